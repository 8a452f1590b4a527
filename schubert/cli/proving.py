"""Certifying a file's solutions, and verifying a file's certificate."""

from __future__ import annotations

import json
from argparse import Namespace
from functools import partial

import schubert as sb
from schubert.cli.options import check_output, spreading

__all__ = ["certify", "verify"]


def certify(options: Namespace) -> bool:
    """Prove saved solutions, or those in an output file of phc -e."""
    from schubert.api.proving import certify_planes
    from schubert.formats.phcpack import phc_answer
    from schubert.storage.containers import read_document
    from schubert.storage.files import decoded, reading
    from schubert.storage.reader import Reader

    check_output(options, "file")
    keywords = {} if options.tolerance is None else {"tolerance": options.tolerance}
    with reading(options.file) as data:
        document = read_document(data)
        if document is None and not data.startswith(b"PK") and "+1[" in decoded(data):
            prove = partial(sb.certify, *phc_answer(decoded(data)))
        else:
            prove = partial(certify_planes, Reader(document).planes())
    with spreading(options) as means:
        proof = prove(**means, **keywords)
    try:
        if options.output is not None:
            proof.save(options.output)
    finally:
        _report(proof, options)
    return _is_whole(proof)


def verify(options: Namespace) -> bool:
    """Check a saved certificate again, from its flags and boxes alone."""
    with spreading(options) as means:
        proof = sb.verify(options.file, arb=options.arb, **means)
    _report(proof, options)
    return _is_whole(proof)


def _is_whole(proof: sb.Certification) -> bool:
    return proof.complete and proof.distinct == len(proof)


def _report(proof: sb.Certification, options: Namespace) -> None:
    names = ("certified", "distinct", "real", "nonreal", "complete", "reasons")
    record = {"problem": str(proof.problem), **{name: getattr(proof, name) for name in names}}
    print(json.dumps(record) if options.json else proof)
