"""The ways to name a plant, what its structure forbids, and saved gains."""

import csv
import json

import numpy as np
import pytest
import sympy
from flint import acb_poly, arb_poly, ctx
from scipy import io, signal, sparse
from scipy.optimize import linear_sum_assignment
from sympy.physics import control as symbolic

import schubert as sb
from schubert.cli import main
from tests.applications.plants import gaussian, masses, pole_error
from tests.support import ROOT

control = pytest.importorskip("control")
A, B, C = [[0, 1], [0, 0]], [[0], [1]], [[1, 0], [0, 1]]
s = sympy.Symbol("s")


@pytest.mark.parametrize(
    ("arguments", "keywords"),
    [
        ((A, B, [-1, -2]), {}),
        ((A, B), {"poles": [-1, -2]}),
        ((A, [0, 1], [-1, -2]), {}),
        ((A, np.array([0, 1]), C, [-1, -2]), {}),
        ((A, B, C, 0, [-1, -2]), {}),
        ((A, B, C, [0, 0]), {"poles": (-1, -2)}),
        ((A, B, C, [-1, -2]), {"D": np.zeros((2, 1))}),
        ((), {"A": A, "B": B, "C": C, "poles": iter([-1, -2])}),
        ((sparse.csr_array(A), sympy.Matrix(B), sympy.eye(2), sympy.Matrix([-1, -2])), {}),
        ((control.ss(A, B, C, 0), None, None, [-1, -2]), {}),
        ((symbolic.StateSpace(*map(sympy.Matrix, (A, B, C, [0, 0]))), [-1, -2]), {}),
        (
            (
                symbolic.TransferFunctionMatrix(
                    [[symbolic.TransferFunction(1, x, s)] for x in (s**2, s)]
                ),
            ),
            {"poles": [-1, -2]},
        ),
    ],
)
def test_natural_calls(arguments, keywords):
    assert sb.place_poles(*arguments, **keywords).real_gains.tolist() == [[[2, 3]]]


def test_numbers_and_rows():
    assert sb.place_poles(1, 2, 3, -5).real_gains.tolist() == [[[1]]]
    assert sb.place_poles(1, 1, 1, 0.5, -2).real_gains.tolist() == [[[-6]]]  # K/(1 + K/2) = 3
    lead = sb.place_poles(A, [0, 1], [1, 0], [-1, -2, -3], order=1).real_gains
    quotient = symbolic.TransferFunction(1, s, s)
    assert np.array_equal(
        lead, sb.place_poles(quotient * quotient, [-1, -2, -3], order=1).real_gains
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((control.frd([1, 2], [1, 2]), [-1]), "FrequencyResponseData has neither"),
        ((symbolic.TransferFunction(sympy.Symbol("k"), s, s), [-1]), "substitute numbers for k"),
        ((symbolic.TransferFunction(sympy.exp(-s), s, s), [-1]), "no quotient of polynomials"),
        ((symbolic.TransferFunction(sympy.sqrt(2), s, s), [-1]), "rational or floating"),
        ((signal.ZerosPolesGain([], [1j], 1), [-1]), "conjugate pairs"),
        ((A, [-1, -2]), "give A, B, C and the poles"),
        ((A, B, C, 0, 0, [-1, -2]), "give A, B, C and the poles"),
        ((A, B, C, [1, 2, 3], [-1, -2]), "D must be 0, or 2 by 1"),
        ((A, [0, 0], [-1, -2]), "no gain moves any of its poles"),
        ((A, B, None), "give A, B, C and the poles"),
        ((A, object(), [-1, -2]), "B, row 1, column 1"),
    ],
)
def test_calls_that_are_refused(arguments, message):
    with pytest.raises(sb.InputError, match=message):
        sb.place_poles(*arguments)


