"""A rate table's columns, found in a file as a person would find them."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._base.limits import MAX_REPORTS, MAX_TABLE_COLUMNS, check_limit
from .._base.text import listed, value_text
from .._read.files import printed_rows
from .._read.layout import Row
from .._read.numbers import to_integer
from .._read.open import open_table
from .._read.table import Table, is_row_number_name, plain_name
from .features import plain_value
from .figures import has_digits
from .labels import without_footnote
from .rate_table import RateTable

_REMARK = re.compile(r"(?i)(?:data )?(?:sources?|notes?|footnotes?)\b[^:]{0,20}:")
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
        numbered, wanted = list(enumerate(self.columns)), _name_key(str(key))
        return (
            [i for i, column in numbered if column.name == key]
            or [i for i, column in numbered if _name_key(column.name) == wanted]
            or [i for i, column in numbered if wanted in map(_name_key, column.headings)]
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


def open_keyed(table: Any) -> Table:
    """A pandas group-by leaves its keys in the index, where they would be missed."""
    if hasattr(table, "reset_index") and any(getattr(table.index, "names", ())):
        taken = set(getattr(table, "columns", ()))
        table = table.reset_index(drop=taken >= set(table.index.names))
    return open_table(table)


def feature_named(heading: str, features: Sequence[str]) -> str | None:
    """The population's column that a heading names."""
    alike = [name for name in features if _name_key(name) == _name_key(heading)]
    return heading if heading in alike else next(iter(alike), None)


def _name_key(name: str) -> str:
    return plain_name(without_footnote(name)).rstrip(":")


def read_printed(source: RateTable, features: Sequence[str]) -> PrintedTable:
    if source.decimal not in (None, ".", ","):
        raise InputError(f"decimal= takes '.' or ',', not {value_text(source.decimal)}")
    if isinstance(source.table, str | os.PathLike):
        rows, word, mark = printed_rows(
            source.table, delimiter=source.delimiter, encoding=source.encoding, sheet=source.sheet
        )
        printed = _from_rows(rows, word, mark, features, source.header)
    else:
        for option in (name for name in _FILE_OPTIONS if getattr(source, name) is not None):
            raise InputError(f"{option}= applies only to a table that is given by its path")
        table = open_keyed(source.table)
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


def _from_rows(
    rows: list[Row], word: str, mark: str | None, features: Sequence[str], header: Any
) -> PrintedTable:
    filled = [(n, cells) for n, cells in rows if any(plain_value(c) is not None for c in cells)]
    if not filled:
        raise InputError("the file holds no table")
    width = max(len(cells) for _, cells in filled)
    check_limit(width, MAX_TABLE_COLUMNS, "the table", "columns")
    grid = [[*cells, *[None] * (width - len(cells))] for _, cells in filled]
    texts = [["" if (x := plain_value(cell)) is None else str(x) for cell in row] for row in grid]
    numbers = [number for number, _ in filled]
    head = _find_header(texts, features) if header is None else _given_header(header, numbers, word)

    first = max(head) + 1
    ends = (i for i in range(first, len(grid)) if _REMARK.match(next(filter(None, texts[i]))))
    end = next(ends, len(grid))
    notes = [f"The remarks from {word} {numbers[end]} on were left out."] if grid[end:] else []
    headings = _headings([texts[row] for row in head])
    named = max(place for place, own in enumerate(headings) if own)
    for row in (i for i in range(first, end) if any(texts[i][named + 1 :])):
        if not any(map(has_digits, texts[row][named + 1 :])) and not _has_figures(texts[row:end]):
            continue  # a remark with commas in it
        raise InputError(
            f"{word} {numbers[row]} has more fields than the header; a value that holds the "
            "delimiter needs quotes, and header= names the header's lines"
        )
    title = " ".join(cell for row in texts[: min(head)] for cell in row if cell)
    columns = [
        PrintedColumn(own, [row[place] for row in grid[first:end]])
        for place, own in enumerate(headings[: named + 1])
    ]
    return PrintedTable(
        columns, [f"{word} {number}" for number in numbers[first:end]], mark, notes, title
    )


def _has_figures(rows: list[list[str]]) -> bool:
    return any(re.match(r"[<>.,]?\d", cell) for row in rows for cell in row[1:])


def _given_header(header: Any, numbers: list[int], word: str) -> list[int]:
    given = header if isinstance(header, list | tuple | range) and len(header) else [header]
    wanted = sorted({to_integer(number, "header=", 1, max(numbers[-1], 1)) for number in given})
    for number in set(wanted).difference(numbers):
        raise InputError(f"header= names {word} {number}, which is empty")
    return list(map(numbers.index, wanted))


def _find_header(rows: list[list[str]], features: Sequence[str]) -> list[int]:
    """The first row that names a column of the population, and the rows of headings around it."""
    keys = set(map(_name_key, features))
    naming = [i for i, row in enumerate(rows[:200]) if keys.intersection(map(_name_key, row))]
    is_wide = [sum(map(bool, row)) > 1 for row in rows]
    start = next((i for i in naming if is_wide[i]), naming[-1] if naming else None)
    if start is None:
        return [is_wide.index(True) if any(is_wide) else 0]
    key_places = [place for place, cell in enumerate(rows[start]) if _name_key(cell) in keys]

    def holds_headings(row: list[str]) -> bool:
        is_figure = any(
            re.fullmatch(r"[^a-zA-Z]*\d[^a-zA-Z]*\w?", cell) for cell in row if has_digits(cell)
        )
        # A lone sign or letter under an empty key is the mark of a suppressed total.
        cells = [without_footnote(cell) for cell in row if cell]
        is_mark = len(set(cells)) == 1 and len(cells[0]) == 1 and cells[0] != "%"
        return not (any(row[place] for place in key_places) or is_figure or is_mark)

    first = last = start
    while first > 0 and not any(rows[first - 1][place] for place in key_places):
        first -= 1
    while last + 2 < len(rows) and holds_headings(rows[last + 1]):
        last += 1
    return list(range(first, last + 1))


def _headings(rows: list[list[str]]) -> list[list[str]]:
    """Each column's headings. One that spans several columns stands only in the first."""
    headings: list[list[str]] = [[] for _ in rows[0]]
    for depth, row in enumerate(rows):
        spanning = ""
        for place, cell in enumerate(row):
            has_more = any(lower[place] for lower in rows[depth + 1 :])
            spanning = cell if cell or not has_more else spanning
            if spanning and spanning not in headings[place]:
                headings[place].append(" ".join(spanning.split()))
            spanning = spanning if has_more else ""
    return headings
