"""Schubert conditions on flag manifolds and isotropic Grassmannians, and their formal sums."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import total_ordering
from typing import Any

from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.classes.rings import Ring, written_sum
from schubert.combinatorics.rules.products import Entries, Terms
from schubert.errors import InputError

__all__ = ["Condition", "ConditionSum", "SchubertCondition"]


class _OnSpace(Ring):
    __slots__ = ()
    space: Any

    def _ring(self) -> tuple[Any, Entries]:
        return self.space, self.space.identity

    def _sum(self, terms: Mapping[Entries, int]) -> ConditionSum:
        return ConditionSum(terms, self.space)

    def _product(self, terms: Terms, tau: Entries) -> Terms:
        return self.space.multiply(terms, tau)

    def _refuse_other(self, other: Ring) -> None:
        if getattr(other, "space", None) != self.space:
            raise InputError(f"mixed spaces: {self} is on {self.space}, but {other} is not")


@total_ordering
@dataclass(frozen=True, repr=False, eq=False)
class Condition(_OnSpace):
    """A Schubert condition, from `Space.condition`: a permutation or a strict partition.

    Like a `Bracket`, it is a sequence of its entries, and takes +, -, * and **.

    Attributes
    ----------
    space : Space
        Where it lives.

    Examples
    --------
    >>> import schubert as sb
    >>> a = sb.Space("LG(3)").condition("(2)")
    >>> a.codimension, a.dual, a * a
    (2, (3,1), 2(3,1))
    """

    _entries: Entries
    space: Any

    @property
    def codimension(self) -> int:
        """That of the Schubert variety."""
        return self.space.codimension(self._entries)

    @property
    def dual(self) -> Condition:
        """The condition whose product with this one is the class of a point."""
        return Condition(self.space.dual(self._entries), self.space)

    def _summands(self) -> Terms:
        return {self._entries: 1}

    def __iter__(self) -> Iterator[int]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, index: int) -> int:
        return self._entries[index]

    def __lt__(self, other: Condition) -> bool:
        """The lexicographic order, for sorting."""
        return self._entries < other._entries if isinstance(other, Condition) else NotImplemented

    def __repr__(self) -> str:
        return self.space.written(self._entries)

    def _latex(self, printer: Any = None) -> str:
        return r"\sigma_{" + repr(self).replace(" ", r"\;") + "}"


class ConditionSum(_OnSpace, Mapping[Condition, int]):
    """A cohomology class: an immutable mapping from conditions to nonzero coefficients.

    Attributes
    ----------
    space : Space
        Where it lives.

    Examples
    --------
    >>> import schubert as sb
    >>> sb.Space("Fl(1,2;3)").condition("213") ** 2
    312
    """

    __slots__ = ("_terms", "space")

    def __init__(self, terms: Mapping[Entries, int], space: Any) -> None:
        self._terms = {sigma: c for sigma in sorted(terms) if (c := terms[sigma])}
        self.space = space

    def coefficient(self, sigma: Any) -> int:
        """The coefficient of a term, which is 0 if it is absent.

        Parameters
        ----------
        sigma : Condition, str or sequence of int
            As for `Space.condition`.

        Returns
        -------
        int
            The coefficient.

        Raises
        ------
        InputError
            If σ is no condition on this space.

        Examples
        --------
        >>> import schubert as sb
        >>> (sb.Space("LG(3)").condition("(1)") ** 3).coefficient("(2,1)")
        2
        """
        return self._terms.get(tuple(self.space.condition(sigma)), 0)

    def _summands(self) -> Terms:
        return self._terms

    def __getitem__(self, sigma: Condition) -> int:
        if not isinstance(sigma, Condition) or sigma.space != self.space:
            raise KeyError(sigma)
        return self._terms[tuple(sigma)]

    def __iter__(self) -> Iterator[Condition]:
        return (Condition(sigma, self.space) for sigma in self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __repr__(self) -> str:
        names = [(repr(sigma), c) for sigma, c in self.items()]
        return written_sum(names, "·" * any(name[0].isdigit() for name, _ in names))

    def _latex(self, printer: Any = None) -> str:
        return written_sum((sigma._latex(), c) for sigma, c in self.items())  # noqa: SLF001


SchubertCondition = Bracket | Condition
