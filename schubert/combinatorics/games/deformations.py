"""The homotopy of a move, described once as data for every tracker and for SymPy.

Row j stands for f_j, the black checker in column j, and rows and columns count from 0. The
moving vector is p(t) = (1 - t) f_c + t f_d; a γ enters by rescaling f_d.

This is §4 and §6 of the paper of Sottile, Vakil and Verschelde.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from schubert.combinatorics.games.boards import Checkerboard, Move, red_of, step_of
from schubert.combinatorics.games.patterns import ONE, VARIABLE, ZERO, Pattern, localization_pattern
from schubert.combinatorics.rules import moves

__all__ = ["NONE", "Deformation", "Link", "Shape", "deformation"]

NONE = -1


class Link(NamedTuple):
    """Add (constant + slope t) X[source_row, source_column] to Y[row, column]."""

    row: int
    column: int
    source_row: int
    source_column: int
    constant: int
    slope: int


class Shape(NamedTuple):
    """Matrices Y(t) = X + links, before any choice of where X has its ones and extra zeros.

    Attributes
    ----------
    spans : the rows in which each column of X may be nonzero, marked *
    inside : inside[j][i] says that column i lies in the span of column j, and may reduce it
    """

    spans: Pattern
    inside: tuple[tuple[bool, ...], ...]
    links: tuple[Link, ...] = ()


@dataclass(frozen=True, eq=False)
class Deformation:
    """A family of varieties over t, with coordinates.

    Attributes
    ----------
    pattern : the usual choice of ones and zeros in the shape `near`
    near, away : the shapes that hold near t = 0 and for all t > 0; they differ only in a swap
    moving : the column that holds p(t)
    c, d : the rows of p(t)
    partner : in a swap, the column that exchanges rows with `moving`; else NONE
    """

    pattern: Pattern
    near: Shape
    away: Shape
    moving: int
    c: int
    d: int
    partner: int = NONE


def deformation(move: Move) -> Deformation:
    """The family that joins the child of a tracked move, at t = 0, to its parent, at t = 1."""
    parent, child, step = move.parent, move.child, step_of(move.parent)
    rows = moves.rows(red_of(parent))
    u, c, d = rows.index(step.r), step.c - 1, step.d - 1
    # In column u, the coordinate in row d multiplies p(t).
    away = _shape(parent, (Link(c, u, d, u, 1, -1), Link(d, u, d, u, -1, 1)))
    if not move.swaps:
        return Deformation(_pattern(parent), away, away, u, c, d)

    # With x the coefficient of f_d in the child's column z, and A its part past f_d, column z
    # gets x (f_d - f_c), and column u gets x p(t) + t A in place of its pivot.
    z = rows.index(moves.top_of_diagonal(red_of(parent), step))
    near = _shape(child, (Link(c, z, d, z, -1, 0), Link(c, u, d, z, 1, -1)))
    span = near.spans.columns[z]
    rest = tuple(Link(j, u, j, z, 0, 1) for j in range(d, parent.n) if span[j] == VARIABLE)
    columns = list(_pattern(child).columns)
    columns[u] = columns[u].replace(ONE, ZERO)
    return Deformation(
        Pattern(tuple(columns)), near._replace(links=near.links + rest), away, u, c, d, z
    )


def _pattern(board: Checkerboard) -> Pattern:
    black = moves.black_checkers(board.n)[board.stage]
    return localization_pattern(black, red_of(board), fixed_basis=True)


def _shape(board: Checkerboard, links: tuple[Link, ...]) -> Shape:
    red, n, stage = board.red, board.n, board.stage
    spans = tuple([_span(n, stage, square) for square in red])
    return Shape(Pattern(spans), _inside(tuple([kappa for _, kappa in red])), links)


@lru_cache(maxsize=2**12)
def _inside(columns: tuple[int, ...]) -> tuple[tuple[bool, ...], ...]:
    """For red checkers in these columns from the top down, which are northwest of which."""
    return tuple(
        tuple(i < j and a < b for i, a in enumerate(columns)) for j, b in enumerate(columns)
    )


@lru_cache(maxsize=2**16)
def _span(n: int, stage: int, square: tuple[int, int]) -> str:
    """The black checkers northwest of a square, by their columns."""
    rho, kappa = square
    above = moves.black_checkers(n)[stage][:rho]
    return "".join(VARIABLE if j <= kappa and j in above else ZERO for j in range(1, n + 1))
