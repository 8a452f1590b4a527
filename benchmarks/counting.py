"""Exact counting beside lrcalc, and the time that commands take to start."""

from __future__ import annotations

import os
import tempfile
from math import factorial, prod
from statistics import median

import schubert as sb
from benchmarks.solving import suite_time
from benchmarks.timing import heading, line, process_seconds, timed

__all__ = ["counting", "starting"]


def counting() -> None:
    """A large square, and a large count."""
    import lrcalc

    shape = [6, 5, 4, 3, 2, 1]
    a = sb.Bracket.from_partition(shape, 10, 20)
    if {w.partition: c for w, c in (a * a).items()} != lrcalc.mult(shape, shape, 10, 10):
        raise RuntimeError("the square differs from lrcalc's")
    ours = median(timed(a.__mul__, a)[0] for _ in range(5))
    theirs = median(timed(lrcalc.mult, shape, shape, 10, 10)[0] for _ in range(5))
    heading("counting", "s", "against")
    line(
        [
            "`(6,5,4,3,2,1)^2 in Gr(10,20)`",
            f"{ours:.2f}",
            f"{ours / theirs:.1f} times lrcalc's time",
        ]
    )
    seconds, count = timed(sb.Problem("(1)^100 in Gr(10,20)").count)
    if count != factorial(100) // prod(i + j + 1 for i in range(10) for j in range(10)):
        raise RuntimeError("the count differs from the hook-length formula's")
    line(["`(1)^100 in Gr(10,20)`", f"{seconds:.2f}", f"T/{suite_time() / seconds:.0f}"])


def starting() -> None:
    """Whole processes: one that counts, one that solves, and the first, which compiles."""
    heading("a new process", "s", "against")
    imports = process_seconds("-c", "import sympy, numba", runs=9)
    for command in (["count", "[4 6 7]^12"], ["product", "[2 4 6]^2"], ["solve", "[4 6 7]^12"]):
        seconds = process_seconds("-m", "schubert", *command, runs=9)
        against = f"{seconds / imports:.2f} of the time to import SymPy and Numba"
        line([f'`schubert {command[0]} "{command[1]}"`', f"{seconds:.2f}", against])
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        seconds = process_seconds("-m", "schubert", "solve", "[2 4]^4", runs=1, env=env)
    line(["the first solve, which compiles", f"{seconds:.1f}", f"T/{suite_time() / seconds:.1f}"])
