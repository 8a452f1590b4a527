"""Proved Galois groups: nothing for enriched problems, and certificates that cannot be edited."""

import csv
import json
import pickle
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.applications.galois import planting
from schubert.applications.galois.frobenius import long_cycle
from schubert.applications.galois.general_position import is_general_to_all
from schubert.applications.galois.proofs import reduced
from schubert.applications.galois.tangents import Tangents
from schubert.numeric.arithmetic.expressions import to_sympy_matrix
from schubert.numeric.execution.runs import Run
from schubert.numeric.simd.ball_arrays import Balls
from tests.support import ROOT

SYMMETRIC = [
    "[3 5]^6",
    "[4 6 7]^12",
    "[3 6 7 8]^8",
    "[3 4 7 8]^2 [4 6 7 8]^8",
    "[3 5 6]^9 [4 5 6]",
    "[3 4 5 8] [4 5 7 8] [3 6 7 8]^4",
    "(3,2) (2)^2 (1) in LG(4)",
    "[1 6 7 8] [4 5 6 8] [4 6 7 8]^9",
    "(2) (3) (1)^10 in OG(5)",
    "(1)^6 in LG(3)",
    "(2)^5 in LG(4)",
    "(4) (1)^6 in LG(4)",
    "(1)^10 in OG(4)",
    "(2)^3 (1)^4 in OG(4)",
    "13245^4 12435^4 in Fl(2,3;5)",
    "(4,3,1) (1)^7 in LG(5)",
    "[8 10 11]^10 [2 3 11]",
]
ON_LG4 = ["(3,1) (2,1)^2 in LG(4)", "(3) (2,1)^2 (1) in LG(4)", "(2,1)^3 (1) in LG(4)"]


def enriched(space):
    name = space.lower().replace("(", "-").replace(",", "-").replace(")", ".csv")
    with open(ROOT / "docs" / "enriched" / name, newline="", encoding="utf-8") as table:
        return [row["problem"] for row in csv.DictReader(table)]


@pytest.mark.parametrize("text", SYMMETRIC)
def test_symmetric_groups_are_proved_and_verified_without_tracking(monkeypatch, text):
    proof = sb.certify_galois(text, seed=0)
    assert (proof.is_symmetric, proof.contains_alternating, proof.reasons) == (True, True, [])
    monkeypatch.delattr(Run, "track")
    for name in ("group.json", "group.npz"):
        sb.save(pickle.loads(pickle.dumps(proof)), name)
        assert repr(sb.verify(name)) == repr(sb.load(name)) == repr(proof)
    assert proof.problem.count() > 50 or sb.verify("group.json", arb=True).is_symmetric


@given(st.integers(0, 2**32))
@settings(max_examples=15, deadline=None)
def test_a_proof_needs_no_lucky_seed(seed):
    """Here half of the planted instances have two double solutions."""
    assert sb.certify_galois("(2,1) (1)^3 in LG(3)", seed).is_symmetric


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("space", "number"), [("Gr(4,8)", 14), ("Gr(4,9)", 149), ("LG(4)", 3)])
def test_no_enriched_problem_is_proved_alternating(monkeypatch, space, number, seed):
    monkeypatch.setattr("schubert.applications.galois.proving.fibrations", lambda _: [])
    texts = ON_LG4 if space == "LG(4)" else enriched(space)
    assert len(set(texts)) == number
    for text in texts:
        proof = sb.certify_galois(text, seed)
        assert (proof.contains_alternating, proof.is_symmetric) == (False, False), text
        assert proof.reasons


@pytest.mark.parametrize("text", [*ON_LG4, "[3 4 7 8]^4", "142536^4 in Fl(2,4;6)"])
def test_the_exact_tests_refuse_what_the_numerical_one_spares_them(monkeypatch, text):
    from schubert.applications.galois import proving

    monkeypatch.setattr(proving, "are_alike", lambda *_: True)
    monkeypatch.setattr(proving, "fibrations", lambda _: [])
    assert not sb.certify_galois(text, seed=0).contains_alternating


