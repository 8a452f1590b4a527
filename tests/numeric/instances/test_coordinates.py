"""The work of a solve does not depend on the coordinates in which its flags are typed."""

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import schubert as sb
from benchmarks.definitions import gram_matrix, is_isotropic
from benchmarks.uneven import SWEEPS, random_problem
from schubert.inputs import read_instance
from schubert.numeric.balancing import kempf_ness
from schubert.numeric.balancing.balance import balance
from tests.support import osculating

SPACES = ["Gr(2,6)", "Gr(3,6)", "Gr(3,7)", "Fl(2,3;5)", "LG(3)", "OG(4)", "Gr(2,4), degree 1"]


def bad_change(rng, space, digits):
    """An exact automorphism of the space, whose singular values span about so many digits."""
    n, form = space.ambient, sympy.Matrix(gram_matrix(space).astype(int))

    def unipotent():
        x = sympy.Matrix(np.tril(rng.integers(-2, 3, (n, n)), -1))
        if not is_isotropic(space):
            return sympy.eye(n) + x
        x -= form.T * x.T * form
        return (sympy.eye(n) - x).inv() * (sympy.eye(n) + x)

    powers = rng.integers(0, digits + 1, n)
    powers = powers // 2 - powers[::-1] // 2 if is_isotropic(space) else powers
    scales = sympy.diag(*(sympy.Integer(10) ** int(e) for e in powers))
    return unipotent() * unipotent().T * scales * unipotent() * unipotent().T


def assert_same_work(rng, problem, flags, digits):
    change, points = bad_change(rng, problem.space, digits), None
    if problem.space.degree:
        points = list(range(len(flags)))
    plain = sb.solve(problem, flags, seed=0, points=points)
    points = points and [10**digits + sympy.Rational(s, 10**digits) for s in points]
    changed = sb.solve(problem, [change * sympy.Matrix(f) for f in flags], seed=0, points=points)
    assert changed.statistics.evaluations <= 3 * plain.statistics.evaluations
    proofs = sb.certify(plain), sb.certify(changed)
    assert [(proof.complete, proof.real) for proof in proofs] == [(True, proofs[0].real)] * 2


@settings(max_examples=40)
@given(st.sampled_from(SPACES), st.sampled_from([4, 12, 40]), st.integers(0, 10**6))
def test_random_flags(space, digits, seed):
    problem = random_problem(rng := np.random.default_rng(seed), sb.Space(space), 30)
    assume(problem.count() > 1)  # one path may take any number of steps from 3 to 30
    assert_same_work(rng, problem, sb.random_flags(problem, "integer", seed=seed), digits)


@settings(max_examples=25)
@given(st.sampled_from(list(SWEEPS)[:4]), st.sampled_from([4, 12, 40]), st.integers(0, 10**6))
def test_unevenly_spaced_flags(name, digits, seed):
    problem, arcs = SWEEPS[name].instance(seed)
    flags = SWEEPS[name].flags(problem, arcs)
    assert_same_work(np.random.default_rng(seed), problem, flags, digits)


@pytest.mark.parametrize("dense", [0, 16])
@pytest.mark.parametrize(("text", "fourth"), [("[3 6 7]^6", 1003), ("(1)^6 in LG(3)", 5)])
def test_the_angles_between_balanced_flags_are_always_the_same(monkeypatch, text, fourth, dense):
    monkeypatch.setattr(kempf_ness, "_DENSE", dense)
    monkeypatch.setattr(kempf_ness, "_SHORT", 1e-3)
    problem, cosines = sb.Problem(text), []
    flags = osculating([0, 1, 1000, fourth, 2, 100000], problem.space)
    for seed in range(3):
        change = bad_change(np.random.default_rng(seed), problem.space, 20 * seed)
        planes = balance(read_instance(problem, [change * f for f in flags])).unitary[..., :2]
        cosines.append(np.linalg.svd(planes[:, None].conj().swapaxes(2, 3) @ planes)[1])
    assert np.allclose(cosines[1:], cosines[0], atol=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_minimum_that_is_flat_to_rounding_takes_few_steps(monkeypatch, seed):
    """Between two equal clusters doubles cannot place it, and any place will do."""
    steps, step = [], kempf_ness.KempfNess.steps
    monkeypatch.setattr(kempf_ness.KempfNess, "steps", lambda *a: steps.append(1) or step(*a))
    problem = sb.Problem("(1)^6 in LG(3)")
    change = bad_change(np.random.default_rng(seed), problem.space, 20 * seed)
    flags = [change * f for f in osculating([0, 1, 1000, 1003, 2, 100000], problem.space)]
    assert sb.certify(sb.solve(problem, flags, seed=0)).complete
    steps.clear()
    balance(read_instance(problem, flags))
    assert len(steps) < 100


def test_flags_without_a_minimum_are_not_driven_to_a_degeneracy():
    flags = osculating([0, 0, 0, 1], 4)
    assert balance(read_instance(sb.Problem("[2 4]^4"), flags)).change.loss < 16
