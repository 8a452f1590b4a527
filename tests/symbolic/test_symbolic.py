from itertools import combinations
from math import comb

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Matrix

import schubert as sb
from schubert.combinatorics.games.patterns import Pattern
from schubert.symbolic.lambdified import lambdified_minors
from tests.support import brackets

LINE = sb.Bracket([2, 4], 4)
t = sympy.Symbol("t")


def at_random(matrix, seed):
    rng = np.random.default_rng(seed)
    symbols = sorted(matrix.free_symbols - {t}, key=str)
    return matrix.xreplace({x: int(rng.integers(2, 10**6)) for x in symbols})


def test_the_papers_thirteen_polynomials_in_nine_variables():
    pattern = Pattern(("1***00", "01***0", "001***"))
    flags = sb.random_flags("[2 4 6]^3", "integer", seed=0)[:1]
    system = sb.equations(sb.Bracket([2, 4, 6], 6), flags, on=pattern, form="paper")
    assert len(set(system)) == 13
    assert " ".join(map(str, system.variables)) == "x21 x31 x41 x32 x42 x52 x43 x53 x63"
    assert set().union(*(f.free_symbols for f in system)) == set(system.variables)


def test_the_papers_moving_flags():
    g = {name: sympy.Symbol(f"gamma{name}") for name in (11, 21, 31, 12, 22, 13)}
    expected = [
        sympy.eye(4),
        [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, g[31], 1], [0, 0, 1, 0]],
        [[1, 0, 0, 0], [0, g[21], 1, 0], [0, g[31], 0, 1], [0, 1, 0, 0]],
        [[g[11], 1, 0, 0], [g[21], 0, 1, 0], [g[31], 0, 0, 1], [1, 0, 0, 0]],
        [[g[11], 1, 0, 0], [g[21], 0, g[22], 1], [g[31], 0, 1, 0], [1, 0, 0, 0]],
        [[g[11], g[12], 1, 0], [g[21], g[22], 0, 1], [g[31], 1, 0, 0], [1, 0, 0, 0]],
        [[g[11], g[12], g[13], 1], [g[21], g[22], 1, 0], [g[31], 1, 0, 0], [1, 0, 0, 0]],
    ]
    for board in sb.checker_game(LINE, LINE):
        assert sb.moving_flag(board) == Matrix(expected[6 - board.stage])


def red_checkers(plane, moving):
    """Where dim(X ∩ M_a ∩ F_b) jumps, by exact ranks."""
    n, k = plane.shape
    in_m = moving.inv() * plane
    dims = [
        [k - Matrix.vstack(in_m[a:, :], plane[b:, :]).to_DM().rank() for b in range(n + 1)]
        for a in range(n + 1)
    ]
    squares = [(a, b) for a in range(1, n + 1) for b in range(1, n + 1)]
    return tuple(
        (a, b)
        for a, b in squares
        if dims[a][b] - dims[a - 1][b] - dims[a][b - 1] + dims[a - 1][b - 1]
    )


@settings(max_examples=12)
@given(st.data())
def test_a_homotopy_joins_the_varieties_of_its_two_boards(data):
    k, n = data.draw(st.sampled_from([(2, 5), (3, 6)]))
    small = [omega for omega in brackets(k, n) if 0 < omega.codimension <= 3]
    a, b = (data.draw(st.sampled_from(small)) for _ in range(2))
    for parent, child, move in sb.checker_game(a, b).edges(data="move"):
        if move.is_tracked:
            plane = sb.equations(a, [sympy.eye(n)], on=move, expand=False).plane
            both = at_random(Matrix.hstack(plane, sb.moving_flag(move), sb.moving_flag(child)), 0)
            plane, moving, limit = both[:, :k], both[:, k : k + n], both[:, k + n :]
            assert red_checkers(plane.subs(t, 0), limit) == child.red
            for time in (sympy.Rational(2, 7), 1):
                assert red_checkers(plane.subs(t, time), moving.subs(t, time)) == parent.red


@pytest.mark.parametrize("omega", [w for w in brackets(2, 5) + brackets(3, 5) if w.codimension])
def test_both_forms_generate_one_ideal_of_the_right_codimension(omega):
    flag = np.random.default_rng(1).integers(-9, 10, (5, 5))
    paper, reduced = (sb.equations(omega, [flag], form=form) for form in ("paper", "reduced"))
    bases = [
        sympy.groebner(f, *f.variables, order="grevlex", domain="QQ") for f in (paper, reduced)
    ]
    assert bases[0] == bases[1]
    inside = np.array([np.arange(5) < j for j in omega]).T * (
        np.arange(5 * omega.k).reshape(5, -1) ** 3 + 1
    )
    point = Matrix(flag @ inside)
    values = dict(zip(reduced.variables, (point * point[: omega.k, :].inv())[omega.k :, :].T))
    assert {f.xreplace(values) for f in reduced} == {0}
    assert reduced.jacobian().xreplace(values).rank() == omega.codimension


def test_unexpanded_determinants_expand_to_the_same():
    expanded, folded = (sb.equations([LINE] * 2, expand=expand) for expand in (True, False))
    assert [sympy.expand(f.doit()) for f in folded] == list(expanded)
    assert sympy.Symbol("b42") in expanded[1].free_symbols
    assert sympy.latex(expanded).startswith(r"\begin{aligned} a_{11}")


def test_a_huge_expansion_is_refused_with_a_way_out():
    with pytest.raises(sb.LimitError, match=r"about [\d,]+ terms.*expand=False"):
        sb.equations("[5 7 8 9]^20")
    assert len(sb.equations("[5 7 8 9]^20", expand=False)) == 20


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "expected 1 flags"),
        ([[[1], [0], [0], [0]]], "4 rows and 2 to 4 columns"),
        ([[[1, 2]] * 4], "wrong rank"),
        ([[["__import__('os')", 0]] * 4], "expected a finite number or a symbol"),
    ],
)
def test_bad_flags(flags, message):
    with pytest.raises(sb.InputError, match=message):
        sb.equations(LINE, flags)


@pytest.mark.parametrize("columns", [("**10*", "*0*10", "0***1"), ("*****",) * 3, ("1*0",)])
def test_lambdified_minors_are_sympys_determinants(columns):
    pattern = Pattern(columns)
    x, minors = sb.pattern_matrix(pattern), lambdified_minors(pattern)
    variables = [x[i - 1, j - 1] for i, j in pattern.variables]
    values, partials = minors.derivatives(*variables)
    assert lambdified_minors(Pattern(columns)) is minors
    assert len(values) <= comb(*x.shape)
    for rows in combinations(range(x.rows), x.cols):
        index = minors.rows.index(rows) if rows in minors.rows else None
        determinant = x[rows, :].det()
        assert sympy.expand(determinant - (0 if index is None else values[index])) == 0
        for v, support, partial in zip(variables, minors.support, partials):
            assert (
                sympy.expand(determinant.diff(v) - dict(zip(support, partial)).get(index, 0)) == 0
            )


def test_mpmaths_numbers_keep_all_their_digits():
    with mpmath.workprec(200):
        z = mpmath.mpc(1 + mpmath.mpf(2) ** -150, 3)
    exact = 1 + sympy.Rational(1, 2**150)
    for number, value in [(z.real, exact), (z, exact + 3 * sympy.I)]:
        ours, expected = (sb.equations("[1] in Gr(1,2)", [[[1], [x]]]) for x in (number, value))
        assert ours == expected