@pytest.mark.parametrize(
    "text",
    [
        "[3 5]^6",
        "[4 7]^5 in Gr(2,7)",
        "(1)^3 in LG(2)",
        "(2)^3 in LG(3)",
        "(1)^6 in OG(3)",
        "1324^2 1243^2 2134^2 in Fl(1,2,3;4)",
    ],
)
def test_the_solver_finds_a_planted_solution_double(text):
    problem = sb.Problem(text)
    _, instance = next(planting.plantings(problem, np.random.default_rng(0)))
    s = sb.solve(problem, list(map(to_sympy_matrix, instance.exact)), seed=0, strict=False)
    (double,) = (x for x in s if x.multiplicity > 1)
    assert (double.multiplicity, len(s)) == (2, problem.count() - 1)
    assert abs(double.plane[problem.k :]).max() < 1e-9


@pytest.mark.parametrize("space", ["Gr(3,6)", "Fl(1,3;5)", "Fl(4)", "LG(4)", "OG(4)"])
def test_each_tangent_space_has_its_conditions_codimension(space):
    space = sb.Space(space)
    conditions = list(space.conditions())
    tangents = Tangents(space, list(map(tuple, conditions)))
    identity = np.eye(space.ambient, dtype=object)
    for index, (omega, w) in enumerate(zip(conditions, tangents.permutations)):
        assert tangents.normals(index, identity, identity).shape == (
            omega.codimension,
            space.dimension,
        )
        assert (w.T @ tangents.form @ w == tangents.form).all()
        for a, j, dimension in space.incidences(tuple(omega)):
            assert np.count_nonzero(w[:a, :j]) == dimension


def test_a_solution_on_a_curve_of_them_is_not_taken_for_double():
    """With one flag twice, the Jacobian has corank 1, but the arc goes on."""
    problem = sb.Problem("[2 4]^4")
    made, instance = next(planting.plantings(problem, np.random.default_rng(0)))
    tangents = Tangents(problem.space, list(map(tuple, problem.conditions)))
    assert planting._is_double(tangents, instance)
    flags = [made.flags[i] for i in (0, 0, 1, 2)]
    with pytest.raises(sb.InputError, match="multiplicity 2"):
        planting.checked_instance(made._replace(flags=flags, parameter=Fraction(0)))


@given(st.sampled_from(["Gr(2,4)", "Gr(2,5)", "Gr(3,5)", "Fl(1,3;4)"]), st.integers(0, 2**32))
def test_general_position_is_that_of_ranks(name, seed):
    space, rng = sb.Space(name), np.random.default_rng(seed)
    x, y = planes = rng.integers(-1, 2, (2, space.ambient, space.steps[-1]))
    general = all(
        np.linalg.matrix_rank(np.hstack([x[:, :a], y[:, :b]])) == min(a + b, space.ambient)
        for a in space.steps
        for b in space.steps
    )
    assert is_general_to_all(space, Balls.around(planes.astype(complex), 1e-12), 0) == general


@pytest.mark.parametrize("space", ["LG(4)", "OG(5)", "Gr(3,7)", "Gr(4,7)"])
def test_a_reduced_problem_has_as_many_solutions(space):
    pairs = [(p, reduced(p)) for p in sb.problems(space) if p.count() > 1]
    assert any(smaller.n < p.n for p, smaller in pairs)
    assert all(sb.Problem(smaller.conditions).count() == p.count() for p, smaller in pairs)


def change_flag(document, which=0, column=0):
    row = document["flags"][which]["exact"][0]
    row[column] = str(int(row[column]) + 1)


