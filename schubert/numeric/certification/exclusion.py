"""Proving that the solutions of an auxiliary instance miss the condition that was weakened last."""

from __future__ import annotations

from contextlib import suppress

from schubert.combinatorics.relaxation import Weakening
from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic.balls import working_precision
from schubert.numeric.certification.arb_test import box_matrix, enclosures_near, is_inside
from schubert.numeric.certification.boxes import Box, Boxes
from schubert.numeric.equations.enclosures import Enclosures
from schubert.numeric.equations.relaxations import finer_bits, misses

__all__ = ["all_miss"]


def all_miss(exact: Enclosures, boxes: Boxes, relaxed: Weakening) -> bool:
    """Whether that is proved for the solution in every box. The boxes have passed their tests."""
    return all(_misses(exact, boxes[index], relaxed) for index in range(len(boxes)))


def _misses(exact: Enclosures, box: Box, relaxed: Weakening) -> bool:
    """The whole box usually misses it. Otherwise a far smaller one around its solution may."""
    with working_precision(box.bits):
        whole = box_matrix(exact.model, box)
    if misses(exact, relaxed, whole, 128):
        return True
    precisions = (box.bits + more for more in finer_bits(exact.instance))
    with suppress(ConvergenceError):
        for found in enclosures_near(exact, whole.mid(), precisions):
            with working_precision(bits := found.box.bits):
                if is_inside(exact.model, found.matrix, box) and misses(
                    exact, relaxed, found.matrix, bits
                ):
                    return True
    return False
