"""Proved multiple solutions and families, against Gröbner bases and nearby regular instances."""

import json
import pickle
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I, Rational, oo

import schubert as sb
from benchmarks import degenerate, groebner, peers
from benchmarks.uneven import random_problem
from schubert.cli import main
from schubert.numeric.execution.runs import Run
from tests.support import ROOT, line, osculating

TANGENT = [line(0), line(1), line(2), [[1, 0], [0, 1], [3, 1], [0, 3]]]
ALWAYS = "1254367^3 1463257 in Fl(3,4;7)"
TINY = Rational(1, 10**100)
needs_msolve = pytest.mark.skipif(not peers.has_msolve(), reason="msolve is not installed")


def solved(problem, flags):
    return sb.solve(problem, flags, seed=0, strict=False)


def proved(problem, flags, **options):
    return sb.certify(solved(problem, flags), singular=True, **options)


def orders(proof):
    assert proof.complete and proof.isolated and not proof.reasons, proof
    return sorted(item.multiplicity for item in proof)


def group_element(problem, rng, size):
    """A random rational matrix of the space's group, within about `size` of 1."""
    space = sb.Problem(problem).space
    n, one = space.ambient, sympy.eye(space.ambient)
    form = sympy.Matrix(n, n, lambda i, j: (i + j == n - 1) * (1 if 2 * i < n else space.sign))
    x = sympy.Matrix(rng.integers(-9, 10, (n, n))) * size
    x = x - form.T * x.T * form if space.sign else x
    return (one - x).to_DM().inv().to_Matrix() * (one + x) if space.sign else one + x


def moved(problem, flags):
    """Each flag is multiplied by its own matrix of the space's group, within 1e-100 of 1."""
    rng = np.random.default_rng(0)
    return [(group_element(problem, rng, TINY) * sympy.Matrix(flag)).expand() for flag in flags]


def assert_never_multiple(problem, flags, s):
    """Neither the old planes nor the exact points of the old certificate may pass."""
    others = moved(problem, flags)
    multiple = [x for x in s if x.multiplicity > 1]
    proof = sb.certify(multiple, problem, others, singular=True)
    assert all(item.multiplicity in (None, 1) for item in proof) and proof.isolated is not False
    sb.certify(multiple, singular=True).save("old.json")
    sb.save(others, "flags.json")
    document = read("old.json") | {"flags": read("flags.json")["flags"]}
    assert sb.verify(written(document)).certified == 0


def read(name):
    return json.loads(Path(name).read_text("utf-8"))


def written(document):
    Path("edited.json").write_text(json.dumps(document), "utf-8")
    return "edited.json"


def test_the_tangent_line(either_way):
    s = solved("[2 4]^4", TANGENT)
    assert (sb.certify(s).certified, sb.certify(s)[0].multiplicity) == (0, None)
    assert "multiplicity 2; to prove that, use singular=True" in sb.certify(s)[0].reason
    (item,) = proof = sb.certify(s, singular=True, digits=60)
    assert (orders(proof), proof.real, item.radius, item.digits >= 60) == ([2], 1, None, True)
    # The line of the other ruling that holds the first coordinate vector and the third.
    difference = item.in_chart([0, 2]) - type(item.enclosure)([[1, 0], [0, 0], [0, 1], [0, 0]])
    assert all(abs(z) < 1e-60 for z in difference.entries())
    assert item.pluecker()[1, 3] == 1 and item.to_sympy().shape == (4, 2)


@pytest.mark.parametrize("points", [(0, 1, 2, 3), (1, -3, Rational(2, 7), oo), (I, -I, 5, 1)])
def test_a_problem_whose_osculating_instances_all_have_a_double_solution(points):
    flags = osculating(points, 7)
    s = solved(ALWAYS, flags)
    assert orders(sb.certify(s, singular=True)) == [1] * 6 + [2]
    assert_never_multiple(ALWAYS, flags, s)


@pytest.mark.parametrize("size", [Rational(1, 1000), Rational(1, 10**22), TINY])
def test_close_solutions_are_two(size):
    flags = [*TANGENT[:3], [[1, 0], [0, 1], [3, 1], [size, 3]]]
    assert orders(proved("[2 4]^4", flags)) == [1, 1]
    assert_never_multiple("[2 4]^4", TANGENT, solved("[2 4]^4", TANGENT))


def test_flags_that_are_not_real():
    change = sympy.Matrix([[1, I, 0, 2], [0, 1, 3 * I, 0], [1, 0, 1, 1 + I], [I, 0, 0, 1]])
    flags = [(change * sympy.Matrix(flag)).expand() for flag in TANGENT]
    proof = proved("[2 4]^4", flags)
    assert (orders(proof), proof.real, proof[0].real) == ([2], None, False)
    proof.save("c.json")
    assert sb.verify("c.json").complete
    # The conjugate root is a double solution of the conjugate flags, and not of these.
    (root,) = (document := read("c.json"))["algebraic"][0]["roots"]
    root["root"] = ["conjugate", root["root"]]
    assert sb.verify(written(document)).certified == 0


