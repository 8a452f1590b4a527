"""Exact counting beside lrcalc."""

from __future__ import annotations

import json
import subprocess
import sys
from math import inf
from statistics import median

import numpy as np

import schubert as sb
from benchmarks.timing import heading, line, timed

__all__ = ["coefficients"]

_SCALES = 60, 16, 7, 3.5, 2.2, 1.6, 1.3, 1.1  # for 5 to 12 rows: coefficients of 10³ to 10⁹ or so
_PATIENCE = 10  # seconds, after which lrcalc is stopped
_LRCALC = """import sys, json, time, lrcalc
a, b, c = json.loads(sys.argv[1])
began = time.perf_counter()
print(lrcalc.lrcoef(c, a, b), time.perf_counter() - began)"""


def coefficients() -> None:
    """Single numbers beside lrcalc's Python module: four named ones, and 50 seeded ones."""
    small = (4, 4, 3, 2, 1), (5, 4, 3, 2), (7, 6, 5, 4, 3, 2, 1)
    named = {
        f"{t} × (7,6,…,1); (4,4,3,2,1), (5,4,3,2)": [[t * x for x in s] for s in small]
        for t in (5, 7, 20)
    }
    stairs = list(range(9, 0, -1))
    named["(14,13,12,11,10,8,7,5,4,3,2,1); (9,8,…,1) twice"] = [
        stairs,
        stairs,
        [14, 13, 12, 11, 10, 8, 7, 5, 4, 3, 2, 1],
    ]
    heading("σ; ω, τ", "coefficient", "s", "lrcalc, s")
    for name, shapes in named.items():
        value, ours, theirs = _compared(shapes)
        shown = f"{theirs:.2f}" if theirs < _PATIENCE else f"over {_PATIENCE}"
        line([name, f"{value:,}", f"{ours:.3f}", shown])
    rows = [_compared(triple(seed))[1:] for seed in range(50)]
    heading("lrcalc takes", "triples", "median, s", "worst, s", "least ratio")
    for name, low, high in [("under 0.5 s", 0, 0.5), ("0.5 s or more", 0.5, inf)]:
        some = [(ours, theirs / ours) for ours, theirs in rows if low <= theirs < high]
        times, ratios = zip(*some)
        line([name, len(some), f"{median(times):.3f}", f"{max(times):.3f}", f"{min(ratios):.2g}"])


def _compared(shapes: list[list[int]]) -> tuple[int, float, float]:
    ours, value = timed(sb.lr_coefficient, *shapes)
    command = [sys.executable, "-c", _LRCALC, json.dumps(shapes)]
    try:
        theirs, seconds = subprocess.check_output(command, timeout=_PATIENCE).split()
    except subprocess.TimeoutExpired:
        return value, ours, _PATIENCE
    if int(theirs) != value:
        raise RuntimeError(f"lrcalc has {int(theirs)} for {shapes}, and not {value}")
    return value, ours, float(seconds)


def triple(seed: int) -> list[list[int]]:
    """Two partitions and a third with 5 to 12 rows, for which there is a hive.

    They are the rounded spectra of random symmetric matrices and of their sum.
    """
    rng = np.random.default_rng(seed)
    rows = 5 + seed % 8
    scale = rng.uniform(0.3, 1.1) * _SCALES[rows - 5]
    while True:
        a, b = (x + x.T for x in rng.standard_normal((2, rows, rows)) * scale / 2)
        a, b = (x - np.linalg.eigvalsh(x)[0] * np.eye(rows) for x in (a, b))
        shapes = [np.rint(np.linalg.eigvalsh(x)[::-1]).astype(int).tolist() for x in (a, b, a + b)]
        if sum(shapes[0]) + sum(shapes[1]) == sum(shapes[2]):
            return [[part for part in shape if part] for shape in shapes]
