"""`equations`, in a chart that holds the solutions."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import sympy

from schubert.checks import checked_rows, shown
from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.classes.conditions import Condition
from schubert.combinatorics.classes.notation import names_another_space
from schubert.combinatorics.problems import Problem, read_conditions
from schubert.combinatorics.spaces.varieties import Variety
from schubert.errors import InputError
from schubert.symbolic import equations as symbolic
from schubert.symbolic import spaces
from schubert.symbolic.equations import Equations
from schubert.symbolic.patterns import chart_plane

__all__ = ["equations"]

_CHEAP = 3000  # the most solutions that are found only to choose a chart


def equations(
    conditions: Problem | Bracket | Condition | str | Iterable[Any],
    flags: Any = None,
    *,
    on: Any = None,
    chart: Any = None,
    moving: Any = None,
    form: str = "reduced",
    expand: bool = True,
    points: Any = None,
) -> Equations:
    """The minors that vanish when a plane meets Schubert conditions.

    Parameters
    ----------
    conditions : Problem, Bracket, Condition, str or list of conditions
        The conditions, which need not make a problem.
    flags : list of matrices, optional
        One for each condition; by default symbolic, with entries a_ij, b_ij, ...
    on : Checkerboard, Move, pattern or matrix, optional
        The plane. A board gives P(MX), a move gives its homotopy P(M(t)X(t)), and a pattern or a
        matrix stands for itself. By default it is the general plane of a chart.
    chart : sequence of int or matrix, optional
        The k rows, counted from 0, that hold the identity; or an invertible n by n matrix U, for
        the planes U [I; X]. By default, a problem with flags is solved numerically, and the chart
        is [I; X] if that holds every solution, and else one that does. On other spaces a chart is
        rows: one for each column, in their order.
    moving : matrix, optional
        The flag M of the board, or of the move's parent; by default `moving_flag`'s.
    form : {"reduced", "paper"}
        The Plücker coordinates p_α(N⁻¹Y), α ≰ ω, times det N; or the minors of [Y | N_j].
    expand : bool
        If False, each polynomial is an unevaluated `sympy.Determinant`.
    points : list of numbers, optional
        For curves, one for each condition; by default the symbols s1, s2, ...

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
    if (found := _on_other_space(conditions)) is not None:
        if on is not None or moving is not None:
            raise InputError(f"on= and moving= exist only on Grassmannians, and not on {found[1]}")
        return _in_chart(*found, flags, points, chart, form, expand)
    if points is not None:
        raise InputError("points are for curves, but these conditions have no degree")
    if on is not None or moving is not None:
        if chart is not None:
            raise InputError("give the plane by on= or by chart=, not by both")
        return symbolic.on_plane(conditions, flags, on, moving, form, expand)
    brackets = symbolic.brackets_of(conditions, None)
    k, n, matrices = (
        brackets[0].k,
        brackets[0].n,
        symbolic.flag_matrices(flags, brackets, brackets[0].n),
    )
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
            _warn(system, note, 3)
    return system


def _warn(system: Equations, why: str, level: int) -> None:
    system.note = f"solutions may lie outside this chart: {why}; chart= gives another"
    warnings.warn(system.note, stacklevel=level)


def _on_other_space(given: Any) -> tuple[list[Any], Variety] | None:
    if isinstance(given, Problem):
        found = list(given.conditions), given.space
    elif isinstance(given, str):
        found = read_conditions(given) if names_another_space(given) else None  # type: ignore[assignment]
    else:
        items = given if isinstance(given, list | tuple) else [given]
        found = read_conditions(items) if any(isinstance(c, Condition) for c in items) else None  # type: ignore[assignment]
    return found if found and found[1].name != "Gr" else None


def _in_chart(
    conditions: list[Any],
    space: Variety,
    flags: Any,
    points: Any,
    chart: Any,
    form: str,
    expand: bool,
) -> Equations:
    """The equations on one of the other spaces."""
    from schubert.numeric.arithmetic.expressions import to_sympy, to_sympy_matrix
    from schubert.numeric.instances.instance import read_matrix
    from schubert.numeric.spaces.isotropy import read_isotropic
    from schubert.numeric.spaces.layouts import read_points

    marked: Any = sympy.symbols(f"s1:{len(conditions) + 1}") if space.degree else None
    if points is not None and not space.degree:
        raise InputError(f"points are for curves, but {space} has no degree")
    if points is not None:
        marked = [to_sympy(s) if u else sympy.oo for s, u in read_points(points, len(conditions))]
    numeric = flags is not None and not any(
        flag.free_symbols for flag in symbolic.flag_matrices(flags, conditions, space.ambient)
    )
    if numeric and space.sign:  # the equations are those of the instance that `solve` takes
        given = [(*read_matrix(flag, f"flag {i}"), f"flag {i}") for i, flag in enumerate(flags, 1)]
        flags = [to_sympy_matrix(read_isotropic(f, space.sign, name, r)) for f, r, name in given]
    rows, note = tuple(range(space.steps[-1])), None
    is_problem = sum(omega.codimension for omega in conditions) == space.dimension
    if chart is not None:
        rows = spaces.checked_chart(space, _items(chart))
    elif is_problem and numeric and (points is not None or not space.degree):
        rows, note = _holding_rows(Problem(conditions, degree=space.degree), flags, points)
    plane = spaces.chart_matrix(space, rows)
    system = spaces.minors(space, conditions, flags, marked, plane, form, expand)
    if note:
        _warn(system, note, 4)
    elif chart is None and not (is_problem and numeric):
        system.note = "this chart is dense, but leaves out special points"
    return system


def _holding_rows(problem: Problem, flags: Any, points: Any) -> tuple[tuple[int, ...], str | None]:
    """Rows whose chart holds the solutions that a solve finds, or why there may be others."""
    first = tuple(range(problem.k))
    if problem.count() > _CHEAP:
        return first, f"there are over {_CHEAP:,} to look at"
    from schubert.numeric import solver
    from schubert.numeric.algebraic.coordinates import common_rows
    from schubert.numeric.instances.instance import read_instance

    solved = solver.solve(problem, read_instance(problem, flags, points), seed=0)
    if (rows := common_rows(solved)) is None:
        return first, "no rows were found whose chart clearly holds them all"
    return rows, None if solved.complete else "; ".join(solved.shortfall())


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
