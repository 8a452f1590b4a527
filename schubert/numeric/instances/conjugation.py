"""Whether complex conjugation maps the set of an instance's conditions to itself."""

from __future__ import annotations

from collections.abc import Hashable
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from schubert.combinatorics.brackets import Bracket, corners
from schubert.numeric.arithmetic.exact import (
    Exact,
    Expression,
    enclose,
    fold,
    gaussian,
    rational_parts,
)
from schubert.numeric.instances.instance import Instance

__all__ = ["is_real"]


def is_real(instance: Instance) -> bool:
    """True only if proved: each flag is real or has its conjugate among the others."""
    pairs = list(zip(instance.problem.conditions, instance.exact))
    if all(enclose(z).imag.is_zero() for _, flag in pairs for z in flag.flat):
        return True
    given, conjugates = ({_key(*pair, sign) for pair in pairs} for sign in (1, -1))
    return given == conjugates


def _key(omega: Bracket, flag: np.ndarray, sign: int) -> Hashable:
    """Equal keys mean equal Schubert varieties. With sign -1, that of the conjugate flag."""
    subspaces: list[Hashable] = []
    for _, size in corners(omega):
        columns = [[_normal(z, sign) for z in column] for column in flag.T[:size]]
        parts = [[part for z in column if (part := rational_parts(z))] for column in columns]
        if any(len(column) < omega.n for column in parts):
            subspaces.append(tuple(map(tuple, columns)))
            continue
        # The real span of the columns and i times the columns, in its echelon form.
        rows = [[x for a, b in column for x in (a, b)] for column in parts]
        rows += [[x for a, b in column for x in (-b, a)] for column in parts]
        echelon, _ = fmpq_mat(
            [[fmpq(x.numerator, x.denominator) for x in row] for row in rows]
        ).rref()
        subspaces.append(tuple(echelon.entries()))
    return omega, tuple(subspaces)


def _normal(z: Exact, sign: int) -> Exact:
    """The number, or with sign -1 its conjugate, with sums and products in a standard order."""
    if parts := rational_parts(z):
        return gaussian(parts[0], sign * parts[1])
    assert isinstance(z, Expression)
    name, operands = z.operation, tuple(_normal(operand, sign) for operand in z.operands)
    if name in ("add", "mul"):
        return fold(name, operands)
    if name == "conjugate":
        return _normal(z.operands[0], -sign)
    whole = (
        isinstance(operands[-1], Fraction) and operands[-1].denominator == 1 if operands else False
    )
    off_the_cut = name == "pow" and (whole or enclose(z.operands[0]).real > 0)
    if sign == 1 or off_the_cut or name in ("exp", "cos", "sin", "tan", "root"):
        return Expression(name, operands)
    return _normal(z, 1) if enclose(z).imag.is_zero() else Expression("conjugate", (z,))
