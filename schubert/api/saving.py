"""`save`, `load` and `verify`."""

from __future__ import annotations

import os
from contextlib import closing
from typing import Any

from schubert.api.certificates import Certification
from schubert.api.faces import data_of
from schubert.api.solutions import Solutions
from schubert.combinatorics.problems import Problem
from schubert.numeric.arithmetic.expressions import to_sympy_matrix
from schubert.numeric.certification.verifier import Claim, recheck
from schubert.numeric.execution.clusters import Client, pool_of
from schubert.numeric.execution.progress import Progress, Reporter
from schubert.storage import writer
from schubert.storage.containers import read_document, write_document
from schubert.storage.files import reading
from schubert.storage.reader import Reader

__all__ = ["load", "save", "verify"]


def save(value: object, path: str | os.PathLike[str]) -> None:
    """Save a result, with its exact numbers and extra digits.

    An older file of that name is replaced only once the new one is whole.

    Parameters
    ----------
    value : Problem, list of matrices, Solutions or Certification
        What to save; the matrices are flags.
    path : path
        The file is compact and binary if it is named *.npz, and else JSON.

    Raises
    ------
    InputError
        If the value is none of these, or the file cannot be written.

    Examples
    --------
    >>> save(Problem("[2 4]^4"), "problem.json")
    >>> load("problem.json")
    [2 4]^4
    """
    if isinstance(value, Problem):
        document = writer.problem_document(value)
    elif isinstance(value, Certification):
        document = writer.certificate_document(data_of(value))
    elif isinstance(value, Solutions):
        document = writer.solutions_document(data_of(value))
    else:
        document = writer.flags_document(value)
    write_document(document, path)


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` or a command saved, in this release or any before it.

    Parameters
    ----------
    path : path
        The file.

    Returns
    -------
    Problem, list of sympy.ImmutableMatrix, Solutions or Certification
        What was saved. A certificate is verified.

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
        if reader.kind == "solutions":
            return Solutions(reader.solved())
        return _verified(reader.claim())


def verify(
    path: str | os.PathLike[str],
    *,
    progress: Progress | bool | None = None,
    arb: bool = False,
    workers: int | None = None,
    client: Client | None = None,
) -> Certification:
    """Check a saved certificate again, from its exact flags and its boxes alone.

    Parameters
    ----------
    path : path
        A certificate, or solutions that were saved with one.
    progress : bool or callable, optional
        True for a bar on standard error, or a function of (boxes done, total).
    arb : bool
        Judge every box with Arb alone. That trusts none of our compiled code, and takes some
        milliseconds for each.
    workers : int, optional
        The number of threads; by default one for each core.
    client : dask.distributed.Client, optional
        Check on its cluster, and not on threads.

    Returns
    -------
    Certification
        What the boxes prove. The counts that the file claims are not read.

    Raises
    ------
    InputError
        If the file is damaged, or holds no certificate.

    Examples
    --------
    >>> import schubert as sb
    >>> sb.certify(sb.solve("[2 4]^4")).save("proof.json")
    >>> verify("proof.json").complete, verify("proof.json", arb=True).complete
    (True, True)
    """
    with reading(path) as data:
        return _verified(Reader(read_document(data)).claim(), progress, bool(arb), workers, client)


def _verified(
    claim: Claim,
    progress: Progress | bool | None = None,
    arb: bool = False,
    workers: int | None = None,
    client: Client | None = None,
) -> Certification:
    with closing(Reporter(progress, "boxes")) as reporter, pool_of(workers, client) as pool:
        return Certification(recheck(claim, pool, reporter, arb))
