"""`solve`, and what it returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from schubert.api.faces import Face, data_of
from schubert.checks import checked_digits, checked_rows
from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.problems import Problem, as_problem, on_grassmannian, titled
from schubert.errors import IncompleteError, InputError
from schubert.numeric import solver
from schubert.numeric.algebraic import coordinates
from schubert.numeric.algebraic.eliminant import represent
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic.expressions import to_float, to_sympy, to_sympy_matrix
from schubert.numeric.execution.sizes import refuse_large
from schubert.numeric.instances.instance import marked_points, read_instance
from schubert.numeric.solved import SingularPoint, Solved, Statistics
from schubert.numeric.spaces.layouts import read_points
from schubert.storage.containers import write_document
from schubert.storage.writer import solutions_document

if TYPE_CHECKING:
    import mpmath
    import sympy

    from schubert.api.exact_solutions import ExactSolutions

__all__ = ["Solution", "Solutions", "solve"]


def solve(
    problem: Problem | str,
    flags: Any = None,
    seed: int | None = None,
    engine: str = "compiled",
    workers: int | None = None,
    progress: Callable[[int, int], Any] | bool | None = None,
    *,
    points: Any = None,
    strict: bool = True,
    precision: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Any = None,
) -> Solutions:
    """Find all the planes that solve a Schubert problem.

    Parameters
    ----------
    problem : Problem or str
        The conditions.
    flags : list of matrices, optional
        One for each condition, whose first i columns span F_i: NumPy, SymPy, mpmath or nested
        lists. A matrix may stop at the last column that its condition uses. By default, random
        unitary matrices. On LG(n) and OG(n) the first n columns must be isotropic; floats need be
        so only to within their rounding.
    seed : int, optional
        Fixes the solutions and their order, for any number of workers.
    engine : {"compiled", "symbolic"}
        The Numba kernel, or on Grassmannians the lambdified minors.
    workers : int, optional
        The number of threads; by default one for each core.
    progress : bool or callable, optional
        True for a bar on standard error, or a function of (paths done, total).
    points : list of numbers, optional
        For curves, the distinct point of the line, or ∞, at which each condition holds. They must
        be given if the flags are.
    strict : bool
        Whether an incomplete answer raises, or comes back with `complete == False`.
    precision : int, optional
        Track every path in mpmath with at least so many digits, and keep them. Monodromy, which
        solves the generic instance on other spaces than Grassmannians, stays in doubles.
    checkpoint : path, optional
        A file that records the work as it goes. The same call resumes from it, and without a
        seed takes the checkpoint's.
    client : dask.distributed.Client, optional
        Track the paths on its cluster, and not on threads.

    Returns
    -------
    Solutions
        The planes, with the flags that they solve.

    Raises
    ------
    InputError
        If the problem, a flag or an option is malformed, or past one of `schubert.limits`.
    IncompleteError
        If there is no full set of distinct solutions. Its `solutions` holds what was found.

    References
    ----------
    .. [1] F. Sottile, R. Vakil and J. Verschelde, "Solving Schubert problems with
       Littlewood-Richardson homotopies", ISSAC 2010.

    Examples
    --------
    >>> s = solve("[2 4 6]^3", seed=1)
    >>> len(s), s.planes.shape, s.complete
    (2, (2, 6, 3), True)
    >>> solve("(2,1)^3 (1) in LG(4)").planes.shape
    (8, 8, 4)
    """
    return _solve(
        as_problem(problem),
        flags,
        None,
        strict,
        points=points,
        seed=seed,
        engine=engine,
        workers=workers,
        progress=progress,
        precision=precision,
        checkpoint=checkpoint,
        client=client,
    )


def _solve(
    problem: Problem,
    flags: Any,
    origin: Solved | None,
    strict: bool,
    points: Any = None,
    **options: Any,
) -> Solutions:
    refuse_large(problem)
    instance = None if flags is None else read_instance(problem, flags, points)
    points = marked_points(problem, points) if flags is None and points is not None else None
    solved = solver.solve(problem, instance, origin, points, **options)
    if strict and not solved.complete:
        summary = f"found {len(solved)} of the {problem.count()} solutions of {problem}"
        raise IncompleteError("; ".join([summary, *solved.shortfall()]), Solutions(solved))
    return Solutions(solved)


class _AbsentError(InputError, AttributeError):
    """Curves and planes lack some of each other's attributes, and `hasattr` should say so."""


def _of_planes(solved: Solved, what: str) -> Solved:
    if solved.problem.space.degree:
        raise _AbsentError(
            f"a curve has no {what}; it has `coefficients`, and a plane `at` each point"
        )
    return solved


def _coefficients(solved: Solved, planes: np.ndarray) -> np.ndarray:
    if not solved.problem.space.degree:
        raise _AbsentError(f"only curves have coefficients, and {solved.problem} has no degree")
    return solved.instance.layout.coefficients(planes)


def _places(digits: Any) -> int:
    return 15 if digits is None else checked_digits(digits, "the number of digits")


