"""Balancing the span of some linear forms in the Plücker coordinates, whatever their flags are.

Each form is an alternating tensor. The *moment* of a span is the sum of T*T, over an orthonormal
basis T and over all of its indices but one. Some spans are balanced if a weighted sum S of their
moments is a multiple of the identity. The rows R of a larger condition span tensors with one index.
"""

from __future__ import annotations

from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from schubert.numeric.arithmetic.aliases import Complexes, Scalars
from schubert.numeric.equations.enclosures import Enclosures
from schubert.numeric.equations.targets import Target
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance
from schubert.numeric.spaces.plans import corners_of

__all__ = ["balance_forms", "with_balanced_forms"]

_ROUNDS = 100  # of the iteration in doubles, for one factor of the change
_GROWTH = 1e7  # the condition number up to which doubles can carry the forms
_FACTORS = 12  # the most times that the forms are made anew in Arb
_ENTRIES = 2_000_000  # the most that the tensors may have in all
_EVEN = 0.1  # the logarithm of the condition number of an S that counts as scalar


class _Span(NamedTuple):
    """A stack of orthonormal tensors, and the trace that their moment is to have in S."""

    tensors: Complexes
    weight: float


def with_balanced_forms(target: Target) -> Target:
    """Continue a target's change so that it balances the forms, if it has nothing but forms."""
    if not target.instance.hyperplanes or target.plan.eliminated:
        return target
    instance, model = target.instance, target.model
    factor, _ = _evening(_spans(target, target.rounded_forms), instance)
    return Target(instance, Change(model, np.array([*target.change.factors, model.stored(factor)])))


def balance_forms(instance: Instance) -> Target | None:
    """Return the instance with the span of its hypersurfaces' forms balanced, in place of flags.

    That suits nearly equal flags whose span is in good position, since balancing the flags would
    pull them apart. The search begins in the user's coordinates, because from the flags' balancing
    it stalls. The result is None unless the forms are nearly dependent as typed, the space has
    neither a form nor marked points, and the search ends.
    """
    model = instance.model
    exact = Enclosures(instance, change := Change.identity(model))
    if model.space.sign or instance.points is not None or not exact.needs_forms:
        return None
    if len(exact.linear_plan.linear) * model.shape[0] ** model.shape[1] > _ENTRIES:
        return None
    for _ in range(min(1 + instance.height // 3, _FACTORS)):  # short entries make short slopes
        if (forms := exact.forms(64)) is None:
            return None
        best, last = _evening(_spans(exact, forms.astype(complex)), instance)
        change = Change(model, model.stored(best if last is None else last)[None], change)
        if last is None:
            return Target(instance, change)
        exact = Enclosures(instance, change)
    return None


def _spans(exact: Enclosures, forms: Complexes) -> list[_Span]:
    """Return the span of the forms in each group of coordinates, and those of the other rows."""
    plan, n, spans = exact.linear_plan, exact.model.shape[0], []
    groups = np.split(forms, np.cumsum(plan.embedding.sizes)[:-1], axis=1)
    for group, (coefficients, sets) in enumerate(zip(groups, map(np.array, plan.embedding.sets))):
        if len(own := coefficients[plan.groups == group]):
            tensors = np.zeros((len(own), *[n] * sets.shape[1]), complex)
            for order in permutations(range(sets.shape[1])):
                sign = (-1) ** sum(a > b for a, b in combinations(order, 2))
                tensors[:, *sets.T[list(order)]] = sign * own
            spans.append(_Span(tensors, len(own)))
    for c, corners in zip(plan.eliminated, map(corners_of, plan.blocks)):
        weight = plan.conditions[c].codimension / len(corners)
        spans += [_Span(exact.rounded.rows[c, :height], weight) for height, _, _ in corners]
    return spans


def _evening(spans: list[_Span], instance: Instance) -> tuple[Scalars, Scalars | None]:
    """Repeat G ← S^(1/2) G until S is nearly scalar, and return the first G that is about the best.

    If G outgrows doubles before that, as on a long straight slope, the last G is returned too.
    """
    n = instance.problem.n  # the coefficients of a curve are several vectors of this length
    total, rounds = np.eye(n), list[tuple[float, Scalars]]()
    while len(rounds) < _ROUNDS and np.linalg.cond(total) < _GROWTH:
        moments = [(_moment(tensors.reshape(-1, n)), weight) for tensors, weight in spans]
        s = np.sum([moment * weight for moment, weight in moments], axis=0)
        values, vectors = np.linalg.eigh(s.real if instance.is_real else s)
        values = np.maximum(values / values.mean(), 1e-3)
        rounds.append((np.log(values[-1] / values[0]), total))
        if rounds[-1][0] < _EVEN:
            break
        total = (vectors * values**0.5) @ vectors.conj().T @ total
        inverse = (vectors * values**-0.5) @ vectors.conj().T
        spans = [_Span(_transformed(tensors, inverse), weight) for tensors, weight in spans]
    best = min(spread for spread, _ in rounds)
    first = next(factor for spread, factor in rounds if spread <= best + _EVEN / 2)
    return first, None if np.linalg.cond(total) < _GROWTH else total


def _moment(vectors: Complexes) -> Complexes:
    """Return the sum of v*v over some rows v, scaled to the trace 1."""
    moment = vectors.conj().T @ vectors
    return moment / moment.trace()


def _transformed(tensors: Complexes, matrix: Scalars) -> Complexes:
    """Multiply each index of some tensors by a matrix, and orthonormalise them again."""
    shape = tensors.shape
    for _ in shape[1:]:
        tensors = np.moveaxis((tensors.reshape(-1, len(matrix)) @ matrix).reshape(shape), -1, 1)
    return np.linalg.qr(tensors.reshape(shape[0], -1).T)[0].T.reshape(shape)
