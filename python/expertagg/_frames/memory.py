"""A table given as plain columns, which needs no dataframe library."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._files import FileTable
from .._input.columns import Column
from .._input.errors import InputError
from .._input.limits import MAX_TABLE_COLUMNS, check_limit
from .roles import Roles
from .series import column_of
from .table import EXACT_SUM_ROWS, Table, Tally

_FLOATS = (float, np.float32)
_SUMMED_BELOW = 2**32  # so that no sum overflows


class MemoryTable(Table):
    def __init__(self, data: Mapping[Any, Any]) -> None:
        self.names = column_names(data)
        self._data = dict(zip(self.names, data.values(), strict=True))
        self._file = data if isinstance(data, FileTable) else FileTable()
        self.notes = self._file.notes

    def columns(self, names: Sequence[str], *, merge: bool = True) -> dict[str, Column]:
        return self._aligned({name: self._column(name, merge=merge) for name in names})

    @staticmethod
    def _aligned(columns: dict[str, Column]) -> dict[str, Column]:
        names = list(columns)
        for name, column in columns.items():
            rows = len(columns[names[0]].codes)
            if len(column.codes) != rows:
                raise InputError(
                    f"column {name!r} has {len(column.codes):,} rows but {names[0]!r} has {rows:,}"
                )
        return columns

    def head(self, names: Sequence[str], rows: int) -> dict[str, Column]:
        return self._aligned({name: self._column(name, rows) for name in names})

    def tally(self, roles: Roles) -> Tally:
        columns = self.columns(roles.columns)
        tally = Tally(np.ones(len(columns[roles.columns[0]].codes), dtype=np.int64), columns)
        for name in roles.summed if len(tally.rows) > EXACT_SUM_ROWS else ():
            items, codes, _ = columns[name]
            is_whole = all(type(item) is int and 0 <= item < _SUMMED_BELOW for item in items)
            if is_whole:
                tally.sums[name] = np.array(items, dtype=np.int64)[codes]
            elif isinstance(items, np.ndarray) or all(isinstance(x, _FLOATS) for x in items):
                amounts = np.asarray(items, dtype=np.float64)
                if ((amounts >= 0) & (amounts < 1e290)).all():
                    tally.sums[name] = amounts[codes]
        for name in columns.keys() - roles.bins.keys() - tally.sums.keys():
            columns[name] = columns[name].listed()
        return tally

    def _column(self, name: str, rows: int | None = None, *, merge: bool = True) -> Column:
        data = self._data[name]
        if isinstance(data, Iterator):
            data = self._data[name] = column_of(data, name)  # it can be read only once
        place = self._file.place(name)
        summed = self._file.without_sum(name)
        data = (self._file.as_spelled(name, rows) or data) if summed is None else summed
        if rows is not None and isinstance(data, Column):
            return data.take(np.arange(min(rows, len(data.codes))))
        if rows is not None and (
            isinstance(data, list) or hasattr(data, "chunks") or getattr(data, "ndim", 0) == 1
        ):
            data = getattr(data, "iloc", data)[:rows]
        column = column_of(data, name, place, merge=merge)
        return column if rows is None or len(column.codes) <= rows else column.take(np.arange(rows))


def column_names(keys: Iterable[Any]) -> list[str]:
    names = [str(key) for key in keys]
    if not names:
        raise InputError("table has no columns")
    check_limit(len(names), MAX_TABLE_COLUMNS, "table", "columns")
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"table has {times} columns named {name!r}")
    return names
