"""Spaces of polynomials with a given Wronskian, against SymPy and the theorems on tableaux."""

import csv
import json
import pickle
from fractions import Fraction
from math import comb
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial

import schubert as sb
from benchmarks.chains import random_tableau, wronski_system
from schubert.cli import main
from schubert.formats.polynomials import parse_polynomial
from tests.support import ROOT, assert_same_planes, osculating

u, I = sympy.Symbol("u"), sympy.I  # noqa: E741


def with_roots(roots):
    return sympy.prod(u - sympy.S(t) for t in roots)


def standard_tableaux(shape):
    if not sum(shape):
        return [tuple(() for _ in shape)]
    corners = [i for i, part in enumerate(shape) if part > (*shape, 0)[i + 1]]
    return [
        (*t[:i], (*t[i], sum(shape)), *t[i + 1 :])
        for i in corners
        for t in standard_tableaux((*shape[:i], shape[i] - 1, *shape[i + 1 :]))
    ]


def slid(tableau):
    """Remove the least entry by jeu de taquin; return the rest, and the row that lost a box."""
    rows, i, j = [list(row) for row in tableau], 0, 0
    while options := [
        (rows[a][b], a, b)
        for a, b in [(i + 1, j), (i, j + 1)]
        if a < len(rows) and b < len(rows[a])
    ]:
        rows[i][j], i, j = (least := min(options))[0], *least[1:]
    rows[i].pop()
    return rows, i


def evacuation(tableau):
    result = [[] for _ in tableau]
    for entry in range(sum(map(len, tableau)), 0, -1):
        tableau, row = slid(tableau)
        result[row].insert(0, entry)
    return tuple(map(tuple, result))


def promotion(tableau):
    rows, row = slid(tableau)
    rows[row].append(sum(map(len, tableau)) + 1)
    return tuple(tuple(entry - 1 for entry in each) for each in rows)


