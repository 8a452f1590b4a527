"""A seed gives the same solutions, in the same order and bases, with the kernels and without."""

from fractions import Fraction

import numpy as np
import pytest

import schubert as sb
from benchmarks.uneven import SWEEPS, random_problem
from schubert.api.views import data_of
from schubert.numeric.equations.ideal import linear_ideal
from schubert.numeric.homotopies import linear_sections
from schubert.numeric.points.planes import canonical, haar
from tests.support import four_lines, osculating, without_kernels

SPACES = ["Gr(2,5)", "Gr(3,6)", "Gr(4,6)", "Fl(1,2,3;4)", "Fl(2,3;5)", "LG(3)", "OG(3)"]
SPACES += ["Gr(1,3), degree 1", "Gr(2,4), degree 1"]


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(s, marks=pytest.mark.slow) for s in range(quick, slow))]


def outcome(problem, flags, seed):
    problem = sb.Problem(problem) if isinstance(problem, str) else problem
    points = range(len(problem.conditions)) if problem.space.degree else None
    s = sb.solve(problem, flags, seed, points=points, strict=False)
    proof = sb.certify(s)
    verdicts = [(x.multiplicity, item.certified, item.real) for x, item in zip(s, proof)]
    singular = sorted((point.kind, point.paths) for point in s.singular)
    return data_of(s).planes, (s.complete, proof.complete, verdicts, singular), proof


def assert_alike(problem, flags, seed):
    planes, verdicts, proof = outcome(problem, flags, seed)
    proof.save("compiled.json")
    with without_kernels():
        others, theirs, again = outcome(problem, flags, seed)
        assert sb.verify("compiled.json").distinct == proof.distinct
    assert verdicts == theirs
    assert abs(planes - others).max(initial=0) < 1e-10
    again.save("uncompiled.json")
    for arb in (False, True):
        checked = sb.verify("uncompiled.json", arb=arb)
        assert (checked.distinct, checked.real) == (proof.distinct, proof.real)


@pytest.mark.parametrize("seed", seeds(18, 270))
def test_random_instances(seed):
    rng, space = np.random.default_rng(seed), sb.Space(SPACES[seed % len(SPACES)])
    problem, kind = random_problem(rng, space, 12), seed // len(SPACES) % 3
    flags = sb.random_flags(problem, ["integer", "complex"][kind - 1], seed=seed) if kind else None
    assert_alike(problem, flags, seed)


@pytest.mark.parametrize("seed", seeds(18, 360))
def test_flags_so_simple_that_many_are_degenerate(seed):
    rng, space = np.random.default_rng(seed), sb.Space(SPACES[seed % len(SPACES)])
    problem, flags = random_problem(rng, space, 3), []
    while len(flags) < len(problem.conditions):
        if "G(" in str(space):
            flags.append(sb.osculating_flag(int(rng.integers(-4, 5)), space))
        elif round(np.linalg.det(flag := rng.integers(-1, 2, (problem.n, problem.n)))):
            flags.append(flag)
    assert_alike(problem, flags, seed)


@pytest.mark.parametrize("seed", seeds(3, 90))
def test_uneven_points(seed):
    sweep = list(SWEEPS.values())[seed % 3]
    problem, arcs = sweep.instance(seed)
    assert_alike(problem, sweep.flags(problem, arcs), seed)


@pytest.mark.parametrize("epsilon", [0, 1, Fraction(-1, 10**20), Fraction(1, 10**60)])
def test_near_a_double_solution(epsilon):
    assert_alike("[2 4]^4", four_lines(epsilon), 0)


def test_symmetric_flags():
    assert_alike("[3 5]^6", osculating([0, np.inf, 1, -1, 1j, -1j], 5), 0)


def test_a_linear_section(monkeypatch):
    ideals = []
    monkeypatch.setattr(
        linear_sections, "linear_ideal", lambda t: ideals.append(t) or linear_ideal(t)
    )
    assert_alike("[3 6]^4", osculating([0, Fraction(1, 10**20), 1, 2], 6), 0)
    assert len(ideals) == 2


def test_applications():
    rng = np.random.default_rng(0)
    plant = [rng.normal(size=shape) for shape in [(6, 6), (6, 2), (3, 6)]]

    def results():
        gains = sb.place_poles(*plant, range(-6, 0), seed=0)
        group = sb.galois_group("(2,1) (1)^3 in LG(3)", seed=0, loops=4).group
        table = sb.reality_experiment("[3 5]^6", 6, seed=0, workers=1)
        exact = sb.solve("[2 4]^4", osculating(range(4), 4), seed=0).exact()
        return gains.gains, len(gains.real_gains), group.generators, [*table.counts], repr(exact)

    gains, *rest = results()
    with without_kernels():
        others, *theirs = results()
    assert rest == theirs
    assert np.allclose(gains, others, rtol=1e-10, atol=0)


@pytest.mark.parametrize("cuts", [(3,), (1, 3), (1, 2, 3)])
def test_a_canonical_basis_depends_only_on_the_spans(cuts):
    rng = np.random.default_rng(0)
    planes = np.linalg.qr(rng.integers(-1, 2, (200, 6, 6)) + 0j)[0][..., :3]  # with many ties
    turned = planes.copy()
    for a, b in zip((0, *cuts), cuts):
        turned[..., a:b] = planes[..., a:b] @ haar(rng, b - a, 200)
    bases = canonical(turned, cuts)
    assert abs(bases - canonical(planes.copy(), cuts)).max() < 1e-13
    assert abs(bases.imag).max() < 1e-14
    for cut in cuts:
        ours, given = (x[..., :cut] @ x[..., :cut].conj().swapaxes(1, 2) for x in (bases, planes))
        assert abs(ours - given).max() < 1e-14
