"""Pole placement by static output feedback.

The feedback u = -Ky is a p-plane of pairs (y, u). It puts a pole at s exactly when it meets the
m-plane of pairs that the open loop allows at s, which is a Schubert condition of codimension 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb_mat

from schubert.api.certificates import Certificate
from schubert.api.faces import data_of
from schubert.api.proving import certify
from schubert.api.solutions import Solution, Solutions, solve
from schubert.applications.systems import read_system
from schubert.combinatorics.problems import Problem
from schubert.errors import IncompleteError, InputError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.execution.progress import Progress
from schubert.numeric.execution.sizes import refuse_large
from schubert.numeric.instances.refinement import refine

__all__ = ["Gains", "place_poles"]

#: A gain past this, in the system's own units, may be finite only through rounding.
_LARGE = 1e2


@dataclass(frozen=True, eq=False, repr=False)
class Gains:
    """The result of `place_poles`.

    Attributes
    ----------
    gains : numpy.ndarray
        Complex, of the shape (count, inputs, outputs); the real gains first, then by their norm.
    real : numpy.ndarray
        For each gain, whether it is real.
    multiplicities : numpy.ndarray
        For each gain; 1 unless the poles are special.
    infinite : int
        The number of solutions at infinite gain, with multiplicity.
    complete : bool
        Whether these account for every solution of the Schubert problem.
    solutions : Solutions
        The planes in C^(outputs + inputs), in scaled units.

    Examples
    --------
    >>> result = place_poles([[1]], [[1]], [[1]], [-2])
    >>> result.real_gains, result.complete
    (array([[[3.]]]), True)
    """

    gains: np.ndarray
    real: np.ndarray
    multiplicities: np.ndarray
    infinite: int
    complete: bool
    solutions: Solutions

    @property
    def real_gains(self) -> np.ndarray:
        """The real gains, as a real array."""
        return self.gains[self.real].real

    def __repr__(self) -> str:
        count, m, p = self.gains.shape
        multiple = int((self.multiplicities > 1).sum())
        lines = [
            f"output feedback: m = {m}, p = {p}",
            f"  gains     {count} of {self.solutions.problem.count()}, "
            + ("complete" if self.complete else "INCOMPLETE")
            + f"; {multiple} multiple" * bool(multiple),
            *(
                f"            {line}"
                for line in data_of(self.solutions).shortfall()
                if not self.complete
            ),
            f"  real      {self.real.sum()}",
            f"  infinite  {self.infinite}",
            f"  seed      {self.solutions.seed}",
        ]
        return "\n".join(lines)


def place_poles(
    A: Any,
    B: Any = None,
    C: Any = None,
    poles: Sequence[Any] | np.ndarray | None = None,
    *,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
    strict: bool = True,
) -> Gains:
    """All gains K for which the eigenvalues of A - BKC are the given poles.

    Parameters
    ----------
    A, B, C : matrices
        A controllable and observable system with m inputs, p outputs and mp states. In their
        place may stand one object with the attributes A, B, C and D, such as python-control's
        StateSpace: `place_poles(system, poles)`. The closed loop is then A - BK(I + DK)⁻¹C.
    poles : sequence of numbers
        mp distinct ones; they may be eigenvalues of A.
    seed, workers : int, optional
        As for `solve`.
    progress : bool or callable, optional
        As for `solve`.
    strict : bool
        Whether an incomplete answer raises.

    Returns
    -------
    Gains
        All the gains, and which are real.

    Raises
    ------
    InputError
        If the system or the poles are not of this kind.
    IncompleteError
        If some finite gains are not isolated, or are lost. Its `solutions` holds the `Gains`.

    References
    ----------
    .. [1] R. W. Brockett and C. I. Byrnes, "Multivariable Nyquist criteria, root loci, and pole
       placement: a geometric viewpoint", IEEE Trans. Automat. Control 26 (1981).

    Examples
    --------
    >>> place_poles([[0, 1], [0, 0]], [[0], [1]], [[1, 0], [0, 1]], [-1, -2]).real_gains
    array([[[2., 3.]]])
    """
    system = read_system(*_arguments(A, B, C, poles))
    m, p = system.units.shape
    problem = Problem.from_partitions([[1]] * (m * p), k=p, n=m + p)
    refuse_large(problem)
    flags = [system.graph(pole) for pole in system.poles]
    solutions = solve(problem, flags, seed, workers=workers, progress=progress, strict=False)
    proof = certify(solutions, progress=progress is True, workers=workers)
    finite = []
    real_d = system.d is None or all(isinstance(z, Fraction) for z in system.d.flat)
    infinite = sum(point.paths for point in solutions.singular if _slope(point.plane) > 1e9)
    gains = list(map(_gain, solutions))
    if system.rounded and any(gain is not None and abs(gain).max() > _LARGE for gain in gains):
        nudged = system.nudged()
        flags = [nudged.graph(pole) for pole in system.poles]
        nearby = solutions.move(flags, seed=solutions.seed, workers=workers, strict=False)
        gains = _surviving(gains, nearby)
    for solution, certificate, gain in zip(solutions, proof, gains):
        if gain is not None and system.d is not None:
            gain = _gain(solution, system.d)
        if gain is None:
            infinite += solution.multiplicity
            continue
        real = _is_real(gain, certificate if real_d else None)
        finite.append((real, (gain.real if real else gain) * system.units, solution.multiplicity))
    finite.sort(key=lambda item: (not item[0], float(f"{np.linalg.norm(item[1]):.9e}")))
    result = Gains(
        np.array([gain for _, gain, _ in finite], np.complex128).reshape(-1, m, p),
        np.array([real for real, _, _ in finite], bool),
        np.array([order for _, _, order in finite], int),
        infinite,
        infinite + sum(order for _, _, order in finite) == problem.count(),
        solutions,
    )
    if strict and not result.complete:
        summary = f"found {len(finite)} of the {problem.count()} gains"
        raise IncompleteError("; ".join([summary, *data_of(solutions).shortfall()]), result)
    return result


def _arguments(a: Any, b: Any, c: Any, poles: Any) -> tuple[Any, ...]:
    if not all(hasattr(a, name) for name in "ABCD"):
        if b is None or c is None or poles is None:
            raise InputError("give A, B, C and the poles, or a state-space system and the poles")
        return a, b, c, 0, poles
    if c is not None or (b is None) == (poles is None):
        raise InputError("after a state-space system, give only the poles")
    return a.A, a.B, a.C, a.D, b if poles is None else poles


def _slope(plane: np.ndarray) -> float:
    """About the norm of the gain of an orthonormal plane."""
    return float(1 / max(np.linalg.svd(plane[: plane.shape[1]], compute_uv=False)[-1], 1e-300))


def _gain(solution: Solution, d: np.ndarray | None = None) -> np.ndarray | None:
    """K = -U (Y + DU)⁻¹ for the plane [Y; U], in high precision; None if it is infinite."""
    (solved, index), p, slope = data_of(solution), solution.plane.shape[1], _slope(solution.plane)
    simple = solution.multiplicity == 1
    bound = 1e100 if simple else 1e12
    bits = 100 if slope < 1e6 and d is None else 1000
    with numbers.working_precision(bits):
        if simple:
            plane = refine(solved.coordinates.exact, solved.start(index), bits)
        else:
            plane = numbers.enclose_matrix(solved.best(index))
        rows = plane.tolist()
        y, u = acb_mat(rows[:p]), acb_mat(rows[p:])
        y = y if d is None else y + numbers.enclose_matrix(d) * u
        gain = numbers.doubles(-u * y.inv(nonstop=True))
    if not abs(gain).max() < bound:
        return None
    noise = 1e-25 * (1 + abs(gain).max())
    return gain.real * (abs(gain.real) > noise) + 1j * gain.imag * (abs(gain.imag) > noise)


def _surviving(gains: list[np.ndarray | None], nearby: Solutions) -> list[np.ndarray | None]:
    """The gains, with None for a large one that rounding the system changes altogether."""
    others = [gain for gain in map(_gain, nearby) if gain is not None]
    stack = np.array(others)

    def survives(gain: np.ndarray) -> bool:
        size = abs(gain).max()
        return size <= _LARGE or bool(others and abs(stack - gain).max((1, 2)).min() < size / 100)

    return [gain if gain is not None and survives(gain) else None for gain in gains]


def _is_real(gain: np.ndarray, certificate: Certificate | None) -> bool:
    """Proved for a real system with poles in conjugate pairs; else, or if multiple, by its size."""
    if certificate is not None and certificate.real is not None:
        return certificate.real
    return bool(abs(gain.imag).max() <= 1e-13 * abs(gain).max())
