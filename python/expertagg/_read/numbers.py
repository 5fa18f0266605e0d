"""One number, as it was meant, with the one grammar of a number in text.

Digits may be grouped, and the decimal mark may be a point or a comma. Some text, such as 1,200, is
a number under each mark, so a column is read under the mark that its other cells need.
"""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.errors import MAX_BITS, MAX_DIGITS, MAX_EXPONENT, InputError
from .._base.text import bit_length, value_text

# Finds a numeral within longer text. Only `readings` says whether it is a number.
NUMERAL = r"[.,]?\d(?:[.,']?\d| (?=\d{3}(?!\d)))*\.?(?:[eE][-+]?\d{1,3})?"

_GRAMMAR = r"""(?x) (?P<sign>[+-]?) (?=MARK?[0-9])
    (?P<whole> [0-9]*+ | [1-9][0-9]{0,2} (?P<gap>GAP) [0-9]{3} (?:(?P=gap)[0-9]{3})*+
             | [1-9][0-9]? (?:OTHER[0-9]{2})+ OTHER[0-9]{3} )
    (?: MARK (?P<part>[0-9]*+) )? (?: [eE] (?P<exponent>[+-]?[0-9]++) )? [ ]*+ (?P<percent>%?)"""
_BY_MARK = {
    mark: re.compile(
        _GRAMMAR.replace("MARK", f"[{mark}]")
        .replace("GAP", f"[{other} ']")
        .replace("OTHER", f"[{other}]")
    )
    for mark, other in (".,", ",.")
}
FRACTION = re.compile(r"([-+]?[0-9]++) *+/ *+([0-9]++) *+(%?)")
# Unicode's own folding would also turn a footnote's superscript into a digit.
_LOOKALIKES = {ord(sign): " " for sign in "\u00a0\u202f\u2009"} | {0x2212: "-", 0x2019: "'"}
_LOOKALIKES |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}
DOUBLE_NOISE, SINGLE_NOISE = 1e-12, 1e-6  # relative, after some arithmetic in that precision
_NOISE_MARGIN = 2  # rates up to a half or more get the whole noise
_TOO_LONG = f"has more than {MAX_DIGITS:,} digits, which is the limit"
_TOO_FAR = f"has an exponent beyond {MAX_EXPONENT:,} in size, which is the limit"


class Numeral(NamedTuple):
    """A number as it was written, but without grouping. `part` has the digits after the mark."""

    sign: str
    whole: str
    part: str | None
    exponent: str | None
    is_percent: bool

    @property
    def plain(self) -> str:
        """As float() and Decimal() take it, with its trailing zeros but not its percent sign."""
        return f"{self.sign}{self.whole or 0}.{self.part or ''}e{self.exponent or 0}"


class AmbiguousError(Exception):
    """The text is a number, but its decimal mark is in doubt."""

    def __str__(self) -> str:
        return (
            "and the table does not settle whether its decimal mark is a point or a comma; say "
            "which with decimal="
        )


def readings(text: str) -> dict[str, Numeral]:
    """The number under each decimal mark that can spell it."""
    text = text if text.isascii() else text.translate(_LOOKALIKES)
    return {
        mark: Numeral(
            m["sign"], re.sub(r"\D", "", m["whole"]), m["part"], m["exponent"], bool(m["percent"])
        )
        for mark, grammar in _BY_MARK.items()
        if (m := grammar.fullmatch(text))
    }


def needed_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some text cannot be read without."""
    marks: set[str] = set()
    for text in texts:
        if ("," in text or ("." in text and "." not in marks)) and len(
            found := readings(text)
        ) == 1:
            marks.update(found)
    return marks


def settled_mark(needed: set[str], usual: str | None) -> str | None:
    return next(iter(needed)) if len(needed) == 1 else usual


def read_numeral(text: str, mark: str | None, *, is_binding: bool = False) -> Numeral | None:
    """None if the text is no number. Unless the mark `is_binding`, the other may serve instead."""
    found = readings(text)
    if mark in found or not found:
        return found.get(mark or "")
    if len(set(found.values())) > 1 or (is_binding and mark):
        raise AmbiguousError
    return next(iter(found.values()))


def check_decimal(decimal: object) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal= takes '.' or ',', not {value_text(decimal)}")


class NotANumberError(Exception):
    """Says what is wrong with a value, for a caller that knows where it came from."""


def to_fraction(value: object, what: str) -> Fraction:
    """The exact number meant. A float is the simplest fraction that rounds to it."""
    try:
        return read_number(value)
    except NotANumberError as error:
        raise InputError(f"{what} {error}") from None


def to_integer(value: object, what: str, least: int, most: int) -> int:
    """A whole number in a range."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool | np.timedelta64):
        if least <= int(value) <= most:
            return int(value)
        value = int(value)
    raise InputError(
        f"{what} must be a whole number from {least:,} to {most:,}, not {value_text(value)}"
    )


