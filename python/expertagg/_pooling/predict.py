"""The forecasts that a pool gives to new rows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import _core
from .._frames.table import Table
from .._input.columns import Column
from .._model.control import core_errors
from .._scoring.lookup import find_columns
from .._scoring.prediction import Prediction
from .columns import read_new_column
from .fit import PoolData


def pooled_columns(pool: PoolData, table: Table, others: Sequence[str] = ()) -> dict[str, str]:
    """The table's column for each expert."""
    needed = [expert["column"] for expert in pool["experts"]]
    return find_columns(pool["columns"], needed, table, others)


def pool_prediction(pool: PoolData, columns: dict[str, Column], backend: str | None) -> Prediction:
    rows = len(next(iter(columns.values())).codes)
    doubted, is_blank = np.zeros(rows, dtype=bool), np.ones(rows, dtype=bool)
    numbers, causes = [], []
    for expert in pool["experts"]:
        own, doubts = read_new_column(expert, columns[expert["column"]])
        numbers.append(own)
        is_blank &= doubts.get("a missing forecast", False)
        if expert["has_gaps"]:
            doubts.pop("a missing forecast", None)
        for cause, flags in doubts.items():
            causes.append(f"{cause} in {expert['column']!r}")
            doubted |= flags
    if (is_blank & ~doubted).any():
        causes.append("no forecast at all")
        doubted |= is_blank
    with core_errors():
        terms = [expert["term"] for expert in pool["experts"]]
        forecasts = _core.pool_forecasts(pool["intercept"], terms, numbers)
    certain = np.zeros(rows, dtype=np.int64)
    return Prediction(forecasts, forecasts, doubted, doubted, [[]], certain, backend, tuple(causes))
