"""An instance in the coordinates of a change G, in the arrays that the kernels read."""

from __future__ import annotations

from functools import cached_property
from math import comb
from typing import Any

import numpy as np

from schubert.combinatorics import pluecker
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.enclosures import Enclosures, hypersurfaces
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.planes import adjoint, complements
from schubert.numeric.kernel.systems import System, system_of
from schubert.numeric.simd.ball_arrays import Balls

__all__ = ["Balanced", "Subspaces"]

#: The bits to which flags and forms are enclosed, for work in doubles and in double-doubles.
_BITS = {1: 54, 2: 92}
_FEW_COORDINATES = 35  # up to here, forms are evaluated as quickly as determinants
_DEPENDENT = 1e-3  # the singular value of the unit forms below which they are worth their cost


class Subspaces:
    """The columns in use of an instance's flags, in double-double balls, grouped by their width."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        widths = [matrix.shape[1] for matrix in instance.used]
        self._groups = [
            (group, Balls.stacked([Balls.enclosing(instance.used[i]) for i in group]))
            for width in sorted(set(widths))
            for group in [[i for i, other in enumerate(widths) if other == width]]
        ]

    def unitary(self, change: Change) -> Balls:
        """Nearly unitary bases of the flags GN. Arb steps in where double-doubles are too few."""
        n = self.instance.problem.n
        flags = np.empty((len(self.instance.used), n, n, 5))
        for group, columns in self._groups:
            with np.errstate(all="ignore"):
                bases = (change.balls @ columns).preconditioned()
            for place in np.flatnonzero(~(bases.radii < 1e-21).all(axis=(1, 2))):
                basis = Enclosures(self.instance, change).subspace(group[place], 110)
                bases.parts[place] = Balls.from_arb(basis).parts
            whole = Balls.joined([bases, Balls.around(complements(bases.doubles))], 2)
            flags[group] = whole.orthonormal().centres().parts
            flags[group, :, : bases.shape[2]] = bases.parts
        return Balls(flags)


class Balanced:
    """The flags GN made unitary, and the orthonormal forms of their hypersurface conditions.

    Nearby flags have nearly dependent forms. That, and not the geometry, is what makes most
    clustered instances ill conditioned, and orthonormal forms have the same solutions.

    Attributes
    ----------
    inverses : the inverses of the unitary flags, in doubles
    """

    def __init__(
        self, instance: Instance, change: Change, subspaces: Subspaces | None = None
    ) -> None:
        self.instance, self.change = instance, change
        self._inverses = (subspaces or Subspaces(instance)).unitary(change).unitary_inverse()
        self.inverses = self._inverses.doubles
        self._enclosed: dict[tuple[int, bool], tuple[Balls, Balls | None]] = {}

    @cached_property
    def exact(self) -> Enclosures:
        """The same flags and forms to any precision."""
        pairs = zip(adjoint(self.inverses), self.instance.used)
        return Enclosures(self.instance, self.change, [q[:, m.shape[1] :] for q, m in pairs])

    @cached_property
    def dependence(self) -> float:
        """The least singular value of the unit forms, if it is above 10⁻⁸; else something less."""
        problem = self.instance.problem
        if not (chosen := hypersurfaces(problem)):
            return 1.0
        rows = self.inverses[chosen, -problem.k :]
        gram = np.linalg.det(rows[:, None] @ adjoint(rows))  # by Cauchy and Binet
        return float(max(np.linalg.eigvalsh(gram)[0], 0) ** 0.5)

    @cached_property
    def forms(self) -> np.ndarray | None:
        """The orthonormal forms in doubles, if they are independent and worth their cost."""
        problem = self.instance.problem
        few = comb(problem.n, problem.k) <= _FEW_COORDINATES
        if not hypersurfaces(problem) or not (few or self.dependence < _DEPENDENT):
            return None
        forms = self._balls(1, True)[1]
        return None if forms is None else forms.doubles

    def system(
        self, limbs: int, starts: tuple[np.ndarray, np.ndarray | None] | None = None
    ) -> System:
        """The equations in balls. With `starts`, flags and forms move here from those."""
        problem = self.instance.problem
        with_forms = self.forms is not None if starts is None else starts[1] is not None
        inverses, forms = self._balls(limbs, with_forms)
        return system_of(
            problem.k,
            problem.n,
            problem.conditions,
            inverses.records,
            None if forms is None else forms.records,
            None if starts is None else self.inverses - starts[0],
            None if starts is None or forms is None else forms.doubles - starts[1],
        )

    @cached_property
    def resolution(self) -> int:
        """The digits of 1 - t to which an endgame goes.

        A limit has half of them, and must keep those of a double on its way through G⁻¹.
        """
        return max(60 + 4 * self.instance.height, 32 + 2 * self.change.loss // 3)

    def inverses_in(self, context: Any) -> np.ndarray:
        """`inverses` in the numbers of an mpmath context."""
        inverses = self.exact.inverses(context.prec)
        return np.array([numbers.multiprecision(inverse, context) for inverse in inverses])

    def forms_in(self, context: Any) -> np.ndarray:
        """`forms` likewise."""
        return numbers.multiprecision(self.exact.forms(context.prec), context)

    def _balls(self, limbs: int, with_forms: bool) -> tuple[Balls, Balls | None]:
        if (limbs, with_forms) not in self._enclosed:
            inverses, forms = self._inverses, None
            if not inverses.is_accurate(_BITS[limbs]):
                inverses = Balls.stacked(list(map(Balls.from_arb, self.exact.inverses(110))))
            if with_forms:
                problem = self.instance.problem
                rows = inverses[hypersurfaces(problem), -problem.k :].transposed()
                with np.errstate(all="ignore"):
                    forms = pluecker.minors(rows).transposed().preconditioned().transposed()
                if not forms.is_accurate(_BITS[limbs]):
                    exact = self.exact.forms(110)
                    forms = None if exact is None else Balls.from_arb(exact)
            self._enclosed[limbs, with_forms] = inverses, forms
        return self._enclosed[limbs, with_forms]
