"""Any table, seen as named columns that can be tallied."""

from __future__ import annotations

import numbers
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._base.errors import MAX_TABLE_COLUMNS, InputError, check_limit
from .._base.text import listed, value_text
from .._base.types import Codes, Floats
from .bins import Bins, Cuts
from .cells import Label
from .file_table import FileTable
from .sequences import Column, column_of, renumber
from .values import read_counts
from .words import plain_name

Read = TypeVar("Read")

# Up to this many rows, float weights are added exactly. Beyond it they are added as floats.
EXACT_SUM_ROWS = 100_000
SAMPLE_ROWS = 10_000  # the first rows, by which a table's shape is judged
_ROW_NUMBER_NAME = re.compile(r"|index|unnamed: \d+|index level \d+")

SUM_NOISE = 1e-11  # the relative error of a sum in floats

CLEAR_DIGITS = 9  # amounts that agree so far differ only by rounding
_FLOATS = (float, np.float32)
_SUMMED_BELOW = 2**32  # so that no sum overflows


@dataclass(frozen=True)
class Roles:
    experts: list[str]
    groups: dict[str, list[str]]  # by expert, as are the bins
    bins: dict[str, Bins]
    weights: str | None
    outcome: str | None
    event: Label | None
    event_counts: str | None
    notes: list[str]
    case_weight: float | None = None  # the weight of one case; None where each row is one

    @property
    def calibrates(self) -> bool:
        """Whether the table's own outcomes set the forecasts."""
        return self.outcome is not None or self.event_counts is not None

    @property
    def labels(self) -> list[str]:
        """The columns, other than the experts, whose values tell rows apart."""
        groups = [name for names in self.groups.values() for name in names]
        return list(dict.fromkeys([*groups, *([] if self.outcome is None else [self.outcome])]))

    @property
    def summed(self) -> list[str]:
        return [name for name in (self.weights, self.event_counts) if name is not None]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.experts, *self.labels, *self.summed]))


@dataclass
class Tally:
    """A table whose equal rows may be merged: entry i stands for rows[i] of them.

    A column is in `columns` as it was, or else it was added up into `sums`, or cut into bins.
    """

    rows: Codes
    columns: dict[str, Column]
    sums: dict[str, NDArray[Any]] = field(default_factory=dict)
    binned: dict[str, Binned] = field(default_factory=dict)


@dataclass
class Binned:
    """Each entry's bin, and the sum of its scores by weight where no outcome replaces them."""

    cuts: Cuts
    bins: Codes
    score_sums: Floats | None
    noise: float


class Table(ABC):
    names: list[str]
    notes: Sequence[str] = ()
    index: Sequence[str] = ()  # the columns that hold a pandas index
    left_out: Sequence[int] = ()  # the rows of totals in the table that this one was taken from
    file = FileTable()  # where each row was, if they came from a file
    backend: str | None = None  # the dataframe library, where results can be given in it

    @abstractmethod
    def columns(self, names: Sequence[str], *, merge: bool = True) -> dict[str, Column]:
        """Whole columns, in the table's own order of rows. `merge` is as for `column_of`."""

    @abstractmethod
    def tally(self, roles: Roles) -> Tally:
        """The columns that have a role, as small as this kind of table can make them."""

    @abstractmethod
    def head(self, names: Sequence[str], rows: int) -> dict[str, Column]:
        """The first rows of these columns."""

    def found_columns(self, *wanted: dict[str, str]) -> list[dict[str, Column]]:
        """Each dict with columns for its values. One pass keeps a lazy frame's rows aligned."""
        read = self.columns(list(dict.fromkeys(own for found in wanted for own in found.values())))
        return [{name: read[own] for name, own in found.items()} for found in wanted]

    def row_names(self, rows: int) -> list[Column]:
        """The first labels of an index that is kept apart from the columns."""
        return []

    def exceeds(self, name: str, limit: str) -> bool:
        """Whether one column of amounts is clearly above another in some row."""
        columns = self.columns([name, limit])
        amounts, limits = (read_counts(own)[0][own.codes] for own in columns.values())
        return bool((amounts * 10**CLEAR_DIGITS > limits * (10**CLEAR_DIGITS + 1)).any())

    def read(self, name: str, column: Column, reader: Callable[[Column], Read]) -> Read:
        """Apply a reader to a tallied column, so that its errors name rows of the table."""
        return reader(column)

    def find(self, key: object, what: str) -> str:
        """The column that a name or a position stands for. Padding and case may differ."""
        if not isinstance(key, str | numbers.Integral) or isinstance(key, bool):
            raise InputError(f"{what} takes a column's name, not {value_text(key)}")
        if str(key) in self.names:
            return str(key)
        if isinstance(key, str):
            matches = self.matches(key)
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(f"{what} {key!r} could be any of the columns {matches}")
        elif -len(self.names) <= int(key) < len(self.names):
            return self.names[int(key)]
        columns = listed(list(map(value_text, self.names)), 20)
        raise InputError(f"{what} {value_text(key)} is not a column; the table has {columns}")

    def matches(self, name: str) -> list[str]:
        return [other for other in self.names if plain_name(other) == plain_name(name)]


