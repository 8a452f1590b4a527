"""An instance in balanced coordinates, as paths end at it and as proofs are about it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from schubert.caching import cached_property
from schubert.numeric.arithmetic import balls
from schubert.numeric.arithmetic.exact import bits_of
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.refinement import InChart, in_mpmath, newton, newton_in_any_cell
from schubert.numeric.instances.subspaces import Bases, Subspaces
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.model import Frames
from schubert.numeric.spaces.patches import patch_of
from schubert.numeric.spaces.planes import Rank
from schubert.numeric.spaces.plans import PlannedSystem

__all__ = ["FINEST", "Target"]

#: The bits to which Arb encloses what the kernels are to read.
FINEST = 110
#: The bits that flags and forms need, for work in doubles and in double-doubles.
_BITS = {1: 54, 2: 80}


class Target(Enclosures):
    """Enclosures that the kernels can read too. Double-doubles spare Arb wherever they suffice.

    Its `Bases` may be `shared` with other instances, and are then given with its place among them.
    """

    def __init__(
        self, instance: Instance, change: Change, shared: tuple[Bases, int] | None = None
    ) -> None:
        super().__init__(instance, change)
        #: If it is set, whether a path that went from one plane to another is of no more interest.
        self.diverges: Callable[[Balls, Balls], bool] | None = None
        #: If it is set, an orthonormal plane that is known to be a double solution.
        self.double: np.ndarray | None = None
        self._shared: Bases | None = shared[0] if shared else None
        self._place = shared[1] if shared else 0
        self._rows: dict[tuple[int, ...], Balls] = {}
        self._linear_forms: dict[int, Balls | None] = {}

    @cached_property
    def unitary(self) -> np.ndarray:
        """For each flag, a unitary matrix in doubles that nearly begins with its `subspace`."""
        return self._bases.unitary[self._place].doubles

    @cached_property
    def quick(self) -> Balls | None:
        """The matrices R, if the space can give them without Arb."""
        return None if self._bases.rows is None else self._bases.rows[self._place]

    @cached_property
    def rounded(self) -> Frames:
        """The frames in doubles."""
        if self.quick is None:
            return super().rounded
        return Frames(self.quick.doubles, np.empty((len(self.used), 0), complex))

    @property
    def ranks(self) -> list[Rank]:
        """What the conditions say, in doubles."""
        plan = self.plan(False)
        return plan.ranks(self.model.evaluated(self.rounded)[plan.eliminated])

    @cached_property
    def is_linear(self) -> bool:
        """Whether there are forms, and they are either cheap or needed."""
        if self.selection is None:
            return False
        is_cheap = sum(self.selection.plan.embedding.sizes) <= self.model.few_coordinates
        return (is_cheap or self.needs_forms) and self.forms_in_balls(1) is not None

    @property
    def rounded_forms(self) -> np.ndarray:
        """The orthonormal forms in doubles, for a target that has them."""
        forms = self.forms_in_balls(1)
        assert forms is not None
        return forms.doubles

    def rows_in_balls(self, limbs: int, chosen: Sequence[int]) -> Balls:
        """The matrices R of some conditions, for a kernel with so many limbs."""
        if self.quick is not None and self.quick.is_accurate(_BITS[limbs]):
            return self.quick[list(chosen)]
        if (key := tuple(chosen)) not in self._rows:
            self._rows[key] = Balls.enclosing(self.rows(FINEST, chosen))
        return self._rows[key]

    def forms_in_balls(self, limbs: int) -> Balls | None:
        """The orthonormal forms, for a kernel with so many limbs."""
        if limbs not in self._linear_forms:
            forms = self.quick_forms(limbs)
            is_good = forms is not None and forms.is_accurate(_BITS[limbs])
            self._linear_forms[limbs] = forms if is_good else self._finest_forms
        return self._linear_forms[limbs]

    def quick_forms(self, limbs: int) -> Balls | None:
        """The orthonormal forms without Arb, if they can be had so. They may be inaccurate."""
        if self.quick is None or self.selection is None:
            return None
        if self.quick.is_accurate(_BITS[limbs]) and not self.selection.is_reduced:
            return self._bases.forms[self._place]
        return self.selection.in_balls(self.rows_in_balls(limbs, range(len(self.used)))[None])[0]

    def planned(self, limbs: int) -> PlannedSystem:
        """The equations, for a prover with so many limbs."""
        forms = self.forms_in_balls(limbs) if self.is_linear else None
        plan = self.plan(forms is not None)
        rows = self.rows_in_balls(limbs, plan.eliminated).records[None]
        return PlannedSystem.of(plan, rows, None if forms is None else forms.records[None])

    @cached_property
    def resolution(self) -> int:
        """The digits of 1 - t to which an endgame goes.

        A limit has half of them, and must keep those of a double on its way through G⁻¹.
        """
        return max(60 + 4 * self.instance.height, 32 + 2 * self.change.loss // 3)

    def confirmed(self, plane: Balls, conditioning: float) -> np.ndarray | None:
        """In mpmath numbers, the regular solution of about this conditioning that is at a plane.

        None if Newton's method in Arb finds none.
        """
        digits = 3 * int(np.log10(conditioning)) + 18  # as in the mpmath engine
        digits = max(digits, self.change.loss // 2 + 30)  # which G⁻¹ then needs no more than
        bits = bits_of(digits)

        def solution() -> InChart:
            chart, x = newton(self, plane.to_arb().mid(), bits, spare=bits // 3 + 40)
            # Schur complements can look regular where a pivot vanishes, but no solution is.
            system = self.system(bits + bits // 3 + 40, self.forms(128) is not None)
            around = balls.widened(x, bits - 8).entries()
            system.evaluate(patch_of(self.model, chart), around, None, True).jacobian.inv()
            return chart, x

        return in_mpmath(self.model, solution, digits, bits)

    def in_smaller_cell(self, plane: np.ndarray) -> np.ndarray | None:
        """In mpmath numbers, a regular solution by a plane at which a pivot may vanish, if any."""
        bits = bits_of(digits := self.change.loss // 2 + 60)
        solution = partial(newton_in_any_cell, self, balls.unrounded(plane), bits, bits // 3)
        return in_mpmath(self.model, solution, digits, bits)

    @cached_property
    def _finest_forms(self) -> Balls | None:
        forms = self.forms(FINEST)
        return None if forms is None else Balls.enclosing(forms)

    @cached_property
    def _bases(self) -> Bases:
        return self._shared or Bases(Subspaces([self.instance]), [self.change])
