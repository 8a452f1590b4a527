"""How far the poles of a closed loop are from those that were wanted.

Eigenvalues in doubles could be further off than that themselves. So the error of the characteristic
polynomial is found in Arb, and from it the roots' offsets, which keep their relative accuracy.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from flint import acb, acb_mat, acb_poly, arb

from schubert.applications.feedback.closed_loops import transfer_function
from schubert.applications.feedback.compensators import with_feedthrough
from schubert.applications.feedback.scales import doubles
from schubert.applications.feedback.systems import System
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers

__all__ = ["INACCURATE", "pole_errors"]

#: The relative error of a pole past which a gain is ranked lower, and the summary warns.
INACCURATE = 1e-6
_FLOOR = -1100  # the binary logarithm of an offset that is 0 in doubles


def pole_errors(system: System, gains: Sequence[acb_mat], bits: int) -> np.ndarray:
    """For each exact gain of so many bits, the largest relative error of a pole.

    It is that of the plant as it was given. A pole at 0 is measured against the largest pole; if
    all are 0, in the user's own units.
    """
    if not gains:
        return np.empty(0)
    exact, asked = _all_poles(system), len(system.asked)
    poles = doubles(exact).astype(complex)
    scales = np.where(poles == 0, abs(poles[:asked]).max() or 2.0**-system.time, abs(poles))[:asked]
    rows = _differences(system, exact, gains, bits)
    logs = np.array(list(map(_logarithms, rows, rows.astype(complex))))
    with np.errstate(all="ignore"), balls.working_precision(128 - _FLOOR + 8 * len(exact)):
        gaps, enclosed = poles[:, None] - poles, np.array(list(map(balls.enclose, exact)))
        sizes, turns = _sizes(np.log2(abs(gaps)), logs), np.exp(2.4j * np.arange(len(gaps)) + 0.4j)
        offsets, going = np.exp2(sizes) * turns, np.arange(len(gains))
        for _ in range(3):
            found = _offsets(enclosed, gaps, rows[going], offsets[going])
            # Where that underflows, the sizes are right to within a small factor.
            offsets[going] = np.where(np.isfinite(found), found, np.exp2(sizes[going]))
            going = np.array([i for i in going if _rematch(offsets[i], gaps, scales)], int)
        return (abs(offsets[:, :asked]) / scales).max(axis=1)


def _rematch(offsets: np.ndarray, gaps: np.ndarray, scales: np.ndarray) -> bool:
    """Give each pole that was asked for its best root, and say whether that helped much."""
    error = (abs(offsets[: len(scales)]) / scales).max()
    if not (error > 1e-12 and abs(offsets).max() < 1e100):
        return False
    from scipy.optimize import linear_sum_assignment

    moves = gaps + offsets[:, None]
    distances = np.zeros(gaps.shape)
    distances[:, : len(scales)] = abs(moves[:, : len(scales)]) / scales
    poles, roots = linear_sum_assignment(distances.T**2)
    if (best := distances[roots, poles].max()) < error:
        offsets[:] = moves[roots, poles] + 1e-17 * offsets[roots]  # none may start at 0
    return bool(best < error / 2)


def _all_poles(system: System) -> np.ndarray:
    """Those asked for, and then those of a transfer function's states that were left out."""
    if len(system.given.a) + system.order == len(system.asked):
        return system.asked
    from scipy.optimize import linear_sum_assignment

    whole, kept = (np.linalg.eigvals(doubles(a)) for a in (system.given.a, system.a))
    left = np.delete(whole, linear_sum_assignment(abs(kept[:, None] - whole))[1])
    return np.append(system.asked, numbers.exact_matrix([left]))


def _differences(
    system: System, poles: np.ndarray, gains: Sequence[acb_mat], bits: int
) -> np.ndarray:
    """Each polynomial less the wanted one, as balls in Newton's basis at the poles."""
    count = len(poles)
    result = np.empty((len(gains), count), object)
    pending, precision = list(range(len(gains))), bits + 96 + 14 * count
    while pending:
        with balls.working_precision(precision):
            rows = _in_newtons_basis(system, poles, [gains[i] for i in pending]).tolist()
            last, again = precision > 16 * (bits + 256), []
            for i, row in zip(pending, rows):
                if last or all(z.rel_accuracy_bits() > 12 + 4 * count for z in row):
                    result[i] = [acb(0) if z.is_finite() and z.contains(0) else z for z in row]
                else:
                    again.append(i)
        pending, precision = again, 3 * precision
    return result