class Solution(Face[tuple[Solved, int]]):
    """One plane of a set of `Solutions`.

    Attributes
    ----------
    plane : numpy.ndarray
        An orthonormal basis, n by k, in doubles. On a flag manifold, its first a columns span E_a.
        A curve has `coefficients` in its place.
    multiplicity : int
        1 for a regular solution; else the number of paths that meet here.

    Examples
    --------
    >>> x = solve("[2 4]^4", seed=1)[0]
    >>> x.plane.shape, x.multiplicity
    ((4, 2), 1)
    """

    @property
    def plane(self) -> np.ndarray:
        """An orthonormal basis, n by k, in doubles."""
        solved, index = self._data
        return _of_planes(solved, "one plane").planes[index]

    @property
    def coefficients(self) -> np.ndarray:
        """For a curve, the n by k matrices Y_d for which it is the span of Σ s^d Y_d."""
        solved, index = self._data
        return _coefficients(solved, solved.planes[[index]])[0]

    def at(self, point: Any) -> np.ndarray:
        """A curve's plane at one point of the line.

        Parameters
        ----------
        point : number
            It may be complex, or infinite.

        Returns
        -------
        numpy.ndarray
            An orthonormal basis, n by k, in doubles.

        Raises
        ------
        InputError
            If the solution is no curve.

        Examples
        --------
        >>> solve("[2 4]^8 in Gr(2,4), degree 1")[0].at(3).shape
        (4, 2)
        """
        solved, index = self._data
        _coefficients(solved, solved.planes[:0])
        return solved.plane_at(index, read_points([point], 1))

    @property
    def multiplicity(self) -> int:
        """1 for a regular solution; else the number of paths that meet here."""
        solved, index = self._data
        return solved.multiplicities.get(index, 1)

    def refine(self, digits: int = 50) -> mpmath.matrix:
        """More digits, by Newton's method on the exact flags. This is not a proof.

        Parameters
        ----------
        digits : int
            The decimal places that are wanted.

        Returns
        -------
        mpmath.matrix
            An orthonormal basis, real if the plane is. mpmath's global precision is left alone,
            so raise it before computing with the result. For a curve it is the `coefficients`, one
            below the other.

        Raises
        ------
        ConvergenceError
            If Newton's method does not converge, as at a multiple solution.

        Examples
        --------
        >>> x = solve("[2 4]^4", seed=1)[0].refine(digits=100)
        >>> x.rows, x.cols
        (4, 2)
        """
        import mpmath

        solved, index = self._data
        basis = solved.refined(index, checked_digits(digits, "the number of digits"))
        matrix = balls.multiprecision(basis, mpmath.mp)
        if solved.problem.space.degree:
            matrix = _coefficients(solved, matrix[None]).reshape(-1, solved.problem.k)
        rows = matrix.tolist()
        real = not any(z.imag for row in rows for z in row)
        return mpmath.matrix([[z.real for z in row] for row in rows] if real else rows)

    def in_chart(
        self, rows: Sequence[int] | None = None, digits: int | None = None
    ) -> sympy.Matrix:
        """The basis that has the identity in some rows, as SymPy numbers that keep their digits.

        Parameters
        ----------
        rows : sequence of int, optional
            k rows, counted from 0; by default those that keep the other entries smallest. In a
            flag, E_a takes the first a of them, and the columns that it adds are reduced by those.
        digits : int, optional
            The decimal places that are wanted; by default 15. They are refined, not proved.

        Returns
        -------
        sympy.Matrix
            Its entries are real if the plane is.

        Raises
        ------
        InputError
            If the plane is not in that chart.
        ConvergenceError
            If more digits are asked of a multiple solution.

        Examples
        --------
        >>> import schubert as sb
        >>> s = sb.solve("[2 4]^4", [sb.osculating_flag(t, 4) for t in (-1, 0, 1, float("inf"))])
        >>> max(max(x.in_chart([0, 2], digits=20)) for x in s)
        1.7320508075688772935...
        """
        import sympy

        (solved, index), digits = self._data, _places(digits)
        _of_planes(solved, "chart of planes")
        chosen = None if rows is None else checked_rows(rows, solved.problem.k, solved.problem.n)
        values = coordinates.chart_coordinates(solved, index, chosen, digits)
        return sympy.Matrix([[to_float(z, digits) for z in row] for row in values])

    def pluecker(self, digits: int | None = None) -> dict[Bracket, sympy.Expr]:
        """The Plücker coordinates, as SymPy numbers that keep their digits.

        Parameters
        ----------
        digits : int, optional
            The decimal places that are wanted; by default 15. They are refined, not proved.

        Returns
        -------
        dict
            For each bracket, the minor on its rows, counted from 1. The largest is 1. A flag has
            those of each of its subspaces.

        Raises
        ------
        ConvergenceError
            If more digits are asked of a multiple solution.

        Examples
        --------
        >>> p = list(solve("[2 4]^4", seed=1)[0].pluecker(digits=40).values())
        >>> abs((p[0] * p[5] - p[1] * p[4] + p[2] * p[3]).expand()) < 1e-38
        True
        """
        (solved, index), digits = self._data, _places(digits)
        n = _of_planes(solved, "Plücker coordinates").problem.n
        return {
            Bracket(rows, n): to_float(z, digits)
            for k in solved.problem.space.steps
            for rows, z in zip(
                combinations(range(1, n + 1), k),
                coordinates.pluecker_coordinates(solved, index, k, digits),
            )
        }

    @property
    def _array(self) -> np.ndarray:
        return self.coefficients if self._data[0].problem.space.degree else self.plane

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._array, dtype=dtype, copy=copy)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Solution) and data_of(other) == self._data

    def __hash__(self) -> int:
        return hash(self._data)

    def __repr__(self) -> str:
        solved, index = self._data
        note = f", of multiplicity {self.multiplicity}" * (self.multiplicity > 1)
        body = np.array2string(self._array, precision=6, suppress_small=True, max_line_width=200)
        return f"solution {index} of {solved.problem}{note}\n{body}"