def to_flag(value: object, what: str) -> bool:
    """True or False, and nothing that merely has a truth value, such as "no"."""
    if isinstance(value, bool | np.bool_) or (type(value) is int and value in (0, 1)):
        return bool(value)
    raise InputError(f"{what} must be True or False, not {value_text(value)}")


def read_number(value: Any, *, binary: bool = False) -> Fraction:
    """As `to_fraction`; with `binary`, a float is taken at its binary value."""
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        number = value
    elif isinstance(value, int | np.bool_):
        number = Fraction(int(value))
    elif isinstance(value, numbers.Rational) and not isinstance(value, np.timedelta64):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, str):
        number = _from_text(value)
    elif isinstance(value, Decimal):
        number = _from_decimal(value)
    elif (precision := _precision(value)) is not None:
        number = _from_float(value, *precision, binary=binary)
    elif isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in "biuf":
        if np.ma.is_masked(value):
            raise NotANumberError("is missing (masked)")
        number = read_number(value[()], binary=binary)
    elif value is None or type(value).__name__ in ("NAType", "NaTType"):
        raise NotANumberError(f"is missing ({value})")
    else:
        raise NotANumberError(f"must be a number, not {value_text(value)}")
    if bit_length(number) > MAX_BITS:
        raise NotANumberError(_TOO_LONG)
    return number


def noise_of(value: Any) -> float:
    """How far arithmetic in the precision of this valid number may have moved a probability."""
    if isinstance(value, np.ndarray):
        value = value[()]
    precision = _precision(value)
    if precision is None or value % 1 == 0:
        return 0.0
    bits = precision[0]
    return DOUBLE_NOISE if bits >= 53 else SINGLE_NOISE if bits >= 24 else 2.0 ** (2 - bits)


def scaled_noise(noise: float, largest: Fraction) -> float:
    """How far rounding may have moved rates up to `largest`: small rates have small errors.

    That of doubles is left whole, since it also covers a rate worked out as 1 minus another.
    """
    return max(noise * min(_NOISE_MARGIN * float(largest), 1), min(noise, DOUBLE_NOISE))


def _precision(value: Any) -> tuple[int, int] | None:
    """The significant bits of a binary float, and the least exponent at which it has them all."""
    if isinstance(value, float):
        return 53, -1022
    if isinstance(value, np.floating):
        info = np.finfo(type(value))
        return info.nmant + 1, info.minexp
    if type(value).__name__ == "mpfr":
        return int(value.precision), -MAX_BITS
    return None


def _from_float(value: Any, bits: int, least_exponent: int, *, binary: bool) -> Fraction:
    if value != value:
        raise NotANumberError("is missing (NaN)")
    if abs(value) == math.inf:
        raise NotANumberError("is infinite")
    if hasattr(value, "as_mantissa_exp") and value and abs(value.as_mantissa_exp()[1]) > MAX_BITS:
        raise NotANumberError(_TOO_LONG)
    top, bottom = map(int, value.as_integer_ratio())
    if binary or bottom == 1:
        return Fraction(top, bottom)
    size = abs(top)
    exponent = size.bit_length() - bottom.bit_length()
    # Count in quarters of the last place: the gap below a power of two is half the gap above.
    quarters = 1 << (bits + 1 - max(exponent, least_exponent))
    middle = size * quarters // bottom
    below = 1 if size == 1 and exponent > least_exponent else 2
    simplest = _core.simplest_between(
        Fraction(middle - below, quarters), Fraction(middle + 2, quarters)
    )
    return simplest if top > 0 else -simplest


def _from_decimal(value: Decimal) -> Fraction:
    if not value.is_finite():
        raise NotANumberError("is infinite" if value.is_infinite() else "is missing (NaN)")
    if len(value.as_tuple().digits) > MAX_DIGITS:
        raise NotANumberError(_TOO_LONG)
    if abs(value.adjusted()) > MAX_EXPONENT:
        raise NotANumberError(_TOO_FAR)
    return Fraction(value)


def _from_text(text: str) -> Fraction:
    # A comma that can only be a decimal mark needs the rest of its column to confirm it.
    fraction, numeral = FRACTION.fullmatch(text.strip()), readings(text.strip()).get(".")
    parts = fraction.groups() if fraction else [x or "" for x in (numeral or ())[:4]]
    if max(map(len, parts), default=0) > MAX_DIGITS:
        raise NotANumberError(_TOO_LONG)
    # Decimal reads digits that int() would refuse as too many.
    if fraction:
        top, bottom = (int(Decimal(part)) for part in parts[:2])
        if bottom == 0:
            raise NotANumberError(f"divides by zero: {value_text(text)}")
        return Fraction(top, bottom * (100 if parts[2] else 1))
    if numeral is None:
        fault = f"must be a number, not {value_text(text)}"
        raise NotANumberError(fault if text.strip() else "is missing (blank)")
    if Decimal(numeral.exponent or 0).copy_abs() > MAX_EXPONENT:
        raise NotANumberError(_TOO_FAR)
    return Fraction(Decimal(numeral.plain)) / (100 if numeral.is_percent else 1)
