"""A linear system x' = Ax + Bu, y = Cx + Du with poles to place, read exactly and checked."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from sympy import QQ, QQ_I
from sympy.polys.matrices import DomainMatrix

from schubert.checks import limits, listed, shown
from schubert.errors import InputError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.instances.instance import read_matrix

__all__ = ["System", "read_system"]


class System(NamedTuple):
    """Exact matrices, in units in which a gain of norm 1 moves the poles by about their size.

    A gain K of this system is the gain `units` * K, entry by entry, of the user's. `rounded`
    says whether A, B or C came in floats. `d` is None if D is 0.
    """

    a: DomainMatrix
    b: DomainMatrix
    c: DomainMatrix
    poles: list[Any]
    units: np.ndarray
    rounded: bool
    d: np.ndarray | None

    def nudged(self) -> System:
        """The system with each entry changed by a few units in the last place of a double."""
        rng = np.random.default_rng(0)

        def nudge(z: Any) -> Any:
            return z * QQ_I(1 + QQ(int(rng.integers(-64, 65)), 2**56))

        return self._replace(**{name: getattr(self, name).applyfunc(nudge) for name in "abc"})

    def graph(self, pole: Any) -> np.ndarray:
        """A basis of the pairs (y, u) with (sI - A)x = Bu and y = Cx, at any pole s."""
        states = self.a.shape[0]
        pencil = (DomainMatrix.eye(states, QQ_I).to_dense() * pole - self.a).hstack(-self.b)
        kernel = pencil.nullspace(divide_last=True).transpose()
        basis = (self.c * kernel[:states, :]).vstack(kernel[states:, :])
        return np.array([list(map(_from_field, row)) for row in basis.to_list()], dtype=object)


def read_system(a: Any, b: Any, c: Any, d: Any, poles: Any) -> System:
    """The system, or an error that says why its poles cannot be placed."""
    given = [read_matrix(m, name) for m, name in zip((a, b, c), "ABC")]
    (a, _), (b, _), (c, _) = given
    states, m, p = len(a), b.shape[1], len(c)
    if not states or a.shape[1] != states or len(b) != states or c.shape[1] != states:
        shapes = ", ".join(f"{n} is {len(x)} by {x.shape[1]}" for n, x in zip("ABC", (a, b, c)))
        raise InputError(f"A must be square, with as many rows as B and columns as C, but {shapes}")
    if states != m * p:
        fate = "general poles cannot be placed" if states > m * p else "the gains are not isolated"
        raise InputError(
            f"with {m} inputs and {p} outputs there must be {m * p} states, not {states}: {fate}"
        )
    limits.enforce("n", states, "there are {} states")
    values, _ = read_matrix([listed(poles, "the poles")], "the poles")
    poles = _to_field(values, "the poles").to_list()[0]
    if len(poles) != states:
        raise InputError(f"expected {states} poles, one for each state, but got {len(poles)}")
    if repeated := [i for i, s in enumerate(poles) if s in poles[:i]]:
        raise InputError(
            f"pole {repeated[0] + 1} equals pole {poles.index(poles[repeated[0]]) + 1}, "
            "but the poles must be distinct"
        )
    a, b, c = (_to_field(matrix, name) for matrix, name in zip((a, b, c), "ABC"))
    rounded = any(flag for _, flag in given)
    _require_controllable(a, b, rounded, "controllable", "the columns of B")
    _require_controllable(a.transpose(), c.transpose(), rounded, "observable", "the rows of C")
    size = _exponent([*a.to_list_flat(), *poles])
    inputs = [size - _exponent(column) for column in b.transpose().to_list()]
    outputs = [-_exponent(row) for row in c.to_list()]
    if max(map(abs, [size, *inputs, *outputs])) > 300:
        raise InputError(
            "the entries are too large or too small for gains in doubles; rescale them"
        )
    units = np.exp2(np.add.outer(inputs, outputs))
    b, c = b * _powers_of_two(inputs), _powers_of_two(outputs) * c
    return System(a, b, c, poles, units, rounded, _feedthrough(d, units))


def _feedthrough(d: Any, units: np.ndarray) -> np.ndarray | None:
    """D in the system's units; None if it is 0."""
    matrix, _ = read_matrix(d if hasattr(d, "__len__") else [[d]], "D")
    if all(z == 0 for z in matrix.flat):
        return None
    if matrix.shape != units.T.shape:
        raise InputError(f"D must be 0, or {units.shape[1]} by {units.shape[0]}")
    for place, unit in np.ndenumerate(units.T):
        matrix[place] = numbers.fold("mul", (matrix.item(place), Fraction(unit)))
    return matrix


def _to_field(matrix: np.ndarray, what: str) -> DomainMatrix:
    def element(z: numbers.Exact) -> Any:
        if (parts := numbers.rational_parts(z)) is None:
            raise InputError(
                f"the entries of {what} must be rational or floating, real or complex, "
                f"unlike {shown(numbers.to_plain(z))}"
            )
        return QQ_I(*(QQ(x.numerator, x.denominator) for x in parts))

    return DomainMatrix([list(map(element, row)) for row in matrix], matrix.shape, QQ_I)


def _from_field(z: Any) -> numbers.Exact:
    return numbers.gaussian(*_parts(z))


def _parts(z: Any) -> list[Fraction]:
    return [Fraction(int(x.numerator), int(x.denominator)) for x in (z.x, z.y)]


def _exponent(entries: list[Any]) -> int:
    """About the binary logarithm of the largest entry."""
    parts = [x for z in entries for x in _parts(z) if x]
    sizes = (math.log2(abs(x.numerator)) - math.log2(x.denominator) for x in parts)
    return round(max(sizes, default=0))


def _powers_of_two(exponents: list[int]) -> DomainMatrix:
    return DomainMatrix.diag([QQ_I(QQ(2) ** e) for e in exponents], QQ_I).to_dense()


def _require_controllable(
    a: DomainMatrix, b: DomainMatrix, rounded: bool, adjective: str, vectors: str
) -> None:
    states, inputs = b.shape
    if b.rank() < inputs or (rounded and np.linalg.cond(_balanced(_doubles(b))) > 1e14):
        raise InputError(f"{vectors} are linearly dependent, so the gains are not isolated")
    krylov, block = b, b
    while (rank := krylov.rank()) < states and krylov.shape[1] < states * inputs:
        krylov = krylov.hstack(block := a * block)
    if rank < states or (rounded and _fails_hautus_test(_doubles(a), _doubles(b))):
        raise InputError(
            f"the system is not {adjective}{', to within rounding' * (rank == states)}: "
            "no gain moves all of its poles"
        )


def _doubles(matrix: DomainMatrix) -> np.ndarray:
    scale = QQ(2) ** -_exponent(matrix.to_list_flat())
    return np.array([[complex(*_parts(z * QQ_I(scale))) for z in row] for row in matrix.to_list()])


def _balanced(matrix: np.ndarray) -> np.ndarray:
    return matrix / np.maximum(abs(matrix).max(axis=0), np.finfo(float).tiny)


def _fails_hautus_test(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether [sI - A, B] loses rank at an eigenvalue s, once the states have even scales."""
    from scipy.linalg import matrix_balance

    a, (scales, _) = matrix_balance(a, permute=False, separate=True)
    b, size = _balanced(b / scales[:, None]), np.linalg.norm(a, 2) or 1.0
    pencils = [np.hstack([(s * np.eye(len(a)) - a) / size, b]) for s in np.linalg.eigvals(a)]
    return bool(np.linalg.svd(np.array(pencils), compute_uv=False).min() < 1e-14)
