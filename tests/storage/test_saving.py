import json
import os
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.api.views import data_of
from schubert.storage import containers
from tests.support import ROOT, assert_same_planes, assert_solved, four_lines, line, osculating

FIXTURES = ROOT / "tests" / "formats" / "version1"
x = sympy.Symbol("x")

INSTANCES = {
    "generic": ("[2 4 6]^3", None),
    "osculating": ("[3 5]^6", osculating(range(1, 7), 5)),
    "nearly double": ("[2 4]^4", four_lines(Fraction(1, 10**40))),
    "double": ("[2 4]^4", four_lines(0)),
    "not isolated": ("[2 4]^4", [line(s) for s in range(4)]),
    "algebraic": (
        "[2 4]^4",
        osculating([sympy.sqrt(2), sympy.CRootOf(x**3 - x - 1, 0), 1 + sympy.I, mpmath.pi()], 4),
    ),
    "no solutions": ("[1 4] [2 3]", [np.eye(4), np.vander([1, 2, 3, 5])]),
    "a trivial flag with no columns": ("[1 2] [3 4] in Gr(2,4)", [line(1), [[]] * 4]),
    "a point": ("[1 2] in Gr(2,2)", None),
}


@pytest.mark.parametrize("name", INSTANCES)
def test_everything_survives_a_round_trip(name):
    s = sb.solve(*INSTANCES[name], seed=2**70, strict=False)
    c = sb.certify(s)
    for suffix in (".json", ".npz"):
        s.save("s" + suffix)
        again = sb.load("s" + suffix)
        assert np.array_equal(again.planes, s.planes)
        assert again.exact_flags == s.exact_flags
        assert (repr(again), again.statistics) == (repr(s), s.statistics)
        ours, theirs = data_of(s), data_of(again)
        assert all(np.array_equal(ours.best(i), theirs.best(i)) for i in range(len(s)))
        assert np.array_equal(ours.balanced, theirs.balanced)
        c.save("c" + suffix)
        for proof in (sb.verify("c" + suffix), sb.load("c" + suffix), sb.certify(again)):
            assert (proof.distinct, proof.real, proof.complete) == (c.distinct, c.real, s.complete)


def test_problems_and_flags():
    flags = osculating([Fraction(1, 3), sympy.I, 10**2000, float("inf")], 4)
    for value in (sb.Problem("[1 2 3]", n=7), flags):
        for name in ("a.json", "a.npz"):
            sb.save(value, name)
            assert sb.load(name) == value
    assert sb.read_flags("a.json") == sb.read_flags("a.npz") == flags


def test_the_binary_form_is_compact_and_is_numpys():
    s = sb.solve("[4 6 7]^12", seed=0)
    s.save("s.npz")
    assert os.path.getsize("s.npz") < 1.1 * s.planes.nbytes
    assert np.array_equal(np.load("s.npz")["planes"], s.planes)


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_files_of_version_1(suffix):
    def load(name):
        return sb.load(FIXTURES / (name + suffix))

    flags = osculating([0, Fraction(1, 3), sympy.sqrt(2), sympy.I], 4)
    assert (load("problem"), load("flags")) == (sb.Problem("[2 4 6] [2 5 6]^3"), flags)
    assert_solved(load("generic"), 2)
    close = load("close")
    assert close.exact_flags[3][3, 0] == sympy.Rational(1, 10**40)
    assert sb.certify(close).real == sb.verify(FIXTURES / ("close" + suffix)).real == 2
    assert [s.multiplicity for s in load("double")] == [2]
    assert {point.kind for point in load("curve").singular} == {"not isolated"}
    assert (load("certificate").real, load("certificate").complete) == (5, True)
    assert (len(load("empty")), load("empty").complete) == (0, True)
    assert_same_planes(load("generic").move(flags).planes, sb.solve("[2 4]^4", flags).planes)


@pytest.mark.parametrize("suffix", [".json", ".npz"])
@pytest.mark.parametrize("version", ["version2", "version3"])
def test_files_of_later_versions(version, suffix):
    def path(name):
        return FIXTURES.with_name(version) / (name + suffix)

    assert sb.load(path("problem")) == sb.Problem("[2 4 6] [2 5 6]^3")
    assert sb.load(path("flags")) == osculating([0, Fraction(1, 3), sympy.sqrt(2), sympy.I], 4)
    assert_solved(sb.load(path("generic")), 2)
    assert [s.multiplicity for s in sb.load(path("double"))] == [2]
    assert {point.kind for point in sb.load(path("curve")).singular} == {"not isolated"}
    assert sb.certify(sb.load(path("close"))).real == 2
    assert sb.certify(sb.load(path("clustered"))).real == 5
    for name, real in [("certificate", 5), ("close", 2), ("clustered", 5), ("empty", 0)]:
        for arb in (False, True):
            proof = sb.verify(path(name), arb=arb)
            assert proof.complete and proof.real == real
    assert sb.verify(path("digits"))[0].digits >= 100


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_what_version_3_added(suffix):
    def verified(name):
        return sb.verify(FIXTURES.with_name("version3") / (name + suffix))

    assert (verified("unbalanced").real, verified("unbalanced").problem.space.degree) == (1, 2)
    assert verified("smaller_cell").complete
    assert "sine up to" in repr(verified("adjusted"))


def edited(name, edit):
    document = json.loads((FIXTURES / name).read_text("utf-8"))
    edit(document)
    Path("edited.json").write_text(json.dumps(document), "utf-8")
    return "edited.json"


