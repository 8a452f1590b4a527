"""The kernel's rate of arithmetic, against that of BLAS on one core."""

from __future__ import annotations

import numpy as np
from threadpoolctl import threadpool_limits

import schubert as sb
from benchmarks.timing import heading, line, timed
from schubert.api.faces import data_of
from schubert.numeric.homotopies.monodromy import edge, random_frames
from schubert.numeric.tracking.paths import Bundle, Tuning

__all__ = ["kernel"]


def kernel() -> None:
    """One call of the kernel, moving the flags of a problem of hypersurface conditions."""
    with threadpool_limits(1):
        a = np.ones((2000, 2000))
        peak = 2 * len(a) ** 3 / min(timed(np.matmul, a, a)[0] for _ in range(5))
    heading(
        "kernel, 1 thread",
        "µs per evaluation",
        "Gflop/s",
        f"share of the peak, {peak / 1e9:.0f} Gflop/s",
    )
    for text in ("[4 6 7]^12", "[5 7 8]^15"):
        s = sb.solve(text, seed=0)
        (k, n), home = (s.problem.k, s.problem.n), data_of(s).target
        plan, rng = home.plan(False), np.random.default_rng(0)
        homotopy = edge(plan, home.rounded, random_frames(rng, plan), rng.random(len(home.used)))
        homotopy.load()
        planes = data_of(s).starts(np.arange(len(s)))
        seconds, ends = timed(homotopy.track, [Bundle(planes)], Tuning())
        each = seconds / ends.paths["evaluations"].sum()
        rate = _flops(k, n) / each
        line([f"`{text}`", f"{each * 1e6:.2f}", f"{rate / 1e9:.1f}", f"{rate / peak:.0%}"])


def _flops(k: int, n: int) -> int:
    """The useful flops of one evaluation and solve for k = 3, at 8 for a complex multiply-add."""
    m = k * (n - k)
    flags, products, cofactors = 4 * n * k, 2 * 8 * (m + k) * k, 14 * k * k
    gradient, sides = (8 * k - 2) * m, 8 * (k + k * k)
    elimination = sum(8 * j * (j + 3) + 6 * (j + 3) for j in range(m))
    substitution = 3 * 8 * m * (m - 1) // 2
    return m * (flags + products + cofactors + gradient + sides) + elimination + substitution