def test_a_fixed_mode_among_the_poles():
    result = sb.place_poles(np.diag([1, -2]), [[1], [0]], np.eye(2), [-1, -2])
    assert (result.real_gains.tolist(), result.poles.tolist()) == ([[[2, 0]]], [-1, -2])
    assert "not controllable, and keeps its mode -2" in repr(result)
    with pytest.raises(sb.InputError, match="no gain moves its mode -2, which must be among"):
        sb.place_poles(np.diag([1, -2]), [[1], [0]], np.eye(2), [-1, -3])


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize("turned", [False, True])
def test_fixed_modes_beside_finitely_many_gains(turned, dual):
    (a, b, c), rng = gaussian(2, 2), np.random.default_rng(0)
    poles = [-1, -2, -3, -4, -1 + 2j, -1 - 2j]
    expected = sb.place_poles(a, b, c, poles[:4]).gains
    a = np.block([[a, rng.normal(size=(4, 2))], [np.zeros((2, 4)), np.array([[-1, 2], [-2, -1]])]])
    b, c = np.vstack([b, np.zeros((2, 2))]), np.hstack([c, rng.normal(size=(2, 2))])
    q = np.linalg.qr(rng.normal(size=(6, 6)))[0] if turned else np.eye(6)
    a, b, c = (q @ a.T @ q.T, q @ c.T, b.T @ q.T) if dual else (q @ a @ q.T, q @ b, c @ q.T)
    result = sb.place_poles(a, b, c, poles)
    assert np.allclose(result.gains, expected.swapaxes(1, 2) if dual else expected)
    errors = [pole_error(a, b, c, poles, gain) for gain in result.gains]
    assert np.allclose(result.errors, errors, rtol=0.05, atol=1e-17)
    assert sb.certify(result.solutions).complete
    with pytest.raises(sb.InputError, match="its modes -1-2i, -1\\+2i, which must be among"):
        sb.place_poles(a, b, c, range(-6, 0))


def test_a_fixed_mode_that_repeats():
    a, b = np.diag([1.0, 0, 0]) + np.eye(3, k=1), [1, 0, 0]
    assert sb.place_poles(a, b, [0, -3, 0]).real_gains.tolist() == [[[4, 0, 0]]]
    with pytest.raises(sb.InputError, match="its modes 0, 0,"):
        sb.place_poles(a, b, [0, -3, -1])


def test_a_pole_map_that_lacks_rank():
    # The polynomial stays even, so only two of its four coefficients can change.
    plant = *masses(2), np.eye(4)[:2]
    result = sb.place_poles(*plant, [-1, -2, -3, -4])
    assert (len(result.gains), result.complete) == (0, True)
    assert "has the rank 2, not 4" in repr(result)
    assert "give order=1 and 5 poles" in repr(result)
    gain = sb.place_poles(*plant, range(-5, 0), order=1, seed=0).real_gains[0]
    assert pole_error(*plant, range(-5, 0), gain) < 1e-12


def test_a_pole_map_that_lacks_rank_to_within_rounding():
    q, (a, b) = np.linalg.qr(gaussian(2, 2)[0])[0], masses(2)
    result = sb.place_poles(q @ a @ q.T, q @ b, q.T[:2], [-1, -2, -3, -4], strict=False, seed=0)
    assert not len(result.gains)
    assert "loses rank to within rounding" in repr(result)
    assert "give order=1 and 5 poles" in repr(result)


def test_the_order_that_an_error_names_works():
    a, b = masses(3)
    plant = a, b[:, :2], np.eye(6)[:2]
    with pytest.raises(sb.InputError, match="give order=1 and 7 poles"):
        sb.place_poles(*plant, range(-6, 0))
    gain = sb.place_poles(*plant, range(-7, 0), order=1, seed=0).real_gains[0]
    assert pole_error(*plant, range(-7, 0), gain) < 1e-9


def error_with(plant, gain, poles):
    """From the roots of det(dI + KN), for a 2 by 2 transfer function N/d."""
    assert all(np.array_equal(d, plant.den[0][0]) for row in plant.den for d in row)
    with ctx.workprec(600):
        d, n = arb_poly(plant.den[0][0][::-1].tolist()), np.empty((2, 2), object)
        for i, j in np.ndindex(2, 2):
            n[i, j] = arb_poly(plant.num[i][j][::-1].tolist())
        (w, x), (y, z) = gain.astype(object) @ n
        roots = acb_poly((d + w) * (d + z) - x * y).roots(tol=1e-40)
        errors = np.array([[float(abs(root / pole - 1)) for root in roots] for pole in poles])
    return errors[linear_sum_assignment(errors**2)].max()


@pytest.mark.parametrize("step", [0.1, 0.001])
def test_errors_are_those_of_the_transfer_function_as_it_was_given(step):
    plant = control.ss2tf(control.ss(*gaussian(2, 2), 0).sample(step))
    result = sb.place_poles(plant, poles := np.exp(-step * np.arange(1, 5)), seed=0)
    expected = [error_with(plant, gain, poles) for gain in result.real_gains]
    assert len(expected) == 2
    assert np.allclose(result.errors, expected, rtol=0.02, atol=0)
    assert ("WARNING" in repr(result)) == (step == 0.001)


