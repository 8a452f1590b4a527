"""The parameter homotopy: from the solutions for one set of flags to those for another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from schubert.numeric.execution.resuming import kept, kept_target, track_in_slices
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.collisions import distance, distinct
from schubert.numeric.homotopies.escalation import Shortcut, track_reliably
from schubert.numeric.instances.balancing import balance_whole_flags
from schubert.numeric.instances.forms import of_hypersurfaces
from schubert.numeric.instances.targets import Target
from schubert.numeric.spaces.model import Frames
from schubert.numeric.spaces.planes import OFF, fingerprints
from schubert.numeric.tracking.moving_flags import MovingFlags
from schubert.numeric.tracking.paths import (
    ARRIVED,
    DIVERGING,
    FAILED,
    SINGULAR,
    Bundle,
    Ends,
    Tuning,
    gathered,
)

__all__ = ["TUNING", "Limit", "Outcome", "Start", "Try", "continue_to", "first_tries", "merged"]

_GAMMAS = 2
_MANY = 0.25  # of the paths
_WHOLE = " whole"  # ends the keys in a checkpoint for the balancing by whole flags
#: Flags may be degenerate, so doubles must leave a doubtful endpoint to more digits.
TUNING = Tuning(conditioning=1e6, shortest_step=1e-12, coordinates=100.0)


@dataclass
class Start:
    """Flags in doubles, and their solutions.

    The `forms` of its hypersurfaces may be given, if doubles could not make them from the flags.
    Unless it `is_generic`, it is a user's instance, which may be too ill conditioned for doubles.
    """

    frames: Frames
    planes: np.ndarray
    forms: np.ndarray | None = None
    is_generic: bool = True

    def homotopy(self, target: Target, linear: bool, gammas: np.ndarray) -> MovingFlags | None:
        """The way to a target, with or without `linear` forms, if the space knows one."""
        plan = target.plan(linear)
        if linear and self.forms is None:
            self.forms = of_hypersurfaces(plan).orthonormal(plan.model.evaluated(self.frames))
        way = MovingFlags.between(plan, self.frames, target.rounded, gammas)
        return way and way.towards(target, self.forms if linear else None, gammas)


class Limit(NamedTuple):
    """A singular endpoint in mpmath numbers, the paths that end there, and its kind."""

    plane: np.ndarray
    paths: int
    kind: str


class Outcome(NamedTuple):
    """Distinct regular ends and singular limits, in the balanced coordinates of the target."""

    target: Target
    regular: Ends
    singular: list[Limit]
    lost: int  # paths whose end is unknown
    is_in_order: bool = False  # whether each regular end continues the start with its own index


class Try(NamedTuple):
    """A way to a target, and the ends of its paths before any was tracked again."""

    homotopy: MovingFlags
    ends: Ends

    @property
    def failed(self) -> float:
        """The share of the paths that did not arrive."""
        return float(np.mean(self.ends.paths["status"] != ARRIVED))


def continue_to(
    run: Run,
    start: Start,
    target: Target,
    series: int = 0,
    shortcut: Callable[[Target], Shortcut] | None = None,
    may_balance: bool = False,
    tried: Try | None = None,
) -> Outcome | None:
    """Move a full set of solutions to other flags, if there is a way.

    If many paths fail, it `may_balance` the instance in another way. While paths are lost, all
    of them run again with another γ. The first try may have been `tried` already.
    """
    best, suffix = None, ""
    for attempt in range(1 + _GAMMAS):
        first = (
            tried if tried and not attempt else _try(run, start, target, series, attempt, suffix)
        )
        if first is None:
            return None
        is_poor = may_balance and not attempt and first.failed > _MANY
        if is_poor and (other := balance_whole_flags(target.instance)):
            other = kept_target(run, "change" + _WHOLE, other)
            second = _try(run, start, other, series, attempt, _WHOLE)
            if second and second.failed <= first.failed + _MANY:
                run.progress.advance(round((first.failed - second.failed) * len(start.planes)))
                first, target, suffix = second, other, _WHOLE
        other_way = shortcut(target) if shortcut and not attempt else None
        if not (start.is_generic or _can_leave(run, start, first)):
            return None
        outcome = _outcome(run, target, first, start.planes, other_way)
        run.tally["new_gamma"] += len(start.planes) if attempt else 0
        best = outcome if best is None else merged(best, outcome)
        if not best.lost or run.is_spent():
            break
    return best


def _can_leave(run: Run, start: Start, first: Try) -> bool:
    """Whether double-doubles can begin the paths on which doubles could take no step.

    The start is known only in doubles. Where it is too ill conditioned, its planes are not near the
    solutions of its rounded flags, and no precision can follow them.
    """
    stuck = np.flatnonzero(first.ends.paths["t"] == 0)
    starts = [Bundle(start.planes[[index]]) for index in stuck]
    ends = run.track_finely(first.homotopy, starts, TUNING, briefly=True)
    return all(path["t"] > 0 for _, path, _ in ends)


def first_tries(runs: Sequence[Run], start: Start, targets: Sequence[Target]) -> list[Try | None]:
    """Those of `continue_to` for small instances of one problem, in shared calls of the kernel."""
    ways = [_way(run, start, target, 0, 0, "") for run, target in zip(runs, targets)]
    ends: list[Ends] = []
    for _, alike in groupby(filter(None, ways), lambda way: way.plan):
        ends += MovingFlags.track_together(list(alike), Bundle(start.planes), TUNING)
    return [Try(way, ends.pop(0)) if way else None for way in ways]


def _try(
    run: Run, start: Start, target: Target, series: int, attempt: int, suffix: str
) -> Try | None:
    """All the paths in the run's engine. The `suffix` tells a second target's keys."""
    if (way := _way(run, start, target, series, attempt, suffix)) is None:
        return None
    name, planned = f"flags {series}.{attempt}{suffix}", not (attempt or suffix)
    return Try(way, track_in_slices(run, name, way, Bundle(start.planes), TUNING, planned))


def _way(
    run: Run, start: Start, target: Target, series: int, attempt: int, suffix: str
) -> MovingFlags | None:
    linear = kept(run, "linear" + suffix, np.array(target.is_linear)) and target.forms_in_balls(1)
    rng, used = run.rng("flag gamma", series, attempt), target.used
    name = f"flags {series}.{attempt}"
    # A small γ keeps the paths short; any that is not real keeps them off real discriminants.
    angles = np.zeros(len(target.instance.problem.conditions))
    angles[used] = rng.uniform(0.2, 0.5, len(used)) * (2 * rng.integers(2, size=len(used)) - 1)
    gammas = np.exp(1j * kept(run, f"{name}/angles", angles * (1 + 2 * attempt)))
    way = start.homotopy(target, bool(linear), gammas[used])
    return replace(way, attempt=attempt) if way and attempt else way


def merged(first: Outcome, second: Outcome) -> Outcome:
    """All that two attempts at one instance found."""
    total = len(first.regular.paths) + sum(limit.paths for limit in first.singular) + first.lost
    better = min(first, second, key=lambda outcome: outcome.lost)
    both, cuts = [first.regular, second.regular], first.target.model.cuts
    regular = distinct(gathered(both, sum(len(ends.paths) for ends in both)), cuts)
    lost = total - len(regular.paths) - sum(limit.paths for limit in better.singular)
    return Outcome(first.target, regular, better.singular, lost) if lost >= 0 else better


def _outcome(
    run: Run, target: Target, first: Try, planes: np.ndarray, shortcut: Shortcut | None
) -> Outcome:
    homotopy, cuts = first.homotopy, first.homotopy.plan.model.cuts
    groups, planned = [[Bundle(planes)]], homotopy.attempt == 0
    taken: list[Ends | None] = []

    def noted(known: Ends, budget: int) -> Ends | None:
        taken.append(shortcut(known, budget) if shortcut else None)
        return taken[-1]

    ends, _ = track_reliably(run, homotopy, groups, TUNING, planned, first.ends, shortcut and noted)
    if run.checkpoint:  # which may hold ends that another machine balanced otherwise
        wrong = run.values(homotopy.residuals, ends.planes) > OFF
        ends.paths["status"][wrong] = FAILED
    regular = distinct(ends, cuts)
    clusters = _clusters(ends, homotopy.resolution, cuts) if ends.precise else []
    left = [Limit(x, 1, "diverging") for x in ends.planes[ends.paths["status"] == DIVERGING]]
    lost = len(planes) - len(regular.paths) - sum(map(len, clusters)) - len(left)
    if not clusters:
        is_in_order = len(regular.paths) == len(planes) and not any(taken)
        return Outcome(target, regular, left, lost, is_in_order)
    from schubert.numeric.homotopies.singularities import diagnose

    unknown = lost + len(left)
    singular = [Limit(c[0], len(c), diagnose(homotopy, c[0], len(c), unknown)) for c in clusters]
    return Outcome(target, regular, singular + left, lost)


def _clusters(ends: Ends, resolution: int, cuts: tuple[int, ...]) -> list[list[np.ndarray]]:
    """The singular ends, grouped by their limits."""
    singular = np.flatnonzero(ends.paths["status"] == SINGULAR).tolist()
    keys = dict(zip(singular, fingerprints(ends.planes[singular], cuts)))
    clusters: list[list[int]] = []
    for i in singular:
        near = (c for c in clusters if abs(keys[i] - keys[c[0]]).max() < 1e-9)
        gaps = ((c, distance(ends.precise[i], ends.precise[c[0]], cuts)) for c in near)
        cluster = next((c for c, gap in gaps if gap * 10 ** (resolution // 2 - 4) < 1), None)
        if cluster is None:
            clusters.append([i])
        else:
            cluster.append(i)
    return [[ends.precise[i] for i in cluster] for cluster in clusters]
