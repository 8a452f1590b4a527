"""The multiprecision engine: mpmath on the lambdified minors.

It works in s = 1 - t and steps in log s, so that the same tracker is also the endgame. Near
s = 0 a path is a power series in s^(1/c), for its winding number c. Predicting in that variable
lets s be squared at each step, until the path lands on a regular solution or has shown its limit.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from schubert.checks import limits
from schubert.numeric.arithmetic.multiprecision import context_of, to_mpmath
from schubert.numeric.tracking import charts, stepping
from schubert.numeric.tracking.costs import operations
from schubert.numeric.tracking.hermite import extrapolate
from schubert.numeric.tracking.minor_systems import MinorChart, MinorSystem
from schubert.numeric.tracking.paths import (
    ARRIVED,
    FAILED,
    LEFT_CHART,
    SINGULAR,
    Bundle,
    Conditions,
    Ends,
    Tuning,
    departures,
    fail_non_solutions,
)

__all__ = ["MpmathEngine"]

LEAST_DIGITS = 30
_ENDGAME = 1e-3  # the s below which flags that move are close enough for a power series
_EVALUATIONS = 3000
_TRAIL = 10


class MpmathEngine:
    """Tracks with at least `digits` digits, and with more as the conditioning demands.

    With `hand_back`, a path that has become well conditioned stops with the status LEFT_CHART.
    """

    def __init__(self, digits: int = LEAST_DIGITS) -> None:
        self.digits = max(digits, LEAST_DIGITS)
        self._conditions: Conditions | None = None
        self._systems: dict[int, MinorSystem] = {}

    def __call__(
        self,
        conditions: Conditions,
        bundles: Sequence[Bundle],
        tuning: Tuning,
        hand_back: bool = False,
    ) -> Ends:
        if conditions is not self._conditions:
            self._conditions, self._systems = conditions, {}
        ends = departures(bundles)
        atlas = charts.atlas_of(tuple([bundle.deformation for bundle in bundles]))
        families = np.repeat(range(len(bundles)), [len(bundle.planes) for bundle in bundles])
        for index, (f, report) in enumerate(zip(families, ends.paths)):
            path = _Path(conditions, self._systems, self.digits, atlas, f, report, tuning)
            try:
                report["status"], plane = path.follow(ends.planes[index], hand_back)
            except ZeroDivisionError:  # the start is no plane of this family
                report["status"] = FAILED
                continue
            ends.planes[index] = plane
            if report["status"] in (ARRIVED, SINGULAR):
                ends.precise[index] = plane
        fail_non_solutions(ends, conditions, np.array(list(ends.precise), dtype=int))
        return ends


class _Point(NamedTuple):
    s: Any
    x: np.ndarray  # the variables
    tangent: np.ndarray  # their derivative in s
    conditioning: Any
    excess: float  # how far the step to this point overshot its aims
    norms: np.ndarray


class _Path:
    """One path, with its current chart and precision."""

    def __init__(
        self,
        conditions: Conditions,
        systems: dict[int, MinorSystem],
        digits: int,
        atlas: charts.Atlas,
        family: int,
        report: Any,
        tuning: Tuning,
    ) -> None:
        self.conditions, self.systems, self.least = conditions, systems, digits
        self.atlas, self.family, self.report, self.tuning = atlas, family, report, tuning
        self.moving = conditions.targets is not None
        self._use(digits)

    def follow(self, plane: np.ndarray, hand_back: bool) -> tuple[int, np.ndarray]:
        """Go on from `plane` at the reported t. Returns the status and the last good plane."""
        start = 1 - self.system.context.mpf(self.report["t"])
        if (here := self._enter(self._numbers(plane), start)) is None:
            return FAILED, plane
        trail = [here]  # the points in this chart, the latest first
        allowed = min(_EVALUATIONS, max(300, limits.effort // operations(*plane.shape[::-1])))
        stride, winding = min(0.02, 0.5 / float(self._speed(here) * start + 1e-9)), 1
        while self.report["evaluations"] < allowed and stride > 1e-25:
            if stride > 0.7 and winding == 1 and (end := self._step(trail[:2], 1, math.inf)):
                return ARRIVED, self._plane(end)
            # Near a curve of almost solutions, a step must land within 1/conditioning of that
            # curve. Cubic predictions would crawl there.
            used = trail if stride < 0.2 and here.conditioning > 1e4 else trail[:2]
            if (there := self._step(used, winding, stride)) is None:
                stride /= 3
                continue
            stride *= min(2.0, (there.excess + 1e-9) ** (-0.5 / max(len(used), 2)))
            here, winding, trail = there, self._winding(there, here), [there, *trail][:_TRAIL]
            self.report["t"] = float(1 - here.s)
            if self._has_shown_its_limit(here):
                return SINGULAR, self._plane(here)
            if (
                hand_back
                and _ENDGAME < here.s < min(0.98, start - 0.01)
                and here.conditioning < 1e4
            ):
                return LEFT_CHART, self._plane(here)
            if stepping.outgrown(
                max(here.norms), min(here.norms), 1 - here.s, self.swap, self.tuning
            ):
                last = self._plane(here)
                if (here := self._enter(last, here.s)) is None:
                    return FAILED, last
                trail = [here]
        return FAILED, self._plane(here)

    def _use(self, digits: int) -> None:
        if digits not in self.systems:
            self.systems[digits] = MinorSystem(self.conditions, context_of(digits))
        self.digits, self.system = digits, self.systems[digits]
        self.report["digits"] = max(self.report["digits"], digits)

    def _numbers(self, array: np.ndarray) -> np.ndarray:
        return to_mpmath(array, self.system.context)

    def _enter(self, plane: np.ndarray, s: Any) -> _Point | None:
        t, self.x = 1 - s, plane * 0
        pattern = charts.fit(plane, t, self.atlas, self.family, True, self.x)
        self.chart = MinorChart(pattern, charts.links_of(self.atlas, self.family, t))
        self.swap = charts.is_swap(self.atlas, self.family, t)
        self.report["charts"] += 1
        return self._correct(self.x[self.chart.variables], s)

    def _plane(self, point: _Point) -> np.ndarray:
        x = self._numbers(self.x)
        x[self.chart.variables] = point.x
        y = charts.linked(x, 1 - point.s, self.chart.links)
        charts.orthonormalise(y)
        return y

    def _step(self, trail: list[_Point], c: int, stride: float) -> _Point | None:
        """Predict in w = s^(1/c) to w e^(-stride), and correct."""
        mp = self.system.context

        def in_w(point: _Point) -> tuple[Any, np.ndarray, np.ndarray]:
            w = mp.root(point.s, c)
            return w, self._numbers(point.x), point.tangent * (c * point.s / w)

        samples = list(map(in_w, trail))
        target = samples[0][0] * mp.exp(-stride)
        return self._correct(extrapolate(samples, target), target**c)

    def _correct(self, values: np.ndarray, s: Any) -> _Point | None:
        """Newton's method at s, raising the precision as needed; None unless it contracts fast."""
        free, excess = self.chart.variables, 0.0
        sizes: list[Any] = []
        for _ in range(24):
            mp, x = self.system.context, self._numbers(self.x)
            x[free] = values = self._numbers(values)
            solved, norms = self.chart.newton(self.system, x, mp.mpf(s))
            self.report["evaluations"] += 1
            if solved is None:
                return None
            size, _, conditioning = (mp.norm(column.tolist()) for column in solved)
            conditioning = max(conditioning, 1)
            needed = (3 if self.moving else 2) * int(mp.log10(conditioning)) + 18
            if needed > self.digits:
                # At s = 0 no precision may be enough, so there it is never raised.
                if s == 0 or 2 * self.digits > limits.digits:
                    return None
                self._use(2 * self.digits)
                continue
            noise = conditioning * mp.mpf(10) ** (3 - self.digits)
            contraction = max(size - noise, 0) / sizes[-1] if sizes else size
            excess = max(excess, float(min(contraction, 1)) / self.tuning.contraction)
            if excess > 3:
                return None
            sizes.append(size)
            values = values - solved[0] * norms[free[1]]
            # In the endgame the next point lies much closer to other paths than this one does.
            wanted = (
                0 if s == 0 else 1e-3 / conditioning ** (2 if self.moving and s < _ENDGAME else 1)
            )
            if size < noise or (size < wanted and len(sizes) > 1):
                return _Point(
                    mp.mpf(s), values, -solved[1] * norms[free[1]], conditioning, excess, norms
                )
        return None

    def _speed(self, point: _Point) -> Any:
        return self.system.context.norm(
            (point.tangent / point.norms[self.chart.variables[1]]).tolist()
        )

    def _winding(self, here: _Point, before: _Point) -> int:
        """The c for which the speed grows like s^(1/c - 1), or 1 if there is none."""
        mp, speeds = self.system.context, (self._speed(here), self._speed(before))
        if not (self.moving and here.s < _ENDGAME and all(speeds) and here.s != before.s):
            return 1
        exponent = 1 + mp.log(speeds[0] / speeds[1]) / mp.log(here.s / before.s)
        c = float(1 / exponent) if exponent > 0.01 else 1.0
        return round(c) if c > 1 and abs(c - round(c)) < 0.2 else 1

    def _has_shown_its_limit(self, point: _Point) -> bool:
        resolution = self.system.context.mpf(10) ** -self.conditions.resolution
        return point.s < resolution and (point.s * self._speed(point)) ** 2 < resolution
