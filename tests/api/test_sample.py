"""Some solutions of a problem of any size."""

import json
import pickle
import shutil
import warnings
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

import schubert as sb
from benchmarks.definitions import defect
from benchmarks.sampling import complete_flags, precise_defect
from schubert.cli import main
from schubert.combinatorics.bounds import count_bound
from schubert.combinatorics.rules.products import Beam
from tests.spaces.support import projectors
from tests.support import ROOT, four_lines, osculating, problems, random_problem

SMALL = [
    "[3 5 6]^9",
    "[2 4 6] [3 5 6]^6 [4 5 6]",
    "13245^4 12435^4 in Fl(2,3;5)",
    "(2) (1)^4 in LG(3)",
    "(1)^10 in OG(4)",
    "[2 4]^8 in Gr(2,4), degree 1",
]
#: No exact count of these could be finished.
HUGE = ["(5,4,3,2,1)^6 (4,3,2,1) in Gr(10,20)", "(9,8,7,3,1) (8,5,2)^2 (5,3) in OG(11)"]


def arguments(text, seed=0):
    problem = sb.Problem(text)
    points = {"points": range(len(problem.conditions))} if problem.space.degree else {}
    return {"problem": problem, "flags": sb.random_flags(problem, "integer", seed), **points}


def assert_sample(s, count):
    assert (len(s), s.complete, s.singular) == (count, False, ())
    assert defect(s) < 1e-9
    assert not KDTree(projectors(s)).query_pairs(1e-7)
    proof = sb.certify(s)
    assert (proof.distinct, proof.complete) == (count, False)
    return proof


@pytest.fixture
def without_counting(monkeypatch):
    def refuse(problem):
        raise AssertionError(f"{problem} was counted")

    monkeypatch.setattr(sb.Problem, "count", refuse)


@pytest.mark.parametrize("text", SMALL)
def test_a_sample_is_among_all_the_solutions(text):
    whole = sb.solve(**arguments(text), seed=0)
    for count in (1, 3, len(whole) - 1):
        assert_sample(s := sb.sample(**arguments(text), count=count, seed=count), count)
        assert KDTree(projectors(whole)).query(projectors(s))[0].max() < 1e-8
        assert f"{count} of {len(whole)}, a sample" in repr(s)
    assert sb.sample(**arguments(text), seed=0).statistics.paths == 1
    for count in (len(whole), 10**12):
        s = sb.sample(**arguments(text), count=count, seed=0)
        assert (len(s), s.complete, sb.certify(s).complete) == (len(whole), True, True)


@pytest.mark.parametrize("text", SMALL)
def test_generic_flags(text, either_way):
    assert_sample(sb.sample(text, count=2, seed=0), 2)


@settings(max_examples=40)
@given(problems(), st.integers(1, 6), st.integers(0, 1000))
def test_any_small_problem(problem, count, seed):
    s = sb.sample(problem, sb.random_flags(problem, "real", seed), count, seed)
    assert (len(s), s.complete) == (min(count, problem.count()), problem.count() <= count)
    proof = sb.certify(s)
    assert (proof.distinct, proof.complete) == (len(s), s.complete)


def test_the_seed_decides():
    a, b, c = (
        sb.sample("[4 6 7]^12", osculating(range(12), 7), 20, seed, workers=workers)
        for seed, workers in [(1, 1), (1, 2), (2, 1)]
    )
    assert np.allclose(a.planes, b.planes, atol=1e-10)
    assert not np.allclose(a.planes, c.planes, atol=1e-3)


@pytest.mark.parametrize("text", HUGE)
def test_nothing_waits_for_a_count(text, without_counting, capsys):
    s = sb.sample(**arguments(text), count=2, seed=0)
    proof = assert_sample(s, 2)
    assert "a sample" in repr(s) and "NOT PROVED" in repr(proof) and "a sample" in s._repr_latex_()
    s.save("s.json")
    proof.save("c.json")
    assert np.array_equal(sb.load("s.json").planes, s.planes)
    assert (sb.verify("c.json").distinct, sb.verify("c.json").complete) == (2, False)
    assert "certificate for one solution of" in repr(sb.certify(s[1]))
    assert len(s.move(arguments(text, 1)["flags"])) == 2
    assert main(["certify", "s.json"]) == main(["verify", "c.json"]) == 0
    with pytest.raises(sb.LimitError, match="eliminant"):
        sb.sample(**arguments(HUGE[0]), seed=0).exact()


