"""Pole placement by output feedback, static or dynamic.

The feedback u = -Ky is a p-plane of pairs (y, u). It puts a pole at s exactly when it meets the
m-plane of pairs that the open loop allows at s, which is a Schubert condition of codimension 1. A
compensator with q states is a curve of degree q of such planes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb

from schubert.api.solutions import Solutions
from schubert.api.solving import solve
from schubert.applications.feedback.pole_errors import pole_errors
from schubert.applications.feedback.results import INACCURATE, Gains
from schubert.applications.feedback.search import Found, Gain, search
from schubert.applications.feedback.slices import slice_of
from schubert.applications.feedback.systems import System, read_system
from schubert.checks import checked_digits
from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.problems import Problem
from schubert.errors import IncompleteError, InputError
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.randomness import checked_seed
from schubert.numeric.execution import pools
from schubert.numeric.execution.progress import Progress, Reporter
from schubert.numeric.execution.runs import Run

__all__ = ["Gains", "place_poles"]

_SLICES = 6  # that are tried for a real gain
_BY_SIZE = "marked as real or not by the size of the imaginary part, which is not proved"


def place_poles(
    A: object,
    B: object = None,
    C: object = None,
    poles: Sequence[object] | np.ndarray | None = None,
    *,
    order: int = 0,
    digits: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
    strict: bool = True,
) -> Gains:
    """All gains K for which the eigenvalues of A - BKC are the given poles.

    Parameters
    ----------
    A, B, C : matrices
        A controllable and observable system with m inputs and p outputs, in continuous or discrete
        time. In their place may stand a state space or a transfer function of python-control or
        SciPy: `place_poles(system, poles)`. The closed loop is then A - BK(I + DK)⁻¹C.
    poles : sequence of numbers
        One for each state of the plant and of the compensator, as a list, a row or a column. They
        may repeat, and may be eigenvalues of A.
    order : int
        The number q of the compensator's states. Its gain is a static one of A⊕0, B⊕I and C⊕I. The
        plant may have up to mp + q(m + p - 1) states; with fewer, the gains are those on a slice.
    digits : int, optional
        Give the gains as mpmath's numbers with so many significant digits, and not in doubles.
    seed, workers : int, optional
        As for `solve`.
    progress : bool or callable, optional
        As for `solve`.
    strict : bool
        Whether an incomplete answer raises.

    Returns
    -------
    Gains
        All the gains, which are real, and how well each places the poles as it is returned.

    Raises
    ------
    InputError
        If the system or the poles are not of this kind. For a plant with too many states, it
        names the least order that suffices.
    IncompleteError
        If some finite gains are not isolated, or are lost. Its `solutions` holds the `Gains`.

    References
    ----------
    .. [1] R. W. Brockett and C. I. Byrnes, "Multivariable Nyquist criteria, root loci, and pole
       placement: a geometric viewpoint", IEEE Trans. Automat. Control 26 (1981).
    .. [2] M. S. Ravi, J. Rosenthal and X. Wang, "Dynamic pole assignment and Schubert calculus",
       SIAM J. Control Optim. 34 (1996).

    Examples
    --------
    >>> place_poles([[0, 1], [0, 0]], [[0], [1]], [[1, 0], [0, 1]], [-1, -2]).real_gains
    array([[[2., 3.]]])
    """
    digits = None if digits is None else checked_digits(digits, "the number of digits")
    bits = numbers.bits_of(digits) + 1 if digits else 53
    system = read_system(*_arguments(A, B, C, poles), order)
    with _running(checked_seed(seed), workers, progress) as run:
        found, count = _best_slice(run, system, bits + 4)
    sampling = 0 if (step := getattr(A, "dt", 0)) is None and hasattr(A, "to_discrete") else step
    result = _ranked(system, found, count, bits, bool(digits), run.seed, sampling)
    if strict and not result.complete:
        summary = f"found {len(result.gains)} of the {count} gains"
        raise IncompleteError("; ".join([summary, *result.notes]), result)
    return result


def _best_slice(run: Run, system: System, bits: int) -> tuple[Found, int]:
    """The gains of the first complete slice with a real one, or else of the best; and its count."""
    tried = []
    for attempt in range(_SLICES if system.freedom else 1):
        part = slice_of(system, run.rng("slice", attempt))
        tried.append(found := search(run, system, part, bits))
        wanted = any(gain.real for gain in found.gains) or (found.gains and not system.is_real)
        if wanted and not found.missing.total():
            return found, part.problem.count()
    return min(tried, key=lambda each: (each.missing.total(), not each.gains)), part.problem.count()


def _arguments(a: Any, b: object, c: object, poles: object) -> tuple[object, object]:
    if hasattr(a, "to_tf") and not hasattr(a, "A"):  # SciPy's zeros, poles and gain
        a = a.to_tf()
    is_state_space = all(hasattr(a, name) for name in "ABCD")
    if not (is_state_space or hasattr(a, "den")):
        if b is None or c is None or poles is None:
            raise InputError("give A, B, C and the poles, or a system and the poles")
        return (a, b, c, 0), poles
    if c is not None or (b is None) == (poles is None):
        raise InputError("after a system, give only the poles")
    return (a.A, a.B, a.C, a.D) if is_state_space else a, b if poles is None else poles


@contextmanager
def _running(seed: int, workers: int | None, progress: Progress | bool | None) -> Iterator[Run]:
    with (
        closing(Reporter(progress, "paths")) as reporter,
        pools.threads(pools.checked_workers(workers)) as pool,
    ):
        yield Run(seed, pool, progress=reporter)


def _ranked(
    system: System,
    found: Found,
    count: int,
    bits: int,
    long: bool,
    seed: int,
    sampling: float | None,
) -> Gains:
    real_d = not any(isinstance(z, numbers.Expression) for z in system.d.flat)
    real, proved = np.array([_mark(gain, real_d) for gain in found.gains], bool).reshape(-1, 2).T
    counts = {**found.missing, _BY_SIZE: int((~proved).sum())}
    rounded = [_rounded(system, gain.matrix, flag, bits) for gain, flag in zip(found.gains, real)]
    errors = pole_errors(system, rounded, bits)
    shape, units = (len(rounded), *system.units.shape), np.exp2(system.units)
    doubles = np.array(list(map(balls.doubles, rounded)), complex).reshape(shape) * units
    norms = [float(f"{np.linalg.norm(gain):.9e}") for gain in doubles]
    ranking = np.lexsort(
        np.array([norms, np.where(real & ~(errors <= INACCURATE), errors, 0), ~real])
    )
    gains = (
        np.array([_long(*pair, units, bits) for pair in zip(rounded, real)], object)
        if long
        else doubles
    )
    has_flags = not system.freedom and len(set(system.poles)) == len(system.poles)
    return Gains(
        gains.reshape(shape)[ranking],
        real[ranking],
        np.array([gain.multiplicity for gain in found.gains], int)[ranking],
        found.infinite,
        not found.missing.total(),
        errors[ranking],
        system.freedom,
        system.order,
        np.array([complex(*numbers.rational_parts(z)) for z in system.poles]) * 2.0**system.time,  # type: ignore[misc]
        (*system.notes, *(f"{n} {words}" for words, n in counts.items() if n)),
        seed,
        count,
        sampling,
        partial(_solutions, system, seed) if has_flags else None,
    )


def _mark(gain: Gain, real_d: bool) -> tuple[bool, bool]:
    """Whether a gain is real, and whether that is proved, or only decided by its size."""
    if gain.real is not None and real_d:
        return gain.real, True
    if gain.multiplicity == 1:  # its balls hold it
        may_be_real = all(z.imag.contains(0) for z in gain.matrix.entries())
        return may_be_real, not may_be_real
    values = balls.doubles(gain.matrix)
    return bool(abs(values.imag).max() <= 1e-25 * (1 + abs(values).max())), False


def _rounded(system: System, gain: acb_mat, real: bool, bits: int) -> acb_mat:
    """An exact gain with so many bits, whose states have even scales. What may be 0 becomes 0."""
    entries, q = balls.objects(gain), system.order
    with balls.working_precision(balls.bits_in(gain) + 64):
        if q:
            logs = np.log2(abs(balls.doubles(gain)) + 1e-300) + system.units
            shifts = np.round((logs[-q:, :-q].max(axis=1) - logs[:-q, -q:].max(axis=0)) / 2)
            scales = np.exp2(np.where(abs(shifts) < 200, shifts, 0)).astype(object)
            entries[-q:] /= scales[:, None]
            entries[:, -q:] *= scales
        parts = [(_part(z.real, bits), 0 if real else _part(z.imag, bits)) for z in entries.flat]
        return acb_mat(*entries.shape, [acb(*pair) for pair in parts])


def _part(x: arb, bits: int) -> arb | float:
    if x.contains(0):
        return 0
    if bits == 53:
        return float(x)
    mantissa, exponent = map(int, x.mid().man_exp())
    shift = max(abs(mantissa).bit_length() - bits, 0)
    return arb(((mantissa + (1 << shift >> 1)) >> shift, exponent + shift))


def _long(gain: acb_mat, real: bool, units: np.ndarray, bits: int) -> np.ndarray:
    import mpmath

    with balls.working_precision(bits + 8):
        scaled = balls.from_objects(balls.objects(gain) * units.astype(object))
    entries = balls.multiprecision(scaled, mpmath.mp)
    return np.frompyfunc(lambda z: z.real, 1, 1)(entries) if real else entries


def _solutions(system: System, seed: int) -> Solutions:
    (p, m), q = system.d.shape, system.order
    problem = Problem([Bracket.from_partition([1], p, m + p)] * len(system.poles), degree=q)
    flags = list(map(system.graph, system.poles))
    return solve(problem, flags, seed, points=list(system.poles) if q else None, strict=False)