def _in_newtons_basis(system: System, poles: np.ndarray, gains: list[acb_mat]) -> acb_mat:
    """From the values on a circle around the spectrum."""
    count = len(poles)
    points = np.frompyfunc(acb, 1, 1)(3 * np.exp(2j * np.pi * np.arange(count) / count))
    factors = np.subtract.outer(points, list(map(balls.enclose, poles)))
    basis = np.hstack([factors[:, :1] * 0 + 1, factors]).cumprod(axis=1)
    gains = [with_feedthrough(system, gain, -1) for gain in gains]
    values = _values(*system.given.augmented(system.order)[:3], gains, points) - basis[:, -1]
    interpolation = balls.from_objects(basis[:, :-1])
    return interpolation.solve(balls.from_objects(values.T), nonstop=True).transpose()


def _values(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, gains: list[acb_mat], points: np.ndarray
) -> np.ndarray:
    """Those of det(sI - A + BKC). For many gains, det(sI - A) det(I + KT(s)) is cheaper."""
    if len(gains) < 3:
        x, y, z = map(balls.enclose_matrix, (a, b, c))
        return np.array([list(map((x - y * gain * z).charpoly(), points)) for gain in gains])
    values, transfer = transfer_function(a, b, c, points)
    if b.shape[1] > len(c):  # the smaller determinant is the same
        gains, transfer = [gain.transpose() for gain in gains], transfer.swapaxes(1, 2)
    loops, size = list(map(balls.from_objects, transfer)), gains[0].nrows()
    identity = acb_mat(size, size, 1)
    return values * [[(identity + gain * loop).det() for loop in loops] for gain in gains]


def _logarithms(values: np.ndarray, rounded: np.ndarray) -> np.ndarray:
    if (abs(rounded) > 1e-290).all():
        return np.log2(abs(rounded))
    return np.array([float(arb(abs(z).mid()).log_base(2)) if z != 0 else -np.inf for z in values])


def _sizes(gaps: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """For each pole, the logarithm of the offset at which the two polynomials are of one size."""
    low, high = np.full(logs.shape, float(_FLOOR)), np.full(logs.shape, 400.0)
    for _ in range(11):
        middle = (low + high) / 2
        error, wanted = np.full(logs.shape, -np.inf), np.zeros(logs.shape)
        for j in range(len(gaps)):
            error = np.maximum(error, logs[:, j, None] + wanted)
            wanted += np.maximum(gaps[:, j], middle)
        low, high = np.where(wanted > error, low, middle), np.where(wanted > error, middle, high)
    return high


def _offsets(
    poles: np.ndarray, gaps: np.ndarray, rows: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """The iteration of Weierstrass, Durand and Kerner, with Arb where doubles cancel."""
    count, coefficients = len(gaps), rows.astype(complex)
    expanded = cache(lambda gain: _expanded(poles, rows[gain]))
    going, live = np.arange(len(offsets)), ~(abs(offsets) < 2.0 ** (_FLOOR + 50))
    for _ in range(400):
        x = offsets[going]
        value, product, bound = np.ones_like(x), np.ones_like(x), np.ones(x.shape)
        for j in reversed(range(count)):
            value = value * (gaps[:, j] + x) + coefficients[going, j, None]
            bound = bound * abs(gaps[:, j] + x) + abs(coefficients[going, j, None])
            product = product * np.where(np.arange(count) == j, 1, gaps[:, j] + (x - x[:, j, None]))
        largest = abs(x).max(axis=1, keepdims=True)
        for gain, pole in np.argwhere(bound > 1e10 * abs(product) * largest):
            value[gain, pole] = complex(expanded(going[gain])(poles[pole] + x[gain, pole]))
        step = np.where(live[going], value / product, 0)
        offsets[going] = x - step
        if not len(going := going[(abs(step) > 1e-4 * largest).any(axis=1)]):
            break
    return offsets


def _expanded(poles: np.ndarray, row: np.ndarray) -> acb_poly:
    """A closed loop's polynomial, from its difference in Newton's basis."""
    polynomial = acb_poly([1])
    for pole, coefficient in zip(poles[::-1], row[::-1]):
        polynomial = polynomial * acb_poly([-pole, 1]) + coefficient.mid()
    return polynomial
