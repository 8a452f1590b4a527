import numpy as np
import pytest
import sympy

import schubert as sb
from tests.support import assert_same_planes, assert_solved


@pytest.mark.parametrize("problem", ["[2 4]^4", "[3 5]^6", "[2 4 6] [2 5 6]^3", "[2 4 5]^6"])
def test_the_points_satisfy_the_systems(problem):
    w = sb.watch(problem, seed=2, samples=5)
    assert_solved(w.solutions)
    assert_same_planes(w.solutions.planes, sb.solve(problem, seed=2).planes)
    assert w.boards
    for step in w.moves[::3]:
        values = sympy.lambdify([step.system.variables, step.system.t], step.system)
        for path in step.points:
            for x, t in zip(path, step.times):
                elsewhere = np.abs(values(x * 1j + 1, t)).max()
                assert np.abs(values(x, t)).max() < 1e-8 * elsewhere


def test_plots():
    pytest.importorskip("matplotlib")
    w = sb.watch("[2 4]^4", seed=1)
    assert len(w.moves[-1].plot().axes) == 2
    assert w.plot().axes[0].lines


def test_a_large_problem_is_refused():
    with pytest.raises(sb.InputError, match="500"):
        sb.watch("[5 7 8]^15")
