"""Brackets, the names of Schubert conditions, and their formal sums."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, total_ordering
from itertools import pairwise
from typing import Any

from schubert.checks import integer, limits, listed, shown
from schubert.combinatorics.products import Entries, multiply, partition_of, transposed_entries
from schubert.errors import InputError

__all__ = ["Bracket", "BracketSum", "lr_coefficient"]


class Mathematics:
    """A value that prints as mathematics: in text, in `sympy.latex` and in notebooks."""

    __slots__ = ()

    def _latex(self, printer: Any = None) -> str:
        raise NotImplementedError

    def _repr_latex_(self) -> str:
        return f"${self._latex()}$"


def ambient_dimension(n: Any) -> int:
    """A user's n, checked."""
    dimension = integer(n, "n", least=1)
    limits.enforce("n", dimension, "n is {}")
    return dimension


@total_ordering
@dataclass(frozen=True, slots=True, init=False, repr=False)
class Bracket(Mathematics):
    """The condition dim(X ∩ F_{ω_i}) ≥ i, for i = 1, ..., k, on a k-plane X in C^n.

    Parameters
    ----------
    entries : the integers 1 ≤ ω_1 < ... < ω_k ≤ n
    n : the dimension of the ambient space

    Raises
    ------
    InputError
        If the entries do not increase or do not fit.

    Examples
    --------
    >>> a = Bracket([2, 4, 6], n=6)
    >>> a.partition, a.codimension, a.dual
    ((2, 1), 3, [1 3 5])
    >>> a * a
    [2 3 4] + 2[1 3 5] + [1 2 6]
    """

    _entries: Entries
    n: int

    def __init__(self, entries: Iterable[int], n: int) -> None:
        n = ambient_dimension(n)
        omega = bracket_entries(entries)
        if omega[-1] > n:
            raise InputError(
                f"the bracket {written(omega)} does not fit: its entries must be at most n = {n}"
            )
        object.__setattr__(self, "_entries", omega)
        object.__setattr__(self, "n", n)

    @classmethod
    def from_partition(cls, partition: Iterable[int], k: int, n: int) -> Bracket:
        """The bracket ω_i = n - k + i - λ_i of a partition λ in the k by (n - k) box.

        >>> Bracket.from_partition([2, 1], k=3, n=6)
        [2 4 6]
        """
        n, k = ambient_dimension(n), integer(k, "k", least=1)
        if k > n:
            raise InputError(f"k must be at most n = {n}, not {shown(k)}")
        parts = [integer(part, "a part", least=0) for part in listed(partition, "a partition")]
        if any(a < b for a, b in pairwise(parts)):
            raise InputError(f"the parts of the partition {shown(parts)} must not increase")
        if any(parts[k:]) or (parts and parts[0] > n - k):
            raise InputError(
                f"the partition {shown(parts)} does not fit Gr({k},{n}): "
                f"expected at most {k} parts, each at most {n - k}"
            )
        parts += [0] * k
        return cls([n - k + i + 1 - parts[i] for i in range(k)], n)

    @property
    def k(self) -> int:
        """The dimension of the planes."""
        return len(self._entries)

    @property
    def partition(self) -> tuple[int, ...]:
        """The partition λ_i = n - k + i - ω_i, without its zeros."""
        return partition_of(self._entries, self.n)

    @property
    def codimension(self) -> int:
        """|ω|, the codimension of the Schubert variety."""
        k = len(self._entries)
        return k * (2 * self.n - k + 1) // 2 - sum(self._entries)

    @property
    def dual(self) -> Bracket:
        """The bracket ω^∨ of the complementary partition; ω ω^∨ is the class of a point."""
        return Bracket([self.n + 1 - entry for entry in reversed(self._entries)], self.n)

    def __iter__(self) -> Iterator[int]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, index: int) -> int:
        return self._entries[index]

    def __lt__(self, other: Bracket) -> bool:
        """The lexicographic order, for sorting."""
        if not isinstance(other, Bracket):
            return NotImplemented
        return (self.n, self._entries) < (other.n, other._entries)

    def __mul__(self, other: Bracket | BracketSum | int) -> BracketSum:
        return _as_sum(self).__mul__(other)

    __rmul__ = __mul__

    def __add__(self, other: Bracket | BracketSum) -> BracketSum:
        return _as_sum(self).__add__(other)

    def __pow__(self, exponent: int) -> BracketSum:
        return _as_sum(self) ** exponent

    def __repr__(self) -> str:
        return written(self._entries)

    def _latex(self, printer: Any = None) -> str:
        return written(self._entries).replace(" ", r"\;")


