"""What a singular endpoint is: a multiple solution, or a point of a whole family of solutions.

The regular directions are solved for (the Lyapunov-Schmidt reduction), which leaves equations in
as many variables as the corank. If those vanish well away from the point, it is not isolated.
Otherwise the dimensions of their dual spaces, order by order, settle at the multiplicity of an
isolated solution, which equals the number of paths that end there, or else outgrow that number.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement
from math import comb
from typing import Any, NamedTuple

import numpy as np

from schubert.combinatorics.classes.brackets import corners
from schubert.combinatorics.minors.laplace import maximal_minors
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic.multiprecision import context_of, to_mpmath
from schubert.numeric.arithmetic.series import Series
from schubert.numeric.spaces.planes import Rank
from schubert.numeric.tracking import charts
from schubert.numeric.tracking.paths import Conditions
from schubert.numeric.tracking.rank_coordinates import RankCoordinates
from schubert.numeric.tracking.rank_homotopy import RankHomotopy

__all__ = ["MULTIPLE", "NOT_ISOLATED", "UNRESOLVED", "diagnose"]

MULTIPLE, NOT_ISOLATED, UNRESOLVED = "multiple", "not isolated", "unresolved"

_MONOMIALS = 70  # the largest dual space problem that is worth its time
_REACH = 0.01


def diagnose(
    conditions: Conditions | RankHomotopy, plane: np.ndarray, paths: int, unaccounted: int
) -> str:
    """The kind of a limit of so many `paths`, given that `unaccounted` others might end there.

    The plane is accurate to half the digits of the conditions' resolution.
    """
    germ = _Germ(conditions, plane)
    corank = len(germ.free)
    if corank == 0:
        return UNRESOLVED
    if corank >= paths + unaccounted or germ.extends():
        return NOT_ISOLATED
    dimension, order = 1 + corank, 2
    while comb(corank + order, order) <= _MONOMIALS:
        previous, dimension = dimension, germ.dual_dimension(order)
        if dimension == previous:
            return MULTIPLE if dimension == paths else UNRESOLVED
        if dimension > paths + unaccounted:
            return NOT_ISOLATED
        order += 1
    return UNRESOLVED


class _Local(NamedTuple):
    """A point's matrix in a chart, and the conditions near it."""

    centre: np.ndarray
    places: list[list[tuple[int, int, int]]]  # for each variable, its rows, columns and signs
    ranks: list[Rank]
    determinants: Any = ()  # as in a `Plan`
    forms: Any = ()


def _on_grassmannian(conditions: Conditions, plane: np.ndarray, mp: Any) -> _Local:
    assert conditions.exact is not None
    (n, k), centre = plane.shape, plane * 0
    pattern = np.empty((k, n), np.uint8)
    charts.choose_minor(plane, pattern)
    for j in range(k):
        charts.fit_column(plane.copy(), pattern, j, centre)
    ranks = [
        Rank(inverse[entry:], k, k - i)
        for omega, inverse in zip(conditions.brackets, conditions.exact.inverses_in(mp))
        for i, entry in corners(omega)
    ]
    return _Local(
        centre, [[(i, j, 1)] for i, j in np.argwhere(pattern.T == charts.VARIABLE)], ranks
    )


def _on_other_space(homotopy: RankHomotopy, plane: np.ndarray, mp: Any) -> _Local:
    assert homotopy.exact is not None
    plan, exact, model = homotopy.exact.exact.plan, homotopy.exact.exact, homotopy.plan.model
    coordinates = RankCoordinates(homotopy, {})
    x, chart = coordinates.enter(plane, mp.zero), np.array([coordinates.chart])
    centre = to_mpmath(model.matrices(chart, x[None])[0][:, model.active], mp)
    units = np.eye(len(x) + 1, len(x), dtype=int)
    *moved, still = model.matrices(chart.repeat(len(units), 0), units)[..., model.active]
    places = [[(i, j, int(y[i, j])) for i, j in np.argwhere(y != still)] for y in moved]

    def converted(array: np.ndarray) -> np.ndarray:
        return balls.multiprecision(balls.from_objects(array), mp)

    ranks = [rank._replace(rows=converted(rank.rows)) for rank in plan.ranks(exact.rows(mp.prec))]
    forms = exact.linear_forms(mp.prec)
    return _Local(
        centre, places, ranks, plan.determinants, () if forms is None else converted(forms)
    )


