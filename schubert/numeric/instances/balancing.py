"""Finding coordinates in which an instance is well conditioned, however it was typed.

They are those in which the flags' subspaces are spread evenly. Where such coordinates exist, they
are unique up to a unitary change, and the subspaces themselves then choose the axes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from schubert.combinatorics.classes.conditions import SchubertCondition
from schubert.combinatorics.spaces.grassmannians import grassmannian, incidences
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic.randomness import generator
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.spreading import Spreading
from schubert.numeric.instances.subspaces import Subspaces
from schubert.numeric.instances.targets import Target
from schubert.numeric.spaces.model import Model
from schubert.numeric.spaces.models import model_of
from schubert.numeric.spaces.planes import adjoint

__all__ = ["balance", "balance_whole_flags"]

#: A flag weighs its condition's codimension to this power. At 0, large conditions stay too close
#: together, and at 1 they crowd the small ones.
_EMPHASIS = 0.75
_ERROR = 1e-5  # how far off the subspaces may get in doubles before they are made anew
_GROWTH = 1e10  # the most that one factor's condition number may be
_EASINGS = 40  # the most steps towards sharing the crowding
_FLAT = 1e-9  # the slope below which doubles cannot tell whether there is a minimum
_CLOSE = 0.03  # to the least slope, where there is no minimum

#: For each flag, the dimensions of its subspaces that count, and its own weight.
_Shape = tuple[tuple[tuple[int, ...], float], ...]


class _Subject(NamedTuple):
    """Flags to balance.

    Attributes
    ----------
    model : that of the space whose automorphisms the factors are to be
    flags : their orthonormal columns in doubles after some change, and a bound on the error
    stored : from a factor to the doubles that stand for it in the instance's `Change`
    """

    model: Model
    shape: _Shape
    flags: Callable[[Change | None], tuple[np.ndarray, float]]
    stored: Callable[[np.ndarray], np.ndarray]


def balance(instance: Instance) -> Target:
    """The instance after an exact automorphism that spreads its subspaces and points evenly."""
    subspaces = Subspaces(instance)
    if not (shape := _in_use(instance.model, instance.problem.conditions)):
        return Target(instance, Change.identity(instance.model), subspaces)
    return Target(instance, _balanced(instance, subspaces, shape)[0], subspaces)


def balance_whole_flags(instance: Instance) -> Target | None:
    """The instance with all the given subspaces spread; None if there are no more, or no minimum.

    For osculating flags this only moves the points along their curve, which suits clusters best.
    But columns that no condition uses may be mere padding, so it is not the first choice.
    """
    conditions, widest = instance.problem.conditions, instance.model.widest
    pairs = [(w.codimension, m) for w, m in zip(conditions, instance.matrices) if w.codimension]
    widths = [min(matrix.shape[1], widest) for _, matrix in pairs]
    in_use = _in_use(instance.model, conditions)
    if all(width <= len(sizes) for width, (sizes, _) in zip(widths, in_use)):
        return None
    # A flag that outweighed all the others would leave no minimum.
    weights = [codimension**_EMPHASIS for codimension, _ in pairs]
    weights = [min(weight, 0.7 * (sum(weights) - weight)) or 1 for weight in weights]
    shape = tuple((tuple(range(1, w + 1)), weight) for w, weight in zip(widths, weights))
    change, is_minimum = _balanced(instance, subspaces := Subspaces(instance, widths), shape)
    return Target(instance, _eased(instance, subspaces, shape, change)) if is_minimum else None


def _eased(instance: Instance, subspaces: Subspaces, shape: _Shape, change: Change) -> Change:
    """A change continued until the clusters share their crowding.

    Between two clusters the minimum spreads out the heavier one, and crowds the other all the more.
    This makes the sum of the squared logarithms of the distances between flags small instead.
    """
    model, weights = instance.model, _weights(instance.model, shape)
    best, least, own = change, math.inf, np.array([weight for _, weight in shape])
    shared = np.arange(min(sizes[-1] for sizes, _ in shape), 0, -1)
    for _ in range(_EASINGS):
        flags = subspaces.unitary(change).doubles[..., : weights.shape[1]]
        sums = flags[..., : len(shared)] * shared @ adjoint(flags[..., : len(shared)])
        gaps = np.linalg.norm(sums[:, None] - sums, axis=(2, 3))
        crowding = (1 - np.log(gaps / gaps.max() + 1e-15)) * (1 - np.eye(len(own)))
        if not (total := own @ crowding**2 @ own) < 0.99 * least:
            break
        spreading = Spreading(model, weights * (crowding @ own)[:, None], instance.is_real)
        spreading.put(flags if flags.imag.any() else flags.real)
        factor = spreading.step()[0]
        factor = factor if spreading.is_done else spreading.step()[0] @ factor
        best, least, change = change, total, Change(model, model.stored(factor)[None], change)
    return best


@lru_cache(maxsize=256)
def _in_use(model: Model, conditions: Sequence[SchubertCondition]) -> _Shape:
    """Larger conditions weigh more, unless that leaves general flags without a minimum."""
    shape = tuple(
        (tuple(sorted({each.flag for each in incidences(w)} - {0})), w.codimension**_EMPHASIS)
        for w in conditions
        if w.codimension
    )
    return tuple((sizes, 1.0) for sizes, _ in shape) if shape and _enough(model, shape) else shape


@lru_cache(maxsize=256)
def _weights(model: Model, shape: _Shape) -> np.ndarray:
    """A subspace weighs the difference of its neighbours' dimensions.

    With such weights, nearly every problem with several solutions has a minimum for general flags.
    """
    weights = np.zeros((len(shape), max(sizes[-1] for sizes, _ in shape)))
    for row, (sizes, weight) in zip(weights, shape):
        chain = np.array([0, *sizes, model.space.ambient - sizes[-1] * abs(model.space.sign)])
        row[chain[1:-1] - 1] = weight * (chain[2:] - chain[:-2])
    return weights


@lru_cache(maxsize=256)
def _enough(model: Model, shape: _Shape) -> float:
    """The slope at which to stop if not even general flags have a minimum, and otherwise 0."""
    weights = _weights(model, shape)
    flags = model.random_flags(generator(0, "general flags"), len(shape), "unitary")
    spreading, length = Spreading(model, weights, False), 0.0
    spreading.put(np.linalg.qr(model.inclusion() @ flags[..., : weights.shape[1]])[0])
    while not spreading.is_done and spreading.slope > _FLAT and length < 12:
        length += spreading.step()[1]
    return 0.0 if length < 12 else spreading.slope + _CLOSE


def _balanced(instance: Instance, subspaces: Subspaces, shape: _Shape) -> tuple[Change, bool]:
    """The change for the flags and then for a curve's points, and whether it is a minimum."""
    model, width = instance.model, max(sizes[-1] for sizes, _ in shape)

    def flags(change: Change | None) -> tuple[np.ndarray, float]:
        if change is None and (rough := subspaces.rough(width))[1] < _ERROR / 100:
            return rough
        return subspaces.unitary(change or Change.identity(model)).doubles[..., :width], 1e-16

    def points(change: Change | None) -> tuple[np.ndarray, float]:
        exact = Enclosures(instance, change or Change.identity(model))
        return np.array([balls.doubles(exact.point(i, 53)) for i in exact.used]), 1e-16

    def on_the_line(factor: np.ndarray) -> np.ndarray:
        whole = np.eye(model.factor_size, dtype=factor.dtype)
        whole[-2:, -2:] = factor
        return whole

    change, is_minimum = _spread(instance, _Subject(model, shape, flags, model.stored), None)
    if instance.points is not None:
        line = model_of(grassmannian(1, 2)), (((1,), 1.0),) * len(shape)
        change, _ = _spread(instance, _Subject(*line, points, on_the_line), change)
    return change, is_minimum


