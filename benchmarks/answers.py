"""The problems with known counts, and checks of answers that use nothing of the solver."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

import schubert as sb

__all__ = ["projectors", "rank_defect", "rows", "separation", "verify"]


def rows(*groups: str) -> list[tuple[str, int]]:
    """The problems of these groups, with their numbers of solutions."""
    with open(Path(__file__).with_name("problems.tsv"), newline="", encoding="utf-8") as table:
        listed = csv.DictReader(table, delimiter="\t")
        return [(r["problem"], int(r["solutions"])) for r in listed if r["group"] in groups]


def verify(s: sb.Solutions, count: int) -> float:
    """The worst rank defect, or an error unless these are `count` distinct solutions."""
    planes = s.planes[:: 1 + len(s) // 100_000]  # of more, a sample
    defect = rank_defect(planes, s.problem, s.flags)
    if len(s) != count or not defect < 1e-10 or not separation(planes) > 1e-7:
        raise RuntimeError(f"a wrong answer:\n{s}")
    return defect


def rank_defect(planes: np.ndarray, problem: sb.Problem, flags: Any) -> float:
    """The largest singular value of [X | F_j] that dim(X ∩ F_j) ≥ i says is zero."""
    worst = 0.0
    for omega, flag in zip(problem.conditions, flags, strict=True):
        for i, j in enumerate(omega, 1):
            if problem.k + j - i < problem.n and len(planes):
                subspace = np.linalg.qr(np.asarray(flag, complex)[:, :j])[0]
                joined = np.concatenate([planes, np.tile(subspace, (len(planes), 1, 1))], axis=2)
                values = np.linalg.svd(joined, compute_uv=False)
                worst = max(worst, values[:, problem.k + j - i].max())
    return worst


def projectors(planes: Any) -> np.ndarray:
    """Real coordinates of the planes that depend on no basis."""
    q = np.linalg.qr(np.asarray(planes, complex))[0]
    return (q @ q.conj().swapaxes(1, 2)).reshape(len(q), -1).view(float)


def separation(planes: np.ndarray) -> float:
    """A lower bound on the distance between the nearest two projectors."""
    if len(planes) < 2:
        return np.inf
    points = projectors(planes)
    points = points @ np.linalg.qr(np.random.default_rng(0).normal(size=(points.shape[1], 8)))[0]
    return float(KDTree(points).query(points, k=2)[0][:, 1].min())
