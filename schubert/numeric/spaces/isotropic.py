"""LG(n) and OG(n), as graphs of symmetric and of skew matrices.

OG(n) is taken as one family of the (n + 1)-planes in C^(2n+2): each isotropic n-plane in the
hyperplane C^(2n+1) lies in exactly one of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb_mat

from schubert.combinatorics.spaces.varieties import Block, Variety
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.instances.ball_system import chart_matrix
from schubert.numeric.instances.geometry import in_chart
from schubert.numeric.kernel.workspace import ONE, VARIABLE, ZERO
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.isotropy import completed, form, haar_isometries
from schubert.numeric.spaces.model import Action, Frames, Model, pencil, times
from schubert.numeric.spaces.planes import adjoint, haar, nearest_basis, pivot_rows

__all__ = ["IsotropicModel", "OrthogonalModel"]


class IsotropicModel(Model):
    """A chart takes one row from each pair, and then their partners. In it a plane is [I; S]."""

    def __init__(self, space: Variety) -> None:
        self.space, self.sign, self.half = space, space.sign, (space.ambient + 1) // 2
        self.factor_size, self.form = 2 * self.half, form(2 * self.half, space.sign)
        self.arrange(2 * self.half, (self.half,))
        self.shown_shape, self.shown_cuts = (space.ambient, space.steps[0]), space.steps

    def entries(self) -> tuple[np.ndarray, list[tuple[int, ...]]]:
        """The variables are the upper triangle of S."""
        n = self.half
        upper = np.triu(np.ones((n, n)), self.sign > 0)
        pattern = np.vstack([np.where(np.eye(n), ONE, ZERO), np.where(upper, VARIABLE, ZERO)])
        links = [(n + j, i, n + i, j, -self.sign, 0) for j in range(n) for i in range(j)]
        return pattern.astype(np.uint8), links  # type: ignore[return-value]

    @property
    def first_chart(self) -> np.ndarray:
        """See `Geometry`."""
        return np.r_[: self.half, 2 * self.half - 1 : self.half - 1 : -1]

    def are_charts(self, charts: np.ndarray) -> bool:
        """Whether they pair the rows, and are of the right family."""
        first, second = charts[:, : self.half], charts[:, self.half :]
        family = self.sign < 0 or not ((first >= self.half).sum(axis=1) % 2).any()
        paired = (first + second == 2 * self.half - 1).all()
        return bool(super().are_charts(charts) and paired and family)

    def choose_charts(self, planes: np.ndarray) -> np.ndarray:
        """The pivots' rows, and then their partners."""
        pivots = np.sort(pivot_rows(planes, paired=True))
        if self.sign > 0:  # so that even a matrix that is no such plane gets a chart
            wrong = (pivots >= self.half).sum(axis=1) % 2 == 1
            pivots[wrong, -1] = 2 * self.half - 1 - pivots[wrong, -1]
        return np.hstack([pivots, 2 * self.half - 1 - pivots])

    def row_signs(self, charts: np.ndarray) -> np.ndarray:
        """Exchanging a symplectic pair costs a sign."""
        return np.where(
            (charts < self.half) & (np.arange(2 * self.half) >= self.half), self.sign, 1
        )

    def frame(self, condition: Any, columns: np.ndarray, doubles: np.ndarray) -> np.ndarray:
        """The pairings with an orthonormal basis of a largest isotropic plane that holds them."""
        pivots = pivot_rows(doubles[None], paired=True)
        whole = completed(columns[None], pivots, self.sign, self._parity(condition))[0]
        if whole.shape != columns.shape:
            whole = balls.objects(linalg.orthonormal(balls.from_objects(whole)))
        return self._paired(whole.T)

    def random_frames(self, rng: np.random.Generator, conditions: Sequence[Any]) -> Frames:
        """See `Model`."""
        count, n = len(conditions), self.half
        rows = haar_isometries(rng, 2 * n, self.sign, count)[:, :n]
        return Frames(self._in_family(conditions, rows), np.empty((count, 0), complex))

    def start_pair(
        self, rng: np.random.Generator, conditions: Sequence[Any], points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The plane [I; 0], which pairs with a flag in a matrix W whose rows n + 1 - λ_i vanish."""
        n, rows = self.half, []
        for parts in conditions:
            w, basis = haar(rng, n, 2)
            w, zeros = w - self.sign * w.T, [self.space.steps[0] - part for part in parts]
            w[zeros] = w[:, zeros] = 0
            rows.append(np.linalg.qr(np.hstack([w @ basis.conj(), basis[:, ::-1]]).T)[0].T)
        return np.eye(2 * n, n, dtype=complex), self._in_family(conditions, np.array(rows))

    def route(
        self, blocks: Sequence[Sequence[Block]], start: Frames, end: Frames
    ) -> tuple[np.ndarray, ...] | None:
        """The largest planes move along a geodesic, given by K, and the flags in them by D."""
        if not blocks:
            return (np.empty((0, self.half, self.half), complex),)
        near, identity = nearest_basis(start.rows, end.rows), np.eye(self.half)
        cosines = near @ adjoint(end.rows)
        k = np.linalg.solve(identity + cosines, near @ adjoint(self._paired(end.rows.conj())))
        if abs(k + self.sign * k.swapaxes(1, 2)).max() > 1e-9:  # some angle is a right one
            return None
        k = (k - self.sign * k.swapaxes(1, 2)) / 2
        inner = np.array([some[0].bottom < self.half for some in blocks])
        if not inner.any():
            return (k,)
        turn = self.aligned(blocks, start.rows, near) @ adjoint(near)
        return k, turn @ np.linalg.inv(identity + k @ adjoint(k))

    def path(self, end: Frames, route: tuple[np.ndarray, ...], gammas: np.ndarray) -> np.ndarray:
        """For the opposite rows Q, the rows (a + b KK*) R + c K Q are isotropic for all a, b, c."""
        k, *turn = route
        start = end.rows - k @ adjoint(k) @ end.rows + 2 * k @ self._paired(end.rows.conj())
        planes = pencil(end.rows, start, gammas)
        if not turn:
            return planes
        identity = np.broadcast_to(np.eye(self.half, dtype=int), k.shape).astype(k.dtype)
        return times(pencil(identity, turn[0], gammas), planes, np.matmul)

    def stored(self, factor: np.ndarray) -> np.ndarray:
        """The Cayley transform of its positive part. The unitary part does not balance."""
        _, values, vectors = np.linalg.svd(factor)
        return adjoint(vectors) * ((values - 1) / (values + 1)) @ vectors

    def action(self, stored: np.ndarray) -> Action:
        """(I - X)⁻¹(I + X), for the part X of any matrix that lies in the group's Lie algebra."""
        x, j = balls.enclose_matrix(stored), balls.enclose_matrix(self.form)
        x, identity = (x - j.transpose() * x.transpose() * j) / 2, acb_mat(*stored.shape, 1)
        matrix = (identity - x).solve(identity + x, nonstop=True)
        return Action(matrix, matrix, acb_mat(0, 0))

    def _paired(self, rows: np.ndarray) -> np.ndarray:
        """The rows times J."""
        result = rows[..., ::-1].copy()
        result[..., : self.half] *= self.sign
        return result

    def _parity(self, condition: Any) -> int | None:
        return None

    def _in_family(self, conditions: Sequence[Any], rows: np.ndarray) -> np.ndarray:
        return rows


class OrthogonalModel(IsotropicModel):
    """The user's middle coordinate z stands as the middle pair (z, z/2)."""

    def embedding(self) -> np.ndarray:
        """See `Model`."""
        n = self.half
        matrix = np.eye(2 * n - 1)[[*range(n), *range(n - 1, 2 * n - 1)]]
        matrix[n] /= 2
        return matrix

    def lifted(self, planes: np.ndarray, doubles: np.ndarray) -> np.ndarray:
        """See `Model`."""
        embedding = self.embedding()
        pivots = pivot_rows(embedding @ doubles, paired=True)
        return completed(embedding.astype(planes.dtype) @ planes, pivots, 1, 0)

    def lowered(self, planes: Any) -> Any:
        """The part in the hyperplane h = 0, spanned by h_p y_j - h_j y_p for the largest h_p."""
        n, is_arb = self.half, isinstance(planes, acb_mat)
        equation = np.zeros((3, 2 * n))
        equation[:2, n - 1 : n + 1] = [1, -2], [-1, 2]
        constants = [equation, np.delete(np.eye(2 * n), n, 0)]
        if is_arb:
            y = balls.objects(planes)[None]
            h, rest = (matrix.astype(object) @ y for matrix in constants)
            sizes = np.array([[abs(z).mid() for z in h[0, 0]]], object)
        else:
            h, rest = (Balls.around(matrix) @ planes for matrix in constants)
            sizes = abs(h.doubles[:, 0])
        p, i = sizes.argmax(axis=1)[:, None, None], np.arange(n)[:, None]
        j = np.arange(n - 1) + (np.arange(n - 1) >= p)
        which, every = np.where(i == j, 0, np.where(i == p, 1, 2)), np.arange(len(p))[:, None, None]
        result = rest @ h[every, which, np.where(i == j, p, j)]
        return balls.from_objects(result[0]) if is_arb else result

    def displayed(self, chart: tuple[int, ...], plane: acb_mat) -> tuple[tuple[int, ...], acb_mat]:
        """See `Geometry`."""
        rows, x = in_chart(self.lowered(plane))
        return rows, chart_matrix(rows, x.entries())

    def _parity(self, condition: Any) -> int:
        """A flag's family is that whose planes meet ours in ℓ + 1 dimensions, modulo 2."""
        return (self.half + len(condition) + 1) % 2

    def _in_family(self, conditions: Sequence[Any], rows: np.ndarray) -> np.ndarray:
        """Putting its opposite in place of the last row changes the family."""
        lower = (pivot_rows(self._paired(rows).swapaxes(1, 2), paired=True) >= self.half).sum(
            axis=1
        )
        wrong = (lower + list(map(self._parity, conditions))) % 2 == 1
        rows[wrong, -1] = self._paired(rows[wrong, -1].conj())
        return rows
