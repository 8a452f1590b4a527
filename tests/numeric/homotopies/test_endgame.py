"""The Cauchy endgame, and what Arb makes of its limits."""

import logging
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
import sympy
from flint import acb_mat, arb
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from benchmarks import peers
from benchmarks.definitions import statements
from benchmarks.degenerate import KINDS, candidates, verdict
from schubert.api.views import data_of
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.execution import processes
from tests.support import assert_same_planes, four_lines, line, osculating

EIGHTH_ROOTS = [sympy.exp(sympy.pi * sympy.I * j / 4) for j in range(8)]


def test_triple_solutions_need_no_mpmath():
    s = sb.solve("[3 5 6]^9", osculating([0, *EIGHTH_ROOTS], 6), seed=0, strict=False)
    assert verdict(s) == [1] * 36 + [3, 3]
    assert s.statistics.multiprecision == 0
    assert sb.certify(s).distinct == 36


@pytest.mark.parametrize(
    "text", ["[3 5]^6", "(1)^6 in LG(3)", "(1)^6 in OG(3)", "13245^4 12435^4 in Fl(2,3;5)"]
)
def test_the_points_of_a_family_meet_the_conditions(text, caplog):
    problem = sb.Problem(text)
    points = [0, *range(len(problem.conditions) - 1)]
    flags = [sb.osculating_flag(t, problem.space) for t in points]
    with caplog.at_level(logging.DEBUG, "schubert"):
        s = sb.solve(problem, flags, seed=0, strict=False)
    assert verdict(s) is None
    assert len(s.singular) == problem.count() > s.statistics.multiprecision
    assert "next, the Cauchy endgame" in caplog.text
    for point in s.singular:
        for condition, flag in zip(problem.conditions, s.flags):
            for a, j, d in statements(problem, condition):
                both = np.hstack([point.plane[:, :a], np.linalg.qr(flag)[0][:, :j]])
                assert np.linalg.matrix_rank(both, tol=1e-12) <= a + j - d


@pytest.mark.parametrize("digits", [12, 20, 32, 44, 60])
@pytest.mark.parametrize("sign", [1, -1])
def test_close_solutions_stay_two(digits, sign):
    proof = sb.certify(sb.solve("[2 4]^4", four_lines(Fraction(sign, 10**digits)), seed=0))
    assert (proof.complete, proof.real) == (True, 1 + sign)


@pytest.mark.parametrize("digits", [25, 44, 66])
@pytest.mark.parametrize("moved", [0, 1])
def test_a_triple_solution_that_is_split_is_three(digits, moved):
    points = [0, 1, sympy.I, -1, -sympy.I]
    exact = sb.solve("[2 5] [3 5]^4", osculating(points, 5), seed=0, strict=False)
    assert verdict(exact) == [3]
    points[moved] += sympy.Rational(1, 10**digits)
    assert sb.certify(sb.solve("[2 5] [3 5]^4", osculating(points, 5), seed=0)).complete


@pytest.mark.parametrize("digits", [25, 50])
def test_a_family_that_is_perturbed_is_none(digits):
    fourth = np.array(line(3), object)
    fourth[2, 0] += Fraction(1, 10**digits)
    assert sb.certify(sb.solve("[2 4]^4", [line(0), line(1), line(2), fourth], seed=0)).complete


@pytest.mark.parametrize("kind", KINDS)
def test_the_endgame_and_mpmath_give_the_same_verdicts(kind, request):
    instances = [x for x in islice(candidates(kind), 12) if x.problem.count() <= 4]
    quick = [x.solved() for x in instances]
    request.getfixturevalue("without_endgame")
    slow = [x.solved() for x in instances]
    assert sum(s.statistics.multiprecision for s in slow) > 1
    for a, b in zip(quick, slow):
        assert (verdict(a), len(a)) == (verdict(b), len(b))
        if len(a):
            assert_same_planes(a.planes, b.planes)


@pytest.mark.parametrize("seed", [44, 51, 59, 79, 112, 125, 134])
def test_balancing_without_a_minimum_puts_no_small_scale_into_the_equations(seed):
    s = next(islice(candidates("shared subspaces"), seed, None)).solved()
    assert verdict(s) is None
    assert data_of(s).target.change.loss <= 20  # bits; the entries have a single digit


@pytest.mark.slow
@pytest.mark.skipif(not peers.has_msolve(), reason="needs msolve")
@pytest.mark.parametrize("kind", KINDS)
def test_the_verdicts_are_msolves(kind):
    for instance in islice(candidates(kind), 40):
        assert verdict(instance.solved()) == instance.multiplicities()


@pytest.mark.usefixtures("without_endgame")
def test_helper_processes_track_in_mpmath_as_this_one_does(monkeypatch):
    flags, received = osculating([0, *range(7)], 6), []
    alone = sb.solve("[4 6]^8", flags, seed=0, workers=1, strict=False)
    exchange = processes._Helpers.exchange

    def patiently(helpers, waiting):  # on a quick machine the work would be over before they start
        processes.first_completed(helpers._trials)
        for result in exchange(helpers, waiting):
            received.append(result)
            yield result

    monkeypatch.setattr("schubert.numeric.homotopies.adaptive.cores", lambda: 2)
    monkeypatch.setattr(processes, "_START", 0)
    monkeypatch.setattr(processes._Helpers, "exchange", patiently)
    shared = sb.solve("[4 6]^8", flags, seed=0, workers=2, strict=False)
    assert received
    assert shared.statistics == alone.statistics
    assert np.array_equal([x.plane for x in shared.singular], [x.plane for x in alone.singular])


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.lists(st.integers(0, 60), max_size=5))
def test_numerical_pivots_count_the_singular_values_above_a_tolerance(seed, exponents):
    rng, exponents = np.random.default_rng(seed), [e for e in exponents if abs(e - 40) > 3]
    with balls.working_precision(400):
        middle = acb_mat(7, 5)
        for i, exponent in enumerate(exponents):
            middle[i, i] = arb(10) ** -exponent
        u, v = (balls.enclose_matrix(np.linalg.qr(rng.normal(size=(n, n)))[0]) for n in (7, 5))
        pivots = linalg.numerical_pivots((u * middle * v).mid(), arb(10) ** -40)
    assert len(pivots.rows) == len(set(pivots.columns)) == sum(e < 40 for e in exponents)


def test_the_effort_bounds_the_endgame_too(monkeypatch):
    monkeypatch.setenv("SCHUBERT_MAX_EFFORT", "20000")
    s = sb.solve("[3 5 6]^9", osculating([*range(8), 7], 6), seed=0, strict=False)
    assert s.statistics.multiprecision < len(s.singular) < 21
    assert f"{42 - len(s.singular)} unresolved" in str(s)
