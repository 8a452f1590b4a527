"""The five ways to track a hard path again, and the linear section that can replace them all.

Each method takes the indices of some paths and a strength, and overwrites those paths' results.
`retries.py` says which path gets which.
"""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from schubert.checks import limits
from schubert.numeric.arithmetic.aliases import Indices
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.collisions import distinct
from schubert.numeric.homotopies.endpoints import by_other_equations, confirmed
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.tracking.homotopy import Homotopy
from schubert.numeric.tracking.paths import (
    ARRIVED,
    ILL_CONDITIONED,
    LEFT_CHART,
    NEAR_SINGULAR,
    Bundle,
    PathResults,
    TrackerOptions,
    offsets_of,
)

__all__ = ["NEAR_THE_END", "Remedies", "Section"]

#: From some solutions of a target, and the most paths to spend on each that is missing, to all the
#: solutions or None.
Section = Callable[[PathResults, int], PathResults | None]

#: The time past which a path that stops may be near a singular endpoint.
NEAR_THE_END = 0.999
_DOUBTFUL = 1e11  # the condition number past which an endpoint may be a singular one, split
_HAND_BACKS = 4  # from mpmath to doubles, on one path
_CHEAPER = 500  # than an operation in mpmath is one in double-doubles
_PATHS_PER_EFFORT = 500_000  # of a generic instance, for each of which mpmath gets the effort again


