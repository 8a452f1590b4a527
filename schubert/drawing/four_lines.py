"""The four lines in space, with the real lines that meet them all."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from schubert.checks import shown
from schubert.combinatorics.problems import Problem
from schubert.drawing.figures import new_figure, saved
from schubert.errors import InputError
from schubert.numeric.solutions import Solutions

__all__ = ["plot_four_lines"]


def plot_four_lines(solutions: Solutions, path: str | os.PathLike[str] | None = None) -> Any:
    """Plot four real lines and their real transversals. This needs the extra "plot".

    The affine chart of projective space is chosen so that the points where they meet are in view.

    Parameters
    ----------
    solutions : of [2 4]^4 for real flags
    path : a .svg, .png or .pdf file to write

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not isinstance(solutions, Solutions) or solutions.problem != Problem("[2 4]^4"):
        raise InputError(f"expected the solutions of [2 4]^4, not {shown(solutions)}")
    lines = [_real_basis(flag[:, :2]) for flag in solutions._instance.unitary]
    if any(line is None for line in lines):
        raise InputError("only real lines can be plotted, and these flags are not real")
    found = [basis for basis in map(_real_basis, solutions.planes) if basis is not None]
    # Two points on each given line: where the transversals meet it, as far as there are any.
    points = np.array(
        [[*(_meet(line, x) for x in found), *_real_points(line)][:2] for line in lines]
    )
    ends = _in_best_chart(points)
    figure = new_figure(6.4, 4.4)
    axes = figure.add_subplot(projection="3d", computed_zorder=False)
    for index, pair in enumerate(ends, 1):
        segment = _extended(pair, 0.3)
        axes.plot(*segment.T, color="#3b6ea5", linewidth=2)
        axes.text(*_extended(pair, 0.38)[0], rf"$\ell_{index}$", color="#3b6ea5", fontsize=14)
    for index in range(len(found)):
        axes.plot(*_extended(ends[:, index], 0.2).T, color="#d62728", linewidth=2.5)
        axes.scatter(*ends[:, index].T, color="black", s=22, depthshade=False, zorder=3)
    axes.set_axis_off()
    axes.view_init(elev=62, azim=-80)
    axes.set_box_aspect((4, 3, 1.5), zoom=1.4)
    figure.suptitle(f"Four lines and their real transversals: {len(found)}")
    return saved(figure, path)


def _real_basis(plane: np.ndarray) -> np.ndarray | None:
    basis, values, _ = np.linalg.svd(np.hstack([plane.real, plane.imag]))
    return basis[:, :2] if values[2] < 1e-9 else None


def _real_points(line: Any) -> np.ndarray:
    return np.array([[0.8, 0.6], [-0.6, 0.8]]) @ line.T


def _meet(line: Any, other: np.ndarray) -> np.ndarray:
    return line @ np.linalg.svd(np.hstack([line, other]))[2][-1, :2]


def _in_best_chart(points: np.ndarray) -> np.ndarray:
    """Of many affine charts, the one in which the nearest two points look furthest apart."""
    flat, best = points.reshape(-1, 4), (-1.0, points[..., :3])
    for frame in np.linalg.qr(np.random.default_rng(0).standard_normal((400, 4, 4)))[0]:
        turned = flat @ frame
        affine = turned[:, 1:] / turned[:, :1]
        white = np.linalg.svd(affine - affine.mean(axis=0), full_matrices=False)[0]
        gaps = np.linalg.norm(white[:, None, :2] - white[:, :2], axis=-1)
        best = max(best, (np.sort(gaps)[:, 1].min(), white), key=lambda pair: pair[0])
    return best[1].reshape(-1, 2, 3)


def _extended(points: np.ndarray, share: float) -> np.ndarray:
    """The segment that holds collinear points, made longer at both ends."""
    order = (points @ (points[-1] - points[0])).argsort()
    a, b = points[order[0]], points[order[-1]]
    return np.array([a + share * (a - b), b + share * (b - a)])
