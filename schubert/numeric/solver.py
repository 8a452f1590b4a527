"""A generic instance by the checker homotopy, and from it the user's by the parameter homotopy."""

from __future__ import annotations

import hashlib
import time
from typing import Any

import numpy as np

from schubert.checks import limits
from schubert.combinatorics.problems import Problem
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.execution.progress import Reporter
from schubert.numeric.execution.resuming import kept
from schubert.numeric.execution.runs import Run, running
from schubert.numeric.execution.sizes import refuse_large
from schubert.numeric.homotopies.checker import solve_generic
from schubert.numeric.homotopies.parameter import Outcome, Start, continue_to, merged
from schubert.numeric.homotopies.unbalancing import regular_planes, unbalanced
from schubert.numeric.instances.balanced import Balanced
from schubert.numeric.instances.balancing import VERSION_1, balance
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.emptiness import witness
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.planes import OFF, adjoint
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.solved import SingularPoint, Solved, Statistics
from schubert.numeric.tracking.costs import laplace_terms

__all__ = [
    "generic_solutions",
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
    problem: Problem, instance: Instance | None, origin: Solved | None = None, **options: Any
) -> Solved:
    """Solve an instance, or a generic one, with a user's options; if possible, from an `origin`."""
    refuse_large(problem)
    with running(problem, subject=lambda: _subject(instance, origin), **options) as run:
        if instance is None:
            solved = generic_solutions(run, problem)
        else:
            solved = solve_instance(run, instance, None if origin is None else _start_of(origin))
        if run.precision:
            keep_digits(solved, run.precision, run.progress)
    return solved


def keep_digits(solved: Solved, digits: int, progress: Reporter) -> None:
    """Refine every regular solution, and keep the digits."""
    with progress.phase("refining", len(solved), "solutions") as advance:
        for index in range(len(solved)):
            if index not in solved.multiplicities:
                solved.precise[index] = numbers.midpoints(solved.refined(index, digits))
            advance(1)


def generic_solutions(run: Run, problem: Problem) -> Solved:
    """Solve for random unitary flags."""
    began = time.perf_counter()
    flags, planes, residual = solve_generic(run, problem)
    return Solved(
        Instance(problem, flags),
        planes,
        complete=len(planes) == problem.count(),
        seed=run.seed,
        statistics=_statistics(run, residual, began),
        cause=_cause(run, problem),
    )


def has_paths(problem: Problem) -> bool:
    """Whether there is anything to track."""
    return problem.count() > 0 and problem.k < problem.n


def solve_instance(run: Run, instance: Instance, start: Start | None = None) -> Solved:
    """Solve for given flags, from a solved instance if there is one and else from a generic one."""
    began = time.perf_counter()
    if not has_paths(instance.problem):
        return _without_paths(run, instance, began)
    target = balance(instance, VERSION_1 if run.is_old else None)
    factors = kept(run, "change", target.change.factors)
    if not np.array_equal(factors, target.change.factors):
        target = Balanced(instance, Change(factors))
    return in_users_coordinates(run, target, track_to(run, target, start), began)


def track_to(run: Run, target: Balanced, start: Start | None) -> Outcome | None:
    """The ends of the paths to an instance; None if there was not even a generic solution."""
    problem, outcome = target.instance.problem, None
    for series in range(2):  # if paths are lost, the last resort is a new generic instance
        run.progress.total += problem.count()
        run.tally["new_flags"] += series
        if start is None or series:
            generic = solve_generic(run, problem, series)
            start = Start(problem, adjoint(generic.flags), generic.planes)
        if len(start.planes):
            attempt = continue_to(run, start, target, series)
            outcome = attempt if outcome is None else merged(outcome, attempt)
        if outcome and (not outcome.lost or run.wasted["mpmath"] > limits.effort):
            break
    return outcome


def in_users_coordinates(
    run: Run, target: Balanced, outcome: Outcome | None, began: float
) -> Solved:
    """The solved instance for the ends that `track_to` gave."""
    instance, problem = target.instance, target.instance.problem
    if outcome is None:
        none, statistics = np.empty((0, problem.n, problem.k), complex), _statistics(run, 0, began)
        cause = _cause(run, problem)
        return Solved(
            instance, none, complete=False, seed=run.seed, statistics=statistics, cause=cause
        )
    run.progress.close()
    planes, precise = regular_planes(run, target, outcome.regular)
    balanced = outcome.regular.planes
    errors = run.residuals(planes, problem.conditions, adjoint(instance.unitary))
    sound = errors < OFF
    multiplicities: dict[int, int] = {}
    singular = [
        SingularPoint(
            target.change.backwards(Balls.around(balanced[[i]])).doubles[0], 1, "unrefined"
        )
        for i in np.flatnonzero(~sound)
    ]
    if not sound.all():
        places = np.cumsum(sound) - 1
        precise = {int(places[i]): plane for i, plane in precise.items() if sound[i]}
        planes, balanced = planes[sound], balanced[sound]
    for limit in outcome.singular:
        balls = unbalanced(target.change, limit.plane)
        if limit.kind == "multiple":
            precise[len(planes)] = numbers.midpoints(balls)
            multiplicities[len(planes)] = limit.paths
            planes = np.concatenate([planes, numbers.doubles(balls)[None]])
            balanced = np.concatenate([balanced, limit.plane.astype(complex)[None]])
        else:
            singular.append(SingularPoint(numbers.doubles(balls), limit.paths, limit.kind))
    solved = Solved(
        instance,
        planes,
        precise,
        target.change,
        balanced if target.change.loss > _DOUBLES_LOSS else None,
        complete=int(sound.sum()) == problem.count(),
        seed=run.seed,
        statistics=_statistics(run, float(errors[sound].max(initial=0)), began),
        multiplicities=multiplicities,
        singular=tuple(singular),
        cause=_cause(run, problem),
    )
    solved.coordinates = target
    return solved


def _start_of(solved: Solved) -> Start | None:
    """A solved instance in its balanced coordinates, if it can start a parameter homotopy."""
    if not solved.complete or not has_paths(solved.problem):
        return None
    return Start(solved.problem, solved.coordinates.inverses, solved.starts(np.arange(len(solved))))


def _subject(instance: Instance | None, origin: Solved | None) -> dict[str, Any]:
    return {
        "task": "solve",
        "flags": instance.digest if instance else None,
        "start": None if origin is None else hashlib.sha256(origin.planes.tobytes()).hexdigest(),
    }


def _without_paths(run: Run, instance: Instance, began: float) -> Solved:
    problem = instance.problem
    planes = np.tile(np.eye(problem.n, problem.k, dtype=complex), (problem.count(), 1, 1))
    complete = True
    if not len(planes):
        relaxed = witness(instance)
        refuse_large(relaxed.problem)
        complete = solve_instance(run, relaxed).complete
    statistics = _statistics(run, 0.0, began)
    return Solved(instance, planes, complete=complete, seed=run.seed, statistics=statistics)


def _cause(run: Run, problem: Problem) -> str:
    """Why paths were lost, if any were."""
    if run.wasted["mpmath"] > limits.effort:
        return "effort"
    return "expansion" if laplace_terms(problem.k, problem.n) > limits.expansion else "tracking"


def _statistics(run: Run, residual: float, began: float) -> Statistics:
    return Statistics(**run.tally, residual=residual, seconds=time.perf_counter() - began)
