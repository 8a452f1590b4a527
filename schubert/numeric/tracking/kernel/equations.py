"""The Schubert conditions as a square system, with its Jacobian.

With Z = N⁻¹Y, each corner of a bracket bounds the rank of the last rows of Z. The equations are
the entries of Schur complements: each is uᵀZv for vectors that the elimination yields, so its
derivative is uᵀ dZ v. A condition of codimension one is a determinant, which needs no pivots.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from schubert.numeric.simd.compilation import inlined, kernel
from schubert.numeric.simd.lanes import Block, Complex, Real, abs2, greater, real, sqrt, where
from schubert.numeric.tracking.kernel.linear import eliminate
from schubert.numeric.tracking.kernel.workspace import Blocks, Chart


class Ranks(NamedTuple):
    """The conditions as arrays."""

    corners: np.ndarray  # [condition, corner] = (height, rank), heights rising; then zeros
    depths: np.ndarray  # the greatest height of each condition
    inverses: np.ndarray  # N⁻¹ at t = 0
    targets: np.ndarray  # N⁻¹ at t = 1
    moving: bool
    probe: np.ndarray  # see `stepping.probe`


@kernel
def place_flags(w: Blocks, ranks: Ranks) -> None:
    """Put the flags of t = 0, and their motion, into every lane."""
    n = ranks.inverses.shape[1]
    for c in range(len(ranks.depths)):
        for i in range(n):
            for a in range(ranks.depths[c]):
                start = ranks.inverses[c, n - 1 - a, i]
                w.rows[c * n + i, a] = start
                if ranks.moving:
                    w.slopes[c * n + i, a] = ranks.targets[c, n - 1 - a, i] - start


@kernel
def evaluate(w: Blocks, chart: Chart, ranks: Ranks, t: Real) -> None:
    """Fill `w.system` at the point `w.x`, in variables scaled by their columns' norms."""
    _assemble(w, chart, t)
    k, e = chart.k, 0
    w.pivot[0] = 1.0
    for c in range(len(ranks.depths)):
        base, depth = c * chart.n, ranks.depths[c]
        if ranks.moving:
            for i in range(chart.n):
                for a in range(depth):
                    start = ranks.inverses[c, chart.n - 1 - a, i]
                    w.rows[base + i, a] = w.slopes[base + i, a] * t + start
        if not (2 <= k <= 4 and ranks.corners[c, 0, 0] == k and ranks.corners[c, 0, 1] == k - 1):
            e = _schur_complements(w, chart, ranks, c, e)
            continue
        if k == 2:  # a constant k unrolls the loops
            _determinant(w, chart, 2, base, ranks.moving, e)
        elif k == 3:
            _determinant(w, chart, 3, base, ranks.moving, e)
        else:
            _determinant(w, chart, 4, base, ranks.moving, e)
        e += 1
    _chain_rule(w, chart, t, ranks.probe)


@inlined
def _assemble(w: Blocks, chart: Chart, t: Real) -> None:
    for j in range(chart.k):
        w.scales[j] = 0.0
    for i in range(chart.size):
        term = chart.terms[i]
        value = w.x[term.source] * (t * term.slope + term.constant)
        w.values[i] = value
        w.scales[term.column] += abs2(value)
    for j in range(chart.k):
        w.scales[j] = 1.0 / sqrt(real(w.scales[j]))
    for i in range(chart.size):
        w.values[i] *= real(w.scales[chart.terms[i].column])


@inlined
def _multiply(z: Block, rows: Block, base: int, depth: int, values: Block, chart: Chart) -> None:
    for j in range(chart.k):
        for a in range(depth):
            z[j, a] = 0.0
    for i in range(chart.size):
        row, column, value = base + chart.terms[i].row, chart.terms[i].column, values[i]
        for a in range(depth):
            z[column, a] += rows[row, a] * value


@inlined
def _dot(p: Block, i: int, q: Block, j: int, length: int) -> Complex:
    total = p[i, 0] * q[j, 0]
    for a in range(1, length):
        total += p[i, a] * q[j, a]
    return total


@inlined
def _determinant(w: Blocks, chart: Chart, k: int, base: int, moving: bool, e: int) -> None:
    z, cofactors = w.z, w.scratch
    _multiply(z, w.rows, base, k, w.values, chart)
    if k == 2:
        cofactors[0, 0], cofactors[0, 1] = z[1, 1], 0.0 - z[1, 0]
        cofactors[1, 0], cofactors[1, 1] = 0.0 - z[0, 1], z[0, 0]
    elif k == 3:
        _cofactors_3(z, cofactors)
    else:
        _cofactors_4(z, cofactors)
    w.sides[e, 0], w.sides[e, 1] = _dot(z, 0, cofactors, 0, k), 0.0
    for i in range(chart.active):
        term = chart.terms[i]
        w.system[e, i] = _dot(w.rows, base + term.row, cofactors, term.column, k)
    if moving:
        _multiply(z, w.slopes, base, k, w.values, chart)
        for j in range(k):
            w.sides[e, 1] += _dot(z, j, cofactors, j, k)


