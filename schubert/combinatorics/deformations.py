"""The homotopy of a move, described once as data for every tracker and for SymPy.

Row j stands for f_j, the black checker in column j, and rows and columns count from 0. The
moving vector is p(t) = (1 - t) f_c + t f_d; a γ enters by rescaling f_d.
"""

from __future__ import annotations

from typing import NamedTuple

from schubert.combinatorics import moves
from schubert.combinatorics.boards import Move
from schubert.combinatorics.patterns import ONE, VARIABLE, ZERO, Pattern, localization_pattern

__all__ = ["Deformation", "Link", "deformation", "grassmannian"]

NONE = -1


class Link(NamedTuple):
    """Add (constant + slope t) X[source_row, source_column] to Y[row, column]."""

    row: int
    column: int
    source_row: int
    source_column: int
    constant: int
    slope: int


class Deformation(NamedTuple):
    """A family of varieties, with coordinates: Y(t) is a matrix X of a pattern, plus links.

    Attributes
    ----------
    start, start_links : the chart in which paths leave t = 0
    spans : for t > 0, the rows in which each column may be nonzero, marked *
    inside : inside[j][i] says that column i lies in the span of column j, and may reduce it
    links : the links of every chart that has its zeros and ones inside `spans`
    moving : the column in which row d stands for p(t), or NONE
    c, d : the rows of p(t)
    partner : in a swap, the column that exchanges rows with `moving`; else NONE
    """

    start: Pattern
    start_links: tuple[Link, ...]
    spans: Pattern
    inside: tuple[tuple[bool, ...], ...]
    links: tuple[Link, ...] = ()
    moving: int = NONE
    c: int = NONE
    d: int = NONE
    partner: int = NONE


def deformation(move: Move) -> Deformation:
    """The family that joins the child of a tracked move, at t = 0, to its parent, at t = 1."""
    parent, child, step = move.parent, move.child, move._step
    black = moves.black_checkers(parent.n)
    before, red = black[parent.stage], parent.red
    rows = [rho for rho, _ in red]
    u, c, d = rows.index(step.r), step.c - 1, step.d - 1
    spans = Pattern(tuple(_span(before, rho, kappa) for rho, kappa in red))
    inside = tuple(tuple(i < rho and j < kappa for i, j in red) for rho, kappa in red)
    links = (Link(c, u, d, u, 1, -1), Link(d, u, d, u, -1, 1))
    if not move.swaps:
        start = localization_pattern(before, parent._red, fixed_basis=True)
        return Deformation(start, links, spans, inside, links, u, c, d)

    # With x the coefficient of f_d in the child's column z, and A its part past f_d, column z
    # gets x (f_d - f_c), and column u gets x p(t) + t A in place of its pivot.
    z = rows.index(moves.top_of_diagonal(parent._red, step))
    columns = list(localization_pattern(black[child.stage], child._red, fixed_basis=True).columns)
    columns[u] = columns[u].replace(ONE, ZERO)
    swap = [Link(c, z, d, z, -1, 0), Link(c, u, d, z, 1, -1)]
    swap += [Link(j, u, j, z, 0, 1) for j in range(d, parent.n) if columns[z][j] == VARIABLE]
    return Deformation(Pattern(tuple(columns)), tuple(swap), spans, inside, links, u, c, d, z)


def grassmannian(k: int, n: int) -> Deformation:
    """The constant family of all k-planes, for homotopies in which the flags move."""
    start = Pattern(tuple(ZERO * j + ONE + ZERO * (k - j - 1) + VARIABLE * (n - k) for j in range(k)))
    inside = tuple(tuple(i != j for i in range(k)) for j in range(k))
    return Deformation(start, (), Pattern((VARIABLE * n,) * k), inside)


def _span(black: tuple[int, ...], rho: int, kappa: int) -> str:
    entries = [ZERO] * len(black)
    for column in black[:rho]:
        if column <= kappa:
            entries[column - 1] = VARIABLE
    return "".join(entries)
