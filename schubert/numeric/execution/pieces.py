"""Cutting work into pieces that keep a pool's workers busy."""

from __future__ import annotations

from collections.abc import Sequence

from schubert.numeric.execution.pools import Pool
from schubert.numeric.tracking.paths import Bundle

__all__ = ["chunks", "slices"]


def chunks(bundles: Sequence[Bundle], equations: int, pool: Pool) -> list[list[Bundle]]:
    """The paths in order, in pieces that keep the workers busy and last well under a second."""
    total = sum(len(bundle.planes) for bundle in bundles)
    work = 20 + equations**2
    size = max(-(-total // pool.workers), pool.grain // work, 1)
    if size > (longest := max(4, 100 * pool.grain // work)):
        size = -(-total // (pool.workers * -(-size // longest)))
    if size >= total:
        return [list(bundles)]
    result: list[list[Bundle]] = []
    room = 0
    for bundle in bundles:
        planes = bundle.planes
        while len(planes):
            if room == 0:
                result.append([])
                room = size
            result[-1].append(bundle._replace(planes=planes[:room]))
            planes, room = planes[room:], room - len(result[-1][-1].planes)
    return result


def slices(count: int, workers: int, longest: int) -> list[slice]:
    """At least one piece of a range, and one for each worker if they are not then too short."""
    size = min(max(-(-count // workers), longest // 16, 1), longest)
    return [slice(first, first + size) for first in range(0, max(count, 1), size)]
