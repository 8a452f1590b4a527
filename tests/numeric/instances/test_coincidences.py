"""What an error says of flags that coincide."""

import re
from fractions import Fraction

import numpy as np
import pytest

import schubert as sb
from tests.support import line, osculating


def complaint(problem, flags):
    with pytest.raises(sb.IncompleteError) as caught:
        sb.solve(problem, flags, seed=0)
    return str(caught.value)


@pytest.mark.parametrize("text", ["[3 5]^6", "[2 5] [3 5]^4", "(1)^6 in LG(3)"])
def test_the_problems_that_are_named_hold_the_limits_of_the_solutions(text):
    problem = sb.Problem(text)
    points = range(len(problem.conditions) - 1)
    flags = [sb.osculating_flag(t, problem.space) for t in points]
    message = complaint(problem, [flags[0], *flags])
    assert "flags 1 and 2 coincide, as at a repeated point" in message
    named = re.search("once, in (.*)", message)[1].split(" or ")
    limits = np.concatenate([sb.solve(name, flags, seed=0).planes for name in named])
    near = sb.solve(problem, [sb.osculating_flag(Fraction(1, 10**12), problem.space), *flags], 0)
    ours, theirs = (y @ y.conj().swapaxes(1, 2) for y in (near.planes, limits))
    gaps = np.linalg.norm(ours[:, None] - theirs, axis=(2, 3))
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-4


def test_flags_coincide_in_any_basis_and_in_any_number():
    other_basis = np.array(line(1)) @ [[1, 2], [3, 4]]
    assert "flags 2 and 4 coincide" in complaint("[2 4]^4", [*map(line, range(3)), other_basis])
    assert "flags 1, 3 and 4 coincide" in complaint("[2 4]^4", osculating([0, 1, 0, 0], 4))


def test_flags_that_only_nearly_coincide_are_not_named():
    close = line(Fraction(1, 10**30))
    assert "coincide" not in complaint("[2 4]^4", [line(0), close, line(1), line(2)])
