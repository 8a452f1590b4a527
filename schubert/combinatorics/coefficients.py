"""Single Littlewood-Richardson numbers, of brackets, partitions or their text."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from schubert.checks import integer, limits, listed, shown
from schubert.combinatorics.brackets import Bracket, same_grassmannian
from schubert.combinatorics.notation import parse_product
from schubert.combinatorics.problems import read_brackets
from schubert.combinatorics.products import multiply
from schubert.combinatorics.tableaux import count_tableaux
from schubert.errors import InputError

__all__ = ["factors_of", "lr_coefficient"]


def lr_coefficient(omega: Any, tau: Any = None, sigma: Any = None, *, n: int | None = None) -> int:
    """The Littlewood-Richardson number c^σ_{ω,τ}: the coefficient of σ in ωτ.

    Parameters
    ----------
    omega, tau, sigma : Bracket, str or sequence of int
        Three brackets or three partitions; one text may hold them all. Weakly decreasing
        sequences are partitions, which need no Grassmannian and have no limit on their size.
    n : int, optional
        The ambient dimension of brackets; by default the one for which their codimensions fit.

    Returns
    -------
    int
        The number of games of ω against τ that end in σ.

    Raises
    ------
    InputError
        If the three are not partitions, or brackets of one Grassmannian.

    References
    ----------
    .. [1] R. Vakil, "A geometric Littlewood-Richardson rule", Ann. of Math. 164 (2006).

    Examples
    --------
    >>> lr_coefficient([2, 1], [2, 1], [3, 2, 1])
    2
    >>> lr_coefficient("[2 4 6]", "[2 4 6]", "[1 3 5]")
    2
    """
    factors = factors_of([omega, tau, sigma], "a coefficient needs three")
    if n is None and all(isinstance(f, tuple) and _is_partition(f) for f in factors):
        shapes = [[part for part in f if part] for f in factors]
        k = max(1, *map(len, shapes))
        if (n := k + max(max(shape, default=1) for shape in shapes)) > limits.n:
            return count_tableaux(*shapes)
        factors = [Bracket.from_partition(shape, k, n) for shape in shapes]
    elif any(isinstance(f, tuple) and len(f) > 1 and _is_partition(f) for f in factors):
        raise InputError(
            "give three partitions, which need no n, or three brackets, whose entries increase; "
            f"not {shown(factors)}"
        )
    elif n is None and not any(isinstance(f, Bracket) for f in factors):
        n = _fitting_dimension(factors)
    a, b, c = read_brackets(factors, n, fill=False)
    if a.codimension + b.codimension != c.codimension:
        return 0
    return multiply({tuple(a): 1}, tuple(b), a.n, floor=tuple(c)).get(tuple(c), 0)


def factors_of(arguments: Sequence[Any], needs: str) -> list[Any]:
    """As many factors as there are arguments, some of which may be None: brackets, or tuples."""
    factors: list[Any] = []
    for argument in arguments:
        if isinstance(argument, str):
            product = parse_product(argument, anywhere=True)
            if product.grassmannian is not None:
                factors += read_brackets(argument)
            elif product.are_partitions and not all(map(_is_partition, product.factors)):
                raise InputError(f"the parts of a partition must not increase: {shown(argument)}")
            else:
                factors += product.factors
        elif isinstance(argument, Bracket):
            factors.append(argument)
        elif argument is not None:
            entries = listed(argument, "a partition or a Bracket, such as Bracket([2, 4], n=4),")
            factors.append(tuple(integer(x, "an entry", least=0) for x in entries))
    if len(factors) != len(arguments):
        raise InputError(f"{needs} brackets or partitions, not {len(factors)}")
    if brackets := [f for f in factors if isinstance(f, Bracket)]:
        same_grassmannian(brackets)
    return factors


def _is_partition(entries: tuple[int, ...]) -> bool:
    return all(a >= b for a, b in pairwise(entries))


def _fitting_dimension(factors: list[tuple[int, ...]]) -> int:
    # The dimensions of ω and τ add up to that of σ and that of the Grassmannian.
    k, largest = len(factors[0]) or 1, max(max(f, default=1) for f in factors)
    a, b, c = (sum(f) - k * (k + 1) // 2 for f in factors)
    return max(k + (a + b - c) // k, largest) if (a + b - c) % k == 0 else largest
