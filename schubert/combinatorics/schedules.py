"""The order in which the boards of a whole poset are solved."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx

from schubert.combinatorics.boards import Checkerboard
from schubert.combinatorics.brackets import Bracket, unchecked
from schubert.combinatorics.games import tracked_game
from schubert.combinatorics.products import multiply

__all__ = ["Level", "schedule"]


class Level(NamedTuple):
    """The games between two ranks of the poset, cut down to what a solution reaches.

    Attributes
    ----------
    position : that of the condition that these games resolve
    game : as from `tracked_game`; each node has its number of `solutions`
    tops : the brackets at which the games open
    waves : the boards, in lists such that each needs only the lists before it
    """

    position: int
    game: nx.DiGraph
    tops: list[Bracket]
    waves: list[list[Checkerboard]]

    @property
    def paths(self) -> int:
        """The number of paths that are tracked."""
        return sum(self.game.nodes[board]["solutions"] for wave in self.waves for board in wave)


def schedule(conditions: Sequence[Bracket]) -> list[Level]:
    """The levels that need homotopies, from the bottom up, for nontrivial conditions.

    >>> sum(level.paths for level in schedule([Bracket([2, 4], n=4)] * 4))
    6
    """
    n, bottom = conditions[0].n, conditions[-1].dual
    ranks = [{tuple(conditions[0]): 1}]
    for tau in conditions[1:-2]:
        ranks.append(multiply(ranks[-1], tuple(tau), n, floor=tuple(bottom)))
    levels, below = [], {bottom: 1}
    for index in range(len(conditions) - 2, 0, -1):
        tops = [unchecked(omega, n) for omega in sorted(ranks[index - 1])]
        game = tracked_game(tops, conditions[index])
        waves = _count_and_prune(game, below)
        below = {omega: game.nodes[omega]["solutions"] for omega in tops if omega in game}
        levels.append(Level(index, game, list(below), waves))
    return levels


def _count_and_prune(game: nx.DiGraph, below: dict[Bracket, int]) -> list[list[Checkerboard]]:
    waves: list[list[Checkerboard]] = []
    solutions: dict[Bracket | Checkerboard, int] = dict(below.items())
    depth = dict.fromkeys(solutions, 0)
    for node in reversed(list(nx.topological_sort(game))):
        if children := [child for child in game.successors(node) if child in solutions]:
            solutions[node] = sum(solutions[child] for child in children)
            depth[node] = 1 + max(depth[child] for child in children)
            if isinstance(node, Checkerboard):
                waves += [[] for _ in range(depth[node] - len(waves))]
                waves[depth[node] - 1].append(node)
    game.remove_nodes_from([node for node in game if node not in solutions])
    nx.set_node_attributes(game, solutions, "solutions")
    return waves
