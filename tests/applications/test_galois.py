from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy.combinatorics import AlternatingGroup, DihedralGroup, Permutation, PermutationGroup

import schubert as sb
from schubert.applications.galois import loops
from schubert.applications.galois.orders import order_of
from schubert.applications.galois.permutations import block_systems, contains_alternating, is_odd


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("text", "order"),
    [("[2 4]^4", 2), ("[3 5]^6", 120), ("[1 4]^2", 1), ("[1 2] in Gr(2,2)", 1), ("[2 4 6]^3", 2)],
)
def test_small_symmetric_groups(text, order, seed):
    g = sb.galois_group(text, seed)
    assert (g.order, g.group.order(), g.is_symmetric, g.blocks) == (order, order, True, [])


@pytest.mark.parametrize("seed", range(3))
def test_derksens_example(seed):
    g = sb.galois_group("[3 4 7 8]^4", seed)
    assert (g.order, g.is_transitive, g.is_symmetric, g.is_alternating) == (24, True, False, False)
    # The solutions are the sums of two of four 2-planes, and complementary pairs are the blocks.
    (system,) = g.blocks
    assert [np.linalg.matrix_rank(np.hstack(g.solutions.planes[b]), 1e-8) for b in system] == [
        8
    ] * 3
    assert "found numerically" in repr(g)


def test_462_solutions_have_the_symmetric_group():
    g = sb.galois_group("[4 6 7]^12", seed=0)
    assert g.is_symmetric
    assert g.order == g.group.order() == factorial(462)
    assert "462!" in repr(g)


@given(
    st.integers(8, 10).flatmap(
        lambda d: st.lists(st.permutations(range(d)), min_size=1, max_size=2)
    )
)
def test_jordans_criterion_agrees_with_the_order(images):
    group, generators = PermutationGroup(list(map(Permutation, images))), np.array(images)
    giant = 2 * group.order() >= factorial(len(images[0]))
    assert contains_alternating(generators, np.random.default_rng(0)) == giant
    assert is_odd(generators[0]) == Permutation(images[0]).is_odd


def test_other_groups_are_not_taken_for_symmetric():
    base = sb.solve("[4 6]^8", seed=0)
    alternating, dihedral = (
        sb.GaloisGroup(base, [np.array(p.array_form) for p in group.generators], 0)
        for group in (AlternatingGroup(14), DihedralGroup(14))
    )
    assert (alternating.is_alternating, alternating.order) == (True, factorial(14) // 2)
    assert dihedral.order == 28
    assert sorted(map(len, dihedral.blocks)) == [2, 7]


@pytest.mark.parametrize("spoil", [lambda p: p[[0, 0, 2, 3, 4]], lambda p: p[:, ::-1]])
def test_a_loop_whose_ends_do_not_match_is_discarded(monkeypatch, spoil):
    calls, matching = [], loops.matching

    def spoiled(starts, ends, cuts):
        calls.append(1)
        return matching(starts, spoil(ends) if len(calls) <= 2 else ends)

    monkeypatch.setattr(loops, "matching", spoiled)
    g = sb.galois_group("[3 5]^6", seed=0)
    assert (g.discarded, g.loops, g.order) == (2, len(calls) - 2, 120)
    monkeypatch.setattr(loops, "matching", lambda starts, ends, _: matching(starts, spoil(ends)))
    with pytest.raises(sb.IncompleteError, match="failed to close"):
        sb.galois_group("[3 5]^6", seed=0)


def test_no_solutions():
    with pytest.raises(sb.InputError, match="no solutions"):
        sb.galois_group("[1 4] [2 3]")


@st.composite
def imprimitive_groups(draw):
    size, blocks = draw(st.integers(1, 4)), draw(st.integers(1, 4))

    def element():
        order = draw(st.permutations(range(blocks)))
        return [size * b + i for b in order for i in draw(st.permutations(range(size)))]

    return [element() for _ in range(draw(st.integers(1, 3)))]


@given(imprimitive_groups())
def test_orders_and_blocks_are_sympys(images):
    group, generators = PermutationGroup(list(map(Permutation, images))), np.array(images)
    assert order_of(generators, np.random.default_rng(0)) == group.order()
    if group.is_transitive():
        labels = (group.minimal_block([0, x]) for x in range(1, group.degree))
        blocks = {frozenset(np.flatnonzero(np.equal(x, x[0])).tolist()) for x in labels}
        least = [b for b in blocks if len(b) < group.degree and not any(a < b for a in blocks)]
        systems = block_systems(generators, np.random.default_rng(0))
        assert sorted(system[0] for system in systems) == sorted(map(sorted, least))


@pytest.mark.parametrize(("size", "blocks"), [(2, 64), (64, 2), (12, 12)])
def test_the_order_of_a_large_wreath_product(size, blocks):
    rng = np.random.default_rng(0)
    generators = [
        np.concatenate([size * b + rng.permutation(size) for b in rng.permutation(blocks)])
        for _ in range(24)
    ]
    assert order_of(generators, rng) == factorial(size) ** blocks * factorial(blocks)