class _Germ:
    """All the minors of the rank conditions, in an affine chart centred on one solution."""

    def __init__(self, conditions: Any, plane: np.ndarray) -> None:
        self.mp = mp = context_of(conditions.resolution // 2 + 10)
        self.tolerance = mp.mpf(10) ** -(conditions.resolution // 4)
        near = _on_grassmannian if isinstance(conditions, Conditions) else _on_other_space
        self.local = near(conditions, to_mpmath(plane, mp), mp)
        self.places, m = self.local.places, len(self.local.places)
        # Differences are exact derivatives, since a minor is at most quadratic in each variable.
        jacobian = np.array(
            [
                (np.array(self.minors(step.tolist())) - self.minors((-step).tolist())) / 2
                for step in np.eye(m, dtype=int)
            ]
        ).T
        self.rows, self.bound = _pivots(jacobian.tolist(), self.tolerance)
        self.free = [v for v in range(m) if v not in self.bound]
        block = jacobian[np.ix_(self.rows, self.bound)].tolist()
        self.inverse = mp.inverse(mp.matrix(block)).tolist() if self.rows else []

    def minors(self, offsets: Sequence[Any]) -> list[Any]:
        """The minors at an offset from the centre, in numbers or in series."""
        columns, whole = self.local.centre.T.tolist(), tuple(range(self.local.centre.shape[1]))
        for places, offset in zip(self.places, offsets):
            for i, j, sign in places:
                columns[j][i] = (offset if sign > 0 else -offset) + columns[j][i]

        def times(rows: np.ndarray, width: int) -> list[list[Any]]:
            return [[_dot(column, row) for row in rows.tolist()] for column in columns[:width]]

        values: list[Any] = []
        for rows, width, rank in self.local.ranks:
            for chosen in combinations(times(rows, width), rank + 1):
                minors = maximal_minors(chosen)
                values += [minors.get(key, 0) for key in combinations(range(len(rows)), rank + 1)]
        found = [
            maximal_minors(times(rows, len(whole))).get(whole, 0)
            for rows in self.local.determinants
        ]
        return values + [_dot(found, form) for form in self.local.forms]

    def reduced(self, free: Sequence[Any], rounds: int, enough: Any = None) -> list[Any]:
        """The minors, once the other variables have followed the `free` ones by chord steps."""
        offsets: list[Any] = [0] * len(self.places)
        for v, value in zip(self.free, free):
            offsets[v] = value
        values = self.minors(offsets)
        for _ in range(rounds):
            regular = [values[row] for row in self.rows]
            if enough is not None and not enough < max(map(abs, regular), default=0) < 1:
                break
            for v, row in zip(self.bound, self.inverse):
                offsets[v] = -_dot(regular, row) + offsets[v]
            values = self.minors(offsets)
        return values

    def extends(self) -> bool:
        """Whether a general direction of the kernel leads to another solution, well away."""
        direction = np.exp(1j * np.arange(1, len(self.free) + 1) ** 2).tolist()
        zero = self.tolerance**2 * 1000
        for reach in (_REACH, _REACH / 30):
            values = self.reduced(
                [self.mp.mpc(z) * reach for z in direction], self.mp.dps, zero / 100
            )
            if max((abs(values[row]) for row in self.rows), default=0) < zero:
                return bool(max(map(abs, values)) < zero)
        return False

    def dual_dimension(self, order: int) -> int:
        """The nullity of the Macaulay matrix of the reduced equations."""
        c = len(self.free)
        variables = [Series.variable(i, c, order) for i in range(c)]
        one = Series({(0,) * c: 1}, c, order)
        equations = [
            one * g for i, g in enumerate(self.reduced(variables, order)) if i not in self.rows
        ]
        exponents = [
            tuple(map(chosen.count, range(c)))
            for chosen in combinations_with_replacement(range(c + 1), order)
        ]
        multiples = [
            Series({e: 1}, c, order) * g
            for e in exponents
            if sum(e) <= order - 2
            for g in equations
        ]
        matrix = [[g.terms.get(e, 0) for e in exponents] for g in multiples]
        return len(exponents) - len(_pivots(matrix, self.tolerance)[0])


def _dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    return sum(a * b for a, b in zip(left, right))


def _pivots(matrix: list[list[Any]], tolerance: Any) -> tuple[list[int], list[int]]:
    """The rows and columns of the pivots above the tolerance, under complete pivoting."""
    rows, columns, live = [], [], dict(enumerate(matrix))
    while live:
        size, i, j = max(
            (charts.modulus2(z), i, j) for i, row in live.items() for j, z in enumerate(row)
        )
        if size < tolerance**2:
            break
        rows.append(i)
        columns.append(j)
        pivot = live.pop(i)
        for other, row in live.items():
            if row[j]:
                factor = row[j] / pivot[j]
                live[other] = [a - factor * b for a, b in zip(row, pivot)]
    return rows, columns
