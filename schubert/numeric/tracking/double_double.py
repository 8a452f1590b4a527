"""The compiled tracker in double-doubles, for paths of moving flags that doubles cannot carry."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from schubert.combinatorics.brackets import Bracket
from schubert.combinatorics.pluecker import chart_bases
from schubert.numeric.instances.planes import best_charts
from schubert.numeric.kernel.equations import place_flags
from schubert.numeric.kernel.systems import System, system_of
from schubert.numeric.kernel.workspace import Workspace, allocate, carve, patterns_of, tabulate
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.simd.compilation import Kernel
from schubert.numeric.simd.lanes import DOUBLE_DOUBLE
from schubert.numeric.simd.vectors import LANES
from schubert.numeric.tracking import stepping
from schubert.numeric.tracking.compiled import SOURCES
from schubert.numeric.tracking.paths import LEFT_CHART, PATH, Bundle, Ends, Tuning, departures
from schubert.numeric.tracking.tracker import Queue, follow

__all__ = ["CONDITIONING", "DIGITS", "track"]

#: The `digits` of its paths, which are fewer than mpmath ever takes.
DIGITS = 29
#: The condition number past which it does not trust an end.
CONDITIONING = 1e12
_CHARTS = 30


def track(system: System, bundles: Sequence[Bundle], tuning: Tuning) -> Ends:
    """Follow paths in the whole Grassmannian. Their ends are rounded to doubles."""
    ends = departures(bundles)
    ends.paths["digits"] = DIGITS
    tuning = tuning._replace(rounding=10.0**-DIGITS, conditioning=CONDITIONING, shortest_step=1e-15)
    for _ in range(_CHARTS):
        if not len(going := np.flatnonzero(ends.paths["status"] == LEFT_CHART)):
            break
        charts, centres = best_charts(ends.planes[going])
        patterns, order, offsets = patterns_of(charts, ends.planes.shape[1])
        going, points = going[order], chart_bases(charts, centres)[order]
        paths = ends.paths[going]
        _kernel(*_arguments(system, patterns, offsets, points, paths, tuning))
        paths["charts"] += 1
        ends.planes[going], ends.paths[going] = np.linalg.qr(points)[0], paths
    return ends


def _arguments(
    system: System,
    patterns: np.ndarray,
    offsets: np.ndarray,
    points: np.ndarray,
    paths: np.ndarray,
    tuning: Tuning,
) -> tuple[Any, ...]:
    _, n, k = points.shape
    room = allocate(DOUBLE_DOUBLE, k, n, len(system.corners), system.forms.shape[1])
    queue = Queue(points, paths, np.zeros(LANES, stepping.STEPPER))
    return system, patterns, offsets, np.empty((0, 6), np.int64), queue, room, tuning


def _build(digest: int) -> Callable[..., int]:
    def track_charts(
        system: System,
        patterns: np.ndarray,
        offsets: np.ndarray,
        no_links: np.ndarray,
        queue: Queue,
        room: Workspace,
        tuning: Tuning,
    ) -> int:
        w = carve(room.memory, room.layout)
        place_flags(w, system)
        for f in range(len(patterns)):
            chart = tabulate(patterns[f], no_links, room.terms)
            follow(w, chart, system, None, queue, offsets[f], offsets[f + 1], False, tuning)
        return digest

    return track_charts


def _sample() -> tuple[Any, ...]:
    system = system_of(1, 2, [Bracket([1], n=2)], Balls.around(np.eye(2)[None]).records)
    patterns, _, offsets = patterns_of(np.zeros((1, 1), int), 2)
    points, paths = np.ones((1, 2, 1), np.complex128), np.zeros(1, PATH)
    return _arguments(system, patterns, offsets, points, paths, Tuning())


_kernel = Kernel("tracker in double-doubles", _build, _sample, SOURCES)
