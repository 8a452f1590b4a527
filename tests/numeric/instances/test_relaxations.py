"""Problems of count 0: their flags have no solutions unless they are special."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from tests.support import ROOT


def point_and_plane(gap):
    """[1 4] [2 3] asks for a line through a point and in a plane, which is `gap` from it."""
    return [[[1], [2], [3], [gap]], np.eye(4, 3, dtype=int)]


@pytest.mark.parametrize("digits", [0, 5, 12, 20, 60])
def test_flags_that_are_nearly_special_have_no_solutions(digits):
    s = sb.solve("[1 4] [2 3]", point_and_plane(Fraction(1, 10**digits)), seed=0)
    sb.certify(s).save("none.json")
    assert len(s) == 0
    assert sb.verify("none.json").complete
    assert sb.verify("none.json", arb=True).complete


def test_special_flags_are_never_called_empty():
    s = sb.solve("[1 4] [2 3]", point_and_plane(0), seed=0, strict=False)
    assert (s.complete, sb.certify(s).complete) == (False, False)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_flags_with_a_planted_solution_are_never_called_empty(seed):
    rng = np.random.default_rng(seed)
    problem = sb.Problem(["[1 5] [3 4] [3 5]", "[3 4 5] [1 5 6] [3 5 6]^3"][seed % 2])
    flags = sb.random_flags(problem, "integer", seed=seed)
    plane = rng.integers(-9, 10, (problem.n, problem.k)) + 20 * np.eye(problem.n, problem.k)
    for flag, omega in zip(flags, problem.conditions):
        flag[:, [j - 1 for j in omega]] = plane @ rng.integers(1, 999, (problem.k, problem.k))
    s = sb.solve(problem, flags, seed=seed, strict=False)
    assert (problem.count(), s.complete, sb.certify(s).complete) == (0, False, False)


@pytest.mark.parametrize(
    "edit",
    [
        lambda witness: witness.update(steps=[]),
        lambda witness: witness.update(space="Gr(2,5)"),
        lambda witness: witness["steps"].append([1, [2, 4]]),
        lambda witness: witness.update(steps=[[0, [3, 4]]]),
        lambda witness: witness.update(steps=[[-2, [2, 4]]]),
        lambda witness: witness.update(steps=[[0]]),
        lambda witness: witness["flags"].reverse(),
    ],
    ids=["none", "space", "too far", "two boxes", "position", "short", "flags"],
)
def test_an_edited_witness_is_refused(edit):
    document = json.loads(
        (ROOT / "tests" / "formats" / "version3" / "empty.json").read_text("utf-8")
    )
    edit(document["witness"])
    Path("edited.json").write_text(json.dumps(document), "utf-8")
    with pytest.raises(sb.InputError, match="damaged"):
        sb.verify("edited.json")
