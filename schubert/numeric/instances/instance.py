"""An instance: a problem together with exact flags, checked."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import acb_mat

from schubert.caching import cached_property
from schubert.checks import listed
from schubert.combinatorics.classes.conditions import SchubertCondition
from schubert.combinatorics.problems import Problem
from schubert.combinatorics.spaces.grassmannians import incidences
from schubert.errors import InputError
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.balls import enclose_matrix, working_precision
from schubert.numeric.arithmetic.deferred import original_of
from schubert.numeric.arithmetic.gaussian import rational_rank
from schubert.numeric.instances.conjugation import is_real
from schubert.numeric.spaces.model import Frames, Model
from schubert.numeric.spaces.models import model_of
from schubert.numeric.spaces.planes import Rank, adjoint, rank_residuals
from schubert.sage_objects import each_from_sage, from_sage

__all__ = [
    "Instance",
    "check_flags",
    "check_ranks",
    "check_shape",
    "check_shapes",
    "columns_used",
    "marked_points",
    "read_instance",
    "read_matrix",
]


class Instance:
    """A problem and one flag for each condition: n by w matrices, exact or of doubles.

    Attributes
    ----------
    points : for curves, an exact row (s, 1) or (1, 0) for each condition
    adjusted : the positions of the flags that were changed, within their rounding, to be isotropic
    sine : that of the largest angle by which that moved a subspace, if it is known
    """

    #: The base points of a `BasedInstance`, each with its flag.
    bases: tuple[tuple[numbers.Exact, np.ndarray], ...] = ()

    def __init__(
        self,
        problem: Problem,
        matrices: Iterable[np.ndarray],
        points: np.ndarray | None = None,
        adjusted: Iterable[int] = (),
        sine: float | None = None,
    ) -> None:
        self.problem, self.matrices = problem, tuple(matrices)
        self.points, self.adjusted, self.sine = points, tuple(adjusted), sine

    @property
    def model(self) -> Model:
        """That of its space."""
        return model_of(self.problem.space)

    @property
    def given(self) -> Instance:
        """The user's instance, for which this one may stand with further conditions."""
        return self

    @property
    def adjustment(self) -> list[str]:
        """The lines of a summary on what was done to the flags; none if they are as given."""
        lines = [f"{len(self.adjusted)} made exactly isotropic; see exact_flags"]
        if self.sine is not None:
            lines.append(f"their subspaces moved by angles of sine up to {self.sine:.1e}")
        return [f"  {name:<11}{line}" for name, line in zip(("flags", ""), lines) if self.adjusted]

    @cached_property
    def exact(self) -> tuple[np.ndarray, ...]:
        """The flags as exact matrices."""
        return tuple(map(numbers.as_exact, self.matrices))

    @property
    def _written(self) -> tuple[np.ndarray, ...]:
        return self.exact if self.points is None else (*self.exact, self.points)

    @cached_property
    def height(self) -> int:
        """The digits of the longest integer written in the flags."""
        return max((numbers.height(z) for matrix in self._written for z in matrix.flat), default=1)

    @cached_property
    def is_real(self) -> bool:
        """Whether it is proved that complex conjugation permutes the conditions."""
        return is_real(self.problem.conditions, self.used, self.points)

    def shows_nonreal(self, solution: acb_mat) -> bool:
        """Whether balls around a chart's matrix, in the user's coordinates, prove it not real."""
        return any(not z.imag.contains(0) for z in solution.entries())

    @cached_property
    def used(self) -> tuple[np.ndarray, ...]:
        """The flags, without the columns that their conditions do not depend on."""
        pairs = zip(self.matrices, self.problem.conditions)
        return tuple(matrix[:, : columns_used(omega)] for matrix, omega in pairs)

    @property
    def digest(self) -> str:
        """A hash of the exact flags."""
        text = json.dumps([[list(map(numbers.to_plain, row)) for row in m] for m in self._written])
        return hashlib.sha256(text.encode()).hexdigest()

    @cached_property
    def unitary(self) -> np.ndarray:
        """The flags, orthonormalised from the exact input and then rounded to doubles."""
        flags = [balls.doubles(self.orthonormal(i, m, 64)) for i, m in enumerate(self.matrices)]
        return np.array(list(map(self.model.unitary_flag, flags)))

    @cached_property
    def residuals(self) -> Callable[[np.ndarray], np.ndarray]:
        """For orthonormal planes, close bounds on the singular values that should be zero."""
        return self.residuals_of(dict(enumerate(self.problem.conditions)))

    def residuals_of(
        self, conditions: dict[int, SchubertCondition]
    ) -> Callable[[np.ndarray], np.ndarray]:
        """The `residuals` for other conditions, by the positions of their flags."""
        model, points = self.model, np.empty((len(self.matrices), 0))
        if self.points is not None:
            columns = [self.orthonormal(i, p[:, None], 64) for i, p in enumerate(self.points)]
            points = np.hstack(list(map(balls.doubles, columns))).T
        inverses = model.evaluated(Frames(adjoint(self.unitary), points))
        ranks = [
            Rank(inverses[c, j:], a, a - d)
            for c, omega in conditions.items()
            for a, j, d in incidences(omega)
        ]
        active = model.active[: self.problem.k]
        return partial(rank_residuals, ranks=ranks, active=active, form=model.shown_form)

    @cached_property
    def doubles(self) -> np.ndarray:
        """The flags as given, completed to n by n. A column beyond doubles is rescaled."""
        shape = len(self.matrices), self.problem.n, self.problem.n
        is_whole = all(matrix.shape == shape[1:] for matrix in self.matrices)
        result = np.empty(shape, complex) if is_whole else self.unitary.copy()
        for flag, matrix in zip(result, self.matrices):
            flag[:, : matrix.shape[1]] = _rounded(matrix)
        result.flags.writeable = False
        return result

    def orthonormal(
        self,
        index: int,
        columns: np.ndarray,
        bits: int,
        change: Callable[[], acb_mat] | None = None,
    ) -> acb_mat:
        """Gram-Schmidt on some columns of a flag, after a change of coordinates, to 2^-bits."""
        n, precision = len(columns), bits + 64 + 4 * len(columns)
        while True:
            with working_precision(precision):
                flag = enclose_matrix(columns)
                flag = linalg.orthonormal(flag if change is None else change() * flag)
                if balls.is_accurate(flag, bits):
                    return flag
            if change is not None and precision > 4096:
                self.unitary  # noqa: B018  (only flags of full rank are worth more precision)
            # Past this, Hadamard's bound leaves no room for a nonzero minor.
            elif change is None and precision > bits + n * n * _enough_bits(columns):
                raise _wrong_rank(index + 1, columns)
            precision *= 2


