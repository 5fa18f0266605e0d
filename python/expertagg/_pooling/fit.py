"""A pool, fitted to a table."""

from __future__ import annotations

from fractions import Fraction
from typing import TypedDict

import numpy as np

from .. import _core
from .._frames.outcomes import read_outcomes
from .._frames.roles import Roles
from .._frames.table import Table
from .._frames.values import read_counts, read_values
from .._input.columns import Column
from .._input.errors import InputError
from .._input.text import listed
from .._input.types import Floats
from .._model.control import controlled
from .._tables.label_notes import lookalikes_note
from .._tables.sample import counted_rows, weight_of_a_case
from .._tables.states import as_floats
from .columns import PooledColumn, core_kind, settle_column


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
