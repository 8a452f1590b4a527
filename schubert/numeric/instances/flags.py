"""Flags to solve problems for: osculating, secant and random."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from schubert.checks import listed, shown
from schubert.combinatorics.brackets import ambient_dimension
from schubert.combinatorics.problems import Problem, as_problem
from schubert.errors import InputError
from schubert.numeric.arithmetic.exact import (
    Exact,
    Expression,
    bits_of,
    dyadic,
    enclose,
    exact,
    height,
    rational_parts,
    working_precision,
)
from schubert.numeric.arithmetic.randomness import checked_seed, generator
from schubert.numeric.arithmetic.roots import real_position

if TYPE_CHECKING:
    import sympy

__all__ = [
    "osculating_flag",
    "random_flags",
    "secant_flag",
    "to_float",
    "to_sympy",
    "to_sympy_matrix",
]


def osculating_flag(t: Any, n: int) -> sympy.ImmutableMatrix:
    """The flag that osculates the rational normal curve (1, t, ..., t^(n-1)) at a point.

    Parameters
    ----------
    t : number or sympy.Expr
        Real, complex or infinite. A float counts as the dyadic fraction that it is.
    n : int
        The dimension of the ambient space.

    Returns
    -------
    sympy.ImmutableMatrix
        Exact; column j, counted from 0, is the j-th derivative divided by j!.

    Raises
    ------
    InputError
        If the point is not a number, or n not a positive integer.

    References
    ----------
    .. [1] E. Mukhin, V. Tarasov and A. Varchenko, "Schubert calculus and representations of the
       general linear group", J. Amer. Math. Soc. 22 (2009): real points give real solutions.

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
        point, places = sympy.S.One, [(i, n - 1 - i, 1, 0) for i in range(n)]
    else:
        places = [(i, j, math.comb(i, j), i - j) for i in range(n) for j in range(i + 1)]
    return _monomials([point], (n, n), places)


def secant_flag(points: Iterable[Any], n: int) -> sympy.ImmutableMatrix:
    """The flag whose i-th subspace is spanned by the rational normal curve at the first i points.

    Parameters
    ----------
    points : iterable of numbers
        As for `osculating_flag`.
    n : int
        The dimension of the ambient space.

    Returns
    -------
    sympy.ImmutableMatrix
        Exact, with one column for each of the at most n distinct points.

    Raises
    ------
    InputError
        If a point is not a number or comes twice, or there are more than n.

    Examples
    --------
    >>> secant_flag([2, float("inf")], 3).T
    Matrix([
    [1, 2, 4],
    [0, 0, 1]])
    """
    n, values = ambient_dimension(n), [_point(t) for t in listed(points, "the points")]
    if not 0 < len(set(values)) == len(values) <= n:
        raise InputError(f"a secant flag needs 1 to {n} distinct points, not {shown(values)}")
    places = [(i, j, 1, i) for j in range(len(values)) for i in range(n)]
    return _monomials(values, (n, len(values)), places)


def random_flags(
    problem: Problem | str, kind: str = "complex", seed: int | None = None
) -> np.ndarray:
    """One random flag for each condition of a problem.

    Parameters
    ----------
    problem : Problem or str
        The conditions.
    kind : {"complex", "real", "integer"}
        Gaussian entries, or integers from -999 to 999.
    seed : int, optional
        Fixes the flags.

    Returns
    -------
    numpy.ndarray
        Invertible matrices, of the shape (conditions, n, n).

    Raises
    ------
    InputError
        If the problem or an option is malformed.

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
        return _complex(*operands)
    if number.operation == "root":
        return _root(number)
    if number.operation == "pi":
        return sympy.pi
    name = number.operation
    return getattr(sympy, name.capitalize() if name in ("add", "mul", "pow") else name)(*operands)


@lru_cache(maxsize=256)
def _root(number: Expression) -> sympy.Expr:
    import sympy

    coefficients = tuple(int(c) for c in number.operands[1:])  # type: ignore[arg-type]
    polynomial = sympy.Poly(coefficients[::-1], sympy.Symbol("x")).sqf_part()
    digits = 30 + 2 * len(coefficients) * max(map(height, number.operands[1:]))
    with working_precision(bits_of(digits)):
        ball = enclose(number)
        if ball.imag.is_zero():
            return sympy.CRootOf(polynomial, real_position(ball, coefficients))

        def gap(root: sympy.Expr) -> Any:
            near = root.xreplace({r: r.eval_approx(digits) for r in root.atoms(sympy.CRootOf)})
            return abs(enclose(exact(near)) - ball).mid()

        return min(polynomial.all_roots(radicals=False)[polynomial.count_roots() :], key=gap)


def to_float(ball: Any, places: int) -> sympy.Expr:
    """The midpoint of one of Arb's balls, in Floats with so many decimal places; or an integer."""
    import sympy

    def part(x: Any) -> sympy.Expr:
        value = dyadic(x)
        if x.is_exact() and value.denominator == 1:
            return sympy.Integer(value.numerator)
        before = math.ceil(math.log10(abs(int(value)) + 1))
        return sympy.Rational(value.numerator, value.denominator).evalf(places + before)

    return part(ball.real) + sympy.I * part(ball.imag)


