"""Checks by SVD of solutions on the other spaces, from the definitions alone."""

import numpy as np
from scipy.spatial import KDTree

import schubert as sb


def gram_matrix(space):
    n, symplectic = space.ambient, str(space).startswith("LG")
    return np.eye(n)[::-1] * np.where(symplectic & (np.arange(n) >= n // 2), -1, 1)[:, None]


def is_isotropic(space):
    return str(space)[:2] in ("LG", "OG")


def statements(problem, condition):
    """The triples (a, j, d) for which dim(E_a ∩ F_j) ≥ d."""
    n, k = problem.n, problem.k
    if isinstance(condition, sb.Bracket):
        return [(k, j, i) for i, j in enumerate(condition, 1)]
    if is_isotropic(problem.space):
        return [(k, k + 1 - part, i) for i, part in enumerate(condition, 1)]
    pairs = ((a, j) for a in problem.space.steps for j in range(1, n))
    return [(a, j, sum(x > n - j for x in condition[:a])) for a, j in pairs]


def planes_at(s, position):
    if s.points is None:
        return s.planes
    point = s.points[position]
    if not point.is_finite:
        return np.array([x.at(point) for x in s])
    powers = complex(point) ** np.arange(s.coefficients.shape[1])
    return np.linalg.qr(np.tensordot(s.coefficients, powers, (1, 0)))[0]


def defect(s):
    """The largest singular value, or value of the form, that should be zero."""
    worst = 0.0
    for position, (condition, flag) in enumerate(zip(s.problem.conditions, s.flags)):
        planes, basis = planes_at(s, position), np.linalg.qr(flag)[0]
        for a, j, d in statements(s.problem, condition):
            if d > max(a + j - len(flag), 0):
                values = np.linalg.svd(basis[:, j:].conj().T @ planes[:, :, :a], compute_uv=False)
                worst = max(worst, values[:, a - d].max(initial=0))
    if is_isotropic(s.problem.space):
        form = gram_matrix(s.problem.space)
        halves = np.linalg.qr(s.flags)[0][:, :, : s.problem.k]
        for y in (s.planes, halves):
            worst = max(worst, abs(y.swapaxes(1, 2) @ form @ y).max(initial=0))
    return worst


def projectors(s):
    places = range(1 if s.points is None else len(s.points))
    parts = [planes_at(s, i)[:, :, :a] for i in places for a in s.problem.space.steps]
    return np.hstack([(y @ y.conj().swapaxes(1, 2)).reshape(len(s), -1) for y in parts]).view(float)


def assert_solved(s, tolerance=1e-10):
    assert s.complete
    assert len(s) == s.problem.count()
    if len(s):
        assert defect(s) < tolerance
        assert not KDTree(projectors(s)).query_pairs(1e-7)
    proof = sb.certify(s)
    assert (proof.distinct, proof.complete, proof.reasons) == (len(s), True, [])
    return proof


def assert_same(a, b, tolerance=1e-8):
    distances, nearest = KDTree(projectors(a)).query(projectors(b))
    assert distances.max() < tolerance
    assert len(set(nearest)) == len(a) == len(b)


def random_problem(rng, space, most=1000):
    """A problem with from 1 to `most` solutions."""
    space, by_size = sb.Space(space), {}
    for condition in space.conditions():
        by_size.setdefault(condition.codimension, []).append(condition)
    while True:
        conditions, left, small = [], space.dimension, rng.uniform(0.25, 0.7)
        while left:
            options = by_size[min(left, rng.geometric(small), max(by_size))]
            conditions.append(options[rng.integers(len(options))])
            left -= conditions[-1].codimension
        if 0 < (problem := sb.Problem(conditions, degree=space.degree)).count() <= most:
            return problem
