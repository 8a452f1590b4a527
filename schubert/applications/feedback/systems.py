"""A linear system x' = Ax + Bu, y = Cx + Du with poles to place, read exactly and checked."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import acb_mat, fmpq_mat

from schubert.applications.feedback.transfer_functions import realise
from schubert.checks import integer, limits, listed, shown
from schubert.errors import InputError
from schubert.formats.systems import check_sizes
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.gaussian import (
    from_blocks,
    to_blocks,
)
from schubert.numeric.instances.instance import read_matrix

__all__ = ["System", "eigenvalues", "read_system", "scaled"]

_PAIRED = 1e-12  # how far, relatively, a pole may be from another's conjugate through rounding


class System(NamedTuple):
    """Exact matrices, in units in which a gain of norm 1 moves the poles by about their size.

    Attributes
    ----------
    order : the number of the compensator's states
    units : a gain of this system, times these powers of 2 entry by entry, is one of the user's
    rounded : whether A, B or C came in floats
    time : the power of 2 by which the poles were divided
    ranks : those of B and of C
    notes : what was done to the input, for the summary
    """

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray
    poles: np.ndarray
    order: int
    units: np.ndarray
    rounded: bool
    time: int
    ranks: tuple[int, int]
    notes: tuple[str, ...]

    @property
    def freedom(self) -> int:
        """The dimension of the compensators, less the number of poles."""
        m, p = self.b.shape[1], len(self.c)
        return m * p + self.order * (m + p) - len(self.poles)

    @property
    def is_real(self) -> bool:
        """Whether A, B and C are real, and the poles come in conjugate pairs."""
        return _are_real(self.a, self.b, self.c) and _are_paired(self.poles)

    @property
    def height(self) -> int:
        """The digits of its longest integer."""
        return max(numbers.height(z) for x in (self.a, self.b, self.c, self.poles) for z in x.flat)

    def nudged(self) -> System:
        """The system with each entry changed by a few units in the last place of a double."""
        rng = np.random.default_rng(0)

        def nudge(z: numbers.Exact) -> numbers.Exact:
            return _times(z, 1 + Fraction(int(rng.integers(-64, 65)), 2**56))

        return self._replace(
            **{name: np.frompyfunc(nudge, 1, 1)(getattr(self, name)) for name in "abc"}
        )

    def graph(self, pole: numbers.Exact) -> np.ndarray:
        """A basis of the pairs (y, u) with (sI - A)x = Bu and y = Cx, at any pole s."""
        states, shift = (
            len(self.a),
            to_blocks(np.array([Fraction(0), pole])[np.eye(len(self.a), dtype=int)]),
        )
        pencil = np.hstack([from_blocks(to_blocks(self.a) - shift), self.b])
        echelon = to_blocks(pencil).rref()[0]
        pivots = [next(j for j, x in enumerate(row) if x) // 2 for row in echelon.tolist()[::2]]
        free = [j for j in range(pencil.shape[1]) if j not in pivots]
        kernel = numbers.exact_matrix(np.eye(pencil.shape[1], dtype=int)[:, free].tolist())
        kernel[pivots] = from_blocks(-echelon)[:, free]
        return np.vstack(
            [from_blocks(to_blocks(self.c) * to_blocks(kernel[:states])), kernel[states:]]
        )


def read_system(plant: Any, poles: object, order: object) -> System:
    """From four matrices or a transfer function; or an error that says why it cannot be done."""
    order, (poles, _) = integer(order, "the order", least=0), _read_poles(poles)
    notes = []
    if hasattr(plant, "den"):
        (a, b, c, d), rounded, reduced = realise(plant.num, plant.den, len(poles) - order)
        notes += [f"the transfer function has {len(a)} states only to within rounding"] * reduced
    else:
        given = [read_matrix(m, name) for m, name in zip(plant[:3], "ABC")]
        (a, b, c), rounded = (matrix for matrix, _ in given), any(flag for _, flag in given)
        check_sizes({"A": a.shape, "B": b.shape, "C": c.shape})
        d = _feedthrough(plant[3], len(c), b.shape[1])
    for matrix, name in zip((a, b, c, d, poles), (*"ABCD", "the poles")):
        _require_rational(matrix, name)
    _check_counts(len(a), b.shape[1], len(c), len(poles), order)
    ranks = m, p = _rank(a, b, rounded), _rank(a.T, c.T, rounded)
    if len(a) > m * p + order * (m + p - 1):
        vectors = "columns of B" if m < b.shape[1] else "rows of C"
        raise InputError(
            f"the {vectors} are linearly dependent, and too few are left for the poles"
        )
    _require_controllable(a, b, rounded, "controllable")
    _require_controllable(a.T, c.T, rounded, "observable")
    if _are_real(a, b, c, d) and not _are_paired(poles):
        if (paired := _paired(poles)) is None:
            notes.append("no gain is real, since the poles are not in conjugate pairs")
        else:
            changed, poles = sum(paired != poles), paired
            notes.append(
                f"poles that were conjugate only up to rounding were paired: {changed} moved"
            )
    time, inputs, outputs = _exponents(a, b, c, poles)
    if max(map(abs, [time, *inputs, *outputs])) > 300:
        raise InputError(
            "the entries are too large or too small for gains in doubles; rescale them"
        )
    units = np.add.outer([*inputs, *[time] * order], [*outputs, *[0] * order])
    a, b, c = scaled(a, -time), scaled(b, inputs - time), scaled(c, outputs[:, None])
    d, poles = scaled(d, np.add.outer(outputs, inputs)), scaled(poles, -time)
    return System(a, b, c, d, poles, order, units, rounded, time, ranks, tuple(notes))


def scaled(matrix: np.ndarray, exponents: np.ndarray | int) -> np.ndarray:
    """An exact matrix, times 2 to these powers."""
    return np.frompyfunc(lambda z, e: _times(z, Fraction(2) ** e), 2, 1)(matrix, exponents)


def eigenvalues(a: np.ndarray) -> np.ndarray:
    """Roughly, in doubles."""
    exponent = _exponent(a)
    return np.linalg.eigvals(_doubles(a)) * 2.0 ** min(exponent, 1000)


def _times(z: numbers.Exact, factor: Fraction) -> numbers.Exact:
    return numbers.gaussian(*(x * factor for x in _parts(z)))


def _parts(z: numbers.Exact) -> tuple[Fraction, Fraction]:
    return numbers.rational_parts(z)  # type: ignore[return-value]


def _read_poles(poles: Any) -> tuple[np.ndarray, bool]:
    """A list, a row or a column."""
    items = listed(poles.tolist() if getattr(poles, "shape", ())[1:] else poles, "the poles")
    is_table = items and all(isinstance(item, list | tuple | np.ndarray) for item in items)
    values, rounded = read_matrix(items if is_table else [items], "the poles")
    if min(values.shape) > 1:
        raise InputError(
            f"the poles must be a row or a column, not {len(values)} by {values.shape[1]}"
        )
    return values.ravel(), rounded


def _feedthrough(d: object, p: int, m: int) -> np.ndarray:
    matrix, _ = read_matrix(d if hasattr(d, "__len__") else [[d]], "D")
    if all(z == 0 for z in matrix.flat):
        return np.full((p, m), Fraction(0))
    if matrix.shape != (p, m):
        raise InputError(f"D must be 0, or {p} by {m}")
    return matrix


def _require_rational(matrix: np.ndarray, what: str) -> None:
    for z in matrix.flat:
        if numbers.rational_parts(z) is None:
            raise InputError(
                f"the entries of {what} must be rational or floating, real or complex, "
                f"unlike {shown(numbers.to_plain(z))}"
            )


def _check_counts(states: int, m: int, p: int, poles: int, order: int) -> None:
    limits.enforce("n", states + order, "there are {} states")
    if states > m * p + order * (m + p - 1):
        least = -((m * p - states) // (m + p - 1))
        kind = f"a compensator of order {order}" if order else "a static gain"
        raise InputError(
            f"with m = {m} inputs and p = {p} outputs, {kind} places general poles for at most "
            f"{m * p + order * (m + p - 1)} states, not {states}. The least order that suffices is "
            f"{least}: give order={least} and {states + least} poles"
        )
    if poles != states + order:
        whose = (
            f"each of the {states} states and the compensator's {order}" if order else "each state"
        )
        raise InputError(f"expected {states + order} poles, one for {whose}, but got {poles}")


def _are_real(*matrices: np.ndarray) -> bool:
    return all(isinstance(z, Fraction) for matrix in matrices for z in matrix.flat)


def _are_paired(poles: np.ndarray) -> bool:
    parts = list(map(_parts, poles))
    return sorted(parts) == sorted((x, -y) for x, y in parts)


def _paired(poles: np.ndarray) -> np.ndarray | None:
    """Each the mean of itself and its partner's conjugate, if all have partners."""
    values, result = _doubles(poles), poles.copy()
    gaps = abs(values[:, None] - values.conj()) / np.maximum(abs(values), 1e-300)
    left = set(range(len(poles)))
    for i, j in zip(*np.unravel_index(np.argsort(gaps, None, "stable"), gaps.shape)):
        if gaps[i, j] <= _PAIRED and {i, j} <= left:
            (a, b), (c, d) = _parts(poles[i]), _parts(poles[j])
            result[i], result[j] = (numbers.gaussian((a + c) / 2, (b - d) / s) for s in (2, -2))
            left -= {i, j}
    return None if left else result


