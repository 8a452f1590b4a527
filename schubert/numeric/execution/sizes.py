"""The memory that a solve needs. Nothing heavy is imported, so that a refusal is quick."""

from __future__ import annotations

from schubert.checks import limits
from schubert.combinatorics.bounds import count_bound
from schubert.combinatorics.problems import Problem
from schubert.errors import LimitError

__all__ = ["refuse_large", "refuse_large_solve"]

_SAMPLE = "`sample`, or `solve --sample N`, finds some of its solutions. "


def refuse_large(problem: Problem, advice: str = "") -> None:
    """Refuse a problem whose solve would not fit in memory, first on a bound that takes no time."""
    count, what = count_bound(problem), f"solving {problem} would need {{}} bytes of memory"
    if not count.is_exact:
        limits.enforce("memory", count.least * _bytes_each(problem), what + " at least", advice)
    try:
        solutions = problem.count()
    except LimitError as error:
        raise type(error)(f"{error} {advice}".rstrip()) from None
    limits.enforce("memory", solutions * _bytes_each(problem), what, advice)


def refuse_large_solve(problem: Problem, sampled: int = 0) -> None:
    """Refuse to find all the solutions, or so many `sampled` ones, if they would not fit."""
    if not sampled:
        refuse_large(problem, _SAMPLE)
        return
    count = count_bound(problem)
    solutions = min(sampled, count.least) if count.is_exact else sampled
    what = "a sample of so many solutions would need {} bytes of memory"
    limits.enforce("memory", solutions * _bytes_each(problem), what)


def _bytes_each(problem: Problem) -> int:
    # The boards that are still needed and the ends of a batch come to a few times the answer.
    return 5 * (16 * problem.space.entries_per_solution() + 32)
