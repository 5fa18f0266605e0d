"""Single numbers: the value meant, and a clear refusal of anything else."""

import math
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import expertagg as ea
from expertagg._base.text import number_text
from expertagg._read.numbers import to_fraction


@pytest.mark.parametrize(
    "value",
    [
        *(0.3, "3/10", " 0.3 ", "3e-1", ".30", "30%", "003/010", Decimal("0.3"), F(3, 10)),
        *(np.float64(0.3), np.float32(0.3), np.float16(0.3), np.longdouble(3) / 10),
        *(np.array(0.3, dtype=np.float32), F(np.int64(3), np.int64(10))),
    ],
    ids=repr,
)
def test_every_spelling_of_three_tenths(value):
    number = to_fraction(value, "x")
    assert number == F(3, 10)
    assert type(number.numerator) is type(number.denominator) is int


@pytest.mark.parametrize(
    ("value", "meant"),
    [
        (1 / 3, F(1, 3)),
        (np.float32(1 / 3), F(1, 3)),
        (-2 / 7, F(-2, 7)),
        (-0.0, 0),
        (True, 1),
        (np.False_, 0),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (1e22, 10**22),
        (123457 / 9999991, F(123457, 9999991)),
    ],
)
def test_other_numbers(value, meant):
    assert to_fraction(value, "x") == meant


def test_gmpy2_scalars():
    gmpy2 = pytest.importorskip("gmpy2")
    values = [gmpy2.mpq(1, 3), gmpy2.mpfr(1) / 3, gmpy2.mpfr("0.333333333333", 24), gmpy2.mpz(1)]
    assert ea.Expert(values).forecasts == (F(1, 3), F(1, 3), F(1, 3), 1)
    with pytest.raises(ea.InputError, match="digits"):
        to_fraction(gmpy2.mpfr("1e-99999999"), "x")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_double_becomes_the_simplest_fraction_that_rounds_to_it(value):
    number = to_fraction(value, "x")
    assert float(number) == value
    if number.denominator > 1:
        assert float(F(value).limit_denominator(number.denominator - 1)) != value


def test_every_half_precision_probability_rounds_back_to_itself():
    values = np.arange(0x3C01, dtype=np.uint16).view(np.float16)
    assert [np.float16(float(to_fraction(value, "x"))) for value in values] == list(values)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (None, "missing"),
        (math.nan, "missing"),
        (Decimal("sNaN"), "missing"),
        (np.ma.masked, "missing"),
        ("", "missing"),
        (-math.inf, "infinite"),
        (Decimal("Infinity"), "infinite"),
        ("1/0", "divides by zero"),
        ("0,3", "must be a number"),
        (0.3 + 0j, "must be a number"),
        (b"0.3", "must be a number"),
        (np.timedelta64(1), "must be a number"),
        ([0.3], "must be a number"),
    ],
    ids=repr,
)
def test_refusals_name_the_parameter_and_the_cause(value, cause):
    with pytest.raises(ea.InputError, match=f"^eps .*{cause}"):
        to_fraction(value, "eps")


@given(st.text("0123456789+-./eE% _", max_size=12) | st.text(max_size=8))
def test_any_text_is_a_number_or_an_input_error(text):
    try:
        number = to_fraction(text, "x")
    except ea.InputError:
        return
    assert number == F("".join(text.split()).rstrip("%")) / (100 if "%" in text else 1)


@given(st.decimals() | st.fractions() | st.integers() | st.floats() | st.complex_numbers())
def test_any_scalar_is_a_forecast_or_an_input_error(value):
    try:
        (prediction,) = ea.Expert([value]).predictions
    except ea.InputError:
        return
    assert 0 <= prediction <= 1
    assert abs(prediction - F(value)) <= 1e-12


def test_long_numbers_are_read_and_shown():
    assert to_fraction("0." + "3" * 5000, "x") == F(10**5000 // 3, 10**5000)
    assert number_text(F(1, 3 * 10**5000)) == "3.33333e-5001"
    assert number_text(F(1231, 10**7), 3, round_up=True) == "0.000124"
