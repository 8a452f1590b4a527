"""An instance on one of the other spaces, in balanced coordinates."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from flint import acb_mat

from schubert.caching import cached_property
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.instances import balancing
from schubert.numeric.instances.balanced import Balanced, Target
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.enclosures import Enclosures, Exactly
from schubert.numeric.instances.instance import Instance
from schubert.numeric.kernel.ranks import RankSystem
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.ball_system import RankBalls
from schubert.numeric.spaces.changes import Automorphism
from schubert.numeric.spaces.embeddings import embedding_of, forms_of
from schubert.numeric.spaces.model import Frames, Model
from schubert.numeric.spaces.models import model_of
from schubert.numeric.spaces.plans import Plan, plan_of

__all__ = ["RankEnclosures", "RankTarget", "balance", "enclosures_of", "target_of"]

_BITS = 110  # to which flags are enclosed for the kernels
_DEPENDENT = 1e-3  # the singular value of the unit forms below which they are worth their cost


class RankEnclosures:
    """The `Frames` of the flags GN, and the system, to any precision."""

    def __init__(self, instance: Instance, change: Automorphism) -> None:
        self.instance, self.change, self.geometry = instance, change, change.model
        self.used = [i for i, omega in enumerate(instance.problem.conditions) if omega.codimension]
        self._frames: dict[int, Frames] = {}
        self._systems: dict[int, RankBalls] = {}

    @cached_property
    def plan(self) -> Plan:
        """The eliminations."""
        return plan_of(self.change.model, self.instance.problem.conditions, True)

    def subspace(self, index: int, bits: int, width: int | None = None) -> acb_mat:
        """See `Exactly`."""
        embedding = self.change.model.embedding()

        def matrix() -> acb_mat:
            return self.change.action().flags * balls.enclose_matrix(embedding)

        return self.instance.orthonormal(index, self.instance.columns(index, width), bits, matrix)

    def point(self, index: int, bits: int) -> acb_mat:
        """A curve's point, as a unit column."""
        assert self.instance.points is not None
        column = self.instance.points[index, :, None]
        return self.instance.orthonormal(index, column, bits, lambda: self.change.action().points)

    def frames(self, bits: int) -> Frames:
        """With radii of about 2^-bits. They are the same at every precision."""
        if bits not in self._frames:
            conditions, rows, points = self.instance.problem.conditions, [], []
            for i, (columns, doubles) in zip(self.used, self._subspaces):
                exact = balls.objects(columns if bits <= _BITS else self.subspace(i, bits + 16))
                with balls.working_precision(bits + 64):
                    rows.append(self.change.model.frame(conditions[i], exact, doubles))
                marked = self.instance.points is not None
                points.append(self.point(i, bits).entries() if marked else [])
            n = self.instance.problem.n
            none = Frames(np.empty((0, n, n), object), np.empty((0, 2), object))
            self._frames[bits] = Frames(np.array(rows), np.array(points, object)) if rows else none
        return self._frames[bits]

    def linear_forms(self, bits: int) -> np.ndarray | None:
        """Those in the plan's determinants, if it has any."""
        return None

    @cached_property
    def hypersurfaces(self) -> list[int]:
        """The places, among the frames, of the conditions that forms could stand for."""
        conditions, has_forms = self.plan.conditions, embedding_of(self.change.model) is not None
        return [c for c, omega in enumerate(conditions) if omega.codimension == 1 and has_forms]

    @cached_property
    def linear(self) -> RankEnclosures:
        """With forms for those, if they are nearly dependent but independent; else this itself."""
        if len(self.hypersurfaces) < 2:
            return self
        rows = self.frames(_BITS).rows[self.hypersurfaces].astype(complex)
        forms = forms_of(self.change.model, rows, rows)
        units = forms / np.linalg.norm(forms, axis=1, keepdims=True)
        if np.linalg.svd(units, compute_uv=False)[-1] > _DEPENDENT:
            return self
        linear = _WithForms(self, rows)
        return self if linear.linear_forms(_BITS) is None else linear

    def forms(self, bits: int) -> Any:
        """See `Exactly`."""
        return None if self.linear is self else self.linear.linear_forms(bits)

    def rows(self, bits: int) -> np.ndarray:
        """The matrices R."""
        frames = self.frames(bits)
        with balls.working_precision(bits + 32):
            return self.change.model.evaluated(frames)

    def system(self, bits: int, with_forms: bool = False) -> RankBalls:
        """See `Exactly`."""
        if with_forms:
            return self.linear.system(bits)
        if bits not in self._systems:
            self._systems[bits] = RankBalls(self.plan, self.rows(bits), self.linear_forms(bits))
        return self._systems[bits]

    @cached_property
    def _subspaces(self) -> list[tuple[acb_mat, np.ndarray]]:
        bases = [self.subspace(i, _BITS + 16) for i in self.used]
        return [(basis, balls.doubles(basis)) for basis in bases]