class Solutions(Face[Solved], Sequence[Solution]):
    """The isolated solutions of an instance, from `solve` or `load`: a sequence of `Solution`.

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
    >>> s = solve("[2 4]^4", seed=1)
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
        return _of_planes(self._data, "one plane").planes

    @property
    def coefficients(self) -> np.ndarray:
        """Those of the curves, of the shape (solutions, powers of s, n, k)."""
        return _coefficients(self._data, self._data.planes)

    @property
    def points(self) -> list[sympy.Expr] | None:
        """For curves, the exact point at which each condition holds."""
        import sympy

        points = self._data.instance.points
        return None if points is None else [to_sympy(s) if u else sympy.oo for s, u in points]

    @property
    def problem(self) -> Problem:
        """The problem that was solved."""
        return self._data.problem

    @property
    def flags(self) -> np.ndarray:
        """The flags in doubles, (conditions, n, n); any that stopped short are completed."""
        return self._data.instance.doubles

    @property
    def exact_flags(self) -> list[sympy.ImmutableMatrix]:
        """The flags that were solved for: as they were given, or if need be made isotropic."""
        return list(map(to_sympy_matrix, self._data.instance.matrices))

    def move(self, flags: Any, *, strict: bool = True, **options: Any) -> Solutions:
        """Solve for other flags, by a parameter homotopy from these: one path for each solution.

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
            Those for the new flags.

        Raises
        ------
        InputError, IncompleteError
            As `solve` does.

        Examples
        --------
        >>> import schubert as sb
        >>> generic = sb.solve("[3 5 6]^9", seed=1)
        >>> moved = generic.move([sb.osculating_flag(t, 6) for t in range(9)])
        >>> len(moved), moved.statistics.paths
        (42, 42)
        """
        if options.get("points") is None:
            options["points"] = self.points if self.problem.space.degree else None
        return _solve(self.problem, flags, self._data, strict, **options)

    def exact(self) -> ExactSolutions:
        """All the solutions exactly, for rational flags: an eliminant, and the plane at its roots.

        They are recognised from enough digits, and then checked exactly against the conditions.
        Floats count as the fractions that they are, which makes for long coefficients.

        Returns
        -------
        ExactSolutions
            Its `eliminant` and `plane`, and for small degrees each of the `solutions`.

        Raises
        ------
        InputError
            If the flags are not rational, or complex rational in conjugate pairs.
        LimitError
            At once, if the eliminant would be past `schubert.limits.eliminant`.
        IncompleteError
            If these are not all the solutions, or there are none.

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

        return ExactSolutions(
            on_grassmannian(self.problem, "an exact solution"), represent(self._data)
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `load` reads.

        Parameters
        ----------
        path : path
            The file is compact and binary if it is named *.npz, and else JSON.

        Raises
        ------
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> solve("[2 4]^4").save("lines.json")
        """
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

    def __reduce__(self) -> tuple[Any, ...]:
        return Solutions, (self._data,)

    def __repr__(self) -> str:
        problem, s = self.problem, self.statistics
        again = {
            "retried": s.retried,
            "in double-doubles": s.double_double,
            f"in mpmath with up to {s.digits} digits": s.multiprecision,
            "with a new γ": s.new_gamma,
            "restarts with new flags": s.new_flags,
        }
        extras = "".join(f", {count:,} {what}" for what, count in again.items() if count)
        adjusted = len(self._data.instance.adjusted)
        verdict = "complete" if self.complete else "INCOMPLETE"
        return "\n".join(
            [
                titled(problem),
                f"  solutions  {len(self)} of {problem.count()}, {verdict}",
                *(f"             {line}" for line in self._data.shortfall()),
                *[f"  flags      {adjusted} made exactly isotropic; see exact_flags"]
                * bool(adjusted),
                f"  residual   {s.residual:.1e} at worst",
                f"  paths      {s.paths:,}{extras}",
                f"  seed       {self.seed}",
            ]
        )
