"""The symbolic engine: the kernel's steps, in NumPy, on the lambdified minors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from schubert.numeric.tracking import charts, stepping
from schubert.numeric.tracking.minor_systems import MinorChart, MinorSystem
from schubert.numeric.tracking.paths import (
    ARRIVED,
    LEFT_CHART,
    Bundle,
    Conditions,
    Ends,
    Tuning,
    departures,
    fail_non_solutions,
)

__all__ = ["track"]


def track(conditions: Conditions, bundles: Sequence[Bundle], tuning: Tuning) -> Ends:
    """Follow the paths in doubles, one at a time."""
    ends, system = departures(bundles), MinorSystem(conditions)
    atlas = charts.atlas_of(tuple([bundle.deformation for bundle in bundles]))
    families = np.repeat(range(len(bundles)), [len(bundle.planes) for bundle in bundles])
    with np.errstate(all="ignore"):  # NaN fails a path, as it does in the kernel
        for f, plane, path in zip(families, ends.planes, ends.paths):
            best = path["t"] > 0
            while path["status"] == LEFT_CHART:
                t, x = path["t"], np.zeros_like(plane)
                links, swap = charts.links_of(atlas, f, t), charts.is_swap(atlas, f, t)
                chart = MinorChart(charts.fit(plane, t, atlas, f, best, x), links)
                _follow(system, chart, x, path, swap and best, tuning)
                stepping.leave(plane, charts.linked(x, path["t"], links), path, t, swap, best)
                best = True
    # A system that is squared up has other solutions too, and a path may have jumped to one.
    fail_non_solutions(ends, conditions, np.flatnonzero(ends.paths["status"] == ARRIVED))
    return ends


def _follow(
    system: MinorSystem, chart: MinorChart, x: np.ndarray, path: Any, patient: bool, tuning: Tuning
) -> None:
    s, free = np.zeros(1, stepping.STEPPER)[0], chart.variables
    stepping.begin(s, path["t"])
    last = before = x[free], x[free] * 0
    status = stepping.GOING
    while status == stepping.GOING:
        solved, norms = chart.newton(system, x, 1 - s["trial"])
        path["evaluations"] += 1
        correction, tangent, probe = (
            np.full((3, len(free[0])), np.nan) if solved is None else solved
        )
        x[free] -= correction * norms[free[1]]
        path["conditioning"] = np.linalg.norm(probe)
        verdict = stepping.judge(s, np.linalg.norm(correction), path["conditioning"], 0, tuning)
        if verdict == stepping.ITERATE:
            continue
        accepted = verdict == stepping.ACCEPT
        if accepted:
            last, before = (x[free], tangent * norms[free[1]]), last
        behind = s["trial"] - s["t"] if accepted else s["behind"]
        second, third = (
            stepping.differences(*last, *before, 1 / behind) if behind else (last[1] * 0,) * 2
        )
        ratio = np.vdot(second, third) / (np.vdot(second, second) + 1e-100)
        outgrown = stepping.outgrown(norms.max(), norms.min(), s["trial"], patient, tuning)
        pole = abs(1 - ratio * behind) / abs(ratio)
        status = stepping.advance(s, accepted, outgrown, pole, path["evaluations"], tuning)
        ahead = s["trial"] - s["t"]
        weight = stepping.pade_weight(ratio, ahead + behind)
        x[free] = stepping.predict(*last, second, third, ahead, weight)
    x[free] = last[0]
    path["t"], path["status"] = s["t"], status
