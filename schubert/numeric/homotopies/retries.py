"""What becomes of a path that does not arrive, or that arrives where another does.

Such a path is *hard*. It has stopped for a cause, and `REMEDIES` says what each cause gets next. A
path goes through the remedies for its present cause until it arrives, or shows a singular limit.
The logger `schubert` tells each hard path's history at the level DEBUG.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product, zip_longest
from typing import NamedTuple

import numpy as np

from schubert.numeric.arithmetic.aliases import Booleans, Complexes, Indices, Reals
from schubert.numeric.execution.runs import Run
from schubert.numeric.homotopies.collisions import first_arrivals
from schubert.numeric.homotopies.remedies import Remedies, Section
from schubert.numeric.points.matching import fingerprints
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.tracking import paths
from schubert.numeric.tracking.homotopy import Homotopy
from schubert.numeric.tracking.paths import ARRIVED, Bundle, PathResults, TrackerOptions

__all__ = [
    "MANY",
    "REMEDIES",
    "Abandon",
    "StoppedPaths",
    "need_endgames",
    "seems_special",
    "track_reliably",
]

_log = logging.getLogger(__name__)

#: The share of failed paths past which the fault is sought in the instance, and not in the paths.
MANY = 0.25
_SHORT = 3  # digits; flags with no longer entries are seldom ill conditioned unless degenerate


class _Remedy(NamedTuple):
    """A method of `Remedies`, and the strengths at which it is tried in turn."""

    name: str
    apply: Callable[[Remedies, Indices, float], None]
    strengths: tuple[float, ...]


# The first four are cheap, so they alternate. The strengths are the shares of the evaluations, the
# easy paths that cost as much as the later remedies would for one hard path, and factors on steps.
_RESUME = _Remedy("double-doubles", Remedies.resume_in_double_doubles, (0.05, 0.05, 1))
_ENDGAME = _Remedy("the Cauchy endgame", Remedies.run_endgame, (1,))
_SECTION = _Remedy("a linear section", Remedies.solve_by_section, (80, 1000, 10_000))
_SHORTEN = _Remedy("shorter steps", Remedies.shorten_steps, (2, 6))
_RESTART = _Remedy(
    "shorter steps in double-doubles", Remedies.restart_in_double_doubles, (3, 10, 30)
)
_MPMATH = _Remedy("mpmath", Remedies.track_in_mpmath, (1.5, 4.5))
# The smaller these angles are, the fewer paths exchange their endpoints.
_GAMMA = _Remedy("a new γ", Remedies.change_gamma, (0.05, -0.1, 0.2))

#: What each cause gets, in this order. docs/method.md prints this table.
REMEDIES = {
    paths.STEP_TOO_SMALL: (_SHORTEN, _RESTART, _MPMATH, _GAMMA),
    paths.OUT_OF_EVALUATIONS: (_SHORTEN, _RESTART, _MPMATH, _GAMMA),
    paths.JUMPED: (_SHORTEN, _RESTART, _MPMATH, _GAMMA),
    paths.ILL_CONDITIONED: (_RESUME, _SECTION, _ENDGAME, _SHORTEN, _RESTART, _MPMATH, _GAMMA),
    paths.NEAR_SINGULAR: (_SECTION, _ENDGAME, _MPMATH, _GAMMA),
}


class StoppedPaths(NamedTuple):
    """Paths that have stopped early, as a caller sees them before they get another remedy.

    Attributes
    ----------
    planes : where doubles or mpmath left them, in the balanced coordinates of the homotopy's target
    t, furthest : the time and the plane at which double-doubles left each; without them, as before
    need_endgame : whether the next remedy is mpmath
    """

    homotopy: Homotopy
    planes: Complexes
    t: Reals
    furthest: Sequence[Balls]
    need_endgame: bool


#: From paths that have stopped to a mask of those whose endpoints are of no interest.
Abandon = Callable[[StoppedPaths], Booleans]


def need_endgames(stopped: StoppedPaths) -> Booleans:
    """Abandon the paths that would need mpmath, for a caller who wants only easy solutions."""
    return np.full(len(stopped.t), stopped.need_endgame)


def seems_special(homotopy: Homotopy, failed: float) -> bool:
    """Guess from the share of failed paths whether the target is degenerate. It orders the work."""
    return bool(failed > MANY and homotopy.target and homotopy.target.instance.height <= _SHORT)


def track_reliably(
    run: Run,
    homotopy: Homotopy,
    groups: Sequence[Sequence[Bundle]],
    options: TrackerOptions,
    planned: bool = True,
    results: PathResults | None = None,
    section: Section | None = None,
    abandon: Abandon | None = None,
    is_sample: bool = False,
) -> tuple[PathResults, Indices]:
    """Track bundles of paths whose endpoints must be distinct within each group.

    Returns the results, and the indices of the paths that are still hard. The `results` of a first
    attempt may be given. Only `planned` paths count as progress. A `section` needs a single bundle.
    The Cauchy endgame needs all the paths of a homotopy, so it is left out if they are a sample.
    """
    bundles = [bundle for group in groups for bundle in group]
    sizes = [sum([len(bundle.planes) for bundle in group]) for group in groups]
    labels = np.arange(len(groups)).repeat(sizes)
    results = run.track(homotopy, bundles, options, planned) if results is None else results
    owed = len(labels) - np.count_nonzero(results.reports["status"] == ARRIVED)
    if not owed and max(sizes) < 2:
        return results, labels[:0]
    find_hard = partial(_hard_paths, run, results, labels, homotopy.plan.model.cuts)
    if len(hard := find_hard()):
        _log.debug("%d of %d paths are hard on %s", len(hard), len(labels), homotopy.name)
        remedies = Remedies(run, homotopy, bundles, results, options, section)
        remedies.finish_by_other_equations(hard)
        attempts = _attempts(run, homotopy, section, len(hard) / len(labels))
        attempts = [each for each in attempts if not (is_sample and each[0] is _ENDGAME)]
        hard = _retry(remedies, attempts, find_hard, abandon)
    if planned and owed:
        run.progress.advance(int(owed))
    return results, hard


def _hard_paths(run: Run, results: PathResults, labels: Indices, cuts: tuple[int, ...]) -> Indices:
    """Return the paths that stopped early, or that share their endpoint with one of their label."""
    keys = run.values(partial(fingerprints, cuts=cuts), results.planes)
    keys[:, 0] += 4 * labels  # which is more than a fingerprint's range
    firsts = first_arrivals(results, cuts, keys)
    return np.flatnonzero((np.bincount(firsts)[firsts] > 1) | results.have_failed)


def _attempts(
    run: Run, homotopy: Homotopy, section: Section | None, failed: float
) -> list[tuple[_Remedy, float]]:
    """Return each remedy that can serve here with each of its strengths, the cheapest first."""
    cheap = [_RESUME, *[_SECTION] * bool(section), *[_ENDGAME] * bool(homotopy.target), _SHORTEN]
    costly = [_RESTART, _MPMATH]
    if seems_special(homotopy, failed):
        cheap.sort(key=lambda remedy: remedy is not _ENDGAME)
    if run.precision:
        cheap, costly = [], [_MPMATH]
    if not homotopy.moving:  # else endpoints may be singular, and all paths take a new γ at once
        costly.append(_GAMMA)
    rounds = zip_longest(*(product([remedy], remedy.strengths) for remedy in cheap))
    alternating = [attempt for each in rounds for attempt in each if attempt]
    attempts = alternating + [(remedy, x) for remedy in costly for x in remedy.strengths]
    if _SECTION in cheap:  # at full strength it costs more than any attempt in double-doubles
        attempts.remove(longest := (_SECTION, _SECTION.strengths[-1]))
        attempts.insert(attempts.index((_MPMATH, _MPMATH.strengths[0])), longest)
    return attempts


def _retry(
    remedies: Remedies,
    attempts: list[tuple[_Remedy, float]],
    find_hard: Callable[[], Indices],
    abandon: Abandon | None,
) -> Indices:
    """Apply the remedies, and return the paths that are still hard.

    Each path has its own place among the attempts, since a new endpoint may show that a path which
    had seemed sound has jumped.
    """
    run, reports = remedies.run, remedies.results.reports
    places, hard = np.zeros(len(reports), np.int8), find_hard()
    while len(hard) and (place := places[hard].min()) < len(attempts):
        (remedy, strength), due = attempts[place], hard[places[hard] == place]
        places[due] += 1
        causes = _causes(reports[due], remedies.options)
        is_chosen = np.isin(causes, [cause for cause in REMEDIES if remedy in REMEDIES[cause]])
        if remedy is _ENDGAME:  # an endpoint that double-doubles reach is regular, even if shared
            is_chosen &= (reports["status"][due] != ARRIVED) | (reports["digits"][due] == 0)
        if not is_chosen.any() or (
            remedy in (_RESUME, _RESTART) and run.is_spent("double-doubles")
        ):
            continue
        if abandon:
            is_chosen[is_chosen] = ~_abandoned(remedies, due[is_chosen], remedy, abandon)
        _tell(reports, due[is_chosen], causes[is_chosen], f"; next, {remedy.name} ({strength:g})")
        if is_chosen.any():
            remedy.apply(remedies, due[is_chosen], strength)
        hard = find_hard()
        if remedy is _GAMMA:  # a path whose endpoint was taken has not jumped
            places[hard] = np.maximum(places[hard], place)
    retried = np.flatnonzero(places)
    _tell(reports, retried, reports["status"][retried], "")
    for name, counted in remedies.counted.items():
        run.tally[name] += len(counted)
    return hard


def _causes(reports: paths.Reports, options: TrackerOptions) -> Indices:
    """Return the causes of some hard paths. One that arrived shares its endpoint with another."""
    is_ill = reports["conditioning"] > options.conditioning
    shared = np.where(is_ill, paths.ILL_CONDITIONED, paths.JUMPED)
    return np.where(reports["status"] == ARRIVED, shared, reports["status"])


def _abandoned(remedies: Remedies, chosen: Indices, remedy: _Remedy, abandon: Abandon) -> Booleans:
    """Ask the caller about some hard paths, and mark those that stopped early and are unwanted."""
    planes, reports = remedies.results.planes, remedies.results.reports
    known = [remedies.furthest.get(i, (reports["t"][i], Balls.around(planes[i]))) for i in chosen]
    t, furthest = zip(*known)
    stopped = StoppedPaths(
        remedies.homotopy, planes[chosen], np.array(t), furthest, remedy is _MPMATH
    )
    unwanted = abandon(stopped) & (reports["status"][chosen] != ARRIVED)
    reports["status"][chosen[unwanted]] = paths.ABANDONED
    return unwanted


def _tell(reports: paths.Reports, indices: Indices, causes: Indices, sequel: str) -> None:
    """Log where and why some paths have stopped."""
    for index, cause in zip(indices, causes) if _log.isEnabledFor(logging.DEBUG) else ():
        t, conditioning = reports[["t", "conditioning"]][index]
        where = f"at t = {t:.12g}, with the condition number {conditioning:.0e}"
        _log.debug("path %d: %s %s%s", index, paths.STATUS_NAMES[cause], where, sequel)