def _spread(instance: Instance, subject: _Subject, change: Change | None) -> tuple[Change, bool]:
    """A change continued until it spreads the subject, and whether that is a minimum.

    Special flags may have none, and then each step only brings them nearer to a degeneracy. But so
    it looks too on the way to a far minimum. We go as far as such input could need, and if that
    was in vain, return to where the slope last fell.
    """

    def then(change: Change | None, factor: np.ndarray) -> Change:
        return Change(instance.model, subject.stored(factor)[None], change)

    model, shape = subject.model, subject.shape
    spreading = Spreading(model, _weights(model, shape), instance.is_real)
    enough, least, digits, since, length = _enough(model, shape), math.inf, 0.0, 0.0, 0.0
    while True:
        flags, error = subject.flags(change)
        spreading.put(flags if flags.imag.any() else flags.real)
        factor, growth, most = np.eye(n := flags.shape[1]), 1.0, min(_ERROR / error, _GROWTH)
        while growth < most or (growth := np.linalg.cond(factor)) < most:
            # A slope that only fades away, as it does towards a degeneracy, keeps the steps long.
            is_minimum = spreading.is_done or (spreading.slope < _FLAT and length < 0.3)
            if is_minimum or spreading.slope < enough:
                return then(change, spreading.axes() @ factor), is_minimum
            if spreading.slope < least - _CLOSE:
                least, since, best = spreading.slope, digits, (change, factor)
            # Finding the height takes time, and few slopes are long.
            is_long = digits - since > 8 and digits - since > _longest(instance.height + 4, n)
            if is_long or spreading.slope < _FLAT:
                return then(*best), not is_long
            step, length = spreading.step()
            factor, growth = step @ factor, growth * math.exp(length)
            digits += max(length / math.log(10), 0.1)
        change = then(change, factor)


def _longest(height: int, n: int) -> float:
    """The digits of the longest straight slope that is worth following, for entries so long."""
    return min(2 * n * height, max(2.2 * height, 150))
