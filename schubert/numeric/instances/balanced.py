"""An instance in the coordinates of a change G, in the arrays that the kernels read."""

from __future__ import annotations

from math import comb
from typing import Any

import numpy as np
from flint import acb, arb

from schubert.caching import cached_property
from schubert.errors import ConvergenceError
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.enclosures import Enclosures, Exactly
from schubert.numeric.instances.forms import hypersurfaces
from schubert.numeric.instances.geometry import Geometry
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.refinement import newton
from schubert.numeric.kernel.systems import System, system_of
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.planes import adjoint, complements

__all__ = ["Balanced", "Subspaces", "Target"]

#: The bits to which flags and forms are enclosed, for work in doubles and in double-doubles.
_BITS = {1: 54, 2: 80}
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

    def rough(self, width: int, error: float) -> np.ndarray:
        """Orthonormal bases in doubles, with so many columns, and with about this much error."""
        n = self.instance.problem.n
        flags = np.zeros((len(self.instance.used), n, width), np.complex128)
        for group, columns in self._groups:
            with np.errstate(all="ignore"):
                units = columns.doubles / np.linalg.norm(columns.doubles, axis=1, keepdims=True)
                bases, triangles = np.linalg.qr(np.nan_to_num(units))
            volumes = abs(np.diagonal(triangles, axis1=1, axis2=2)).prod(axis=1)
            if not (volumes * error > 1e-16).all():
                return self.unitary(Change.identity(n)).doubles[..., :width]
            flags[group, :, : columns.shape[2]] = bases
        return flags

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


class Target:
    """An instance on any space in the coordinates of a change, as paths and proofs need it."""

    instance: Instance
    change: Change
    geometry: Geometry

    @property
    def exact(self) -> Exactly:
        """The same to any precision."""
        raise NotImplementedError

    def system(self, limbs: int) -> Any:
        """The equations in balls, for a kernel with so many limbs."""
        raise NotImplementedError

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
        bits = numbers.bits_of(digits)
        with balls.working_precision(bits):
            try:
                chart, x = newton(self.exact, plane.to_arb().mid(), bits, spare=bits // 3 + 40)
                # Nor is a solution regular at which a pivot vanishes.
                side = arb(0, arb(2) ** (8 - bits))
                near = self.geometry.chart_matrix(chart, [z + acb(side, side) for z in x.entries()])
                system = self.exact.system(bits + bits // 3 + 40, self.exact.forms(128) is not None)
                system.values(system.freeze(near.mid(), chart), near)
            except (ConvergenceError, ZeroDivisionError):
                return None
            basis = linalg.orthonormal(self.geometry.chart_matrix(chart, x.entries()))
        from schubert.numeric.arithmetic.multiprecision import context_of

        return balls.multiprecision(basis, context_of(digits))


class Balanced(Target):
    """The flags GN made unitary, and the orthonormal forms of their hypersurface conditions.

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
        self.geometry = Geometry(instance.problem.k, instance.problem.n)
        self._enclosed: dict[tuple[int, bool], tuple[Balls, Balls | None]] = {}

    @cached_property
    def exact(self) -> Enclosures:
        """The same flags and forms to any precision."""
        return Enclosures(self.instance, self.change, self.inverses)

    @cached_property
    def forms(self) -> np.ndarray | None:
        """The orthonormal forms in doubles, if they are independent and worth their cost."""
        problem = self.instance.problem
        if not (chosen := hypersurfaces(problem)):
            return None
        if comb(problem.n, problem.k) > _FEW_COORDINATES:
            rows, minors = self.inverses[chosen, -problem.k :], self.exact.minors
            gram = np.linalg.det(rows[:, None] @ adjoint(rows))  # by Cauchy and Binet
            if np.linalg.eigvalsh(gram)[0] > _DEPENDENT**2 and len(minors.rows) == minors.last:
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

    def inverses_in(self, context: Any) -> np.ndarray:
        """`inverses` in the numbers of an mpmath context."""
        inverses = self.exact.inverses(context.prec)
        return np.array([balls.multiprecision(inverse, context) for inverse in inverses])

    def forms_in(self, context: Any) -> np.ndarray:
        """`forms` likewise."""
        return balls.multiprecision(self.exact.forms(context.prec), context)

    def _balls(self, limbs: int, with_forms: bool) -> tuple[Balls, Balls | None]:
        if (limbs, with_forms) not in self._enclosed:
            inverses, forms = self._inverses, None
            if not inverses.is_accurate(_BITS[limbs]):
                inverses = Balls.stacked(list(map(Balls.from_arb, self.exact.inverses(110))))
            if with_forms:
                minors = self.exact.minors
                with np.errstate(all="ignore"):
                    forms = minors.forms(inverses).transposed().preconditioned().transposed()
                forms = forms[-minors.last :]
                if not forms.is_accurate(_BITS[limbs]):
                    exact = self.exact.forms(110)
                    forms = None if exact is None else Balls.from_arb(exact)
            self._enclosed[limbs, with_forms] = inverses, forms
        return self._enclosed[limbs, with_forms]
