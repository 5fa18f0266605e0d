"""An expert's column as the numbers that the core pools, read alike for fitting and predicting."""

from __future__ import annotations

from typing import Any, TypedDict

import numpy as np

from .._frames.bins import special_codes
from .._frames.labels import Label
from .._frames.values import Kind, Values, numeric_kind, read_stated, read_values, refuse_marker
from .._input.columns import Column
from .._input.types import Floats
from .._scoring.matching import UNKNOWN, Cause, Flags, is_far, match_cells
from .._tables.schema import ExpertSchema


class PooledColumn(TypedDict):
    """What the fit settled about one expert. It is plain data, and is saved as it stands."""

    column: str
    kind: Kind
    is_negated: bool  # whether a score holds probabilities with their sign changed
    labels: list[Label | None]  # in the order of the term's knots; a gap is one more
    codes: list[float]  # far-off values, such as 9999, which count as missing
    extent: list[float] | None  # the least and the greatest of the other numbers
    has_gaps: bool  # among numbers
    term: dict[str, Any]  # the core's PoolTerm


def settle_column(
    name: str, column: Column, weights: Floats | None, *, has_outcomes: bool
) -> tuple[PooledColumn, Floats] | None:
    """How to read the column, and its numbers; or None if it is empty.

    `weights` count cases. Rows of zero weight settle nothing.
    """
    values = read_values(column) if has_outcomes else read_stated(column, allow_missing=True)
    counted: Any = slice(None) if weights is None or weights.all() else weights > 0
    pooled = PooledColumn(
        column=name,
        kind=values.kind,
        is_negated=False,
        labels=[],
        codes=[],
        extent=None,
        has_gaps=False,
        term={},
    )
    if values.kind == "label":
        labels, codes, _ = values.labels()
        used = np.unique(codes[counted])
        pooled["labels"] = [labels[code] for code in used]
        places = np.full(len(labels), np.nan)
        places[used] = np.arange(len(used))
        return None if pooled["labels"] == [None] else (pooled, places[codes])
    numbers = values.numbers()
    is_gap = np.isnan(numbers[counted])
    if is_gap.all():
        return None
    pooled["has_gaps"] = bool(is_gap.any())
    if has_outcomes:
        refuse_marker(values)
        _settle_numbers(pooled, numbers[counted], None if weights is None else weights[counted])
    return pooled, _for_core(pooled, numbers)


def _settle_numbers(pooled: PooledColumn, numbers: Floats, weights: Floats | None) -> None:
    if pooled["kind"] == "score":
        pooled["codes"] = special_codes(numbers, weights)
        numbers = numbers[~np.isin(numbers, pooled["codes"])]
        pooled["kind"] = numeric_kind(numbers)
        pooled["is_negated"] = numeric_kind(-numbers) == "probability"
        pooled["extent"] = [float(np.nanmin(numbers)), float(np.nanmax(numbers))]


def core_kind(pooled: PooledColumn) -> Kind:
    return "probability" if pooled["is_negated"] else pooled["kind"]


def _for_core(pooled: PooledColumn, numbers: Floats) -> Floats:
    """Overwrites `numbers`."""
    if pooled["codes"]:
        numbers[np.isin(numbers, pooled["codes"])] = np.nan
    if pooled["is_negated"]:
        np.negative(numbers, out=numbers)
    return numbers.clip(0, 1, out=numbers) if core_kind(pooled) == "probability" else numbers


def read_new_column(pooled: PooledColumn, column: Column) -> tuple[Floats, dict[Cause, Flags]]:
    """The numbers of new rows, and the rows whose value is missing or is new to the fit."""
    values = read_values(column, pooled["kind"])
    doubts: dict[Cause, Flags] = {}
    if pooled["kind"] == "label":
        numbers, doubts = _places_of_labels(pooled, values)
    else:
        values = values.without_totals()
        numbers = _for_core(pooled, values.numbers())
        is_outlying = is_far(values, pooled["extent"], pooled["codes"])
        doubts["a number far from those fitted"] = is_outlying[column.codes]
        doubts["a missing forecast"] = values.missing[column.codes]
    return numbers, {cause: rows for cause, rows in doubts.items() if rows.any()}


def _places_of_labels(pooled: PooledColumn, values: Values) -> tuple[Floats, dict[Cause, Flags]]:
    cells = [[label] for label in pooled["labels"]]
    expert = ExpertSchema(column=pooled["column"], groups=[], cuts=None, cells=cells)
    places, doubts = match_cells(expert, values, [], 0.0, None)
    return np.where(places == UNKNOWN, np.nan, places), doubts
