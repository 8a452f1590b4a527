"""The four lines in space, with the real lines that meet them all."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from schubert.api.faces import data_of
from schubert.api.solutions import Solutions
from schubert.checks import shown
from schubert.combinatorics.problems import Problem
from schubert.drawing.figures import new_figure, saved
from schubert.errors import InputError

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
    lines = [_real_basis(flag[:, :2]) for flag in data_of(solutions).instance.unitary]
    if any(line is None for line in lines):
        raise InputError("only real lines can be plotted, and these flags are not real")
    found = [basis for basis in map(_real_basis, solutions.planes) if basis is not None]
    # Two points on each given line: where the transversals meet it, as far as there are any.
    points = np.array(
        [[*(_meet(line, x) for x in found), *_real_points(line)][:2] for line in lines]
    )
    skew = len(found) == 2 and abs(np.linalg.det(np.hstack(found))) > 1e-12
    ends = _between(found, points) if skew else _in_best_chart(points)
    figure = new_figure(6.4, 4.4)
    axes = figure.add_subplot(projection="3d", computed_zorder=False)
    for index, pair in enumerate(ends, 1):
        segment = _extended(pair, 0.25)
        axes.plot(*segment.T, color="#3b6ea5", linewidth=2)
        label = {"color": "#3b6ea5", "fontsize": 14, "ha": "center", "va": "center"}
        axes.text(*_extended(pair, 0.32)[1], rf"$\ell_{index}$", **label)
    for index in range(len(found)):
        axes.plot(*_extended(ends[:, index], 0.2).T, color="#d62728", linewidth=2.5)
        axes.scatter(*ends[:, index].T, color="black", s=22, depthshade=False, zorder=3)
    axes.set(xticks=[], yticks=[], zticks=[])
    axes.view_init(elev=48, azim=-78)
    axes.set_box_aspect((4, 3.4, 1.3), zoom=1.2)
    transversals = ["no real transversal", "one real transversal", "two real transversals"]
    figure.suptitle(f"Four lines, with {transversals[len(found)]}")
    return saved(figure, path)


def _real_basis(plane: np.ndarray) -> np.ndarray | None:
    basis, values, _ = np.linalg.svd(np.hstack([plane.real, plane.imag]))
    return basis[:, :2] if values[2] < 1e-9 else None


def _real_points(line: Any) -> np.ndarray:
    return np.array([[0.8, 0.6], [-0.6, 0.8]]) @ line.T


def _meet(line: Any, other: np.ndarray) -> np.ndarray:
    return line @ np.linalg.svd(np.hstack([line, other]))[2][-1, :2]


def _between(transversals: list[np.ndarray], points: np.ndarray) -> np.ndarray:
    """The chart in which two skew transversals stand apart, their points evenly spread on each."""
    ends, order = [], None
    maps = np.random.default_rng(0).standard_normal((4000, 2, 2))
    for side, basis, its_points in zip((-1, 1), transversals, points.swapaxes(0, 1)):
        # Whitening first brings even clustered points within reach of the random maps.
        images = np.linalg.svd(its_points @ basis, full_matrices=False)[0] @ maps
        s = images[..., 0] / images[..., 1]
        s = (s - s.min(axis=1, keepdims=True)) / np.ptp(s, axis=1, keepdims=True).clip(1e-300)
        crossings = 0 if order is None else (np.diff(s[:, order]) < 0).sum(axis=1)
        best = 2 * s[(np.diff(np.sort(s)).min(axis=1) * 0.8**crossings).argmax()] - 1
        order = best.argsort()
        ends.append(np.stack([np.full(4, side), best, side * best], axis=1))
    return np.stack(ends, axis=1)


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
