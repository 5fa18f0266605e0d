"""The prior over states, as whole-number weights."""

from __future__ import annotations

import math
from fractions import Fraction

from .columns import read_amounts, read_column, sum_slack
from .errors import InputError
from .limits import BITS_PER_DIGIT, MAX_DIGITS, MAX_PRIOR_DIGITS, check_limit
from .text import number_text


def read_weights(prior: object, weights: object, states: int) -> tuple[list[int], float]:
    """Each state's weight, and the rounding noise of the numbers given."""
    if prior is not None and weights is not None:
        raise InputError("give prior or weights, not both")
    if prior is None and weights is None:
        return [1] * states, 0.0
    what = "weights" if prior is None else "prior"
    column = read_column(weights if prior is None else prior, what)
    if len(column.codes) != states:
        raise InputError(
            f"{what} has {len(column.codes):,} entries but the experts have {states:,} states"
        )
    values, noise = read_amounts(column)
    scale = 1
    for denominator in {value.denominator for value in values}:
        scale = math.lcm(scale, denominator)
        _check_digits(scale, states, what)
    scaled = [value.numerator * (scale // value.denominator) for value in values]
    _check_digits(max(scaled), states, what)
    whole: list[int] = column.expand(scaled)
    total = Fraction(sum(whole), scale)
    if prior is not None and abs(total - 1) > sum_slack(noise):
        shown = number_text(total, 12)
        if shown == "1":
            shown = f"1 {'+' if total > 1 else '-'} {number_text(abs(total - 1), 3)}"
        raise InputError(
            f"prior sums to {shown}, not to 1; pass counts or relative sizes as weights= instead"
        )
    if total == 0:
        raise InputError("weights are all zero; at least one state needs a positive weight")
    return whole, noise


def _check_digits(number: int, states: int, what: str) -> None:
    digits = int(number.bit_length() / BITS_PER_DIGIT)
    what = f"{what} over a common denominator"
    check_limit(digits, MAX_DIGITS, what, "digits in one number")
    check_limit(digits * states, MAX_PRIOR_DIGITS, what, "digits in all")
