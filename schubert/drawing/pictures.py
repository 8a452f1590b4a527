"""`draw`: the picture of whatever has one."""

from __future__ import annotations

import os
from typing import Any

import networkx as nx

from schubert.checks import file_name, limits, shown
from schubert.combinatorics.boards import Checkerboard
from schubert.drawing.boards import board_picture
from schubert.drawing.graphs import game_picture, poset_picture
from schubert.errors import InputError
from schubert.storage.files import write_text

__all__ = ["draw"]


def draw(subject: Any, path: str | os.PathLike[str] | None = None) -> str:
    """A board, a checker game or a poset as SVG, which is also written to `path` if given.

    On a board the critical row is yellow and the critical diagonal blue. In a game the moves
    that need a homotopy are bold. In a poset the brackets that no solution reaches are grey.

    Examples
    --------
    >>> import schubert as sb
    >>> draw(sb.Problem("[2 4]^4").poset())[:4]
    '<svg'
    """
    if path is not None and os.path.splitext(file_name(path))[1].lower() not in (".svg", ""):
        raise InputError(f"the picture is SVG, so its file must be named *.svg, not {path}")
    kind = subject.graph.get("kind") if isinstance(subject, nx.DiGraph) else None
    if isinstance(subject, Checkerboard):
        picture = board_picture(subject)
    elif kind == "game" or (kind == "poset" and len(subject)):
        limits.enforce("terms", 100 * len(subject), "the picture weighs as much as {} terms")
        picture = game_picture(subject) if kind == "game" else poset_picture(subject)
    else:
        raise InputError(f"expected a board, a checker game or a poset, not {shown(subject)}")
    if path is not None:
        write_text(path, picture)
    return picture
