"""The symbolic engine: the kernel's steps, in NumPy, on the lambdified minors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from schubert.numeric.tracking import stepping
from schubert.numeric.tracking.homotopy import Homotopy
from schubert.numeric.tracking.minor_systems import MinorChart, MinorSystem
from schubert.numeric.tracking.paths import ARRIVED, LEFT_CHART, Bundle, Ends, Tuning, departures

__all__ = ["track"]


def track(homotopy: Homotopy, bundles: Sequence[Bundle], tuning: Tuning) -> Ends:
    """Follow the paths in doubles, one at a time."""
    ends, system = departures(bundles), MinorSystem(homotopy)
    deformations = [bundle.deformation for bundle in bundles for _ in bundle.planes]
    with np.errstate(all="ignore"):  # NaN fails a path, as it does in the kernel
        for deformation, plane, path in zip(deformations, ends.planes, ends.paths):
            best = path["t"] > 0
            while path["status"] == LEFT_CHART:
                t = path["t"]
                patch, x = homotopy.fit(deformation, plane, t, best)
                x = _follow(system.in_patch(patch), x, path, patch.swap and best, tuning)
                stepping.leave(
                    plane, homotopy.plane(patch, x, path["t"]), path, t, patch.swap, best
                )
                best = True
    # A system that is squared up has other solutions too, and a path may have jumped to one.
    homotopy.fail_non_solutions(ends, np.flatnonzero(ends.paths["status"] == ARRIVED))
    return ends


def _follow(
    chart: MinorChart, x: np.ndarray, path: np.void, patient: bool, tuning: Tuning
) -> np.ndarray:
    """Go on until the path ends or leaves the chart. Returns its last good point."""
    s, columns = np.zeros(1, stepping.STEPPER)[0], chart.patch.variables[1]
    stepping.begin(s, path["t"])
    last = before = x, x * 0
    status = stepping.GOING
    while status == stepping.GOING:
        (correction, tangent, probe), norms = chart.newton(x, s["trial"])
        x = x - correction * norms[columns]
        path["evaluations"] += 1
        path["conditioning"] = np.linalg.norm(probe)
        verdict = stepping.judge(s, np.linalg.norm(correction), path["conditioning"], 0, tuning)
        if verdict == stepping.ITERATE:
            continue
        accepted = verdict == stepping.ACCEPT
        if accepted:
            last, before = (x, tangent * norms[columns]), last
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
        x = stepping.predict(*last, second, third, ahead, weight)
    path["t"], path["status"] = s["t"], status
    return last[0]
