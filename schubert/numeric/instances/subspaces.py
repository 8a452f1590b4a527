"""The subspaces of an instance's flags after a change of coordinates, in double-double balls."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from schubert.numeric.arithmetic.balls import working_precision
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.enclosures import Enclosures
from schubert.numeric.instances.instance import Instance
from schubert.numeric.simd.ball_arrays import Balls
from schubert.numeric.spaces.planes import complements

__all__ = ["Subspaces"]


class Subspaces:
    """Of the flags whose conditions are not trivial, so many columns; by default, those in use."""

    def __init__(self, instance: Instance, widths: Sequence[int] = ()) -> None:
        self.instance, self._inclusion = instance, instance.model.inclusion()
        self._indices = [i for i, matrix in enumerate(instance.used) if matrix.size]
        widths = widths or [instance.used[i].shape[1] for i in self._indices]
        matrices = [instance.matrices[i][:, :width] for i, width in zip(self._indices, widths)]
        self._groups = [
            (group, Balls.stacked([Balls.enclosing(matrices[c]) for c in group]))
            for width in sorted(set(widths))
            for group in [[c for c, other in enumerate(widths) if other == width]]
        ]

    def rough(self, width: int) -> tuple[np.ndarray, float]:
        """Orthonormal bases in doubles, with so many columns, and about their error."""
        least = 1.0
        flags = np.zeros((len(self._indices), len(self._inclusion), width), np.complex128)
        for group, columns in self._groups:
            with np.errstate(all="ignore"):
                vectors = self._inclusion @ columns.doubles
                units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
                bases, triangles = np.linalg.qr(np.nan_to_num(units))
            volumes = abs(np.diagonal(triangles, axis1=1, axis2=2)).prod(axis=1)
            least = min(least, volumes.min() if np.isfinite(volumes).all() else 0.0)
            flags[group, :, : columns.shape[2]] = bases
        return flags, 1e-16 / max(least, 1e-16)

    def unitary(self, change: Change) -> Balls:
        """Nearly unitary bases of the flags GN. Arb steps in where double-doubles are too few."""
        n = len(self._inclusion)
        flags = np.empty((len(self._indices), n, n, 5))
        # A change of planes has G at 256 bits already, from its proof of invertibility.
        with working_precision(256 << ((change.loss + 191) // 256).bit_length()):
            matrix = Balls.from_arb(change.on_flags())
        for group, columns in self._groups:
            with np.errstate(all="ignore"):
                bases = (matrix @ columns).preconditioned()
            for place in np.flatnonzero(~(bases.radii < 1e-21).all(axis=(1, 2))):
                index = self._indices[group[place]]
                basis = Enclosures(self.instance, change).subspace(index, 110, columns.shape[2])
                bases.parts[place] = Balls.from_arb(basis).parts
            whole = Balls.joined([bases, Balls.around(complements(bases.doubles))], 2)
            flags[group] = whole.orthonormal().centres().parts
            flags[group, :, : bases.shape[2]] = bases.parts
        return Balls(flags)
