"""A checkerboard, in SVG and in TikZ."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from schubert.checks import shown
from schubert.combinatorics.boards import Checkerboard
from schubert.drawing.svg import Picture, add, canvas, finished
from schubert.errors import InputError

__all__ = ["board_picture", "place_board", "tikz"]

RED, ROW, DIAGONAL = "#d62728", "#fdeeb3", "#c6def1"


def board_picture(board: Checkerboard) -> Picture:
    """One board, with its rows and columns numbered."""
    cell, margin = 32, 26
    root = canvas(margin + board.n * cell + 6, margin + board.n * cell + 6, repr(board))
    numbers = add(root, "g", font_size=13, fill="#555", text_anchor="middle")
    for i in range(board.n):
        add(numbers, "text", str(i + 1), x=margin + (i + 0.5) * cell, y=margin - 8)
        add(numbers, "text", str(i + 1), x=margin / 2, y=margin + (i + 0.5) * cell + 4)
    place_board(root, board, margin, margin, cell)
    return finished(root)


def place_board(parent: Element, board: Checkerboard, x: float, y: float, cell: float) -> None:
    """Draw a board with its top left corner at (x, y)."""
    n, group = board.n, add(parent, "g", transform=f"translate({x:g} {y:g}) scale({cell:g})")
    add(group, "rect", width=n, height=n, fill="white")
    if board.critical_row:
        add(group, "rect", y=board.critical_row - 1, width=n, height=1, fill=ROW)
    for row, column in board.critical_diagonal:
        add(group, "rect", x=column - 1, y=row - 1, width=1, height=1, fill=DIAGONAL)
    grid = "".join(f"M0 {i}H{n}M{i} 0V{n}" for i in range(n + 1))
    add(group, "path", d=grid, stroke="#999", stroke_width=0.8 / cell, fill="none")
    for row, column in board.black:
        add(group, "circle", cx=column - 0.5, cy=row - 0.5, r=0.2, fill="black")
    for row, column in board.red:
        ring = {"fill": "none", "stroke": RED, "stroke_width": 0.14}
        add(group, "circle", None, cx=column - 0.5, cy=row - 0.5, r=0.34, **ring)


def tikz(board: Checkerboard) -> str:
    r"""A board as a `tikzpicture`, which needs only \usepackage{tikz}.

    >>> import schubert as sb
    >>> first, *_ = sb.checker_game(sb.Bracket([2, 4], n=4), sb.Bracket([2, 4], n=4))
    >>> print(tikz(first))
    \begin{tikzpicture}...
    """
    if not isinstance(board, Checkerboard):
        raise InputError(f"TikZ pictures are of boards of a checker game, not of {shown(board)}")
    n, row = board.n, board.critical_row
    lines = [rf"\fill[yellow!30] (0,{1 - row}) rectangle ({n},{-row});"] if row else []
    lines += [
        rf"\fill[blue!15] ({j - 1},{1 - i}) rectangle ({j},{-i});"
        for i, j in board.critical_diagonal
    ]
    lines += [rf"\draw[gray] (0,{-n}) grid[step=1] ({n},0);"]
    lines += [rf"\fill ({j - 0.5},{0.5 - i}) circle (0.2);" for i, j in board.black]
    lines += [rf"\draw[red, very thick] ({j - 0.5},{0.5 - i}) circle (0.34);" for i, j in board.red]
    return "\n  ".join([r"\begin{tikzpicture}[x=5mm, y=5mm]", *lines]) + "\n\\end{tikzpicture}\n"
