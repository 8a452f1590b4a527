"""Linear sections of a Grassmannian or of its curves, which need not come from flags.

A hypersurface condition is a linear form in the Plücker coordinates. Any forms in their span have
as many solutions, and are reached from generic conditions along a line.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations, permutations

import numpy as np

from schubert.caching import cached_property
from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import balls
from schubert.numeric.instances import forms as linear
from schubert.numeric.instances.balancing import balance
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.targets import Target
from schubert.numeric.spaces.model import Frames, Model
from schubert.numeric.spaces.plans import Plan, embedding_of, plan_of

__all__ = ["Section", "SectionTarget", "balanced_section", "forms_of"]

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


class SectionTarget(Target):
    """A section after a change of coordinates. All its hypersurfaces are always forms."""

    most_bits = 2**20
    needs_forms = True

    def __init__(self, section: Section, change: Change) -> None:
        super().__init__(section, change)
        self.section = section

    def plan(self, with_forms: bool) -> Plan:
        """It has no guards, since the forms belong to no point of the curve."""
        return plan_of(self.model, self.instance.problem.conditions, False, True)

    @cached_property
    def selection(self) -> linear.Selection:
        """There is one form for each hypersurface, whatever it costs."""
        return linear.of_hypersurfaces(self.plan(True))

    @cached_property
    def is_linear(self) -> bool:
        """Always."""
        return True

    @cached_property
    def rounded(self) -> Frames:
        """The frames in doubles. A section that has only forms needs none."""
        if self.plan(True).eliminated:
            return super().rounded
        n = self.model.space.ambient
        return Frames(np.empty((0, n, n), complex), np.empty((0, self.point(0, 53).nrows())))

    def quick_forms(self, limbs: int) -> None:
        """Only Arb has the hyperplanes."""

    def forms(self, bits: int) -> np.ndarray:
        """Gram-Schmidt on the `raw_forms`."""
        if (forms := super().forms(bits)) is None:
            raise ConvergenceError("the linear forms are not proved independent")
        return forms

    def raw_forms(self, bits: int) -> np.ndarray:
        """The differences of the section's hyperplanes, and then any other hypersurfaces."""
        (weights, (rows, points)), action = self.section.hyperplanes(), self.change.action()
        rows = rows @ balls.objects(action.flags.inv(nonstop=True))
        points = points @ balls.objects(action.points).T if action.points.nrows() else points
        forms = forms_of(self.model, Frames(rows, points)) * weights[:, None]
        others = self.plan(True).linear[self.section.size :]
        further = [forms_of(self.model, self.frames(bits, others))] if others else []
        return np.vstack([forms[1:] - forms[:-1], *further])


def forms_of(model: Model, frames: Frames) -> np.ndarray:
    """The forms det(R Y(x)), for each frame's first k rows R and its point x."""
    rows = model.evaluated(frames)
    return embedding_of(model).forms(rows, np.zeros(len(rows), int), rows)


def balanced_section(section: Section) -> SectionTarget:
    """Balance by its flags, and then, if it has only forms, by those."""
    target = SectionTarget(section, balance(section).change)
    if target.plan(True).eliminated:
        return target
    model, forms = target.model, target.forms(64).astype(complex)
    factor = model.stored(_evening(_alternating(model, forms), section.problem.n, section.is_real))
    return SectionTarget(section, Change(model, np.array([*target.change.factors, factor])))


def _alternating(model: Model, forms: np.ndarray) -> np.ndarray:
    """Each form as an alternating tensor, with one index for each column of the curve."""
    sets = np.array(embedding_of(model).sets[0])
    tensors = np.zeros((len(forms), *[model.shape[0]] * sets.shape[1]), complex)
    for order in permutations(range(sets.shape[1])):
        sign = (-1) ** sum(a > b for a, b in combinations(order, 2))
        tensors[:, *sets.T[list(order)]] = sign * forms
    return tensors


def _evening(tensors: np.ndarray, n: int, real: bool) -> np.ndarray:
    """Repeat G ← S^(1/2) G, for the moment S of the orthonormal forms, until S is nearly scalar."""
    total, shape = np.eye(n), tensors.shape
    rounds: list[tuple[float, np.ndarray]] = []
    while len(rounds) < _ROUNDS and np.linalg.cond(total) < _GROWTH:
        vectors = tensors.reshape(-1, n)
        moment = vectors.conj().T @ vectors
        values, vectors = np.linalg.eigh(moment.real if real else moment)
        values = np.maximum(values / values.mean(), 1e-3)
        rounds.append((np.log(values[-1] / values[0]), total))
        if rounds[-1][0] < 0.1:
            break
        total = (vectors * values**0.5) @ vectors.conj().T @ total
        inverse = (vectors * values**-0.5) @ vectors.conj().T
        for _ in shape[1:]:
            tensors = np.moveaxis((tensors.reshape(-1, n) @ inverse).reshape(shape), -1, 1)
        tensors = np.linalg.qr(tensors.reshape(shape[0], -1).T)[0].T.reshape(shape)
    best = min(spread for spread, _ in rounds)
    return next(factor for spread, factor in rounds if spread <= best + 0.05)
