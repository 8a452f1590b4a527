"""The compiled engine: the Numba kernel in doubles, behind the `Engine` interface."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.games.deformations import grassmannian
from schubert.numeric.kernel import moving
from schubert.numeric.kernel.determinants import column_table, sort_terms
from schubert.numeric.kernel.equations import place_flags
from schubert.numeric.kernel.systems import System
from schubert.numeric.kernel.workspace import Workspace, allocate, carve, tabulate
from schubert.numeric.simd.compilation import Kernel
from schubert.numeric.simd.formulas import Kind
from schubert.numeric.simd.lanes import DOUBLE, DOUBLE_DOUBLE
from schubert.numeric.simd.vectors import LANES
from schubert.numeric.tracking import charts, stepping
from schubert.numeric.tracking.paths import (
    LEFT_CHART,
    Bundle,
    Conditions,
    Ends,
    Tuning,
    departures,
    offsets_of,
)
from schubert.numeric.tracking.tracker import Queue, follower

__all__ = ["SOURCES", "follow", "kernel", "track"]

#: What a tracker is compiled from.
SOURCES = [
    Path(inspect.getfile(System)).parent,
    *(inspect.getfile(part) for part in (charts, stepping, Tuning, Queue)),
]

follow = follower(moving.enter, moving.equations)


def track(
    conditions: Conditions, bundles: Sequence[Bundle], tuning: Tuning, kind: Kind = DOUBLE
) -> Ends:
    """Follow the paths without the interpreter's lock. Flags and planes are in doubles."""
    ends = departures(bundles)
    (kernel if kind == DOUBLE else _finer)(*_arguments(kind, conditions, bundles, tuning, ends))
    return ends


def _build(digest: int) -> Callable[..., int]:
    def track_families(
        system: System,
        atlas: charts.Atlas,
        offsets: np.ndarray,
        planes: np.ndarray,
        queue: Queue,
        room: Workspace,
        columns: np.ndarray | None,
        tuning: Tuning,
    ) -> int:
        w, paths = carve(room.memory, room.layout), queue.paths
        place_flags(w, system)
        for f in range(len(offsets) - 1):
            # Paths start together in one chart. Those that leave it go on singly, in their best.
            first, last = offsets[f], offsets[f + 1]
            best = paths[first].t > 0
            while first < offsets[f + 1]:
                t, last = paths[first].t, first + 1 if best else last
                links, swap = charts.links_of(atlas, f, t), charts.is_swap(atlas, f, t)
                for p in range(first, last):
                    pattern = charts.fit(planes[p], t, atlas, f, best, queue.points[p])
                chart = tabulate(pattern, links, room.terms)
                if columns is not None:
                    sort_terms(chart, columns)
                follow(w, chart, system, columns, queue, first, last, swap and best, tuning)
                for p in range(first, last):
                    y = charts.linked(queue.points[p], paths[p].t, links)
                    stepping.leave(planes[p], y, paths[p], t, swap, best)
                while first < offsets[f + 1] and paths[first].status != LEFT_CHART:
                    first += 1
                best = True
        return digest

    return track_families


def _arguments(
    kind: Kind, conditions: Conditions, bundles: Sequence[Bundle], tuning: Tuning, ends: Ends
) -> tuple[Any, ...]:
    (_, n, k), system = ends.planes.shape, conditions.system
    points = np.zeros(ends.planes.shape, complex)
    return (
        system,
        charts.atlas_of(tuple([bundle.deformation for bundle in bundles])),
        np.array(offsets_of(bundles), np.int64),
        ends.planes,
        Queue(points, ends.paths, np.zeros(LANES, stepping.STEPPER), points[:0]),
        allocate(kind, k, n, len(system.corners), system.forms.shape[1]),
        column_table(k, n) if kind == DOUBLE else None,
        tuning,
    )


def _sample(kind: Kind) -> tuple[Any, ...]:
    conditions = Conditions((Bracket([1], n=2),), np.eye(2)[None])
    bundles = [Bundle(grassmannian(1, 2), np.ones((1, 2, 1)))]
    return _arguments(kind, conditions, bundles, Tuning(), departures(bundles))


kernel = Kernel("tracker", _build, partial(_sample, DOUBLE), SOURCES)
_finer = Kernel(
    "tracker of checker moves in double-doubles", _build, partial(_sample, DOUBLE_DOUBLE), SOURCES
)
