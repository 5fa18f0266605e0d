"""Each loss's Bayes risk between two fractions, with every rounding directed outwards."""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from .._model.handle import unwrap
from .._model.loss import Loss
from .basics import add
from .order import Atoms

Risk: TypeAlias = Callable[[Fraction], tuple[Fraction, Fraction]]

_DIGITS = 40
_DOWN = decimal.Context(_DIGITS, decimal.ROUND_FLOOR, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
_UP = decimal.Context(_DIGITS, decimal.ROUND_CEILING, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])


def risk_of(loss: Loss) -> Risk | None:
    """None for a function that was not saved with its result."""
    data = unwrap(loss)
    function = data.function

    def decision(p: Fraction) -> tuple[Fraction, Fraction]:
        least = min((1 - p) * without + p * with_event for without, with_event in data.actions)
        return least, least

    def custom(p: Fraction) -> tuple[Fraction, Fraction]:
        assert function is not None
        value = add(chance * function.value(p, y) for y, chance in enumerate((1 - p, p)) if chance)
        return value - function.slack, value + function.slack

    if data.kind == "callable":
        return custom if function else None
    return {"brier": brier, "log": _log, "spherical": _spherical, "decision": decision}[data.kind]


def expected(risk: Risk, atoms: Atoms) -> tuple[Fraction, Fraction]:
    """The loss of calibrated forecasts, from below and from above."""
    terms = [(mass, *risk(prediction)) for prediction, mass in atoms]
    return add(m * low for m, low, _ in terms), add(m * high for m, _, high in terms)


def brier(p: Fraction) -> tuple[Fraction, Fraction]:
    """The variance of the outcome."""
    return p * (1 - p), p * (1 - p)


def _log(p: Fraction) -> tuple[Fraction, Fraction]:
    if p in (0, 1):
        return Fraction(0), Fraction(0)
    low = -add(q * _ln(q, _UP, _UP.next_plus) for q in (p, 1 - p))
    return low, -add(q * _ln(q, _DOWN, _DOWN.next_minus) for q in (p, 1 - p))


def _ln(
    value: Fraction, context: decimal.Context, step: Callable[[decimal.Decimal], decimal.Decimal]
) -> Fraction:
    # Decimal's ln rounds to nearest in any context, so one step outwards makes it a bound.
    logarithm = context.ln(context.divide(value.numerator, value.denominator))
    return Fraction(step(logarithm) if logarithm else 0)


def _spherical(p: Fraction) -> tuple[Fraction, Fraction]:
    scale = 10**_DIGITS
    square = (p * p + (1 - p) * (1 - p)) * scale * scale
    root = math.isqrt(math.floor(square))
    return 1 - Fraction(root + (root * root != square), scale), 1 - Fraction(root, scale)