def test_a_tiny_gain_keeps_its_zeros():
    poles = [-1.5, -2, -3]
    (tiny,), (usual,) = (
        sb.place_poles(signal.ZerosPolesGain([-1], [1, 2], k), poles, order=1).compensators
        for k in (1e-15, 1)
    )
    assert np.allclose(tiny[0], usual[0])
    assert np.allclose(1e-15 * tiny[3], usual[3])
    assert np.allclose(1e-15 * tiny[2] @ tiny[1], usual[2] @ usual[1])


@pytest.mark.parametrize("digits", [None, 40])
@pytest.mark.parametrize("ending", ["json", "npz"])
@pytest.mark.parametrize(("states", "order"), [(6, 0), (4, 1)])
def test_saved_gains_open_whole(states, order, ending, digits):
    plant = control.ss(*gaussian(2, 3, states), 0, 0.5)
    result = sb.place_poles(plant, range(-states - order, 0), order=order, digits=digits, seed=0)
    sb.save(result, f"gains.{ending}")
    again = sb.load(f"gains.{ending}")
    assert repr(again) == repr(result)
    for name in ("gains", "real", "errors", "multiplicities", "poles"):
        assert np.array_equal(getattr(again, name), getattr(result, name))
    assert again.to_control()[0].dt == 0.5
    assert order or np.array_equal(again.solutions.planes, result.solutions.planes)


@pytest.mark.parametrize("ending", ["json", "npz"])
def test_the_gains_of_version_3(ending):
    result = sb.load(ROOT / f"tests/formats/version3/gains.{ending}")
    assert (result.real_gains.tolist(), result.order) == ([[[11, -7.5], [-8, 6]]], 1)
    assert sb.certify(result.solutions).complete


def test_no_gains_are_saved_too():
    result = sb.place_poles(*masses(2), np.eye(4)[:2], [-1, -2, -3, -4], digits=20)
    for ending in ("json", "npz", "csv", "mat"):
        result.save(f"none.{ending}")
    assert repr(sb.load("none.npz")) == repr(sb.load("none.json")) == repr(result)


def test_gains_for_other_programs():
    result = sb.place_poles(*gaussian(2, 3), range(-6, 0), seed=0)
    result.save("gains.mat"), result.save("gains.csv")
    assert np.array_equal(np.moveaxis(io.loadmat("gains.mat")["gains"], -1, 0), result.gains)
    with open("gains.csv", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header[:6] == ["gain", "real", "error", "row", "re1", "im1"]
    entries = np.ascontiguousarray(np.array(rows, float)[:, 4:]).view(complex)
    assert np.array_equal(entries.reshape(5, 2, 3), result.gains)


def test_damaged_gains_are_refused(tmp_path):
    sb.place_poles(*gaussian(2, 2), [1j, -1, -2, -3], digits=20).save(path := tmp_path / "k.json")
    document = json.loads(path.read_text("utf-8"))
    edits = [{key: value} for key in document for value in ("x", [[1]]) if key != "notes"]
    for edit in [*edits, {"real": [True, True]}, {"precise": document["precise"][::-1]}]:
        path.write_text(json.dumps(document | edit), "utf-8")
        with pytest.raises(sb.InputError):
            sb.load(path)


@pytest.mark.parametrize(
    "poles",
    [
        ["[-1 -2+1i -2-1i]"],
        ["[-1", "-2+1i", "-2-1i]"],
        ["(-1, -2+1j, -2-1j)"],
        ["[-1,", "-2+1j,", "-2-1j]"],
        ["[-1; -2 + 1i; -2 - 1i]"],
        ["{-1, -2+I, -2-I}"],
    ],
)
def test_the_command(poles, tmp_path, capsys):
    (plant := tmp_path / "plant.m").write_text("A = [0 1; 0 0]\nB = [0; 1]\nC = [1 0]\n", "utf-8")
    assert main(["poles", str(plant), "--poles", *poles, "--order", "1", "-o", "k.json"]) == 0
    # (s + 5) s² + 9 s + 5 has those roots, and (9 s + 5)/(s + 5) = 9 - 40/(s + 5).
    ((a, b, c, d),) = sb.load("k.json").compensators
    assert (a.item(), (c @ b).item(), d.item()) == (-5, -40, 9)
    out = " ".join(capsys.readouterr().out.split())
    assert out.endswith(f"A = -5 B = {b.item():g} C = {c.item():g} D = 9")
    assert main(["poles", str(plant), "--poles", *poles, "-o", str(plant)]) == 2
