import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.tabular.numbers import read_number


@given(st.floats(-1e12, 1e12), st.integers(0, 6), st.sampled_from(["", ",", " ", "\xa0", "'"]))
def test_a_formatted_number_reads_back_under_either_mark(number, digits, thousands):
    text = f"{number:,.{digits}f}".replace(",", thousands)
    assert read_number(text, "point") == round(number, digits)
    assert read_number(text.translate(str.maketrans(",.", ".,")), "comma") == round(number, digits)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_digit_is_kept(number):
    assert read_number(repr(number), "point") == number


@given(st.text("0123456789.,-+e%() '", max_size=8))
def test_no_text_crashes_and_python_agrees_on_plain_numbers(text):
    number = read_number(text, "point")
    if math.isfinite(number) and not set(text) & set(",%() '") and not text.endswith("-"):
        assert number == float(text)


@pytest.mark.parametrize("text", ["(2.5)", "2.5-", "\u22122.5", "-2.5 %", "-\uff12.\uff15"])
def test_spellings_of_a_negative_number(text):
    assert read_number(text, "point") == -2.5


@pytest.mark.parametrize("cell", ["1,5", "12,34.5", "2\xb2", "inf", "1e999", "%", "~3", True])
def test_near_misses_are_no_numbers(cell):
    assert read_number(cell, "point") == math.inf


@pytest.mark.parametrize("text", ["(2.5)", "2.5-", "2.5%", "1,234.5", "1 234", ":", "-", ".."])
def test_a_strict_reading_takes_only_bare_numbers(text):
    assert read_number(text, "point") != math.inf
    assert read_number(text, "point", strict=True) == math.inf
