"""The stand-alone checker of certificates agrees with `verify`, and refuses what is edited."""

import ast
import json
import runpy
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from benchmarks.special import chain_flags
from benchmarks.uneven import SWEEPS, random_problem
from schubert.cli import main
from tests.support import ROOT

SCRIPT = ROOT / "docs" / "check_certificate.py"
CHECKER = runpy.run_path(str(SCRIPT))
SAVED = ROOT / "tests" / "formats"
REFUSALS = ArithmeticError, LookupError, TypeError, ValueError


def checked(document):
    """Return what the checker proves, at the first of its precisions that suffices."""
    with ctx.workprec(ctx.prec):
        for bits in CHECKER["SPARE_BITS"][:-1]:
            try:
                return CHECKER["check"](document, bits)
            except REFUSALS:
                pass
        return CHECKER["check"](document, CHECKER["SPARE_BITS"][-1])


def run(path):
    command = [sys.executable, str(SCRIPT), str(path)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def document_of(proof):
    proof.save("proof.json")
    return json.loads(Path("proof.json").read_bytes())


def assert_agrees(proof):
    proved, verified = checked(document_of(proof)), sb.verify("proof.json")
    expected = {name: getattr(verified, name) for name in ("certified", "distinct", "complete")}
    if verified.real is not None:
        expected |= {"real": verified.real, "not real": verified.nonreal}
    assert proved == expected
    return proved


def osculating(problem, points, **options):
    flags = [sb.osculating_flag(t, sb.Problem(problem).n) for t in points]
    return sb.solve(problem, flags, seed=1, **options)


def test_it_is_short_and_imports_nothing_of_ours():
    text = SCRIPT.read_text("utf-8")
    nodes = list(ast.walk(ast.parse(text)))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    assert modules - sys.stdlib_module_names == {"flint"}
    assert len(text.splitlines()) <= 200


def test_the_command_prints_what_the_manual_says():
    sb.certify(osculating("[3 5]^6", range(6))).save("claim.json")
    result = run("claim.json")
    assert (result.returncode, result.stderr) == (0, "")
    assert f"`{result.stdout.strip()}`" in (ROOT / "docs" / "certification.md").read_text("utf-8")


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(2, 8).flatmap(lambda n: st.tuples(st.integers(1, n - 1), st.just(n))), st.randoms()
)
def test_its_count_is_ours(shape, random):
    rng = np.random.default_rng(random.getrandbits(32))
    problem = random_problem(rng, sb.Space("Gr({},{})".format(*shape)), 10**9)
    assert CHECKER["count"](list(map(list, problem.conditions)), *shape) == problem.count()


