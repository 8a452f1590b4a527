"""Solving for flags that nearly coincide, by a linear section that holds all the solutions.

For such flags the usual equations are nearly dependent, with multipliers that vary from plane to
plane, so that Newton's method has no room. But every condition is also a set of linear forms, and
among those the multipliers are constants, which orthonormalising takes out. Random combinations of
the orthonormal forms are a well conditioned square system. Its solutions are reached from those of
generic hypersurface conditions, and ours are among them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import takewhile
from math import log10

import numpy as np

from schubert.caching import cached_property
from schubert.combinatorics.problems import Problem
from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import balls
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.collisions import collisions, distinct
from schubert.numeric.homotopies.parameter import TUNING, Start
from schubert.numeric.instances.ball_system import BallSystem
from schubert.numeric.instances.forms import of_hypersurfaces
from schubert.numeric.instances.ideal import LinearIdeal, linear_ideal
from schubert.numeric.instances.refinement import InChart, in_mpmath, newton_on
from schubert.numeric.instances.targets import Target
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.model import Model
from schubert.numeric.spaces.patches import patch_of
from schubert.numeric.spaces.planes import haar, nearest_basis, rank_residuals
from schubert.numeric.spaces.plans import Plan, plan_of
from schubert.numeric.tracking.moving_flags import MovingFlags
from schubert.numeric.tracking.paths import ARRIVED, FAILED, Bundle, Ends, gathered

__all__ = ["LinearSections"]

_DIMENSION = 22  # past this, a section has too many solutions on all but projective spaces
_LOSS = 14  # bits; forms that lose fewer are not the cause of any trouble
_UNCLEAR = 1e12  # the conditioning past which two solutions may round to the same doubles
_SPARE = 128  # bits for Newton's method
_CARES = 1.0, 1.5, *[2.5] * 6


class LinearSections:
    """A `Shortcut` to all the solutions of a target. Each call goes on from the one before.

    `generic` solves a problem for generic flags.
    """

    def __init__(self, run: Run, generic: Callable[[Problem], Start], target: Target) -> None:
        self._run, self._generic, self._target = run, generic, target
        self._found: list[Ends] = []

    def __call__(self, known: Ends, budget: int) -> Ends | None:
        run, target, cuts = self._run, self._target, self._target.model.cuts
        count, problem = target.instance.problem.count(), _hypersurface_problem(target.plan(False))
        for found in self._found:
            known = distinct(gathered([found, known], len(found.paths) + len(known.paths)), cuts)
        if problem is None or problem.count() > budget * (count - len(known.paths)):
            return known if len(known.paths) == count else None
        if (ideal := self._ideal) is None or ideal.loss < _LOSS:
            return None
        plan, start = plan_of(target.model, problem.conditions, False, True), self._generic(problem)
        with run.progress.phase("by linear sections", count, "solutions") as advance:
            advance(len(known.paths))
            # Each section has other solutions besides ours, and so other paths that are hard.
            counts = [-1, -1, len(known.paths)]  # three that find nothing new are enough
            for attempt, care in enumerate(_CARES):
                rng = run.rng("linear section", budget, attempt)
                forms = _section(ideal, plan, rng)
                new = _track(run, target, _way(plan, start, forms, rng), start, care)
                known = _joined(target, BallSystem(plan, [], forms), ideal.bits, known, *new)
                advance(len(known.paths) - counts[-1])
                counts.append(len(known.paths))
                if counts[-1] == counts[-4] or problem.count() > budget * (count - counts[-1]):
                    break
        self._found = [known]
        return known if len(known.paths) == count else None

    @cached_property
    def _ideal(self) -> LinearIdeal | None:
        return linear_ideal(self._target)


def _hypersurface_problem(plan: Plan) -> Problem | None:
    """That with as many hypersurfaces on each of a solution's planes as the plan has equations."""
    space, widths = plan.model.space, plan.embedding.widths
    if plan.dimension > _DIMENSION or all(w.codimension == 1 for w in plan.conditions):
        return None
    small = list(takewhile(lambda w: w.codimension < 2, space.conditions()))[1:]
    small.sort(key=lambda w: space.blocks(tuple(w))[0].right)
    counts = [0 if widths[1:] else plan.dimension] * len(widths)
    for b in (b for blocks in plan.blocks for b in blocks if widths[1:]):
        rows, columns = b.bottom - b.top - b.pivots, b.right - b.left - b.pivots
        counts[widths.index(b.right)] += rows * columns
    conditions = [omega for omega, count in zip(small, counts) for _ in range(count)]
    return Problem(conditions, degree=space.degree)


