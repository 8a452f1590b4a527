"""Numbers as people and programs write them, read exactly. Nothing here evaluates code."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import Any, NoReturn

from flint import fmpz

from schubert.checks import limits, shown
from schubert.errors import InputError, LimitError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.exact import (
    OPERATIONS,
    Exact,
    Expression,
    fold,
    gaussian,
    rational_parts,
)

__all__ = ["from_plain", "is_number", "parse_number", "parse_points"]

# Macaulay2 puts a precision, as in .25p53e-3, and Fortran and Mathematica have their own "e".
_DECIMAL = r"(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:p[0-9]+)?(?:(?:[eEdD]|\*\^)([-+]?[0-9]+))?"
_TOKEN = re.compile(rf"{_DECIMAL}|[A-Za-z]+|\*\*|\S")
_SAVED = re.compile(r"(-?[0-9]+)(?:/([0-9]+))?(?:([-+][0-9]+)(?:/([0-9]+))?i)?")
_SIGNS = str.maketrans("−–‐⁄×·", "---/**")
_I = gaussian(Fraction(0), Fraction(1))
_DEPTH = 40


def parse_number(text: str) -> Exact:
    """A rational, decimal or complex number; sums, products, powers and sqrt may occur in it.

    >>> [numbers.to_plain(parse_number(s)) for s in ["0.1", "-3/4", "1/2 + 2*ii", "10^-3j"]]
    ['1/10', '-3/4', '1/2+2i', '0+1/1000i']
    """
    limits.enforce("text", len(text), "a number has {} characters")
    reader = _Reader(text)
    value = reader.sum(0)
    if reader.tokens:
        reader.fail()
    return _finite(value)


def is_number(text: str) -> bool:
    """Whether the text is written as a number."""
    try:
        parse_number(text)
    except InputError as error:
        return isinstance(error, LimitError)
    return True


def parse_points(text: str) -> list[Exact | float]:
    """Points of the projective line, with ranges of integers.

    >>> len(parse_points("1..3, -1/2, 2 + i, inf"))
    6
    """
    elided = re.search(r",\s*(?:\.\.|…)", text)
    text = re.sub(r"\s*,?\s*(?:\.\.\.?|…)\s*,?\s*", "..", text.translate(_SIGNS).strip())
    points: list[Exact | float] = []
    for item in re.split(r"\s*[,;]\s*|\s+", re.sub(r"(?<![,;\s])\s+([-+*/])\s+", r"\1", text)):
        if item.lower().lstrip("+-") in ("inf", "infinity", "oo", "∞"):
            points.append(math.inf)
        elif ends := re.fullmatch(r"([-+]?[0-9]{1,18})\.\.([-+]?[0-9]{1,18})", item):
            first, last = int(ends[1]), int(ends[2])
            # Written with dots, as in 1, 3, ..., 9, the point before suggests the step.
            if first > last or (elided and points and points[-1] != first - 1):
                raise InputError(f"a range of points goes up in steps of 1, unlike {shown(item)}")
            limits.enforce("conditions", len(points) + last - first, "there are over {} points")
            points += map(Fraction, range(first, last + 1))
        else:
            points.append(parse_number(item))
    return points


def from_plain(value: Any, depth: int = 0) -> Exact:
    """The inverse of `exact.to_plain`. A saved number is as long as it was, whatever the limits."""
    if isinstance(value, str):
        if (parts := _SAVED.fullmatch(value)) is None:
            return parse_number(value)
        a, b, c, d = (
            int(fmpz((p or "01"[i % 2]).lstrip("+"))) for i, p in enumerate(parts.groups())
        )
        return gaussian(Fraction(a, b), Fraction(c, d)) if b and d else parse_number(value)
    name = value[0] if isinstance(value, list) and value else None
    if isinstance(name, str) and name in OPERATIONS and depth < 5 * _DEPTH:
        _, least, most = OPERATIONS[name]
        if least <= len(value) - 1 <= most:
            return _finite(Expression(name, tuple(from_plain(z, depth + 1) for z in value[1:])))
    raise InputError(f"expected an exact number, not {shown(value)}")


def _finite(number: Exact) -> Exact:
    if rational_parts(number) is None:
        ball = numbers.enclose_well(number)
        with numbers.working_precision(64):
            if not ball.is_finite():
                raise InputError(f"{shown(numbers.to_plain(number))} is not a finite number")
            size = abs(ball.abs_upper().log()) if ball.abs_upper() else 0
            limits.enforce("digits", int(min(float(size), 1e18) / 2.31), "a number has {} digits")
    return number


class _Reader:
    """Recursive descent over the tokens that are left, which are kept last first."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [token.group() for token in _TOKEN.finditer(text.translate(_SIGNS))][::-1]

    def fail(self, why: str = "") -> NoReturn:
        raise InputError(f"expected a finite number, not {shown(self.text)}{why}")

    def take(self, *choices: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else ""

    def sum(self, depth: int) -> Exact:
        value = self.product(depth)
        while self.tokens and self.tokens[-1] in ("+", "-"):
            value = self.combined("add", value, self.product(depth))
        return value

    def product(self, depth: int) -> Exact:
        value = self.power(depth)
        while True:
            if self.take("i", "j", "I", "J", "ii", "im"):
                value = self.combined("mul", value, _I)
            elif operator := self.take("*", "/"):
                factor = self.power(depth)
                inverse = factor if operator == "*" else self.raised(factor, Fraction(-1))
                value = self.combined("mul", value, inverse)
            else:
                return value

    def power(self, depth: int) -> Exact:
        if depth > _DEPTH:
            self.fail(": it is nested too deeply")
        if sign := self.take("+", "-"):
            return fold("mul", (Fraction(f"{sign}1"), self.power(depth + 1)))
        base = self.atom(depth)
        return self.raised(base, self.power(depth + 1)) if self.take("^", "**") else base

    def atom(self, depth: int) -> Exact:
        if self.take("i", "j", "I", "ii"):
            return _I
        if (function := self.take("sqrt", "toCC")) or self.tokens[-1:] == ["("]:
            opened, value = self.take("("), self.sum(depth + 1)
            if function == "toCC" and self.take(","):
                value = fold("add", (value, fold("mul", (self.sum(depth + 1), _I))))
            if not (opened and self.take(")")):
                self.fail()
            return self.raised(value, Fraction(1, 2)) if function == "sqrt" else value
        decimal = re.fullmatch(_DECIMAL, self.tokens.pop()) if self.tokens else None
        if decimal is None:
            self.fail()
        whole, fraction, exponent = decimal.groups("0")
        shift = int(fmpz(exponent.lstrip("+")))
        limits.enforce("digits", abs(shift), "a number has {} digits")
        return int(fmpz(whole + fraction)) * Fraction(10) ** (shift - len(fraction))

    def combined(self, name: str, a: Exact, b: Exact) -> Exact:
        value = fold(name, (a, b))
        limits.enforce("digits", numbers.height(value) // 2, "a number has over {} digits")
        if isinstance(value, Expression) and len(str(numbers.to_plain(value)).split("[")) > _DEPTH:
            self.fail(": it has too many radicals")
        return value

    def raised(self, base: Exact, exponent: Exact) -> Exact:
        if not isinstance(exponent, Fraction) or (base == 0 and exponent <= 0):
            self.fail()
        size = numbers.height(base) * math.ceil(abs(exponent)) // 2
        limits.enforce("digits", size, "a number has about {} digits")
        if isinstance(base, Fraction) and (exponent.denominator == 1 or base == 0):
            return base**exponent.numerator
        if (parts := rational_parts(base)) and exponent == -1:
            norm = parts[0] ** 2 + parts[1] ** 2
            return gaussian(parts[0] / norm, -parts[1] / norm)
        return Expression("pow", (base, exponent))
