"""Telling whether given flags are general enough for a problem of count 0, on the other spaces.

Weaken conditions until their product is no longer 0, the last step being from ω. The conditions
before that step have the class 0, so wherever they meet, they meet in excess dimension. On a space
with one divisor, that component meets the hyperplanes that make up for the weakening. So if the
relaxed instance has all its solutions, and none of them meets ω, the original has none.

A flag manifold has several divisors. There this works on a projection to one plane, or on any
projection that needs no hyperplanes.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from schubert.combinatorics.relaxation import weakening
from schubert.errors import InputError
from schubert.numeric.arithmetic.exact import exact_matrix
from schubert.numeric.arithmetic.gaussian import is_rational
from schubert.numeric.arithmetic.randomness import generator
from schubert.numeric.instances import emptiness
from schubert.numeric.instances.instance import Instance, check_isotropy, check_ranks, check_shapes
from schubert.numeric.spaces.isotropy import made_isotropic

__all__ = ["checked_witness", "witness"]


def witness(instance: Instance) -> Instance | None:
    """On any space, an instance whose solutions show that this one has none, if one is known."""
    problem, sign = instance.problem, instance.problem.space.sign
    if problem.space.name == "Gr":
        return emptiness.witness(instance)
    if (relaxed := weakening(problem)) is None:
        return None
    n, width = problem.n, problem.k if sign else problem.n
    given = [flag[:, :width] for flag in instance.exact]
    if sign and not all(flag.shape[1] == width or is_rational(flag) for flag in given):
        return None
    given += [given[0][:, :0]] * (len(relaxed.problem.conditions) - len(given))
    # The draws depend on the flags, so that no flag can be among them.
    for attempt in count(int(instance.digest[:8], 16)):
        draws = generator(attempt, "witness").integers(-(2**20), 2**20, (len(given), n, width))
        try:
            flags = [_extended(flag, exact_matrix(more), sign) for flag, more in zip(given, draws)]
            return check_ranks(Instance(relaxed.problem, flags))
        except InputError:
            check_ranks(instance)
    raise AssertionError


def checked_witness(instance: Instance, flags: list[np.ndarray]) -> Instance:
    """The witness with these flags, or an error unless it is one for the instance."""
    if instance.problem.space.name == "Gr":
        return emptiness.checked_witness(instance, flags)
    if (relaxed := weakening(instance.problem)) is not None:
        claimed = check_isotropy(check_ranks(check_shapes(Instance(relaxed.problem, flags))))
        pairs = zip(claimed.exact, instance.exact, instance.used)
        if all(np.array_equal(a[:, :w], b[:, :w]) for a, b, used in pairs for w in used.shape[1:]):
            return claimed
    raise InputError("it is damaged: its witness is not one for its flags")


def _extended(flag: np.ndarray, more: np.ndarray, sign: int) -> np.ndarray:
    whole = np.hstack([flag, more[:, flag.shape[1] :]])
    return made_isotropic(whole, sign) if sign and whole.shape != flag.shape else whole
