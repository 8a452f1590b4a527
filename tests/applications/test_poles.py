import pickle
from contextlib import suppress

import numpy as np
import pytest
import sympy
from scipy import signal
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import pdist

import schubert as sb
from schubert.applications.feedback import search
from schubert.numeric.tracking.paths import JUMPED
from tests.applications.plants import gaussian, pole_error, polynomial_error, seeded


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
    result = sb.place_poles(*gaussian(m, p, seed=seed), poles, seed=seed)
    assert (result.gains.shape, result.infinite, result.complete) == ((count, m, p), 0, True)
    assert_placed(*gaussian(m, p, seed=seed), poles, result.gains)
    assert pdist(result.gains.reshape(count, -1).view(float)).min(initial=1) > 1e-6
    assert np.array_equal(result.real, abs(result.gains.imag).max(axis=(1, 2)) == 0)
    assert len(result.real_gains) % 2 == count % 2


def test_poles_without_their_conjugates_have_no_real_gain():
    result = sb.place_poles(*gaussian(2, 2), [1j, -1, -2, -3])
    assert_placed(*gaussian(2, 2), [1j, -1, -2, -3], result.gains)
    assert list(result.real) == [False, False]
    assert "no gain is real" in repr(result)


def test_poles_at_eigenvalues():
    _, b, c = gaussian(2, 2)
    a = np.diag([1.0, 2, 3, 4])
    for poles in ([1, -1, -2, -3], [1, 2, 3, 4]):
        result = sb.place_poles(a, b, c, poles)
        assert len(result.gains) + result.infinite == 2
        assert_placed(a, b, c, poles, result.gains)
    assert not result.gains[0].any()


def test_units_do_not_matter():
    a, b, c = gaussian(2, 2)
    scaled = sb.place_poles(1e6 * a, b * [1e-12, 1], 1e9 * c, [-1e6, -2e6, -3e6, -4e6])
    assert (len(scaled.gains), scaled.infinite) == (2, 0)
    assert_placed(a, b * [1e-12, 1], c * 1e3, [-1, -2, -3, -4], scaled.gains)


def test_a_state_space_object():
    control = pytest.importorskip("control")
    poles = [-1, -2, -3, -4]
    for gain in sb.place_poles(plant := control.ss(*gaussian(2, 2), 0), poles).real_gains:
        assert np.allclose(sorted(control.feedback(plant, gain).poles()), sorted(poles))
    assert np.allclose(
        np.sort(sb.place_poles(plant, poles=poles).gains.ravel()),
        np.sort(sb.place_poles(*gaussian(2, 2), poles).gains.ravel()),
    )
    plant = control.ss(*gaussian(2, 2), [[1, 2], [0, 300]])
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
    a, b, c = gaussian(1, 6)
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
    a, b, c = gaussian(2, 2)
    poles, diagonal = [-1, -2, -3, -4], np.diag([1.0, 2, 3, 4])
    q, blind = np.linalg.qr(a)[0], b * [[1], [1], [1], [0]]
    for arguments, message in [
        ((a, b, c[:1], poles), "least order that suffices is 1: give order=1 and 5 poles"),
        ((a, b.T, c, poles), "B is 2 by 4"),
        ((a, b, c, poles[:3]), "expected 4 poles"),
        ((a, b, c, [[-1, -2], [-3, -4]]), "a row or a column"),
        ((a, b, c, [-1, -2, np.nan, -4]), "finite"),
        ((a, b, c), "give A, B, C and the poles"),
        ((a, b[:, [0, 0]], c, poles), "columns of B are linearly dependent"),
        ((diagonal, blind, c, poles), "not controllable"),
        ((diagonal, b, blind.T, poles), "not observable"),
        ((q @ diagonal @ q.T, q @ blind, c, poles), "not controllable, to within rounding"),
    ]:
        with pytest.raises(sb.InputError, match=message):
            sb.place_poles(*arguments)


def test_a_chain_of_integrators():
    result = sb.place_poles(np.eye(12, k=1), np.eye(12)[:, -1:], np.eye(12), range(-12, 0))
    assert result.real_gains.tolist() == [[np.poly(range(-12, 0))[:0:-1].tolist()]]
    assert result.errors.tolist() == [0]


def test_a_deadbeat_gain():
    result = sb.place_poles([[1, 1], [0, 1]], [[0.5], [1]], np.eye(2), np.zeros((2, 1)))
    assert (result.real_gains.tolist(), result.solutions) == ([[[1, 1.5]]], None)


def test_poles_that_are_conjugate_up_to_rounding_are_paired():
    poles = np.exp(1j * np.pi * np.array([3, 5]) / 4)
    result = sb.place_poles([[0, 1], [0, 0]], [[0], [1]], np.eye(2), poles)
    assert np.allclose(result.real_gains, [[[1, 2**0.5]]], rtol=1e-15)
    assert "were paired" in repr(result)
    assert result.poles[0] == result.poles[1].conjugate() != poles[0]
    assert not sb.place_poles(
        [[0, 1], [0, 0]], [[0], [1]], np.eye(2), poles + np.array([0, 1e-9j])
    ).real.any()