EDITS = {
    "double point": lambda d: d["double"]["point"][-1].__setitem__(0, 1),
    "parameter": lambda d: d["double"].update(parameter="1/3"),
    "position": lambda d: d["double"].update(position=(d["double"]["position"] + 1) % 6),
    "root": lambda d: d["double"]["root"].reverse(),
    "first flag": change_flag,
    "last flag": lambda d: change_flag(d, -1),
    "last column": lambda d: change_flag(d, 0, -1),
    "flag twice": lambda d: d["flags"].__setitem__(0, d["flags"][1]),
    "no flag": lambda d: d["flags"].pop(),
    "no double point": lambda d: d.pop("double"),
    "box moved": lambda d: d["centres"][0][0].__setitem__(0, [9.0, 9.0]),
    "box twice": lambda d: [
        d[key].__setitem__(0, d[key][1]) for key in ("charts", "centres", "depths")
    ],
    "problem": lambda d: d.update(problem={6: "(2) (1)^4 in LG(3)", 5: "[2 5] [3 5]^4"}[d["n"]]),
    "general": lambda d: d.update(general=99),
    "games": lambda d: d.update(games=[[[1, 2], [1, 2]]]),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("text", ["[3 5]^6", "(1)^6 in LG(3)"])
def test_an_edited_certificate_is_refused(text, edit):
    sb.certify_galois(text, seed=0).save("group.json")
    EDITS[edit](document := json.loads(Path("group.json").read_text("utf-8")))
    Path("group.json").write_text(json.dumps(document), "utf-8")
    with pytest.raises(sb.InputError) as refusal:
        sb.verify("group.json")
    is_still_true = edit == "last column" and "LG" not in text
    assert ("changed after it was saved" in str(refusal.value)) == is_still_true


@pytest.mark.parametrize("key", ["prime", "eliminant", "problem", None])
def test_an_edited_eliminant_is_refused(monkeypatch, key):
    monkeypatch.setattr("schubert.applications.galois.proving.is_apart_from_all", lambda *_: False)
    sb.certify_galois("(2,1) (1)^3 in LG(3)", seed=0).save("group.json")
    assert "eliminant" in repr(sb.verify("group.json"))
    part = (document := json.loads(Path("group.json").read_text("utf-8"))).pop("frobenius")
    edits = {"prime": 1001, "eliminant": ["1", "1", "0", "0", "1"], "problem": "(2) (1)^4 in LG(3)"}
    document |= {"frobenius": part | {key: edits[key]}} if key else {}
    Path("group.json").write_text(json.dumps(document), "utf-8")
    with pytest.raises(sb.InputError):
        sb.verify("group.json")


def test_a_long_cycle_is_prime_and_over_half():
    assert long_cycle([-1, -1, 0, 0, 0, 1], 5) == 5
    assert not any(long_cycle([-2, 0, 0, 0, 1], p) for p in range(300))  # the dihedral group
    assert not any(long_cycle([1, 0, 1, 0, 0, 0, 2], p) for p in range(300))  # even, so with blocks


@pytest.mark.parametrize(
    ("problem", "verdict"),
    [
        ("[3 5]^6", "at least alternating"),
        ("(3) (2)^2 (1)^3 in OG(4)", "only that it is primitive"),  # it has 7 solutions
        ("(1)^6 in LG(3)", "nothing is proved"),
    ],
)
def test_a_summary_without_a_solve_says_what_is_proved_and_what_is_missing(problem, verdict):
    proof = sb.certify_galois(problem, solve=False)
    assert repr(proof).splitlines()[1] == f"  proved      {verdict}"
    assert "needs an instance to be solved" in proof.reasons[-1]


def test_games_do_not_carry_over_to_another_problem():
    sb.certify_galois("[3 6 7 8]^8", solve=False).save("group.json")
    assert sb.verify("group.json").contains_alternating
    document = json.loads(Path("group.json").read_text("utf-8"))
    for games in (document["games"], [], [[[3, 4, 7, 8]] * 2]):
        Path("group.json").write_text(
            json.dumps(document | {"problem": "[3 4 7 8]^4", "games": games}), "utf-8"
        )
        with pytest.raises(sb.InputError, match=r"not between two|does not prove"):
            sb.verify("group.json")


@pytest.mark.parametrize(
    "name", ["galois.json", "galois.npz", "frobenius.json", "frobenius.npz", "apart.json"]
)
def test_certificates_of_version_3(name):
    assert sb.verify(ROOT / "tests" / "formats" / "version3" / name).is_symmetric


def test_a_problem_too_large_to_solve_keeps_what_the_games_prove():
    proof = sb.certify_galois("(1)^42 in Gr(6,13)")
    assert (proof.contains_alternating, proof.is_symmetric) == (True, False)
    assert "memory" in proof.reasons[0]


@pytest.mark.parametrize(
    ("text", "cause"), [("[2 4]^8 in Gr(2,4), degree 1", "curves"), ("[1 4] [2 3]", "no solutions")]
)
def test_refusals(text, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.certify_galois(text)


@pytest.mark.parametrize("steps", [(1,), (1, 2)])
def test_general_position_is_refused_for_isotropic_planes_that_are_not_the_largest(steps):
    space = SimpleNamespace(sign=-1, ambient=4, steps=steps)
    with pytest.raises(sb.InputError, match="general position is not proved"):
        is_general_to_all(space, Balls.around(np.array([np.eye(4, 2), np.eye(4, 2)[::-1]])), 0)
