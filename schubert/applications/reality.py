"""Experiments on the number of real solutions."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from schubert.applications.families import Family, family_of
from schubert.checks import integer, limits
from schubert.combinatorics.problems import Problem, as_problem
from schubert.errors import InputError
from schubert.numeric.arithmetic.exact import doubles
from schubert.numeric.certification import prover
from schubert.numeric.execution.runs import (
    Progress,
    Run,
    checked_seed,
    generator,
    reporting,
    running,
)
from schubert.numeric.execution.sizes import refuse_large
from schubert.numeric.homotopies.checker import solve_generic
from schubert.numeric.instances.conjugation import is_real
from schubert.numeric.instances.instance import Instance, read_instance
from schubert.numeric.instances.planes import adjoint
from schubert.numeric.solutions import Solutions
from schubert.numeric.solver import Start, solve_instance

__all__ = ["RealityTable", "flags_of_instance", "reality_experiment"]

Verdict = tuple[int | None, str]  # the number of real solutions, or None and the reason


class RealityTable:
    """The result of `reality_experiment`.

    Attributes
    ----------
    counts : for each instance its number of real solutions, or None if that is undecided
    undecided : by its index, why each undecided instance is so
    certified : whether the counts are proved
    problem, family, seed : what was run
    """

    def __init__(
        self,
        problem: Problem,
        family: str,
        draw: Family,
        seed: int,
        certified: bool,
        verdicts: Sequence[Verdict],
    ) -> None:
        self.problem, self.family, self.seed, self.certified = problem, family, seed, certified
        self.counts = tuple(count for count, _ in verdicts)
        self.undecided = {i: why for i, (count, why) in enumerate(verdicts) if count is None}
        self._draw = draw

    @property
    def frequencies(self) -> Mapping[int, int]:
        """For each number of real solutions that occurred, the number of its instances."""
        return dict(sorted(Counter(c for c in self.counts if c is not None).items()))

    def flags(self, index: int) -> Any:
        """The flags of an instance, rebuilt from the seed and its index, which may be any."""
        return flags_of_instance(self._draw, self.seed, index)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the frequency table as CSV."""
        text = "".join(f"{a},{b}\n" for a, b in [("real", "instances"), *self._rows()])
        import_module("schubert.formats.files").write_text(path, text)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib bar chart, also written to `path` if given. It needs the extra "plot"."""
        return import_module("schubert.drawing.frequencies").plot_frequencies(self, path)

    def _rows(self) -> list[tuple[Any, int]]:
        return [*self.frequencies.items(), ("undecided", len(self.undecided))]

    def __repr__(self) -> str:
        proof = "each count proved" if self.certified else "the counts are not proved"
        return "\n".join(
            [
                f"{self.problem}, {self.problem.count()} solutions: {len(self.counts)} instances "
                f"with {self.family} flags",
                f"{'real':>11}  instances",
                *(f"{real:>11}  {instances:>9}" for real, instances in self._rows()),
                *(f"  instance {i}: {why}" for i, why in list(self.undecided.items())[:5]),
                f"  seed {self.seed}; {proof}",
            ]
        )


def reality_experiment(
    problem: Problem | str,
    instances: int = 100,
    flags: str | Family = "real",
    *,
    pairs: int | None = None,
    certify: bool = True,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | bool | None = None,
) -> RealityTable:
    """Solve a problem once, move to many real instances, and count their real solutions.

    Parameters
    ----------
    instances : how many; each depends only on the seed and its index
    flags : "real" for Gaussian matrices; "osculating" at real points; "conjugate" for osculating
        with a random number of conjugate pairs of points, at least one; "secant" along disjoint
        arcs; or a function from a `numpy.random.Generator` to one flag for each condition
    pairs : for osculating flags, a fixed number of conjugate pairs
    certify : whether each count is proved
    seed, workers, client, checkpoint : as for `solve`. A checkpoint also lets a finished run go
        on to more instances.
    progress : True for a bar on standard error, or a function of (instances done, total)

    Raises
    ------
    InputError
        If an option is malformed, or a function gives flags that are not a real instance.

    Examples
    --------
    >>> reality_experiment("[2 4]^4", 5, "osculating").frequencies
    {2: 5}
    """
    problem, total = as_problem(problem), integer(instances, "the number of instances", least=1)
    draw = family_of(problem, flags, pairs)
    name = "custom" if callable(flags) else "conjugate" if pairs else flags
    limits.enforce("memory", 200 * total, "the table would need {} bytes")
    refuse_large(problem)
    subject = {"task": "reality", "family": name, "pairs": pairs and int(pairs)}
    subject["certification"] = certify = bool(certify)
    options = {"workers": workers, "client": client, "checkpoint": checkpoint}
    with (
        reporting(progress, "instances") as report,
        running(problem, seed, subject=lambda: subject, **options) as run,
    ):
        verdicts = _resumed(run, problem, draw, total)
        pending = [index for index in range(total) if index not in verdicts]
        for index, digest, verdict in _verdicts(run, problem, draw, pending, certify, client):
            verdicts[index] = verdict
            if run.checkpoint:
                run.checkpoint.update({f"instance/{index}": [*verdict, digest]})
            report(len(verdicts), total)
    return RealityTable(problem, name, draw, run.seed, certify, [verdicts[i] for i in range(total)])


def flags_of_instance(draw: Family, seed: int, index: int) -> Any:
    """The flags of one instance of an experiment."""
    return draw(generator(checked_seed(seed), "instance", integer(index, "the index", least=0)))


def _instance(problem: Problem, draw: Family, seed: int, index: int) -> Instance:
    try:
        instance = read_instance(problem, flags_of_instance(draw, seed, index))
    except InputError as error:
        raise type(error)(f"instance {index}: {error}") from None
    if not is_real(instance):
        raise InputError(
            f"instance {index} is not real: each flag must be real, or have its exact conjugate "
            "on an equal condition"
        )
    return instance


def _resumed(run: Run, problem: Problem, draw: Family, total: int) -> dict[int, Verdict]:
    if run.checkpoint is None:
        return {}
    stored = {int(key[9:]): run.checkpoint.get(key) for key in run.checkpoint.keys("instance/")}
    # A function has no name to be known by, so it is known by what it draws.
    for index in sorted(stored)[:3] + sorted(stored)[3:][-3:]:
        if _instance(problem, draw, run.seed, index).digest != stored[index][2]:
            raise InputError(
                f"the checkpoint {run.checkpoint.name} is of another run: its instance {index} "
                "has other flags. A function must take all its randomness from its argument."
            )
    return {index: (count, why) for index, (count, why, _) in stored.items() if index < total}


def _verdicts(
    run: Run, problem: Problem, draw: Family, pending: list[int], certify: bool, client: Any
) -> Iterable[tuple[int, str, Verdict]]:
    """Threads share the paths of each instance; a cluster's workers take whole instances."""
    if not pending:
        return
    _instance(problem, draw, run.seed, pending[0])  # a faulty function is refused before the solve
    generic = solve_generic(run, problem)
    whole = len(generic.planes) == problem.count()
    start = (adjoint(generic.flags), generic.planes) if whole else None
    batch = 1 if client is None else 16 * run.pool.workers
    for first in range(0, len(pending), batch):
        indices = pending[first : first + batch]
        chosen = [_instance(problem, draw, run.seed, index) for index in indices]
        seeds = [int(run.rng("instance seed", index).integers(2**32)) for index in indices]
        task = partial(_judge, start, certify, run if client is None else None)
        for index, instance, verdict in zip(
            indices, chosen, run.pool.map(task, list(zip(chosen, seeds)))
        ):
            yield index, instance.digest, verdict


def _judge(
    start: Start | None, certify: bool, shared: Run | None, job: tuple[Instance, int]
) -> Verdict:
    instance, seed = job
    with running(instance.problem, seed, workers=1) as own:
        run = own if shared is None else replace(own, pool=shared.pool)
        solutions = solve_instance(run, instance, start)
    if not solutions.complete:
        return None, "; ".join(solutions._shortfall())
    if not certify and (count := _clearly_real(solutions)) is not None:
        return count, ""
    proof = prover.certify(solutions)
    return (None, proof.reasons[0]) if proof.reasons else (proof.real, "")


def _clearly_real(solutions: Solutions) -> int | None:
    """The number of planes with real projectors, or None where doubles cannot tell."""
    planes = solutions.planes
    if len(solutions) and solutions._precise:
        # An exactly real change of coordinates spreads planes that crowd together in the user's.
        planes = np.array([doubles(solutions._frame.into(s._best)) for s in solutions])
    gaps = abs((planes @ adjoint(planes)).imag).max(axis=(1, 2))
    doubtful = solutions.statistics.multiprecision or ((gaps > 1e-11) & (gaps < 1e-6)).any()
    return None if doubtful else int((gaps <= 1e-11).sum())
