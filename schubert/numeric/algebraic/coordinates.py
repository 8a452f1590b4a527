"""Affine charts, and one that holds all the solutions of an instance."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, count, islice, pairwise, permutations
from typing import NamedTuple

import numpy as np
from flint import acb_mat, arb

from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.determinants import det
from schubert.numeric.arithmetic.randomness import generator
from schubert.numeric.solved import Solved

__all__ = ["AffineChart", "common_chart", "common_rows"]

_CLEARLY = 1e-7  # the minor of an orthonormal plane that doubles know not to be 0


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
