"""The parameter homotopy: from the solutions for one set of flags to those for another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from schubert.checks import limits
from schubert.combinatorics.brackets import Bracket, corners
from schubert.combinatorics.deformations import grassmannian
from schubert.numeric.execution import pools
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.escalation import carry, collisions, distance
from schubert.numeric.instances.balancing import Frame
from schubert.numeric.instances.planes import OFF, adjoint, fingerprints
from schubert.numeric.tracking.paths import (
    ARRIVED,
    FAILED,
    SINGULAR,
    Bundle,
    Conditions,
    Ends,
    Tuning,
)

__all__ = ["Limit", "Outcome", "continue_to", "tuning_for_flags"]

_GAMMAS = 2


class Limit(NamedTuple):
    """A singular endpoint in mpmath numbers, the paths that end there, and its kind."""

    plane: np.ndarray
    paths: int
    kind: str


class Outcome(NamedTuple):
    """Distinct regular ends and singular limits, in the balanced coordinates of the target."""

    regular: Ends
    singular: list[Limit]
    lost: int  # paths whose end is unknown


def tuning_for_flags() -> Tuning:
    """Flags may be degenerate, so doubles must leave a doubtful endpoint to mpmath."""
    return Tuning(conditioning=1e6, shortest_step=1e-9)


def continue_to(
    run: Run, inverses: np.ndarray, planes: np.ndarray, frame: Frame, series: int = 0
) -> Outcome:
    """Move a full set of solutions, for flags with these unitary inverses, to a frame's flags.

    While paths are lost, all of them run again with another γ.
    """
    instance = frame.instance
    used = [i for i, omega in enumerate(instance.problem.conditions) if omega.codimension]
    brackets = tuple(instance.problem.conditions[i] for i in used)
    conditions = Conditions(
        brackets,
        _aligned(brackets, inverses[used], frame.inverses[used]),
        frame.inverses[used],
        lambda context: frame.inverses_in(context)[used],
        # A limit has half these digits, and must keep those of a double on its way through G⁻¹.
        resolution=max(60 + 4 * instance.height, 32 + 2 * frame.loss // 3),
    )
    best: Outcome | None = None
    for attempt in range(1 + _GAMMAS):
        rng = run.rng("flag gamma", series, attempt)
        # A small γ keeps the paths short; any that is not real keeps them off real discriminants.
        angles = (
            rng.uniform(0.2, 0.5, len(used)) * (1 + 2 * attempt) * rng.choice([-1, 1], len(used))
        )
        turned = conditions.inverses * np.exp(1j * angles)[:, None, None]
        outcome = _attempt(run, replace(conditions, inverses=turned, salt=attempt), planes, series)
        run.tally["new_gamma"] += len(planes) if attempt else 0
        best = outcome if best is None else merged(best, outcome)
        if not best.lost or run.wasted > limits.effort:
            break
    assert best is not None
    return best


def merged(first: Outcome, second: Outcome) -> Outcome:
    """All that two attempts at one instance found."""
    total = len(first.regular.paths) + sum(limit.paths for limit in first.singular) + first.lost
    better = min(first, second, key=lambda outcome: outcome.lost)
    regular = _distinct(pools.joined([first.regular, second.regular]))
    lost = total - len(regular.paths) - sum(limit.paths for limit in better.singular)
    return Outcome(regular, better.singular, lost) if lost >= 0 else better


def _aligned(brackets: Sequence[Bracket], starts: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The same subspaces, in the bases nearest to the targets', so that they go the short way."""
    result = starts.copy()
    for omega, start, target in zip(brackets, result, targets):
        for low, high in pairwise(sorted([0, *(entry for _, entry in corners(omega)), omega.n])):
            left, _, right = np.linalg.svd(target[low:high] @ adjoint(start[low:high]))
            start[low:high] = left @ right @ start[low:high]
    return result


def _attempt(run: Run, conditions: Conditions, planes: np.ndarray, series: int) -> Outcome:
    _, n, k = planes.shape
    bundle, name = Bundle(grassmannian(k, n), planes), f"flags {series}.{conditions.salt}"
    ends, _ = carry(run, conditions, [[bundle]], tuning_for_flags(), conditions.salt == 0, name)
    assert conditions.targets is not None
    strays = run.residuals(ends.planes, conditions.brackets, conditions.targets) > OFF
    ends.paths["status"][strays] = FAILED
    regular = _distinct(ends)
    clusters = _clusters(ends, conditions.resolution)
    lost = len(planes) - len(regular.paths) - sum(map(len, clusters))
    return Outcome(regular, _diagnosed(conditions, clusters, lost), lost)


def _distinct(ends: Ends) -> Ends:
    keep = ends.paths["status"] == ARRIVED
    keep[collisions(ends)[:, 1]] = False
    places = np.cumsum(keep) - 1
    precise = {int(places[i]): plane for i, plane in ends.precise.items() if keep[i]}
    return Ends(ends.planes[keep], ends.paths[keep], precise)


def _clusters(ends: Ends, resolution: int) -> list[list[np.ndarray]]:
    """The singular ends, grouped by their limits."""
    singular = np.flatnonzero(ends.paths["status"] == SINGULAR).tolist()
    keys = dict(zip(singular, fingerprints(ends.planes[singular])))
    clusters: list[list[int]] = []
    for i in singular:
        near = (c for c in clusters if abs(keys[i] - keys[c[0]]).max() < 1e-9)
        gaps = ((c, distance(ends.precise[i], ends.precise[c[0]])) for c in near)
        cluster = next((c for c, gap in gaps if gap * 10 ** (resolution // 2 - 4) < 1), None)
        if cluster is None:
            clusters.append([i])
        else:
            cluster.append(i)
    return [[ends.precise[i] for i in cluster] for cluster in clusters]


def _diagnosed(conditions: Conditions, clusters: list[list[np.ndarray]], lost: int) -> list[Limit]:
    if not clusters:
        return []
    from schubert.numeric.homotopies.singularities import diagnose

    return [Limit(c[0], len(c), diagnose(conditions, c[0], len(c), lost)) for c in clusters]
