"""Checks by SVD of solutions on any space, from the definitions alone."""

from __future__ import annotations

from typing import Any

import numpy as np

import schubert as sb

__all__ = ["defect", "gram_matrix", "is_isotropic", "planes_at", "statements"]


def gram_matrix(space: sb.Space) -> np.ndarray:
    """That of the form."""
    n, symplectic = space.ambient, str(space).startswith("LG")
    return np.eye(n)[::-1] * np.where(symplectic & (np.arange(n) >= n // 2), -1, 1)[:, None]


def is_isotropic(space: sb.Space) -> bool:
    """Whether it has one."""
    return str(space)[:2] in ("LG", "OG")


def statements(problem: sb.Problem, condition: Any) -> list[tuple[int, int, int]]:
    """The triples (a, j, d) for which dim(E_a ∩ F_j) ≥ d."""
    n, k = problem.n, problem.k
    if isinstance(condition, sb.Bracket):
        return [(k, j, i) for i, j in enumerate(condition, 1)]
    if is_isotropic(problem.space):
        return [(k, k + 1 - part, i) for i, part in enumerate(condition, 1)]
    pairs = ((a, j) for a in problem.space.steps for j in range(1, n))
    return [(a, j, sum(x > n - j for x in condition[:a])) for a, j in pairs]


def planes_at(s: sb.Solutions, position: int) -> np.ndarray:
    """Those that a condition applies to."""
    if s.points is None:
        return s.planes
    point = s.points[position]
    if not point.is_finite:
        return np.array([x.at(point) for x in s])
    powers = complex(point) ** np.arange(s.coefficients.shape[1])
    return np.linalg.qr(np.tensordot(s.coefficients, powers, (1, 0)))[0]


def defect(s: sb.Solutions, stride: int = 1) -> float:
    """The largest singular value, or value of the form, that should be zero."""
    worst = 0.0
    for position, (condition, flag) in enumerate(zip(s.problem.conditions, s.flags)):
        planes, basis = planes_at(s, position)[::stride], np.linalg.qr(flag)[0]
        for a, j, d in statements(s.problem, condition):
            if d > max(a + j - len(flag), 0):
                values = np.linalg.svd(basis[:, j:].conj().T @ planes[:, :, :a], compute_uv=False)
                worst = max(worst, values[:, a - d].max(initial=0))
    if is_isotropic(s.problem.space):
        form = gram_matrix(s.problem.space)
        halves = np.linalg.qr(s.flags)[0][:, :, : s.problem.k]
        for y in (s.planes[::stride], halves):
            worst = max(worst, abs(y.swapaxes(1, 2) @ form @ y).max(initial=0))
    return worst
