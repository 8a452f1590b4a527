"""The homotopies of checker moves: the plane's own variety moves, and the other flags stay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from schubert.caching import cached_property
from schubert.combinatorics.games.boards import Move
from schubert.numeric.arithmetic.aliases import Scalar
from schubert.numeric.checker import charts
from schubert.numeric.compiling.kernels import CHECKER_TRACKERS
from schubert.numeric.kernel.systems import Ranks
from schubert.numeric.spaces.patches import Patch
from schubert.numeric.spaces.plans import Plan
from schubert.numeric.tracking.homotopy import FineTracker, Homotopy
from schubert.numeric.tracking.paths import Bundle, PathResults, TrackerOptions

__all__ = ["CheckerMoves"]


@dataclass(frozen=True, kw_only=True, eq=False)
class CheckerMoves(Homotopy):
    """The conditions that are not in the game. Each bundle brings its move."""

    kernels = CHECKER_TRACKERS
    name = "checker moves"

    @classmethod
    def of(cls, plan: Plan, inverses: np.ndarray, attempt: int = 0) -> CheckerMoves:
        """For the inverse N⁻¹ of each flag N."""
        rows = inverses[:, ::-1]
        return cls(plan=plan, rows=rows[None], ranks=plan.ranks(rows), attempt=attempt)

    @property
    def inverses(self) -> np.ndarray:
        """The inverses of the flags."""
        return self.rows[0, :, ::-1]

    def track(self, bundles: Sequence[Bundle], options: TrackerOptions) -> PathResults:
        """Follow paths by the kernel in doubles."""
        from schubert.numeric.checker.compiled import track

        return track(self._for_kernels, self.plan.dimension, bundles, options)

    def in_double_doubles(self, options: TrackerOptions) -> FineTracker:
        """Return the tracker in double-doubles."""
        from schubert.numeric.checker.compiled import track_finely

        return partial(track_finely, self._for_kernels, self.plan.dimension, options=options)

    def turned(self, angle: float) -> tuple[CheckerMoves, np.ndarray]:
        """Each f_j gets a phase. That keeps every board's variety, and turns f_d against f_c."""
        phases = np.exp(1j * np.linspace(0, angle, self.rows.shape[-1]))
        return self.of(self.plan, self.inverses * phases, self.attempt + 1), phases[:, None]

    def fit(
        self, move: Move | None, plane: np.ndarray, t: Scalar, best: bool
    ) -> tuple[Patch, np.ndarray]:
        """The move's localization pattern, or the best one of its shape for this plane."""
        assert move is not None
        (n, k), (checkers,), x = plane.shape, charts.checkers_of([move]), plane * 0
        room = charts.fitting_for(n, k, plane.dtype)
        roles = charts.choose(checkers, t, room)
        charts.fit(plane, t, checkers, roles, best, room, x)
        patch = Patch(room.pattern, room.links[: roles.links], tuple(range(n)), [1] * n, roles.swap)
        return patch, x[patch.variables]

    def plane(self, patch: Patch, x: np.ndarray, t: Scalar) -> np.ndarray:
        """The matrix that has these coordinates."""
        return patch.matrix(x, t)

    @cached_property
    def _for_kernels(self) -> Ranks:
        return self.plan.for_kernels(self.rows[None])
