"""A table's columns as the numbers that the core pools, read alike for fitting and predicting."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypedDict

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.text import listed
from .._base.types import Flags, Floats
from .._model.control import controlled, core_errors
from .._model.rows import UNKNOWN, Cause, Doubt, Rows
from .._model.schema import ExpertSchema
from .._read.bins import special_codes
from .._read.cells import Label
from .._read.sequences import Column
from .._read.table import Roles, Table, as_floats, find_columns
from .._read.values import (
    Kind,
    Values,
    numeric_kind,
    read_counts,
    read_outcomes,
    read_stated,
    read_values,
    refuse_marker,
)
from .matching import is_far, match_cells
from .prediction import Prediction, prediction_of
from .sample import counted_rows, weight_of_a_case
from .states import lookalikes_note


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
        doubts[Cause.FAR_NUMBER] = is_outlying[column.codes]
        doubts[Cause.MISSING] = values.missing[column.codes]
    return numbers, {cause: rows for cause, rows in doubts.items() if rows.any()}


def _places_of_labels(pooled: PooledColumn, values: Values) -> tuple[Floats, dict[Cause, Flags]]:
    cells = [[label] for label in pooled["labels"]]
    expert = ExpertSchema(column=pooled["column"], groups=[], cuts=None, cells=cells)
    places, doubts = match_cells(expert, values, [], 0.0, None)
    return np.where(places == UNKNOWN, np.nan, places), doubts


class PoolData(TypedDict):
    """Plain data, which is saved as it stands."""

    intercept: float
    experts: list[PooledColumn]
    columns: list[str]  # all that the table had, in order
    weights: str | None
    outcome: str | None
    event: Fraction | str | None
    event_rate: float | None
    rows: int
    notes: list[str]


def fit_table(source: Table, roles: Roles) -> PoolData:
    table, sample, notes = counted_rows(source, roles)
    columns = table.columns(roles.columns, merge=False)
    rows = len(columns[roles.experts[0]].codes)
    if not rows:
        raise InputError("table has no rows")
    weights = outcomes = None
    if roles.weights is not None:
        case_weight, _ = weight_of_a_case(sample, roles, are_cases=roles.outcome is None)
        weights = _cases_by_row(columns[roles.weights], roles.weights, case_weight)
    if roles.outcome is not None:
        column = columns[roles.outcome].listed()
        outcomes = read_outcomes(column, roles.outcome, roles.event).astype(float)[column.codes]

    settled = {
        name: settle_column(name, columns[name], weights, has_outcomes=roles.calibrates)
        for name in roles.experts
    }
    if empty := [repr(name) for name, own in settled.items() if own is None]:
        if len(empty) == len(settled):
            raise InputError(f"there is no forecast in {listed(empty)}")
        notes.append(f"Left out as empty: {listed(empty)}.")
    experts, numbers = map(list, zip(*filter(None, settled.values()), strict=True))
    size = 0.0 if weights is None else float(weights.sum())
    with controlled() as control:
        kinds = list(map(core_kind, experts))
        intercept, terms = _core.fit_pool(kinds, numbers, outcomes, weights, size, control)
    for expert, term in zip(experts, terms, strict=True):
        expert["term"] = term
        notes += lookalikes_note(expert["column"], expert["labels"])
    return PoolData(
        intercept=intercept,
        experts=experts,
        columns=source.names,
        weights=roles.weights,
        outcome=roles.outcome,
        event=roles.event,
        event_rate=None if outcomes is None else float(np.average(outcomes, weights=weights)),
        rows=rows,
        notes=roles.notes + notes,
    )


def float_weights(column: Column) -> Floats:
    """By row, and in proportion."""
    weights = None
    if isinstance(column.items, np.ndarray):  # too many to read exactly
        weights = read_values(column, "score").numbers()
    if weights is None or not ((weights >= 0) & (weights < 1e290)).all():
        column = column.listed()
        weights = as_floats(read_counts(column)[0])[column.codes]
    return weights


def _cases_by_row(column: Column, name: str, case_weight: float | None) -> Floats:
    weights = float_weights(column)
    if not weights.any():
        raise InputError(f"the weights in column {name!r} are all zero")
    cases: Floats = weights / (case_weight or weights[weights > 0].mean())
    return cases


def pool_of_forecasts(forecasts: list[Floats], weights: Floats, cases: int) -> Floats:
    """The pool of columns of probabilities on their own rows, without any outcome."""
    with controlled() as control:
        kinds = ["probability"] * len(forecasts)
        intercept, terms = _core.fit_pool(kinds, forecasts, None, weights, cases, control)
        return _core.pool_forecasts(intercept, terms, forecasts)


def pooled_columns(pool: PoolData, table: Table, others: Sequence[str] = ()) -> dict[str, str]:
    """The table's column for each expert."""
    needed = [expert["column"] for expert in pool["experts"]]
    return find_columns(pool["columns"], needed, table, others)


def pool_prediction(pool: PoolData, columns: dict[str, Column], backend: str | None) -> Prediction:
    count = len(next(iter(columns.values())).codes)
    numbers, doubts, is_blank = [], [], np.ones(count, dtype=bool)
    for expert in pool["experts"]:
        own, flags = read_new_column(expert, columns[expert["column"]])
        numbers.append(own)
        is_blank &= flags.get(Cause.MISSING, False)
        if expert["has_gaps"]:
            flags.pop(Cause.MISSING, None)
        doubts += [Doubt(cause, expert["column"], rows) for cause, rows in flags.items()]
    # A pool has no states, so all its rows count as one known combination.
    known = np.zeros(1, np.int64)
    rows = Rows(np.zeros(count, np.int64), known, known, [], tuple(doubts))
    if (is_blank & ~rows.doubted).any():
        rows = rows._replace(doubts=(*doubts, Doubt(Cause.NO_FORECAST, None, is_blank)))
    with core_errors():
        terms = [expert["term"] for expert in pool["experts"]]
        forecasts = _core.pool_forecasts(pool["intercept"], terms, numbers)
    return prediction_of(rows, forecasts, forecasts, rows.doubted, [[]], backend)
