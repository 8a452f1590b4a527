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
    """Each path begins in its best chart. Those that leave theirs go on together, in new ones."""
    ends = departures(bundles)
    going = np.arange(len(ends.paths))
    while len(going):
        paths = ends.paths[going]
        entered = paths["t"].copy()
        charts, x, _ = _in_charts(DOUBLE, model, system, ends.planes[going], paths, tuning)
        paths["charts"] += 1
        stuck = (paths["t"] <= entered) | (paths["charts"] >= _CHARTS)
        paths["status"][stuck & (paths["status"] == LEFT_CHART)] = FAILED
        moved = paths["t"] > entered
        ends.planes[going[moved]] = np.linalg.qr(model.matrices(charts[moved], x[moved]))[0]
        ends.paths[going] = paths
        going = going[paths["status"] == LEFT_CHART]
    return ends


def track_finely(
    model: Model, system: RankSystem, bundles: Sequence[Bundle], tuning: Tuning
) -> tuple[Ends, Balls]:
    """As `double_double.track` does on Grassmannians."""
    ends = departures(bundles)
    paths, tuning = ends.paths, double_double.tuned(tuning)
    paths["t"] -= 1
    charts, x, lows = _in_charts(DOUBLE_DOUBLE, model, system, ends.planes, paths, tuning)
    paths["t"], paths["digits"], paths["charts"] = paths["t"] + 1, double_double.DIGITS, 1
    ends.planes[:] = np.linalg.qr(model.matrices(charts, np.nan_to_num(x)))[0]
    return ends, model.in_charts(charts, Balls.around(x[..., None], lows=lows[..., None]))


def _in_charts(
    kind: Kind,
    model: Model,
    system: RankSystem,
    planes: np.ndarray,
    paths: np.ndarray,
    tuning: Tuning,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Track within the best charts. Returns those, the last coordinates, and their second limbs."""
    with np.errstate(all="ignore"):
        charts, centres = model.best_charts(planes)
    points, (rows, columns) = (
        np.zeros((len(planes), *model.pattern.T.shape), complex),
        model.variables,
    )
    points[:, rows, columns] = centres[..., 0]
    arguments = _arguments(kind, system._replace(charts=charts.astype(np.int64)), points, paths)
    kernels[kind](*arguments, tuning)
    return charts, points[:, rows, columns], arguments[1].lows[:, rows, columns]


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
