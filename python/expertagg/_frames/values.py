"""Readers for the kinds of column a table holds. Each error names the column and the row."""

from __future__ import annotations

import datetime
import enum
import math
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._files import AmbiguousNumber
from .._input.columns import Column, read_amounts, read_numbers
from .._input.errors import InputError
from .._input.forecasts import merge_near
from .._input.limits import MAX_DIGITS, check_limit
from .._input.numbers import NotANumberError, noise_of, read_number
from .._input.text import value_text

Label: TypeAlias = Fraction | str

_MISSING_TEXT = {"", "na", "n/a", "nan", "null", "none", "missing", "-", "--", "?", ".", "<na>"}
_NAMEABLE = ("Interval", "Period", "UUID", "tuple")  # pandas.cut gives intervals
_NOT_FINITE = {True: "is missing (NaN)", False: "is infinite"}
_TRUTH_TEXT = {"true": Fraction(1), "false": Fraction(0)}


class Labels(NamedTuple):
    """Row i holds values[codes[i]]. Values are distinct and sorted, numbers before text."""

    values: list[Label]
    codes: NDArray[np.int64]
    noise: float


def read_label(item: Any) -> Label:
    """A number where the item spells one, and otherwise its text."""
    if isinstance(item, datetime.date | datetime.time | np.datetime64) and item == item:
        return str(item).replace("T", " ").removesuffix(" 00:00:00")
    if type(item).__name__ in _NAMEABLE or isinstance(item, enum.Enum):
        return str(item)
    if not isinstance(item, str):
        return read_number(item)
    text = str(item).strip()
    if not text:
        raise NotANumberError("is missing (blank)")
    try:
        return read_number(text)
    except NotANumberError:
        return _TRUTH_TEXT.get(text.casefold(), text)


def is_missing_text(label: Label) -> bool:
    """Whether this is how people or spreadsheets write "no value"."""
    if not isinstance(label, str):
        return False
    spreadsheet_error = label.startswith("#") and (label.endswith(("!", "?")) or label == "#N/A")
    return spreadsheet_error or label.casefold() in _MISSING_TEXT


def item_labels(column: Column) -> list[Label]:
    labels, faults = [], {}
    for index, item in enumerate(column.items):
        try:
            labels.append(read_label(item))
        except NotANumberError as error:
            faults[index] = str(error)
    if faults:
        raise column.error(faults, faults.__getitem__)
    return labels


def read_labels(column: Column) -> Labels:
    """Numbers or text. Floats that differ only by rounding noise are one label."""
    return _distinct(column, item_labels(column))


def read_ratings(column: Column) -> Labels:
    """An expert's scores or grades, which an outcome will turn into probabilities."""
    labels = item_labels(column)
    if any(isinstance(label, Fraction) for label in labels):
        _refuse_ambiguous(column)
        gaps = [index for index, label in enumerate(labels) if is_missing_text(label)]
        if gaps:
            raise column.error(gaps, lambda index: f"is missing ({value_text(labels[index])})")
        if not any(isinstance(label, str) for label in labels):
            read_scores(column)
    return _distinct(column, labels)


def read_probabilities(column: Column) -> Labels:
    probability_scores(column)
    values = read_numbers(_with_truth_values(column))
    outside = [index for index, value in enumerate(values) if not 0 <= value <= 1]
    for index in outside:
        if not noise_of(column.items[index]):
            raise column.error([index], lambda i: f"is {value_text(values[i])}, outside [0, 1]")
        values[index] = Fraction(values[index] > 1)
    return _distinct(column, list(values))


def read_scores(column: Column) -> NDArray[np.floating[Any]]:
    """Each item as a float, of its own precision where that is lower."""
    scores = _finite_floats(column)
    if looks_like_marker(np.unique(scores)):
        raise column.error(
            np.flatnonzero(scores < 0).tolist(),
            lambda index: (
                f"is {scores[index]:g} among probabilities; "
                "if it marks a missing forecast, drop or fill those rows"
            ),
        )
    return scores


def looks_like_marker(values: NDArray[np.floating[Any]]) -> bool:
    """Whether sorted values are probabilities but for one negative whole number, such as -1."""
    if len(values) < 4:
        return False
    return bool(values[0] <= -1 and values[0] % 1 == 0 and values[1] >= 0 and values[-1] <= 1)


