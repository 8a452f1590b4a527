"""Finding coordinates in which a badly scaled instance is well conditioned."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from schubert.combinatorics.spaces.grassmannians import incidences
from schubert.numeric.arithmetic.frozen_draws import FrozenGenerator
from schubert.numeric.instances.balanced import Balanced, Subspaces
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance
from schubert.numeric.spaces.isotropy import form

__all__ = ["VERSION_1", "Method", "Subject", "balance", "balancing_factors", "weights_of"]

_ROUNDS = 400


class Method(NamedTuple):
    """How to balance.

    Attributes
    ----------
    emphasis : a subspace weighs its condition's codimension to this power. At 0, large conditions
        stay too close together, and at 1 they crowd the small ones.
    power : that of S⁻¹ in a step. Any below 1 converges, and a large one in fewer rounds.
    spread : the logarithm of the ratio of S's extreme eigenvalues at which to stop
    error : how far off the subspaces may be in the first rounds
    """

    emphasis: float = 0.5
    power: float = 0.8
    spread: float = 0.5
    error: float = 1e-6


#: What the checkpoints of format version 1 rely on.
VERSION_1 = Method(0, 0.5, 0.3, 0)


class Subject(NamedTuple):
    """Flags to balance.

    Attributes
    ----------
    flags : their orthonormal columns in doubles, after the exact product of some factors
    weights : for each of those columns, that of the subspaces that hold it
    real, height : whether the instance is real, and the digits of its entries
    sign : that of a form which the factors are to keep, or 0
    """

    flags: Callable[[list[np.ndarray]], np.ndarray]
    weights: np.ndarray
    real: bool
    height: Callable[[], int]
    sign: int = 0


def balance(instance: Instance, method: Method | None = None) -> Balanced:
    """The instance after an exact change of coordinates that spreads its subspaces evenly."""
    subspaces, method = Subspaces(instance), method or Method()
    weights = weights_of(instance.problem.conditions, method)

    def flags(factors: list[np.ndarray]) -> np.ndarray:
        if not factors:
            return subspaces.rough(weights.shape[2], method.error)
        return subspaces.unitary(Change(np.array(factors))).doubles[..., : weights.shape[2]]

    subject = Subject(flags, weights, instance.is_real, lambda: instance.height)
    *factors, last = balancing_factors(subject, method)
    change = Change(np.array([*factors, _rotation(instance.problem.n) @ last]))
    return Balanced(instance, change, subspaces)


def weights_of(conditions: Sequence[Any], method: Method) -> np.ndarray:
    """The `weights` of a `Subject`."""
    sizes = [{each.flag for each in incidences(omega)} for omega in conditions]
    weights = np.zeros((len(sizes), 1, max(max(some, default=0) for some in sizes)))
    for weight, omega, some in zip(weights, conditions, sizes):
        for size in sorted(some, reverse=True):
            weight[0, :size] += omega.codimension**method.emphasis
    return weights


def balancing_factors(subject: Subject, method: Method) -> list[np.ndarray]:
    """Those of the earliest round that is nearly the best.

    Some general flags cannot be balanced; for those, more rounds only make it worse.
    """
    rounds = list(_rounds(subject, method))
    best = min(spread for spread, _ in rounds)
    return next(factors for spread, factors in rounds if spread <= best + 0.1)


@cache
def _rotation(n: int) -> np.ndarray:
    """A last rotation makes every fixed chart generic for flags with many zeros."""
    return np.linalg.qr(FrozenGenerator([n]).standard_normal((n, n)))[0]


def _rounds(subject: Subject, method: Method) -> Iterator[tuple[float, list[np.ndarray]]]:
    """Repeat G ← S^(-power) G, for S the weighted sum of the projectors onto the subspaces."""
    flags, weights = subject.flags([]), subject.weights
    flags, recent = flags if flags.imag.any() else flags.real, np.eye(n := flags.shape[1])
    factors: list[np.ndarray] = []
    digits, growth, roots = 0, 1.0, np.sqrt(weights)
    for number in range(10 * _ROUNDS):
        columns = (flags * roots).swapaxes(0, 1).reshape(n, -1)
        total = columns @ columns.conj().T
        # For a real instance G is real too, and real solutions stay real.
        values, vectors = _spectrum(total.real if subject.real else total, subject)
        spread = math.log(values[-1] / values[0])
        yield spread, [*factors, recent]
        # Past the scales that such input can hold, G can only be chasing a degeneracy. More than
        # the usual rounds go only to undoing the scale of one long entry.
        if spread < method.spread or (digits and digits > 2 * n * (subject.height() + 4)):
            return
        if number >= _ROUNDS and not 100 < digits < 1.1 * (subject.height() + 4):
            return
        step = (vectors * values**-method.power) @ vectors.conj().T
        flags, recent = np.linalg.qr(step @ flags)[0], step @ recent
        growth *= math.exp(spread * method.power)  # which bounds the condition number
        if growth > 1e6 and (growth := np.linalg.cond(recent)) > 1e6:  # before rounding takes over
            digits += math.ceil(math.log10(growth))
            factors, recent, growth = [*factors, recent], np.eye(n), 1.0
            flags = subject.flags(factors)


def _spectrum(total: np.ndarray, subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues of S, scaled to be near 1 and not too small, and its eigenvectors."""
    if not subject.sign:
        values, vectors = np.linalg.eigh(total)
        values = np.maximum(values / max(values[-1], 1e-300), 1e-3)
        return values * (len(values) / values.sum()), vectors
    # With each subspace counts its annihilator. The eigenvalues then come in reciprocal pairs.
    j = form(len(total), subject.sign)
    values, vectors = np.linalg.eigh(total - j @ total.conj() @ j.T)
    values = np.clip(values / subject.weights[:, 0, 0].sum(), -0.998, 0.998)
    return np.sqrt((1 + values) / (1 - values)), vectors
