"""The equations of `kernel.ranks` in Arb, to any precision. This uses no kernel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_mat

from schubert.combinatorics.spaces.varieties import Block
from schubert.numeric.arithmetic.balls import from_objects, objects
from schubert.numeric.spaces.embeddings import chart_coordinates, embedding_of, standard_places
from schubert.numeric.spaces.plans import Plan

__all__ = ["Evaluation", "RankBalls"]


class Evaluation(NamedTuple):
    """The equations at a point, and their derivatives by its coordinates and along the rates."""

    values: list[acb]
    jacobian: list[Any]
    motion: list[acb]
    choices: list[tuple[int, int]]
    pivots: list[acb]


class RankBalls:
    """The system for `rows` R and `forms` that lie in given balls, and may move at some `rates`."""

    def __init__(
        self,
        plan: Plan,
        rows: np.ndarray,
        forms: np.ndarray | None = None,
        rates: tuple[np.ndarray, np.ndarray | None] | None = None,
    ) -> None:
        self.plan, self.model, self._forms, self._rates = plan, plan.model, forms, rates
        self._rows = [from_objects(matrix[:depth]) for matrix, depth in zip(rows, plan.depths)]
        self._minors = list(map(from_objects, plan.determinants))

    def freeze(self, y: acb_mat, chart: Sequence[int]) -> Any:
        """See `Equations`."""
        return chart, self.evaluate(y, chart, None, False).choices if self._rows else []

    def values(self, frozen: Any, y: acb_mat) -> acb_mat:
        """See `Equations`."""
        return acb_mat([[z] for z in self.evaluate(y, frozen[0], frozen[1], False).values])

    def jacobian(self, frozen: Any, y: acb_mat, chart: Sequence[int]) -> acb_mat:
        """See `Equations`."""
        return acb_mat(self.evaluate(y, frozen[0], frozen[1], True).jacobian)

    def evaluate(
        self,
        y: acb_mat,
        chart: Sequence[int],
        choices: list[tuple[int, int]] | None,
        derivatives: bool,
    ) -> Evaluation:
        """With the pivots of earlier `choices`, or else the largest."""
        model, result = self.model, Evaluation([], [], [], [], [])
        active, gradients = objects(y)[:, model.active], []
        plane, given = from_objects(active), None if choices is None else iter(choices)
        order, signs = np.array(chart), model.row_signs(np.array([chart]))[0].astype(object)
        for c, (rows, blocks) in enumerate(zip(self._rows, self.plan.blocks)):
            elimination = _Elimination(rows, plane, order, signs, given, result)
            for value, u, v in elimination.equations(blocks, model.space.sign):
                result.values.append(value)
                if derivatives:
                    gradients.append(np.outer(elimination.covector(u), v))
                if self._rates:
                    result.motion.append(u @ self._rates[0][c, : len(u)] @ (active @ v))
        if self._forms is not None:
            forms = from_objects(self._forms)
            if model.space.sign:
                values, slopes = self._embedded(active[order] * signs[:, None], chart, derivatives)
            else:
                values, slopes = self._determinants(plane, order, derivatives)
            result.values.extend((forms * values).entries())
            gradients += (
                list(objects(forms * slopes).reshape(-1, *active.shape)) if derivatives else []
            )
            if self._rates:
                result.motion.extend((from_objects(self._rates[1]) * values).entries())  # type: ignore[arg-type]
        for gradient in gradients:
            for i, j, row, column, sign, _ in model.links.tolist():
                gradient[row, column] += sign * gradient[i, j]
            result.jacobian.append(gradient[model.variables].tolist())
        return result

    def _embedded(
        self, y: np.ndarray, chart: Sequence[int], derivatives: bool
    ) -> tuple[acb_mat, Any]:
        """The standard coordinates, and their derivatives by the entries in the chart's order."""
        model, embedding = self.model, embedding_of(self.model)
        assert embedding is not None
        places, signs = standard_places(model, tuple(chart))
        p, size = chart_coordinates(model, embedding, y[model.variables]), len(places)
        values, slopes = np.empty((size, 1), object), np.zeros((size, *y.shape), object)
        values[places, 0] = p[np.arange(size) + size * (signs < 0)]
        terms = [*zip(*model.variables), *model.links[:, :2]] if derivatives else []
        for (i, j), (a, b) in zip(terms, embedding.exchanges.swapaxes(1, 2)):
            slopes[places[a], i, j] = p[(b + size * (signs[a] < 0)) % (2 * size)]
        return from_objects(values), from_objects(slopes.reshape(size, -1)) if derivatives else None

    def _determinants(
        self, plane: acb_mat, order: np.ndarray, derivatives: bool
    ) -> tuple[acb_mat, Any]:
        values, slopes = [], []
        for rows in self._minors:
            values.append((z := rows * plane).det())
            if derivatives:
                slopes.append(objects(_adjugate(z, values[-1]) * rows).T[order].ravel().tolist())
        return acb_mat(len(values), 1, values), acb_mat(slopes) if derivatives else None


