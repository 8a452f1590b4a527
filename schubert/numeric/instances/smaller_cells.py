"""Equations at a smooth point of a Schubert variety that lies in a smaller Schubert cell.

On a flag manifold the usual elimination may lack a pivot there. So each corner is eliminated on its
own, which gives too many equations, and we choose as many as the codimension. They define a
manifold that holds the variety and has its dimension. So the two agree on any connected piece of
the manifold that has a point of the variety.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
from flint import acb, acb_mat, arb

from schubert.combinatorics.spaces.varieties import Block
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.instances.ball_system import BallSystem
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.spaces.patches import Patch
from schubert.numeric.spaces.plans import Piece, by_corners, corners_of

__all__ = ["pieces_at", "points_near", "system_at"]


def system_at(exact: Enclosures, bits: int, pieces: Sequence[Piece]) -> BallSystem:
    """That of some pieces, in balls of this precision."""
    plan = exact.plan(False)
    return BallSystem(plan, exact.rows(bits, plan.eliminated), pieces=pieces)


def pieces_at(exact: Enclosures, patch: Patch, x: Sequence[acb], bits: int) -> list[Piece]:
    """The plan's eliminations, with the best equations at x in place of those that may fail.

    Raises ZeroDivisionError if too few of them are independent.
    """
    plan = exact.plan(False)
    pieces = [piece for piece in plan.pieces if piece.place not in plan.partial]
    rows = exact.rows(bits, plan.eliminated)
    for place in plan.partial:
        gradients, labels = [], []
        for blocks in by_corners(plan.blocks[place]):
            with suppress(ZeroDivisionError):  # the corner's minors vanish twice
                system = BallSystem(plan, rows, pieces=[Piece(place, blocks)])
                found = system.evaluate(patch, x, derivatives=True)
                gradients += list(balls.objects(found.jacobian * math.prod(found.pivots)))
                labels += [(blocks[0], e) for e in range(found.values.nrows())]
        needed = plan.conditions[plan.eliminated[place]].codimension
        best = [
            labels[i]
            for i, *_ in islice(linalg.pivoted(np.array(gradients).reshape(-1, len(x))), needed)
        ]
        if len(best) < needed:
            raise ZeroDivisionError
        for block in sorted({block for block, _ in best}):
            pieces.append(Piece(place, [block], {e for other, e in best if other == block}))
    return pieces


def points_near(exact: Enclosures, plane: acb_mat, bits: int, depth: int) -> list[acb_mat] | None:
    """For each condition whose elimination may fail, balls around a point of its variety.

    They come from a plane by taking numbers below 2^-depth for 0. None if that gives no such point.
    """
    plan, points = exact.plan(False), []
    for place, rows in zip(
        plan.partial, exact.rows(bits, [plan.eliminated[p] for p in plan.partial])
    ):
        z, tops = _echelon(balls.objects(balls.from_objects(rows) * plane), arb(2) ** -depth)
        if not _meets(tops, plan.blocks[place]):
            return None
        points.append(balls.from_objects(rows).solve(balls.from_objects(z).mid(), nonstop=True))
    return points


def _echelon(z: np.ndarray, tiny: arb) -> tuple[np.ndarray, list[int]]:
    """By column operations from the left; and the row above which each column is exactly 0."""
    tops: list[int] = []
    for column in z.T:
        for i in range(len(z)):
            if i in tops:
                earlier = z[:, tops.index(i)]
                column -= earlier * (column[i] / earlier[i])
            elif abs(column[i]).mid() > tiny:
                break
        column[:i] = acb(0)
        tops.append(i)
    return z, tops


def _meets(tops: list[int], blocks: Sequence[Block]) -> bool:
    """A corner's rank is at most the number of its columns that are not 0."""
    return all(
        sum(i < height for i in tops[:width]) <= rank for height, width, rank in corners_of(blocks)
    )
