"""Reading products of brackets, as the paper, `phc -e` and people write them."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

from schubert.checks import limits
from schubert.errors import InputError

__all__ = ["Product", "parse_product"]

_SPACE = re.compile(r"(?:[\s~$\u200b\u2060\ufeff]|\\[:;,! ]|\\(?:q?quad|left|right)(?![a-z]))*")
_NUMBER = re.compile(r"[0-9]+")
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_POWER = re.compile(r"\^|\*\*")
_TIMES = re.compile(r"[*·⋅×∙•,]|\\cdot|\\times")
_GRASSMANNIAN = re.compile(r"(?:in|on)\s*Gr?\s*\(")
_LIST = re.compile(r"[\[({]\s*[\[({]")
_CLOSING = {"[": "]", "(": ")", "{": "}"}


class Product(NamedTuple):
    """What a text says: its factors, powers written out, and its Grassmannian if it names one."""

    factors: list[tuple[int, ...]]
    are_partitions: bool
    grassmannian: tuple[int, int] | None


def parse_product(text: str, partitions: bool = False, anywhere: bool = False) -> Product:
    """Read brackets `[2 4 6]^3`, or partitions `(2,1)^3 in Gr(3,6)`.

    Braces hold partitions too, as in Macaulay2, and the factors may stand in a list. With
    `partitions`, every factor is a partition, however it is enclosed. Partitions that are good
    `anywhere` need no Grassmannian.

    Raises
    ------
    InputError
        On a syntax error, with a mark under its place.

    Examples
    --------
    >>> parse_product("[2,4]² * [1~4];").factors
    [(2, 4), (2, 4), (1, 4)]
    """
    limits.enforce("text", len(text), "the text has {} characters")
    reader = _Reader(text)
    factors: list[tuple[int, ...]] = []
    start = reader.position
    closing = _CLOSING[reader.take(reader.next)] if _LIST.match(text, start) else ""
    openings = "[({" if partitions else "({" if reader.next in ("(", "{") else "["
    while True:
        if not reader.next or reader.next not in openings:
            reader.fail(f"expected {'a bracket [2 4]' if openings == '[' else 'a partition (2,1)'}")
        factor, power = reader.group(), reader.exponent()
        limits.enforce("conditions", len(factors) + power, "there are at least {} conditions")
        factors += [factor] * power
        if not reader.take(_TIMES) and reader.next not in _CLOSING:
            break
    if closing and not reader.take(closing):
        reader.fail(f"expected another factor, or {closing}")
    grassmannian = reader.grassmannian()
    reader.take(";")
    if reader.next:
        reader.fail("expected another factor, or the end")
    if openings == "({" and grassmannian is None and not anywhere:
        reader.position = start
        reader.fail(
            "parentheses and braces hold partitions, which need their Grassmannian, as in "
            "(2,1)^3 in Gr(3,6); brackets are written [2 4 6]"
        )
    if not factors:
        raise InputError("the product has no factors: every exponent is 0")
    return Product(factors, openings != "[", grassmannian)


class _Reader:
    """A position in the text, always on something that is not space."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0
        self._move_to(0)

    @property
    def next(self) -> str:
        return self.text[self.position : self.position + 1]

    def take(self, token: str | re.Pattern[str]) -> str:
        pattern = re.compile(re.escape(token)) if isinstance(token, str) else token
        match = pattern.match(self.text, self.position)
        if match is None:
            return ""
        self._move_to(match.end())
        return match.group()

    def number(self, expected: str, token: re.Pattern[str] = _NUMBER) -> int:
        start = self.position
        digits = self.take(token).translate(_FROM_SUPERSCRIPT)
        if not 0 < len(digits) <= 100:
            self.position = start
            self.fail("this number is too long" if digits else f"expected {expected}")
        return int(digits)

    def group(self) -> tuple[int, ...]:
        closing = _CLOSING[self.take(self.next)]
        numbers: list[int] = []
        while not self.take(closing):
            comma = numbers and self.take(",")
            if comma and closing == ")" and self.take(closing):  # Python writes (2,)
                break
            numbers.append(self.number("a number" if comma else f"a number or {closing}"))
        return tuple(numbers)

    def exponent(self) -> int:
        if _SUPERSCRIPT.match(self.next):
            return self.number("an exponent", _SUPERSCRIPT)
        if not self.take(_POWER):
            return 1
        closing = _CLOSING.get(self.take("{") or self.take("("))
        power = self.number("an exponent")
        if closing and not self.take(closing):
            self.fail(f"expected {closing}")
        return power

    def grassmannian(self) -> tuple[int, int] | None:
        if not self.take(_GRASSMANNIAN):
            return None
        k = self.number("k")
        self.take(",")
        n = self.number("n")
        if not self.take(")"):
            self.fail("expected )")
        return k, n

    def fail(self, message: str) -> NoReturn:
        start = max(0, self.position - 40)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : start + 70])
        mark = " " * (self.position - start) + "^"
        raise InputError(f"at character {self.position + 1}: {message}\n    {excerpt}\n    {mark}")

    def _move_to(self, position: int) -> None:
        space = _SPACE.match(self.text, position)
        self.position = space.end() if space else position
