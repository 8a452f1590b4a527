"""Certifying a file's solutions, and verifying a file's certificate."""

from __future__ import annotations

import json
from argparse import Namespace
from typing import Any

import schubert as sb
from schubert.cli.options import check_output, progress

__all__ = ["certify", "verify"]


def certify(options: Namespace) -> bool:
    """Prove saved solutions, or those in an output file of phc -e."""
    from schubert.formats.containers import read_document
    from schubert.formats.documents import Reader
    from schubert.formats.files import decoded, reading
    from schubert.formats.phcpack import phc_answer

    check_output(options, "file")
    with reading(options.file) as data:
        document = read_document(data)
        if document is None and not data.startswith(b"PK") and "+1[" in decoded(data):
            subject: tuple[Any, ...] = phc_answer(decoded(data))
        else:
            subject = Reader(document).unchecked_planes()
    tolerance = {} if options.tolerance is None else {"tolerance": options.tolerance}
    proof = sb.certify(*subject, progress=progress(), **tolerance)
    try:
        if options.output is not None:
            proof.save(options.output)
    finally:
        _report(proof, options)
    return _is_whole(proof)


def verify(options: Namespace) -> bool:
    """Check a saved certificate again, from its flags and boxes alone."""
    proof = sb.verify(options.file, progress=progress())
    _report(proof, options)
    return _is_whole(proof)


def _is_whole(proof: sb.Certification) -> bool:
    return proof.complete and proof.distinct == len(proof)


def _report(proof: sb.Certification, options: Namespace) -> None:
    names = ("certified", "distinct", "real", "nonreal", "complete", "reasons")
    record = {"problem": str(proof.problem), **{name: getattr(proof, name) for name in names}}
    print(json.dumps(record) if options.json else proof)
