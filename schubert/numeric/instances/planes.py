"""Measurements on arrays of planes: how well they meet conditions, and which coincide."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from schubert.combinatorics.brackets import Bracket, corners

__all__ = [
    "adjoint",
    "best_charts",
    "coincidences",
    "complements",
    "crowded",
    "fingerprints",
    "haar",
    "residuals",
]

#: Planes that doubles have carried are accurate to about 1e-10, and further apart than this.
COINCIDENT = 1e-8
#: The residual past which a plane is no solution.
OFF = 1e-9
_PIECE = 4096  # so many planes stay in the cache


def adjoint(matrices: np.ndarray) -> np.ndarray:
    """The conjugate transposes."""
    return matrices.conj().swapaxes(-1, -2)


def haar(rng: np.random.Generator, n: int, *shape: int) -> np.ndarray:
    """An array of Haar-random unitary matrices."""
    q, r = np.linalg.qr(rng.standard_normal((*shape, n, 2 * n)).view(np.complex128))
    return q * np.sign(np.diagonal(r, axis1=-2, axis2=-1))[..., None, :]


def complements(planes: np.ndarray) -> np.ndarray:
    """Orthonormal bases of the orthogonal complements."""
    return np.linalg.qr(planes, mode="complete")[0][..., planes.shape[-1] :]


def residuals(planes: np.ndarray, brackets: Sequence[Bracket], inverses: np.ndarray) -> np.ndarray:
    """For each orthonormal plane, a close bound on the singular values that should be zero."""
    count, n, k = planes.shape
    worst = np.where(np.isfinite(planes).all(axis=(1, 2)), 0.0, np.inf)
    columns = np.nan_to_num(planes).transpose(2, 1, 0).copy()
    blocks: dict[tuple[int, int], list[np.ndarray]] = {}
    for omega, inverse in zip(brackets, inverses):
        for i, entry in corners(omega):
            blocks.setdefault((k - i, n - entry), []).append(inverse[entry:])
    for (rank, height), alike in blocks.items():
        rows = np.stack(alike, axis=1).reshape(-1, n)
        size = max(1, 2048 // len(alike))  # so that the work stays in the cache
        for first in range(0, count, size):
            z = (rows @ columns[:, :, first : first + size]).reshape(k, height, -1)
            errors = _distance_to_rank(z, rank).reshape(len(alike), -1).max(axis=0)
            worst[first : first + size] = np.maximum(worst[first : first + size], errors)
    return worst


def _distance_to_rank(z: np.ndarray, rank: int) -> np.ndarray:
    """What pivoted Gram-Schmidt leaves of the matrices z[:, :, i], whose columns are z[j, :, i].

    That bounds the next singular value, at a tenth of the cost of LAPACK on matrices so small.
    """
    every = np.arange(z.shape[2])
    for _ in range(rank):
        norms = (z.real**2 + z.imag**2).sum(axis=1)
        best = norms.argmax(axis=0)
        unit = (z[best, :, every] / np.sqrt(norms[best, every] + 1e-300)[:, None]).T.copy()
        z = z - (z * unit.conj()).sum(axis=1, keepdims=True) * unit
    return np.sqrt((z.real**2 + z.imag**2).sum(axis=(0, 1)))


def fingerprints(planes: np.ndarray) -> np.ndarray:
    """Four real coordinates that depend only on each orthonormal basis's span."""
    count, n, k = planes.shape
    if count > _PIECE:
        return np.concatenate(
            [fingerprints(planes[i : i + _PIECE]) for i in range(0, count, _PIECE)]
        )
    probes = (planes.swapaxes(1, 2).reshape(-1, n) @ _probes(n)).reshape(count, k, 3)
    return np.einsum("pkj,pk->pj", probes[..., 1:], probes[..., 0].conj(), order="C").view(float)


def coincidences(
    planes: np.ndarray, groups: np.ndarray | None = None, among: np.ndarray | None = None
) -> np.ndarray:
    """The pairs of indices of orthonormal planes, in the same group, that doubles cannot part.

    A mask may say `among` which to look.
    """
    keys = fingerprints(planes)
    if groups is not None:
        keys[:, 0] += 4 * groups
    if among is not None:
        keys[~among] = np.nan
    # One coordinate parts nearly all of them; only the rest need a k-d tree.
    order = keys[:, 0].argsort()
    line = keys[order, 0]
    close = line[1:] - line[:-1] <= 2 * COINCIDENT
    if not close.any():
        return np.empty((0, 2), np.intp)
    from scipy.spatial import KDTree

    crowded = np.union1d(order[1:][close], order[:-1][close])
    pairs = crowded[KDTree(keys[crowded]).query_pairs(2 * COINCIDENT, output_type="ndarray")]
    a, b = planes[pairs[:, 0]], planes[pairs[:, 1]]
    return pairs[np.linalg.norm(a - b @ (adjoint(b) @ a), axis=(1, 2)) < COINCIDENT]


def crowded(planes: np.ndarray, distance: float) -> np.ndarray:
    """The indices of the orthonormal planes that may be within some distance of another."""
    from scipy.spatial import KDTree

    keys = fingerprints(planes)
    if len(keys) < 2:
        return np.empty(0, np.intp)
    return np.flatnonzero(KDTree(keys).query(keys, 2)[0][:, 1] <= 2 * distance)


@cache
def _probes(n: int) -> np.ndarray:
    return haar(np.random.default_rng(n), n, 3)[..., 0].T


def best_charts(planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For orthonormal planes, the best k rows, and the other rows once those are the identity."""
    count, n, k = planes.shape
    planes = np.ascontiguousarray(np.where(np.isfinite(planes), planes, 0), np.complex128)
    rest, every, chosen = planes, np.arange(count), np.zeros((count, n), bool)
    for j in range(k):
        parts = rest.view(np.float64)
        norms = np.einsum("pij,pij->pi", parts, parts) - 2 * chosen
        chosen[every, best := norms.argmax(axis=1)] = True
        if j < k - 1:
            row = rest[every, best, None]
            rest = rest - rest @ adjoint(row) * (row / (norms[every, best, None, None] + 1e-300))
    minors = planes[chosen].reshape(count, k, k)
    minors[~(abs(np.linalg.det(minors)) > 0)] = np.eye(k)  # these are no planes
    others = planes[~chosen].reshape(count, n - k, k)
    return np.nonzero(chosen)[1].reshape(count, k), others @ np.linalg.inv(minors)
