"""Keeping what the checker homotopy does, for people to look at."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from schubert.combinatorics.classes.conditions import BracketOrCondition
from schubert.combinatorics.games.boards import Checkerboard, Move
from schubert.combinatorics.games.schedules import Level, Task
from schubert.errors import ConvergenceError
from schubert.numeric.checker.moves import CheckerMoves
from schubert.numeric.points.planes import adjoint
from schubert.numeric.tracking.paths import ARRIVED, Bundle, TrackerOptions

__all__ = ["RecordedMove", "Recorder"]


class RecordedMove(NamedTuple):
    """One tracked move. The `basis` takes its planes to those of the whole solve."""

    level: int
    move: Move
    brackets: tuple[BracketOrCondition, ...]
    flags: np.ndarray
    basis: np.ndarray
    planes: np.ndarray  # [path, time]


class Recorder:
    """An observer of a run, which tracks each move again to stop at some times."""

    def __init__(self, times: np.ndarray) -> None:
        self.times = times
        self.boards: list[tuple[int, Checkerboard, np.ndarray]] = []
        self.steps: list[RecordedMove] = []

    def __call__(
        self,
        level: Level,
        basis: np.ndarray,
        moves: CheckerMoves,
        task: Task,
        bundles: list[Bundle],
        planes: np.ndarray,
    ) -> None:
        depth, flags = level.position - 1, adjoint(moves.inverses)
        if self.boards and self.boards[-1][0] < depth:  # the solve began again with new flags
            self.boards, self.steps = [], []
        self.boards.append((depth, task.board, planes.copy()))
        for (_, move), bundle in zip(task.children, bundles):
            samples = [_tracked(moves, bundle, float(t)) for t in self.times]
            self.steps.append(
                RecordedMove(
                    depth, move, tuple(moves.plan.conditions), flags, basis, np.stack(samples, 1)
                )
            )


def _tracked(moves: CheckerMoves, bundle: Bundle, t: float) -> np.ndarray:
    if t == 0:
        return np.linalg.qr(bundle.planes)[0]
    for care in (2, 6):
        options = TrackerOptions().careful(care)._replace(end=t, coordinates=1e6, conditioning=1e10)
        results = moves.track([bundle], options)
        if (results.reports["status"] == ARRIVED).all():
            return results.planes
    raise ConvergenceError(f"a path could not be followed to t = {t}; try another seed")
