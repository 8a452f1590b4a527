"""The reported errors of poles against exact characteristic polynomials; and weak couplings."""

from fractions import Fraction

import numpy as np
import pytest
from flint import ctx, fmpq, fmpq_mat
from scipy import signal
from scipy.linalg import block_diag, solve_continuous_are
from scipy.optimize import linear_sum_assignment

import schubert as sb
from schubert.applications.feedback import choosing, pole_errors
from tests.applications.plants import gaussian


def exact_error(a, b, gain, poles):
    """From FLINT's certified roots of the closed loop's polynomial over the rationals."""
    x, y, k = (
        fmpq_mat([[fmpq(*float(z).as_integer_ratio()) for z in row] for row in m])
        for m in (a, b, gain)
    )
    with ctx.workprec(200):
        roots = [z for z, times in (x - y * k).charpoly().complex_roots() for _ in range(times)]
        errors = np.array([[float(abs(z / complex(p) - 1)) for z in roots] for p in poles])
    return errors[linear_sum_assignment(errors**2)].max()


def stiff(seed, half):
    """Lightly damped modes, two fast actuators, and fixed modes of which one is double."""
    rng = np.random.default_rng(seed)
    turns = [[[-w / 30, w], [-w, -w / 30]] for w in np.geomspace(0.1, 300, half)]
    fixed = [-20.0, -20.0, -20.0 - 2.0 ** -rng.integers(1, 40), -5.25][: 2 + seed % 3]
    a, n = block_diag(*turns, -1e3, -1e3, *fixed), 2 * half
    a[:n, n:] = rng.normal(size=(n, 2 + len(fixed)))
    b = np.eye(len(a))[:, n : n + 2] * 8e5
    x, y = a[: n + 2, : n + 2], b[: n + 2]
    gain = y.T @ solve_continuous_are(x, y, np.eye(n + 2), np.eye(2))
    return a, b, np.r_[np.linalg.eigvals(x - y @ gain), fixed]


def clustered(seed, half):
    """A Gaussian plant with a Jordan block that is fixed, and poles in tight clusters."""
    rng, n = np.random.default_rng(seed), 2 * half
    a = block_diag(rng.normal(size=(n, n)), [[-3, 1], [0, -3]])
    a[:n, n:] = rng.normal(size=(n, 2))
    b = np.vstack([rng.normal(size=(n, 1 + seed % 3)), np.zeros((2, 1 + seed % 3))])
    spread = 10.0 ** -rng.integers(2, 15) * (seed % 4 > 0)
    return a, b, np.r_[-rng.integers(1, 4, n) - spread * np.arange(n), -3, -3]


CASES = [(family, seed, 2 + seed % 3) for family in (stiff, clustered) for seed in range(8)]
SLOW = [
    (f, seed, 2 + seed % most) for f, most in [(stiff, 22), (clustered, 5)] for seed in range(8, 60)
]


@pytest.mark.parametrize(
    ("family", "seed", "half"),
    [*CASES, (stiff, 0, 23), *(pytest.param(*case, marks=pytest.mark.slow) for case in SLOW)],
)
def test_errors_are_those_of_the_exact_polynomial(family, seed, half):
    a, b, poles = family(seed, half)
    result = sb.place_poles(a, b, poles, seed=seed)
    expected = exact_error(a, b, result.real_gains[0], result.poles)
    assert result.errors[0] == pytest.approx(expected, rel=0.01, abs=1e-40)


@pytest.mark.parametrize("poles", [range(-6, 0), [-1.1] * 6, [-1, -1, -1, -2, -2 - 1e-9, 0]])
def test_arb_finds_the_errors_that_doubles_do(monkeypatch, poles):
    in_doubles = sb.place_poles(*gaussian(2, 3), poles, seed=0).errors
    monkeypatch.setattr(pole_errors, "_ITERATIONS", 0)
    in_arb = sb.place_poles(*gaussian(2, 3), poles, seed=0).errors
    assert in_arb == pytest.approx(in_doubles, rel=0.01, abs=0)


@pytest.mark.filterwarnings("ignore:Convergence")
def test_nearly_equal_poles_are_placed_as_well_as_by_scipy_without_a_move(monkeypatch):
    a, b, poles = stiff(0, 6)
    monkeypatch.delattr(choosing.Chooser, "_move")
    ours = sb.place_poles(a, b, poles, seed=0)
    gain = signal.place_poles(a[:-2, :-2], b[:-2], poles[:-2]).gain_matrix
    assert ours.errors[0] <= max(exact_error(a[:-2, :-2], b[:-2], gain, poles[:-2]), 1e-13)


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize("e", [1e-5, 1e-9, 1e-20])
def test_a_weakly_coupled_chain_is_controllable(e, dual):
    a, first, whole = np.diag([-1.0, -2, -3, -4]) + e * np.eye(4, k=-1), np.eye(4)[:, :1], np.eye(4)
    plant = (a.T, whole, first.T) if dual else (a, first, whole)
    result = sb.place_poles(*plant, [-5, -6, -7, -8])
    assert result.real_gains.ravel() == pytest.approx([16, 72 / e, 96 / e**2, 24 / e**3], rel=1e-14)
    assert result.errors[0] < 1e-13


@pytest.mark.parametrize("seed", range(12))
def test_the_units_of_the_states_change_no_verdict(seed):
    rng, poles = np.random.default_rng(seed), [-5, -6, -7, -8, -9]
    a, b = np.tril(rng.normal(size=(5, 5))), np.eye(5)[:, :1]
    units = 10.0 ** rng.uniform(-12, 12, (5, 1))
    (gain,) = sb.place_poles(a * units / units.T, b * units, poles).real_gains * units.T
    assert gain == pytest.approx(sb.place_poles(a, b, poles).real_gains[0], rel=1e-9)
    a[4, :4], q = 0, np.linalg.qr(rng.normal(size=(5, 5)))[0]
    with pytest.raises(sb.InputError, match="not controllable, to within rounding"):
        sb.place_poles(q @ a @ q.T * units / units.T, q @ b * units, poles)


def test_a_fixed_subspace_that_is_not_spanned_by_coordinates():
    a = np.array([[1, 2, 0], [3, 4, 1], [0, 0, Fraction(-1, 3)]])
    t, inverse = (
        np.array([[1, 0, 0], [0, 1, 0], [2, 5, 1]]),
        np.array([[1, 0, 0], [0, 1, 0], [-2, -5, 1]]),
    )
    result = sb.place_poles(t @ a @ inverse, t[:, :1], [-1, -2, Fraction(-1, 3)])
    assert "keeps its mode -0.333333333" in repr(result)
    assert result.errors[0] < 1e-14


@pytest.mark.parametrize(("b", "c"), [([[0]], [[1]]), ([[1]], [[0]])])
def test_a_plant_whose_modes_are_all_fixed(b, c):
    result = sb.place_poles([[1]], b, c, [1])
    assert (result.real_gains.tolist(), result.errors.tolist()) == ([[[0]]], [0])
    ((own, *_),) = sb.place_poles([[1]], b, c, [1, -1 + 1j, -1 - 1j], order=2).compensators
    assert np.poly(own) == pytest.approx([1, 2, 2])
    with pytest.raises(sb.InputError, match="its mode 1, which must be among the poles"):
        sb.place_poles([[1]], b, c, [2])
