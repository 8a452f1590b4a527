"""Solving, and handing the result to other programs."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import schubert as sb
from schubert.api.views import data_of
from schubert.checks import checked_digits
from schubert.cli.options import (
    check_output,
    flags_of,
    points_of,
    problem_of,
    progress,
    saved_first,
    spreading,
)
from schubert.cli.proving import real_indices
from schubert.errors import ConvergenceError, InputError
from schubert.notices import note
from schubert.numeric.execution.sizes import refuse_large
from schubert.storage.files import DOCUMENTS, TABLES

if TYPE_CHECKING:
    from schubert.numeric.solved import Solved

__all__ = ["export", "solve"]

_FEW = 6


def solve(options: Namespace) -> bool:
    """All solutions of a problem, for random flags unless some are given."""
    refuse_large(problem := problem_of(options))
    ending = check_output(options, "flags", "checkpoint", endings=DOCUMENTS + TABLES)
    read: list[str] = []
    flags = flags_of(options, problem, None if options.json else read.append)
    from schubert.storage.containers import to_json, write_document
    from schubert.storage.writer import solutions_document

    digits = None if options.digits is None else checked_digits(options.digits, "--digits")
    with spreading(options) as means:
        keywords = {"precision": options.precision, "checkpoint": options.checkpoint, **means}
        keywords["points"] = points_of(options)
        solutions = sb.solve(problem, flags, options.seed, options.engine, strict=False, **keywords)
        done = solutions.complete
        if digits and not _refine(solutions, digits):
            done, digits = False, None
        proof = (
            _certify(solutions, options.output, means | {"digits": digits})
            if options.certify or options.real
            else None
        )
    real = None if proof is None or not options.real else real_indices(proof)
    done = done and (proof is None or proof.complete) and not (options.real and real is None)
    document = solutions_document(data_of(solutions), None if proof is None else data_of(proof))
    document |= {} if real is None else {"real": real}

    def save(path: str) -> None:
        if ending in TABLES:
            from schubert.storage.tables import write_solutions

            write_solutions(data_of(solutions), path, real, digits or options.precision)
        else:
            write_document(document, path)

    with saved_first(save, options.output):
        if options.json:
            sys.stdout.writelines(to_json(document))
        else:
            lines = [solutions, *(f"  read       {account}" for account in read)]
            print(*lines, *([] if proof is None else [proof]), sep="\n")
            indices = range(len(solutions)) if real is None else real
            _print_planes(solutions, indices, options, digits or options.precision)
    if ending in TABLES and (options.certify or (ending == ".mat" and digits)):
        note(f"{options.output} has only the planes; .json and .npz keep proofs and all digits")
    return done


def export(options: Namespace) -> bool:
    """Saved solutions as a PHCpack system with its solutions, or as a Macaulay2 script."""
    from schubert.storage.files import write_text

    check_output(options, "file", endings=[".phc" if options.to == "phc" else ".m2"])
    solutions = sb.load(options.file)
    if not isinstance(solutions, sb.Solutions):
        raise InputError(f"{options.file} holds no solutions; `schubert solve --output` saves some")
    text = sb.to_phc(solutions) if options.to == "phc" else sb.to_macaulay2(solutions)
    if options.output is None:
        sys.stdout.write(text)
    else:
        write_text(options.output, text)
    return solutions.complete


def _refine(solutions: sb.Solutions, digits: int) -> bool:
    from schubert.numeric.execution.progress import Reporter
    from schubert.numeric.solver import keep_digits

    try:
        keep_digits(data_of(solutions), digits, Reporter(progress()))
    except ConvergenceError as error:
        note(f"not every solution was refined: {error}")
        return False
    return True


def _certify(
    solutions: sb.Solutions, output: str | None, means: dict[str, Any]
) -> sb.Certification:
    try:
        return sb.certify(solutions, **means)
    except KeyboardInterrupt:
        if output is not None and not os.path.exists(output):
            solutions.save(output)
            note(f"the solutions are in {output}, for `schubert certify`")
        raise


def _print_planes(
    solutions: sb.Solutions, indices: Sequence[int], options: Namespace, digits: int | None
) -> None:
    from schubert.storage.numerals import matrix_text

    curve = ": the coefficients of 1, s, ..." * (data_of(solutions).instance.points is not None)
    if options.planes or (len(indices) <= _FEW and options.output is None):
        for index, solution in ((i, solutions[i]) for i in indices):
            multiple = solution.multiplicity > 1
            print(
                f"solution {index}"
                + f", of multiplicity {solution.multiplicity}" * multiple
                + curve
            )
            print(
                matrix_text(
                    _echelon_form(data_of(solutions), index, 10 if multiple else digits or 10)
                )
            )
    elif options.output is None:
        note("for the planes, add --planes, --json or --output FILE")


def _echelon_form(solved: Solved, index: int, digits: int) -> list[list[str]]:
    """The basis with the identity in its best rows, which is real if the plane is."""
    from flint import acb

    from schubert.numeric.arithmetic import balls
    from schubert.numeric.arithmetic import exact as numbers

    written = partial(balls.decimal, places=digits)
    if solved.instance.is_reformulated:  # such curves have no echelon form
        stack = solved.with_digits(index, digits, strict=False).reshape(-1, solved.problem.k)
        return [list(map(written, row)) for row in stack]
    model = solved.instance.model.plain
    with balls.working_precision(numbers.bits_of(digits) + 64):
        chart, x = model.in_chart(balls.enclose_matrix(solved.best(index)))
        _, matrix = model.displayed(chart, model.chart_matrix(chart, x.entries()))
        _, fixed = model.displayed(chart, model.chart_matrix(chart, [acb(2)] * x.nrows()))
    return [
        [written(z) if mark == 2 else str(int(mark == 1)) for z, mark in zip(*rows)]
        for rows in zip(matrix.tolist(), fixed.tolist())
    ]
