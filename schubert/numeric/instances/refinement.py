"""Newton's method against the exact flags, to any precision."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb_mat, arb

from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.execution.runs import checked_digits
from schubert.numeric.instances.balancing import Frame
from schubert.numeric.instances.ball_system import System, chart_matrix

if TYPE_CHECKING:
    import mpmath

__all__ = ["in_chart", "refine", "refine_aligned", "refined_matrix"]


def refined_matrix(frame: Frame, plane: np.ndarray, digits: Any) -> mpmath.matrix:
    """See `Solution.refine`."""
    import mpmath

    basis = refine_aligned(frame, plane, checked_digits(digits, "the number of digits"))
    return mpmath.matrix(numbers.multiprecision(basis, mpmath.mp).tolist())


def refine_aligned(frame: Frame, plane: np.ndarray, digits: int) -> acb_mat:
    """The refined plane, in the orthonormal basis nearest to that of the given one."""
    bits = max(numbers.bits_of(digits) + 8, numbers.precision_of(plane))
    better = refine(frame, plane, bits)
    with numbers.working_precision(bits + frame.loss + 32):
        projection = better * (better.conjugate().transpose() * numbers.enclose_matrix(plane))
        return numbers.orthonormal(projection.mid()).mid()


def refine(frame: Frame, plane: np.ndarray, bits: int) -> acb_mat:
    """An orthonormal basis of the solution that Newton's method finds, accurate to 2^-bits."""
    problem, target = frame.instance.problem, bits + frame.loss + 8
    precision = _rounded_up(max(target, numbers.precision_of(plane)) + 48)
    most, previous = 16 * precision, arb(1)
    with numbers.working_precision(precision):
        chart, x = in_chart(frame.into(plane, precision))
        x = acb_mat(problem.k * (problem.n - problem.k), 1, x.mid().entries())
    while precision <= most and x.nrows():
        with numbers.working_precision(precision):
            step = _newton_step(frame.system(precision), chart, x)
            size = max(z.abs_upper() for z in step.entries())
            if not numbers.is_accurate(step, target + 2):  # ill conditioning ate the digits
                precision *= 2
                continue
            x = (x - step).mid()
            if size < arb(2) ** -target:
                break
            if not size < previous / 3:
                raise ConvergenceError(
                    "Newton's method does not converge: the plane is not near a regular solution"
                )
            previous = size
    if precision > most:
        raise ConvergenceError("Newton's method cannot go on: the Jacobian is singular")
    return frame.out_of(chart_matrix(chart, x.entries()), target)


def in_chart(plane: acb_mat) -> tuple[tuple[int, ...], acb_mat]:
    """A plane's best k rows, and its other rows once those are the identity.

    Raises ZeroDivisionError unless the columns are proved independent.
    """
    basis, chart = numbers.doubles(numbers.orthonormal(plane)), []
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


def _newton_step(system: System, chart: tuple[int, ...], x: acb_mat) -> acb_mat:
    y = chart_matrix(chart, x.entries())
    frozen = system.freeze(y)
    try:
        return System.jacobian(frozen, y, chart).solve(System.values(frozen, y))
    except ZeroDivisionError:
        return x * arb("nan")


def _rounded_up(bits: int) -> int:
    # Few distinct precisions, since the flags are orthonormalised anew for each.
    unit = max(64, 1 << max(bits.bit_length() - 3, 0))
    return -(-bits // unit) * unit
