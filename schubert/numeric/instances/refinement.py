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
    """A refined plane in the orthonormal basis nearest to one in doubles; real if it can be."""
    plane = plane.real if abs(plane.imag).max() < 1e-9 else plane
    with numbers.working_precision(max(bits, numbers.bits_in(better)) + 32):
        projection = better * (better.conjugate().transpose() * numbers.enclose_matrix(plane))
        if all(abs(z.imag) < arb(2) ** -bits for z in projection.entries()):
            projection = acb_mat(projection.real)
        return numbers.orthonormal(projection.mid()).mid()


def newton(
    exact: Enclosures, start: acb_mat, bits: int, spare: int | None = None, known: int = 0
) -> tuple[tuple[int, ...], acb_mat]:
    """A chart, and in it the solution that Newton's method finds from a plane, to 2^-bits.

    Some bits of the start may be `known` to be right. Raises ConvergenceError if there is no
    solution, or if its conditioning takes over `spare` bits.
    """
    try:
        return _newton(exact, start, bits, spare, known, False)
    except ConvergenceError:
        # Nearly dependent conditions leave Newton's method no room, unless they are forms.
        if exact.forms(128) is None:
            raise
    return _newton(exact, start, bits, spare, known, True)


def _newton(
    exact: Enclosures, start: acb_mat, bits: int, spare: int | None, known: int, with_forms: bool
) -> tuple[tuple[int, ...], acb_mat]:
    """Each step is computed only to the bits that it can get right."""
    given = 0 if known else numbers.bits_in(start)
    guard, most = spare or 64, spare or 16 * (64 + max(given, min(bits, 2048)))
    goals, previous = [bits], arb(1)
    while goals[-1] > max(512, given):
        goals.append(goals[-1] // 2 + 32)
    with numbers.working_precision(max(bits, given) + guard):
        chart, x = in_chart(start)
        shape, x = (x.nrows(), x.ncols()), acb_mat(x.nrows() * x.ncols(), 1, x.mid().entries())
    while x.nrows():
        goal = next((goal for goal in goals if goal <= 2 * known), goals[-1])
        system = exact.system(_rounded_up(bits + guard), with_forms)
        step = _newton_step(system, chart, x, goal + guard, goal - min(known, goal - 64) + guard)
        with numbers.working_precision(max(bits, given) + guard):
            if not numbers.is_accurate(step, goal + 2):  # ill conditioning ate the digits
                if (guard := 2 * guard) > most:
                    raise ConvergenceError("Newton's method cannot go on: the Jacobian is singular")
                continue
            x, size = (x - step).mid(), max(z.abs_upper() for z in step.entries())
            if size < arb(2) ** -bits:
                break
            if not size < previous / 3:
                raise ConvergenceError(
                    "Newton's method does not converge: the plane is not near a regular solution"
                )
            previous = max(size, arb(2) ** (4 - goal))
            known = min(goal, -2 * int(size.log_base(2).mid().floor().unique_fmpz()) - 16)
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


def _newton_step(
    system: BallSystem, chart: tuple[int, ...], x: acb_mat, bits: int, jacobian_bits: int
) -> acb_mat:
    y = chart_matrix(chart, x.entries())
    try:
        with numbers.working_precision(min(jacobian_bits, 1024)):
            frozen = system.freeze(y)
        with numbers.working_precision(bits):
            values = system.values(frozen, y)
        with numbers.working_precision(jacobian_bits):
            return system.jacobian(frozen, y, chart).solve(values * 1)
    except ZeroDivisionError:
        return x * arb("nan")


def _rounded_up(bits: int) -> int:
    # Few distinct precisions, since the flags are enclosed anew for each.
    unit = max(64, 1 << max(bits.bit_length() - 5, 0))
    return -(-bits // unit) * unit
