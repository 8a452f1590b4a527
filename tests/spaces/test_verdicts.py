"""Verdicts that are read off an auxiliary object: base points, a lift, a witness, a balancing."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.api.views import data_of
from schubert.cli import main
from schubert.numeric.certification.bulk_test import NOT_REAL
from tests.spaces.test_unbalanced_curves import place_of
from tests.support import osculating

CONIC = np.array(
    [[[1, 0], [0, 1], [0, 0], [0, 0]], np.eye(8)[5].reshape(4, 2), np.eye(8)[7].reshape(4, 2)]
)


def met_by(curve):
    """The solutions for flags of Gaussian integers that a curve meets at -5, ..., 6."""
    rng, points = np.random.default_rng(0), range(-5, 7)

    def draw(size):
        return rng.integers(-9, 10, (size, 2)) @ [1, 1j]

    planes = (np.tensordot([1, s, s * s], curve, 1) for s in points)
    flags = [np.c_[plane @ draw(2), draw(4)] for plane in planes]
    s = sb.solve("[2 4]^12 in Gr(2,4), degree 2", flags, seed=0, points=points)
    assert data_of(s).instance.model.bases
    return s


def test_a_real_curve_with_complex_base_points_is_not_called_nonreal(either_way):
    index = place_of(CONIC, s := met_by(CONIC))
    expected = [None if i == index else False for i in range(len(s))]
    (proof := sb.certify(s)).save("proof.json")
    for each in (proof, sb.verify("proof.json"), sb.verify("proof.json", arb=True)):
        assert (each.complete, [item.real for item in each]) == (True, expected)
    assert sb.certify(s[index], digits=40)[0].real is None
    with pytest.warns(match="not real"), pytest.raises(sb.IncompleteError, match=f" {index} is"):
        s.real_solutions()


@pytest.mark.parametrize("arb", [False, True])
def test_a_file_with_a_real_change_and_complex_base_points(arb):
    index = place_of(CONIC, s := met_by(CONIC))
    sb.save(s, "s.json")
    assert re.search(r"\di", str(json.loads(Path("s.json").read_text("utf-8"))["bases"]))
    # In the user's own coordinates, the provers themselves look at the imaginary parts.
    solved = data_of(s)
    solved.change, solved.balanced = type(solved.change).identity(solved.instance.model), None
    del solved.target
    sb.certify(s).save("proof.json")
    proof = sb.verify("proof.json", arb=arb)
    assert data_of(proof).change.is_real and proof[index].certified
    assert data_of(proof).reality[index] != NOT_REAL
    assert proof[index].real is None


def test_a_complex_curve_of_unbalanced_degrees_is_proved_nonreal():
    curve = CONIC * np.array([1, 1, 1j])[:, None, None] + np.eye(24)[2].reshape(3, 4, 2)
    s = met_by(curve)
    assert sb.certify(s)[place_of(curve, s)].real is False


PROBLEMS = [
    "[3 5]^6",
    "13245^4 12435^4 in Fl(2,3;5)",
    "(2,1) (1)^3 in LG(3)",
    "(1)^6 in OG(3)",
    "[2 4]^8 in Gr(2,4), degree 1",
    "[1 4] [2 3]",
    "(3) (3) in LG(3)",
    "(3) (3) in OG(3)",
]


@pytest.mark.parametrize("text", PROBLEMS)
@pytest.mark.parametrize("unit", [sympy.I, sympy.sqrt(-2)], ids=["Gaussian", "algebraic"])
@settings(max_examples=3)
@given(seed=st.integers(0, 1000), x=st.integers(-3, 3), y=st.integers(1, 3))
def test_no_verdict_flips_when_a_flag_is_multiplied_by_a_complex_number(text, unit, seed, x, y):
    problem = sb.Problem(text)
    flags = list(map(sympy.Matrix, sb.random_flags(problem, "integer", seed=seed)))
    points = range(len(flags)) if problem.space.degree else None
    before = sb.solve(problem, flags, seed=0, points=points)
    flags[seed % len(flags)] = (flags[seed % len(flags)] * (x + y * unit)).expand()
    after = sb.solve(problem, flags, seed=1, points=points)
    old, new = sb.certify(before), sb.certify(after)
    assert (old.complete, new.complete, new.distinct) == (True, True, old.distinct)
    for solution, item in zip(after, new):
        (twin,) = (
            i for i, z in enumerate(before) if np.allclose(projector(z), projector(solution))
        )
        # Only for an algebraic factor may the instance no longer be known to be real.
        assert item.real == old[twin].real or (item.real is None and unit != sympy.I)
    assert new.real == old.real or (new.real is None and unit != sympy.I)


def projector(solution):
    plane = solution.at(0.3) if np.ndim(solution) == 3 else solution.plane
    return plane @ plane.conj().T


def test_rounded_roots_of_unity_are_called_nearly_real():
    rounded = sb.solve("[3 5]^6", osculating(np.exp(2j * np.pi * np.arange(6) / 6), 5), seed=0)
    with pytest.warns(UserWarning, match=r"within \de-1[456] of its conjugate"):
        assert rounded.real_solutions() == []


@pytest.mark.filterwarnings("error::UserWarning")
def test_exact_roots_of_unity_give_no_warning():
    points = [sympy.exp(sympy.pi * sympy.I * j / 3).expand(complex=True) for j in range(6)]
    assert len(sb.solve("[3 5]^6", osculating(points, 5), seed=0).real_solutions()) == 1


def test_complex_flags_are_called_not_real(capsys):
    with pytest.warns(UserWarning, match="the instance is not real"):
        assert sb.solve("[2 4]^4", seed=0).real_solutions() == []
    assert main(["solve", "[2 4]^4", "--real", "--seed", "0"]) == 0
    assert "the instance is not real" in capsys.readouterr().err
