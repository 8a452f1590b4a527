"""Schubert problems: lists of conditions whose codimensions fill the Grassmannian."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, cast

from schubert.checks import limits, listed, shown
from schubert.combinatorics.brackets import (
    Bracket,
    Mathematics,
    ambient_dimension,
    bracket_entries,
    same_grassmannian,
    written,
)
from schubert.combinatorics.counting import count
from schubert.combinatorics.notation import parse_product
from schubert.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["Problem", "as_problem", "read_brackets"]


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Problem(Mathematics):
    """A Schubert problem: brackets whose codimensions add up to k(n - k).

    Parameters
    ----------
    conditions : str or iterable of brackets
        Text such as "[2 4 6]^3" or "(2,1)^3 in Gr(3,6)", or a list of `Bracket` or of entries.
    n : int, optional
        The ambient dimension; by default the one for which the codimensions add up.

    Raises
    ------
    InputError
        If a bracket is malformed, Grassmannians are mixed, or the codimensions do not add up.

    Examples
    --------
    >>> p = Problem("[4 6 7]^12")
    >>> p.k, p.n, p.count()
    (3, 7, 462)
    """

    conditions: tuple[Bracket, ...]
    _count: int | None = field(compare=False)

    def __init__(
        self, conditions: str | Iterable[Bracket | Sequence[int]], n: int | None = None
    ) -> None:
        brackets = read_brackets(conditions, n)
        k, n = brackets[0].k, brackets[0].n
        total = sum(omega.codimension for omega in brackets)
        if total != k * (n - k):
            each = ", ".join(
                f"{omega} has {omega.codimension}" for omega in dict.fromkeys(brackets)
            )
            raise InputError(
                f"the codimensions add up to {total}, but a problem on Gr({k},{n}) "
                f"needs k(n - k) = {k * (n - k)} ({each})"
            )
        object.__setattr__(self, "conditions", tuple(brackets))
        object.__setattr__(self, "_count", None)

    @classmethod
    def from_partitions(cls, partitions: Iterable[Iterable[int]], k: int, n: int) -> Problem:
        """The problem on Gr(k, n) with one condition for each partition.

        Parameters
        ----------
        partitions : iterable of partitions
            Their sizes add up to k(n - k).
        k, n : int
            The Grassmannian.

        Returns
        -------
        Problem
            Its conditions are in the partitions' order.

        Raises
        ------
        InputError
            If a partition does not fit, or the sizes do not add up.

        Examples
        --------
        >>> Problem.from_partitions([[2, 1]] * 3, k=3, n=6)
        [2 4 6]^3
        """
        return cls([Bracket.from_partition(p, k, n) for p in listed(partitions, "the partitions")])

    @property
    def k(self) -> int:
        """The dimension of the planes."""
        return self.conditions[0].k

    @property
    def n(self) -> int:
        """The dimension of the ambient space."""
        return self.conditions[0].n

    def count(self) -> int:
        """The number of solutions for general flags.

        Returns
        -------
        int
            The coefficient of the point in the product of the conditions.

        Raises
        ------
        LimitError
            If a partial product has too many terms.

        Examples
        --------
        >>> Problem("[3 5 6]^9").count()
        42
        """
        if self._count is None:
            object.__setattr__(self, "_count", count(self.conditions))
        return cast(int, self._count)

    def poset(self) -> nx.DiGraph:
        """The poset that resolves the conditions in their order, trivial ones left out.

        Returns
        -------
        networkx.DiGraph
            Its nodes are brackets, with a `level`, a `multiplicity` counted from the top and a
            number of `solutions` counted from the bottom. An edge ω → σ has the `condition` τ
            and the `multiplicity` c^σ_{ω,τ}.

        Examples
        --------
        >>> poset = Problem("[2 4]^4").poset()
        >>> [(w, data["multiplicity"], data["solutions"]) for w, data in poset.nodes.items()]
        [([2 4], 1, 2), ([2 3], 1, 1), ([1 4], 1, 1), ([1 3], 2, 1), ([1 2], 2, 1)]
        """
        from schubert.combinatorics.posets import poset

        return poset(self.conditions)

    def __repr__(self) -> str:
        return " ".join(f"{omega}^{e}" if e > 1 else f"{omega}" for omega, e in self._powers())

    def _latex(self, printer: Any = None) -> str:
        return r"\,".join(
            str(w).replace(" ", r"\;") + (f"^{{{e}}}" if e > 1 else "") for w, e in self._powers()
        )

    def _powers(self) -> list[tuple[Bracket, int]]:
        return [(omega, len(list(run))) for omega, run in groupby(self.conditions)]


def as_problem(problem: Problem | str) -> Problem:
    """A problem, from itself or from whatever `Problem` accepts."""
    return problem if isinstance(problem, Problem) else Problem(problem)


def read_brackets(
    conditions: str | Iterable[Bracket | Sequence[int]], n: int | None = None, fill: bool = True
) -> list[Bracket]:
    """Brackets of one Grassmannian, from text or a list.

    Where nothing gives n, it is the one whose Grassmannian the conditions `fill`, or else the
    largest entry.
    """
    n = None if n is None else ambient_dimension(n)
    items = (
        _from_text(conditions) if isinstance(conditions, str) else listed(conditions, "a problem")
    )
    if not items:
        raise InputError("a problem needs at least one condition")
    limits.enforce("conditions", len(items), "there are {} conditions")
    entries = [_entries_of(item, position) for position, item in enumerate(items, 1)]
    for position, omega in enumerate(entries, 1):
        if len(omega) != len(entries[0]):
            raise InputError(
                f"mixed Grassmannians: condition {position}, {written(omega)}, has k = "
                f"{len(omega)}, but the first, {written(entries[0])}, has k = {len(entries[0])}"
            )
    given = next((item for item in items if isinstance(item, Bracket)), None)
    if given is not None and n not in (None, given.n):
        raise InputError(f"n = {n} was given, but {given} is on Gr({given.k},{given.n})")
    if given is not None:
        n = given.n
    elif n is None:
        n = _filled_dimension(entries) if fill else max(omega[-1] for omega in entries)
    brackets = [
        item if isinstance(item, Bracket) else Bracket(e, n) for item, e in zip(items, entries)
    ]
    same_grassmannian(brackets)
    return brackets


def _from_text(text: str) -> list[Any]:
    factors, are_partitions, grassmannian = parse_product(text)
    if grassmannian is None:
        return factors
    k, n = grassmannian
    if are_partitions:
        return [Bracket.from_partition(factor, k, n) for factor in factors]
    brackets = [Bracket(factor, n) for factor in factors]
    if brackets[0].k != k:
        raise InputError(f"a bracket on Gr({k},{n}) has {k} entries, unlike {brackets[0]}")
    return brackets


def _entries_of(item: Any, position: int) -> tuple[int, ...]:
    try:
        return bracket_entries(item)
    except InputError as error:
        raise type(error)(f"condition {position}: {error}") from None


def _filled_dimension(entries: list[tuple[int, ...]]) -> int:
    # The dimensions of s Schubert varieties in a problem add up to (s - 1) k (n - k).
    k, largest = len(entries[0]), max(omega[-1] for omega in entries)
    total = sum(sum(omega) - k * (k + 1) // 2 for omega in entries)
    if len(entries) == 1:
        if total == 0:
            raise InputError(f"the single condition {shown(list(entries[0]))} needs n to be given")
        return largest
    width, remainder = divmod(total, (len(entries) - 1) * k)
    # If no n works, the smallest that fits gives the most useful complaint.
    return k + width if remainder == 0 and k + width >= largest else largest
