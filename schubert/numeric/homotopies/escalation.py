"""The first two rungs of the ladder: suspect paths again with smaller steps, then in mpmath.

The homotopies themselves hold the other two, a new γ and new flags.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence

import numpy as np

from schubert.checks import limits
from schubert.numeric.execution.resuming import track_in_slices
from schubert.numeric.execution.runs import Run, minors_fit
from schubert.numeric.instances.planes import coincidences
from schubert.numeric.tracking import charts
from schubert.numeric.tracking.paths import (
    ARRIVED,
    FAILED,
    LEFT_CHART,
    Bundle,
    Conditions,
    Ends,
    Tuning,
    offsets_of,
)

__all__ = ["carry", "collisions", "distance"]

_CARE = (2.0, 6.0)  # how much shorter the steps are in each retry, in doubles and then in mpmath
_HAND_BACKS = 4


def carry(
    run: Run,
    conditions: Conditions,
    groups: Sequence[Sequence[Bundle]],
    tuning: Tuning,
    planned: bool = True,
    name: str | None = None,
) -> tuple[Ends, np.ndarray]:
    """Track bundles whose ends must be distinct within each group, and mend what goes wrong.

    Returns the ends, and the indices of the paths that still fail or collide. A single bundle
    may have a `name`, under which a checkpoint keeps its ends.
    """
    bundles = [bundle for group in groups for bundle in group]
    labels = np.arange(len(groups)).repeat([sum(len(b.planes) for b in g) for g in groups])
    if name is None:
        ends = run.track(conditions, bundles, tuning, planned)
    else:
        ends = track_in_slices(run, name, conditions, bundles[0], tuning, planned)
    suspects = _suspects(ends, labels)
    if len(suspects):
        suspects = _mend(run, conditions, bundles, ends, labels, suspects, tuning)
    return ends, suspects


def collisions(ends: Ends, labels: np.ndarray | None = None) -> np.ndarray:
    """The pairs of paths with one label that arrived at the same plane."""
    arrived = np.flatnonzero(ends.paths["status"] == ARRIVED)
    planes = ends.planes if len(arrived) == len(ends.planes) else ends.planes[arrived]
    pairs = arrived[coincidences(planes, None if labels is None else labels[arrived])]
    return pairs[[not _parted(ends, i, j) for i, j in pairs.tolist()]] if ends.precise else pairs


def distance(a: np.ndarray, b: np.ndarray) -> float:
    """The distance between orthonormal planes in mpmath numbers, as an mpmath number."""
    outside = a - b @ (b.conj().T @ a)
    return sum(map(charts.modulus2, outside.flat)) ** 0.5


def _parted(ends: Ends, i: int, j: int) -> bool:
    if i not in ends.precise or j not in ends.precise:
        return False
    # The precision rises until errors are far below this, and gaps far above it.
    a, b = ends.precise[i], ends.precise[j]
    digits = min(plane[0, 0].context.dps for plane in (a, b))
    return bool(distance(a, b) * 10 ** (digits // 2 + 2) > 1)


def _suspects(ends: Ends, labels: np.ndarray) -> np.ndarray:
    suspect = ends.paths["status"] == FAILED
    suspect[collisions(ends, labels).ravel()] = True
    return np.flatnonzero(suspect)


def _mend(
    run: Run,
    conditions: Conditions,
    bundles: Sequence[Bundle],
    ends: Ends,
    labels: np.ndarray,
    suspects: np.ndarray,
    tuning: Tuning,
) -> np.ndarray:
    offsets = offsets_of(bundles)

    def start(index: int) -> Bundle:
        which = bisect(offsets, index) - 1
        at = index - offsets[which]
        return bundles[which]._replace(planes=bundles[which].planes[at : at + 1])

    # Each path climbs on its own: a mended path may reveal that another one had jumped.
    rungs = np.zeros(len(labels), np.int8)
    while len(suspects) and (rung := rungs[suspects].min()) < 2 * len(_CARE):
        chosen = suspects[rungs[suspects] == rung]
        rungs[chosen] += 1
        if rung >= len(_CARE):
            care = tuning.careful(_CARE[rung - len(_CARE)] / 1.5)
            first = rung == len(_CARE)
            # Those that came furthest are the likeliest to be regular, should the effort run out.
            for index in chosen[np.argsort(-ends.paths["t"][chosen], kind="stable")].tolist():
                _in_mpmath(run, conditions, start(index), ends, index, care, first)
        elif not run.precision:
            run.tally["retried"] += len(chosen) if rung == 0 else 0
            again = run.track(conditions, [start(i) for i in chosen], tuning.careful(_CARE[rung]))
            ends.planes[chosen], ends.paths[chosen] = again.planes, again.paths
        suspects = _suspects(ends, labels)
    return suspects


def _in_mpmath(
    run: Run,
    conditions: Conditions,
    start: Bundle,
    ends: Ends,
    index: int,
    tuning: Tuning,
    first: bool,
) -> None:
    """At the `first` try a failed path goes on from its last good point; else it starts again."""
    _, n, k = ends.planes.shape
    if run.wasted > limits.effort or not minors_fit(k, n):
        return
    from schubert.numeric.tracking.minor_systems import operations

    run.tally["multiprecision"] += int(first and not run.precision)
    t = float(ends.paths["t"][index])
    resume = bool(first and ends.paths["status"][index] == FAILED and 0 < t < 1)
    if resume:
        start = Bundle(start.deformation, ends.planes[index : index + 1].copy(), t)
    end, evaluations = _alternate(run, conditions, start, tuning, hand_back=resume)
    if end.paths["status"][0] != ARRIVED:
        run.wasted += evaluations * operations(k, n)
    ends.planes[index], ends.paths[index] = end.planes[0], end.paths[0]
    ends.precise.pop(index, None)
    if end.precise:
        ends.precise[index] = end.precise[0]


def _alternate(
    run: Run, conditions: Conditions, bundle: Bundle, tuning: Tuning, hand_back: bool
) -> tuple[Ends, int]:
    """Track in mpmath, and in doubles wherever they can; also count the mpmath evaluations."""
    evaluations, turns = 0, _HAND_BACKS if hand_back and not run.precision else 0
    while True:
        end = run.precise(conditions, [bundle], tuning, hand_back=turns > 0)
        run.count(end)
        evaluations += int(end.paths["evaluations"][0])
        if end.paths["status"][0] != LEFT_CHART:
            return end, evaluations
        bundle = Bundle(bundle.deformation, end.planes, float(end.paths["t"][0]))
        end = run.track(conditions, [bundle], tuning)
        if end.paths["status"][0] == ARRIVED:
            return end, evaluations
        if end.paths["t"][0] > bundle.t:
            bundle = Bundle(bundle.deformation, end.planes, float(end.paths["t"][0]))
        turns -= 1
