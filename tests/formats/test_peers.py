import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import schubert as sb
from benchmarks.answers import rank_defect
from benchmarks.peers import littlewood_richardson
from tests.support import ROOT, assert_same_planes, line, osculating

needs_phc = pytest.mark.skipif(not shutil.which("phc"), reason="PHCpack is not installed")
SAMPLE = (ROOT / "tests" / "formats" / "four_lines.phc").read_text("utf-8")


def verified(text):
    """What `phc -b -v` counts, and how far it moves the solutions."""
    Path("system").write_text(text, "utf-8")
    Path("report").unlink(missing_ok=True)
    subprocess.run(["phc", "-b", "-v", "system", "report"], check=True, timeout=60)
    report = Path("report").read_text("utf-8")
    counts = dict(re.findall(r"Number of (\w+).*: (\d+)\.", report))
    residuals = re.findall(r"start residual :\s*(\S+)", report)
    return int(counts["regular"]), int(counts["clustered"]), max(map(float, residuals))


@needs_phc
@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("[2 4 6]^3", None),
        ("[3 4 7 8]^4", None),
        ("[7 10]^8", None),
        ("[3 5 6]^9", osculating(range(1, 10), 6)),
        ("[2 4]^4", [line(0), line(1), line(2), [[1, 0], [0, 1], [0, 1], [0, 3]]]),
    ],
)
def test_phc_confirms_our_solutions(text, flags):
    s = sb.solve(text, flags, seed=0)
    regular, clustered, residual = verified(sb.to_phc(s))
    assert (regular, clustered) == (len(s), 0)
    assert residual < 1e-9


@needs_phc
def test_phc_would_notice_a_wrong_solution():
    text = sb.to_phc(sb.solve("[2 4]^4", seed=0))
    nudged = re.sub(r"(x31 : +)(\S+)", lambda m: f"{m[1]}{float(m[2]) + 1e-4:.16E}", text)
    assert verified(nudged)[2] > 1e-6


@needs_phc
@pytest.mark.parametrize("text", ["[3 5 6]^9", "[2 5 6] [2 4 6] [3 4 6] [3 5 6]^2"])
def test_we_certify_phcs_answers(text):
    littlewood_richardson(sb.Problem(text), Path("answer"))
    planes, problem, flags = sb.read_phc("answer")
    assert problem == sb.Problem(text)
    assert sb.certify(planes, problem, flags).complete
    assert_same_planes(planes, sb.solve(problem, flags).planes)


needs_macaulay2 = pytest.mark.skipif(not shutil.which("M2"), reason="Macaulay2 is not installed")


def in_macaulay2(script):
    Path("script.m2").write_text(script, "utf-8")
    with open("planes", "wb") as output:
        return subprocess.run(["M2", "--script", "script.m2"], stdout=output).returncode


@pytest.mark.slow
@needs_macaulay2
@pytest.mark.parametrize("kind", ["complex", "integer"])
@pytest.mark.parametrize(
    "text",
    [
        "[2 4 6]^3",
        "(1) (2,1) (1)^2 in Gr(2,5)",
        "(1,1) (2) (1)^2 in Gr(2,5)",
        "(1) () (1,1) (2) (1) in Gr(3,5)",
        "(1) (2) in Gr(1,4)",
        "(1)^3 in Gr(3,4)",
        "(2,2) in Gr(2,4)",
    ],
)
def test_macaulay2_finds_the_same_planes(text, kind):
    s = sb.solve(text, sb.random_flags(text, kind, seed=0), seed=0)
    assert in_macaulay2(sb.to_macaulay2(s)) == 0
    assert_same_planes(np.array(sb.read_flags("planes"), complex), s.planes, 1e-6)


@pytest.mark.slow
@needs_macaulay2
@pytest.mark.parametrize(
    "fault", ["{planes#0}", "{planes#0, planes#0}", "apply(planes, X -> X^{1,0,2,3})"]
)
def test_the_script_fails_on_wrong_planes(fault):
    script = sb.to_macaulay2(sb.solve("[2 4]^4", seed=0))
    assert in_macaulay2(script.replace("\n-- Each", f"\nplanes = {fault};\n-- Each")) != 0
    assert Path("planes").read_bytes() == b""


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("(1) (1,1) (2) (1) in Gr(2,5)", ["2", "1,1", "1", "1"]),
        ("(1) (2) in Gr(1,4)", ["2", "3"]),
    ],
)
def test_the_script_has_the_largest_conditions_first_and_brackets_for_points(text, written):
    script = sb.to_macaulay2(text, sb.random_flags(text, seed=0))
    assert re.findall(r"\(\{([\d,]+)\}, matrix", script) == written


def read(text):
    Path("answer").write_text(text, "utf-8")
    return sb.read_phc("answer")


def test_a_stored_answer():
    planes, problem, flags = read(SAMPLE.replace("\n", "\r\n"))
    assert rank_defect(planes, problem, flags) < 1e-12
    assert sb.certify(planes, problem, flags).complete


def test_a_plane_that_phc_lost_is_reported():
    entry = SAMPLE.split("PLANES :")[1].split()[0]
    c = sb.certify(*read(SAMPLE.replace(entry, "NaN******************")))
    assert (c.certified, c.complete) == (1, False)
    assert "not finite" in c[0].reason


@given(st.integers(0, len(SAMPLE)), st.integers(0, 3000), st.text("01 \n[]*+-.ETHN:", max_size=4))
def test_any_damage_gives_planes_or_our_error(at, cut, insert):
    try:
        planes, problem, _ = read(SAMPLE[:at] + insert + SAMPLE[at + cut :])
    except sb.InputError:
        return
    assert planes.shape[1:] == (problem.n, problem.k)
