"""The command that finds the spaces of polynomials with a given Wronskian."""

from __future__ import annotations

import re
import sys
from argparse import Namespace

import schubert as sb
from schubert.api.views import data_of
from schubert.checks import checked_digits, shown
from schubert.cli.options import check_output, notes_for_warnings, saved_first, spreading
from schubert.cli.proving import is_as_asked
from schubert.errors import InputError
from schubert.notices import note
from schubert.storage.files import DOCUMENTS, TABLES

__all__ = ["wronski"]

_FEW = 6  # solutions that are printed without being asked for


def wronski(options: Namespace) -> bool:
    """The spaces of polynomials whose Wronskian is a multiple of a given polynomial."""
    from schubert.api.certifications import report
    from schubert.applications.wronski.results import write_coefficients
    from schubert.storage.containers import to_json, write_document
    from schubert.storage.numerals import parse_number
    from schubert.storage.writer import solutions_document

    ending = check_output(options, "checkpoint", endings=DOCUMENTS + TABLES)
    digits = None if options.digits is None else checked_digits(options.digits, "--digits")
    shape, step = _integers(options.shape, "--shape", "3,2,1"), parse_number(options.step)
    tableau = None
    if options.tableau is not None:
        tableau = [_integers(row, "--tableau", '"1 3/2"') for row in options.tableau.split("/")]
    with spreading(options) as means:
        keywords = {"seed": options.seed, "checkpoint": options.checkpoint, **means}
        spaces = sb.wronski(" ".join(options.text), shape, step, tableau, strict=False, **keywords)
        proof = sb.certify(spaces, **means) if options.certify else None
    document = solutions_document(data_of(spaces), None if proof is None else data_of(proof))
    if options.json or ending in DOCUMENTS:
        document["polynomials"] = spaces.coefficients

    def save(path: str) -> None:
        if ending == ".csv":
            write_coefficients(spaces, path, digits)
        elif ending == ".mat":
            spaces.save(path)
        else:
            write_document(document, path)

    with notes_for_warnings(), saved_first(save, options.output):
        if options.json:
            sys.stdout.writelines(to_json(document))
        else:
            print(spaces, *([] if proof is None else [report(proof, None)]), sep="\n")
            if options.all or (len(spaces) <= _FEW and options.output is None):
                _print_spaces(spaces, digits)
            elif options.output is None:
                note("for the polynomials, add --all, --json or --output FILE")
    return data_of(spaces).is_as_asked and (proof is None or is_as_asked(proof))


def _integers(text: str, option: str, example: str) -> list[int]:
    if not re.fullmatch(r"\s*[(\[]?[\s,]*(?:[0-9]{1,9}\b[\s,]*)+[)\]]?\s*", text):
        raise InputError(f"{option} takes whole numbers, as in {example}, not {shown(text)}")
    return list(map(int, re.findall("[0-9]+", text)))


def _print_spaces(spaces: sb.PolynomialSpaces, digits: int | None) -> None:
    """Print each solution with its tableau: in doubles, or with so many proved digits."""
    from schubert.applications.wronski.results import tableaux_if_found

    tableaux_if_found(spaces)  # a solution shows its tableau once that is known
    for x in spaces:
        title, *lines = repr(x).splitlines()
        if digits:
            lines = [f"  {f.as_expr()}".replace("**", "^") for f in x.polynomials(digits)]
        print(title, *lines, sep="\n")
