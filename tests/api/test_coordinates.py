"""Proved coordinates, in any chart and of any size."""

import copy
import csv
import json
import pickle
import re
import warnings
from fractions import Fraction
from itertools import combinations

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, acb_mat, arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.cli import main
from schubert.numeric.arithmetic.balls import working_precision
from tests.support import four_lines, osculating

GRADED = [1000**j for j in range(6)]


@pytest.fixture(scope="module")
def graded():
    return sb.solve("[3 5]^6", osculating(GRADED, 5), seed=1)


def minors(x, k, digits):
    """The minors of a refined basis, in mpmath, over the largest."""
    with mpmath.workdps(digits):
        y = x.refine(digits).tolist()
        found = {
            tuple(i + 1 for i in rows): mpmath.det(mpmath.matrix([y[i][:k] for i in rows]))
            for rows in combinations(range(len(y)), k)
        }
        largest = max(found.values(), key=lambda z: round(float(abs(z)), 9))
        return {rows: z / largest for rows, z in found.items()}


def test_small_coordinates_have_their_digits(graded):
    """The Wronskian's extreme coefficients give p12 / p45 as the product of the points."""
    assert abs(graded[0].pluecker()[1, 2] * 10**45 - 1) < 1e-14
    for x, item in zip(graded, sb.certify(graded)):
        p, balls, others = x.pluecker(digits=30), item.pluecker(digits=30), minors(x, 2, 150)
        assert abs(p["[1 2]"] / p[4, 5] * 10**45 - 1) < 1e-29
        with working_precision(600), mpmath.workdps(150):
            assert (balls[1, 2] / balls[4, 5]).contains(arb(fmpq(1, 10**45)))
            for rows, z in others.items():
                assert abs(mpmath.mpf(p[rows]) / z - 1) < 1e-29
                assert balls[rows].real > 0 and balls[rows].imag.is_zero()
                assert balls[rows].real.rad() < balls[rows].real * 1e-30


@pytest.mark.parametrize("rows", list(combinations(range(5), 2)))
def test_every_chart(graded, rows):
    x = graded[2]
    ours, balls = x.in_chart(rows, 20), sb.certify(x, digits=20)[0].in_chart(rows)
    assert isinstance(balls, acb_mat)
    with mpmath.workdps(200), working_precision(800):
        y = x.refine(200)
        y = y * mpmath.matrix([y.tolist()[i] for i in rows]) ** -1
        for i, j in np.ndindex(5, 2):
            if i in rows:
                assert ours[i, j] == int(i == rows[j]) == balls[i, j]
                continue
            allowed = min(1, abs(y[i, j])) * 1e-19
            assert abs(mpmath.mpf(ours[i, j]) - y[i, j]) < allowed
            assert balls[i, j].real.rad() < float(allowed)
            assert balls[i, j].overlaps(acb(arb(str(y[i, j]), "1e-120")))


@settings(max_examples=25)
@given(
    st.sampled_from(
        [
            "[2 4 6] [3 5 6]^6",
            "[2 5] [3 4] [3 5]^2",
            "13245^4 12435^4 in Fl(2,3;5)",
            "1432 2134 1324 1243 in Fl(4)",
            "(2) (1)^4 in LG(3)",
            "(2,1) (1)^7 in OG(4)",
        ]
    ),
    st.integers(0, 1000),
)
def test_zeros_are_exact_where_a_condition_forces_them(text, seed):
    """Two flags are coordinate flags, and the others are general."""
    problem = sb.Problem(text)
    flags = sb.random_flags(problem, "integer", seed)
    first, second = np.random.default_rng(seed).permutation(len(flags))[:2]
    flags = list(flags)
    flags[first], flags[second] = osculating([0, np.inf], problem.space)
    x = sb.sample(problem, flags, seed=seed)[0]
    with warnings.catch_warnings(record=True, action="always") as doubts:
        p = x.pluecker(20)
    others = {rows: z for k in problem.space.steps for rows, z in minors(x, k, 80).items()}
    for rows, z in others.items():
        assert bool(p[rows].is_zero) == (abs(z) < 1e-60)
        assert abs(complex(p[rows]) - z) <= 1e-14 * abs(z) + 1e-60
    assert any(z is sympy.S.Zero for z in p.values())
    assert bool(doubts) == any(z.is_Float and z.is_zero for z in p.values())
    assert not (doubts and problem.space.has_checker_games and problem.count() > 2)


def test_irrational_flags_force_zeros_too():
    flags = osculating([0, 1, 2, 3], 4)
    flags[0] = sympy.Matrix([[sympy.sqrt(2), 1], [sympy.pi, 0], [0, 0], [0, 0]])
    with warnings.catch_warnings(action="error"):
        assert sb.solve("[2 4]^4", flags, seed=0)[0].pluecker()[3, 4] is sympy.S.Zero


def test_a_zero_by_symmetry_is_not_exact_and_a_near_one_has_digits():
    x = sb.solve("[2 4]^4", osculating([-2, -1, 1, 2], 4), seed=0)[0]
    with pytest.warns(UserWarning, match="not proved to be 0"):
        assert x.pluecker()[1, 3].is_Float
    ball = sb.certify(x)[0].pluecker()[1, 3]
    assert ball.contains(0) and not ball.is_zero() and ball.rad() < 1e-300
    x = sb.solve("[2 4]^4", osculating([-2, -1, 1, 2 + Fraction(1, 10**700)], 4), seed=0)[0]
    assert sympy.Float("1e-702") < abs(x.pluecker()[1, 3]) < sympy.Float("1e-698")


