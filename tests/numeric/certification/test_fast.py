"""The prover in kernels: Arb must agree with it, and it must refuse what is false."""

import ctypes
import ctypes.util
import platform
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from benchmarks.given import CASES, FAMILIES
from schubert.api.views import data_of
from schubert.numeric.certification import arb_test, bulk_test
from schubert.numeric.certification.distinctness import keys_of
from schubert.numeric.certification.prover import prove_ends
from schubert.numeric.execution.pools import ALONE
from schubert.numeric.simd.ball_arrays import Balls
from tests.support import four_lines, line, osculating, problems


def assert_arb_agrees(solutions, certification, sample=6):
    planes, proof = solutions.planes, data_of(certification)
    assert not proof.boxes.in_arb
    for index in range(0, len(planes), 1 + len(planes) // sample):
        found = arb_test.check(proof.exact, proof.boxes[index])
        assert found.real == {bulk_test.REAL: True, bulk_test.NOT_REAL: False}.get(
            proof.reality[index]
        )
        distance = arb_test.distance_to(planes[index], proof.exact, found)
        assert distance < 1e-8
        assert proof.distances[index] < 1e-9


@pytest.mark.parametrize(
    ("text", "family"),
    [pytest.param(*case, marks=[pytest.mark.slow] * ("15" in case[0])) for case in CASES],
)
def test_users_flags_stay_in_the_kernels_and_arb_accepts_their_boxes(text, family):
    problem = sb.Problem(text)
    s = sb.solve(problem, FAMILIES[family](problem), seed=0)
    c = sb.certify(s)
    assert (s.statistics.multiprecision, data_of(s).extended, c.complete) == (0, [], True)
    assert c.real == len(s) or family == "integer"
    assert_arb_agrees(s, c)


@settings(max_examples=40)
@given(problems(7), st.sampled_from(["complex", "real", "integer"]))
def test_every_kind_of_condition(problem, kind):
    s = sb.solve(problem, sb.random_flags(problem, kind, seed=1), seed=0)
    c = sb.certify(s)
    assert c.complete
    assert_arb_agrees(s, c, sample=2)


def kernels_alone(solutions, ends=None):
    solved = data_of(solutions)
    starts = solved.starts(np.arange(len(solved)))
    return prove_ends([solved.target], [starts if ends is None else ends(starts)], ALONE)[0]


def test_a_singular_solution_is_refused():
    double = sb.solve("[2 4]^4", four_lines(0), seed=0, strict=False)
    assert not kernels_alone(double).certified.any()
    family = sb.solve("[2 4]^4", [line(s) for s in range(4)], seed=0, strict=False)
    points = np.array([point.plane for point in family.singular])
    change = data_of(family).target.change
    assert not kernels_alone(family, lambda _: change.forwards(points)).certified.any()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pair_1e_20_from_real_is_left_to_arb(sign):
    s = sb.solve("[2 4]^4", four_lines(Fraction(sign, 10**40)), seed=0)
    assert not kernels_alone(s).certified.any()
    assert sb.certify(s).real == 1 + sign


@pytest.mark.parametrize("exponent", [6, 12, 18, 24])
def test_a_nearly_real_pair_is_never_called_real(exponent):
    proof = kernels_alone(sb.solve("[2 4]^4", four_lines(Fraction(-1, 10**exponent)), seed=0))
    assert proof.tally(bulk_test.REAL) == 0
    assert proof.tally(bulk_test.NOT_REAL) == 2 or exponent > 18


def test_a_repeated_plane_is_not_distinct():
    s = sb.solve("[3 5]^6", osculating(range(6), 5), seed=0)
    proof = kernels_alone(s, lambda starts: starts[[0, 1, 2, 3, 3]])
    assert (proof.certified.sum(), proof.distinct.sum(), proof.complete) == (5, 4, False)


@pytest.mark.parametrize("kind", bulk_test.KINDS)
@pytest.mark.parametrize("offset", [1e-12, 1e-7, 1e-3, 1])
def test_the_distance_of_a_wrong_plane_is_not_understated(kind, offset):
    s = sb.solve("[3 5]^6", osculating(range(1, 7), 5), seed=0)
    solved, boxes = data_of(s), data_of(sb.certify(s)).boxes
    wrong = s.planes + offset * np.random.default_rng(0).normal(size=s.planes.shape)
    exact = np.array([x.refine(30).tolist() for x in s], complex)
    outside = (q := np.linalg.qr(wrong)[0]) - exact @ (exact.conj().swapaxes(1, 2) @ q)
    judge = bulk_test.BoxTest.of(solved.target, kind, distances=True)
    verdicts = judge.check(boxes.charts, boxes.centres, 36, bulk_test.Balls.around(wrong))
    sines = np.linalg.norm(outside, 2, axis=(1, 2))
    assert (sines - 1e-15 <= verdicts.distances).all()
    assert (verdicts.distances < 2 * sines + 1e-8).all()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names a rounding mode of x86")
def test_nothing_is_proved_in_doubles_under_another_rounding_mode():
    s, library = sb.solve("[2 4]^4", seed=0), ctypes.CDLL(ctypes.util.find_library("m"))
    assert kernels_alone(s).complete
    library.fesetround(0x800)
    try:
        proof = kernels_alone(s)
    finally:
        library.fesetround(0)
    assert not proof.certified.any()


def test_a_proof_does_not_depend_on_the_workers():
    s = sb.solve("[4 6 7]^12", osculating(range(1, 13), 7), seed=0)
    a, b = (data_of(sb.certify(s, workers=workers)) for workers in (1, 3))
    assert np.array_equal(a.boxes.centres, b.boxes.centres)
    assert np.array_equal(a.distances, b.distances)


def test_arb_alone_uses_no_kernel(monkeypatch):
    sb.certify(sb.solve("[3 5]^6", osculating([0, 1e-4, 1, 2, 3, 90], 5), seed=0)).save("c.npz")
    monkeypatch.delattr("schubert.numeric.compiling.compiler.Compiled.load")
    assert sb.verify("c.npz", arb=True).real == 5


@pytest.mark.parametrize("points", [range(1000, 1006), [0, 1, 2, 3, 1j, 5]])
def test_an_items_own_box_is_in_the_users_coordinates(points):
    s = sb.solve("[3 5]^6", osculating(points, 5), seed=0)
    for plane, item in zip(s.planes, sb.certify(s)):
        centre = np.array(item.enclosure.tolist(), complex)
        assert np.allclose(centre, plane @ np.linalg.inv(plane[list(item.chart)]), atol=1e-8)
        assert max(z.rad() for z in item.enclosure.entries()) < float(item.radius)
        assert item.real == (1j not in points)


def test_the_keys_of_planes_take_no_function_that_machines_round_differently():
    """For the plane of e_1 the key is the product of the first entries of the two vectors."""
    (key,) = keys_of(Balls.around(np.eye(2, 1, dtype=complex)[None]), (1,))
    assert key[:2].tolist() == [round(x * 2**30) / 2**30 for x in key[:2]]
    assert key[2] < 1e-28


@pytest.mark.parametrize("text", ["(1)^47 in Gr(47,48)", "(1)^47 in Gr(1,48)"])
def test_planes_of_many_columns_are_proved_in_doubles(monkeypatch, text):
    s = sb.solve(text, seed=1)
    monkeypatch.setattr(bulk_test, "KINDS", bulk_test.KINDS[:1])
    monkeypatch.delattr("schubert.numeric.certification.prover._in_arb")
    monkeypatch.delattr("schubert.numeric.instances.conjugation._key")
    assert sb.certify(s).complete


def test_a_plane_of_many_columns_is_refined():
    (x,) = sb.solve("(1,1,1,1,1,1,1,1,1,1)^4 in Gr(40,41)", seed=1)
    assert abs(np.array(x.refine(30).tolist(), complex) - x.plane).max() < 1e-12
