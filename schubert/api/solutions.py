"""The set of solutions that a solve returns."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from schubert.api.certificates import nonreal_instance_warning, undecided_reality
from schubert.api.certifications import Certification
from schubert.api.flags import flags_in_sympy
from schubert.api.requests import solved_for
from schubert.api.solution import Solution
from schubert.api.views import ResultView, data_of
from schubert.checks import checked_rows
from schubert.combinatorics.problems import Problem, titled
from schubert.errors import IncompleteError
from schubert.numeric.algebraic.eliminant import Elimination, represent
from schubert.numeric.arithmetic.expressions import to_sympy
from schubert.numeric.certification.arb_test import TOLERANCE
from schubert.numeric.certification.prover import prove
from schubert.numeric.execution.clusters import pool_of
from schubert.numeric.execution.progress import Reporter
from schubert.numeric.instances.coincidences import coincidences
from schubert.numeric.solved import SingularPoint, Solved, Statistics
from schubert.storage.containers import write_document
from schubert.storage.files import DOCUMENTS, TABLES, ending_of
from schubert.storage.writer import solutions_document

if TYPE_CHECKING:
    import sympy

    from schubert.api.exact_solutions import ExactSolutions

__all__ = ["Solutions", "checked", "numerical", "refuse_incomplete", "summary_lines"]

_HOW_TO_GET_MULTIPLE_SOLUTIONS = (
    "the multiplicities add up to the count; strict=False returns these solutions, and certify "
    "proves them with singular=True"
)
_REORDERED = "not that of the solutions that were moved, since not every path could be followed"


class Solutions(ResultView[Solved], Sequence[Solution]):
    """The isolated solutions of an instance, or a `sample` of them: a sequence of `Solution`.

    Attributes
    ----------
    planes : numpy.ndarray
        Orthonormal bases, of the shape (solutions, n, k). Curves have `coefficients` instead.
    complete : bool
        Whether these are as many distinct regular solutions as the problem's count.
    singular : tuple
        The limits of paths that are not isolated, or unresolved: each a `plane`, its number of
        `paths` and its `kind`.
    seed : int
        With it, the same call gives the same solutions in the same order.
    statistics : object
        What the solve took.

    Examples
    --------
    >>> import schubert as sb
    >>> s = sb.solve("[2 4]^4", seed=1)
    >>> len(s), s.complete, s.seed
    (2, True, 1)
    """

    def __init__(self, solved: Solved) -> None:
        super().__init__(solved)
        solved.planes.flags.writeable = False
        self.complete: bool = solved.complete
        self.singular: tuple[SingularPoint, ...] = solved.singular
        self.seed: int | None = solved.seed
        self.statistics: Statistics = solved.statistics

    @property
    def planes(self) -> np.ndarray:
        """Orthonormal bases, of the shape (solutions, n, k)."""
        self._data.instance.model.require_planes("one plane")
        return self._data.planes

    @property
    def coefficients(self) -> np.ndarray:
        """The coefficients of the curves, of the shape (solutions, powers of s, n, k)."""
        self._data.instance.model.require_curves()
        return self._data.as_arrays(range(len(self)))

    @property
    def points(self) -> list[sympy.Expr] | None:
        """For curves, the exact point at which each condition holds."""
        import sympy

        points = self._data.instance.given.points
        return None if points is None else [to_sympy(s) if u else sympy.oo for s, u in points]

    @property
    def problem(self) -> Problem:
        """The problem that was solved."""
        return self._data.problem

    @property
    def flags(self) -> np.ndarray:
        """Flags in doubles, (conditions, n, n). Short ones are completed; hyperplanes are NaN."""
        return self._data.instance.given.doubles

    @property
    def exact_flags(self) -> list[sympy.ImmutableMatrix]:
        """The flags that were solved for: as they were given, or if need be made isotropic."""
        return flags_in_sympy(self._data.instance)

    def move(self, flags: Iterable[object], *, strict: bool = True, **options: Any) -> Solutions:
        """Solve for other flags, by a parameter homotopy from these: one path for each solution.

        Solution i of the result is the endpoint of the path from solution i of these. Where that
        cannot be kept, a warning and the summary say so. A sample moves to one of the same size.

        Parameters
        ----------
        flags : list of matrices
            As for `solve`.
        strict : bool
            Whether an incomplete answer raises.
        **options
            The other options of `solve`. Curves keep their `points` unless others are given.

        Returns
        -------
        Solutions
            The solutions for the new flags.

        Raises
        ------
        InputError, IncompleteError
            As `solve` does.

        Warns
        -----
        UserWarning
            If the order is lost: these solutions are incomplete or too ill conditioned to start
            from, or some paths had to be replaced by others.

        Examples
        --------
        >>> import schubert as sb
        >>> generic = sb.solve("[3 5 6]^9", seed=1)
        >>> moved = generic.move([sb.osculating_flag(t, 6) for t in range(9)])
        >>> len(moved), moved.statistics.paths
        (42, 42)
        """
        if options.get("points") is None:
            options["points"] = self.points
        solved = solved_for(self.problem, flags, self._data, sampled=self._data.sampled, **options)
        moved = checked(solved, strict)
        if solved.reordered:
            warnings.warn(f"the order is {_REORDERED}", stacklevel=2)
        return moved

    def exact(self, rows: Sequence[int] | None = None) -> ExactSolutions:
        """Solve exactly, for rational flags: return an eliminant, and the plane at its roots.

        They are recognised from enough digits, and then checked exactly against the conditions.
        A certificate proves that there are no others, and the multiplicity of each.
        Floats count as the fractions that they are, which makes for long coefficients.

        Parameters
        ----------
        rows : sequence of int, optional
            The rows, counted from 0, in which the plane is to have the identity, as for
            `Solution.in_chart`; by default the first that suit all the solutions.

        Returns
        -------
        ExactSolutions
            Its `eliminant` and `plane`, and for small degrees each of the `solutions`.

        Raises
        ------
        InputError
            If the flags are neither rational nor algebraic with all their conjugates, if a solution
            is outside the chart, or if the solutions are curves.
        LimitError
            At once, if the eliminant would be past `schubert.limits.eliminant`.
        IncompleteError
            If these are not proved to be all the solutions, or there are none.

        References
        ----------
        .. [1] F. Rouillier, "Solving zero-dimensional systems through the rational univariate
           representation", Appl. Algebra Engrg. Comm. Comput. 9 (1999).

        Examples
        --------
        >>> import schubert as sb
        >>> sb.solve("[3 5]^6", [sb.osculating_flag(t, 5) for t in range(1, 7)]).exact().real
        5
        """
        from schubert.api.exact_solutions import ExactSolutions

        chosen = None if rows is None else checked_rows(rows, self.problem.k, self.problem.n)
        return ExactSolutions(represent(self._data, chosen))

    def real_solutions(self) -> list[Solution]:
        """Return the real solutions. Each solution is proved to be real, or proved not to be.

        Returns
        -------
        list of Solution
            In their order here. Their `plane`, `in_chart` and `refine` give real bases.

        Raises
        ------
        IncompleteError
            If that cannot be proved of some solution, as of a multiple one.

        Warns
        -----
        UserWarning
            If the instance is not proved real, as when conjugate flags were rounded differently.

        Examples
        --------
        >>> import schubert as sb
        >>> s = sb.solve("[3 5]^6", [sb.osculating_flag(t, 5) for t in (0, 1, 2, 3, 1j, -1j)])
        >>> len(s), len(s.real_solutions())
        (5, 1)
        """
        if warning := nonreal_instance_warning(self._data.instance.given):
            warnings.warn(warning, stacklevel=2)
        with pool_of(None, None) as pool:
            proof = Certification(prove(self._data, TOLERANCE, pool, Reporter()))
        if doubt := undecided_reality(proof):
            raise IncompleteError(doubt, self)
        return [x for x, item in zip(self, proof) if item.real]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `load` reads, or the planes for another program.

        Parameters
        ----------
        path : path
            The file is compact and binary if it is named `*.npz`, and else JSON. One named `*.csv`
            or `*.mat` has the planes in doubles, and is not for `load`.

        Raises
        ------
        InputError
            If the file cannot be written, or its name is that of another format.

        Examples
        --------
        >>> import schubert as sb
        >>> sb.solve("[2 4]^4").save("lines.json")
        """
        if ending_of(path, DOCUMENTS + TABLES, "solutions") in TABLES:
            from schubert.storage.tables import write_solutions

            write_solutions(self._data, path)
        else:
            write_document(solutions_document(self._data), path)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        chosen = range(len(self))[index]
        return (
            [self[i] for i in chosen]
            if isinstance(chosen, range)
            else Solution((self._data, chosen))
        )

    def __len__(self) -> int:
        return len(self._data)

    def __reduce__(self) -> tuple[object, ...]:
        return Solutions, (self._data,)

    def _repr_latex_(self) -> str | None:
        """Typeset the summary for a notebook. Where it has more to say, its text is shown."""
        if not self._data.is_as_asked or self._data.reordered or self._data.instance.adjusted:
            return None
        extent = re.sub(r"10\^(\d+)", r"}10^{\1}\\text{", _extent(self._data))
        details = f"residual {self.statistics.residual:.1e} at worst; seed {self.seed}"
        return (
            rf"$\begin{{array}}{{l}} {self._typeset_title()} \\ "
            rf"\text{{solutions: {extent}}} \\ \text{{{details}}} \end{{array}}$"
        )

    def _typeset_title(self) -> str:
        space = rf"\text{{ on {self.problem.space}}}" * self.problem.space.goes_without_saying
        return self.problem._latex() + space  # noqa: SLF001

    def __repr__(self) -> str:
        return "\n".join([titled(self.problem), *summary_lines(self._data)])


