"""Telling whether given flags are general enough for a problem of count 0 to have no solutions.

Relax the problem until its count is positive, the last box coming off a condition that becomes ω.
The condition before that lies in Ω_ω ∩ {p_ω = 0}, and p_ω = 0 is itself a Schubert condition.
Any solution of the original lies on a component of excess dimension, which the other, general
hyperplanes cannot cut down to points. So if the relaxed instance has its full count of isolated
solutions, the original has none; and for general flags it does. It is the *witness*.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from schubert.combinatorics.relaxation import relax
from schubert.errors import InputError
from schubert.numeric.arithmetic.exact import exact_matrix
from schubert.numeric.arithmetic.frozen_draws import FrozenGenerator
from schubert.numeric.arithmetic.randomness import generator
from schubert.numeric.instances.instance import Instance, check_ranks, check_shapes

__all__ = ["checked_witness", "witness", "witness_of_version_1"]


def witness(instance: Instance) -> Instance:
    """An instance whose full solution shows that this one, of count 0, has none."""
    n, further = instance.problem.n, _further(instance)
    # The draws depend on the flags, so that no flag can be among them.
    for attempt in count(int(instance.digest[:8], 16)):
        draws = generator(attempt, "witness").integers(-(2**20), 2**20, (further, n, n))
        fillers = [draws[i, :, flag.shape[1] :] for i, flag in enumerate(instance.exact)]
        try:
            return check_ranks(_assembled(instance, fillers, draws[len(fillers) + 1 :]))
        except InputError:
            check_ranks(instance)
    raise AssertionError


def witness_of_version_1(instance: Instance) -> Instance:
    """The witness that files of that version leave to be drawn again."""
    k, n = instance.problem.k, instance.problem.n
    fillers = [FrozenGenerator([n]).standard_normal((n, n - m.shape[1])) for m in instance.exact]
    general = FrozenGenerator([k, n]).standard_normal((_further(instance) - len(fillers) - 1, n, n))
    return check_ranks(_assembled(instance, fillers, general))


def checked_witness(instance: Instance, flags: list[np.ndarray]) -> Instance:
    """The witness with these flags, or an error unless it is one for the instance."""
    claimed = check_shapes(Instance(relax(instance.problem).problem, flags))
    n, given = instance.problem.n, instance.exact
    if all(flag.shape == (n, n) for flag in claimed.exact[: len(given)]):
        fillers = [flag[:, m.shape[1] :] for flag, m in zip(claimed.exact, given)]
        rebuilt = _assembled(instance, fillers, claimed.exact[len(given) + 1 :])
        if rebuilt.digest == claimed.digest:
            return check_ranks(rebuilt)
    raise InputError("it is damaged: its witness is not one for its flags")


def _further(instance: Instance) -> int:
    return len(relax(instance.problem).problem.conditions)


def _assembled(instance: Instance, fillers: list[np.ndarray], general: object) -> Instance:
    problem, position = relax(instance.problem)
    flags = [
        np.hstack([flag, exact_matrix(filler).reshape(filler.shape)])
        for flag, filler in zip(instance.exact, fillers)
    ]
    omega = problem.conditions[position]
    flags.append(flags[position][:, [j for j in range(problem.n) if j + 1 not in omega]])
    return Instance(problem, [*flags, *map(exact_matrix, general)])  # type: ignore[call-overload]