def _section(ideal: LinearIdeal, plan: Plan, rng: np.random.Generator) -> np.ndarray:
    """A random section, as forms in Arb."""
    support = plan.embedding.support(plan.groups)
    forms, first = np.zeros(support.shape, object), 0
    with balls.working_precision(ideal.bits + _SPARE):
        for group, basis in enumerate(ideal.bases):
            (chosen,) = np.nonzero(plan.groups == group)
            mixer = balls.enclose_matrix(haar(rng, basis.nrows())[: len(chosen)])
            forms[chosen, first : (first := first + basis.ncols())] = balls.objects(mixer * basis)
        return balls.objects(balls.from_objects(forms))


def _way(plan: Plan, start: Start, forms: np.ndarray, rng: np.random.Generator) -> MovingFlags:
    """The line from the start's forms to these."""
    last, gamma = Balls.enclosing(forms), np.exp(1j * rng.uniform(0.2, 0.5))
    first = of_hypersurfaces(plan).orthonormal(plan.model.evaluated(start.frames))
    first = nearest_basis(first, last.doubles) * plan.embedding.support(plan.groups)
    rows = np.empty((2, 0, 1, plan.model.shape[0]), complex)
    line = np.array([last.doubles, gamma * first - last.doubles])
    return MovingFlags(
        plan=plan, rows=rows, ranks=[], forms=line, route=(), gammas=np.empty(0), last_forms=last
    )


def _track(
    run: Run, target: Target, way: MovingFlags, start: Start, care: float
) -> tuple[Ends, Balls]:
    """The ends that seem to meet the conditions, and their digits. Double-doubles may finish."""
    residuals = partial(rank_residuals, ranks=target.ranks, active=target.model.active)
    ends = run.track(way, [Bundle(start.planes)], tuning := TUNING.careful(care))
    hard = np.flatnonzero((ends.paths["status"] != ARRIVED) & (residuals(ends.planes) < 0.1))
    starts = [Bundle(ends.planes[[i]], ends.paths["t"][i]) for i in hard]
    digits = Balls.around(ends.planes)
    for i, (plane, path, finer) in zip(hard, run.track_finely(way, starts, tuning, briefly=True)):
        ends.planes[i], ends.paths[i], digits.parts[i] = plane, path, finer.parts
    errors = 1e-14 + ends.paths["conditioning"] * np.where(ends.paths["digits"], 1e-29, 1e-14)
    near = (ends.paths["status"] == ARRIVED) & (residuals(ends.planes) < errors)
    return Ends(ends.planes[near], ends.paths[near], {}), digits[near]


def _joined(
    target: Target, system: BallSystem, bits: int, known: Ends, new: Ends, digits: Balls
) -> Ends:
    """The known solutions, and those of the new ends that are others."""
    count, cuts = len(known.paths), target.model.cuts
    planes, paths = (np.concatenate(pair) for pair in zip(known[:2], new[:2]))
    both = Ends(planes, paths, dict(known.precise))
    for i, j in collisions(both, cuts).tolist():  # so far as doubles can tell
        if j >= count and both.paths["status"][j] == ARRIVED:
            conditioning = both.paths["conditioning"][j]
            if conditioning < _UNCLEAR or (
                i in both.precise
                and _is_at(target.model, digits[j - count], both.precise[i], conditioning)
            ):
                both.paths["status"][j] = FAILED
    for index in count + np.flatnonzero(both.paths["status"][count:] == ARRIVED):
        if (precise := _refined(target, system, digits[index - count], bits)) is None:
            both.paths["status"][index] = FAILED
        else:
            both.precise[int(index)] = both.planes[index] = precise
            both.paths["digits"][index] = precise[0, 0].context.dps
    return distinct(both, cuts)


def _is_at(model: Model, end: Balls, solution: np.ndarray, conditioning: float) -> bool:
    """Whether an end is far nearer to a solution than two solutions of its conditioning are."""
    with balls.working_precision(128):
        chart, x = model.in_chart(end.to_arb().mid())
        others = model.coordinates(balls.unrounded(solution), chart)
        return all(abs(a - b) * conditioning < 1e-3 for a, b in zip(x.entries(), others))


def _refined(target: Target, system: BallSystem, plane: Balls, bits: int) -> np.ndarray | None:
    """In mpmath numbers; None unless it is regular, and solves the usual equations too."""

    def solution() -> InChart:
        start = plane.to_arb().mid()
        chart, x = newton_on(target.model, lambda _: system, start, bits, _SPARE, patience=8)
        around = balls.widened(x, bits - 8).entries()
        found = target.system(bits + _SPARE).evaluate(patch_of(target.model, chart), around)
        if not all(z.contains(0) for z in found.values.entries()):
            raise ConvergenceError("it solves only the section")
        return chart, x

    return in_mpmath(target.model, solution, int(bits * log10(2)), bits + _SPARE)
