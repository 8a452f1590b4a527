"""The reading of flags from a file, and their matching to the conditions of a problem."""

from __future__ import annotations

import os
import re
from functools import partial
from itertools import accumulate, pairwise
from operator import is_not
from typing import TYPE_CHECKING

import numpy as np

from schubert.checks import file_name
from schubert.combinatorics.problems import Problem, as_problem
from schubert.errors import InputError
from schubert.formats.matrices import TableLayout, arranged, entries_of, latest, refuse_ragged
from schubert.formats.pasted.expressions import RING
from schubert.formats.pasted.numbering import in_numbered_order
from schubert.formats.pasted.statements import Entry, Unread
from schubert.formats.pasted.tables import RowBlock
from schubert.formats.pasted.values import Listing
from schubert.inputs import check_shape, read_instance, read_matrix
from schubert.numeric.arithmetic.exact import Exact
from schubert.numeric.arithmetic.expressions import to_sympy_matrix
from schubert.numeric.instances.instance import columns_used
from schubert.storage.files import reading

if TYPE_CHECKING:
    import sympy

__all__ = ["flags_in", "read_flags"]

_ROWS_OPTION = "--rows or rows=True"  # in the command and in Python


def read_flags(
    path: str | os.PathLike[str],
    problem: Problem | str | None = None,
    *,
    rows: bool = False,
    header: bool | None = None,
    index: bool | None = None,
) -> list[sympy.ImmutableMatrix]:
    """Read flags from a table, JSON, .npy, .npz, .mat or .xlsx, or as other systems write them.

    Every line is read, or the file is refused. Nothing in it is evaluated as code. Numbered names
    and titles, such as F1, F2, ..., give the order.

    Parameters
    ----------
    path : path
        The file.
    problem : Problem or str, optional
        If given, the flags are checked against it, and a table needs no blank lines.
    rows : bool
        Whether the rows of each matrix, and not its columns, span the subspaces.
    header, index : bool, optional
        Whether a table's first row, or its first column, only numbers the others. They are needed
        only where the table and the problem leave that open.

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
    known = None if problem is None else as_problem(problem)
    flags, _ = flags_in(path, known, rows, TableLayout(header, index))
    return [to_sympy_matrix(read_matrix(flag, "a flag")[0]) for flag in flags]


def flags_in(
    path: object, problem: Problem | None, rows: bool, layout: TableLayout
) -> tuple[list[np.ndarray], str]:
    """Return a file's flags, as exact or floating-point arrays, and an account of the reading."""
    with reading(path) as data:
        capacity = None if problem is None else len(problem.conditions) * problem.n**2
        entries, others = _of_flags(entries_of(data, file_name(path), capacity))
        if not entries:
            raise InputError("it holds no matrix")
        (blocks, moved), labels = arranged(entries, partial(_in_order, problem, rows), layout)
        flags = []
        for position, block in enumerate(blocks, 1):
            exact, rounded = read_matrix(block.rows, f"flag {position}")
            # Floats stay floats, to test their rank.
            flag = np.asarray(block.rows) if rounded else exact
            flags.append(flag.T if rows else flag)
        if problem is not None:
            read_instance(problem, flags, problem.space.sample_points(len(flags)))
    shapes = dict.fromkeys(f"{len(block.rows)} by {len(block.rows[0])}" for block in blocks)
    left = f"; left out: {', '.join(labels + others)}" * bool(labels + others)
    how = ", by rows" * rows + ", in the order of their numbers" * moved
    return flags, f"{len(flags)} flags, {' or '.join(shapes)}{how}{left}"


def _of_flags(entries: list[Entry]) -> tuple[list[Entry], list[str]]:
    """Return the entries that hold the flags, and the names of the others."""

    def is_other(entry: Entry) -> bool:
        value = entry.value
        empty = isinstance(value, Listing) and not value.items
        single = isinstance(value, Exact) or (getattr(value, "size", 0) == 1 and not entry.line)
        plain = value is RING or (isinstance(value, Unread) and value.plain)
        is_listed = re.fullmatch(r"flags\{\d+\}", entry.name)  # an item of MATLAB's cell array
        return bool(entry.name) and not is_listed and (empty or single or plain)

    if len({entry.name for entry in entries if not is_other(entry)}) > 1:
        entries = latest(entries)  # but one name may be given to each flag in turn
    chosen = [entry for entry in entries if not is_other(entry)]
    named = [entry for entry in chosen if re.fullmatch(r"(?i)flags(?:\W\d+\W)?", entry.name)]
    if (
        lists := named
        or [entry for entry in chosen if entry.gathers and isinstance(entry.value, Listing)][-1:]
    ):
        kept = set(map(id, lists))
        chosen = [entry for entry in chosen if id(entry) in kept or not entry.name]
    kept = set(map(id, chosen))
    return chosen, [entry.name for entry in entries if id(entry) not in kept and not entry.used]