def to_sympy_matrix(matrix: np.ndarray) -> sympy.ImmutableMatrix:
    """An exact matrix, or one of doubles, as an exact SymPy matrix."""
    import sympy

    return sympy.ImmutableMatrix(*matrix.shape, [to_sympy(exact(z)) for z in matrix.flat])


def _point(t: Any) -> sympy.Expr:
    import sympy

    if isinstance(t, sympy.Rational) or t is sympy.oo:
        return t
    if getattr(t, "free_symbols", None) and isinstance(t, sympy.Expr):
        return t
    if (
        type(t) not in (int, Fraction)
        and np.ndim(t) == 0
        and (t is sympy.zoo or t in (math.inf, -math.inf))
    ):
        return sympy.oo
    try:
        return to_sympy(exact(t))
    except InputError as error:
        raise type(error)(f"a point of the curve: {error}") from None


def _monomials(
    points: list[sympy.Expr], shape: tuple[int, int], places: list[tuple[int, int, int, int]]
) -> sympy.ImmutableMatrix:
    """The matrix with c t^e at each place (row, column, c, e), for one point t or its column's.

    Experiments build flags by the million, so rational points stay out of SymPy's arithmetic.
    """
    import sympy
    from sympy import EXRAW, QQ, ZZ
    from sympy.polys.matrices import DomainMatrix

    column = [j % len(points) for j in range(shape[1])]
    if all(t.is_Rational for t in points):
        domain = ZZ if all(t.is_Integer for t in points) else QQ
        values = list(map(domain.from_sympy, points))
        entries = [c * values[column[j]] ** e for _, j, c, e in places]
    else:
        domain, terms = EXRAW, [_terms(t, shape[0]) for t in points]
        entries = [terms[column[j]](c, e) for _, j, c, e in places]
    rows: dict[int, dict[int, Any]] = {}
    for (i, j, _, _), entry in zip(places, entries):
        if entry is not sympy.S.Zero and (domain is EXRAW or entry):
            rows.setdefault(i, {})[j] = entry
    # The public constructors convert every entry twice, which takes ten times as long.
    return sympy.ImmutableMatrix._fromrep(DomainMatrix(rows, shape, domain))  # noqa: SLF001


def _terms(t: sympy.Expr, n: int) -> Callable[[int, int], sympy.Expr]:
    """The function from (c, e) to c t^e, for e < n. Only the highest power of ∞ counts."""
    import sympy

    if t is sympy.oo:
        return lambda c, e: sympy.Integer(c * (e == n - 1))
    if t.free_symbols or not (parts := rational_parts(exact(t))):
        powers = [(t**e).expand() for e in range(n)]
        return lambda c, e: c * powers[e]
    q = math.lcm(*(x.denominator for x in parts))
    (a, b), pairs = (int(x * q) for x in parts), [(1, 0)]
    for _ in range(1, n):
        pairs.append((a * pairs[-1][0] - b * pairs[-1][1], a * pairs[-1][1] + b * pairs[-1][0]))
    return cache(lambda c, e: _complex(*(sympy.Rational(c * x, q**e) for x in pairs[e])))


def _complex(real: sympy.Expr, imaginary: sympy.Expr) -> sympy.Expr:
    import sympy

    if not (real.is_Rational and imaginary.is_Rational) or imaginary is sympy.S.One:
        return real + sympy.I * imaginary
    if not imaginary.p:
        return real
    # This is the form that the operators would give, in twenty times as long.
    part = sympy.Mul._from_args((imaginary, sympy.I), True)  # noqa: SLF001
    return sympy.Add._from_args((real, part), True) if real.p else part  # noqa: SLF001
