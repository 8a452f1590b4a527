"""The conditions of any space as a square system, in any kind of number.

A condition's matrix is Z = R(s) Y, where Y is affine in the variables and the rows R come from a
flag that moves as a polynomial in s = 1 - t. Elimination by the space's `Block`s leaves equations
uᵀZv, whose derivatives are uᵀ dZ v.

Y has one pattern. A chart is an order of its rows, and each lane holds R with its columns in the
order of its own chart.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from schubert.numeric.kernel.embeddings import NO_EMBEDDING, Embedding, enter_forms, linear_forms
from schubert.numeric.kernel.linear import bring_column, bring_row
from schubert.numeric.kernel.workspace import ONE, VARIABLE, Blocks, Chart, Workspace, laid_out
from schubert.numeric.simd.compilation import inlined, step
from schubert.numeric.simd.formulas import Kind
from schubert.numeric.simd.lanes import (
    Block,
    Mask,
    Real,
    abs2,
    equal,
    fused,
    greater,
    real,
    reciprocal,
    where,
)

__all__ = ["RankSystem", "enter", "equations", "room_for", "same_pivots", "sample"]

_THRESHOLD = 4.0  # by which, in squared modulus, a pivot must beat the one in place
_COVECTOR, _RATE, _MOTION, _GUARD, _COFACTORS = range(5)  # rows of the scratch block


class RankSystem(NamedTuple):
    """Rank conditions, and linear forms in some determinants or in an embedding's coordinates.

    Numbers may be `SCALAR_BALL`.
    """

    rows: np.ndarray  # [power of s, row, coordinate]; last come k rows for each determinant
    conditions: np.ndarray  # the first row, the depth, the first block and the end of the blocks
    blocks: np.ndarray  # the fields of a `Block`, and the first column without a pivot
    sign: int  # that of the form, or 0
    forms: np.ndarray  # [power of s, form, coordinate]
    embedding: Embedding
    permutations: np.ndarray  # of the k columns, each followed by its sign
    pattern: np.ndarray
    links: np.ndarray
    charts: np.ndarray  # for each path or box, the coordinate of each row of the pattern
    probe: np.ndarray


def room_for(kind: Kind, system: RankSystem) -> Workspace:
    """A workspace that fits a system."""
    (k, n), (powers, rows, _), m = system.pattern.shape, system.rows.shape, len(system.probe)
    depth, terms = max(k, int(system.conditions[:, 1].max(initial=0))), n * k + 3
    _, count, size = system.forms.shape
    shapes = Blocks(
        x=(1, m + 1),
        values=(1, terms),
        scales=(1, k),
        norms=(1, k),
        rows=(powers * rows, n),
        slopes=(2 * depth, n),
        z=(depth + 2 * k + 1, depth + k),
        scratch=(_COFACTORS + k, n),
        pluecker=(2 + 2 * count, 2 * size) if system.sign else (size, m + 1),
        system=(m, m + len(system.links) + 3),
        sides=(m, 2),
        history=(4, m),
        places=(1, rows),
        pivot=(1, 1),
    )
    return laid_out(kind, shapes, terms)


def sample(numbers: np.dtype) -> RankSystem:
    """A point on the projective line, in arrays of the types that every system has."""
    return RankSystem(
        np.ones((1, 1, 2), numbers),
        np.array([[0, 1, 0, 1]], np.int64),
        np.array([[0, 1, 0, 1, 0, 0]], np.int64),
        0,
        np.empty((1, 0, 0), numbers),
        NO_EMBEDDING,
        np.empty((0, 2), np.int64),
        np.array([[ONE, VARIABLE]], np.uint8),
        np.empty((0, 6), np.int64),
        np.array([[0, 1]], np.int64),
        np.ones(1, np.complex128),
    )


@step
def enter(w: Blocks, system: RankSystem, lanes: Mask, index: int) -> None:
    """Give some lanes the rows R in one chart. Exchanging a symplectic pair costs a sign."""
    powers, rows, n = system.rows.shape
    if system.sign:
        enter_forms(w, system.embedding, system.sign, system.forms, system.charts[index], lanes)
    for i in range(n):
        source = system.charts[index, i]
        negative = system.sign < 0 and 2 * source < n <= 2 * i
        for g in range(powers):
            for a in range(rows):
                w.pivot[0] = system.rows[g, a, source]
                value = -w.pivot[0] if negative else w.pivot[0]
                w.rows[g * rows + a, i] = where(lanes, value, w.rows[g * rows + a, i])


@step
def equations(w: Blocks, chart: Chart, system: RankSystem, unused: None, s: Real) -> None:
    """The values and their derivatives in t go to `w.sides`, and the gradients to `w.system`."""
    e = np.int64(0)
    w.scratch[_GUARD, 0] = 0.0
    for c in range(len(system.conditions)):
        _matrix(w, chart, system, c, s)
        e = _schur_complements(w, chart, system, c, e)
    if system.forms.size and system.sign:
        linear_forms(w, chart, system.embedding, system.sign, system.forms, s, e)
    elif system.forms.size:
        _determinants(w, chart, system)
        _linear_forms(w, chart, system, s, e)
    # A pivot that no equation depends on must not vanish either.
    w.system[0, 0] += w.scratch[_GUARD, 0]


@step
def same_pivots(w: Blocks, other: Blocks, system: RankSystem) -> Mask:
    """The lanes in which two evaluations were of the same equations."""
    same = np.int64(-1)
    for c in range(len(system.conditions)):
        for a in range(system.conditions[c, 1]):
            place = system.conditions[c, 0] + a
            same &= equal(w.places[place], other.places[place])
    return same


@inlined
def _matrix(w: Blocks, chart: Chart, system: RankSystem, c: int, s: Real) -> None:
    """R and its derivative in s, in turn in `w.slopes`; and Z, bordered by two identities."""
    (powers, rows, n), z, k = system.rows.shape, w.z, chart.k
    first, depth = system.conditions[c, 0], system.conditions[c, 1]
    for a in range(depth):
        w.places[first + a] = 0.0
        for i in range(n):
            value = rate = w.rows[(powers - 1) * rows + first + a, i]
            for g in range(powers - 2, -1, -1):
                rate = value if g == powers - 2 else fused(rate, s, value)
                value = fused(value, s, w.rows[g * rows + first + a, i])
            w.slopes[2 * a, i], w.slopes[2 * a + 1, i] = value, rate
        for j in range(k + depth):
            z[a, j] = 0.0
        z[a, k + a] = 1.0
    for i in range(chart.size):
        row, column, entry = chart.terms[i].row, chart.terms[i].column, w.values[i]
        for a in range(depth):
            z[a, column] = fused(w.slopes[2 * a, row], entry, z[a, column])
    for j in range(k):
        for i in range(k):
            z[depth + i, j] = 0.0
        z[depth + j, j], z[depth + k, j] = 1.0, j  # the last row follows the columns as they move


@inlined
def _schur_complements(w: Blocks, chart: Chart, system: RankSystem, c: int, e: int) -> int:
    first, depth, begin, end = (
        system.conditions[c, 0],
        system.conditions[c, 1],
        system.conditions[c, 2],
        system.conditions[c, 3],
    )
    height, dropped = depth + chart.k + (chart.k + 1) * (system.sign != 0), np.int64(0)
    for b in range(begin, end):
        block = system.blocks[b]
        top, bottom, left, right = block[0], block[1], block[2], block[3]
        for _ in range(block[4]):
            free = block[5] if block[5] < block[2] else left
            w.places[first + top] = _pivot(w, chart.k, depth, height, block, top, left, free)
            top, left = top + 1, left + 1
        for a in range(top, bottom if left < right else top):
            if system.sign > 0 and left + 1 == right:
                break
            _covectors(w, chart, a, bottom, len(system.rows) > 1)
            drops = system.sign > 0 or (system.sign < 0 and a + 1 < depth)
            if drops:
                w.places[first + a] = _drop_column(w, chart.k, depth, a, left, dropped)
                dropped |= 1 << left
            for j in range(left + (system.sign > 0), right):
                _equation(w, chart, depth, a, j, e, len(system.rows) > 1)
                e += 1
            left += drops
    return e


@step
def _pivot(
    w: Blocks, k: int, depth: int, height: int, block: np.ndarray, top: int, left: int, free: int
) -> Real:
    """One step of complete pivoting within a block. Returns a number for the pivot's place."""
    z, bottom, right = w.z, block[1], block[3]
    largest, row, column = abs2(z[top, left]) * _THRESHOLD, real(top), real(left)
    for i in range(top, bottom):
        for j in range(left, right):
            size = abs2(z[i, j])
            mask = greater(size, largest)
            largest = where(mask, size, largest)
            row, column = where(mask, i, row), where(mask, j, column)
    bring_row(z, top, row, bottom, free, k + bottom)
    bring_column(z, left, column, right, top, height)
    size, least = abs2(z[top, left]), real(w.pivot[0])
    w.pivot[0] = where(greater(least, size), size, least)
    inverse = -reciprocal(z[top, left])
    w.scratch[_GUARD, 0] = fused(inverse, 0.0, w.scratch[_GUARD, 0])
    for i in range(top + 1, depth + k):
        factor = z[i, left] * inverse
        for j in range(free + (free == left), k + bottom if i < depth else k):
            z[i, j] = fused(factor, z[top, j], z[i, j])
    return row * k + column


