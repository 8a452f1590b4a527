"""A checker game, from left to right."""

from __future__ import annotations

from typing import Any
from xml.etree.ElementTree import Element

import networkx as nx

from schubert.diagrams.boards import BoardLike, pattern_width, place_board, place_pattern
from schubert.diagrams.layout import MARGIN, layout
from schubert.diagrams.svg import Picture, add, canvas, finished

__all__ = ["game_picture"]


def game_picture(
    game: nx.DiGraph, fold: bool = False, stages: bool = False, patterns: bool = False
) -> Picture:
    """The boards, the tracked moves in bold, and the product's terms. See `schubert.draw`."""
    n, title = game.graph["conditions"][0].n, " ".join(map(str, game.graph["conditions"]))
    if not game:
        root = canvas(40 + 9 * len(title) + 2 * MARGIN, 48, title)
        add(root, "text", f"{title} = 0", x=MARGIN, y=30, font_size=16)
        return finished(root)
    shown = _folded(game) if fold else game
    column = _columns(shown) if fold else {board: board.stage for board in game}
    cell, caption = 18 if n <= 4 else 12, 14 * (fold or stages)
    side = n * cell
    width = side + patterns * pattern_width(next(iter(game)), cell)
    corners = {
        board: (
            MARGIN + column[board] * (width + 46),
            MARGIN + caption + place * (side + 20 + caption * fold),
        )
        for board, place in layout(shown, column.__getitem__).items()
    }
    ends = {b: f"{c if c > 1 else ''}{b.bracket}" for b, c in game.nodes(data="paths") if b.bracket}
    right, bottom = (max(values) for values in zip(*corners.values()))
    root = canvas(
        right + width + 9 * max(map(len, ends.values())) + 24, MARGIN + side + bottom, title
    )
    for parent, child, move in shown.edges(data="move"):
        (x1, y1), (x2, y2) = corners[parent], corners[child]
        _edge(root, x1 + width, y1 + side / 2, x2, y2 + side / 2, move.is_tracked, move.swaps)
    tops = {board.stage: board for board in sorted(shown, key=lambda b: -corners[b][1])}
    for board, (x, y) in corners.items():
        place_board(root, board, x, y, cell)
        if patterns:
            place_pattern(root, board, x + side, y, cell)
        if fold or (stages and tops[board.stage] == board):
            add(
                root,
                "text",
                f"stage {board.stage}",
                x=x,
                y=y - 5 if fold else 18,
                font_size=11,
                fill="#555",
            )
        if board in ends:
            add(root, "text", ends[board], x=x + width + 8, y=y + side / 2 + 5, font_size=16)
    return finished(root)


def _edge(
    root: Element, x1: float, y1: float, x2: float, y2: float, tracked: bool, swaps: bool
) -> None:
    curve = f"M{x1:g} {y1:g}C{x1 + 24:g} {y1:g} {x2 - 24:g} {y2:g} {x2:g} {y2:g}"
    colour, weight = ("black", 2.2) if tracked else ("#999", 1.0)
    add(root, "path", d=curve, fill="none", stroke=colour, stroke_width=weight)
    if swaps:
        above = y2 - 6 if y2 <= y1 else y2 + 14
        add(root, "text", "swap", x=x2 - 3, y=above, font_size=11, text_anchor="end")


def _folded(game: nx.DiGraph) -> nx.DiGraph:
    """The game without the boards whose move only changes coordinates, but for the first."""

    def stays(board: Any) -> bool:
        return not board.stage or not board.moves or board.moves[0].is_tracked

    folded = nx.DiGraph()
    folded.add_nodes_from(filter(stays, game))
    for board in list(folded):
        for move in board.moves:
            child = move.child
            while not stays(child):
                child = child.moves[0].child
            folded.add_edge(board, child, move=move)
    return folded


def _columns(folded: nx.DiGraph) -> dict[BoardLike, int]:
    """Each board in the column after its last parent's."""
    return {b: i for i, layer in enumerate(nx.topological_generations(folded)) for b in layer}