def test_gains_that_doubles_cannot_hold_are_warned_of_and_digits_give_more():
    a, b, c = gaussian(2, 3)
    a, poles = a * 100 - 4000 * np.eye(6), -10.0 * np.arange(1, 7)
    rounded, long = (sb.place_poles(a, b, c, poles, digits=d, seed=0) for d in (None, 50))
    assert rounded.complete
    assert rounded.errors.min() > 0.1
    assert "WARNING" in repr(rounded)
    assert "WARNING" not in repr(long)
    assert long.errors.max() < 1e-20
    for result in (rounded, long):
        expected = [pole_error(a, b, c, poles, gain) for gain in result.gains]
        assert np.allclose(result.errors, expected, rtol=0.01, atol=0)


@pytest.mark.parametrize("poles", [[-1] * 4, [0, 0, -2, -2], [-1, -1 - 1e-9, -1 + 1e-9, -3]])
def test_errors_at_repeated_poles(poles):
    result = sb.place_poles(*gaussian(2, 2), poles, seed=0)
    expected = [pole_error(*gaussian(2, 2), poles, gain) for gain in result.gains]
    assert len(expected) == 2
    assert np.allclose(result.errors, expected, rtol=0.01, atol=0)


def check_plant(seed):
    a, b, c, poles = seeded(seed)
    (p, m), result = (len(c), b.shape[1]), sb.place_poles(a, b, c, poles, seed=seed)
    count = sb.Problem.from_partitions([[1]] * (m * p), p, m + p).count()
    assert (len(result.gains), result.complete, result.real.sum() % 2) == (count, True, count % 2)
    long = sb.place_poles(a, b, c, poles, seed=seed, digits=110)
    assert all(
        np.isclose(result.gains, gain.astype(complex), rtol=1e-11, atol=0).all(axis=(1, 2)).sum()
        == 1
        for gain in long.gains
    )
    assert max(polynomial_error(a, b, c, poles, gain) for gain in long.gains) < 1e-40
    if m == 1 and len(set(poles)) == len(poles) and seed % 4 in (0, 3) and p < 7:
        theirs = signal.place_poles(a, b, poles).gain_matrix
        assert np.allclose(result.real_gains[0] @ c, theirs, rtol=1e-6)


@pytest.mark.parametrize("seed", [seed for seed in range(36) if seed % 11 < 9])
def test_seeded_plants(seed):
    check_plant(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200))
def test_two_hundred_plants(seed):
    check_plant(seed)


def test_twelve_states():
    a, b, c = gaussian(3, 4)
    result = sb.place_poles(a, b, c, range(-12, 0), seed=0)
    assert (len(result.gains), result.complete) == (462, True)
    assert pdist(result.gains.reshape(462, -1).view(float)).min() > 1
    assert np.isclose(
        result.errors[0], pole_error(a, b, c, range(-12, 0), result.gains[0]), rtol=0.01
    )
    assert np.all(np.diff(result.errors[result.real]) >= 0)


def test_a_large_gain_whose_path_is_lost_is_undecided(monkeypatch):
    def losing(*arguments, **options):
        ends, suspects = track(*arguments, **options)
        ends.reports["status"][0] = JUMPED
        return ends, suspects

    track, arguments = search.track_reliably, (*gaussian(2, 2), [-100, -200, -300, -400])
    assert len(sb.place_poles(*arguments).gains) == 2
    monkeypatch.setattr(search, "track_reliably", losing)
    with pytest.raises(sb.IncompleteError, match="1 undecided") as caught:
        sb.place_poles(*arguments)
    assert (len(caught.value.solutions.gains), caught.value.solutions.infinite) == (1, 0)


@pytest.mark.parametrize(
    ("m", "p", "q", "count"),
    [(2, 2, 1, 8), (3, 2, 1, 55), (2, 3, 1, 55), (2, 2, 2, 32), (1, 2, 3, 1)],
)
@pytest.mark.parametrize("repeated", [False, True])
def test_compensators(m, p, q, count, repeated):
    a, b, c = gaussian(m, p, n := m * p + q * (m + p - 1))
    poles = [-1.5] * (n + q) if repeated else -np.arange(1.0, n + q + 1)
    result = sb.place_poles(a, b, c, poles, order=q, digits=40, seed=0)
    assert (result.gains.shape, result.complete, result.dimension) == (
        (count, m + q, p + q),
        True,
        0,
    )
    assert max(polynomial_error(a, b, c, poles, gain) for gain in result.gains) < 1e-25
    parts = [[x.astype(complex) for x in each] for each in result.compensators]
    values = np.array([d + z @ np.linalg.solve(0.7 * np.eye(q) - x, y) for x, y, z, d in parts])
    assert pdist(values.reshape(count, -1).view(float)).min(initial=1) > 1e-6
    assert np.array_equal(result.real, abs(values.imag).max(axis=(1, 2)) < 1e-9)


