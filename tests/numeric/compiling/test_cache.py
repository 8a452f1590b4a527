"""Whatever state the cache is in, a kernel is the one that its sources describe."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support import ROOT

MODULE = """
import errno, os, sys, time
import numpy as np
from numba.core import event
from schubert.numeric.compiling.compiler import Compiled
from schubert.numeric.compiling.kernels import Kernel

def fill(out):
    out[0] = {value}

def refuse(name, arguments):
    # Permissions would not stop root, so this stands for them, and for a full disk.
    if name == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        if os.environ.get("READ_ONLY", "?") in str(arguments[0]) and arguments[0] != os.devnull:
            raise PermissionError(errno.EACCES, "Permission denied")
    if name == "os.rename" and "FULL" in os.environ and str(arguments[1]).endswith(".kernel"):
        raise OSError(errno.ENOSPC, "No space left on device")

class Counter(event.Listener):
    def on_start(self, event):
        if event.data["dispatcher"].py_func is fill:
            print("compiled")
            time.sleep(int(os.environ.get("DELAY", 0)))
    def on_end(self, event):
        pass

sys.addaudithook(refuse)
event.register("numba:compile", Counter())
for name in os.environ.get("KERNELS", "example").split():
    kernel = Compiled(Kernel(name, 1, [os.path.abspath(__file__)]), fill, lambda: (np.zeros(1),))
    kernel(out := np.zeros(1))
    kernel(out)
    print(int(out[0]))
"""
NOTICE = "schubert: compiling the example, which takes about 1 s; later runs reuse it.\n"
COMPILED, LOADED = (["compiled", "7"], NOTICE), (["7"], "")
# No variable moves the user's cache folder on every system.
HOME = """
import pathlib, platformdirs
platformdirs.user_cache_path = lambda *_, **__: pathlib.Path("home").absolute()
"""


def run(value=7, script="example.py", **settings):
    if not Path(script).exists() or f"= {value}\n" not in Path(script).read_text("utf-8"):
        Path(script).write_text(HOME + MODULE.format(value=value), "utf-8")
    environment = os.environ | {"NUMBA_CACHE_DIR": os.path.abspath("cache")} | settings
    result = subprocess.run(
        [sys.executable, script], env=environment, capture_output=True, text=True
    )
    return result.stdout.split(), result.stderr


def kernels(folder="cache"):
    return set(Path(folder).rglob("*.kernel"))


@pytest.mark.parametrize(
    "damage",
    [lambda x: b"", lambda x: x[:900], lambda x: x[:900] + bytes([x[900] ^ 1]) + x[901:]],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_cache_is_compiled_again(damage):
    assert run() == COMPILED
    (file,) = kernels()
    file.write_bytes(damage(file.read_bytes()))
    assert (run(), run()) == (COMPILED, LOADED)


def test_old_machine_code_under_a_new_name_is_not_run():
    run(7)
    (old,) = kernels()
    run(8)
    (new,) = kernels() - {old}
    new.write_bytes(old.read_bytes())
    assert run(8)[0] == ["compiled", "8"]


def test_installations_with_the_same_sources_share_a_kernel_and_stay_unchanged():
    results, listing = [], lambda: {p for p in Path("site").rglob("*") if p.suffix != ".py"}
    for name, line_end in [("first", b"\n"), ("second", b"\r\n")]:
        copy = Path("site", name)
        shutil.copytree(ROOT / "schubert", copy / "schubert", ignore=lambda *_: ["__pycache__"])
        text = (HOME + MODULE.format(value=7)).encode()
        (copy / "example.py").write_bytes(text.replace(b"\n", line_end))
        before = listing()
        results.append(run(7, copy / "example.py", NUMBA_CACHE_DIR="", PYTHONDONTWRITEBYTECODE="1"))
        assert listing() == before
    assert (results, len(kernels("home"))) == ([COMPILED, LOADED], 1)


def test_another_processor_gets_its_own_kernel():
    assert (run(), run(NUMBA_CPU_NAME="generic"), run()) == (COMPILED, COMPILED, LOADED)


def test_numbas_setting_wins_over_the_users_folder():
    assert (run(NUMBA_CACHE_DIR=""), run()) == (COMPILED, COMPILED)
    assert len(kernels("home")) == len(kernels("cache")) == 1


def test_a_read_only_cache_is_read_and_the_users_folder_takes_new_kernels():
    locked = {"READ_ONLY": os.path.abspath("cache")}
    assert (run(), run(**locked)) == (COMPILED, LOADED)
    assert [run(8, **locked)[0] for _ in range(2)] == [["compiled", "8"], ["8"]]
    assert len(kernels("home")) == len(kernels("cache")) == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"READ_ONLY": os.sep}, "cannot be written to"), ({"FULL": "yes"}, "No space left")],
)
def test_a_kernel_that_cannot_be_saved_is_compiled_once_with_one_warning(settings, cause):
    output, errors = run(KERNELS="first second", **settings)
    assert output == ["compiled", "7"] * 2
    assert (errors.count(cause), errors.count("set NUMBA_CACHE_DIR")) == (1, 1)
    assert "reuse" not in errors.partition(cause)[2]
    assert not kernels(".") | set(Path().rglob("*.tmp"))


def test_a_small_solve_where_nothing_can_be_written():
    script = MODULE.format(value=7).partition("event.register")[0] + (
        "import schubert as sb; print(sb.certify(sb.solve('[2 4]^4')).complete)"
    )
    environment = os.environ | {"READ_ONLY": os.sep, "SCHUBERT_COMPILE": "auto"}
    environment["NUMBA_CACHE_DIR"] = os.path.abspath("cache")
    assert subprocess.check_output([sys.executable, "-c", script], env=environment).split() == [
        b"True"
    ]


def test_processes_that_need_one_kernel_at_once_compile_it_once():
    Path("example.py").write_text(HOME + MODULE.format(value=7), "utf-8")
    with ThreadPoolExecutor(3) as pool:
        outputs, notices = zip(*pool.map(lambda _: run(DELAY="3"), range(3)))
    assert sorted(outputs) == [["7"], ["7"], ["compiled", "7"]]
    assert notices.count(NOTICE) == 1
    assert all(n in ("", NOTICE) or n.startswith("schubert: waiting for another") for n in notices)


def test_without_the_compiler_only_large_work_is_refused():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "SCHUBERT_COMPILE": "auto"}
    small, large = (
        subprocess.run(
            [sys.executable, "-m", "schubert", "solve", text, "--certify"],
            env=environment,
            capture_output=True,
            text=True,
        )
        for text in ("[2 4]^4", "[5 7 8]^15")
    )
    assert (small.returncode, large.returncode) == (0, 1)
    assert large.stderr.startswith("schubert: NUMBA_DISABLE_JIT is set")


@pytest.mark.parametrize(
    ("settings", "lanes"),
    [
        ({"NUMBA_CPU_NAME": "generic"}, 4),
        ({"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "+avx2,+avx512f"}, 8),
        ({"NUMBA_CPU_NAME": "generic", "SCHUBERT_LANES": "2"}, 2),
        ({}, 8),
    ],
)
def test_the_lanes_suit_the_processor_that_numba_compiles_for(settings, lanes):
    script = (
        "import numba.core.codegen as c; c.get_host_cpu_features = lambda: '+avx512f'\n"
        "from schubert.numeric.compiling.processor import LANES; print(LANES)"
    )
    others = {k: v for k, v in os.environ.items() if "_CPU_" not in k and k != "SCHUBERT_LANES"}
    assert (
        int(subprocess.check_output([sys.executable, "-c", script], env=others | settings)) == lanes
    )
