"""The subspaces of an instance's flags after a change of coordinates, in double-double balls."""

from __future__ import annotations

import numpy as np

from schubert.numeric.arithmetic.balls import working_precision
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.instances.instance import Instance
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.planes import complements

__all__ = ["Subspaces"]


class Subspaces:
    """The columns in use of the flags whose conditions are not trivial, grouped by their width."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self._inclusion = instance, instance.model.inclusion()
        self._indices = [i for i, matrix in enumerate(instance.used) if matrix.size]
        matrices = [instance.used[i] for i in self._indices]
        widths = [matrix.shape[1] for matrix in matrices]
        self._groups = [
            (group, Balls.stacked([Balls.enclosing(matrices[c]) for c in group]))
            for width in sorted(set(widths))
            for group in [[c for c, other in enumerate(widths) if other == width]]
        ]

    def rough(self, width: int, error: float) -> np.ndarray:
        """Orthonormal bases in doubles, with so many columns, and with about this much error."""
        flags = np.zeros((len(self._indices), len(self._inclusion), width), np.complex128)
        for group, columns in self._groups:
            with np.errstate(all="ignore"):
                vectors = self._inclusion @ columns.doubles
                units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
                bases, triangles = np.linalg.qr(np.nan_to_num(units))
            volumes = abs(np.diagonal(triangles, axis1=1, axis2=2)).prod(axis=1)
            if not (volumes * error > 1e-16).all():
                return self.unitary(Change.identity(self.instance.model)).doubles[..., :width]
            flags[group, :, : columns.shape[2]] = bases
        return flags

    def unitary(self, change: Change) -> Balls:
        """Nearly unitary bases of the flags GN. Arb steps in where double-doubles are too few."""
        n = len(self._inclusion)
        flags = np.empty((len(self._indices), n, n, 5))
        # A change of planes has G at 256 bits already, from its proof of invertibility.
        with working_precision(max(256, 192 + change.loss)):
            matrix = Balls.from_arb(change.on_flags())
        for group, columns in self._groups:
            with np.errstate(all="ignore"):
                bases = (matrix @ columns).preconditioned()
            for place in np.flatnonzero(~(bases.radii < 1e-21).all(axis=(1, 2))):
                basis = Enclosures(self.instance, change).subspace(self._indices[group[place]], 110)
                bases.parts[place] = Balls.from_arb(basis).parts
            whole = Balls.joined([bases, Balls.around(complements(bases.doubles))], 2)
            flags[group] = whole.orthonormal().centres().parts
            flags[group, :, : bases.shape[2]] = bases.parts
        return Balls(flags)
