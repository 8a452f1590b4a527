import json
import shutil
from pathlib import Path

import mpmath
import numpy as np
import pytest

import schubert as sb
from benchmarks.definitions import gram_matrix, is_isotropic, statements
from schubert.api.views import data_of
from tests.spaces.support import assert_same
from tests.spaces.test_solving import CURVES, EACH, FLAGS, LAGRANGIAN, ORTHOGONAL, solve
from tests.support import ROOT


def solved(text):
    return solve(text, sb.random_flags(text, "integer", seed=3), seed=0)


def edited(change):
    document = json.loads(Path("proof.json").read_text("utf-8"))
    change(document)
    Path("edited.json").write_text(json.dumps(document), "utf-8")
    return "edited.json"


@pytest.mark.parametrize("text", EACH)
@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_files_open_and_arb_accepts_the_kernels_boxes(text, suffix):
    proof = sb.certify(s := solved(text))
    assert not data_of(proof).boxes.in_arb
    s.save(f"solutions.{suffix}")
    proof.save(f"proof.{suffix}")
    sb.save(s.problem, f"problem.{suffix}")
    loaded = sb.load(f"solutions.{suffix}")
    assert (loaded.exact_flags, loaded.points) == (s.exact_flags, s.points)
    assert sb.load(f"problem.{suffix}") == loaded.problem == s.problem
    assert_same(s, loaded)
    for again in (
        sb.certify(loaded),
        *(sb.verify(f"proof.{suffix}", arb=arb) for arb in (False, True)),
    ):
        assert (again.complete, again.real) == (True, proof.real)


@pytest.mark.parametrize("text", EACH)
def test_wrong_and_repeated_solutions_are_refused(text):
    s, other = solved(text), solve(text, sb.random_flags(text, "integer", seed=4))
    points = {"points": s.points} if s.points else {}
    arrays = [np.array(x) for x in s]
    assert sb.certify(arrays, text, s.exact_flags, **points).complete
    twice = sb.certify([*arrays[:-1], arrays[0] * 3j], text, s.exact_flags, **points)
    assert (twice.certified, twice.distinct, twice.complete) == (len(s), len(s) - 1, False)
    noise = 1e-5 * (arrays[0] != 0) * np.random.default_rng(0).normal(size=arrays[0].shape)
    wrong = sb.certify(
        [arrays[0] + noise, np.array(other[0]), 0 * noise], text, s.exact_flags, **points
    )
    assert wrong.certified == 0


def test_flags_that_share_their_largest_plane_differ():
    s = solved(FLAGS)
    assert not sb.certify(s.planes[0][:, ::-1], FLAGS, s.exact_flags).certified
    assert sb.certify(
        s.planes[0] @ [[1, 2, 3], [4, 5, 6], [0, 0, 7]], FLAGS, s.exact_flags
    ).certified
    # Here E_4 is fixed by the first condition, and the two solutions differ only in E_2.
    fixed = sb.solve("23451 13245^4 in Fl(2,4;5)")
    assert sb.certify(fixed).complete


@pytest.mark.parametrize("text", [FLAGS, LAGRANGIAN, ORTHOGONAL])
def test_enclosures_to_many_digits_meet_the_conditions(text):
    s = solved(text)
    (item,) = sb.certify(s[0], digits=200)
    assert item.digits >= 200
    with mpmath.workdps(220):
        balls = [
            [mpmath.mpc(z.real.mid(), z.imag.mid()) for z in row] for row in item.enclosure.tolist()
        ]
        for plane in (mpmath.matrix(balls), s[0].refine(200)):
            assert (plane.rows, plane.cols) == s.planes.shape[1:]
            for condition, flag in zip(s.problem.conditions, s.exact_flags):
                for a, j, d in statements(s.problem, condition):
                    both = mpmath.matrix(
                        [x[:a] + y[:j] for x, y in zip(plane.tolist(), flag.tolist())]
                    )
                    if d > max(a + j - flag.rows, 0):
                        assert mpmath.svd(both, compute_uv=False)[a + j - d] < 1e-180
            if is_isotropic(s.problem.space):
                assert (
                    mpmath.norm(plane.T * mpmath.matrix(gram_matrix(s.problem.space)) * plane)
                    < 1e-190
                )
    assert [int(balls[i][j].real) for j, i in enumerate(item.chart)] == [1] * s.problem.k


