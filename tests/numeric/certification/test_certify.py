from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from benchmarks.answers import rows
from schubert.api.views import data_of
from schubert.inputs import read_instance
from schubert.numeric.arithmetic.balls import dyadic
from schubert.numeric.certification import arb_test, bulk_test
from schubert.numeric.certification.boxes import NO_BOX, Box, Boxes
from schubert.numeric.certification.verifier import Claim, recheck
from schubert.numeric.equations.targets import Target
from schubert.numeric.execution.pools import ALONE
from schubert.numeric.execution.progress import Reporter
from schubert.numeric.instances.changes import Change
from tests.support import four_lines, line, osculating

TEXT = "[2 4 6] [3 5 6]^6"
RATIONAL = [line(0), line(1), line(Fraction(-2, 3)), [[1, 2], [Fraction(1, 7), 1], [3, 1], [5, -3]]]


@pytest.fixture(scope="module")
def s():
    return sb.solve(TEXT, sb.random_flags(TEXT, "integer", seed=0), seed=0)


@pytest.mark.parametrize(("text", "count"), rows("suite"))
def test_the_suite_certifies(text, count):
    generic = sb.solve(text, seed=0)
    c = sb.certify(generic)
    assert (c.certified, c.distinct, c.real, c.complete, c.reasons) == (
        count,
        count,
        None,
        True,
        [],
    )
    integer = generic.move(sb.random_flags(text, "integer", seed=0), seed=0)
    c = sb.certify(integer)
    assert (c.certified, c.distinct, c.real + c.nonreal, c.complete) == (count, count, count, True)
    imaginary = abs((integer.planes @ integer.planes.conj().swapaxes(1, 2)).imag).max(axis=(1, 2))
    assert [x.real for x in c] == (imaginary < 1e-8).tolist()


@pytest.mark.parametrize(("sign", "real"), [(1, 2), (-1, 0)])
def test_nearly_double_solutions(sign, real):
    c = sb.certify(sb.solve("[2 4]^4", four_lines(Fraction(sign, 10**40)), seed=0))
    assert (c.distinct, c.real, c.nonreal, c.complete) == (2, real, 2 - real, True)


@pytest.mark.parametrize("offset", [0, 1e-30, 1e-9, 1e-9j])
@pytest.mark.parametrize("flags", [four_lines(0), [line(s) for s in range(4)]])
def test_singular_solutions_are_never_certified(flags, offset):
    c = sb.certify([[1, 0], [offset, 0], [0, 1], [0, offset]], "[2 4]^4", flags)
    assert (len(c), c.certified, c.complete) == (1, 0, False)
    assert c[0].reason


def test_a_double_solution_is_neither_certified_nor_refined():
    double = sb.solve("[2 4]^4", four_lines(0), seed=0, strict=False)
    assert sb.certify(double).certified == 0
    with pytest.raises(sb.ConvergenceError, match="multiplicity 2"):
        double[0].refine(30)


def test_one_solution_and_bare_planes(s):
    assert (sb.certify(s[3]).certified, sb.certify(s[3]).complete) == (1, False)
    for planes in (s.planes, s.planes.tolist(), list(s.planes), [x.refine(20) for x in s]):
        assert sb.certify(planes, problem=s.problem, flags=s.flags).complete
    for plane in (s.planes[0], s.planes[0].tolist(), s[0].refine(20)):
        assert sb.certify(plane, problem=TEXT, flags=s.flags).certified == 1


def test_solutions_of_other_flags_are_refused(s):
    c = sb.certify(s.planes, TEXT, sb.random_flags(TEXT, "integer", seed=1))
    assert (c.certified, c.complete, len(c.reasons)) == (0, False, len(s) + 1)


@pytest.mark.parametrize("position", [0, 6])
def test_a_plane_that_misses_one_condition_is_refused(s, position):
    flags = s.flags.copy()
    flags[position, 0, 0] += 1
    assert sb.certify(s, flags=flags).certified == 0


def test_a_plane_merely_in_the_basin_is_refused(s):
    off = s.planes[0] + 1e-5 * np.eye(6, 3)[::-1]
    assert "past the tolerance" in sb.certify(off, TEXT, s.flags)[0].reason
    certificate = sb.certify(off, TEXT, s.flags, tolerance=1e-3)[0]
    q = np.linalg.qr(off)[0]
    sine = np.linalg.norm(q - s.planes[0] @ (s.planes[0].conj().T @ q), 2)
    assert sine <= certificate.distance < 20 * sine


def test_one_solution_twice_is_not_distinct(s):
    planes = s.planes.copy()
    planes[1] = planes[0] @ np.array([[1, 2j, 0], [0, 1, 5], [3, 0, 1]])
    c = sb.certify(planes, TEXT, s.flags)
    assert (c.certified, c.distinct, c.complete) == (len(s), len(s) - 1, False)
    assert "not proved distinct" in c.reasons[0]


