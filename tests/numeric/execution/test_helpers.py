"""The helper processes of an experiment, and what it leaves alone."""

import os
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import loky
import psutil
import pytest

import schubert as sb
from schubert.numeric.execution import processes
from tests.support import ROOT

ORPHANS = """
import os, time
from schubert.numeric.execution import processes

def task(item):
    time.sleep(0.05)
    return os.getpid()

for pid in processes.unordered(task, range(10**5), 2):
    if pid != os.getpid():
        print(pid, os.getpid(), flush=True)
"""


def slow_square(item):
    time.sleep(0.02)
    return os.getpid(), item * item


def is_running(pid):
    try:
        process = psutil.Process(pid)
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def until_helped(workers=2):
    """The number of a helper, once one has given a result."""
    results = processes.unordered(slow_square, range(10**5), workers)
    return next(pid for pid, _ in results if pid != os.getpid())


def test_the_users_executor_is_left_alone():
    executor = loky.get_reusable_executor(1, timeout=600)  # or an idle worker would be replaced
    pid = executor.submit(os.getpid).result()
    waiting = executor.submit(time.sleep, 0.5)
    assert until_helped() != pid
    assert waiting.result() is None
    assert executor.submit(os.getpid).result() == pid
    executor.shutdown()


@pytest.mark.parametrize("workers", [2, 3])
def test_no_item_is_lost_with_a_helper(capsys, workers):
    found, killed = [], False

    def task(item):  # this process waits for its helpers until one has been killed
        time.sleep(0.001 if Path("killed").exists() else 0.2)
        return os.getpid(), item * item

    for pid, square in processes.unordered(task, range(300), workers):
        found.append(square)
        if pid != os.getpid() and not killed:
            psutil.Process(pid).kill()
            killed = Path("killed").write_text("yes", "utf-8")
    assert sorted(found) == [item * item for item in range(300)]
    assert (
        f"a helper process was lost; the run goes on with {workers - 1}" in capsys.readouterr().err
    )


def test_helpers_end_with_a_parent_that_is_killed():
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", ORPHANS]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as parent:
        helper, own = map(int, parent.stdout.readline().split())
        assert is_running(helper)
        psutil.Process(own).kill()  # on Windows, a venv's `python` only launches the parent
    for _ in range(100):
        if not is_running(helper):
            return
        time.sleep(0.1)
    psutil.Process(helper).kill()
    pytest.fail("the helper outlived its parent")


@pytest.mark.parametrize("function", [sb.reality_experiment, sb.solve])
def test_an_error_in_the_users_database_is_the_users(function):
    def progress(done, total):
        sqlite3.connect(":memory:").execute("SELECT * FROM missing")

    with pytest.raises(sqlite3.OperationalError, match="no such table: missing"):
        function("[2 4]^4", progress=progress, checkpoint="c")
