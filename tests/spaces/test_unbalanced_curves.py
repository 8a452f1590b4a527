"""Regular curves whose columns' degrees differ by more than 1."""

import json
from dataclasses import replace

import numpy as np
import pytest
import sympy

import schubert as sb
from benchmarks.definitions import defect
from schubert.api.views import data_of
from schubert.cli import main
from tests.spaces.support import assert_same, assert_solved

CASES = [((0, 2), 4), ((0, 3), 4), ((0, 0, 2), 5), ((0, 2), 5)]


def planted(degrees, n, seed=0, points=None):
    """A curve with these degrees, and a problem with flags and points that it solves."""
    rng, k, q = np.random.default_rng(seed), len(degrees), sum(degrees)
    curve = rng.integers(-9, 10, (max(degrees) + 1, n, k))
    curve *= np.arange(len(curve))[:, None, None] <= degrees
    count, flags = k * (n - k) + q * n, []
    points = points or [sympy.Integer(s - count // 2) for s in range(count)]
    for s in points:
        plane = sympy.Matrix(value(curve.astype(object), s))
        vector = plane * sympy.Matrix(rng.integers(1, 99, k))
        flags.append(vector.row_join(sympy.Matrix(rng.integers(-99, 100, (n, n - k - 1)))))
    problem = sb.Problem([sb.Bracket.from_partition([1], k, n)] * count, degree=q)
    return curve, problem, flags, points


def projector(plane):
    return plane @ np.linalg.pinv(plane)


def value(coefficients, s):
    return np.tensordot(s ** np.arange(len(coefficients)), coefficients, 1)


def place_of(curve, s):
    wanted = projector(value(curve, 0.3))
    (index,) = [i for i, x in enumerate(s) if np.allclose(projector(x.at(0.3)), wanted, atol=1e-9)]
    return index


def degrees_of(coefficients):
    return tuple(np.flatnonzero(column.any(axis=0))[-1] for column in coefficients.T)


@pytest.fixture(scope="module")
def conic():
    curve, problem, flags, points = planted((0, 2), 4)
    return curve, sb.solve(problem, flags, seed=0, points=points)


@pytest.mark.parametrize(
    ("degrees", "n"), [CASES[0], *(pytest.param(*c, marks=pytest.mark.slow) for c in CASES[1:])]
)
def test_they_are_found_and_proved(degrees, n):
    curve, problem, flags, points = planted(degrees, n, 1)
    s = sb.solve(problem, flags, seed=1, points=points)
    assert (s.problem, s.points, s.exact_flags) == (problem, points, flags)
    index, proof = place_of(curve, s), assert_solved(s, 1e-8)
    assert (proof.problem, proof.exact_flags, proof[index].real) == (problem, flags, True)
    found = list(map(degrees_of, s.coefficients))
    assert found.pop(index) == degrees
    assert all(sum(each) == sum(degrees) and max(each) - min(each) < 2 for each in found)


def test_one_is_refined_and_enclosed(conic):
    curve, s = conic
    index = place_of(curve, s)
    # The constant column is unique up to a factor.
    refined, item = s[index].refine(60), sb.certify(s[index], digits=40)[0]
    ratio = sympy.Rational(curve[0, 1, 0], curve[0, 0, 0])
    assert abs(sympy.Float(refined[1, 0], 70) / sympy.Float(refined[0, 0], 70) - ratio) < 1e-58
    assert (item.enclosure[1, 0] * ratio.q - item.enclosure[0, 0] * ratio.p).contains(0)
    assert item.digits >= 30
    assert np.allclose(projector(s[index].at(np.inf)), projector(curve[[0, 2], :, [0, 1]].T))


@pytest.mark.parametrize("digits", [5, 15, 40])
def test_a_multiple_one_is_shown_but_not_refined(conic, digits):
    s = sb.Solutions(replace(data_of(conic[1]), multiplicities={0: 2}))
    assert np.allclose(projector(s[0].at(2)), projector(value(s[0].coefficients, 2)))
    with pytest.raises(sb.ConvergenceError, match="multiplicity 2"):
        s[0].refine(digits)


def test_bare_coefficients_are_certified(conic):
    curve, s = conic
    options = {"problem": s.problem, "flags": s.exact_flags, "points": s.points}
    assert sb.certify(s.coefficients, **options).complete
    assert sb.certify([curve], **options)[0].real
    assert sb.certify([s[0], *s.coefficients[1:]]).complete
    assert sb.certify(np.delete(s.coefficients, place_of(curve, s), 0), **options).distinct == 31
    assert not sb.certify([curve + (curve != 0)], **options).certified


@pytest.mark.parametrize("name", ["file.json", "file.npz"])
def test_files(conic, name):
    _, s = conic
    s.save(name)
    assert np.allclose(sb.load(name).coefficients, s.coefficients)
    sb.certify(sb.load(name)).save(name)
    assert sb.verify(name).complete
    assert sb.verify(name, arb=True).problem == s.problem


def test_base_points_in_a_file_are_not_trusted(conic, tmp_path):
    sb.certify(conic[1]).save("proof.json")
    document = json.loads((tmp_path / "proof.json").read_text("utf-8"))
    (base,) = document["bases"]
    for bases, message in [
        ([], "cannot have 0 base points"),
        ([base] * 2, "cannot have 2 base points"),
        ([base | {"point": document["points"][0]}], "must be distinct"),
        ([base | {"flag": [[[1, 0]] * 4] * 4}], "wrong rank"),
    ]:
        (tmp_path / "bad.json").write_text(json.dumps(document | {"bases": bases}), "utf-8")
        with pytest.raises(sb.InputError, match=message):
            sb.verify("bad.json")
    (tmp_path / "bad.json").write_text(
        json.dumps(document | {"bases": [base | {"point": document["points"][-1] + "7"}]}), "utf-8"
    )
    assert not sb.verify("bad.json").certified


@pytest.mark.filterwarnings("ignore:the order is not")
def test_moving_away_and_back(conic):
    _, s = conic
    other = s.move(sb.random_flags(s.problem, "integer", seed=0), seed=0)
    assert other.coefficients.shape == (32, 2, 4, 2)
    assert defect(other) < 1e-10
    assert_same(s, other.move(s.exact_flags, seed=0))


def test_the_command_and_the_equations(conic, capsys):
    _, s = conic
    sb.save(s.exact_flags, "flags.json")
    main(["solve", str(s.problem), "--flags", "flags.json", "--points=-6..5", "--planes"])
    assert "32 of 32, complete" in capsys.readouterr().out
    with pytest.warns(UserWarning, match="unbalanced degrees"):
        sb.equations(s.problem, s.exact_flags, points=s.points)
