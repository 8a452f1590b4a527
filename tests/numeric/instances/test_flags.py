"""Flags on the curve are made without SymPy's arithmetic, and read again without it."""

import copy
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import schubert as sb
from schubert.applications.families import family_of
from schubert.inputs import read_matrix

PARTS = st.fractions(-50, 50, max_denominator=30).map(sympy.Rational)


@given(PARTS, st.just(0) | PARTS, st.integers(1, 6))
def test_an_osculating_flag_is_what_sympy_would_make(a, b, n):
    t = a + b * sympy.I
    plain = sympy.ImmutableMatrix(
        n, n, lambda i, j: sympy.binomial(i, j) * (t ** max(i - j, 0)).expand()
    )
    flag = sb.osculating_flag(t, n)
    assert (flag, hash(flag), sympy.srepr(flag)) == (plain, hash(plain), sympy.srepr(plain))
    assert (flag * flag.T).expand() == (plain * plain.T).expand()
    for ours, theirs in [(flag, plain), (flag.T, plain.T), (2 * flag, 2 * plain)]:
        assert np.array_equal(read_matrix(ours, "it")[0], read_matrix(theirs, "it")[0])


USES = {
    "hash": hash,
    "srepr": sympy.srepr,
    "latex": sympy.latex,
    "array": lambda m: np.array(m).tolist(),
    "pickle": lambda m: pickle.loads(pickle.dumps(m)),
    "copy": copy.deepcopy,
    "equal": lambda m: sympy.eye(3) == m,
    "left": lambda m: sympy.ImmutableMatrix(3, 3, range(9)) * m,
    "right": lambda m: m @ sympy.ones(3),
    "slice": lambda m: m[:, :2],
    "mutable": sympy.Matrix,
    "stack": lambda m: sympy.Matrix.hstack(m, m),
    "expression": lambda m: sympy.MatrixSymbol("A", 3, 3) * m,
    "class": lambda m: type(m)([[1, 2]]).T,
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
@pytest.mark.parametrize("t", [sympy.Rational(2, 3), 1 - sympy.I / 2, sympy.sqrt(2), sympy.oo])
def test_a_flag_is_the_matrix_that_sympy_would_make(use, t):
    flag = sb.osculating_flag(t, 3)
    plain = sympy.ImmutableMatrix(flag.tolist())
    assert type(flag) is sympy.ImmutableMatrix
    assert np.array_equal(read_matrix(flag, "it")[0], read_matrix(plain, "it")[0])
    ours, theirs = use(flag), use(plain)
    assert (ours, type(ours)) == (theirs, type(theirs))


def test_built_in_families_are_in_sympy_only_for_the_user():
    problem = sb.Problem("[2 4]^4")
    for name in ("osculating", "conjugate", "secant"):
        flags = family_of(problem, name, None)(np.random.default_rng(0))
        assert not any(isinstance(z, sympy.Basic) for flag in flags for z in flag.flat)
        shown = sb.reality_experiment(problem, 1, name, seed=0).flags(0)
        assert {type(flag) for flag in shown} == {sympy.ImmutableMatrix}