@pytest.mark.parametrize("seed", range(18))
def test_it_agrees_on_random_problems(seed):
    space = ["Gr(1,4)", "Gr(2,5)", "Gr(3,5)", "Gr(2,6)", "Gr(3,6)", "Gr(4,7)"][seed % 6]
    problem = random_problem(np.random.default_rng(seed), sb.Space(space), 12)
    flags = [None, *(sb.random_flags(problem, kind, seed) for kind in ("integer", "real"))]
    assert assert_agrees(sb.certify(sb.solve(problem, flags[seed // 6], seed)))["complete"]


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(s, marks=pytest.mark.slow) for s in range(3, 40))]
)
def test_it_agrees_at_uneven_points(seed):
    proved = assert_agrees(SWEEPS["Gr, gaps to 100,000"].proved(seed))
    assert proved["real"] == proved["certified"]


def test_conjugate_flags_have_real_and_other_solutions():
    proved = assert_agrees(sb.certify(osculating("[3 5]^6", [0, 1, 2, 3, sympy.I, -sympy.I])))
    assert (proved["real"], proved["not real"]) == (1, 4)


def test_flags_without_their_conjugates_have_no_verdict_on_reality():
    proof = sb.certify(osculating("[3 5]^6", [0, 1, 2, 3, 4, sympy.Rational(1, 3) - sympy.I]))
    assert "real" not in assert_agrees(proof)


def test_many_digits_trivial_conditions_and_repeated_planes():
    s = osculating("[3 5]^6 [4 5]", range(7))
    assert assert_agrees(sb.certify(s[2], digits=3000))["real"] == 1
    proved = assert_agrees(sb.certify(s.planes[[0, 1, 0]], s.problem, s.flags))
    assert (proved["certified"], proved["distinct"], proved["complete"]) == (3, 2, False)


@pytest.mark.parametrize("digits", [3, 20])
def test_nearly_equal_flags(digits):
    s = sb.solve("[3 5]^6", chain_flags(5, Fraction(1, 10**digits)), seed=1)
    assert assert_agrees(sb.certify(s))["complete"]
    assert assert_agrees(sb.certify(s[0], digits=50 * digits))["certified"] == 1


@pytest.mark.parametrize("name", ["certificate", "close", "clustered", "digits"])
def test_released_certificates(name):
    path = SAVED / "version3" / f"{name}.json"
    proved, verified = checked(json.loads(path.read_bytes())), sb.verify(path)
    assert (proved["real"], proved["complete"]) == (verified.real, verified.complete)


def put(*path, value):
    def edit(document):
        for key in path[:-1]:
            document = document[key]
        document[path[-1]] = value(document[path[-1]]) if callable(value) else value

    return edit


def repeat_a_box(document):
    for key in ("charts", "centres", "depths", "planes"):
        document[key][1] = document[key][0]


EDITS = {
    "a flag": (put("flags", 2, "exact", 1, 0, value="2000001/1000000"), "no regular solution"),
    "a dependent flag": (put("flags", 0, "exact", value=[["1"] * 5] * 5), "singular"),
    "a short flag": (put("flags", 0, "exact", value=lambda f: [r[:2] for r in f]), "shape"),
    "a flag less": (put("flags", value=lambda flags: flags[1:]), "shorter"),
    "a centre": (put("centres", 3, 0, 0, 0, value=lambda x: x + 1e-9), "no regular solution"),
    "a centre that is no number": (put("centres", 0, 0, 0, 0, value=float("nan")), "NaN"),
    "a small box": (put("depths", 0, value=200), "no regular solution"),
    "a box with all solutions": (put("depths", 0, value=-30), "just one solution"),
    "a box less": (put("depths", 4, value=-1), '"certified"'),
    "a box twice": (repeat_a_box, '"distinct"'),
    "a chart": (put("charts", 0, value=lambda c: c[::-1]), "no regular solution"),
    "no chart": (put("charts", 0, value=[0, 0, 1, 2, 3]), "no order"),
    "the change": (put("change", 0, 0, 0, 0, value=lambda x: x + 1e-6), "no regular solution"),
    "a singular change": (put("change", 0, 0, value=[[0.0, 0.0]] * 5), "singular"),
    "a plane": (put("planes", 0, 0, 0, 0, value=lambda x: x + 1e-5), "not within"),
    "the real count": (put("certificate", "real", value=3), '"real"'),
    "a new claim": (put("certificate", "positive", value=5), '"positive"'),
    "a condition": (put("problem", value="[2 5] [3 5]^4 [4 5]"), "no regular solution"),
    "too few conditions": (put("problem", value="[3 5]^5 [4 5]"), "square"),
    "no bracket": (put("problem", value="[5 3]^6"), "bad bracket"),
    "a later version": (put("version", value=4), "version 3"),
}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """The text of a file with planes and boxes, in which one of five solutions is real."""
    path = tmp_path_factory.mktemp("checker") / "mixed.json"
    points = "0,1,2,3,i,-i"
    arguments = ["solve", "[3 5]^6", "--osculating", points, "--seed", "1", "--certify"]
    assert main([*arguments, "--output", str(path)]) == 0
    assert checked(json.loads(path.read_bytes()))["complete"]
    return path.read_bytes()


@pytest.mark.parametrize("name", EDITS)
def test_an_edited_certificate_is_refused(name, mixed):
    (edit, cause), document = EDITS[name], json.loads(mixed)
    edit(document)
    with pytest.raises(REFUSALS, match=cause):
        checked(document)


def test_some_solutions_cannot_claim_to_be_all():
    s = osculating("[3 5]^6", range(6))
    document = document_of(sb.certify(s.planes[:4], s.problem, s.flags))
    assert not checked(document)["complete"]
    document["certificate"]["complete"] = True
    with pytest.raises(ValueError, match='"complete"'):
        checked(document)


def test_a_solution_that_is_nearly_real_is_not_called_real():
    document = document_of(sb.certify(osculating("[2 4]^4", range(4))))
    document["flags"][1]["exact"][1][0] = f"1+1/{10**200}i"
    with pytest.raises(ValueError, match='"real"'):
        checked(document)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("version3/lagrangian.json", "only Grassmannians"),
        ("version3/rational_curves.json", "only Grassmannians"),
        ("version3/empty.json", "a count of 0"),
        ("version3/double.json", "no certificate"),
        ("version2/certificate.json", "version 3"),
        ("version3/certificate.npz", "Error"),
        ("version3/absent.json", "FileNotFoundError"),
    ],
)
def test_what_is_not_covered_is_refused(name, cause):
    result = run(SAVED / name)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.startswith("refused: ")
    assert cause in result.stderr


def test_multiple_solutions_are_refused_as_such():
    """Four tangents of the twisted cubic at equianharmonic points have one double transversal."""
    root = (-1 + sympy.sqrt(-3)) / 2
    flags = [sb.osculating_flag(t, 4) for t in (1, root, root.conjugate(), sympy.oo)]
    proof = sb.certify(sb.solve("[2 4]^4", flags, seed=0, strict=False), singular=True)
    assert [item.multiplicity for item in proof] == [2]
    with pytest.raises(ValueError, match="not covered: multiple solutions"):
        checked(document_of(proof))


def test_algebraic_flags_are_refused():
    document = document_of(sb.certify(osculating("[2 4]^4", [0, 1, 2, sympy.sqrt(2)])))
    with pytest.raises(ValueError, match="no Gaussian rational"):
        checked(document)


@pytest.mark.parametrize("name", ["version1/certificate.json", "version3/certificate.npz"])
def test_other_files_convert_as_the_manual_says(name):
    assert assert_agrees(sb.verify(SAVED / name))["complete"]
