"""A file holds what its name says."""

import json
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.io
import sympy

import schubert as sb
from schubert.cli import main
from tests.support import ROOT, osculating

CURVES = "[2 4]^8 in Gr(2,4), degree 1"


def planes_in_csv(name, shape):
    table = pd.read_csv(name, dtype=str)
    return np.ascontiguousarray(table.iloc[:, 3:].map(float), float).view(complex).reshape(shape)


def test_planes_as_csv_and_mat():
    s = sb.solve("[3 5]^6", osculating([0, 1, 2, 3, 1j, -1j], 5), seed=0)
    s.save("s.csv")
    sb.save(s, "s.MAT")
    assert (
        Path("s.csv")
        .read_text("utf-8")
        .startswith("solution,multiplicity,row,re1,im1,re2,im2\n0,1,1,")
    )
    assert np.array_equal(planes_in_csv("s.csv", s.planes.shape), s.planes)
    saved = scipy.io.loadmat("s.MAT", simplify_cells=True)
    assert np.array_equal(saved["planes"][:, :, 3], s.planes[3])
    assert (saved["problem"], saved["complete"]) == ("[3 5]^6", 1)
    assert sb.read_flags("s.MAT", s.problem) == s.exact_flags


def test_curves_and_no_solutions():
    s = sb.solve(CURVES, seed=0, points=[*range(7), np.inf])
    for name in ("s.csv", "s.mat"):
        s.save(name)
        sb.solve("[1 4] [2 3]", seed=0).save(f"none {name}")
    assert np.array_equal(planes_in_csv("s.csv", s.coefficients.shape), s.coefficients)
    saved = scipy.io.loadmat("s.mat")
    assert np.array_equal(saved["coefficients"][:, :, 1, 5], s.coefficients[5, 1])
    assert saved["points"].tolist() == [[*range(7), np.inf]]
    assert len(pd.read_csv("none s.csv")) == scipy.io.loadmat("none s.mat")["planes"].size == 0


def test_flags_as_csv_are_exact():
    flags = osculating([sympy.Rational(1, 3), sympy.I / 7, sympy.sqrt(2), 0.1], 4)
    flags[1] = flags[1][:, :2]
    sb.save(flags, "f.csv")
    assert sb.read_flags("f.csv", "[2 4]^4") == flags


def test_the_command_writes_the_real_ones_with_their_digits(capsys):
    words = ["solve", "[3 5]^6", "--osculating", "0..3,i,-i", "--seed", "0"]
    assert main([*words, "--real", "--digits", "40", "-o", "s.csv"]) == 0
    table = pd.read_csv("s.csv", dtype=str)
    s = sb.solve("[3 5]^6", osculating([0, 1, 2, 3, 1j, -1j], 5), seed=0)
    real = s.real_solutions()
    assert sorted(set(map(int, table.solution))) == [s.index(x) for x in real]
    with mpmath.workdps(60):
        x, y = mpmath.matrix(table[["re1", "re2"]][:5].to_numpy().tolist()), real[0].refine(50)
        assert mpmath.norm(x - y * (y.T * x)) < 1e-39


@pytest.mark.parametrize("name", ["s.xlsx", "s.pkl", "s.npy", "s.tex", "s.json.gz", "s.m2"])
def test_other_formats_are_refused_before_the_work(name, capsys, tracked):
    assert main(["solve", "[2 4]^4", "-o", name]) == 2
    assert ".json or .npz or .csv or .mat" in capsys.readouterr().err
    assert not tracked
    with pytest.raises(sb.InputError, match="can be saved as"):
        sb.solve("[2 4]^4").save(name)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["s", "s.out", "s.txt", "run.2"])
def test_a_name_that_suggests_no_format_gets_json(name):
    sb.solve("[2 4]^4").save(name)
    assert sb.load(name).complete


def test_the_other_results():
    s, table = sb.solve("[2 4]^4"), sb.reality_experiment("[2 4]^4", 2, "osculating")
    for value in (sb.certify(s), s.problem):
        with pytest.raises(sb.InputError, match=r"as \.json or \.npz"):
            sb.save(value, "x.csv")
    table.save("t.json")
    assert json.loads(Path("t.json").read_text("utf-8"))[0] == {"real": 2, "instances": 2}
    with pytest.raises(sb.InputError, match=r"as \.csv or \.json"):
        table.save("t.mat")
    s.save("s.json")
    assert main(["export", "s.json", "--to", "phc", "-o", "s.m2"]) == 2


@pytest.mark.parametrize("name", ["e.json", "e.npz"])
@pytest.mark.parametrize("points", [range(6), [0, np.inf, 1, -1, 1j, -1j]])
def test_exact_solutions_are_saved(name, points):
    found = sb.solve("[3 5]^6", osculating(points, 5), seed=0).exact()
    sb.save(found, name)
    again = sb.load(name)
    assert (again.eliminant, again.plane, again.real) == (found.eliminant, found.plane, found.real)
    assert again.solutions == found.solutions


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d["eliminant"].__setitem__(0, "17"),
        lambda d: d.update(eliminant=["1"]),
        lambda d: d.update(eliminant=["0", "0", "0"]),
        lambda d: d["numerators"][0].append("1"),
        lambda d: d["numerators"].pop(),
        lambda d: d.update(denominator=[]),
        lambda d: d.update(weights=["0"] * 4),
        lambda d: d.update(weights=["1e9"] * 4),
        lambda d: d["basis"].reverse(),
        lambda d: d["basis"][0].__setitem__(0, 2),
    ],
)
def test_saved_exact_solutions_are_not_trusted(change):
    assert main(["exact", "[2 4]^4", "--osculating", "0..3", "-o", "e.json"]) == 0
    assert main(["exact", "e.json"]) == 0
    change(document := json.loads(Path("e.json").read_text("utf-8")))
    Path("e.json").write_text(json.dumps(document), "utf-8")
    with pytest.raises(sb.InputError, match="damaged"):
        sb.load("e.json")


@pytest.mark.parametrize("name", ["exact.json", "exact.npz"])
def test_exact_solutions_of_version_3(name):
    found = sb.load(ROOT / "tests" / "formats" / "version3" / name)
    assert found.eliminant.all_coeffs() == [1, 0, -3]