@pytest.mark.filterwarnings("ignore:.*not proved to be 0")
def test_a_small_imaginary_part_is_kept():
    x = sb.solve("[2 4]^4", four_lines(Fraction(-1, 10**60)), seed=0)[0].in_chart([0, 2])
    assert abs(abs(sympy.im(x[1, 0])) * 10**30 - 1) < 1e-14


def test_a_chart_that_misses_the_solution_by_symmetry():
    item = sb.certify(sb.solve("[2 4]^4", osculating([-2, -1, 1, 2], 4), seed=0))[0]
    with pytest.raises(sb.InputError, match="dependent"):
        item.in_chart([0, 2])


def test_a_bracket_names_the_rows_of_its_coordinate(graded):
    assert graded[0].in_chart(sb.Bracket([4, 5], 5)) == graded[0].in_chart([3, 4])


def test_keys(graded):
    for p in (graded[0].pluecker(), sb.certify(graded[0])[0].pluecker()):
        value = p[sb.Bracket([1, 3], 5)]
        for key in [(1, 3), [1, 3], np.array([1, 3]), "[1 3]", "1 3", "1,3", "(1, 3)", " [1,3] "]:
            assert key in p and p[key] is value and p.get(key) is value
        for key in [(0, 1), (3, 1), (1, 6), (1,), 1, None, "13", "[1 3]^2", sb.Bracket([1, 3], 4)]:
            assert key not in p and p.get(key, 7) == 7
            with pytest.raises(KeyError, match="from 1 to 5"):
                p[key]
        assert isinstance(p, dict) and all(type(key) is sb.Bracket for key in p)
    p = graded[0].pluecker()
    assert pickle.loads(pickle.dumps(p))[1, 2] == copy.copy(p)[1, 2] == p.copy()[1, 2] == p[1, 2]


def test_a_saved_certificate_gives_more_digits(graded):
    sb.certify(graded).save("c.json")
    with working_precision(4000):
        p = sb.verify("c.json")[0].pluecker(digits=1000)
        assert abs(p[1, 2] * 10**45 - 1) < arb(10) ** -999


def test_what_has_no_proved_coordinates():
    double = sb.solve("[2 4]^4", four_lines(0), seed=0, strict=False)[0]
    with pytest.warns(UserWarning, match="not proved"):
        assert np.allclose(np.array(double.in_chart([0, 2]), complex), np.eye(4)[:, [0, 2]])
    with pytest.raises(sb.ConvergenceError):
        double.pluecker(digits=30)
    with pytest.raises(sb.InputError, match="not certified"):
        sb.certify(double)[0].pluecker()
    with pytest.raises(sb.InputError, match="curve"):
        sb.certify(sb.sample("[2 4]^8 in Gr(2,4), degree 1", seed=0))[0].in_chart()
    for rows in ([0], [0, 0], [0, 4], "01"):
        with pytest.raises(sb.InputError):
            sb.certify(sb.solve("[2 4]^4", seed=0))[0].in_chart(rows)


def test_the_commands_print_the_digits_that_were_asked_for(graded, capsys):
    graded.save("s.json")
    for more in ([], ["--index", "2"], ["--chart", "3,4"]):
        assert main(["certify", "s.json", "--digits", "40", *more]) == 0
        numbers = re.findall(r"\.(\d{5,})(e?)", capsys.readouterr().out)
        assert {len(digits) + len(e) for digits, e in numbers} == {40}


def test_one_chart_for_all_the_solutions(graded, capsys):
    def assert_right(index, rows):
        for text, z in zip((x for row in rows for x in row), graded[index].in_chart([3, 4], 40)):
            assert abs(sympy.Rational(text) - z) <= min(1, abs(z) * 1000) * 1e-24

    points = ",".join(map(str, GRADED))
    words = ["solve", "[3 5]^6", "--osculating", points, "--seed", "1"]
    options = ["--chart", "3..4", "--digits", "25"]
    assert main([*words, *options, "--json", "-o", "s.json"]) == 0
    planes = json.loads(capsys.readouterr().out)["in_chart"]["planes"]
    for command in ("certify", "verify"):
        assert main([command, "s.json", *options, "--json"]) == 0
        planes += json.loads(capsys.readouterr().out)["solutions"]
    assert len(planes) == 15
    for record in planes:
        assert_right(record["index"], record["plane"])
    assert main([*words, *options, "-o", "s.csv"]) == 0
    with open("s.csv", encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    assert_right(4, [(row["re1"], row["re2"]) for row in table[20:]])
    assert (len(table), {row["im1"] for row in table}) == (25, {"0"})


def test_a_curve_gets_no_more_digits_than_were_proved(capsys):
    proof = sb.certify(sb.sample("[2 4]^8 in Gr(2,4), degree 1", seed=0))
    proof.save("c.json")
    assert main(["verify", "c.json", "--digits", "500", "--json"]) == 0
    assert 10 < json.loads(capsys.readouterr().out)["digits"] == sb.verify("c.json")[0].digits < 500


def test_a_chart_that_the_command_cannot_use(capsys):
    words = ["solve", "[2 4]^4", "--osculating=-1,0,1,inf", "--chart"]
    assert main([*words, "0,1"]) == 1
    assert "solution 1 is left out" in capsys.readouterr().err
    assert main([*words, "0,4"]) == main([*words, "0,2", "-o", "s.mat"]) == 2
    assert main(["solve", "[2 4]^8 in Gr(2,4), degree 1", "--chart", "0,1"]) == 2
