"""A table given as plain columns, which needs no dataframe library."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from .._files import FileTable
from .._input.columns import Column, read_column
from .._input.errors import InputError
from .._input.limits import MAX_TABLE_COLUMNS, check_limit
from .roles import Roles
from .table import EXACT_SUM_ROWS, Table, Tally


class MemoryTable(Table):
    def __init__(self, data: Mapping[Any, Any]) -> None:
        self.names = column_names(data)
        self._data = dict(zip(self.names, data.values(), strict=True))
        self._file = data if isinstance(data, FileTable) else FileTable()
        self.notes = self._file.notes

    def columns(self, names: Sequence[str]) -> dict[str, Column]:
        columns = {name: self._column(name) for name in names}
        for name, column in columns.items():
            rows = len(columns[names[0]].codes)
            if len(column.codes) != rows:
                raise InputError(
                    f"column {name!r} has {len(column.codes):,} rows but {names[0]!r} has {rows:,}"
                )
        return columns

    def tally(self, roles: Roles) -> Tally:
        columns = self.columns(roles.columns)
        tally = Tally(np.ones(len(columns[roles.columns[0]].codes), dtype=np.int64), columns)
        for name in roles.summed if len(tally.rows) > EXACT_SUM_ROWS else ():
            items, codes, _ = columns[name]
            if all(isinstance(item, float | np.float32) for item in items):
                amounts = np.array(items, dtype=np.float64)
                if ((amounts >= 0) & (amounts < 1e290)).all():
                    tally.sums[name] = amounts[codes]
        return tally

    def _column(self, name: str) -> Column:
        data, place = self._data[name], row_place(name)
        size = len(data) if isinstance(data, Sized) and getattr(data, "shape", None) != () else None
        if size == 0:
            return Column([], np.zeros(0, dtype=np.int64), place)
        if size == len(self._file.row_numbers):
            word, numbers = self._file.row_word, self._file.row_numbers
            return read_column(data, name, lambda row: f"column {name!r} on {word} {numbers[row]}")
        if isinstance(data, np.ndarray) and data.dtype.kind == "M":
            data = data.astype("datetime64[us]").tolist()
        return read_column(data, f"column {name!r}", place)


def row_place(name: str) -> Callable[[int], str]:
    return lambda row: f"column {name!r} in row {row}"


def column_names(keys: Iterable[Any]) -> list[str]:
    names = [str(key) for key in keys]
    if not names:
        raise InputError("table has no columns")
    check_limit(len(names), MAX_TABLE_COLUMNS, "table", "columns")
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"table has {times} columns named {name!r}")
    return names
