"""Linear forms in the Plücker coordinates, in the place of flags."""

import json
import pickle
import subprocess
import sys
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.cli import main
from schubert.numeric.arithmetic.exterior import exterior_of
from tests.support import ROOT, assert_same_planes, osculating, problems, rank_defect

H = sb.Hyperplane({(1, 2): 3, (3, 4): -1}, n=4)
LINES = [*osculating([1, 2, 3], 4), H]


def random_hyperplane(rng, k, n):
    keys = combinations(range(1, n + 1), k)
    return sb.Hyperplane({key: int(rng.integers(1, 99)) * rng.choice([-1, 1]) for key in keys}, n)


def of_flag(flag, k):
    """The hyperplane det [Y | F] = 0, by Laplace's expansion."""
    n = len(flag := np.array(flag, object))
    others = {rows: [i for i in range(n) if i not in rows] for rows in combinations(range(n), k)}
    minors = {rows: sympy.Matrix(flag[rest, : n - k]).det() for rows, rest in others.items()}
    return sb.Hyperplane(
        {tuple(i + 1 for i in r): (-1) ** sum(r) * c for r, c in minors.items()}, n
    )


def value(h, plane):
    return sum(
        complex(c) * np.linalg.det(plane[[i - 1 for i in key]]) for key, c in h.coefficients.items()
    )


@given(st.integers(1, 4), st.integers(0, 3), st.integers(0, 1000))
def test_forms_under_a_change_of_coordinates(k, more, seed):
    rng, n = np.random.default_rng(seed), k + more
    sets = list(combinations(range(n), k))
    g, y, forms = (rng.standard_normal(shape) + 0j for shape in [(n, n), (n, k), (2, len(sets))])
    changed = exterior_of(k, n).changed(forms, g)
    assert np.allclose(
        changed @ np.linalg.det((g @ y)[np.array(sets)]), forms @ np.linalg.det(y[np.array(sets)])
    )


@settings(max_examples=40)
@given(problems(), st.integers(0, 1000))
def test_hyperplanes_beside_any_conditions(problem, seed):
    rng, flags = np.random.default_rng(seed), list(sb.random_flags(problem, "integer", seed))
    places = [
        i for i, w in enumerate(problem.conditions) if w.codimension == 1 and rng.random() < 0.7
    ]
    given = [
        random_hyperplane(rng, problem.k, problem.n) if i in places else f
        for i, f in enumerate(flags)
    ]
    s = sb.solve(problem, given, seed)
    assert len(s) == problem.count() and sb.certify(s).complete
    assert all(abs(value(given[i], x)) < 1e-9 for i in places for x in s.planes)
    others = [i for i in range(len(flags)) if i not in places]
    part = type(
        "Part",
        (),
        {"conditions": [problem.conditions[i] for i in others], "k": problem.k, "n": problem.n},
    )
    assert not others or rank_defect(s.planes, part, np.array(flags)[others]) < 1e-9
    assert np.isnan(s.flags[places]).all() and np.isfinite(s.flags[others]).all()


@pytest.mark.parametrize("scale", [1, Fraction(1, 1000), 10**6])
def test_the_hyperplane_of_a_flag_has_its_solutions(scale, either_way):
    flags = osculating([scale * t for t in range(6)], 5)
    theirs = sb.solve("[3 5]^6", flags, seed=0)
    for count in (2, 6):
        s = sb.solve("[3 5]^6", [*(of_flag(f, 2) for f in flags[:count]), *flags[count:]], seed=0)
        assert s.exact().eliminant == theirs.exact().eliminant
        assert sb.certify(s).real == 5


def test_moving_between_flags_and_hyperplanes():
    """Past 35 coordinates, flags have no linear forms unless a start needs them."""
    rng, text = np.random.default_rng(0), "[3 5 7 8]^4 [4 6 7 8]^4"
    flags = list(sb.random_flags(text, "integer", seed=0))
    mixed = [*flags[:4], *(random_hyperplane(rng, 4, 8) for _ in range(4))]
    s = sb.sample(text, mixed, count=5, seed=0)
    there = s.move(flags, seed=0)
    assert (sb.certify(there).distinct, there.statistics.paths) == (5, 5)
    assert sb.certify(there.move(mixed, seed=0)).distinct == 5


def test_equations_and_exact_solutions():
    s, system = sb.solve("[2 4]^4", LINES, seed=0), sb.equations("[2 4]^4", LINES)
    x31, x41, x32, x42 = system.variables
    assert system[3] == 3 - x31 * x42 + x32 * x41
    assert sb.equations("[2 4]^4", LINES, expand=False)[3].doit().expand() == system[3]
    assert sympy.groebner(system, *system.variables)[-1] == s.exact().eliminant.as_expr()
    t = sympy.Symbol("t")
    family = sb.Hyperplane({"[1 2]": t, sb.Bracket([3, 4], 4): -1})
    assert sb.equations("[2 4]^4", [*LINES[:3], family]).subs(t, 3) == system
    with pytest.raises(sb.InputError, match="hyperplane at place 4"):
        sb.solve("[2 4]^4", [*LINES[:3], family])


