"""Checkpoints that were stopped on the way to given flags, by each release and on each space."""

import shutil

import pytest

import schubert as sb
from schubert.storage.checkpoints import checkpoint_at
from tests.spaces.support import assert_solved
from tests.support import ROOT

PROBLEMS = {
    "flag_manifold": "13245^4 12435^4 in Fl(2,3;5)",
    "lagrangian": "(2) (1)^4 in LG(3)",
    "orthogonal": "(2) (1)^8 in OG(4)",
    "rational_curves": "[2 4]^8 in Gr(2,4), degree 1",
    "empty": "[1 4] [2 3]",
    "no_lagrangian": "(3)^2 in LG(3)",
}


def resumed(name):
    problem = sb.Problem(PROBLEMS[name])
    places = range(len(problem.conditions))
    points = [(-2) ** i for i in places] if name == "rational_curves" else None
    flags = [sb.osculating_flag(t, problem.space) for t in places]
    return sb.solve(problem, flags, points=points, checkpoint="c")


@pytest.mark.parametrize("version", ["version2", "version3"])
@pytest.mark.parametrize("name", list(PROBLEMS)[:4])
def test_a_move_keeps_the_ends_that_it_had(tracked, name, version):
    shutil.copy(ROOT / "tests" / "formats" / version / f"{name}.checkpoint", "c")
    with checkpoint_at("c") as store:
        done = sum(len(store.get(key)) for key in store.keys("flags ") if key.endswith("planes"))
    s = resumed(name)
    assert_solved(s)
    assert 0 < done < len(s)
    assert (sum(tracked), s.seed, s.statistics.new_gamma) == (len(s) - done, 7, 0)


@pytest.mark.parametrize("version", ["version2", "version3"])
@pytest.mark.parametrize("name", ["empty", "no_lagrangian"])
def test_a_count_of_0_takes_no_ends_from_another_witness(name, version):
    shutil.copy(ROOT / "tests" / "formats" / version / f"{name}.checkpoint", "c")
    assert_solved(s := resumed(name))
    assert (s.seed, s.statistics.new_gamma) == (7, 0)
