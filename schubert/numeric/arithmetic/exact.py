"""Exact numbers, and rigorous enclosures of them.

A number is a Fraction, or an `Expression` in Fractions. Floats and mpmath numbers are the dyadic
fractions that they are. An exact matrix is a NumPy array of such objects.
"""

from __future__ import annotations

import math
import numbers
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat, fmpz

from schubert.checks import limits, shown
from schubert.errors import InputError
from schubert.numeric.arithmetic.roots import enclose_root

_flint = threading.RLock()
_outer: list[tuple[int, int]] = []  # the thread that holds `_flint`, and the precisions before
_ZERO = Fraction(0)
_SMALL = {p: Fraction(p) for p in range(-9, 10)}


@dataclass(frozen=True, slots=True)
class Expression:
    """One of the `OPERATIONS`, applied to exact numbers."""

    operation: str
    operands: tuple[Exact, ...]


Exact = Fraction | Expression


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Set python-flint's precision, which is global, for one thread at a time."""
    with _flint:
        _outer.append((threading.get_ident(), ctx.prec))
        try:
            ctx.prec = int(bits)
            yield
        finally:
            ctx.prec = _outer.pop()[1]


def _after_fork() -> None:
    """The thread that held the precision does not exist in the child."""
    global _flint
    if not _outer or _outer[0][0] != threading.get_ident():
        _flint, ctx.prec = threading.RLock(), _outer[0][1] if _outer else ctx.prec
        _outer.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def bits_of(digits: float) -> int:
    """The bits that hold so many decimal digits."""
    return math.ceil(digits * math.log2(10))


def gaussian(real: Fraction, imaginary: Fraction) -> Exact:
    """The number with these rational parts."""
    return Expression("complex", (real, imaginary)) if imaginary else real


def rational_parts(number: Exact) -> tuple[Fraction, Fraction] | None:
    """The real and imaginary parts, if they are given as rationals."""
    if not isinstance(number, Expression):
        return number, _ZERO
    if number.operation == "complex":
        real, imaginary = number.operands
        if isinstance(real, Fraction) and isinstance(imaginary, Fraction):
            return real, imaginary
    return None


def exact(value: Any) -> Exact:
    """A Python, NumPy, mpmath or SymPy number, without rounding."""
    if getattr(value, "is_Rational", False):
        return _ratio(value.p, value.q)
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, Expression | Fraction):
        return value
    if hasattr(value, "is_Rational"):
        return _from_sympy(value)
    if isinstance(value, complex | np.complexfloating | acb) or _is_mpc(value):
        return gaussian(_fraction(value.real), _fraction(value.imag))
    return _fraction(value)


def _is_mpc(value: Any) -> bool:
    return type(value).__name__ == "mpc" or hasattr(value, "_mpc_")


def _ratio(p: int, q: int) -> Fraction:
    return Fraction(p, q) if q != 1 else _SMALL[p] if p in _SMALL else Fraction(p)


def exact_matrix(rows: Any) -> np.ndarray:
    """An exact matrix from rows of numbers."""
    return np.array([[exact(value) for value in row] for row in rows], dtype=object)


