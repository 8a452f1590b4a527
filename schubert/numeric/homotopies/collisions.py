"""Finding the paths that failed, or that arrived where another did."""

from __future__ import annotations

from functools import partial

import numpy as np

from schubert.numeric.execution.runs import Run
from schubert.numeric.spaces.planes import COINCIDENT, coincidences, fingerprints, outside
from schubert.numeric.tracking.columns import modulus2
from schubert.numeric.tracking.paths import ARRIVED, FAILED, Ends

__all__ = ["Suspects", "collisions", "distance", "distinct"]


class Suspects:
    """The paths that fail, or collide with one of the same label, as some of their ends change.

    All ends are compared only once, since a board can have millions.
    """

    def __init__(self, run: Run, ends: Ends, labels: np.ndarray, cuts: tuple[int, ...]) -> None:
        self._ends, self._labels, self._cuts = ends, labels, cuts
        keys = run.values(partial(fingerprints, cuts=cuts), ends.planes)
        self._order = (keys := keys[:, 0] + 4 * labels).argsort()
        self._line = keys[self._order]
        self.indices = self._near = (ends.paths["status"] != ARRIVED).nonzero()[0]
        close = self._line[1:] - self._line[:-1] <= 2 * COINCIDENT
        if close.any() or len(self._near):
            self._look(self._order[1:][close], self._order[:-1][close])

    def update(self, changed: np.ndarray) -> None:
        """Look again, after some of the suspects were given new ends."""
        keys = fingerprints(self._ends.planes[changed], self._cuts)[:, 0]
        keys = keys + 4 * self._labels[changed]
        first, last = self._line.searchsorted([keys - 2 * COINCIDENT, keys + 2 * COINCIDENT])
        self._look(*(self._order[a:b] for a, b in zip(first, last)))

    def _look(self, *neighbours: np.ndarray) -> None:
        among = np.unique(np.concatenate([self._near, *neighbours]))
        failed = among[self._ends.paths["status"][among] == FAILED]
        self.indices = np.union1d(failed, collisions(self._ends, self._cuts, self._labels, among))
        self._near = np.union1d(self._near, self.indices)  # all whose ends may have left the line


def collisions(
    ends: Ends,
    cuts: tuple[int, ...],
    labels: np.ndarray | None = None,
    among: np.ndarray | slice = slice(None),
) -> np.ndarray:
    """The pairs of paths with one label, `among` some, that arrived at the same plane."""
    arrived, groups = (
        ends.paths["status"][among] == ARRIVED,
        None if labels is None else labels[among],
    )
    pairs = coincidences(ends.planes[among], groups, arrived, cuts)
    pairs = pairs if isinstance(among, slice) else among[pairs]
    return pairs[np.array([not _parted(ends, i, j, cuts) for i, j in pairs.tolist()], bool)]


def distinct(ends: Ends, cuts: tuple[int, ...]) -> Ends:
    """The ends that arrived, each plane once."""
    keep = ends.paths["status"] == ARRIVED
    keep[collisions(ends, cuts)[:, 1]] = False
    if keep.all():
        return ends
    places = np.cumsum(keep) - 1
    precise = {int(places[i]): plane for i, plane in ends.precise.items() if keep[i]}
    return Ends(ends.planes[keep], ends.paths[keep], precise)


def distance(a: np.ndarray, b: np.ndarray, cuts: tuple[int, ...]) -> float:
    """The distance between orthonormal planes, in their own kind of number."""
    return sum(map(modulus2, outside(a, b, cuts).flat)) ** 0.5


def _parted(ends: Ends, i: int, j: int, cuts: tuple[int, ...]) -> bool:
    if i not in ends.precise or j not in ends.precise:
        accurate = min(ends.paths["digits"][[i, j]]) > 0  # then only their rounding is in the way
        return bool(accurate and distance(ends.planes[i], ends.planes[j], cuts) > 1e-13)
    # The precision rises until errors are far below this, and gaps far above it.
    a, b = ends.precise[i], ends.precise[j]
    digits = min(plane[0, 0].context.dps for plane in (a, b))
    return bool(distance(a, b, cuts) * 10 ** (digits // 2 + 2) > 1)
