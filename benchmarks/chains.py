"""The Heisenberg ring by exact diagonalisation, and Wronskians as plain polynomial systems."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb

import numpy as np
import sympy

__all__ = ["hamiltonian", "random_tableau", "spectrum", "trace", "wronski_system"]


def hamiltonian(length: int, magnons: int) -> np.ndarray:
    """Return H = Σ (S_j · S_(j+1) - 1/4) on the states with so many spins down."""
    states = [frozenset(down) for down in combinations(range(length), magnons)]
    index, h = {state: i for i, state in enumerate(states)}, np.zeros((len(states),) * 2)
    for state in states:
        for bond in ({j, (j + 1) % length} for j in range(length)):
            if len(state & bond) == 1:
                h[index[state], index[state]] -= 0.5
                h[index[state], index[state ^ bond]] += 0.5
    return h


def spectrum(length: int, magnons: int) -> np.ndarray:
    """Return the rising energies with so many spins down, of every total spin."""
    return np.linalg.eigvalsh(hamiltonian(length, magnons))


def trace(length: int, magnons: int) -> int:
    """Return the sum of the energies of the highest-weight states."""
    below = comb(length - 2, magnons - 2) if magnons > 1 else 0
    return -length * ((comb(length - 2, magnons - 1) if magnons else 0) - below)


def random_tableau(shape: tuple[int, ...], rng: np.random.Generator) -> list[list[int]]:
    """Return a standard tableau of a shape, by adding boxes at random."""
    rows: list[list[int]] = [[] for _ in shape]
    for entry in range(1, sum(shape) + 1):
        room = [min(shape[i], len(rows[i - 1]) if i else entry) for i in range(len(shape))]
        rows[rng.choice([i for i, row in enumerate(rows) if len(row) < room[i]])].append(entry)
    return rows


def wronski_system(
    w: sympy.Poly, shape: Sequence[int], step: sympy.Expr | int = 0
) -> tuple[list[sympy.Poly], dict[tuple[int, int], sympy.Symbol]]:
    """Return a Wronskian's equations, and the unknown coefficients by polynomial and power."""
    u, k = w.gen, len(shape)
    degrees = [part + k - 1 - i for i, part in enumerate(shape)]
    free = [(i, e) for i, d in enumerate(degrees) for e in range(d) if e not in degrees]
    unknowns = {(i, e): sympy.Symbol(f"c{i}x{e}") for i, e in free}
    basis = [
        u**d + sum(c * u**e for (j, e), c in unknowns.items() if j == i)
        for i, d in enumerate(degrees)
    ]
    shifts = [sympy.S(k - 1 - 2 * j) * step / 2 for j in range(k)]
    rows = [
        [f.subs(u, u + shifts[j]).expand() if step else sympy.diff(f, u, j) for j in range(k)]
        for f in basis
    ]
    matrix = sympy.Matrix(rows).to_DM()
    found = sympy.Poly(matrix.domain.to_sympy(matrix.det()), u)
    pairs = zip(found.all_coeffs()[1:], w.monic().all_coeffs()[1:], strict=True)
    equations = [(c / found.LC() - wanted).expand() for c, wanted in pairs]
    return [sympy.Poly(f, *unknowns.values()) for f in equations], unknowns
