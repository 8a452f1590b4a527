"""Real osculating points give simple real solutions, however unevenly they are spaced."""

from fractions import Fraction

import numpy as np
import pytest

import schubert as sb
from benchmarks.uneven import SWEEPS
from schubert.api.views import data_of
from schubert.numeric.equations.ideal import linear_ideal
from schubert.numeric.homotopies import linear_sections
from schubert.numeric.instances.instance import columns_used
from tests.support import osculating

HARD = [
    ("[3 6 7]^6", [0, 1, 2, 1000, 1001, 100000]),
    ("[2 5 7]^2 [3 6 7]^2", [3494, 0, 41443, 909]),
    ("[3 5 7] [2 6 7] [3 6 7]^3", [0, 735, 707, 747, 793]),
    ("[4 5 6]^2 [4 6 7]^6", [632, 1283, 2, 543, 602, 54, 0, 1298]),
    ("[5 7] [4 7]^2 [5 7]^5", [91327, 91326, 10030, 425, 91329, 448, 12874, 478]),
    ("[5 7] [6 8] [6 7] [6 8] [5 8] [6 8] [5 8]", [3666, 5353, 3701, 3702, 4190, 3703, 4566]),
    ("[6 8] [5 7] [6 7]^2 [6 8]^4", [822, 3524, 8131, 29, 7972, 538, 3536, 816]),
]
COLLIDING = [
    ("[4 6 7]^2 [3 6 7] [2 4 7] [4 6 7] [3 6 7]", [147153, 146653, 81207, 81229, 147071, 147189]),
    ("(1)^2 (3,1) (4) (4,1) in OG(5)", [5, 98306, 5531, 5530, 6]),
    ("(3,1) (2) (1) (2) (1) in OG(4)", [43364, 298, 1690, 43372, 475]),
    ("[4 7]^2 [3 7] [5 7]^3", [0, Fraction(1, 10**12), Fraction(3, 10**12), 1, 2, 3]),
]


def assert_all_real(s):
    proof = sb.certify(s)
    assert (proof.complete, proof.real, s.statistics.multiprecision) == (True, len(s), 0)


def assert_proved(name, seed):
    sweep = SWEEPS[name]
    proof = sweep.proved(seed)
    assert (proof.complete, proof.reasons) == (True, []), sweep.instance(seed)
    assert not sweep.is_real or proof.real == len(proof), sweep.instance(seed)


@pytest.mark.parametrize("width", [None, "used"])
@pytest.mark.parametrize(("text", "points"), HARD)
def test_hard_instances(text, points, width):
    problem = sb.Problem(text)
    flags = osculating(points, problem.space)
    if width:
        flags = [f[:, : columns_used(w)] for f, w in zip(flags, problem.conditions)]
    assert_all_real(sb.solve(problem, flags, seed=0))


@pytest.mark.parametrize(("text", "points"), COLLIDING)
def test_large_conditions_that_collide_take_a_linear_section(monkeypatch, text, points):
    ideals = []
    monkeypatch.setattr(
        linear_sections, "linear_ideal", lambda t: ideals.append(t) or linear_ideal(t)
    )
    monkeypatch.setenv("SCHUBERT_MAX_EFFORT", "-1")  # with some γ, double-doubles would suffice
    for seed in range(3):
        assert_all_real(sb.solve(text, osculating(points, sb.Problem(text).space), seed=seed))
    assert ideals


@pytest.mark.parametrize("text", ["[2 4 6] [2 5 6] [3 5 6]^4", "(2) (2,1) (1) in LG(3)"])
def test_a_section_is_not_taken_for_complete_if_the_flags_are_degenerate(text):
    problem = sb.Problem(text)
    points = [0, 0, Fraction(1, 10**6), 1, 2, 3][: len(problem.conditions)]
    assert not sb.solve(problem, osculating(points, problem.space), seed=0, strict=False).complete


@pytest.mark.parametrize(
    "text",
    [
        "[3 6 7]^3 [2 5 7] [4 6 7]^2",
        "(2) (3,1) (1)^4 in OG(4)",
        "(2) (2,1) (1)^5 in LG(4)",
        "132546^3 231546^2 in Fl(2,4;6)",
        "[1 3] [1 4] [2 4]^3 in Gr(2,4), degree 1",
    ],
)
def test_the_linear_ideal_vanishes_at_the_solutions(text):
    solved = data_of(sb.solve(text, seed=0))
    target, embedding = solved.target, solved.target.linear_plan.embedding
    (chart,), (x,) = target.model.best_charts(solved.starts(np.arange(1)))
    negative, places = np.divmod(embedding.places(tuple(chart.tolist())), sum(embedding.sizes))
    coordinates = np.empty(len(places), complex)
    coordinates[places] = np.array(embedding.minors_at(x[:, 0]))[
        embedding.program.values ^ negative
    ]
    parts = np.split(coordinates, np.cumsum(embedding.sizes)[:-1])
    bases = [np.array(basis.tolist(), complex) for basis in linear_ideal(target).bases]
    assert sum(map(len, bases)) >= target.model.dimension
    for forms, part in zip(bases, parts, strict=True):
        assert np.allclose(forms @ forms.conj().T, np.eye(len(forms)))
        assert abs(forms @ part).max() < 1e-10


def test_columns_that_are_only_padding_do_no_harm():
    problem, (_, points) = sb.Problem(HARD[4][0]), HARD[4]
    flags = [np.array(flag) for flag in osculating(points, 7)]
    for flag in flags:
        flag[:, 5:] = np.eye(7, dtype=int)[:, 5:]
    assert_all_real(sb.solve(problem, flags, seed=0))


def test_a_run_that_balanced_anew_resumes():
    text, points = HARD[4]
    first, again = (sb.solve(text, osculating(points, 7), seed=0, checkpoint="c") for _ in range(2))
    assert np.array_equal(first.planes, again.planes)


@pytest.mark.parametrize("name", SWEEPS)
def test_a_sample(name):
    for seed in range(2 if name.startswith("OG") else 12):
        assert_proved(name, seed)


@pytest.mark.slow
@pytest.mark.parametrize("tenth", range(10))
@pytest.mark.parametrize("name", SWEEPS)
def test_all(name, tenth):
    for seed in range(tenth, SWEEPS[name].size, 10):
        assert_proved(name, seed)
