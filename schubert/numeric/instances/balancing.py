"""Finding coordinates in which a badly scaled instance is well conditioned."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from schubert.combinatorics.brackets import corners
from schubert.numeric.arithmetic.frozen_draws import FrozenGenerator
from schubert.numeric.instances.balanced import Balanced, Subspaces
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance

__all__ = ["VERSION_1", "balance"]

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


def balance(instance: Instance, method: Method | None = None) -> Balanced:
    """The instance after an exact change of coordinates that spreads its subspaces evenly.

    The change is that of the earliest round that is nearly the best. Some general flags cannot be
    balanced; for those, more rounds only make it worse.
    """
    subspaces = Subspaces(instance)
    rounds = list(_rounds(subspaces, method or Method()))
    best = min(spread for spread, _ in rounds)
    *factors, last = next(factors for spread, factors in rounds if spread <= best + 0.1)
    change = Change(np.array([*factors, _rotation(instance.problem.n) @ last]))
    return Balanced(instance, change, subspaces)


@cache
def _rotation(n: int) -> np.ndarray:
    """A last rotation makes every fixed chart generic for flags with many zeros."""
    return np.linalg.qr(FrozenGenerator([n]).standard_normal((n, n)))[0]


def _rounds(subspaces: Subspaces, method: Method) -> Iterator[tuple[float, list[np.ndarray]]]:
    """Repeat G ← S^(-power) G, for S the weighted sum of the projectors onto the subspaces."""
    instance = subspaces.instance
    n, width = instance.problem.n, max(matrix.shape[1] for matrix in instance.used)
    weights = np.zeros((len(instance.used), 1, width))
    for weight, omega in zip(weights, instance.problem.conditions):
        for _, entry in corners(omega):
            weight[0, :entry] += omega.codimension**method.emphasis
    flags, recent = subspaces.rough(width, method.error), np.eye(n)
    flags = flags if flags.imag.any() else flags.real
    factors: list[np.ndarray] = []
    digits, growth, roots = 0, 1.0, np.sqrt(weights)
    for number in range(10 * _ROUNDS):
        columns = (flags * roots).swapaxes(0, 1).reshape(n, -1)
        total = columns @ columns.conj().T
        # For a real instance G is real too, and real solutions stay real.
        values, vectors = np.linalg.eigh(total.real if instance.is_real else total)
        values = np.maximum(values / max(values[-1], 1e-300), 1e-3)
        spread = math.log(values[-1] / values[0])
        yield spread, [*factors, recent]
        # Past the scales that such input can hold, G can only be chasing a degeneracy. More than
        # the usual rounds go only to undoing the scale of one long entry.
        if spread < method.spread or (digits and digits > 2 * n * (instance.height + 4)):
            return
        if number >= _ROUNDS and not 100 < digits < 1.1 * (instance.height + 4):
            return
        step = (vectors * (values * (n / values.sum())) ** -method.power) @ vectors.conj().T
        flags, recent = np.linalg.qr(step @ flags)[0], step @ recent
        growth *= math.exp(spread * method.power)  # which bounds the condition number
        if growth > 1e6 and (growth := np.linalg.cond(recent)) > 1e6:  # before rounding takes over
            digits += math.ceil(math.log10(growth))
            factors, recent, growth = [*factors, recent], np.eye(n), 1.0
            flags = subspaces.unitary(Change(np.array(factors))).doubles[..., :width]
