"""All the minors that an instance's conditions make vanish, in one chart and in Arb.

They are more than the variables. But unlike the square systems they need no pivot, so they also
describe the solutions on the singular locus of a Schubert variety.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np
from flint import acb, acb_mat

from schubert.combinatorics.minors import pluecker
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic.aliases import Indices, Objects
from schubert.numeric.arithmetic.series import Monomials, Series
from schubert.numeric.equations.enclosures import Enclosures

__all__ = ["AllMinors"]


class AllMinors:
    """The minors of each matrix Z = RY whose rank is bounded, and then any given hyperplanes.

    The entries of Y and of every Z are affine in the chart's m variables, so one product of
    matrices gives them all. The methods work at Arb's working precision, which is to be `bits`.
    """

    def __init__(self, exact: Enclosures, chart: tuple[int, ...], bits: int) -> None:
        plan, model, m = exact.plan, exact.model, exact.model.dimension
        planes = model.matrices(np.array([chart] * (m + 1)), np.eye(m + 1, m))[:, :, model.active]
        planes[:m] -= planes[m]  # now Y is planes[m] + Σ x_v planes[v]
        _, n, k = planes.shape
        ranks = plan.ranks(exact.rows(bits, plan.eliminated))
        rows = [rank.rows for rank in ranks] + [np.eye(n, dtype=int)] * bool(plan.linear)
        stacked = balls.from_objects(np.vstack(rows))
        entries = stacked * balls.enclose_matrix(planes.transpose(1, 2, 0).reshape(n, -1))
        self._affine = acb_mat(stacked.nrows() * k, m + 1, entries.entries())
        places = np.arange(self._affine.nrows()).reshape(-1, k)
        *corners, plane = np.split(places, np.cumsum([len(rank.rows) for rank in ranks]))
        # By their shape, the submatrices whose maximal minors vanish, as places among the entries.
        shapes: dict[tuple[int, ...], list[Indices]] = {}
        for corner, (_, width, rank) in zip(corners, ranks):
            for columns in combinations(range(width), rank + 1):
                shapes.setdefault((len(corner), rank + 1), []).append(corner[:, columns])
        self._submatrices = list(map(np.array, shapes.values()))
        forms = exact.forms(bits) if plan.linear else None
        self._forms = None if forms is None else balls.from_objects(forms)
        self._plane, self._sets = plane, tuple(plan.embedding.sets[0]) if plan.linear else ()

    def at(self, points: acb_mat, basis: Monomials | None = None) -> acb_mat:
        """Return the minors at some points, each of which is a column of m variables.

        With a `basis`, the columns are instead the coefficients of one point in power series, and
        so are those of the result.
        """
        count = points.ncols()
        ones = [1] + [int(basis is None)] * (count - 1)
        homogeneous = acb_mat(points.nrows() + 1, count, points.entries() + ones)
        entries = balls.objects(self._affine * homogeneous)
        if basis is not None:
            entries = np.array([[Series(row, basis)] for row in entries])

        def minors(places: Indices, sets: tuple[tuple[int, ...], ...] | None = None) -> Objects:
            stack = np.moveaxis(entries[places], -1, 0).reshape(-1, *places.shape[1:])
            values = pluecker.minors(stack, sets).reshape(entries.shape[1], -1).T
            return values if basis is None else np.array([z.coefficients for z in values[:, 0]])

        values: list[acb] = [z for places in self._submatrices for z in minors(places).flat]
        if self._forms is not None:
            coordinates = balls.from_objects(minors(self._plane[None], self._sets))
            values += (self._forms * coordinates).entries()
        return acb_mat(len(values) // count, count, values).mid()
