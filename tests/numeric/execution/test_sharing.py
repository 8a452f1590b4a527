"""Threads, forks, pickles, clusters and containers: nothing may hang, and nothing stay changed."""

import copy
import os
import pickle
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import schubert as sb
from schubert import machine
from schubert.errors import ConvergenceError
from schubert.numeric.execution import clusters
from schubert.numeric.homotopies import carrying_back
from schubert.storage.checkpoints import checkpoint_at
from tests.support import ROOT, four_lines, osculating


def test_overlapping_solves_give_blas_its_threads_back():
    first_inside, second_inside, first_done = (threading.Event() for _ in range(3))

    def first():
        sb.solve("[2 4]^4", progress=lambda *_: first_inside.set() or second_inside.wait())
        first_done.set()

    def second():
        first_inside.wait()
        sb.solve("[2 4]^4", progress=lambda *_: second_inside.set() or first_done.wait())

    with threadpool_limits(2):
        pass
    before = threadpool_info()
    with ThreadPoolExecutor(2) as pool:
        for future in [pool.submit(first), pool.submit(second)]:
            future.result()
        assert threadpool_info()[: len(before)] == before


FORK = """
import os, signal, threading, time, schubert as sb
from schubert.numeric.arithmetic.balls import working_precision
from schubert.numeric.compiling.compiler import Compiled
from schubert.numeric.compiling.kernels import Kernel
from numba.core.compiler_lock import global_compiler_lock
from schubert.numeric.simd import matrices
s, inside = sb.solve("[2 4]^4", seed=0), threading.Event()

def in_arb():
    with working_precision(999):
        inside.set()
        time.sleep(60)

def sample():
    with global_compiler_lock:
        inside.set()
        time.sleep(1)
    return ()

kernel = Compiled(Kernel("example", 1, [os.path.abspath(__file__)]), lambda: None, sample)
threading.Thread(target={target}, daemon=True).start()
inside.wait()
if not os.fork():
    signal.alarm(200)
    kernel.load()
    os._exit(int(not sb.certify(s)[0].enclosure.nrows()))
os._exit(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("target", ["in_arb", "kernel.load"])
def test_a_fork_beside_a_busy_thread(tmp_path, target):
    (tmp_path / "fork.py").write_text(FORK.format(target=target), "utf-8")
    assert subprocess.run([sys.executable, "fork.py"]).returncode == 0


def results():
    s = sb.solve("[2 4]^4", osculating([0, Fraction(1, 10**9), 1000, 1001], 4), seed=0)
    close = sb.solve("[2 4]^4", four_lines(Fraction(1, 10**40)), seed=0)
    c, line = sb.certify(s), sb.Bracket([2, 4], 4)
    assert c[0].enclosure is not None
    table = sb.reality_experiment("[2 4]^4", 2, lambda rng: rng.normal(size=(4, 4, 4)), seed=0)
    gains = sb.place_poles([[0, 1], [0, 0]], [[0], [1]], [[1, 0], [0, 1]], [-1, -2], seed=0)
    game, problem = sb.checker_game(line, line), s.problem
    yield from (s, s[0], c, c[0], sb.certify(close), table, gains, sb.galois_group(problem, seed=0))
    yield from (line, line * line, problem, problem.poset(), game, *list(game)[1].moves)
    yield from (sb.equations(line), sb.draw(game), s.exact(), sb.watch(problem, seed=0))
    yield from (sb.IncompleteError("words", s), sb.plot_four_lines(s))


def test_every_result_pickles_and_copies():
    for result in results():
        for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result), copy.copy(result)):
            assert (type(twin), repr(twin)) == (type(result), repr(result))
            if isinstance(twin, sb.Certification):
                assert twin[0].enclosure.nrows() == 4
            if isinstance(twin, sb.Solutions):
                assert sb.certify(twin).complete
            if isinstance(twin, sb.RealityTable):
                assert np.array_equal(twin.flags(1), result.flags(1))


@pytest.mark.parametrize(
    ("limit", "count"), [(10**7, 10**5), pytest.param(10**9, 2_100_000, marks=pytest.mark.slow)]
)
def test_a_board_past_sqlites_limit(limit, count):
    planes = np.arange(count * 32).reshape(count, 16, 2) * (1 + 1j)
    with checkpoint_at("c") as store:
        store._database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, limit)
        store.update({"top": planes})
        assert np.array_equal(store.get("top"), planes)
        store.update({"top": planes[:5]})
        assert (len(store.get("top")), store.keys("")) == (5, ["top"])


def test_a_cluster_without_this_release(monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")

    def hide():
        sys.modules.update(dict.fromkeys(("schubert", "schubert.numeric")))

    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        with (
            monkeypatch.context() as patch,
            pytest.raises(sb.InputError, match=r"has schubert 0\..*9\.9"),
        ):
            patch.setattr(clusters, "release", lambda: "9.9")
            sb.solve("[4 6 7]^12", client=client)
        pool = clusters.Cluster(client)
        client.restart()
        client.run(hide)
        with pytest.raises(sb.InputError, match=r"worker at tcp.* lacks schubert"):
            sb.solve("[4 6 7]^12", client=client)
        with pytest.raises(sb.InputError, match="joined later lacks schubert"):
            list(pool.map(abs, [1, 2]))


def test_what_a_scheduler_sees_of_a_task_needs_no_schubert():
    cloudpickle = pytest.importorskip("cloudpickle")
    script = "import pickle, sys; sys.modules['schubert'] = None; pickle.load(sys.stdin.buffer)"
    subprocess.run(
        [sys.executable, "-c", script], input=cloudpickle.dumps(clusters._sender("")), check=True
    )


@pytest.mark.parametrize(
    ("membership", "name"),
    [
        ("0::/", "memory.max"),
        ("0::/jobs/7", "jobs/memory.max"),
        ("4:memory:/jobs/7", "memory/jobs/7/memory.limit_in_bytes"),
    ],
)
def test_a_containers_memory_limit(monkeypatch, tmp_path, membership, name):
    (tmp_path / "cgroup").write_text(f"{membership}\n", "utf-8")
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
    (tmp_path / name).write_text("max\n", "utf-8")
    assert machine._physical_memory.__wrapped__() > 10**8
    (tmp_path / name).write_text("100000000\n", "utf-8")
    assert machine._physical_memory.__wrapped__() == 10**8


def test_the_default_workers_follow_a_quota():
    script = "from schubert.numeric.execution.pools import *; print(checked_workers(None))"
    environment = os.environ | {"LOKY_MAX_CPU_COUNT": "1"}
    assert (
        int(subprocess.check_output([sys.executable, "-c", script], env=environment, cwd=ROOT)) == 1
    )


def test_a_failed_refinement_does_not_blame_the_effort(monkeypatch):
    def fail(*_):
        raise ConvergenceError("no")

    monkeypatch.setattr(carrying_back, "_ACCURACY", 0)
    monkeypatch.setattr(carrying_back, "newton", fail)
    with pytest.raises(sb.IncompleteError, match="2 paths end at planes that Newton") as caught:
        sb.solve("[2 4]^4", osculating(range(4), 4), seed=0)
    assert "effort" not in str(caught.value)


def test_a_multiple_solution_needs_no_expanded_minors(monkeypatch):
    monkeypatch.setenv("SCHUBERT_MAX_EXPANSION", "1")
    s = sb.solve("[2 4]^4", four_lines(0), seed=0, strict=False)
    assert [x.multiplicity for x in s] == [2]
