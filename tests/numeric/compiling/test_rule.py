"""When kernels are compiled, and when they are loaded."""

import math
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import schubert as sb
from schubert.cli import main
from schubert.numeric.compiling import cache
from schubert.numeric.compiling.kernels import CHECKER_TRACKERS, Kernel
from schubert.numeric.tracking.moving_flags import MovingFlags
from tests.support import ROOT, assert_solved


@pytest.fixture
def new_process(monkeypatch):
    """A function that gives a kernel as a process that has just begun would see it."""
    monkeypatch.setenv("SCHUBERT_COMPILE", "auto")
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    monkeypatch.setattr(cache, "folders", cache.folders.__wrapped__)
    Path("source.py").touch()

    def begin():
        monkeypatch.setattr(Kernel, "_spent_here", 0.0)
        monkeypatch.setattr(Kernel, "_is_started", False)
        return Kernel("example", 20, [Path("source.py").absolute()])

    return begin


def spend(kernel, seconds):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "thread_time", iter([0.0, seconds]).__next__)
        with kernel.spared():
            pass


def cached(kernel):
    cache.write_code(f"{kernel.key}/processor", b"code")
    kernel.ledger.settle()


def test_large_work_pays_at_once_and_the_choice_stands(new_process):
    kernel = new_process()
    assert [kernel.pays(seconds) for seconds in (0, 19, 20, 0)] == [False, False, True, True]


def test_work_adds_up_over_calls_and_processes(new_process):
    for _ in range(3):
        kernel = new_process()
        for _ in range(1000):
            assert not kernel.pays(1)
            spend(kernel, 0.006)
    assert not new_process().pays(1.9)
    assert new_process().pays(2.1)
    Path("source.py").write_text("# another release", "utf-8")
    assert not new_process().pays(19)


def test_a_cached_kernel_is_loaded_once_that_pays_for_starting_numba(new_process):
    spend(kernel := new_process(), 15)
    cached(kernel)
    assert new_process().pays(2)
    kernel = new_process()
    assert not kernel.pays(0.6)
    spend(kernel, 0.6)
    assert kernel.pays(0.6)
    assert Kernel("example", 20, [Path("source.py").absolute()]).pays(0)
    next(Path("cache").rglob("*.kernel")).unlink()
    assert not new_process().pays(10)


def test_with_nowhere_to_write_work_adds_up_in_one_process(new_process, monkeypatch):
    monkeypatch.setattr(cache, "folders", lambda: cache.CacheFolders((), None))
    spend(kernel := new_process(), 15)
    assert (kernel.pays(6), new_process().pays(6)) == (True, False)


def test_the_setting(new_process, monkeypatch):
    monkeypatch.setenv("SCHUBERT_COMPILE", "always")
    assert new_process().pays(0)
    monkeypatch.setenv("SCHUBERT_COMPILE", "never")
    assert (new_process().pays(1e9), new_process().pays(math.inf)) == (False, True)
    monkeypatch.setenv("SCHUBERT_COMPILE", "yes")
    with pytest.raises(sb.InputError, match="auto, always or never, not 'yes'"):
        new_process().pays(0)


@pytest.mark.parametrize("asked", [3, 30, 200])
def test_a_kernel_takes_over_in_the_middle_of_a_solve(monkeypatch, tracked, asked):
    whole, kernel = sb.solve("[3 5 6]^9", seed=0), CHECKER_TRACKERS[1]
    tracked.clear()
    monkeypatch.setattr(kernel, "is_chosen", False)
    monkeypatch.setattr(kernel, "_price", iter([math.inf] * asked + [0]).__next__)
    assert_solved(mixed := sb.solve("[3 5 6]^9", seed=0))
    assert abs(mixed.planes - whole.planes).max() < 1e-10
    # The first question is for the whole solve, and each other one for a path.
    assert sum(tracked) == mixed.statistics.paths + mixed.statistics.retried - (asked - 1)


def test_the_compiled_engine_is_always_compiled(monkeypatch, tracked):
    monkeypatch.setenv("SCHUBERT_COMPILE", "never")
    monkeypatch.setattr(CHECKER_TRACKERS[1], "is_chosen", False)
    sb.solve("[2 4]^4", seed=0)
    assert not tracked
    assert sb.solve("[2 4]^4", seed=0, engine="compiled").statistics.paths == sum(tracked) > 0


