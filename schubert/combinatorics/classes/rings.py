"""The arithmetic and the printing of cohomology classes, on any space."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from schubert.checks import integer, limits
from schubert.combinatorics.rules.products import Entries, Terms

__all__ = ["Mathematics", "Ring", "written_sum"]


class Mathematics:
    """A value that prints as mathematics: in text, in `sympy.latex` and in notebooks."""

    __slots__ = ()

    def _latex(self, printer: Any = None) -> str:
        raise NotImplementedError

    def _repr_latex_(self) -> str:
        return f"${self._latex()}$"


class Ring(Mathematics):
    """A cohomology class, among which an integer is a multiple of the identity."""

    __slots__ = ()
    __array_ufunc__ = None  # or NumPy would take a class for an array of its entries

    def _summands(self) -> Terms:
        raise NotImplementedError

    def _ring(self) -> tuple[Any, Entries]:
        """What tells this ring from others, and its identity."""
        raise NotImplementedError

    def _sum(self, terms: Mapping[Entries, int]) -> Any:
        raise NotImplementedError

    def _product(self, terms: Terms, tau: Entries) -> Terms:
        raise NotImplementedError

    def _refuse_other(self, other: Ring) -> None:
        raise NotImplementedError

    def __add__(self, other: Any) -> Any:
        return self._combined(other, 1, 1)

    def __sub__(self, other: Any) -> Any:
        return self._combined(other, 1, -1)

    def __rsub__(self, other: Any) -> Any:
        return self._combined(other, -1, 1)

    def __neg__(self) -> Any:
        return self._combined(0, -1, 0)

    def __pos__(self) -> Any:
        return self._combined(0, 1, 0)

    def __mul__(self, other: Any) -> Any:
        if _is_integer(other):
            return self._combined(0, operator.index(other), 0)
        if not isinstance(other, Ring):
            return NotImplemented
        self._refuse_other(other)
        longer, shorter = sorted((self._summands(), other._summands()), key=len, reverse=True)
        total: Counter[Entries] = Counter()
        for tau, factor in shorter.items():
            total.update({s: c * factor for s, c in self._product(longer, tau).items()})
        return self._sum(total)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> Any:
        exponent = integer(exponent, "the exponent", least=0)
        limits.enforce("conditions", exponent, "the exponent is {}")
        power = self._combined(1, 0, 1)
        for _ in range(exponent):
            power *= self
        return power

    def __eq__(self, other: Any) -> bool:
        if isinstance(other, Ring):
            return self._ring() == other._ring() and self._summands() == other._summands()
        if _is_integer(other):
            return not self - other
        if isinstance(self, Mapping) and isinstance(other, Mapping):
            return dict(self.items()) == dict(other.items())
        return NotImplemented

    def __hash__(self) -> int:
        terms, (_, identity) = self._summands(), self._ring()
        if terms.keys() <= {identity}:
            return hash(terms.get(identity, 0))
        return hash(*terms) if list(terms.values()) == [1] else hash(frozenset(terms.items()))

    def _combined(self, other: Any, x: int, y: int) -> Any:
        """x times this and y times the other, which is a class or an integer."""
        if _is_integer(other):
            theirs = {self._ring()[1]: operator.index(other)}
        elif isinstance(other, Ring):
            self._refuse_other(other)
            theirs = other._summands()  # noqa: SLF001
        else:
            return NotImplemented
        total = Counter({sigma: x * c for sigma, c in self._summands().items()})
        total.update({sigma: y * c for sigma, c in theirs.items()})
        return self._sum(total)


def written_sum(terms: Iterable[tuple[str, int]], times: str = "") -> str:
    """Names with their coefficients."""
    signs = {1: "", -1: "-"}
    text = " + ".join(signs.get(c, f"{c}{times}") + name for name, c in terms)
    return text.replace("+ -", "- ") or "0"


def _is_integer(value: Any) -> bool:
    return hasattr(value, "__index__") and not getattr(value, "ndim", 0)
