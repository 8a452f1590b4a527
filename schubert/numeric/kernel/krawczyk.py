"""The compiled prover: Krawczyk's test on many boxes, in balls of doubles or double-doubles."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from schubert.numeric.kernel.equations import enter
from schubert.numeric.kernel.inclusion import CHOOSE, Images, test
from schubert.numeric.kernel.linear import SIDES
from schubert.numeric.kernel.systems import RankSystem, room_for, sample
from schubert.numeric.kernel.workspace import Workspace, carve, tabulate
from schubert.numeric.simd.ball_arrays import rounds_to_nearest
from schubert.numeric.simd.compilation import Kernel
from schubert.numeric.simd.formulas import Kind
from schubert.numeric.simd.lanes import BALL, DOUBLE, DOUBLE_DOUBLE_BALL, block, memory_for
from schubert.numeric.simd.records import SCALAR_BALL
from schubert.numeric.simd.vectors import LANES

__all__ = ["CHOOSE", "Images", "krawczyk"]


def krawczyk(
    kind: Kind, system: RankSystem, centres: np.ndarray, depths: np.ndarray | int = CHOOSE
) -> Images:
    """Test boxes around `centres`, each in the chart that the system has for it."""
    images = _images(centres, depths)
    _kernels[kind](*_arguments(kind, system, centres), images)
    return images._replace(passed=images.passed & rounds_to_nearest())


def _images(centres: np.ndarray, depths: np.ndarray | int) -> Images:
    count, m, _ = centres.shape
    records = np.zeros((count, m), SCALAR_BALL)
    return Images(np.full(count, depths, np.int64), np.zeros(count, bool), np.zeros(count), records)


def _arguments(kind: Kind, system: RankSystem, centres: np.ndarray) -> tuple[object, ...]:
    m, k = centres.shape[1], len(system.pattern)
    rooms = [room_for(each, system.ranks, k, m, system) for each in (BALL, kind)]
    order, points = np.argsort(system.chosen), np.array(centres[..., 0], np.complex128, order="C")
    return system, order, points, *rooms, memory_for(DOUBLE, m * (2 * m + SIDES))


def _build(digest: int) -> Callable[..., int]:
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
                # The boxes are sorted by chart, so most lanes get theirs with an earlier lane.
                if p == 0 or system.chosen[boxes[p]] != system.chosen[boxes[p - 1]]:
                    enter(w, system, -1 << p, boxes[p])
                    enter(fine, system, -1 << p, boxes[p])
            test(w, fine, chart, system, centres, boxes, inverse, images)
        return digest

    return test_boxes


def _sample(kind: Kind) -> tuple[object, ...]:
    centres = np.zeros((1, 1, 1))
    return *_arguments(kind, sample(SCALAR_BALL), centres), _images(centres, CHOOSE)


_kernels = {
    kind: Kernel(f"prover in {name}", _build, partial(_sample, kind), [Path(__file__).parent])
    for kind, name in [(BALL, "doubles"), (DOUBLE_DOUBLE_BALL, "double-doubles")]
}
