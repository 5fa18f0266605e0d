"""A column of the population, and the values in it that a label or a band picks out."""

from __future__ import annotations

import math
import numbers
import re
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .._base.types import Codes, Flags, Floats
from .._read.cells import Spelled
from .._read.sequences import Column
from .._read.words import is_unstated, label_key, without_footnote
from .bands import (
    DAYS_IN,
    PERIOD,
    Band,
    Neighbours,
    PrintedBand,
    least_extent,
    read_band,
    read_bands,
    unit_in_name,
)
from .names import is_id_name, is_measure_name, is_scale_name

Value: TypeAlias = bool | int | float | str | None

_EXACT_INTEGERS = 2**53
_FLOAT_DIGITS = 14  # so that 0.1 + 0.2 is not above the band that ends at 0.3


def plain_value(item: object) -> Value:
    """None for anything missing, and text for all that is not a number."""
    if isinstance(item, bool | np.bool_):
        return bool(item)
    if isinstance(item, numbers.Integral):
        return int(item) if abs(int(item)) < _EXACT_INTEGERS else str(item)
    if isinstance(item, numbers.Real | Decimal):
        number = float(str(item) if isinstance(item, np.floating) else item)
        if not math.isfinite(number):
            return None if math.isnan(number) else str(number)
        is_whole = number.is_integer() and abs(number) < _EXACT_INTEGERS
        return int(number) if is_whole else float(f"{number:.{_FLOAT_DIGITS}g}")
    if item is None or type(item).__name__ in ("NAType", "NaTType"):
        return None
    return str(item).strip().removesuffix(" 00:00:00") or None


def value_label(value: Value) -> str:
    return "(missing)" if value is None else str(value)


