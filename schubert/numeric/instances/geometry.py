"""The charts of a space, in doubles, in double-double balls and in Arb."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, acb_mat

from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.instances.ball_system import chart_matrix
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.planes import best_charts

__all__ = ["Geometry", "in_chart"]


class Geometry:
    """That of a Grassmannian, in which a chart is k rows that rise. Other spaces override it.

    Attributes
    ----------
    shape, cuts : a point is a matrix of this shape, of which only the spans of the first a columns
        count, for each a among the cuts
    shown_shape, shown_cuts : the same for the user's own matrices; see `lowered`
    centre_shape, chart_size : those of a point's coordinates, and of its chart
    """

    def __init__(self, k: int, n: int) -> None:
        self.shape = self.shown_shape = n, k
        self.cuts: tuple[int, ...] = (k,)
        self.shown_cuts: tuple[int, ...] = (k,)
        self.centre_shape, self.chart_size = (n - k, k), k

    @property
    def first_chart(self) -> np.ndarray:
        """Some chart."""
        return np.arange(self.chart_size)

    def are_charts(self, charts: np.ndarray) -> bool:
        """Whether each row of integers names a chart."""
        inside = ((charts >= 0) & (charts < self.shape[0])).all()
        return bool(inside and (np.diff(charts) > 0).all())

    def best_charts(self, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For orthonormal matrices, good charts and the coordinates in them."""
        return best_charts(planes)

    def in_charts(self, charts: np.ndarray, coordinates: Balls) -> Balls:
        """The matrices with these coordinates."""
        return coordinates.in_charts(charts)

    def in_chart(self, plane: acb_mat) -> tuple[tuple[int, ...], acb_mat]:
        """`best_charts` for one matrix. Raises ZeroDivisionError if it may have none."""
        return in_chart(plane)

    def coordinates(self, plane: acb_mat, chart: Sequence[int]) -> list[acb]:
        """Those in a given chart; they are not finite unless the point is proved to be in it."""
        rows = plane.tolist()
        found = plane * acb_mat([rows[i] for i in chart]).inv(nonstop=True)
        return [z for i, row in enumerate(found.tolist()) if i not in chart for z in row]

    def chart_matrix(self, chart: Sequence[int], x: Sequence[acb]) -> acb_mat:
        """`in_charts` for one point."""
        return chart_matrix(chart, x)

    def lowered(self, planes: Any) -> Any:
        """Stacked `Balls`, or one of Arb's matrices, in the user's own ambient space."""
        return planes

    def displayed(self, chart: tuple[int, ...], plane: acb_mat) -> tuple[tuple[int, ...], acb_mat]:
        """A `chart_matrix` as the user is to see it, and the row of each column's one."""
        return chart, plane


def in_chart(plane: acb_mat) -> tuple[tuple[int, ...], acb_mat]:
    """A plane's best k rows, and its other rows once those are the identity.

    Raises ZeroDivisionError unless the columns are proved independent.
    """
    basis, chart = balls.doubles(linalg.orthonormal(plane)), []
    if not np.isfinite(basis).all():
        raise ZeroDivisionError
    for _ in range(plane.ncols()):
        chart.append(int(np.linalg.norm(basis, axis=1).argmax()))
        row = basis[chart[-1]] / np.linalg.norm(basis[chart[-1]])
        basis -= np.outer(basis @ row.conj(), row)
    rows, chart = plane.tolist(), sorted(chart)
    others = [z for i, row in enumerate(rows) if i not in chart for z in row]
    x = (
        acb_mat(len(rows) - len(chart), len(chart), others)
        * acb_mat([rows[i] for i in chart]).inv()
    )
    return tuple(chart), x
