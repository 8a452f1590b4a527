"""The multiprecision engine: mpmath, on the lambdified minors of a Grassmannian or on Arb's system.

It works in s = 1 - t and steps in log s, so that the same tracker is also the endgame. Near
s = 0 a path is a power series in s^(1/c), for its winding number c. Predicting in that variable
lets s be squared at each step, until the path lands on a regular solution or has shown its limit.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from schubert.checks import limits
from schubert.numeric.arithmetic.multiprecision import context_of, to_mpmath
from schubert.numeric.tracking import charts, stepping
from schubert.numeric.tracking.hermite import extrapolate
from schubert.numeric.tracking.minor_systems import MinorCoordinates
from schubert.numeric.tracking.paths import (
    ARRIVED,
    FAILED,
    LEFT_CHART,
    SINGULAR,
    Bundle,
    Conditions,
    Ends,
    Homotopy,
    Tuning,
    departures,
    fail_non_solutions,
)
from schubert.numeric.tracking.rank_coordinates import RankCoordinates
from schubert.numeric.tracking.rank_homotopy import RankHomotopy

__all__ = ["MpmathEngine"]

LEAST_DIGITS = 30
_ENDGAME = 1e-3  # the s below which flags that move are close enough for a power series
_EVALUATIONS = 3000
_TRAIL = 10
_context = lru_cache(maxsize=16)(context_of)


class Coordinates(Protocol):
    """One path's present chart. Numbers are those of the context of s."""

    swap: bool  # whether it has the shape of a swap

    def enter(self, plane: np.ndarray, s: Any) -> np.ndarray:
        """Change to a plane's best chart, and return its coordinates."""

    def plane(self, values: np.ndarray, s: Any, context: Any) -> np.ndarray:
        """The orthonormal basis with these coordinates."""

    def newton(self, values: np.ndarray, s: Any) -> tuple[np.ndarray | None, Any, np.ndarray]:
        """Newton's correction, the tangent in t and the solved probe, or None.

        After them come the unit of each coordinate in those three, and the norms of the columns.
        """


class MpmathEngine:
    """Tracks with at least `digits` digits, and with more as the conditioning demands.

    With `hand_back`, a path that has become well conditioned stops with the status LEFT_CHART.
    """

    def __init__(self, digits: int = LEAST_DIGITS) -> None:
        self.digits = max(digits, LEAST_DIGITS)
        self._conditions: Homotopy | None = None
        self._systems: dict[int, Any] = {}

    def __call__(
        self,
        conditions: Conditions | RankHomotopy,
        bundles: Sequence[Bundle],
        tuning: Tuning,
        hand_back: bool = False,
    ) -> Ends:
        if conditions is not self._conditions:
            self._conditions, self._systems = conditions, {}
        ends = departures(bundles)
        families = np.repeat(range(len(bundles)), [len(bundle.planes) for bundle in bundles])
        for index, (f, report) in enumerate(zip(families, ends.paths)):
            coordinates: Coordinates
            if isinstance(conditions, RankHomotopy):
                coordinates = RankCoordinates(conditions, self._systems)
            else:
                atlas = charts.atlas_of(tuple([bundle.deformation for bundle in bundles]))
                coordinates = MinorCoordinates(conditions, self._systems, atlas, f)
            path = _Path(conditions, coordinates, self.digits, report, tuning)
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
    units: Any
    norms: np.ndarray


