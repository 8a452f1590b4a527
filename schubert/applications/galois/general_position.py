"""Proving that one solution is in general position to all the others."""

from __future__ import annotations

from itertools import product

import numpy as np

from schubert.combinatorics.spaces.varieties import Variety
from schubert.errors import InputError
from schubert.numeric.arithmetic.balls import working_precision
from schubert.numeric.certification.arb_test import box_matrix
from schubert.numeric.certification.proofs import Proof
from schubert.numeric.execution.pieces import slices
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.isotropy import form

__all__ = ["are_alike", "is_general_to_all", "with_double_point"]


def is_general_to_all(space: Variety, planes: Balls, index: int) -> bool:
    """Whether one of some enclosed points is proved opposite to each of the others.

    With a form, this proves that the largest planes pair perfectly. That makes them opposite only
    if a point is one isotropic plane of the greatest dimension, so any other such space is refused.
    """
    if space.sign and tuple(space.steps) != (space.ambient // 2,):
        raise InputError(f"general position is not proved on {space}")
    others = np.delete(np.arange(len(planes)), index)
    for piece in slices(len(others), 1, 4096):
        some = planes[others[piece]]
        one = planes[[index] * len(some)]
        with np.errstate(all="ignore"):
            if space.sign:
                pairing = Balls.around(form(space.ambient, space.sign)) @ planes[index]
                matrices = [some.transposed() @ pairing]
            else:
                steps = product(space.steps, repeat=2)
                matrices = [Balls.joined([one[:, :, :a], some[:, :, :b]], 2) for a, b in steps]
            tall = (m if m.shape[1] >= m.shape[2] else m.transposed() for m in matrices)
            if not all(np.isfinite(m.preconditioned().orthonormal().parts).all() for m in tall):
                return False
    return True


def are_alike(space: Variety, planes: np.ndarray) -> bool:
    """Whether the first orthonormal point seems to meet all the others in equal dimensions."""
    first = np.broadcast_to(planes[0], planes[1:].shape)
    steps = product(space.steps, repeat=2)
    joined = (np.concatenate([first[..., :a], planes[1:, :, :b]], 2) for a, b in steps)
    return all(np.ptp(np.linalg.matrix_rank(matrices, 1e-8)) == 0 for matrices in joined)


def with_double_point(proof: Proof) -> Balls:
    """Balls around a planted instance's distinct solutions, in its own coordinates.

    The double one comes last.
    """
    boxes, model, indices = proof.boxes, proof.instance.model, np.flatnonzero(proof.distinct)
    radii = np.ldexp(2.0, -boxes.depths[indices].astype(int))[:, None, None]
    planes = model.in_charts(boxes.charts[indices], Balls.around(boxes.centres[indices], radii))
    for place in np.flatnonzero(np.isin(indices, list(boxes.in_arb))):
        box = boxes[int(indices[place])]
        with working_precision(box.bits):
            planes.parts[place] = Balls.from_arb(box_matrix(model, box)).parts
    with working_precision(4 * proof.change.loss + 192):
        inverse = Balls.from_arb(proof.change.inverse())
    planes = model.lowered(inverse @ planes)  # orthonormal bases would have far wider balls
    return Balls.joined([planes, Balls.around(np.eye(*model.shown_shape)[None])], 0)