def columns_used(omega: SchubertCondition) -> int:
    """The last column of its flag that the condition ω depends on."""
    return max((each.flag for each in incidences(omega)), default=0)


def read_instance(problem: Problem, given_flags: object, points: object = None) -> Instance:
    """The instance with a user's flags, or an error that says which of them is wrong."""
    flags, n = listed(given_flags := from_sage(given_flags), "the flags"), problem.n
    if hasattr(given_flags, "columns"):  # one DataFrame
        flags = [flags[start : start + n] for start in range(0, len(flags), n)]
    _check_number(problem, len(flags))
    given = [read_matrix(flag, f"flag {position}") for position, flag in enumerate(flags, 1)]
    marked = marked_points(problem, points)
    instance = check_shapes(Instance(problem, [matrix for matrix, _ in given], marked))
    for position, (matrix, rounded) in enumerate(given, 1):
        if rounded and _dependent_to_rounding(_rounded(matrix)):
            raise InputError(
                f"flag {position} has the wrong rank: its {matrix.shape[1]} columns are linearly "
                "dependent to within rounding; if they are not meant to be, give exact entries"
            )
    return check_flags(check_ranks(instance), [rounded for _, rounded in given])


def marked_points(problem: Problem, points: object) -> np.ndarray | None:
    """A user's points, which curves need and nothing else takes."""
    return model_of(problem.space).marked_points(points, len(problem.conditions), problem)


def check_flags(instance: Instance, rounded: Sequence[bool] | None = None) -> Instance:
    """The instance, if its flags suit its space: on LG and OG, they must be isotropic.

    If it is known which came `rounded` to floats, they need do so only to within their rounding.
    """
    checked = [
        instance.model.checked_flag(flag, f"flag {i + 1}", None if rounded is None else rounded[i])
        for i, flag in enumerate(instance.matrices)
    ]
    flags, sine = [flag for flag, _ in checked], max((sine for _, sine in checked), default=0.0)
    adjusted = [i for i, flag in enumerate(flags) if flag is not instance.matrices[i]]
    if not adjusted:
        return instance
    return check_ranks(Instance(instance.problem, flags, instance.points, adjusted, sine))


def check_ranks(instance: Instance) -> Instance:
    """The instance itself, if the columns of each flag are proved independent."""
    for position, matrix in enumerate(instance.exact, 1):
        rank = matrix.shape[1] if _is_triangular(matrix) else rational_rank(matrix)
        if rank is None:
            instance.orthonormal(position - 1, matrix, 8)
        elif rank < matrix.shape[1]:
            raise _wrong_rank(position, matrix)
    return instance


def _is_triangular(matrix: np.ndarray) -> bool:
    """Whether it has a nonzero rational diagonal and zeros above it, as osculating flags do."""
    rows = matrix[: matrix.shape[1]].tolist()
    return all(type(r[i]) is Fraction and r[i] and not any(r[i + 1 :]) for i, r in enumerate(rows))


