"""Linear algebra in Arb's balls."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from flint import acb, acb_mat

from schubert.numeric.arithmetic.balls import from_objects, objects

__all__ = ["orthonormal", "pivoted", "proved_rank", "solved"]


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


def pivoted(matrix: np.ndarray) -> Iterator[tuple[int, int, np.ndarray, np.ndarray]]:
    """Elimination with complete pivoting on an array of balls, while a pivot is proved not 0.

    Each step gives its pivot's row and column, and the two vectors whose product it subtracts.
    """
    rest, (rows, columns) = matrix + acb(0), (list(range(size)) for size in matrix.shape)
    while rows and columns:
        sizes = [z.abs_lower() if z.is_finite() else 0 for z in rest[np.ix_(rows, columns)].flat]
        i, j = divmod(max(range(len(sizes)), key=sizes.__getitem__), len(columns))
        i, j = rows.pop(i), columns.pop(j)
        if not rest[i, j].is_finite() or rest[i, j].contains(0):
            return
        yield i, j, (column := rest[:, j] / rest[i, j]), rest[i].copy()
        rest[np.ix_(rows, columns)] -= np.outer(column[rows], rest[i, columns])
        rest[i], rest[:, j] = acb(0), acb(0)


def proved_rank(matrix: np.ndarray) -> int:
    """A bound from below on the rank of an array of balls: its pivots that are proved not 0."""
    return sum(1 for _ in pivoted(matrix))
