"""Kalman's decomposition: the part of a plant that feedback can move, and the modes that stay."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from schubert.applications.feedback.plants import StateSpace
from schubert.applications.feedback.scales import doubles, normalised, state_scales
from schubert.errors import InputError
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.arithmetic.gaussian import from_blocks, residues, to_blocks

__all__ = ["Fixed", "minimal_part", "rank_of", "remaining_poles"]

_NEGLIGIBLE = 1e-14  # a singular value, relative to the largest, that rounding may have made
_MATCHED = 1e-6  # how far, relatively, a pole may be from the fixed mode that it stands for


class Fixed(NamedTuple):
    """A block of A in doubles whose eigenvalues no gain moves, and what the plant is not."""

    block: np.ndarray
    fault: str


def minimal_part(plant: StateSpace, rounded: bool) -> tuple[StateSpace, list[Fixed]]:
    """The controllable and observable part, exactly or to within rounding, and the rest."""
    (a, b, c, d), fixed = plant, []
    for adjective in ("controllable", "observable"):
        while len(a):
            found, how = _reachable(a, b), ""
            if found is None and rounded:
                found, how = _without_a_mode(a, b), ", to within rounding"
            if found is None:
                break
            basis, kept = found
            rest = [i for i in range(len(a)) if i not in kept]
            block = doubles(a[rest][:, rest]) - doubles(basis[rest]) @ doubles(a[kept][:, rest])
            fixed.append(Fixed(block, f"not {adjective}{how}"))
            a, b, c = _product(a[kept], basis), b[kept], _product(c, basis)
        a, b, c = a.T, c.T, b.T
    if not len(a):
        raise InputError(f"the system is {_faults(fixed)}: no gain moves any of its poles")
    return StateSpace(a, b, c, d), fixed


def remaining_poles(poles: np.ndarray, fixed: list[Fixed], size: float) -> tuple[np.ndarray, str]:
    """Those that are not the fixed modes of an A of this size, and a note that names the modes."""
    from scipy.linalg import block_diag
    from scipy.optimize import linear_sum_assignment

    block, values = block_diag(*(each.block for each in fixed)), doubles(poles)
    unit = float(np.linalg.norm(block, 2)) or size or 1.0
    modes = np.linalg.eigvals(block)
    taken = linear_sum_assignment(abs(modes[:, None] - values))[1]
    # Rounding scatters repeated modes, but not the coefficients of their polynomial.
    tolerance = _MATCHED * np.poly(-abs(modes) / unit)
    tolerance += 10 * _NEGLIGIBLE * size / unit * np.poly(-np.ones(len(modes)))
    words = ", ".join(_written(z, unit) for z in np.sort_complex(modes))
    words = f"its mode{'s' * (len(modes) > 1)} {words}"
    if len(taken) < len(modes) or not np.all(
        abs(np.poly(modes / unit) - np.poly(values[taken] / unit)) <= tolerance
    ):
        raise InputError(
            f"the system is {_faults(fixed)}: no gain moves {words}, which must be among the poles"
        )
    return np.delete(poles, taken), f"the system is {_faults(fixed)}, and keeps {words}"


def rank_of(a: np.ndarray, b: np.ndarray, rounded: bool) -> int:
    """That of B, to within its rounding."""
    rank = residues(b).rank()
    if rank < min(b.shape):
        rank = to_blocks(b).rank() // 2
    if rounded and rank:
        columns = _balanced(a, b)[1]
        least = _NEGLIGIBLE * np.linalg.norm(columns, 2)
        rank = min(rank, np.linalg.matrix_rank(columns, least))
    return int(rank)


def _reachable(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, list[int]] | None:
    """A basis of the states that the inputs reach, and its rows that are the identity.

    None if they reach all, which a rank modulo a prime is enough to prove.
    """
    states = len(a)
    for convert, size in ((residues, states), (to_blocks, 2 * states)):
        block, step = convert(b).transpose(), convert(a).transpose()
        rows, rank = block.tolist(), 0
        modulus = [block.modulus()] if convert is residues else []
        while rank < (rank := type(block)(rows, *modulus).rank()) < size:
            rows += (block := block * step).tolist()
        if rank == size:
            return None
    echelon = fmpq_mat(rows).rref()[0].tolist()[:rank]
    kept = [next(j for j, x in enumerate(row) if x) // 2 for row in echelon[::2]]
    basis = fmpq_mat(rank, size, [x for row in echelon for x in row]).transpose()
    return from_blocks(basis), kept


def _without_a_mode(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, list[int]] | None:
    """The same for the states that are left if [sI - A, B] loses rank at an eigenvalue s."""
    from scipy.linalg import qr

    x, y, scales = _balanced(a, b)
    if len(x) <= y.shape[1] and np.linalg.svd(y, compute_uv=False)[-1] > _NEGLIGIBLE:
        return None
    size, identity = np.linalg.norm(x, 2) or 1.0, np.eye(len(x))
    pencils = [np.hstack([(s * identity - x) / size, y]) for s in np.linalg.eigvals(x)]
    least = np.linalg.svd(np.array(pencils), compute_uv=False)[:, -1]
    if least.min() >= _NEGLIGIBLE:
        return None
    rows = np.linalg.svd(pencils[least.argmin()])[0][:, -1:].conj().T
    if not (np.iscomplexobj(x) or np.iscomplexobj(y)):  # the conjugate mode goes with it
        _, values, rows = np.linalg.svd(np.vstack([rows.real, rows.imag]), full_matrices=False)
        rows = rows[values > 1e-6]
    order = qr(rows, pivoting=True)[2]
    rest, kept = order[: len(rows)], np.sort(order[len(rows) :])
    basis = identity[:, kept].astype(rows.dtype)
    basis[rest] = -np.linalg.solve(rows[:, rest], rows[:, kept]) * scales[rest, None] / scales[kept]
    return numbers.as_exact(basis), kept.tolist()


def _balanced(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In doubles, with the states in even scales and each column of B of size 1; and the scales."""
    a, b = normalised(a)[0], normalised(b)[0]
    scales = state_scales(a)
    a, b = a * scales / scales[:, None], b / scales[:, None]
    return a, b / np.maximum(abs(b).max(axis=0), np.finfo(float).tiny), scales


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return from_blocks(to_blocks(left) * to_blocks(right))


def _faults(fixed: list[Fixed]) -> str:
    return " and ".join(dict.fromkeys(each.fault for each in fixed))


def _written(z: complex, unit: float) -> str:
    x, y = (part if abs(part) > _NEGLIGIBLE * unit else 0.0 for part in (z.real, z.imag))
    return f"{x:.9g}" + f"{y:+.9g}i" * bool(y)
