"""The checker: from exact flags and boxes to what is proved. It tracks and trusts nothing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb

from schubert.numeric.arithmetic.exact import enclose_matrix, precision_of, working_precision
from schubert.numeric.instances.ball_system import System, chart_matrix
from schubert.numeric.instances.conjugation import is_real
from schubert.numeric.instances.instance import Instance

__all__ = ["TOLERANCE", "Box", "Checker", "Enclosure", "distance_to", "repetitions"]

#: How far a plane may be from its solution, unless the user says otherwise.
TOLERANCE = 1e-8


class Box(NamedTuple):
    """The planes with the identity in the rows `chart`, and the other rows near `centre`.

    The real and imaginary part of each coordinate is within 2^-`depth` of the centre's. The test
    runs with `bits` of precision.
    """

    chart: tuple[int, ...]
    centre: np.ndarray
    depth: int
    bits: int


class Enclosure(NamedTuple):
    """Balls around the one solution in a box, and whether it is proved real or proved not to be."""

    box: Box
    matrix: acb_mat
    real: bool | None


class Checker:
    """Tests boxes for one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.is_real = instance, is_real(instance)
        self._systems: dict[int, System] = {}

    def check(self, box: Box) -> Enclosure | None:
        """Krawczyk's test. None means that nothing is proved."""
        n, k = self.instance.problem.n, self.instance.problem.k
        in_order = list(box.chart) == sorted(set(box.chart) & set(range(n)))
        if not in_order or len(box.chart) != k or box.centre.shape != (n - k, k):
            return None
        with working_precision(box.bits):
            centre, radius = enclose_matrix(box.centre).entries(), arb(2) ** -box.depth
            try:
                offsets = self._krawczyk(box, centre, radius) if centre else []
            except ZeroDivisionError:  # a pivot block or the Jacobian may be singular
                return None
            if not all(abs(z.real) < radius and abs(z.imag) < radius for z in offsets):
                return None
            solution = [x + z for x, z in zip(centre, offsets)]
            real = None
            if any(not z.imag.contains(0) for z in solution):
                real = False
            elif self.is_real and all(x.imag.is_zero() for x in centre):
                real = True  # the conjugate solution lies in the same box, so it is the same
            return Enclosure(box, chart_matrix(box.chart, solution), real)

    def _krawczyk(self, box: Box, centre: list[acb], radius: arb) -> list[acb]:
        """K(x + B) - x = -C f(x) + (I - C J(x + B)) B, for C an approximate inverse of J."""
        if box.bits not in self._systems:
            inverses = [
                flag.conjugate().transpose() for flag in self.instance.orthonormal(box.bits)
            ]
            self._systems[box.bits] = System(self.instance.problem.conditions, inverses)
        m, square = len(centre), acb(arb(0, radius), arb(0, radius))
        y = chart_matrix(box.chart, centre)
        frozen = self._systems[box.bits].freeze(y)
        whole_box = chart_matrix(box.chart, [x + square for x in centre])
        jacobian, identity = System.jacobian(frozen, whole_box, box.chart), acb_mat(m, m, 1)
        c = jacobian.mid().solve(identity, algorithm="approx").mid()
        spread = (identity - c * jacobian) * acb_mat(m, 1, [square] * m)
        return (spread - c * System.values(frozen, y)).entries()


def distance_to(plane: np.ndarray, proof: Enclosure) -> float:
    """In one chart, the Frobenius distance bounds the sine of the largest principal angle."""
    with working_precision(proof.box.bits + precision_of(plane)):
        given = enclose_matrix(plane)
        rows = given.tolist()
        difference = (
            given * acb_mat([rows[i] for i in proof.box.chart]).inv(nonstop=True) - proof.matrix
        )
        squares = sum((z.abs_upper() ** 2 for z in difference.entries()), arb(0))
        bound = float(squares.upper().sqrt().upper())
    return math.nextafter(bound, math.inf) if math.isfinite(bound) else math.inf


def repetitions(enclosures: Sequence[Enclosure | None]) -> dict[int, int]:
    """For each enclosure that is not proved different from one that was kept, that one's index.

    The rest are pairwise distinct. A sweep over a chart-free key finds the few pairs to compare.
    """
    keys = {i: _key(e) for i, e in enumerate(enclosures) if e is not None}
    repeated: dict[int, int] = {}
    active: list[int] = []
    for i in sorted(keys, key=lambda i: keys[i][0]):
        active = [j for j in active if not keys[j][1] < keys[i][0]]
        twin = next((j for j in active if not _differ(enclosures[i], enclosures[j])), None)
        if twin is None:
            active.append(i)
        else:
            repeated[i] = twin
    return repeated


def _key(enclosure: Enclosure) -> tuple[arb, arb]:
    """Bounds on the squared length of a fixed vector's projection to the plane."""
    y = enclosure.matrix
    with working_precision(enclosure.box.bits):
        adjoint = y.conjugate().transpose()
        v = adjoint * acb_mat([[acb(i**3 % 17 + 1, i * i % 13 - 5)] for i in range(y.nrows())])
        length = (v.conjugate().transpose() * (adjoint * y).solve(v, nonstop=True))[0, 0].real
        return (length.lower(), length.upper()) if length.is_finite() else (arb("-inf"), arb("inf"))


def _differ(a: Enclosure | None, b: Enclosure | None) -> bool:
    """If the planes are equal, B is A times B's rows in A's chart."""
    assert a is not None and b is not None
    with working_precision(max(a.box.bits, b.box.bits)):
        rows = b.matrix.tolist()
        difference = b.matrix - a.matrix * acb_mat([rows[i] for i in a.box.chart])
        return any(not z.contains(0) for z in difference.entries())
