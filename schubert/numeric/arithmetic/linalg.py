"""Linear algebra in Arb's balls."""

from __future__ import annotations

import numpy as np
from flint import acb, acb_mat

from schubert.numeric.arithmetic.balls import from_objects, objects

__all__ = ["orthonormal", "proved_rank", "solved"]


def orthonormal(matrix: acb_mat) -> acb_mat:
    """Gram-Schmidt in balls. The result is not finite unless the columns are proved independent."""
    n, width = matrix.nrows(), matrix.ncols()
    q, adjoint = acb_mat(n, width), acb_mat(width, n)
    for j, entries in enumerate(matrix.transpose().tolist()):
        column = acb_mat(n, 1, entries)
        column -= q * (adjoint * column)
        norm2 = (column.conjugate().transpose() * column)[0, 0].real
        for i, z in enumerate((column * norm2.rsqrt()).entries()):
            q[i, j], adjoint[j, i] = z, z.conjugate()
    return q


def solved(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """A⁻¹B for stacks of doubles or of Arb's balls. It is not finite where A may be singular."""
    if a.dtype == object:
        pairs = zip(map(from_objects, a), map(from_objects, b))
        return np.array([objects(x.solve(y, nonstop=True)) for x, y in pairs])
    try:
        return np.linalg.solve(a, b)
    except np.linalg.LinAlgError:  # one of them, which must not spoil the others
        return b * np.nan if len(a) == 1 else np.vstack([*map(solved, a[:, None], b[:, None])])


def proved_rank(matrix: np.ndarray) -> int:
    """A bound from below on the rank of an array of balls: its pivots that are proved not 0."""
    rank = 0
    while matrix.size:
        sizes = [acb(z).abs_lower() for z in matrix.flat]
        i, j = divmod(max(range(len(sizes)), key=sizes.__getitem__), matrix.shape[1])
        if not acb(matrix[i, j]).is_finite() or acb(matrix[i, j]).contains(0):
            break
        rows = np.delete(matrix, i, 0)
        matrix = np.delete(rows - np.outer(rows[:, j] / acb(matrix[i, j]), matrix[i]), j, 1)
        rank += 1
    return rank