def probability_scores(column: Column) -> NDArray[np.floating[Any]]:
    """As `read_scores`, for forecasts that must lie in [0, 1]."""
    try:
        scores = _finite_floats(column)
    except InputError as error:
        is_text = "must be a number" in str(error) and set(map(type, column.items)) == {str}
        advice = "; if this column is no expert, list those that are with forecasts="
        raise InputError(f"{error}{advice if is_text else ''}") from None
    slack = noise_of(scores.dtype.type(0.5))
    outside = (scores < -slack) | (scores > 1 + slack)
    if not outside.any():
        return scores
    calibrate = "name the column that holds the outcomes with outcome="
    advice = ""
    if 4 * outside[column.codes].sum() >= (scores[column.codes] > 0).sum():
        if scores.min() >= 0 and 10 < scores.max() <= 100:
            advice = f"; these look like percentages: divide them by 100, or for scores {calibrate}"
        elif scores.max() >= 2:
            advice = (
                f"; these look like scores or percentages, not probabilities: for scores "
                f"{calibrate}, and for counts use weights="
            )
    if scores.min() < 0 and not advice:
        advice = "; if a negative number marks a missing forecast, drop or fill those rows"
    raise column.error(
        np.flatnonzero(outside).tolist(), lambda i: f"is {scores[i]:.12g}, outside [0, 1]{advice}"
    )


def read_counts(column: Column) -> tuple[NDArray[np.object_], float]:
    """Each item as an exact amount, with whole numbers as ints, and the rounding noise."""
    _refuse_ambiguous(column)
    values, noise = read_amounts(_with_truth_values(column))
    common = 1
    for denominator in {value.denominator for value in values}:
        common = math.lcm(common, denominator)
        what = f"{column.place(0)} starts a column whose common denominator"
        check_limit(common.bit_length() // 3, MAX_DIGITS, what, "digits")
    exact = [value.numerator if value.denominator == 1 else value for value in values]
    return np.array(exact, dtype=object), noise


def _finite_floats(column: Column) -> NDArray[np.floating[Any]]:
    kinds = set(map(type, column.items))
    if kinds in ({float}, {np.float32}, {np.float16}):
        scores = np.array(column.items)
    else:
        _refuse_ambiguous(column)
        numbers = read_numbers(_with_truth_values(column))
        scores = np.array([float(x) if abs(x) < 10**308 else math.inf for x in numbers])
    faulty = np.flatnonzero(~np.isfinite(scores)).tolist()
    if faulty:
        raise column.error(faulty, lambda i: _NOT_FINITE[bool(np.isnan(scores[i]))])
    return scores


def _with_truth_values(column: Column) -> Column:
    """A boolean column that has been through a text file."""
    items = [
        _TRUTH_TEXT.get(item.strip().casefold(), item) if isinstance(item, str) else item
        for item in column.items
    ]
    return column._replace(items=items)


def _refuse_ambiguous(column: Column) -> None:
    unclear = [i for i, item in enumerate(column.items) if isinstance(item, AmbiguousNumber)]
    if unclear:
        raise column.error(
            unclear,
            lambda index: (
                f"is {value_text(column.items[index])}, and the file does not settle whether "
                "its decimal mark is a point or a comma; say which with decimal="
            ),
        )


def _distinct(column: Column, labels: list[Label]) -> Labels:
    numbers = {i: label for i, label in enumerate(labels) if isinstance(label, Fraction)}
    # Merging works in floats, on positive numbers. Others are equal or they are not.
    near = [index for index, number in numbers.items() if 0 <= number < 10**300]
    noises = [noise_of(column.items[index]) for index in near]
    merged, places = merge_near([numbers[index] for index in near], noises)
    labels = list(labels)
    for index, place in zip(near, places.tolist(), strict=True):
        labels[index] = merged[place]
    values = sorted(set(labels), key=lambda label: (isinstance(label, str), label))
    code_of = {label: code for code, label in enumerate(values)}
    codes = np.array([code_of[label] for label in labels], dtype=np.int64)
    return Labels(values, codes[column.codes], max(noises, default=0.0))
