"""LG(n) and OG(n), as graphs of symmetric and of skew matrices.

OG(n) is taken as one family of the (n + 1)-planes in C^(2n+2): each isotropic n-plane in the
hyperplane C^(2n+1) lies in exactly one of them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import acb_mat

from schubert.combinatorics.classes.conditions import SchubertCondition
from schubert.combinatorics.spaces.grassmannians import grassmannian
from schubert.combinatorics.spaces.varieties import Block, Variety
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic.exact import as_exact
from schubert.numeric.arithmetic.gaussian import is_rational
from schubert.numeric.kernel.codes import AFTER, BEFORE, ONE, VARIABLE, ZERO
from schubert.numeric.points.planes import adjoint, complements, haar, nearest_basis
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces import isotropy
from schubert.numeric.spaces.charts import Link
from schubert.numeric.spaces.embeddings import Embedding, Spinors
from schubert.numeric.spaces.flags import FlagModel
from schubert.numeric.spaces.isotropy import completed, form, haar_isometries, pivot_rows
from schubert.numeric.spaces.model import Action, Enclosed, Frames, Model, pencil, times

__all__ = ["IsotropicModel", "OrthogonalModel"]


class IsotropicModel(Model):
    """A chart takes one row from each pair, and then their partners. In it a plane is [I; S]."""

    drop = AFTER

    def __init__(self, space: Variety) -> None:
        self.sign, self.half = space.sign, (space.ambient + 1) // 2
        super().__init__(space)
        self.factor_size, self.form = 2 * self.half, form(2 * self.half, self.sign)
        self.shown_shape, self.shown_cuts = (space.ambient, space.steps[0]), space.steps
        self.shown_form, self.widest = form(space.ambient, self.sign), space.steps[0]

    def arrangement(self) -> tuple[int, tuple[int, ...], list[int]]:
        """A largest isotropic plane in a space of even dimension."""
        return 2 * self.half, (self.half,), list(range(self.half))

    def entries(self) -> tuple[np.ndarray, list[Link]]:
        """The variables are the upper triangle of S."""
        n = self.half
        upper = np.triu(np.ones((n, n)), self.sign > 0)
        pattern = np.vstack([np.where(np.eye(n), ONE, ZERO), np.where(upper, VARIABLE, ZERO)])
        links = [Link(n + j, i, n + i, j, -self.sign, 0) for j in range(n) for i in range(j)]
        return pattern.astype(np.uint8), links

    @property
    def first_chart(self) -> np.ndarray:
        """The first half of the rows, and then their partners."""
        return np.r_[: self.half, 2 * self.half - 1 : self.half - 1 : -1]

    def are_charts(self, charts: np.ndarray) -> bool:
        """Whether they pair the rows, and are of the right family."""
        first, second = charts[:, : self.half], charts[:, self.half :]
        family = self.sign < 0 or not ((first >= self.half).sum(axis=1) % 2).any()
        paired = (first + second == 2 * self.half - 1).all()
        return bool(super().are_charts(charts) and paired and family)

    def choose_charts(self, planes: np.ndarray) -> np.ndarray:
        """The pivots' rows, and then their partners."""
        pivots = np.sort(pivot_rows(planes))
        if self.sign > 0:  # so that even a matrix that is no such plane gets a chart
            wrong = (pivots >= self.half).sum(axis=1) % 2 == 1
            pivots[wrong, -1] = 2 * self.half - 1 - pivots[wrong, -1]
        return np.hstack([pivots, 2 * self.half - 1 - pivots])

    def row_signs(self, charts: np.ndarray) -> np.ndarray:
        """Exchanging a symplectic pair costs a sign."""
        return np.where(
            (charts < self.half) & (np.arange(2 * self.half) >= self.half), self.sign, 1
        )

    def random_flags(self, rng: np.random.Generator, count: int, kind: str) -> np.ndarray:
        """Unitary or orthogonal matrices that keep the form, or graphs of integer matrices."""
        n, sign = self.space.ambient, self.sign
        if kind == "integer":
            return np.array([isotropy.integer_flag(rng, n, sign).tolist() for _ in range(count)])
        return haar_isometries(rng, n, sign, count, kind == "real")

    def checked_flag(
        self, flag: np.ndarray, what: str, rounded: bool | None
    ) -> tuple[np.ndarray, float]:
        """The first half of the flag must be isotropic."""
        checked, sine = isotropy.read_isotropic(exact := as_exact(flag), self.sign, what, rounded)
        return flag if checked is exact else checked, sine

    def extended_flag(self, flag: np.ndarray, more: np.ndarray) -> np.ndarray | None:
        """Up to a largest isotropic plane, which needs rational entries."""
        width = self.space.steps[0]
        if flag.shape[1] >= width:
            return flag[:, :width]
        whole = np.hstack([flag, more[:, flag.shape[1] : width]])
        return isotropy.made_isotropic(whole, self.sign) if is_rational(flag) else None

    def unitary_flag(self, columns: np.ndarray) -> np.ndarray:
        """Columns that stop within the first half are continued to an isotropic flag."""
        if columns.shape[1] <= self.space.steps[0]:
            return isotropy.whole_flag(columns, self.sign)
        return np.hstack([columns, complements(columns)])

    @property
    def plain(self) -> Model:
        """The model of the Grassmannian of all planes of this dimension."""
        return FlagModel(grassmannian(self.space.steps[0], self.space.ambient))

    def embedding(self) -> Embedding:
        """Use the Plücker coordinates of the plane."""
        return Embedding(self, self.cuts)

    def frame(
        self, condition: SchubertCondition, columns: np.ndarray, unitary: np.ndarray
    ) -> np.ndarray:
        """The pairings with an orthonormal basis of a largest isotropic plane that holds them."""
        pivots = pivot_rows(unitary[None, :, : columns.shape[1]])
        whole = completed(columns[None], pivots, self.sign, self._parity(condition))[0]
        if whole.shape != columns.shape:
            whole = balls.objects(linalg.orthonormal(balls.from_objects(whole)))
        return self._paired(whole.T)

    def random_frames(
        self, rng: np.random.Generator, conditions: Sequence[SchubertCondition]
    ) -> Frames:
        """Random largest isotropic planes, each with a random flag in it."""
        count, n = len(conditions), self.half
        rows = haar_isometries(rng, 2 * n, self.sign, count)[:, :n]
        return Frames(self._in_family(conditions, rows), np.empty((count, 0), complex))

    def start_pair(
        self, rng: np.random.Generator, conditions: Sequence[SchubertCondition], points: np.ndarray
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

    def with_annihilators(self, projectors: np.ndarray) -> np.ndarray:
        """A change that spreads both kinds of subspace evenly keeps the form."""
        others = np.eye(len(self.form)) - self.form @ projectors.conj() @ self.form.T
        return np.concatenate([projectors, others], axis=-3)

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

    def _parity(self, condition: SchubertCondition) -> int | None:
        return None

    def _in_family(self, conditions: Sequence[SchubertCondition], rows: np.ndarray) -> np.ndarray:
        return rows


class OrthogonalModel(IsotropicModel):
    """The user's middle coordinate z stands as the middle pair (z, z/2)."""

    drop = BEFORE
    few_coordinates = 128  # those of OG(7)

    def embedding(self) -> Embedding:
        """The spinor coordinates. A hypersurface's form in the Plücker coordinates is a square."""
        return Spinors(self, self.cuts)

    def inclusion(self) -> np.ndarray:
        """The matrix that writes z as (z, z/2)."""
        n = self.half
        matrix = np.eye(2 * n - 1)[[*range(n), *range(n - 1, 2 * n - 1)]]
        matrix[n] /= 2
        return matrix

    def lifted(self, planes: Enclosed) -> Enclosed:
        """Each plane with one more column, which makes it a largest one of our family."""
        if isinstance(planes, Balls):
            bases = self.inclusion() @ planes.orthonormal().doubles
            return Balls.around(completed(bases, pivot_rows(bases), 1, 0))
        basis = balls.enclose_matrix(self.inclusion()) * linalg.orthonormal(planes).mid()
        pivots = pivot_rows(balls.doubles(basis)[None])
        return balls.from_objects(completed(balls.objects(basis)[None], pivots, 1, 0)[0])

    def lowered(self, planes: Enclosed) -> Enclosed:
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
        """The user's plane, in its own best chart."""
        rows, x = self.plain.in_chart(self.lowered(plane))
        return self.plain.displayed(rows, self.plain.chart_matrix(rows, x.entries()))

    def _parity(self, condition: SchubertCondition) -> int:
        """A flag's family is that whose planes meet ours in ℓ + 1 dimensions, modulo 2."""
        return (self.half + len(condition) + 1) % 2

    def _in_family(self, conditions: Sequence[SchubertCondition], rows: np.ndarray) -> np.ndarray:
        """Putting its opposite in place of the last row changes the family."""
        lower = (pivot_rows(self._paired(rows).swapaxes(1, 2)) >= self.half).sum(axis=1)
        wrong = (lower + list(map(self._parity, conditions))) % 2 == 1
        rows[wrong, -1] = self._paired(rows[wrong, -1].conj())
        return rows