def put(container, key, value):
    container[key] = value


@pytest.mark.parametrize(
    ("edit", "certified", "distinct"),
    [
        (
            lambda d: d["boxes"][1]["centre"][0][0].insert(
                0, d["boxes"][1]["centre"][0][0].pop(0) + 1e-6
            ),
            4,
            4,
        ),
        (lambda d: put(d["flags"][2]["exact"][3], 0, "27000001/1000000"), 0, 0),
        (lambda d: d["boxes"].pop(), 4, 4),
        (lambda d: put(d["boxes"], 0, d["boxes"][1]), 5, 4),
        (lambda d: put(d["boxes"][0], "depth", 0), 4, 4),
        (lambda d: put(d["boxes"][0], "chart", [0, 0]), 4, 4),
        (lambda d: put(d["boxes"], 0, None), 4, 4),
    ],
    ids=["moved", "flag changed", "removed", "repeated", "widened", "bad chart", "no box"],
)
def test_a_tampered_certificate_is_not_complete(edit, certified, distinct):
    c = sb.verify(edited("certificate.json", edit))
    assert (c.certified, c.distinct, c.complete) == (certified, distinct, False)
    assert c.reasons


def test_claims_are_not_believed():
    assert (
        sb.verify(edited("certificate.json", lambda d: d["certificate"].update(real=1))).real == 5
    )
    assert not sb.verify(edited("empty.json", lambda d: d["witness"].pop())).complete


def test_verifying_tracks_nothing(monkeypatch):
    monkeypatch.delattr("schubert.numeric.execution.runs.Run.track")
    assert sb.verify(FIXTURES / "certificate.json").complete
    assert sb.verify(FIXTURES / "empty.json").complete


def test_boxes_speak_of_the_planes_saved_with_them():
    assert sb.verify(FIXTURES / "generic.json").complete
    c = sb.verify(edited("generic.json", lambda d: d["planes"].reverse()))
    assert c.certified == 0
    assert "from the solution in its box" in c[0].reason


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d.update(version=4), "version 4.*upgrade"),
        (lambda d: d.update(format="other"), "not a file that schubert saved"),
        (lambda d: d.pop("planes"), '"planes" is missing'),
        (lambda d: d["planes"].pop(), "claims to be complete with 1 of 2"),
        (lambda d: put(d["planes"], 0, d["planes"][1]), "planes 0 and 1 are the same"),
        (lambda d: d["planes"][0].reverse(), "plane 0 is no orthonormal solution"),
        (lambda d: d["planes"][0].pop(), "any by 4 by 2"),
        (lambda d: d["flags"].pop(), "expected 4 flags"),
    ],
)
def test_damaged_solutions_are_refused(edit, message):
    with pytest.raises(sb.InputError, match=f"edited.json: .*{message}"):
        sb.load(edited("generic.json", edit))


@pytest.mark.parametrize("name", ["generic.json", "generic.npz"])
def test_truncated_files(name):
    data = (FIXTURES / name).read_bytes()
    for size in range(5, len(data) - 2, 97):
        Path("cut").write_bytes(data[:size])
        with pytest.raises(sb.InputError, match="cut short"):
            sb.load("cut")


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("01/-i[]24^ ", max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["exact", "index", "plane"]), inner)
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@given(st.sampled_from(sorted(FIXTURES.parent.glob("version*/*.json"))), VALUES, st.data())
def test_any_change_to_a_document_loads_or_gives_our_error(name, value, data):
    def edit(node):
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 3)):
            edit(node[key])
        else:
            node[key] = value

    path = edited(name, edit)
    for read in (sb.load, sb.verify, sb.read_flags):
        try:
            assert repr(read(path))
        except sb.InputError as error:
            assert str(error).startswith(path)


@settings(max_examples=200)
@given(st.integers(0, 3000), st.binary(min_size=1, max_size=4), st.booleans())
def test_any_change_to_a_binary_file_loads_or_gives_our_error(at, noise, plain):
    np.save("plain.npy", np.ones((2, 2, 2)))
    data = (Path("plain.npy") if plain else FIXTURES / "generic.npz").read_bytes()
    at %= len(data)
    Path("noisy").write_bytes(data[:at] + noise + data[at + len(noise) :])
    for read in (sb.load, sb.read_flags):
        try:
            assert len(read("noisy")) <= 9
        except sb.InputError as error:
            assert str(error).startswith("noisy")


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def full_disk(document):
        yield "{"
        raise OSError(28, "No space left on device")

    sb.save(sb.Problem("[2 4]^4"), "p.json")
    monkeypatch.setattr(containers, "to_json", full_disk)
    with pytest.raises(sb.InputError, match="No space"):
        sb.save(sb.Problem("[2 4 6]^3"), "p.json")
    assert (os.listdir(), sb.load("p.json")) == (["p.json"], sb.Problem("[2 4]^4"))


def test_saving_keeps_links_and_permissions():
    Path("real.json").touch(0o600)
    mode = os.stat("real.json").st_mode
    with suppress(OSError):
        os.symlink("real.json", "link.json")
    if not os.path.islink("link.json"):
        pytest.skip("this user may make no links")
    sb.save(sb.Problem("[2 4]^4"), "link.json")
    assert sb.load("real.json").n == 4
    assert os.stat("real.json").st_mode == mode
