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

import numpy as np
from flint import arb

from schubert.combinatorics.minors.laplace import maximal_minors
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic.aliases import Scalar
from schubert.numeric.arithmetic.multiprecision import context_of, to_mpmath
from schubert.numeric.arithmetic.series import Series
from schubert.numeric.tracking.homotopy import Homotopy, in_arb

__all__ = ["MULTIPLE", "NOT_ISOLATED", "UNRESOLVED", "diagnose"]

MULTIPLE, NOT_ISOLATED, UNRESOLVED = "multiple", "not isolated", "unresolved"

_MONOMIALS = 70  # the largest dual space problem that is worth its time
_REACH = 0.01


def diagnose(homotopy: Homotopy, plane: np.ndarray, paths: int, unaccounted: int) -> str:
    """The kind of a limit of so many `paths`, given that `unaccounted` others might end there.

    The plane is accurate to half the digits of the homotopy's resolution.
    """
    germ = _Germ(homotopy, plane)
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


class _Germ:
    """All the minors of the rank conditions, in an affine chart centred on one solution."""

    def __init__(self, homotopy: Homotopy, plane: np.ndarray) -> None:
        target = homotopy.target
        assert target is not None
        self.mp = mp = context_of(homotopy.resolution // 2 + 10)
        self.tolerance = mp.mpf(10) ** -(homotopy.resolution // 4)
        self.plan = plan = target.plan
        patch, x = homotopy.fit(None, to_mpmath(plane, mp), mp.one, True)
        m = len(x)
        centre, still, *moved = (
            homotopy.plane(patch, point, 1)[:, plan.model.active]
            for point in (x, *np.eye(m + 1, m, -1, dtype=int))
        )
        self.centre = to_mpmath(centre, mp)
        #: For each variable, its rows, columns and signs.
        self.places = [[(i, j, y[i, j]) for i, j in np.argwhere(y != still)] for y in moved]

        def converted(array: np.ndarray) -> np.ndarray:
            return balls.multiprecision(balls.from_objects(array), mp)

        ranks = plan.ranks(target.rows(mp.prec, plan.eliminated))
        self.ranks = [rank._replace(rows=converted(rank.rows)) for rank in ranks]
        forms = target.forms(mp.prec) if plan.linear else None
        self.forms = [] if forms is None else converted(forms).tolist()
        # Differences are exact derivatives, since a minor is at most quadratic in each variable.
        jacobian = np.array(
            [
                (np.array(self.minors(step.tolist())) - self.minors((-step).tolist())) / 2
                for step in np.eye(m, dtype=int)
            ]
        ).T
        self.rows, self.bound = _pivots(jacobian, self.tolerance)
        self.free = [v for v in range(m) if v not in self.bound]
        block = jacobian[np.ix_(self.rows, self.bound)].tolist()
        self.inverse = mp.inverse(mp.matrix(block)).tolist() if self.rows else []

    def minors(self, offsets: Sequence[Scalar]) -> list[Scalar]:
        """The minors at an offset from the centre, in numbers or in series."""
        columns = self.centre.T.tolist()
        for places, offset in zip(self.places, offsets):
            for i, j, sign in places:
                columns[j][i] = (offset if sign > 0 else -offset) + columns[j][i]

        def times(rows: np.ndarray, width: int) -> list[list[Scalar]]:
            return [[_dot(column, row) for row in rows.tolist()] for column in columns[:width]]

        values: list[Scalar] = []
        for rows, width, rank in self.ranks:
            for chosen in combinations(times(rows, width), rank + 1):
                minors = maximal_minors(chosen)
                values += [minors.get(key, 0) for key in combinations(range(len(rows)), rank + 1)]
        if self.forms:  # which only a linear section has here
            minors = maximal_minors(columns)
            coordinates = [minors.get(rows, 0) for rows in self.plan.embedding.sets[0]]
            values += [_dot(coordinates, form) for form in self.forms]
        return values

    def reduced(self, free: Sequence[Scalar], rounds: int, enough: Scalar = None) -> list[Scalar]:
        """The minors, once the other variables have followed the `free` ones by chord steps."""
        offsets: list[Scalar] = [0] * len(self.places)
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
        matrix = np.array([[g.terms.get(e, 0) for e in exponents] for g in multiples], object)
        return len(exponents) - len(_pivots(matrix, self.tolerance)[0])


def _dot(left: Sequence[Scalar], right: Sequence[Scalar]) -> Scalar:
    return sum(a * b for a, b in zip(left, right))


def _pivots(matrix: np.ndarray, tolerance: Scalar) -> tuple[list[int], list[int]]:
    """The rows and columns of the pivots above the tolerance, under complete pivoting."""
    places = []
    with balls.working_precision(tolerance.context.prec + 4 * min(matrix.shape)):
        for i, j, _, row in linalg.pivoted(in_arb(matrix)):
            if not abs(row[j]) > arb(tolerance):
                break
            places.append((i, j))
    return [i for i, _ in places], [j for _, j in places]
