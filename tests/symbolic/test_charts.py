"""The default chart of `equations` holds every solution."""

from math import inf

import numpy as np
import pytest
import sympy

import schubert as sb
from tests.support import osculating

L3, L4 = [[1, 0], [0, 1], [1, 2], [3, 1]], [[1, 0], [0, 1], [2, 1], [1, 4]]


def assert_in_chart(problem, flags):
    """Each numerical solution is a point of the chart, at which the equations vanish."""
    system = sb.equations(problem, flags)
    zero = dict.fromkeys(system.variables, 0)
    parts = [system.plane.subs(zero), *map(system.plane.diff, system.variables)]
    parts, values = (
        np.array([p.tolist() for p in parts], complex),
        sympy.lambdify([list(zero)], system),
    )
    for plane in sb.solve(problem, flags, seed=0).planes:
        outside = (parts - plane @ (plane.conj().T @ parts)).reshape(len(parts), -1).T
        x = np.linalg.lstsq(outside[:, 1:], -outside[:, 0], rcond=1e-9)[0]
        assert abs(outside[:, 1:] @ x + outside[:, 0]).max() < 1e-7
        scale = np.abs(values(1 + abs(x) * np.exp(np.arange(len(x)) * 1j))).max()
        assert np.abs(values(x)).max() < 1e-7 * scale


def test_the_four_lines_on_coordinate_flags():
    flags = [sympy.eye(4), sympy.eye(4)[:, ::-1], L3, L4]
    assert -1 in sb.equations("[2 4]^4", flags, chart=[0, 1]) or 1 in sb.equations(
        "[2 4]^4", flags, chart=[0, 1]
    )
    assert_in_chart("[2 4]^4", flags)


@pytest.mark.parametrize("seed", range(12))
def test_points_that_include_0_and_infinity(seed):
    rng = np.random.default_rng(seed)
    problem = sb.Problem(["[2 4]^4", "[3 5]^6", "[2 5]^2 [3 5]^2", "[2 4 6]^3"][seed % 4])
    points = [0, inf, *map(int, 1 + rng.permutation(9))][: len(problem.conditions)]
    assert_in_chart(
        problem, osculating([points[i] for i in rng.permutation(len(points))], problem.n)
    )


@pytest.mark.parametrize("seed", range(12))
def test_coordinate_flags(seed):
    rng = np.random.default_rng(seed)
    problem = sb.Problem(["[2 4]^4", "[3 5]^6", "[2 4 6]^3"][seed % 3])
    flags, order = list(sb.random_flags(problem, "integer", seed)), rng.permutation(problem.n)
    flags[:2] = np.eye(problem.n, dtype=int)[:, order], np.eye(problem.n, dtype=int)[:, order[::-1]]
    assert_in_chart(problem, flags)


def test_the_usual_chart_is_kept_where_it_will_do():
    system = sb.equations("[2 4]^4", osculating(range(4), 4))
    assert system.plane[:2, :] == sympy.eye(2)
    assert not system.note


def test_a_doubt_is_told():
    flags = [sympy.eye(4), sympy.eye(4), L3, L4]  # a family of solutions
    with pytest.warns(UserWarning, match="chart"):
        assert sb.equations("[2 4]^4", flags).note


@pytest.mark.parametrize("chart", [[0], [0, 0], [0, 4], "ab", sympy.zeros(4)])
def test_a_bad_chart(chart):
    with pytest.raises(sb.InputError):
        sb.equations("[2 4]^4", osculating(range(4), 4), chart=chart)


@pytest.mark.parametrize("text", ["[2 4]^4", "(1)^3 in LG(2)"])
def test_the_warning_of_a_doubtful_chart_points_at_the_caller(text, monkeypatch):
    monkeypatch.setattr("schubert.api.inspecting._CHEAP", 0)
    problem = sb.Problem(text)
    flags = [sb.osculating_flag(t, problem.space) for t in range(len(problem.conditions))]
    with pytest.warns(UserWarning, match="solutions may lie outside this chart") as caught:
        system = sb.equations(problem, flags, expand=False)
    assert (caught[0].filename, str(caught[0].message)) == (__file__, system.note)


@pytest.mark.parametrize(
    ("text", "space", "points"),
    [
        ("[2 4]^3 in Gr(2,4)", 4, [0, 1, sympy.oo]),
        ("[1 4] in Gr(2,4)", 4, [sympy.oo]),
        ("[3 5] [2 5] in Gr(2,5)", 5, [sympy.oo, 0]),
        ("(1)^2 in LG(2)", "LG(2)", [0, sympy.oo]),
        ("(2) (1) in OG(3)", "OG(3)", [sympy.oo, 1]),
        ("213 in Fl(3)", 3, [sympy.oo]),
    ],
)
def test_the_chart_meets_what_too_few_conditions_define(text, space, points):
    system = sb.equations(text, [sb.osculating_flag(t, space) for t in points])
    assert sympy.groebner(system, *system.variables).exprs != [1]
    assert repr(system).endswith(f"\n# {system.note}")
    assert system.note in system._repr_latex_()


def test_a_note_stays_text():
    system = sb.equations("[2 4]")
    system.note = r"}$$<script>\input{x}_"
    assert system._repr_latex_().endswith(r"$$\text{Note:     script  input x  .}$$")


BOARD = next(iter(sb.checker_game("[2 4]^2")))


@pytest.mark.parametrize(
    ("text", "n", "options"),
    [
        ("[2 4]", 4, {}),
        ("[2 4]", 4, {"chart": [2, 3]}),
        ("[2 4]", 4, {"on": BOARD}),
        ("[2 4]", 4, {"on": BOARD.pattern}),
        ("(1) in LG(2)", "LG(2)", {}),
        ("(1) in OG(2)", "OG(2)", {}),
        ("213 in Fl(3)", 3, {}),
    ],
)
def test_a_parameter_that_is_named_like_a_variable_stays_apart(text, n, options):
    plain = sb.equations(text, [sb.osculating_flag(p := sympy.Symbol("p"), n)], **options)
    x = plain.variables[0]
    system = sb.equations(text, [sb.osculating_flag(x, n)], **options)
    assert system.variables[0].name == "y" + x.name[1:]
    renamed = {x: p, **dict(zip(system.variables, plain.variables))}
    assert [f.xreplace(renamed) for f in system] == list(plain)
