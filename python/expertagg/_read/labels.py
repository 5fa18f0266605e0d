"""What one value of a table means as a label, whatever type or file it came in."""

from __future__ import annotations

import datetime
import enum
import re
from collections.abc import Container
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._model.arguments import merge_near
from .cells import CODE, MISSING_TEXT, SPREADSHEET_ERROR, Spelled, UncomputedFormula
from .numbers import NotANumberError, noise_of, read_number
from .sequences import Column

Label: TypeAlias = Fraction | str

TRUTH_TEXT = {"true": Fraction(1), "false": Fraction(0)}

_NAMEABLE = ("Interval", "Period", "UUID", "tuple")  # pandas.cut gives intervals
_NULL_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]* ?(?:Z|[-+][\d:]+)?")
_LARGEST_MERGED = 10**300  # merging works in floats


class Labels(NamedTuple):
    """Row i holds values[codes[i]]. They are sorted: numbers, text, and None for missing."""

    values: list[Label | None]
    codes: NDArray[np.int64]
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
