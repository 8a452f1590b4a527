"""This module checks users' matrices, flags and points, and converts them to exact data.

Its errors say which item is wrong.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from schubert.checks import limits, listed
from schubert.combinatorics.classes.conditions import SchubertCondition
from schubert.combinatorics.minors.forms import LinearForm
from schubert.combinatorics.problems import Problem
from schubert.errors import InputError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.expressions import entries_of
from schubert.numeric.equations.enclosures import Enclosures
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.hyperplanes import ExactForm
from schubert.numeric.instances.instance import (
    Instance,
    check_flags,
    check_ranks,
    columns_used,
    in_doubles,
)
from schubert.numeric.spaces.models import model_of
from schubert.sage_objects import each_from_sage, from_sage

__all__ = [
    "check_forms",
    "check_number",
    "check_shape",
    "check_shapes",
    "marked_points",
    "read_flag",
    "read_instance",
    "read_matrix",
]


def read_instance(problem: Problem, given_flags: object, points: object = None) -> Instance:
    """Return the instance with a user's flags, or raise an error that says which is wrong."""
    flags, n = listed(given_flags := from_sage(given_flags), "the flags"), problem.n
    if hasattr(given_flags, "columns"):  # one DataFrame
        flags = [flags[start : start + n] for start in range(0, len(flags), n)]
    check_number(problem, len(flags))
    given = [read_flag(flag, position) for position, flag in enumerate(flags, 1)]
    marked = marked_points(problem, points)
    instance = check_shapes(Instance.of(problem, [flag for flag, _ in given], marked))
    for position, (matrix, (_, rounded)) in enumerate(zip(instance.matrices, given), 1):
        if rounded and _dependent_to_rounding(in_doubles(matrix)):
            raise InputError(
                f"flag {position} has the wrong rank: its {matrix.shape[1]} columns are linearly "
                "dependent to within rounding; if they are not meant to be, give exact entries"
            )
    return check_forms(check_flags(check_ranks(instance), [rounded for _, rounded in given]))


def read_flag(
    flag: object, position: int, entry: Callable[[object], numbers.Exact] = numbers.exact
) -> tuple[np.ndarray | ExactForm, bool]:
    """Return a user's flag or hyperplane exactly, and whether a flag came rounded to floats."""
    if not isinstance(flag, LinearForm):
        return read_matrix(flag, f"flag {position}", entry)
    try:
        return LinearForm({rows: entry(c) for rows, c in flag.terms.items()}, flag.n), False
    except InputError as error:
        raise type(error)(f"the hyperplane at place {position}: {error}") from None


def check_forms(instance: Instance) -> Instance:
    """Return an instance itself, unless it has hyperplanes that are too large or dependent."""
    if not instance.hyperplanes:
        return instance
    size = len(instance.problem.conditions) * instance.problem.space.classes
    limits.enforce("terms", size, "the hyperplanes would have {} coefficients")
    if not Enclosures(instance, Change.identity(instance.model)).are_independent():
        raise InputError(
            "the hyperplanes are linearly dependent, with those of the other hypersurface "
            "conditions, so no solution is isolated"
        )
    return instance


def marked_points(problem: Problem, points: object) -> np.ndarray | None:
    """Read a user's marked points, which curves need and no other space takes."""
    return model_of(problem.space).marked_points(points, len(problem.conditions), problem)


def check_shape(
    omega: SchubertCondition,
    n: int,
    shape: tuple[int, ...],
    position: int,
    rows: bool = False,
    option: str = "",
) -> None:
    """Refuse a matrix whose columns, or else `rows`, cannot be a flag for the condition.

    If the matrix seems to be transposed, the error names the `option` that sets `rows`.
    """
    (length, vectors), least = shape[:: -1 if rows else 1], columns_used(omega)
    if length != n or not least <= vectors <= n:
        row, column = ("column", "row") if rows else ("row", "column")
        setting = f"{'with' if rows else 'without'} {option}, " * bool(option)
        hint = f"; {setting}its {column}s, not its {row}s, span the subspaces" * (vectors == n)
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


def read_matrix(
    matrix: Any, what: str, entry: Callable[[object], numbers.Exact] = numbers.exact
) -> tuple[np.ndarray, bool]:
    """Return a user's matrix with each `entry` exact, and whether any came rounded to floats."""
    if (original := entries_of(matrix)) is not None:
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
            result.append(entry(value))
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


def check_shapes(instance: Instance) -> Instance:
    """Return the instance itself, if it has a matrix of a fitting shape for each condition."""
    check_number(instance.problem, len(instance.matrices))
    for position, (omega, m) in enumerate(zip(instance.problem.conditions, instance.matrices), 1):
        check_shape(omega, instance.problem.n, m.shape, position)
    return instance


def check_number(problem: Problem, count: int) -> None:
    """Refuse a number of flags that is not that of a problem's conditions."""
    if count != len(problem.conditions):
        raise InputError(
            f"expected {len(problem.conditions)} flags, one for each condition of {problem}, "
            f"but got {count}"
        )
