"""An exact change of coordinates G, and planes on their way through it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from operator import matmul, mul
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, fmpz_mat

from schubert.caching import cached_property
from schubert.errors import InputError
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic.balls import enclose_matrix, working_precision
from schubert.numeric.simd.ball_arrays import Balls

__all__ = ["Change", "Transport"]


class Transport(NamedTuple):
    """A matrix as a well conditioned factor times one that is so once its rows are scaled.

    In this form it takes a plane to an accurate basis, however ill conditioned it is.
    """

    outer: Balls | None
    inner: Balls
    cuts: tuple[int, ...] = ()

    def __call__(self, planes: Balls) -> Balls:
        """Orthonormal bases of the images of some planes."""
        images = self.inner @ planes
        return (
            images if self.outer is None else self.outer @ images.echelon(self.cuts)
        ).orthonormal()


class Change:
    """The exact product G of some `factors` in doubles, the first of which acts first.

    Attributes
    ----------
    loss : about how many bits a plane can lose on its way through G or its inverse
    """

    cuts: tuple[int, ...] = ()

    def __init__(self, factors: np.ndarray) -> None:
        self.factors = np.asarray(factors, np.complex128)
        with np.errstate(all="ignore"):
            values = np.linalg.svd(self.factors, compute_uv=False)
            ratios = values[:, 0] / values[:, -1]
        if not (ratios < 1e13).all():
            raise InputError("the change of coordinates is singular, or nearly so")
        self.loss = math.ceil(np.log2(ratios).sum())

    @classmethod
    def identity(cls, n: int) -> Change:
        """No change."""
        return cls(np.eye(n)[None])

    @property
    def is_identity(self) -> bool:
        """Whether nothing changes."""
        return bool((self.factors == np.eye(self.factors.shape[1])).all())

    @property
    def is_real(self) -> bool:
        """Whether it commutes with conjugation."""
        return not self.factors.imag.any()

    @cached_property
    def is_invertible(self) -> bool:
        """Decided exactly, in integers."""
        for factor in self.factors:
            matrix = (
                factor.real
                if self.is_real
                else np.block([[factor.real, -factor.imag], [factor.imag, factor.real]])
            )
            ratios = [x.as_integer_ratio() for x in matrix.ravel().tolist()]
            scale = max(q for _, q in ratios)
            if not fmpz_mat(*matrix.shape, [p * (scale // q) for p, q in ratios]).det():
                return False
        return True

    @cached_property
    def balls(self) -> Balls:
        """G in double-doubles."""
        return reduce(matmul, map(Balls.around, self.factors[::-1]))

    def matrix(self) -> acb_mat:
        """G at Arb's working precision."""
        return reduce(mul, self._exact_factors[::-1])

    def into(self, plane: np.ndarray, bits: int = 53) -> acb_mat:
        """An orthonormal basis, in the new coordinates, of an exact plane or one of doubles."""
        with working_precision(bits + 2 * self.loss + 64):
            return linalg.orthonormal((self.matrix() * enclose_matrix(plane)).mid()).mid()

    def out_of(self, plane: acb_mat, bits: int = 53) -> acb_mat:
        """An orthonormal basis in the user's coordinates, with all of the plane's `bits` kept."""
        with working_precision(bits + 3 * self.loss + 64):
            basis = linalg.orthonormal(self.matrix().solve(plane, algorithm="approx").mid())
        with working_precision(bits + self.loss + 8):
            return (basis * 1).mid()

    @cached_property
    def forwards(self) -> Callable[[Balls], Balls]:
        """From the user's coordinates to the new ones."""
        return self.transport(False)

    @cached_property
    def backwards(self) -> Callable[[Balls], Balls]:
        """From the new coordinates to the user's."""
        return self.transport(True)

    def transport(self, backwards: bool) -> Callable[[Balls], Balls]:
        """Either of those."""
        with working_precision((4 if backwards else 2) * self.loss + 192):
            matrix = self.matrix()
            return self._transport(matrix.inv(nonstop=True) if backwards else matrix).__call__

    def with_factors(self, factors: np.ndarray) -> Change:
        """Another change of this kind."""
        return Change(factors)

    def __getstate__(self) -> dict[str, object]:
        return {"factors": self.factors, "loss": self.loss}

    @cached_property
    def _exact_factors(self) -> list[acb_mat]:
        with working_precision(64):
            return list(map(enclose_matrix, self.factors))

    def _transport(self, matrix: acb_mat) -> Transport:
        """Gaussian elimination with complete pivoting gives the two factors."""
        if self.loss < 8:
            return Transport(None, Balls.from_arb(matrix), self.cuts)
        rest, n = balls.objects(matrix), matrix.nrows()
        outer, inner = np.empty((2, n, n), object)
        for s in range(n):
            sizes = [abs(z).mid() if z.is_finite() else arb(0) for z in rest.flat]
            i, j = divmod(max(range(n * n), key=sizes.__getitem__), n)
            outer[:, s], inner[s] = rest[:, j] / rest[i, j], rest[i]
            rest = rest - np.outer(outer[:, s], inner[s])
            rest[i], rest[:, j] = acb(0), acb(0)
        # Spans ignore a common factor. This one puts the rows in the middle of doubles' range.
        scale = (max(abs(z).mid() for z in inner[0]) * max(abs(z).mid() for z in inner[-1])).rsqrt()
        return Transport(Balls.enclosing(outer), Balls.enclosing(inner * scale.mid()), self.cuts)