def random_shape(rng, size):
    parts = []
    while sum(parts) < size:
        parts.append(int(rng.integers(1, min(size - sum(parts), (size + 1) // 2) + 1)))
    return tuple(sorted(parts, reverse=True))


def assert_wronskians(w, step=0, digits=30):
    """Each basis has its form, and by SymPy the right Wronskian."""
    k, wanted = len(w.shape), w.wronskian.all_coeffs()
    degrees = [part + k - 1 - i for i, part in enumerate(w.shape)]
    system, unknowns = wronski_system(w.wronskian, w.shape, step)
    scale = 1 + max(abs(complex(c)) for c in wanted)
    for x in w:
        basis = x.polynomials(digits)
        assert [(f.degree(), f.LC(), f.gen) for f in basis] == [(d, 1, u) for d in degrees]
        assert all(f.nth(d) == 0 for f in basis for d in degrees if d != f.degree())
        values = {c: basis[i].nth(e) for (i, e), c in unknowns.items()}
        size = scale * (1 + abs(x.coefficients).max()) ** k
        assert max(
            abs(complex(f.as_expr().xreplace(values).expand().evalf(digits))) for f in system
        ) < size * 10.0 ** (5 - digits)
        for (i, e), c in unknowns.items():
            assert abs(x.coefficients[i, e] - complex(values[c])) <= 1e-12 * max(
                1, abs(complex(values[c]))
            )


@pytest.mark.parametrize(
    ("polynomial", "shape", "step"),
    [
        (u - 3, (1,), 0),
        (u**3 + 2, (3,), 0),
        (u**3 + 2, (1, 1, 1), I),
        (u**3 + 2 * u + 7, (2, 1, 0), 0),
        (3 * u**4 - I * u + 1, (2, 2), 0),
        (0.1 * u**5 + 2.5 * u**2 - 1e-3, (3, 2), 0),
        (u**5 + sympy.sqrt(2) * u + sympy.pi, (3, 1, 1), 0),
        (u**5 - u - 1, (2, 2, 1), sympy.Rational(1, 3)),
        (u**4 + 5, (3, 1), 1 + sympy.sqrt(2) * I),
        (with_roots(10**6 + j for j in range(6)), (3, 3), 0),
        (with_roots(Fraction(j, 10**9) for j in range(1, 6)), (3, 2), 0),
        (with_roots([1, 1, 2, 2, 5]), (3, 2), 0),
    ],
)
def test_the_wronskians_are_right(polynomial, shape, step):
    w = sb.wronski(polynomial, shape, step, seed=0)
    assert (len(w), w.complete) == (len(standard_tableaux(shape)), True)
    assert w.coefficients.shape == (len(w), len(shape), shape[0] + len(shape))
    assert sb.certify(w).complete
    assert_wronskians(w, step)


def test_a_step_as_text():
    ours, theirs = (sb.wronski("u^4", (2, 2), step, seed=0) for step in ("i/2", I / 2))
    assert np.array_equal(ours.coefficients, theirs.coefficients)


def test_uncompiled(either_way):
    w = sb.wronski(with_roots(range(5)), (3, 2), seed=0)
    assert sorted(w.tableaux) == sorted(standard_tableaux((3, 2)))
    assert_wronskians(w)


@pytest.mark.parametrize("shape", [(3, 3), (3, 2, 1), (4, 2)])
def test_osculating_flags_agree(shape):
    points = [0, 1, -2, 5, 1 + I, 1 - I]
    w = sb.wronski(with_roots(points), shape, seed=0)
    n, extra = w.problem.n, len(w.problem.conditions) - 6
    assert_same_planes(
        w.planes, sb.solve(w.problem, osculating(points + [np.inf] * extra, n)).planes
    )
    factors = np.array([(-1) ** r * comb(n - 1, r) for r in range(n)])[:, None]
    for plane, basis in zip(w.planes, w.coefficients):
        assert np.linalg.matrix_rank(np.hstack([(factors * plane)[::-1], basis.T]), 1e-8) == len(
            shape
        )
    assert len(w.real_solutions()) == sum(not basis.imag.any() for basis in w.coefficients)
    assert w[0].tableau is None and len(w.move(sb.random_flags(w.problem, seed=0))) == len(w)


def assert_labels(rng, shape):
    roots = [Fraction(int(t), 7) for t in rng.choice(np.arange(-60, 60), sum(shape), replace=False)]
    w, mirrored = (
        sb.wronski(with_roots(sign * t for t in roots), shape, seed=0) for sign in (1, -1)
    )
    assert sorted(w.tableaux) == sorted(standard_tableaux(shape))
    others = dict(zip(mirrored.tableaux, mirrored.coefficients))
    degrees = np.array(shape) + np.arange(len(shape))[::-1]
    signs = (-1.0) ** (degrees[:, None] - np.arange(w.problem.n))
    for x in w:
        assert np.allclose(others[evacuation(x.tableau)] * signs, x.coefficients, rtol=1e-9)
    x = w[int(rng.integers(len(w)))]
    one = sb.wronski(w.wronskian, shape, tableau=x.tableau)
    assert (len(one), one[0].tableau, one.statistics.paths) == (1, x.tableau, sum(shape))
    assert np.allclose(one.coefficients[0], x.coefficients, rtol=1e-9)


@settings(max_examples=8)
@given(st.integers(1, 8), st.integers(0, 10**6))
def test_labels_are_a_bijection_and_reflection_is_evacuation(size, seed):
    rng = np.random.default_rng(seed)
    assert_labels(rng, random_shape(rng, size))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_labels_of_up_to_twelve_boxes(seed):
    rng = np.random.default_rng(seed)
    assert_labels(rng, random_shape(rng, 9 + seed % 4))


@pytest.mark.parametrize(
    "shape", [(2, 2), (3, 3), (2, 2, 2), (3, 3, 3), pytest.param((4, 4, 4), marks=pytest.mark.slow)]
)
def test_a_turn_through_infinity_is_promotion(shape):
    """u → 1/(c - u) keeps the cyclic order, and for c after the first root makes that the last."""
    roots, c = range(sum(shape)), Fraction(1, 2)
    before = sb.wronski(with_roots(roots), shape, seed=0)
    after = sb.wronski(with_roots(1 / (c - t) for t in roots), shape, seed=0)
    n, bases = before.problem.n, dict(zip(after.tableaux, after.coefficients))
    images = [Polynomial([-1, 0.5]) ** e * Polynomial([0, 1]) ** (n - 1 - e) for e in range(n)]
    for x in before:
        moved = x.coefficients @ np.array([f.coef for f in images])
        moved = np.linalg.solve(moved[:, ::-1][:, : len(shape)], moved)
        assert np.allclose(moved, bases[promotion(x.tableau)], atol=1e-6)


def test_the_labels_of_graded_roots_are_their_asymptotics():
    """With t_1 ≪ t_2 ≪ ..., the entries of a row give the sizes of its polynomial's roots."""
    w = sb.wronski(with_roots(1000**j for j in range(5)), (3, 2), seed=0)
    for x in w:
        sizes = np.log10(abs(np.roots(x.coefficients[1, 2::-1]))) / 3
        assert tuple(sorted(np.rint(sizes) + 1)) == x.tableau[1]
    one = sb.wronski(w.wronskian, (3, 2), tableau=w[2].tableau)
    assert np.allclose(one.coefficients[0], w[2].coefficients, rtol=1e-9, atol=0)


def test_the_labels_of_a_cluster():
    tight, loose = (
        sb.wronski(with_roots([-1, 0, gap, 2 * gap, 3]), (3, 2), seed=0)
        for gap in (Fraction(1, 10**20), Fraction(1, 1000))
    )
    others = dict(zip(loose.tableaux, loose))
    for x in tight:  # the linear term tells apart the two spaces that meet at a triple root
        ours, theirs = (each.polynomials(40) for each in (x, others[x.tableau]))
        assert abs(x.coefficients - others[x.tableau].coefficients).max() < 0.05
        if abs(theirs[1].nth(0)) < 0.01:
            assert abs(ours[1].nth(0) * 10**17 / theirs[1].nth(0) - 1) < 0.05


def test_one_tableau_of_a_large_shape():
    tableau = random_tableau((4, 4, 4, 4), np.random.default_rng(0))
    w = sb.wronski(with_roots(range(1, 17)), (4, 4, 4, 4), tableau=tableau)
    assert (len(w), w.complete, sb.certify(w).real) == (1, False, 1)
    w.save("w.json")
    assert sb.load("w.json")[0].tableau == tuple(map(tuple, tableau)) and "numerical" in repr(w)


def by_groebner_basis(w, shape):
    """The values of a random linear form at the solutions, with their multiplicities."""
    system, unknowns = wronski_system(w, shape)
    weights = dict(zip(unknowns, np.random.default_rng(0).integers(1, 99, len(unknowns)).tolist()))
    ring, *x = sympy.ring(list(unknowns.values()), sympy.QQ, sympy.grevlex)
    basis = sympy.polys.groebnertools.groebner([ring(f.as_expr()) for f in system], ring)
    standard, form = [ring.one], sum(c * v for c, v in zip(weights.values(), x))
    for monomial in standard:
        standard += [m for v in x if (m := monomial * v) not in standard and m.rem(basis) == m]
    images = [(form * monomial).rem(basis) for monomial in standard]
    matrix = sympy.Matrix([[sympy.Rational(str(f.coeff(m))) for m in standard] for f in images])
    factors = matrix.charpoly().sqf_list()[1]
    return weights, [(complex(z), m) for f, m in factors for z in f.nroots(n=30, maxsteps=500)]


def assert_as_groebner(polynomial, shape):
    w = sb.wronski(polynomial, shape, seed=0)
    weights, expected = by_groebner_basis(w.wronskian, shape)
    ours = [(sum(c * x.coefficients[key] for key, c in weights.items()), x.multiplicity) for x in w]
    assert len(ours) == len(expected)
    for value, order in expected:
        assert sum(abs(z - value) <= 1e-9 * (1 + abs(value)) and m == order for z, m in ours) == 1
    proof = sb.certify(w)
    assert (w.complete, proof.complete, proof.distinct, proof.reasons) == (True, True, len(w), [])
    assert proof.real == sum(abs(z.imag) < 1e-9 for z, _ in expected)
    assert proof.real + proof.nonreal == len(w)
    return w


@settings(max_examples=8)
@given(st.integers(3, 7), st.integers(0, 10**6))
def test_repeated_roots_agree_with_a_groebner_basis(size, seed):
    rng = np.random.default_rng(seed)
    orders = random_shape(rng, size - 2)
    roots = rng.choice(np.arange(-9, 9), len(orders), replace=False).tolist()
    polynomial = (u - roots[0]) ** 2 * sympy.prod((u - t) ** m for t, m in zip(roots, orders))
    assert_as_groebner(polynomial, random_shape(rng, size))


@pytest.mark.parametrize(
    ("polynomial", "shape"),
    [
        (u**6, (3, 2, 1)),
        ((u**2 + 1) ** 3, (3, 2, 1)),
        ((u**2 - 2) ** 3 * (u - 5), (4, 3)),
        (u**3 * (u**2 + u + 3) ** 2, (4, 2, 1)),
        pytest.param((u**3 - u - 1) ** 3, (5, 4), marks=pytest.mark.slow),
    ],
)
def test_repeated_roots_of_any_kind(polynomial, shape):
    w = assert_as_groebner(polynomial, shape)
    assert_wronskians(w)
    assert w.exact().eliminant.degree() == len(w) and w[0].tableau is None
    for name in ("w.json", "w.npz"):
        w.save(name)
        again = sb.load(name)
        assert [x.multiplicity for x in again] == [x.multiplicity for x in w] and again.complete
        assert np.allclose(again.coefficients, w.coefficients)
        sb.certify(w, digits=30).save(name)
        assert sb.verify(name).complete and sb.verify(name, arb=True)[-1].digits >= 30
    w.exact().save("e.json")
    assert sb.load("e.json").real == sb.certify(w).real
    for some in (w[:1], w[1::2]):
        sb.certify(proof := some or w).save("c.json")
        assert (sb.verify("c.json").distinct, sb.verify("c.json").complete) == (
            len(proof),
            len(proof) == len(w),
        )


def test_repeated_roots_with_other_coefficients():
    for root in (0.1, I, sympy.sqrt(2)):
        w = sb.wronski((u - root) ** 3 * (u**2 - 7), (3, 2), seed=0)
        assert sum(x.multiplicity for x in w) == 5 > len(w) and sb.certify(w).complete
        assert_wronskians(w)


def test_a_multiple_solution_that_no_root_explains():
    """Four roots in an equianharmonic position."""
    with pytest.raises(sb.IncompleteError, match=r"shape \(2, 2\).*multiplicity 2") as caught:
        sb.wronski(u**4 - u, (2, 2), seed=0)
    w = caught.value.solutions
    assert (len(w), w.complete, w[0].multiplicity, sb.certify(w).complete) == (1, False, 2, False)
    assert np.allclose(w.coefficients[0], [[0.5, 0, 0, 1], [0, 0, 1, 0]])


@pytest.mark.parametrize(
    "edit",
    [
        lambda d: d["strata"].pop(),
        lambda d: d["strata"].reverse(),
        lambda d: d.pop("strata"),
        lambda d: d["wronski"].update(shape=[4, 2]),
        lambda d: d["wronski"].update(step="1"),
        lambda d: d["wronski"].update(ring=True),
        lambda d: d["wronski"]["coefficients"].__setitem__(3, "6"),
    ],
)
def test_an_edited_file_proves_nothing(edit):
    assert (
        main(["wronski", "u^3 (u^2 - 1) (u - 5)", "--shape", "3,3", "--certify", "-o", "w.json"])
        == 0
    )
    assert main(["verify", "w.json"]) == main(["certify", "w.json", "--index", "2"]) == 0
    edit(document := json.loads(Path("w.json").read_text("utf-8")))
    Path("w.json").write_text(json.dumps(document), "utf-8")
    assert main(["verify", "w.json"]) != 0
    with pytest.raises(sb.InputError):
        sb.load("w.json")


@pytest.mark.parametrize("polynomial", [with_roots(range(6)), u**3 * with_roots([1, 2, 5])])
def test_checkpoints_progress_and_pickles(polynomial, tracked):
    heard = []
    w = sb.wronski(polynomial, (3, 2, 1), checkpoint="c", progress=lambda *x: heard.append(x))
    assert heard[-1][0] == heard[-1][1] > 0
    tracked.clear()
    again = sb.wronski(polynomial, (3, 2, 1), checkpoint="c")
    assert np.allclose(again.coefficients, w.coefficients) and not tracked
    with pytest.raises(sb.InputError, match="another run"):
        sb.wronski(polynomial + 1, (3, 2, 1), checkpoint="c")
    assert np.allclose(pickle.loads(pickle.dumps(w[1])).coefficients, w[1].coefficients)


def test_a_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.Client(**options, set_as_default=False) as client:
        w = sb.wronski(with_roots(range(8)), (4, 3, 1), seed=0, client=client)
        one = sb.wronski(w.wronskian, w.shape, tableau=w[3].tableau, client=client)
        assert sb.certify(w, client=client).complete
    assert np.allclose(one.coefficients[0], w[3].coefficients)


def test_the_files_of_a_release_open():
    folder = ROOT / "tests" / "formats" / "version3"
    w, b = sb.load(folder / "strata.json"), sb.load(folder / "ring.npz")
    assert sorted(x.multiplicity for x in w) == [1] * 3 + [2] * 8 + [4] * 4
    assert sb.verify(folder / "strata.json").complete and b.energies[1] == pytest.approx(-3)
    assert sb.verify(folder / "hyperplanes.json").complete
    assert sb.verify(folder / "no_hyperplane.json").complete
    with pytest.raises(sb.InputError, match="it has hyperplanes"):
        sb.read_flags(folder / "hyperplanes.json")


def test_the_polynomials_are_ready_for_sympy():
    x = sympy.Symbol("x", real=True)
    f, g = sb.wronski(sympy.Poly(x**3 - 6 * x**2 + 11 * x - 6), (2, 1), tableau=[[1, 3], [2]])[
        0
    ].polynomials(40)
    assert f.gen == x and len(f.nroots(n=30)) == 3
    wronskian = f.diff() * g - f * g.diff()
    assert max(abs(wronskian.eval(t)) for t in (1, 2, 3)) < 1e-36


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((u**3, (2, 2)), "degree 3"),
        ((sympy.S(5), (1,)), "degree 0"),
        ((u**3 + sympy.Symbol("a"), (2, 1)), "one symbol"),
        ((u**3 + 1 / u, (2, 1)), "polynomial"),
        ((sympy.sin(u), (1,)), "polynomial"),
        (([1, 2, 3], (2,)), "polynomial"),
        (((u + 1) ** 10**6, (2,)), "degree"),
        ((sympy.Poly(u**3 + 1, modulus=5), (2, 1)), "complex"),
        ((u**3 + sympy.oo, (2, 1)), "finite"),
        ((u**3 - u, (1, 2)), "do not increase"),
        ((u**3 - u, ()), "one box"),
        ((u**3 - u, 3), "list"),
        ((u**3 - u, (2, 1), u), "step"),
        ((u**3 - u, (2, 1), 0, [[1, 2, 3]]), "shape"),
        ((u**3 - u, (2, 1), 0, [[2, 3], [1]]), "not standard"),
        ((u**3 - u, (2, 1), 1, [[1, 2], [3]]), "real roots"),
        ((u**3 + u, (2, 1), 0, [[1, 2], [3]]), "real roots"),
        ((u**3 - u**2, (2, 1), 0, [[1, 2], [3]]), "real roots"),
        ((with_roots(range(25)), (5,) * 5), "tableau"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(sb.InputError, match=words):
        sb.wronski(*arguments)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("u^4 - 2u**2 + 1/2", u**4 - 2 * u**2 + sympy.S.Half),
        ("-u(u-1)(u + 0.1)", -u * (u - 1) * (u + sympy.Rational(1, 10))),
        ("3i u^2/4 + sqrt(2)*u", 3 * I * u**2 / 4 + sympy.sqrt(2) * u),
        ("2 (u+1)^2 - (u - i)", 2 * (u + 1) ** 2 - u + I),
        ("1e3 u^2 u", 1000 * u**3),
    ],
)
def test_polynomials_as_text(text, value):
    assert (parse_polynomial(text) - value).expand() == 0


@pytest.mark.parametrize(
    "text",
    ["", "u +", "u v", "1/u", "u^-1", "u^(1/2)", "2^u", "sin(u)", "sqrt(u)", "1/2u", "(u",
     "u^99999999", "__import__('os').getcwd()", "u; u", "((u^99)^99)^99"],
)  # fmt: skip
def test_what_is_no_polynomial(text):
    with pytest.raises(sb.InputError):
        parse_polynomial(text)


def test_the_command(capsys):
    words = ["wronski", "u(u-1)(u-2)", "--shape", "2,1"]
    assert main([*words, "--tableau", "1 2/3", "--certify", "--digits", "20"]) == 0
    assert "u - 1.57735026918962576451" in capsys.readouterr().out
    assert main([*words, "--seed", "0", "--digits", "25", "-o", "w.csv"]) == 0
    with open("w.csv", encoding="utf-8") as file:
        rows = {(r["tableau"], r["polynomial"], r["power"]): r["re"] for r in csv.DictReader(file)}
    assert (len(rows), rows["1 3/2", "1", "0"]) == (12, "-0.4226497308103742354908512")
    capsys.readouterr()
    assert main(["wronski", "u^6", "--shape", "3,3", "--step", "i", "--json"]) == 0
    assert np.shape(json.loads(capsys.readouterr().out)["polynomials"]) == (5, 2, 5, 2)
    assert main(["wronski", "u^4 - u", "--shape", "2,2", "--digits", "30"]) == 1
    for more in (["--tableau", "1 2 3"], ["--tableau", "a"], ["--step", "h"], ["--shape", "2,2"]):
        assert main([*words, *more]) == 2
