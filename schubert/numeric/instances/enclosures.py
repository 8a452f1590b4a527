"""An instance in the coordinates of a change G, enclosed in Arb's balls to any precision."""

from __future__ import annotations

from math import comb

import numpy as np
from flint import acb_mat

from schubert.combinatorics import pluecker
from schubert.combinatorics.problems import Problem
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.exact import enclose_matrix, working_precision
from schubert.numeric.instances.ball_system import BallSystem
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.instance import Instance
from schubert.numeric.instances.planes import complements

__all__ = ["Enclosures", "hypersurfaces"]

_COEFFICIENTS = 50_000  # the most that the linear forms may have in all
_DEPENDENT = 4096  # the bits past which forms that are not proved independent count as dependent


def hypersurfaces(problem: Problem) -> list[int]:
    """The positions of the conditions of codimension one, if linear forms could serve for them."""
    chosen = [i for i, omega in enumerate(problem.conditions) if omega.codimension == 1]
    return chosen if 1 < len(chosen) <= _COEFFICIENTS / comb(problem.n, problem.k) else []


class Enclosures:
    """The flags GN made unitary, and the orthonormal forms of their hypersurface conditions.

    Each flag is its columns in use, followed by `fillers` on which no condition depends.
    """

    def __init__(
        self, instance: Instance, change: Change, fillers: list[np.ndarray] | None = None
    ) -> None:
        self.instance, self.change, self._fillers = instance, change, fillers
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
            self._fillers = self._fillers or [complements(numbers.doubles(b)) for b in bases]
            with working_precision(bits + 4 * n + 32):
                self._inverses[bits] = list(map(_unitary_inverse, bases, self._fillers))
        return self._inverses[bits]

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
        problem, extra = self.instance.problem, 256
        while (chosen := hypersurfaces(problem)) and extra <= _DEPENDENT:
            inverses = self.inverses(bits + extra)
            rows = np.array([inverses[i].tolist()[-problem.k :] for i in chosen], object)
            with working_precision(bits + extra):
                forms = acb_mat(pluecker.minors(rows.swapaxes(1, 2)).T.tolist())
                if numbers.is_accurate(forms := numbers.orthonormal(forms), bits):
                    return forms.transpose()
            extra *= 4
        return None


def _unitary_inverse(basis: acb_mat, filler: np.ndarray) -> acb_mat:
    columns = basis.transpose().tolist() + enclose_matrix(filler.T).tolist()
    return numbers.orthonormal(acb_mat(columns).transpose(), basis.ncols()).conjugate().transpose()
