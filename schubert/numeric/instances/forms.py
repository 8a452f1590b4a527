"""Which linear forms in the Plücker coordinates stand for an instance's hypersurface conditions.

Every Schubert condition is linear: it says that some minors of N⁻¹Y vanish, each on k rows of
N⁻¹. A hypersurface condition has one such form. Nearby flags have nearly dependent forms, and that
is what makes most clustered instances ill conditioned. Gram-Schmidt removes it, and keeps the
solutions. It may also take from the forms their parts along those of a nearby larger condition,
which vanish wherever that condition holds.
"""

from __future__ import annotations

from itertools import combinations
from math import comb
from operator import ge
from typing import Any, NamedTuple

import numpy as np

from schubert.combinatorics.minors import pluecker
from schubert.combinatorics.problems import Problem
from schubert.numeric.spaces.planes import adjoint

__all__ = ["Minors", "hypersurfaces", "minors_for"]

_COEFFICIENTS = 50_000  # the most that the forms may have in all
_NEAR = 1e-4  # the sine of the angle between forms at which a larger condition's are taken out


def hypersurfaces(problem: Problem) -> list[int]:
    """The positions of the conditions of codimension one, if linear forms could serve for them."""
    chosen = [i for i, omega in enumerate(problem.conditions) if omega.codimension == 1]
    return chosen if len(chosen) <= _COEFFICIENTS / comb(problem.n, problem.k) else []


class Minors(NamedTuple):
    """Minors of N⁻¹Y, each by its flag and its rows. The hypersurfaces' are the `last` few."""

    flags: np.ndarray
    rows: np.ndarray
    last: int

    @property
    def unreduced(self) -> Minors:
        """Those of the hypersurfaces alone."""
        return Minors(self.flags[-self.last :], self.rows[-self.last :], self.last)

    def forms(self, inverses: Any) -> Any:
        """Their coefficients, one form in each row, for a stack of inverses of any array type."""
        columns = np.arange(inverses.shape[-1])[:, None]
        return pluecker.minors(inverses[self.flags[:, None, None], self.rows[:, None, :], columns])


def minors_for(problem: Problem, inverses: np.ndarray | None = None) -> Minors:
    """The minors of the `hypersurfaces`, after those of the larger conditions that are near them.

    Nearness is judged from the unitary `inverses` of the flags, if they are given.
    """
    k, n, chosen = problem.k, problem.n, hypersurfaces(problem)
    result = Minors(np.array(chosen), np.tile(np.arange(n - k, n), (len(chosen), 1)), len(chosen))
    larger = [(c, omega) for c, omega in enumerate(problem.conditions) if omega.codimension > 1]
    if inverses is None or not larger or comb(n, k) > 4 * _COEFFICIENTS**0.5:
        return result
    span = np.linalg.qr(result.forms(inverses).T)[0].T
    for c, omega in larger:
        rows = np.array([r for r in combinations(range(n), k) if any(map(ge, r, omega))])
        if (len(rows) + len(result.rows)) * comb(n, k) > _COEFFICIENTS:
            continue
        own = Minors(np.full(len(rows), c), rows, 0)
        forms = own.forms(inverses)  # orthonormal, since the inverse is unitary
        if np.linalg.svd(span - span @ adjoint(forms) @ forms, compute_uv=False)[-1] < _NEAR:
            result = Minors(np.r_[own.flags, result.flags], np.r_[rows, result.rows], len(chosen))
    return result
