"""What one cell means, as a number or as a label, whatever type or file it came in."""

from __future__ import annotations

import datetime
import enum
import math
import re
import unicodedata
from collections.abc import Container, Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.text import value_text
from .._base.types import Codes
from .._pickling import pickled
from .numbers import (
    FRACTION,
    AmbiguousError,
    NotANumberError,
    Numeral,
    needed_marks,
    noise_of,
    read_number,
    read_numeral,
    readings,
)
from .sequences import Column, merge_near

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
MISSING_TEXT = {
    "",
    "na",
    "n/a",
    "nan",
    "null",
    "none",
    "missing",
    "-",
    "--",
    "?",
    ".",
    "<na>",
    "nat",
}
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|GETTING_DATA|[A-Z][A-Z/0]*[!?])|#{3,}")
# Spellings that a number would not keep: 007, 1.10, 12E3 and 2/4.
CODE = re.compile(r"0\d+(?:\.\d+)?|\d+\.\d*[1-9]0+|\d+[eE]\d+|\d+/\d+")

_LONGEST_NUMBER = 400  # longer ones stay text, which the exact reader takes up to its own limit
_PLAIN_DECIMAL = re.compile(r"-?[0-9]\.[0-9]{1,18}").fullmatch  # most cells take this short cut
_PLAIN_WHOLE = re.compile(r"[1-9][0-9]{0,30}").fullmatch
_INVISIBLE = " \t\r\n\u00a0\u202f\u2009\u3000\ufeff\u200b\u200e\u200f"


@pickled
class AmbiguousNumber(str):
    """Text such as 1,200 that is a different number under each decimal mark.

    It is refused only where its column is used.
    """

    @property
    def fault(self) -> str:
        return f"is {value_text(self)}, {AmbiguousError()}"


class UncomputedFormula(str):
    """A workbook's formula that has no result yet. It too is refused where it is used."""

    @property
    def fault(self) -> str:
        return (
            f"is the formula {value_text(self)}, which was never computed; "
            "open the workbook in a spreadsheet, recalculate it and save it"
        )


class MergedCell(str):
    """A figure that a workbook shows once for several rows. As a label, it holds for each."""

    @property
    def fault(self) -> str:
        return (
            "which is merged over several rows; give it one row, and name that row's areas with "
            "labels="
        )


@pickled
class Spelled(float):
    """A number that keeps its text, since in a column of codes 1.10 is not 1.1."""

    text: str


def clean_text(text: str) -> str:
    """Without padding, or the apostrophe that keeps a formula as text."""
    text = unicodedata.normalize("NFC", text.strip(_INVISIBLE))
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(readings(text := clean_text(cell)) or FRACTION.fullmatch(text))
    return isinstance(cell, int | float | Decimal)


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    return needed_marks(cell.strip(_INVISIBLE) for cell in cells if isinstance(cell, str))


def parse_cell(cell: object, mark: str | None, trusted: bool) -> object:
    """A number, text, or None for an empty cell. `trusted` says that the user gave the mark."""
    if type(cell) is not str:
        return cell
    if mark == "." and _PLAIN_DECIMAL(cell) and cell[-1] != "0":
        return float(cell)
    if _PLAIN_WHOLE(cell):
        return int(cell)
    text = clean_text(cell)
    try:
        numeral = (
            read_numeral(text, mark, is_binding=trusted) if len(text) <= _LONGEST_NUMBER else None
        )
    except AmbiguousError:
        return AmbiguousNumber(text)
    value = (text or None) if numeral is None else _value(numeral)
    if isinstance(value, float) and CODE.fullmatch(spelling := text.replace(",", ".")):
        value = Spelled(value)
        value.text = spelling
    return value


def _value(numeral: Numeral) -> int | float | str:
    sign, whole, part, exponent, is_percent = numeral
    if part is None and exponent is None and not is_percent:
        is_code = whole.startswith("0") and len(whole) > 1  # such as 007, which keeps its zeros
        return sign + whole if is_code else int(sign + whole)
    plain = numeral._replace(exponent=str(int(exponent or 0) - 2 * is_percent)).plain
    # Most decimals in files are printed floats, and mean what the float does: 0.3333333333333333
    # is a third. NumPy prints 19 digits. Those that no float could have given stay exact.
    number, digits = float(plain), (whole + (part or "")).strip("0")
    fits = len(digits) <= 19 and math.isfinite(number) and (abs(number) > 1e-300 or not digits)
    return number if fits else plain


