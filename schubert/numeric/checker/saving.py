"""What a climb of the poset keeps in a run's checkpoint."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.games.boards import red_of
from schubert.combinatorics.games.schedules import Node
from schubert.numeric.execution.runs import Run

__all__ = ["TOP", "ByNode", "SavedClimb"]

#: The solutions of some boards and brackets.
ByNode = dict[Node, np.ndarray]
#: The position of the first condition, which no level resolves: the climb is over.
TOP = 0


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

    def boards(self, nodes: Iterable[Node]) -> ByNode:
        """The solutions of those of the nodes that are stored."""
        assert self._checkpoint is not None
        found = ((node, self._checkpoint.get(self._key(node))) for node in nodes)
        return {node: planes for node, planes in found if planes is not None}

    def enter(self, position: int, solved: ByNode) -> None:
        """Begin a level, and forget the one before."""
        self.position = position
        if self._checkpoint:
            self._write(solved, self._checkpoint.keys(f"{self._name}/node/"))

    def record(self, solved: ByNode, freed: Iterable[Node]) -> None:
        """Store newly solved boards, and forget those that are no longer needed."""
        if self._checkpoint:
            self._write(solved, [self._key(node) for node in freed])

    def _write(self, solved: ByNode, forget: list[str]) -> None:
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