class Remedies:
    """The paths of some bundles on one homotopy, with the `results` that are to be improved.

    Attributes
    ----------
    furthest : by index, the time and the plane at which double-doubles last gave a path up
    counted : for each name of `Statistics`, the paths that count under it
    """

    def __init__(
        self,
        run: Run,
        homotopy: Homotopy,
        bundles: Sequence[Bundle],
        results: PathResults,
        options: TrackerOptions,
        section: Section | None,
    ) -> None:
        self.run, self.homotopy, self.results, self.options = run, homotopy, results, options
        self._bundles, self._offsets, self._section = bundles, offsets_of(bundles), section
        self.furthest: dict[int, tuple[float, Balls]] = {}
        self.counted: dict[str, set[int]] = defaultdict(set)

    def shorten_steps(self, chosen: Indices, factor: float) -> None:
        """Track from the start in doubles, with steps that are shorter by a factor."""
        self.counted["retried"].update(chosen.tolist())
        again = self.run.track(self.homotopy, self._starts(chosen), self.options.careful(factor))
        self.results.assign(chosen, again)
        self.finish_by_other_equations(chosen)

    def resume_in_double_doubles(self, chosen: Indices, share: float) -> None:
        """Go on from the last good point, with a share of the usual number of evaluations."""
        options = self.options._replace(evaluations=int(share * self.options.evaluations))
        starts = [self._start(index, resume=True) for index in chosen]
        self._in_double_doubles(chosen, starts, options, briefly=share < 1)

    def restart_in_double_doubles(self, chosen: Indices, factor: float) -> None:
        """Track from the start in double-doubles, with steps that are shorter by a factor."""
        starts = [self._start(index, resume=False) for index in chosen]
        self._in_double_doubles(chosen, starts, self.options.careful(factor), briefly=False)

    def solve_by_section(self, chosen: Indices, budget: float) -> None:
        """Replace the results of all the paths, if a linear section finds every solution."""
        known = distinct(self.results, self.homotopy.plan.model.cuts)
        if self._section and (found := self._section(known, int(budget))) is not None:
            self.counted["retried"].update(chosen.tolist())
            self.results.assign(np.arange(len(found)), found)

    def track_in_mpmath(self, chosen: Indices, factor: float) -> None:
        """Track with adaptive precision and an endgame, in steps that are shorter by a factor.

        The first attempt, with a factor below 2, goes on from the last good point.
        """
        run, homotopy, results = self.run, self.homotopy, self.results
        # Generic flags are not degenerate, but hard paths come in proportion to all paths.
        multiple = 1 if homotopy.target else 1 + run.tally["paths"] // _PATHS_PER_EFFORT
        # The paths that came furthest are the likeliest to be regular, should the effort run out.
        order = chosen[np.argsort(-results.reports["t"][chosen], kind="stable")]
        with run.progress.phase("in mpmath", len(chosen), "paths") as advance:
            for index in order.tolist():
                if run.wasted["mpmath"] > multiple * limits.effort:
                    break
                self.counted["multiprecision"].update([] if run.precision else [index])
                start = self._start(index, resume=factor < 2)
                result, evaluations = self._adaptively(start, self.options.careful(factor))
                if result.reports["status"][0] != ARRIVED:
                    run.wasted["mpmath"] += evaluations * homotopy.operations
                results.assign(np.array([index]), result)
                self.finish_by_other_equations(np.array([index]))
                advance(1)

    def change_gamma(self, chosen: Indices, angle: float) -> None:
        """Track from the start on a homotopy whose γ is turned by an angle.

        A path may then arrive at another's endpoint, and that one takes the new γ too. Each
        homotopy matches all starts with all endpoints, so such a chain stops at a missing endpoint.
        """
        homotopy, factors = self.homotopy.turned(angle)
        self.counted["new_gamma"].update(chosen.tolist())
        starts = [start._replace(planes=start.planes / factors) for start in self._starts(chosen)]
        again = self.run.track(homotopy, starts, self.options.careful(2.0))
        again.planes *= factors
        arrived = again.reports["status"] == ARRIVED
        self.results.assign(chosen[arrived], PathResults(again.planes, again.reports).take(arrived))

    def finish_by_other_equations(self, chosen: Indices) -> None:
        """End the paths that stalled at a regular solution where the tracker's equations fail."""
        reports, target = self.results.reports, self.homotopy.target
        stalled = (reports["status"][chosen] != ARRIVED) & (reports["t"][chosen] > NEAR_THE_END)
        for index in chosen[stalled].tolist():
            if target and (x := by_other_equations(target, self.results.best(index))) is not None:
                self.results.put(index, x, x)
                reports[["t", "status", "digits"]][index] = 1, ARRIVED, x[0, 0].context.dps

    def _start(self, index: int, resume: bool) -> Bundle:
        """Return one path at its start; or, to `resume` it, at its last good point."""
        which, t = bisect(self._offsets, index) - 1, float(self.results.reports["t"][index])
        bundle = self._bundles[which]
        if resume and 0 < t < 1:
            return bundle._replace(planes=self.results.planes[[index]], t=t)
        return bundle._replace(planes=bundle.planes[[index - self._offsets[which]]])

    def _starts(self, chosen: Indices) -> list[Bundle]:
        """Return some paths at their start, still in bundles, so that they fill the lanes."""
        groups = np.split(chosen, chosen.searchsorted(self._offsets[1:]))
        parts = zip(self._bundles, self._offsets, groups)
        return [b._replace(planes=b.planes[own - first]) for b, first, own in parts if len(own)]

    def _in_double_doubles(
        self, chosen: Indices, starts: list[Bundle], options: TrackerOptions, briefly: bool
    ) -> None:
        run = self.run
        tracked = run.track_finely(self.homotopy, starts, options, briefly)
        with run.progress.phase("in double-doubles", len(chosen), "paths") as advance:
            for index, (report, plane) in zip(chosen.tolist(), tracked):
                self.counted["double_double"].add(index)
                self._keep_if_regular(index, report, plane)
                advance(1)
                if run.is_spent("double-doubles"):
                    break

    def _keep_if_regular(self, index: int, report: np.void, plane: Balls) -> None:
        """Keep a regular endpoint of double-doubles; otherwise, the point where doubles stopped."""
        target, digits = self.homotopy.target, None
        # Before its end no path is singular: one that seems so has jumped.
        is_singular = report["status"] == ILL_CONDITIONED and report["t"] > NEAR_THE_END
        if report["status"] == ARRIVED and target and report["conditioning"] > _DOUBTFUL:
            digits = confirmed(target, plane, report["conditioning"])
            is_singular = digits is None
        if report["status"] == ARRIVED and not is_singular:
            self.results.put(
                index, np.linalg.qr(plane.doubles)[0] if digits is None else digits, digits
            )
            self.results.reports[index] = report
            return
        self.furthest[index] = float(report["t"]), plane
        if is_singular:
            self.results.reports["status"][index] = NEAR_SINGULAR
        if target:  # generic flags have no singular endpoints to waste work on
            operations = int(report["evaluations"]) * self.homotopy.operations
            self.run.wasted["double-doubles"] += operations // _CHEAPER

    def _adaptively(self, start: Bundle, options: TrackerOptions) -> tuple[PathResults, int]:
        """Track one path in mpmath, and in doubles where they can; count mpmath's evaluations."""
        run, evaluations = self.run, 0
        turns = _HAND_BACKS if start.t and not run.precision else 0
        while True:
            result = run.mpmath(self.homotopy, [start], options, hand_back=turns > 0)
            run.count(result)
            evaluations += int(result.reports["evaluations"][0])
            if result.reports["status"][0] != LEFT_CHART:
                return result, evaluations
            start = start._replace(planes=result.planes, t=float(result.reports["t"][0]))
            result = run.track(self.homotopy, [start], options)
            if result.reports["status"][0] == ARRIVED:
                return result, evaluations
            if result.reports["t"][0] > start.t:
                start = start._replace(planes=result.planes, t=float(result.reports["t"][0]))
            turns -= 1
