"""Flags that move on one of the other spaces, and the compiled engines that follow them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import comb
from typing import Any

import numpy as np
from flint import acb

from schubert.caching import cached_property
from schubert.combinatorics.games.deformations import Deformation, Shape
from schubert.combinatorics.games.patterns import Pattern
from schubert.numeric.arithmetic import balls
from schubert.numeric.kernel.ranks import RankSystem
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.model import Frames
from schubert.numeric.spaces.planes import rank_residuals
from schubert.numeric.spaces.plans import Plan
from schubert.numeric.spaces.targets import RankTarget
from schubert.numeric.tracking import rank_tracker
from schubert.numeric.tracking.paths import Bundle, Ends, Tuning

__all__ = ["RankHomotopy"]


@dataclass(frozen=True)
class RankHomotopy:
    """The `Homotopy` along a `Model.path`.

    Attributes
    ----------
    end : the flags of t = 1, in doubles
    route, gammas : what the path takes besides
    forms : the plan's linear forms at t = 0 and at t = 1, if it has any
    exact : the flags and forms of t = 1 to any precision. Without it, paths stay in doubles.
    back_to : the flags of t = 0, if the path is to be taken backwards
    """

    plan: Plan
    end: Frames
    route: tuple[np.ndarray, ...]
    gammas: np.ndarray
    forms: tuple[np.ndarray, np.ndarray] | None = None
    exact: RankTarget | None = None
    attempt: int = 0
    back_to: Frames | None = None
    moving = True

    @property
    def resolution(self) -> int:
        """See `Target`."""
        return self.exact.resolution if self.exact else 60

    @property
    def cuts(self) -> tuple[int, ...]:
        """See `Geometry`."""
        return self.plan.model.cuts

    @property
    def family(self) -> Deformation:
        """The whole space, for a `Bundle`."""
        pattern = Pattern(tuple(column.tobytes().decode() for column in self.plan.model.pattern))
        return Deformation(pattern, Shape(pattern, ()), Shape(pattern, ()))

    @property
    def operations(self) -> int:
        """See `Homotopy`."""
        (height, _), (m, _) = self.plan.model.shape, self.plan.model.centre_shape
        rows = sum(self.plan.depths) + len(self.plan.determinants) * len(self.plan.model.active)
        return 200 + m**3 // 8 + (rows + m) * height * len(self.plan.model.active)

    @property
    def fits_mpmath(self) -> bool:
        """See `Homotopy`."""
        return self.exact is not None

    @cached_property
    def system(self) -> RankSystem:
        """The arrays that the engine in doubles reads."""
        rows = self.plan.packed(self.plan.model.path(self.end, self.route, self.gammas))
        if self.back_to:  # R(1 - s)
            powers = range(len(rows))
            rows = np.tensordot([[(-1) ** i * comb(j, i) for j in powers] for i in powers], rows, 1)
        forms = self.forms and np.array([self.forms[1], self.forms[0] - self.forms[1]])
        return self.plan.system(rows, forms)

    @property
    def residuals(self) -> Callable[[np.ndarray], np.ndarray]:
        """See `Homotopy`. Linear forms are the equations themselves, and need no such check."""
        model = self.plan.model
        ranks = self.plan.ranks(model.evaluated(self.back_to or self.end))
        return partial(rank_residuals, ranks=ranks, active=model.active)

    def coefficients(self, bits: int) -> tuple[np.ndarray, np.ndarray | None]:
        """Those of the path and of the forms in Arb. Isotropic flags stay exactly so."""
        assert self.exact is not None
        exact, in_arb = self.exact.exact.linear, np.frompyfunc(acb, 1, 1)
        frames, forms = exact.frames(bits), exact.linear_forms(bits)
        with balls.working_precision(bits + 16):
            path = self.plan.model.path(frames, tuple(map(in_arb, self.route)), in_arb(self.gammas))
            return path, self.forms and np.array([forms, in_arb(self.forms[0]) - forms])

    def in_double_doubles(self) -> Callable[[Sequence[Bundle], Tuning], tuple[Ends, Balls]]:
        """See `Homotopy`."""
        return partial(rank_tracker.track_finely, self.plan.model, self._fine_system)

    @cached_property
    def _fine_system(self) -> RankSystem:
        path, forms = self.coefficients(110)
        rows = Balls.enclosing(self.plan.packed(path)).records
        return self.plan.system(rows, None if forms is None else Balls.enclosing(forms).records)

    def track(self, bundles: Sequence[Bundle], tuning: Tuning) -> Ends:
        """Follow paths in doubles."""
        return rank_tracker.track(self.plan.model, self.system, bundles, tuning)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_fine_system"}
