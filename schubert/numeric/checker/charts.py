"""Between the planes of a checker move and their coordinates.

Numba compiles these functions into the kernel, and the other trackers run them as they are,
on arrays of doubles or of mpmath numbers. Indices count from 0.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from schubert.combinatorics.games.deformations import NONE, Deformation, Link
from schubert.combinatorics.games.patterns import Pattern
from schubert.numeric.arithmetic.scalars import Scalar
from schubert.numeric.compiling.marks import jitable
from schubert.numeric.kernel.codes import ONE, VARIABLE, ZERO
from schubert.numeric.tracking.columns import add_column, modulus2, reciprocal

NEAR, AWAY = range(2)


class Atlas(NamedTuple):
    """Deformations as arrays, indexed by the family, then by NEAR or AWAY for a shape's parts.

    Patterns are stored column by column.
    """

    patterns: np.ndarray
    roles: np.ndarray  # moving, c, d, partner
    spans: np.ndarray
    inside: np.ndarray
    links: np.ndarray
    link_counts: np.ndarray


@lru_cache(maxsize=1024)
def atlas_of(families: tuple[Deformation, ...]) -> Atlas:
    """The arrays that stand for the families."""
    k, n = len(families[0].pattern.columns), len(families[0].pattern.columns[0])
    shapes = [shape for family in families for shape in (family.near, family.away)]

    def stacked(patterns: Iterable[Pattern]) -> np.ndarray:
        text = "".join(["".join(pattern.columns) for pattern in patterns])
        return np.frombuffer(bytearray(text, "ascii"), np.uint8)

    links = np.zeros((len(shapes), n + 2, len(Link._fields)), np.int64)
    counts = np.array([len(shape.links) for shape in shapes], np.int64)
    if entries := [entry for shape in shapes for link in shape.links for entry in link]:
        links[np.arange(n + 2) < counts[:, None]] = np.array(entries).reshape(-1, len(Link._fields))
    return Atlas(
        stacked(family.pattern for family in families).reshape(-1, k, n),
        np.array([(f.moving, f.c, f.d, f.partner) for f in families], np.int64),
        stacked(shape.spans for shape in shapes).reshape(-1, 2, k, n),
        np.array([_flat(shape.inside) for shape in shapes]).reshape(-1, 2, k, k),
        links.reshape(len(families), 2, n + 2, -1),
        counts.reshape(-1, 2),
    )


@lru_cache(maxsize=2**12)
def _flat(inside: tuple[tuple[bool, ...], ...]) -> np.ndarray:
    return np.array(inside, np.bool_)


@jitable
def reduce_columns(matrix: np.ndarray, rows: np.ndarray, columns: np.ndarray, steps: int) -> None:
    """Column elimination with complete pivoting among the marked rows and columns.

    Each pivot unmarks its row and column. The columns still marked then vanish in those rows.
    """
    n, k = matrix.shape
    for _ in range(steps):
        row, column, largest = NONE, NONE, 0.0
        for i in range(n):
            if rows[i]:
                for j in range(k):
                    if columns[j] and modulus2(matrix[i, j]) > largest:
                        row, column, largest = i, j, modulus2(matrix[i, j])
        if row == NONE:  # all zero, or NaN: the path will fail on its own
            return
        rows[row] = columns[column] = False
        inverse = reciprocal(matrix[row, column])
        for j in range(k):
            if columns[j]:
                add_column(matrix, j, -matrix[row, j] * inverse, column)


@jitable
def fit_column(plane: np.ndarray, pattern: np.ndarray, j: int, x: np.ndarray) -> None:
    """Put in column j of `x` the plane's vector that has the pattern's zeros and its one.

    If the pattern has no one in that column, the largest entry becomes it. `plane` is spent.
    """
    n, k = plane.shape
    rows, columns = np.empty(n, np.bool_), np.empty(k, np.bool_)
    for i in range(n):
        rows[i] = pattern[j, i] == ZERO
    for i in range(k):
        columns[i] = True
    reduce_columns(plane, rows, columns, k - 1)
    left = pivot = 0
    for i in range(k):
        if columns[i]:
            left = i
    for i in range(n):
        if pattern[j, i] == ONE:
            pivot = i
            break
        larger = modulus2(plane[i, left]) > modulus2(plane[pivot, left])
        if pattern[j, i] == VARIABLE and (larger or pattern[j, pivot] == ZERO):
            pivot = i
    pattern[j, pivot] = ONE
    inverse = reciprocal(plane[pivot, left])
    for i in range(n):
        x[i, j] = plane[i, left] * (0 if pattern[j, i] == ZERO else inverse)


@jitable
def choose_zeros(x: np.ndarray, inside: np.ndarray, pattern: np.ndarray, j: int) -> None:
    """Give column j zeros in the rows where the columns inside it are most independent."""
    n, k = x.shape
    rows, columns, steps = np.empty(n, np.bool_), np.empty(k, np.bool_), 0
    for i in range(n):
        rows[i] = pattern[j, i] == VARIABLE
    for i in range(k):
        columns[i] = inside[j, i]
        steps += inside[j, i]
    reduce_columns(x.copy(), rows, columns, steps)
    for i in range(n):
        if not rows[i]:
            pattern[j, i] = ZERO


@jitable
def is_swap(atlas: Atlas, f: int, t: Scalar) -> bool:
    """Whether a chart of the family f that is chosen at time t has the shape of a swap."""
    return atlas.roles[f, 3] != NONE and t == 0


@jitable
def links_of(atlas: Atlas, f: int, t: Scalar) -> np.ndarray:
    """The links of a chart of the family f that is chosen at time t."""
    shape = NEAR if t == 0 else AWAY
    return atlas.links[f, shape, : atlas.link_counts[f, shape]]


@jitable
def fit(
    plane: np.ndarray, t: Scalar, atlas: Atlas, f: int, best: bool, x: np.ndarray
) -> np.ndarray:
    """Write into `x` the coordinates of a plane of the family f at time t; return their pattern.

    The pattern is the usual one, which needs t = 0, or else the `best` one for this plane.
    """
    n, k = plane.shape
    moving, c, d, partner = atlas.roles[f]
    swap, shape = is_swap(atlas, f, t), NEAR if t == 0 else AWAY
    pattern = (atlas.spans[f, shape] if best else atlas.patterns[f]).copy()
    if swap and not best:
        pattern[moving, c] = ONE
    for j in range(k):
        basis = plane.copy()
        for i in range(k):  # undo the links of this column
            if swap and j == partner:
                basis[c, i] = plane[c, i] + plane[d, i]
            elif not swap and j == moving:
                basis[c, i] = t * plane[c, i] - (1 - t) * plane[d, i]
                basis[d, i] = plane[c, i] + plane[d, i]
        if best:
            choose_zeros(x, atlas.inside[f, shape], pattern, j)
        fit_column(basis, pattern, j, x)
    if swap:  # the moving column takes its scale from its partner
        scale = x[d, partner] * reciprocal(x[c, moving])
        for i in range(n):
            x[i, moving] *= 0 if i == c else scale
            pattern[moving, i] = ZERO if i == c or pattern[moving, i] == ZERO else VARIABLE
    return pattern
