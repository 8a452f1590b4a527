"""The function `equations`, and its choice of a chart that holds the solutions.

A Schubert condition bounds ranks, so its equations are minors in the variables of a chart. On a
Grassmannian the charts are U [I; X], for invertible U. By default the instance is solved
numerically, if that is cheap, to find a chart that holds its solutions. Conditions that make no
problem are first cut down to finitely many points by one more condition, on a random flag.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import reduce
from operator import mul
from typing import TYPE_CHECKING, Any, cast

import sympy

from schubert.checks import checked_rows, integer, listed, shown
from schubert.combinatorics.bounds import count_bound
from schubert.combinatorics.classes.brackets import Bracket
from schubert.combinatorics.classes.conditions import Condition, SchubertCondition
from schubert.combinatorics.classes.notation import names_another_space
from schubert.combinatorics.games.boards import Checkerboard, Move
from schubert.combinatorics.problems import Problem, problem_on, read_conditions
from schubert.combinatorics.spaces.grassmannians import space_of
from schubert.combinatorics.spaces.varieties import Variety
from schubert.errors import InputError
from schubert.sage_objects import from_sage
from schubert.symbolic import equations as symbolic
from schubert.symbolic import spaces
from schubert.symbolic.hyperplanes import Hyperplane
from schubert.symbolic.patterns import chart_plane, free_letter
from schubert.symbolic.systems import Equations, combined

if TYPE_CHECKING:
    from schubert.api.watching import TrackedMove
    from schubert.numeric.solved import Solved

__all__ = ["equations"]

_CHEAP = 3000  # the most solutions that are found only to choose a chart
_SMALL = 16  # the largest dimension in which that is done for conditions that make no problem
_WEIGHT = 999  # the largest in a square system; with smaller ones a solution may become singular
_DENSE = "this chart is dense, but leaves out special points"
_TOO_MANY = f"there are over {_CHEAP:,} to look at"

#: The U of a chart U [I; X], and the rows that it moves up if it only permutes.
_Basis = tuple[sympy.Matrix, tuple[int, ...] | None]


def equations(
    conditions: Problem
    | Bracket
    | Condition
    | Move
    | Checkerboard
    | TrackedMove
    | str
    | Iterable[Any],
    flags: Iterable[object] | None = None,
    *,
    on: object = None,
    chart: object = None,
    moving: object = None,
    form: str = "reduced",
    expand: bool = True,
    points: Iterable[object] | None = None,
    square: bool = False,
    seed: int | None = 0,
) -> Equations:
    """Return the minors that vanish when a plane meets Schubert conditions.

    Parameters
    ----------
    conditions : Problem, Bracket, Condition, str, list of conditions, Move or Checkerboard
        The conditions, which need not make a problem. A move or a board stands for itself as `on`,
        with a hypersurface condition for each of its variables. A `TrackedMove` gives its `system`.
    flags : list of matrices, optional
        One for each condition; by default symbolic, with entries a_ij, b_ij, ...
    on : Checkerboard, Move, pattern or matrix, optional
        The plane Y. A board gives MX, for its moving flag M and its localization pattern X. A move
        gives M(t)X(t), so that the equations are its homotopy. A pattern or a matrix stands for
        itself. By default Y is the general plane of a chart.
    chart : sequence of int or matrix, optional
        The k rows that hold the identity, counted from 0 though the variables count from 1; or an
        invertible n by n matrix U, for the planes U [I; X]. By default, a problem with flags is
        solved numerically, and the chart is [I; X] if that holds every solution, and else one that
        does. For fewer conditions it is one that holds some general solutions. On other spaces a
        chart is rows: one for each column, in their order.
    moving : matrix, optional
        The flag M of the board, or of the move's parent; by default `moving_flag`'s.
    form : {"reduced", "paper"}
        For the condition ω and its flag F, the first gives the Plücker coordinates p_α(F⁻¹Y) with
        α ≰ ω, times ±det F. The second gives the minors of [Y | F_j] that bound its rank. On OG(n)
        the reduced form, if it is expanded, has Pfaffians, and a hypersurface is one equation.
    expand : bool
        If False, each polynomial is an unevaluated `sympy.Determinant`.
    points : list of numbers, optional
        For curves, one for each condition; by default the symbols s1, s2, ...
    square : bool
        Give as many equations as variables, by random integer combinations of the minors. Those
        vanish at every solution, but may have further zeros, as the system's `note` then says.
    seed : int, optional
        Fixes those combinations.

    Returns
    -------
    tuple of sympy.Expr
        It also has the `plane`, its `variables`, a homotopy's parameter `t`, a `note` if solutions
        may lie outside the chart, and the methods `jacobian`, `subs` and `export`. The variables
        are x_ij, unless the flags have a symbol of such a name; then they take a free letter.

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
    # planes whose first k rows are dependent are outside this chart
    >>> equations(line, [[[1, 0], [0, 1], [2, 0], [0, 3]]], chart=[2, 3]).plane[:2, :]
    Matrix([
    [x11, x12],
    [x21, x22]])
    """
    if seed is not None:
        seed = integer(seed, "the seed", least=0)
    system, doubt = _minors(conditions, flags, on, from_sage(chart), moving, form, expand, points)
    if doubt:
        system.note = f"solutions may lie outside this chart: {doubt}; chart= gives another"
        warnings.warn(system.note, stacklevel=2)
    return _squared(system, seed) if square else system


def _squared(system: Equations, seed: int | None) -> Equations:
    """Return as many combinations of a system's polynomials as it has variables.

    By Bertini's theorem, general ones have only finitely many further zeros, and a regular solution
    stays regular.
    """
    from schubert.numeric.arithmetic.randomness import checked_seed, generator

    wanted, surplus = len(system.variables), len(system) - len(system.variables)
    if surplus < 0:
        raise InputError(
            f"a square system needs {wanted} equations, but these conditions give {len(system)}"
        )
    if not surplus:
        return system
    rng = generator(seed := checked_seed(seed), "square system")
    weights = rng.integers(1, _WEIGHT + 1, (wanted, surplus)) * rng.choice(
        [-1, 1], (wanted, surplus)
    )
    result = combined(system, weights.tolist())
    caution = f"these combinations of the minors (seed {seed}) may have further solutions"
    result.note = "; ".join(filter(None, [system.note, caution]))
    return result


def _minors(
    conditions: object,
    flags: Iterable[object] | None,
    on: object,
    chart: object,
    moving: object,
    form: str,
    expand: bool,
    points: object,
) -> tuple[Equations, str | None]:
    """Return the system for the arguments of `equations`, and why its chart may miss solutions."""
    if isinstance(getattr(conditions, "move", None), Move):
        if (
            any(x is not None for x in (flags, on, chart, moving, points))
            or not expand
            or form != "reduced"
        ):
            raise InputError("a tracked move has its own flags; for others, give on=tracked.move")
        return cast("TrackedMove", conditions).system, None
    if isinstance(conditions, Move | Checkerboard):
        if on is not None:
            raise InputError("a move or a board is the plane itself, so leave out on=")
        conditions, on = _hypersurfaces(conditions), conditions
    conditions = cast("Problem | str | Iterable[Any]", conditions)
    if (found := _on_other_space(conditions)) is not None:
        if on is not None or moving is not None:
            raise InputError(f"on= and moving= exist only on Grassmannians, and not on {found[1]}")
        return _in_rows(*found, flags, points, chart, form, expand)
    if points is not None:
        raise InputError("points are for curves, but these conditions have no degree")
    if on is None and moving is None:
        return _in_basis(symbolic.brackets_of(conditions, None), flags, chart, form, expand)
    if chart is not None:
        raise InputError("give the plane by on= or by chart=, not by both")
    return symbolic.on_plane(conditions, flags, on, moving, form, expand), None


def _hypersurfaces(on: Move | Checkerboard) -> list[Bracket]:
    """Return as many hypersurface conditions as leave finitely many planes on a board or a move.

    For a board with no variable, return the trivial condition.
    """
    board = on.parent if isinstance(on, Move) else on
    count, k = len(board.pattern.variables), len(board.red)
    return [Bracket.from_partition([1] if count else [], k, board.n)] * max(count, 1)


def _on_other_space(given: object) -> tuple[Sequence[SchubertCondition], Variety] | None:
    """Return the conditions and their space, or None if that space has checker games.

    Only a space with those has boards, patterns and charts U [I; X].
    """
    items = given if isinstance(given, list | tuple) else [given]
    if isinstance(given, Problem):
        conditions, space = list(given.conditions), given.space
    elif isinstance(given, str) and names_another_space(given):
        conditions, space = read_conditions(given)
    elif any(isinstance(item, Condition) for item in items):
        conditions, space = read_conditions(items)
    else:
        return None
    return None if space.has_checker_games else (conditions, space)


def _in_basis(
    brackets: list[Bracket], flags: object, chart: object, form: str, expand: bool
) -> tuple[Equations, str | None]:
    """Return the equations in a chart U [I; X] of a Grassmannian, and why it may miss solutions."""
    k, n, doubt = brackets[0].k, brackets[0].n, None
    matrices = symbolic.flag_matrices(flags, brackets, n)

    def in_chart(basis: _Basis) -> Equations:
        given = [sympy.Matrix(basis[0]), *matrices]
        letter = free_letter(lambda x: chart_plane(k, *basis, x)[1], given)
        return symbolic.minors(brackets, matrices, *chart_plane(k, *basis, letter), form, expand)

    system, better = in_chart(_basis(range(k) if chart is None else chart, k, n)), None
    if chart is not None:
        return system, None
    if (problem := _filling(space := space_of(brackets[0]), brackets)) is None:
        if flags is not None and (cut := _cut_down(space, brackets, matrices, system)):
            better, _ = _holding_basis(*cut)
        system = in_chart(better) if better else system
        system.note = (
            _DENSE if better else "planes whose first k rows are dependent are outside this chart"
        )
    elif flags is not None:
        better, doubt = _holding_basis(problem, matrices)
        system = in_chart(better) if better else system
    return system, doubt


def _in_rows(
    conditions: Sequence[SchubertCondition],
    space: Variety,
    flags: Iterable[object] | None,
    points: object,
    chart: object,
    form: str,
    expand: bool,
) -> tuple[Equations, str | None]:
    """Return the equations in a chart that is given by rows, and why it may miss solutions."""
    charts, doubt = spaces.charts_of(space), None
    marked = charts.general_points(len(conditions))
    if points is not None:
        if marked is None:
            raise InputError(f"points are for curves, but {space} has no degree")
        marked = _exact_points(points, len(conditions))
    flags = None if flags is None else listed(flags, "the flags")
    problem = None  # unless there are numbers to solve it for
    if flags is not None and any(isinstance(x, Hyperplane) for x in flags):
        raise InputError(f"hyperplanes exist only on Grassmannians, and not on {space}")
    if flags is None:
        matrices = charts.general_flags(conditions)
    else:
        matrices = symbolic.flag_matrices(flags, conditions, space.ambient)
        if not any(flag.free_symbols for flag in matrices):
            problem = _filling(space, conditions)
            if (suited := _as_solved(space, flags)) is not flags:
                flags, matrices = suited, symbolic.flag_matrices(suited, conditions, space.ambient)
    rows = tuple(range(space.steps[-1]))
    if chart is not None:
        rows = charts.checked(_items(chart))
    elif problem is not None and (points is not None or marked is None):
        better, doubt = _holding_rows(problem, flags, points)
        rows = better or rows
    system = charts.equations(conditions, matrices, marked, rows, form, expand)
    if chart is None and problem is None:
        may_cut = flags is not None and marked is None
        if may_cut and (cut := _cut_down(space, conditions, matrices, system)):
            with suppress(InputError):  # sample values of symbols need not keep a flag isotropic
                better, _ = _holding_rows(cut[0], list(map(symbolic.sampled, cut[1])), None)
                if better is not None and better != rows:
                    system = charts.equations(conditions, matrices, marked, better, form, expand)
        system.note = _DENSE
    return system, doubt


def _exact_points(points: object, count: int) -> list[sympy.Expr]:
    from schubert.numeric.arithmetic.expressions import to_sympy
    from schubert.numeric.spaces.layouts import read_points

    return [to_sympy(s) if u else sympy.oo for s, u in read_points(points, count)]


def _as_solved(space: Variety, flags: Iterable[object]) -> Iterable[object]:
    """Return the flags that `solve` would take: for a space with a form, exactly isotropic ones."""
    from schubert.inputs import read_matrix
    from schubert.numeric.arithmetic.expressions import to_sympy_matrix
    from schubert.numeric.spaces.models import model_of

    if (model := model_of(space)).shown_form is None:
        return flags
    given = [(*read_matrix(flag, f"flag {i}"), f"flag {i}") for i, flag in enumerate(flags, 1)]
    return [to_sympy_matrix(model.checked_flag(f, name, rounded)[0]) for f, rounded, name in given]


def _filling(space: Variety, conditions: Sequence[SchubertCondition]) -> Problem | None:
    """Return the problem that some conditions make, or None if they make none."""
    fills = sum(omega.codimension for omega in conditions) == space.dimension
    return problem_on(space, conditions) if fills else None


def _cut_down(
    space: Variety,
    conditions: Sequence[SchubertCondition],
    flags: list[sympy.Matrix],
    system: Equations,
) -> tuple[Problem, list[sympy.Matrix]] | None:
    """Return an instance whose solutions are a few general points of what the conditions define.

    It has one more condition, on a random flag: the dual of the term of their product that has the
    least coefficient. On a large space it is made only if the system is plainly inconsistent.
    """
    if space.dimension > _SMALL and not any(f.is_Number and f != 0 for f in system):
        return None
    if not (product := reduce(mul, conditions, conditions[0] ** 0)):
        return None
    from schubert.api.flags import random_flags

    problem = problem_on(space, [*conditions, min(product, key=product.__getitem__).dual])
    return problem, [*flags, sympy.Matrix(random_flags(problem, "integer", seed=0)[-1])]


def _basis(chart: object, k: int, n: int) -> _Basis:
    if not (getattr(chart, "shape", ())[1:] or any(isinstance(r, Iterable) for r in _items(chart))):
        rows = checked_rows(chart, k, n)
        return sympy.eye(n)[:, [*rows, *(i for i in range(n) if i not in rows)]], rows
    basis = symbolic.read_matrix(chart, "the chart")
    if basis.shape != (n, n) or basis.det() == 0:
        raise InputError(f"a chart is {k} rows, or an invertible {n} by {n} matrix")
    return basis, None


def _items(chart: object) -> Iterable[object]:
    if isinstance(chart, str) or not isinstance(chart, Iterable):
        raise InputError(f"a chart is a list of rows, or a matrix, not {shown(chart)}")
    return chart


def _solved(problem: Problem, flags: object, points: object = None) -> Solved:
    from schubert.inputs import read_instance
    from schubert.numeric import solver

    return solver.solve(problem, read_instance(problem, flags, points), seed=0)


def _holding_rows(
    problem: Problem, flags: object, points: object
) -> tuple[tuple[int, ...] | None, str | None]:
    """Return rows whose chart holds the solutions that a solve finds, and why it may miss some."""
    if count_bound(problem, _CHEAP).least > _CHEAP:
        return None, _TOO_MANY
    from schubert.numeric.algebraic.coordinates import common_rows

    if (solved := _solved(problem, flags, points)).instance.is_reformulated:
        return None, "the columns of some curve have unbalanced degrees"
    if (rows := common_rows(solved)) is None:
        return None, "no rows were found whose chart clearly holds them all"
    return rows, None if solved.complete else "; ".join(solved.shortfall())


def _holding_basis(problem: Problem, flags: list[sympy.Matrix]) -> tuple[_Basis | None, str | None]:
    """Return a chart that holds the solutions found, and why there may be other solutions.

    The chart is None if [I; X] serves, or if the instance was not solved.
    """
    if count_bound(problem, _CHEAP).least > _CHEAP:
        return None, _TOO_MANY
    from schubert.numeric.algebraic.coordinates import common_chart

    # The chart for sample values of any symbols serves for all but special ones.
    symbols = sorted(set().union(*(flag.free_symbols for flag in flags)), key=str)
    sample = {x: sympy.Rational(7919 * i**3 % 10007, 5003) for i, x in enumerate(symbols, 1)}
    try:
        solved = _solved(problem, [flag.xreplace(sample) for flag in flags])
    except InputError as error:
        return None, f"they cannot be found numerically ({error})"
    whole = solved.complete or 0 < solved.total_multiplicity == problem.count()
    chart = common_chart(solved)
    better = None if chart.rows == tuple(range(problem.k)) else (chart.basis.tolist(), chart.rows)
    return better, None if whole else "; ".join(solved.shortfall())
