"""Checks and examples for the tests. The checks use nothing of the solver."""

import csv
from itertools import combinations
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy.spatial import KDTree

import schubert as sb

ROOT = Path(__file__).parent.parent


def rows(*groups):
    with open(ROOT / "benchmarks" / "problems.tsv", newline="") as table:
        listed = csv.DictReader(table, delimiter="\t")
        return [(r["problem"], int(r["solutions"])) for r in listed if r["group"] in groups]


def brackets(k, n):
    return [sb.Bracket(entries, n) for entries in combinations(range(1, n + 1), k)]


def rank_defect(planes, problem, flags):
    """The largest singular value of [X | F_j] that dim(X ∩ F_j) ≥ i says is zero."""
    worst = 0.0
    for omega, flag in zip(problem.conditions, flags, strict=True):
        for i, j in enumerate(omega, 1):
            if problem.k + j - i < problem.n and len(planes):
                subspace = np.linalg.qr(np.asarray(flag, complex)[:, :j])[0]
                joined = np.concatenate([planes, np.tile(subspace, (len(planes), 1, 1))], axis=2)
                values = np.linalg.svd(joined, compute_uv=False)
                worst = max(worst, values[:, problem.k + j - i].max())
    return worst


def projectors(planes):
    q = np.linalg.qr(np.asarray(planes, complex))[0]
    return (q @ q.conj().swapaxes(1, 2)).reshape(len(q), -1).view(float)


def separation(planes):
    if len(planes) < 2:
        return np.inf
    points = projectors(planes)
    points = points @ np.linalg.qr(np.random.default_rng(0).normal(size=(points.shape[1], 8)))[0]
    return KDTree(points).query(points, k=2)[0][:, 1].min()


def assert_solved(s, count=None):
    problem = s.problem
    count = problem.count() if count is None else count
    assert s.complete
    assert s.planes.shape == (count, problem.n, problem.k)
    assert np.allclose(s.planes.conj().swapaxes(1, 2) @ s.planes, np.eye(problem.k), atol=1e-12)
    assert rank_defect(s.planes, problem, s.flags) < 1e-10
    assert separation(s.planes) > 1e-7


def assert_same_planes(a, b, tolerance=1e-9):
    assert len(a) == len(b)
    distances, nearest = KDTree(projectors(a)).query(projectors(b))
    assert distances.max() < tolerance
    assert len(set(nearest)) == len(a)


def line(s):
    return [[1, 0], [0, 1], [s, 0], [0, s]]


def four_lines(epsilon):
    """Three lines of a quadric, and a fourth that is tangent to it when epsilon is 0."""
    return [line(0), line(1), line(2), [[1, 0], [0, 1], [3, 1], [epsilon, 3]]]


def osculating(points, n):
    return [sb.osculating_flag(t, n) for t in points]


def random_problem(rng, k, n, largest=None):
    """Conditions of random sizes that fill Gr(k, n); the count may be 0."""
    choices, conditions, left = brackets(k, n), [], k * (n - k)
    while left:
        size = min(left, largest or left, int(rng.geometric(0.45)))
        fitting = [omega for omega in choices if omega.codimension == size]
        conditions.append(fitting[rng.integers(len(fitting))])
        left -= size
    return sb.Problem(conditions)


@st.composite
def problems(draw, largest_n=6):
    n = draw(st.integers(2, largest_n))
    k = draw(st.integers(1, n - 1))
    return random_problem(np.random.default_rng(draw(st.integers(0, 10**6))), k, n)