def summary_lines(solved: Solved) -> list[str]:
    """Return the lines of a summary that follow its title."""
    s = solved.statistics
    again = {
        "retried": s.retried,
        "in double-doubles": s.double_double,
        "in mpmath" + f" with up to {s.digits} digits" * bool(s.digits): s.multiprecision,
        "with a new γ": s.new_gamma,
        "restart" + "s" * (s.new_flags > 1) + " from new start flags": s.new_flags,
    }
    extras = "".join(f", {count:,} {what}" for what, count in again.items() if count)
    return [
        f"  solutions  {_extent(solved)}",
        *(f"             {line}" for line in _reasons(solved)),
        *solved.instance.adjustment,
        *[f"  order      {_REORDERED}"] * solved.reordered,
        f"  residual   {s.residual:.1e} at worst",
        f"  paths      {s.paths:,}{extras}",
        f"  seed       {solved.seed}",
    ]


def _extent(solved: Solved) -> str:
    """Say how many solutions were found, of how many, and whether that is what was asked for."""
    verdict = "complete" if solved.complete else "a sample" if solved.is_as_asked else "INCOMPLETE"
    if solved.parts:
        total = solved.total_multiplicity
        return f"{len(solved)} distinct; {total} of {_count(solved)} with multiplicity, {verdict}"
    return f"{len(solved)} of {_count(solved)}, {verdict}"


