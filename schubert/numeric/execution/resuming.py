"""What homotopies keep in a run's checkpoint. Without one, these keep nothing."""

from __future__ import annotations

import numpy as np

from schubert.numeric.execution.runs import Run
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.targets import Target
from schubert.numeric.tracking.homotopy import Homotopy
from schubert.numeric.tracking.paths import ARRIVED, Bundle, Ends, Tuning, gathered

__all__ = ["kept", "kept_target", "track_in_slices"]

_SLICE = 1024  # paths for each worker between two writes


def kept(run: Run, key: str, fresh: np.ndarray) -> np.ndarray:
    """The array that the run began with; if it is new, the fresh one, which is then stored."""
    if run.checkpoint is None:
        return fresh
    if (stored := run.checkpoint.get(key)) is not None:
        return stored
    run.checkpoint.update({key: fresh})
    return fresh


def kept_target(run: Run, key: str, fresh: Target) -> Target:
    """The target as the run first balanced it, which another machine may do otherwise."""
    factors = kept(run, key, fresh.change.factors)
    if np.array_equal(factors, fresh.change.factors):
        return fresh
    return Target(fresh.instance, Change(fresh.model, factors))


def track_in_slices(
    run: Run, name: str, homotopy: Homotopy, bundle: Bundle, tuning: Tuning, planned: bool
) -> Ends:
    """`Run.track`, with the ends stored as they come. Ends in mpmath numbers are not stored."""
    if run.checkpoint is None or run.precision:
        return run.track(homotopy, [bundle], tuning, planned)
    parts, first = [], 0
    while first < len(bundle.planes):
        keys = f"{name}/{first}/planes", f"{name}/{first}/paths"
        planes, paths = map(run.checkpoint.get, keys)
        if planes is None:
            some = bundle._replace(planes=bundle.planes[first : first + _SLICE * run.pool.workers])
            planes, paths, _ = run.track(homotopy, [some], tuning, planned)
            run.checkpoint.update(dict(zip(keys, (planes, paths))))
        else:
            run.count(Ends(planes, paths, {}))
            run.tally["paths"] += planned * len(paths)
            run.progress.done += planned * int((paths["status"] == ARRIVED).sum())
        parts.append(Ends(planes, paths, {}))
        first += len(paths)
    return gathered(parts, first)
