"""Sage's objects as input. These run in Sage itself, or with the extra `test-sage`."""

import doctest
import re
import subprocess
import sys
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest
import sympy

import schubert as sb
from schubert.sage_objects import from_sage
from tests.support import ROOT, assert_same_planes, four_lines, osculating

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not find_spec("sage"), reason="needs Sage")]
PARTS = ["modules", "combinat", "flint", "pari"]


@pytest.fixture
def sage():
    """A function that runs lines as Sage's prompt would, and gives the value of the last."""
    names = {"sb": sb}
    for module in ["all"] if find_spec("sage.all") else [f"all__sagemath_{x}" for x in PARTS]:
        names |= vars(import_module(f"sage.{module}"))
    from sage.repl.preparse import preparse

    def run(*lines):
        for line in lines[:-1]:
            exec(preparse(line), names)
        return eval(preparse(lines[-1]), names)

    run.names, run.preparse = names, preparse
    return run


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2", 2),
        ("-10^40", -(10**40)),
        ("1/3", Fraction(1, 3)),
        ("0.1", 0.1),
        ("RealField(53)(0.1)", 0.1),
        ("RDF(0.1)", 0.1),
        ("RealField(4)(1/3)", Fraction(11, 32)),
        ("RealField(200)(1/3)", Fraction(round(Fraction(2**201, 3)), 2**201)),
        ("RealField(53)(2)^-2000 * 3", Fraction(3, 2**2000)),
        ("RealField(53)(2)^2000", 2**2000),
        ("CC(0.1, -2)", 0.1 - 2j),
        ("CDF(0.1, -2)", 0.1 - 2j),
        ("ComplexField(200)(1 + 2^-150, 3)", 1 + sympy.Rational(1, 2**150) + 3 * sympy.I),
        ("1/2 + I", sympy.Rational(1, 2) + sympy.I),
        ("AA(1/3)", Fraction(1, 3)),
        ("-AA(2).sqrt()", -sympy.sqrt(2)),
        ("-QQbar(-2).sqrt()", -sympy.sqrt(-2)),
        ("AA(2)^(1/3)", sympy.CRootOf(sympy.Symbol("x") ** 3 - 2, 0)),
        ("QuadraticField(5).gen() / 2 + 1", sympy.sqrt(5) / 2 + 1),
        ("QuadraticField(2, embedding=-1.4).gen()", -sympy.sqrt(2)),
        ("CyclotomicField(3).gen()^2", (-1 - sympy.sqrt(-3)) / 2),
        ("NumberField(polygen(QQ)^3 - 2, 'a')(7/2)", Fraction(7, 2)),
        ("oo", np.inf),
        ("-oo", np.inf),
        ("unsigned_infinity", np.inf),
        ("polygen(QQ, 't')^2 / 3", sympy.Symbol("t") ** 2 / 3),
        ("1 / polygen(QQ, 't')", 1 / sympy.Symbol("t")),
        ("QQ['a,b']('a*b^2 - 1')", sympy.Symbol("a") * sympy.Symbol("b") ** 2 - 1),
    ],
)
def test_numbers_are_taken_exactly(sage, text, value):
    assert sage(f"sb.osculating_flag({text}, 3)") == sb.osculating_flag(value, 3)


@pytest.mark.parametrize(
    "text",
    [
        "(x^5 - x - 1).roots(QQbar, multiplicities=False)",
        "(x^3 - 200*x^2 + 40*x - 2).roots(AA, multiplicities=False)",
        "(x^4 - 2*(10^20*x - 1)^2).roots(AA, multiplicities=False)",  # two are 1e-60 apart
        "(8*x^4 + 2*x + 4).roots(QQbar, multiplicities=False)",
        "[CyclotomicField(7).gen()^j + 1/2 for j in range(7)]",
        "[NumberField(x^3 - 2, 'a', embedding=CC(-0.6, y)).gen()^2 + 1 for y in (1.1, -1.1)]",
    ],
)
def test_an_algebraic_number_is_the_same_root(sage, text):
    for z in sage("x = polygen(QQ)", text):
        ours = sympy.S(from_sage(z))
        ours = ours.xreplace({r: r.eval_approx(170) for r in ours.atoms(sympy.CRootOf)}).evalf(150)
        theirs = sage("ComplexField(600)")(z)
        for a, b in zip(ours.expand().as_real_imag(), (theirs.real(), theirs.imag())):
            assert abs(a - sympy.Float(str(b), 170)) < 1e-110


