"""Prediction and correction for the paths of one chart, a lane being refilled as its path ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from schubert.numeric.simd.compilation import inlined, kernel
from schubert.numeric.simd.lanes import LANES, Real, abs2, greater, lane, real, sqrt, where
from schubert.numeric.tracking import stepping
from schubert.numeric.tracking.kernel.equations import Ranks, evaluate
from schubert.numeric.tracking.kernel.linear import solve
from schubert.numeric.tracking.kernel.workspace import Blocks, Chart
from schubert.numeric.tracking.paths import Tuning

IDLE = -1

# A pivot vanishes on the singular locus of a Schubert variety, where no solution is regular. The
# Schur complements blow that locus up and can look regular on it, so below this squared modulus a
# pivot counts against the conditioning.
_SMALL_PIVOT = 1e-4


class Queue(NamedTuple):
    """Paths, with their matrices X, which tracking overwrites, and their reports."""

    points: np.ndarray
    paths: np.ndarray
    steppers: np.ndarray  # one for each lane


@kernel
def follow(
    w: Blocks,
    chart: Chart,
    ranks: Ranks,
    queue: Queue,
    first: int,
    last: int,
    patient: bool,
    tuning: Tuning,
) -> None:
    """Take the paths from `first` to `last` until each arrives, fails or leaves the chart."""
    steppers = queue.steppers
    _clear(w, chart, steppers)
    while True:
        t, busy = real(0.0), 0
        for i in range(LANES):
            if steppers[i].path == IDLE and first < last:
                _load(w, chart, queue, i, first)
                first += 1
            busy += steppers[i].path != IDLE
            t = where(1 << i, steppers[i].trial, t)
        if not busy:
            return
        evaluate(w, chart, ranks, t)
        solve(w.system, chart.m)
        size, conditioning = _correct(w, chart)
        accepted = stepping_on = 0
        for i in range(LANES):
            if steppers[i].path != IDLE:
                path = queue.paths[steppers[i].path]
                path.evaluations += 1
                path.conditioning = lane(conditioning, i)
                verdict = stepping.judge(steppers[i], lane(size, i), path.conditioning, tuning)
                accepted |= (verdict == stepping.ACCEPT) << i
                stepping_on |= (verdict != stepping.ITERATE) << i
        if stepping_on:
            _remember(w, chart, accepted)
            _step(w, chart, queue, stepping_on, accepted, patient, tuning)


@inlined
def _clear(w: Blocks, chart: Chart, steppers: np.ndarray) -> None:
    # Idle lanes compute too, and stray subnormal numbers would slow them all.
    for v in range(chart.m + 1):
        w.x[v] = 1.0
    for v in range(chart.m):
        for i in range(4):
            w.history[i, v] = 1.0
    for i in range(LANES):
        steppers[i].path, steppers[i].trial = IDLE, 0.5


@inlined
def _load(w: Blocks, chart: Chart, queue: Queue, i: int, path: int) -> None:
    for v in range(chart.m):
        value = queue.points[path, chart.terms[v].row, chart.terms[v].column]
        w.x[v] = where(1 << i, value, w.x[v])
        w.history[0, v] = where(1 << i, value, w.history[0, v])
    queue.steppers[i].path = path
    stepping.begin(queue.steppers[i], queue.paths[path].t)


@inlined
def _unload(w: Blocks, chart: Chart, queue: Queue, i: int, status: int) -> None:
    stepper = queue.steppers[i]
    for v in range(chart.m):
        term = chart.terms[v]
        queue.points[stepper.path, term.row, term.column] = lane(w.history[0, v], i)
    queue.paths[stepper.path].t, queue.paths[stepper.path].status = stepper.t, status
    stepper.path = IDLE


@inlined
def _correct(w: Blocks, chart: Chart) -> tuple[Real, Real]:
    """Take the Newton step, unscale the tangent, and measure the step and the conditioning."""
    m = chart.m
    size = conditioning = real(0.0)
    for v in range(m):
        norm = 1.0 / real(w.scales[chart.terms[v].column])
        size += abs2(w.system[v, m])
        conditioning += abs2(w.system[v, m + 2])
        w.x[v] -= w.system[v, m] * norm
        w.system[v, m + 1] *= 0.0 - norm
    penalty = _SMALL_PIVOT / real(w.pivot[0])
    return sqrt(size), sqrt(conditioning * where(greater(penalty, 1.0), penalty, 1.0))


@inlined
def _remember(w: Blocks, chart: Chart, accepted: int) -> None:
    history = w.history
    for v in range(chart.m):
        history[2, v] = where(accepted, history[0, v], history[2, v])
        history[3, v] = where(accepted, history[1, v], history[3, v])
        history[0, v] = where(accepted, w.x[v], history[0, v])
        history[1, v] = where(accepted, w.system[v, chart.m + 1], history[1, v])


@inlined
def _step(
    w: Blocks, chart: Chart, queue: Queue, lanes: int, accepted: int, patient: bool, tuning: Tuning
) -> None:
    """End the paths in `lanes` that are done, and predict the next point of the others."""
    least = most = real(w.scales[0])
    for j in range(1, chart.k):
        scale = real(w.scales[j])
        least = where(greater(least, scale), scale, least)
        most = where(greater(scale, most), scale, most)
    step = behind = real(0.0)
    for i in range(LANES):
        if lanes >> i & 1:
            s, good = queue.steppers[i], bool(accepted >> i & 1)
            outgrown = stepping.outgrown(
                1 / lane(least, i), 1 / lane(most, i), s.trial, patient, tuning
            )
            status = stepping.advance(s, good, outgrown, queue.paths[s.path].evaluations, tuning)
            if status != stepping.GOING:
                _unload(w, chart, queue, i, status)
                lanes ^= 1 << i
            step, behind = where(1 << i, s.trial - s.t, step), where(1 << i, s.behind, behind)
    history, has_past = w.history, greater(behind, 0.0)
    behind = where(has_past, behind, 1.0)
    for v in range(chart.m):
        x, tangent = history[0, v], history[1, v]
        cubic = stepping.predict(x, tangent, history[2, v], history[3, v], behind, step)
        w.x[v] = where(lanes, where(has_past, cubic, x + tangent * step), w.x[v])
