"""Regular solutions at smooth points of Schubert varieties, outside their open cells."""

from fractions import Fraction
from itertools import combinations, permutations
from math import comb

import numpy as np
import pytest

import schubert as sb
from schubert.api.views import data_of
from schubert.numeric.arithmetic import balls
from schubert.numeric.certification import arb_test
from schubert.numeric.certification.boxes import Box
from schubert.numeric.equations import formulations
from schubert.numeric.equations.refinement import newton_on
from schubert.numeric.spaces.patches import patch_of
from tests.spaces.support import assert_solved

PUBLISHED = "132546^3 231546^2 in Fl(2,4;6)"


def ranks(w):
    return np.equal.outer(range(1, len(w) + 1), w).cumsum(0).cumsum(1)


def length(w):
    return int(np.triu(np.greater.outer(w, w)).sum())


def tangents(w, v):
    """By Lakshmibai and Seshadri, the exchanges that keep v in the variety of w span them."""

    def exchanged(i, j):
        return [{v[i]: v[j], v[j]: v[i]}.get(x, x) for x in v]

    places = combinations(range(len(v)), 2)
    return [(i, j) for i, j in places if (ranks(exchanged(i, j)) <= ranks(w)).all()]


def is_smooth(w, v):
    return len(tangents(w, v)) + length(w) == comb(len(w), 2)


def planted(w, v, seed):
    """The standard flag is in the cell v for the condition w, and meets hypersurfaces besides.

    They cut its tangent space down as far as their number allows.
    """
    rng, n = np.random.default_rng(seed), len(w)
    space, count = sb.Space(f"Fl({n})"), comb(n, 2) - length(w)
    for _ in range(1000):
        steps = rng.integers(1, n, count).tolist()
        others = [(*range(1, a), a + 1, a, *range(a + 2, n + 1)) for a in steps]
        gradients = [[rng.normal() * (i < a <= j) for i, j in tangents(w, v)] for a in steps]
        problem = sb.Problem([space.condition(c) for c in (w, *others)])
        if problem.count() and np.linalg.matrix_rank(gradients) == count:
            break
    else:
        pytest.fail("no problem has a regular solution there")
    flags = []
    for cell in (v, *others):
        stabiliser = np.triu(rng.integers(-999, 1000, (n, n)), 1) + np.diag(rng.integers(1, 999, n))
        flags.append(stabiliser[:, np.argsort(cell)[::-1]])
    return problem, flags


def smooth_pairs(n):
    every = list(permutations(range(1, n + 1)))
    return [
        (w, v)
        for w in every[1:-1]
        for v in every
        if v != w and (ranks(v) <= ranks(w)).all() and is_smooth(w, v)
    ]


def standard_flag_in(s):
    return np.flatnonzero(abs(np.tril(s.planes, -1)).max(axis=(1, 2)) < 1e-9).tolist()


def test_a_published_problem():
    flags = [sb.osculating_flag(t, 6) for t in (-2, Fraction(1, 3), 1, Fraction(7, 2), -5)]
    s = sb.solve(PUBLISHED, flags, seed=0)
    assert (assert_solved(s).distinct, s.statistics.multiprecision) == (10, 0)
    table = sb.reality_experiment(PUBLISHED, 20, "osculating", seed=0)
    assert sum(table.frequencies.values()) == 20


@pytest.mark.parametrize(
    ("w", "v"), [("1432", "3412"), ("2143", "2341"), ("12543", "14523"), ("21543", "23541")]
)
def test_a_planted_solution_is_found_proved_and_refined(w, v):
    problem, flags = planted(tuple(map(int, w)), tuple(map(int, v)), 0)
    s = sb.solve(problem, flags, seed=0)
    (index,) = standard_flag_in(s)
    assert_solved(s).save("proof.json")
    assert sb.verify("proof.json").complete
    assert sb.verify("proof.json", arb=True).complete
    assert abs(s[index].refine(80)[len(w) - 1, 0]) < 1e-80
    item = sb.certify(s[index], digits=60)[0]
    assert (item.real, item.digits >= 60) == (True, True)
    assert sb.certify(s.planes.copy(), problem=problem, flags=flags).complete


@pytest.mark.slow
@pytest.mark.parametrize("n", [4, 5])
def test_smooth_points_of_many_varieties(n):
    every = smooth_pairs(n)
    for seed in np.random.default_rng(0).permutation(len(every))[:300].tolist():
        s = sb.solve(*planted(*every[seed], seed), seed=seed)
        assert_solved(s)
        assert len(standard_flag_in(s)) == 1


def test_a_singular_point_is_not_proved():
    w, v = (1, 4, 3, 2, 5), (4, 5, 1, 2, 3)
    problem, flags = planted(w, v, 0)
    assert not is_smooth(w, v)
    assert not sb.certify(np.eye(5, 4), problem=problem, flags=flags).certified


def test_a_zero_of_the_chosen_equations_alone_is_not_proved(monkeypatch):
    """Two of the three equations of 1432, with a wrong third, still have regular zeros."""
    problem, flags = planted((1, 4, 3, 2), (3, 4, 1, 2), 0)
    solved = data_of(sb.solve(problem, flags, seed=0))
    (index,) = standard_flag_in(solved)
    target, model = solved.target, solved.target.model
    with balls.working_precision(256):
        chart, x = model.in_chart(solved.start(index))
        rows = target.rows(256).copy()
        rows[0, 0] += rows[0, 3] / 2**20
        shifted = formulations.ByCorners(target.plan, lambda *_: rows)
        wrong = shifted.near(patch_of(model, chart), x.entries(), 256)
    true = arb_test.check(target, Box(chart, balls.midpoints(x), 100, 256))
    chart, x = newton_on(
        formulations.Formulation(target.plan, wrong), solved.start(index), 128, 100
    )
    monkeypatch.setattr(formulations.ByCorners, "near", lambda *_: wrong)
    assert true
    assert arb_test.check(target, Box(chart, balls.midpoints(x), 100, 256)) is None