@step
def _covectors(w: Blocks, chart: Chart, a: int, bottom: int, moving: bool) -> None:
    """uᵀR for the row a, and if the flag moves, the derivative in t of uᵀRY."""
    z, scratch, k = w.z, w.scratch, chart.k
    for row in range(1 + moving):
        for i in range(chart.n):
            total = z[a, k] * w.slopes[row, i]
            for b in range(1, bottom):
                total = fused(z[a, k + b], w.slopes[2 * b + row, i], total)
            scratch[_COVECTOR + row, i] = total
    for j in range(k):
        scratch[_MOTION, j] = 0.0
    for i in range(chart.size if moving else 0):
        term = chart.terms[i]
        rate = -scratch[_RATE, term.row]
        scratch[_MOTION, term.column] = fused(rate, w.values[i], scratch[_MOTION, term.column])


@step
def _drop_column(w: Blocks, k: int, depth: int, a: int, left: int, dropped: int) -> Real:
    """Bring a column to the `left` that depends on the others, if the row a is in the kernel.

    That row is then a vector of the plane, and by isotropy its coordinates p have Zp = 0. They
    are kept below the border, with zeros in the columns that were `dropped` before.
    """
    z, kept = w.z, depth + k + 1
    p = kept + left
    for j in range(k):
        entry = w.scratch[_COVECTOR, k]
        for i in range(1, k):
            entry = where(equal(z[depth + k, j], i), w.scratch[_COVECTOR, k + i], entry)
        z[p, j] = entry
    for i in range(left):
        if dropped >> i & 1:
            factor = -z[p, i]
            for j in range(i + 1, k):
                z[p, j] = fused(factor, z[kept + i, j], z[p, j])
    largest, column = abs2(z[p, left]) * _THRESHOLD, real(left)
    for j in range(left + 1, k):
        mask = greater(abs2(z[p, j]), largest)
        largest, column = where(mask, abs2(z[p, j]), largest), where(mask, j, column)
    bring_column(z, left, column, k, a, p + 1)
    inverse = reciprocal(z[p, left])
    w.scratch[_GUARD, 0] = fused(inverse, 0.0, w.scratch[_GUARD, 0])
    for j in range(left, k):
        z[p, j] *= inverse
    return column


