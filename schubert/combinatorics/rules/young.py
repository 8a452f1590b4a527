"""Young diagrams and their standard tableaux. A shape is a tuple of parts, which may end in 0s."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise
from math import factorial, prod

from schubert.checks import integer, limits, listed, shown
from schubert.errors import InputError

__all__ = [
    "Shape",
    "Tableau",
    "checked_shape",
    "checked_tableau",
    "larger_shapes",
    "number_of_tableaux",
    "shapes_in_box",
    "tableau_of",
    "word_of",
]

Shape = tuple[int, ...]
#: The rows of a standard tableau: each of 1, ..., N once, rising along rows and down columns.
Tableau = tuple[tuple[int, ...], ...]


def number_of_tableaux(shape: Shape) -> int:
    """Count the standard tableaux of a shape, by Frobenius's formula.

    >>> number_of_tableaux((3, 2, 1))
    16
    """
    degrees = [part + i for i, part in enumerate(reversed(shape))]
    differences = prod(b - a for a, b in combinations(degrees, 2))
    return factorial(sum(shape)) * differences // prod(map(factorial, degrees))


def shapes_in_box(size: int, rows: int, columns: int) -> Iterator[Shape]:
    """Yield the shapes with so many boxes that fit a rectangle, the widest first."""
    if not rows:
        yield from [()] * (size == 0)
        return
    for first in range(min(size, columns), -(-size // rows) - 1, -1):
        yield from ((first, *rest) for rest in shapes_in_box(size - first, rows - 1, first))


def larger_shapes(shape: Shape, outer: Shape) -> Iterator[tuple[int, Shape]]:
    """Yield each row to which a box can be added inside an outer shape, and the result."""
    for row, part in enumerate(shape):
        if part < outer[row] and (row == 0 or part < shape[row - 1]):
            yield row, (*shape[:row], part + 1, *shape[row + 1 :])


def word_of(tableau: Tableau) -> tuple[int, ...]:
    """Return the row, counted from 0, of each of a tableau's entries in turn."""
    rows = {entry: row for row, entries in enumerate(tableau) for entry in entries}
    return tuple(rows[entry] for entry in sorted(rows))


def tableau_of(word: tuple[int, ...]) -> Tableau:
    """Return the tableau that has each entry in the row that a word gives."""
    return tuple(
        tuple(entry for entry, own in enumerate(word, 1) if own == row)
        for row in range(max(word) + 1)
    )


def checked_shape(given: object) -> Shape:
    """Return a user's partition, or raise an InputError."""
    shape = tuple(
        integer(part, "a part of the shape", least=0) for part in listed(given, "the shape")
    )
    if not sum(shape) or list(shape) != sorted(shape, reverse=True):
        raise InputError(
            f"a shape has parts that do not increase, and at least one box, unlike {shown(shape)}"
        )
    limits.enforce("n", shape[0] + len(shape), "the polynomials of this shape have {} coefficients")
    return shape


def checked_tableau(given: object, shape: Shape) -> Tableau:
    """Return a user's standard tableau of a shape, or raise an InputError."""
    rows = (listed(row, "a row of the tableau") for row in listed(given, "the tableau"))
    tableau = tuple(
        tuple(integer(x, "an entry of the tableau") for x in row) for row in rows if row
    )
    own, parts = tuple(map(len, tableau)), tuple(filter(None, shape))
    if own != parts:
        raise InputError(f"the tableau has the shape {own}, and not {parts}")
    pairs = [pair for row in tableau for pair in pairwise(row)]
    pairs += [pair for above, row in pairwise(tableau) for pair in zip(above, row)]
    entries = sorted(x for row in tableau for x in row)
    if entries != list(range(1, sum(shape) + 1)) or any(a >= b for a, b in pairs):
        raise InputError(
            f"the tableau is not standard: it must have each of 1, ..., {sum(shape)} once, rising "
            "along the rows and down the columns"
        )
    return tableau
