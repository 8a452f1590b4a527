import pickle
from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from math import prod

import lrcalc
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import schubert as sb
from schubert.combinatorics.spaces.grassmannians import space_of
from tests.support import brackets, flag_manifolds


def by_schubmult(a, b):
    n = len(a)
    terms = lrcalc.schubmult(list(a), list(b), n)
    return {(*w, *range(len(w) + 1, n + 1))[:n]: c for w, c in terms.items()}


def plain(total):
    return {tuple(sigma): c for sigma, c in total.items()}


@pytest.mark.parametrize("n", range(2, 6))
def test_every_product_of_permutations_equals_lrcalcs(n):
    for space in flag_manifolds(n):
        for a, b in combinations_with_replacement(space.conditions(), 2):
            assert plain(a * b) == by_schubmult(a, b)


@given(st.integers(6, 8), st.randoms(use_true_random=True))
def test_sampled_products_of_permutations_equal_lrcalcs(n, random):
    space = random.choice(flag_manifolds(n))
    cuts = list(zip((0, *space.steps), (*space.steps, n)))

    def drawn():
        w = list(range(1, n + 1))
        for i in random.choices(range(n - 1), k=random.randrange(3 * n)):
            w[i : i + 2] = w[i + 1], w[i]
        return space.condition([x for a, b in cuts for x in sorted(w[a:b])])

    a, b = drawn(), drawn()
    assert plain(a * b) == by_schubmult(a, b)


@cache
def q_tilde(parts, x):
    """Pragacz and Ratajski's polynomial, as a Pfaffian."""
    if len(parts) < 2:
        return sum(map(prod, combinations(x, sum(parts))))
    if len(parts) == 2:
        (a, b), e = parts, lambda i: q_tilde((i,), x)
        return e(a) * e(b) + 2 * sum((-1) ** j * e(a + j) * e(b - j) for j in range(1, b + 1))
    first, *rest = (*parts, 0) if len(parts) % 2 else parts
    return sum(
        (-1) ** i * q_tilde((first, part), x) * q_tilde((*rest[:i], *rest[i + 1 :]), x)
        for i, part in enumerate(rest)
    )


def by_localisation(conditions, n, orthogonal):
    """The sum over the torus's fixed points, which shares nothing with Pieri's rule."""
    total = Fraction(0)
    for x in product(*[(i, -i) for i in range(1, n + 1)]):
        weights = prod(a + b for a, b in combinations(x, 2)) * prod(x) * 2 ** (n * (not orthogonal))
        halves = 2 ** (orthogonal * sum(map(len, conditions)))
        total += Fraction(prod(q_tilde(tuple(c), x) for c in conditions), weights * halves)
    return total


@pytest.mark.parametrize("kind", ["LG", "OG"])
@pytest.mark.parametrize("n", range(1, 6))
def test_every_product_of_strict_partitions_agrees_with_localisation(kind, n):
    conditions = list(sb.Space(f"{kind}({n})").conditions())
    for a, b in combinations_with_replacement(conditions, 2):
        fitting = [c for c in conditions if c.codimension == a.codimension + b.codimension]
        expected = {c: by_localisation([a, b, c.dual], n, kind == "OG") for c in fitting}
        assert a * b == {c: value for c, value in expected.items() if value}
        assert all(type(c) is int for c in (a * b).values())


@pytest.mark.parametrize("n", range(2, 8))
def test_quantum_products_equal_lrcalcs(n):
    for k in range(1, n):
        for a, b in combinations_with_replacement(brackets(k, n), 2):
            terms = lrcalc.mult_quantum(
                list(a.partition), list(b.partition), k, n - k, degrees=True
            )
            found = sb.quantum_product(a, b)
            assert {(s.partition, d): c for d in found for s, c in found[d].items()} == terms


