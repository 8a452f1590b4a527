"""All the equations of a Grassmannian at one time of a homotopy."""

from __future__ import annotations

import numpy as np

from schubert.numeric.kernel.determinants import determinant, is_determinant
from schubert.numeric.kernel.equations import depth_of, linear_forms, schur_complements
from schubert.numeric.kernel.systems import System
from schubert.numeric.kernel.workspace import Blocks, Chart
from schubert.numeric.simd.compilation import inlined
from schubert.numeric.simd.lanes import Mask, Real, fused

__all__ = ["enter", "equations"]


@inlined
def enter(w: Blocks, system: System, lanes: Mask, index: int) -> None:
    """Nothing: on a Grassmannian, the lanes share their chart and their flags."""


@inlined
def equations(
    w: Blocks, chart: Chart, system: System, columns: np.ndarray | None, before: Real
) -> None:
    """Those of t = 1 - `before`. Determinants are compiled only with a table of `columns`."""
    n = chart.n
    for c in range(len(system.corners) if system.moving else 0):
        for a in range(depth_of(system.corners, c)):
            for i in range(n):
                end = system.inverses[c, n - 1 - a, i]
                w.rows[c * n + i, a] = fused(system.slopes[c, n - 1 - a, i], -before, end)
    e = np.int64(0)
    for c in range(len(system.corners)):
        if columns is not None:  # noqa: SIM102  (Numba prunes only a test that stands alone)
            if is_determinant(system.corners, c, chart.k):
                determinant(w, columns, c * n, system.moving, e)
                e += 1
                continue
        e = schur_complements(w, chart, system.corners, c, system.moving, e)
    if len(system.forms):
        linear_forms(w, chart, system, before, e)
