"""`save`, `load` and `verify`."""

from __future__ import annotations

import os
from typing import Any

from schubert.checks import file_name
from schubert.formats.containers import read_document, to_json, write_npz
from schubert.formats.documents import Reader, document_of
from schubert.formats.files import reading, writing
from schubert.numeric.certification.results import Certification
from schubert.numeric.execution.runs import Progress
from schubert.numeric.instances.flags import to_sympy_matrix

__all__ = ["load", "save", "verify", "write_document"]


def save(value: Any, path: str | os.PathLike[str]) -> None:
    """Save a `Problem`, a list of flags, `Solutions` or a `Certification`.

    The file is compact and binary if it is named *.npz, and else JSON. Exact numbers and extra
    digits are kept. An older file of that name is replaced only once the new one is whole.

    Raises
    ------
    InputError
        If the value is none of these, or the file cannot be written.
    """
    write_document(document_of(value), path)


def load(path: str | os.PathLike[str]) -> Any:
    """What `save` or a command saved. Flags come as SymPy matrices; a certificate is verified.

    Raises
    ------
    InputError
        If the file is foreign, cut short, damaged, or of a later release.

    Examples
    --------
    >>> import schubert as sb
    >>> sb.solve("[2 4]^4").save("lines.json")
    >>> len(load("lines.json"))
    2
    """
    with reading(path) as data:
        reader = Reader(read_document(data))
        if reader.kind == "flags":
            return list(map(to_sympy_matrix, reader.flags()))
        if reader.kind == "problem":
            return reader.problem()
        return reader.solutions() if reader.kind == "solutions" else reader.certification()


def verify(
    path: str | os.PathLike[str], *, progress: Progress | bool | None = None
) -> Certification:
    """Check a saved certificate again, from its exact flags and its boxes alone.

    Returns
    -------
    Certification
        What the boxes prove. The counts that the file claims are not read.

    Examples
    --------
    >>> import schubert as sb
    >>> sb.certify(sb.solve("[2 4]^4")).save("proof.json")
    >>> verify("proof.json").complete
    True
    """
    with reading(path) as data:
        return Reader(read_document(data)).certification(progress)


def write_document(document: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Write a document in the encoding that the file's name asks for."""
    with writing(path) as file:
        if file_name(path).lower().endswith(".npz"):
            write_npz(document, file)
        else:
            file.writelines(piece.encode() for piece in to_json(document))
