"""Linear forms in the Plücker coordinates of LG(n), or in the spinor coordinates of OG(n).

The coordinates of [I; S] come from those of [I; 0] by one commuting operation for each entry of S,
which also gives their derivatives. Those of another chart are the same, in another order and with
signs: each is a product of anticommuting factors, one for each of some rows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from schubert.numeric.kernel.workspace import Blocks, Chart
from schubert.numeric.simd.compilation import jitable, step
from schubert.numeric.simd.lanes import Mask, Real, fused, real, sqrt, where

__all__ = ["NO_EMBEDDING", "Embedding", "enter_forms", "linear_forms", "standard_place"]


class Embedding(NamedTuple):
    """The tables of the coordinates."""

    exchanges: np.ndarray  # for each term that has one, pairs as in `pluecker.exchanges`
    words: np.ndarray  # for each coordinate, its rows of the pattern, and then -1
    places: np.ndarray  # the standard coordinate for each set of factors, as bits


NO_EMBEDDING = Embedding(*(np.empty(shape, np.int64) for shape in [(0, 0, 2), (0, 0), 0]))


@jitable
def standard_place(embedding: Embedding, sign: int, chart: np.ndarray, a: int) -> tuple[int, bool]:
    """The standard coordinate that is a chart's coordinate a, and whether it is negated."""
    n = len(chart)
    state = signs = n - n
    for j in range(n // 2 if sign > 0 else 0):  # on OG, partners share one factor
        if 2 * chart[j] >= n:
            state |= 1 << n - 1 - chart[j]
    for w in range(embedding.words.shape[1] - 1, -1, -1):
        i = embedding.words[a, w]
        if i >= 0:
            factor = min(chart[i], n - 1 - chart[i]) if sign > 0 else chart[i]
            if sign < 0 and 2 * chart[i] < n <= 2 * i:
                signs += 1
            for before in range(factor):
                signs += state >> before & 1
            state ^= 1 << factor
    return embedding.places[state], signs % 2 == 1


@step
def enter_forms(
    w: Blocks, embedding: Embedding, sign: int, forms: np.ndarray, chart: np.ndarray, lanes: Mask
) -> None:
    """Give some lanes the forms in one chart, from the third row of `w.pluecker` on."""
    powers, count, size = forms.shape
    for a in range(size):
        place, negative = standard_place(embedding, sign, chart, a)
        for g in range(powers):
            for f in range(count):
                row, w.pivot[0] = 2 + g * count + f, forms[g, f, place]
                value = -w.pivot[0] if negative else w.pivot[0]
                w.pluecker[row, a] = where(lanes, value, w.pluecker[row, a])


@step
def linear_forms(
    w: Blocks, chart: Chart, embedding: Embedding, sign: int, forms: np.ndarray, s: Real, e: int
) -> None:
    """As `equations.linear_forms` does."""
    p, (powers, count, size), exchanges = w.pluecker, forms.shape, embedding.exchanges
    scale = real(1.0)
    for j in range(chart.k):
        scale *= real(w.scales[j])
    for a in range(2 * size):
        p[0, a] = 0.0
    p[0, 0] = sqrt(scale) if sign > 0 else scale
    p[0, size] = -p[0, 0]
    for i in range(len(exchanges)):
        x = w.x[chart.terms[i].source]
        for q in range(exchanges.shape[1]):
            a = exchanges[i, q, 0]
            p[0, a] = fused(x, p[0, exchanges[i, q, 1]], p[0, a])
            p[0, size + a] = -p[0, a]
    for f in range(count):
        w.sides[e + f, 0] = w.sides[e + f, 1] = 0.0
        value, rate = w.sides[e + f, 0], w.sides[e + f, 1]
        for a in range(size):
            p[1, a] = p[2 + f, a]
            if powers > 1:
                p[1, a] = fused(p[2 + count + f, a], s, p[1, a])
                rate -= p[2 + count + f, a] * p[0, a]
            value += p[1, a] * p[0, a]
        w.sides[e + f, 0], w.sides[e + f, 1] = value, rate
        for i in range(chart.active):
            w.system[e + f, i] = 0.0
            total = w.system[e + f, i]
            for q in range(exchanges.shape[1] if i < len(exchanges) else 0):
                total += p[1, exchanges[i, q, 0]] * p[0, exchanges[i, q, 1]]
            w.system[e + f, i] = total * real(w.norms[chart.terms[i].column])
