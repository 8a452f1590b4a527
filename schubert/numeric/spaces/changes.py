"""An exact change of coordinates that takes a space to itself."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce

import numpy as np
from flint import acb_mat, arb, ctx

from schubert.errors import InputError
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic.balls import working_precision
from schubert.numeric.instances.changes import Change
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.model import Action, Model

__all__ = ["Automorphism"]


class Automorphism(Change):
    """The product of the exact changes that a model's stored `factors` stand for."""

    def __init__(self, model: Model, factors: np.ndarray) -> None:
        self.model, self.factors, self.cuts = model, np.asarray(factors, np.complex128), model.cuts
        self._actions: dict[int, Action] = {}
        with working_precision(256 + 64 * model.space.degree):
            actions = [model.action(factor) for factor in self.factors]
            parts = [m for action in actions for m in action[1:] if m.nrows()]
            losses = [_loss(action.planes) for action in actions]
            if not all(loss.is_finite() for loss in [*losses, *map(_loss, parts)]):
                raise InputError("the change of coordinates is singular, or nearly so")
        self.loss = max(math.ceil(float(sum(losses))), 0)

    @classmethod
    def trivial(cls, model: Model) -> Automorphism:
        """No change."""
        return cls(model, model.stored(np.eye(model.factor_size))[None])

    @property
    def is_identity(self) -> bool:
        """Whether nothing changes."""
        return bool((self.factors == self.model.stored(np.eye(self.model.factor_size))).all())

    @property
    def is_invertible(self) -> bool:
        """Each factor was inverted in balls."""
        return True

    def action(self) -> Action:
        """The product, at Arb's working precision."""
        if ctx.prec not in self._actions:
            actions = map(self.model.action, self.factors)
            self._actions[ctx.prec] = reduce(
                lambda a, b: Action(*(y * x for x, y in zip(a, b))), actions
            )
        return self._actions[ctx.prec]

    def matrix(self) -> acb_mat:
        """See `Change`."""
        return self.action().planes

    def into(self, plane: np.ndarray, bits: int = 53) -> acb_mat:
        """See `Change`."""
        with working_precision(bits + 2 * self.loss + 64):
            basis = linalg.orthonormal(balls.enclose_matrix(plane)).mid()
            whole = self.model.lifted(balls.objects(basis)[None], balls.doubles(basis)[None])
            return linalg.orthonormal((self.matrix() * balls.from_objects(whole[0])).mid()).mid()

    def out_of(self, plane: acb_mat, bits: int = 53) -> acb_mat:
        """See `Change`."""
        basis = super().out_of(plane, bits)
        with working_precision(bits + self.loss + 8):
            lowered = self.model.lowered(basis)
            return basis if lowered is basis else linalg.orthonormal(lowered.mid()).mid()

    def transport(self, backwards: bool) -> Callable[[Balls], Balls]:
        """See `Change`. The way forwards only finds starts for Newton's method."""
        return partial(
            _lowering if backwards else _lifting, self.model, super().transport(backwards)
        )

    def with_factors(self, factors: np.ndarray) -> Automorphism:
        """See `Change`."""
        return Automorphism(self.model, factors)

    def __reduce__(self) -> tuple[object, ...]:
        return Automorphism, (self.model, self.factors)


def _loss(matrix: acb_mat) -> arb:
    """About the binary logarithm of the condition number; not finite unless that is."""
    norms = [
        sum(z.abs_upper() ** 2 for z in m.entries()) / m.nrows()
        for m in (matrix, matrix.inv(nonstop=True))
    ]
    return (norms[0] * norms[1]).log_base(2) / 2


def _lifting(model: Model, transport: Callable[[Balls], Balls], planes: Balls) -> Balls:
    bases = planes.orthonormal().doubles
    return transport(Balls.around(model.lifted(bases, bases)))


def _lowering(model: Model, transport: Callable[[Balls], Balls], planes: Balls) -> Balls:
    images = transport(planes)
    lowered = model.lowered(images)
    return images if lowered is images else lowered.orthonormal()
