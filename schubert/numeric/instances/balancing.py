"""Finding coordinates in which a badly scaled instance is well conditioned.

Let S be the weighted sum of the projectors onto the subspaces in use. The subspaces are spread
evenly if S is scalar, and repeating G ← S^(-p) G leads there.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from schubert.combinatorics.classes.conditions import SchubertCondition
from schubert.combinatorics.spaces.grassmannians import grassmannian, incidences
from schubert.numeric.arithmetic import balls
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.subspaces import Subspaces
from schubert.numeric.instances.targets import Target
from schubert.numeric.spaces.model import Model
from schubert.numeric.spaces.models import model_of

__all__ = ["balance"]

#: A subspace weighs its condition's codimension to this power. At 0, large conditions stay too
#: close together, and at 1 they crowd the small ones.
_EMPHASIS = 0.5
_POWER = 0.8  # p; any below 1 converges, and a large one in fewer rounds
_SPREAD = 0.5  # the logarithm of the ratio of S's extreme eigenvalues at which to stop
_ERROR = 1e-6  # how far off the subspaces may be in the first rounds
_ROUNDS = 400


class _Subject(NamedTuple):
    """Flags to balance.

    Attributes
    ----------
    flags : their orthonormal columns in doubles, after the exact product of some factors
    weights : for each of those columns, that of the subspaces that hold it
    model : that of the space whose automorphisms the factors are to be
    """

    flags: Callable[[list[np.ndarray]], np.ndarray]
    weights: np.ndarray
    model: Model


def balance(instance: Instance) -> Target:
    """The instance after an exact automorphism that spreads its flags and points evenly."""
    model, subspaces = instance.model, Subspaces(instance)
    weights = _weights([omega for omega in instance.problem.conditions if omega.codimension])
    if not weights.size:
        return Target(instance, Change.identity(model), subspaces)

    def flags(factors: list[np.ndarray]) -> np.ndarray:
        if not factors:
            return subspaces.rough(weights.shape[2], _ERROR)
        change = Change(model, np.array(list(map(model.stored, factors))))
        return subspaces.unitary(change).doubles[..., : weights.shape[2]]

    factors = list(map(model.stored, _factors(instance, _Subject(flags, weights, model))))
    if instance.points is not None:
        factors += _for_points(instance, len(weights))
    return Target(instance, Change(model, np.array(factors)), subspaces)


def _for_points(instance: Instance, count: int) -> list[np.ndarray]:
    """The stored factors that spread the points of a curve over the projective line."""

    def stored(factor: np.ndarray) -> np.ndarray:
        whole = np.eye(instance.model.factor_size, dtype=factor.dtype)
        whole[-2:, -2:] = factor
        return whole

    def points(factors: list[np.ndarray]) -> np.ndarray:
        change = Change(instance.model, np.array(list(map(stored, factors or [np.eye(2)]))))
        exact = Enclosures(instance, change)
        return np.array([balls.doubles(exact.point(i, 53)) for i in exact.used])

    line = _Subject(points, np.ones((count, 1, 1)), model_of(grassmannian(1, 2)))
    return list(map(stored, _factors(instance, line)))


def _weights(conditions: Sequence[SchubertCondition]) -> np.ndarray:
    sizes = [{each.flag for each in incidences(omega)} for omega in conditions]
    weights = np.zeros((len(sizes), 1, max(map(max, sizes), default=0)))
    for weight, omega, some in zip(weights, conditions, sizes):
        for size in sorted(some, reverse=True):
            weight[0, :size] += omega.codimension**_EMPHASIS
    return weights


def _factors(instance: Instance, subject: _Subject) -> list[np.ndarray]:
    """Those of the earliest round that is nearly the best.

    Some general flags cannot be balanced; for those, more rounds only make it worse.
    """
    rounds = list(_rounds(instance, subject))
    best = min(spread for spread, _ in rounds)
    return next(factors for spread, factors in rounds if spread <= best + 0.1)


def _rounds(instance: Instance, subject: _Subject) -> Iterator[tuple[float, list[np.ndarray]]]:
    """Each round's spread, and the factors that lead to it."""
    flags, weight = subject.flags([]), subject.weights[:, 0, 0].sum()
    flags, recent = flags if flags.imag.any() else flags.real, np.eye(n := flags.shape[1])
    factors: list[np.ndarray] = []
    digits, growth, roots = 0, 1.0, np.sqrt(subject.weights)
    for number in range(10 * _ROUNDS):
        columns = (flags * roots).swapaxes(0, 1).reshape(n, -1)
        total = columns @ columns.conj().T
        # For a real instance G is real too, and real solutions stay real.
        values, vectors = subject.model.spectrum(total.real if instance.is_real else total, weight)
        spread = math.log(values[-1] / values[0])
        yield spread, [*factors, recent]
        # Past the scales that such input can hold, G can only be chasing a degeneracy. More than
        # the usual rounds go only to undoing the scale of one long entry.
        if spread < _SPREAD or (digits and digits > 2 * n * (instance.height + 4)):
            return
        if number >= _ROUNDS and not 100 < digits < 1.1 * (instance.height + 4):
            return
        step = (vectors * values**-_POWER) @ vectors.conj().T
        flags, recent = np.linalg.qr(step @ flags)[0], step @ recent
        growth *= math.exp(spread * _POWER)  # which bounds the condition number
        if growth > 1e6 and (growth := np.linalg.cond(recent)) > 1e6:  # before rounding takes over
            digits += math.ceil(math.log10(growth))
            factors, recent, growth = [*factors, recent], np.eye(n), 1.0
            flags = subject.flags(factors)
