"""Checking saved boxes again."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from schubert.numeric.certification.checker import TOLERANCE, Box, Checker, distance_to
from schubert.numeric.certification.results import Certificate, Certification
from schubert.numeric.execution.runs import Progress, reporting
from schubert.numeric.instances.emptiness import witness
from schubert.numeric.instances.instance import Instance

__all__ = ["recheck"]

Boxes = Sequence[Box | None]


def recheck(
    instance: Instance,
    boxes: Boxes,
    planes: Sequence[np.ndarray] | None = None,
    witness_boxes: Boxes | None = None,
    progress: Progress | bool | None = None,
) -> Certification:
    """What the boxes prove of the planes that were saved with them, or else of their centres."""
    checker, certificates = Checker(instance), []
    with reporting(progress, "boxes") as report:
        for index, box in enumerate(boxes):
            certificates.append(_recheck(checker, box, None if planes is None else planes[index]))
            report(index + 1, len(boxes))
    if witness_boxes is None or instance.problem.count():
        return Certification(checker, certificates)
    return Certification(checker, certificates, recheck(witness(instance), witness_boxes))


def _recheck(checker: Checker, box: Box | None, plane: np.ndarray | None) -> Certificate:
    if box is None:
        return Certificate(None, reason="it has no box")
    if (proof := checker.check(box)) is None:
        return Certificate(None, reason="its box fails Krawczyk's test")
    if plane is None:
        diagonal = math.sqrt(2 * box.centre.size + 1)
        return Certificate(proof, math.ldexp(diagonal, -min(box.depth, 1000)))
    if (distance := distance_to(plane, proof)) <= TOLERANCE:
        return Certificate(proof, distance)
    return Certificate(None, reason=f"it is up to {distance:.1e} from the solution in its box")