@inlined
def _equation(w: Blocks, chart: Chart, depth: int, a: int, j: int, e: int, moving: bool) -> None:
    z = w.z
    w.sides[e, 0], w.sides[e, 1] = z[a, j], 0.0
    for i in range(chart.active):
        term = chart.terms[i]
        w.system[e, i] = w.scratch[_COVECTOR, term.row] * z[depth + term.column, j]
    for i in range(chart.k if moving else 0):
        w.sides[e, 1] = fused(w.scratch[_MOTION, i], z[depth + i, j], w.sides[e, 1])


@step
def _determinants(w: Blocks, chart: Chart, system: RankSystem) -> None:
    """A row of `w.pluecker` for each: its value, and then its gradient."""
    z, scratch, k, count = w.z, w.scratch, chart.k, system.forms.shape[2]
    for d in range(count):
        first = system.rows.shape[1] - (count - d) * k
        for a in range(k):
            for j in range(k):
                z[j, a] = scratch[_COFACTORS + j, a] = 0.0
        for i in range(chart.size):
            row, column, entry = chart.terms[i].row, chart.terms[i].column, w.values[i]
            for a in range(k):
                z[column, a] = fused(w.rows[first + a, row], entry, z[column, a])
        _cofactors(z, scratch, system.permutations, k)
        value = z[0, 0] * scratch[_COFACTORS, 0]
        for a in range(1, k):
            value = fused(z[0, a], scratch[_COFACTORS, a], value)
        w.pluecker[d, 0] = value
        for i in range(chart.active):
            row, column = chart.terms[i].row, _COFACTORS + chart.terms[i].column
            total = w.rows[first, row] * scratch[column, 0]
            for a in range(1, k):
                total = fused(w.rows[first + a, row], scratch[column, a], total)
            w.pluecker[d, 1 + i] = total


@inlined
def _cofactors(z: Block, scratch: Block, permutations: np.ndarray, k: int) -> None:
    for q in range(len(permutations)):
        for j in range(k):
            scratch[_RATE, 0] = permutations[q, k]
            product = scratch[_RATE, 0]
            for i in range(k):
                if i != j:
                    product *= z[i, permutations[q, i]]
            scratch[_COFACTORS + j, permutations[q, j]] += product


@step
def _linear_forms(w: Blocks, chart: Chart, system: RankSystem, s: Real, e: int) -> None:
    p, (powers, count, size) = w.pluecker, system.forms.shape
    for f in range(count):
        w.sides[e + f, 0] = w.sides[e + f, 1] = 0.0
        for i in range(chart.active):
            w.system[e + f, i] = 0.0
        for d in range(size):
            w.scratch[_RATE, 0] = system.forms[0, f, d]
            weight = w.scratch[_RATE, 0]
            if powers > 1:
                w.scratch[_RATE, 0] = system.forms[1, f, d]
                weight = fused(w.scratch[_RATE, 0], s, weight)
                w.sides[e + f, 1] = fused(-w.scratch[_RATE, 0], p[d, 0], w.sides[e + f, 1])
            w.sides[e + f, 0] = fused(weight, p[d, 0], w.sides[e + f, 0])
            for i in range(chart.active):
                w.system[e + f, i] = fused(weight, p[d, 1 + i], w.system[e + f, i])
