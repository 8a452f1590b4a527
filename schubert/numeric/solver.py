"""A generic instance, and from it the user's by the parameter homotopy.

On a Grassmannian the checker homotopy solves the generic one, and on other spaces monodromy does.
"""

from __future__ import annotations

import hashlib
import time
from dataclasses import replace
from functools import lru_cache, partial
from typing import Unpack

import numpy as np

from schubert.combinatorics.problems import Problem
from schubert.combinatorics.relaxation import Weakening, weakening
from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.checker.climbing import solve_generic
from schubert.numeric.execution.checkpoints import Unopened
from schubert.numeric.execution.pools import ALONE
from schubert.numeric.execution.progress import Reporter
from schubert.numeric.execution.resuming import kept, kept_target
from schubert.numeric.execution.runs import Options, Run, running
from schubert.numeric.execution.sizes import refuse_large
from schubert.numeric.homotopies.linear_sections import LinearSections
from schubert.numeric.homotopies.monodromy import solve_by_monodromy
from schubert.numeric.homotopies.parameter import Outcome, Start, Try, continue_to, merged
from schubert.numeric.homotopies.unbalancing import in_canonical_bases, regular_planes, unbalanced
from schubert.numeric.instances.balancing import balance
from schubert.numeric.instances.base_points import most_base_points, with_base_points
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance, check_flags
from schubert.numeric.instances.refinement import newton
from schubert.numeric.instances.targets import Target
from schubert.numeric.instances.witnesses import finer_bits, misses, witness
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.solved import SingularPoint, Solved, Statistics
from schubert.numeric.spaces.model import Frames
from schubert.numeric.spaces.models import model_of
from schubert.numeric.spaces.planes import OFF, adjoint, canonical, fingerprints
from schubert.numeric.tracking.paths import ARRIVED, PATH, Ends

__all__ = [
    "cause_of_losses",
    "generic_solutions",
    "generic_start",
    "has_paths",
    "in_users_coordinates",
    "keep_digits",
    "solve",
    "solve_instance",
    "track_to",
]

#: The bits that a plane may lose in the balancing before its balanced form is kept too.
_DOUBLES_LOSS = 7


def solve(
    problem: Problem,
    instance: Instance | None,
    origin: Solved | None = None,
    points: np.ndarray | None = None,
    checkpoint: Unopened | None = None,
    **options: Unpack[Options],
) -> Solved:
    """Solve an instance, or a generic one, with a user's options; if possible, from an `origin`.

    Generic curves may have given `points`.
    """
    refuse_large(problem)
    subject = partial(_subject, instance, origin, points)
    with running(problem, checkpoint=checkpoint, subject=subject, **options) as run:
        if instance is None:
            solved = generic_solutions(run, problem, points)
        else:
            solved = (
                solve_instance(run, instance) if origin is None else _moved(run, origin, instance)
            )
        if run.precision:
            keep_digits(solved, run.precision, run.progress)
    return solved


def keep_digits(solved: Solved, digits: int, progress: Reporter) -> None:
    """Refine every regular solution, and keep the digits."""
    with progress.phase("refining", len(solved), "solutions") as advance:
        for index in range(len(solved)):
            if index not in solved.multiplicities:
                solved.precise[index] = balls.midpoints(solved.refined(index, digits))
            advance(1)


def generic_solutions(run: Run, problem: Problem, points: np.ndarray | None = None) -> Solved:
    """Solve for random unitary flags; on curves, at given `points` or at random ones."""
    began = time.perf_counter()
    if not problem.space.has_checker_games:
        return _by_monodromy(run, problem, points, began)
    flags, planes, residual = solve_generic(run, problem)
    return Solved(
        Instance(problem, flags),
        canonical(planes, (problem.k,)),
        complete=len(planes) == problem.count(),
        seed=run.seed,
        statistics=_statistics(run, residual, began),
        cause=cause_of_losses(run),
    )


def generic_start(run: Run, problem: Problem, series: int = 0) -> Start:
    """Generic flags with all their solutions, or if that fails with fewer."""
    if not problem.space.has_checker_games:
        return solve_by_monodromy(_in_doubles(run), problem, series)
    flags, planes, _ = solve_generic(run, problem, series)
    used = [i for i, omega in enumerate(problem.conditions) if omega.codimension]
    return Start(Frames(adjoint(flags[used])[:, ::-1], np.empty((len(used), 0), complex)), planes)


def has_paths(problem: Problem) -> bool:
    """Whether there is anything to track."""
    return problem.count() > 0 and problem.k < problem.n


def solve_instance(run: Run, instance: Instance, start: Start | None = None) -> Solved:
    """Solve for given flags, from a generic instance that may have been solved already."""
    began = time.perf_counter()
    if not has_paths(instance.problem):
        return _without_paths(run, instance, began)
    target = kept_target(run, "change", balance(instance))
    return in_users_coordinates(run, instance, track_to(run, target, start), began)


