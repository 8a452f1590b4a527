"""Krawczyk's test on many boxes, in balls of doubles or of double-doubles.

For a centre x, a disc B around 0 and any matrix C, the image is
K = x - C f(x) + (I - C J(x + B)) B. Its centre is a step of Newton's method. Only f(x) needs
more digits than doubles have, so the Jacobian is always in balls of doubles.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from schubert.combinatorics.brackets import Bracket
from schubert.numeric.kernel.equations import linear_forms, place_flags, schur_complements
from schubert.numeric.kernel.linear import SIDES, solve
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
from schubert.numeric.simd.compilation import Kernel, step
from schubert.numeric.simd.formulas import Kind
from schubert.numeric.simd.lanes import (
    BALL,
    DOUBLE,
    DOUBLE_DOUBLE_BALL,
    Block,
    Mask,
    Real,
    block,
    copy_lane,
    equal,
    fused,
    greater,
    in_doubles,
    lane,
    memory_for,
    real,
    upper,
    where,
    widened,
)
from schubert.numeric.simd.vectors import LANES

__all__ = ["CHOOSE", "Images", "krawczyk"]

#: In place of a depth: take a box a few times as wide as Newton's step.
CHOOSE = -1
_DEEPEST = 100


class Images(NamedTuple):
    """The outcome for boxes of half-side 2^-depth.

    A box that `passed` holds exactly one solution, which is regular and lies in `balls`. The
    `contraction` is about the norm of I - CJ.
    """

    depths: np.ndarray
    passed: np.ndarray
    contraction: np.ndarray
    balls: Any


def krawczyk(
    kind: Kind, system: System, charts: np.ndarray, centres: np.ndarray, depths: Any = CHOOSE
) -> Images:
    """Test boxes with the identity in the rows `charts` (count, k), around `centres`."""
    arguments = _arguments(kind, system, charts, centres, depths)
    _kernels[kind](*arguments)
    depths, passed, contraction, records = arguments[-1]
    balls = Balls(records.view(np.float64).reshape(*centres.shape, 5))
    return Images(depths, passed & rounds_to_nearest(), contraction, balls)


def _arguments(
    kind: Kind, system: System, charts: np.ndarray, centres: np.ndarray, depths: Any
) -> tuple[Any, ...]:
    count, others, k = centres.shape
    m, n = others * k, others + k
    patterns, order, offsets = patterns_of(charts, n)
    images = Images(
        np.full(count, depths, np.int64),
        np.zeros(count, bool),
        np.zeros(count),
        np.zeros((count, m), system.inverses.dtype),
    )
    return (
        system,
        patterns,
        order,
        offsets,
        np.empty((0, 6), np.int64),
        np.array(centres.reshape(count, m), np.complex128, order="C"),
        *(
            allocate(each, k, n, len(system.corners), system.forms.shape[1])
            for each in (BALL, kind)
        ),
        memory_for(DOUBLE, m * (2 * m + SIDES)),
        images,
    )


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
            values_only = Chart(chart.terms, m, len(no_links), chart.size, chart.k, chart.n)
            for first in range(offsets[f], offsets[f + 1], LANES):
                boxes = order[first : min(first + LANES, offsets[f + 1])]
                _evaluate(fine, values_only, system, centres, boxes, real(0.0))
                _evaluate(w, chart, system, centres, boxes, real(0.0))
                _invert(w, m, inverse)
                radius = _radius(_newton(fine, m, inverse), boxes, images.depths)
                _evaluate(w, chart, system, centres, boxes, radius * 1.5)  # it holds the square
                inside = _image(w, fine, m, inverse, radius, boxes, images)
                inside &= _same_pivots(w, fine, system.corners)
                for p in range(len(boxes)):
                    images.passed[boxes[p]] = inside >> p & 1
        return digest

    return test_boxes


@step
def _evaluate(
    w: Blocks, chart: Chart, system: System, centres: np.ndarray, boxes: np.ndarray, radius: Real
) -> None:
    """The equations on discs around the centres."""
    for j in range(chart.k):
        w.scales[j] = w.norms[j] = w.values[chart.m + j] = 1.0
    for v in range(chart.m):
        centre = in_doubles(centres[boxes[0], v])
        for p in range(1, len(boxes)):
            centre = where(1 << p, centres[boxes[p], v], centre)
        w.x[v] = w.values[v] = widened(centre, radius)
    e = np.int64(0)
    for c in range(len(system.corners)):
        e = schur_complements(w, chart, system.corners, c, system.moving, e)
    if len(system.forms):
        linear_forms(w, chart, system, real(0.0), e)


@step
def _same_pivots(w: Blocks, fine: Blocks, corners: np.ndarray) -> Mask:
    """The lanes in which the values and the Jacobian are those of the same equations."""
    same = np.int64(-1)
    for c in range(len(corners)):
        for corner in range(corners.shape[1]):
            for s in range(corners[c, corner, 1]):
                same &= equal(w.places[c, s], fine.places[c, s])
    return same


@step
def _invert(w: Blocks, m: int, inverse: Block) -> None:
    """Put C in inverse[:, m:]."""
    width = m + (m + SIDES - 1) // SIDES * SIDES
    for i in range(m):
        for j in range(width):
            inverse[i, j] = in_doubles(w.system[i, j]) if j < m else in_doubles(j == m + i)
    solve(inverse, m, width)


@step
def _newton(fine: Blocks, m: int, inverse: Block) -> Real:
    """Put -C f(x) in `fine.history`. Returns a bound on its entries."""
    size, steps = real(0.0), fine.history
    for i in range(m):
        steps[i] = 0.0
        for e in range(m):
            steps[i] = fused(-inverse[i, m + e], fine.sides[e, 0], steps[i])
        size = where(greater(upper(steps[i]), size), upper(steps[i]), size)
    return size


@step
def _radius(size: Real, boxes: np.ndarray, depths: np.ndarray) -> Real:
    radius = real(1.0)
    for i in range(len(boxes)):
        if depths[boxes[i]] == CHOOSE:
            depths[boxes[i]] = max(0, min(-math.frexp(2 * lane(size, i))[1], _DEEPEST))
        radius = where(1 << i, math.ldexp(1.0, -min(depths[boxes[i]], 2000)), radius)
    return radius


@step
def _image(
    w: Blocks, fine: Blocks, m: int, inverse: Block, radius: Real, boxes: np.ndarray, images: Images
) -> Mask:
    """Write K. Returns the lanes in which it is inside the disc that the square holds."""
    disc, row = widened(0j, radius * 1.5), w.values
    inside, contraction = np.int64(-1), real(0.0)
    for i in range(m):
        for j in range(m):
            row[j] = i == j
        for e in range(m):
            for j in range(m):
                row[j] = fused(-inverse[i, m + e], w.system[e, j], row[j])
        offset, norm = fine.history[i], real(0.0)
        for j in range(m):
            offset, norm = fused(row[j], disc, offset), norm + upper(row[j])
        inside &= greater(radius, upper(offset))
        contraction = where(greater(contraction, norm), contraction, norm)
        image = fine.x[i] + offset
        for p in range(len(boxes)):
            copy_lane(image, p, images.balls[boxes[p], i])
    for p in range(len(boxes)):
        images.contraction[boxes[p]] = lane(contraction, p)
    return inside


def _sample(kind: Kind) -> tuple[Any, ...]:
    system = system_of(1, 2, [Bracket([1], n=2)], Balls.around(np.eye(2)[None]).records)
    return _arguments(kind, system, np.zeros((1, 1), int), np.zeros((1, 1, 1)), CHOOSE)


_kernels = {
    kind: Kernel(f"prover in {name}", _build, partial(_sample, kind), [Path(__file__).parent])
    for kind, name in [(BALL, "doubles"), (DOUBLE_DOUBLE_BALL, "double-doubles")]
}
