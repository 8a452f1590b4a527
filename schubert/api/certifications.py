"""The `Certification` that `certify` and `verify` return, and its printed summary."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from schubert.api.certificates import Certificate
from schubert.api.decimals import Decimals, proved_decimals
from schubert.api.flags import flags_in_sympy
from schubert.api.views import ResultView, data_of
from schubert.combinatorics.problems import Problem, titled
from schubert.numeric.certification.bulk_test import NOT_REAL, REAL
from schubert.numeric.certification.multiple_solutions import DEPTH
from schubert.numeric.certification.proofs import Proof
from schubert.storage.containers import write_document
from schubert.storage.numerals import matrix_text
from schubert.storage.writer import certificate_document

if TYPE_CHECKING:
    import sympy

__all__ = ["Certification", "digits_of_boxes", "in_words", "is_of_one", "report"]


class Certification(ResultView[Proof], Sequence[Certificate]):
    """One `Certificate` for each plane, and what they prove together.

    Attributes
    ----------
    certified : int
        The number of planes that are proved to be near a regular solution; or with
        `singular=True`, near an isolated one.
    distinct : int
        The number of those solutions that are proved pairwise distinct.
    real, nonreal : int or None
        How many of the distinct ones are proved so; None if the flags are not real.
    complete : bool
        Whether it is proved that there is no other solution.
    isolated : bool or None
        True if the set is complete, False if some solution is proved not to be isolated, and else
        None.

    Examples
    --------
    >>> import schubert as sb
    >>> c = sb.certify(sb.solve("[2 4 6]^3"))
    >>> len(c), c.distinct, c.complete, c.reasons
    (2, 2, True, [])
    """

    def __init__(self, proof: Proof) -> None:
        super().__init__(proof)
        self.certified, self.distinct = int(proof.certified.sum()), int(proof.distinct.sum())
        self.real, self.nonreal = proof.tally(REAL), proof.tally(NOT_REAL)
        self.complete = proof.complete
        self.isolated = False if proof.has_family else proof.complete or None

    @property
    def problem(self) -> Problem:
        """The problem of the instance."""
        return self._data.instance.given.problem

    @property
    def exact_flags(self) -> list[sympy.ImmutableMatrix]:
        """The flags that the proof is about: as they were given, or if need be made isotropic."""
        return flags_in_sympy(self._data.instance)

    @property
    def reasons(self) -> list[str]:
        """The reasons for whatever was not proved."""
        return self._data.shortfall()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the exact flags and the boxes, for `verify`.

        Parameters
        ----------
        path : path
            The file is compact and binary if it is named `*.npz`, and else JSON.

        Raises
        ------
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> import schubert as sb
        >>> sb.certify(sb.solve("[2 4]^4")).save("proof.json")
        """
        write_document(certificate_document(self._data), path)

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return tuple(self[i] for i in chosen)
        return Certificate(*self._data.located(chosen))

    def __len__(self) -> int:
        return len(self._data)

    def __repr__(self) -> str:
        return report(self, proved_decimals(self[0]) if is_of_one(self) and self[0] else None)


def is_of_one(proof: Certification) -> bool:
    """Say whether a proof is about one solution among several, which its report then shows."""
    count = data_of(proof).count
    return len(proof) == 1 and proof.isolated is None and (count.least > 1 or not count.is_exact)


def report(proof: Certification, solution: Decimals | None) -> str:
    """Summarise a proof, and show the `solution` if the proof is about one among several."""
    if is_of_one(proof):
        return _report_on_one(proof, solution)
    data, real = data_of(proof), f"{proof.real}, and {proof.nonreal} not real"
    reasons, verdict = proof.reasons, "proved" if proof.complete else "NOT PROVED"
    if data.sampled and not proof.complete:
        reasons, verdict = [*reasons[:-1], ""], "NOT PROVED: these are a sample"
    places, multiple = digits_of_boxes(proof), in_words(data.multiplicities[data.distinct].tolist())
    more = [f"and {len(reasons) - 6} more reasons"] * (len(reasons) > 6)
    return "\n".join(
        [
            f"certificate for {titled(proof.problem)}",
            *data.instance.adjustment,
            f"  certified  {proof.certified} of {len(proof)}",
            f"  distinct   {proof.distinct}",
            *[f"  multiple   {multiple}"] * bool(multiple),
            *[f"  strata     {len(data.parts)}, each a Schubert problem of its own"]
            * bool(data.parts),
            f"  real       {'(the flags are not real)' if proof.real is None else real}",
            *[f"  digits     at least {places} of each"] * bool(places),
            f"  complete   {verdict}",
            *(f"             {line}" for line in reasons[:-1][:5] + more + reasons[-1:] if line),
        ]
    )


def in_words(multiplicities: Iterable[int]) -> str:
    """Say how many solutions have each multiplicity past 1.

    >>> in_words([1, 2, 3, 2])
    '2 of multiplicity 2, 1 of multiplicity 3'
    """
    tally = sorted(Counter(order for order in multiplicities if order > 1).items())
    return ", ".join(f"{number} of multiplicity {order}" for order, number in tally)


def digits_of_boxes(proof: Certification) -> int | None:
    """Return the decimal places of the widest box, if that has more than doubles do.

    They are at least those that `certify` was asked for.
    """
    data = data_of(proof)
    depths = [box.depth for box in data.boxes.in_arb.values()]
    depths += [each.depth for each in data.multiple.values() if each.depth > DEPTH]
    if not depths or len(depths) < proof.certified:
        return None
    places = int(min(depths) * 0.30102) - 2
    return places if places > 15 else None


def _report_on_one(proof: Certification, solution: Decimals | None) -> str:
    item, count = proof[0], data_of(proof).count
    # The count is the problem's. This instance may have fewer solutions, or infinitely many.
    among = f", whose count is {count}" if count.is_exact or count.least > 1 else ""
    lines = [f"certificate for one solution of {titled(proof.problem)}{among}"]
    lines += data_of(proof).instance.adjustment
    if not item:
        return "\n".join([*lines, f"  NOT CERTIFIED: {item.reason}"])
    real = {True: "proved real", False: "proved not real", None: "undecided"}[item.real]
    order = data_of(proof).multiple and item.multiplicity
    kind = f"a solution of multiplicity {order}" if order else "a regular solution"
    lines += [f"  certified  {kind}, within {item.distance:.1e} of the plane"]
    lines += [f"  real       {real}"]
    if solution:
        lines += [f"  digits     {solution.digits} proved", matrix_text(solution.entries)]
    return "\n".join(lines)
