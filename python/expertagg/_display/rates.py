"""Rates in the unit that their tables print them in."""

from __future__ import annotations

import decimal
from fractions import Fraction

_DIGITS = 4
_PERCENT = 100


def rate_text(rate: Fraction, per: int, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """A bound is rounded outwards, so that it still holds as printed."""
    return amount_text(rate * per, _DIGITS, rounding) + "%" * (per == _PERCENT)


def range_texts(low: Fraction, high: Fraction, per: int) -> tuple[str, str]:
    return rate_text(low, per, decimal.ROUND_FLOOR), rate_text(high, per, decimal.ROUND_CEILING)


def unit_text(per: int) -> str:
    """As in " per 100,000"; empty where the figures speak for themselves."""
    return "" if per in (1, _PERCENT) else f" per {per:,}"


def amount_text(amount: Fraction, digits: int = 6, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """With thousands separators, and with all the digits before the point."""
    whole = abs(amount.numerator) // amount.denominator
    precision = max(digits, decimal.Decimal(whole).adjusted() + 1)
    context = decimal.Context(precision, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
    rounded = context.normalize(context.divide(amount.numerator, amount.denominator))
    return f"{rounded:,f}" if -9 < rounded.adjusted() < 18 else f"{rounded:.{digits - 1}e}"
