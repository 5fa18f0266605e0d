"""Each loss's Bayes risk between two fractions, with every rounding directed outwards."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from .basics import Record, add, exact, require
from .order import Atoms

Risk: TypeAlias = Callable[[Fraction], tuple[Fraction, Fraction]]

FLOAT_ERROR = Fraction(1, 10**14)  # allowed in an irrational loss that is shown as a float

BITS = 128  # after the point, in a logarithm or a root
_TABLE_BITS = 7  # each logarithm starts from that of a multiple of 2^-7
_UNITS_LOST = 256  # by a series to its roundings, with room to spare


def risk_of(loss: Record) -> tuple[Risk | None, bool]:
    """The risk, or None for a function that was not saved; and whether it is rational."""
    kind, name = loss["kind"], loss["name"]
    actions = [(exact(without), exact(with_event)) for without, with_event in loss["actions"]]
    require(bool(actions) == (kind == "decision"), "only a decision has actions, and it needs some")
    if kind == "callable":
        return loss.get("risk"), loss.get("is_rational", False)
    is_costs = len(actions) == 2 and actions[0][0] == actions[1][1] == 0 <= min(map(min, actions))
    is_named = name == kind or (is_costs and name == "cost-weighted")
    require(is_named, f"the loss is not the {name!r} loss that it is called")

    def decision(p: Fraction) -> tuple[Fraction, Fraction]:
        least = min((1 - p) * without + p * with_event for without, with_event in actions)
        return least, least

    risks: dict[str, Risk] = {"brier": brier, "log": _log, "spherical": _spherical}
    return risks.get(kind, decision), kind in ("brier", "decision")


def expected(risk: Risk, atoms: Atoms) -> tuple[Fraction, Fraction]:
    """The loss of calibrated forecasts, from below and from above."""
    terms = [(mass, *risk(prediction)) for prediction, mass in atoms]
    return add(m * low for m, low, _ in terms), add(m * high for m, _, high in terms)


def brier(p: Fraction) -> tuple[Fraction, Fraction]:
    """The variance of the outcome."""
    return p * (1 - p), p * (1 - p)


def no_risk(_: Fraction) -> tuple[Fraction, Fraction]:
    return Fraction(0), Fraction(0)


def _log(p: Fraction) -> tuple[Fraction, Fraction]:
    if p in (0, 1):
        return Fraction(0), Fraction(0)
    low, high = entropy(p.numerator, p.denominator)
    return Fraction(low, 1 << BITS), Fraction(high, 1 << BITS)


def entropy(top: int, bottom: int) -> tuple[int, int]:
    """Of the probability top / bottom, in units of 2^-BITS."""
    terms = [(part, *minus_log(part, bottom)) for part in (top, bottom - top) if part]
    low, high = (sum(term[0] * term[end] for term in terms) for end in (1, 2))
    return low // bottom, -(-high // bottom)


def minus_log(top: int, bottom: int) -> tuple[int, int]:
    """-ln(top / bottom) in units of 2^-BITS, for 0 < top <= bottom."""
    halvings = (bottom // top).bit_length() - 1
    top <<= halvings
    step = (bottom << _TABLE_BITS) // top
    low = (
        halvings * _table(2 << _TABLE_BITS) + _table(step) + _ln(bottom << _TABLE_BITS, top * step)
    )
    return low, low + (halvings + 2) * _UNITS_LOST


@cache
def _table(step: int) -> int:
    return _ln(step, 1 << _TABLE_BITS)


def _ln(a: int, b: int) -> int:
    """ln(a / b) = 2 (t + t^3 / 3 + ...) with t = (a - b) / (a + b), from below; b <= a <= 2b."""
    power = (a - b << BITS) // (a + b)
    square, total, divisor = power * power >> BITS, 0, 1
    while power:
        total, power, divisor = total + power // divisor, power * square >> BITS, divisor + 2
    return 2 * total


def _spherical(p: Fraction) -> tuple[Fraction, Fraction]:
    scale = 1 << BITS
    square = (p * p + (1 - p) * (1 - p)) * scale * scale
    root = math.isqrt(math.floor(square))
    return 1 - Fraction(root + (root * root != square), scale), 1 - Fraction(root, scale)
