"""The proved coordinates of solutions, with the digits and the chart that the options ask for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import schubert as sb
from schubert.checks import checked_rows
from schubert.errors import InputError
from schubert.notices import note

if TYPE_CHECKING:
    from schubert.api.decimals import Decimals

__all__ = ["check_chart", "decimals_of", "write_table"]


def check_chart(rows: Sequence[int] | None, problem: sb.Problem) -> None:
    """Refuse the rows of --chart before the work, unless they are a chart of this space."""
    if rows is not None and problem.space.degree:
        raise InputError(f"--chart is for planes, and the solutions of {problem} are curves")
    if rows is not None:
        checked_rows(rows, problem.k, problem.n)


def decimals_of(
    proof: sb.Certification,
    indices: Iterable[int],
    digits: int | None,
    rows: Sequence[int] | None,
    first: int = 0,
) -> dict[int, Decimals]:
    """Write out some solutions, numbered from `first` on. A note tells of any that fails."""
    from schubert.api.decimals import proved_decimals

    found = {}
    for index in indices:
        try:
            found[first + index] = proved_decimals(proof[index], digits, rows)
        except InputError as error:
            note(f"solution {first + index} is left out: {error}")
    return found


def write_table(path: str, solutions: Mapping[int, Decimals], k: int) -> None:
    """Write solutions as CSV, in the columns that orthonormal bases have there."""
    from schubert.storage.tables import solutions_header, write_csv

    def rows() -> Iterator[list[object]]:
        for index, solution in solutions.items():
            for i, row in enumerate(solution.parts, 1):
                yield [index, 1, i, *(part for pair in row for part in pair)]

    write_csv(path, solutions_header(k), rows())