@pytest.mark.parametrize("judges", ["kernel", "Arb", "one each"])
def test_one_solution_in_two_charts_is_not_distinct(s, judges):
    charts, plane = np.array([(0, 1, 2, 3, 4, 5), (1, 3, 5, 0, 2, 4)]), s.planes[0]
    centres = np.array([plane[c[3:]] @ np.linalg.inv(plane[c[:3]]) for c in charts])
    centres, instance = centres.reshape(2, 9, 1), data_of(s).instance
    boxes = Boxes(charts, centres, np.array([30, 30]))
    if judges == "one each":
        boxes.in_arb[1] = boxes[1]
    claim = Claim(instance, Change.identity(instance.model), boxes)
    proof = recheck(claim, ALONE, Reporter(), arb_only=judges == "Arb")
    assert (proof.certified.sum(), proof.distinct.sum()) == (2, 1)


@settings(max_examples=150)
@given(st.integers(0, 40), st.integers(0, 44), st.integers(0, 3), st.sampled_from([1, -1, 1j]))
def test_a_box_passes_only_with_exactly_one_solution_inside(depth, shift, entry, direction):
    epsilon = Fraction(1, 2**20)
    instance = read_instance(sb.Problem("[2 4]^4"), four_lines(epsilon))
    roots = [np.eye(2).reshape(4, 1) * sign * 2.0**-10 for sign in (1, -1)]
    centre = roots[0].astype(complex)
    centre.flat[entry] += direction * 2.0**-shift
    inside = [abs((root - centre).view(float)).max() <= 2.0**-depth for root in roots]
    target, chart = Target(instance, Change.identity(instance.model)), (0, 2, 1, 3)
    verdicts = [arb_test.check(target, Box(chart, centre, depth, 100)) is not None]
    for kind in bulk_test.KINDS:
        judge = bulk_test.BoxTest.of(target, kind, distances=False)
        verdicts += [judge.check(np.array([chart]), centre[None], depth, None).depths != NO_BOX]
    assert sum(inside) == 1 or not any(verdicts)
    assert all(verdicts[::2]) or not (20 < depth < shift - 1)
    assert all(verdicts) or not (20 < depth < min(shift - 1, 35))


def test_planes_that_are_no_planes():
    planes = [np.full((4, 2), np.nan), np.ones((4, 2))]
    assert [c.reason[:9] for c in sb.certify(planes, "[2 4]^4", RATIONAL)] == [
        "it has an",
        "its colum",
    ]
    with pytest.raises(sb.InputError, match="should be 4 by 2"):
        sb.certify(np.eye(2, 4), "[2 4]^4", RATIONAL)
    with pytest.raises(sb.InputError, match="problem= and flags="):
        sb.certify(np.eye(4, 2))


def exact_roots():
    a, b, c, d = sympy.symbols("a:d")
    system = sb.equations("[2 4]^4", RATIONAL, on=[[1, 0], [a, b], [0, 1], [c, d]])
    first, second = sympy.solve(system, system.variables, dict=True)
    return system.plane.subs(first), system.plane.subs(second)


def holds(ball, number):
    parts = zip((ball.real, ball.imag), sympy.N(number, 120, chop=True).as_real_imag())
    return all(
        abs(sympy.Rational(x) - dyadic(b)) <= dyadic(b.rad()) + Fraction(1, 10**110)
        for b, x in parts
    )


def test_enclosures_hold_sympys_roots():
    matches = []
    for certificate in sb.certify(sb.solve("[2 4]^4", RATIONAL, seed=0)):
        in_chart = [root * root[certificate.chart, :].inv() for root in exact_roots()]
        matches.append([all(map(holds, certificate.enclosure.entries(), x)) for x in in_chart])
        assert max(z.rad() for z in certificate.enclosure.entries()) < 1e-15
    assert sorted(matches) == [[False, True], [True, False]]


def test_refinement_to_a_thousand_digits():
    before = mpmath.mp.prec, flint.ctx.prec
    solutions = sb.solve("[2 4]^4", RATIONAL, seed=0)
    refined = [x.refine(digits=1000) for x in solutions]
    assert (mpmath.mp.prec, flint.ctx.prec) == before
    with mpmath.workdps(1100):
        for x, plane in zip(refined, solutions.planes):
            assert abs(np.array(x.tolist(), complex) - plane).max() < 1e-12
            assert mpmath.norm(x.H * x - mpmath.eye(2)) < mpmath.mpf(10) ** -1000
        for root in exact_roots():
            y = mpmath.matrix(root.evalf(1100).tolist())
            errors = sorted(mpmath.norm(y - x * (x.H * y)) / mpmath.norm(y) for x in refined)
            assert errors[0] < mpmath.mpf(10) ** -1000 < 0.01 < errors[1]


@pytest.mark.parametrize(
    ("points", "real"),
    [
        ([0, 1, 2j, -2j], True),
        ([0, 1, (1 + sympy.sqrt(-5)) / 3, (1 - sympy.sqrt(-5)) / 3], True),
        ([0, 1, 2j, -3j], False),
        ([0, 1, sympy.sqrt(-5), 1 + sympy.sqrt(-5)], False),
    ],
)
def test_conjugate_pairs_of_flags_make_a_real_instance(points, real):
    c = sb.certify(sb.solve("[2 4]^4", osculating(points, 4), seed=0))
    assert c.complete
    assert (c.real + c.nonreal == 2) if real else (c.real is None)


def test_real_flags_in_complex_bases_are_real():
    flags = [np.array(flag) @ [[1j, 2], [0, 1 + 1j]] for flag in four_lines(4)]
    assert sb.certify(sb.solve("[2 4]^4", flags, seed=0)).real == 2
