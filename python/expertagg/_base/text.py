"""Numbers and tables as text, whatever their length."""

from __future__ import annotations

import decimal
import math
import textwrap
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from .._pickling import pickled

# Python refuses to print integers of over 4,300 digits, and a program may lower that to 640.
PRINTABLE_BITS = 2_000
_USUAL_DIGITS, _MOST_DIGITS = 6, 14
POOL_ADVICE = "expertagg.pool(table) combines continuous forecasts as they are"


@pickled
class LongFraction(Fraction):
    """A Fraction that prints although its terms are too long for `str(int)`."""

    __slots__ = ()

    def __str__(self) -> str:
        return f"{Decimal(self.numerator)}/{Decimal(self.denominator)}".removesuffix("/1")

    def __repr__(self) -> str:
        return f"Fraction({Decimal(self.numerator)}, {Decimal(self.denominator)})"


def bit_length(value: Fraction) -> int:
    """The length of the longer term."""
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def printable(value: Fraction) -> Fraction:
    """The same number, safe to print in full."""
    return LongFraction(value) if bit_length(value) > PRINTABLE_BITS else value


def number_text(value: Fraction | float, digits: int = 6, *, round_up: bool = False) -> str:
    """The number to `digits` significant digits, even outside the range of a float."""
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    rounding = decimal.ROUND_CEILING if round_up else decimal.ROUND_HALF_EVEN
    context = decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
    rounded = context.normalize(context.divide(value.numerator, value.denominator))
    return f"{rounded:f}" if -5 < rounded.adjusted() < digits else f"{rounded:e}"


def telling_digits(values: Sequence[Fraction | float]) -> int:
    """The significant digits, six or more, that show two digits of the values' spread."""
    finite = [Fraction(value) for value in values if -math.inf < value < math.inf]
    spread, size = (
        max(finite, default=0) - min(finite, default=0),
        max((abs(x) for x in finite), default=0),
    )
    for digits in range(_USUAL_DIGITS, _MOST_DIGITS):
        if spread * 10 ** (digits - 2) >= size:
            return digits
    return _USUAL_DIGITS  # they differ only by the rounding of floats


def value_text(value: object) -> str:
    """A short description of anything a caller may have passed, for an error message."""
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        return number_text(Fraction(value), 12)
    if value is None or isinstance(value, str | bool | float):
        text = repr(str(value[:41])) if isinstance(value, str) else str(value)
        return text if len(text) <= 40 else f"{text[:37]}..."
    return f"a value of type {type(value).__name__}"


def counted(count: int, noun: str) -> str:
    """As in "1 state" and "2,000 states"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 6) -> str:
    """As in "a, b and c", cut short after `most` items."""
    shown = list(items) if len(items) <= most else [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def table_lines(rows: Sequence[Sequence[str]], most: int | None = None) -> list[str]:
    """Indented, aligned columns. Past `most` rows, those in the middle are left out."""
    if most is not None and len(rows) > most + 1:
        rows = [*rows[: most // 2 + 1], ["..."] * len(rows[0]), *rows[-(most // 2) :]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def distinct_names(wanted: list[str]) -> tuple[str, ...]:
    """Repeats of a name become "name (2)", "name (3)" and so on."""
    taken = set(wanted)
    names: dict[str, None] = {}
    for name in wanted:
        candidate, copy = name, 1
        while candidate in names or (copy > 1 and candidate in taken):
            copy += 1
            candidate = f"{name} ({copy})"
        names[candidate] = None
    return tuple(names)


def amount_text(amount: Fraction, digits: int = 6, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """With thousands separators, and with all the digits before the point."""
    whole = abs(amount.numerator) // amount.denominator
    precision = max(digits, decimal.Decimal(whole).adjusted() + 1)
    context = decimal.Context(precision, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
    rounded = context.normalize(context.divide(amount.numerator, amount.denominator))
    return f"{rounded:,f}" if -9 < rounded.adjusted() < 18 else f"{rounded:.{digits - 1}e}"


def wrapped(text: str) -> list[str]:
    """A paragraph as lines."""
    return textwrap.wrap(text, 96, break_long_words=False, break_on_hyphens=False)
