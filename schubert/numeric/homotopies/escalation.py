"""Tracking paths, and tracking again those that fail or collide, by ever stronger means.

Here are shorter steps, double-doubles, a shortcut, mpmath and detours. The last resort, to begin
again with other random choices, is with the homotopies themselves.
"""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from schubert.checks import limits
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.collisions import Suspects, distinct
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.planes import outside
from schubert.numeric.tracking.homotopy import Homotopy
from schubert.numeric.tracking.paths import (
    ARRIVED,
    DIVERGING,
    DOUBTFUL,
    FAILED,
    HOPELESS,
    LEFT_CHART,
    Bundle,
    Ends,
    Tuning,
    offsets_of,
)

__all__ = ["Shortcut", "track_reliably"]

#: From some of the solutions that one bundle leads to, another way to all of them, if it has one
#: with at most so many paths for each that is missing.
Shortcut = Callable[[Ends, int], Ends | None]

_HAND_BACKS = 4
_DETOURS = 0.05, -0.1, 0.2  # angles; the smaller they are, the fewer paths exchange their ends
#: So many easy paths cost about what one hard path would in the stages after each shortcut.
_BUDGETS = 80, 1000, 10_000
_NEAR_THE_END = 0.999
_AT_THE_END = 1 - 1e-9
_CHEAP_ENDGAMES = 4000  # operations in an evaluation, times paths: about a second in mpmath
_CHEAPER = 500  # than an operation in mpmath is one in double-doubles


def track_reliably(
    run: Run,
    homotopy: Homotopy,
    groups: Sequence[Sequence[Bundle]],
    tuning: Tuning,
    planned: bool = True,
    ends: Ends | None = None,
    shortcut: Shortcut | None = None,
) -> tuple[Ends, np.ndarray]:
    """Track bundles whose ends must be distinct within each group.

    Returns the ends, and the indices of the paths that still fail or collide. The `ends` of
    the first try may be given. A single bundle may have a `shortcut`.
    """
    bundles = [bundle for group in groups for bundle in group]
    sizes = [sum([len(bundle.planes) for bundle in group]) for group in groups]
    labels = np.arange(len(groups)).repeat(sizes)
    ends = ends or run.track(homotopy, bundles, tuning, planned)
    owed = len(labels) - np.count_nonzero(ends.paths["status"] == ARRIVED)
    if not owed and max(sizes) < 2:
        return ends, labels[:0]
    suspects = Suspects(run, ends, labels, homotopy.plan.model.cuts)
    if len(suspects.indices):
        _Retries(run, homotopy, bundles, ends, tuning).escalate(suspects, shortcut)
    if planned and owed:
        run.progress.advance(int(owed))
    return ends, suspects.indices


