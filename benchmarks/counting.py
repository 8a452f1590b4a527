"""Exact counting beside lrcalc."""

from __future__ import annotations

from math import factorial, prod
from statistics import median

import schubert as sb
from benchmarks.solving import suite_time
from benchmarks.timing import heading, line, timed

__all__ = ["counting"]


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
