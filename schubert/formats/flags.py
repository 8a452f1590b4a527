"""Flags from files."""

from __future__ import annotations

import os
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

from schubert.combinatorics.problems import Problem, as_problem
from schubert.errors import InputError
from schubert.formats.matrices import matrices_in
from schubert.numeric.instances.flags import to_sympy_matrix
from schubert.numeric.instances.instance import columns_used, read_instance, read_matrix
from schubert.storage.files import reading

if TYPE_CHECKING:
    import sympy

__all__ = ["flags_in", "read_flags"]


def read_flags(
    path: str | os.PathLike[str], problem: Problem | str | None = None, *, rows: bool = False
) -> list[sympy.ImmutableMatrix]:
    """Read flags from JSON, .npy, .npz, plain text or CSV, or a list of Macaulay2's matrices.

    Parameters
    ----------
    path : path
        The file.
    problem : Problem or str, optional
        If given, the flags are checked against it, and a table needs no blank lines.
    rows : bool
        Whether the rows of each matrix, and not its columns, span the subspaces.

    Returns
    -------
    list of sympy.ImmutableMatrix
        Exact: a decimal is the rational that was typed.

    Raises
    ------
    InputError
        If the file is malformed or ambiguous; the message says where.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("flags.txt").write_text("[1 0; 0 1/2]")
    >>> read_flags("flags.txt")[0].tolist()
    [[1, 0], [0, 1/2]]
    """
    flags = flags_in(path, None if problem is None else as_problem(problem), rows)
    return [to_sympy_matrix(read_matrix(flag, "a flag")[0]) for flag in flags]


def flags_in(path: Any, problem: Problem | None, rows: bool = False) -> list[Any]:
    """`read_flags`, as arrays of exact numbers or of floats."""
    with reading(path) as data:
        blocks, _, marked = matrices_in(data)
        if problem is not None and len(blocks) != len(problem.conditions):
            blocks = blocks if marked and len(blocks) > 1 else _regrouped(blocks, problem, rows)
        flags = []
        for position, block in enumerate(blocks, 1):
            exact, rounded = read_matrix(block, f"flag {position}")
            flag = block if rounded else exact  # floats stay floats, for the test of their rank
            flags.append(flag.T if rows else flag)
        if problem is not None:
            read_instance(problem, flags)
        return flags


def _regrouped(blocks: list[Any], problem: Problem, by_rows: bool) -> list[Any]:
    """Cut a table whose blank lines do not mark the flags, if only one way of cutting fits."""
    rows = blocks[0] if len(blocks) == 1 else [row for block in blocks for row in block]
    count, n = len(problem.conditions), problem.n
    for heights in [[n] * count] + [list(map(columns_used, problem.conditions))] * by_rows:
        if sum(heights) == len(rows):
            return [rows[a:b] for a, b in pairwise(accumulate(heights, initial=0))]
    expected = "set off by blank lines" if by_rows else f"of {n} rows each"
    hint = "" if by_rows else "; if rows span the subspaces, say so with --rows or rows=True"
    raise InputError(
        f"expected {count} flags {expected}, one for each condition of {problem}, but found "
        f"{len(rows)} rows in {len(blocks)} block{'s' * (len(blocks) != 1)}{hint}"
    )