def _exponent(matrix: np.ndarray) -> int:
    """About the binary logarithm of the largest entry."""
    parts = [x for z in matrix.flat for x in _parts(z) if x]
    sizes = (math.log2(abs(x.numerator)) - math.log2(x.denominator) for x in parts)
    return round(max(sizes, default=0))


def _exponents(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, poles: np.ndarray
) -> tuple[int, np.ndarray, np.ndarray]:
    """Those of the time, and of inputs and outputs for which the transfer function is about 1.

    Unlike the entries of A, B and C, these do not depend on the units of the states.
    """
    radius = abs(np.linalg.eigvals(_doubles(a))).max()
    sizes = [_exponent(a) + math.log2(radius)] if radius else []
    time, bits = round(max(sizes + [_exponent(poles)] * any(poles), default=0)), 128
    while True:
        with balls.working_precision(bits):
            x, y, z = map(balls.enclose_matrix, (a, b, c))
            shift = acb_mat(*a.shape, 1) * balls.enclose(
                _times(numbers.exact(1.9 + 1.3j), Fraction(2) ** time)
            )
            values = balls.objects(z * (shift - x).solve(y, nonstop=True))
            logs = np.array([[float(w.abs_upper().log_base(2)) for w in row] for row in values])
            if all(w.is_finite() for w in values.flat):
                break
        bits *= 4
    logs = np.clip(np.nan_to_num(logs, nan=-1e4), -1e4, 1e4)
    outputs = np.where([any(row) for row in c], -np.round(logs.max(axis=1)), 0)
    inputs = np.where(
        [any(row) for row in b.T], -np.round((logs + outputs[:, None]).max(axis=0)), 0
    )
    return time, inputs.astype(int), outputs.astype(int)