def test_a_curves_enclosure_and_refinement_are_its_coefficients():
    s = solved(CURVES)
    balls = sb.certify(s[0], digits=50)[0].enclosure
    for matrix in (balls, s[0].refine(50)):
        stack = np.array([[complex(z) for z in row] for row in matrix.tolist()])
        assert np.linalg.matrix_rank(np.hstack([stack[:4] + 5 * stack[4:], s[0].at(5)]), 1e-9) == 2
    assert sb.certify(s[0].refine(50), CURVES, s.exact_flags, points=s.points).certified


@pytest.mark.parametrize("text", [FLAGS, LAGRANGIAN, ORTHOGONAL])
def test_reality_is_that_of_the_projectors(text):
    s = solved(text)
    spans = [s.planes[:, :, :a] for a in s.problem.space.steps]
    real = np.all(
        [abs((y @ y.conj().swapaxes(1, 2)).imag).max(axis=(1, 2)) < 1e-9 for y in spans], 0
    )
    assert [item.real for item in sb.certify(s)] == real.tolist()


def test_a_curves_points_count_for_reality():
    flags = sb.random_flags(CURVES, "integer", seed=0)
    assert sb.certify(sb.solve(CURVES, flags, points=[0, 1j, -1j, 1, 2, 3, 4])).real is None
    flags = [*flags[:1], flags[1] + 1j * flags[2], flags[1] - 1j * flags[2], *flags[3:]]
    assert sb.certify(sb.solve(CURVES, flags, points=[0, 1j, -1j, 1, 2, 3, 4])).real is not None
    assert sb.certify(sb.solve(CURVES, flags, points=[0, 1j, 2j, 1, 2, 3, 4])).real is None


@pytest.mark.parametrize("text", EACH)
def test_tampered_certificates_prove_nothing(text):
    def swap_rows(document):
        chart = document["charts"][0]
        chart[0], chart[-1] = chart[-1], chart[0]

    def repeat(document):
        for name in ("charts", "centres", "depths"):
            document[name][1] = document[name][0]

    def change_a_flag(document):
        document["flags"][0]["exact"][-1][0] = "17/3"

    sb.certify(solved(text)).save("proof.json")
    for change in (swap_rows, repeat, change_a_flag, lambda d: d["change"].append(d["change"][0])):
        for arb in (False, True):
            try:
                assert not sb.verify(edited(change), arb=arb).complete
            except sb.InputError as error:
                assert change in (swap_rows, change_a_flag), error


@pytest.mark.parametrize("suffix", ["json", "npz"])
@pytest.mark.parametrize(
    "name", ["flag_manifold", "lagrangian", "orthogonal", "no_lagrangian", "rational_curves"]
)
@pytest.mark.parametrize("version", ["version2", "version3"])
def test_released_files(version, name, suffix):
    path = ROOT / "tests" / "formats" / version / f"{name}.{suffix}"
    s = sb.load(path)
    assert (s.complete, len(s)) == (True, s.problem.count())
    assert ("made exactly isotropic" in repr(s)) == (name == "lagrangian")
    assert sb.verify(path).complete
    assert sb.verify(path, arb=True).real == sb.certify(s).real


@pytest.mark.parametrize("version", ["version2", "version3"])
def test_a_released_checkpoint(version):
    shutil.copy(ROOT / "tests" / "formats" / version / "monodromy.checkpoint", "run")
    seen = []
    s = sb.solve("(1)^6 in LG(3)", checkpoint="run", progress=lambda done, _: seen.append(done))
    assert (s.seed, sb.certify(s).complete) == (7, True)
    assert seen[0] >= 8


def test_a_cluster_gives_the_same_solutions_and_proofs():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.Client(**options) as client:
        for text in (ORTHOGONAL, CURVES):
            s = solve(text, sb.random_flags(text, "integer", seed=3), seed=0, client=client)
            assert np.array_equal(np.array(list(s)), np.array(list(solved(text))))
            assert sb.certify(s, client=client).complete
        assert not sb.reality_experiment(FLAGS, 6, client=client).undecided
