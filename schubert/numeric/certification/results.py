"""What `certify` and `verify` return."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from schubert.combinatorics.problems import Problem
from schubert.numeric.certification.checker import Checker, Enclosure, repetitions

if TYPE_CHECKING:
    from flint import acb_mat

__all__ = ["Certificate", "Certification"]


class Certificate:
    """What was proved of one plane. If nothing was, every attribute but `reason` is None.

    Attributes
    ----------
    certified : whether exactly one solution, a regular one, lies in a box around the plane
    distance : a bound on the sine of the largest angle between the plane and that solution
    reason : why the plane is not certified, or not counted as distinct; else None
    """

    def __init__(
        self, proof: Enclosure | None, distance: float | None = None, reason: str | None = None
    ) -> None:
        self._proof, self.distance, self.reason = proof, distance, reason
        self.certified = proof is not None

    @property
    def chart(self) -> tuple[int, ...] | None:
        """The rows, counted from 0, in which the enclosure is the identity."""
        return self._proof.box.chart if self._proof else None

    @property
    def enclosure(self) -> acb_mat | None:
        """An n by k python-flint matrix of balls that holds the solution."""
        return self._proof.matrix if self._proof else None

    @property
    def radius(self) -> Fraction | None:
        """Half the side of the box in which there is no other solution."""
        return Fraction(2) ** -self._proof.box.depth if self._proof else None

    @property
    def precision(self) -> int | None:
        """The bits of the ball arithmetic."""
        return self._proof.box.bits if self._proof else None

    @property
    def real(self) -> bool | None:
        """True if the solution is proved real, False if proved not real, None if undecided."""
        return self._proof.real if self._proof else None

    def __repr__(self) -> str:
        if not self.certified:
            return f"not certified: {self.reason}"
        kind = {True: "a real solution", False: "a non-real solution", None: "a solution"}[
            self.real
        ]
        return f"certified: {kind} within {self.distance:.1e}" + (
            f"; {self.reason}" if self.reason else ""
        )


class Certification(Sequence[Certificate]):
    """One `Certificate` for each plane, and what they prove together.

    Attributes
    ----------
    certified : the number of planes that are proved to be near a regular solution
    distinct : the number of those solutions that are proved pairwise distinct
    real, nonreal : how many of the distinct ones are proved so; None if the flags are not real
    complete : whether it is proved that there is no other solution
    """

    def __init__(
        self,
        checker: Checker,
        certificates: Sequence[Certificate],
        witness: Certification | None = None,
    ) -> None:
        self._witness = witness  # for a count of 0: the proof for `emptiness.witness`
        self._instance, self._certificates = checker.instance, tuple(certificates)
        for index, twin in repetitions([c._proof for c in certificates]).items():
            certificates[index].reason = f"not proved distinct from solution {twin}"
        kinds = Counter(c.real for c in certificates if c.certified and not c.reason)
        self.certified = sum(c.certified for c in certificates)
        self.distinct = kinds.total()
        self.real = kinds[True] if checker.is_real else None
        self.nonreal = kinds[False] if checker.is_real else None
        count = self.problem.count()
        self.complete = self.distinct == count and (
            count > 0 or getattr(witness, "complete", False)
        )

    @property
    def problem(self) -> Problem:
        """The problem of the instance."""
        return self._instance.problem

    @property
    def reasons(self) -> list[str]:
        """Why whatever was not proved was not."""
        lines = [f"solution {i}: {c.reason}" for i, c in enumerate(self) if c.reason]
        count = self.problem.count()
        if self.real is not None:
            undecided = (i for i, c in enumerate(self) if c.certified and c.real is None)
            lines += [
                f"solution {i}: its box meets the reals, but is not symmetric" for i in undecided
            ]
        if not self.complete and count:
            lines.append(
                f"completeness needs {count} distinct solutions, and there are {self.distinct}"
            )
        elif not self.complete:
            lines.append("the count is 0, but these flags are not proved general")
        return lines

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the exact flags and the boxes, for `verify`."""
        from schubert import save

        save(self, path)

    def __getitem__(self, index: Any) -> Any:
        return self._certificates[index]

    def __len__(self) -> int:
        return len(self._certificates)

    def __repr__(self) -> str:
        reasons, real = self.reasons, f"{self.real}, and {self.nonreal} not real"
        more = [f"and {len(reasons) - 6} more reasons"] * (len(reasons) > 6)
        return "\n".join(
            [
                f"certificate for {self.problem} on Gr({self.problem.k},{self.problem.n})",
                f"  certified  {self.certified} of {len(self)}",
                f"  distinct   {self.distinct}",
                f"  real       {'(the flags are not real)' if self.real is None else real}",
                f"  complete   {'proved' if self.complete else 'NOT PROVED'}",
                *(f"             {line}" for line in reasons[:-1][:5] + more + reasons[-1:]),
            ]
        )
