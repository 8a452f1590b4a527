"""Algebraic, huge, tiny and nearly real entries: no verdict may be false."""

import copy
import hashlib
import json
from fractions import Fraction
from pathlib import Path

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from sympy import CRootOf, I, Rational, sqrt

import schubert as sb
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic import exact as numbers
from schubert.storage.migrations.frozen_draws import FrozenGenerator
from tests.support import ROOT, four_lines, line, osculating

x = sympy.Symbol("x")
FIXTURES = ROOT / "tests" / "formats" / "version1"


def lines(a, b, c, d):
    """Three lines of a quadric, and the graph of a matrix. Transversals are its eigenvectors."""
    return [line(0), line(1), line(-1), [[1, 0], [0, 1], [a, b], [c, d]]]


@pytest.mark.parametrize("bits", [8, 53, 3000])
@pytest.mark.parametrize(
    "root", [(10**60 * (x - 2) ** 2 * (x + 7) + 1, 2), (x**10 + (10**4 * x - 1) ** 2, 4)]
)
def test_a_nearly_real_root_is_not_real(monkeypatch, root, bits):
    z = CRootOf(*root)
    assert not z.is_real
    monkeypatch.setattr(flint.ctx, "prec", bits)
    c = sb.certify(sb.solve("[2 4]^4", lines(3, 1, z, 5), seed=0))
    c.save("c.json")
    for proof in (c, sb.verify("c.json")):
        assert (proof.complete, proof.real) == (True, None)
        assert not any(item.real for item in proof)


def test_a_failed_enclosure_is_not_real():
    pole = numbers.Expression("pow", (Fraction(0), Fraction(-1)))
    assert not balls.enclose(pole).imag.is_finite()


SMALL = st.integers(-9, 9).map(sympy.Integer)
REAL = st.one_of(
    SMALL,
    st.builds(
        lambda a, e: a * Rational(10) ** e, SMALL, st.sampled_from([-330, -40, -9, 9, 40, 330])
    ),
    st.builds(lambda a, b: a + sqrt(b), SMALL, st.sampled_from([2, 3, 5])),
    st.builds(lambda a: a + CRootOf(x**3 - 3 * x - 1, 1), SMALL),
)
NEARLY_REAL = st.builds(lambda a, e: a + I / 10**e, SMALL, st.sampled_from([9, 20, 50]))


@pytest.mark.usefixtures("either_way")
@settings(max_examples=40, phases=[Phase.generate])
@given(SMALL, SMALL, REAL | NEARLY_REAL, SMALL | REAL, st.sampled_from([None, 10, 30]))
def test_every_verdict_on_four_lines_is_sympys(a, b, c, d, closeness):
    if closeness and b:  # put the discriminant next to 0
        c = (c / 10**closeness - (a - d) ** 2) / (4 * b)
    discriminant = sympy.expand((a - d) ** 2 + 4 * b * c)
    assume(b != 0 and discriminant != 0)
    s = sb.solve("[2 4]^4", lines(a, b, c, d), seed=0, strict=False)
    proof, is_real = sb.certify(s), bool(sympy.im(c) == 0)
    assert proof.complete or not s.complete
    assert (proof.real is None) == (not is_real)
    root = sqrt(discriminant.evalf(3000, maxn=9000))  # exactly, SymPy would try to factor it
    slopes = [(d - a + sign * root) / (2 * b) for sign in (1, -1)]
    truths = [sympy.Matrix([[1, 0], [m, 0], [0, 1], [0, m]]) for m in slopes]
    found = []
    for item in (item for item in proof if item.certified and not item.reason):
        matches = [i for i, plane in enumerate(truths) if encloses(item, plane)]
        assert len(matches) == 1
        found += matches
        assert item.real in (None, is_real and bool(discriminant.evalf(30, maxn=3000) > 0))
        assert item.real is not None or not is_real
    assert len(set(found)) == len(found) == proof.distinct


def encloses(item, plane):
    digits = 60 + item.precision
    rows = plane.evalf(digits, maxn=4 * digits).tolist()
    with balls.working_precision(4 * digits):
        enclosed = balls.enclose_matrix(numbers.exact_matrix(rows)).tolist()
        ours = flint.acb_mat(enclosed) * flint.acb_mat([enclosed[i] for i in item.chart]).inv(
            nonstop=True
        )
        slack = flint.arb(10) ** (30 - digits)
        pairs = zip(ours.entries(), item.enclosure.entries())
        return all(abs(z - ball.mid()) <= ball.rad() + slack for z, ball in pairs)