class BracketSum(Mathematics, Mapping[Bracket, int]):
    """A cohomology class of Gr(k, n): an immutable mapping from brackets to their coefficients.

    Sums come from multiplying and adding brackets.

    >>> box = Bracket([2, 4], n=4)
    >>> box**2, box**4, box**5
    ([2 3] + [1 4], 2[1 2], 0)
    """

    __slots__ = ("_terms", "k", "n")

    def __init__(self, terms: Mapping[Entries, int], k: int, n: int) -> None:
        self._terms = {sigma: c for sigma in sorted(terms, reverse=True) if (c := terms[sigma])}
        self.k, self.n = k, n

    def __getitem__(self, sigma: Bracket) -> int:
        if not isinstance(sigma, Bracket) or sigma.n != self.n:
            raise KeyError(sigma)
        return self._terms[tuple(sigma)]

    def __iter__(self) -> Iterator[Bracket]:
        return (unchecked(sigma, self.n) for sigma in self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __hash__(self) -> int:
        return hash(tuple(self._terms.items()))

    def __add__(self, other: Bracket | BracketSum) -> BracketSum:
        if not isinstance(other, Bracket | BracketSum):
            return NotImplemented
        same_grassmannian([self, other])
        total = Counter(self._terms)
        total.update(_as_sum(other)._terms)
        return BracketSum(total, self.k, self.n)

    def __mul__(self, other: Bracket | BracketSum | int) -> BracketSum:
        if isinstance(other, int):
            return BracketSum({s: c * other for s, c in self._terms.items()}, self.k, self.n)
        if not isinstance(other, Bracket | BracketSum):
            return NotImplemented
        same_grassmannian([self, other])
        longer, shorter = sorted((self._terms, _as_sum(other)._terms), key=len, reverse=True)
        total: Counter[Entries] = Counter()
        for tau, factor in shorter.items():
            total.update({s: c * factor for s, c in multiply(longer, tau, self.n).items()})
        return BracketSum(total, self.k, self.n)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> BracketSum:
        exponent = integer(exponent, "the exponent", least=0)
        limits.enforce("conditions", exponent, "the exponent is {}")
        power = _as_sum(Bracket.from_partition([], self.k, self.n))
        for _ in range(exponent):
            power *= self
        return power

    def __repr__(self) -> str:
        signs = {1: "", -1: "-"}
        terms = (f"{signs.get(c, c)}{written(sigma)}" for sigma, c in self._terms.items())
        return " + ".join(terms).replace("+ -", "- ") or "0"

    def _latex(self, printer: Any = None) -> str:
        return repr(self).replace(" ", r"\;").replace(r"\;+\;", " + ").replace(r"\;-\;", " - ")


def lr_coefficient(omega: Bracket, tau: Bracket, sigma: Bracket) -> int:
    """The Littlewood-Richardson number c^σ_{ω,τ}: the coefficient of σ in ωτ.

    Raises
    ------
    InputError
        If the three are not brackets of one Grassmannian.

    Examples
    --------
    >>> a = Bracket([2, 4, 6], n=6)
    >>> lr_coefficient(a, a, Bracket([1, 3, 5], n=6))
    2
    """
    require_brackets(omega=omega, tau=tau, sigma=sigma)
    if omega.codimension + tau.codimension != sigma.codimension:
        return 0
    target = tuple(sigma)
    return multiply({tuple(omega): 1}, tuple(tau), omega.n, floor=target).get(target, 0)


def require_brackets(**named: Bracket) -> None:
    """Refuse arguments that are not brackets of one Grassmannian."""
    for name, value in named.items():
        if not isinstance(value, Bracket):
            raise InputError(
                f"{name} must be a Bracket, such as Bracket([2, 4], n=4), not {shown(value)}"
            )
    same_grassmannian(list(named.values()))


def same_grassmannian(classes: Sequence[Bracket | BracketSum]) -> None:
    """Refuse classes of different Grassmannians."""
    first = classes[0]
    for position, other in enumerate(classes, 1):
        if (other.k, other.n) != (first.k, first.n):
            raise InputError(
                f"mixed Grassmannians: item {position}, {other}, is on Gr({other.k},{other.n}), "
                f"but the first, {first}, is on Gr({first.k},{first.n})"
            )


def bracket_entries(entries: Iterable[int]) -> Entries:
    """A user's entries, checked as far as they can be without n."""
    omega = tuple(integer(entry, "an entry of a bracket") for entry in listed(entries, "a bracket"))
    if not omega:
        raise InputError("a bracket needs at least one entry")
    limits.enforce("n", max(map(abs, omega)), "a bracket has the entry {}")
    if any(a >= b for a, b in pairwise(omega)):
        raise InputError(f"the entries of the bracket {written(omega)} must increase strictly")
    if omega[0] < 1:
        raise InputError(f"the entries of the bracket {written(omega)} must be at least 1")
    return omega


@lru_cache(maxsize=4096)
def corners(omega: Bracket) -> list[tuple[int, int]]:
    """The pairs (i, ω_i) whose conditions dim(X ∩ F_{ω_i}) ≥ i imply the rest, last first.

    >>> corners(Bracket([2, 4, 6], n=6))
    [(2, 4), (1, 2)]
    """
    parts = (*omega.partition, 0)
    return [(i, omega[i - 1]) for i in range(len(parts) - 1, 0, -1) if parts[i - 1] > parts[i]]


def transposed(omega: Bracket) -> Bracket:
    """The condition that ω puts on the annihilator of X, in Gr(n - k, n)."""
    return unchecked(transposed_entries(tuple(omega), omega.n), omega.n)


def unchecked(entries: Entries, n: int) -> Bracket:
    """A bracket from entries that are known to be valid."""
    bracket = object.__new__(Bracket)
    object.__setattr__(bracket, "_entries", entries)
    object.__setattr__(bracket, "n", n)
    return bracket


def written(entries: Iterable[int]) -> str:
    """Entries in bracket notation."""
    return f"[{' '.join(map(str, entries))}]"


def _as_sum(value: Bracket | BracketSum) -> BracketSum:
    return BracketSum({tuple(value): 1}, value.k, value.n) if isinstance(value, Bracket) else value
