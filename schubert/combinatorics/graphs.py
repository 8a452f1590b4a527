"""The graph class of games and posets."""

from __future__ import annotations

import networkx as nx

__all__ = ["Graph"]


class Graph(nx.DiGraph):
    """A plain `networkx.DiGraph` that also shows itself in notebooks, if it is small enough."""

    def __repr__(self) -> str:
        kind = self.graph.get("kind", "graph")
        return f"<{kind}: a DiGraph with {len(self)} nodes and {self.size()} edges>"

    def _repr_svg_(self) -> str | None:
        from schubert import draw

        return draw(self) if 0 < len(self) <= 400 else None
