"""Checkpoints and clusters: whatever disturbs a run, its solutions are the undisturbed ones."""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest

import schubert as sb
from schubert.api.views import data_of
from schubert.numeric.execution import runs
from schubert.storage.checkpoints import checkpoint_at
from schubert.waiting import result_of
from tests.support import ROOT, assert_solved, osculating

PROBLEM = "[4 6 7]^12"
FLAGS = sb.random_flags(PROBLEM, "integer", seed=0)


class Stop(Exception):
    pass


def stop_at(paths):
    def progress(done, total):
        if done >= paths:
            raise Stop

    return progress


@pytest.fixture(scope="module")
def undisturbed():
    return sb.solve(PROBLEM, FLAGS, seed=5)


@pytest.mark.parametrize("share", [0.0, 0.1, 0.4, 0.7, 0.88, 0.97])
def test_a_stopped_run_repeats_only_its_boards_in_progress(
    undisturbed, tracked, monkeypatch, share
):
    monkeypatch.setattr(runs, "_SLICE", 100)
    paths, seen = undisturbed.statistics.paths, []
    with pytest.raises(Stop):
        sb.solve(PROBLEM, FLAGS, 5, workers=1, checkpoint="c", progress=stop_at(share * paths))
    s = sb.solve(PROBLEM, FLAGS, checkpoint="c", progress=lambda *pair: seen.append(pair))
    assert np.array_equal(s.planes, undisturbed.planes)
    assert (s.seed, s.statistics, seen[-1]) == (5, undisturbed.statistics, (paths, paths))
    assert sum(tracked) <= paths + 462 + 4 * s.statistics.retried


def test_a_finished_checkpoint_tracks_nothing_and_holds_only_live_boards(tracked):
    first = sb.solve(PROBLEM, checkpoint="c")
    tracked.clear()
    assert np.array_equal(sb.solve(PROBLEM, checkpoint="c").planes, first.planes)
    assert not tracked
    assert os.path.getsize("c") < 5 * first.planes.nbytes


def test_a_run_killed_twice(undisturbed):
    script = (
        "import os, sys, schubert as sb; p = sys.argv[1]\n"
        "def progress(done, total):\n"
        "    if done > float(sys.argv[2]) * total: os.kill(os.getpid(), 9)\n"
        "sb.solve(p, sb.random_flags(p, 'integer', 0), 5, checkpoint='c', progress=progress)"
    )
    for share in ("0.3", "0.7"):
        killed = subprocess.run([sys.executable, "-c", script, PROBLEM, share])
        assert killed.returncode == (9 if sys.platform == "win32" else -9)
    seen = []
    s = sb.solve(PROBLEM, FLAGS, 5, checkpoint="c", progress=lambda *pair: seen.append(pair))
    assert np.array_equal(s.planes, undisturbed.planes)
    assert seen[0][0] > seen[0][1] / 2


def test_the_checkpoint_of_another_run_is_refused():
    flags = osculating(range(4), 4)
    s = sb.solve("[2 4]^4", flags, seed=1, checkpoint="c")
    before = Path("c").read_bytes()
    for other, message in [
        (lambda: sb.solve("[2 4 6]^3", seed=1, checkpoint="c"), "problem"),
        (lambda: sb.solve("[2 4]^4", flags, seed=2, checkpoint="c"), r"seed \(1 there, 2 here"),
        (lambda: sb.solve("[2 4]^4", flags[::-1], checkpoint="c"), "flags"),
        (lambda: s.move(flags, checkpoint="c"), "start"),
        (lambda: sb.reality_experiment("[2 4]^4", checkpoint="c"), "task"),
    ]:
        with pytest.raises(sb.InputError, match=f"another run.*{message}"):
            other()
    assert Path("c").read_bytes() == before


@pytest.mark.parametrize("content", ["x", "my thesis\n" * 50])
def test_another_file_is_left_alone(content):
    Path("c").write_text(content, "utf-8")
    with pytest.raises(sb.InputError, match="another file"):
        sb.solve("[2 4]^4", checkpoint="c")
    assert Path("c").read_text("utf-8") == content


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 4", "version 4"),
        ("PRAGMA application_id = 7", "another program"),
        ("UPDATE entries SET value = substr(value, 2) WHERE key LIKE '%node%'", "damaged"),
    ],
)
def test_changed_checkpoints_are_refused(statement, message):
    sb.solve("[2 4]^4", checkpoint="c")
    with closing(sqlite3.connect("c")) as database, database:
        database.execute(statement)
    with pytest.raises(sb.InputError, match=message):
        sb.solve("[2 4]^4", checkpoint="c")