@pytest.mark.parametrize(
    "ball", [flint.arb(1, 0.5), flint.acb(1, flint.arb(0, 1)), mpmath.iv.mpf([1, 2])]
)
def test_an_interval_is_no_entry(ball):
    with pytest.raises(sb.InputError, match=r"flag 4, row 3, column 1.*(interval|finite number)"):
        sb.solve("[2 4]^4", lines(ball, 1, 2, 5))


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        (gmpy2.mpfr(0), 0),
        (gmpy2.mpc(0, 2), 2 * I),
        (gmpy2.mpq(1, 3), Rational(1, 3)),
        (flint.fmpz(7), 7),
        (flint.fmpq(-2, 3), Rational(-2, 3)),
        (flint.arb(0.5), Rational(1, 2)),
        (flint.acb(0, 0.5), I / 2),
    ],
)
def test_other_libraries_numbers(entry, value):
    assert sb.solve("[2 4]^4", lines(3, 1, entry, 5)).exact_flags[3][3, 0] == value


@pytest.mark.parametrize("index", [0, 3])
def test_a_root_as_a_point_of_the_curve(monkeypatch, index):
    root = CRootOf(x**5 - x - 1, index)
    if root.is_real:  # which needs no other root to be isolated
        monkeypatch.delattr(sympy.Poly, "all_roots")
    assert sb.osculating_flag(root, 4)[3, 1] == 3 * root**2


@pytest.mark.parametrize(("text", "shape"), [("[2 4]^4", (4, 4, 2)), ("[1 4] [2 3]", (2, 4, 3))])
def test_short_flags_from_any_seed_are_completed(text, shape):
    for seed in range(6):
        flags = np.random.default_rng(seed).standard_normal(shape)
        if seed != 4:  # whose own first vector this is
            flags[0, :, -1] = np.random.default_rng(4).standard_normal((4, 4 - shape[2]))[:, 0]
        s = sb.solve(text, flags, seed=0)
        assert sb.certify(s).complete
        assert (np.linalg.matrix_rank(s.flags) == 4).all()


def certified_solutions(edit):
    document = json.loads((FIXTURES / "close.json").read_text("utf-8"))
    edit(document)
    Path("edited.json").write_text(json.dumps(document), "utf-8")
    return "edited.json"


def nudge(document, size, scale=1.0, **changes):
    planes = np.array(document["planes"])
    planes[0, 1, 0, 0] += size
    document.update(planes=(planes * scale).tolist(), **changes)
    for item in document["precise"]:
        factor = str(Fraction(scale))
        item["plane"]["exact"] = [[["mul", factor, z] for z in r] for r in item["plane"]["exact"]]


@pytest.mark.parametrize(
    "edit",
    [
        lambda d: nudge(d, 3e-7),
        lambda d: nudge(d, 0.5, scale=2.0**-40),
        lambda d: nudge(d, 0.5, kind="certificate"),
    ],
)
def test_the_planes_that_a_file_shows_are_verified(edit):
    assert sb.verify(certified_solutions(lambda d: None)).complete
    proof = sb.verify(certified_solutions(edit))
    assert (proof.certified, proof.complete) == (1, False)
    assert "from the solution in its box" in proof[0].reason


@pytest.mark.parametrize("places", [9, 12, 15])
def test_a_rounded_copy_does_not_load_as_another_solution(places):
    sb.solve("[3 5]^6", seed=0).save("s.json")
    document = json.loads(Path("s.json").read_text("utf-8"))
    document["planes"][3] = np.round(document["planes"][1], places).tolist()
    Path("s.json").write_text(json.dumps(document), "utf-8")
    with pytest.raises(sb.InputError, match="planes 1 and 3 are the same"):
        sb.load("s.json")


def test_the_distance_is_that_of_the_plane_that_is_shown():
    s = sb.solve("[2 4]^4", four_lines(2), seed=0, precision=40)
    for solution, item in zip(s, sb.certify(s, tolerance=1e-39)):
        with mpmath.workdps(60):
            shown, exact = mpmath.matrix(solution.plane.tolist()), solution.refine(50)
            gap = mpmath.mnorm(shown - exact * (exact.H * shown), "f")
        assert 1e-19 < gap / 2 < item.distance < 1e-15


def test_old_files_do_not_depend_on_numpys_generator(monkeypatch):
    sb.certify([], "[1 4] [2 3]", osculating([0, 1], 4)).save("new.json")
    default_rng = np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda seed=None: default_rng(12345))
    assert sb.verify(FIXTURES / "empty.json").complete
    assert sb.verify("new.json").complete


def test_a_witness_for_other_flags_is_refused():
    sb.certify([], "[1 4] [2 3]", osculating([0, 1], 4)).save("c.json")
    document = json.loads(Path("c.json").read_text("utf-8"))
    document["flags"][1] = copy.deepcopy(document["flags"][0])
    Path("c.json").write_text(json.dumps(document), "utf-8")
    with pytest.raises(sb.InputError, match="witness is not one for its flags"):
        sb.verify("c.json")


def test_the_frozen_draws_are_those_of_numpy_2():
    ours = FrozenGenerator([2, 4], [5])
    draws = ours.standard_normal(30_000), ours.uniform(0.2, 0.5, 3), ours.choice([-1, 1], 5)
    assert hashlib.sha256(np.concatenate(draws).tobytes()).hexdigest()[:16] == "b2530c8cd224a2a6"
