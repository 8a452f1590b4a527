"""The essential problems of a Grassmannian, which are not those of a smaller one in disguise.

The definition is that of Martín del Campo, Sottile and Williams.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from schubert.combinatorics.rules.products import Entries, partition_of, product_of

__all__ = ["essential_conditions"]


def essential_conditions(k: int, n: int) -> Iterator[tuple[tuple[Entries, ...], int]]:
    """For each such problem on Gr(k, n), its brackets, the largest first, and its count.

    >>> list(essential_conditions(2, 4))
    [(((2, 4), (2, 4), (2, 4), (2, 4)), 2)]
    """
    m, point = n - k, tuple(range(1, k + 1))
    brackets = (omega for omega in combinations(range(2, n + 1), k) if omega[-1] == n)
    shapes = {omega: (*partition_of(omega, n), *[0] * k)[:k] for omega in brackets}
    sizes = {omega: sum(shape) for omega, shape in shapes.items() if shape[0]}
    stack: list[tuple[tuple[Entries, ...], list[Entries], int]]
    stack = [((), sorted(sizes, key=sizes.__getitem__), k * m)]
    while stack:
        chosen, options, left = stack.pop()
        product = product_of(chosen, n) if chosen else {point: 1}
        if not left and product.get(point, 0) > 1:
            yield chosen, product[point]
        for i, omega in enumerate(options if product else ()):
            rest = left - sizes[omega]
            some = (tau for tau in options[: i + 1] if sizes[tau] <= rest)
            some = (tau for tau in some if _leave_room(shapes[omega], shapes[tau], m))
            if (following := list(some)) or not rest:
                stack.append(((*chosen, omega), following, rest))


def _leave_room(first: Sequence[int], second: Sequence[int], m: int) -> bool:
    """Whether the planes that meet both conditions neither split nor lie in a hyperplane."""
    opposite = second[::-1]
    return all(a + b < m for a, b in zip(first, opposite)) and all(
        a + b <= m for a, b in zip(first, opposite[1:])
    )
