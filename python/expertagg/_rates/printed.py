"""A rate table's cells as they were printed, under the names that the population uses."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.errors import InputError, check_limit
from .._base.text import listed, value_text
from .._base.types import Codes
from .._model.reading import InputReading, Line, row_numbers
from .._read.files import TableFile, open_file
from .._read.layout import Batch, Layout
from .._read.numbers import check_decimal
from .._read.open import open_table
from .._read.sequences import column_of
from .._read.table import Table, is_row_number_name
from .._read.words import name_key, pattern_for, total_in
from .features import label_of
from .figures import has_digits, is_figure
from .names import is_error_name, is_measure_name
from .rate_table import RateTable, mapping_option

_FILE_OPTIONS = ("header", "sheet", "delimiter", "encoding")
_JOINT = re.compile(pattern_for("joined_headings"))
_FOOTNOTE_NUMBERS = re.compile(r"(?: \d\d?)+$|(?<=\D)\d$")
_MOST_ROWS = 2_000_000  # before where= has chosen among them


class PrintedColumn(NamedTuple):
    name: str  # as printed, or as rename= gives it
    headings: list[str]  # from the top down
    cells: list[Any]
    old_name: str = ""  # where it was renamed

    @property
    def labels(self) -> list[str]:
        return map_distinct(label_of, self.cells)

    @property
    def holds_figures(self) -> bool:
        """Whether it has more figures than text with digits in it, such as bands."""
        texts = [x for x in dict.fromkeys(self.labels) if has_digits(x)]
        return 2 * sum(map(is_figure, texts)) > len(texts)


@dataclass
class PrintedTable:
    columns: list[PrintedColumn]
    numbers: list[int]  # of each row
    reading: InputReading
    usual_mark: str | None = "."
    unselected: Sequence[PrintedColumn] = ()  # the columns before where= chose among their rows

    def place(self, row: int) -> str:
        return f"{self.reading.row_word} {self.numbers[row]}"

    def text(self, row: int) -> str:
        return ", ".join(filter(None, (label_of(column.cells[row]) for column in self.columns)))

    def record(
        self,
        row: int,
        role: str,
        group: str | None = None,
        weight: Fraction | None = None,
        ends: tuple[Fraction | None, Fraction | None] = (None, None),
    ) -> None:
        line = Line(self.numbers[row], role, group, weight, *ends, self.text(row))
        self.reading.lines.append(line)

    def prose(self, role: str) -> list[tuple[str, str]]:
        """The place and the text of each title or remark."""
        lines = (line for line in self.reading.lines if line.role == role)
        return [(f"{self.reading.row_word} {line.number}", line.text) for line in lines]

    def keep(self, is_kept: Sequence[bool], role: str = "left out") -> None:
        if not all(is_kept):
            numbers = np.array(self.numbers)[~np.array(is_kept)]
            lines = partial(_plain_lines, numbers, role, "by where=" * (role == "left out"))
            self.reading.runs.append((role, numbers, lines))
            self.numbers = list(compress(self.numbers, is_kept))
            self.columns = [
                x._replace(cells=list(compress(x.cells, is_kept))) for x in self.columns
            ]

    def find(self, key: object) -> list[int]:
        """The columns with this position or name, or else with this among their headings."""
        if isinstance(key, int) and not self.find(str(key)):
            return (
                [key % len(self.columns)] if -len(self.columns) <= key < len(self.columns) else []
            )
        wanted, parts = name_key(str(key)), set(map(name_key, _JOINT.split(str(key))))
        tests: list[Callable[[PrintedColumn], bool]] = [
            lambda column: key in (column.name, column.old_name or None),
            lambda column: (
                wanted
                in (
                    name_key(column.name),
                    name_key(column.old_name) or None,
                    name_key(" ".join(column.headings)),
                )
            ),
            lambda column: parts <= set(map(name_key, column.headings)),
            # A footnote's number may follow a heading as plain text.
            lambda column: (
                wanted in (_FOOTNOTE_NUMBERS.sub("", name_key(x)) for x in column.headings)
            ),
        ]
        found = ([i for i, column in enumerate(self.columns) if test(column)] for test in tests)
        return next(filter(None, found), [])

    def named(self, key: object, what: str) -> list[int]:
        """As `find`, for an option that must name something."""
        found = self.find(key) if isinstance(key, str | int) and not isinstance(key, bool) else []
        if not found:
            raise InputError(
                f"{what} {value_text(key)} is not a column; it has {self.names_text()}"
            )
        if what in ("rate=", "per="):  # a spanning heading stands over the margins too
            return [
                i for i in found if not any(map(is_error_name, self.columns[i].headings[-1:]))
            ] or found
        return found

    def beside(self, column: int, others: list[int], reach: int = 1) -> int:
        """Of several columns with one heading, the one that belongs to this column.

        It is alone under the same spanning headings, or else within `reach` on the right.
        """
        own = self.columns[column].headings[:-1]
        alike = [other for other in others if self.columns[other].headings[:-1] == own]
        near = [other for other in others if 0 < other - column <= reach][:1]
        for choice in (others, alike, near):
            if len(choice) == 1:
                return choice[0]
        raise InputError(
            f"{self.names_text(others)} could each go with {self.names_text([column])}"
        )

    def names_text(self, chosen: Sequence[int] | None = None) -> str:
        columns = self.columns if chosen is None else [self.columns[i] for i in chosen]
        return listed([repr(column.name) for column in columns], 12)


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


def map_distinct(function: Callable[[Any], Any], cells: list[Any]) -> list[Any]:
    """Calls the function once for each object, since a long column repeats a few."""
    distinct, codes = _core.distinct_objects(cells)
    return list(map(list(map(function, distinct)).__getitem__, codes.tolist()))


def read_printed(name: str, source: RateTable, features: Sequence[str]) -> PrintedTable:
    check_decimal(source.decimal)
    given: Any = source.table
    renames = mapping_option(source.rename, "rename=")
    if isinstance(given, str | os.PathLike):
        given = open_file(
            given, delimiter=source.delimiter, encoding=source.encoding, sheet=source.sheet
        )
    else:
        for option in (x for x in _FILE_OPTIONS if getattr(source, x) is not None):
            raise InputError(f"{option}= applies only to a table that is given by its path")
    if isinstance(given, TableFile) and given.format != "parquet":
        keys = [x for x in features if not is_measure_name(x)]
        keys = keys or [x for x in (source.rate, source.per) if isinstance(x, str)]
        keys += map(str, [*renames, *mapping_option(source.where, "where=")])
        printed = _from_file(name, *given.printed(keys, source.header))
    else:
        table = open_keyed(given)
        read = table.head(table.names, _MOST_ROWS + 1)
        columns = [PrintedColumn(x, [x], own.expand(own.items)) for x, own in read.items()]
        numbers = row_numbers(table, len(columns[0].cells)).tolist()
        printed = PrintedTable(columns, numbers, InputReading.of_table(name, table))
    check_limit(len(printed.numbers), _MOST_ROWS, "the table", "rows")
    if not printed.numbers:
        raise InputError("it has no rows")
    printed.columns = [own for column in printed.columns for own in _unpacked(column, features)]
    for old, new in renames.items():
        _rename(printed, old, new)
    printed.columns = [column for column in printed.columns if not _is_idle(column)]
    if not printed.columns:
        raise InputError("it has no columns")
    return printed


def _from_file(name: str, layout: Layout, batches: list[Batch]) -> PrintedTable:
    columns = []
    for index, spaced in enumerate(layout.headings):
        headings = [" ".join(heading.split()) for heading in spaced]
        cells: list[Any] = []
        for own in (batch.columns[index] for batch in batches):
            distinct = None if isinstance(own, np.ndarray) else column_of(own, "")
            cells += own.tolist() if distinct is None else distinct.expand(distinct.items)
        columns.append(PrintedColumn(" ".join(headings), headings, cells))
    lines = [Line(number, role, text=text) for number, role, text in layout.other_lines]
    options = {"header": [number for number, _ in layout.header], **layout.grid.options}
    reading = InputReading(name, layout.grid.row_word, lines, options=options, notes=layout.notes)
    numbers = [number for batch in batches for number in batch.numbers.tolist()]
    printed = PrintedTable(columns, numbers, reading, layout.grid.usual_mark)
    # The header of a long table may be printed again on each page.
    pairs = [(x.labels, x.headings[-1]) for x in columns if x.headings]
    if len(pairs) > 1 and pairs[-1][1] in pairs[-1][0]:
        printed.keep(
            [any(own[row] != heading for own, heading in pairs) for row in range(len(numbers))],
            "header",
        )
    return printed


def _unpacked(column: PrintedColumn, features: Sequence[str]) -> list[PrintedColumn]:
    """Splits headings that are joined in one line, and the keys that Eurostat joins in a cell."""
    names = column.name.partition("\\")[0].split(",")
    if "\\" in column.name and all(x.count(",") == len(names) - 1 for x in column.labels):
        rows = map_distinct(lambda cell: label_of(cell).split(","), column.cells)
        return [PrintedColumn(x, [x], [row[i] for row in rows]) for i, x in enumerate(names)]
    # Statistics Canada starts each label with the column's heading.
    for prefix in (f"{_FOOTNOTE_NUMBERS.sub('', x)}, " for x in column.headings):
        if any(isinstance(cell, str) and cell.startswith(prefix) for cell in column.cells[:3]):
            cells = [x.removeprefix(prefix) if isinstance(x, str) else x for x in column.cells]
            column = column._replace(cells=cells)
    if feature_named(column.name, features) or any(total_in(column.name, x) for x in features):
        return [column]
    return [
        column._replace(headings=[x for own in column.headings for x in _JOINT.split(own) if x])
    ]


def _rename(printed: PrintedTable, old: object, new: object) -> None:
    """A name that heads no column may head a section, which `stubs` renames."""
    if not isinstance(new, str | None):
        raise InputError(
            f"rename= gives {value_text(new)} for {value_text(old)}, which is no column's name"
        )
    is_section = isinstance(old, str) and any(
        name_key(old) in map(name_key, set(x.labels)) for x in printed.columns[:2]
    )
    for index in reversed(printed.find(old) if is_section else printed.named(old, "rename=")):
        column = printed.columns[index]
        if new is None:
            printed.reading.columns[printed.columns.pop(index).name] = "ignored"
        else:
            printed.columns[index] = PrintedColumn(new, [new], column.cells, column.name)


def _is_idle(column: PrintedColumn) -> bool:
    """Whether it is a frame's index, or an empty column without a name."""
    if not is_row_number_name(column.name):
        return False
    labels = column.labels
    return not any(labels) or labels in (
        [str(row + first) for row in range(len(labels))] for first in (0, 1)
    )


def _plain_lines(numbers: Codes, role: str, text: str) -> Iterator[Line]:
    return (Line(number, role, text=text) for number in numbers.tolist())
