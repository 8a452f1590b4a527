"""The checker in Arb: from exact flags and one box to what is proved. It uses no kernel."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb

from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.balls import enclose_matrix, working_precision
from schubert.numeric.certification.boxes import Box
from schubert.numeric.instances.ball_system import BallSystem
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.instances.krawczyk import image
from schubert.numeric.instances.refinement import projection
from schubert.numeric.instances.smaller_cells import pieces_at, points_near, system_at
from schubert.numeric.spaces.model import Model
from schubert.numeric.spaces.patches import patch_of

__all__ = [
    "TOLERANCE",
    "Enclosure",
    "box_matrix",
    "check",
    "distance_to",
    "in_users_coordinates",
    "is_inside",
    "rounded_up",
]

#: How far a plane may be from its solution, unless the user says otherwise.
TOLERANCE = 1e-8


class Enclosure(NamedTuple):
    """Balls around the one solution in a box, and whether it is proved real or proved not to be."""

    box: Box
    matrix: acb_mat
    real: bool | None


def check(exact: Enclosures, box: Box) -> Enclosure | None:
    """Krawczyk's test, in the coordinates of `exact`. None means that nothing is proved."""
    model, chart = exact.model, np.array([box.chart])
    fits = len(box.chart) == model.shape[0] and box.centre.shape == (model.dimension, 1)
    if not (fits and model.are_charts(chart)):
        return None
    with working_precision(box.bits):
        centre = enclose_matrix(box.centre).entries()
        # The Jacobian need only show a contraction, for which a few bits usually do.
        few = min(box.bits, 512 + 8 * exact.change.loss)
        offsets = _krawczyk(model, exact.system(box.bits), box, centre, few) if centre else []
        if offsets is None and few < box.bits:
            offsets = _krawczyk(model, exact.system(box.bits), box, centre, box.bits)
        if offsets is None and exact.forms(box.bits) is not None:
            with_forms = exact.system(box.bits, with_forms=True)
            offsets = _krawczyk(model, with_forms, box, centre, box.bits)
        if offsets is None and exact.plan(False).partial:
            offsets = _in_smaller_cell(exact, box, centre)
        if offsets is None:
            return None
        solution, real = [x + z for x, z in zip(centre, offsets)], None
        if exact.keeps_reality and any(not z.imag.contains(0) for z in solution):
            real = False
        elif exact.keeps_reality and all(x.imag.is_zero() for x in centre):
            # The conjugate solution lies in the same box, so it is the same.
            real = exact.instance.is_real or None
        return Enclosure(box, model.chart_matrix(box.chart, solution), real)


def _in_smaller_cell(exact: Enclosures, box: Box, centre: list[acb]) -> list[acb] | None:
    """`_krawczyk` for some of the equations, with a proof that the others follow from them."""
    model, depth = exact.model, (box.depth + box.bits) // 2
    points = points_near(exact, model.chart_matrix(box.chart, centre), box.bits, depth)
    if not points or not all(is_inside(model, point, box) for point in points):
        return None
    try:
        pieces = pieces_at(exact, patch_of(model, box.chart), centre, box.bits)
    except ZeroDivisionError:
        return None
    joined = [model.coordinates(point, box.chart) for point in points]
    return _krawczyk(model, system_at(exact, box.bits, pieces), box, centre, box.bits, joined)


def _krawczyk(
    model: Model,
    system: BallSystem,
    box: Box,
    centre: list[acb],
    bits: int,
    joined: Sequence[list[acb]] = (),
) -> list[acb] | None:
    found = image(system, patch_of(model, box.chart), centre, box.depth, bits, joined)
    return None if found is None else found.offsets


def box_matrix(model: Model, box: Box) -> acb_mat:
    """Balls that hold the whole box."""
    coordinates = balls.widened(enclose_matrix(box.centre), box.depth)
    return model.chart_matrix(box.chart, coordinates.entries())


def is_inside(model: Model, planes: acb_mat, box: Box) -> bool:
    """Whether every matrix in some balls is proved to span a plane of the box."""
    others, radius = model.coordinates(planes, box.chart), arb(2) ** -box.depth
    offsets = (z - x for z, x in zip(others, enclose_matrix(box.centre).entries()))
    return all(abs(z.real) < radius and abs(z.imag) < radius for z in offsets)


def in_users_coordinates(exact: Enclosures, enclosure: Enclosure) -> acb_mat:
    """Balls around a well conditioned basis of the solution, at the working precision."""
    return _conditioned(exact.change.inverse() * enclosure.matrix)


def distance_to(plane: np.ndarray, exact: Enclosures, enclosure: Enclosure) -> arb:
    """A bound on the sine of the largest angle between a plane and the enclosed solution."""
    bits = min(enclosure.box.bits, 1024) + numbers.precision_of(plane) + 4 * exact.change.loss
    with working_precision(-(-bits // 64) * 64):  # so that few inverses of G are needed
        given = linalg.orthonormal(_conditioned(enclose_matrix(plane)))
        solution = linalg.orthonormal(exact.model.lowered(in_users_coordinates(exact, enclosure)))
        outside = given - projection(given, solution, exact.model.shown_cuts)
        if not all(z.is_finite() for z in outside.entries()):
            return arb("inf")
        squares = sum((z.abs_upper() ** 2 for z in outside.entries()), arb(0))
        return squares.upper().sqrt().upper()


def rounded_up(bound: arb) -> float:
    """A double that is no smaller."""
    return math.nextafter(float(bound), math.inf)


def _conditioned(basis: acb_mat) -> acb_mat:
    """Other balls around the same spans of the first columns, which are nearly orthonormal."""
    triangle = (linalg.orthonormal(basis.mid()).conjugate().transpose() * basis).mid()
    inverse = balls.objects(triangle.inv(nonstop=True).mid())
    finite = all(z.is_finite() for z in inverse.flat) and not any(
        z.is_zero() for z in inverse.diagonal()
    )
    return basis * balls.from_objects(np.triu(inverse)) if finite else basis
