"""The Heisenberg ring, against exact diagonalisation and Bethe's equations."""

import csv
import pickle
from math import comb

import mpmath
import numpy as np
import pytest
import sympy
from scipy.io import loadmat

import schubert as sb
from benchmarks.chains import spectrum, trace


def assert_spectrum(length):
    """A sector's energies are those of the highest weights with at most as many magnons."""
    energies = np.empty(0)
    for magnons in range(length // 2 + 1):
        b = sb.bethe_states(length, magnons, seed=0)
        assert len(b) == comb(length, magnons) - (comb(length, magnons - 1) if magnons else 0)
        assert b.roots.shape == (len(b), magnons) and sb.certify(b).complete
        assert (np.diff(b.energies) > -1e-9).all()
        energies = np.sort(np.r_[energies, b.energies])
        assert abs(energies - spectrum(length, magnons)).max() < 1e-11
        assert abs(b.energies.sum() - trace(length, magnons)) < 1e-9
    return b


@pytest.mark.parametrize("length", [2, 3, 4, 5, 7, 9])
def test_the_spectrum(length):
    assert_spectrum(length)


@pytest.mark.parametrize(("length", "count"), [(8, 3), (10, 4), (12, 10)])
def test_the_published_singular_states(length, count):
    """The counts are those of Hao, Nepomechie and Sommese, arXiv:1308.4645."""
    b = assert_spectrum(length)
    has_roots = [abs(b.roots - z).min(axis=1) < 1e-9 for z in (0.5j, -0.5j)]
    assert b.is_singular.sum() == count
    assert np.array_equal(has_roots, [b.is_singular] * 2)
    assert length < 12 or abs(b.energies[0] / 12 + 0.69894924312043) < 1e-13


@pytest.mark.slow
@pytest.mark.parametrize("length", [6, 11, 13, 14])
def test_the_spectrum_of_longer_rings(length):
    assert_spectrum(length)


def test_uncompiled(either_way):
    assert_spectrum(5)


def test_energies_and_momenta_come_from_the_roots():
    b = sb.bethe_states(10, 4, seed=0)
    roots, regular = b.roots[~b.is_singular], ~b.is_singular
    assert np.allclose(b.energies[regular], -(0.5 / (roots**2 + 0.25)).sum(axis=1))
    assert np.allclose(
        np.exp(1j * b.momenta[regular]), ((roots + 0.5j) / (roots - 0.5j)).prod(axis=1)
    )
    assert ((b.momenta >= 0) & (b.momenta < 2 * np.pi)).all()


def test_the_momenta_have_the_traces_of_the_shift():
    """The shift by r sites fixes the configurations of a period that divides r."""
    b = sb.bethe_states(12, 6, seed=0)
    for r in (1, 2, 3, 4, 6):
        fixed = [comb(r, m * r // 12) * (m * r % 12 == 0) for m in (6, 5)]
        assert abs(np.exp(1j * r * b.momenta).sum() - (fixed[0] - fixed[1])) < 1e-9


def test_strings_are_resolved():
    b = sb.bethe_states(16, 2, seed=0)
    deviations = np.where(b.is_singular, 1, abs(b.roots[:, 1] - b.roots[:, 0] - 1j))
    state = b[int(np.argmin(deviations))]
    with mpmath.workdps(130):
        x, y = (mpmath.mpc(*z.as_real_imag()) for z in state.roots(digits=120))
        assert 0 < abs(y - x - 1j) < 1e-9
        assert abs(((x + 0.5j) / (x - 0.5j)) ** 16 * (x - y - 1j) / (x - y + 1j) - 1) < 1e-100


def test_a_singular_state():
    state = sb.bethe_states(4, 2)[1]
    assert (round(state.energy, 12), state.momentum) == (-1, np.pi)
    assert [complex(z) for z in state.roots(digits=50)] == [-0.5j, 0.5j]
    assert "singular" in repr(state) and "roots      -0.5i, 0.5i" in repr(state)
    assert (sb.bethe_states(4, 0)[0].roots(), sb.bethe_states(4, 0)[0].energy) == ([], 0)


@pytest.mark.slow
def test_one_magnon_on_a_long_ring(capsys):
    b = sb.bethe_states(23, 1, seed=0)
    assert np.allclose(np.sort(b.roots[:, 0]), -0.5 / np.tan(np.pi * np.arange(1, 23) / 23))
    assert "ill conditioned" in capsys.readouterr().err


def test_the_order_does_not_depend_on_the_seed():
    a, b = (sb.bethe_states(12, 5, seed=seed) for seed in (1, 2))
    assert np.allclose(a.roots, b.roots)


def test_files_and_pictures():
    b = sb.bethe_states(8, 3, seed=0)
    for name in ("b.json", "b.npz", "b.csv", "b.mat"):
        b.save(name)
    for other in (sb.load("b.json"), sb.load("b.npz"), pickle.loads(pickle.dumps(b))):
        assert isinstance(other, sb.BetheStates) and np.allclose(other.roots, b.roots)
    assert np.array_equal(loadmat("b.mat")["roots"], b.roots)
    with open("b.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["energy"]) for row in rows] == b.energies.tolist()
    assert [float(row["im3"]) for row in rows] == b.roots[:, 2].imag.tolist()
    (marks,) = b.plot("b.png", states=[0, -1]).axes[0].collections
    assert sorted(marks.get_offsets() @ [1, 1j], key=abs) == sorted(b.roots[[-1, 0]].flat, key=abs)
    assert sb.bethe_states(4, 0).plot() and "Heisenberg" in b._repr_latex_()
    assert b.wronskian.as_expr() == sympy.Symbol("u") ** 8
    (marks,) = b.plot(states=b.is_singular).axes[0].collections
    assert len(marks.get_offsets()) == 3 * b.is_singular.sum() > 0
    with pytest.raises(sb.InputError, match="indices"):
        b.plot(states=b[:2])
    with pytest.raises(sb.InputError, match="numbered"):
        b.plot(states=[28])


@pytest.mark.parametrize(
    "sizes", [(1, 0), (6, 4), (6, -1), (6.0, 3), ("6", 3), (60, 30), (10**9, 1)]
)
def test_bad_sizes(sizes):
    with pytest.raises(sb.InputError):
        sb.bethe_states(*sizes)
