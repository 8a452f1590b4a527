"""Charts of the other spaces in SymPy, and their Schubert conditions as minors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from typing import Any

import sympy

from schubert.checks import checked_rows, limits, shown
from schubert.combinatorics.spaces.grassmannians import incidences
from schubert.combinatorics.spaces.varieties import Variety
from schubert.errors import InputError
from schubert.symbolic.equations import Equations, checked_form, expanded, flag_matrices, flag_names
from schubert.symbolic.patterns import entry

__all__ = ["chart_matrix", "checked_chart", "minors", "s"]

#: The coordinate of the line on which a curve is defined.
s = sympy.Symbol("s")


def checked_chart(space: Variety, rows: Any) -> tuple[int, ...]:
    """A user's rows for the ones of a chart."""
    k, n = space.steps[-1], space.ambient
    chosen = checked_rows(rows, k, n)
    if space.sign and any(n - 1 - row in chosen for row in chosen):
        raise InputError(
            f"a chart of {space} has one row of each pair i, {n - 1} - i, unlike {shown(chosen)}"
        )
    return chosen


def chart_matrix(space: Variety, rows: Sequence[int], letter: str = "x") -> sympy.Matrix:
    """The general point whose column j has a one in `rows[j]`."""
    k, n = len(rows), space.ambient
    if space.degree:
        return _curve(space, rows)
    y = sympy.Matrix(n, k, lambda i, j: entry(letter, i + 1, j + 1))
    for j in range(k):
        for place, row in enumerate(rows[: min(a for a in space.steps if a > j)]):
            y[row, j] = int(place == j)
    if space.sign:
        # The pairing of two columns is solved for one entry in the rows opposite the ones.
        signs = [1 if 2 * row < n else space.sign for row in rows]
        for j in range(k):
            for i in range(j + (space.sign > 0)):
                middle = y[k, i] * y[k, j] if n % 2 else 0
                other = space.sign * signs[j] * y[n - 1 - rows[j], i] if i < j else 0
                y[n - 1 - rows[i], j] = -(other + middle) * signs[i] / (1 + (i == j))
    return y


def _curve(space: Variety, rows: Sequence[int]) -> sympy.Matrix:
    """The leading coefficients are in echelon form. The low columns' rows have lower degrees."""
    (a, high), k = divmod(space.degree, len(rows)), len(rows)
    y = sympy.zeros(space.ambient, k)
    for j in range(k):
        degree = a + (j >= k - high)
        for i in range(space.ambient):
            place = rows.index(i) if i in rows else k
            reduced = place < k - high or (place < k and degree > a)
            top = (a if place < k - high else degree) if reduced else degree + 1
            terms = (sympy.Symbol(f"x_{{{i + 1},{j + 1},{d}}}") * s**d for d in range(top))
            y[i, j] = sum(terms) + int(place == j) * s**degree
    return y


def minors(
    space: Variety,
    conditions: Sequence[Any],
    flags: Any,
    points: Sequence[Any] | None,
    plane: sympy.Matrix,
    form: str,
    expand: bool,
) -> Equations:
    """The minors that vanish when a point of the space meets conditions on flags."""
    checked_form(form)
    n = space.ambient
    matrices: list[sympy.Matrix] = []
    for c, (omega, flag) in enumerate(zip(conditions, _flags(space, conditions, flags))):
        y = plane if points is None else _at(plane, points[c])
        for a, j, d in incidences(omega):
            order = a + j - d + 1
            count = comb(n, order) * (comb(a + j, order) if form == "paper" else comb(a, d - 1))
            size = (len(matrices) + count) * n
            limits.enforce("expansion", size, "the matrices of the minors have {} rows in all")
            matrices += _minors(y[:, :a], flag[:, :j], order, form)
    found = (x for value in plane.T for x in sorted(value.free_symbols - {s}, key=str))
    return expanded(matrices, plane.as_immutable(), tuple(dict.fromkeys(found)), expand)


def _flags(space: Variety, conditions: Sequence[Any], flags: Any) -> list[sympy.Matrix]:
    if flags is not None or not space.sign:
        return flag_matrices(flags, conditions, space.ambient)
    (k,), result = space.steps, []
    for name in flag_names(len(conditions)):
        lower = sympy.Matrix(
            k, k, lambda i, j, a=name: entry(a, i + 1, j + 1) if i > j else int(i == j)
        )
        result.append(chart_matrix(space, range(k), name) * lower)
    return result


def _at(curve: sympy.Matrix, point: Any) -> sympy.Matrix:
    if point is not sympy.oo:
        return curve.xreplace({s: point}).expand()
    columns = [curve[:, j] for j in range(curve.cols)]
    degrees = [max(sympy.degree(z, s) for z in column if z != 0) for column in columns]
    return sympy.Matrix(*curve.shape, lambda i, j: curve[i, j].coeff(s, degrees[j]))


def _minors(
    plane: sympy.Matrix, flag: sympy.Matrix, order: int, form: str
) -> Iterator[sympy.Matrix]:
    """Those of [Y | F]. Since F has full rank, the ones that have all its columns are enough."""
    joined, (n, a), j = plane.row_join(flag), plane.shape, flag.cols
    whole = tuple(range(a, a + j))
    reduced = [(*some, *whole) for some in combinations(range(a), order - j)]
    for rows in combinations(range(n), order):
        for columns in combinations(range(a + j), order) if form == "paper" else reduced:
            yield joined.extract(rows, columns)
