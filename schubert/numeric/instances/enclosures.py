"""An instance in the coordinates of a change G, enclosed in Arb's balls to any precision."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import acb, acb_mat

from schubert.caching import cached_property
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic.exact import as_exact
from schubert.numeric.instances import forms as linear
from schubert.numeric.instances.ball_system import BallSystem
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance
from schubert.numeric.spaces.model import Frames
from schubert.numeric.spaces.planes import complements
from schubert.numeric.spaces.plans import Plan, plan_of

__all__ = ["Enclosures"]

_DEPENDENT = 1e-3  # the singular value of the unit forms below which they are worth their cost


class Enclosures:
    """The `Frames` of the flags GN, the orthonormal forms of its hypersurfaces, and its system.

    Balls of any precision hold the same exact matrices. This uses no kernel.

    Attributes
    ----------
    used : the positions of the conditions that are not trivial. Frames and plans count only those.
    """

    #: The bits past which forms that are not proved independent count as dependent.
    most_bits = 4096

    def __init__(self, instance: Instance, change: Change) -> None:
        self.instance, self.change, self.model = instance, change, change.model
        self.used = [i for i, omega in enumerate(instance.problem.conditions) if omega.codimension]
        self._frames: dict[tuple[int, int], tuple[np.ndarray, list[acb]]] = {}
        self._forms: dict[int, np.ndarray | None] = {}
        self._systems: dict[tuple[int, bool], BallSystem] = {}

    @cached_property
    def keeps_reality(self) -> bool:
        """Whether a matrix in these coordinates is real exactly if the user's solution is.

        That needs the change, and any base points with their flags, to be real.
        """
        bases = (z for point, flag in self.instance.bases for z in (point, *as_exact(flag).flat))
        return self.change.is_real and all(isinstance(z, Fraction) for z in bases)

    def plan(self, with_forms: bool) -> Plan:
        """Which equations stand for each condition."""
        return plan_of(self.model, self.instance.problem.conditions, True, with_forms)

    def subspace(self, index: int, bits: int, width: int | None = None) -> acb_mat:
        """An orthonormal basis of so many columns of a flag; by default, of those in use."""
        columns = self.instance.matrices[index][:, : width or self.instance.used[index].shape[1]]
        return self.instance.orthonormal(index, columns, bits, self.change.on_flags)

    def point(self, index: int, bits: int) -> acb_mat:
        """The point of a curve's condition, as a unit column; on other spaces, an empty one."""
        if self.instance.points is None:
            return acb_mat(0, 1)
        column = self.instance.points[index, :, None]
        return self.instance.orthonormal(index, column, bits, self.change.on_points)

    @cached_property
    def unitary(self) -> np.ndarray:
        """For each flag, a unitary matrix in doubles that nearly begins with its `subspace`."""
        bases = [balls.doubles(self.subspace(i, 64)) for i in self.used]
        return np.array([np.hstack([basis, complements(basis)]) for basis in bases])

    def frames(self, bits: int, chosen: Sequence[int] | None = None) -> Frames:
        """Those of some conditions, or of all, with radii of about 2^-bits."""
        chosen = range(len(self.used)) if chosen is None else chosen
        rows, points = zip(*(self._frame(c, bits) for c in chosen))
        return Frames(np.array(rows), np.array(points, object))

    @cached_property
    def rounded(self) -> Frames:
        """The frames in doubles."""
        return Frames(*(part.astype(complex) for part in self.frames(110)))

    def rows(self, bits: int, chosen: Sequence[int] | None = None) -> np.ndarray:
        """The matrices R of some conditions, or of all."""
        if chosen is not None and not chosen:
            return np.empty((0, 1, self.model.shape[0]), object)
        frames = self.frames(bits, chosen)
        with balls.working_precision(bits + 32):
            return self.model.evaluated(frames)

    @cached_property
    def selection(self) -> linear.Selection | None:
        """The minors on which the forms rest, if there are to be any."""
        if not linear.are_affordable(plan := self.plan(True)):
            return None
        return linear.with_near_conditions(plan, self.model.evaluated(self.rounded))

    @cached_property
    def needs_forms(self) -> bool:
        """Whether the conditions are nearly dependent, in a way that forms would mend."""
        if self.selection is None:
            return False
        rows = self.model.evaluated(self.rounded)
        return self.selection.is_reduced or self.selection.independence(rows) <= _DEPENDENT

    def forms(self, bits: int) -> np.ndarray | None:
        """Gram-Schmidt on the forms of the hypersurfaces; None unless they are independent."""
        if bits not in self._forms:
            dependent = any(forms is None for forms in self._forms.values())
            forms = None if dependent or not self.selection else self._orthonormal(bits)
            if forms is None and self.selection and self.selection.is_reduced:
                self.selection = linear.of_hypersurfaces(self.selection.plan)
                forms = self._orthonormal(bits)
            self._forms[bits] = forms
        return self._forms[bits]

    def raw_forms(self, bits: int) -> np.ndarray:
        """The forms before Gram-Schmidt. Arb's working precision is to be that of `bits`."""
        assert self.selection is not None
        return self.selection.forms(self.rows(bits), self.model.evaluated(self.rounded))

    def system(self, bits: int, with_forms: bool = False) -> BallSystem:
        """The square system, in balls of this precision."""
        if (bits, with_forms) not in self._systems:
            plan = self.plan(with_forms)
            forms = self.forms(bits) if plan.linear else None
            rows = self.rows(bits, plan.eliminated)
            self._systems[bits, with_forms] = BallSystem(plan, rows, forms)
        return self._systems[bits, with_forms]

    def _frame(self, c: int, bits: int) -> tuple[np.ndarray, list[acb]]:
        if (c, bits) not in self._frames:
            index = self.used[c]
            omega = self.instance.problem.conditions[index]
            columns = self.subspace(index, bits + 16)
            with balls.working_precision(bits + 64):
                rows = self.model.frame(omega, balls.objects(columns), self.unitary[c])
            self._frames[c, bits] = rows, self.point(index, bits).entries()
        return self._frames[c, bits]

    def _orthonormal(self, bits: int) -> np.ndarray | None:
        extra = 256
        while extra <= self.most_bits:
            with balls.working_precision(bits + extra):
                columns = linalg.orthonormal(balls.from_objects(self.raw_forms(bits + extra).T))
                forms = balls.objects(columns).T[-len(self.plan(True).linear) :]
                if balls.is_accurate(balls.from_objects(forms), bits):
                    return forms
            extra *= 4
        return None
