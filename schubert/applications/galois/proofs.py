"""The evidence on a Galois group, and what follows from it. docs/galois.md has the arguments."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpz

from schubert.applications.galois.frobenius import Frobenius, long_cycle
from schubert.applications.galois.planting import Planting
from schubert.combinatorics.games.forks import FEW, Play
from schubert.combinatorics.problems import Problem, problem_on
from schubert.errors import InputError
from schubert.numeric.certification.proofs import Proof

__all__ = ["GaloisProof", "Transposition", "reduced"]


class Transposition(NamedTuple):
    """An instance with a double solution, and the proof of all its other solutions.

    If one of those is in general position to all the rest, `general` is its place among them.
    """

    planting: Planting
    proof: Proof
    general: int | None


@dataclass(frozen=True)
class GaloisProof:
    """Evidence that has been checked, for the `reduced` problem. `remarks` say why some lacks."""

    problem: Problem
    chain: tuple[Play, ...] = ()
    transposition: Transposition | None = None
    frobenius: Frobenius | None = None
    remarks: tuple[str, ...] = ()
    seed: int | None = None

    @property
    def is_alternating_by_games(self) -> bool:
        """Whether the games alone, or none, show that the group is at least alternating."""
        return self.problem.count() <= FEW or any(play.proves_alternating for play in self.chain)

    @property
    def primitivity(self) -> str | None:
        """Why the group, or that over Q, is primitive, if that is proved."""
        count = self.problem.count()
        if self.is_alternating_by_games:
            return "it is at least alternating"
        if any(play.proves_primitive for play in self.chain):
            return "a fork has coprime numbers of solutions"
        if self.transposition and self.transposition.general is not None:
            return "one solution is in general position to all the others"
        if self.frobenius:
            _, found, prime = self.frobenius
            degree = long_cycle(found.eliminant, prime)
            return f"an eliminant has a factor of degree {degree} modulo {prime}"
        return f"{count} is prime" if count < 2**64 and fmpz(count).is_prime() else None

    @property
    def is_symmetric(self) -> bool:
        """Whether the group is proved to be the symmetric one."""
        return self.problem.count() <= 2 or bool(self.transposition and self.primitivity)

    @property
    def contains_alternating(self) -> bool:
        """Whether it is proved to contain the alternating one."""
        return self.is_alternating_by_games or self.is_symmetric


def reduced(problem: Problem) -> Problem:
    """A problem with the same group, on the smallest space that we know of; or a refusal."""
    if problem.space.degree:
        raise InputError(
            "Galois groups are not proved for curves, on which the flags' group is not transitive; "
            "galois_group finds them numerically"
        )
    if problem.count() == 0:
        raise InputError(f"{problem} has no solutions for a group to permute")
    space, conditions = problem.space, [tuple(w) for w in problem.conditions if w.codimension]
    while problem.count() > 1 and (smaller := space.reduction(conditions)):
        space, conditions = smaller
    same = space == problem.space and len(conditions) in (0, len(problem.conditions))
    return problem if same else problem_on(space, map(space.named, conditions))
