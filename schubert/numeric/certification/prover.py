"""Finding boxes that the checker accepts."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
from flint import acb_mat, arb

from schubert.checks import limits, listed, shown
from schubert.combinatorics.problems import Problem, as_problem
from schubert.errors import ConvergenceError, InputError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.certification.checker import TOLERANCE, Box, Checker, Enclosure, distance_to
from schubert.numeric.certification.results import Certificate, Certification
from schubert.numeric.execution.runs import Progress, reporting
from schubert.numeric.instances.balancing import Frame
from schubert.numeric.instances.emptiness import witness
from schubert.numeric.instances.instance import Instance, read_instance, read_matrix
from schubert.numeric.instances.refinement import in_chart, refine
from schubert.numeric.solutions import Solution, Solutions

__all__ = ["certify"]

# A box for a solution in doubles: wide against their errors, narrow against the curvature.
_DEPTH, _BITS = 36, 100


def certify(
    solutions: Any,
    problem: Problem | str | None = None,
    flags: Any = None,
    *,
    tolerance: float = TOLERANCE,
    progress: Progress | bool | None = None,
) -> Certification:
    """Prove, in ball arithmetic, that planes are near distinct solutions.

    Parameters
    ----------
    solutions : `Solutions`, one `Solution`, or from any source one n by k matrix or a list of them
    problem, flags : the instance; needed for bare matrices, and else that of the solutions
    tolerance : a plane is refused if it is further than this from its solution
    progress : True for a bar on standard error, or a function of (planes done, total)

    Returns
    -------
    Certification
        The counts `certified`, `distinct` and `real`, whether the set is `complete`, the
        `reasons` for what is not proved, and one certificate for each plane.

    Examples
    --------
    >>> import schubert as sb
    >>> c = certify(sb.solve("[2 4]^4", [sb.osculating_flag(t, 4) for t in range(4)]))
    >>> c.certified, c.distinct, c.real, c.complete
    (2, 2, 2, True)
    """
    if not (isinstance(tolerance, Real) and 0 < tolerance < 1):
        raise InputError(f"the tolerance must be between 0 and 1, not {shown(tolerance)}")
    instance, planes, frame = _subject(solutions, problem, flags)
    checker, certificates = Checker(instance), []
    with reporting(progress, "solutions") as report:
        for plane in planes:
            certificates.append(_certify_one(checker, frame, plane, float(tolerance)))
            report(len(certificates), len(planes))
    empty = instance.problem.count() == 0
    return Certification(checker, certificates, _certified_witness(instance) if empty else None)


def _subject(
    given: Any, problem: Any, flags: Any
) -> tuple[Instance, list[np.ndarray], Callable[[], Frame]]:
    if isinstance(given, Solution | Solutions) or _is_matrix(given):
        items = given if isinstance(given, Solutions) else [given]
    else:
        items = listed(given, "the planes")
    source = given if isinstance(given, Solutions) else None
    source = next((item._solutions for item in items if isinstance(item, Solution)), source)
    if (
        source is not None
        and flags is None
        and (problem is None or as_problem(problem) == source.problem)
    ):
        instance, frame = source._instance, lambda: source._frame
    elif flags is None or (problem is None and source is None):
        raise InputError("to certify bare planes, give their problem= and flags=")
    else:
        instance = read_instance(
            as_problem(source.problem if problem is None and source is not None else problem), flags
        )
        frame = cache(lambda: Frame(instance))
    return instance, [_plane(item, i, instance.problem) for i, item in enumerate(items)], frame


def _is_matrix(value: Any) -> bool:
    if isinstance(value, list | tuple):
        first = value[0] if value else None
        is_row = isinstance(first, list | tuple | np.ndarray) and np.ndim(first[:1]) == 1
        return is_row and not hasattr(first[0] if len(first) else None, "__len__")  # type: ignore[arg-type,index]
    return hasattr(value, "tolist") and getattr(value, "ndim", 2) == 2


def _plane(item: Any, index: int, problem: Problem) -> np.ndarray:
    if isinstance(item, Solution):
        plane = item._best
    elif isinstance(item, np.ndarray) and item.dtype in (np.float64, np.complex128):
        plane = np.asarray(item)
    else:
        plane, _ = read_matrix(item, f"plane {index}")
    if plane.shape != (problem.n, problem.k):
        raise InputError(
            f"plane {index} has the shape {plane.shape}, but should be {problem.n} by {problem.k}"
        )
    return plane


def _certify_one(
    checker: Checker, frame: Callable[[], Frame], plane: np.ndarray, tolerance: float
) -> Certificate:
    if plane.dtype != object and not np.isfinite(plane).all():
        return Certificate(None, reason="it has an entry that is not finite")
    try:
        with numbers.working_precision(_BITS + numbers.precision_of(plane)):
            chart, x = in_chart(numbers.enclose_matrix(plane))
    except ZeroDivisionError:
        return Certificate(None, reason="its columns are not independent")
    proof = checker.check(Box(chart, _centre(checker, x, _DEPTH, numbers.doubles), _DEPTH, _BITS))
    bits, most = 128, numbers.bits_of(min(limits.digits, 8 * (60 + 4 * checker.instance.height)))
    while bits <= most and (proof is None or _unsettled(checker, proof, plane, tolerance)):
        try:
            better = refine(frame(), plane, bits)
        except ConvergenceError:
            if proof is not None:
                break
            return Certificate(None, reason="Newton's method finds no regular solution from it")
        with numbers.working_precision(bits):
            chart, x = in_chart(better)
            depth = 2 * bits // 3
            box = Box(chart, _centre(checker, x, depth, numbers.midpoints), depth, bits)
        proof, bits = checker.check(box) or proof, 2 * bits
    if proof is None:
        return Certificate(
            None,
            reason=f"Krawczyk's test fails up to {bits // 2} bits; the solution may be singular",
        )
    distance = distance_to(plane, proof)
    if not distance <= tolerance:
        reason = f"it is up to {distance:.1e} from the solution that it leads to"
        return Certificate(None, reason=f"{reason}, past the tolerance {tolerance:.1e}")
    return Certificate(proof, distance)


def _unsettled(checker: Checker, proof: Enclosure, plane: np.ndarray, tolerance: float) -> bool:
    """Whether a smaller box could decide reality, or a tolerance below the box's size."""
    too_wide = math.ldexp(1, -proof.box.depth) > tolerance and distance_to(plane, proof) > tolerance
    return too_wide or (checker.is_real and proof.real is None)


def _centre(
    checker: Checker, x: acb_mat, depth: int, rounded: Callable[[acb_mat], np.ndarray]
) -> np.ndarray:
    # Only a box that is symmetric under conjugation can prove that its solution is real.
    bound = arb(2) ** -(depth + 2)
    if checker.is_real and all(abs(z.imag) < bound for z in x.entries()):
        x = acb_mat(x.real)
    return rounded(x).reshape(x.nrows(), x.ncols())


def _certified_witness(instance: Instance) -> Certification:
    from schubert.numeric.solver import solve

    relaxed = witness(instance)
    return certify(solve(relaxed.problem, relaxed.exact, seed=0, strict=False))
