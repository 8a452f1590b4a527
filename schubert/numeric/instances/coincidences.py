"""Which flags of an instance coincide. That explains an incomplete solve, and decides nothing.

If two flags come together along a curve that they osculate, the intersection of their Schubert
varieties tends to a union of others, one for each term of the product of their conditions (Eisenbud
and Harris). So whoever repeats a point may mean the problems with one of those terms at that point.
"""

from __future__ import annotations

from functools import reduce
from itertools import combinations, islice

import numpy as np

from schubert.combinatorics.problems import problem_on
from schubert.combinatorics.spaces.grassmannians import incidences
from schubert.errors import LimitError
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic.exact import bits_of
from schubert.numeric.instances.instance import Instance
from schubert.numeric.points.planes import outside

__all__ = ["coincidences"]

_NEAR = 1e-8  # the distance in doubles within which subspaces are compared in Arb
_GROUPS, _PROBLEMS = 2, 4  # the most of each that are named


def coincidences(instance: Instance) -> list[str]:
    """Return a sentence on each group of conditions that share their flag.

    Flags count as one if they agree in all the subspaces that either of their conditions uses. On
    a curve equal flags are nothing special, since their conditions hold at distinct points.
    """
    if instance.points is not None:
        return []
    conditions = instance.problem.conditions
    firsts = {i: i for i in instance.flagged if conditions[i].codimension}
    for i, j in combinations(firsts, 2):
        if firsts[i] == i and firsts[j] == j and _coincide(instance, i, j):
            firsts[j] = i
    groups = ([i for i in firsts if firsts[i] == first] for first in firsts)
    repeated = islice((group for group in groups if len(group) > 1), _GROUPS)
    return [_described(instance, group) for group in repeated]


def _coincide(instance: Instance, i: int, j: int) -> bool:
    conditions, flags = instance.problem.conditions, instance.matrices
    sizes = {each.flag for c in (i, j) for each in incidences(conditions[c])} - {0}
    if max(sizes) > min(flags[i].shape[1], flags[j].shape[1]):
        return False
    a, b = instance.unitary[[i, j]]
    if any(np.linalg.norm(outside(a[:, :size], b[:, :size])) > _NEAR for size in sizes):
        return False
    bits = bits_of(60 + 4 * instance.height)
    for size in sizes:
        u, v = (instance.orthonormal(c, flags[c][:, :size], bits) for c in (i, j))
        with balls.working_precision(bits + 64):
            if not all(z.contains(0) for z in (u - v * (v.conjugate().transpose() * u)).entries()):
                return False
    return True


def _described(instance: Instance, group: list[int]) -> str:
    numbers = [str(i + 1) for i in group]
    fact = f"flags {', '.join(numbers[:-1])} and {numbers[-1]} coincide, as at a repeated point"
    try:
        problems = _limit_problems(instance, group)
    except LimitError:
        return fact
    if not problems:
        return fact
    listed = " or ".join(problems[:_PROBLEMS]) + " or others" * (len(problems) > _PROBLEMS)
    return f"{fact}; if you mean the limit as they come together, give that flag once, in {listed}"


def _limit_problems(instance: Instance, group: list[int]) -> list[str]:
    """Return the problems with solutions in which a term of a group's product stands for it."""
    space, conditions = instance.problem.space, instance.problem.conditions
    first, *others = (tuple(conditions[i]) for i in group)
    rest = [omega for i, omega in enumerate(conditions) if i not in group]
    terms = reduce(space.multiply, others, {first: 1})
    problems = (
        problem_on(space, [*rest[: group[0]], space.named(term), *rest[group[0] :]])
        for term in sorted(terms)
    )
    return list(islice((str(problem) for problem in problems if problem.count()), _PROBLEMS + 1))
