"""Localization patterns, homotopy matrices and moving flags as SymPy matrices."""

from __future__ import annotations

import sympy

from schubert.checks import shown
from schubert.combinatorics import moves
from schubert.combinatorics.boards import Checkerboard, Move, step_of
from schubert.combinatorics.deformations import deformation
from schubert.combinatorics.patterns import VARIABLE, Pattern
from schubert.errors import InputError

__all__ = ["homotopy_matrix", "moving_flag", "pattern_matrix"]

t = sympy.Symbol("t")


def entry(letter: str, i: int, j: int) -> sympy.Symbol:
    """A doubly indexed symbol as the paper writes it: x32, or x_{10,6} past one digit."""
    return sympy.Symbol(f"{letter}{i}{j}" if max(i, j) < 10 else f"{letter}_{{{i},{j}}}")


def pattern_matrix(board: Checkerboard | Pattern) -> sympy.ImmutableMatrix:
    """The localization pattern X of a board, with the variable x_ij in row i and column j.

    Its rows stand for the columns of `moving_flag(board)`.

    Examples
    --------
    >>> import schubert as sb
    >>> line = sb.Bracket([2, 4], n=4)
    >>> first, *_ = sb.checker_game(line, line)
    >>> pattern_matrix(first).T
    Matrix([
    [x11, 1,   0, 0],
    [  0, 0, x32, 1]])
    """
    if not isinstance(board, Checkerboard | Pattern):
        raise InputError(f"expected a board of a checker game, not {shown(board)}")
    pattern = board.pattern if isinstance(board, Checkerboard) else board
    return sympy.ImmutableMatrix(
        [
            [entry("x", i, j) if kind == VARIABLE else int(kind) for j, kind in enumerate(row, 1)]
            for i, row in enumerate(pattern.rows, 1)
        ]
    )


def homotopy_matrix(move: Move) -> sympy.ImmutableMatrix:
    """The matrix X(t) whose columns span the plane during a move.

    Its rows are those of the child's board, in a basis that does not move. X(0) spans a plane of
    the child's pattern, and X(1), with rows r and r + 1 exchanged, one of the parent's.

    Examples
    --------
    >>> import schubert as sb
    >>> line = sb.Bracket([2, 4], n=4)
    >>> stay, swap = list(sb.checker_game(line, line))[1].moves
    >>> homotopy_matrix(swap)
    Matrix([
    [      t*x12,  x12],
    [x32*(1 - t), -x32],
    [      t*x32,  x32],
    [          0,    1]])
    """
    if not isinstance(move, Move):
        raise InputError(f"expected a move of a checker game, not {shown(move)}")
    black = [column - 1 for _, column in move.child.black]
    if not move.is_tracked:
        return pattern_matrix(move.child)
    family = deformation(move)
    columns = tuple("".join(column[j] for j in black) for column in family.pattern.columns)
    x = pattern_matrix(Pattern(columns))
    y = x.as_mutable()
    for link in family.near.links:
        source = x[black.index(link.source_row), link.source_column]
        y[black.index(link.row), link.column] += (link.constant + link.slope * t) * source
    return y.as_immutable()


def moving_flag(at: Checkerboard | Move) -> sympy.ImmutableMatrix:
    """The moving flag M at a board, or M(t) during a move, the fixed flag being the identity.

    The constants γ_ij are the paper's. During a move, column r is (1 - t) m_{r+1} + t m_r in the
    columns m of the parent's flag, so that M(t) tends to the child's flag as t tends to 0.

    Examples
    --------
    >>> import schubert as sb
    >>> line = sb.Bracket([2, 4], n=4)
    >>> moving_flag(list(sb.checker_game(line, line))[1])
    Matrix([
    [gamma11, gamma12, 1, 0],
    [gamma21, gamma22, 0, 1],
    [gamma31,       1, 0, 0],
    [      1,       0, 0, 0]])
    """
    if not isinstance(at, Checkerboard | Move):
        raise InputError(f"expected a board or a move of a checker game, not {shown(at)}")
    board = at.parent if isinstance(at, Move) else at
    flag = sympy.eye(board.n)
    for r, c, d in reversed(moves.steps(board.n)[board.stage :]):
        gamma = entry("gamma", c, board.n + 1 - d)
        flag[:, r - 1], flag[:, r] = gamma * flag[:, r - 1] + flag[:, r], flag[:, r - 1]
    if isinstance(at, Move):
        r = step_of(board).r
        flag[:, r - 1] = (1 - t) * flag[:, r] + t * flag[:, r - 1]
    return flag.as_immutable()
