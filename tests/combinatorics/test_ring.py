"""Classes as a ring, and coefficients of plain partitions."""

import operator
import pickle

import lrcalc
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import schubert as sb
from schubert.combinatorics.classes.conditions import SchubertCondition
from tests.support import brackets

A, ONE = sb.Bracket([2, 4, 6], 6), sb.Bracket([4, 5, 6], 6)
classes = st.lists(
    st.tuples(st.integers(-3, 3), st.sampled_from(brackets(2, 5))), min_size=1, max_size=3
).map(lambda terms: sum(c * omega for c, omega in terms))
partitions = st.lists(st.integers(1, 4), max_size=3).map(lambda parts: sorted(parts, reverse=True))


@given(classes, classes, classes)
def test_the_axioms(a, b, c):
    assert a * (b + c) == a * b + c * a
    assert (a * b) * c == a * (b * c)
    assert a - b + b == a
    assert a - a == 0 == -a + a


@pytest.mark.parametrize("two", [2, np.int64(2), sympy.Integer(2)])
def test_integers_of_any_kind(two):
    assert two * A == A * two == A + A
    assert two * (A * A) == A**two + A**two


def test_zero_and_one():
    assert A**4 == 0 and not (A**4) and A**3 != 0
    assert A * ONE == A == ONE * A
    assert hash(A * ONE) == hash(A)
    assert (A * A).coefficient(ONE) == 0


@given(partitions, partitions)
def test_partitions_against_lrcalc(a, b):
    for c, coefficient in list(lrcalc.mult(a, b).items())[::5]:
        assert sb.lr_coefficient(a, b, c) == coefficient
    assert sb.lr_coefficient(a, b, [*a, *[1] * (sum(b) + 1)]) == 0


def test_partitions_past_any_grassmannian():
    a, b, c = [90, 60, 30], [80, 50, 10], [130, 100, 60, 30]
    assert sb.lr_coefficient(a, b, c) == lrcalc.lrcoef(c, a, b) > 1


@pytest.mark.parametrize(
    "text", ["(2,1)^3 in G(3,6)", "{{2,1},{2,1},{2,1}} in G(3,6)", "[[2,4,6],[2,4,6],[2,4,6]]"]
)
def test_notations(text):
    assert sb.Problem(text) == sb.Problem([A] * 3)


def test_products_print_as_partitions():
    assert str((A * A).as_partitions()) == "(2,2,2) + 2(3,2,1) + (3,3)"


def test_boards_from_their_checkers():
    for board in sb.checker_game(A, A):
        assert sb.Checkerboard.from_checkers(board.black, board.red[::-1]) == board
    with pytest.raises(sb.InputError):
        sb.Checkerboard.from_checkers([(1, 2), (2, 1)], [(1, 1)])


ROW = sb.Space("LG(3)").condition("(2)")


@pytest.mark.parametrize(
    ("omega", "kind", "sums"),
    [(A, sb.Bracket, sb.BracketSum), (ROW, sb.Condition, sb.ConditionSum)],
)
def test_each_space_keeps_its_own_classes(omega, kind, sums):
    square = omega * omega
    assert isinstance(omega, SchubertCondition) and type(square) is sums
    assert {type(sigma) for sigma in [omega.dual, *square]} == {kind}
    assert sum(isinstance(omega, each) for each in (sb.Bracket, sb.Condition)) == 1
    assert omega == 1 * omega and hash(omega) == hash(1 * omega) and omega**0 == 1
    assert pickle.loads(pickle.dumps([omega, square])) == [omega, square]


def test_classes_of_different_spaces_do_not_mix():
    wider, orthogonal = sb.Bracket(A, 7), sb.Space("OG(3)").condition("(2)")
    for a, b, message in [
        (A, ROW, r"mixed spaces: \[2 4 6\] is on Gr\(3,6\), but \(2\) is not"),
        (ROW, A, r"mixed spaces: \(2\) is on LG\(3\)"),
        (ROW, orthogonal, "mixed spaces"),
        (A, wider, "mixed Grassmannians: item 2"),
    ]:
        assert a != b and 1 * a != 1 * b and b not in 1 * a
        for operation in (operator.add, operator.mul):
            with pytest.raises(sb.InputError, match=message):
                operation(a, 1 * b)


def test_conditions_are_ordered_within_their_kind():
    assert A.dual < A <= ONE < sb.Bracket([1, 2, 3], 7)
    assert ROW.dual > ROW >= ROW
    for a, b in [(A, ROW), (ROW, A), (ROW, (3,))]:
        with pytest.raises(TypeError):
            sorted([a, b])


def test_a_sum_that_was_pickled_with_its_own_slots_loads():
    data = (
        b"\x80\x02cschubert.combinatorics.classes.brackets\nBracketSum\n)\x81N}("
        b"V_terms\n}K\x02K\x04\x86K\x03sVk\nK\x02Vn\nK\x04u\x86b."
    )
    assert pickle.loads(data) == 3 * sb.Bracket([2, 4], 4)