def test_the_roots_of_unity_have_two_triple_solutions():
    points = [0, *(sympy.exp(sympy.pi * I * j / 4) for j in range(8))]
    s = solved("[3 5 6]^9", osculating(points, 6))
    assert orders(sb.certify(s, singular=True))[-3:] == [1, 3, 3]
    one = sb.certify(s[-1], singular=True)
    assert (one[0].multiplicity, one.complete) == (3, False) and "multiplicity 3" in repr(one)


def test_a_plane_is_counted_once():
    s = solved("[2 4]^4", TANGENT)
    proof = sb.certify(
        [s[0].plane, s[0].plane @ [[1, 2], [3, 4]]], s.problem, TANGENT, singular=True
    )
    assert (proof.certified, proof.distinct, proof.complete) == (2, 1, True)
    far = sb.certify(s[0].plane + 1e-9, s.problem, TANGENT, singular=True, tolerance=1e-12)
    assert not far[0] and "from the multiple solution" in far[0].reason


def test_a_hyperplane_and_a_wronskian():
    u = sympy.Symbol("u")
    assert orders(sb.certify(sb.wronski(u**4 - u, (2, 2), strict=False), singular=True)) == [2]
    assert orders(sb.certify(sb.wronski(u**3 * (u**2 - 1) * (u - 5), (3, 3)))) == [1, 2, 2]


@pytest.mark.parametrize(
    ("problem", "flags"),
    [
        ("[2 4]^4", [line(s) for s in range(4)]),
        ("[3 5]^6", osculating([0, 0, 1, 2, 3, 4], 5)),
        ("(1)^3 in LG(2)", osculating([0, 1, 1], sb.Space("LG(2)"))),
        ("(1)^6 in OG(3)", osculating([0, 1, 1, 2, 3, 4], sb.Space("OG(3)"))),
    ],
)
def test_families_are_proved(problem, flags):
    proof = proved(problem, flags)
    assert (proof.isolated, proof.complete) == (False, False) and "not isolated" in repr(proof)
    proof.save("c.json")
    assert sb.verify("c.json").isolated is False
    sb.save(sb.random_flags(problem, "integer", seed=0), "flags.json")
    document = read("c.json") | {"flags": read("flags.json")["flags"]}
    assert sb.verify(written(document)).isolated is None


def test_a_multiple_solution_is_not_a_family():
    proved("[2 4]^4", TANGENT).save("c.json")
    (item,) = (document := read("c.json")).pop("algebraic")
    document["family"] = item | {"root": item["roots"][0]["root"]}
    assert sb.verify(written(document)).isolated is None


def test_what_is_out_of_reach_says_so():
    scale = sympy.diag(1, sympy.sqrt(2), 1, 1) + sympy.eye(4)[::-1, :] * sympy.sqrt(2)
    proof = proved("[2 4]^4", [scale * sympy.Matrix(flag) for flag in TANGENT])
    assert not proof.certified and "Galois conjugates" in proof[0].reason


@pytest.mark.parametrize("name", ["c.json", "c.npz"])
def test_a_certificate_is_verified_without_tracking(monkeypatch, name):
    proof = proved(ALWAYS, osculating(range(4), 7))
    monkeypatch.delattr(Run, "track")
    sb.save(pickle.loads(pickle.dumps(proof)), name)
    assert repr(sb.verify(name)) == repr(sb.verify(name, arb=True)) == repr(proof)
    assert [item.multiplicity for item in sb.load(name)] == [item.multiplicity for item in proof]


