"""What the two homotopies keep in a run's checkpoint. Without one, these keep nothing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.games.boards import red_of
from schubert.combinatorics.games.schedules import Node
from schubert.numeric.execution.runs import Run
from schubert.numeric.tracking.paths import ARRIVED, Bundle, Ends, Homotopy, Tuning, gathered

__all__ = ["TOP", "SavedClimb", "kept", "track_in_slices"]

#: The position of the first condition, which no level resolves: the climb is over.
TOP = 0
_SLICE = 1024  # paths for each worker between two writes


def kept(run: Run, key: str, fresh: np.ndarray) -> np.ndarray:
    """The array that the run began with; if it is new, the fresh one, which is then stored."""
    if run.checkpoint is None:
        return fresh
    if (stored := run.checkpoint.get(key)) is not None:
        return stored
    run.checkpoint.update({key: fresh})
    return fresh


class SavedClimb:
    """One climb of the poset: its flags, its level, and the solutions of the boards still needed.

    Boards are stored under their checkers, so the order in which they are solved may change.
    """

    def __init__(self, run: Run, name: str) -> None:
        self._run, self._checkpoint, self._name = run, run.checkpoint, name
        state = self._checkpoint.get(f"{name}/state") if self._checkpoint else None
        #: The position of the level that was reached, or None on a new climb.
        self.position: int | None = state["position"] if state else None
        if state:
            run.tally, run.progress.done = Counter(state["tally"]), state["done"]

    def boards(self, nodes: Iterable[Node]) -> dict[Any, np.ndarray]:
        """The solutions of those of the nodes that are stored."""
        assert self._checkpoint is not None
        found = ((node, self._checkpoint.get(self._key(node))) for node in nodes)
        return {node: planes for node, planes in found if planes is not None}

    def enter(self, position: int, solved: Mapping[Any, np.ndarray]) -> None:
        """Begin a level, and forget the one before."""
        self.position = position
        if self._checkpoint:
            self._write(solved, self._checkpoint.keys(f"{self._name}/node/"))

    def record(self, solved: Mapping[Any, np.ndarray], freed: Iterable[Node]) -> None:
        """Store newly solved boards, and forget those that are no longer needed."""
        if self._checkpoint:
            self._write(solved, [self._key(node) for node in freed])

    def _write(self, solved: Mapping[Any, np.ndarray], forget: list[str]) -> None:
        assert self._checkpoint is not None
        state = {
            "position": self.position,
            "tally": self._run.tally,
            "done": self._run.progress.done,
        }
        entries = {self._key(node): planes for node, planes in solved.items()}
        self._checkpoint.update({**entries, f"{self._name}/state": state}, forget)

    def _key(self, node: Node) -> str:
        numbers = ("bracket", *node) if isinstance(node, Bracket) else (node.stage, *red_of(node))
        return f"{self._name}/node/{' '.join(map(str, numbers))}"


def track_in_slices(
    run: Run, name: str, conditions: Homotopy, bundle: Bundle, tuning: Tuning, planned: bool
) -> Ends:
    """`Run.track`, with the ends stored as they come. Ends in mpmath numbers are not stored."""
    if run.checkpoint is None or run.precision:
        return run.track(conditions, [bundle], tuning, planned)
    parts, first = [], 0
    while first < len(bundle.planes):
        keys = f"{name}/{first}/planes", f"{name}/{first}/paths"
        planes, paths = map(run.checkpoint.get, keys)
        if planes is None:
            some = bundle._replace(planes=bundle.planes[first : first + _SLICE * run.pool.workers])
            planes, paths, _ = run.track(conditions, [some], tuning, planned)
            run.checkpoint.update(dict(zip(keys, (planes, paths))))
        else:
            run.count(Ends(planes, paths, {}))
            run.tally["paths"] += planned * len(paths)
            run.progress.done += planned * int((paths["status"] == ARRIVED).sum())
        parts.append(Ends(planes, paths, {}))
        first += len(paths)
    return gathered(parts, first)
