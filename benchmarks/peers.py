"""PHCpack and msolve, run as programs."""

from __future__ import annotations

import re
import shutil
import subprocess
import sysconfig
import time
from pathlib import Path
from typing import Any

import schubert as sb

__all__ = ["curves", "littlewood_richardson", "msolve", "version"]


def littlewood_richardson(problem: sb.Problem, output: Path) -> float:
    """The seconds that `phc -e` takes to solve for random flags. It writes a new file."""
    product = str(problem).replace(" [", "*[") + ";"
    return _run([5, problem.n, product, 0, 0, 0, output, 0, "y", "y", 0, "n", 0, 0])


def curves(m: int, p: int, q: int, count: int, output: Path) -> float:
    """The seconds for its quantum Pieri homotopy, on so many curves of degree q."""
    seconds = _run([3, p, m, q, 3, "y", output, count, "n", 0, 0, 0, 0])
    if not re.search("TIMING INFORMATION", output.read_text("utf-8")):
        raise RuntimeError("phc did not finish its quantum Pieri homotopy")
    return seconds


def msolve(system: list[Any], folder: Path) -> tuple[float, int]:
    """The seconds that msolve takes to isolate the real roots of some `Poly`, and their number."""
    wheel = Path(sysconfig.get_path("platlib"), "sage_wheels", "bin")
    if not (program := shutil.which("msolve") or shutil.which("msolve", path=wheel)):
        raise RuntimeError("msolve is missing; the extra [benchmark] brings it")
    equations = ",\n".join(str(f.as_expr()).replace("**", "^") for f in system)
    (folder / "in").write_text(f"{','.join(map(str, system[0].gens))}\n0\n{equations}\n", "utf-8")
    began = time.perf_counter()
    subprocess.run([program, "-t", "1", "-f", "in", "-o", "out"], cwd=folder, check=True)
    seconds, answer = (
        time.perf_counter() - began,
        re.sub(r"\s", "", (folder / "out").read_text("utf-8")),
    )
    return seconds, len(re.findall(r"\[[^\[\]]+\]", answer)) // len(system[0].gens)


def version() -> str:
    """What phc calls itself."""
    return subprocess.run(["phc", "--version"], capture_output=True, text=True).stdout.strip()


def _run(answers: list[object]) -> float:
    began, text = time.perf_counter(), "".join(f"{answer}\n" for answer in answers)
    # After writing a NaN among its solutions phc exits with 1, so callers judge by the file.
    subprocess.run(["phc", "-e", "-01"], input=text, text=True, capture_output=True)
    return time.perf_counter() - began
