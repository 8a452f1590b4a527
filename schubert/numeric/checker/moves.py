"""The homotopies of checker moves: the plane's own variety moves, and the other flags stay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from schubert.caching import cached_property
from schubert.combinatorics.games.deformations import Deformation
from schubert.numeric.arithmetic.scalars import Scalar
from schubert.numeric.checker import charts
from schubert.numeric.compiling.kernels import CHECKER_TRACKERS
from schubert.numeric.kernel.systems import Ranks
from schubert.numeric.simd.records import DOUBLE
from schubert.numeric.spaces.patches import Patch
from schubert.numeric.spaces.plans import Plan
from schubert.numeric.tracking.homotopy import FineTracker, Homotopy
from schubert.numeric.tracking.paths import Bundle, Ends, Tuning

__all__ = ["CheckerMoves"]


@dataclass(frozen=True, kw_only=True, eq=False)
class CheckerMoves(Homotopy):
    """The conditions that are not in the game. Each bundle brings the deformation of its move."""

    kernels = CHECKER_TRACKERS

    @classmethod
    def of(cls, plan: Plan, inverses: np.ndarray, attempt: int = 0) -> CheckerMoves:
        """For the inverse N⁻¹ of each flag N."""
        rows = inverses[:, ::-1]
        return cls(plan=plan, rows=rows[None], ranks=plan.ranks(rows), attempt=attempt)

    @property
    def inverses(self) -> np.ndarray:
        """The inverses of the flags."""
        return self.rows[0, :, ::-1]

    def load(self) -> None:
        """Have the kernel in doubles ready."""
        from schubert.numeric.checker.compiled import compiled

        compiled[DOUBLE].load()

    def track(self, bundles: Sequence[Bundle], tuning: Tuning) -> Ends:
        """Follow paths by the kernel in doubles."""
        from schubert.numeric.checker.compiled import track

        return track(self._for_kernels, self.plan.dimension, bundles, tuning)

    def in_double_doubles(self, tuning: Tuning) -> FineTracker:
        """The tracker in that arithmetic."""
        from schubert.numeric.checker.compiled import track_finely

        return partial(track_finely, self._for_kernels, self.plan.dimension, tuning=tuning)

    def fit(
        self, deformation: Deformation | None, plane: np.ndarray, t: Scalar, best: bool
    ) -> tuple[Patch, np.ndarray]:
        """The move's localization pattern, or the best one of its shape for this plane."""
        atlas, x, n = charts.atlas_of((deformation,)), plane * 0, len(plane)
        pattern, links = charts.fit(plane, t, atlas, 0, best, x), charts.links_of(atlas, 0, t)
        patch = Patch(pattern, links, tuple(range(n)), [1] * n, charts.is_swap(atlas, 0, t))
        return patch, x[patch.variables]

    def plane(self, patch: Patch, x: np.ndarray, t: Scalar) -> np.ndarray:
        """The matrix that has these coordinates."""
        return patch.matrix(x, t)

    @cached_property
    def _for_kernels(self) -> Ranks:
        return self.plan.for_kernels(self.rows)
