"""From a proved box to a tight one in the user's own coordinates, for those who ask."""

from __future__ import annotations

from flint import acb_mat

from schubert.checks import limits
from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.certification import checker
from schubert.numeric.certification.boxes import Box
from schubert.numeric.certification.checker import Enclosure
from schubert.numeric.certification.prover import box_near
from schubert.numeric.instances.ball_system import chart_matrix
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.instances.refinement import in_chart

__all__ = ["located"]


def located(exact: Enclosures, box: Box) -> Enclosure:
    """The solution of a box that has passed, and a box of the user's that holds no other."""
    if exact.change.is_identity and (found := checker.check(exact, box)):
        return found
    depth = box.depth + 2 * exact.change.loss + 16
    while depth < 4 * limits.digits:
        bits = max(box.bits, 64 * ((3 * depth // 2 + exact.change.loss) // 64 + 1))
        with numbers.working_precision(bits + 4 * exact.change.loss):
            if found := _located(exact, box, depth, bits):
                return found
        depth *= 2
    raise ConvergenceError("the solution's box cannot be carried to the user's coordinates")


def _located(exact: Enclosures, box: Box, depth: int, bits: int) -> Enclosure | None:
    tight = checker.check(exact, box_near(exact, checker.box_matrix(box).mid(), bits))
    if tight is None or not checker.is_inside(tight.matrix, box):
        return None
    try:
        chart, x = in_chart(checker.in_users_coordinates(exact, tight))
    except ZeroDivisionError:
        return None
    if tight.real:
        x = acb_mat(x.real)
    own = Box(chart, numbers.midpoints(x).reshape(x.nrows(), x.ncols()), depth, bits)
    matrix = chart_matrix(chart, x.entries())
    alone = checker.is_inside(exact.change.matrix() * checker.box_matrix(own), box)
    if not (alone and checker.is_inside(matrix, own)):
        return None
    nonreal = any(not z.imag.contains(0) for z in x.entries())
    return Enclosure(own, matrix, False if nonreal else tight.real)
