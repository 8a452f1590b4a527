"""Seeded plants, and a check of gains in high precision that uses nothing of the package."""

import mpmath
import numpy as np
from flint import acb, acb_mat, acb_poly, ctx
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
    with ctx.workprec(700):
        a, b, c, gain = map(acb_mat, augmented(a, b, c, gain))
        found, wanted = (
            (a - b * gain * c).charpoly(),
            acb_poly.from_roots(list(map(complex, poles))),
        )
        radius = 2 * float(max(map(abs, poles))) or 1
        points = map(acb, radius * np.exp(2j * np.pi * np.arange(len(poles)) / len(poles)))
        return max(float(abs(found(z) / wanted(z) - 1).upper()) for z in points)


def pole_error(a, b, c, poles, gain):
    with mpmath.workdps(120):
        a, b, c, gain = map(mpmath.matrix, augmented(a, b, c, gain))
        found = mpmath.eig(a - b * gain * c, right=False)
        largest = max(map(abs, poles)) or 1
        errors = np.array(
            [[float(abs(x - y) / (abs(y) or largest)) for x in found] for y in map(complex, poles)]
        )
    return errors[linear_sum_assignment(errors**2)].max()