def _moved(run: Run, origin: Solved, instance: Instance) -> Solved:
    """The solutions for other flags, from those of an origin, and if possible in their order."""
    began = time.perf_counter()
    if origin.complete and origin.instance.given.digest == instance.digest:
        statistics = _statistics(run, origin.statistics.residual, began)
        precise = dict(origin.precise)
        return replace(
            origin, precise=precise, seed=run.seed, statistics=statistics, reordered=False
        )
    if (start := _start_of(origin)) is None:
        solved, is_in_order = solve_instance(run, instance), False
    else:
        outcome = track_to(run, kept_target(run, "change", balance(instance)), start)
        is_in_order = bool(outcome and outcome.is_in_order) and not run.tally["new_flags"]
        solved = in_users_coordinates(run, instance, outcome, began, keep_order=is_in_order)
    solved.reordered = solved.problem.count() > 1 and not (is_in_order and solved.complete)
    return solved


def track_to(
    run: Run,
    target: Target,
    start: Start | None,
    first: int = 0,
    may_balance: bool = True,
    tried: Try | None = None,
) -> Outcome | None:
    """The ends of the paths to an instance; None if there was not even a generic solution.

    `first` numbers the first of the generic instances that it may solve. If it `may_balance` the
    instance in another way, the outcome may have another target. What was `tried` is from `start`.
    """
    problem, outcome = target.instance.problem, None
    sections = partial(LinearSections, run, _shared_start)
    # If paths are lost, the last resort is a new generic instance.
    for series in (first, first + 1):
        run.progress.total += problem.count()
        run.tally["new_flags"] += series > 0
        if start is None or series > first:
            start, tried = generic_start(run, problem, series), None
        if outcome is None and len(start.planes):
            outcome = continue_to(run, start, target, series, sections, may_balance, tried)
        elif outcome and len(start.planes):
            attempt = continue_to(run, start, outcome.target, series)
            outcome = merged(outcome, attempt) if attempt else outcome
        if outcome and (not outcome.lost or run.is_spent()):
            break
    return outcome


def in_users_coordinates(
    run: Run, instance: Instance, outcome: Outcome | None, began: float, keep_order: bool = False
) -> Solved:
    """The solved instance for the ends that `track_to` gave.

    Which path found a solution depends on the engine, so the order is by the solutions themselves.
    """
    problem = instance.problem
    if outcome is None:
        return replace(_no_planes(run, instance, began, False), cause=cause_of_losses(run))
    target = outcome.target
    run.progress.close()
    planes, precise = regular_planes(run, target, outcome.regular)
    balanced = outcome.regular.planes
    errors = run.values(instance.residuals, planes)
    sound = errors < OFF
    multiplicities: dict[int, int] = {}
    singular = [
        SingularPoint(
            target.change.backwards(Balls.around(balanced[[i]])).doubles[0], 1, "unrefined"
        )
        for i in np.flatnonzero(~sound)
    ]
    order, cuts = np.flatnonzero(sound), target.model.shown_cuts
    if not keep_order:
        order = order[fingerprints(planes, cuts)[order, 0].argsort(kind="stable")]
    planes, balanced = planes[order], balanced[order]
    if precise:
        precise = {place: precise[i] for place, i in enumerate(order.tolist()) if i in precise}
    limits = [(unbalanced(target, limit.plane), limit) for limit in outcome.singular]
    limits.sort(key=lambda pair: fingerprints(balls.doubles(pair[0])[None], cuts)[0, 0])
    for plane, limit in limits:
        if limit.kind == "multiple":
            precise[len(planes)] = plane
            multiplicities[len(planes)] = limit.paths
            planes = np.concatenate([planes, balls.doubles(plane)[None]])
            balanced = np.concatenate([balanced, limit.plane.astype(complex)[None]])
        else:
            singular.append(SingularPoint(balls.doubles(plane), limit.paths, limit.kind))
    solved = Solved(
        instance,
        *in_canonical_bases(target, planes, precise),
        target.change,
        balanced if target.change.loss > _DOUBLES_LOSS else None,
        complete=int(sound.sum()) == problem.count(),
        seed=run.seed,
        statistics=_statistics(run, float(errors[sound].max(initial=0)), began),
        multiplicities=multiplicities,
        singular=tuple(singular),
        cause=cause_of_losses(run),
    )
    solved.target = target
    is_unbalanced = any(
        target.model.is_degenerate(x.plane.astype(complex)) for x in outcome.singular
    )
    return _with_more_base_points(run, solved, began) if is_unbalanced else solved


def _with_more_base_points(run: Run, solved: Solved, began: float) -> Solved:
    """The curves solved for again, in matrices that hold those of unbalanced degrees too."""
    given = solved.instance.given
    had = len(solved.instance.bases)
    if (count := min(max(2 * had, 1), most_base_points(given))) == had:
        return solved
    based = with_base_points(given, balance(given).change, count)
    again = solve_instance(replace(run, checkpoint=None), based)
    best = again if len(again) > len(solved) else solved
    best.statistics = _statistics(run, best.statistics.residual, began)
    return best


