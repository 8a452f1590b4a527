"""Whatever state the cache is in, a kernel is the one that its sources describe."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

MODULE = """
import os, time
from schubert.numeric.compiling.compiler import Compiled
from schubert.numeric.compiling.kernels import Kernel
import numpy as np

def build(digest):
    time.sleep(int(os.environ.get("DELAY", 0)))
    def fill(out):
        out[0] = {value}
        return digest
    return fill

Compiled(Kernel("example", 1, [__file__]), build, lambda: (np.zeros(1),))(out := np.zeros(1))
print(int(out[0]))
"""
NOTICE = "schubert: compiling the example, which takes about 1 s; later runs reuse it.\n"


def run(value, **environment):
    if not Path("example.py").exists() or f"= {value}\n" not in Path("example.py").read_text():
        Path("example.py").write_text(MODULE.format(value=value))
    environment |= {"NUMBA_CACHE_DIR": os.path.abspath("cache")}
    command = [sys.executable, "example.py"]
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    return result.stdout.strip(), result.stderr


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 40), ("nbc", 0), ("nbc", 900)])
def test_a_damaged_cache_is_compiled_again(suffix, kept):
    assert run(7)[0] == "7"
    (file,) = Path("cache").rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert run(7) == ("7", NOTICE)
    assert run(7) == ("7", "")


def test_old_machine_code_under_a_new_index_is_not_run():
    run(7)
    (old,) = Path("cache").rglob("*.nbc")
    run(8)
    (new,) = set(Path("cache").rglob("*.nbc")) - {old}
    new.write_bytes(old.read_bytes())
    assert run(8)[0] == "8"


def test_processes_that_need_one_kernel_at_once_compile_it_once():
    Path("example.py").write_text(MODULE.format(value=7))
    with ThreadPoolExecutor(3) as pool:
        outputs, notices = zip(*pool.map(lambda _: run(7, DELAY="3"), range(3)))
    assert outputs == ("7",) * 3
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
