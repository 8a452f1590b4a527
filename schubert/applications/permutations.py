"""Recognising the symmetric and alternating groups from generators, without enumerating."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from sympy import isprime

__all__ = ["contains_alternating", "is_odd", "orbit_sizes"]

_WORDS = 200


def orbit_sizes(generators: Sequence[np.ndarray]) -> np.ndarray:
    """The sizes of the orbits; for one permutation, the lengths of its cycles."""
    degree, images = len(generators[0]), np.concatenate(generators)
    edges = np.tile(np.arange(degree), len(generators)), images
    graph = coo_array((np.ones(len(images)), edges), shape=(degree, degree))
    return np.bincount(connected_components(graph, directed=False)[1])


def is_odd(permutation: np.ndarray) -> bool:
    """Whether the sign is -1."""
    return (len(permutation) - len(orbit_sizes([permutation]))) % 2 == 1


def contains_alternating(generators: Sequence[np.ndarray], rng: np.random.Generator) -> bool:
    """True only if Jordan's criterion shows that the group contains the alternating group.

    An element with a cycle of prime length p, for d/2 < p < d - 2, has a power that is a
    p-cycle. A transitive group of degree d with such a cycle is primitive, and a primitive one
    contains A_d. About log 2 / log d of all permutations qualify, so random words find one.

    >>> cycle, swap = np.roll(np.arange(20), 1), np.r_[1, 0, 2:20]
    >>> contains_alternating([cycle, swap], np.random.default_rng(0))
    True
    """
    degree = len(generators[0])
    if degree < 8 or len(orbit_sizes(generators)) > 1:
        return False
    words = [generators[i % len(generators)] for i in range(max(len(generators), 5))]
    for _ in range(_WORDS):
        i, j = rng.choice(len(words), 2, replace=False)
        words[i] = words[i][words[j]]
        longest = int(orbit_sizes([words[i]]).max())
        if degree < 2 * longest < 2 * (degree - 2) and isprime(longest):
            return True
    return False
