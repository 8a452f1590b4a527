"""Linear algebra in Arb's balls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from flint import acb, acb_mat, ctx

from schubert.numeric.arithmetic.balls import from_objects, objects, working_precision

__all__ = ["echelon", "orthonormal", "pivoted", "proved_rank", "solved"]

_LOST_BITS = 5  # by which the radii grow at each column of Gram-Schmidt
_FEW_COLUMNS = 8  # whose loss the callers' spare precision covers


def orthonormal(matrix: acb_mat, height: int | None = None) -> acb_mat:
    """Gram-Schmidt in balls, in which all the rows count, or only so many of the first.

    The result is not finite unless the columns are proved independent there.
    """
    if (lost := _LOST_BITS * (matrix.ncols() - _FEW_COLUMNS)) <= 0:
        return _gram_schmidt(matrix, height)
    with working_precision(ctx.prec + lost):
        return _gram_schmidt(matrix, height)


def _gram_schmidt(matrix: acb_mat, height: int | None) -> acb_mat:
    n, width = matrix.nrows(), matrix.ncols()
    q, adjoint, height = acb_mat(n, width), acb_mat(width, n), n if height is None else height
    for j, entries in enumerate(matrix.transpose().tolist()):
        column = acb_mat(n, 1, entries)
        column -= q * (adjoint * column)
        head = column if height == n else acb_mat(height, 1, column.entries()[:height])
        norm2 = (head.conjugate().transpose() * head)[0, 0].real
        for i, z in enumerate((column * norm2.rsqrt()).entries()):
            q[i, j], adjoint[j, i] = z, z.conjugate() if i < height else 0
    return q


def echelon(matrix: acb_mat, cuts: Sequence[int]) -> acb_mat:
    """Column elimination with complete pivoting, which keeps the spans up to each of the cuts."""
    a, width = objects(matrix), matrix.ncols()
    for s in range(width):
        end = min(cut for cut in (*cuts, width) if cut > s)
        i, j = divmod(int(abs(a[:, s:end].astype(complex)).argmax()), end - s)
        a[:, [s, s + j]] = a[:, [s + j, s]]
        a[:, s] = a[:, s] / a[i, s]
        a[:, s + 1 :] -= np.outer(a[:, s], a[i, s + 1 :])
        a[i, s + 1 :] = acb(0)  # exactly, for every matrix in the balls
    return from_objects(a)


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
