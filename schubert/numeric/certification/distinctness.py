"""Proving that enclosed solutions differ, whatever charts they are in.

Each gets a disc around its key u*Πv, for its orthogonal projector Π and two fixed vectors.
Planes whose discs are disjoint differ, and the few others are compared in Arb.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from flint import acb_mat

from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.certification.checker import Enclosure
from schubert.numeric.simd.ball_arrays import Balls, upwards

__all__ = ["key_of", "keys_of", "repetitions"]


def keys_of(planes: Balls) -> np.ndarray:
    """For each plane, its key's real part, imaginary part and radius."""
    probes = Balls.around(_probes(planes.shape[1])) @ planes.orthonormal()
    return _rows((probes[:, :1] @ probes[:, 1:].adjoint())[:, 0, 0])


def key_of(enclosure: Enclosure) -> np.ndarray:
    """The same for one of Arb's enclosures."""
    with numbers.working_precision(192):
        basis = numbers.orthonormal(enclosure.matrix)
        probes = numbers.enclose_matrix(_probes(basis.nrows())) * basis
        key = (probes * probes.conjugate().transpose())[0, 1]
    return _rows(Balls.enclosing(np.array([key], object)))[0]


def repetitions(
    keys: np.ndarray, among: np.ndarray, enclosure: Callable[[int], Enclosure]
) -> dict[int, int]:
    """For each solution that is not proved different from one that was kept, that one's index.

    The rest of those `among` which it looks are pairwise distinct.
    """
    known = np.isfinite(keys).all(axis=1, keepdims=True)
    centres, radii = np.where(known, keys[:, :2], 0), np.where(known, keys[:, 2:], np.inf)
    radii = upwards(radii + abs(centres) * 2.0**-52)  # which covers the rounding of the ends
    low, high = centres - radii, centres + radii
    repeated: dict[int, int] = {}
    enclosure = cache(enclosure)
    for crowd in _crowds(among, low[:, 0], high[:, 0]):
        active: list[int] = []
        for i in crowd[np.argsort(low[crowd, 1], kind="stable")].tolist():
            active = [j for j in active if high[j, 1] >= low[i, 1]]
            twin = next((j for j in active if not _differ(enclosure(i), enclosure(j))), None)
            if twin is None:
                active.append(i)
            else:
                repeated[i] = twin
    return repeated


def _crowds(among: np.ndarray, low: np.ndarray, high: np.ndarray) -> Iterator[np.ndarray]:
    """The connected sets of two or more intervals."""
    order = among[np.argsort(low[among], kind="stable")]
    touches = low[order[1:]] <= np.maximum.accumulate(high[order])[:-1]
    edges = np.flatnonzero(np.diff(touches, prepend=False, append=False))
    return (np.sort(order[first : last + 1]) for first, last in edges.reshape(-1, 2))


def _differ(a: Enclosure, b: Enclosure) -> bool:
    """If the planes are equal, B is A times B's rows in A's chart."""
    with numbers.working_precision(max(a.box.bits, b.box.bits)):
        rows = b.matrix.tolist()
        difference = b.matrix - a.matrix * acb_mat([rows[i] for i in a.box.chart])
        return any(z.is_finite() and not z.contains(0) for z in difference.entries())


def _rows(keys: Balls) -> np.ndarray:
    return np.stack([keys.doubles.real, keys.doubles.imag, keys.errors], axis=1)


@cache
def _probes(n: int) -> np.ndarray:
    return np.exp(1j * np.outer([2**0.5, 3**0.5], np.arange(1, n + 1) ** 2))
