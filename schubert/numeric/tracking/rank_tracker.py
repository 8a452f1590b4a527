"""The compiled trackers of the other spaces, in doubles and in double-doubles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from schubert.numeric.kernel import ranks
from schubert.numeric.kernel.ranks import RankSystem
from schubert.numeric.kernel.workspace import Workspace, carve, tabulate
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.simd.compilation import Kernel
from schubert.numeric.simd.formulas import Kind
from schubert.numeric.simd.lanes import DOUBLE, DOUBLE_DOUBLE, SCALAR_BALL
from schubert.numeric.simd.vectors import LANES
from schubert.numeric.spaces.model import Model
from schubert.numeric.tracking import double_double, stepping
from schubert.numeric.tracking.compiled import SOURCES
from schubert.numeric.tracking.paths import (
    FAILED,
    LEFT_CHART,
    PATH,
    Bundle,
    Ends,
    Tuning,
    departures,
)
from schubert.numeric.tracking.tracker import Queue, follower

__all__ = ["kernels", "track", "track_finely"]

_CHARTS = 40
_follow = follower(ranks.enter, ranks.equations)


def track(model: Model, system: RankSystem, bundles: Sequence[Bundle], tuning: Tuning) -> Ends:
    """Follow the paths in doubles."""
    ends = departures(bundles)
    _follow_all(DOUBLE, model, system, ends, tuning)
    return ends


def track_finely(
    model: Model, system: RankSystem, bundles: Sequence[Bundle], tuning: Tuning
) -> tuple[Ends, Balls]:
    """As `double_double.track` does on Grassmannians."""
    ends = departures(bundles)
    ends.paths["t"] -= 1
    tuning = double_double.tuned(tuning)._replace(coordinates=tuning.coordinates)
    charts, (x, lows) = _follow_all(DOUBLE_DOUBLE, model, system, ends, tuning)
    ends.paths["t"] += 1
    ends.paths["digits"] = double_double.DIGITS
    return ends, model.in_charts(charts, Balls.around(x[..., None], lows=lows[..., None]))


def _follow_all(
    kind: Kind, model: Model, system: RankSystem, ends: Ends, tuning: Tuning
) -> tuple[np.ndarray, np.ndarray]:
    """Each path begins in its best chart. Those that leave theirs go on together, in new ones.

    Returns the last charts, and the limbs of the coordinates in them.
    """
    going, (rows, columns) = np.arange(len(ends.paths)), model.variables
    charts = np.empty((len(going), model.chart_size), np.int64)
    limbs = np.empty((kind.limbs, len(going), len(rows)), complex)
    while len(going):
        paths, entered = ends.paths[going], ends.paths["t"][going]
        with np.errstate(all="ignore"):
            charts[going], centres = model.best_charts(ends.planes[going])
        points = np.zeros((len(going), *model.pattern.T.shape), complex)
        points[:, rows, columns] = centres[..., 0]
        arguments = _arguments(kind, system._replace(charts=charts[going]), points, paths)
        kernels[kind](*arguments, tuning)
        for limb, part in zip(limbs, (points, arguments[1].lows)):
            limb[going] = part[:, rows, columns]
        paths["charts"] += 1
        stuck = (paths["t"] <= entered) | (paths["charts"] >= _CHARTS)
        paths["status"][stuck & (paths["status"] == LEFT_CHART)] = FAILED
        moved = going[paths["t"] > entered]
        ends.planes[moved] = np.linalg.qr(model.matrices(charts[moved], limbs[0, moved]))[0]
        ends.paths[going] = paths
        going = going[paths["status"] == LEFT_CHART]
    return charts, limbs


def _arguments(
    kind: Kind, system: RankSystem, points: np.ndarray, paths: np.ndarray
) -> tuple[Any, ...]:
    lows = np.zeros_like(points[: len(points) * (kind.limbs - 1)])
    queue = Queue(points, paths, np.zeros(LANES, stepping.STEPPER), lows)
    return system, queue, ranks.room_for(kind, system)


def _build(digest: int) -> Callable[..., int]:
    def track_paths(system: RankSystem, queue: Queue, room: Workspace, tuning: Tuning) -> int:
        w = carve(room.memory, room.layout)
        chart = tabulate(system.pattern, system.links, room.terms)
        ranks.enter(w, system, np.int64(-1), np.int64(0))  # idle lanes compute too
        _follow(w, chart, system, None, queue, np.int64(0), len(queue.paths), False, tuning)
        return digest

    return track_paths


def _sample(kind: Kind) -> tuple[Any, ...]:
    system = ranks.sample(np.dtype(np.complex128) if kind == DOUBLE else SCALAR_BALL)
    return *_arguments(kind, system, np.ones((1, 2, 1), complex), np.zeros(1, PATH)), Tuning()


kernels = {
    kind: Kernel(f"tracker{words} for other spaces", _build, partial(_sample, kind), SOURCES)
    for kind, words in [(DOUBLE, ""), (DOUBLE_DOUBLE, " in double-doubles")]
}
