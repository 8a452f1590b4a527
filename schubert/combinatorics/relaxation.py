"""A problem with solutions that contains one without."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

from schubert.combinatorics.classes.brackets import Bracket, corners
from schubert.combinatorics.problems import Problem
from schubert.combinatorics.rules.products import Entries
from schubert.combinatorics.spaces.varieties import Variety

__all__ = ["Relaxation", "Weakening", "relax", "weakening"]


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


class Weakening(NamedTuple):
    """A `problem` with solutions, and the `condition` that it had at `position` one step before."""

    problem: Problem
    position: int
    condition: Any


@lru_cache(maxsize=64)
def weakening(problem: Problem) -> Weakening | None:
    """For a count of 0 on another space, what `spaces.emptiness` needs, if it is found.

    >>> weakening(Problem("(3)^2 in LG(3)"))
    Weakening(problem=(2) (3) (1) in LG(3), position=0, condition=(3))
    """
    space, given = problem.space, list(map(tuple, problem.conditions))
    for image in space.projections():
        if found := _weakened(image, [space.projected(w, image) for w in given]):
            return found
    return None


def _weakened(space: Variety, conditions: list[Entries]) -> Weakening | None:
    if _meet(space, conditions):
        return None
    while True:
        options = [
            (i, [*conditions[:i], weaker, *conditions[i + 1 :]])
            for i in sorted(set(map(conditions.index, conditions)))
            for weaker in space.weaker(conditions[i])
        ]
        for i, weakened in options:
            left = space.dimension - sum(map(space.codimension, weakened))
            if (len(space.steps) == 1 or not left) and _meet(space, weakened):
                divisor = (w for w in space.all_entries() if space.codimension(w) == 1)
                whole = map(space.named, weakened + [next(divisor)] * left)
                return Weakening(Problem(whole), i, space.named(conditions[i]))
        hopeless = [weakened for _, weakened in options if not _meet(space, weakened)]
        if not hopeless:
            return None
        conditions = min(hopeless, key=lambda weakened: max(map(space.codimension, weakened)))


def _meet(space: Variety, conditions: list[Entries]) -> bool:
    """Whether their product is not 0."""
    if sum(map(space.codimension, conditions)) > space.dimension:
        return False
    first, *rest = sorted(conditions, key=space.codimension, reverse=True)
    return bool(reduce(space.multiply, rest, {first: 1}))
