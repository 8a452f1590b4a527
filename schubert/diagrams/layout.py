"""Games and posets as layered pictures."""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby
from statistics import fmean
from typing import Any

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

from schubert.drawing.boards import RED, place_board
from schubert.drawing.svg import Picture, add, canvas, finished

__all__ = ["game_picture", "poset_picture"]

_MARGIN = 16


def game_picture(game: nx.DiGraph) -> Picture:
    """The stages from left to right, the tracked moves in bold, and the product's terms."""
    n, title = game.graph["conditions"][0].n, " ".join(map(str, game.graph["conditions"]))
    if not game:
        root = canvas(40 + 9 * len(title) + 2 * _MARGIN, 48, title)
        add(root, "text", f"{title} = 0", x=_MARGIN, y=30, font_size=16)
        return finished(root)
    cell = 18 if n <= 4 else 12
    side, last = n * cell, max(board.stage for board in game)
    places = _layout(game, lambda board: board.stage)
    corners = {
        board: (_MARGIN + board.stage * (side + 46), _MARGIN + place * (side + 20))
        for board, place in places.items()
    }
    ends = {b: f"{c if c > 1 else ''}{b.bracket}" for b, c in game.nodes(data="paths") if b.bracket}
    width = 2 * _MARGIN + last * (side + 46) + side + 9 * max(map(len, ends.values()), default=0)
    root = canvas(width + 8, _MARGIN + side + max(y for _, y in corners.values()), title)
    for parent, child, move in game.edges(data="move"):
        (x1, y1), (x2, y2) = corners[parent], corners[child]
        x1, y1, y2 = x1 + side, y1 + side / 2, y2 + side / 2
        curve = f"M{x1:g} {y1:g}C{x1 + 24:g} {y1:g} {x2 - 24:g} {y2:g} {x2:g} {y2:g}"
        colour, weight = ("black", 2.2) if move.is_tracked else ("#999", 1.0)
        add(root, "path", d=curve, fill="none", stroke=colour, stroke_width=weight)
        if move.swaps:
            above = y2 - 6 if y2 <= y1 else y2 + 14
            add(root, "text", "swap", x=x2 - 3, y=above, font_size=11, text_anchor="end")
    for board, (x, y) in corners.items():
        place_board(root, board, x, y, cell)
        if board in ends:
            add(root, "text", ends[board], x=x + side + 8, y=y + side / 2 + 5, font_size=16)
    return finished(root)


def poset_picture(poset: nx.DiGraph) -> Picture:
    """The levels from the top down: each bracket with its multiplicity, and edges with theirs."""
    nodes, conditions = poset.nodes, poset.graph["conditions"]
    labels = {w: f"{c if c > 1 else ''}{w}" for w, c in nodes(data="multiplicity")}
    spacing, rise = 9 * max(map(len, labels.values())) + 14, 64
    left = _MARGIN + 9 * max(len(str(tau)) for tau in conditions) + spacing / 2
    places = _layout(poset, lambda omega: nodes[omega]["level"])
    points = {w: (left + p * spacing, 28 + nodes[w]["level"] * rise) for w, p in places.items()}
    right, bottom = (max(values) for values in zip(*points.values()))
    root = canvas(right + spacing / 2 + _MARGIN, bottom + 20, " ".join(map(str, conditions)))
    for level, tau in enumerate(conditions[1:]):
        y = 28 + (level + 0.5) * rise
        add(root, "text", f"· {tau}", x=_MARGIN / 2, y=y, font_size=13, fill="#666")
    for omega, sigma, c in poset.edges(data="multiplicity"):
        (x1, y1), (x2, y2) = points[omega], points[sigma]
        colour = "#555" if nodes[sigma]["solutions"] else "#ccc"
        add(root, "line", x1=x1, y1=y1 + 8, x2=x2, y2=y2 - 18, stroke=colour)
        if c > 1:
            x, y = (x1 + x2) / 2, (y1 + y2) / 2 - 5
            add(root, "circle", cx=x, cy=y, r=8, fill="white")
            add(root, "text", str(c), x=x, y=y + 4, font_size=13, fill=RED, text_anchor="middle")
    for omega, (x, y) in points.items():
        colour = "black" if nodes[omega]["solutions"] else "#999"
        add(root, "text", labels[omega], x=x, y=y, font_size=16, fill=colour, text_anchor="middle")
    return finished(root)


def _layout(graph: nx.DiGraph, layer_of: Callable[[Any], int]) -> dict[Any, float]:
    """Places within the layers, at least 1 apart, each as near its neighbours' mean as can be."""
    layers = [list(layer) for _, layer in groupby(sorted(graph, key=layer_of), layer_of)]
    places = {node: float(i) for layer in layers for i, node in enumerate(layer)}
    for neighbours, order in [(graph.pred, 1), (graph.succ, -1)] * 3 + [(graph.pred, 1)]:
        for layer in layers[::order]:
            wishes = {v: fmean(places[u] for u in neighbours[v] or [v]) for v in layer}
            layer.sort(key=wishes.__getitem__)
            steps = np.arange(len(layer))
            fitted = isotonic_regression([wishes[v] for v in layer] - steps).x + steps
            places.update(zip(layer, fitted.tolist()))
    least = min(places.values())
    return {node: place - least for node, place in places.items()}
