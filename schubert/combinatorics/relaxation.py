"""A problem with solutions that contains one without."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from schubert.combinatorics.brackets import Bracket, corners
from schubert.combinatorics.problems import Problem

__all__ = ["Relaxation", "relax"]


class Relaxation(NamedTuple):
    """`problem` has the original conditions less some boxes, and then one box for each of those.

    Its count is positive, and would be 0 with the last box put back on the condition `position`.
    """

    problem: Problem
    position: int


def relax(problem: Problem) -> Relaxation:
    """Take boxes off the conditions of a problem with count 0 until it has solutions.

    >>> relax(Problem("[1 4] [2 3]"))
    Relaxation(problem=[2 4] [2 3] [2 4], position=0)
    """
    box = Bracket.from_partition([1], problem.k, problem.n)
    conditions, boxes = list(problem.conditions), [box]
    while True:
        options = [
            (position, [*conditions[:position], weaker, *conditions[position + 1 :]])
            for omega, position in _first_positions(conditions).items()
            for weaker in _covers(omega)
        ]
        for position, weakened in options:
            if (candidate := Problem(weakened + boxes)).count():
                return Relaxation(candidate, position)
        _, conditions = max(options, key=lambda option: option[1][option[0]].codimension)
        boxes.append(box)


def _first_positions(conditions: Sequence[Bracket]) -> dict[Bracket, int]:
    return {omega: conditions.index(omega) for omega in conditions}


def _covers(omega: Bracket) -> list[Bracket]:
    return [Bracket([e + (e == entry) for e in omega], omega.n) for _, entry in corners(omega)]