@inlined
def _minor(z: Block, i: int, j: int, a: int, b: int) -> Complex:
    return z[i, a] * z[j, b] - z[i, b] * z[j, a]


@inlined
def _cofactors_3(z: Block, cofactors: Block) -> None:
    for row in range(3):
        i, j = (row + 1) % 3, (row + 2) % 3
        for a in range(3):
            cofactors[row, a] = _minor(z, i, j, (a + 1) % 3, (a + 2) % 3)


@inlined
def _cofactors_4(z: Block, cofactors: Block) -> None:
    # The 2 by 2 minors of two rows serve the cofactors of both the others.
    for half in range(0, 4, 2):
        i, j = 2 - half, 3 - half
        p01, p02, p03 = _minor(z, i, j, 0, 1), _minor(z, i, j, 0, 2), _minor(z, i, j, 0, 3)
        p12, p13, p23 = _minor(z, i, j, 1, 2), _minor(z, i, j, 1, 3), _minor(z, i, j, 2, 3)
        for row in range(half, half + 2):
            other, sign = row ^ 1, 1.0 - 2.0 * (row & 1)
            a, b, c, d = z[other, 0], z[other, 1], z[other, 2], z[other, 3]
            cofactors[row, 0] = (b * p23 - c * p13 + d * p12) * sign
            cofactors[row, 1] = (c * p03 - a * p23 - d * p02) * sign
            cofactors[row, 2] = (a * p13 - b * p03 + d * p01) * sign
            cofactors[row, 3] = (b * p02 - a * p12 - c * p01) * sign


@kernel
def _schur_complements(w: Blocks, chart: Chart, ranks: Ranks, c: int, e: int) -> int:
    z, k, base, depth = w.z, chart.k, c * chart.n, ranks.depths[c]
    _multiply(z, w.rows, base, depth, w.values, chart)
    if ranks.moving:
        _multiply(w.scratch, w.slopes, base, depth, w.values, chart)
    _border(z, k, depth)
    pivots = top = 0
    for corner in range(k):
        height, rank = ranks.corners[c, corner, 0], ranks.corners[c, corner, 1]
        if height == 0:
            break
        while pivots < rank:
            eliminate(z, pivots, top, k, height, depth)
            if ranks.moving:  # generic flags keep the checker moves off the singular loci
                size, least = abs2(z[pivots, top]), real(w.pivot[0])
                w.pivot[0] = where(greater(least, size), size, least)
            pivots, top = pivots + 1, top + 1
        for a in range(top, height):
            e = _row_of_equations(w, chart, base, a, pivots, height, depth, ranks.moving, e)
        top = height  # these rows are spent
    return e


@inlined
def _border(z: Block, k: int, depth: int) -> None:
    for i in range(k):
        for j in range(k):
            z[i, depth + j] = 0.0
        z[i, depth + i] = 1.0
    for a in range(depth):
        for b in range(depth):
            z[k + a, b] = 0.0
        z[k + a, a] = 1.0


@inlined
def _row_of_equations(
    w: Blocks,
    chart: Chart,
    base: int,
    a: int,
    pivots: int,
    height: int,
    depth: int,
    moving: bool,
    e: int,
) -> int:
    z, scratch, k = w.z, w.scratch, chart.k
    u, covector = k, k + 1  # rows of scratch, for u and for uᵀN⁻¹
    for b in range(height):
        scratch[u, b] = z[k + b, a]
    for i in range(chart.n):
        scratch[covector, i] = _dot(scratch, u, w.rows, base + i, height)
    for j in range(pivots, k):
        w.sides[e, 0], w.sides[e, 1] = z[j, a], 0.0
        for i in range(chart.active):
            term = chart.terms[i]
            w.system[e, i] = scratch[covector, term.row] * z[j, depth + term.column]
        if moving:
            for i in range(k):
                w.sides[e, 1] += _dot(scratch, u, scratch, i, height) * z[j, depth + i]
        e += 1
    return e


@inlined
def _chain_rule(w: Blocks, chart: Chart, t: Real, probe: np.ndarray) -> None:
    m, system = chart.m, w.system
    for i in range(m, chart.active):
        term = chart.terms[i]
        scale = real(w.scales[term.column])
        rate = w.x[term.source] * (scale * term.slope)
        for e in range(m):
            w.sides[e, 1] += system[e, i] * rate
        if term.source < m:
            source_scale = real(w.scales[chart.terms[term.source].column])
            weight = (t * term.slope + term.constant) * scale / source_scale
            for e in range(m):
                system[e, term.source] += system[e, i] * weight
    for e in range(m):
        system[e, m], system[e, m + 1], system[e, m + 2] = w.sides[e, 0], w.sides[e, 1], probe[e]
