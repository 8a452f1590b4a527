"""Flags to solve problems for: osculating, secant and random."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from schubert.checks import listed, shown
from schubert.combinatorics.classes.brackets import ambient_dimension
from schubert.combinatorics.problems import Problem, as_problem
from schubert.combinatorics.spaces.varieties import Space, Variety, as_space
from schubert.errors import InputError
from schubert.numeric.arithmetic.exact import exact, rational_parts
from schubert.numeric.arithmetic.expressions import complex_number, to_sympy
from schubert.numeric.arithmetic.randomness import checked_seed, generator
from schubert.numeric.spaces.layouts import read_point
from schubert.numeric.spaces.models import model_of

if TYPE_CHECKING:
    import sympy

__all__ = ["osculating_flag", "random_flags", "secant_flag"]


def osculating_flag(t: object, n: int | Space | str) -> sympy.ImmutableMatrix:
    """The flag that osculates the rational normal curve (1, t, ..., t^(n-1)) at a point.

    Parameters
    ----------
    t : number or sympy.Expr
        Real, complex or infinite. A float counts as the dyadic fraction that it is.
    n : int, Space or str
        The space, or the dimension of the ambient space. For LG(m) and OG(m) the coordinate t^i
        is divided by i!, and from i = m on the signs alternate, which makes the flag isotropic.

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
    >>> osculating_flag(2, "LG(2)")[:, 0].T
    Matrix([[1, 2, 2, -4/3]])
    """
    import sympy

    (n, space), point = _ambient(n), _point(t)
    places: list[tuple[int, int, int | Fraction, int]]
    if point is sympy.oo:
        point, places = sympy.S.One, [(i, n - 1 - i, 1, 0) for i in range(n)]
    else:
        places = [(i, j, math.comb(i, j), i - j) for i in range(n) for j in range(i + 1)]
    if space and (scales := space.curve_scales()):
        places = [(i, j, c * scales[i], e) for i, j, c, e in places]
    return _monomials([point], (n, n), places)


def secant_flag(points: Iterable[object], n: int | Space | str) -> sympy.ImmutableMatrix:
    """The flag whose i-th subspace is spanned by the rational normal curve at the first i points.

    Parameters
    ----------
    points : iterable of numbers
        As for `osculating_flag`.
    n : int, Space or str
        The space, or the dimension of the ambient space.

    Returns
    -------
    sympy.ImmutableMatrix
        Exact, with one column for each of the at most n distinct points.

    Raises
    ------
    InputError
        If a point is not a number or comes twice, or there are more than n; or on LG and OG,
        where no secant line is isotropic.

    Examples
    --------
    >>> secant_flag([2, float("inf")], 3).T
    Matrix([
    [1, 2, 4],
    [0, 0, 1]])
    """
    (n, space), values = _ambient(n), [_point(t) for t in listed(points, "the points")]
    if space:
        space.check_secants()
    if not 0 < len(set(values)) == len(values) <= n:
        raise InputError(f"a secant flag needs 1 to {n} distinct points, not {shown(values)}")
    places: list[tuple[int, int, int | Fraction, int]]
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
        Gaussian entries, or integers from -999 to 999. On LG and OG the flags are isotropic:
        Haar-random unitary or orthogonal matrices, or graphs of integer matrices in integer bases.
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
    problem, rng = as_problem(problem), generator(checked_seed(seed), "random flags")
    if not (isinstance(kind, str) and kind in ("complex", "real", "integer")):
        raise InputError(f'the kind must be "complex", "real" or "integer", not {shown(kind)}')
    return model_of(problem.space).random_flags(rng, len(problem.conditions), kind)


def _ambient(n: object) -> tuple[int, Variety | None]:
    if isinstance(n, Space) or (isinstance(n, str) and "(" in n):
        return as_space(n).ambient, as_space(n)
    return ambient_dimension(n), None


def _point(t: object) -> sympy.Expr:
    import sympy

    if isinstance(t, sympy.Rational) or t is sympy.oo:
        return t
    if getattr(t, "free_symbols", None) and isinstance(t, sympy.Expr):
        return t
    try:
        return sympy.oo if (point := read_point(t)) is None else to_sympy(point)
    except InputError as error:
        raise type(error)(f"a point of the curve: {error}") from None


def _monomials(
    points: list[sympy.Expr],
    shape: tuple[int, int],
    places: list[tuple[int, int, int | Fraction, int]],
) -> sympy.ImmutableMatrix:
    """The matrix with c t^e at each place (row, column, c, e), for one point t or its column's.

    Experiments build flags by the million, so rational points stay out of SymPy's arithmetic.
    """
    import sympy
    from sympy import EXRAW, QQ, ZZ
    from sympy.polys.matrices import DomainMatrix

    column = [j % len(points) for j in range(shape[1])]
    if all(t.is_Rational for t in points):
        whole = type(places[0][2]) is int
        domain = ZZ if whole and all(t.is_Integer for t in points) else QQ
        places = (
            places if whole else [(i, j, QQ(*c.as_integer_ratio()), e) for i, j, c, e in places]
        )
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


def _terms(t: sympy.Expr, n: int) -> Callable[[int | Fraction, int], sympy.Expr]:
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
    return cache(lambda c, e: complex_number(*(sympy.Rational(c * x, q**e) for x in pairs[e])))
