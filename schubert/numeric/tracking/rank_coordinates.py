"""A path of one of the other spaces in a chart, for the mpmath engine. Arb does the arithmetic."""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import acb, acb_mat

from schubert.numeric.arithmetic import balls
from schubert.numeric.kernel.systems import probe
from schubert.numeric.spaces.ball_system import RankBalls
from schubert.numeric.tracking import charts
from schubert.numeric.tracking.rank_homotopy import RankHomotopy

__all__ = ["RankCoordinates"]

_SMALL_PIVOT = 1e-2  # as in the kernel, a smaller one counts against the conditioning
_balls = np.frompyfunc(acb, 1, 1)


class RankCoordinates:
    """See `mpmath.Coordinates`. The coefficients are `known` by their precision."""

    swap = False

    def __init__(self, homotopy: RankHomotopy, known: dict[int, Any]) -> None:
        self.homotopy, self.model, self._known = homotopy, homotopy.plan.model, known

    def enter(self, plane: np.ndarray, s: Any) -> np.ndarray:
        """See `mpmath.Coordinates`."""
        with balls.working_precision(s.context.prec):
            self.chart, x = self.model.in_chart(balls.from_objects(_balls(plane)))
        return balls.multiprecision(x, s.context)[:, 0]

    def plane(self, values: np.ndarray, s: Any, context: Any) -> np.ndarray:
        """See `mpmath.Coordinates`."""
        y = self.model.matrices(np.array([self.chart]), values[None])[0] * context.mpc(1)
        charts.orthonormalise(y)
        return y

    def newton(self, values: np.ndarray, s: Any) -> tuple[np.ndarray | None, Any, np.ndarray]:
        """See `mpmath.Coordinates`."""
        mp, m = s.context, len(values)
        if mp.prec not in self._known:
            self._known[mp.prec] = self.homotopy.coefficients(mp.prec)
        with balls.working_precision(mp.prec + 16):
            (rows, rates), (forms, slopes) = (_at(p, acb(s)) for p in self._known[mp.prec])
            system = RankBalls(self.homotopy.plan, rows, forms, (rates, slopes))
            y = self.model.chart_matrix(self.chart, _balls(values).tolist())
            norms = np.linalg.norm(balls.doubles(y), axis=0)
            try:
                found = system.evaluate(y, self.chart, None, True)
                least = min([abs(z).mid() for z in found.pivots], default=1)
                errors = _balls(probe(m)) * max(_SMALL_PIVOT / least, 1)
                sides = acb_mat(
                    [[f, rate, e] for f, rate, e in zip(found.values, found.motion, errors)]
                )
                solved = acb_mat(found.jacobian).mid().solve(sides.mid(), algorithm="approx")
            except ZeroDivisionError:
                return None, 1, norms
        finite = all(z.is_finite() for z in solved.entries())
        return balls.multiprecision(solved, mp).T if finite else None, 1, norms


def _at(polynomial: np.ndarray | None, s: acb) -> tuple[Any, Any]:
    """Its value and its derivative."""
    if polynomial is None:
        return None, None
    value, rate = polynomial[-1], polynomial[-1] * 0
    for coefficient in polynomial[-2::-1]:
        value, rate = value * s + coefficient, rate * s + value
    return value, rate
