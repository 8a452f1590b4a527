"""Reality experiments beside msolve, and against a published experiment."""

from __future__ import annotations

import tempfile
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from scipy.stats import chi2_contingency

import schubert as sb
from benchmarks import peers
from benchmarks.timing import heading, line, timed

__all__ = ["PUBLISHED", "beside_msolve", "fit", "published", "published_flags"]

PROBLEM = "[3 5 6]^9"
#: By the number of conjugate pairs, how many of 100,000 instances had 2, 6, ..., 42 real
#: solutions, in the experiment of Hauenstein, Hein, Martín del Campo and Sottile (2010).
PUBLISHED = {
    1: [1099, 7975, 42235, 9081, 6102, 8827, 1597, 4207, 1343, 172, 17362],
    2: [24495, 30089, 25992, 5054, 3632, 4114, 955, 1586, 832, 63, 3188],
}


def published_flags(pairs: int, rng: np.random.Generator) -> list[Any]:
    """Flags that osculate at ∞ and at that experiment's random rationals."""
    while True:
        numerators, denominators = rng.integers(-3000, 3000, 8), rng.integers(1, 1001, 8)
        parts = list(map(sympy.Rational, numerators.tolist(), denominators.tolist()))
        points = parts[2 * pairs :]
        for a, b in zip(parts[:pairs], parts[pairs:]):
            points += [a + b * sympy.I, a - b * sympy.I]
        if len(set(points)) == 8:
            return [sb.osculating_flag(t, 6) for t in [sympy.oo, *points]]


def beside_msolve(rounds: int = 5, instances: int = 2000, theirs: int = 20) -> None:
    """Proved counts for one conjugate pair of points. The programs take turns, against noise."""
    run = partial(sb.reality_experiment, PROBLEM, flags=partial(published_flags, 1))
    run(200, workers=1)  # which loads the kernels
    times = []
    for seed in range(rounds):
        (two, again), (one, table) = (timed(run, instances, seed=seed, workers=w) for w in (2, 1))
        systems = [_wronskian(table.flags(i)) for i in range(theirs)]
        with tempfile.TemporaryDirectory() as folder:
            seconds, counts = zip(*(peers.msolve(system, Path(folder)) for system in systems))
        if table.undecided or table.counts != again.counts or counts != table.counts[:theirs]:
            raise RuntimeError(f"the counts differ from msolve's, {counts}:\n{table}")
        times.append((sum(seconds) / theirs, one / instances, two / instances))
    heading(f"`{PROBLEM}`, real solutions proved", "ms an instance", "ratio")
    medians = np.median(times, axis=0)
    for name, each in zip(("msolve", "1 worker", "2 workers"), medians):
        line([name, f"{1000 * each:.1f}", f"{medians[0] / each:.1f}"])


def _wronskian(flags: list[Any]) -> list[sympy.Poly]:
    """Three polynomials in echelon form, whose Wronskian vanishes at the finite points.

    The condition at ∞ lowers their degrees to 2, 4 and 5.
    """
    t, x = sympy.Symbol("t"), sympy.symbols("x:8")
    basis = [
        t**2 + x[0] * t + x[1],
        t**4 + x[2] * t**3 + x[3] * t + x[4],
        t**5 + x[5] * t**3 + x[6] * t + x[7],
    ]
    ours = sympy.Poly(sympy.wronskian(basis, t, method="berkowitz"), t)
    wanted = sympy.Poly(sympy.prod(t - flag[1, 0] for flag in flags[1:]), t)
    pairs = zip(ours.all_coeffs()[1:], wanted.all_coeffs()[1:], strict=True)
    return [sympy.Poly(a - ours.LC() * b, *x).clear_denoms()[1] for a, b in pairs]


def fit(table: sb.RealityTable, pairs: int) -> tuple[list[int], float]:
    """The frequencies in the published columns, and the p-value of χ² for equal distributions."""
    ours = [table.frequencies.get(real, 0) for real in range(2, 43, 4)]
    if sum(ours) != len(table.counts):
        raise RuntimeError(f"some counts are undecided, or not 2 modulo 4:\n{table}")
    return ours, float(chi2_contingency([ours, PUBLISHED[pairs]]).pvalue)


def published(instances: int = 20_000) -> None:
    """Both rows of the published table."""
    heading("pairs", *map(str, range(2, 43, 4)), "undecided", "p", "s")
    for pairs, theirs in PUBLISHED.items():
        family = partial(published_flags, pairs)
        seconds, table = timed(sb.reality_experiment, PROBLEM, instances, family, seed=1)
        ours, p = fit(table, pairs)
        line([f"{pairs}, published", *(round(Fraction(c * instances, 100_000)) for c in theirs)])
        line([f"{pairs}, here", *ours, len(table.undecided), f"{p:.2f}", f"{seconds:.0f}"])
