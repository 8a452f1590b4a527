"""The compiled tracker in double-doubles, for paths that doubles cannot carry."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.minors.pluecker import chart_bases
from schubert.numeric.kernel.equations import place_flags
from schubert.numeric.kernel.systems import System, system_of
from schubert.numeric.kernel.workspace import Workspace, allocate, carve, patterns_of, tabulate
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.simd.compilation import Kernel
from schubert.numeric.simd.lanes import DOUBLE_DOUBLE
from schubert.numeric.simd.vectors import LANES
from schubert.numeric.spaces.planes import best_charts
from schubert.numeric.tracking import compiled, stepping
from schubert.numeric.tracking.compiled import SOURCES, follow
from schubert.numeric.tracking.paths import PATH, Bundle, Conditions, Ends, Tuning, departures
from schubert.numeric.tracking.tracker import Queue

__all__ = ["DIGITS", "DOUBTFUL", "HOPELESS", "track", "track_generic", "tuned"]

#: The `digits` of its paths, which are fewer than mpmath ever takes.
DIGITS = 29
#: The condition number past which an end may be a singular one that rounding has split.
DOUBTFUL = 1e11
#: And that at which it gives a path up.
HOPELESS = 1e22


def track(system: System, bundles: Sequence[Bundle], tuning: Tuning) -> tuple[Ends, Balls]:
    """Follow paths in the whole Grassmannian. Returns their ends, and those with all their digits.

    Each path stays in the chart that is best at its start, for which there are digits to spare.
    """
    ends = departures(bundles)
    tuning = tuned(tuning)
    charts, centres = best_charts(ends.planes)
    patterns, order, offsets = patterns_of(charts, ends.planes.shape[1])
    points, paths = chart_bases(charts, centres)[order], ends.paths[order]
    paths["t"] -= 1
    arguments = _arguments(system, patterns, offsets, points, paths, tuning)
    _kernel(*arguments)
    paths["t"], paths["digits"], paths["charts"] = paths["t"] + 1, DIGITS, 1
    ends.planes[order], ends.paths[order] = np.linalg.qr(np.nan_to_num(points))[0], paths
    return ends, Balls.around(points, lows=arguments[-3].lows)[np.argsort(order)]


def track_generic(
    conditions: Conditions, bundles: Sequence[Bundle], tuning: Tuning
) -> tuple[Ends, Balls]:
    """The same for any family, with flags that doubles hold. The ends are rounded."""
    tuning = tuned(tuning)._replace(coordinates=tuning.coordinates, damping=0.0, end=1.0)
    ends = compiled.track(conditions, bundles, tuning, DOUBLE_DOUBLE)
    ends.paths["digits"] = DIGITS
    return ends, Balls.around(ends.planes)


def tuned(tuning: Tuning) -> Tuning:
    """The options for double-doubles, in which time runs from -1 to 0."""
    return tuning._replace(
        rounding=10.0**-DIGITS,
        conditioning=HOPELESS,
        shortest_step=1e-45,
        coordinates=np.inf,
        evaluations=10 * tuning.evaluations,
        damping=0.1,
        end=0.0,
    )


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
    queue = Queue(points, paths, np.zeros(LANES, stepping.STEPPER), np.zeros_like(points))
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
