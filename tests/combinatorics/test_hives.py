"""Hives against the checker game, lrcalc, and closed formulas."""

from itertools import product
from math import comb, factorial

import pytest
from hypothesis import given
from hypothesis import strategies as st

import schubert as sb
from benchmarks.counting import triple
from schubert.combinatorics.rules import hives
from schubert.combinatorics.rules.hives import count_hives
from schubert.combinatorics.rules.products import partition_of, play
from schubert.combinatorics.rules.tableaux import count_tableaux

lrcalc = pytest.importorskip("lrcalc")


def test_every_game_on_gr_3_7():
    brackets = [w for w in product(range(1, 8), repeat=3) if w[0] < w[1] < w[2]]
    for omega, tau in product(brackets, repeat=2):
        ends, a, b = play({omega: 1}, tau, 7), partition_of(omega, 7), partition_of(tau, 7)
        for sigma in brackets:
            if sum(c := partition_of(sigma, 7)) == sum(a) + sum(b):
                assert count_hives(a, b, [*c, 0, 0, 0][:3]) == ends.get(sigma, 0)


partitions = st.lists(st.integers(1, 12), max_size=6).map(lambda parts: sorted(parts)[::-1])


@given(partitions, partitions, st.randoms(use_true_random=False), st.booleans())
def test_lrcalc_agrees_also_on_zeros(a, b, random, conjugate):
    a, b = [*a, *[0] * (8 - len(a))], [*b, *[0] * (8 - len(b))]
    c = [x + y for x, y in zip(a, b)]
    for _ in range(random.randrange(sum(c) // 2 + 1)):
        i, j = sorted(random.sample(range(8), 2))
        if c[i] > c[j] + 1:
            c[i], c[j] = c[i] - 1, c[j] + 1
            c.sort(reverse=True)
    expected = lrcalc.lrcoef(*([x for x in shape if x] for shape in (c, a, b)))
    assert count_hives(a, b, c) == expected
    if conjugate:
        a, b, c = ([sum(x > i for x in shape) for i in range(24)] for shape in (a, b, c))
    assert sb.lr_coefficient(a, b, c) == expected


@pytest.mark.parametrize("seed", range(8))
def test_larger_triples_in_all_their_symmetries(seed):
    a, b, c = ([x // 2 for x in shape] for shape in triple(seed))
    a[0] += sum(c) - sum(a) - sum(b)
    a.sort(reverse=True)
    expected = lrcalc.lrcoef(*([x for x in shape if x] for shape in (c, a, b)))
    dual_b, dual_c = ([c[0] - x for x in [*s, *[0] * (len(c) - len(s))][::-1]] for s in (b, c))
    assert sb.lr_coefficient(a, b, c) == sb.lr_coefficient(dual_c, a, dual_b) == expected


def test_a_stretched_staircase():
    shapes = (4, 4, 3, 2, 1), (5, 4, 3, 2), (7, 6, 5, 4, 3, 2, 1)
    assert sb.lr_coefficient(*([7 * x for x in s] for s in shapes)) == 11_374_898


def test_parts_and_counts_past_64_bits():
    t = 10**30
    assert sb.lr_coefficient([2 * t, t], [2 * t, t], [3 * t, 2 * t, t]) == t + 1
    # Separate boxes make the standard tableaux of the content.
    stairs, hooks = list(range(32, 0, -1)), factorial(16) * factorial(17)
    assert sb.lr_coefficient(stairs[1:], [16, 16], stairs) == factorial(32) // hooks


def test_counts_past_a_word(monkeypatch):
    shapes = [20, 20, 15, 10, 5], [25, 20, 15, 10], [35, 30, 25, 20, 15, 10, 5]
    monkeypatch.setattr("schubert.combinatorics.rules.hives._WORD", 2**13)
    assert count_hives(*shapes) == 736_141


def test_long_partitions():
    stairs = list(range(80, 0, -1))
    expected = comb(80, 40) // 41
    assert sb.lr_coefficient(stairs[1:], [40, 40], stairs) == expected
    assert count_tableaux(stairs[1:], [40, 40], stairs) == expected


def test_a_count_past_the_memory_is_refused():
    shapes = (4, 4, 3, 2, 1), (5, 4, 3, 2), (7, 6, 5, 4, 3, 2, 1)
    with pytest.raises(sb.LimitError, match="the hives would need"):
        sb.lr_coefficient(*([10**6 * x for x in s] for s in shapes))


def test_a_refusal_comes_before_the_long_steps(monkeypatch):
    shapes = (4, 4, 3, 2, 1), (5, 4, 3, 2), (7, 6, 5, 4, 3, 2, 1)
    monkeypatch.setenv("SCHUBERT_MAX_MEMORY", "2e10")
    with pytest.raises(sb.LimitError, match="the hives would need about"):
        sb.lr_coefficient(*([100 * x for x in s] for s in shapes))


@pytest.mark.parametrize("factor", [7, 9, 12])
def test_the_forecast_refuses_nothing_that_just_fits(monkeypatch, factor):
    shapes = (4, 4, 3, 2, 1), (5, 4, 3, 2), (7, 6, 5, 4, 3, 2, 1)
    shapes, sizes, size = [[factor * x for x in s] for s in shapes], [], hives._bytes
    monkeypatch.setattr(hives, "_MANY", 10**9)
    monkeypatch.setattr(hives, "_bytes", lambda *a: sizes.append(size(*a)) or sizes[-1])
    expected = sb.lr_coefficient(*shapes)
    monkeypatch.setattr(hives, "_MANY", 10**4)
    monkeypatch.setenv("SCHUBERT_MAX_MEMORY", str(max(sizes)))
    assert sb.lr_coefficient(*shapes) == expected
