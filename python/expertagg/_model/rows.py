"""The rows of a new table, as the reports that a problem's experts make on them."""

from __future__ import annotations

from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.types import Flags, unwrap
from .._read.sequences import Column
from .._read.table import Table, distinct_rows
from .problem import ProblemData

UNKNOWN = _core.UNKNOWN_REPORT


class Cause(StrEnum):
    """Why a row got a stand-in forecast."""

    MISSING = "a missing forecast"
    NEW_LABEL = "a label never seen"
    FAR_NUMBER = "a number far from those fitted"
    NEW_NUMBER = "a number never seen"
    NEW_COMBINATION = "reports never seen together"
    NO_FORECAST = "no forecast at all"
    NO_COLUMN = "no column of forecasts"
    NEW_EXPERT = "a forecast by an expert never seen"


class Doubt(NamedTuple):
    """The rows on which one column held something that the fit had no cell for."""

    cause: Cause
    column: str | None  # None where the row as a whole is at fault
    rows: Flags

    def __str__(self) -> str:
        return f"{self.cause}" if self.column is None else f"{self.cause} in {self.column!r}"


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


def new_rows(problem: ProblemData, table: Table) -> Rows:
    return rows_from(problem, *table.found_columns(problem.source.needed_columns(table, ())))


def rows_from(problem: ProblemData, columns: dict[str, Column]) -> Rows:
    """From the columns that the problem's source needs."""
    if not len(next(iter(columns.values())).codes):
        empty = np.zeros(0, dtype=np.int64)
        return Rows(empty, empty.reshape(len(problem.names), 0), empty, [None] * len(problem.names))
    reports, stated, doubts = problem.source.look_up(problem, columns)
    first, combination = distinct_rows(reports)
    distinct = np.array([column[first] for column in reports], dtype=np.int64)
    return Rows(combination, distinct, _states_of(problem, distinct), stated, tuple(doubts))


def _states_of(problem: ProblemData, reports: NDArray[np.int64]) -> NDArray[np.int64]:
    experts = [unwrap(expert).core for expert in problem.inputs.experts]
    if not all(expert.is_deterministic for expert in experts):
        return np.full(reports.shape[1], UNKNOWN)  # drawn reports do not tell the state
    states = np.flatnonzero([weight > 0 for weight in problem.inputs.weights])
    pairs = zip(experts, reports, strict=True)
    _, key = distinct_rows([np.concatenate([e.report_of_state()[states], new]) for e, new in pairs])
    state_of_key = np.full(int(key.max()) + 1, UNKNOWN)
    state_of_key[key[: len(states)]] = states
    return state_of_key[key[len(states) :]]