def _wrong_rank(position: int, matrix: np.ndarray) -> InputError:
    return InputError(
        f"flag {position} has the wrong rank: its {matrix.shape[1]} columns must be linearly "
        "independent"
    )


def check_shapes(instance: Instance) -> Instance:
    """The instance itself, if it has a matrix of a fitting shape for each condition."""
    _check_number(instance.problem, len(instance.matrices))
    for position, (omega, m) in enumerate(zip(instance.problem.conditions, instance.matrices), 1):
        check_shape(omega, instance.problem.n, m.shape, position)
    return instance


def check_shape(
    omega: SchubertCondition, n: int, shape: tuple[int, ...], position: int, rows: bool = False
) -> None:
    """Refuse a matrix whose columns, or else `rows`, cannot be a flag for the condition."""
    (length, vectors), least = shape[:: -1 if rows else 1], columns_used(omega)
    if length != n or not least <= vectors <= n:
        row, column = ("column", "row") if rows else ("row", "column")
        hint = f"; its {column}s, not its {row}s, span the subspaces" * (vectors == n)
        if length == n - 1 and vectors < n:
            hint = f"; if its {column}s are points of R^{length}, add a {row} of ones"
        elif vectors == n - 1 and length < vectors:
            hint = (
                f"; if its {row}s are points of R^{vectors}, add a {column} of ones, and transpose"
            )
        raise InputError(
            f"flag {position} is {shape[0]} by {shape[1]}, but its condition {omega} needs {n} "
            f"{row}s and {f'{least} to ' * (least < n)}{n} {column}s{hint}"
        )


def _check_number(problem: Problem, count: int) -> None:
    if count != len(problem.conditions):
        raise InputError(
            f"expected {len(problem.conditions)} flags, one for each condition of {problem}, "
            f"but got {count}"
        )


def read_matrix(matrix: Any, what: str) -> tuple[np.ndarray, bool]:
    """A user's matrix as an exact one, and whether any of it came rounded to floats."""
    if (original := original_of(matrix)) is not None:
        return original.copy(), False
    matrix = from_sage(matrix)
    if hasattr(matrix, "tolist") and getattr(matrix, "ndim", 2) == 2:
        matrix = matrix.tolist()
    rows = [
        row if type(row) is list else listed(row, f"row {i} of {what}")
        for i, row in enumerate(listed(matrix, what), 1)
    ]
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"row {i + 1} of {what} has {len(row)} entries, but row 1 has {len(rows[0])}"
            )
    values, result = each_from_sage([value for row in rows for value in row]), []
    try:
        for value in values:
            result.append(numbers.exact(value))
    except InputError as error:
        i, j = divmod(len(result), len(rows[0]))
        raise type(error)(f"{what}, row {i + 1}, column {j + 1}: {error}") from None
    exact = np.fromiter(result, object, len(result)).reshape(len(rows), len(rows[0]) if rows else 0)
    return exact, _is_rounded(values)


def _is_rounded(values: Sequence[object]) -> bool:
    # A float with a short mantissa, such as 3.0 or 0.5, is taken to be meant exactly.
    kinds = float, complex, np.inexact
    if not any(issubclass(kind, kinds) for kind in set(map(type, values))):
        return False
    floats = [complex(z) for z in values if isinstance(z, kinds)]
    mantissas = np.frexp(np.array(floats, np.complex128).view(np.float64))[0]
    return bool(np.any(np.ldexp(mantissas, 44) % 1))


def _dependent_to_rounding(matrix: np.ndarray) -> bool:
    tiny = np.finfo(float).tiny
    for axis in (0, 1, 0):  # rounding is relative to each entry, so scales do not count
        matrix = matrix / np.maximum(abs(matrix).max(axis=axis, keepdims=True), tiny)
    values = np.linalg.svd(matrix, compute_uv=False)
    return bool(values[-1] <= 4e-16 * values[0])


def _rounded(matrix: np.ndarray) -> np.ndarray:
    if matrix.dtype != object:
        return matrix
    with suppress(TypeError, OverflowError):  # it has an `Expression`, or is beyond doubles
        result = matrix.astype(float)
        if (abs(result).max(axis=0) > 1e-290).all() and (abs(result) < 1e290).all():
            return result.astype(complex)
    result = np.empty(matrix.shape, np.complex128)
    with working_precision(_enough_bits(matrix)):
        for j in range(matrix.shape[1]):
            column = enclose_matrix(matrix[:, j : j + 1])
            largest = max(abs(z).mid() for z in column.entries())
            in_range = largest == 0 or 1e-290 < largest < 1e290
            result[:, j] = balls.doubles(column if in_range else column / largest)[:, 0]
    return result


def _enough_bits(matrix: np.ndarray) -> int:
    digits = max(map(numbers.height, matrix.flat), default=1) if matrix.dtype == object else 17
    return 128 + numbers.bits_of(2 * digits)
