import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from benchmarks.answers import rows
from tests.support import assert_same_planes, assert_solved, four_lines, line, problems


@pytest.mark.parametrize(("text", "count"), rows("paper", "suite", "hard"))
def test_generic_flags(text, count):
    assert_solved(sb.solve(text, seed=0), count)


@pytest.mark.parametrize(("text", "count"), rows("paper"))
def test_integer_flags(text, count):
    flags = sb.random_flags(text, "integer", seed=0)
    s = sb.solve(text, flags, seed=0)
    assert np.array_equal(s.flags, flags)
    assert_solved(s, count)


@pytest.mark.parametrize("text", [t for t, count in rows("paper") if count < 10] + ["[3 5 6]^9"])
def test_the_engines_agree(text):
    flags = sb.random_flags(text, seed=0)
    compiled = sb.solve(text, flags, seed=1)
    symbolic = sb.solve(text, flags, seed=2, engine="symbolic")
    assert_solved(symbolic)
    assert_same_planes(compiled.planes, symbolic.planes)


@pytest.mark.parametrize(
    ("text", "n", "count"),
    [
        ("[4]^4", 5, 1),
        ("[3] [4]^2", 5, 1),
        ("[1 3 4 5]^4", 5, 1),
        ("[2 4 5]^6", 5, 5),
        ("[3 5 6 7 8] [2 4 6 7 8]^2 [2 5 6 7 8]^4", 8, None),
        ("[5 7 8 9 10] [2 3 5 9 10] [2 4 6 7 8]", 10, None),
        ("[1 2]", 4, 1),
        ("[1 4]^2", 4, 1),
        ("[2 4] [1 3]", 4, 1),
        ("[3 4] [2 4]^2 [3 4] [2 4]^2 [3 4]", 4, 2),
        ("[3 4] [1 2]", 4, 1),
        ("[1 2]^2", 2, 1),
        ("[3 5 6] [2 4 6] [3 5 6]^2 [2 5 6] [3 5 6]", 6, None),
        ("[1 4] [2 3]", 4, 0),
        ("[1 5 6] [2 3 4] [3 5 6]^0", 6, 0),
        ("[1 5 6]^2 [3 4 5]", 6, 0),
    ],
)
@pytest.mark.parametrize("kind", [None, "real"])
def test_edge_cases(text, n, count, kind):
    problem = sb.Problem(text, n)
    assert_solved(sb.solve(problem, kind and sb.random_flags(problem, kind, seed=0), seed=0), count)


@settings(max_examples=60)
@given(problems(7), st.sampled_from([None, "real", "complex"]), st.integers(0, 99))
def test_random_problems(problem, kind, seed):
    assert_solved(sb.solve(problem, kind and sb.random_flags(problem, kind, seed), seed))


def test_hypersurfaces_past_the_unrolled_determinants():
    assert_solved(
        sb.solve(sb.Problem.from_partitions([[4, 3, 3], [3, 3, 2, 1]] + [[1]] * 6, 5, 10), seed=0)
    )


def test_the_order_of_conditions_does_not_change_the_planes():
    problem = sb.Problem("[4 6 7]^3 [3 6 7]^3 [3 5 7]")
    flags, order = sb.random_flags(problem, seed=0), [6, 0, 3, 1, 4, 5, 2]
    shuffled = sb.Problem([problem.conditions[i] for i in order])
    assert_same_planes(sb.solve(problem, flags).planes, sb.solve(shuffled, flags[order]).planes)


@pytest.mark.parametrize("kind", [None, "real"])
def test_a_seed_fixes_the_solutions_for_any_number_of_workers(kind):
    text = "[3 6 7] [4 6 7]^10"
    flags = kind and sb.random_flags(text, kind, seed=0)
    first = sb.solve(text, flags, workers=1)
    for workers in (2, 5):
        again = sb.solve(text, flags, seed=first.seed, workers=workers)
        assert np.array_equal(first.planes, again.planes)
        assert first.statistics == again.statistics


