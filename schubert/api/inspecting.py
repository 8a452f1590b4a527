"""`equations`, in a chart that holds the solutions."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import sympy

from schubert.checks import checked_rows, shown
from schubert.combinatorics.brackets import Bracket
from schubert.combinatorics.problems import Problem
from schubert.errors import InputError
from schubert.symbolic import equations as symbolic
from schubert.symbolic.equations import Equations
from schubert.symbolic.patterns import chart_plane

__all__ = ["equations"]

_CHEAP = 3000  # the most solutions that are found only to choose a chart


def equations(
    conditions: Problem | Bracket | str | Iterable[Bracket],
    flags: Any = None,
    *,
    on: Any = None,
    chart: Any = None,
    moving: Any = None,
    form: str = "reduced",
    expand: bool = True,
) -> Equations:
    """The minors that vanish when a plane meets Schubert conditions.

    Parameters
    ----------
    conditions : Problem, Bracket, str or list of Bracket
        The conditions, which need not make a problem.
    flags : list of matrices, optional
        One for each condition; by default symbolic, with entries a_ij, b_ij, ...
    on : Checkerboard, Move, pattern or matrix, optional
        The plane. A board gives P(MX), a move gives its homotopy P(M(t)X(t)), and a pattern or a
        matrix stands for itself. By default it is the general plane of a chart.
    chart : sequence of int or matrix, optional
        The k rows, counted from 0, that hold the identity; or an invertible n by n matrix U, for
        the planes U [I; X]. By default, a problem with flags is solved numerically, and the chart
        is [I; X] if that holds every solution, and else one that does.
    moving : matrix, optional
        The flag M of the board, or of the move's parent; by default `moving_flag`'s.
    form : {"reduced", "paper"}
        The Plücker coordinates p_α(N⁻¹Y), α ≰ ω, times det N; or the minors of [Y | N_j].
    expand : bool
        If False, each polynomial is an unevaluated `sympy.Determinant`.

    Returns
    -------
    tuple of sympy.Expr
        It also has the `plane`, its `variables`, a homotopy's parameter `t`, a `jacobian()`, and
        a `note` if solutions may lie outside the chart.

    Raises
    ------
    InputError
        If an argument is malformed.
    LimitError
        If the expansion is too large; the message gives its size.

    Warns
    -----
    UserWarning
        If the default chart of a problem is not known to hold every solution.

    References
    ----------
    .. [1] F. Sottile, R. Vakil and J. Verschelde, "Solving Schubert problems with
       Littlewood-Richardson homotopies", ISSAC 2010, §2 and §4.

    Examples
    --------
    >>> line = Bracket([2, 4], n=4)
    >>> equations(line, [[[1, 0], [0, 1], [2, 0], [0, 3]]])
    (x31*x42 - 3*x31 - x32*x41 - 2*x42 + 6,)
    >>> equations(line, [[[1, 0], [0, 1], [2, 0], [0, 3]]], chart=[2, 3]).plane[:2, :]
    Matrix([
    [x11, x12],
    [x21, x22]])
    """
    if on is not None or moving is not None:
        if chart is not None:
            raise InputError("give the plane by on= or by chart=, not by both")
        return symbolic.on_plane(conditions, flags, on, moving, form, expand)
    brackets = symbolic.brackets_of(conditions, None)
    k, n, matrices = brackets[0].k, brackets[0].n, symbolic.flag_matrices(flags, brackets)
    plane = chart_plane(k, *_chart(range(k) if chart is None else chart, k, n))
    system = symbolic.minors(brackets, matrices, *plane, form, expand)
    if chart is not None:
        return system
    if sum(omega.codimension for omega in brackets) != k * (n - k):
        system.note = "planes whose first k rows are dependent are outside this chart"
    elif flags is not None:
        better, note = _holding_chart(Problem(brackets), matrices)
        if better is not None and better.rows != tuple(range(k)):
            plane = chart_plane(k, better.basis.tolist(), better.rows)
            system = symbolic.minors(brackets, matrices, *plane, form, expand)
        if note:
            system.note = f"solutions may lie outside this chart: {note}; chart= gives another"
            warnings.warn(system.note, stacklevel=2)
    return system


def _chart(chart: Any, k: int, n: int) -> tuple[Any, tuple[int, ...] | None]:
    if not (getattr(chart, "shape", ())[1:] or any(isinstance(r, Iterable) for r in _items(chart))):
        rows = checked_rows(chart, k, n)
        return sympy.eye(n)[:, [*rows, *(i for i in range(n) if i not in rows)]], rows
    basis = symbolic.read_matrix(chart, "the chart")
    if basis.shape != (n, n) or basis.det() == 0:
        raise InputError(f"a chart is {k} rows, or an invertible {n} by {n} matrix")
    return basis, None


def _items(chart: Any) -> Iterable[Any]:
    if isinstance(chart, str) or not isinstance(chart, Iterable):
        raise InputError(f"a chart is a list of rows, or a matrix, not {shown(chart)}")
    return chart


def _holding_chart(problem: Problem, flags: list[sympy.Matrix]) -> tuple[Any, str | None]:
    """A chart that holds the solutions that a solve finds, and why there may be others."""
    if problem.count() > _CHEAP:
        return None, f"there are over {_CHEAP:,} to look at"
    from schubert.numeric import solver
    from schubert.numeric.algebraic.coordinates import common_chart
    from schubert.numeric.instances.instance import read_instance

    # The chart for sample values of any symbols serves for all but special ones.
    symbols = sorted(set().union(*(flag.free_symbols for flag in flags)), key=str)
    sample = {x: sympy.Rational(7919 * i**3 % 10007, 5003) for i, x in enumerate(symbols, 1)}
    try:
        solved = solver.solve(
            problem, read_instance(problem, [f.xreplace(sample) for f in flags]), seed=0
        )
    except InputError as error:
        return None, f"they cannot be found numerically ({error})"
    found = len(solved) + sum(order - 1 for order in solved.multiplicities.values())
    whole = solved.complete or 0 < found == problem.count()
    return common_chart(solved), None if whole else "; ".join(solved.shortfall())
