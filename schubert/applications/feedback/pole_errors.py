"""How far the poles of a closed loop are from those that were wanted.

Eigenvalues in doubles could be further off than that themselves. So the error of the characteristic
polynomial is found in Arb, and from it the roots' offsets, which keep their relative accuracy.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import acb, acb_mat, arb

from schubert.applications.feedback.closed_loops import transfer_function
from schubert.applications.feedback.compensators import padded
from schubert.applications.feedback.systems import System
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers

__all__ = ["pole_errors"]

_FLOOR = -1100.0  # the binary logarithm of an offset that is 0 in doubles


def pole_errors(system: System, gains: Sequence[acb_mat], bits: int) -> np.ndarray:
    """For each exact gain of so many bits, the largest relative error of a pole.

    A pole at 0 is measured against the largest pole; if all are 0, in the user's own units.
    """
    if not gains:
        return np.empty(0)
    poles = np.array([complex(*numbers.rational_parts(z)) for z in system.poles])  # type: ignore[misc]
    scales = np.where(poles == 0, abs(poles).max() or 2.0**-system.time, abs(poles))
    coefficients, logs = _differences(system, gains, bits)
    with np.errstate(all="ignore"):
        gaps = poles[:, None] - poles
        sizes = _sizes(np.log2(abs(gaps)), logs)
        offsets = _offsets(gaps, coefficients, sizes)
        # Where that underflows, the sizes are right to within a small factor.
        offsets = np.where(np.isfinite(offsets), offsets, np.exp2(sizes))
        errors = (abs(offsets) / scales).max(axis=1)
    from scipy.optimize import linear_sum_assignment

    for i in np.flatnonzero(
        (errors > 1e-6) & (errors < 1e100)
    ):  # a root may be nearer another pole
        distances = abs(gaps + offsets[i, :, None]) / scales
        errors[i] = min(errors[i], distances[linear_sum_assignment(distances**2)].max())
    return errors


def _differences(
    system: System, gains: Sequence[acb_mat], bits: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each polynomial less the wanted one, in Newton's basis at the poles; and the logarithms."""
    count = len(system.poles)
    result, logs = np.empty((len(gains), count), complex), np.empty((len(gains), count))
    pending, precision = list(range(len(gains))), bits + 139
    while pending:
        with balls.working_precision(precision):
            rows = _in_newtons_basis(system, [gains[i] for i in pending]).tolist()
            last, again = precision > 16 * (bits + 256), []
            for i, row in zip(pending, rows):
                if last or all(z.rel_accuracy_bits() > 12 for z in row):
                    row = [acb(0) if z.is_finite() and z.contains(0) else z for z in row]
                    result[i] = list(map(complex, row))
                    logs[i] = _logarithms(row, result[i])
                else:
                    again.append(i)
        pending, precision = again, 3 * precision
    return result, logs


def _in_newtons_basis(system: System, gains: list[acb_mat]) -> acb_mat:
    """From the values of det(sI - A) det(I + KT(s)), on a circle around the spectrum."""
    count, exact = len(system.poles), zip(system[:4], (0, 1, 1, 0))
    a, b, c, d = (padded(x, system.order, corner) for x, corner in exact)
    points = np.frompyfunc(acb, 1, 1)(3 * np.exp(2j * np.pi * np.arange(count) / count))
    factors = np.subtract.outer(points, list(map(balls.enclose, system.poles)))
    basis = np.hstack([factors[:, :1] * 0 + 1, factors]).cumprod(axis=1)
    values, transfer = transfer_function(a, b, c, points)
    if any(d.flat):
        through, identity = balls.enclose_matrix(d), acb_mat(len(d), len(d), 1)
        gains = [gain * (identity + through * gain).inv(nonstop=True) for gain in gains]
    if b.shape[1] > len(c):  # the smaller determinant is the same
        gains, transfer = [gain.transpose() for gain in gains], transfer.swapaxes(1, 2)
    loops, identity = (
        list(map(balls.from_objects, transfer)),
        acb_mat(min(d.shape), min(d.shape), 1),
    )
    differences = [
        [(identity + gain * loop).det() * x - y for loop, x, y in zip(loops, values, basis[:, -1])]
        for gain in gains
    ]
    return acb_mat(differences) * balls.from_objects(basis[:, :-1].T).inv(nonstop=True)


def _logarithms(values: list[acb], doubles: np.ndarray) -> np.ndarray:
    if (abs(doubles) > 1e-290).all():
        return np.log2(abs(doubles))
    return np.array([float(arb(abs(z).mid()).log_base(2)) if z != 0 else -np.inf for z in values])


def _sizes(gaps: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """For each pole, the logarithm of the offset at which the two polynomials are of one size."""
    low, high = np.full(logs.shape, _FLOOR), np.full(logs.shape, 400.0)
    for _ in range(11):
        middle = (low + high) / 2
        error, wanted = np.full(logs.shape, -np.inf), np.zeros(logs.shape)
        for j in range(len(gaps)):
            error = np.maximum(error, logs[:, j, None] + wanted)
            wanted += np.maximum(gaps[:, j], middle)
        low, high = np.where(wanted > error, low, middle), np.where(wanted > error, middle, high)
    return high


def _offsets(gaps: np.ndarray, coefficients: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The iteration of Weierstrass, Durand and Kerner."""
    count = len(gaps)
    offsets = np.exp2(sizes) * np.exp(1j * (2.4 * np.arange(count) + 0.4))
    going = np.arange(len(offsets))
    for _ in range(400):
        x = offsets[going]
        value = product = np.ones_like(x)
        for j in reversed(range(count)):
            value = value * (gaps[:, j] + x) + coefficients[going, j, None]
            product = product * np.where(np.arange(count) == j, 1, gaps[:, j] + (x - x[:, j, None]))
        step = np.where(sizes[going] > _FLOOR + 50, value / product, 0)
        offsets[going] = x - step
        if not len(
            going := going[(abs(step) > 1e-4 * abs(x).max(axis=1, keepdims=True)).any(axis=1)]
        ):
            break
    return offsets