@pytest.mark.parametrize("ring", ["ZZ", "QQ", "RR", "RDF", "CC", "CDF", "RealField(99)", "QQbar"])
@pytest.mark.parametrize(
    "form", ["matrix({}, f)", "matrix({}, f, sparse=True)", "list(matrix({}, f))"]
)
def test_matrices(sage, ring, form):
    flags = sage(f"[{form.format(ring)} for f in {four_lines(-1)}]")
    ours, expected = (sb.solve("[2 4]^4", x, seed=1) for x in (flags, four_lines(-1)))
    assert ours.exact_flags == expected.exact_flags
    assert sb.equations("[2 4]^4", flags) == sb.equations("[2 4]^4", four_lines(-1))
    sb.save(flags, "flags.json")
    assert sb.load("flags.json") == list(map(sympy.Matrix, four_lines(-1)))


def test_floats_are_known_to_be_rounded(sage):
    problem = "(1)^3 in LG(2)"
    sage.names["flags"] = flags = sb.random_flags(problem, "real", seed=0)
    ours = sb.solve(problem, sage("[matrix(RR, f.tolist()) for f in flags]"), seed=0)
    assert ours.exact_flags == sb.solve(problem, flags, seed=0).exact_flags


@pytest.mark.parametrize(
    ("points", "real"),
    [
        ("[0, 1, AA(2).sqrt(), AA(2)^(1/3)]", 2),
        ("[0, oo, CyclotomicField(3).gen(), CyclotomicField(3).gen()^2]", 0),
        ("[1/2] + (polygen(QQ)^3 - 2).roots(QQbar, multiplicities=False)", 2),
    ],
)
def test_algebraic_flags_are_proved_and_saved(sage, points, real):
    s = sage(f"sb.solve('[2 4]^4', [sb.osculating_flag(t, 4) for t in {points}], seed=1)")
    rounded = [np.inf if "Inf" in str(t) else complex(t) for t in sage(points)]
    near = sb.solve("[2 4]^4", osculating(rounded, 4), seed=1)
    assert_same_planes(s.planes, near.planes)
    projectors = near.planes @ near.planes.conj().swapaxes(1, 2)
    assert (abs(projectors.imag).max(axis=(1, 2)) < 1e-9).sum() == real
    sb.certify(s).save("proof.json")
    proof = sb.verify("proof.json")
    assert (proof.complete, proof.real, proof.nonreal) == (True, real, 2 - real)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sb.Bracket(vector([2, 4]), n=8/2)^2", "[2 3] + [1 4]"),
        ("2 * sb.Bracket([2, 4], 4) - 1", "-[3 4] + 2[2 4]"),
        ("sb.Bracket([3, 4], 4) in (1/2, GF(5)(1)), sb.Bracket([3, 4], 4) == 1", "(False, True)"),
        ("sb.lr_coefficient(Partition([2, 1]), Partition([2, 1]), Partition([3, 2, 1]))", "2"),
        ("sb.lr_product(*[Partition([2, 1])] * 2)[Partition([3, 2, 1])]", "2"),
        ("sb.lr_product(Partition([1]), [1]).get(Partition([2]))", "1"),
        ("(sb.Bracket([2, 4], 4)^2).coefficient(Partition([1, 1]))", "1"),
        ("sb.Problem.from_partitions([Partition([2, 1])] * 3, 3, 6)", "[2 4 6]^3"),
        ("sb.Space('Gr(1,4)').condition(Partition([1]))", "[3]"),
        ("sb.Space('LG(3)').condition(Partition([3, 1]))", "(3,1)"),
        ("sb.Space('Fl(3)').condition(Permutation([2, 1, 3]))", "213"),
        ("sb.secant_flag(vector(QQ, [1/2, 3]), 2).tolist()", "[[1, 1], [1/2, 3]]"),
        ("sb.equations('[2 4]^4', chart=vector([2, 3])).plane[2, 0]", "1"),
        ("sb.equations('[2 4]^4', chart=matrix.identity(4)).plane[0, 0]", "1"),
        ("sb.equations('[1] in Gr(1,2)', [matrix([[1], [polygen(QQ, 't')]])])", "(t - x21,)"),
        ("sb.solve('[2 4]^8 in Gr(2,4), degree 1', seed=1)[0].at(1/2).shape", "(4, 2)"),
        ("len(sb.solve('[2 4]^4', seed=1, workers=1, precision=20)[1:])", "1"),
        ("sb.reality_experiment('[2 4]^4', 3, 'osculating', seed=1).frequencies", "{2: 3}"),
        (
            "sb.place_poles(matrix(2, [0, 1, 0, 0]), vector([0, 1]), [I, -I]).real_gains[0]",
            "[[1. 0.]]",
        ),
        (
            "sb.place_poles(matrix([[1/2]]), B=1, C=vector([1]), poles=vector([-1])).real_gains[0]",
            "[[1.5]]",
        ),
    ],
)
def test_arguments(sage, text, expected):
    assert str(sage(text)) == expected