def distinct_rows(codes: Sequence[NDArray[np.integer[Any]]]) -> tuple[Codes, ...]:
    """The first row of each combination of codes, in sorted order, and each row's combination."""
    combined, size = np.zeros(len(codes[0]), dtype=np.int64), 1
    for column in codes:
        low = int(column.min())
        width = int(column.max()) - low + 1
        if size * width >= 2**62:
            distinct, combined = np.unique(combined, return_inverse=True)
            size = len(distinct)
        combined *= width
        combined += column - low if low else column
        size *= width
    distinct, inverse = renumber(combined, size)
    first = np.empty(len(distinct), dtype=np.int64)
    first[inverse[::-1]] = np.arange(len(inverse))[::-1]  # the last assignment stays
    return first, inverse


def add_by(group: Codes, amounts: NDArray[Any]) -> NDArray[Any]:
    """The total of each group, in the amounts' own type."""
    totals = np.zeros(int(group.max()) + 1, dtype=amounts.dtype)
    np.add.at(totals, group, amounts)
    return totals


class MemoryTable(Table):
    def __init__(self, data: Mapping[Any, Any]) -> None:
        self.names = column_names(data)
        self._data = dict(zip(self.names, data.values(), strict=True))
        self.file = data if isinstance(data, FileTable) else FileTable()
        self.notes = self.file.notes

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
        place = self.file.place(name)
        summed = self.file.without_sum(name)
        data = (self.file.as_spelled(name, rows) or data) if summed is None else summed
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


def count_rows(
    table: Table, names: list[str], weights: str | None
) -> tuple[dict[str, Column], NDArray[Any], int]:
    """These columns with equal rows merged where the engine can, each entry's weight, and the
    number of rows that the table has."""
    tally = table.tally(Roles(names, {}, {}, weights, None, None, None, []))
    if not len(tally.rows):
        raise InputError("table has no rows")
    amounts, _ = tallied_amounts(table, tally, weights)
    return {name: tally.columns[name] for name in names}, amounts, int(tally.rows.sum())


def exact_sums(sums: NDArray[Any]) -> NDArray[np.object_]:
    """Float sums lose their last digits, which depend on the order of addition."""
    if sums.dtype.kind != "f":
        return sums.astype(object)
    exact = [int(x) if x.is_integer() else Fraction(f"{x:.12g}") for x in sums.tolist()]
    return np.array(exact, dtype=object)


def tallied_amounts(table: Table, tally: Tally, name: str | None) -> tuple[NDArray[Any], float]:
    """Each entry's total of a column, or its number of rows, and the rounding noise."""
    if name is None:
        return tally.rows, 0.0
    if name in tally.sums:
        sums = tally.sums[name]
        return sums, SUM_NOISE if (sums % 1).any() else 0.0
    column = tally.columns[name]
    values, noise = table.read(name, column, read_counts)
    return values[column.codes] * tally.rows.astype(object), noise


def as_floats(weights: NDArray[np.object_]) -> Floats:
    """In proportion, even where they are beyond the range of floats."""
    largest = weights.max()
    scale = 1 if not largest or Fraction(1, 10**100) < largest < 10**100 else Fraction(largest)
    return (weights if scale == 1 else weights / scale).astype(np.float64)


def is_row_number_name(name: str) -> bool:
    return bool(_ROW_NUMBER_NAME.fullmatch(plain_name(name)))


def find_columns(
    originals: list[str], needed: list[str], table: Table, others: Sequence[str]
) -> dict[str, str]:
    """By name, or by position where one of the two sides has no names of its own."""
    has_default_names = all(name == f"expert {place}" for place, name in enumerate(needed))
    is_nameless = is_numbered(originals) or has_default_names
    if not (is_numbered(table.names) or (is_nameless and not all(map(table.matches, needed)))):
        return {name: table.find(name, "the expert or group") for name in needed}
    spare = [name for name in table.names if name not in (*others, *table.index)]
    for order, names in ((originals, table.names), (needed, spare)):
        if len(order) == len(names):
            return {name: names[order.index(name)] for name in needed}
    raise InputError(
        f"table has {len(spare)} columns to be matched by position, but {len(needed)} are "
        f"needed: {listed(list(map(value_text, needed)), 20)}"
    )


def is_numbered(names: list[str]) -> bool:
    return names == [str(place) for place in range(len(names))]