def _adjugate(z: acb_mat, determinant: acb) -> acb_mat:
    if determinant.rel_accuracy_bits() > 8 and not determinant.contains(0):
        return z.inv(nonstop=True) * determinant
    entries, k = objects(z), z.nrows()
    minors = (np.delete(np.delete(entries, j, 0), i, 1) for i in range(k) for j in range(k))
    return acb_mat(
        k, k, [(-1) ** sum(divmod(a, k)) * from_objects(m).det() for a, m in enumerate(minors)]
    )


class _Elimination:
    """Z = RY, with the identities beside and below it that record the operations."""

    def __init__(
        self,
        rows: acb_mat,
        plane: acb_mat,
        order: np.ndarray,
        signs: np.ndarray,
        given: Iterator[tuple[int, int]] | None,
        result: Evaluation,
    ) -> None:
        self.rows, self.order, self.signs, self.given, self.result = (
            rows,
            order,
            signs,
            given,
            result,
        )
        self.depth, self.k = depth, k = rows.nrows(), plane.ncols()
        self.z = np.block(
            [
                [objects(rows * plane), np.eye(depth, dtype=int).astype(object)],
                [np.eye(k, k + depth, dtype=int).astype(object)],
            ]
        )
        self.labels, self.dropped = list(range(k)), []  # type: ignore[var-annotated]

    def equations(self, blocks: Sequence[Block], sign: int) -> Iterator[tuple[acb, Any, Any]]:
        """Each equation, with the vectors u and v for which it is uᵀZv."""
        z, k, depth = self.z, self.k, self.depth
        for top, bottom, left, right, pivots in blocks:
            for _ in range(pivots):
                row, column = self._choose(z[top:bottom, left:right])
                z[[top, top + row]] = z[[top + row, top]]
                self._exchange(left, left + column)
                z[top + 1 :] -= np.outer(z[top + 1 :, left] / z[top, left], z[top])
                top, left = top + 1, left + 1
            for a in range(top, bottom):
                drops = (sign > 0 and left + 1 < right) or (sign < 0 and a + 1 < depth)
                if drops:
                    self._drop_column(z[a, k:], left)
                for j in range(left + (sign > 0), right):
                    yield z[a, j], z[a, k:], z[depth:, j]
                left += drops

    def covector(self, u: np.ndarray) -> np.ndarray:
        """uᵀR, in the order of the chart."""
        return objects(acb_mat([u.tolist()]) * self.rows)[0, self.order] * self.signs

    def _drop_column(self, u: np.ndarray, left: int) -> None:
        """See `kernel.ranks`."""
        p = self.covector(u)[self.k :]
        for label, earlier in self.dropped:
            p = p - earlier * p[label]
        self._exchange(left, left + self._choose(p[None, self.labels[left:]])[1])
        self.dropped.append((self.labels[left], p / p[self.labels[left]]))

    def _choose(self, block: np.ndarray) -> tuple[int, int]:
        if self.given is None:
            sizes = [abs(z).mid() for z in block.flat]
            place = divmod(max(range(len(sizes)), key=sizes.__getitem__), block.shape[1])
        else:
            place = next(self.given)
        if not block[place].is_finite() or block[place].contains(0):
            raise ZeroDivisionError
        self.result.choices.append(place)
        self.result.pivots.append(block[place])
        return place

    def _exchange(self, a: int, b: int) -> None:
        self.z[:, [a, b]] = self.z[:, [b, a]]
        self.labels[a], self.labels[b] = self.labels[b], self.labels[a]
