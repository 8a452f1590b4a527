"""Taking the ends of paths from balanced coordinates back to the user's, with their accuracy."""

from __future__ import annotations

import numpy as np
from flint import acb_mat

from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.instances.balancing import Frame
from schubert.numeric.instances.refinement import refine
from schubert.numeric.tracking.paths import Ends

__all__ = ["DOUBLES_LOSS", "regular_planes", "unbalanced"]

#: The bits that a plane may lose on its way before its extra digits are kept.
DOUBLES_LOSS = 7
_ACCURACY = 1e-8  # for the estimate of an error, which is some ten times too large, or more


def unbalanced(frame: Frame, plane: np.ndarray) -> acb_mat:
    """A plane of doubles or of mpmath numbers in the user's coordinates, with all its digits."""
    bits = _bits(plane)
    with numbers.working_precision(bits):
        balls = numbers.enclose_matrix(numbers.exact_matrix(plane) if bits > 53 else plane)
    return frame.out_of(balls.mid(), bits)


def regular_planes(frame: Frame, ends: Ends) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """The planes in doubles, and by index those that keep more digits.

    Where G⁻¹ would magnify a plane's error, it is refined. If that fails, its doubles are NaN.
    """
    if frame.loss <= DOUBLES_LOSS:
        planes = np.linalg.qr(np.linalg.inv(frame.rounded_change()) @ ends.planes)[0]
        fine = ends.precise
    else:
        planes, fine = np.empty_like(ends.planes), dict(enumerate(ends.planes)) | ends.precise
    precise, errors = {}, 2.0**-53 * (1 + ends.paths["conditioning"])
    for index, plane in fine.items():
        balls = unbalanced(frame, plane)
        planes[index], precise[index] = numbers.doubles(balls), numbers.midpoints(balls)
        if index in ends.precise:  # the precision rose until conditioning took at most a third
            errors[index] = 2 ** -min(_bits(plane) / 1.5, 1000)
    for index in np.flatnonzero(~(frame.errors_out(planes, errors) < _ACCURACY)).tolist():
        try:
            bits = _bits(fine.get(index, planes[index]))
            balls = refine(frame, precise.get(index, planes[index]), bits)
            planes[index], precise[index] = numbers.doubles(balls), numbers.midpoints(balls)
        except ConvergenceError:
            planes[index] = np.nan
    return planes, precise


def _bits(plane: np.ndarray) -> int:
    return plane[0, 0].context.prec if plane.dtype == object else 53
