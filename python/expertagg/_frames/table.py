"""Any table, seen as named columns that can be tallied."""

from __future__ import annotations

import numbers
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._input.columns import Column, renumber
from .._input.errors import InputError
from .._input.text import listed, value_text
from .bins import Cuts
from .roles import Roles
from .values import read_counts

Read = TypeVar("Read")

# Up to this many rows, float weights are added exactly. Beyond it they are added as floats.
EXACT_SUM_ROWS = 100_000
SAMPLE_ROWS = 10_000  # the first rows, by which a table's shape is judged
CLEAR_DIGITS = 9  # amounts that agree so far differ only by rounding


@dataclass
class Tally:
    """A table whose equal rows may be merged: entry i stands for rows[i] of them.

    A column is in `columns` as it was, or else it was added up into `sums`, or cut into bins.
    """

    rows: NDArray[np.int64]
    columns: dict[str, Column]
    sums: dict[str, NDArray[Any]] = field(default_factory=dict)
    binned: dict[str, Binned] = field(default_factory=dict)


@dataclass
class Binned:
    """Each entry's bin, and the sum of its scores by weight where no outcome replaces them."""

    cuts: Cuts
    bins: NDArray[np.int64]
    score_sums: NDArray[np.float64] | None
    noise: float


class Table(ABC):
    names: list[str]
    notes: Sequence[str] = ()
    index: Sequence[str] = ()  # the columns that hold a pandas index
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


def plain_name(name: str) -> str:
    """A name without its case, and with any run of spaces or underscores as one space."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def distinct_rows(codes: Sequence[NDArray[np.integer[Any]]]) -> tuple[NDArray[np.int64], ...]:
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


def add_by(group: NDArray[np.int64], amounts: NDArray[Any]) -> NDArray[Any]:
    """The total of each group, in the amounts' own type."""
    totals = np.zeros(int(group.max()) + 1, dtype=amounts.dtype)
    np.add.at(totals, group, amounts)
    return totals