class _WithForms(RankEnclosures):
    def __init__(self, whole: RankEnclosures, doubles: np.ndarray) -> None:
        super().__init__(whole.instance, whole.change)
        self.whole, self.doubles, self._extra = whole, doubles, 128
        self.kept = [c for c in range(len(whole.used)) if c not in whole.hypersurfaces]
        self.used = [whole.used[c] for c in self.kept]
        self.plan = plan_of(whole.change.model, tuple(whole.plan.conditions[c] for c in self.kept))
        self._forms: dict[int, np.ndarray] = {}

    def frames(self, bits: int) -> Frames:
        return Frames(*(part[self.kept] for part in self.whole.frames(bits)))

    def linear_forms(self, bits: int) -> np.ndarray | None:
        while bits not in self._forms and (self._forms or self._extra <= 4096):
            rows = self.whole.frames(bits + self._extra).rows[self.whole.hypersurfaces]
            with balls.working_precision(bits + self._extra):
                forms = forms_of(self.change.model, rows, self.doubles)
                columns = linalg.orthonormal(balls.from_objects(forms.T))
                if balls.is_accurate(columns, bits):
                    self._forms[bits] = balls.objects(columns).T
                else:
                    self._extra *= 3
        return self._forms.get(bits)


class RankTarget(Target):
    """The same for the kernels, which take the forms if there are any."""

    def __init__(self, exact: RankEnclosures) -> None:
        self._exact, self.instance, self.change = exact, exact.instance, exact.change
        self.geometry = self.model = exact.change.model

    @property
    def exact(self) -> RankEnclosures:
        """See `Target`."""
        return self._exact

    @cached_property
    def frames(self) -> Frames:
        """Those of all the conditions, in doubles."""
        return Frames(*(part.astype(complex) for part in self.exact.frames(_BITS)))

    @cached_property
    def linear_forms(self) -> np.ndarray | None:
        """In doubles."""
        forms = self.exact.linear.linear_forms(_BITS)
        return None if forms is None else forms.astype(complex)

    def system(self, limbs: int) -> RankSystem:
        """See `Target`."""
        return self._system

    @cached_property
    def _system(self) -> RankSystem:
        plan, forms = self.exact.linear.plan, self.exact.linear.linear_forms(_BITS)
        rows = Balls.enclosing(plan.packed(self.exact.linear.rows(_BITS)[None])).records
        return plan.system(rows, None if forms is None else Balls.enclosing(forms[None]).records)


def enclosures_of(instance: Instance, change: Change) -> Exactly:
    """An instance on any space, after a change, in Arb."""
    if isinstance(change, Automorphism):
        return RankEnclosures(instance, change)
    return Enclosures(instance, change)


def target_of(instance: Instance, change: Change) -> Target:
    """The same for the kernels."""
    if isinstance(change, Automorphism):
        return RankTarget(RankEnclosures(instance, change))
    return Balanced(instance, change)


def balance(instance: Instance) -> Target:
    """An instance on any space, after an automorphism that spreads its flags and points evenly."""
    if instance.problem.space.name == "Gr":
        return balancing.balance(instance)
    model, method = model_of(instance.problem.space), balancing.Method()
    conditions = [omega for omega in instance.problem.conditions if omega.codimension]
    weights, n = balancing.weights_of(conditions, method), len(model.embedding())

    def factors_for(columns: Any, weights: np.ndarray, place: Any) -> list[np.ndarray]:
        flags = partial(_columns, instance, model, columns, weights.shape[2], place)
        real, sign = instance.is_real, model.space.sign
        subject = balancing.Subject(flags, weights, real, lambda: instance.height, sign)
        return list(map(place, balancing.balancing_factors(subject, method)))

    rest = np.eye(model.factor_size - n)
    factors = factors_for(
        RankEnclosures.subspace, weights, lambda g: model.stored(_diagonal(g, rest))
    )
    if instance.points is not None:
        ones = np.ones((len(conditions), 1, 1))
        factors += factors_for(RankEnclosures.point, ones, lambda mu: _diagonal(np.eye(n), mu))
    return target_of(instance, Automorphism(model, np.array(factors)))


def _diagonal(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.block([[a, np.zeros((len(a), len(b)))], [np.zeros((len(b), len(a))), b]])


def _columns(
    instance: Instance,
    model: Model,
    columns: Callable[[RankEnclosures, int, int], acb_mat],
    width: int,
    place: Callable[[np.ndarray], np.ndarray],
    factors: list[np.ndarray],
) -> np.ndarray:
    stored = np.array(list(map(place, factors)))
    change = Automorphism(model, stored) if factors else Automorphism.trivial(model)
    exact = RankEnclosures(instance, change)
    bases = [balls.doubles(columns(exact, i, 53)) for i in exact.used]
    return np.array([np.pad(basis, [(0, 0), (0, width - basis.shape[1])]) for basis in bases])
