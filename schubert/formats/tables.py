"""Matrices in text: as rows of a table, or nested in braces or brackets."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from typing import Any

from schubert.checks import shown
from schubert.errors import InputError
from schubert.numeric.arithmetic.exact import Exact
from schubert.storage.numerals import is_number, parse_number

__all__ = ["Block", "read_blocks"]

#: Rows that stand together in the text.
Block = list[list[Exact]]

# A spreadsheet's #N/A or #DIV/0! is a bad entry, not a comment.
_MARK = r"(?:#(?!N/A|[A-Z/0]+[!?])|%|//|--(?![0-9.])|```)"
_COMMENT = re.compile(rf"""^["' \t]*{_MARK}.*|[^\S\n]{_MARK}.*""", re.M)
_CONSTRUCTOR = r"(?:\w+\.)?(?:matrix|(?:Immutable(?:Dense)?)?Matrix|array)\b|map\([^{}\[\]]*,"
_OPENING = re.compile(rf"\s*(?:[\w#]+\s*(?::?=|:)\s*)?(?:(?:{_CONSTRUCTOR})[\s(]*|(?=[\[{{]))")
_FILLER = re.compile(rf"(?:[\s,;()]|{_CONSTRUCTOR}|dtype=\w+|[\w#]+\s*(?::?=|:))*+")
_HOLDS_MATRIX = re.compile(r"[\[{]\s*[\[{]")
_PROBLEM = re.compile(r".*\]\s*(?:\^|\*|[⁰¹²³⁴⁵⁶⁷⁸⁹])")
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity|n/?a|null|none)$", re.I)


def read_blocks(text: str) -> tuple[list[Block], bool]:
    """The blocks of rows, and whether the text marks each as one matrix."""
    lines = _COMMENT.sub("", text).split("\n")
    if any(_opens_matrix(line) or _HOLDS_MATRIX.search(line) for line in lines):
        return _nested(lines), True
    return _tabular(lines), False


def _opens_matrix(line: str) -> bool:
    return bool(_OPENING.match(line) and re.search(r"[\[{]", line) and not _PROBLEM.match(line))


def _number(cell: str, line: int) -> Exact:
    if re.fullmatch(r"\(\s*[0-9.]+\s*\)", cell):
        raise InputError(f"line {line}: {cell} may be a spreadsheet's negative; write a sign")
    try:
        return parse_number(cell)
    except InputError as error:
        raise type(error)(f"line {line}: {error}") from None


def _words(text: str) -> list[str]:
    """Split at spaces, but not inside parentheses or around an operator, as in 1 + 2i."""
    text = re.sub(r"(?<=\S)\s+([-+−])\s+", r"\1", re.sub(r"\s*([*/^])\s*", r"\1", text))
    return _outside_parentheses(text, r"\s", keep_empty=False)


def _outside_parentheses(text: str, separator: str, keep_empty: bool = True) -> list[str]:
    cells, depth, start = [], 0, 0
    for mark in re.finditer(rf"[()]|{separator}", text):
        depth += (mark.group() == "(") - (mark.group() == ")")
        if depth <= 0 and mark.group() not in "()":
            cells.append(text[start : mark.start()].strip())
            start = mark.end()
    return [cell for cell in [*cells, text[start:].strip()] if cell or keep_empty]


def _tabular(lines: list[str]) -> list[Block]:
    rows = {number: _cells(line, number) for number, line in enumerate(lines, 1)}
    rows = {number: [] if _is_label(cells, number) else cells for number, cells in rows.items()}
    _refuse_ambiguous_commas(rows)
    blocks: list[Block] = [[]]
    for number, cells in rows.items():
        if "" in cells:
            raise InputError(f"line {number}: entry {cells.index('') + 1} is empty")
        if cells:
            blocks[-1].append([_number(re.sub(r"^([^(]*),", r"\1.", c), number) for c in cells])
        elif blocks[-1]:
            blocks.append([])
    return [block for block in blocks if block]


