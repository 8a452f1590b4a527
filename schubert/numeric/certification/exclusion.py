"""Proving that the solutions of a witness miss the condition that was weakened last."""

from __future__ import annotations

from schubert.combinatorics.relaxation import Weakening
from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic.balls import working_precision
from schubert.numeric.certification.boxes import Box, Boxes, box_near
from schubert.numeric.certification.checker import box_matrix, check, is_inside
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.instances.witnesses import finer_bits, misses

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
    for bits in (box.bits + more for more in finer_bits(exact.instance)):
        try:
            found = check(exact, box_near(exact, whole.mid(), bits))
        except ConvergenceError:
            return False
        with working_precision(bits):
            is_its_own = found and is_inside(exact.model, found.matrix, box)
        if found and is_its_own and misses(exact, relaxed, found.matrix, bits):
            return True
    return False
