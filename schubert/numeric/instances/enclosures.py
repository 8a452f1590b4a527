"""An instance in the coordinates of a change G, enclosed in Arb's balls to any precision."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from flint import acb_mat

from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.exact import enclose_matrix, working_precision
from schubert.numeric.instances.ball_system import BallSystem
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.forms import Minors, hypersurfaces, minors_for
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.planes import adjoint, complements

__all__ = ["Enclosures"]

_DEPENDENT = 4096  # the bits past which forms that are not proved independent count as dependent


class Enclosures:
    """The flags GN made unitary, and the orthonormal forms of their hypersurface conditions.

    Past a flag's columns in use, on which no condition depends, they follow the inverses in
    doubles that they are to `match`, if any.
    """

    def __init__(self, instance: Instance, change: Change, match: np.ndarray | None = None) -> None:
        self.instance, self.change, self._match = instance, change, match
        self._inverses: dict[int, list[acb_mat]] = {}
        self._forms: dict[int, acb_mat | None] = {}
        self._systems: dict[tuple[int, bool], BallSystem] = {}

    def subspace(self, index: int, bits: int) -> acb_mat:
        """An orthonormal basis of the columns in use, with radii below 2^-bits."""
        return self.instance.orthonormal(index, self.instance.used[index], bits, self.change.matrix)

    def inverses(self, bits: int) -> list[acb_mat]:
        """The inverses of the unitary flags, with radii of about 2^-bits."""
        if bits not in self._inverses:
            n = self.instance.problem.n
            bases = [self.subspace(i, bits + 4 * n) for i in range(len(self.instance.matrices))]
            if self._match is None:
                thin = list(map(numbers.doubles, bases))
                self._match = adjoint(np.array([np.hstack([q, complements(q)]) for q in thin]))
            fillers = [q[:, b.ncols() :] for q, b in zip(adjoint(self._match), bases)]
            with working_precision(bits + 4 * n + 32):
                self._inverses[bits] = list(map(_unitary_inverse, bases, fillers))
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
                columns = numbers.orthonormal(acb_mat(minors.forms(inverses).T.tolist()))
                forms = acb_mat(columns.transpose().tolist()[-minors.last :])
                if numbers.is_accurate(forms, bits):
                    return forms
            extra *= 4
        return None


def _unitary_inverse(basis: acb_mat, filler: np.ndarray) -> acb_mat:
    columns = basis.transpose().tolist() + enclose_matrix(filler.T).tolist()
    return numbers.orthonormal(acb_mat(columns).transpose(), basis.ncols()).conjugate().transpose()
