"""Littlewood-Richardson numbers by counting tableaux, for partitions too large for a board."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from schubert.checks import limits

__all__ = ["count_tableaux"]

Partition = Sequence[int]


def count_tableaux(inner: Partition, content: Partition, outer: Partition) -> int:
    """The Littlewood-Richardson tableaux of the shape outer/inner and this content.

    >>> count_tableaux([200, 100], [200, 100], [300, 200, 100])
    101
    """
    fits = all(max(a, b) <= c for a, b, c in zip_longest(inner, content, outer, fillvalue=0))
    if not fits or sum(inner) + sum(content) != sum(outer):
        return 0
    if outer and len(outer) > outer[0]:  # fewer rows make fewer states
        inner, content, outer = map(_conjugate, (inner, content, outer))
    if len(content) > len(inner):
        inner, content = content, inner
    # A state is how often each letter is used, and where each letter begins in the last row.
    states = Counter({((0,) * len(content), (sum(outer),) * (len(content) + 1)): 1})
    for start, end in zip_longest(inner, outer, fillvalue=0):
        following: Counter[tuple[tuple[int, ...], tuple[int, ...]]] = Counter()
        for (used, above), ways in states.items():
            # The word is a lattice word if no letter outgrows what the one before it was.
            room = [min(c, b) - u for c, b, u in zip(content, (sum(outer), *used), used)]
            for cuts in _rows(start, end, room, above):
                following[tuple(u + b - a for u, a, b in zip(used, cuts, cuts[1:])), cuts] += ways
                if len(following) & 0xFFFF == 0:
                    limits.enforce("terms", len(following), "one row can be filled in {} ways")
        states = following
    return states.total()


def _rows(start: int, end: int, room: list[int], above: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Where each letter begins in a row. It must stop before the same letter begins above."""
    pending: list[tuple[int, ...]] = [(start,)]
    while pending:
        cuts = pending.pop()
        letter = len(cuts) - 1
        if letter == len(room):
            yield from [cuts] * (cuts[-1] == end)
            continue
        least = max(cuts[-1], end - sum(room[letter + 1 :]))
        most = min(cuts[-1] + room[letter], end, above[letter])
        pending += [(*cuts, cut) for cut in range(least, most + 1)]


def _conjugate(partition: Partition) -> list[int]:
    return [sum(part > i for part in partition) for i in range(max(partition, default=0))]
