from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.numeric.arithmetic.exact import gaussian, to_plain
from schubert.numeric.arithmetic.expressions import to_sympy
from schubert.storage.numerals import from_plain, parse_number, parse_points


@pytest.mark.parametrize(
    ("text", "real", "imaginary"),
    [
        ("0.1", F(1, 10), 0),
        ("−.5", F(-1, 2), 0),
        ("+3.", 3, 0),
        ("007", 7, 0),
        ("-1.25E+2", -125, 0),
        ("1.5D-1", F(3, 20), 0),
        ("2.5*^-1", F(1, 4), 0),
        (".25p53e-1", F(1, 40), 0),
        ("-2^2", -4, 0),
        ("10**-40", F(1, 10**40), 0),
        ("-3/4", F(-3, 4), 0),
        ("i", 0, 1),
        ("-ii", 0, -1),
        ("(1-2j)", 1, -2),
        ("1e1+1e-1j", 10, F(1, 10)),
        ("1/2 - 3*I/4", F(1, 2), F(-3, 4)),
        ("1/2+3/4i", F(1, 2), F(3, 4)),
        ("(1/2)*ii", 0, F(1, 2)),
        ("1/(1+i)", F(1, 2), F(-1, 2)),
        ("toCC(.5p53,-.2p53e1)", F(1, 2), -2),
    ],
)
def test_spellings(text, real, imaginary):
    assert parse_number(text) == gaussian(F(real), F(imaginary))


def test_radicals_stay_exact():
    assert to_sympy(parse_number("(1 + sqrt(5))/2")) == (1 + sympy.sqrt(5)) / 2


@pytest.mark.parametrize(
    "text",
    [
        *("", "nan", "inf", "1/0", "0^-1", "1 2", "1.2.3", "1e", "(1", "x", "__import__('os')"),
        *("1e999999999", "9^9^9^9", "2^(10^30/3)", "(" * 5000, "1/(sqrt(2)-sqrt(2))"),
    ],
)
def test_what_is_no_finite_number(text):
    with pytest.raises(sb.InputError):
        parse_number(text)


@given(st.fractions(), st.fractions(), st.sampled_from([1, 7**6000]))
def test_plain_numbers_round_trip(a, b, scale):
    assert from_plain(to_plain(gaussian(a * scale, b))) == gaussian(a * scale, b)


def test_points():
    assert parse_points("1, 2, ..., 4") == parse_points("1 2 3 4") == parse_points("1..4")
    assert parse_points("-1 -2; 1 + i, ∞") == [-1, -2, gaussian(F(1), F(1)), float("inf")]
    for text in ("3..1", "1..999999999999", "1,,2", "1,3,...,9"):
        with pytest.raises(sb.InputError):
            parse_points(text)


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"0129+-*/^().,ei ", "sqrt(", "toCC(", "..", "p53"])).map("".join))
def test_any_text_gives_a_number_or_our_error(text):
    for parse in (parse_number, parse_points):
        try:
            value = parse(text)
        except sb.InputError:
            continue
        assert parse is parse_points or from_plain(to_plain(value)) == value
