"""The system in Arb, and the charts that it is evaluated in, on every space."""

import numpy as np
import pytest
from flint import acb, arb

import schubert as sb
from schubert.api.views import data_of
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.equations.refinement import newton
from schubert.numeric.spaces.models import model_of
from schubert.numeric.spaces.patches import patch_of
from tests.spaces.test_solving import EACH, solve


@pytest.mark.parametrize("with_forms", [False, True])
@pytest.mark.parametrize("text", ["[2 4 6] [2 5 6] [3 5 6]^4", *EACH])
def test_it_vanishes_at_a_solution_and_has_its_own_derivatives(text, with_forms):
    solved = data_of(solve(text, sb.random_flags(text, "integer", seed=0), seed=0))
    chart, x = newton(solved.target, solved.start(0), 200)
    plan = solved.target.linear_plan if with_forms else solved.target.plan
    system, patch = solved.target.system(plan, 256), patch_of(solved.target.model, chart)
    with balls.working_precision(256):
        here, step = system.evaluate(patch, x.entries(), derivatives=True), arb(2) ** -80
        assert max(abs(z).upper() for z in here.values.entries()) < 1e-55
        assert not here.jacobian.det().contains(0)
        for v in range(x.nrows()):
            moved = [z + step * (i == v) for i, z in enumerate(x.entries())]
            slopes = (system.evaluate(patch, moved, here.places).values - here.values) / step
            assert np.allclose(balls.doubles(slopes)[:, 0], balls.doubles(here.jacobian)[:, v])


@pytest.mark.parametrize("space", ["LG(2)", "OG(2)"])
def test_a_chart_keeps_all_digits_of_the_entries_that_it_negates(space):
    model = model_of(sb.Space(space))
    with balls.working_precision(300):
        x = [acb(1, i + 2).sqrt().mid() for i in range(model.dimension)]
    chart = model.choose_charts(np.eye(*model.shape, -2)[None].astype(complex))[0].tolist()
    with balls.working_precision(30):
        plane = model.chart_matrix(chart, x)
    with balls.working_precision(2000):
        gram = plane.transpose() * balls.enclose_matrix(model.form) * plane
    assert all(z.is_zero() for z in gram.entries())


@pytest.mark.parametrize("rank", range(4))
def test_a_proved_rank_is_the_true_one_and_never_more(rank):
    rng = np.random.default_rng(rank)
    matrix = rng.integers(1, 99, (5, rank)) @ rng.integers(1, 99, (rank, 4))
    with balls.working_precision(64):
        assert linalg.proved_rank(balls.objects(balls.enclose_matrix(matrix) / 3)) == rank
