"""Gaussian elimination in which each lane has its own pivots."""

from __future__ import annotations

from schubert.numeric.simd.compilation import inlined, kernel
from schubert.numeric.simd.lanes import Block, Real, abs2, equal, greater, real, where

#: Beside the Jacobian stand the residual, the derivative in t, and a probe of the conditioning.
SIDES = 3

# An exchange costs as much as several eliminations, so a pivot in place is kept unless another
# is this much larger, in squared modulus.
_PARTIAL_THRESHOLD = 36.0
_COMPLETE_THRESHOLD = 4.0


@inlined
def _bring_row(a: Block, row: int, chosen: Real, height: int, first: int, width: int) -> None:
    for other in range(row + 1, height):
        mask = equal(chosen, other)
        if mask:
            for j in range(first, width):
                p, q = a[row, j], a[other, j]
                a[row, j], a[other, j] = where(mask, q, p), where(mask, p, q)


@inlined
def _bring_column(a: Block, column: int, chosen: Real, width: int, first: int, height: int) -> None:
    for other in range(column + 1, width):
        mask = equal(chosen, other)
        if mask:
            for i in range(first, height):
                p, q = a[i, column], a[i, other]
                a[i, column], a[i, other] = where(mask, q, p), where(mask, p, q)


@kernel
def solve(a: Block, m: int) -> None:
    """Overwrite the right-hand sides beside an m by m matrix with their solutions."""
    for s in range(m):
        largest, chosen = abs2(a[s, s]) * _PARTIAL_THRESHOLD, real(s)
        for i in range(s + 1, m):
            size = abs2(a[i, s])
            mask = greater(size, largest)
            largest, chosen = where(mask, size, largest), where(mask, i, chosen)
        if greater(chosen, s):
            _bring_row(a, s, chosen, m, s, m + SIDES)
        inverse = 1.0 / a[s, s]
        for j in range(s + 1, m + SIDES):
            a[s, j] *= inverse
        _clear_below(a, s, m)
    for s in range(m - 2, -1, -1):
        p, q, r = a[s, m], a[s, m + 1], a[s, m + 2]
        for i in range(m - 1, s, -1):
            factor = a[s, i]
            p, q, r = p - factor * a[i, m], q - factor * a[i, m + 1], r - factor * a[i, m + 2]
        a[s, m], a[s, m + 1], a[s, m + 2] = p, q, r


@inlined
def _clear_below(a: Block, s: int, m: int) -> None:
    # Two rows at a time share each load of the pivot row.
    for i in range(s + 1, m - 1, 2):
        upper, lower = a[i, s], a[i + 1, s]
        for j in range(s + 1, m + SIDES):
            entry = a[s, j]
            a[i, j] -= upper * entry
            a[i + 1, j] -= lower * entry
    if (m - s) % 2 == 0:
        last = a[m - 1, s]
        for j in range(s + 1, m + SIDES):
            a[m - 1, j] -= last * a[s, j]


@inlined
def eliminate(z: Block, s: int, top: int, k: int, height: int, depth: int) -> None:
    """One step of complete pivoting in z[s:k, top:height], the pivot going to (s, top).

    The k by `depth` matrix is bordered by two identities, which record the operations.
    """
    largest, row, column = abs2(z[s, top]) * _COMPLETE_THRESHOLD, real(s), real(top)
    for i in range(s, k):
        for j in range(top, height):
            size = abs2(z[i, j])
            mask = greater(size, largest)
            largest = where(mask, size, largest)
            row, column = where(mask, i, row), where(mask, j, column)
    _bring_row(z, s, row, k, top, depth + k)
    _bring_column(z, top, column, height, s, k + height)
    inverse = 1.0 / z[s, top]
    for i in range(s + 1, k + height):
        factor = z[i, top] * inverse
        for j in range(top + 1, depth + k if i < k else depth):
            z[i, j] -= factor * z[s, j]