def _by_monodromy(run: Run, problem: Problem, points: np.ndarray | None, began: float) -> Solved:
    instance = _random_instance(run, problem, points)
    if not problem.count():
        return _no_planes(run, instance, began, True)
    if points is not None:
        return solve_instance(run, instance)
    target = Target(instance, Change.identity(instance.model))
    found = solve_by_monodromy(_in_doubles(run), problem, home=target.rounded)
    is_whole = len(found.planes) == problem.count()
    if not (is_whole and np.allclose(found.frames.rows, target.rounded.rows)):
        start = found if is_whole else None
        return in_users_coordinates(run, instance, track_to(run, target, start, 2), began)
    paths = np.zeros(len(found.planes), PATH)
    paths["status"] = ARRIVED
    return in_users_coordinates(
        run, instance, Outcome(target, Ends(found.planes, paths, {}), [], 0), began
    )


def _random_instance(run: Run, problem: Problem, points: np.ndarray | None) -> Instance:
    rng, count, model = run.rng("flags"), len(problem.conditions), model_of(problem.space)
    flags = model.random_flags(rng, count, "unitary")
    if points is None and (pairs := model.random_frames(rng, problem.conditions).points).size:
        points = numbers.exact_matrix([(s / u, 1) for s, u in kept(run, "points", pairs)])
    instance = check_flags(Instance(problem, kept(run, "flags", flags), points), [True] * count)
    return Instance(problem, instance.matrices, points)  # they were not the user's to adjust


def _in_doubles(run: Run) -> Run:
    """Monodromy needs no more, since it can spare any path."""
    return replace(run, precision=None) if run.precision else run


@lru_cache(maxsize=4)
def _shared_start(problem: Problem) -> Start:
    """A generic instance that is the same for all runs, and no part of their checkpoints."""
    return generic_start(Run(0, ALONE), problem)


def _start_of(solved: Solved) -> Start | None:
    """A solved instance in its balanced coordinates, if it can start a parameter homotopy."""
    if not solved.complete or not has_paths(solved.problem) or solved.instance.bases:
        return None
    target, planes = solved.target, solved.starts(np.arange(len(solved)))
    forms = target.rounded_forms if target.is_linear else None
    return Start(target.rounded, planes, forms, is_generic=False)


def _subject(
    instance: Instance | None, origin: Solved | None, points: np.ndarray | None
) -> dict[str, object]:
    return {
        "task": "solve",
        "flags": instance.digest if instance else None,
        "start": None if origin is None else hashlib.sha256(origin.planes.tobytes()).hexdigest(),
        **({} if points is None else {"points": [numbers.to_plain(z) for z in points.flat]}),
    }


def _without_paths(run: Run, instance: Instance, began: float) -> Solved:
    problem = instance.problem
    if problem.count():
        planes, statistics = np.eye(problem.n, dtype=complex)[None], _statistics(run, 0.0, began)
        return Solved(instance, planes, complete=True, seed=run.seed, statistics=statistics)
    if not (relaxed := weakening(problem)) or not (general := witness(instance, relaxed)):
        return replace(_no_planes(run, instance, began, False), cause="undecided")
    refuse_large(relaxed.problem)
    solved = solve_instance(run, general)
    complete = solved.complete
    if complete:
        residuals = general.residuals_of({relaxed.position: relaxed.condition})(solved.planes)
        complete = all(
            _misses(solved, i, relaxed) for i in np.flatnonzero(residuals <= OFF).tolist()
        )
    return _no_planes(run, instance, began, complete)


def _misses(solved: Solved, index: int, relaxed: Weakening) -> bool:
    """Whether more digits show that a solution of a witness misses the last condition weakened."""
    target = solved.target
    for bits in finer_bits(solved.instance):
        try:
            chart, x = newton(target, solved.start(index), bits)
        except ConvergenceError:
            return False
        with balls.working_precision(bits):
            plane = target.model.chart_matrix(chart, balls.widened(x, bits - 8).entries())
        if misses(target, relaxed, plane, bits):
            return True
    return False


def _no_planes(run: Run, instance: Instance, began: float, complete: bool) -> Solved:
    planes = np.empty((0, *instance.model.shown_shape), complex)
    statistics = _statistics(run, 0.0, began)
    return Solved(instance, planes, complete=complete, seed=run.seed, statistics=statistics)


def cause_of_losses(run: Run) -> str:
    """Why paths were lost, if any were: a key of `CAUSES`."""
    return "effort" if run.is_spent() else "tracking"


def _statistics(run: Run, residual: float, began: float) -> Statistics:
    return Statistics(**run.tally, residual=residual, seconds=time.perf_counter() - began)