@pytest.mark.parametrize(
    "problem", ["(2,1)^12 in Gr(6,12)", "(1)^21 in LG(6)", "(1)^21 in OG(6)", complete_flags(6)]
)
def test_ranks_by_svd_agree_to_a_hundred_digits(problem):
    s = sb.sample(problem, sb.random_flags(problem, "integer", seed=1), seed=1)
    plane = sb.certify(s, digits=100)[0].to_mpmath()
    assert precise_defect(s, plane, 100) < mpmath.mpf(10) ** -100
    assert precise_defect(s, s[0].refine(110), 100) < mpmath.mpf(10) ** -100
    assert precise_defect(s, mpmath.matrix(s.planes[0].tolist()), 100) > 1e-20


def test_osculating_solutions_are_real_and_totally_positive():
    s = sb.sample("(1)^25 in Gr(5,10)", osculating(range(1, 26), 10), count=3, seed=0)
    proof = sb.certify(s)
    assert proof.real == 3
    assert all(z.real > 0 for z in proof[0].pluecker(digits=5).values())


def test_a_count_that_the_bound_does_not_know():
    """The products are too wide for the beam, so monodromy must show that there are too few."""
    text = "2134567^6 1324567^5 1243567^2 1235467^3 1234657^4 1234576 in Fl(7)"
    count = sb.Problem(text).count()
    assert not count_bound(sb.Problem(text)).is_exact
    s = sb.sample(sb.Problem(text), count=count + 2, seed=0)
    assert (len(s), s.complete) == (count, True)


def test_no_solutions_on_a_large_space():
    problem = complete_flags(8)
    problem = sb.Problem([problem.conditions[0]] * 8 + list(problem.conditions[8:]))
    assert not count_bound(problem).is_exact
    s = sb.sample(problem, seed=0)
    assert (len(s), s.complete, problem.count()) == (0, True, 0)


def test_bounds_are_bounds():
    rng = np.random.default_rng(0)
    for problem in [random_problem(rng, 5, 10, 9) for _ in range(40)]:
        beam = Beam(terms=3, boards=6)
        least = problem.space.count(problem.conditions, beam)
        assert 0 <= least <= problem.count()
        assert beam.has_pruned or least == problem.count()
    assert str(count_bound(sb.Problem("(1)^100 in Gr(10,20)"))).startswith("at least 10^")
    assert count_bound(sb.Problem("(10)^10 in Gr(10,20)")) == (1, True)
    assert count_bound(sb.Problem("(1)^49 in Gr(7,14)"), 10**30).is_exact


def test_a_move_keeps_the_order_of_a_sample():
    """Along a short way, each solution stays near itself."""
    s = sb.sample("[5 7 8]^15", osculating(range(15), 8), count=6, seed=0)
    with warnings.catch_warnings(action="error"):
        moved = s.move(osculating([*range(14), 14.001], 8), seed=1)
        assert np.array_equal(s.move(s.exact_flags).planes, s.planes)
    assert_sample(moved, 6)
    assert moved.statistics.paths == 6
    assert KDTree(projectors(s)).query(projectors(moved))[1].tolist() == list(range(6))


def test_paths_to_singular_solutions_are_replaced():
    """At 0 and the eighth roots of unity, 6 of the 42 paths end at two triple solutions."""
    flags = osculating([0, *(sympy.exp(sympy.pi * sympy.I * j / 4) for j in range(8))], 6)
    assert_sample(sb.sample("[3 5 6]^9", flags, 20, seed=0), 20)
    with pytest.warns(UserWarning, match="order"):
        assert_sample(sb.sample("[3 5 6]^9", count=36, seed=0).move(flags, seed=0), 36)
    with pytest.raises(sb.IncompleteError, match=r"found 36 of a sample of 40.*special") as caught:
        sb.sample("[3 5 6]^9", flags, 40, seed=0)
    assert "INCOMPLETE" in repr(caught.value.solutions)
    assert_sample(caught.value.solutions, 36)


