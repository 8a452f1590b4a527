"""The public function `certify`, which reads planes from any source for the prover."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import closing, suppress
from numbers import Real
from typing import Any

import numpy as np

from schubert.api.certifications import Certification
from schubert.api.solution import Solution
from schubert.api.solutions import Solutions, numerical
from schubert.api.views import data_of
from schubert.checks import checked_digits, listed, shown
from schubert.combinatorics.problems import Problem, as_problem
from schubert.errors import ConvergenceError, InputError
from schubert.inputs import read_instance, read_matrix
from schubert.numeric.arithmetic import balls
from schubert.numeric.balancing.balance import with_base_points
from schubert.numeric.certification.arb_test import TOLERANCE
from schubert.numeric.certification.prover import prove
from schubert.numeric.execution.clusters import Client, pool_of
from schubert.numeric.execution.progress import Progress, Reporter
from schubert.numeric.instances.instance import Instance
from schubert.numeric.solved import Planes, Solved
from schubert.sage_objects import from_sage

__all__ = ["certify", "certify_planes"]


def certify(
    solutions: object,
    problem: Problem | str | None = None,
    flags: Iterable[object] | None = None,
    *,
    points: Iterable[object] | None = None,
    digits: int | None = None,
    tolerance: float = TOLERANCE,
    singular: bool = False,
    progress: Progress | bool | None = None,
    workers: int | None = None,
    client: Client | None = None,
) -> Certification:
    """Prove, in ball arithmetic, that planes are near distinct solutions.

    Parameters
    ----------
    solutions : Solutions, Solution, ExactSolutions, matrix or list
        What `solve`, `sample` or `exact` gave, or from any source one n by k matrix or a list.
        A curve's matrix is its coefficients, one below the other.
    problem : Problem or str, optional
        Needed for bare matrices; by default that of the solutions.
    flags : list of matrices, optional
        Likewise.
    points : list of numbers, optional
        Likewise, for curves.
    digits : int, optional
        Refine each solution, and prove at least so many decimal places of its `enclosure`.
    tolerance : float
        A plane is refused if it is further than this from its solution.
    singular : bool
        Whether to prove multiple solutions too, with their multiplicities, and if it is cheap that
        some solutions are not isolated. That is done in exact arithmetic, for rational or complex
        rational flags, or for algebraic ones with all their Galois conjugates among them.
        Without this option only regular solutions are certified.
    progress : bool or callable, optional
        True for a bar on standard error, or a function of (planes done, total).
    workers : int, optional
        The number of threads; by default one for each core.
    client : dask.distributed.Client, optional
        Prove on its cluster, and not on threads.

    Returns
    -------
    Certification
        The counts `certified`, `distinct` and `real`, whether the set is `complete`, the
        `reasons` for what is not proved, and one certificate for each plane.

    Raises
    ------
    InputError
        If a plane, a flag or an option is malformed.

    References
    ----------
    .. [1] R. Krawczyk, "Newton-Algorithmen zur Bestimmung von Nullstellen mit Fehlerschranken",
       Computing 4 (1969).

    Examples
    --------
    >>> import schubert as sb
    >>> c = certify(sb.solve("[2 4]^4", [sb.osculating_flag(t, 4) for t in range(4)]))
    >>> c.certified, c.distinct, c.real, c.complete
    (2, 2, 2, True)
    >>> certify(sb.solve("[2 4]^4")[0], digits=1000)[0].digits >= 1000
    True
    >>> lines = [[[1, 0], [0, 1], [s, t], [0, s]] for s, t in [(0, 0), (1, 0), (2, 0), (3, 1)]]
    >>> tangent = certify(sb.solve("[2 4]^4", lines, strict=False), singular=True)
    >>> tangent.complete, tangent[0].multiplicity
    (True, 2)
    """
    planes = _planes(numerical(from_sage(solutions)), problem, flags, points)
    return certify_planes(
        planes, digits, from_sage(tolerance), progress, workers, client, bool(singular)
    )


def certify_planes(
    planes: Planes,
    digits: int | None = None,
    tolerance: float = TOLERANCE,
    progress: Progress | bool | None = None,
    workers: int | None = None,
    client: Client | None = None,
    singular: bool = False,
) -> Certification:
    """Check the options of `certify`, and prove planes that have already been read."""
    if not (isinstance(tolerance, Real) and tolerance < 1 and not tolerance <= 0):
        raise InputError(f"the tolerance must be between 0 and 1, not {shown(tolerance)}")
    digits = None if digits is None else checked_digits(digits, "the number of digits")
    with closing(Reporter(progress, "solutions")) as reporter, pool_of(workers, client) as pool:
        return Certification(prove(planes, tolerance, pool, reporter, digits, singular))


def _planes(given: object, problem: Problem | str | None, flags: object, points: object) -> Planes:
    source: Solved | None
    if isinstance(given, Solutions):
        source, items = data_of(given), None
    else:
        single = isinstance(given, Solution) or _is_matrix(given)
        items = [given] if single else listed(given, "the planes")
        source = next((data_of(item)[0] for item in items if isinstance(item, Solution)), None)
    instance = _instance(source, problem, flags, points)
    if source is not None and instance is source.instance.given:
        if items is None:
            return source
        own = [data_of(item) for item in items if isinstance(item, Solution)]
        if len(own) == len(items) and all(solved is source for solved, _ in own):
            return source.only([index for _, index in own])
    items = items or listed(given, "the planes")
    instance, matrices = _fitted(
        instance, [_plane(x, i, instance.problem) for i, x in enumerate(items)]
    )
    blank = np.zeros((len(matrices), *instance.model.shown_shape), np.complex128)
    planes = Planes(blank, instance, shows_doubles=False)
    for index, matrix in enumerate(matrices):
        if matrix.dtype == object:
            planes.extend(index, matrix)
        else:
            planes.put(index, matrix)
    return planes


def _instance(
    source: Solved | None, problem: Problem | str | None, flags: object, points: object
) -> Instance:
    """Return the instance to certify for: that of the solutions, unless another is given."""
    problem = getattr(source, "problem", None) if problem is None else as_problem(problem)
    own = source.instance.given if source is not None and problem == source.problem else None
    if flags is None and points is None and own is not None:
        return own
    if flags is None or problem is None:
        raise InputError("to certify bare planes, give their problem= and flags=")
    if points is None and own is not None and own.points is not None:
        points = [s if u else math.inf for s, u in own.points]
    instance = read_instance(problem, flags, points)
    return own if own is not None and own.digest == instance.digest else instance


def _is_matrix(value: Any) -> bool:
    if isinstance(value, list | tuple):
        first = from_sage(value[0]) if value else None
        is_row = isinstance(first, list | tuple | np.ndarray) and np.ndim(first[:1]) == 1
        return is_row and not hasattr(first[0] if len(first) else None, "__len__")  # type: ignore[arg-type,index]
    return hasattr(value, "tolist") and getattr(value, "ndim", 2) == 2


def _plane(item: Any, index: int, problem: Problem) -> np.ndarray:
    """Return a plane's matrix as the user sees it; a curve's coefficients are stacked."""
    if isinstance(item, Solution):
        solved, place = data_of(item)
        plane, digits = solved.best(place), 17 + solved.target.change.loss // 3
        if solved.instance.is_reformulated:
            stack = solved.with_digits(place, digits + 8, strict=False)
            return balls.midpoints(balls.from_objects(stack.reshape(-1, solved.problem.k)))
        if solved.balanced is not None and not solved.is_extended(place):
            with suppress(ConvergenceError):  # doubles may be too few to lead back to it
                plane = balls.midpoints(solved.refined(place, digits))
        return solved.instance.model.shown(plane[None]).reshape(-1, solved.problem.k)
    if getattr(item, "ndim", 2) == 3 and problem.space.sample_points(1):
        item = item.reshape(-1, item.shape[2])
    if isinstance(item, np.ndarray) and item.dtype in (np.float64, np.complex128):
        return np.asarray(item)
    return read_matrix(item, f"plane {index}")[0]


def _fitted(instance: Instance, shown: list[np.ndarray]) -> tuple[Instance, list[np.ndarray]]:
    """Return the instance, and the model's matrices for planes as the user sees them.

    The instance gets base points if some curves have unbalanced degrees.
    """
    if count := instance.model.base_points_for(shown):
        instance = with_base_points(instance, count)
    return instance, [instance.model.from_shown(m, f"plane {i}") for i, m in enumerate(shown)]
