"""Grassmannians and flag manifolds, on which every invertible matrix acts."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from flint import acb_mat, fmpz_mat

from schubert.combinatorics.classes.conditions import SchubertCondition
from schubert.combinatorics.spaces.varieties import Block
from schubert.numeric.arithmetic import balls
from schubert.numeric.kernel.codes import NEVER, ONE, VARIABLE, ZERO
from schubert.numeric.points.planes import best_order, complements, haar, weights
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.charts import Link
from schubert.numeric.spaces.embeddings import Embedding
from schubert.numeric.spaces.model import Action, Frames, Model, pencil

__all__ = ["FlagModel"]


class FlagModel(Model):
    """Nested planes in C^n. A Grassmannian is the flag manifold with one plane."""

    drop = NEVER
    few_coordinates = 35

    def entries(self) -> tuple[np.ndarray, list[Link]]:
        """Each column has a one on the diagonal, zeros up to its cut, and then variables."""
        ends = np.array(self.cuts)[len(self.cuts) - weights(self.cuts)]
        pattern = np.where(np.arange(self.shape[0])[:, None] >= ends, VARIABLE, ZERO)
        pattern[np.diag_indices(self.shape[1])] = ONE
        return pattern[:, self.active].astype(np.uint8), []

    @property
    def first_chart(self) -> np.ndarray:
        """The rows in their own order."""
        return np.arange(self.shape[0])

    def choose_charts(self, planes: np.ndarray) -> np.ndarray:
        """Choose the rows by pivoted Gram-Schmidt."""
        return best_order(planes, self.cuts)

    def arrangement(self) -> tuple[int, tuple[int, ...], list[int]]:
        """A point is n by the largest step, and all its columns are active."""
        return self.space.ambient, self.space.steps, list(range(self.space.steps[-1]))

    def random_flags(self, rng: np.random.Generator, count: int, kind: str) -> np.ndarray:
        """Draw any invertible matrices."""
        n = self.space.ambient
        if kind == "unitary":
            return haar(rng, n, count)
        if kind == "real":
            return rng.standard_normal((count, n, n))
        if kind == "complex":
            return rng.standard_normal((count, n, 2 * n)).view(np.complex128)
        while True:
            flags = rng.integers(-999, 1000, (count, n, n))
            if all(fmpz_mat(flag.tolist()).det() for flag in flags):
                return flags

    def checked_flag(
        self, flag: np.ndarray, what: str, rounded: bool | None
    ) -> tuple[np.ndarray, float]:
        """Every flag suits."""
        return flag, 0.0

    def extended_flag(self, flag: np.ndarray, more: np.ndarray) -> np.ndarray | None:
        """Take the further columns from the other matrix."""
        return np.hstack([flag, more[:, flag.shape[1] :]])

    def unitary_flag(self, columns: np.ndarray) -> np.ndarray:
        """Add a basis of the orthogonal complement."""
        return np.hstack([columns, complements(columns)])

    def embedding(self) -> Embedding:
        """Use the Plücker coordinates of each subspace."""
        return Embedding(self, self.cuts)

    def frame(
        self, condition: SchubertCondition, columns: np.ndarray, unitary: np.ndarray
    ) -> np.ndarray:
        """The rows are those of the inverse of the flag, from the last to the first."""
        whole = balls.from_objects(np.hstack([columns, unitary[:, columns.shape[1] :]]))
        return balls.objects(whole.inv(nonstop=True))[::-1]

    def random_frames(
        self, rng: np.random.Generator, conditions: Sequence[SchubertCondition]
    ) -> Frames:
        """Draw Haar-random unitary matrices."""
        count = len(conditions)
        return Frames(haar(rng, self.space.ambient, count), np.empty((count, 0), complex))

    def start_pair(
        self, rng: np.random.Generator, conditions: Sequence[SchubertCondition], points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The point is the flag of the first coordinate subspaces."""
        permutations = (self.space.permutation(tuple(omega)) for omega in conditions)
        rows = [self.rows_through(rng, w, self.cuts) for w in permutations]
        return np.eye(*self.shape, dtype=complex), np.array(rows)

    def route(
        self, blocks: Sequence[Sequence[Block]], start: Frames, end: Frames
    ) -> tuple[np.ndarray, ...] | None:
        """Write the start's flags in the bases nearest to the end's."""
        return (self.aligned(blocks, start.rows, end.rows),)

    def path(self, end: Frames, route: tuple[np.ndarray, ...], gammas: np.ndarray) -> np.ndarray:
        """The rows move along straight lines."""
        return pencil(end.rows, route[0], gammas)

    def with_annihilators(self, projectors: np.ndarray) -> np.ndarray:
        """There is no form."""
        return projectors

    def stored(self, factor: np.ndarray) -> np.ndarray:
        """Every invertible matrix is an automorphism."""
        return factor

    def action(self, stored: np.ndarray) -> Action:
        """The matrix acts on points and on flags alike."""
        matrix = balls.enclose_matrix(stored)
        return Action(matrix, matrix, acb_mat(0, 0))

    def quick_frames(self, unitary: Balls) -> Balls | None:
        """Invert the nearly unitary flags in double-doubles."""
        return Balls(unitary.unitary_inverse().parts[..., ::-1, :, :])

    @staticmethod
    def rows_through(rng: np.random.Generator, w: Sequence[int], cuts: Sequence[int]) -> np.ndarray:
        """A permutation matrix, times a random one that keeps the first coordinate subspaces."""
        n = len(w)
        stabiliser = haar(rng, n) * np.triu(np.ones((n, n)))
        for a, b in pairwise((0, *cuts, n)):
            stabiliser[a:b, a:b] = haar(rng, b - a) / 2
        return np.linalg.qr(stabiliser[np.argsort(w)].T)[0].T