class _Path:
    """One path, with its current chart and precision."""

    def __init__(
        self,
        conditions: Homotopy,
        coordinates: Coordinates,
        digits: int,
        report: Any,
        tuning: Tuning,
    ) -> None:
        self.conditions, self.coordinates, self.moving = conditions, coordinates, conditions.moving
        self.report, self.tuning = report, tuning
        self._use(digits)

    def follow(self, plane: np.ndarray, hand_back: bool) -> tuple[int, np.ndarray]:
        """Go on from `plane` at the reported t. Returns the status and the last good plane."""
        start = 1 - self.mp.mpf(self.report["t"])
        if (here := self._enter(self._numbers(plane), start)) is None:
            return FAILED, plane
        trail = [here]  # the points in this chart, the latest first
        allowed = min(_EVALUATIONS, max(300, limits.effort // self.conditions.operations))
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
                max(here.norms), min(here.norms), 1 - here.s, self.coordinates.swap, self.tuning
            ):
                last = self._plane(here)
                if (here := self._enter(last, here.s)) is None:
                    return FAILED, last
                trail = [here]
        return FAILED, self._plane(here)

    def _use(self, digits: int) -> None:
        self.digits, self.mp = digits, _context(digits)
        self.report["digits"] = max(self.report["digits"], digits)

    def _numbers(self, array: np.ndarray) -> np.ndarray:
        return to_mpmath(array, self.mp)

    def _enter(self, plane: np.ndarray, s: Any) -> _Point | None:
        self.report["charts"] += 1
        return self._correct(self.coordinates.enter(plane, self.mp.mpf(s)), s)

    def _plane(self, point: _Point) -> np.ndarray:
        return self.coordinates.plane(point.x, point.s, self.mp)

    def _step(self, trail: list[_Point], c: int, stride: float) -> _Point | None:
        """Predict in w = s^(1/c) to w e^(-stride), and correct."""
        mp = self.mp

        def in_w(point: _Point) -> tuple[Any, np.ndarray, np.ndarray]:
            w = mp.root(point.s, c)
            return w, self._numbers(point.x), point.tangent * (c * point.s / w)

        samples = list(map(in_w, trail))
        target = samples[0][0] * mp.exp(-stride)
        return self._correct(extrapolate(samples, target), target**c)

    def _correct(self, values: np.ndarray, s: Any) -> _Point | None:
        """Newton's method at s, raising the precision as needed; None unless it contracts fast."""
        digits = self.digits
        if (point := self._newton(values, s, min(16 * digits, limits.digits))) is None:
            self._use(digits)
        return point

    def _newton(self, values: np.ndarray, s: Any, most_digits: int) -> _Point | None:
        excess = 0.0
        sizes: list[Any] = []
        for _ in range(24):
            mp, values = self.mp, self._numbers(values)
            solved, units, norms = self.coordinates.newton(values, mp.mpf(s))
            self.report["evaluations"] += 1
            if solved is None:
                return None
            size, _, conditioning = (mp.norm(column.tolist()) for column in solved)
            conditioning = max(conditioning, 1)
            needed = (3 if self.moving else 2) * int(mp.log10(conditioning)) + 18
            if needed > self.digits:
                # At s = 0 no precision may be enough, so there it is never raised.
                if s == 0 or 2 * self.digits > most_digits:
                    return None
                self._use(2 * self.digits)
                continue
            noise = conditioning * mp.mpf(10) ** (3 - self.digits)
            contraction = max(size - noise, 0) / sizes[-1] if sizes else size
            excess = max(excess, float(min(contraction, 1)) / self.tuning.contraction)
            if excess > 3:
                return None
            sizes.append(size)
            values = values - solved[0] * units
            # In the endgame the next point lies much closer to other paths than this one does.
            wanted = (
                0 if s == 0 else 1e-3 / conditioning ** (2 if self.moving and s < _ENDGAME else 1)
            )
            if size < noise or (size < wanted and len(sizes) > 1):
                return _Point(
                    mp.mpf(s), values, -solved[1] * units, conditioning, excess, units, norms
                )
        return None

    def _speed(self, point: _Point) -> Any:
        return self.mp.norm((point.tangent / point.units).tolist())

    def _winding(self, here: _Point, before: _Point) -> int:
        """The c for which the speed grows like s^(1/c - 1), or 1 if there is none."""
        mp, speeds = self.mp, (self._speed(here), self._speed(before))
        if not (self.moving and here.s < _ENDGAME and all(speeds) and here.s != before.s):
            return 1
        exponent = 1 + mp.log(speeds[0] / speeds[1]) / mp.log(here.s / before.s)
        c = float(1 / exponent) if exponent > 0.01 else 1.0
        return round(c) if c > 1 and abs(c - round(c)) < 0.2 else 1

    def _has_shown_its_limit(self, point: _Point) -> bool:
        resolution = self.mp.mpf(10) ** -self.conditions.resolution
        return point.s < resolution and (point.s * self._speed(point)) ** 2 < resolution
