"""Seeded plants, and a check of gains in high precision that uses nothing of the package."""

from itertools import combinations

import mpmath
import numpy as np
import sympy
from flint import acb, acb_mat, acb_poly, ctx, fmpq
from scipy.linalg import block_diag, expm
from scipy.optimize import linear_sum_assignment


def gaussian(m, p, states=None, seed=0):
    n, rng = states or m * p, np.random.default_rng([m, p, seed])
    return rng.normal(size=(n, n)), rng.normal(size=(n, m)), rng.normal(size=(p, n))


def seeded(seed):
    """Every size with every kind of plant and of poles, as the seed runs through 132."""
    sizes = [(1, 2), (1, 4), (3, 1), (1, 7), (2, 2), (2, 3), (3, 2), (2, 4), (4, 2), (3, 3), (3, 4)]
    (m, p), rng = sizes[seed % 11], np.random.default_rng(seed)
    kind, pattern = ["plain", "stiff", "scaled", "discrete"][seed % 4], seed % 3
    (a, b, c), n = gaussian(m, p, seed=seed), m * p
    poles = -rng.uniform(0.5, n, n) + 0j
    if pattern == 1:
        upper = poles[: n // 2] + 1j * rng.uniform(0.3, 3, n // 2)
        poles = np.r_[upper, upper.conj(), poles[2 * len(upper) :]]
    elif pattern == 2:
        poles = rng.choice(poles[: rng.integers(1, 4)], n)
    if kind == "stiff":
        a, poles = a + np.diag(-np.logspace(-1, 4, n)), 10 * poles
    elif kind == "scaled":
        states, inputs, outputs = (10.0 ** rng.uniform(-6, 6, size) for size in (n, m, p))
        a, b, c = (
            a * states[:, None] / states,
            b * states[:, None] * inputs,
            c / states * outputs[:, None],
        )
    elif kind == "discrete":
        whole = expm(0.05 * np.block([[a, b], [np.zeros((m, n + m))]]))
        a, b, poles = whole[:n, :n], whole[:n, n:], np.exp(0.05 * poles) * (seed % 24 != 11)
    return a, b, c, poles


def augmented(a, b, c, gain):
    q = len(gain) - np.shape(b)[1]
    parts = [block_diag(np.array(x, complex), np.eye(q) * y) for x, y in [(a, 0), (b, 1), (c, 1)]]
    return [np.asarray(x).tolist() for x in (*parts, gain)]


def polynomial_error(a, b, c, poles, gain):
    """The characteristic polynomial's largest relative error, on a circle around the poles."""
    with ctx.workprec(max(700, 100 * len(poles))):
        a, b, c, gain = map(acb_mat, augmented(a, b, c, gain))
        found, wanted = (
            (a - b * gain * c).charpoly(),
            acb_poly.from_roots(list(map(complex, poles))),
        )
        radius = 2 * float(max(map(abs, poles))) or 1
        points = map(acb, radius * np.exp(2j * np.pi * np.arange(len(poles)) / len(poles)))
        return max(float(abs(found(z) / wanted(z) - 1).upper()) for z in points)


def masses(count):
    """A and B for unit masses on unit springs between two walls, with a force on each."""
    zero, one = np.zeros((count, count)), np.eye(count)
    return np.block([[zero, one], [springs(count), zero]]), np.vstack([zero, one])


def springs(count):
    return np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)


def pole_error(a, b, c, poles, gain):
    with mpmath.workdps(120):
        a, b, c, gain = map(mpmath.matrix, augmented(a, b, c, gain))
        found = mpmath.eig(a - b * gain * c)[0]
        largest = max(map(abs, poles)) or 1
        errors = np.array(
            [[float(abs(x - y) / (abs(y) or largest)) for x in found] for y in map(complex, poles)]
        )
    return errors[linear_sum_assignment(errors**2)].max()


def _coefficients(a, b, c, gain):
    return acb_mat([(a - b * gain * c).charpoly().coeffs()[:-1]]).transpose()


def _jacobian(a, b, c, gain):
    """That of the characteristic polynomial, which is affine in each entry of the gain."""
    shape, here = (gain.nrows(), gain.ncols()), _coefficients(a, b, c, gain)
    units = (acb_mat(unit.reshape(shape).tolist()) for unit in np.eye(np.prod(shape)))
    columns = [(_coefficients(a, b, c, gain + unit) - here).entries() for unit in units]
    return acb_mat(columns).transpose()


def near_a_fold(seed):
    """An integer plant, and poles that are rounded from those of a double real gain."""
    (m, p), rng = [(2, 3), (3, 2), (2, 4), (2, 3), (3, 3)][seed % 5], np.random.default_rng(seed)
    with ctx.workprec(500):
        while True:
            plant = [
                rng.integers(-2, 3, s).tolist() for s in [(m * p,) * 2, (m * p, m), (p, m * p)]
            ]
            a, b, c = map(acb_mat, plant)
            low, high = (acb_mat(rng.normal(size=(m, p)).tolist()) for _ in range(2))
            if (_jacobian(a, b, c, low).det() * _jacobian(a, b, c, high).det()).real < 0:
                break
        is_positive = _jacobian(a, b, c, low).det().real > 0
        for _ in range(160):
            middle = ((low + high) / 2).mid()
            is_low = (_jacobian(a, b, c, middle).det().real > 0) == is_positive
            low, high = (middle, high) if is_low else (low, middle)
        roots, scale = (
            (a - b * low * c).charpoly().roots(tol=1e-60),
            10 ** int(rng.integers(14, 41)),
        )

        def rounded(x):
            return sympy.Rational(int((x * scale + 0.5).mid().floor().unique_fmpz()), scale)

        return *plant, [rounded(z.real) + sympy.I * rounded(z.imag) for z in roots]


def exact_gains(a, b, c, poles, gains):
    """What Newton's method makes of some gains, to 150 digits: in doubles, and whether real."""
    with ctx.workprec(1200):
        a, b, c = map(acb_mat, (a, b, c))
        roots = [acb(*(fmpq(x.p, x.q) for x in z.as_real_imag())) for z in poles]
        wanted, found = acb_mat([acb_poly.from_roots(roots).coeffs()[:-1]]).transpose(), []
        for start in gains:
            gain = acb_mat(start.tolist())
            for _ in range(4):
                step = _jacobian(a, b, c, gain).solve(_coefficients(a, b, c, gain) - wanted)
                gain = (gain - acb_mat(*start.shape, step.entries())).mid()
            assert max(abs(z).upper() for z in step.entries()) < 1e-150
            found.append(gain.entries())
        assert all(
            max(abs(x - y) for x, y in zip(*pair)) > 1e-50 for pair in combinations(found, 2)
        )
        real = [all(abs(z.imag) < 1e-150 for z in gain) for gain in found]
        return np.array(found, complex).reshape(np.shape(gains)), np.array(real)
