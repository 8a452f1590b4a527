"""A minimal realisation of a transfer function, by Ho and Kalman's method in exact arithmetic."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from schubert.checks import limits
from schubert.errors import InputError
from schubert.numeric.instances.instance import read_matrix

__all__ = ["Realisation", "realise"]


class Realisation(NamedTuple):
    """Exact matrices; whether the coefficients were floats; and whether common factors were too."""

    matrices: list[np.ndarray]
    rounded: bool
    reduced: bool


def realise(numerators: Any, denominators: Any, states: int) -> Realisation:
    """That of python-control's or SciPy's `num` and `den`.

    Rounding hides the factors that entries share. So if all but so many `states` vanish to within
    rounding, they are left out.
    """
    if not hasattr(denominators[0], "__len__"):  # SciPy's have one input and one denominator
        numerators = [[row] for row in np.atleast_2d(numerators)]
        denominators = [[denominators]] * len(numerators)
    read = [
        [list(map(_polynomial, pair)) for pair in zip(*rows)]
        for rows in zip(numerators, denominators)
    ]
    entries = [[(a, b) for (a, _), (b, _) in row] for row in read]
    rounded = any(flag for row in read for pair in row for _, flag in pair)
    common, (p, m) = fmpq_poly([1]), (len(entries), len(entries[0]))
    for a, b in (pair for row in entries for pair in row):
        if a.degree() > b.degree() or not b:
            raise InputError("the transfer function must be proper, as that of a state space is")
        common *= b // common.gcd(b)
    limits.enforce("n", size := common.degree(), "the denominators have the degree {}")
    if not size:
        raise InputError("the transfer function is constant, and has no poles to move")
    radius = max(
        abs(float(c / common[size])) ** (1 / (size - i)) for i, c in enumerate(common.coeffs()[:-1])
    )
    unit = fmpq(2) ** round(math.log2(radius or 1))
    markov = np.array([[_expansion(a, b, 2 * size + 1) for a, b in row] for row in entries], object)
    scaled = markov / [unit**i for i in range(2 * size + 1)]
    hankel, shifted = (
        np.block([[scaled[:, :, i + j + shift] for j in range(size)] for i in range(size)])
        for shift in (1, 2)
    )
    rows, columns, reduced = _pivots(hankel, states if rounded else None)
    if not rows:
        raise InputError("the transfer function is constant, and has no poles to move")
    inverse = _matrix(hankel[rows][:, columns]).inv() * unit
    parts = [inverse * _matrix(shifted[rows][:, columns]), inverse * _matrix(hankel[rows, :m])]
    parts += [_matrix(hankel[:p, columns]), _matrix(markov[:, :, 0])]
    exact = [
        [[Fraction(int(x.p), int(x.q)) for x in row] for row in part.tolist()] for part in parts
    ]
    return Realisation([np.array(part, object) for part in exact], rounded, reduced)


def _polynomial(coefficients: object) -> tuple[fmpq_poly, bool]:
    (values,), rounded = read_matrix([coefficients], "a polynomial of the transfer function")
    if not all(isinstance(x, Fraction) for x in values):
        raise InputError("the coefficients of a transfer function must be real")
    return fmpq_poly([fmpq(*x.as_integer_ratio()) for x in values[::-1]]), rounded


def _expansion(a: fmpq_poly, b: fmpq_poly, count: int) -> list[fmpq]:
    """The coefficients of a/b at ∞."""
    quotient = a * fmpq_poly([0, 1]) ** (count - 1) // b
    return [quotient[count - 1 - i] for i in range(count)]


def _pivots(matrix: np.ndarray, enough: int | None) -> tuple[list[int], list[int], bool]:
    """Complete pivoting. It stops at `enough` pivots if the rest is only rounding."""
    rows, columns, sizes = [], [], []  # type: ignore[var-annotated]
    while True:
        i, j = divmod(int(abs(matrix).argmax()), matrix.shape[1])
        size = abs(matrix[i, j])
        negligible = sizes and size * 10**10 < sizes[0] and size * 10**4 < sizes[-1]
        if not size or (len(rows) == enough and negligible):
            return rows, columns, bool(size)
        rows, columns, sizes = [*rows, i], [*columns, j], [*sizes, size]
        matrix = matrix - np.outer(matrix[:, j] / matrix[i, j], matrix[i])


def _matrix(entries: np.ndarray) -> fmpq_mat:
    return fmpq_mat(entries.tolist())
