"""Checks and examples for the tests. The checks use nothing of the solver."""

from contextlib import contextmanager, nullcontext
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.spatial import KDTree

import schubert as sb
from benchmarks.answers import projectors, rank_defect, separation
from schubert.numeric.checker.moves import CheckerMoves
from schubert.numeric.compiling.kernels import KERNELS
from schubert.numeric.tracking.moving_flags import MovingFlags

ROOT = Path(__file__).parent.parent


def brackets(k, n):
    return [sb.Bracket(entries, n) for entries in combinations(range(1, n + 1), k)]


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


def around_kernels(monkeypatch, wrapper):
    """Have `wrapper(track, homotopy, bundles, options)` stand for both trackers in doubles."""
    for kind in (CheckerMoves, MovingFlags):

        def wrapped(homotopy, bundles, options, track=kind.track):
            return wrapper(track, homotopy, bundles, options)

        monkeypatch.setattr(kind, "track", wrapped)


@contextmanager
def without_kernels():
    """As in a new process that never compiles, whatever this one has loaded."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SCHUBERT_COMPILE", "never")
        patch.delattr("schubert.numeric.compiling.compiler.Compiled.load")
        for kernel in KERNELS:
            patch.setattr(kernel, "is_chosen", False)
            patch.setattr(kernel, "spared", nullcontext)
        yield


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


def flag_manifolds(n):
    steps = (some for size in range(1, n) for some in combinations(range(1, n), size))
    return [sb.Space(f"Fl({','.join(map(str, some))};{n})") for some in steps]