@pytest.mark.parametrize("step", [0, 0.1])
def test_compensators_as_python_controls_systems(step):
    control = pytest.importorskip("control")
    plant, poles = (
        control.ss(*gaussian(2, 2, 7), [[1, 0], [0.5, -1]], step),
        np.linspace(-0.9, 0.9, 8),
    )
    for given in (plant, control.ss2tf(plant)):
        result = sb.place_poles(given, poles, order=1, seed=0)
        assert (len(result.gains), len(result.to_control())) == (8, result.real.sum())
        assert result.real.any()
        for compensator in result.to_control():
            assert compensator.dt == step
            assert np.allclose(
                np.sort(control.feedback(plant, compensator).poles()), poles, atol=1e-5
            )
    assert "only to within rounding" in repr(result)


def test_scipys_systems():
    poles, plant = [-1, -2, -3], signal.TransferFunction([2, 1], [1, 1, -2])
    for given in (plant, plant.to_zpk(), plant.to_ss()):
        ((a, b, c, d),) = sb.place_poles(given, poles, order=1).compensators
        numerator, denominator = signal.ss2tf(a, b, c, d)
        closed = np.polyadd(np.polymul(plant.den, denominator), np.polymul(plant.num, numerator[0]))
        assert np.allclose(closed, np.poly(poles))


@pytest.mark.parametrize(
    ("m", "p", "n", "q"),
    [
        (2, 2, 3, 0),
        (3, 3, 7, 0),
        (2, 4, 7, 0),
        (3, 6, 6, 0),
        (5, 5, 9, 0),
        (2, 2, 5, 1),
        (1, 2, 3, 2),
        (2, 3, 2, 0),
        (3, 3, 1, 0),
    ],
)
def test_fewer_states_give_a_family_with_a_real_gain(m, p, n, q):
    (a, b, c), poles = gaussian(m, p, n), -np.arange(1.0, n + q + 1) / 2
    result, again, other = (sb.place_poles(a, b, c, poles, order=q, seed=s) for s in (1, 1, 2))
    assert (result.dimension, result.real[0]) == (m * p + q * (m + p - 1) - n, True)
    assert f"family of dimension {result.dimension}" in repr(result)
    assert max(polynomial_error(a, b, c, poles, gain) for gain in result.gains) < 1e-6
    assert np.array_equal(result.gains, again.gains)
    assert (other.real[0], other.errors[0] < 1e-9) == (True, True)


def test_an_input_that_does_nothing_is_only_more_freedom():
    a, b, c = gaussian(3, 2, 4)
    result = sb.place_poles(a, b * [1, 0, 1], c, [-1, -2, -3, -4], seed=0)
    assert (result.dimension, len(result.gains)) == (2, 2)
    assert_placed(a, b * [1, 0, 1], c, [-1, -2, -3, -4], result.gains)


def test_state_feedback_for_eigenvalues_that_repeat():
    a, b = np.kron(np.eye(2), [[0, 1], [0, 0]]), np.kron(np.eye(2), [[0], [1]])
    (gain,) = sb.place_poles(a, b, np.eye(4), [-1, -1, -2, -2], seed=0).real_gains
    assert np.allclose(np.poly(a - b @ gain), np.poly([-1, -1, -2, -2]))


@pytest.mark.parametrize(("states", "order"), [(4, 0), (7, 1)])
def test_the_schubert_problem_behind_the_gains(states, order):
    result = sb.place_poles(*gaussian(2, 2, states), range(-states - order, 0), order=order, seed=3)
    result = pickle.loads(pickle.dumps(result))
    proof = sb.certify(result.solutions)
    assert (proof.complete, proof.real, result.solutions.seed) == (True, result.real.sum(), 3)


@pytest.mark.parametrize("seed", range(12))
def test_sparse_plants_have_as_many_finite_gains_as_groebner_bases_find(seed):
    rng, (m, p), result = np.random.default_rng(seed), (2, 2 + seed % 2), None
    while result is None or result.dimension:
        n = m * p
        a, b, c = (rng.integers(-2, 3, s) * (rng.random(s) < 0.4) for s in [(n, n), (n, m), (p, n)])
        with suppress(sb.InputError):  # it may have fixed modes
            result = sb.place_poles(a, b, c, poles := -rng.integers(0, 4, n), seed=0, strict=False)
    k = sympy.Matrix(m, p, sympy.symbols(f"k:{n}"))
    closed = (sympy.Matrix(a) - b * k * c).charpoly().all_coeffs()
    basis = sympy.groebner(
        [x - int(y) for x, y in zip(closed, np.poly(poles))], *k, order="grevlex"
    )
    assert result.complete == (basis == [1] or basis.is_zero_dimensional)
    leading = np.array([f.monoms(order="grevlex")[0] for f in basis.polys])
    standard = sum(not (leading <= e).all(axis=1).any() for e in np.ndindex((6,) * n) if sum(e) < 6)
    assert not result.complete or result.multiplicities.sum() == standard