def test_conjugate_hyperplanes_make_a_real_instance():
    pair = [sb.Hyperplane({(1, 2): 1, (1, 3): sign * 2j, (3, 4): 5}, n=4) for sign in (1, -1)]
    scaled = sb.Hyperplane({key: c * (2 + sympy.I) for key, c in pair[1].coefficients.items()})
    for forms in (pair, [pair[0], scaled]):
        s = sb.solve("[2 4]^4", [*LINES[:2], *forms], seed=0)
        assert sb.certify(s).real == s.exact().real
    assert sb.certify(sb.solve("[2 4]^4", [*LINES[:3], pair[0]], seed=0)).real is None


def test_a_single_coordinate_is_exactly_zero():
    s = sb.solve("[2 4]^4", [*osculating([1, 2, 4], 4), sb.Hyperplane({(3, 1): 2}, n=4)], seed=0)
    assert s[0].pluecker()[1, 3] is sympy.S.Zero


def test_a_double_solution():
    forms = [{(1, 3): 1}, {(2, 4): 1}, {(1, 4): 1, (2, 3): -1}, {(1, 2): 1}]
    s = sb.solve("[2 4]^4", [sb.Hyperplane(f, n=4) for f in forms], seed=0, strict=False)
    assert [x.multiplicity for x in s] == [2] and not s.complete


def test_a_reality_experiment():
    def draw(rng):
        return [*osculating([0, 1], 5), *(random_hyperplane(rng, 2, 5) for _ in range(4))]

    table = sb.reality_experiment("[3 5]^6", 12, draw, seed=0, workers=1, checkpoint="c")
    assert not table.undecided and len(table.frequencies) > 1
    for index in (0, 5):
        assert sb.solve("[3 5]^6", table.flags(index)).exact().real == table.counts[index]


@pytest.mark.parametrize("name", ["f.json", "f.npz"])
def test_files(name):
    flags = [*LINES[:3], sb.Hyperplane({(1, 2): sympy.sqrt(2), (2, 4): 0.1, (3, 4): 1j}, n=4)]
    s = sb.solve("[2 4]^4", flags, seed=0)
    sb.save(flags, name)
    assert sb.load(name) == flags == pickle.loads(pickle.dumps(s)).exact_flags
    s.save(name)
    assert sb.load(name).exact_flags == flags
    assert_same_planes(sb.load(name).planes, s.planes)
    assert main(["export", name, "--to", "singular"]) == main(["certify", name]) == 0
    assert main(["export", name, "--to", "phc"]) == main(["export", name, "--to", "macaulay2"]) == 2
    assert main(["solve", name, "--flags", name]) == 2
    sb.certify(s).save(name)
    assert sb.verify(name, arb=True).complete and sb.verify(name).exact_flags == flags


def test_an_edited_hyperplane_fails():
    s = sb.solve("[2 4]^4", LINES, seed=0)
    for result, reader in [(s, sb.load), (sb.certify(s), sb.verify)]:
        result.save("f.json")
        document = json.loads(Path("f.json").read_text("utf-8"))
        document["flags"][3]["hyperplane"][0]["coefficient"] = "4"
        Path("f.json").write_text(json.dumps(document), "utf-8")
        if reader is sb.load:
            with pytest.raises(sb.InputError, match="no orthonormal solution"):
                reader("f.json")
        else:
            assert reader("f.json").certified == 0


def test_the_referees_checker_refuses_them():
    sb.certify(sb.solve("[2 4]^4", LINES, seed=0)).save("c.json")
    command = [sys.executable, ROOT / "docs" / "check_certificate.py", "c.json"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1 and "refused" in result.stdout + result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ({},), ([1, 2], 4), ({(1, 2): 1},), ({(1, 2): 0}, 4), ({(1, 2): 1, (2, 1): 1}, 4),
        ({(0, 1): 1}, 4), ({(1, 5): 1}, 4), ({(1, 1): 1}, 4), ({(1, 2): 1, (1, 2, 3): 1}, 4),
        ({(1, 2): "1"}, 4), ({(1, 2): np.nan}, 4), ({1: 1}, 4), ({"[1 2]^2": 1}, 4),
        ({sb.Bracket([1, 2], 5): 1}, 4),
    ],
)  # fmt: skip
def test_a_bad_hyperplane(arguments):
    with pytest.raises(sb.InputError):
        sb.Hyperplane(*arguments)


@pytest.mark.parametrize(
    ("problem", "flags", "words"),
    [
        ("[2 4]^4", [*LINES[:2], H, H], "dependent"),
        ("[2 4]^4", [*LINES[:3], of_flag(LINES[0], 2)], "dependent"),
        ("[2 4]^2 [1 4]", [*LINES[:2], H], "codimension 1"),
        ("[3 5]^6", [*osculating(range(5), 5), H], r"Gr\(2,4\)"),
        ("(1)^3 in LG(2)", [*osculating(range(2), sb.Space("LG(2)")), H], "Grassmannian"),
    ],
)
def test_a_hyperplane_in_the_wrong_place(problem, flags, words):
    with pytest.raises(sb.InputError, match=words):
        sb.solve(problem, flags)
    if words != "dependent":
        with pytest.raises(sb.InputError, match=words):
            sb.equations(problem, flags)