def test_moving_a_solved_instance():
    text = "[3 5 6]^9"
    first, second = (sb.random_flags(text, "real", seed) for seed in range(2))
    moved = sb.solve(text, first, seed=0).move(second, seed=0)
    assert moved.statistics.paths == 42
    assert_same_planes(moved.planes, sb.solve(text, second, seed=1).planes)


def test_moving_from_an_incomplete_instance_starts_afresh():
    double = sb.solve("[2 4]^4", four_lines(0), seed=0, strict=False)
    with pytest.warns(UserWarning, match="the order is not"):
        assert_solved(double.move(four_lines(1), seed=0))


@pytest.mark.parametrize(
    "convert",
    [
        sympy.Matrix,
        mpmath.matrix,
        lambda m: np.array(m, np.float32),
        lambda m: np.array(m) * 1j,
        lambda m: [[Fraction(z, 3) for z in row] for row in m],
        lambda m: sympy.Matrix(m) * sympy.sqrt(2),
        lambda m: (
            sympy.Matrix(m) * sympy.CRootOf(sympy.Symbol("x") ** 5 - sympy.Symbol("x") - 1, 1)
        ),
        lambda m: sympy.Matrix(m) * 10**400,
    ],
)
def test_kinds_of_matrices(convert):
    s = sb.solve("[2 4]^4", [convert(flag) for flag in four_lines(4)], seed=0)
    assert_solved(s)
    # The transversals pass through (1, ±2, 0, 0).
    assert_same_planes(s.planes, [[[1, 0], [y, 0], [0, 1], [0, y]] for y in (2, -2)])


def test_progress_reaches_the_exact_total():
    seen = []
    s = sb.solve(
        "[3 5 6]^9", sb.random_flags("[3 5 6]^9", seed=0), 0, progress=lambda *p: seen.append(p)
    )
    assert {total for _, total in seen} == {s.statistics.paths} == {seen[-1][0]}
    assert seen == sorted(seen)


def test_the_result_is_a_sequence_with_a_summary():
    s = sb.solve("[2 4]^4", four_lines(4), seed=7)
    assert [x.multiplicity for x in s] == [1, 1]
    assert np.array_equal(s[-1], s.planes[1])
    assert s.index(s[1]) == 1
    assert s.exact_flags == list(map(sympy.Matrix, four_lines(4)))
    assert np.array_equal(pickle.loads(pickle.dumps(s)).planes, s.planes)
    for words in (
        "[2 4]^4 on Gr(2,4)",
        "2 of 2, complete",
        "residual",
        "paths      8",
        "seed       7",
    ):
        assert words in str(s)


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        (np.eye(3), "flag 4 is 3 by 3, but its condition .2 4. needs 4 rows and 2 to 4 columns"),
        (np.eye(2, 4), "its columns, not its rows"),
        (np.eye(4, 1), "flag 4 is 4 by 1"),
        (np.ones((4, 4)), "flag 4 has the wrong rank"),
        (np.array([[0.1, 0.2, 0.7, 0.9]]).T * [1, 0.3], "flag 4 has the wrong rank.*rounding"),
        ([[1, sympy.sqrt(2)], [sympy.sqrt(2), 2], [0, 0], [0, 0]], "flag 4 has the wrong rank"),
        (line(np.nan), "flag 4, row 3, column 1: expected a finite number, not nan"),
        (line(mpmath.inf), "expected a finite number"),
        (line("1"), "expected a finite number"),
        (line(sympy.Symbol("s")), "flag 4, row 3, column 1"),
        ([[1, 0], [1]], "row 2 of flag 4 has 1 entries"),
        (3, "flag 4 must be a list"),
    ],
)
def test_bad_flags(flag, message):
    with pytest.raises(sb.InputError, match=message):
        sb.solve("[2 4]^4", [*four_lines(1)[:3], flag])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flags": four_lines(1)[:3]}, "expected 4 flags.*got 3"),
        ({"engine": "fast"}, "engine must be"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"progress": "yes"}, "progress must be"),
        ({"precision": 1.5}, "precision must be an integer"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.solve("[2 4]^4", **options)