@pytest.mark.parametrize("name", ["Gr(2,4), degree 1", "Gr(2,5), degree 1", "Gr(1,3), degree 2"])
def test_counts_of_curves_equal_lrcalcs(name):
    for problem in sb.problems(name):
        k, width, terms = problem.k, problem.n - problem.k, {(): 1}
        for omega in problem.conditions:
            before, terms = terms, {}
            for shape, c in before.items():
                for new, x in lrcalc.mult_quantum(shape, omega.partition, k, width).items():
                    terms[new] = terms.get(new, 0) + c * x
        assert problem.count() == terms.get((width,) * k, 0)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("13245^4 12435^4 in Fl(2,3;5)", 12),
        ("142536^4 in Fl(2,4;6)", 6),
        ("15246378 12456378^2 13245678^2 12354678^3 25164378 in Fl(2,4,5;8)", 128),
        ("(3,1) (2,1)^2 in LG(4)", 4),
        ("(3,2,1) (2,1)^3 in LG(5)", 16),
        ("(1)^15 in LG(5)", 292_864),
        ("(1)^21 in OG(6)", 33_592),
        ("[2 4]^16 in Gr(2,4), degree 3", 128),
        ("[3 5]^21 in Gr(2,5), degree 3", 6765),
        ("[3 5 6]^21 in Gr(3,6), degree 2", 174_762),
    ],
)
def test_known_counts(text, count):
    problem = sb.Problem(text)
    assert (problem.count(), str(problem)) == (count, text)
    assert pickle.loads(pickle.dumps(problem)) == problem == sb.Problem(repr(problem))
    assert sympy.latex(problem).endswith(rf"\text{{ in {problem.space}}}")


