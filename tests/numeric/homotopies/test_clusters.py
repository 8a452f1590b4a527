"""Clustered flags, which linear forms and double-doubles keep out of mpmath."""

import io
from contextlib import redirect_stderr
from fractions import Fraction

import pytest

import schubert as sb
from schubert.numeric.execution import progress
from tests.support import four_lines, osculating


def solved(text, points, **options):
    problem = sb.Problem(text)
    s = sb.solve(problem, osculating(points[: len(problem.conditions)], problem.n), 0, **options)
    assert sb.certify(s).real == problem.count()
    assert s.statistics.multiprecision == 0
    return s.statistics


@pytest.mark.parametrize("text", ["[3 5 6]^9", "[2 4 6] [3 5 6]^6", "[3 6] [4 6]^6"])
def test_two_close_points_need_only_doubles(text):
    assert solved(text, [0, Fraction(1, 10**9), *range(1, 9)]).double_double == 0


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("[3 5 6]^9", [i % 2 * 1000 + i for i in range(9)]),
        ("[5 7]^10", [5**i for i in range(10)]),
        ("[5 8]^6", [0, Fraction(1, 1000), Fraction(2, 1000), 1, 2, 3]),
    ],
)
def test_double_doubles_take_what_is_left(text, points):
    one, three = (solved(text, points, workers=workers) for workers in (1, 3))
    assert one == three
    assert one.double_double > 0


def test_the_bar_shows_the_later_phases(monkeypatch):
    names, bar = [], progress._bar
    monkeypatch.setattr(
        progress, "_bar", lambda *a, **k: names.append(k.get("desc")) or bar(*a, **k)
    )
    with redirect_stderr(io.StringIO()):
        sb.solve("[2 4]^4", four_lines(Fraction(1, 10**120)), seed=0, progress=True)
    assert {"in double-doubles", "in mpmath", "refining in Arb"} <= set(names)


def test_a_path_counts_as_done_only_when_it_is():
    seen = []
    sb.solve(
        "[2 4]^4", four_lines(Fraction(1, 10**120)), seed=0, progress=lambda *p: seen.append(p)
    )
    assert seen.count((6, 8)) > 3
    assert seen[-1] == (8, 8)