def _count(solved: Solved) -> str:
    return str(solved.count if solved.sampled else solved.problem.count())


def _reasons(solved: Solved) -> list[str]:
    """Return what became of the paths of an incomplete solve, and which of its flags coincide."""
    return [] if solved.is_as_asked else solved.shortfall() + coincidences(solved.instance.given)


def numerical(value: object) -> object:
    """Return the `Solutions` that exact solutions came from, and anything else as it is."""
    data = data_of(value) if isinstance(value, ResultView) else None
    return Solutions(data.solved) if isinstance(data, Elimination) else value


def checked(solved: Solved, strict: bool) -> Solutions:
    """Return a solve's `Solutions`; if too few and `strict`, raise an error that holds them."""
    refuse_incomplete(solutions := Solutions(solved), strict)
    return solutions


def refuse_incomplete(solutions: Solutions, strict: bool, question: str = "") -> None:
    """Raise an error that holds some solutions, if they are too few and that is not allowed.

    It names the `question` that they answer, or else their problem.
    """
    if strict and not (solved := data_of(solutions)).is_as_asked:
        asked = f"a sample of {solved.sampled}" if solved.sampled else f"the {_count(solved)}"
        summary = f"found {len(solved)} of {asked} solutions of {question or solved.problem}"
        reasons = _reasons(solved)
        if not (question or solved.sampled) and _is_complete_with_multiplicity(solved):
            reasons.append(_HOW_TO_GET_MULTIPLE_SOLUTIONS)
        raise IncompleteError("; ".join([summary, *reasons]), solutions)


def _is_complete_with_multiplicity(solved: Solved) -> bool:
    """Say whether some solutions are multiple, and all the multiplicities add up to the count."""
    return len(solved) < solved.total_multiplicity == solved.problem.count()