def _in_order(
    problem: Problem | None, by_rows: bool, blocks: list[RowBlock]
) -> tuple[list[RowBlock], bool]:
    """Return the flags in their numbered order, and whether that differs from the file's."""
    ordered = in_numbered_order(blocks)
    return _one_for_each(problem, by_rows, ordered), any(map(is_not, ordered, blocks))


def _one_for_each(problem: Problem | None, by_rows: bool, blocks: list[RowBlock]) -> list[RowBlock]:
    """Return the blocks as flags, one for each condition and of a shape that fits any problem."""
    if problem is not None and len(blocks) != len(problem.conditions):
        if len(blocks) > 1 and any(block.marked for block in blocks):
            lines = ", ".join(str(block.line) for block in blocks[:12])
            places = f", at lines {lines}{', ...' * (len(blocks) > 12)}" * bool(blocks[0].line)
            raise InputError(
                f"expected {len(problem.conditions)} flags, one for each condition of {problem}, "
                f"but got {len(blocks)}{places}; to choose among matrices, write flags = [F1, ...]"
            )
        blocks = _regrouped(blocks, problem, by_rows)
    elif problem is None and len(blocks) > 1 and all(b.vector and not b.marked for b in blocks):
        blocks = [RowBlock([block.rows[0] for block in blocks], blocks[0].line)]
    for position, block in enumerate(blocks, 1):
        refuse_ragged(block, f"flag {position}")
        # The flag of a trivial condition needs no columns.
        if not (len(block.rows) and any(len(b.rows) and len(b.rows[0]) for b in [block, *blocks])):
            raise InputError(f"flag {position} is empty")
        shape = len(block.rows), len(block.rows[0])
        if problem is not None:
            try:
                omega = problem.conditions[position - 1]
                check_shape(omega, problem.n, shape, position, by_rows, _ROWS_OPTION)
                _check_condition(block.condition, problem, position)
            except InputError as error:
                raise InputError(f"{block.place()}{error}") from None
    return blocks


def _check_condition(stated: tuple[int, ...] | None, problem: Problem, position: int) -> None:
    """Refuse a flag that its file assigns to another condition, by a partition or a bracket."""
    omega = problem.conditions[position - 1]
    names = tuple(omega), getattr(omega, "partition", None)
    if stated is not None and tuple(filter(None, stated)) not in names:
        raise InputError(f"flag {position} is for {list(stated)}, but its condition is {omega}")


def _regrouped(blocks: list[RowBlock], problem: Problem, by_rows: bool) -> list[RowBlock]:
    """Cut a table whose blank lines do not mark the flags, if only one way of cutting fits."""
    rows = blocks[0].rows if len(blocks) == 1 else [row for b in blocks for row in b.rows]
    lines = tuple(n for b in blocks for n in b.lines or [b.line] * len(b.rows))
    count, n = len(problem.conditions), problem.n
    for heights in [[n] * count] + [list(map(columns_used, problem.conditions))] * by_rows:
        if sum(heights) == len(rows) and all(heights):
            cuts = pairwise(accumulate(heights, initial=0))
            return [RowBlock(rows[a:b], lines[a], lines=lines[a:b]) for a, b in cuts]
    expected = "set off by blank lines" if by_rows else f"of {n} rows each"
    hint = "" if by_rows else f"; if rows span the subspaces, say so with {_ROWS_OPTION}"
    if len(rows) == count * (n - 1) and not by_rows:
        hint = f"; if the columns are points of R^{n - 1}, add a row of ones to each"
    span = f", on lines {lines[0]} to {lines[-1]}" if lines and lines[0] else ""
    raise InputError(
        f"expected {count} flags {expected}, one for each condition of {problem}, but found "
        f"{len(rows)} rows in {len(blocks)} block{'s' * (len(blocks) != 1)}{span}{hint}"
    )