def _fraction(value: Any) -> Fraction:
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, fmpz | fmpq):
        return Fraction(int(fmpq(value).p), int(fmpq(value).q))
    if hasattr(value, "_mpi_") or (isinstance(value, arb) and not value.is_exact()):
        raise InputError(
            f"expected an exact number, not the interval {shown(value)}; give its midpoint if "
            "that is what is meant"
        )
    if type(value).__name__ == "mpfr" and value == 0:  # gmpy2 gives this one a strange exponent
        return _ZERO
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if mantissa or not exponent:
            limits.enforce("digits", abs(exponent) // 4, "a number has {} digits")
            return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    elif isinstance(value, Decimal) and value.is_finite():
        limits.enforce("digits", abs(value.adjusted()), "a number has {} digits")
        return Fraction(value)
    elif isinstance(value, float | np.floating) and np.isfinite(value):
        return Fraction(*value.as_integer_ratio())
    raise InputError(f"expected a finite number, not {shown(value)}")


def _from_sympy(value: Any) -> Exact:
    import sympy

    if value.is_Rational or value.is_Float:
        return _fraction(value)
    if value.is_Add and len(value.args) == 2 and value.args[0].is_Rational:
        # The entries of complex flags, which `fold` would take several times as long over.
        a, term = value.args
        b, unit = term.args if term.is_Mul and len(term.args) == 2 else (term, None)
        if unit is sympy.I and b.is_Rational:
            return gaussian(_ratio(a.p, a.q), _ratio(b.p, b.q))
    if value is sympy.I:
        return gaussian(Fraction(0), Fraction(1))
    if value is sympy.pi:
        return Expression("pi", ())
    if value is sympy.E:
        return Expression("exp", (Fraction(1),))
    if value is sympy.GoldenRatio:
        return _from_sympy((1 + sympy.sqrt(5)) / 2)
    if isinstance(value, sympy.AlgebraicNumber):
        return _from_sympy(value.as_expr())
    if isinstance(value, sympy.CRootOf):
        return _from_root(value)
    name = type(value).__name__.lower()
    if name not in ("add", "mul", "pow", "exp", "cos", "sin", "tan", "conjugate"):
        raise InputError(f"expected a finite rational or algebraic number, not {shown(value)}")
    operands = tuple(map(_from_sympy, value.args))
    return fold(name, operands) if name in ("add", "mul") else Expression(name, operands)


@lru_cache(maxsize=256)
def _from_root(value: Any) -> Exact:
    coefficients = [exact(c) for c in reversed(value.poly.all_coeffs())]
    digits = 30 + 2 * len(coefficients) * max(map(height, coefficients))
    return Expression("root", (exact(value.eval_approx(digits)), *coefficients))


def fold(name: str, operands: tuple[Exact, ...]) -> Exact:
    """A sum ("add") or product ("mul"), its rational operands combined and the rest sorted."""
    unit = Fraction(name == "mul")
    a, b = unit, Fraction(0)
    for c, d in filter(None, map(rational_parts, operands)):
        a, b = (a + c, b + d) if name == "add" else (a * c - b * d, a * d + b * c)
    rest = sorted((z for z in operands if not rational_parts(z)), key=repr)
    if gaussian(a, b) != unit or not rest:
        rest.insert(0, gaussian(a, b))
    return Expression(name, tuple(rest)) if len(rest) > 1 else rest[0]


def to_plain(number: Exact) -> str | list[Any]:
    """The number in strings and lists: "-3/4", "1/2+3i", or ["pow", "2", "1/2"]."""
    if parts := rational_parts(number):
        real, imaginary = (fmpq(x.numerator, x.denominator) for x in parts)
        return f"{real}{'+' * (imaginary > 0)}{imaginary}i" if imaginary else str(real)
    assert isinstance(number, Expression)
    return [number.operation, *map(to_plain, number.operands)]


def scientific(size: Any) -> str:
    """A positive number or ball as 1.2e-34, however far it is past the range of doubles."""
    with working_precision(64):
        ball = size if isinstance(size, arb) else enclose(exact(size)).real
        if not (ball.is_finite() and ball > 0):
            return f"{float(ball):.1e}"
        shift = int(ball.log_base(10).mid().floor().unique_fmpz())
        mantissa, _, exponent = f"{float(ball / arb(10) ** shift):.1e}".partition("e")
    return f"{mantissa}e{int(exponent) + shift:+03}"


def precision_of(matrix: np.ndarray) -> int:
    """About how many significant bits the entries of a matrix were given with."""
    if matrix.dtype != object:
        return 53
    parts = [x for z in matrix.flat for x in rational_parts(z) or ()]
    return max([53, *(x.numerator.bit_length() for x in parts)])


def height(number: Exact) -> int:
    """The decimal digits of the longest integer that is written in the number."""
    if isinstance(number, Expression):
        return max(map(height, number.operands), default=1)
    return 1 + int(max(abs(number.numerator), number.denominator).bit_length() * math.log10(2))


#: For each operation, its enclosure and its least and greatest number of operands.
OPERATIONS: dict[str, tuple[Callable[..., acb], int, float]] = {
    "complex": (lambda a, b: a + b * acb(0, 1), 2, 2),
    "add": (lambda *terms: sum(terms), 1, math.inf),
    "mul": (lambda *factors: math.prod(factors), 1, math.inf),
    "pow": (lambda base, exponent: base**exponent, 2, 2),
    "conjugate": (lambda z: z.conjugate(), 1, 1),
    "exp": (lambda z: z.exp(), 1, 1),
    "cos": (lambda z: z.cos(), 1, 1),
    "sin": (lambda z: z.sin(), 1, 1),
    "tan": (lambda z: z.tan(), 1, 1),
    "pi": (lambda: acb.pi(), 0, 0),
    "root": (enclose_root, 3, 200),
}


def enclose(number: Exact) -> acb:
    """A ball, at the working precision, that holds the number. If that fails, no part is finite."""
    if isinstance(number, Fraction):
        return acb(arb(fmpq(number.numerator, number.denominator)))
    if number.operation == "root":
        near, *coefficients = number.operands
        whole = tuple(
            int(c) for c in coefficients if isinstance(c, Fraction) and c.denominator == 1
        )
        ball = enclose_root(
            lambda: enclose(near), whole if len(whole) == len(coefficients) else (1,)
        )
    else:
        ball = OPERATIONS[number.operation][0](*map(enclose, number.operands))
    # Arb's NaN has an imaginary part of exactly 0, which would pass for real.
    return ball if ball.is_finite() else acb("nan", "nan")


def enclose_well(number: Exact) -> acb:
    """The same at a precision that depends on the number alone, raised until the ball is finite."""
    for factor in (1, 8, 64):
        with working_precision(factor * (256 + bits_of(4 * height(number)))):
            if (ball := enclose(number)).is_finite():
                break
    return ball


def rational_span(matrix: np.ndarray) -> fmpq_mat | None:
    """Rows that span, over Q, the columns and i times the columns; None unless all is rational."""
    parts = [rational_parts(z) for z in matrix.T.flat]
    if None in parts:
        return None
    pairs = [(fmpq(*a.as_integer_ratio()), fmpq(*b.as_integer_ratio())) for a, b in parts]  # type: ignore[misc]
    entries = [x for pair in pairs for x in pair] + [x for a, b in pairs for x in (-b, a)]
    return fmpq_mat(2 * matrix.shape[1], 2 * len(matrix), entries)


def rational_rank(matrix: np.ndarray) -> int | None:
    """The rank of an exact matrix, if its entries have rational parts."""
    entries = matrix.ravel().tolist()
    if all(type(z) is Fraction for z in entries):
        return int(fmpq_mat(*matrix.shape, [fmpq(*z.as_integer_ratio()) for z in entries]).rank())
    span = rational_span(matrix)
    return None if span is None else int(span.rank()) // 2


def enclose_matrix(matrix: np.ndarray) -> acb_mat:
    """Balls that hold an exact matrix, or one of doubles."""
    entries = matrix.ravel().tolist()
    return acb_mat(
        *matrix.shape, list(map(enclose, entries)) if matrix.dtype == object else entries
    )


def dyadic(x: arb) -> Fraction:
    """The midpoint of a finite real ball."""
    mantissa, exponent = map(int, x.mid().man_exp())
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


def midpoints(matrix: acb_mat) -> np.ndarray:
    """The exact matrix of the midpoints."""
    rows = [[gaussian(dyadic(z.real), dyadic(z.imag)) for z in row] for row in matrix.tolist()]
    return np.array(rows, dtype=object)


def doubles(matrix: acb_mat) -> np.ndarray:
    """The midpoints, rounded to doubles."""
    entries = np.array([complex(z) for z in matrix.entries()], np.complex128)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def multiprecision(matrix: acb_mat, context: Any) -> np.ndarray:
    """The midpoints, unrounded, as numbers of an mpmath context."""
    from mpmath.libmp import from_man_exp

    def raw(x: arb) -> Any:
        return from_man_exp(*map(int, x.mid().man_exp()))

    rows = [[context.make_mpc((raw(z.real), raw(z.imag))) for z in row] for row in matrix.tolist()]
    return np.array(rows, dtype=object)


def orthonormal(matrix: acb_mat) -> acb_mat:
    """Gram-Schmidt in balls. The result is not finite unless the columns are proved independent."""
    n, width = matrix.nrows(), matrix.ncols()
    q, adjoint = acb_mat(n, width), acb_mat(width, n)
    for j, entries in enumerate(matrix.transpose().tolist()):
        column = acb_mat(n, 1, entries)
        column -= q * (adjoint * column)
        norm2 = (column.conjugate().transpose() * column)[0, 0].real
        for i, z in enumerate((column * norm2.rsqrt()).entries()):
            q[i, j], adjoint[j, i] = z, z.conjugate()
    return q


def objects(matrix: acb_mat) -> np.ndarray:
    """Arb's balls as an array."""
    return np.array(matrix.entries(), object).reshape(matrix.nrows(), matrix.ncols())


def from_objects(array: np.ndarray) -> acb_mat:
    """The inverse of that."""
    return acb_mat(*array.shape, array.ravel().tolist())


def solved(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """A⁻¹B for stacks of doubles or of Arb's balls. It is not finite where A may be singular."""
    if a.dtype == object:
        pairs = zip(map(from_objects, a), map(from_objects, b))
        return np.array([objects(x.solve(y, nonstop=True)) for x, y in pairs])
    regular = (abs(np.linalg.det(np.where(np.isfinite(a), a, 0))) > 0)[:, None, None]
    return np.where(regular, np.linalg.solve(np.where(regular, a, np.eye(a.shape[1])), b), np.nan)


def proved_rank(matrix: np.ndarray) -> int:
    """A bound from below on the rank of an array of balls: its pivots that are proved not 0."""
    rank = 0
    while matrix.size:
        sizes = [acb(z).abs_lower() for z in matrix.flat]
        i, j = divmod(max(range(len(sizes)), key=sizes.__getitem__), matrix.shape[1])
        if not acb(matrix[i, j]).is_finite() or acb(matrix[i, j]).contains(0):
            break
        rows = np.delete(matrix, i, 0)
        matrix = np.delete(rows - np.outer(rows[:, j] / acb(matrix[i, j]), matrix[i]), j, 1)
        rank += 1
    return rank


def bits_in(matrix: acb_mat) -> int:
    """The bits of the longest midpoint."""
    return max((int(z.bits()) for z in matrix.entries()), default=0)


def is_accurate(matrix: acb_mat, bits: int) -> bool:
    """Whether every ball is finite, with a radius below 2^-bits."""
    bound = arb(2) ** -bits
    return all(z.is_finite() and z.rad() < bound for z in matrix.entries())
