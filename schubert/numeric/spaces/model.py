"""A space as flags of subspaces, in charts that all have one pattern."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_mat

from schubert.combinatorics.spaces.varieties import Block, Variety
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.instances.geometry import Geometry
from schubert.numeric.kernel.workspace import ONE, VARIABLE, ZERO
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.planes import complements, haar, nearest_basis, pivot_rows, weights

__all__ = ["Action", "Frames", "Model", "pencil", "times"]


class Frames(NamedTuple):
    """For each condition, orthonormal rows R such that it bounds the ranks of corners of RY.

    The `points` of curves are unit rows (s, u); on other spaces they have no entries. The numbers
    are doubles, or Arb's balls.
    """

    rows: np.ndarray
    points: np.ndarray


class Action(NamedTuple):
    """A change of coordinates, as it acts on each thing."""

    planes: acb_mat
    flags: acb_mat
    points: acb_mat


class Model(Geometry):
    """That of a flag manifold. Other spaces override what differs.

    A chart is an order of the rows. In it, each column has a one on the diagonal, zeros in the
    other rows up to its cut, and then variables.

    Attributes
    ----------
    active : the columns that conditions apply to
    pattern, links : those columns in a chart's order, as `tabulate` takes them
    factor_size : that of the square matrices in which a change of coordinates is stored
    """

    def __init__(self, space: Variety) -> None:
        self.space = space
        self.factor_size = space.ambient
        self.arrange(space.ambient, space.steps)

    def arrange(self, height: int, cuts: tuple[int, ...], active: Any = None) -> None:
        """Set the attributes."""
        self.shape = self.shown_shape = height, cuts[-1]
        self.cuts = self.shown_cuts = cuts
        self.active = list(range(cuts[-1])) if active is None else active
        pattern, links = self.entries()
        self.pattern, self.links = pattern.T.copy(), np.array(links, np.int64).reshape(-1, 6)
        self.variables = np.nonzero(pattern == VARIABLE)
        self.centre_shape, self.chart_size = (m := len(self.variables[0]), 1), height
        # For each entry of the pattern, its variable, or m for a one, or m + 1 for a zero.
        self.sources, self.signs = np.where(pattern == ONE, m, m + 1), np.ones(pattern.shape, int)
        self.sources[self.variables] = range(m)
        for i, j, row, column, sign, _ in links:
            self.sources[i, j], self.signs[i, j] = self.sources[row, column], sign

    def entries(self) -> tuple[np.ndarray, list[tuple[int, ...]]]:
        """The pattern, row by row, and the entries that repeat others."""
        ends = np.array(self.cuts)[len(self.cuts) - weights(self.cuts)]
        pattern = np.where(np.arange(self.shape[0])[:, None] >= ends, VARIABLE, ZERO)
        pattern[np.diag_indices(self.shape[1])] = ONE
        return pattern[:, self.active].astype(np.uint8), []

    # Charts

    def are_charts(self, charts: np.ndarray) -> bool:
        """Whether each row is a permutation."""
        return bool((np.sort(charts) == np.arange(self.shape[0])).all())

    def choose_charts(self, planes: np.ndarray) -> np.ndarray:
        """The pivots' rows, and then the others."""
        pivots = pivot_rows(planes, self.cuts)
        rest = np.ones(planes.shape[:2], bool)
        np.put_along_axis(rest, pivots, False, 1)
        others = np.nonzero(rest)[1].reshape(len(planes), self.shape[0] - self.shape[1])
        return np.hstack([pivots, others])

    def row_signs(self, charts: np.ndarray) -> np.ndarray:
        """What each row of the pattern is multiplied by."""
        return np.ones(charts.shape, int)

    def best_charts(self, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """See `Geometry`."""
        charts = self.choose_charts(planes)
        return charts, self.variables_in(planes, charts)[..., None]

    def in_charts(self, charts: np.ndarray, coordinates: Balls) -> Balls:
        """See `Geometry`."""
        constants = Balls.around(np.tile([1.0, 0.0], (len(charts), 1)))
        values = Balls.joined([coordinates[:, :, 0], constants], 1)
        sources, signs = self._placed(charts)
        return values[np.arange(len(charts))[:, None, None], sources] * signs

    def matrices(self, charts: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The same for rows of coordinates in doubles, or in Arb."""
        values = np.hstack([x, np.tile([1, 0], (len(x), 1)).astype(x.dtype)])
        sources, signs = self._placed(charts)
        entries = values[np.arange(len(charts))[:, None, None], sources]
        negated = entries[signs < 0]
        # Arb's minus sign rounds to the working precision.
        bits = [z.bits() for z in negated if isinstance(z, acb)] if x.dtype == object else []
        with balls.working_precision(max(*bits, 2)) if bits else nullcontext():
            entries[signs < 0] = -negated
        return entries

    def in_chart(self, plane: acb_mat) -> tuple[tuple[int, ...], acb_mat]:
        """See `Geometry`."""
        basis = balls.doubles(linalg.orthonormal(plane))
        chart = self.choose_charts(basis[None])[0]
        x = self.coordinates(plane, chart.tolist())
        if not (np.isfinite(basis).all() and all(z.is_finite() for z in x)):
            raise ZeroDivisionError
        return tuple(chart.tolist()), acb_mat(len(x), 1, x)

    def coordinates(self, plane: acb_mat, chart: Sequence[int]) -> list[acb]:
        """See `Geometry`."""
        return self.variables_in(balls.objects(plane)[None], np.array([chart]))[0].tolist()

    def chart_matrix(self, chart: Sequence[int], x: Sequence[acb]) -> acb_mat:
        """See `Geometry`."""
        return balls.from_objects(self.matrices(np.array([chart]), np.array([x], object))[0])

    def displayed(self, chart: tuple[int, ...], plane: acb_mat) -> tuple[tuple[int, ...], acb_mat]:
        """See `Geometry`."""
        return chart[: self.shape[1]], plane

    def lifted(self, planes: np.ndarray, doubles: np.ndarray) -> np.ndarray:
        """The inverse of `lowered`, on a stack in doubles or Arb that is near the `doubles`."""
        return planes

    def expanded(self, active: np.ndarray, zero: int) -> np.ndarray:
        """A stack of tables for the `active` columns, with the other columns filled in."""
        return active

    def _placed(self, charts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places, every = np.argsort(charts), np.arange(len(charts))[:, None]
        signs = self.signs[places] * self.row_signs(charts)[every, places, None]
        return self.expanded(self.sources[places], self.centre_shape[0] + 1), self.expanded(
            signs, 1
        )

    def variables_in(self, planes: np.ndarray, charts: np.ndarray) -> np.ndarray:
        """The coordinates of a stack, in doubles or in Arb, in given charts."""
        signs = self.row_signs(charts).astype(planes.dtype)[..., None]
        y = (planes[np.arange(len(charts))[:, None], charts] * signs).swapaxes(1, 2)
        blocks = [
            linalg.solved(y[:, :b, :b], y[:, :b])[:, a:] for a, b in pairwise((0, *self.cuts))
        ]
        rows, columns = self.variables
        return np.concatenate(blocks, axis=1)[:, np.array(self.active)[columns], rows]

    # Flags

    def blocks(self, condition: Any, guarded: bool) -> list[Block]:
        """The elimination. If `guarded`, it also fails on matrices that are no points at all."""
        return self.space.blocks(tuple(condition))

    def embedding(self) -> np.ndarray:
        """The matrix that takes the user's vectors to those of the model."""
        return np.eye(self.space.ambient)

    def frame(self, condition: Any, columns: np.ndarray, doubles: np.ndarray) -> np.ndarray:
        """The rows of a flag, from orthonormal `columns` in Arb and their fixed rounding."""
        whole = balls.from_objects(np.hstack([columns, complements(doubles)]))
        return balls.objects(whole.inv(nonstop=True))[::-1]

    def random_frames(self, rng: np.random.Generator, conditions: Sequence[Any]) -> Frames:
        """General flags."""
        count = len(conditions)
        return Frames(haar(rng, self.space.ambient, count), np.empty((count, 0), complex))

    def start_pair(
        self, rng: np.random.Generator, conditions: Sequence[Any], points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """A point, and for each condition the rows of a random flag that it meets so."""
        rows = [self.rows_through(rng, tuple(w), self.cuts) for w in conditions]
        return np.eye(*self.shape, dtype=complex), np.array(rows)

    @staticmethod
    def rows_through(rng: np.random.Generator, w: Sequence[int], cuts: Sequence[int]) -> np.ndarray:
        """A permutation matrix, times a random one that keeps the first coordinate subspaces."""
        n = len(w)
        stabiliser = haar(rng, n) * np.triu(np.ones((n, n)))
        for a, b in pairwise((0, *cuts, n)):
            stabiliser[a:b, a:b] = haar(rng, b - a) / 2
        return np.linalg.qr(stabiliser[np.argsort(w)].T)[0].T

    # Paths between flags

    def route(
        self, blocks: Sequence[Sequence[Block]], start: Frames, end: Frames
    ) -> tuple[np.ndarray, ...] | None:
        """Doubles that fix a short way between flags, or None if there is none."""
        return (self.aligned(blocks, start.rows, end.rows),)

    def path(self, end: Frames, route: tuple[np.ndarray, ...], gammas: np.ndarray) -> np.ndarray:
        """The coefficients of R(s), from the `end` at s = 0; all in one kind of number.

        Each condition's γ bends its way off the real line.
        """
        return pencil(end.rows, route[0], gammas)

    def evaluated(self, frames: Frames) -> np.ndarray:
        """R for flags that stand still."""
        return frames.rows

    @staticmethod
    def aligned(
        blocks: Sequence[Sequence[Block]], rows: np.ndarray, targets: np.ndarray
    ) -> np.ndarray:
        """The same flags, as far as their conditions go, in the bases nearest to the targets."""
        result, alike = rows.copy(), {}  # type: ignore[var-annotated]
        for c, some in enumerate(blocks):
            for cut in pairwise(sorted({0, *(block.bottom for block in some)})):
                alike.setdefault(cut, []).append(c)
        for (a, b), chosen in alike.items():
            result[chosen, a:b] = nearest_basis(rows[chosen, a:b], targets[chosen, a:b])
        return result

    # Changes of coordinates

    def stored(self, factor: np.ndarray) -> np.ndarray:
        """The doubles that stand for an exact change which balances flags as this one does."""
        return factor

    def action(self, stored: np.ndarray) -> Action:
        """That change, at Arb's working precision."""
        matrix = balls.enclose_matrix(stored)
        return Action(matrix, matrix, acb_mat(0, 0))


def pencil(end: np.ndarray, start: np.ndarray, gammas: np.ndarray) -> np.ndarray:
    """The coefficients of (1 - s) end + γs start, with one γ for each item."""
    return np.array([end, (start.T * gammas).T - end])


def times(p: np.ndarray, q: np.ndarray, product: Any = np.multiply) -> np.ndarray:
    """The product of two polynomials whose coefficients are arrays."""
    return np.array(
        [
            sum(product(p[i], q[d - i]) for i in range(len(p)) if 0 <= d - i < len(q))
            for d in range(len(p) + len(q) - 1)
        ]
    )
