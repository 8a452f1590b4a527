"""Curves whose columns have unbalanced degrees, as balanced matrices with base points.

A `Layout` holds a curve only if the degrees of its columns differ by at most 1. Asking a curve's
sections to lie in a general hyperplane at one point raises the least of those degrees by 1. So with
enough such base points every curve is balanced, and none is lost or comes twice.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice

import numpy as np
from flint import acb, acb_mat

from schubert.combinatorics.classes.conditions import Condition
from schubert.combinatorics.problems import problem_on
from schubert.combinatorics.spaces.grassmannians import BASE_POINT, BasedCurves
from schubert.errors import InputError
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.randomness import generator
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance, check_ranks
from schubert.numeric.spaces.layouts import Layout, read_points

__all__ = ["BasedInstance", "base_points_for", "most_base_points", "with_base_points"]


class BasedInstance(Instance):
    """An instance of curves with some finite base points, each of which has an n by n flag."""

    def __init__(self, given: Instance, bases: Sequence[tuple[numbers.Exact, np.ndarray]]) -> None:
        problem, self._given, self.bases = given.problem, given, tuple(bases)
        if not 0 < len(bases) <= most_base_points(given):
            raise InputError(f"{problem} cannot have {len(bases)} base points")
        assert given.points is not None
        space = BasedCurves.of_sizes(problem.k, problem.n, problem.space.degree + len(bases))
        conditions = [*problem.conditions, *[Condition(BASE_POINT, space)] * len(bases)]
        points = [*(s if u else np.inf for s, u in given.points), *(s for s, _ in bases)]
        flags = [*given.matrices, *(flag for _, flag in bases)]
        super().__init__(problem_on(space, conditions), flags, read_points(points, len(points)))
        self._layout = Layout(problem.k, problem.n, space.degree)
        check_ranks(self)

    @property
    def given(self) -> Instance:
        """That without the base points."""
        return self._given

    def shows_nonreal(self, solution: acb_mat) -> bool:
        """Whether the curve's plane at some real point is proved to differ from its conjugate.

        The matrix itself shows nothing, since complex base points make a real curve's complex.
        """
        stack = self._layout.coefficients(balls.objects(solution)[None])[0]
        # The minors of [Y(s) | conj Y(s)] have a degree below the number of these points.
        for point in range(2 * len(stack) * self._layout.k):
            plane = _at(stack, acb(point))
            if linalg.proved_rank(np.hstack([plane, plane.conj()])) > self._layout.k:
                return True
        return False

    def curve(self, plane: acb_mat) -> np.ndarray:
        """Balls around the coefficients, as [power, row, column], of a solution's own curve.

        Each base point is divided out of one column. A number whose ball holds 0 raises no degree.
        """
        stack = self._layout.coefficients(balls.objects(plane)[None])[0]
        degrees = np.array(self._layout.degrees)[
            -1 * (np.arange(stack.shape[2]) >= self._layout.cuts[0])
        ]
        for point in (balls.enclose(s) for s, _ in self.bases):
            kernel = _kernel(_at(stack, point))
            choices = [j for j, z in enumerate(kernel) if not z.contains(0)]
            j = max(choices, key=lambda j: (degrees[j], abs(kernel[j]).mid()))
            column, quotient = stack @ (kernel / kernel[j]), np.full(stack.shape[:2], acb(0))
            for power in range(len(stack) - 1, 0, -1):
                quotient[power - 1] = column[power] + quotient[power] * point
            stack[..., j], degrees[j] = quotient, degrees[j] - 1
        sizes = np.array([max(abs(z).mid() for z in column.flat) for column in stack.T])
        return (stack / sizes)[..., np.argsort(degrees, kind="stable")]

    def matrix(self, stack: np.ndarray, bits: int) -> np.ndarray:
        """The inverse of `curve`, to so many bits, for exact coefficients."""
        degrees, (k, n, _) = _degrees(stack), self._layout
        with balls.working_precision(bits):
            whole = np.full((max(len(stack), self._layout.degrees[-1] + 1), n, k), acb(0))
            whole[: len(stack)] = balls.objects(balls.enclose_matrix(stack.reshape(-1, k))).reshape(
                stack.shape
            )
            for s, flag in self.bases:
                point, j = balls.enclose(s), degrees.argmin()
                values = balls.objects(balls.enclose_matrix(flag).inv())[-1] @ _at(whole, point)
                column = whole[..., j].copy()
                whole -= column[..., None] * (values / values[j])
                whole[..., j], degrees[j] = np.roll(column, 1, 0) - column * point, degrees[j] + 1
            whole = whole[: self._layout.degrees[-1] + 1, :, np.argsort(degrees, kind="stable")]
            middles = balls.midpoints(balls.from_objects(whole.reshape(-1, k)))
        return self._layout.matrix(middles)


def most_base_points(instance: Instance) -> int:
    """So many balance even a curve whose whole degree is in one column. Planes have none."""
    return (instance.problem.k - 1) * max(instance.problem.space.degree - 1, 0)


def base_points_for(instance: Instance, stack: np.ndarray) -> int | None:
    """How many the curve with these coefficients needs; None if its degrees add up to no q."""
    degrees = _degrees(stack)
    if degrees.sum() != instance.problem.space.degree or degrees.min() < 0:
        return None
    return int(np.maximum(degrees.max() - 1 - degrees, 0).sum())


def with_base_points(instance: Instance, change: Change, count: int) -> BasedInstance:
    """They and their flags are random in the coordinates of a change, and real if that is."""
    rng, n, bases = generator(0, "base points"), instance.problem.n, []
    for _ in range(count):
        with balls.working_precision(4 * change.loss + 128):
            flag = change.on_flags().solve(balls.enclose_matrix(rng.standard_normal((n, n))))
            point = change.on_points().solve(balls.enclose_matrix(rng.standard_normal((2, 1))))
            point = acb_mat([[point[0, 0] / point[1, 0]]])
        with balls.working_precision(change.loss + 32):
            bases.append((balls.midpoints(point * 1)[0, 0], balls.midpoints(flag * 1)))
    return BasedInstance(instance, bases)


def _degrees(stack: np.ndarray) -> np.ndarray:
    present = (stack != Fraction(0) if stack.dtype == object else stack != 0).any(axis=1)
    return np.where(present, np.arange(len(stack))[:, None], -1).max(axis=0)


def _at(stack: np.ndarray, point: acb) -> np.ndarray:
    return np.sum([part * point**power for power, part in enumerate(stack)], axis=0)


def _kernel(matrix: np.ndarray) -> np.ndarray:
    """A vector that spans it, for a matrix whose rank is one less than its width."""
    pivots = list(islice(linalg.pivoted(matrix), matrix.shape[1] - 1))
    vector = np.full(matrix.shape[1], acb(1))
    for step, (_, j, _, row) in reversed(list(enumerate(pivots))):
        later = [i for i in range(len(row)) if i not in [pivot[1] for pivot in pivots[: step + 1]]]
        vector[j] = -(row[later] @ vector[later]) / row[j]
    return vector
