"""The one reading of a column, for fitting and for predicting.

`read_values(column)` gives its `kind`, its `numbers()` and its `labels()`. A fit saves the kind,
and `read_values(column, kind)` then reads new rows the same way, each without regard to the others.
Every error names the column and the row.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.errors import MAX_DIGITS, MAX_REPORTS, InputError, check_limit
from .._base.text import listed, value_text
from .._base.types import Flags, Floats
from .cells import (
    MISSING_TEXT,
    TRUTH_TEXT,
    AmbiguousNumber,
    Label,
    Labels,
    Spelled,
    UncomputedFormula,
    code_of,
    distinct_labels,
    is_gap,
    is_missing_text,
    item_labels,
    read_label,
    read_labels,
)
from .numbers import SINGLE_NOISE, NotANumberError, noise_of, read_number
from .sequences import Category, Column, read_amounts, read_numbers, with_decimal_points
from .words import total_in

Kind: TypeAlias = Literal["probability", "score", "label"]

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?").fullmatch
_INFINITY = re.compile(r"(?i)[-+]?inf(?:inity)?").fullmatch
_WORDS = {*MISSING_TEXT, *TRUTH_TEXT}
_GRADE_SHARE = 1 / 4  # of its distinct values: a column with this much text holds labels,
_GRADES_ENOUGH = 20  # and so does one with this many different texts
_MOST_CODES = 1_000  # in a column of more numbers than this, an odd spelling is an accident
_SINGLE_DIGITS = 8  # a float32 prints about so many, and nobody rounds a rate to them
_EXPORTED_DIGITS = 10  # a rate with so many was cut short by an export, and not by its author


@dataclass(frozen=True)
class Values:
    column: Column
    kind: Kind
    floats: NDArray[np.floating[Any]]  # by item, in its own precision; NaN if missing or text
    missing: Flags  # by item

    @property
    def is_text(self) -> Flags:
        is_text: Flags = np.isnan(self.floats) & ~self.missing
        return is_text

    @property
    def noise(self) -> float:
        return noise_of(self.floats.dtype.type(0.5))

    def numbers(self) -> Floats:
        """By row, with NaN where the value is missing. Text is refused."""
        self.refuse_text()
        return self.floats.astype(np.float64, copy=False)[self.column.codes]

    def labels(self) -> Labels:
        """The distinct values exactly, with None where the value is missing."""
        if isinstance(self.column.items, np.ndarray):
            return read_values(self.column.listed(), self.kind).labels()
        if self.kind == "label":
            return read_labels(self.column)
        items = zip(self.column.items, self.missing.tolist(), strict=True)
        return distinct_labels(self.column, [None if gap else read_label(x) for x, gap in items])

    def without_totals(self) -> Values:
        """With Total or All as missing, so that such a row can pass through a prediction."""
        missing, texts = self.missing.copy(), np.flatnonzero(self.is_text)
        missing[texts] = [total_in(self.column.items[index]) for index in texts]
        return replace(self, missing=missing)

    def refuse_text(self, advice: str = "") -> None:
        if self.is_text.any():
            rows = np.flatnonzero(self.is_text[self.column.codes])
            self.column.take(rows[:1]).read_items(partial(_as_number, advice=advice))


def _as_number(item: Any, advice: str) -> None:
    try:
        read_number(item)
    except NotANumberError as error:
        raise NotANumberError(f"{error}{advice}") from None


def read_values(column: Column, kind: Kind | None = None) -> Values:
    """Without a `kind`, the values settle it."""
    as_given, column = column, with_decimal_points(column)
    floats, missing = _floats(column)
    kind = kind or _kind(column, floats, missing)
    if kind == "label":
        missing = np.array([is_gap(item) for item in column.items], dtype=bool)
        return Values(as_given, kind, floats, missing)
    _refuse_unreadable(column)
    if np.isinf(floats).any():
        raise column.error(np.flatnonzero(np.isinf(floats)), lambda _: "is infinite")
    return Values(column, kind, floats, missing)


def numeric_kind(numbers: NDArray[np.floating[Any]]) -> Kind:
    """A column of only 0 and 1 may be a count that has not reached 2 yet."""
    is_within = not ((numbers < -SINGLE_NOISE) | (numbers > 1 + SINGLE_NOISE)).any()
    return "probability" if is_within and ((numbers > 0) & (numbers < 1)).any() else "score"


def _floats(column: Column) -> tuple[NDArray[np.floating[Any]], Flags]:
    items = column.items
    types = {items.dtype.type} if isinstance(items, np.ndarray) else set(map(type, items))
    if types <= {float, np.float64, Spelled, type(None)}:
        floats = np.asarray(items, dtype=np.float64)
    elif types in ({np.float32}, {np.float16}):
        floats = np.asarray(items)
    else:
        read = column.read_items(_float)
        return np.array(read, dtype=np.float64), np.array([x is None for x in read], dtype=bool)
    return floats, np.isnan(floats)


def _float(item: Any) -> float | None:
    """None if the item is missing, and NaN if it is text."""
    if isinstance(item, str) and (_PLAIN_NUMBER(item) or _INFINITY(item.strip())):
        return float(item)
    if type(item) is str and item[:1].isalpha() and item.strip().casefold() not in _WORDS:
        return math.nan
    if is_gap(item) or is_missing_text(item):
        return None
    if isinstance(item, float | np.floating):
        return float(item)
    label: Any = item if type(item) is int else read_label(item)
    if isinstance(label, str):
        return math.nan
    return float(label) if abs(label) < 10**308 else math.inf


def _kind(column: Column, floats: NDArray[np.floating[Any]], missing: Flags) -> Kind:
    if isinstance(column.items, np.ndarray):
        return numeric_kind(floats)
    is_number = ~np.isnan(floats)
    others = [column.items[index] for index in np.flatnonzero(~is_number & ~missing)]
    unclear = {item for item in others if isinstance(item, AmbiguousNumber)}
    texts = len(set(map(str, others)) - unclear)
    numbers = len(np.unique(floats[is_number])) + len(unclear)
    if texts >= min(_GRADE_SHARE * (texts + numbers), _GRADES_ENOUGH):
        return "label"
    if Category in map(type, column.items):
        return "label"
    kind = numeric_kind(floats)
    if kind == "score" and numbers <= _MOST_CODES and _holds_codes(column.items, floats):
        return "label"
    return kind


def _holds_codes(items: list[Any], floats: NDArray[np.floating[Any]]) -> bool:
    """Whether a number is padded as 007 is, or is written both as 1.1 and as 1.10."""
    spellings: dict[float, set[str | None]] = {}
    for code, number in zip(map(code_of, items), floats.tolist(), strict=True):
        if code and re.match(r"0\d", code):
            return True
        if code is None or "." in code:
            spellings.setdefault(number, set()).add(code)
    return any(len(codes) > 1 for codes in spellings.values())


def refuse_marker(values: Values) -> None:
    """A negative whole number among probabilities, such as -1, is no score."""
    scores = values.floats
    if (scores <= -1).any() and looks_like_marker(np.unique(scores[~np.isnan(scores)])):
        raise values.column.error(
            np.flatnonzero(scores < 0),
            lambda index: (
                f"is {scores[index]:g} among probabilities; "
                "if it marks a missing forecast, leave it empty"
            ),
        )


def looks_like_marker(values: NDArray[np.floating[Any]]) -> bool:
    """Whether sorted values are probabilities but for one negative whole number."""
    if len(values) < 4:
        return False
    return bool(values[0] <= -1 and values[0] % 1 == 0 and values[1] >= 0 and values[-1] <= 1)


def read_stated(column: Column, *, allow_missing: bool = False) -> Values:
    """Forecasts that no outcome calibrates, and which must therefore lie in [0, 1]."""
    values = read_values(column, "probability")
    values = values.without_totals() if allow_missing else values
    values.refuse_text("; if this column is no expert, list those that are with forecasts=")
    if values.missing.any() and not allow_missing:
        raise column.error(
            np.flatnonzero(values.missing),
            lambda index: (
                f"is missing ({value_text(column.items[index])}); drop or fill such rows, or "
                "calibrate with outcome=, which gives them a cell of their own"
            ),
        )
    scores = values.floats
    outside = (scores < -values.noise) | (scores > 1 + values.noise)
    if not outside.any():
        return values
    low, high = np.nanmin(scores), np.nanmax(scores)
    calibrate = "name the column that holds the outcomes with outcome="
    advice = ""
    if 4 * outside[column.codes].sum() >= (scores[column.codes] > 0).sum():
        if low >= 0 and 10 < high <= 100:
            advice = f"; these look like percentages: divide them by 100, or for scores {calibrate}"
        elif high >= 2:
            advice = (
                f"; these look like scores or percentages, not probabilities: for scores "
                f"{calibrate}, and for counts use weights="
            )
    if low < 0 and not advice:
        advice = "; if a negative number marks a missing forecast, drop or fill those rows"
    raise column.error(
        np.flatnonzero(outside), lambda i: f"is {scores[i]:.12g}, outside [0, 1]{advice}"
    )


def stated_labels(values: Values) -> Labels:
    """The distinct forecasts of `read_stated`, exactly."""
    column = values.column.listed()
    exact = read_numbers(_with_truth_values(column))
    for index in (index for index, value in enumerate(exact) if not 0 <= value <= 1):
        if not noise_of(column.items[index]):
            raise column.error([index], lambda i: f"is {value_text(exact[i])}, outside [0, 1]")
        exact[index] = Fraction(exact[index] > 1)
    labels = distinct_labels(column, list(exact))
    return labels._replace(noise=max(labels.noise, stored_noise(values)))


def stored_noise(values: Values) -> float:
    """The rounding of an earlier home: a float32 since widened, or a file of ten digits."""
    floats = np.unique(values.floats).astype(np.float64)
    if any(isinstance(item, Fraction | Decimal) for item in values.column.items[:MAX_REPORTS]):
        return 0.0
    digits = max(len(Decimal(repr(x)).normalize().as_tuple().digits) for x in floats.tolist())
    narrow = floats.astype(np.float32)
    if digits >= _SINGLE_DIGITS and any(
        (floats == wide.astype(np.float64)).all() for wide in (narrow, narrow.astype(str))
    ):
        return SINGLE_NOISE
    return 10.0 ** (1 - digits) if _EXPORTED_DIGITS <= digits < 15 else 0.0


def read_counts(column: Column) -> tuple[NDArray[np.object_], float]:
    """Each item as an exact amount, with whole numbers as ints, and the rounding noise."""
    _refuse_unreadable(column)
    values, noise = read_amounts(_with_truth_values(column))
    common = 1
    for denominator in {value.denominator for value in values}:
        common = math.lcm(common, denominator)
        what = f"{column.place(0)} starts a column whose common denominator"
        check_limit(common.bit_length() // 3, MAX_DIGITS, what, "digits")
    exact = [value.numerator if value.denominator == 1 else value for value in values]
    return np.array(exact, dtype=object), noise


def _with_truth_values(column: Column) -> Column:
    """A boolean column that has been through a text file."""
    items = [
        TRUTH_TEXT.get(item.strip().casefold(), item) if isinstance(item, str) else item
        for item in column.items
    ]
    return column._replace(items=items)


def _refuse_unreadable(column: Column) -> None:
    def check(item: object) -> None:
        if isinstance(item, AmbiguousNumber | UncomputedFormula):
            raise NotANumberError(item.fault)

    types = () if isinstance(column.items, np.ndarray) else set(map(type, column.items))
    if AmbiguousNumber in types or UncomputedFormula in types:
        column.read_items(check)


def read_event(event: object) -> Label | None:
    try:
        return None if event is None else read_label(event)
    except NotANumberError:
        raise InputError(f"event= takes one of the outcomes, not {value_text(event)}") from None


def read_outcomes(column: Column, name: str, event: Label | None) -> NDArray[np.object_]:
    """The event's share in each item: 0, 1, or a rate for a row that stands for a group."""
    labels = item_labels(column)
    gaps = [i for i, label in enumerate(labels) if is_missing_text(label) and label != event]
    if gaps:
        raise column.error(gaps, lambda index: f"is missing ({value_text(labels[index])})")
    classes = [_class_of(label) for label in labels]
    shown = listed(sorted(map(value_text, dict(zip(classes, labels, strict=True)).values())))
    if event is not None:
        if len(set(classes)) > 1 and _class_of(event) not in classes:
            raise InputError(f"event={value_text(event)} is not in {name!r}, which holds {shown}")
        return np.array([int(label == _class_of(event)) for label in classes], dtype=object)
    others = [i for i, x in enumerate(labels) if not (isinstance(x, Fraction) and 0 <= x <= 1)]
    if not others:
        return read_counts(column)[0]
    if len(set(classes)) <= 2 or all(isinstance(label, str) for label in labels):
        raise InputError(
            f"the outcome column {name!r} holds {shown}: which value is the event? "
            "Say so with event="
        )
    raise column.error(
        others,
        lambda index: (
            f"is {value_text(labels[index])}, but an outcome is 0, 1 or a rate between them; "
            "name one class with event=, or give numbers of events as event_counts="
        ),
    )


def _class_of(label: Label) -> Label:
    return label.casefold() if isinstance(label, str) else label