@pytest.mark.parametrize("count", [1, 2])
def test_no_regular_solution(count):
    with pytest.raises(sb.IncompleteError, match="found 0 of a sample"):
        sb.sample("[2 4]^4", four_lines(0), count, seed=0)
    with pytest.raises(sb.IncompleteError, match="flags 1 and 2 coincide"):
        sb.sample("[3 5]^6", osculating([0, 0, 1, 2, 3, 4], 5), count, seed=0)


@pytest.mark.parametrize("count", [1, 30])
def test_a_checkpoint(count, tracked):
    first = sb.sample("[5 7 8]^15", count=count, checkpoint="c")
    tracked.clear()
    again = sb.sample("[5 7 8]^15", count=count, checkpoint="c")
    assert np.array_equal(first.planes, again.planes) and not tracked
    for other in (sb.solve, lambda *given, **options: sb.sample(*given, count=2, **options)):
        with pytest.raises(sb.InputError, match="checkpoint"):
            other("[5 7 8]^15", checkpoint="c")


def test_options():
    heard = []
    s = sb.sample("[3 5]^6", count=2, seed=0, precision=40, progress=lambda *x: heard.append(x))
    assert_sample(pickle.loads(pickle.dumps(s)), 2)
    assert s.statistics.digits >= 40
    assert all(a[0] <= b[0] <= b[1] for a, b in pairwise(heard)) and heard[-1][0] == heard[-1][1]


@pytest.mark.parametrize("count", [0, -1, 1.5, "one", None, 10**15])
def test_a_bad_count(count):
    with pytest.raises(sb.InputError, match="sample"):
        sb.sample("(1)^36 in Gr(6,12)", count=count)


@pytest.mark.parametrize("text", ["(1)^36 in Gr(6,12)", "(1)^400 in Gr(20,40)", "(1)^36 in LG(8)"])
def test_a_refusal_points_to_samples(text, capsys):
    with pytest.raises(sb.LimitError, match="`sample`"):
        sb.solve(text)
    assert main(["solve", text]) == 2
    assert "--sample" in capsys.readouterr().err


@pytest.mark.parametrize(
    "edit", [{"complete": True}, {"sampled": 1}, {"sampled": -1}, {"sampled": "2"}]
)
def test_a_false_file_is_refused(edit):
    sb.sample("[3 5]^6", count=2, seed=0).save("s.json")
    with open("s.json", encoding="utf-8") as file:
        document = json.load(file)
    with open("s.json", "w", encoding="utf-8") as file:
        json.dump(document | edit, file)
    with pytest.raises(sb.InputError):
        sb.load("s.json")


def test_the_files_of_a_release_open(tracked):
    folder = ROOT / "tests" / "formats" / "version3"
    s, proof = sb.load(folder / "sample.json"), sb.verify(folder / "sample.json")
    assert_sample(s, 2)
    assert (proof.real, proof.complete) == (2, False)
    shutil.copy(folder / "sample.checkpoint", "c")
    again = sb.sample(s.problem, s.exact_flags, 2, checkpoint="c")
    assert np.allclose(again.planes, s.planes, atol=1e-9) and not tracked


def test_the_command(capsys):
    words = ["solve", "(1)^16 in Gr(4,8)", "--osculating", "1..16", "--seed", "0", "--sample"]
    assert main([*words, "3", "--certify", "-o", "s.json"]) == 0
    assert "3 of 24024, a sample" in capsys.readouterr().out
    assert main(["verify", "s.json"]) == 0
    capsys.readouterr()
    assert main([*words, "1", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert [document[key] for key in ("count", "found", "complete")] == [24024, 1, False]
    assert main([*words, "0"]) == 2
    assert main(["solve", "[2 4]^4", "--osculating", "0,0,1,2", "--sample", "1"]) == 1