def _rank(a: np.ndarray, b: np.ndarray, rounded: bool) -> int:
    """That of B, to within its rounding."""
    rank = to_blocks(b).rank() // 2
    if rounded and rank:
        columns = _balanced(_doubles(a), _doubles(b))[1]
        rank = min(rank, np.linalg.matrix_rank(columns, 1e-14 * np.linalg.norm(columns, 2)))
    return int(rank)


def _require_controllable(a: np.ndarray, b: np.ndarray, rounded: bool, adjective: str) -> None:
    states, block, step = len(a), to_blocks(b).transpose(), to_blocks(a).transpose()
    rows, rank = block.tolist(), 0
    while rank < 2 * states and rank < (rank := fmpq_mat(rows).rank()):
        rows += (block := block * step).tolist()
    if rank < 2 * states or (rounded and _fails_hautus_test(_doubles(a), _doubles(b))):
        raise InputError(
            f"the system is not {adjective}{', to within rounding' * (rank == 2 * states)}: "
            "no gain moves all of its poles"
        )


def _doubles(matrix: np.ndarray) -> np.ndarray:
    """With its largest entry near 1."""
    unit = Fraction(2) ** -_exponent(matrix)
    values = [complex(*(x * unit for x in _parts(z))) for z in matrix.flat]
    return np.array(values).reshape(matrix.shape)


def _balanced(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The states in even scales, and each column of B with the largest entry 1."""
    from scipy.linalg import matrix_balance

    a, (scales, _) = matrix_balance(a, permute=False, separate=True)
    b = b / scales[:, None]
    return a, b / np.maximum(abs(b).max(axis=0), np.finfo(float).tiny)


def _fails_hautus_test(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether [sI - A, B] loses rank at an eigenvalue s."""
    a, b = _balanced(a, b)
    size = np.linalg.norm(a, 2) or 1.0
    pencils = [np.hstack([(s * np.eye(len(a)) - a) / size, b]) for s in np.linalg.eigvals(a)]
    return bool(np.linalg.svd(np.array(pencils), compute_uv=False).min() < 1e-14)
