"""A table's columns as the numbers that the core pools, read alike for fitting and predicting."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NotRequired, TypedDict

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.text import listed
from .._base.types import Codes, Flags, Floats
from .._model.control import controlled, core_errors
from .._model.rows import UNKNOWN, Cause, Doubt, Rows
from .._model.schema import ExpertSchema
from .._read.bins import special_codes
from .._read.cells import Label
from .._read.sequences import Column
from .._read.table import Roles, Table, as_floats, is_numbered
from .._read.values import (
    Kind,
    Values,
    numeric_kind,
    read_counts,
    read_stated,
    read_values,
    refuse_marker,
)
from .matching import is_far, match_cells
from .names import find_own_columns, has_column
from .outcomes import read_known_outcomes
from .panel import LongForm, case_codes, widen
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
    fraction_share: NotRequired[float]  # of a score's values, those strictly between 0 and 1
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
        pooled["fraction_share"] = float(
            ((numbers > 0) & (numbers < 1)).sum() / (~np.isnan(numbers)).sum()
        )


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
        is_outlying = is_far(
            values, pooled["extent"], pooled["codes"], pooled.get("fraction_share")
        )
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
    cautions: NotRequired[list[str]]  # from the reading of the table
    long_form: NotRequired[LongForm]


def fit_table(source: Table, roles: Roles) -> PoolData:
    """The experts' `groups` are the columns that name each row's question."""
    table, sample, notes = counted_rows(source, roles)
    columns = table.columns(roles.columns, merge=False)
    rows = len(columns[roles.experts[0]].codes)
    if not rows:
        raise InputError("table has no rows")
    weights = outcomes = questions = None
    cautions: list[str] = []
    if roles.weights is not None:
        case_weight, _ = weight_of_a_case(sample, roles, are_cases=roles.outcome is None)
        weights = _cases_by_row(columns[roles.weights], roles.weights, case_weight)
    if roles.outcome is not None:
        column = columns[roles.outcome].listed()
        known = read_known_outcomes(column, roles.outcome, roles.event)
        outcomes = known.shares.astype(float)[column.codes]
        notes, cautions, rows = notes + known.notes, known.cautions, int(known.is_known.sum())
        if not known.is_known.all():
            weights = np.where(known.is_known, 1.0 if weights is None else weights, 0.0)
            if not weights.any():
                raise InputError(f"no row of positive weight has an outcome in {roles.outcome!r}")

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
    if names := roles.groups[roles.experts[0]]:
        first, questions = case_codes([columns[name] for name in names])
        size = min(size or rows, len(first)) if outcomes is None else size
    with controlled() as control:
        given = list(map(core_kind, experts)), numbers, outcomes, weights, size, questions
        intercept, terms, design_effect = _core.fit_pool(*given, control)
    if design_effect > 1:
        alike = "of one case" if names else "with like gaps"
        notes.append(
            f"Rows {alike} have like outcomes, so about {design_effect:.3g} rows count as one case."
        )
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
        cautions=cautions,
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
        intercept, terms, _ = _core.fit_pool(kinds, forecasts, None, weights, cases, None, control)
        return _core.pool_forecasts(intercept, terms, forecasts)


def pooled_columns(pool: PoolData, table: Table, others: Sequence[str] = ()) -> dict[str, str]:
    """The table's column for each expert. Where some are there by name, the others are gaps."""
    needed = [expert["column"] for expert in pool["experts"]]
    present = [name for name in needed if has_column(table, name, pool["columns"])]
    if present and not is_numbered(table.names):
        needed = present
    return find_own_columns(pool["columns"], needed, table, others)


def _empty_column(rows: int) -> Column:
    return Column([None], np.zeros(rows, dtype=np.int64), str).pruned()


def long_prediction(pool: PoolData, table: Table) -> Prediction:
    """Each row of a long table gets the forecast of its case, in which any expert may be absent."""
    wide = widen(table, pool["long_form"])
    cases = int(wide.case_of_row.max()) + 1
    given = wide.table.columns(wide.experts)
    columns = {x["column"]: given.pop(x["column"], _empty_column(cases)) for x in pool["experts"]}
    doubts = [
        Doubt(Cause.NEW_EXPERT, name, ~read_values(column).missing[column.codes])
        for name, column in given.items()
    ]
    return pool_prediction(pool, columns, table.backend, doubts, wide.case_of_row)


def pool_prediction(
    pool: PoolData,
    columns: dict[str, Column],
    backend: str | None,
    known_doubts: Sequence[Doubt] = (),
    order: Codes | None = None,
) -> Prediction:
    """`order` gives the case of each row of a long table."""
    count = len(next(iter(columns.values())).codes)
    numbers, doubts, is_blank = [], list(known_doubts), np.ones(count, dtype=bool)
    for expert in pool["experts"]:
        if expert["column"] not in columns:
            numbers.append(read_new_column(expert, _empty_column(count))[0])
            doubts.append(Doubt(Cause.NO_COLUMN, expert["column"], np.ones(count, dtype=bool)))
            continue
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
    if order is not None:
        by_row = tuple(doubt._replace(rows=doubt.rows[order]) for doubt in rows.doubts)
        rows = rows._replace(combination=rows.combination[order], doubts=by_row)
        forecasts = forecasts[order]
    describe = str if order is None else _long_cause
    return prediction_of(rows, forecasts, forecasts, rows.doubted, [[]], backend, describe)


def _long_cause(doubt: Doubt) -> str:
    """In a long table, an expert is no column."""
    if doubt.cause is Cause.NEW_EXPERT:
        return f"a forecast from the unknown expert {doubt.column!r}"
    return str(doubt) if doubt.column is None else f"{doubt.cause} from the expert {doubt.column!r}"
