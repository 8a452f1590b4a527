"""Whatever state the cache is in, a kernel is the one that its sources describe."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

MODULE = """
import sys
from schubert.numeric.compiling.compiler import Compiled
from schubert.numeric.compiling.kernels import Kernel
import numpy as np

def build(digest):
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


def test_without_the_compiler_the_cause_is_named():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-m", "schubert", "solve", "[2 4]^4"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.stderr.startswith("schubert: NUMBA_DISABLE_JIT is set")
    result = subprocess.run(
        [*command, "--engine", "symbolic"], env=environment, capture_output=True
    )
    assert b"2 of 2, complete" in result.stdout
