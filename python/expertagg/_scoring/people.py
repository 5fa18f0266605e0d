"""New rows for any problem: people's features for rate tables, and otherwise forecasts."""

from __future__ import annotations

import numpy as np

from .._frames.table import Table, distinct_rows
from .._model.problem import ProblemData
from .._published.people import key_columns, reports_of_people
from .._published.problem import RateProblemData
from .lookup import Rows, look_up, states_of


def new_rows(problem: ProblemData, table: Table) -> Rows:
    if not isinstance(problem, RateProblemData):
        return look_up(problem, table)
    found = {name: table.find(name, "the tables' key") for name in key_columns(problem)}
    read = table.columns(list(found.values()) or table.names[:1])
    count, experts = len(next(iter(read.values())).codes), len(problem.names)
    if not count:
        empty = np.zeros(0, dtype=np.int64)
        return Rows(empty, empty.reshape(experts, 0), empty, [None] * experts)
    reports = reports_of_people(problem, {name: read[own] for name, own in found.items()}, count)
    first, combination = distinct_rows(reports)
    distinct = np.array([column[first] for column in reports])
    return Rows(combination, distinct, states_of(problem, distinct), [None] * experts)
