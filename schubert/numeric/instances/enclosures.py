"""An instance in the coordinates of a change G, enclosed in Arb's balls to any precision."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from flint import acb_mat

from schubert.caching import cached_property
from schubert.numeric.arithmetic import balls, linalg
from schubert.numeric.arithmetic.balls import enclose_matrix, working_precision
from schubert.numeric.instances.ball_system import BallSystem
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.forms import Minors, hypersurfaces, minors_for
from schubert.numeric.instances.geometry import Geometry
from schubert.numeric.instances.instance import Instance
from schubert.numeric.spaces.planes import adjoint, complements

__all__ = ["Enclosures", "Equations", "Exactly"]

_DEPENDENT = 4096  # the bits past which forms that are not proved independent count as dependent


class Equations(Protocol):
    """A square system in Arb. Each method may raise ZeroDivisionError for a pivot that may be 0."""

    def freeze(self, y: acb_mat, chart: Sequence[int]) -> Any:
        """Choose the pivots at a point."""

    def values(self, frozen: Any, y: acb_mat) -> acb_mat:
        """The equations with those pivots."""

    def jacobian(self, frozen: Any, y: acb_mat, chart: Sequence[int]) -> acb_mat:
        """Their derivatives by the chart's coordinates."""


class Exactly(Protocol):
    """An instance on any space, in the coordinates of a change, to any precision."""

    instance: Instance

    @property
    def change(self) -> Change:
        """G."""

    @property
    def geometry(self) -> Geometry:
        """The space's charts."""

    def subspace(self, index: int, bits: int, width: int | None = None) -> acb_mat:
        """An orthonormal basis of so many columns of a flag; by default, of those in use."""

    def forms(self, bits: int) -> acb_mat | None:
        """Linear forms that may stand for the hypersurface conditions."""

    def system(self, bits: int, with_forms: bool = False) -> Equations:
        """The square system."""


class Enclosures:
    """The flags GN made unitary, and the orthonormal forms of their hypersurface conditions.

    The flags are unitary only to the accuracy of doubles, and `match` the inverses in doubles that
    are given, if any. Their subspaces are exact.
    """

    def __init__(self, instance: Instance, change: Change, match: np.ndarray | None = None) -> None:
        self.instance, self.change, self._match = instance, change, match
        self.geometry = Geometry(instance.problem.k, instance.problem.n)
        self._inverses: dict[int, list[acb_mat]] = {}
        self._forms: dict[int, acb_mat | None] = {}
        self._systems: dict[tuple[int, bool], BallSystem] = {}

    def subspace(self, index: int, bits: int, width: int | None = None) -> acb_mat:
        """See `Exactly`. Its radii are below 2^-bits."""
        columns = self.instance.columns(index, width)
        return self.instance.orthonormal(index, columns, bits, self.change.matrix)

    def inverses(self, bits: int) -> list[acb_mat]:
        """The inverses of nearly unitary bases of the flags, with radii below 2^-bits."""
        if bits not in self._inverses:
            if self._match is None:
                thin = [balls.doubles(self.subspace(i, 64)) for i in range(len(self.instance.used))]
                self._match = adjoint(np.array([np.hstack([q, complements(q)]) for q in thin]))
            self._inverses[bits] = [self._inverse(i, bits) for i in range(len(self._match))]
        return self._inverses[bits]

    @cached_property
    def minors(self) -> Minors:
        """Those on which the forms rest."""
        if self._match is None:
            self.inverses(64)
        return minors_for(self.instance.problem, self._match)

    def forms(self, bits: int) -> acb_mat | None:
        """Gram-Schmidt on the forms of the `hypersurfaces`; None unless they are independent."""
        if bits not in self._forms:
            self._forms[bits] = None if None in self._forms.values() else self._new_forms(bits)
        return self._forms[bits]

    def system(self, bits: int, with_forms: bool = False) -> BallSystem:
        """The square system, in balls of this precision."""
        if (bits, with_forms) not in self._systems:
            self._systems[bits, with_forms] = BallSystem(
                self.instance.problem.conditions,
                self.inverses(bits),
                self.forms(bits) if with_forms else None,
            )
        return self._systems[bits, with_forms]

    def _inverse(self, index: int, bits: int) -> acb_mat:
        """Eliminating below the diagonal of UGN makes the rows U, which are nearly right, exact."""
        assert self._match is not None
        columns, extra = self.instance.used[index], 64 + 2 * self.change.loss
        while True:
            with working_precision(bits + extra):
                rows = enclose_matrix(self._match[index])
                left = rows * self.change.matrix() * enclose_matrix(columns)
                both = np.array([a + b for a, b in zip(left.tolist(), rows.tolist())], object)
                for j in range(columns.shape[1]):
                    both[j + 1 :, j + 1 :] -= np.outer(
                        both[j + 1 :, j] / both[j, j], both[j, j + 1 :]
                    )
                if balls.is_accurate(
                    inverse := acb_mat(both[:, columns.shape[1] :].tolist()), bits
                ):
                    return inverse
            extra *= 2

    def _new_forms(self, bits: int) -> acb_mat | None:
        if not hypersurfaces(self.instance.problem):
            return None
        forms = self._orthonormal(self.minors, bits)
        if forms is None and len(self.minors.rows) > self.minors.last:
            self.minors = self.minors.unreduced
            forms = self._orthonormal(self.minors, bits)
        return forms

    def _orthonormal(self, minors: Minors, bits: int) -> acb_mat | None:
        extra = 256
        while extra <= _DEPENDENT:
            inverses = np.array([m.tolist() for m in self.inverses(bits + extra)], object)
            with working_precision(bits + extra):
                columns = linalg.orthonormal(acb_mat(minors.forms(inverses).T.tolist()))
                forms = acb_mat(columns.transpose().tolist()[-minors.last :])
                if balls.is_accurate(forms, bits):
                    return forms
            extra *= 4
        return None
