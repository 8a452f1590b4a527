"""The Schubert conditions as a square system, with its Jacobian, in any kind of number.

With Z = N⁻¹Y, each corner of a bracket bounds the rank of the last rows of Z. The equations are
the entries of Schur complements: each is uᵀZv for vectors that the elimination yields, so its
derivative is uᵀ dZ v. Conditions of codimension one may instead be linear forms in the Plücker
coordinates of Y.

Each step writes its equations from the row e of `w.system` and `w.sides` on. A chart with no
`active` terms gives their values alone.
"""

from __future__ import annotations

import numpy as np

from schubert.numeric.kernel.linear import eliminate
from schubert.numeric.kernel.systems import System
from schubert.numeric.kernel.workspace import Blocks, Chart
from schubert.numeric.simd.compilation import inlined, step
from schubert.numeric.simd.lanes import Block, Number, Real, abs2, fused, greater, real, where


@inlined
def depth_of(corners: np.ndarray, c: int) -> int:
    """How many rows of N⁻¹ a condition uses."""
    corner = 0
    while corners[c, corner + 1, 0]:
        corner += 1
    return corners[c, corner, 0]


@step
def place_flags(w: Blocks, system: System) -> None:
    """Put the flags of t = 1, and their motion, into every lane."""
    n = system.inverses.shape[1]
    for c in range(len(system.corners)):
        for i in range(n):
            for a in range(depth_of(system.corners, c)):
                w.rows[c * n + i, a] = system.inverses[c, n - 1 - a, i]
                if system.moving:
                    w.slopes[c * n + i, a] = system.slopes[c, n - 1 - a, i]


@inlined
def _multiply(z: Block, rows: Block, base: int, depth: int, values: Block, chart: Chart) -> None:
    for j in range(chart.k):
        for a in range(depth):
            z[j, a] = 0.0
    for i in range(chart.size):
        row, column, value = base + chart.terms[i].row, chart.terms[i].column, values[i]
        for a in range(depth):
            z[column, a] = fused(rows[row, a], value, z[column, a])


@inlined
def _dot(p: Block, i: int, q: Block, j: int, length: int) -> Number:
    total = p[i, 0] * q[j, 0]
    for a in range(1, length):
        total = fused(p[i, a], q[j, a], total)
    return total


@step
def schur_complements(
    w: Blocks, chart: Chart, corners: np.ndarray, c: int, moving: bool, e: int
) -> int:
    """The equations of the condition c, for the terms `w.values`. Returns the next row."""
    z, scratch, k, base, depth = w.z, w.scratch, chart.k, c * chart.n, depth_of(corners, c)
    _multiply(z, w.rows, base, depth, w.values, chart)
    if moving:
        _multiply(scratch, w.slopes, base, depth, w.values, chart)
    _border(z, k, depth)
    u, covector = k, k + 1  # rows of scratch, for u and for uᵀN⁻¹
    pivots = top = np.int64(0)
    for corner in range(k):
        height, rank = corners[c, corner, 0], corners[c, corner, 1]
        if height == 0:
            break
        while pivots < rank:
            w.places[c, pivots] = eliminate(z, pivots, top, k, height, depth)
            if moving:  # generic flags keep the checker moves off the singular loci
                size, least = abs2(z[pivots, top]), real(w.pivot[0])
                w.pivot[0] = where(greater(least, size), size, least)
            pivots, top = pivots + 1, top + 1
        for a in range(top, height):
            for b in range(height):
                scratch[u, b] = z[k + b, a]
            for i in range(chart.n if chart.active else 0):
                scratch[covector, i] = _dot(scratch, u, w.rows, base + i, height)
            for j in range(pivots, k):
                w.sides[e, 0], w.sides[e, 1] = z[j, a], 0.0
                for i in range(chart.active):
                    term = chart.terms[i]
                    w.system[e, i] = scratch[covector, term.row] * z[j, depth + term.column]
                for i in range(k if moving else 0):
                    w.sides[e, 1] += _dot(scratch, u, scratch, i, height) * z[j, depth + i]
                e += 1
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


@step
def linear_forms(w: Blocks, chart: Chart, system: System, before: Real, e: int) -> None:
    """The forms at t = 1 - `before`, at the point `w.x` of a chart with k rows of the identity.

    Y comes from those rows by adding multiples of them to the others. These operations commute,
    so the same `exchanges` give both the Plücker coordinates and their derivatives.
    """
    p, m, terms = w.pluecker, chart.m, chart.terms
    (count, size), exchanges = system.forms.shape, system.exchanges
    place, scale = 0, real(1.0)
    for j in range(chart.k):
        place += system.places[j, terms[m + j].row]
        scale *= real(w.scales[j])
    for a in range(2 * size):
        p[a] = 0.0
    p[place], p[size + place] = scale, -scale
    for v in range(m):
        pairs, x = exchanges[terms[v].row, terms[m + terms[v].column].row], w.x[v]
        for q in range(len(pairs)):
            a = pairs[q, 0]
            p[a] = fused(x, p[pairs[q, 1]], p[a])
            p[size + a] = -p[a]
    for f in range(0, count, 2):  # two forms share each load of a coordinate
        g = min(f + 1, count - 1)
        _form(w, system, before, f, 2 * size, e + f)
        _form(w, system, before, g, 3 * size, e + g)
        for v in range(chart.active):
            pairs = exchanges[terms[v].row, terms[m + terms[v].column].row]
            a, x = 2 * size + pairs[0, 0], p[pairs[0, 1]]
            first, second = p[a] * x, p[size + a] * x
            for q in range(1, len(pairs)):
                a, x = 2 * size + pairs[q, 0], p[pairs[q, 1]]
                first, second = first + p[a] * x, second + p[size + a] * x
            norm = real(w.norms[terms[v].column])
            w.system[e + f, v], w.system[e + g, v] = first * norm, second * norm


@inlined
def _form(w: Blocks, system: System, before: Real, f: int, offset: int, e: int) -> None:
    p, size = w.pluecker, system.forms.shape[1]
    w.sides[e, 0] = w.sides[e, 1] = 0.0
    value, rate = w.sides[e, 0], w.sides[e, 1]
    for a in range(size):
        if system.moving:
            slope = system.form_slopes[f, a]
            p[offset + a] = fused(slope, -before, system.forms[f, a])
            rate += slope * p[a]
        else:
            p[offset + a] = system.forms[f, a]
        value += p[offset + a] * p[a]  # not fused, or each term would wait for the last
    w.sides[e, 0], w.sides[e, 1] = value, rate
