"""The hypersurface conditions of LG and OG as linear forms; see `kernel.embeddings`.

As on Grassmannians, nearby flags give nearly dependent forms, and Gram-Schmidt removes that.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np

from schubert.combinatorics.minors import pluecker
from schubert.numeric.kernel.embeddings import Embedding, standard_place
from schubert.numeric.spaces.model import Model

__all__ = ["chart_coordinates", "embedding_of", "forms_of", "standard_places"]

_COORDINATES = 1000


@lru_cache(maxsize=16)
def embedding_of(model: Model) -> Embedding | None:
    """None for a space that has none, or one with too many coordinates."""
    (height, n), sign = model.shape, model.space.sign
    if not sign or (2 ** (n - 1) if sign > 0 else comb(height, n)) > _COORDINATES:
        return None
    if sign < 0:
        sets = list(combinations(range(height), n))
        terms = [*zip(*model.variables), *model.links[:, :2]]
        exchanges = [pluecker.exchanges(n, height)[row, column] for row, column in terms]
    else:
        sets = [some for size in range(0, n + 1, 2) for some in combinations(range(n), size)]
        exchanges = [_wedges(sets, row - n, column) for row, column in zip(*model.variables)]
    words, places = np.full((len(sets), n), -1), np.zeros(2 ** (n if sign > 0 else height), int)
    for a, some in enumerate(sets):
        words[a, : len(some)] = np.add(some, n * (sign > 0))
        places[sum(1 << i for i in some)] = a
    return Embedding(*(np.array(table, np.int64) for table in (exchanges, words, places)))


def chart_coordinates(model: Model, embedding: Embedding, x: np.ndarray) -> np.ndarray:
    """For the variables of a chart, in any numbers: the coordinates, and then their negatives."""
    size, sources = len(embedding.words), model.sources[model.links[:, 0], model.links[:, 1]]
    p = np.zeros(2 * size, x.dtype)
    p[0], p[size] = 1, -1
    for value, (a, b) in zip([*x, *x[sources]], embedding.exchanges.swapaxes(1, 2)):
        p[a] += p[b] * value
        p[size + a] = -p[a]
    return p


@lru_cache(maxsize=1024)
def standard_places(model: Model, chart: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """For each coordinate of a chart, the standard one and its sign."""
    embedding, order = embedding_of(model), np.array(chart)
    assert embedding is not None
    pairs = [
        standard_place(embedding, model.space.sign, order, a) for a in range(len(embedding.words))
    ]
    return np.array([a for a, _ in pairs]), np.array([-1 if minus else 1 for _, minus in pairs])


def forms_of(model: Model, rows: np.ndarray, doubles: np.ndarray) -> np.ndarray:
    """For the rows R of flags, in any numbers near some doubles, the forms that vanish with det RY.

    Their coefficients are the coordinates of the planes Rᵀ.
    """
    embedding, charts = embedding_of(model), model.choose_charts(doubles.swapaxes(1, 2))
    assert embedding is not None
    forms = np.empty((len(rows), len(embedding.words)), rows.dtype)
    for form, chart, x in zip(forms, charts, model.variables_in(rows.swapaxes(1, 2), charts)):
        places, signs = standard_places(model, tuple(chart.tolist()))
        form[places] = chart_coordinates(model, embedding, x)[: len(form)] * signs.astype(
            form.dtype
        )
    return forms


def _wedges(sets: list[tuple[int, ...]], i: int, j: int) -> np.ndarray:
    """The exchanges that put the factors i < j before a spinor coordinate's own."""
    pairs = []
    for b, some in enumerate(sets):
        if i not in some and j not in some:
            negative = sum(i < k < j for k in some) % 2
            pairs.append((sets.index(tuple(sorted((*some, i, j)))), b + negative * len(sets)))
    return np.array(pairs)
