"""Solving and certifying, beside PHCpack."""

from __future__ import annotations

import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

import schubert as sb
from benchmarks import peers
from benchmarks.answers import rows, verify
from benchmarks.timing import heading, line, timed

__all__ = ["beside_phc", "beyond", "certification", "pieri", "record", "suite_time"]

_SEEDS = range(5)


@cache
def _phc(text: str) -> tuple[float, int]:
    """PHCpack's time, and how many distinct solutions we can prove that it found."""
    with tempfile.TemporaryDirectory() as folder:
        seconds = peers.littlewood_richardson(sb.Problem(text), output := Path(folder, "answer"))
        return seconds, sb.certify(*sb.read_phc(output), tolerance=1e-4).distinct


def suite_time() -> float:
    """T, the unit of the other figures."""
    return sum(_phc(text)[0] for text, _ in rows("suite"))


def _ours(text: str, count: int, workers: int, given: bool = False) -> float:
    sb.solve("[2 4]^4", sb.random_flags("[2 4]^4"))  # which loads the kernel
    times = []
    for seed in _SEEDS:
        flags = sb.random_flags(text, "real", seed) if given else None
        seconds, solutions = timed(sb.solve, text, flags, seed, workers=workers)
        verify(solutions, count)
        times.append(seconds)
    return median(times)


def beside_phc(group: str) -> None:
    """A group of problems, for generic flags."""
    heading(
        group, "solutions", "phc found", "phc, s", "1 thread, s", "ratio", "2 threads, s", "ratio"
    )
    results = []
    for text, count in rows(group):
        seconds, found = _phc(text)
        results.append((count, found, seconds, _ours(text, count, 1), _ours(text, count, 2)))
        _compared(f"`{text}`", *results[-1])
    _compared("total", *map(sum, zip(*results)))


def _compared(name: str, count: int, found: int, theirs: float, *ours: float) -> None:
    cells = [cell for s in ours for cell in (f"{s:.3f}", f"{theirs / s:.0f}")]
    line([name, count, found, f"{theirs:.2f}", *cells])


def pieri() -> None:
    """Against PHCpack's fastest method for the 462 solutions."""
    with tempfile.TemporaryDirectory() as folder:
        theirs = peers.pieri(4, 3, Path(folder, "answer"))
    heading("`[4 6 7]^12`, 1 thread", "s", "ratio")
    line(["phc's Pieri homotopy", f"{theirs:.1f}", 1])
    for name, given in [("generic flags", False), ("given real flags", True)]:
        seconds = _ours("[4 6 7]^12", 462, 1, given)
        line([name, f"{seconds:.3f}", f"{theirs / seconds:.0f}"])


def certification() -> None:
    """The cost of a proof, for each solution."""
    unit = suite_time() / sum(count for _, count in rows("suite"))
    heading("certifying", "solutions", "ms each", "phc's time per `suite` solution, over that")
    named = [(f"`{text}`", [text]) for text in ("[4 6 7]^12", "[5 7 8]^15")]
    for name, texts in [("the `suite`", [text for text, _ in rows("suite")]), *named]:
        times, proofs = zip(*(timed(sb.certify, sb.solve(text, seed=0)) for text in texts))
        if not all(proof.complete for proof in proofs):
            raise RuntimeError(f"{name} was not proved complete")
        each = sum(times) / (count := sum(map(len, proofs)))
        line([name, f"{count:,}", f"{1000 * each:.1f}", f"{unit / each:.0f}"])


def record() -> None:
    """The published records, on two threads."""
    unit = suite_time()
    heading("record", "solutions", "seed", "s", "T over that", "paths", "evaluations each", "MB")
    for text, count in rows("record"):
        for seed in (1, 2):
            seconds, s, megabytes, _ = _apart(text, count, seed, False)
            times = [f"{seconds:.1f}", f"{unit / seconds:.1f}"]
            work = [f"{s.paths:,}", f"{s.evaluations / s.paths:.0f}", megabytes]
            line([f"`{text}`", f"{count:,}", seed, *times, *work])


def beyond() -> None:
    """The first `beyond` row with its proof, and from it an estimate for the second."""
    from schubert.combinatorics.schedules import schedule

    (text, count), (larger, its_count) = rows("beyond")
    seconds, s, megabytes, (proving, proof_megabytes) = _apart(text, count, 1, True)
    heading("beyond", "solutions", "paths", "solve, s", "MB", "certify, s", "MB")
    line(
        [
            f"`{text}`",
            f"{count:,}",
            f"{s.paths:,}",
            f"{seconds:.0f}",
            megabytes,
            f"{proving:.0f}",
            proof_megabytes,
        ]
    )
    # A path or a proof costs about the square of the dimension, and a plane has n k entries.
    a, b = sb.Problem(text), sb.Problem(larger)
    paths = sum(level.paths for level in schedule(b.conditions))
    dearer = (len(b.conditions) / len(a.conditions)) ** 2
    bigger = its_count / count * b.n * b.k / (a.n * a.k)
    floor = _apart("[2 4]^4", 2, 1, False)[2]
    estimates = [
        seconds * paths / s.paths * dearer,
        floor + (megabytes - floor) * bigger,
        proving * its_count / count * dearer,
        floor + (proof_megabytes - floor) * bigger,
    ]
    line(
        [
            f"`{larger}`, estimated",
            f"{its_count:,}",
            f"{paths:,}",
            *(f"{round(x, -2):,.0f}" for x in estimates),
        ]
    )


def _apart(*arguments: Any) -> Any:
    """In a process of its own, whose peak memory is then that of one solve."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(_measure, *arguments).result()


def _measure(text: str, count: int, seed: int, prove: bool) -> tuple[Any, ...]:
    sb.solve("[2 4]^4")
    seconds, solutions = timed(sb.solve, text, seed=seed, workers=2)
    megabytes, proved = _peak_megabytes(), None
    if prove:
        proving, proof = timed(sb.certify, solutions)
        if not proof.complete:
            raise RuntimeError(str(proof))
        proved = proving, _peak_megabytes()
    verify(solutions, count)
    return seconds, solutions.statistics, megabytes, proved


def _peak_megabytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // (2**20 if sys.platform == "darwin" else 2**10)
