"""Taking the ends of paths from balanced coordinates back to the user's, with their accuracy."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import acb_mat

from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import balls
from schubert.numeric.execution import pools
from schubert.numeric.execution.pieces import slices
from schubert.numeric.execution.runs import Run
from schubert.numeric.instances.krawczyk import krawczyk
from schubert.numeric.instances.refinement import aligned, newton
from schubert.numeric.instances.targets import Target
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.simd.records import DOUBLE_DOUBLE_BALL
from schubert.numeric.spaces.model import Model
from schubert.numeric.spaces.planes import COINCIDENT, canonical, outside
from schubert.numeric.spaces.plans import PlannedSystem
from schubert.numeric.tracking.paths import Ends

__all__ = ["in_canonical_bases", "regular_planes", "unbalanced"]

_ACCURACY = 2e-9  # for the estimate of an error, which is some hundred times too large


def unbalanced(target: Target, plane: np.ndarray) -> acb_mat:
    """A plane of mpmath numbers in the user's coordinates, with all its digits."""
    with balls.working_precision(_bits(plane) + 16):
        chart, x = target.model.in_chart(balls.unrounded(plane))
        basis = target.model.chart_matrix(chart, x.mid().entries())
    return target.change.out_of(basis, _bits(plane))


def regular_planes(run: Run, target: Target, ends: Ends) -> tuple[np.ndarray, dict[int, acb_mat]]:
    """The planes in doubles, and by index those that keep more digits.

    Where G⁻¹ would magnify a plane's error, it is refined: in double-doubles, which also improves
    its entry in `ends`, and then in Arb. If that fails, its doubles are NaN.
    """
    model, backwards = target.model, target.change.backwards
    planes = np.empty((len(ends.planes), *model.shown_shape), complex)
    errors = 2.0**-53 * (1 + ends.paths["conditioning"] * (ends.paths["digits"] == 0))
    pending = np.setdiff1d(np.arange(len(planes)), list(ends.precise))
    for refining in (False, True):
        if not len(pending):
            break
        task = partial(_carried_back, model, backwards, target.planned(2) if refining else None)
        pieces = [pending[piece] for piece in slices(len(pending), run.pool.workers, 1024)]
        jobs = pools.Lazy(lambda some: (ends.planes[some], errors[some]), pieces)
        phase, accurate = "refining" if refining else "changing coordinates", []
        with run.progress.phase(phase, len(pending), "solutions") as advance:
            for some, result in zip(pieces, run.pool.map(task, jobs)):
                ends.planes[some], planes[some] = result.balanced, result.planes
                accurate.append(result.accurate)
                advance(len(some))
        pending = pending[~np.concatenate(accurate)]
    if target.instance.is_real:  # solutions as close as this to their conjugates keep more digits
        planes.imag[abs(planes.imag).max(axis=(1, 2), initial=0) < 1e-15] = 0
    precise, pending = {}, np.union1d(pending, list(ends.precise)).astype(int)
    with run.progress.phase("refining in Arb", len(pending), "solutions") as advance:
        for index in pending.tolist():
            try:
                basis = _accurate(target, ends.precise.get(index, ends.planes[index]))
                planes[index], precise[index] = balls.doubles(basis), basis
            except ConvergenceError:
                planes[index] = np.nan
            advance(1)
    return planes, precise


def in_canonical_bases(
    target: Target, planes: np.ndarray, precise: dict[int, acb_mat]
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """The planes in bases that do not depend on how they were found; the precise ones, exact."""
    cuts, exact = target.model.shown_cuts, {}
    planes = canonical(planes, cuts)
    bits = max([target.change.loss + 64, *map(balls.bits_in, precise.values())])
    for index, plane in precise.items():
        basis = aligned(plane, planes[index], bits, cuts)
        planes[index], exact[index] = balls.doubles(basis), balls.midpoints(basis)
    return planes, exact


class _Carried(NamedTuple):
    balanced: np.ndarray
    planes: np.ndarray
    accurate: np.ndarray


def _carried_back(
    model: Model,
    backwards: Callable[[Balls], Balls],
    system: PlannedSystem | None,
    job: tuple[np.ndarray, np.ndarray],
) -> _Carried:
    """With a `system`, after Newton's method in double-doubles."""
    balanced, errors = job
    with np.errstate(all="ignore"):
        charts, centres = model.best_charts(balanced)
        if system is None:
            # In a chart, a real plane has a real basis.
            images = backwards(
                model.in_charts(charts, Balls.around(centres, 2 * errors[:, None, None]))
            )
            return _Carried(balanced, images.doubles, images.radii.max(axis=(1, 2)) < _ACCURACY)
        balanced = balanced.copy()
        planes = np.empty((len(balanced), *model.shown_shape), complex)
        result = _Carried(balanced, planes, np.zeros(len(balanced), bool))
        pending = np.arange(len(balanced))
        for _ in range(3):
            step = krawczyk(DOUBLE_DOUBLE_BALL, system, charts[pending], centres[pending])
            bases = model.in_charts(charts[pending], step.balls)
            images, centres[pending] = backwards(bases), step.balls.doubles
            result.planes[pending] = images.doubles
            result.accurate[pending] = step.passed & (images.radii.max(axis=(1, 2)) < _ACCURACY)
            balanced[pending[step.passed]] = bases[step.passed].orthonormal().doubles
            if not len(pending := pending[~result.accurate[pending]]):
                break
        return result


def _accurate(target: Target, plane: np.ndarray) -> acb_mat:
    # In mpmath the precision rose until conditioning took at most a third of it.
    if plane.dtype == object and _bits(plane) / 1.5 > target.change.loss + 50:
        return unbalanced(target, plane)
    bits = _bits(plane) + target.change.loss + 8
    chart, x = newton(target, balls.unrounded(plane), bits)
    basis = target.model.chart_matrix(chart, x.entries())
    moved = outside(plane.astype(complex), np.linalg.qr(balls.doubles(basis))[0], target.model.cuts)
    if not np.linalg.norm(moved) < COINCIDENT:
        raise ConvergenceError("Newton's method leads to another solution")
    return target.change.out_of(basis, bits)


def _bits(plane: np.ndarray) -> int:
    return plane[0, 0].context.prec if plane.dtype == object else 53
