"""Measurements on arrays of planes: how well they meet conditions, and which coincide."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from schubert.combinatorics.brackets import Bracket, corners

__all__ = ["adjoint", "coincidences", "complements", "fingerprints", "haar", "residuals"]

#: Planes that doubles have carried are accurate to about 1e-10, and further apart than this.
COINCIDENT = 1e-8
#: The residual past which a plane is no solution.
OFF = 1e-9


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
    """For each orthonormal plane, the largest singular value that its conditions say is zero."""
    worst = np.where(np.isfinite(planes).all(axis=(1, 2)), 0.0, np.inf)
    planes = np.nan_to_num(planes)
    for omega, inverse in zip(brackets, inverses):
        for i, entry in corners(omega):
            values = np.linalg.svd(inverse[entry:] @ planes, compute_uv=False)
            worst = np.maximum(worst, values[:, omega.k - i])
    return worst


def fingerprints(planes: np.ndarray) -> np.ndarray:
    """Four real coordinates that depend only on each orthonormal basis's span."""
    probes = np.tensordot(planes, _probes(planes.shape[1]), axes=(1, 0))
    return np.einsum("pkj,pk->pj", probes[..., 1:], probes[..., 0].conj(), order="C").view(float)


def coincidences(planes: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """The pairs of indices of orthonormal planes, in the same group, that doubles cannot part."""
    keys = fingerprints(planes)
    if groups is not None:
        keys[:, 0] += 4 * groups
    tree = KDTree(keys, balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(2 * COINCIDENT, output_type="ndarray")
    if len(pairs) == 0:
        return pairs
    a, b = planes[pairs[:, 0]], planes[pairs[:, 1]]
    return pairs[np.linalg.norm(a - b @ (adjoint(b) @ a), axis=(1, 2)) < COINCIDENT]


@cache
def _probes(n: int) -> np.ndarray:
    return haar(np.random.default_rng(n), n, 3)[..., 0].T
