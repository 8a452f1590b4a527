"""Linear sections of a Grassmannian or of its curves, which need not come from flags.

A hypersurface condition is a linear form in the minors of a curve at q + 1 fixed points. Any forms
in those minors have as many solutions, and are reached from generic conditions along a line.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from schubert.caching import cached_property
from schubert.combinatorics.minors import pluecker
from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.instances.instance import Instance
from schubert.numeric.spaces.changes import Automorphism
from schubert.numeric.spaces.layouts import Layout
from schubert.numeric.spaces.model import Frames
from schubert.numeric.spaces.plans import Plan
from schubert.numeric.spaces.targets import RankEnclosures, RankTarget, balance

__all__ = ["Section", "SectionEnclosures", "balanced_section", "forms_of"]

_ROUNDS = 100
_GROWTH = 1e7  # the condition number up to which doubles can carry the forms


class Section(Instance):
    """An instance whose first `size` conditions give way to forms. Their flags only balance it.

    `hyperplanes` gives one more weighted condition than that, at Arb's working precision, and the
    forms say that all have one value. They must be independent.
    """

    def __init__(
        self,
        instance: Instance,
        size: int,
        hyperplanes: Callable[[], tuple[np.ndarray, Frames]],
        is_real: bool,
        height: int,
    ) -> None:
        super().__init__(instance.problem, instance.matrices, instance.points)
        self.size, self.hyperplanes, self.is_real, self.height = size, hyperplanes, is_real, height


class SectionEnclosures(RankEnclosures):
    """Its other conditions as frames, and its forms made orthonormal."""

    def __init__(self, section: Section, change: Automorphism) -> None:
        super().__init__(section, change)
        self.section, self.used = section, self.used[section.size :]
        self._forms: dict[int, np.ndarray] = {}
        self._extra = 256 + 4 * change.loss

    @cached_property
    def plan(self) -> Plan:
        """See `RankEnclosures`."""
        k, n, q = layout = self.section.layout
        units = np.eye(n)[np.array(list(combinations(range(n), k)))]
        rows = [np.kron(monomials, units) for monomials in layout.monomials(_nodes(q))]
        conditions = self.section.problem.conditions[self.section.size :]
        return Plan(self.change.model, conditions, False, np.concatenate(rows))

    def linear_forms(self, bits: int) -> np.ndarray:
        """See `RankEnclosures`."""
        while bits not in self._forms:
            with balls.working_precision(bits + self._extra):
                (weights, (rows, points)), action = self.section.hyperplanes(), self.change.action()
                rows = rows @ balls.objects(action.flags.inv(nonstop=True))
                points = points @ balls.objects(action.points).T
                forms = forms_of(self.section.layout, Frames(rows, points)) * weights[:, None]
                columns = linalg.orthonormal(balls.from_objects((forms[1:] - forms[:-1]).T))
                if balls.is_accurate(columns, bits):
                    self._forms[bits] = balls.objects(columns).T
                elif self._extra > 2**20:
                    raise ConvergenceError("the linear forms are not proved independent")
                else:
                    self._extra *= 2
        return self._forms[bits]


def balanced_section(section: Section) -> RankTarget:
    """Balance by its flags, and then, if it has only forms, by those."""
    change = balance(section).change
    assert isinstance(change, Automorphism)
    target = RankTarget(SectionEnclosures(section, change))
    if target.exact.used or target.linear_forms is None:
        return target
    factor, n = np.eye(change.model.factor_size, dtype=complex), section.layout.n
    factor[:n, :n] = _evening(section.layout, target.linear_forms, section.is_real)
    return RankTarget(
        SectionEnclosures(section, change.with_factors(np.array([*change.factors, factor])))
    )


def _evening(layout: Layout, forms: np.ndarray, real: bool) -> np.ndarray:
    """Repeat G ← S^(1/2) G, for the moment S of the orthonormal forms, until S is nearly scalar."""
    k, n, _ = layout
    subsets = list(combinations(range(n), k))
    smaller = {rows: b for b, rows in enumerate(combinations(range(n), k - 1))}
    contraction = np.zeros((len(subsets), len(smaller), n))
    for a, rows in enumerate(subsets):
        for j, i in enumerate(rows):
            contraction[a, smaller[rows[:j] + rows[j + 1 :]], i] = (-1) ** j
    total = np.eye(n)
    rounds: list[tuple[float, np.ndarray]] = []
    while len(rounds) < _ROUNDS and np.linalg.cond(total) < _GROWTH:
        vectors = np.tensordot(forms.reshape(-1, len(subsets)), contraction, 1).reshape(-1, n)
        moment = vectors.conj().T @ vectors
        values, vectors = np.linalg.eigh(moment.real if real else moment)
        values = np.maximum(values / values.mean(), 1e-3)
        rounds.append((np.log(values[-1] / values[0]), total))
        if rounds[-1][0] < 0.1:
            break
        total = (vectors * values**0.5) @ vectors.conj().T @ total
        inverse = (vectors * values**-0.5) @ vectors.conj().T
        moved = forms.reshape(-1, len(subsets)) @ pluecker.minors(
            inverse.T[:, subsets].swapaxes(0, 1)
        )
        forms = np.linalg.qr(moved.reshape(forms.shape).T)[0].T
    best = min(spread for spread, _ in rounds)
    return next(factor for spread, factor in rounds if spread <= best + 0.05)


def forms_of(layout: Layout, frames: Frames) -> np.ndarray:
    """The forms det(R Y(x)), for each frame's first k rows R and its point x."""
    minors = pluecker.minors(frames.rows[:, : layout.k].swapaxes(1, 2))
    nodes = _nodes(layout.q).astype(frames.points.dtype)

    def brackets(points: np.ndarray) -> Any:
        return np.outer(points[:, 0], nodes[:, 1]) - np.outer(points[:, 1], nodes[:, 0])

    above, below, forms = brackets(frames.points), brackets(nodes), []
    for d in range(len(nodes)):  # Lagrange's interpolation
        weights = np.delete(above, d, 1) / np.delete(below[d], d)
        forms.append(minors * weights.prod(axis=1)[:, None])
    return np.hstack(forms)


@lru_cache(maxsize=16)
def _nodes(q: int) -> np.ndarray:
    """Real points around the line, with so few bits that their monomials and brackets are exact."""
    angles = np.pi * np.arange(q + 1) / (q + 1)
    return np.round(16 * np.stack([np.cos(angles), np.sin(angles)], axis=1)) / 16
