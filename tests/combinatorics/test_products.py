from itertools import product
from math import factorial, prod

import lrcalc
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import schubert as sb
from benchmarks.answers import rows
from schubert.combinatorics.classes import counting
from schubert.combinatorics.rules import products
from tests.support import brackets, problems


def by_lrcalc(a, b):
    terms = lrcalc.mult(list(a.partition), list(b.partition), a.k, a.n - a.k)
    return {sb.Bracket.from_partition(shape, a.k, a.n): c for shape, c in terms.items()}


@pytest.mark.parametrize("n", range(2, 9))
def test_every_product_equals_lrcalcs(n):
    for k in range(1, n):
        for a, b in product(brackets(k, n), repeat=2):
            expected = by_lrcalc(a, b)
            assert a * b == expected
            # Special conditions take Pieri's rule, so the game is checked apart.
            played = products.play({tuple(a): 1}, tuple(b), n)
            assert played == {tuple(sigma): c for sigma, c in expected.items()}


@pytest.mark.parametrize(("k", "n"), [(1, 3), (2, 5), (3, 6)])
def test_the_rule_on_batches_of_boards(monkeypatch, k, n):
    monkeypatch.setattr(products, "_BATCH", 0)
    for a, b in product(brackets(k, n), repeat=2):
        expected = {tuple(sigma): 10**30 * c for sigma, c in by_lrcalc(a, b).items()}
        assert products.play({tuple(a): 10**30}, tuple(b), n) == expected
        for sigma, c in expected.items():
            assert products.play({tuple(a): 10**30}, tuple(b), n, floor=sigma) == {sigma: c}


def test_paths_through_the_game_are_the_coefficients():
    for a, b in product(brackets(3, 6), repeat=2):
        game = sb.checker_game(a, b)
        assert nx.is_directed_acyclic_graph(game)
        ends = {board.bracket: board for board in game if board.bracket}
        first = next(iter(game), None)
        paths = {s: len(list(nx.all_simple_paths(game, first, end))) for s, end in ends.items()}
        assert paths == {s: game.nodes[end]["paths"] for s, end in ends.items()} == by_lrcalc(a, b)


@given(st.data())
def test_a_single_coefficient_survives_pruning(data):
    k, n = data.draw(st.sampled_from([(3, 7), (4, 9), (5, 10)]))
    small = [omega for omega in brackets(k, n) if omega.codimension <= k * (n - k) // 2]
    a, b = (data.draw(st.sampled_from(small)) for _ in range(2))
    expected = by_lrcalc(a, b)
    fitting = [s for s in brackets(k, n) if s.codimension == a.codimension + b.codimension]
    for sigma in fitting:
        assert sb.lr_coefficient(a, b, sigma) == expected.get(sigma, 0)


def test_a_large_square():
    a = sb.Bracket.from_partition([6, 5, 4, 3, 2, 1], k=10, n=20)
    square = a * a
    assert square == by_lrcalc(a, a)
    largest = max(square, key=square.get)
    assert (len(square), sb.lr_coefficient(a, a, largest)) == (4417, 2064)


@pytest.mark.parametrize(("k", "n"), [(1, 5), (4, 9), (7, 14), (10, 20)])
def test_boxes_count_as_the_hook_length_formula_says(k, n):
    hooks = prod(i + j + 1 for i in range(k) for j in range(n - k))
    count = sb.Problem.from_partitions([[1]] * (k * (n - k)), k, n).count()
    assert type(count) is int
    assert count == factorial(k * (n - k)) // hooks


@pytest.mark.parametrize(("text", "count"), rows("paper", "suite", "record", "beyond", "hard"))
def test_known_counts(text, count):
    assert sb.Problem(text).count() == count


@given(problems(8))
def test_the_poset_counts_from_both_ends(problem):
    poset, count = problem.poset(), problem.count()
    assert nx.is_directed_acyclic_graph(poset)
    assert counting.lower_bound(problem.conditions) <= count
    for level in range(len(problem.conditions)):
        data = [d for _, d in poset.nodes(data=True) if d["level"] == level]
        assert sum(d["multiplicity"] * d["solutions"] for d in data) == count


def test_sums_form_a_ring():
    a, b, c = (sb.Bracket(entries, 6) for entries in ([2, 4, 6], [2, 5, 6], [3, 4, 6]))
    assert (a + b) * c == a * c + c * b
    assert 2 * a == a + a
    assert a**3 == {sb.Bracket([1, 2, 3], 6): 2}
    assert repr(a * a * a * a) == "0"
    assert sb.Bracket([2, 4, 6], 7) not in a + b
