"""Newton's method for the change of coordinates G that spreads some subspaces evenly.

It minimises the function of Kempf and Ness: the weighted sum of log vol(GV), for bases V of the
subspaces. That is convex along each curve exp(tX) G with X Hermitian, and its gradient is the
traceless part of the weighted sum S of the projectors. Far from the minimum it is nearly linear, so
the steps are kept within a trust region.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from schubert.numeric.arithmetic.randomness import generator
from schubert.numeric.spaces.model import Model
from schubert.numeric.spaces.planes import adjoint

__all__ = ["Spreading"]

_DENSE = 16  # past this dimension, the Hessian is too large to write down
_SHORT = 0.01  # the logarithm of the condition number of a step after which no other is needed
_RADII = 4.0, 8.0  # the first of the trust region, and the largest


class Spreading:
    """The method's state, for flags whose first j + 1 columns have the weight `weights[flag, j]`.

    G is an automorphism of the model's space, and is real if asked.

    Attributes
    ----------
    slope : the norm of the gradient, for weights that add up to 1
    is_done : whether the minimum is reached
    """

    def __init__(self, model: Model, weights: np.ndarray, is_real: bool) -> None:
        self._model, self._is_real, self._radius = model, is_real, _RADII[0]
        self._chosen, sizes = np.nonzero(weights)
        self._masks = np.arange(weights.shape[1]) <= sizes[:, None, None]
        self._weights = weights[self._chosen, sizes] / weights.sum()
        self._shares = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1] / weights.sum()

    def put(self, flags: np.ndarray) -> None:
        """Go on from these orthonormal columns."""
        self._flags, n = flags, flags.shape[1]
        bases = flags[self._chosen] * self._masks
        self._projectors = self._model.with_annihilators(bases @ adjoint(bases))
        copies = len(self._projectors) // len(bases)
        weights = self._weights if copies == 1 else np.tile(self._weights, copies) / copies
        self._weighted = self._projectors * weights[:, None, None]
        self._total = self._real(self._weighted.sum(axis=0))
        self._gradient = self._total - np.eye(n) * (self._total.trace().real / n)
        self.slope = float(np.linalg.norm(self._gradient))
        self.is_done = False

    def step(self) -> tuple[np.ndarray, float]:
        """Take one. Returns its matrix, and the logarithm of that one's condition number."""
        while True:
            x = self._direction(self.slope / self._radius + 1e-12)
            values, vectors = np.linalg.eigh(x)
            step, norm = (vectors * np.exp(values)) @ vectors.conj().T, (values @ values) ** 0.5
            length = values[-1] - values[0]
            # The region shrinks so far only where the slope is lost in rounding.
            if (length < _SHORT and norm < self._radius / 2) or self._radius < _SHORT:
                self.is_done = True
                return step, length
            flags, triangles = np.linalg.qr(step @ self._flags)
            gain = -np.vdot(self._shares, np.log(abs(triangles.diagonal(0, 1, 2)) + 1e-300))
            if not gain < 0.2 * (hope := -np.vdot(self._gradient, x).real) - 1e-13:
                break
            self._radius = norm / 2
        self._radius = min(self._radius * (1 + (gain > 0.4 * hope)), _RADII[1])
        self.put(flags)
        return step, length

    def axes(self) -> np.ndarray:
        """A unitary change to axes that depend on the subspaces alone, not on their coordinates.

        They are the eigenvectors of one sum of the projectors, with phases from another.
        """
        count, n, _ = self._projectors.shape
        sums = _coefficients(count) @ self._projectors.reshape(count, n * n)
        first, second = self._real(sums).reshape(2, n, n)
        vectors = np.linalg.eigh(first)[1]
        phases = np.sign(adjoint(vectors) @ second @ vectors[:, 0])
        return adjoint(vectors * np.where(phases == 0, 1, phases))

    def _direction(self, damping: float) -> np.ndarray:
        """The X for which SX + XS - 2 Σ wPXP + damping X is minus the gradient."""
        n = len(self._total)
        total = self._total + np.eye(n) * (damping / 2)
        if n > _DENSE:
            from scipy.sparse.linalg import LinearOperator, cg

            def times(vector: np.ndarray) -> np.ndarray:
                x = vector.reshape(n, n)
                inner = self._real((self._weighted @ x @ self._projectors).sum(axis=0))
                return total @ x + x @ total - 2 * inner

            operator = LinearOperator((n * n, n * n), times, dtype=total.dtype)
            return -cg(operator, self._gradient.ravel(), rtol=1e-3, maxiter=200)[0].reshape(n, n)
        products = self._weighted.reshape(-1, n * n).T @ self._projectors.reshape(-1, n * n)
        outer = np.outer(total, np.eye(n))
        hessian = (outer + outer.T - 2 * self._real(products)).reshape(n, n, n, n)
        hessian = hessian.transpose(0, 3, 1, 2).reshape(n * n, n * n)
        return -np.linalg.solve(hessian, self._gradient.ravel()).reshape(n, n)

    def _real(self, matrix: np.ndarray) -> np.ndarray:
        return matrix.real if self._is_real else matrix


@cache
def _coefficients(count: int) -> np.ndarray:
    return generator(0, "axes").standard_normal((2, count))
