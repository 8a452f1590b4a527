"""Telling whether given flags are general enough for a problem of count 0 to have no solutions.

Relax the problem until its count is positive, the last box coming off a condition that becomes ω.
The condition before that lies in Ω_ω ∩ {p_ω = 0}, and p_ω = 0 is itself a Schubert condition.
Any solution of the original lies on a component of excess dimension, which the other, general
hyperplanes cannot cut down to points. So if the relaxed instance has its full count of isolated
solutions, the original has none; and for general flags it does.
"""

from __future__ import annotations

import numpy as np

from schubert.combinatorics.relaxation import relax
from schubert.numeric.arithmetic.exact import exact_matrix
from schubert.numeric.instances.instance import Instance, completed

__all__ = ["witness"]


def witness(instance: Instance) -> Instance:
    """An instance whose full solution shows that this one, of count 0, has none."""
    problem, position = relax(instance.problem)
    k, n = problem.k, problem.n
    flags = [completed(matrix) for matrix in instance.exact]
    omega = problem.conditions[position]
    flags.append(flags[position][:, [j for j in range(n) if j + 1 not in omega]])
    general = np.random.default_rng([k, n]).standard_normal(
        (len(problem.conditions) - len(flags), n, n)
    )
    return Instance(problem, [*flags, *map(exact_matrix, general)])
