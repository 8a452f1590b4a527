"""The parameter homotopy: from the solutions for one set of flags to those for another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from schubert.caching import cached_property
from schubert.checks import limits
from schubert.combinatorics.classes.brackets import Bracket, corners
from schubert.combinatorics.problems import Problem
from schubert.numeric.execution.resuming import kept
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.escalation import collisions, distance, track_reliably
from schubert.numeric.instances.balanced import Balanced
from schubert.numeric.instances.forms import hypersurfaces, minors_for
from schubert.numeric.spaces.embeddings import forms_of
from schubert.numeric.spaces.model import Frames
from schubert.numeric.spaces.planes import OFF, fingerprints, nearest_basis
from schubert.numeric.spaces.targets import RankTarget
from schubert.numeric.tracking.paths import (
    ARRIVED,
    FAILED,
    SINGULAR,
    Bundle,
    Conditions,
    Ends,
    Homotopy,
    Tuning,
    gathered,
)
from schubert.numeric.tracking.rank_homotopy import RankHomotopy

__all__ = ["RANK_TUNING", "Limit", "Outcome", "RankStart", "Start", "continue_to", "merged"]

_GAMMAS = 2
#: Flags may be degenerate, so doubles must leave a doubtful endpoint to more digits.
_TUNING = Tuning(conditioning=1e6, shortest_step=1e-12)
RANK_TUNING = _TUNING._replace(coordinates=30.0)


@dataclass(frozen=True)
class Start:
    """Unitary inverses of flags, and all the solutions for those flags."""

    problem: Problem
    inverses: np.ndarray
    planes: np.ndarray

    @cached_property
    def forms(self) -> np.ndarray:
        """Orthonormal forms for the hypersurface conditions."""
        return np.linalg.qr(minors_for(self.problem).forms(self.inverses).T)[0].T

    def homotopies(self, run: Run, target: Balanced) -> Callable[[np.ndarray, int], Homotopy]:
        """The way to a target, as a function of each condition's γ and of the attempt."""
        problem = self.problem
        inverses = _aligned(problem.conditions, self.inverses, target.inverses)
        forms = None if run.is_old else target.forms
        first = None if forms is None else nearest_basis(self.forms, forms)

        def homotopy(gammas: np.ndarray, attempt: int) -> Conditions:
            both = None if first is None else (first * gammas[hypersurfaces(problem), None], forms)
            turned = inverses * gammas[:, None, None]
            return Conditions(problem.conditions, turned, target.inverses, both, target, attempt)  # type: ignore[arg-type]

        return homotopy


class RankStart(NamedTuple):
    """The same on the other spaces. Any `forms` are those of its hypersurfaces."""

    frames: Frames
    planes: np.ndarray
    forms: np.ndarray | None = None

    def homotopies(self, run: Run, target: RankTarget) -> Callable[..., Homotopy] | None:
        """See `Start`; None if there is no way of the usual kind."""
        exact, forms, first = target.exact, target.linear_forms, self.forms
        plan, kept = exact.linear.plan, np.isin(exact.used, exact.linear.used)
        start, end = (Frames(*(x[kept] for x in each)) for each in (self.frames, target.frames))
        if (route := plan.model.route(plan.blocks, start, end)) is None:
            return None
        trivial = [i for i, w in enumerate(target.instance.problem.conditions) if not w.codimension]
        if forms is not None and first is None:
            rows = self.frames.rows[~kept]
            first = np.linalg.qr(forms_of(plan.model, rows, rows).T)[0].T

        def homotopy(gammas: np.ndarray, attempt: int) -> RankHomotopy:
            both, turns = None, np.delete(gammas, [*exact.linear.used, *trivial])
            if forms is not None and first is not None:
                both = nearest_basis(first, forms) * turns[:, None], forms
            return RankHomotopy(plan, end, route, gammas[exact.linear.used], both, target, attempt)

        return homotopy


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


