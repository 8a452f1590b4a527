"""Curves whose columns have unbalanced degrees, as balanced matrices with base points.

A `Layout` holds a curve only if the degrees of its columns differ by at most 1. Asking a curve's
sections to lie in a general hyperplane at one point raises the least of those degrees by 1. So with
enough such base points every curve is balanced, and none is lost or comes twice.

A *stack* is a curve's coefficients, as an array [power of s, row, column].
"""

from __future__ import annotations

from fractions import Fraction
from itertools import islice

import numpy as np
from flint import acb

from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic.aliases import Indices, Objects, Scalars
from schubert.numeric.arithmetic.exact import precision_of
from schubert.numeric.spaces.layouts import Layout
from schubert.numeric.spaces.model import Bases

__all__ = ["degrees_of", "divided", "is_proved_nonreal", "multiplied"]


def is_proved_nonreal(stack: Objects) -> bool:
    """Say whether a curve's plane at some real point is proved to differ from its conjugate.

    The coefficients show nothing, since complex base points make those of a real curve complex.
    """
    # The minors of [Y(s) | conj Y(s)] have a degree below the number of these points.
    k = stack.shape[2]
    planes = (_at(stack, acb(point)) for point in range(2 * len(stack) * k))
    return any(linalg.proved_rank(np.hstack([plane, plane.conj()])) > k for plane in planes)


def divided(layout: Layout, bases: Bases, stack: Objects) -> Objects:
    """Enclose the stack of a curve itself, from balls around its stack with base points.

    Each base point is divided out of one column. A number whose ball holds 0 raises no degree.
    """
    degrees = np.array(layout.degrees)[-1 * (np.arange(layout.k) >= layout.cuts[0])]
    for point in (balls.enclose(s) for s, _ in bases):
        kernel = _kernel(_at(stack, point))
        choices = [j for j, z in enumerate(kernel) if not z.contains(0)]
        j = max(choices, key=lambda j: (degrees[j], abs(acb(kernel[j])).mid()))
        column, quotient = stack @ (kernel / kernel[j]), np.full(stack.shape[:2], acb(0))
        for power in range(len(stack) - 1, 0, -1):
            quotient[power - 1] = column[power] + quotient[power] * point
        stack[..., j], degrees[j] = quotient, degrees[j] - 1
    sizes = np.array([max(abs(z).mid() for z in column.flat) for column in stack.T])
    return (stack / sizes)[..., np.argsort(degrees, kind="stable")]


def multiplied(layout: Layout, bases: Bases, stack: Objects) -> Objects:
    """Return the matrix with base points for a curve's exact stack, to more bits than it has."""
    degrees, (k, n, _) = degrees_of(stack), layout
    with balls.working_precision(4 * precision_of(bases[0][1]) + precision_of(stack) + 64):
        whole = np.full((max(len(stack), layout.degrees[-1] + 1), n, k), acb(0))
        whole[: len(stack)] = np.frompyfunc(balls.enclose, 1, 1)(stack)
        for s, flag in bases:
            point, j = balls.enclose(s), degrees.argmin()
            values = balls.objects(balls.enclose_matrix(flag).inv())[-1] @ _at(whole, point)
            column = whole[..., j].copy()
            whole -= column[..., None] * (values / values[j])
            whole[..., j], degrees[j] = np.roll(column, 1, 0) - column * point, degrees[j] + 1
        whole = whole[: layout.degrees[-1] + 1, :, np.argsort(degrees, kind="stable")]
        return layout.matrix(balls.midpoints(balls.from_objects(whole.reshape(-1, k))))


def degrees_of(stack: Scalars) -> Indices:
    """Return the degree of each column of an exact stack or one of doubles; -1 if it is 0."""
    present = (stack != Fraction(0) if stack.dtype == object else stack != 0).any(axis=1)
    return np.where(present, np.arange(len(stack))[:, None], -1).max(axis=0)


def _at(stack: Objects, point: acb) -> Objects:
    return np.sum([part * point**power for power, part in enumerate(stack)], axis=0)


def _kernel(matrix: Objects) -> Objects:
    """Return a vector that spans the kernel of a matrix whose rank is one less than its width."""
    pivots = list(islice(linalg.pivoted(matrix), matrix.shape[1] - 1))
    vector = np.full(matrix.shape[1], acb(1))
    for step, (_, j, _, row) in reversed(list(enumerate(pivots))):
        later = [i for i in range(len(row)) if i not in [pivot[1] for pivot in pivots[: step + 1]]]
        vector[j] = -(row[later] @ vector[later]) / row[j]
    return vector
