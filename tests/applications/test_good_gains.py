"""Out of a family of gains, the first is small and has well conditioned poles."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal

import schubert as sb
from benchmarks import poles as benchmark
from tests.applications.plants import gaussian, masses, pole_error, polynomial_error, springs

norm = np.linalg.norm


def scipys(a, b, poles):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return signal.place_poles(a, b, poles).gain_matrix


def assert_as_good_as_scipy(a, b, poles):
    result, theirs, poles = (
        sb.place_poles(a, b, poles, seed=0),
        scipys(a, b, poles),
        np.array(poles),
    )
    ours, error = (benchmark.pole_error(a, b, k, poles) for k in (result.real_gains[0], theirs))
    assert result.errors[0] == pytest.approx(ours, rel=0.05, abs=1e-15)
    assert ours <= max(10 * error, 1e-12)
    assert norm(result.real_gains[0]) <= 2 * norm(theirs) or error > 0.1  # then it is no gain
    return result


def test_the_least_gain_of_a_diagonal_plant():
    # The trace must fall by 110, so no gain is smaller than 11 I.
    result = sb.place_poles(np.diag(range(1, 11)), np.eye(10), np.eye(10), range(-10, 0))
    assert np.allclose(result.real_gains, [11 * np.eye(10)], rtol=0, atol=1e-12)
    assert result.errors[0] < 1e-15


def test_ten_masses():
    result = assert_as_good_as_scipy(*masses(10), -1 - np.arange(20) / 20)
    assert (norm(result.gains[0]) < 10.5, result.errors[0] < 4e-15) == (True, True)


@pytest.mark.parametrize("seed", [9, 11, 14, 21, 30, 36, 37, 38, 49])
def test_state_feedback(seed):
    assert_as_good_as_scipy(*benchmark.plant(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 200))
def test_a_hundred_plants(seed):
    assert_as_good_as_scipy(*benchmark.plant(seed))


@pytest.mark.slow
def test_fifty_five_states_and_two_inputs():
    (a, b, _), poles = gaussian(2, 1, 55), -1 - np.arange(55) / 10
    assert "WARNING" in repr(sb.place_poles(a, b, poles))
    (gain,) = sb.place_poles(a, b, poles, digits=90).real_gains
    assert polynomial_error(a, b, np.eye(55), poles, gain) < 1e-40


def test_errors_of_many_close_poles():
    a, b, poles = benchmark.plant(91)
    assert assert_as_good_as_scipy(a, b, poles).errors[0] < 1e-11


def test_repeated_poles_keep_their_eigenvectors():
    result = assert_as_good_as_scipy(*masses(4), [-1] * 4 + [-2] * 4)
    assert result.errors[0] < 1e-13


def test_poles_that_repeat_more_often_than_scipy_allows():
    (a, b), poles = masses(3), [-1] * 6
    (gain,) = sb.place_poles(a, b, poles, digits=50, seed=0).real_gains
    assert polynomial_error(a, b, np.eye(6), poles, gain) < 1e-45
    assert norm(gain.astype(float)) < 2 * norm([springs(3) + np.eye(3), 2 * np.eye(3)])


def test_an_observer():
    (a, _, c), poles = gaussian(1, 3, 8), -np.arange(1.0, 9)
    (gain,) = sb.place_poles(a, np.eye(8), c, poles).real_gains
    assert norm(gain) < 1.5 * norm(scipys(a.T, c.T, poles))
    assert pole_error(a, np.eye(8), c, poles, gain) < 1e-12


def cost(a, b, c, gain):
    vectors = np.linalg.eig(a - b @ gain @ c)[1]
    return np.log(norm(gain) * norm(np.linalg.inv(vectors)))


@pytest.mark.parametrize(("m", "p", "n"), [(2, 3, 4), (3, 3, 5), (3, 3, 7)])
def test_output_feedback_is_near_a_local_minimum(m, p, n):
    (a, b, c), poles = gaussian(m, p, n), -np.arange(1.0, n + 1)
    gain = sb.place_poles(a, b, c, poles, seed=0).real_gains[0]
    assert pole_error(a, b, c, poles, gain) < 1e-11
    found = optimize.minimize(
        lambda k: cost(a, b, c, k.reshape(m, p)),
        gain.ravel(),
        method="SLSQP",
        constraints={
            "type": "eq",
            "fun": lambda k: (np.poly(a - b @ k.reshape(m, p) @ c) / np.poly(poles) - 1)[1:],
        },
    )
    assert polynomial_error(a, b, c, poles, found.x.reshape(m, p)) < 1e-4
    assert cost(a, b, c, gain) < found.fun + np.log(2)


def test_a_compensator_is_no_worse_than_a_static_gain_with_one_more_pole():
    a, b, c = gaussian(3, 3, 4)
    static = sb.place_poles(a, b, c, [-1, -2, -3, -4], seed=0).real_gains[0]
    dynamic = sb.place_poles(a, b, c, [-1, -2, -3, -4, -5], order=1, seed=0).real_gains[0]
    assert norm(dynamic) < 2 * np.hypot(norm(static), 5)
    assert pole_error(a, b, c, [-1, -2, -3, -4, -5], dynamic) < 1e-13


def test_a_family_whose_slices_are_too_large():
    (a, b, c), poles = gaussian(5, 5, 18), np.linspace(-0.5, -2, 9) + 1j * np.linspace(3, 0.5, 9)
    poles = np.r_[poles, poles.conj()]
    (gain,) = sb.place_poles(a, b, c, poles, digits=40, seed=0).real_gains
    assert polynomial_error(a, b, c, poles, gain) < 1e-30


def test_feedthrough():
    (a, b, c), d = gaussian(2, 3, 4), np.arange(6).reshape(3, 2) / 10
    gain = sb.place_poles(a, b, c, d, [-1, -2, -3, -4], seed=0).real_gains[0]
    effective = gain @ np.linalg.inv(np.eye(3) + d @ gain)
    assert pole_error(a, b, c, [-1, -2, -3, -4], effective) < 1e-11


def test_inputs_that_act_alike_share_the_work():
    (gain,) = sb.place_poles([[0, 1], [0, 0]], [[0, 0], [1, 2]], [-1, -2]).real_gains
    assert np.allclose(gain, np.outer([0.2, 0.4], [2, 3]))
    b, c = [[0, 0, 0, 0], [0, 0, 0, 0], [0, 1, 0, 0], [1, 0, 1, 1]], np.eye(4)[[0, 3]]
    result = sb.place_poles(np.eye(4, k=1), b, c, [-1, 0, -2, -2, -1], order=1, seed=436)
    assert polynomial_error(np.eye(4, k=1), b, c, [-1, 0, -2, -2, -1], result.gains[0]) < 1e-12


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(2, 4), st.integers(0, 1))
def test_errors_are_true_for_any_family(seed, m, p, order):
    n = m + p - 2
    (a, b, c), poles = gaussian(m, p, n, seed), -np.arange(1.0, n + order + 1)
    result = sb.place_poles(a, b, c, poles, order=order, seed=seed)
    error = pole_error(a, b, c, poles, result.real_gains[0])
    assert error < 1e-10
    assert result.errors[0] == pytest.approx(error, rel=0.05, abs=1e-17)


def test_a_structured_plant_with_many_paths_to_infinite_gain():
    a, b, c = springs(12), np.eye(12)[:, [0, 7]], np.eye(12)[[3, 11]]
    poles = [-Fraction(i, 3) for i in range(1, 16)]
    result = sb.place_poles(a, b, c, poles, order=3, digits=30, seed=1)
    assert (len(result.gains) + result.diverging, result.complete) == (128, False)
    assert f"{result.diverging} paths head for infinite gain" in repr(result)
    assert (result.real[0], 40 < result.diverging < 50) == (True, True)
    exact = [float(z) for z in poles]
    assert max(polynomial_error(a, b, c, exact, gain) for gain in result.gains) < 1e-14