Label: TypeAlias = Fraction | str

TRUTH_TEXT = {"true": Fraction(1), "false": Fraction(0)}

_NAMEABLE = ("Interval", "Period", "UUID", "tuple")  # pandas.cut gives intervals
_NULL_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]* ?(?:Z|[-+][\d:]+)?")
_LARGEST_MERGED = 10**300  # merging works in floats


class Labels(NamedTuple):
    """Row i holds values[codes[i]]. They are sorted: numbers, text, and None for missing."""

    values: list[Label | None]
    codes: Codes
    noise: float


def read_label(item: Any) -> Label:
    """A number where the item spells one, and otherwise its text."""
    if isinstance(item, datetime.date | datetime.time | np.datetime64) and item == item:
        item = str(item)
    elif type(item).__name__ in _NAMEABLE or isinstance(item, enum.Enum):
        return str(item)
    if not isinstance(item, str):
        return read_number(item)
    if isinstance(item, UncomputedFormula):
        raise NotANumberError(item.fault)
    text = str(item).strip()
    if not text:
        raise NotANumberError("is missing (blank)")
    if _ISO_TIME.fullmatch(text):
        return _time_text(text)
    try:
        return read_number(text)
    except NotANumberError:
        return TRUTH_TEXT.get(text.casefold(), text)


def _time_text(text: str) -> str:
    """One spelling for each moment, and a plain date for midnight."""
    with suppress(ValueError, OverflowError):
        moment = datetime.datetime.fromisoformat(text)
        text = str(moment.astimezone(datetime.UTC) if moment.tzinfo else moment)
    return text.removesuffix(" 00:00:00")


def code_of(item: Any) -> str | None:
    """The item's text, if it is a number that was written as a code is."""
    text = item.text if isinstance(item, Spelled) else item
    return str(text).strip() if isinstance(text, str) and CODE.fullmatch(text.strip()) else None


def is_gap(item: Any) -> bool:
    """Whether the item is no value in any kind of column."""
    if isinstance(item, str):
        return not item.strip() or bool(SPREADSHEET_ERROR.fullmatch(item.strip()))
    if isinstance(item, Decimal):
        return item.is_nan()
    if isinstance(item, float | np.floating | np.datetime64):
        return bool(item != item)
    return type(item).__name__ in _NULL_TYPES


def is_missing_text(label: object) -> bool:
    """Whether this is how people or spreadsheets write "no value". "None" may also be a grade."""
    return isinstance(label, str) and (label.strip().casefold() in MISSING_TEXT or is_gap(label))


def item_labels(column: Column) -> list[Label]:
    """Each item's label, where none may be missing."""
    return column.read_items(read_label)


def read_labels(column: Column, known: Container[object] = ()) -> Labels:
    """Grades, names or codes. 1.1 and 1.10 differ, but floats a rounding error apart do not.

    Text that is `known` to a fit stays as it is, since an older release may have read it so.
    """

    def label(item: Any) -> Label | None:
        if isinstance(item, str) and item.strip() in known:
            return str(item).strip()
        return None if is_gap(item) else code_of(item) or read_label(item)

    column = column.listed()
    return distinct_labels(column, column.read_items(label))


def distinct_labels(column: Column, labels: list[Label | None]) -> Labels:
    """From a label for each item."""
    labels, noise = list(labels), 0.0
    numbers = {i: label for i, label in enumerate(labels) if isinstance(label, Fraction)}
    for sign in (1, -1):
        near = [index for index, number in numbers.items() if 0 < sign * number < _LARGEST_MERGED]
        noises = [noise_of(column.items[index]) for index in near]
        merged, places = merge_near([abs(numbers[index]) for index in near], noises)
        for index, place in zip(near, places.tolist(), strict=True):
            labels[index] = sign * merged[place]
        noise = max([noise, *noises])
    values = sorted(set(labels), key=lambda label: (label is None, isinstance(label, str), label))
    code_of_label = {label: code for code, label in enumerate(values)}
    codes = np.array([code_of_label[label] for label in labels], dtype=np.int64)
    return Labels(values, codes[column.codes], noise)
