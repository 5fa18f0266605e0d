"""Recognise what was passed as a table."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.errors import MAX_TABLE_COLUMNS, InputError, check_limit
from .._base.text import value_text
from .files import TableFile, open_file
from .table import MemoryTable, Table


def open_table(
    table: Any, *, keep_rows: bool = False, known: Collection[str] | None = None
) -> Table:
    """`keep_rows` keeps a file's rows of totals and of empty cells, as forecasts by row need."""
    if isinstance(table, Table):
        return table
    if isinstance(table, str | os.PathLike):
        table = open_file(table)
    if isinstance(table, TableFile):
        table = table.read(keep_rows=keep_rows, known=known)
    if isinstance(table, Mapping):
        return MemoryTable(table)
    if isinstance(table, np.ndarray):
        return MemoryTable(_array_columns(table))
    if isinstance(table, list | tuple):
        return MemoryTable(_row_columns(table))
    from .engine import open_frame  # Narwhals is slow to import

    return open_frame(table)


def _array_columns(array: np.ndarray[Any, Any]) -> dict[Any, Any]:
    if array.dtype.names and array.ndim == 1:
        return {name: array[name] for name in array.dtype.names}
    if array.ndim != 2:
        raise InputError(
            f"table needs a row per case and a column per expert, not the shape {array.shape}"
        )
    check_limit(array.shape[1], MAX_TABLE_COLUMNS, "table", "columns")
    return dict(enumerate(np.asarray(array).T if isinstance(array, np.matrix) else array.T))


def _row_columns(rows: Sequence[Any]) -> dict[Any, Any]:
    """Rows as sequences, or as dicts by column name."""
    if not rows:
        raise InputError("table has no rows")
    if all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(name for row in rows for name in row)
        return {name: [row.get(name) for row in rows] for name in names}
    for number, row in enumerate(rows):
        if not (isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1):
            raise InputError(f"row {number} of table must be a sequence, not {value_text(row)}")
        if len(row) != len(rows[0]):
            raise InputError(f"row {number} of table has {len(row)} values, not {len(rows[0])}")
    return dict(enumerate(map(list, zip(*rows, strict=True))))
