"""Near a fold two gains are about to meet, and the real part of one leads to a third."""

import json
from pathlib import Path

import numpy as np
import pytest
import sympy

import schubert as sb
from tests.applications.plants import exact_gains, near_a_fold
from tests.support import four_lines


def assert_right_marks(a, b, c, poles, seed):
    long = sb.place_poles(a, b, c, poles, digits=60, seed=seed)
    gains, real = exact_gains(a, b, c, poles, long.gains)
    assert long.real.tolist() == real.tolist()
    result = sb.place_poles(a, b, c, poles, seed=seed)
    assert (len(result.gains), result.real.sum()) == (len(gains), real.sum())
    for gain, mark in zip(result.gains, result.real):
        errors = abs(gains[real == mark] - gain).max(axis=(1, 2))
        assert errors.min() < 1e-12 * abs(gain).max()
    assert "not proved" not in repr(result)
    return result


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_a_plant_with_ten_real_gains(seed):
    plant = json.loads((Path(__file__).parent / "near_fold_plant.json").read_text("utf-8"))
    poles = [(x + sympy.I * y) / 10**32 for x, y in plant["poles"]]
    result = assert_right_marks(plant["A"], plant["B"], plant["C"], poles, seed)
    assert (len(result.gains), result.real.sum()) == (42, 10)


@pytest.mark.parametrize("seed", range(4))
def test_a_sample(seed):
    assert_right_marks(*near_a_fold(seed), seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 404))
def test_four_hundred_plants(seed):
    assert_right_marks(*near_a_fold(seed), seed)


def test_a_mark_by_size_says_that_it_is_not_proved():
    chain = [[0, 1], [0, 0]], [[0], [1]], [[1, 0], [0, 1]]
    assert not sb.place_poles(*chain, [-1, -2]).notes
    assert "not proved" not in repr(sb.place_poles(*chain, [-1, -2j]))  # its balls miss the reals
    # Its gain is real, though the plant is not.
    result = sb.place_poles([[1j]], [[1j]], [[1]], [-2j])
    assert (result.gains.tolist(), result.real.tolist()) == ([[[3]]], [True])
    assert "1 marked as real or not by the size" in repr(result)
    assert "not proved" in result.notes[0]


@pytest.mark.parametrize("digits", [16, 20, 26, 30, 34])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_certificate_is_about_its_own_plane(digits, sign):
    s = sb.solve("[2 4]^4", four_lines(sympy.Rational(sign, 10**digits)), seed=digits)
    real = [not np.array(x.refine(60).tolist(), complex).imag.any() for x in s]
    assert real == [sign > 0] * 2
    assert [item.real for item in sb.certify(s)] == real
