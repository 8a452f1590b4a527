"""The equations on OG(n)."""

import mpmath
import pytest
import sympy

import schubert as sb


def strict_partitions_not_over(omega):
    def holds(mu):
        return len(mu) >= len(omega) and all(a >= b for a, b in zip(mu, omega))

    return sum(not holds(mu) for mu in omega.space.conditions())


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_there_is_one_for_each_spinor_coordinate_that_vanishes(n):
    space = sb.Space(f"OG({n})")
    flags = sb.random_flags(f"(1)^{space.dimension} in {space}", "integer", seed=n)[:1]
    for omega in space.conditions():
        system = sb.equations([omega], flags, chart=range(n))
        assert len(system) == strict_partitions_not_over(omega)
        assert 0 not in system


@pytest.mark.parametrize("chart", [None, [0, 5, 4], [6, 1, 2]])
@pytest.mark.parametrize("text", ["(1)^6", "(2,1) (1)^3", "(2)^2 (1)^2", "(3) (2) (1)"])
def test_they_cut_out_the_solutions_once(text, chart):
    problem = sb.Problem(f"{text} in OG(3)")
    flags = sb.random_flags(problem, "integer", seed=0)
    system, s = sb.equations(problem, flags, chart=chart), sb.solve(problem, flags, seed=0)
    rows = [list(system.plane[:, j]).index(1) for j in range(3)]
    for x in s:
        point = {a: b for a, b in zip(system.plane, x.in_chart(rows, 80)) if a.is_Symbol}
        with mpmath.workdps(80):
            f, jacobian = (
                mpmath.matrix(sympy.Matrix(m).xreplace(point).expand().tolist())
                for m in (list(system), system.jacobian())
            )
            # At a multiple zero, the Jacobian would be as nearly singular as f is small.
            assert mpmath.norm(f) < 1e-50 * min(mpmath.svd(jacobian, compute_uv=False))


def test_sympy_solves_six_hypersurfaces():
    problem = sb.Problem("(1)^6 in OG(3)")
    system = sb.equations(problem, [sb.osculating_flag(t, problem.space) for t in range(6)])
    assert len(system) == 6
    assert len(sympy.solve(system, system.variables)) == 2


@pytest.mark.parametrize("chart", [[0, 1], [4, 1], [3, 4]])
def test_with_symbolic_flags_it_is_the_common_factor_of_the_minors(chart):
    (pfaffian,) = sb.equations("(1) in OG(2)", chart=chart)
    minors = sb.equations("(1) in OG(2)", chart=chart, form="paper")
    assert sympy.cancel(sympy.gcd_list(list(minors)) / pfaffian).is_number
