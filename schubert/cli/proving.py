"""Proofs: of a file's solutions, of a file's certificate, and exact solutions."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

import schubert as sb
from schubert.api.views import data_of
from schubert.cli.groups import report_galois
from schubert.cli.options import (
    check_output,
    flags_of,
    names_a_file,
    problem_of,
    progress,
    saved_first,
    spreading,
)
from schubert.combinatorics.problems import on_grassmannian
from schubert.errors import InputError
from schubert.notices import note
from schubert.storage.files import DOCUMENTS

if TYPE_CHECKING:
    import sympy

__all__ = ["certify", "exact", "real_indices", "verify"]


def certify(options: Namespace) -> bool:
    """Prove saved solutions, or those in an output file of phc -e."""
    from schubert.api.proving import certify_planes
    from schubert.formats.phcpack import phc_answer
    from schubert.inputs import read_instance
    from schubert.numeric.solved import Planes
    from schubert.storage.containers import read_document
    from schubert.storage.files import decoded, reading
    from schubert.storage.reader import Reader

    check_output(options, "file", endings=DOCUMENTS)
    keywords = {} if options.tolerance is None else {"tolerance": options.tolerance}
    with reading(options.file) as data:
        document = read_document(data)
        if document is None and not data.startswith(b"PK") and "+1[" in decoded(data):
            found, problem, flags = phc_answer(decoded(data))
            planes = Planes(found, read_instance(problem, flags))
        else:
            planes = Reader(document).planes()
    if options.index is not None:
        if not 0 <= options.index < len(planes):
            raise InputError(f"--index must be from 0 to {len(planes) - 1}, not {options.index}")
        planes = planes.only([options.index])
    with spreading(options) as means:
        proof = certify_planes(planes, options.digits, **means, **keywords)
    real = real_indices(proof) if options.real else None
    shown = range(len(proof) if len(proof) == 1 or options.digits else 0) if real is None else real
    with saved_first(proof.save, options.output):
        _report(proof, options, shown, options.index or 0)
    done = _is_whole(proof) if options.index is None else bool(proof[0])
    return done and not (options.real and real is None)


def real_indices(proof: sb.Certification) -> list[int] | None:
    """Those of the real solutions; or None, with a note, if some are undecided."""
    from schubert.api.certificates import nonreal_instance_warning, undecided_reality

    if warning := nonreal_instance_warning(data_of(proof).instance.given):
        note(warning)
    if doubt := undecided_reality(proof):
        note(f"--real is not applied, since {doubt}")
        return None
    return [index for index, item in enumerate(proof) if item.real]


def verify(options: Namespace) -> bool:
    """Check a saved certificate again, from its flags and boxes alone."""
    with spreading(options) as means:
        proof = sb.verify(options.file, arb=options.arb, **means)
    if not isinstance(proof, sb.Certification):
        return report_galois(proof, options)
    _report(proof, options, range(len(proof) == 1))
    return _is_whole(proof)


def exact(options: Namespace) -> bool:
    """All solutions for rational flags exactly: an eliminant, and the plane at its roots."""
    from schubert.inputs import read_instance
    from schubert.numeric.algebraic.eliminant import estimated_digits

    problem = on_grassmannian(problem_of(options), "an exact solution")
    check_output(options, "flags", endings=DOCUMENTS)
    if options.points is not None:
        raise InputError(f"points are for curves, but {problem} has no degree")
    if (flags := flags_of(options, problem)) is not None:
        estimated_digits(read_instance(problem, flags))  # which refuses before the solve
        solutions = sb.solve(
            problem, flags, options.seed, workers=options.workers, progress=progress()
        )
    elif not names_a_file(options) or not isinstance(
        solutions := sb.load(" ".join(options.text)), sb.Solutions | sb.ExactSolutions
    ):
        raise InputError("exact solutions need --flags, --osculating, or a file of saved solutions")
    found = solutions if isinstance(solutions, sb.ExactSolutions) else solutions.exact()
    with saved_first(found.save, options.output):
        _print_exact(found, options)
    return True


def _print_exact(found: sb.ExactSolutions, options: Namespace) -> None:
    from schubert.api.exact_solutions import FEW

    planes = found.solutions if found.problem.count() <= FEW else []
    if options.json:
        record = {"variable": str(found.eliminant.gen), "real": found.real}
        record |= {"eliminant": list(map(str, found.eliminant.all_coeffs()))}
        record |= {"plane": _texts(found.plane), "solutions": list(map(_texts, planes))}
        print(json.dumps({"problem": str(found.problem), **record}))
        return
    print(found, f"eliminant\n  {found.eliminant.as_expr()}", sep="\n")
    for name, plane in [
        ("plane", found.plane),
        *((f"solution {i}", x) for i, x in enumerate(planes)),
    ]:
        print(name, *(f"  [{', '.join(row)}]" for row in _texts(plane)), sep="\n")


def _texts(matrix: sympy.MatrixBase) -> list[list[str]]:
    return [list(map(str, row)) for row in matrix.tolist()]


def _is_whole(proof: sb.Certification) -> bool:
    return proof.complete and proof.distinct == len(proof)


def _report(
    proof: sb.Certification, options: Namespace, shown: Sequence[int], first: int = 0
) -> None:
    """With the proved digits of some solutions, whose numbers in their file begin at `first`."""
    from schubert.api.certificates import proved_entries
    from schubert.storage.numerals import matrix_text

    items = {first + index: proof[index] for index in shown if proof[index]}
    names = ("certified", "distinct", "real", "nonreal", "complete", "reasons")
    record = {"problem": str(proof.problem), **{name: getattr(proof, name) for name in names}}
    if options.json and len(proof) == 1:
        record["digits"] = proof[0].digits
    if (instance := data_of(proof).instance).adjusted:
        record |= {"adjusted": instance.adjusted, "sine": instance.sine}
    if options.json:
        solutions = [
            {
                "index": i,
                "real": x.real,
                "digits": x.digits,
                "chart": x.chart,
                "plane": proved_entries(x),
            }
            for i, x in items.items()
        ]
        print(json.dumps(record | ({"solutions": solutions} if items else {})))
        return
    print(proof)
    if not len(proof) == 1 < proof.problem.count():  # else the report itself has them
        for index, item in items.items():
            print(f"solution {index}{', real' * bool(item.real)}, to {item.digits} proved digits")
            print(matrix_text(proved_entries(item)))
