"""New rows for any problem: people's features for rate tables, and otherwise forecasts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._frames.table import Table, distinct_rows
from .._input.columns import Column
from .._model.problem import ProblemData
from .._published.people import key_columns, reports_of_people
from .._published.problem import RateProblemData
from .._tables.schema import expert_columns
from .lookup import Rows, find_columns, rows_of, states_of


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
