"""A generic instance by the checker homotopy, and from it the user's by the parameter homotopy."""

from __future__ import annotations

import hashlib
import os
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from schubert.checks import limits
from schubert.combinatorics.problems import Problem, as_problem
from schubert.errors import IncompleteError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.execution.runs import Run, running
from schubert.numeric.execution.sizes import refuse_large
from schubert.numeric.homotopies.checker import solve_generic
from schubert.numeric.homotopies.parameter import Outcome, continue_to, merged
from schubert.numeric.homotopies.unbalancing import DOUBLES_LOSS, regular_planes, unbalanced
from schubert.numeric.instances.balancing import Frame
from schubert.numeric.instances.instance import Instance, read_instance
from schubert.numeric.instances.planes import OFF, adjoint
from schubert.numeric.solutions import SingularPoint, Solutions, Statistics

__all__ = [
    "Start",
    "generic_solutions",
    "move",
    "solve",
    "solve_instance",
    "start_of",
]

#: Unitary inverses of flags, and all the solutions for those flags.
Start = tuple[np.ndarray, np.ndarray]


def solve(
    problem: Problem | str,
    flags: Any = None,
    seed: int | None = None,
    engine: str = "compiled",
    workers: int | None = None,
    progress: Callable[[int, int], Any] | bool | None = None,
    *,
    strict: bool = True,
    precision: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Any = None,
) -> Solutions:
    """Find all the planes that solve a Schubert problem.

    Parameters
    ----------
    problem : a `Problem`, or its text
    flags : one matrix for each condition, whose first i columns span F_i: NumPy, SymPy, mpmath
        or nested lists. A matrix may stop at the last column that its condition uses. By
        default, random unitary matrices.
    seed : fixes the solutions and their order, for any number of workers
    engine : "compiled" for the Numba kernel, or "symbolic" for the lambdified minors
    workers : the number of threads; by default one for each core
    progress : True for a bar on standard error, or a function of (paths done, total)
    strict : whether an incomplete answer raises, or comes back with `complete == False`
    precision : track every path in mpmath with at least so many digits, and keep them
    checkpoint : a file that records the work as it goes. The same call resumes from it, and
        without a seed takes the checkpoint's.
    client : a `dask.distributed.Client`, to track the paths on its cluster and not on threads

    Raises
    ------
    InputError
        If the problem, a flag or an option is malformed, or past one of `schubert.limits`.
    IncompleteError
        If there is no full set of distinct solutions. Its `solutions` holds what was found.

    Examples
    --------
    >>> s = solve("[2 4 6]^3", seed=1)
    >>> len(s), s.planes.shape, s.complete
    (2, (2, 6, 3), True)
    """
    return _solve(
        as_problem(problem),
        flags,
        None,
        strict,
        seed=seed,
        engine=engine,
        workers=workers,
        progress=progress,
        precision=precision,
        checkpoint=checkpoint,
        client=client,
    )


def move(solutions: Solutions, flags: Any, *, strict: bool = True, **options: Any) -> Solutions:
    """See `Solutions.move`."""
    return _solve(solutions.problem, flags, solutions, strict, **options)


def start_of(solutions: Solutions) -> Start | None:
    """A solved instance in its balanced coordinates, if it can start a parameter homotopy."""
    if not solutions.complete or not len(solutions):
        return None
    frame = solutions._frame
    if frame.loss <= DOUBLES_LOSS:
        return frame.inverses, np.linalg.qr(frame.rounded_change() @ solutions.planes)[0]
    return frame.inverses, np.array([numbers.doubles(frame.into(s._best)) for s in solutions])


