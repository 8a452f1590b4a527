"""The compiled provers: Krawczyk's test on many boxes, in balls of doubles or double-doubles."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from schubert.combinatorics.classes.brackets import Bracket
from schubert.numeric.kernel import ranks
from schubert.numeric.kernel.equations import linear_forms, place_flags, schur_complements
from schubert.numeric.kernel.inclusion import CHOOSE, Images, tester
from schubert.numeric.kernel.linear import SIDES
from schubert.numeric.kernel.ranks import RankSystem
from schubert.numeric.kernel.systems import System, system_of
from schubert.numeric.kernel.workspace import (
    Blocks,
    Chart,
    Workspace,
    allocate,
    carve,
    patterns_of,
    tabulate,
)
from schubert.numeric.simd.ball_arrays import Balls, rounds_to_nearest
from schubert.numeric.simd.compilation import Kernel, inlined, step
from schubert.numeric.simd.formulas import Kind
from schubert.numeric.simd.lanes import (
    BALL,
    DOUBLE,
    DOUBLE_DOUBLE_BALL,
    SCALAR_BALL,
    Mask,
    Real,
    block,
    equal,
    memory_for,
)
from schubert.numeric.simd.vectors import LANES

__all__ = ["CHOOSE", "Images", "krawczyk"]


def krawczyk(
    kind: Kind,
    system: System | RankSystem,
    charts: np.ndarray,
    centres: np.ndarray,
    depths: Any = CHOOSE,
) -> Images:
    """Test boxes around `centres`, each in its chart."""
    arguments = _arguments(kind, system, charts, centres, depths)
    _kernels[kind, type(system)](*arguments)
    depths, passed, contraction, records = arguments[-1]
    balls = Balls(records.view(np.float64).reshape(*centres.shape, 5))
    return Images(depths, passed & rounds_to_nearest(), contraction, balls)


def _arguments(
    kind: Kind, system: System | RankSystem, charts: np.ndarray, centres: np.ndarray, depths: Any
) -> tuple[Any, ...]:
    count, others, k = centres.shape
    m, n = others * k, others + k
    own: tuple[Any, ...]
    if isinstance(system, RankSystem):
        own = system._replace(charts=np.array(charts, np.int64, order="C")), np.arange(count)
        rooms = [ranks.room_for(each, system) for each in (BALL, kind)]
    else:
        own = system, *patterns_of(charts, n), np.empty((0, 6), np.int64)
        sizes = k, n, len(system.corners), system.forms.shape[1]
        rooms = [allocate(each, *sizes) for each in (BALL, kind)]
    images = Images(
        np.full(count, depths, np.int64),
        np.zeros(count, bool),
        np.zeros(count),
        np.zeros((count, m), SCALAR_BALL),
    )
    points = np.array(centres.reshape(count, m), np.complex128, order="C")
    return *own, points, *rooms, memory_for(DOUBLE, m * (2 * m + SIDES)), images


@inlined
def _equations(w: Blocks, chart: Chart, system: System, unused: None, before: Real) -> None:
    e = np.int64(0)
    for c in range(len(system.corners)):
        e = schur_complements(w, chart, system.corners, c, system.moving, e)
    if len(system.forms):
        linear_forms(w, chart, system, before, e)


@step
def _same_pivots(w: Blocks, fine: Blocks, system: System) -> Mask:
    """The lanes in which the values and the Jacobian are those of the same equations."""
    same, corners = np.int64(-1), system.corners
    for c in range(len(corners)):
        for corner in range(corners.shape[1]):
            for s in range(corners[c, corner, 1]):
                same &= equal(w.places[c, s], fine.places[c, s])
    return same


_test, _test_ranks = tester(_equations, _same_pivots), tester(ranks.equations, ranks.same_pivots)


def _build(digest: int) -> Callable[..., int]:
    def test_boxes(
        system: System,
        patterns: np.ndarray,
        order: np.ndarray,
        offsets: np.ndarray,
        no_links: np.ndarray,
        centres: np.ndarray,
        room: Workspace,
        finer: Workspace,
        memory: np.ndarray,
        images: Images,
    ) -> int:
        w, fine = carve(room.memory, room.layout), carve(finer.memory, finer.layout)
        m = centres.shape[1]
        inverse = block(memory, 0, 2 * m + SIDES)
        place_flags(w, system)
        place_flags(fine, system)
        for f in range(len(patterns)):
            chart = tabulate(patterns[f], no_links, room.terms)
            for first in range(offsets[f], offsets[f + 1], LANES):
                boxes = order[first : min(first + LANES, offsets[f + 1])]
                _test(w, fine, chart, system, centres, boxes, inverse, images)
        return digest

    return test_boxes


def _build_for_ranks(digest: int) -> Callable[..., int]:
    def test_boxes(
        system: RankSystem,
        order: np.ndarray,
        centres: np.ndarray,
        room: Workspace,
        finer: Workspace,
        memory: np.ndarray,
        images: Images,
    ) -> int:
        w, fine = carve(room.memory, room.layout), carve(finer.memory, finer.layout)
        inverse = block(memory, 0, 2 * centres.shape[1] + SIDES)
        chart = tabulate(system.pattern, system.links, room.terms)
        for first in range(0, len(order), LANES):
            boxes = order[first : first + LANES]
            for p in range(len(boxes)):
                ranks.enter(w, system, -1 << p, boxes[p])
                ranks.enter(fine, system, -1 << p, boxes[p])
            _test_ranks(w, fine, chart, system, centres, boxes, inverse, images)
        return digest

    return test_boxes


def _sample(kind: Kind) -> tuple[Any, ...]:
    system = system_of(1, 2, [Bracket([1], n=2)], Balls.around(np.eye(2)[None]).records)
    return _arguments(kind, system, np.zeros((1, 1), int), np.zeros((1, 1, 1)), CHOOSE)


def _sample_of_ranks(kind: Kind) -> tuple[Any, ...]:
    system = ranks.sample(SCALAR_BALL)
    return _arguments(kind, system, system.charts, np.zeros((1, 1, 1)), CHOOSE)


_kernels = {
    (kind, system): Kernel(
        f"prover in {name}{where}", build, partial(sample, kind), [Path(__file__).parent]
    )
    for kind, name in [(BALL, "doubles"), (DOUBLE_DOUBLE_BALL, "double-doubles")]
    for system, where, build, sample in [
        (System, "", _build, _sample),
        (RankSystem, " for other spaces", _build_for_ranks, _sample_of_ranks),
    ]
}