@pytest.mark.parametrize("name", ["Fl(1,3;4)", "Fl(5)", "LG(4)", "OG(4)", "Gr(2,5)"])
def test_duals_and_equations(name):
    space = sb.Space(name)
    *_, point = space.conditions()
    for a in space.conditions():
        assert a * a.dual == point
        equations = 0
        for top, bottom, left, right, pivots in space.blocks(tuple(a)):
            height, width = bottom - top - pivots, right - left - pivots
            lost = {0: 0, -1: height * (height - 1) // 2, 1: height * (height + 1) // 2}
            equations += height * width - lost[space.sign]
        assert equations == a.codimension


@pytest.mark.parametrize(("name", "sizes"), [("Gr(2,4)", [1, 2, 2, 3, 4]), ("LG(3)", None)])
def test_every_problem_comes_once(name, sizes):
    space = sb.Space(name)
    conditions = list(space.conditions())[1:]
    assert sizes in (None, [c.codimension for c in conditions])
    expected = [
        sorted(some)
        for count in range(1, space.dimension + 1)
        for some in combinations_with_replacement(conditions, count)
        if sum(c.codimension for c in some) == space.dimension
    ]
    assert sorted(sorted(p.conditions) for p in sb.problems(space)) == sorted(expected)


def test_notations():
    problem = sb.Problem("13245^4 12435^4 in Fl(2,3;5)")
    for text in ["[1 3 2 4 5]⁴ * [1,2,4,3,5]^4 on Fl(2, 3; 5)", "13245^{4} 12435**4 in Fℓ(2,3;5);"]:
        assert sb.Problem(text) == problem
    assert sb.Problem(problem.conditions) == problem != sb.Problem("(1)^6 in LG(3)")
    assert sb.Problem("(1,0)^6 in LG(3,6)") == sb.Problem("{1}^6 in LG(3)")
    assert sb.Problem("(1)^3 in LG(2)") != sb.Problem("(1)^3 in OG(2)")
    curves = sb.Problem("[2 4]^8", degree=np.int64(1))
    assert curves == sb.Problem("(1)^8 in Gr(2,4) of degree 1") == sb.Problem([[2, 4]] * 8, 4, 1)
    assert sb.Problem("[2 4]^4", degree=0) == sb.Problem("[2 4]^4")
    assert sb.Space("Fl(3)") == sb.Space("Fl(1,2;3)") != sb.Space("Fl(1;3)")
    long = sb.Problem("[2 1 3 4 5 6 7 8 9 10]^9 in Fl(1;10)")
    assert sb.Problem(str(long)) == long
    box = sb.Space("LG(3)").condition([1])
    assert (box**3 - 2 * box * box * box + box**3, box**0, box**7) == (0, 1, 0)
    assert sb.lr_coefficient(box, "(2)", (3,)) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("21345^8 in Fl(2,3;5)", "21345 has a descent at 1, but Fl\\(2,3;5\\) allows"),
        ("13244^8 in Fl(2,3;5)", "13244 is no permutation of 1, ..., 5"),
        ("1324^8 in Fl(2,3;5)", "1324 is no permutation"),
        ("13245^7 in Fl(2,3;5)", "add up to 7, but a problem on Fl\\(2,3;5\\) needs 8"),
        ("13245^8 in Fl(3,2;5)", "must rise"),
        ("13245^8 in Fl(2,5;5)", "below n = 5"),
        ("13245^8 in Fl(2,3,5)", "semicolon"),
        ("(2,2) (1)^6 in LG(4)", "\\(2,2\\) is not strict"),
        ("(1,2) (1)^7 in OG(4)", "\\(1,2\\) is not strict"),
        ("(5) (1)^5 in LG(4)", "\\(5\\) does not fit LG\\(4\\)"),
        ("(1)^6 in OG(4,8)", "either family in OG\\(4,8\\) is OG\\(3\\)"),
        ("(1) in LG(0)", "at least 1"),
        ("(1) in LG(999999999)", "past the limit"),
        ("(1)^6 in LG(3), degree 1", "only in Grassmannians"),
        ("[2 4]^7 in Gr(2,4), degree 1", "needs k\\(n - k\\) \\+ qn = 8"),
        ("13245^4 12435^4", "expected a bracket"),
    ],
)
def test_bad_problems(text, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Problem(text)


def test_spaces_do_not_mix():
    a, b = (sb.Space(name).condition("(1)") for name in ("LG(2)", "OG(2)"))
    line = sb.Bracket([2, 4], n=4)
    for attempt in [lambda: a * b, lambda: a + line, lambda: line * a]:
        with pytest.raises(sb.InputError, match="mixed spaces"):
            attempt()
    for items in ([a, a, b], [a, a, line]):
        with pytest.raises(sb.InputError, match=r"OG\(2\), not on|mixed spaces"):
            sb.Problem(items)
    for attempt in [lambda: sb.checker_game(a, a), sb.Problem([a] * 3).poset]:
        with pytest.raises(sb.InputError, match="only on Grassmannians"):
            attempt()


@pytest.mark.parametrize("name", ["Gr(2,4)", "Fl(1,2;4)", "LG(3)", "OG(2)"])
def test_a_space_is_found_from_its_conditions(name):
    space = sb.Space(name)
    assert {space_of(omega) for omega in space.conditions()} == {space}
    assert space.curves(0) is space and space.sample_points(3) is None


def test_only_grassmannians_have_curves():
    curves = sb.Space("Gr(2,4)").curves(1)
    assert curves == sb.Space("Gr(2,4), degree 1") and len(set(curves.sample_points(8))) == 8
    with pytest.raises(sb.InputError, match="curves of degree 1 only in Grassmannians"):
        sb.Space("LG(3)").curves(1)


@pytest.mark.parametrize(
    ("text", "needs"),
    [
        ("(1) in Gr(2,4)", "k(n - k) = 4"),
        ("(1) in Gr(2,4), degree 1", "k(n - k) + qn = 8"),
        ("(1) in LG(3)", "6"),
    ],
)
def test_a_wrong_codimension_is_told_the_dimension(text, needs):
    with pytest.raises(sb.InputError) as caught:
        sb.Problem(text)
    assert f" needs {needs} (" in str(caught.value)