class _Retries:
    """Tracks suspect paths again, and overwrites their ends."""

    def __init__(
        self, run: Run, homotopy: Homotopy, bundles: Sequence[Bundle], ends: Ends, tuning: Tuning
    ) -> None:
        self.run, self.homotopy, self.ends, self.tuning = run, homotopy, ends, tuning
        self.bundles, self.offsets = bundles, offsets_of(bundles)
        self.singular = np.zeros(len(ends.paths), bool)  # as far as double-doubles can tell
        self.diverging = np.zeros(len(ends.paths), bool)
        self.budgets: set[int] = set()  # at which the shortcut was tried
        self.counted: dict[str, set[int]] = defaultdict(set)

    def escalate(self, suspects: Suspects, shortcut: Shortcut | None) -> None:
        """Each path goes through the stages on its own: a new end may show that another jumped."""
        stages = np.zeros(len(self.ends.paths), np.int8)
        # For generic flags, a path that looks ill conditioned has as likely jumped.
        for_special_flags: list[Callable[[np.ndarray], bool]] = [
            self._leave_at_double,
            self._land_in_smaller_cells,
            partial(self._finish_in_double_doubles, briefly=True),
            self._leave_diverging,
            partial(self._take_shortcut, shortcut, _BUDGETS[0]),
        ]
        plan = [
            *(for_special_flags if self.homotopy.target else ()),
            partial(self._in_doubles, 2.0),
            partial(self._finish_in_double_doubles, briefly=True),
            partial(self._take_shortcut, shortcut, _BUDGETS[1]),
            partial(self._in_doubles, 6.0),
            self._finish_in_double_doubles,
            # A path that is not singular has only jumped, and it takes just short enough steps.
            *(partial(self._in_double_doubles, self.tuning.careful(c)) for c in (3.0, 10.0, 30.0)),
            self._leave_diverging,
            partial(self._take_shortcut, shortcut, _BUDGETS[2]),
            partial(self._in_mpmath, 1.5, resume=True),
            partial(self._in_mpmath, 4.5, resume=False),
            *(partial(self._by_detour, angle) for angle in _DETOURS),
        ]
        while len(left := suspects.indices) and (stage := stages[left].min()) < len(plan):
            chosen = left[stages[left] == stage]
            stages[chosen] += 1
            if plan[stage](chosen):
                suspects.update(chosen)
            if stage >= len(plan) - len(_DETOURS):  # whose end a detour took has not jumped
                stages[suspects.indices] = np.maximum(stages[suspects.indices], stage)
        for name, counted in self.counted.items():
            self.run.tally[name] += len(counted)

    def _start(self, index: int, resume: bool = False) -> Bundle:
        """A path at its beginning; or, to `resume` one that failed, at its last good point."""
        which = bisect(self.offsets, index) - 1
        bundle, at, path = self.bundles[which], index - self.offsets[which], self.ends.paths[index]
        if resume and path["status"] == FAILED and 0 < path["t"] < 1:
            return bundle._replace(planes=self.ends.planes[[index]], t=float(path["t"]))
        return bundle._replace(planes=bundle.planes[at : at + 1])

    def _starts(self, chosen: np.ndarray) -> list[Bundle]:
        """Some paths at their beginning, still in bundles, so that they fill a kernel's lanes."""
        parts = zip(
            self.bundles, self.offsets, np.split(chosen, chosen.searchsorted(self.offsets[1:]))
        )
        return [b._replace(planes=b.planes[own - first]) for b, first, own in parts if len(own)]

    def _in_doubles(self, care: float, chosen: np.ndarray) -> bool:
        """Each stage makes steps `care` times shorter, and says whether it tracked anything."""
        chosen, tuning = chosen[~self.singular[chosen]], self.tuning.careful(care)
        if self.run.precision or not len(chosen):
            return False
        self.counted["retried"].update(chosen.tolist())
        again = self.run.track(self.homotopy, self._starts(chosen), tuning)
        self._overwrite(chosen, again.planes, again.paths)
        return True

    def _by_detour(self, angle: float, chosen: np.ndarray) -> bool:
        """A path may come to another's end this way. That one is then suspect, and follows it here.

        Both ways match all starts with all ends, so such a chain stops at an end that was missing.
        """
        if (detour := self.homotopy.detour(angle)) is None:
            return False
        homotopy, factors = detour
        self.counted["new_gamma"].update(chosen.tolist())
        starts = [start._replace(planes=start.planes / factors) for start in self._starts(chosen)]
        planes, paths, _ = self.run.track(homotopy, starts, self.tuning.careful(2.0))
        good = paths["status"] == ARRIVED
        self._overwrite(chosen[good], planes[good] * factors, paths[good])
        return True

    def _overwrite(self, chosen: np.ndarray, planes: np.ndarray, paths: np.ndarray) -> None:
        self.ends.planes[chosen], self.ends.paths[chosen] = planes, paths
        for index in self.ends.precise.keys() & chosen.tolist():
            del self.ends.precise[index]

    def _leave_at_double(self, chosen: np.ndarray) -> bool:
        """The paths into a double solution that is known need no endgame."""
        ends, target = self.ends, self.homotopy.target
        if target is None or target.double is None:
            return False
        gaps = outside(ends.planes[chosen], target.double, target.model.cuts)
        near = (np.linalg.norm(gaps, axis=(1, 2)) < 1e-3) & (
            ends.paths["t"][chosen] > _NEAR_THE_END
        )
        ends.paths["status"][chosen[near]] = DIVERGING
        return True

    def _land_in_smaller_cells(self, chosen: np.ndarray) -> bool:
        """End the paths that come to regular solutions at which the elimination lacks a pivot."""
        ends, target, landed = self.ends, self.homotopy.target, False
        paths = ends.paths[chosen]
        close = chosen[(paths["status"] != ARRIVED) & (paths["t"] > _NEAR_THE_END)].tolist()
        for index in close if target and self.homotopy.plan.partial else ():
            assert target is not None
            precise = target.in_smaller_cell(ends.precise.get(index, ends.planes[index]))
            if precise is not None:
                ends.planes[index] = ends.precise[index] = precise
                ends.paths[["t", "status", "digits"]][index] = 1, ARRIVED, precise[0, 0].context.dps
                landed = True
        return landed

    def _finish_in_double_doubles(self, chosen: np.ndarray, briefly: bool = False) -> bool:
        """Take up the paths that doubles gave up for their conditioning."""
        paths, tuning = self.ends.paths[chosen], self.tuning
        ill = (paths["status"] == FAILED) & (paths["conditioning"] > tuning.conditioning)
        return self._in_double_doubles(tuning, chosen[ill], resume=True, briefly=briefly)

    def _leave_diverging(self, chosen: np.ndarray) -> bool:
        """Unless their endgames are cheap."""
        chosen = chosen[self.diverging[chosen] & (self.ends.paths["status"][chosen] == FAILED)]
        if self.diverging.sum() * self.homotopy.operations < _CHEAP_ENDGAMES:
            return False
        self.ends.paths["status"][chosen] = DIVERGING
        return True

    def _take_shortcut(self, shortcut: Shortcut | None, budget: int, chosen: np.ndarray) -> bool:
        """Only for ill conditioning. Its ends are in no order, so it gives all or none."""
        ends, cuts = self.ends, self.homotopy.plan.model.cuts
        ill = ends.paths["conditioning"][chosen] > self.tuning.conditioning
        if not shortcut or self.run.precision or not ill.any() or budget in self.budgets:
            return False
        self.budgets.add(budget)
        if (found := shortcut(distinct(ends, cuts), budget)) is None:
            return False
        self.counted["retried"].update(chosen.tolist())
        ends.planes[:], ends.paths[:] = found.planes, found.paths
        ends.precise.clear()
        ends.precise.update(found.precise)
        return True

    def _in_double_doubles(
        self, tuning: Tuning, chosen: np.ndarray, resume: bool = False, briefly: bool = False
    ) -> bool:
        run, homotopy = self.run, self.homotopy
        chosen = chosen[~self.singular[chosen]]
        if run.precision or run.is_spent("double-doubles") or not len(chosen):
            return False
        ends = run.track_finely(homotopy, [self._start(i, resume) for i in chosen], tuning, briefly)
        with run.progress.phase("in double-doubles", len(chosen), "paths") as advance:
            for index, end in zip(chosen.tolist(), ends):
                self.counted["double_double"].add(index)
                self._take(index, *end)
                advance(1)
                if run.is_spent("double-doubles"):
                    break
        return True

    def _take(self, index: int, plane: np.ndarray, path: np.void, digits: Balls) -> None:
        """Keep an end in double-doubles if it is regular; else the point that doubles left."""
        ends, precise = self.ends, None
        target, doubtful = self.homotopy.target, path["conditioning"] > DOUBTFUL
        if path["status"] == ARRIVED and target and doubtful:
            precise = target.confirmed(digits, path["conditioning"])
            self.singular[index] = precise is None
        elif path["status"] != ARRIVED:
            # On the way no path is singular: that one has jumped to a matrix that is no solution.
            hopeless = path["conditioning"] > HOPELESS
            self.singular[index] = hopeless and path["t"] > _NEAR_THE_END
        if self.singular[index] or path["status"] != ARRIVED:
            cost = int(path["evaluations"]) * self.homotopy.operations // _CHEAPER
            # Generic flags have no singular ends to waste work on, however many paths need it.
            self.run.wasted["double-doubles"] += cost if target else 0
            if target and target.diverges and path["t"] > _AT_THE_END:
                self.diverging[index] = target.diverges(Balls.around(ends.planes[index]), digits)
        else:
            ends.planes[index], ends.paths[index] = plane if precise is None else precise, path
            ends.precise.pop(index, None)
            ends.precise.update({} if precise is None else {index: precise})

    def _in_mpmath(self, care: float, chosen: np.ndarray, resume: bool) -> bool:
        tuning = self.tuning.careful(care)
        run, ends = self.run, self.ends
        # Generic flags are not degenerate, but hard paths come in proportion to all paths.
        generic = self.homotopy.target is None
        effort = limits.effort * (1 + generic * run.tally["paths"] // 500_000)
        with run.progress.phase("in mpmath", len(chosen), "paths") as advance:
            # Those that came furthest are the likeliest to be regular, should the effort run out.
            for index in chosen[np.argsort(-ends.paths["t"][chosen], kind="stable")].tolist():
                if run.wasted["mpmath"] > effort or not run.endgames:
                    break
                self.counted["multiprecision"].update([] if run.precision else [index])
                start = self._start(index, resume)
                end, evaluations = _alternate(run, self.homotopy, start, tuning, start.t > 0)
                if end.paths["status"][0] != ARRIVED:
                    run.wasted["mpmath"] += evaluations * self.homotopy.operations
                ends.planes[index], ends.paths[index] = end.planes[0], end.paths[0]
                ends.precise.pop(index, None)
                ends.precise.update({index: end.precise[0]} if end.precise else {})
                self._land_in_smaller_cells(np.array([index]))
                advance(1)
        return True


def _alternate(
    run: Run, homotopy: Homotopy, bundle: Bundle, tuning: Tuning, hand_back: bool
) -> tuple[Ends, int]:
    """Track in mpmath, and in doubles wherever they can; also count the mpmath evaluations."""
    evaluations, turns = 0, _HAND_BACKS if hand_back and not run.precision else 0
    while True:
        end = run.mpmath(homotopy, [bundle], tuning, hand_back=turns > 0)
        run.count(end)
        run.tally["digits"] = max(run.tally["digits"], int(end.paths["digits"][0]))
        evaluations += int(end.paths["evaluations"][0])
        if end.paths["status"][0] != LEFT_CHART:
            return end, evaluations
        bundle = bundle._replace(planes=end.planes, t=float(end.paths["t"][0]))
        end = run.track(homotopy, [bundle], tuning)
        if end.paths["status"][0] == ARRIVED:
            return end, evaluations
        if end.paths["t"][0] > bundle.t:
            bundle = bundle._replace(planes=end.planes, t=float(end.paths["t"][0]))
        turns -= 1
