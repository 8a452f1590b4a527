"""Balancing the span of some linear forms in the Plücker coordinates, which have no flags.

Each form is an alternating tensor. The span is balanced if the sum S of T*T, over an orthonormal
basis T and over all of its indices but one, is a multiple of the identity.
"""

from __future__ import annotations

from itertools import combinations, permutations

import numpy as np

from schubert.numeric.arithmetic.aliases import Complexes, Scalars
from schubert.numeric.equations.targets import Target
from schubert.numeric.instances.changes import Change
from schubert.numeric.spaces.model import Model
from schubert.numeric.spaces.plans import embedding_of

__all__ = ["with_balanced_forms"]

_ROUNDS = 100
_GROWTH = 1e7  # the condition number up to which doubles can carry the forms


def with_balanced_forms(target: Target) -> Target:
    """Continue a target's change so that it balances the forms, if it has nothing but forms."""
    if not target.instance.hyperplanes or target.plan.eliminated:
        return target
    instance, model = target.instance, target.model
    tensors = _alternating(model, target.rounded_forms)
    factor = model.stored(_evening(tensors, instance.problem.n, instance.is_real))
    return Target(instance, Change(model, np.array([*target.change.factors, factor])))


def _alternating(model: Model, forms: Complexes) -> Complexes:
    """Each form as an alternating tensor, with one index for each column of the curve."""
    sets = np.array(embedding_of(model).sets[0])
    tensors = np.zeros((len(forms), *[model.shape[0]] * sets.shape[1]), complex)
    for order in permutations(range(sets.shape[1])):
        sign = (-1) ** sum(a > b for a, b in combinations(order, 2))
        tensors[:, *sets.T[list(order)]] = sign * forms
    return tensors


def _evening(tensors: Complexes, n: int, real: bool) -> Scalars:
    """Repeat G ← S^(1/2) G, for the moment S of the orthonormal forms, until S is nearly scalar."""
    total, shape = np.eye(n), tensors.shape
    rounds: list[tuple[float, np.ndarray]] = []
    while len(rounds) < _ROUNDS and np.linalg.cond(total) < _GROWTH:
        vectors = tensors.reshape(-1, n)
        moment = vectors.conj().T @ vectors
        values, vectors = np.linalg.eigh(moment.real if real else moment)
        values = np.maximum(values / values.mean(), 1e-3)
        rounds.append((np.log(values[-1] / values[0]), total))
        if rounds[-1][0] < 0.1:
            break
        total = (vectors * values**0.5) @ vectors.conj().T @ total
        inverse = (vectors * values**-0.5) @ vectors.conj().T
        for _ in shape[1:]:
            tensors = np.moveaxis((tensors.reshape(-1, n) @ inverse).reshape(shape), -1, 1)
        tensors = np.linalg.qr(tensors.reshape(shape[0], -1).T)[0].T.reshape(shape)
    best = min(spread for spread, _ in rounds)
    return next(factor for spread, factor in rounds if spread <= best + 0.05)
