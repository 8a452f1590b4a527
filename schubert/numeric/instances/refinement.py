"""Newton's method against the exact flags, to any precision."""

from __future__ import annotations

import numpy as np
from flint import acb_mat, arb

from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.instances.ball_system import BallSystem, chart_matrix
from schubert.numeric.instances.enclosures import Enclosures

__all__ = ["aligned", "in_chart", "newton", "refine"]


def refine(exact: Enclosures, start: acb_mat, bits: int) -> acb_mat:
    """From a balanced plane to an orthonormal basis in the user's coordinates, good to 2^-bits."""
    target = bits + exact.change.loss + 8
    chart, x = newton(exact, start, target)
    return exact.change.out_of(chart_matrix(chart, x.entries()), target)


def aligned(better: acb_mat, plane: np.ndarray, bits: int) -> acb_mat:
    """A refined plane in the orthonormal basis that is nearest to that of the given one."""
    with numbers.working_precision(max(bits, numbers.bits_in(better)) + 32):
        projection = better * (better.conjugate().transpose() * numbers.enclose_matrix(plane))
        return numbers.orthonormal(projection.mid()).mid()


def newton(
    exact: Enclosures, start: acb_mat, bits: int, spare: int | None = None
) -> tuple[tuple[int, ...], acb_mat]:
    """A chart, and in it the solution that Newton's method finds from a plane, to 2^-bits.

    Raises ConvergenceError if there is none, or if its conditioning takes over `spare` bits.
    """
    try:
        return _newton(exact, start, bits, spare, False)
    except ConvergenceError:
        # Nearly dependent conditions leave Newton's method no room, unless they are forms.
        if exact.forms(128) is None:
            raise
    return _newton(exact, start, bits, spare, True)


def _newton(
    exact: Enclosures, start: acb_mat, bits: int, spare: int | None, with_forms: bool
) -> tuple[tuple[int, ...], acb_mat]:
    precision = _rounded_up(max(bits, numbers.bits_in(start)) + (spare or 48))
    most, previous = precision if spare else 16 * precision, arb(1)
    with numbers.working_precision(precision):
        chart, x = in_chart(start)
        shape = x.nrows(), x.ncols()
        x = acb_mat(shape[0] * shape[1], 1, x.mid().entries())
    while precision <= most and x.nrows():
        with numbers.working_precision(precision):
            step = _newton_step(exact.system(precision, with_forms), chart, x)
            size = max(z.abs_upper() for z in step.entries())
            if not numbers.is_accurate(step, bits + 2):  # ill conditioning ate the digits
                precision *= 2
                continue
            x = (x - step).mid()
            if size < arb(2) ** -bits:
                break
            if not size < previous / 3:
                raise ConvergenceError(
                    "Newton's method does not converge: the plane is not near a regular solution"
                )
            previous = size
    if precision > most:
        raise ConvergenceError("Newton's method cannot go on: the Jacobian is singular")
    return chart, acb_mat(*shape, x.entries())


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


def _newton_step(system: BallSystem, chart: tuple[int, ...], x: acb_mat) -> acb_mat:
    y = chart_matrix(chart, x.entries())
    frozen = system.freeze(y)
    try:
        return system.jacobian(frozen, y, chart).solve(system.values(frozen, y))
    except ZeroDivisionError:
        return x * arb("nan")


def _rounded_up(bits: int) -> int:
    # Few distinct precisions, since the flags are orthonormalised anew for each.
    unit = max(64, 1 << max(bits.bit_length() - 3, 0))
    return -(-bits // unit) * unit
