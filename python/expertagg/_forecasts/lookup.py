"""Which report each expert makes on each row of a new table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.handle import unwrap
from .._base.text import listed, value_text
from .._model.problem import ProblemData
from .._rates.source import RateProblemData, key_columns, reports_of_people
from .._read.sequences import Column
from .._read.table import Table, distinct_rows
from .._read.values import read_stated, read_values
from .matching import UNKNOWN, Cause, Flags, Match, match_cells
from .schema import ExpertSchema, expert_columns, kind_of

__all__ = ["UNKNOWN", "Doubt", "Rows", "find_columns", "rows_of", "states_of"]


class Doubt(NamedTuple):
    """The rows on which one column held something that the fit had no cell for."""

    cause: Cause
    column: str
    rows: Flags


class Rows(NamedTuple):
    """Row i of the table is combination[i], and combinations are numbered from 0."""

    combination: NDArray[np.int64]
    reports: NDArray[np.int64]  # by expert and combination: the expert's own number, or UNKNOWN
    states: NDArray[np.int64]  # by combination: a state of positive weight, or UNKNOWN
    # By expert and row, where columns hold forecasts. A missing one is NaN.
    stated: list[NDArray[np.float64] | None]
    doubts: tuple[Doubt, ...] = ()

    @property
    def doubted(self) -> Flags:
        rows = np.zeros(len(self.combination), dtype=bool)
        for doubt in self.doubts:
            rows |= doubt.rows
        return rows

    @property
    def has_unknown(self) -> Flags:
        """By row: whether some expert makes none of its reports."""
        unknown: Flags = (self.reports == UNKNOWN).any(axis=0)[self.combination]
        return unknown

    def forecasts_of(self, problem: ProblemData, *experts: int) -> NDArray[np.float64]:
        """By row: the report or the own word of the first that has one, else the base rate."""
        forecasts = np.full(len(self.combination), np.nan)
        for expert in experts:
            known = np.array(problem.expert_cores[expert].predictions, dtype=np.float64)
            reports, stated = self.reports[expert][self.combination], self.stated[expert]
            own = np.where(reports == UNKNOWN, np.nan if stated is None else stated, known[reports])
            forecasts = np.where(np.isnan(forecasts), own, forecasts)
            if not np.isnan(forecasts).any():
                break
        return np.where(np.isnan(forecasts), float(problem.core.base_rate), forecasts)


def rows_of(problem: ProblemData, columns: dict[str, Column]) -> Rows:
    schema = problem.schema
    if not len(next(iter(columns.values())).codes):
        empty = np.zeros(0, dtype=np.int64)
        return Rows(empty, empty.reshape(len(problem.names), 0), empty, [None] * len(problem.names))
    reports, stated, doubts = [], [], []
    for index, expert in enumerate(schema["experts"]):
        match, said = _match(problem, index, expert, columns)
        reports.append(match.reports.astype(np.int32))
        stated.append(said)
        doubts += [Doubt(cause, expert["column"], rows) for cause, rows in match.doubts.items()]
    first, combination = distinct_rows(reports)
    distinct = np.array([column[first] for column in reports], dtype=np.int64)
    return Rows(combination, distinct, states_of(problem, distinct), stated, tuple(doubts))


def find_columns(
    originals: list[str], needed: list[str], table: Table, others: Sequence[str]
) -> dict[str, str]:
    """By name, or by position where one of the two sides has no names of its own."""
    has_default_names = all(name == f"expert {place}" for place, name in enumerate(needed))
    is_nameless = _is_numbered(originals) or has_default_names
    if not (_is_numbered(table.names) or (is_nameless and not all(map(table.matches, needed)))):
        return {name: table.find(name, "the expert or group") for name in needed}
    spare = [name for name in table.names if name not in (*others, *table.index)]
    for order, names in ((originals, table.names), (needed, spare)):
        if len(order) == len(names):
            return {name: names[order.index(name)] for name in needed}
    raise InputError(
        f"table has {len(spare)} columns to be matched by position, but {len(needed)} are "
        f"needed: {listed(list(map(value_text, needed)), 20)}"
    )


def _is_numbered(names: list[str]) -> bool:
    return names == [str(place) for place in range(len(names))]


def _match(
    problem: ProblemData, index: int, expert: ExpertSchema, columns: dict[str, Column]
) -> tuple[Match, NDArray[np.float64] | None]:
    """One expert's reports, and what its column states if that holds forecasts."""
    column, groups = columns[expert["column"]], [columns[name] for name in expert["groups"]]
    noise, core = unwrap(problem.inputs.experts[index]).noise, problem.expert_cores[index]
    if problem.schema["event_rates"] is not None:
        values = read_values(column, kind_of(problem.schema, expert))
        return match_cells(expert, values, groups, noise, problem.core.report_masses(core)), None
    values = read_stated(column, allow_missing=True)
    match = match_cells(expert, values, groups, noise, None)
    if problem.table_schema is None and problem.adjustments and (match.reports == UNKNOWN).any():
        # The user may hold the forecasts as they were adjusted.
        last = {forecast: report for report, forecast in enumerate(core.predictions)}
        moved = expert.copy()
        moved["cells"] = [[forecast] for forecast in last]
        again = np.array([*last.values(), UNKNOWN])[
            match_cells(moved, values, [], noise, None).reports
        ]
        match = match._replace(reports=np.where(match.reports == UNKNOWN, again, match.reports))
    return match, _as_meant(values.floats).clip(0, 1)[column.codes]


def states_of(problem: ProblemData, reports: NDArray[np.int64]) -> NDArray[np.int64]:
    experts = [unwrap(expert).core for expert in problem.inputs.experts]
    if not all(expert.is_deterministic for expert in experts):
        return np.full(reports.shape[1], UNKNOWN)  # drawn reports do not tell the state
    states = np.flatnonzero([weight > 0 for weight in problem.inputs.weights])
    pairs = zip(experts, reports, strict=True)
    _, key = distinct_rows([np.concatenate([e.report_of_state()[states], new]) for e, new in pairs])
    state_of_key = np.full(int(key.max()) + 1, UNKNOWN)
    state_of_key[key[: len(states)]] = states
    return state_of_key[key[len(states) :]]


def _as_meant(scores: NDArray[np.floating[Any]]) -> NDArray[np.float64]:
    """A float32 0.3 as the float64 0.3."""
    return (scores if scores.dtype == np.float64 else scores.astype(str)).astype(np.float64)


def new_rows(problem: ProblemData, table: Table) -> Rows:
    return rows_from(problem, *table.found_columns(needed_columns(problem, table)))


def needed_columns(
    problem: ProblemData, table: Table, others: Sequence[str] = ()
) -> dict[str, str]:
    """The table's name for each column that the problem reads. `others` have other roles."""
    if not isinstance(problem, RateProblemData):
        schema = problem.schema
        return find_columns(schema["columns"], expert_columns(schema), table, others)
    found = {name: table.find(name, "the tables' key") for name in key_columns(problem)}
    return found or {"": table.names[0]}  # any column gives the number of rows


def rows_from(problem: ProblemData, columns: dict[str, Column]) -> Rows:
    if not isinstance(problem, RateProblemData):
        return rows_of(problem, columns)
    count, experts = len(next(iter(columns.values())).codes), len(problem.names)
    if not count:
        empty = np.zeros(0, dtype=np.int64)
        return Rows(empty, empty.reshape(experts, 0), empty, [None] * experts)
    reports = reports_of_people(problem, columns, count)
    first, combination = distinct_rows(reports)
    distinct = np.array([column[first] for column in reports])
    return Rows(combination, distinct, states_of(problem, distinct), [None] * experts)
