"""Balanced coordinates, in which a badly scaled instance is well conditioned."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import acb_mat

from schubert.combinatorics.brackets import corners
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.exact import enclose_matrix, working_precision
from schubert.numeric.instances.ball_system import System
from schubert.numeric.instances.conjugation import is_real
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.planes import adjoint

__all__ = ["Frame"]

_ROUNDS = 400
_BALANCED = 0.3  # the logarithm of the ratio of extreme eigenvalues at which to stop


class Frame:
    """An exact change of coordinates G that spreads an instance's subspaces evenly.

    Attributes
    ----------
    loss : about how many bits a plane loses on its way through G or its inverse
    inverses : the matrices (GN)⁻¹, made unitary, in doubles
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        factors = _balancing_factors(instance)
        # A last rotation makes every fixed chart generic for flags with many zeros.
        n = instance.problem.n
        factors.append(np.linalg.qr(np.random.default_rng(n).standard_normal((n, n)))[0])
        self._factors = factors
        self.loss = math.ceil(sum(math.log2(np.linalg.cond(factor)) for factor in factors))
        self._precise: dict[int, list[acb_mat]] = {}
        self._systems: dict[int, System] = {}
        self._change = _product(factors)
        self.inverses = np.array(
            [numbers.doubles(inverse) for inverse in self.precise_inverses(64)]
        )

    def precise_inverses(self, bits: int) -> list[acb_mat]:
        """Balls, of radius below 2^-bits, around the matrices that `inverses` rounds."""
        if bits not in self._precise:
            flags = self.instance.orthonormal(bits, self._change)
            with working_precision(2 * bits + 64):
                self._precise[bits] = [flag.conjugate().transpose() for flag in flags]
        return self._precise[bits]

    def system(self, bits: int) -> System:
        """The square system of the balanced instance, in balls of this precision."""
        if bits not in self._systems:
            self._systems[bits] = System(
                self.instance.problem.conditions, self.precise_inverses(bits)
            )
        return self._systems[bits]

    def inverses_in(self, context: Any) -> np.ndarray:
        """The same, in the numbers of an mpmath context."""
        return np.array(
            [numbers.multiprecision(m, context) for m in self.precise_inverses(context.prec)]
        )

    def into(self, plane: np.ndarray, bits: int = 53) -> acb_mat:
        """An orthonormal basis, in balanced coordinates, of an exact plane or one of doubles."""
        with working_precision(bits + 2 * self.loss + 64):
            return numbers.orthonormal(self._change * enclose_matrix(plane)).mid()

    def out_of(self, plane: acb_mat, bits: int = 53) -> acb_mat:
        """An orthonormal basis in the user's coordinates, with all of the plane's `bits` kept."""
        with working_precision(bits + 3 * self.loss + 64):
            basis = numbers.orthonormal(self._change.solve(plane, algorithm="approx").mid())
        with working_precision(bits + self.loss + 8):
            return (basis * 1).mid()

    def errors_out(self, planes: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """How far off planes from `out_of` may be, given their errors in balanced coordinates."""
        with working_precision(2 * self.loss + 64):
            inverse = numbers.doubles(self._change.inv())
        with np.errstate(all="ignore"):  # a G past the range of doubles gives infinite errors
            stretched = errors * np.linalg.norm(self.rounded_change() @ planes, axis=(1, 2))
            across = np.linalg.norm(inverse - planes @ (adjoint(planes) @ inverse), axis=(1, 2))
            # The derivative says nothing once an error could have turned the plane altogether.
            linear = stretched * np.linalg.norm(inverse) < 1e-4
            return np.where(linear, stretched * across, np.inf)

    def rounded_change(self) -> np.ndarray:
        """G in doubles, which serves only while `loss` is small."""
        return numbers.doubles(self._change)


def _product(factors: list[np.ndarray]) -> acb_mat:
    with working_precision(128 * len(factors)):
        change = enclose_matrix(factors[0])
        for factor in factors[1:]:
            change = enclose_matrix(factor) * change
        return change.mid()


def _balancing_factors(instance: Instance) -> list[np.ndarray]:
    """The factors of G, first to last, after the earliest round that is nearly the best.

    Some general flags cannot be balanced; for those, more rounds only make G worse.
    """
    rounds = list(_rounds(instance))
    best = min(spread for spread, _ in rounds)
    return next(factors for spread, factors in rounds if spread <= best + 0.1)


def _rounds(instance: Instance) -> Iterator[tuple[float, list[np.ndarray]]]:
    """Repeat G ← S^(-1/2) G, for S the sum of the projectors onto the subspaces in use."""
    n, conditions = instance.problem.n, instance.problem.conditions
    weights = np.zeros((len(conditions), 1, n))
    for weight, omega in zip(weights, conditions):
        for _, entry in corners(omega):
            weight[0, :entry] += 1
    flags, recent = instance.unitary, np.eye(n)
    factors: list[np.ndarray] = []
    real = is_real(instance)  # then so is G, and real solutions stay real
    height, digits = instance.height + 4, 0
    for number in range(10 * _ROUNDS):
        total = ((flags * weights) @ flags.conj().swapaxes(1, 2)).sum(axis=0)
        values, vectors = np.linalg.eigh(total.real if real else total)
        values = np.maximum(values / max(values[-1], 1e-300), 1e-3)
        spread = math.log(values[-1] / values[0])
        yield spread, [*factors, recent]
        # Past the scales that such input can hold, G can only be chasing a degeneracy. More than
        # the usual rounds go only to undoing the scale of one long entry.
        if spread < _BALANCED or digits > 2 * n * height:
            return
        if number >= _ROUNDS and not 100 < digits < 1.1 * height:
            return
        step = (vectors / np.sqrt(values / values.mean())) @ vectors.conj().T
        flags, recent = np.linalg.qr(step @ flags)[0], step @ recent
        if (conditioning := np.linalg.cond(recent)) > 1e6:  # before rounding errors take over
            factors, recent = [*factors, recent], np.eye(n)
            digits += math.ceil(math.log10(conditioning))
            flags = np.array(
                [numbers.doubles(f) for f in instance.orthonormal(64, _product(factors))]
            )