def test_two_runs_cannot_share_a_checkpoint():
    with checkpoint_at("c"), pytest.raises(sb.InputError, match="another run is using"):
        sb.solve("[2 4]^4", checkpoint="c")


@pytest.mark.parametrize("version", ["version1", "version2", "version3"])
@pytest.mark.parametrize("name", ["climbing", "moving"])
def test_released_checkpoints(name, version):
    shutil.copy(ROOT / "tests" / "formats" / version / f"{name}.checkpoint", "c")
    seen = []
    s = sb.solve(
        "[3 5 6]^9", osculating(range(9), 6), checkpoint="c", progress=lambda *p: seen.append(p)
    )
    assert_solved(s, 42)
    assert s.seed == 7
    assert seen[0][0] > 150


def test_a_move_begun_in_version_1_keeps_its_ends_whatever_numpy_draws(monkeypatch, tracked):
    shutil.copy(ROOT / "tests" / "formats" / "version1" / "moving.checkpoint", "c")
    with checkpoint_at("c") as store:
        done = sum(len(store.get(key)) for key in store.keys("flags ") if key.endswith("planes"))
    default_rng = np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda seed=None: default_rng(12345))
    s = sb.solve("[3 5 6]^9", osculating(range(9), 6), checkpoint="c")
    assert_solved(s, 42)
    assert done > 0
    assert (tracked[0], s.statistics.new_gamma) == (42 - done, 0)


def test_no_wait_for_a_clusters_result_expires(monkeypatch):
    """If one expires while the result is sent, Dask may raise UnboundLocalError."""
    distributed, timeouts = pytest.importorskip("distributed"), []

    def result(future, timeout=None, result=distributed.Future.result):
        timeouts.append(timeout)
        return result(future, timeout)

    monkeypatch.setattr(distributed.Future, "result", result)
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert result_of(client.submit(lambda: time.sleep(0.35) or 7)) == 7
        with pytest.raises(ZeroDivisionError):
            result_of(client.submit(divmod, 1, 0))
    assert timeouts == [None, None]


def test_a_cluster_that_loses_a_worker():
    distributed = pytest.importorskip("distributed")
    problem, killed = "[3 4 7 8]^2 [4 6 7 8]^8", []
    flags = sb.random_flags(problem, "real", seed=0)
    expected = sb.solve(problem, flags, seed=1)
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):

        def submit_to_a_dying_worker(task, submit=client.submit, **keywords):
            if killed:
                return submit(task, **keywords)
            # It is stopped first, so that it surely holds the task when it dies.
            address, pid = client.run(os.getpid).popitem()
            psutil.Process(pid).suspend()
            future = submit(task, workers=[address], allow_other_workers=True, **keywords)
            while not future.done() and not client.processing()[address]:
                time.sleep(0.01)
            psutil.Process(pid).kill()
            killed.append(pid)
            return future

        client.submit = submit_to_a_dying_worker
        s = sb.solve(problem, flags, seed=1, client=client)
        assert killed
        assert np.array_equal(s.planes, expected.planes)
        assert s.statistics == expected.statistics
        there, here = (
            sb.reality_experiment("[3 5]^6", 8, seed=1, client=c) for c in (client, None)
        )
        assert there.counts == here.counts
        there, here = (data_of(sb.certify(s, client=c)) for c in (client, None))
        assert there.complete
        assert np.array_equal(there.distances, here.distances)
        command = [sys.executable, "-m", "schubert", "solve", PROBLEM, "--seed", "1", "-o", "s.npz"]
        subprocess.run([*command, "--scheduler", cluster.scheduler_address], check=True)
        assert np.array_equal(sb.load("s.npz").planes, sb.solve(PROBLEM, seed=1).planes)
    with pytest.raises(sb.InputError, match="closed"):
        sb.solve("[2 4]^4", client=client)