@pytest.mark.parametrize("form", ["m", "[m]", "m.rows()"])
def test_a_plane_to_certify(sage, form):
    assert sage(
        "flags = [sb.osculating_flag(t, 4) for t in range(4)]",
        "m = matrix(CDF, sb.solve('[2 4]^4', flags, seed=1)[0].plane)",
        f"sb.certify({form}, '[2 4]^4', flags, tolerance=1/10^8, digits=30)[0].digits >= 30",
    )


def test_a_limit(sage, monkeypatch):
    monkeypatch.setattr(sb.limits, "n", sage("5"))
    with pytest.raises(sb.LimitError, match="n is 6, past the limit of 5"):
        sb.Bracket([1], 6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sb.solve('[1] in Gr(1,2)', [matrix(GF(5), [[1], [2]])])", "size 5.*finite fields"),
        ("sb.solve('[1] in Gr(1,2)', [[[1], [GF(4, 'a').gen()]]])", "finite fields"),
        ("sb.equations('[1] in Gr(1,2)', [[[1], [polygen(GF(5))]]])", "finite fields"),
        ("sb.osculating_flag(Zmod(6)(2), 4)", "modulo 6.*finite fields"),
        ("sb.osculating_flag(2, GF(5)(4))", "finite fields"),
        ("sb.Bracket([2, 4], 4) * GF(5)(2)", "finite fields"),
        ("sb.osculating_flag(2, 7/2)", "must be an integer, not 7/2"),
        ("sb.Bracket([2, 4], 4) * (1/2)", "coefficients are integers"),
        ("sb.osculating_flag(RIF(1/3), 4)", "interval"),
        ("sb.osculating_flag(CBF(1/3), 4)", "interval"),
        ("sb.osculating_flag(RR('nan'), 4)", "finite number"),
        ("sb.osculating_flag(RealField(53)(2)^(10^12), 4)", "exponent"),
        ("sb.osculating_flag(NumberField(polygen(QQ)^3 - 2, 'a').gen(), 4)", "no embedding"),
        ("sb.Problem([Partition([1])] * 4)", "from_partitions"),
        ("sb.quantum_product(Partition([2]), Partition([1]))", "needs its Grassmannian"),
    ],
)
def test_refusals(sage, text, message):
    with pytest.raises(sb.InputError, match=message):
        sage(text)


def test_latex(sage):
    a, line = sb.Bracket([2, 4], 4), sb.Space("LG(2)").condition("(1)")
    board = next(iter(sb.checker_game(a, a)))
    values = [a, a * a, line, line * line, line.space, sb.Problem("[2 4]^4"), board.pattern]
    for value in [*values, sb.lr_product([1], [1]), sb.equations("[2 4]^4")]:
        assert str(sage("latex")(value)) == sympy.latex(value)
        assert r"\verb" not in sympy.latex(value)


def test_symbolic_expressions(sage):
    pytest.importorskip("sage.symbolic.expression")
    t = sympy.Symbol("t")
    for text, value in [("sqrt(2) + pi", sympy.sqrt(2) + sympy.pi), ("SR.var('t')^2", t**2)]:
        assert sage(f"sb.osculating_flag({text}, 3)") == sb.osculating_flag(value, 3)
    assert sage("sb.osculating_flag(SR(1/3), SR(3))") == sb.osculating_flag(Fraction(1, 3), 3)


@pytest.mark.parametrize("page", ["README.md", "docs/platforms.md"])
def test_the_manual_at_sages_prompt(sage, page):
    text = re.sub(r"(?m)^sage: ", ">>> ", (ROOT / page).read_text("utf-8"))
    test = doctest.DocTestParser().get_doctest(text, sage.names, page, page, 0)
    for example in test.examples:
        example.source = sage.preparse(example.source)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(test)
    assert (failed, attempted > 3) == (0, True)


def test_sage_is_never_imported():
    script = "import sys, schubert as sb; sb.equations('[2 4]^4'); sys.exit('sage' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