@dataclass(frozen=True, eq=False)
class Feature:
    """Row i holds values[codes[i]]. Numbers and bands come first and increase; text is sorted."""

    name: str
    values: list[Value]
    codes: Codes
    mark: str = "."  # the decimal mark of its bands
    totals: frozenset[str] = frozenset()  # each `label_key` that its counts showed to be a total

    @cached_property
    def _spelled_bands(self) -> dict[int, PrintedBand]:
        bands = read_bands((x for x in self.values if isinstance(x, str)), self.name, self.mark)
        texts = ((code, x) for code, x in enumerate(self.values) if isinstance(x, str))
        return {code: bands[text] for code, text in texts if text in bands}

    @cached_property
    def holds_ids(self) -> bool:
        """Whether labels such as "1-2" are ids here. They are bands only if the whole column is."""
        bands = self._spelled_bands
        if any(band.unit == PERIOD for band in bands.values()):
            return self.has_overlap  # each period is then a population of its own
        if is_scale_name(self.name) or float in map(type, self.values):
            return False
        if not all(band.is_bare for band in bands.values()):
            return False
        texts = (
            x for code, x in enumerate(self.values) if isinstance(x, str) and code not in bands
        )
        has_other_ids = any(re.search(r"\d", x) and not is_unstated(x) for x in texts)
        has_twins = any(band.end == "dash" and band.low == band.high for band in bands.values())
        return is_id_name(self.name) or has_other_ids or has_twins or self.has_overlap

    @cached_property
    def has_overlap(self) -> bool:
        """Whether two of the values would overlap if they were read as bands."""
        if all(band.end == "only" for band in self._spelled_bands.values()):
            return False
        low, high = self._extents(self._spelled_bands)
        order = np.argsort(low)
        return bool((low[order][1:] <= high[order][:-1]).any())

    @cached_property
    def bands(self) -> dict[int, PrintedBand]:
        """By code, for the text that spells a band or a number."""
        bands = self._spelled_bands
        return (
            {code: x for code, x in bands.items() if x.end == "only"} if self.holds_ids else bands
        )

    @cached_property
    def unit(self) -> str:
        """The unit of time that its bands or its name give, if any."""
        units = {band.unit for band in self.bands.values()} & DAYS_IN.keys()
        return units.pop() if units else unit_in_name(self.name)

    @cached_property
    def extents(self) -> tuple[Floats, Floats]:
        """The least and the greatest number that each value stands for; NaN for other labels."""
        return self._extents(self.bands)

    def _extents(self, bands: dict[int, PrintedBand]) -> tuple[Floats, Floats]:
        low = np.array([x if type(x) in (int, float) else math.nan for x in self.values], float)
        high, neighbours = low.copy(), Neighbours(list(bands.values()))
        for code, band in bands.items():
            low[code], high[code], _ = least_extent(band, neighbours)
        if not (high < 0).any() and not (np.isfinite(low) & (low < 0)).any():
            low[low == -math.inf] = 0  # so "under 18" lies in "0-17"
        return low, high

    @cached_property
    def has_bands(self) -> bool:
        return any(band.end != "only" for band in self.bands.values())

    @cached_property
    def _codes_by_key(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for code, value in enumerate(self.values):
            if value is not None:
                found[label_key(str(value))].append(code)
        return found

    def spelled(self, text: str) -> list[int]:
        """The codes of the values that are this very label, but for a footnote mark."""
        exact = self._codes_by_key.get(label_key(text))
        return exact or self._codes_by_key.get(label_key(without_footnote(text)), [])

    def within(self, band: Band) -> tuple[Flags, Flags]:
        """For each value, whether it lies in the band, and whether the band's end divides it."""
        low, high = self.extents
        if band.counts_whole and self.has_bands:
            is_just_above = (low < high) & (np.nextafter(np.floor(low), math.inf) == low)
            low = np.where(is_just_above, np.ceil(low), low)
        inside = (band.low <= low) & (high <= band.high)
        return inside, (band.low <= high) & (low <= band.high) & ~inside

    @cached_property
    def _rows_by_code(self) -> tuple[Codes, Codes]:
        order = np.argsort(self.codes, kind="stable")
        return order, np.searchsorted(self.codes[order], np.arange(len(self.values) + 1))

    def count(self, codes: Codes) -> int:
        """How many rows hold these values."""
        starts = self._rows_by_code[1]
        return int((starts[codes + 1] - starts[codes]).sum())

    def rows(self, codes: Codes) -> Codes:
        """The rows that hold these values, increasing."""
        if len(codes) != 1:
            return np.flatnonzero(np.isin(self.codes, codes))
        order, starts = self._rows_by_code
        return order[starts[codes[0]] : starts[codes[0] + 1]]


def read_feature(name: str, column: Column, mark: str = ".") -> Feature:
    """Labels that differ only in case or padding are one value, under the least spelling."""
    items = list(map(plain_value, column.items))
    if Spelled in map(type, column.items) and len(set(items)) < len(items):
        # 1.1 and 1.10 are both in the column, so they are codes.
        spellings = [getattr(x, "text", None) or str(x) for x in column.items]
        if (
            len(set(spellings)) > len(set(items))
            and not is_measure_name(name)
            and not is_scale_name(name)
        ):
            items = [
                x if value is not None else None for x, value in zip(spellings, items, strict=True)
            ]
    keys = [_order(value, name, mark) for value in items]
    value_of: dict[tuple[int, float, float, str], Value] = {}
    for index in np.unique(column.codes).tolist():
        key, value = keys[index], items[index]
        if key not in value_of or str(value) < str(value_of[key]):
            value_of[key] = value
    code_of = {key: code for code, key in enumerate(sorted(value_of))}
    codes = np.array([code_of.get(key, -1) for key in keys], dtype=np.int64)
    return Feature(name, [value_of[key] for key in code_of], codes[column.codes], mark)


def _order(value: Value, name: str, mark: str) -> tuple[int, float, float, str]:
    if value is None:
        return 2, 0, 0, ""
    if not isinstance(value, str | bool):
        return 0, value, value, ""
    band, key = read_band(str(value), name, mark), label_key(str(value))
    if band is None:
        return 1, 0, 0, key
    scale = float(DAYS_IN[band.unit] / DAYS_IN["year"]) if band.unit in DAYS_IN else 1
    return 0, float(band.low) * scale, float(band.high) * scale, key


def uniform(values: list[Any]) -> list[Any]:
    """Of one type, as a dataframe's column must be."""
    kinds = set(map(type, values)) - {type(None)}
    convert: Any = float if kinds == {int, float} else str
    return values if len(kinds) < 2 else [None if x is None else convert(x) for x in values]


def label_of(cell: object) -> str:
    """A cell as a label, which is empty where the cell is."""
    return "" if (value := plain_value(cell)) is None else str(value)
