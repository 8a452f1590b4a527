"""Planes and their Plücker coordinates as arrays: in lexicographic order, rows counted from 0."""

from __future__ import annotations

from functools import lru_cache
from itertools import combinations
from math import comb
from typing import Any

import numpy as np

__all__ = ["chart_bases", "exchanges", "minors", "places"]


def chart_bases(charts: np.ndarray, others: np.ndarray, identity: Any = None) -> np.ndarray:
    """The matrices with the `identity` in the rows `charts`, and `others` in the rest."""
    count, k = charts.shape
    chosen = np.zeros((count, k + others.shape[1]), bool)
    chosen[np.arange(count)[:, None], charts] = True
    bases = np.empty((*chosen.shape, *others.shape[2:]), others.dtype)
    bases[np.arange(count)[:, None], charts] = np.eye(k) if identity is None else identity
    bases[~chosen] = others.reshape(count * others.shape[1], *others.shape[2:])
    return bases


def places(k: int, n: int) -> np.ndarray:
    """The table for which the rows r_0 < r_1 < ... have the coordinate Σ table[j, r_j].

    >>> table = places(2, 4)
    >>> [int(table[0, a] + table[1, b]) for a, b in combinations(range(4), 2)]
    [0, 1, 2, 3, 4, 5]
    """
    table = np.array([[-comb(n - 1 - r, k - j) for r in range(n)] for j in range(k)], np.int64)
    table[0] += comb(n, k) - 1
    return table


@lru_cache(maxsize=16)
def exchanges(k: int, n: int) -> np.ndarray:
    """What adding x times the row r of a plane to its row i does to the coordinates p.

    For each pair (a, b) in table[i, r], p[a] gains x p[b]. With N coordinates, p[N + b] stands
    for -p[b].
    """
    index = {rows: a for a, rows in enumerate(combinations(range(n), k))}
    table = np.zeros((n, n, comb(max(n - 2, 0), k - 1), 2), np.int64)
    filled = np.zeros((n, n), int).tolist()
    for rows, a in index.items():
        for r in set(range(n)).difference(rows):
            for j, i in enumerate(rows):
                other = tuple(sorted((*rows[:j], r, *rows[j + 1 :])))
                negative = (other.index(r) - j) % 2
                table[i, r, filled[i][r]] = a, index[other] + negative * len(index)
                filled[i][r] += 1
    return table


def minors(planes: Any) -> Any:
    """The coordinates of a stack of planes, in any array type that has NumPy's indexing and `@`.

    >>> minors(np.array([[[1, 3], [2, 4], [0, 5]]]))
    array([[-2,  5, 10]])
    """
    _, n, k = planes.shape
    result = planes[:, :, 0]
    for j in range(1, k):
        rows, smaller = _expansions(j + 1, n)
        signed = planes[:, :, j][:, rows] * (-1) ** np.arange(j, -1, -1)
        result = (signed[:, :, None, :] @ result[:, smaller][:, :, :, None])[:, :, 0, 0]
    return result


@lru_cache(maxsize=64)
def _expansions(k: int, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Laplace's expansion along the last column: each minor's rows, and its smaller minors."""
    index = {rows: a for a, rows in enumerate(combinations(range(n), k - 1))}
    subsets = list(combinations(range(n), k))
    smaller = [[index[rows[:j] + rows[j + 1 :]] for j in range(k)] for rows in subsets]
    return np.array(subsets), np.array(smaller)
