"""Finding coordinates in which a badly scaled instance is well conditioned."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from schubert.combinatorics.brackets import corners
from schubert.numeric.instances.balanced import Balanced, Subspaces
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance

__all__ = ["balance"]

_ROUNDS = 400
_BALANCED = 0.3  # the logarithm of the ratio of extreme eigenvalues at which to stop


def balance(instance: Instance, emphasis: float = 0.5) -> Balanced:
    """The instance after an exact change of coordinates that spreads its subspaces evenly.

    A subspace weighs its condition's codimension to the power `emphasis`. At 0, large conditions
    stay too close together, and at 1 they crowd the small ones.

    The change is that of the earliest round that is nearly the best. Some general flags cannot be
    balanced; for those, more rounds only make it worse.
    """
    subspaces = Subspaces(instance)
    rounds = list(_rounds(subspaces, emphasis))
    best = min(spread for spread, _ in rounds)
    *factors, last = next(factors for spread, factors in rounds if spread <= best + 0.1)
    change = Change(np.array([*factors, _rotation(instance.problem.n) @ last]))
    return Balanced(instance, change, subspaces)


@cache
def _rotation(n: int) -> np.ndarray:
    """A last rotation makes every fixed chart generic for flags with many zeros."""
    return np.linalg.qr(np.random.default_rng(n).standard_normal((n, n)))[0]


def _rounds(subspaces: Subspaces, emphasis: float) -> Iterator[tuple[float, list[np.ndarray]]]:
    """Repeat G ← S^(-1/2) G, for S the weighted sum of the projectors onto the subspaces in use."""
    instance = subspaces.instance
    n, width = instance.problem.n, max(matrix.shape[1] for matrix in instance.used)
    weights = np.zeros((len(instance.used), 1, width))
    for weight, omega in zip(weights, instance.problem.conditions):
        for _, entry in corners(omega):
            weight[0, :entry] += omega.codimension**emphasis
    flags, recent = subspaces.unitary(Change.identity(n)).doubles[..., :width], np.eye(n)
    factors: list[np.ndarray] = []
    digits, growth = 0, 1.0
    for number in range(10 * _ROUNDS):
        total = ((flags * weights) @ flags.conj().swapaxes(1, 2)).sum(axis=0)
        # For a real instance G is real too, and real solutions stay real.
        values, vectors = np.linalg.eigh(total.real if instance.is_real else total)
        values = np.maximum(values / max(values[-1], 1e-300), 1e-3)
        spread = math.log(values[-1] / values[0])
        yield spread, [*factors, recent]
        # Past the scales that such input can hold, G can only be chasing a degeneracy. More than
        # the usual rounds go only to undoing the scale of one long entry.
        if spread < _BALANCED or (digits and digits > 2 * n * (instance.height + 4)):
            return
        if number >= _ROUNDS and not 100 < digits < 1.1 * (instance.height + 4):
            return
        step = (vectors / np.sqrt(values * (n / values.sum()))) @ vectors.conj().T
        flags, recent = np.linalg.qr(step @ flags)[0], step @ recent
        growth *= math.exp(spread / 2)  # which bounds the condition number
        if growth > 1e6 and (growth := np.linalg.cond(recent)) > 1e6:  # before rounding takes over
            digits += math.ceil(math.log10(growth))
            factors, recent, growth = [*factors, recent], np.eye(n), 1.0
            flags = subspaces.unitary(Change(np.array(factors))).doubles[..., :width]