def continue_to(run: Run, start: Start | RankStart, target: Any, series: int = 0) -> Outcome | None:
    """Move a full set of solutions to other flags, if there is a way.

    While paths are lost, all of them run again with another γ.
    """
    problem, planes = target.instance.problem, start.planes
    used = [i for i, omega in enumerate(problem.conditions) if omega.codimension]
    if (homotopy := start.homotopies(run, target)) is None:
        return None
    best: Outcome | None = None
    for attempt in range(1 + _GAMMAS):
        rng, name = run.rng("flag gamma", series, attempt), f"flags {series}.{attempt}"
        # A small γ keeps the paths short; any that is not real keeps them off real discriminants.
        angles = np.zeros(len(problem.conditions))
        angles[used] = rng.uniform(0.2, 0.5, len(used)) * rng.choice([-1, 1], len(used))
        gammas = np.exp(1j * kept(run, f"{name}/angles", angles * (1 + 2 * attempt)))
        outcome = _attempt(run, homotopy(gammas, attempt), planes, name)
        run.tally["new_gamma"] += len(planes) if attempt else 0
        best = outcome if best is None else merged(best, outcome, target.geometry.cuts)
        if not best.lost or run.wasted["mpmath"] > limits.effort:
            break
    return best


def merged(first: Outcome, second: Outcome, cuts: tuple[int, ...]) -> Outcome:
    """All that two attempts at one instance found."""
    total = len(first.regular.paths) + sum(limit.paths for limit in first.singular) + first.lost
    better = min(first, second, key=lambda outcome: outcome.lost)
    both = [first.regular, second.regular]
    regular = _distinct(gathered(both, sum(len(ends.paths) for ends in both)), cuts)
    lost = total - len(regular.paths) - sum(limit.paths for limit in better.singular)
    return Outcome(regular, better.singular, lost) if lost >= 0 else better


def _aligned(brackets: Sequence[Bracket], starts: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The same subspaces, in the bases nearest to the targets', so that they go the short way."""
    result = starts.copy()
    for omega in dict.fromkeys(brackets):
        alike = [i for i, other in enumerate(brackets) if other == omega]
        for low, high in pairwise(sorted([*(entry for _, entry in corners(omega)), omega.n])):
            result[alike, low:high] = nearest_basis(
                starts[alike, low:high], targets[alike, low:high]
            )
    return result


def _attempt(run: Run, conditions: Homotopy, planes: np.ndarray, name: str) -> Outcome:
    groups = [[Bundle(conditions.family, planes)]]
    tuning = _TUNING if isinstance(conditions, Conditions) else RANK_TUNING
    ends, _ = track_reliably(run, conditions, groups, tuning, conditions.attempt == 0, name)
    if run.checkpoint:  # which may hold ends that another machine balanced otherwise
        wrong = run.residuals(conditions.residuals, ends.planes) > OFF
        ends.paths["status"][wrong] = FAILED
    regular = _distinct(ends, conditions.cuts)
    clusters = _clusters(ends, conditions.resolution, conditions.cuts) if ends.precise else []
    lost = len(planes) - len(regular.paths) - sum(map(len, clusters))
    return Outcome(regular, _diagnosed(conditions, clusters, lost), lost)


def _distinct(ends: Ends, cuts: tuple[int, ...]) -> Ends:
    keep = ends.paths["status"] == ARRIVED
    keep[collisions(ends, cuts)[:, 1]] = False
    if keep.all():
        return ends
    places = np.cumsum(keep) - 1
    precise = {int(places[i]): plane for i, plane in ends.precise.items() if keep[i]}
    return Ends(ends.planes[keep], ends.paths[keep], precise)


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


def _diagnosed(conditions: Any, clusters: list[list[np.ndarray]], lost: int) -> list[Limit]:
    if not clusters:
        return []
    from schubert.numeric.homotopies.singularities import diagnose

    return [Limit(c[0], len(c), diagnose(conditions, c[0], len(c), lost)) for c in clusters]
