"""The matrices in a file, whichever form it has."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any, NamedTuple

from schubert.checks import listed, shown
from schubert.errors import InputError
from schubert.formats.tables import read_blocks
from schubert.numeric.arithmetic.exact import Exact, Expression, fold, gaussian
from schubert.storage.containers import MalformedError, from_json, read_arrays, read_document
from schubert.storage.files import decoded
from schubert.storage.numerals import parse_number
from schubert.storage.reader import Reader

__all__ = ["Matrices", "matrices_in"]


class Matrices(NamedTuple):
    """Blocks of rows, whatever names the file has for them, and whether each is one matrix."""

    blocks: list[Any]
    names: list[str]
    marked: bool = True


def matrices_in(data: bytes) -> Matrices:
    """Read NumPy's files, our own, JSON, and text. The content decides, not the file's name."""
    if data.startswith((b"PK\x03", b"\x93NUMPY")):
        document = read_document(data) if data.startswith(b"PK") else None
        return Matrices(Reader(document).flags(), []) if document else _from_arrays(data)
    text = decoded(data)
    bare = re.sub(r"(?m)^[^\S\n]*(?:#|//|```).*", "", text)
    if start := re.search(r'(?m)^[^\S\n]*(?:(\{)\s*"[^"]*"\s*:|\[\s*\[\s*\[)', bare):
        title, body = bare[: start.start()], re.sub(r",(\s*[\]}])", r"\1", bare[start.start() :])
        body = "\n" * title.count("\n") + body  # so that errors give the file's line
        try:
            if re.search(r'"format"\s*:\s*"schubert"', body):
                return Matrices(Reader(from_json(body)).flags(), [])
            return _from_json(body)
        except MalformedError:
            if start[1]:  # else it may be nested lists with bare fractions or complex numbers
                raise
    blocks, marked = read_blocks(text)
    if not blocks:
        raise InputError("it holds no matrix")
    return Matrices(
        blocks, re.findall(r"(?m)^[\W]*([A-Za-z])[^\S\n]*(?:[:=]|[,;]*$)", text), marked
    )


def _from_arrays(data: bytes) -> Matrices:
    arrays = read_arrays(data)
    if "flags" in arrays:
        arrays = {"flags": arrays["flags"]}
    for name, array in arrays.items():
        if array.dtype.kind not in "iufc" or array.ndim not in (2, 3) or not array.size:
            raise InputError(
                f"the array {name + ' ' * bool(name)}has the shape {array.shape} and the type "
                f"{array.dtype}; expected one matrix of numbers, or a stack of them"
            )
    matrices = [matrix for a in arrays.values() for matrix in (a if a.ndim == 3 else [a])]
    return Matrices(matrices, list(arrays))


def _from_json(text: str) -> Matrices:
    value = from_json(text, parse_float=parse_number, parse_int=parse_number, parse_constant=str)
    names = list(value) if isinstance(value, dict) else []
    if isinstance(value, dict):
        named = [v for key, v in value.items() if key.strip().lower() == "flags"]
        value = named[0] if named else list(value.values())
    return Matrices([_matrix(m, f"matrix {c}") for c, m in _items(value, "the matrices")], names)


def _matrix(value: Any, what: str) -> list[list[Exact]]:
    return [
        [_entry(z, f"{what}, row {i}, column {j}") for j, z in _items(row, f"row {i} of {what}")]
        for i, row in _items(value, what)
    ]


def _items(value: Any, what: str) -> enumerate[Any]:
    return enumerate(listed(value, what), 1)


def _entry(value: Any, place: str) -> Exact:
    if isinstance(value, dict) and sorted(value) in (["im", "re"], ["imag", "real"]):
        value = [value[key] for key in sorted(value, reverse=True)]
    if isinstance(value, list) and len(value) == 2:
        real, imaginary = (_entry(part, place) for part in value)
        return fold("add", (real, fold("mul", (imaginary, gaussian(Fraction(0), Fraction(1))))))
    if isinstance(value, Fraction | Expression):
        return value
    try:
        if isinstance(value, str):
            return parse_number(value)
        raise InputError(f"expected a number, a string or a pair [re, im], not {shown(value)}")
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
