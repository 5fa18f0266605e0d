"""A rate table's columns, found in a file as a person would find them."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._base.errors import MAX_REPORTS, InputError, check_limit
from .._base.text import listed, value_text
from .._read.files import TableFile, open_file
from .._read.layout import texts_of
from .._read.numbers import check_decimal
from .._read.open import open_table
from .._read.table import Table, is_row_number_name
from .._read.words import name_key
from .features import plain_value
from .rate_table import RateTable

_FILE_OPTIONS = ("header", "sheet", "delimiter", "encoding")


class PrintedColumn(NamedTuple):
    headings: list[str]  # from the top down
    cells: list[Any]

    @property
    def name(self) -> str:
        return " ".join(self.headings)


@dataclass(frozen=True)
class PrintedTable:
    columns: list[PrintedColumn]
    places: list[str]  # of each row, as in "line 3"
    usual_mark: str | None = "."
    notes: list[str] = field(default_factory=list)
    title: str = ""

    def find(self, key: object) -> list[int]:
        """The columns with this position or name, or else with this among their headings."""
        if isinstance(key, int) and not self.find(str(key)):
            return (
                [key % len(self.columns)] if -len(self.columns) <= key < len(self.columns) else []
            )
        numbered, wanted = list(enumerate(self.columns)), name_key(str(key))
        return (
            [i for i, column in numbered if column.name == key]
            or [i for i, column in numbered if name_key(column.name) == wanted]
            or [i for i, column in numbered if wanted in map(name_key, column.headings)]
        )

    def named(self, key: object, what: str) -> list[int]:
        """As `find`, for an option that must name something."""
        found = self.find(key) if isinstance(key, str | int) and not isinstance(key, bool) else []
        if not found:
            raise InputError(
                f"{what} {value_text(key)} is not a column; it has {self.names_text()}"
            )
        return found

    def beside(self, column: int, others: list[int]) -> int:
        """Of several columns with one heading, that under the same spanners as this column."""
        own = self.columns[column].headings[:-1]
        alike = [other for other in others if self.columns[other].headings[:-1] == own]
        if len(others) > 1 and len(alike) != 1:
            raise InputError(
                f"{self.names_text(others)} could each go with {self.names_text([column])}"
            )
        return (alike or others)[0]

    def names_text(self, places: Sequence[int] | None = None) -> str:
        chosen = self.columns if places is None else [self.columns[place] for place in places]
        return listed([repr(column.name) for column in chosen], 12)


def open_keyed(table: Any, known: Collection[str] = ()) -> Table:
    """A pandas group-by leaves its keys in the index, where they would be missed."""
    if hasattr(table, "reset_index") and any(getattr(table.index, "names", ())):
        taken = set(getattr(table, "columns", ()))
        table = table.reset_index(drop=taken >= set(table.index.names))
    return open_table(table, known=known)


def feature_named(heading: str, features: Sequence[str]) -> str | None:
    """The population's column that a heading names."""
    alike = [name for name in features if name_key(name) == name_key(heading)]
    return heading if heading in alike else next(iter(alike), None)


def read_printed(source: RateTable, features: Sequence[str]) -> PrintedTable:
    check_decimal(source.decimal)
    given: Any = source.table
    if isinstance(given, str | os.PathLike):
        given = open_file(
            given, delimiter=source.delimiter, encoding=source.encoding, sheet=source.sheet
        )
    else:
        for option in (name for name in _FILE_OPTIONS if getattr(source, name) is not None):
            raise InputError(f"{option}= applies only to a table that is given by its path")
    if isinstance(given, TableFile) and given.format != "parquet":
        layout, batches = given.printed(features, source.header)
        cells = [
            [x for own in batches for x in own.columns[i].tolist()]
            for i in range(len(layout.headings))
        ]
        places = [f"{layout.grid.row_word} {number}" for own in batches for number in own.numbers]
        title = " ".join(text for row in layout.title for text in texts_of(row))
        columns = list(map(PrintedColumn, layout.headings, cells))
        printed = PrintedTable(columns, places, layout.grid.usual_mark, layout.notes, title)
    else:
        table = open_keyed(given)
        read = table.head(table.names, MAX_REPORTS + 1)
        columns = [PrintedColumn([name], own.expand(own.items)) for name, own in read.items()]
        places = [f"row {row}" for row in range(len(columns[0].cells))]
        printed = PrintedTable(columns, places, notes=list(table.notes))
    check_limit(len(printed.places), MAX_REPORTS, "the table", "rows")
    if not printed.places:
        raise InputError("it has no rows")
    printed.columns[:] = [column for column in printed.columns if not _is_idle(column)]
    return printed


def _is_idle(column: PrintedColumn) -> bool:
    """Whether it is a frame's index, or an empty column without a name."""
    cells = [str(plain_value(cell)) for cell in column.cells]
    if not is_row_number_name(column.name):
        return False
    return all(cell == "None" for cell in cells) or cells in (
        [str(row + first) for row in range(len(cells))] for first in (0, 1)
    )