def _cells(line: str, number: int) -> list[str]:
    line = line.rstrip().rstrip(";")
    if re.fullmatch(r"\s*\|.*\|", line):  # as Macaulay2 prints a matrix
        line = line.strip()[1:-1]
    spaced_tabs = "," in line and not re.search(r",\s|\s,", line)
    delimiter = next((d for d in ";|" + "\t" * spaced_tabs + "," if d in line), None)
    if delimiter is None:
        cells = _words(line)
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
    else:
        cells = _outside_parentheses(line, re.escape(delimiter))
    cells = [cell.strip().strip("\"'“”") for cell in cells]
    while cells and not cells[-1]:  # a spreadsheet pads short rows
        cells.pop()
    numeric = re.fullmatch(r"[-+0-9,\s]*", line)
    if delimiter == "," and numeric and any(len(_words(cell)) > 1 for cell in cells):
        raise InputError(
            f"line {number}: its commas may be decimal commas or separators; write decimal "
            "points, or separate the entries by semicolons"
        )
    return cells


def _is_label(cells: list[str], number: int) -> bool:
    """A title, a header or a rule: a line that is mostly not numbers."""
    words = [word for cell in cells for word in _words(cell)]
    numeric = [bool(is_number(w.replace(",", ".")) or _NOT_FINITE.match(w)) for w in words]
    if not words or all(numeric) or all(is_number(cell) for cell in cells):
        return False
    if len(cells) > 2 and not any(numeric) and cells[0].lower() in ("flag", "row", "index", "id"):
        raise InputError(f"line {number}: the column {shown(cells[0])} holds no entries; remove it")
    if re.match(r"(?i)flag|matri|condition|line", words[0]) or _PROBLEM.match(" ".join(words)):
        return True
    # In doubt a line is a row, whose bad entry is then named.
    return 2 * sum(is_number(cell.replace(",", ".")) for cell in cells) < len(cells)


def _refuse_ambiguous_commas(rows: dict[int, list[str]]) -> None:
    """A comma left inside an entry is a decimal comma, unless it may mark thousands."""
    found = [(c, n) for n, cells in rows.items() for c in cells if re.match(r"[^(]*,", c)]
    thousands = all(re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", cell) for cell, _ in found)
    if found and (thousands or any("." in cell for cells in rows.values() for cell in cells)):
        cell, number = found[0]
        raise InputError(
            f"line {number}: the comma in {shown(cell)} may be a decimal comma or mark "
            "thousands; write a decimal point, or no comma"
        )


def _nested(lines: list[str]) -> list[Block]:
    stack: list[list[Any]] = [[]]
    for number, line in enumerate(lines, 1):
        if len(stack) == 1 and not _opens_matrix(line):
            if _HOLDS_MATRIX.search(line) or (line.strip() and all(map(is_number, line.split()))):
                raise InputError(f"line {number}: expected a plain matrix, not {shown(line)}")
            continue
        for piece in re.split(r"([\[\]{}])", line + "\n"):
            if piece in ("[", "{"):
                stack.append([])
            elif piece in ("]", "}"):
                if len(stack) == 1:
                    raise InputError(f"line {number}: {piece} closes nothing")
                stack[-2].append(stack.pop())
            else:
                stack[-1].append((piece, number))
    if len(stack) > 1:
        raise InputError("a bracket or brace is never closed; the file may be cut short")
    return list(_matrices(stack[0]))


def _matrices(group: list[Any]) -> Iterator[Block]:
    """A group holds pieces of text, with their line numbers, and other groups."""
    for text, number in (item for item in group if isinstance(item, tuple)):
        if not _FILLER.fullmatch(text):
            raise InputError(f"line {number}: cannot read {shown(text.strip())} beside a matrix")
    rows: Block = []
    for inner in (item for item in group if isinstance(item, list)):
        if any(isinstance(item, list) for item in inner):
            yield from _matrices(inner)
            continue
        text, number = "".join(text for text, _ in inner), inner[0][1]
        parts = [part for part in text.split(";") if part.strip()]
        split = [_outside_parentheses(p, ",", False) if "," in p else _words(p) for p in parts]
        block = [[_number(cell.strip("\"'"), number) for cell in cells] for cells in split]
        if ";" in text:  # a whole matrix, as MATLAB and Julia write it
            yield block
        else:
            rows += block
    if rows:
        yield rows
