"""Single Littlewood-Richardson numbers, of brackets, partitions or their text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, SupportsIndex

from schubert.checks import integer, limits, listed, shown
from schubert.combinatorics.classes.brackets import Bracket, BracketSum, same_grassmannian
from schubert.combinatorics.classes.conditions import Condition
from schubert.combinatorics.classes.counting import refuse_wide_products
from schubert.combinatorics.classes.notation import names_another_space, parse_product
from schubert.combinatorics.problems import read_brackets, read_conditions
from schubert.combinatorics.rules.products import multiply
from schubert.combinatorics.rules.tableaux import count_tableaux, reduced
from schubert.combinatorics.spaces.grassmannians import quantum_terms
from schubert.errors import InputError
from schubert.sage_objects import KnownPartition, from_sage

__all__ = ["factors_of", "lr_coefficient", "lr_product", "quantum_product"]

#: A condition or a partition as users give it: itself, its entries, or text.
Factor = Iterable[SupportsIndex] | str

_SMALL_BOARD = 14  # up to which a game takes less time than NumPy's import
_HIVE_ROWS = 32  # past which bounding a hive's entries takes seconds


def lr_coefficient(
    omega: Factor, tau: Factor | None = None, sigma: Factor | None = None, *, n: int | None = None
) -> int:
    """The Littlewood-Richardson number c^σ_{ω,τ}: the coefficient of σ in ωτ.

    Parameters
    ----------
    omega, tau, sigma : Bracket, Condition, str or sequence of int
        Three conditions or three partitions; one text may hold them all. Weakly decreasing
        sequences are partitions, which need no Grassmannian and have no limit on their size.
    n : int, optional
        The ambient dimension of brackets; by default the one for which their codimensions fit.

    Returns
    -------
    int
        On a Grassmannian, the number of games of ω against τ that end in σ. Past small boards
        it is found as a number of hives, which is far quicker.

    Raises
    ------
    InputError
        If the three are not partitions, or brackets of one Grassmannian.
    LimitError
        If the count would need more than `limits.memory`.

    References
    ----------
    .. [1] R. Vakil, "A geometric Littlewood-Richardson rule", Ann. of Math. 164 (2006).
    .. [2] A. Knutson and T. Tao, "The honeycomb model of GL_n(C) tensor products I", J. Amer.
       Math. Soc. 12 (1999).

    Examples
    --------
    >>> lr_coefficient([2, 1], [2, 1], [3, 2, 1])
    2
    >>> lr_coefficient("[2 4 6]", "[2 4 6]", "[1 3 5]")
    2
    >>> lr_coefficient("(2) (2) (3,1) in LG(3)")
    2
    """
    if (others := _on_another_space([omega, tau, sigma], n)) is not None:
        return (others[0] * others[1]).coefficient(others[2])
    factors = factors_of([omega, tau, sigma], "a coefficient needs three")
    if n is None and all(isinstance(f, tuple) and _is_partition(f) for f in factors):
        return _coefficient(*([part for part in f if part] for f in factors))
    if any(isinstance(f, tuple) and len(f) > 1 and _is_partition(f) for f in factors):
        raise InputError(
            "give three partitions, which need no n, or three brackets, whose entries increase; "
            f"not {shown(factors)}"
        )
    if n is None and not any(isinstance(f, Bracket) for f in factors):
        n = _fitting_dimension(factors)
    return _coefficient(*(omega.partition for omega in read_brackets(factors, n, fill=False)))


def _coefficient(*partitions: Sequence[int]) -> int:
    """By the game where that is quick or the hives are too long, and else by hives."""
    if (shapes := reduced(*partitions)) is None:
        return 0
    if not (outer := shapes[2]):
        return 1
    k, n = len(outer), len(outer) + outer[0]
    if n > _SMALL_BOARD and k <= _HIVE_ROWS:
        from schubert.combinatorics.rules.hives import count_hives

        return count_hives(*shapes)
    if n > limits.n:
        return count_tableaux(*shapes)
    a, b, c = (tuple(Bracket.from_partition(shape, k, n)) for shape in shapes)
    return multiply({a: 1}, b, n, floor=c).get(c, 0)


def lr_product(*partitions: Factor) -> Mapping[tuple[int, ...], int]:
    """The product of partitions, with no Grassmannian to cut it off: that of Schur functions.

    Parameters
    ----------
    partitions : str or sequence of int
        Any number of them; one text may hold several.

    Returns
    -------
    Mapping
        From partitions to their coefficients. It prints as a sum.

    Raises
    ------
    InputError
        If a factor is no partition.
    LimitError
        If the product is too large.

    Examples
    --------
    >>> lr_product([2, 1], [1])
    (2,1,1) + (2,2) + (3,1)
    >>> lr_product("(2,1)^2")[3, 2, 1]
    2
    """
    shapes: list[tuple[int, ...]] = []
    for given in partitions:
        if isinstance(given, str) and (read := parse_product(given, anywhere=True)).space is None:
            shapes += read.factors
        elif isinstance(given, str | Bracket | Condition):
            raise InputError(f"{shown(given)} is on a space; multiply its conditions with *")
        else:
            shapes.append(
                tuple(integer(x, "a part", least=0) for x in listed(given, "a partition"))
            )
    k = max(1, sum(part > 0 for shape in shapes for part in shape))
    n = k + sum(max(shape, default=0) for shape in shapes)
    limits.enforce("n", n, "the rows and columns of the product add up to {}")
    factors = [Bracket.from_partition(shape, k, n) for shape in shapes or [()]]
    refuse_wide_products(factors)
    total = factors[0] * 1
    for factor in factors[1:]:
        total *= factor
    return total.as_partitions()


def quantum_product(
    omega: Factor, tau: Factor | None = None, *, n: int | None = None
) -> dict[int, BracketSum]:
    """The product of two brackets in the quantum cohomology of their Grassmannian.

    Parameters
    ----------
    omega, tau : Bracket, str or sequence of int
        Two brackets; one text may hold both.
    n : int, optional
        The ambient dimension; by default the largest entry.

    Returns
    -------
    dict
        For each power of q that occurs, its coefficient. The coefficient of q^d σ counts the
        curves of degree d that meet ω, τ and the dual of σ.

    Raises
    ------
    InputError
        If the two are not brackets of one Grassmannian.

    References
    ----------
    .. [1] A. Bertram, I. Ciocan-Fontanine and W. Fulton, "Quantum multiplication of Schur
       polynomials", J. Algebra 219 (1999).

    Examples
    --------
    >>> quantum_product("[2 4] [1 3]")
    {0: [1 2], 1: [3 4]}
    """
    a, b = read_brackets(factors_of([omega, tau], "a quantum product needs two"), n, fill=False)
    terms = quantum_terms(tuple(a), tuple(b), a.n)
    return {
        power: BracketSum({s: c for (d, s), c in terms.items() if d == power}, a.k, a.n)
        for power in dict.fromkeys(d for d, _ in terms)
    }


def _on_another_space(arguments: Sequence[object], n: int | None) -> list[Condition] | None:
    """The three conditions, if one of them is on a space that is no Grassmannian."""
    given = [argument for argument in arguments if argument is not None]
    read = [
        read_conditions(item, n)[0]
        if isinstance(item, str) and names_another_space(item)
        else [item]
        for item in given
    ]
    factors = [factor for some in read for factor in some]
    space = next((f.space for f in factors if isinstance(f, Condition)), None)
    if space is not None and len(factors) != 3:
        raise InputError(f"a coefficient needs three conditions, not {len(factors)}")
    return None if space is None else list(map(space.condition, factors))


def factors_of(arguments: Sequence[object], needs: str) -> list[Any]:
    """As many factors as there are arguments, some of which may be None: brackets, or tuples."""
    factors: list[Any] = []
    for argument in map(from_sage, arguments):
        if isinstance(argument, str):
            product = parse_product(argument, anywhere=True)
            if product.space is not None:
                factors += read_brackets(argument)
            elif product.are_partitions and not all(map(_is_partition, product.factors)):
                raise InputError(f"the parts of a partition must not increase: {shown(argument)}")
            else:
                factors += product.factors
        elif isinstance(argument, Bracket | KnownPartition):
            factors.append(argument)
        elif isinstance(argument, Condition):
            raise InputError(f"this exists only on Grassmannians, and not on {argument.space}")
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
