"""The eliminations of all the conditions of a problem, as the arrays that kernels read."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, combinations, permutations
from typing import Any

import numpy as np

from schubert.numeric.kernel.embeddings import NO_EMBEDDING
from schubert.numeric.kernel.ranks import RankSystem
from schubert.numeric.kernel.systems import probe
from schubert.numeric.spaces.embeddings import embedding_of
from schubert.numeric.spaces.model import Model
from schubert.numeric.spaces.planes import Rank

__all__ = ["Plan", "plan_of"]


class Plan:
    """The blocks of some conditions that are not trivial; see `Model.blocks`.

    Attributes
    ----------
    determinants : for equations that are linear forms, k rows for each determinant that they are
        in; the forms take the place of the conditions that are missing. On LG and OG they are in
        the coordinates of an embedding, and there are none.
    """

    def __init__(
        self,
        model: Model,
        conditions: Sequence[Any],
        guarded: bool,
        determinants: np.ndarray | None = None,
    ) -> None:
        self.model, self.conditions = model, conditions
        self.blocks = [model.blocks(omega, guarded) for omega in conditions]
        self.depths = [blocks[-1].bottom for blocks in self.blocks]
        height, k = model.shape[0], len(model.active)
        self.determinants = np.empty((0, k, height)) if determinants is None else determinants
        firsts = accumulate(self.depths, initial=0)
        ends = list(accumulate(map(len, self.blocks), initial=0))
        table = list(zip(firsts, self.depths, ends, ends[1:]))
        self._conditions = np.array(table, np.int64).reshape(-1, 4)
        steps = [(*b, _first_free(some, i)) for some in self.blocks for i, b in enumerate(some)]
        self._blocks = np.array(steps, np.int64).reshape(-1, 6)
        orders = permutations(range(k)) if len(self.determinants) else ()
        signed = [(*p, (-1) ** sum(a > b for a, b in combinations(p, 2))) for p in orders]
        self._permutations = np.array(signed, np.int64).reshape(-1, k + 1)

    def packed(self, path: np.ndarray) -> np.ndarray:
        """The rows in use of each coefficient of a `Model.path`, and the determinants' rows."""
        rows, path = (
            self.determinants.reshape(-1, self.model.shape[0]),
            path if self.depths else path[:1],
        )
        constant = np.zeros((len(path), *rows.shape), path.dtype)
        constant[0] = rows
        own = [path[:, c, :depth] for c, depth in enumerate(self.depths)]
        return np.concatenate([*own, constant], axis=1)

    def system(self, rows: np.ndarray, forms: np.ndarray | None = None) -> RankSystem:
        """The system with these `packed` rows, and no charts yet."""
        model = self.model
        return RankSystem(
            np.ascontiguousarray(rows),
            self._conditions,
            self._blocks,
            model.space.sign,
            np.empty((1, 0, 0), rows.dtype) if forms is None else np.ascontiguousarray(forms),
            NO_EMBEDDING if forms is None else embedding_of(model) or NO_EMBEDDING,
            self._permutations,
            model.pattern,
            model.links,
            np.empty((0, model.chart_size), np.int64),
            probe(model.centre_shape[0]),
        )

    def ranks(self, rows: np.ndarray) -> list[Rank]:
        """What the conditions say, for the rows R of each."""
        return [
            Rank(matrix[: b.bottom], b.right, sum(a.pivots for a in northwest))
            for matrix, blocks in zip(rows, self.blocks)
            for b in blocks
            if b.pivots < min(b.bottom - b.top, b.right - b.left)
            for northwest in [[a for a in blocks if a.bottom <= b.bottom and a.right <= b.right]]
        ]


@lru_cache(maxsize=64)
def plan_of(model: Model, conditions: tuple[Any, ...], guarded: bool = False) -> Plan:
    """The plan for those of the conditions that are not trivial."""
    return Plan(model, [omega for omega in conditions if omega.codimension], guarded)


def _first_free(blocks: Sequence[Any], index: int) -> int:
    """The first column that this block, or a later one, may still need."""
    return min(block.left for block in blocks[index:])
