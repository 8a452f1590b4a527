"""The coordinates of solutions in affine charts, and a chart that holds them all."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, count, islice, pairwise, permutations
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb

from schubert.combinatorics.minors import pluecker
from schubert.errors import ConvergenceError, InputError
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.determinants import det
from schubert.numeric.arithmetic.randomness import generator
from schubert.numeric.points.planes import best_order
from schubert.numeric.solved import Solved

__all__ = [
    "AffineChart",
    "chart_coordinates",
    "common_chart",
    "common_rows",
    "pluecker_coordinates",
]

_CLEARLY = 1e-7  # the minor of an orthonormal plane that doubles know not to be 0
_MULTIPLE_DIGITS = 15


class AffineChart(NamedTuple):
    """The planes U [I; X], for an integer matrix U of determinant ±1.

    If U only permutes the rows, `rows` are those that get the identity.
    """

    basis: np.ndarray
    rows: tuple[int, ...] | None

    @classmethod
    def of_rows(cls, rows: tuple[int, ...], n: int) -> AffineChart:
        """The chart with the identity in these rows."""
        return cls(np.eye(n, dtype=int)[:, [*rows, *(i for i in range(n) if i not in rows)]], rows)


def common_chart(solved: Solved) -> AffineChart:
    """A chart that holds every plane that was found: [I; X] if it does, else the simplest."""
    k, n = solved.problem.k, solved.problem.n
    planes = np.array([*solved.planes, *(p.plane for p in solved.singular)]).reshape(-1, n, k)
    refined: dict[int, acb_mat | None] = {}
    digits = 50 + k * solved.target.change.loss // 3

    def holds(top: np.ndarray, index: int) -> bool:
        if index not in refined:
            try:
                refined[index] = solved.refined(index, digits) if index < len(solved) else None
            except ConvergenceError:
                refined[index] = None
        if refined[index] is None:
            return False
        with balls.working_precision(numbers.bits_of(digits)):
            minor = (acb_mat(top.tolist()) * refined[index]).det()
            return bool(abs(minor) > arb(10) ** (10 - digits))

    for chart in _charts(k, n):
        top = np.rint(np.linalg.inv(chart.basis)[:k]).astype(int)
        minors = abs(det(top @ planes))
        if all(holds(top, i) for i in np.argsort(minors)[: (minors < _CLEARLY).sum()].tolist()):
            return chart
    raise AssertionError


def common_rows(solved: Solved) -> tuple[int, ...] | None:
    """On another space, the first rows whose chart in `symbolic.spaces` holds every solution."""
    model = solved.instance.model
    planes, cuts = model.leading(solved.planes)
    for rows in islice(permutations(range(model.space.ambient), cuts[-1]), 20_000):
        rising = all(list(rows[a:b]) == sorted(rows[a:b]) for a, b in pairwise((0, *cuts)))
        paired = model.shown_form is not None and model.shown_form[np.ix_(rows, rows)].any()
        minors = (abs(det(planes[:, rows[:a], :a])) for a in cuts)
        if rising and not paired and all((minor > 1e-10).all() for minor in minors):
            return rows
    return None


def _charts(k: int, n: int) -> Iterator[AffineChart]:
    yield from (AffineChart.of_rows(rows, n) for rows in islice(combinations(range(n), k), 1000))
    for size in count(4):  # a finite set of planes misses a general chart's boundary
        basis = np.eye(n, dtype=int)
        basis[:k, k:] = generator(size, "chart").integers(-(size // 4), size // 4 + 1, (k, n - k))
        yield AffineChart(basis, None)


def chart_coordinates(
    solved: Solved, index: int, rows: tuple[int, ...] | None, digits: int
) -> list[list[acb]]:
    """A solution's basis with the identity in some rows, by default its best, to so many places.

    In a flag, the columns that each subspace adds have it only in that subspace's own rows.
    """
    model, cuts = solved.instance.model.plain, solved.problem.space.steps
    if rows is None:
        rows = tuple(best_order(solved.planes[[index]], cuts)[0, : cuts[-1]].tolist())
    chart = [*rows, *(i for i in range(solved.problem.n) if i not in rows)]

    def normalised(basis: acb_mat) -> list[acb]:
        return model.chart_matrix(chart, model.coordinates(basis, chart)).entries()

    values, k = _accurately(solved, index, digits, normalised), solved.problem.k
    if values is None:
        raise InputError(f"the rows {rows} of this plane are dependent; choose others, or none")
    return [values[i : i + k] for i in range(0, len(values), k)]


def pluecker_coordinates(solved: Solved, index: int, k: int, digits: int) -> list[acb]:
    """The minors of a solution's first k columns, the largest being 1, to so many places."""

    def normalised(basis: acb_mat) -> list[acb]:
        minors = pluecker.minors(balls.objects(basis)[None, :, :k])[0].tolist()
        largest = max(minors, key=lambda z: round(float(abs(z).mid()), 9))
        return [acb(1) if z is largest else z / largest for z in minors]

    values = _accurately(solved, index, digits, normalised)
    assert values is not None
    return values


def _accurately(
    solved: Solved, index: int, digits: int, function: Callable[[acb_mat], list[acb]]
) -> list[acb] | None:
    """A function of the plane, with 0 for each part that its accuracy cannot tell from 0."""
    multiple = index in solved.multiplicities and digits <= _MULTIPLE_DIGITS
    loss = solved.problem.k * solved.target.change.loss
    for extra in (64, 2 * loss + 512):
        plane, bits = solved.best(index), numbers.bits_of(digits) + extra
        bits = 80 if multiple else max(bits, numbers.precision_of(plane) - 16)
        with balls.working_precision(bits + 64):
            basis = balls.enclose_matrix(plane) if multiple else None
        basis = solved.refined(index, int(bits / 3.3)) if basis is None else basis
        with balls.working_precision(bits + 64):
            values = function(balls.widened(basis, bits))
            if balls.is_accurate(acb_mat([values]), numbers.bits_of(digits + 1)):
                return [acb(*(0 if x.contains(0) else x for x in (z.real, z.imag))) for z in values]
    return None
