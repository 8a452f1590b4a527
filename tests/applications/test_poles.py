import numpy as np
import pytest
import sympy
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import pdist

import schubert as sb


def system(m, p, seed=0):
    rng = np.random.default_rng([m, p, seed])
    return rng.normal(size=(m * p, m * p)), rng.normal(size=(m * p, m)), rng.normal(size=(p, m * p))


def assert_placed(a, b, c, poles, gains, tolerance=1e-6):
    for gain in gains:
        errors = abs(np.linalg.eigvals(a - b @ gain @ c)[:, None] - np.array(poles, complex))
        assert errors[linear_sum_assignment(errors)].max() < tolerance


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("m", "p", "count"),
    [(1, 1, 1), (1, 3, 1), (3, 1, 1), (2, 2, 2), (2, 3, 5), (3, 2, 5), (3, 3, 42)],
)
def test_random_systems(m, p, count, seed):
    upper = 2 * np.exp(1j * np.linspace(0.4, 2.7, m * p // 2))
    poles = [*upper, *upper.conj(), *[-2.0] * (m * p % 2)]
    result = sb.place_poles(*system(m, p, seed), poles, seed=seed)
    assert (result.gains.shape, result.infinite, result.complete) == ((count, m, p), 0, True)
    assert_placed(*system(m, p, seed), poles, result.gains)
    assert pdist(result.gains.reshape(count, -1).view(float)).min(initial=1) > 1e-6
    assert np.array_equal(result.real, abs(result.gains.imag).max(axis=(1, 2)) == 0)
    assert len(result.real_gains) % 2 == count % 2


def test_poles_without_their_conjugates_have_no_real_gain():
    result = sb.place_poles(*system(2, 2), [1j, -1, -2, -3])
    assert_placed(*system(2, 2), [1j, -1, -2, -3], result.gains)
    assert list(result.real) == [False, False]


def test_poles_at_eigenvalues():
    _, b, c = system(2, 2)
    a = np.diag([1.0, 2, 3, 4])
    for poles in ([1, -1, -2, -3], [1, 2, 3, 4]):
        result = sb.place_poles(a, b, c, poles)
        assert len(result.gains) + result.infinite == 2
        assert_placed(a, b, c, poles, result.gains)
    assert not result.gains[0].any()


def test_units_do_not_matter():
    a, b, c = system(2, 2)
    scaled = sb.place_poles(1e6 * a, b * [1e-12, 1], 1e9 * c, [-1e6, -2e6, -3e6, -4e6])
    assert (len(scaled.gains), scaled.infinite) == (2, 0)
    assert_placed(a, b * [1e-12, 1], c * 1e3, [-1, -2, -3, -4], scaled.gains)


def test_a_state_space_object():
    control = pytest.importorskip("control")
    poles = [-1, -2, -3, -4]
    for gain in sb.place_poles(plant := control.ss(*system(2, 2), 0), poles).real_gains:
        assert np.allclose(sorted(control.feedback(plant, gain).poles()), sorted(poles))
    assert np.allclose(
        np.sort(sb.place_poles(plant, poles=poles).gains.ravel()),
        np.sort(sb.place_poles(*system(2, 2), poles).gains.ravel()),
    )
    plant = control.ss(*system(2, 2), [[1, 2], [0, 300]])
    gains = sb.place_poles(plant, poles).real_gains
    assert len(gains) == 2
    for gain in gains:
        assert np.allclose(sorted(control.feedback(plant, gain).poles()), sorted(poles))


def test_a_solution_at_infinite_gain():
    # For these two coupled double integrators, SymPy finds only one finite gain.
    a = sympy.Matrix([[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1], [1, 0, 0, 0]])
    b = sympy.Matrix([[0, 0], [1, 0], [0, 0], [0, 1]])
    c = sympy.Matrix([[1, 1, 0, 0], [1, 1, 1, 0]])
    k, s = sympy.Matrix(2, 2, sympy.symbols("k:4")), sympy.Symbol("s")
    poles = [-1, -2, -3, -4]
    closed = (a - b * k * c).charpoly(s).as_expr()
    finite = sympy.solve([closed.subs(s, pole) for pole in poles], list(k), dict=True)
    result = sb.place_poles(a, b, c, poles)
    assert (len(result.gains), result.infinite, result.complete) == (
        len(finite),
        2 - len(finite),
        True,
    )
    assert result.infinite == 1
    assert np.allclose(result.gains, [np.array(k.subs(values), float) for values in finite])


@pytest.mark.parametrize("rounded", [False, True])
def test_when_no_gain_can_move_the_trace(rounded):
    rng = np.random.default_rng(1)
    a, b, c = rng.integers(-5, 6, (4, 4)), np.eye(4)[:, :2], np.eye(4)[2:]
    if rounded:  # CB is then zero only to within rounding
        q = np.linalg.qr(rng.normal(size=(4, 4)))[0]
        a, b, c = q @ a @ q.T, q @ b, c @ q.T
    result = sb.place_poles(a, b, c, [-11, -2, -3, -4])
    assert (result.gains.shape, result.infinite, result.complete) == ((0, 2, 2), 2, True)


def test_a_gain_that_is_large_but_well_determined_is_returned():
    a, b, c = system(1, 6)
    poles = -100.0 * np.arange(1, 7)
    (gain,) = sb.place_poles(a, b, c, poles).real_gains
    krylov = np.hstack([np.linalg.matrix_power(a, i) @ b for i in range(6)])
    ackermann = np.linalg.inv(krylov)[-1] @ np.linalg.multi_dot([a - s * np.eye(6) for s in poles])
    assert abs(gain).max() > 1e12
    assert np.allclose(gain @ c, ackermann, rtol=1e-6)


def test_gains_that_are_not_isolated():
    a, b, c = np.random.default_rng(1).integers(-5, 6, (4, 4)), np.eye(4)[:, :2], np.eye(4)[2:]
    with pytest.raises(sb.IncompleteError, match="not isolated") as caught:
        sb.place_poles(a, b, c, [np.trace(a) + 19, -12, -3, -4])
    assert not caught.value.solutions.complete


def test_bad_systems():
    a, b, c = system(2, 2)
    poles, diagonal = [-1, -2, -3, -4], np.diag([1.0, 2, 3, 4])
    q, blind = np.linalg.qr(a)[0], b * [[1], [1], [1], [0]]
    for arguments, message in [
        ((a, b, c[:1], poles), "must be 2 states, not 4"),
        ((a, b.T, c, poles), "B is 2 by 4"),
        ((a, b, c, poles[:3]), "expected 4 poles"),
        ((a, b, c, [-1, -2, -1, -4]), "pole 3 equals pole 1"),
        ((a, b, c, [-1, -2, np.nan, -4]), "finite"),
        ((a, b, c), "give A, B, C and the poles"),
        ((a, b[:, [0, 0]], c, poles), "columns of B are linearly dependent"),
        ((diagonal, blind, c, poles), "not controllable"),
        ((diagonal, b, blind.T, poles), "not observable"),
        ((q @ diagonal @ q.T, q @ blind, c, poles), "not controllable, to within rounding"),
    ]:
        with pytest.raises(sb.InputError, match=message):
            sb.place_poles(*arguments)
