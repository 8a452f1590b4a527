"""Proving that the solutions of a witness miss the condition that was weakened last."""

from __future__ import annotations

from typing import Any

import numpy as np

from schubert.combinatorics.spaces.grassmannians import incidences
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.certification.boxes import Boxes
from schubert.numeric.certification.checker import box_matrix
from schubert.numeric.instances.enclosures import Exactly

__all__ = ["all_miss"]


def all_miss(exact: Exactly, boxes: Boxes, condition: Any, position: int) -> bool:
    """Whether no point of any box meets a condition for the flag at some position."""
    instance, geometry = exact.instance, exact.geometry
    statements, flag = incidences(condition), instance.exact[position]
    if any(each.flag > flag.shape[1] for each in statements):
        return False
    basis = balls.objects(exact.subspace(position, 128, max(each.flag for each in statements)))
    # On OG the model's plane is larger than the user's, but meets the flag in the same subspaces.
    widths = dict(zip(geometry.shown_cuts, geometry.cuts))
    for index in range(len(boxes)):
        with balls.working_precision(192):
            y = balls.objects(box_matrix(geometry, boxes[index]))
            if not any(
                linalg.proved_rank(np.hstack([y[:, : widths[a]], basis[:, :j]])) > widths[a] + j - d
                for a, j, d in statements
            ):
                return False
    return True
