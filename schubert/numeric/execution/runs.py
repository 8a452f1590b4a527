"""What one solve carries along: its engine, its randomness, its tallies and its progress."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from schubert.caching import cached_property
from schubert.checks import checked_digits, limits, shown
from schubert.combinatorics.problems import Problem, on_grassmannian
from schubert.errors import InputError
from schubert.numeric.arithmetic.randomness import checked_seed, generator, generator_of_version_1
from schubert.numeric.execution import pools
from schubert.numeric.execution.checkpoints import Checkpoint, checkpoint_at
from schubert.numeric.execution.clusters import pool_of
from schubert.numeric.execution.progress import Progress, Reporter, reporting
from schubert.numeric.simd.lanes import DOUBLE
from schubert.numeric.tracking import compiled, rank_tracker
from schubert.numeric.tracking.costs import laplace_terms
from schubert.numeric.tracking.paths import (
    ARRIVED,
    Bundle,
    Ends,
    Engine,
    Homotopy,
    Tuning,
    gathered,
)
from schubert.numeric.tracking.rank_homotopy import RankHomotopy

if TYPE_CHECKING:
    from schubert.numeric.tracking.mpmath import MpmathEngine

__all__ = ["Run", "in_doubles", "running"]


@dataclass
class Run:
    """The means of a solve, and its tallies under the names of `Statistics`."""

    seed: int
    engine: Engine
    pool: pools.Pool
    precision: int | None = None
    progress: Reporter = field(default_factory=Reporter)
    checkpoint: Checkpoint | None = None
    observer: Callable[..., None] | None = None  # of each solved board; see `recording`
    tally: Counter[str] = field(default_factory=Counter)
    # For mpmath and for double-doubles, the work that led to no regular solution.
    wasted: Counter[str] = field(default_factory=Counter)

    @cached_property
    def mpmath(self) -> MpmathEngine:
        """The engine for near-singular paths."""
        from schubert.numeric.tracking.mpmath import MpmathEngine

        return MpmathEngine(self.precision or 0)

    def rng(self, purpose: str, *keys: int) -> np.random.Generator:
        """Randomness that depends on the seed and its purpose, and not on what ran before."""
        return (generator_of_version_1 if self.is_old else generator)(self.seed, purpose, *keys)

    @cached_property
    def is_old(self) -> bool:
        """Whether it goes on with a parameter homotopy that was begun in format version 1."""
        return bool(self.checkpoint and self.checkpoint.has_old_homotopy)

    def track(
        self,
        conditions: Any,
        bundles: Sequence[Bundle],
        tuning: Tuning,
        planned: bool = False,
    ) -> Ends:
        """Run the engine over the pool. Only `planned` paths that arrive count as progress."""
        if conditions.exact and not self.precision:  # a cluster should not get the exact flags
            conditions = replace(conditions, exact=None)
        task = partial(_track, self.engine, conditions, tuning)
        parts = self.pool.map(task, pools.chunks(bundles, self.pool))
        total = sum(len(bundle.planes) for bundle in bundles)
        ends = gathered(self._reported(parts) if planned else parts, total)
        self.count(ends)
        if self.precision and planned:
            self.tally["multiprecision"] += total
        return ends

    def residuals(self, task: Callable[[np.ndarray], np.ndarray], planes: np.ndarray) -> np.ndarray:
        """A function's residuals of the planes, over the pool."""
        return np.concatenate(list(self.mapped("checking", task, planes)))

    def mapped(
        self, phase: str, task: Callable[[np.ndarray], Any], planes: np.ndarray
    ) -> Iterator[Any]:
        """The results of a quick task on consecutive pieces of the planes, over the pool."""
        if len(planes) <= 256:
            yield task(planes)
            return
        pieces = [planes[piece] for piece in pools.pieces(len(planes), 1, 4096)]
        with self.progress.phase(phase, len(planes), "solutions") as advance:
            for piece, result in zip(pieces, self.pool.map(task, pieces)):
                advance(len(piece))
                yield result

    def count(self, ends: Ends) -> None:
        """Add the cost of these ends to the tallies."""
        self.tally["evaluations"] += int(ends.paths["evaluations"].sum())
        if self.precision or ends.precise:
            self.tally["digits"] = max(self.tally["digits"], int(ends.paths["digits"].max()))

    def _reported(self, parts: Iterable[Ends]) -> Iterator[Ends]:
        for part in parts:
            self.tally["paths"] += len(part.paths)
            self.progress.advance(int(np.count_nonzero(part.paths["status"] == ARRIVED)))
            yield part


def in_doubles(conditions: Any, bundles: Sequence[Bundle], tuning: Tuning) -> Ends:
    """The compiled engine of any space."""
    if isinstance(conditions, RankHomotopy):
        return conditions.track(bundles, tuning)
    return compiled.track(conditions, bundles, tuning)


def _track(engine: Engine, conditions: Homotopy, tuning: Tuning, bundles: list[Bundle]) -> Ends:
    return engine(conditions, bundles, tuning)


@contextmanager
def running(
    problem: Problem,
    seed: Any = None,
    engine: str = "compiled",
    workers: Any = None,
    progress: Progress | bool | None = None,
    precision: Any = None,
    checkpoint: Any = None,
    client: Any = None,
    subject: Callable[[], Mapping[str, Any]] = dict,
) -> Iterator[Run]:
    """A run with a user's options, checked. `subject` says what else a checkpoint must match."""
    k, n, is_grassmannian = problem.k, problem.n, problem.space.name == "Gr"
    seed = None if seed is None else checked_seed(seed)
    workers = pools.checked_workers(workers)
    if not (isinstance(engine, str) and engine in ("compiled", "symbolic")):
        raise InputError(f'the engine must be "compiled" or "symbolic", not {shown(engine)}')
    precision = None if precision is None else checked_digits(precision, "the precision")
    if engine == "symbolic":
        on_grassmannian(problem, "the symbolic engine")
    if precision or engine == "symbolic":
        what = f"the minors of Gr({k},{n}) have {{}} terms"
        terms = laplace_terms(k, n) if is_grassmannian else 0
        limits.enforce("expansion", terms, what, "The compiled engine needs none. ")
        workers = 1  # Python code gains nothing from threads, and they would delay Ctrl-C
    if precision and client is not None:
        raise InputError("a solve with a precision runs on this machine; leave out the cluster")
    with (
        reporting(progress, "paths") as reporter,
        pool_of(workers, client) as pool,
        checkpoint_at(checkpoint) as store,
    ):
        if store and seed is None:
            seed = (store.get("identity") or {}).get("seed")
        seed = checked_seed(seed)
        if store:
            identity = {
                "problem": f"{problem}" + f" in Gr({k},{n})" * is_grassmannian,
                "seed": seed,
                "engine": engine,
            }
            store.claim(identity | {"precision": precision, **subject()})
        yield Run(
            seed, _engine(engine, precision, is_grassmannian), pool, precision, reporter, store
        )


def _engine(name: str, precision: int | None, is_grassmannian: bool) -> Engine:
    if precision:
        from schubert.numeric.tracking.mpmath import MpmathEngine

        return MpmathEngine(precision)
    if name == "symbolic":
        from schubert.numeric.tracking import symbolic

        return symbolic.track
    (compiled.kernel if is_grassmannian else rank_tracker.kernels[DOUBLE]).load()
    return in_doubles
