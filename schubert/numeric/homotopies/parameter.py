"""The parameter homotopy: from the solutions for one set of flags to those for another.

Each condition's flag moves from its start, times a random γ of modulus 1, to its target. That is
the gamma trick: for all but finitely many γ, no two paths meet before t = 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from schubert.numeric.arithmetic.aliases import Complexes, Indices, Scalars
from schubert.numeric.equations.forms import of_hypersurfaces
from schubert.numeric.equations.targets import Target
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.collisions import distance, distinct
from schubert.numeric.homotopies.remedies import Section
from schubert.numeric.homotopies.retries import Abandon, track_reliably
from schubert.numeric.points.matching import fingerprints, representatives
from schubert.numeric.spaces.model import Frames
from schubert.numeric.tracking import paths
from schubert.numeric.tracking.moving_flags import MovingFlags
from schubert.numeric.tracking.paths import Bundle, PathResults, TrackerOptions

__all__ = ["OPTIONS", "Attempt", "Limit", "Outcome", "Restart", "Start", "attempts", "outcome_of"]

#: Flags may be degenerate, so doubles must leave a doubtful endpoint to more digits.
OPTIONS = TrackerOptions(conditioning=1e6, shortest_step=1e-12, coordinates=100.0)
_ANGLES = 0.2, 0.5  # of γ: a small one keeps paths short, and any keeps them off real discriminants
_KINDS = {
    paths.SINGULAR: "unresolved",
    paths.MULTIPLE: "multiple",
    paths.NOT_ISOLATED: "not isolated",
}
_SAME_LIMIT = 1e-9  # the distance in doubles within which two limits are compared in mpmath


@dataclass
class Start:
    """A start system: flags in doubles, and their solutions as `planes`.

    The `forms` of its hypersurfaces may be given, if doubles could not make them from the flags.
    Unless it `is_generic`, it is a user's instance, which may be too ill conditioned for doubles.
    If it `is_sample`, the flags have further solutions. Unless it `has_flags` for all its
    hypersurfaces, only their forms can begin a path.
    """

    frames: Frames
    planes: Complexes
    forms: Complexes | None = None
    is_generic: bool = True
    is_sample: bool = False
    has_flags: bool = True

    def homotopy(self, target: Target, linear: bool, gammas: Complexes) -> MovingFlags | None:
        """Return the homotopy to a target, in `linear` forms or not, if the space knows one."""
        plan = target.linear_plan if linear else target.plan
        if linear and self.forms is None:
            self.forms = of_hypersurfaces(plan).orthonormal(plan.model.evaluated(self.frames))
        homotopy = MovingFlags.between(plan, self.frames, target.rounded, gammas)
        return homotopy and homotopy.towards(target, self.forms if linear else None, gammas)


class Restart(NamedTuple):
    """The random choices of an attempt, which also name its keys in a checkpoint.

    The `series` numbers the start system, and `gamma` the γ for that start. The `balancing` is
    " whole" if the target was balanced by all its flags' subspaces, and " forms" if by its forms.
    """

    series: int = 0
    gamma: int = 0
    balancing: str = ""


class Attempt(NamedTuple):
    """A homotopy to a target, and the results of its paths before any was tracked again."""

    target: Target
    homotopy: MovingFlags
    results: PathResults

    @property
    def failed(self) -> float:
        """The share of the paths that did not arrive."""
        return float(np.mean(self.results.reports["status"] != paths.ARRIVED))


class Limit(NamedTuple):
    """A singular endpoint in mpmath's numbers, the paths that end there, and its kind.

    A path that was abandoned is one too, of the kind "abandoned", at its last point in doubles.
    """

    plane: Scalars
    paths: int
    kind: str


class Outcome(NamedTuple):
    """Distinct regular endpoints and singular limits, in the balanced coordinates of the target."""

    target: Target
    regular: PathResults
    singular: list[Limit]
    lost: int  # paths whose endpoint is unknown
    is_in_order: bool = False  # whether each regular endpoint continues the start of its own index


def attempts(
    runs: Sequence[Run], start: Start, targets: Sequence[Target], restart: Restart
) -> list[Attempt | None]:
    """Track every path to each target once. A target to which there is no homotopy gives None.

    The paths to several small targets share calls of the kernel, and so fill its lanes.
    """
    homotopies = [_homotopy(run, start, target, restart) for run, target in zip(runs, targets)]
    bundle, results = Bundle(start.planes), list[PathResults]()
    if len(runs) > 1 and MovingFlags.kernels[1].is_chosen:
        for _, alike in groupby(filter(None, homotopies), lambda homotopy: homotopy.plan):
            results += MovingFlags.track_together(list(alike), bundle, OPTIONS)
    else:
        name = "flags {}.{}{}".format(*restart)
        planned = not (restart.gamma or restart.balancing)
        pairs = ((run, homotopy) for run, homotopy in zip(runs, homotopies) if homotopy)
        results = [run.track_resumably(name, each, bundle, OPTIONS, planned) for run, each in pairs]
    return [Attempt(x, h, results.pop(0)) if h else None for x, h in zip(targets, homotopies)]


def _homotopy(run: Run, start: Start, target: Target, restart: Restart) -> MovingFlags | None:
    if not len(start.planes):
        return None
    series, gamma, balancing = restart
    was_linear = run.scope().kept(f"linear{balancing}", np.array(target.is_linear))
    linear = target.plan.linear or ((was_linear or not start.has_flags) and target.has_forms)
    if not (linear or start.has_flags):
        return None
    rng, used = run.rng("flag gamma", series, gamma), target.used
    angles = np.zeros(len(target.instance.problem.conditions))
    angles[used] = rng.uniform(*_ANGLES, len(used)) * (2 * rng.integers(2, size=len(used)) - 1)
    angles = run.scope(f"flags {series}.{gamma}").kept("angles", angles * (1 + 2 * gamma))
    homotopy = start.homotopy(target, bool(linear), np.exp(1j * angles[used]))
    return replace(homotopy, attempt=gamma) if homotopy and gamma else homotopy


def outcome_of(
    run: Run,
    start: Start,
    attempt: Attempt,
    section: Section | None = None,
    abandon: Abandon | None = None,
) -> Outcome:
    """Track an attempt's hard paths again, and sort all its endpoints into regular and singular.

    A singular endpoint is classified by all the paths that end there, so a sample gets none.
    """
    (target, homotopy, results), groups = attempt, [[Bundle(start.planes)]]
    planned = homotopy.attempt == 0
    track_reliably(
        run, homotopy, groups, OPTIONS, planned, results, section, abandon, start.is_sample
    )
    if run.checkpoint:  # which may hold endpoints that another machine balanced otherwise
        homotopy.fail_non_solutions(
            results, np.flatnonzero(results.reports["status"] == paths.ARRIVED)
        )
    regular = distinct(results, target.model.cuts)
    clusters = [] if start.is_sample else _clusters(results, target)
    abandoned = results.planes[results.reports["status"] == paths.ABANDONED]
    unknown = len(results) - len(regular) - sum(map(len, clusters))
    limits = _limits(target, results, clusters, unknown) if clusters else []
    limits += [Limit(x, 1, "abandoned") for x in abandoned]
    return Outcome(target, regular, limits, unknown - len(abandoned), len(regular) == len(results))


def _clusters(results: PathResults, target: Target) -> list[Indices]:
    """Return, for each singular limit, the indices of the paths that end there."""
    if not results.extended:
        return []
    singular = np.flatnonzero(np.isin(results.reports["status"], list(_KINDS)))
    limits, cuts = results.take(singular), target.model.cuts

    def are_equal(i: int, j: int) -> bool:
        gap = distance(limits.best(i), limits.best(j), cuts)
        return bool(gap * 10 ** (target.resolution // 2 - 4) < 1)

    firsts = representatives(fingerprints(limits.planes, cuts), _SAME_LIMIT, are_equal)
    return [singular[firsts == first] for first in np.unique(firsts)]


def _limits(
    target: Target, results: PathResults, clusters: list[Indices], unknown: int
) -> list[Limit]:
    """Return the limits of some clusters, with a diagnosis for each that has no verdict yet."""
    from schubert.numeric.homotopies.singularities import Singularities

    singularities, limits = Singularities(target), []
    for cluster in clusters:
        plane, status = results.best(int(cluster[0])), results.reports["status"][cluster].min()
        if status == paths.SINGULAR:
            status = singularities.diagnose(plane, len(cluster), unknown)
        limits.append(Limit(plane, len(cluster), _KINDS[status]))
    return limits
