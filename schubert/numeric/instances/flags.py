"""Flags to solve problems for: osculating, secant and random."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from schubert.checks import listed, shown
from schubert.combinatorics.brackets import ambient_dimension
from schubert.combinatorics.problems import Problem, as_problem
from schubert.errors import InputError
from schubert.numeric.arithmetic.exact import Exact, Expression, exact
from schubert.numeric.execution.runs import checked_seed, generator

if TYPE_CHECKING:
    import sympy

__all__ = ["osculating_flag", "random_flags", "secant_flag", "to_sympy", "to_sympy_matrix"]


def osculating_flag(t: Any, n: int) -> sympy.ImmutableMatrix:
    """The flag that osculates the rational normal curve (1, t, ..., t^(n-1)) at a point.

    Parameters
    ----------
    t : a real or complex number, infinity, or a SymPy expression. A float counts as the dyadic
        fraction that it is.
    n : the dimension of the ambient space

    Returns
    -------
    sympy.ImmutableMatrix
        Exact; column j, counted from 0, is the j-th derivative divided by j!.

    Examples
    --------
    >>> osculating_flag(2, 3)
    Matrix([
    [1, 0, 0],
    [2, 1, 0],
    [4, 4, 1]])
    """
    import sympy

    n, point = ambient_dimension(n), _point(t)
    if point is sympy.oo:
        return sympy.ImmutableMatrix(n, n, lambda i, j: int(i + j == n - 1))
    powers = _powers(point, n)
    return sympy.ImmutableMatrix(
        n, n, lambda i, j: math.comb(i, j) * powers[i - j] if i >= j else 0
    )


def secant_flag(points: Iterable[Any], n: int) -> sympy.ImmutableMatrix:
    """The flag whose i-th subspace is spanned by the rational normal curve at the first i points.

    Returns
    -------
    sympy.ImmutableMatrix
        Exact, with one column for each of the at most n distinct points.

    Examples
    --------
    >>> secant_flag([2, float("inf")], 3).T
    Matrix([
    [1, 2, 4],
    [0, 0, 1]])
    """
    import sympy

    n, values = ambient_dimension(n), [_point(t) for t in listed(points, "the points")]
    if not 0 < len(set(values)) == len(values) <= n:
        raise InputError(f"a secant flag needs 1 to {n} distinct points, not {shown(values)}")
    columns = [[0] * (n - 1) + [1] if t is sympy.oo else _powers(t, n) for t in values]
    return sympy.ImmutableMatrix(columns).T


def random_flags(
    problem: Problem | str, kind: str = "complex", seed: int | None = None
) -> np.ndarray:
    """One random flag for each condition of a problem, as an array (conditions, n, n).

    Parameters
    ----------
    kind : "complex" or "real" for Gaussian entries, or "integer" for entries from -999 to 999

    Examples
    --------
    >>> random_flags("[2 4]^4", "integer", seed=1).shape
    (4, 4, 4)
    """
    from flint import fmpz_mat

    problem, rng = as_problem(problem), generator(checked_seed(seed), "random flags")
    count, n = len(problem.conditions), problem.n
    if not (isinstance(kind, str) and kind in ("complex", "real", "integer")):
        raise InputError(f'the kind must be "complex", "real" or "integer", not {shown(kind)}')
    if kind == "real":
        return rng.standard_normal((count, n, n))
    if kind == "complex":
        return rng.standard_normal((count, n, 2 * n)).view(np.complex128)
    while True:
        flags = rng.integers(-999, 1000, (count, n, n))
        if all(fmpz_mat(flag.tolist()).det() for flag in flags):
            return flags


def to_sympy(number: Exact) -> sympy.Expr:
    """An exact number as a SymPy number."""
    import sympy

    if not isinstance(number, Expression):
        return sympy.Rational(number.numerator, number.denominator)
    operands = [to_sympy(operand) for operand in number.operands]
    if number.operation == "complex":
        return operands[0] + sympy.I * operands[1]
    if number.operation == "root":
        roots = sympy.Poly(operands[:0:-1], sympy.Symbol("x")).all_roots(radicals=False)
        return min(roots, key=lambda root: abs(sympy.N(root, 50) - sympy.N(operands[0], 50)))
    if number.operation == "pi":
        return sympy.pi
    name = number.operation
    return getattr(sympy, name.capitalize() if name in ("add", "mul", "pow") else name)(*operands)


def to_sympy_matrix(matrix: np.ndarray) -> sympy.ImmutableMatrix:
    """An exact matrix, or one of doubles, as an exact SymPy matrix."""
    import sympy

    return sympy.ImmutableMatrix(*matrix.shape, [to_sympy(exact(z)) for z in matrix.flat])


def _point(t: Any) -> sympy.Expr:
    import sympy

    if getattr(t, "free_symbols", None) and isinstance(t, sympy.Expr):
        return t
    if np.ndim(t) == 0 and (t is sympy.zoo or t in (math.inf, -math.inf)):
        return sympy.oo
    try:
        return to_sympy(exact(t))
    except InputError as error:
        raise type(error)(f"a point of the curve: {error}") from None


def _powers(t: sympy.Expr, n: int) -> list[sympy.Expr]:
    return [(t**i).expand() for i in range(n)]
