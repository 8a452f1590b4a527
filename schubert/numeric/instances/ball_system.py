"""A square system, in ball arithmetic, that is equivalent to the Schubert conditions.

Let Z = N⁻¹Y. A corner (i, ω_i) says that the rows of Z past ω_i have rank at most k - i. Where
k - i of them hold an invertible block, that is so exactly when the block's Schur complement is
zero. Corners go from the last to the first, each block containing the one before; rows that an
earlier corner made dependent are left out. This gives |ω| equations.

A condition of codimension one is also a linear form in the Plücker coordinates of Y, and any basis
of the span of such forms may stand for them all.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat

from schubert.combinatorics.classes.brackets import Bracket, corners
from schubert.combinatorics.minors import pluecker

__all__ = ["BallSystem", "chart_matrix"]


class _Corner(NamedTuple):
    pivot_rows: acb_mat  # k by n: the pivot rows of N⁻¹, then zeros
    filler: acb_mat  # k by k: zeros, then the unit rows of the columns that have no pivot
    other_rows: acb_mat  # the rows of N⁻¹ that give equations
    rank: int


def chart_matrix(chart: Sequence[int], x: Sequence[acb]) -> acb_mat:
    """The n by k matrix with the identity in the rows `chart`, and x, row by row, in the others."""
    k, entries = len(chart), list(x)
    for j, row in enumerate(chart):
        entries[row * k : row * k] = [int(i == j) for i in range(k)]
    return acb_mat(len(entries) // k, k, entries)


class BallSystem:
    """The equations for flags whose inverses, and whose `forms` if any, lie in the given balls."""

    def __init__(
        self, brackets: Sequence[Bracket], inverses: Sequence[acb_mat], forms: acb_mat | None = None
    ) -> None:
        self._conditions = [
            (corners(omega), inverse, inverse.tolist())
            for omega, inverse in zip(brackets, inverses)
            if forms is None or omega.codimension > 1
        ]
        self._forms = forms
        self._known: dict[tuple[object, ...], _Corner] = {}

    def freeze(self, y: acb_mat, chart: Sequence[int]) -> list[_Corner]:
        """Choose the pivots at a point. Any choice is sound; large pivots make proofs succeed."""
        n, k, frozen = y.nrows(), y.ncols(), []
        for index, (its_corners, inverse, rows_of_inverse) in enumerate(self._conditions):
            z, columns, end = (inverse * y).tolist(), list(range(k)), n
            rows: list[int] = []
            for i, start in its_corners:
                others = list(range(start, end))
                while len(rows) < k - i:
                    _, r, c = max((abs(z[r][c]).mid(), r, c) for r in others for c in columns)
                    rows.append(r)
                    others.remove(r)
                    columns.remove(c)
                    for a in [*range(its_corners[-1][1], start), *others]:
                        factor = z[a][c] / z[r][c]
                        for j in columns:
                            z[a][j] -= factor * z[r][j]
                key = (index, *rows, None, *columns)
                if key not in self._known:
                    self._known[key] = _Corner(
                        acb_mat([rows_of_inverse[r] for r in rows] + [[0] * n] * i),
                        acb_mat(
                            [[0] * k] * (k - i) + [[int(j == c) for j in range(k)] for c in columns]
                        ),
                        acb_mat([rows_of_inverse[r] for r in others]),
                        k - i,
                    )
                frozen.append(self._known[key])
                end = start
        return frozen

    def values(self, frozen: list[_Corner], y: acb_mat) -> acb_mat:
        """The equations at Y. Raises ZeroDivisionError unless the blocks are proved invertible."""
        values = []
        for corner in frozen:
            rows = (corner.other_rows * y * (corner.pivot_rows * y + corner.filler).inv()).tolist()
            values += [value for row in rows for value in row[corner.rank :]]
        if self._forms is not None:
            p = _coordinates(y)
            values += (self._forms * acb_mat(len(p), 1, p)).entries()
        return acb_mat(len(values), 1, values)

    def jacobian(self, frozen: list[_Corner], y: acb_mat, chart: Sequence[int]) -> acb_mat:
        """The derivatives by the chart's coordinates, with the same proviso.

        Each equation is uᵀYv, for u and v that eliminate the block, and its derivative is uᵀ dY v.
        """
        free, rows = [i for i in range(y.nrows()) if i not in chart], []
        for corner in frozen:
            inverse = (corner.pivot_rows * y + corner.filler).inv()
            left = corner.other_rows - corner.other_rows * y * inverse * corner.pivot_rows
            right = inverse.transpose().tolist()[corner.rank :]
            rows += [
                [u[i] * entry for i in free for entry in v] for u in left.tolist() for v in right
            ]
        if self._forms is not None:
            p, table = _coordinates(y), pluecker.exchanges(len(chart), y.nrows())
            signed, derivatives = p + [-z for z in p], acb_mat(len(p), len(free) * len(chart))
            for v, pairs in enumerate(table[i, r].tolist() for i in free for r in chart):
                for a, b in pairs:
                    derivatives[a, v] = signed[b]
            rows += (self._forms * derivatives).tolist()
        return acb_mat(rows)


def _coordinates(y: acb_mat) -> list[acb]:
    return list(pluecker.minors(np.array([y.tolist()], object))[0])