@pytest.mark.parametrize("engines", [("auto", "compiled"), ("compiled", "auto")])
def test_the_default_and_the_compiled_engine_share_checkpoints(engines):
    first, again = (sb.solve("[3 5]^6", engine=name, checkpoint="c") for name in engines)
    assert (first.planes == again.planes).all()


def in_a_new_process(*arguments, **settings):
    ours = {"NUMBA_CACHE_DIR": os.path.abspath("cache"), "SCHUBERT_COMPILE": "auto"}
    command = [sys.executable, *arguments]
    result = subprocess.run(
        command, env=os.environ | ours | settings, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result


SMALL_WORK = """
import sys, numpy as np, schubert as sb
for text in ["[2 4]^4", "(1)^6 in LG(3)", "(1)^6 in OG(3)", "13245^4 12435^4 in Fl(2,3;5)"]:
    problem = sb.Problem(text)
    flags = [sb.osculating_flag(t, problem.space) for t in range(len(problem.conditions))]
    s = sb.solve(problem, flags, seed=0)
    sb.certify(s, digits=50).save("proof.json")
    assert sb.verify("proof.json").complete and s[0].refine(100)
    sb.equations(problem, flags)
assert sb.certify(sb.solve("[2 4]^8 in Gr(2,4), degree 1", seed=0)).complete
lines = [[[1, 0], [0, 1], [t, 0], [0, t]] for t in range(3)]
for e in (0, 1e-20, 1):
    s = sb.solve("[2 4]^4", [*lines, [[1, 0], [0, 1], [3, 1], [e, 3]]], seed=0, strict=False)
    assert sum(x.multiplicity for x in s) == 2
s.exact()
assert sb.galois_group("[3 5]^6", seed=0).is_symmetric
assert sb.reality_experiment("[2 4]^4", 10, "osculating", seed=0).frequencies == {2: 10}
rng = np.random.default_rng(0)
plant = [rng.normal(size=shape) for shape in [(4, 4), (4, 2), (2, 4)]]
assert len(sb.place_poles(*plant, [-1, -2, -3, -4], seed=0).gains) == 2
print(sorted({"numba", "llvmlite"} & set(sys.modules)))
"""


def test_small_work_does_not_import_numba():
    # So that a slow machine cannot spend a kernel's price, the clock stands still.
    result = in_a_new_process("-c", "import time; time.thread_time = lambda: 0.0" + SMALL_WORK)
    assert (result.stdout, result.stderr) == ("[]\n", "")


def test_the_command_needs_somewhere_to_write(monkeypatch, capsys):
    monkeypatch.setattr(cache, "folders", lambda: cache.CacheFolders((), None))
    assert main(["compile"]) == 1
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err


@pytest.mark.slow
def test_after_the_command_nothing_in_the_manual_compiles():
    result = in_a_new_process("-m", "schubert", "compile")
    assert result.stdout == "all 7 kernels are ready\n"
    assert result.stderr.count("schubert: compiling") == 7
    assert in_a_new_process("-m", "schubert", "compile").stderr == ""
    shutil.copytree(ROOT / "docs", "docs")
    pages = [ROOT / "README.md", *sorted(Path("docs").glob("*.md"))]
    options = "-o", "ELLIPSIS", "-o", "NORMALIZE_WHITESPACE"
    result = in_a_new_process("-m", "doctest", *options, *pages, SCHUBERT_COMPILE="always")
    assert "compil" not in result.stderr
    assert len(list(Path("cache").rglob("*.kernel"))) == 7


def test_the_estimate_counts_the_expansion_of_the_minors(new_process, monkeypatch):
    def choose():
        raise KeyboardInterrupt

    monkeypatch.setattr(kernel := new_process(), "choose", choose)
    monkeypatch.setitem(MovingFlags.kernels, 1, kernel)
    monkeypatch.delattr("schubert.numeric.tracking.symbolic.one_by_one")
    with pytest.raises(KeyboardInterrupt):
        sb.solve("(6,5,4,2) (1)^4 in LG(6)")