def solve_instance(run: Run, instance: Instance, start: Start | None = None) -> Solutions:
    """Solve for given flags, from a solved instance if there is one and else from a generic one."""
    problem, began = instance.problem, time.perf_counter()
    if problem.count() == 0 or problem.k == problem.n:
        return _without_paths(run, instance, began)
    frame, outcome = Frame(instance), None
    for series in range(2):  # if paths are lost, the last rung is a new generic instance
        run.total += problem.count()
        run.tally["new_flags"] += series
        if start is None or series:
            generic = solve_generic(run, problem, series)
            start = adjoint(generic.flags), generic.planes
        if len(start[1]):
            attempt = continue_to(run, *start, frame, series)
            outcome = attempt if outcome is None else merged(outcome, attempt)
        if outcome and (not outcome.lost or run.wasted > limits.effort):
            break
    if outcome is None:
        return Solutions(
            instance,
            generic.planes,
            complete=False,
            seed=run.seed,
            statistics=_statistics(run, 0.0, began),
        )
    return _in_users_coordinates(run, frame, outcome, began)


def _solve(
    problem: Problem, flags: Any, solved: Solutions | None, strict: bool, **options: Any
) -> Solutions:
    refuse_large(problem)
    instance = None if flags is None else read_instance(problem, flags)
    with running(problem, subject=lambda: _subject(instance, solved), **options) as run:
        if instance is None:
            solutions = generic_solutions(run, problem)
        else:
            solutions = solve_instance(run, instance, None if solved is None else start_of(solved))
        if run.precision:
            solutions._keep_digits(run.precision)
    if strict and not solutions.complete:
        summary = f"found {len(solutions)} of the {problem.count()} solutions of {problem}"
        raise IncompleteError("; ".join([summary, *solutions._shortfall()]), solutions)
    return solutions


def _subject(instance: Instance | None, solved: Solutions | None) -> dict[str, Any]:
    return {
        "task": "solve",
        "flags": instance.digest if instance else None,
        "start": None if solved is None else hashlib.sha256(solved.planes.tobytes()).hexdigest(),
    }


def generic_solutions(run: Run, problem: Problem) -> Solutions:
    """Solve for random unitary flags."""
    began = time.perf_counter()
    flags, planes, residual = solve_generic(run, problem)
    return Solutions(
        Instance(problem, flags),
        planes,
        complete=len(planes) == problem.count(),
        seed=run.seed,
        statistics=_statistics(run, residual, began),
    )


def _without_paths(run: Run, instance: Instance, began: float) -> Solutions:
    from schubert.numeric.instances.emptiness import witness

    problem = instance.problem
    planes = np.tile(np.eye(problem.n, problem.k), (problem.count(), 1, 1))
    complete = True
    if not len(planes):
        relaxed = witness(instance)
        refuse_large(relaxed.problem)
        complete = solve_instance(run, relaxed).complete
    return Solutions(
        instance, planes, complete=complete, seed=run.seed, statistics=_statistics(run, 0.0, began)
    )


def _in_users_coordinates(run: Run, frame: Frame, outcome: Outcome, began: float) -> Solutions:
    instance = frame.instance
    planes, precise = regular_planes(frame, outcome.regular)
    errors = run.residuals(planes, instance.problem.conditions, adjoint(instance.unitary))
    sound = np.flatnonzero(errors < OFF).tolist()
    precise = {place: precise[i] for place, i in enumerate(sound) if i in precise}
    multiple: list[np.ndarray] = []
    multiplicities, singular = {}, []
    for limit in outcome.singular:
        balls = unbalanced(frame, limit.plane)
        if limit.kind == "multiple":
            index = len(sound) + len(multiple)
            precise[index], multiplicities[index] = numbers.midpoints(balls), limit.paths
            multiple.append(numbers.doubles(balls)[None])
        else:
            singular.append(SingularPoint(numbers.doubles(balls), limit.paths, limit.kind))
    solutions = Solutions(
        instance,
        np.concatenate([planes[sound], *multiple]),
        complete=len(sound) == instance.problem.count(),
        seed=run.seed,
        statistics=_statistics(run, float(errors[sound].max(initial=0)), began),
        precise=precise,
        multiplicities=multiplicities,
        singular=singular,
    )
    solutions._frame = frame
    return solutions


def _statistics(run: Run, residual: float, began: float) -> Statistics:
    return Statistics(**run.tally, residual=residual, seconds=time.perf_counter() - began)
