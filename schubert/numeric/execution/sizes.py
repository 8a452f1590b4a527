"""The memory that a solve needs. Nothing heavy is imported, so that a refusal is quick."""

from __future__ import annotations

from schubert.checks import limits
from schubert.combinatorics.problems import Problem

__all__ = ["refuse_large"]


def refuse_large(problem: Problem) -> None:
    """Refuse a problem whose solve would not fit in memory, first on a bound that takes no time."""
    # The boards that are still needed and the ends of a batch come to a few times the answer.
    each = 5 * (16 * problem.space.entries_per_solution() + 32)
    what = f"solving {problem} would need {{}} bytes of memory"
    advice = "It can still be counted. "
    limits.enforce(
        "memory", each * problem.space.count(problem.conditions, 16), what + " at least", advice
    )
    limits.enforce("memory", each * problem.count(), what, advice)