EDITS = {
    "numerator": lambda x: x["numerators"].__setitem__(0, ["7"]),
    "eliminant": lambda x: x.update(eliminant=["5", "3"]),
    "no eliminant": lambda x: x.update(eliminant=[]),
    "denominator": lambda x: x.update(denominator=["0"]),
    "basis": lambda x: x["basis"].reverse(),
    "unit": lambda x: [x[key].append(x[key][0]) for key in ("weights", "numerators")],
    "no root": lambda x: x.update(roots=[]),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_point_proves_nothing(edit):
    proved("[2 4]^4", TANGENT).save("c.json")
    EDITS[edit]((document := read("c.json"))["algebraic"][0])
    assert sb.verify(written(document)).certified == 0


def test_a_claimed_multiplicity_is_not_read():
    proved("[2 4]^4", TANGENT).save("c.json")
    (document := read("c.json"))["algebraic"][0]["roots"][0]["multiplicity"] = 5
    assert sb.verify(written(document))[0].multiplicity == 2


def test_certificates_of_version_3():
    folder = ROOT / "tests" / "formats" / "version3"
    assert orders(sb.verify(folder / "multiple.json")) == [1] * 6 + [2]
    assert sb.verify(folder / "family.json").isolated is False
    assert sorted(sb.load(folder / "exact_multiple.json").multiplicities) == [1] * 6 + [2]


def test_the_commands(capsys):
    sb.save(TANGENT, "lines.json")
    words = ["solve", "[2 4]^4", "--flags", "lines.json"]
    assert main([*words, "-o", "s.json"]) == main(["certify", "s.json"]) == 1
    assert main(["certify", "s.json", "--singular", "-o", "c.json"]) == 0
    assert main([*words, "--singular", "--digits", "40", "-o", "both.json"]) == 0
    assert main([*words, "--singular", "--chart", "0,2"]) == main(["verify", "both.json"]) == 0
    assert main(["exact", *words[1:], "--chart", "0,2"]) == main(["exact", "s.json"]) == 0
    capsys.readouterr()
    assert main(["verify", "c.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["multiplicities"] == [2]


def test_a_reality_experiment():
    options = {"seed": 0, "singular": True, "checkpoint": "c"}
    table = sb.reality_experiment(ALWAYS, 2, "osculating", **options)
    assert (table.frequencies, table.undecided, table.multiple[1]) == ({8: 2}, {}, (8, (2,)))
    assert "numerical" not in repr(table) and table.plot().axes[0].get_legend() is None
    assert repr(sb.reality_experiment(ALWAYS, 2, "osculating", **options)) == repr(table)
    with pytest.raises(sb.InputError, match="another run"):
        sb.reality_experiment(ALWAYS, 2, "osculating", seed=0, checkpoint="c")


def sparse_flag(rng, space):
    """A signed permutation of the space's group, times a few of its root elements."""
    n, conditions = space.ambient, list(space.conditions())
    form = np.array(
        [[(i + j == n - 1) * (1 if 2 * i < n else space.sign) for j in range(n)] for i in range(n)]
    )
    flag = np.array(
        space.flag_through_origin(tuple(conditions[rng.integers(len(conditions))])), object
    )
    for _ in range(space.dimension + n // 2):  # with fewer, most instances have a family
        e, (i, j) = np.zeros((n, n), object), rng.choice(n, 2, replace=False)
        e[i, j] = int(rng.choice([-1, 1]))
        e = e - form.T @ e.T @ form if space.sign else e
        flag = (np.eye(n, dtype=int) + e + e @ e * Rational(1, 2)) @ flag
    return sympy.Matrix(flag)


def with_multiple_solutions(space):
    """Yield seeded instances in which the solver finds all the solutions, and a multiple one."""
    for seed in range(10**4):
        rng = np.random.default_rng(seed)
        if (problem := random_problem(rng, space := sb.Space(space), 8)).count() > 1:
            s = solved(problem, flags := [sparse_flag(rng, space) for _ in problem.conditions])
            if len(s) < sum(x.multiplicity for x in s) == problem.count():
                yield problem, flags, s


SPACES = ["Gr(2,5)", "Gr(3,6)", "Fl(2,3;5)", "Fl(4)", "LG(2)", "LG(3)", "OG(3)", "OG(4)"]


@pytest.mark.parametrize("space", ["Gr(2,5)", "Fl(4)", "LG(2)", "OG(3)"])
def test_the_multiplicities_are_the_numbers_of_paths(space):
    _, _, s = next(with_multiple_solutions(space))
    assert orders(sb.certify(s, singular=True)) == sorted(x.multiplicity for x in s)
    assert s.exact().multiplicities == [x.multiplicity for x in s]


@needs_msolve
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:solutions may lie outside this chart")
@pytest.mark.parametrize("space", SPACES)
def test_sparse_flags_have_the_multiplicities_of_a_groebner_basis(space):
    instances = list(islice(with_multiple_solutions(space), 13))
    assert len(instances) == 13
    for problem, flags, s in instances:
        # In the sparse coordinates, no chart need hold all the solutions.
        change = group_element(problem, np.random.default_rng(0), Rational(1, 7))
        system = sb.equations(problem, [change * flag for flag in flags])
        theirs = groebner.multiplicities_of(system, system.variables)
        assert sum(theirs) == problem.count()
        assert orders(sb.certify(s, singular=True)) == theirs
        assert_never_multiple(problem, flags, s)


@needs_msolve
@pytest.mark.slow
def test_symmetric_points_have_the_multiplicities_of_a_groebner_basis():
    every = ((x, x.multiplicities()) for x in degenerate.candidates("symmetric points"))
    for instance, theirs in islice((pair for pair in every if max(pair[1]) > 1), 100):
        assert orders(sb.certify(instance.solved(), singular=True)) == theirs


@given(st.integers(0, 2**32))
@settings(max_examples=15)
def test_a_double_solution_is_proved_in_any_coordinates(seed):
    change = sb.random_flags("[2 4]^4", "integer", seed)[0]
    assert orders(proved("[2 4]^4", [sympy.Matrix(change) * sympy.Matrix(x) for x in TANGENT])) == [
        2
    ]


def test_a_report_on_one_solution_gives_the_count_only_as_the_problems():
    flags = [line(0), line(1), line(2), [[1, 0], [0, 1], [3, 1], [1, 3]]]
    title = repr(sb.certify(solved("[2 4]^4", flags)[0])).splitlines()[0]
    assert title == "certificate for one solution of [2 4]^4 on Gr(2,4), whose count is 2"


def test_an_error_for_a_family_does_not_say_that_the_multiplicities_add_up():
    with pytest.raises(sb.IncompleteError, match="not isolated") as caught:
        sb.solve("[2 4]^4", [line(s) for s in range(4)], seed=0)
    assert "add up" not in str(caught.value)
