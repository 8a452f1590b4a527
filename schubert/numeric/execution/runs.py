"""What one solve carries along: its engine, its randomness, its tallies and its progress."""

from __future__ import annotations

import secrets
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from math import comb
from typing import TYPE_CHECKING, Any

import numpy as np

from schubert.checks import integer, limits, shown
from schubert.combinatorics.brackets import Bracket
from schubert.combinatorics.problems import Problem
from schubert.errors import InputError
from schubert.numeric.execution import pools
from schubert.numeric.execution.checkpoints import Checkpoint, checkpoint_at
from schubert.numeric.execution.clusters import Cluster
from schubert.numeric.instances.planes import residuals
from schubert.numeric.tracking.paths import Bundle, Conditions, Ends, Engine, Tuning

if TYPE_CHECKING:
    from schubert.numeric.tracking.mpmath import PreciseEngine

__all__ = ["Progress", "Run", "checked_digits", "checked_seed", "generator", "running"]

Progress = Callable[[int, int], Any]


@dataclass
class Run:
    """The means of a solve, and its tallies under the names of `Statistics`."""

    seed: int
    engine: Engine
    pool: pools.Pool
    precision: int | None = None
    progress: Progress | None = None
    checkpoint: Checkpoint | None = None
    tally: Counter[str] = field(default_factory=Counter)
    total: int = 0  # the paths that are planned
    done: int = 0
    wasted: int = 0  # multiprecision operations that led to no regular solution

    @cached_property
    def precise(self) -> PreciseEngine:
        """The engine for paths that doubles cannot carry."""
        from schubert.numeric.tracking.mpmath import PreciseEngine

        return PreciseEngine(self.precision or 0)

    def rng(self, purpose: str, *keys: int) -> np.random.Generator:
        """Randomness that depends on the seed and its purpose, and not on what ran before."""
        return generator(self.seed, purpose, *keys)

    def track(
        self,
        conditions: Conditions,
        bundles: Sequence[Bundle],
        tuning: Tuning,
        planned: bool = False,
    ) -> Ends:
        """Run the engine over the pool. Only `planned` paths count as progress."""
        parts = []
        if not self.precision:  # doubles need no exact flags, and a cluster should not get them
            conditions = replace(conditions, precise_targets=None)
        task = partial(_track, self.engine, conditions, tuning)
        for part in self.pool.map(task, pools.chunks(bundles, self.pool)):
            parts.append(part)
            if planned:
                self.tally["paths"] += len(part.paths)
                self.advance(len(part.paths))
        ends = pools.joined(parts)
        self.count(ends)
        if self.precision and planned:
            self.tally["multiprecision"] += len(ends.paths)
        return ends

    def residuals(
        self, planes: np.ndarray, brackets: Sequence[Bracket], inverses: np.ndarray
    ) -> np.ndarray:
        """`planes.residuals`, over the pool."""
        pieces = np.array_split(planes, 1 + len(planes) // 4096)
        task = partial(residuals, brackets=brackets, inverses=inverses)
        return np.concatenate(list(self.pool.map(task, pieces)))

    def count(self, ends: Ends) -> None:
        """Add the cost of these ends to the tallies."""
        self.tally["evaluations"] += int(ends.paths["evaluations"].sum())
        self.tally["digits"] = max(self.tally["digits"], int(ends.paths["digits"].max()))

    def advance(self, paths: int) -> None:
        """Report that so many more of the planned paths are done."""
        self.done += paths
        if self.progress:
            self.progress(self.done, self.total)


def _track(engine: Engine, conditions: Conditions, tuning: Tuning, bundles: list[Bundle]) -> Ends:
    return engine(conditions, bundles, tuning)


def generator(seed: int, purpose: str, *keys: int) -> np.random.Generator:
    """The random stream of a seed for one purpose."""
    key = (zlib.crc32(purpose.encode()), *keys)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def checked_seed(seed: Any) -> int:
    """A user's seed, or a fresh one."""
    number = secrets.randbits(32) if seed is None else integer(seed, "the seed", least=0)
    if number.bit_length() > 1024:
        raise InputError("the seed must be below 2^1024")
    return number


def checked_digits(digits: Any, what: str) -> int:
    """A user's number of decimal digits."""
    number = integer(digits, what, least=1)
    limits.enforce("digits", number, f"{what} is {{}}")
    return number


def minors_fit(k: int, n: int) -> bool:
    """Whether the minors of Gr(k, n) are few enough to lambdify."""
    return _laplace_terms(k, n) <= limits.expansion


def _laplace_terms(k: int, n: int) -> int:
    return k * sum(j * comb(n, j) for j in range(k + 1))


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
    k, n = problem.k, problem.n
    seed = None if seed is None else checked_seed(seed)
    workers = pools.cores() if workers is None else min(integer(workers, "workers", least=1), 1024)
    if not (isinstance(engine, str) and engine in ("compiled", "symbolic")):
        raise InputError(f'the engine must be "compiled" or "symbolic", not {shown(engine)}')
    precision = None if precision is None else checked_digits(precision, "the precision")
    if precision or engine == "symbolic":
        what = f"the minors of Gr({k},{n}) have {{}} terms"
        limits.enforce("expansion", _laplace_terms(k, n), what, "The compiled engine needs none. ")
        workers = 1  # Python code gains nothing from threads, and they would delay Ctrl-C
    if precision and client is not None:
        raise InputError("a solve with a precision runs on this machine; leave out the cluster")
    cluster = None if client is None else Cluster(client)
    with (
        reporting(progress, "paths") as report,
        checkpoint_at(checkpoint) as store,
        pools.threads(workers) as threads,
    ):
        if store and seed is None:
            seed = (store.get("identity") or {}).get("seed")
        seed = checked_seed(seed)
        if store:
            identity = {"problem": f"{problem} in Gr({k},{n})", "seed": seed, "engine": engine}
            store.claim(identity | {"precision": precision, **subject()})
        yield Run(seed, _engine(engine, precision), cluster or threads, precision, report, store)


def _engine(name: str, precision: int | None) -> Engine:
    if precision:
        from schubert.numeric.tracking.mpmath import PreciseEngine

        return PreciseEngine(precision)
    if name == "symbolic":
        from schubert.numeric.tracking import symbolic

        return symbolic.track
    from schubert.numeric.tracking import compiled

    compiled.kernel()
    return compiled.track


@contextmanager
def reporting(progress: Progress | bool | None, unit: str) -> Iterator[Progress]:
    """A user's `progress` as a function. True is a bar on standard error, with the time left."""
    if progress is not True:
        if progress and not callable(progress):
            raise InputError(
                f"progress must be True or a function of (done, total), not {shown(progress)}"
            )
        yield progress or (lambda done, total: None)
        return
    from tqdm import tqdm

    bars: list[Any] = []

    def show(done: int, total: int) -> None:
        if not bars:  # only now, so that compiling or resuming does not skew the estimate
            bars.append(
                tqdm(total=total, initial=done, unit=f" {unit}", leave=False, smoothing=0.05)
            )
        bars[0].total = total
        bars[0].update(done - bars[0].n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()
