"""Finds the table in a file's grid of cells: its title, its header, its rows and its remarks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.errors import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, InputError, check_limit
from .._base.text import distinct_names
from .._base.types import Codes, Flags
from .arrow import take, to_numpy
from .cells import UncomputedFormula, clean_text, is_blank, is_number
from .numbers import to_integer
from .words import Total, name_key, pattern_for, total_in, without_footnote

Row: TypeAlias = tuple[int, Sequence[Any]]  # the row's number in the file, and its cells

HEAD_ROWS = 200  # the header is among so many first rows
_TAIL_ROWS = 1_000  # and the remarks are among so many last ones
_REMARK = re.compile(pattern_for("remark"), re.IGNORECASE)
_FIGURE = re.compile(r"[^a-zA-Z]*\d[^a-zA-Z]*\w?")
_YEAR = re.compile(r"(?:1[89]|20)\d\d")
_PROSE_WORDS = 6


class Batch(NamedTuple):
    """Some rows. Columns are Arrow arrays of text, or NumPy arrays of a workbook's values."""

    numbers: Codes
    columns: list[Any]
    is_last: bool
    too_long: Mapping[int, Sequence[Any]]  # by number, the rows with more cells than the header

    def take(self, is_kept: Flags) -> Batch:
        if is_kept.all():
            return self
        rows = np.flatnonzero(is_kept)
        return self._replace(
            numbers=self.numbers[rows], columns=[take(x, rows) for x in self.columns]
        )


class Grid(NamedTuple):
    head: list[Row]  # the first rows that hold anything
    below: Callable[[Row, int], Iterator[Batch]]  # all under a row of the head, so many cells wide
    row_word: str
    usual_mark: str | None  # the format's decimal mark, where the numbers themselves do not tell
    options: dict[str, Any]  # those that would repeat what was detected
    notes: Sequence[str] = ()  # on what a workbook hides


@dataclass
class Layout:
    """`remarks`, `totals` and `notes` are complete once `body` has been read to its end."""

    grid: Grid
    title: list[Row]
    header: list[Row]
    is_printed: bool  # whether people laid it out, so that remarks need not stand apart
    remarks: list[Row] = field(default_factory=list)
    totals: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def other_lines(self) -> list[tuple[int, str, str]]:
        """The number, the role and the text of each line that is no row of the table."""
        parts = {
            "title": self.title,
            "header": self.header,
            "total": self.totals,
            "remark": self.remarks,
        }
        return [
            (row[0], role, ", ".join(texts_of(row))) for role, own in parts.items() for row in own
        ]

    @property
    def headings(self) -> list[list[str]]:
        """Each column's, from the top down. One that spans columns stands only in the first."""
        width = max(len(cells) for _, cells in self.header)
        check_limit(width, MAX_TABLE_COLUMNS, "the table", "columns")
        rows = [list(map(_text, fitted(cells, width, None))) for _, cells in self.header]
        headings: list[list[str]] = [[] for _ in range(width)]
        for depth, row in enumerate(rows):
            spanning = ""
            for column, cell in enumerate(row):
                has_more = any(lower[column] for lower in rows[depth + 1 :])
                spanning = cell if cell or not has_more else spanning
                if spanning and spanning not in headings[column]:
                    headings[column].append(spanning)
                spanning = spanning if has_more else ""
        return headings

    def names(self) -> list[str]:
        """For a table that must have one name for each column."""
        names, where = (
            list(map(" ".join, self.headings)),
            f"{self.grid.row_word} {self.header[0][0]}",
        )
        given = [name for name in names if name]
        # Numbered columns, years and a lone 538 are names. Other numbers are data.
        numerals = [name for name in given if is_number(name)]
        numbered = numerals in ([str(n + first) for n in range(len(numerals))] for first in (0, 1))
        are_names = all(name.isdigit() for name in numerals) and (
            numbered or 2 * len(numerals) <= len(given) or {len(name) for name in numerals} == {4}
        )
        if not are_names:
            raise InputError(
                f"{where} should name each column, but holds the number {numerals[0][:40]}"
            )
        if self.is_printed and len(self.header) > 1:
            lowest = [own[-1] if own else "" for own in self.headings]
            names = [x if lowest.count(x) == 1 else y for x, y in zip(lowest, names, strict=True)]
            return [x and y for x, y in zip(names, distinct_names(names), strict=True)]
        for name, times in Counter(given).items():
            if times > 1:
                raise InputError(f"{where} names {times} columns {name!r}")
        return names

    def body(self, *, keep_empty: bool = False, keep_total: bool = True) -> Iterator[Batch]:
        """The rows under the header, without the closing remarks."""
        word, width, cells = self.grid.row_word, len(self.headings), 0
        self.notes += self.grid.notes
        for batch in self.grid.below(self.header[-1], width):
            cells += len(batch.numbers) * width
            check_limit(cells, MAX_TABLE_CELLS, "the table", "cells")
            is_filled = _filled(batch) | np.isin(batch.numbers, list(batch.too_long))
            is_kept = is_filled | keep_empty
            if batch.is_last and is_filled.any():
                rows = np.flatnonzero(is_filled)[-_TAIL_ROWS:]
                last = zip(*(take(own, rows).tolist() for own in batch.columns), strict=True)
                numbers = batch.numbers[rows].tolist()
                tail = [
                    (n, batch.too_long.get(n, own)) for n, own in zip(numbers, last, strict=True)
                ]
                if (end := _remarks_start(tail, self.is_printed and width > 1)) < len(tail):
                    self.remarks = tail[end:]
                    self.notes.append(f"The remarks from {word} {numbers[end]} on were left out.")
                    is_kept[rows[end - 1] + 1 :] = False
                is_blank_sum = UncomputedFormula in map(type, tail[end - 1][1])
                is_wanted = keep_empty or (keep_total and not is_blank_sum)
                if not is_wanted and total_in(texts_of(tail[end - 1])[0]) == Total.SURE:
                    self.notes.append(f"The total on {word} {numbers[end - 1]} was left out.")
                    is_kept[rows[end - 1]], self.totals = False, [tail[end - 1]]
            if batch.is_last and width == 1:
                is_kept &= np.logical_or.accumulate(is_filled[::-1])[::-1]  # empty lines end a file
            for number in sorted(batch.too_long.keys() - dict(self.remarks).keys()):
                raise InputError(
                    f"{word} {number} has {len(batch.too_long[number])} fields but the header has "
                    f"{width}; a value that holds the delimiter needs quotes"
                    + ", and header= names the header's lines"
                    * self.is_printed
                )
            yield batch.take(is_kept)


def find_layout(grid: Grid, known: Collection[str] | None = None, header: Any = None) -> Layout:
    """A table that people laid out is found by the `known` names of columns that it may have.

    Only such a table may have several lines of header. `header` gives their numbers outright.
    """
    head = grid.head
    if not head:
        raise InputError("the file holds no table")
    if header is not None:
        chosen = _given_header(header, [number for number, _ in head], grid.row_word)
    else:
        wanted = set(map(name_key, known or ()))
        start = _naming_row(head, wanted)
        start = _first_full_row(head) if start is None else start
        chosen = _with_further_headings(head, start, wanted) if known else [start]
    return Layout(grid, head[: chosen[0]], [head[row] for row in chosen], known is not None)


def fitted(cells: Sequence[Any], width: int, empty: str | None) -> list[Any]:
    return [*cells[:width], *[empty] * (width - len(cells))]


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if not all(map(is_blank, row[1])))


def overlong_rows(rows: Iterable[Row], width: int) -> dict[int, Sequence[Any]]:
    return {
        n: cells
        for n, cells in rows
        if len(cells) > width and not all(map(is_blank, cells[width:]))
    }


def texts_of(row: Row) -> list[str]:
    """Its cells that hold anything."""
    return [text for text in map(_text, row[1]) if text]


def _text(cell: object) -> str:
    return "" if cell is None else clean_text(str(cell))


def _has_figure(texts: Iterable[str]) -> bool:
    """Years do not count, since they also head columns."""
    return any(
        _FIGURE.fullmatch(x) and not _YEAR.fullmatch(x) for x in map(without_footnote, texts)
    )


def _given_header(header: Any, numbers: list[int], word: str) -> list[int]:
    given = header if isinstance(header, list | tuple | range) and len(header) else [header]
    wanted = sorted({to_integer(number, "header=", 1, max(numbers[-1], 1)) for number in given})
    for number in set(wanted).difference(numbers):
        raise InputError(f"header= names {word} {number}, which is empty")
    return list(map(numbers.index, wanted))


def _naming_row(head: list[Row], wanted: set[str]) -> int | None:
    """The last row above the data that names a wanted column. Earlier ones describe the table."""
    texts, found = list(map(texts_of, head)) if wanted else [], None
    usual = max(Counter(map(len, texts)).items(), key=lambda pair: pair[::-1], default=(0,))[0]
    for row, own in enumerate(texts):
        is_data = len(own) >= usual - 1 and any(
            is_number(x.rstrip("*")) and _has_figure([x]) for x in own[1:]
        )
        if is_data and found is not None:
            break
        is_named = not wanted.isdisjoint(map(name_key, own))
        if is_named and len(own) > 1 and (found is None or len(own) >= len(texts[found])):
            found = row
    return found


def _first_full_row(head: list[Row]) -> int:
    """The first row that is about as full as the rows below it. Titles are emptier."""
    filled = [[column for column, cell in enumerate(row) if not is_blank(cell)] for _, row in head]
    tally = Counter(map(len, filled))
    width = max(tally, key=lambda size: (tally[size], size))
    first_column = min(columns[0] for columns in filled if len(columns) == width)
    for row, columns in enumerate(filled[:-1]):
        # An index column has no name, so such a header is one short but still spans the table.
        spans = columns[-1] >= first_column + width - 1
        if len(columns) < width and not (len(columns) == width - 1 and spans):
            continue
        (number, _), (next_number, next_cells) = head[row], head[row + 1]
        stands_apart = next_number > number + 1 and row + 2 < len(head)
        is_title = stands_apart and not any(map(is_number, next_cells))
        if not (is_title and any(map(is_number, head[row + 2][1]))):
            return row
    return 0


def _with_further_headings(head: list[Row], start: int, wanted: set[str]) -> list[int]:
    """The rows around the one that names the key columns, which leave those columns empty."""
    names = list(map(_text, head[start][1]))
    keys = [column for column, name in enumerate(names) if name_key(name) in wanted] or [0]

    def leaves_keys(row: int) -> bool:
        cells = fitted(head[row][1], len(names), None)
        return all(_text(cells[column]) in ("", names[column]) for column in keys)

    def holds_headings(row: int) -> bool:
        # A lone sign or letter under an empty key is the mark of a suppressed total.
        cells = {without_footnote(text) for text in texts_of(head[row])}
        is_mark = len(cells) == 1 and len(min(cells)) <= 1 and cells != {"%"}
        are_years = len(cells) > 1 and not _has_figure(cells)
        return (
            leaves_keys(row)
            and not is_mark
            and (are_years or not any(map(_FIGURE.fullmatch, cells)))
        )

    def is_title(row: int) -> bool:
        return not is_blank(head[row][1][0]) and len(texts_of(head[row])) == 1

    first = last = start
    while first > 0 and leaves_keys(first - 1) and not is_title(first - 1):
        first -= 1
    while last + 2 < len(head) and holds_headings(last + 1):
        last += 1
    return list(range(first, last + 1))


def _remarks_start(tail: list[Row], is_printed: bool) -> int:
    """Remarks end the file and hold no figure. The first stands apart, or is marked as a remark.

    Where people laid the table out, a sentence is mark enough, and later remarks may hold commas.
    """
    start = len(tail)
    for end in range(len(tail) - 1, 0, -1):
        first, *others = texts = texts_of(tail[end]) or [""]
        is_lone, is_marked = not others and not is_number(first), bool(_REMARK.match(first))
        is_prose = is_printed and len(" ".join(texts).split()) >= _PROSE_WORDS * len(texts)
        if not (is_lone or (is_printed and (is_marked or not _has_figure(others)))):
            break
        stands_apart = tail[end][0] > tail[end - 1][0] + 1 or first.startswith("#")
        is_first = (is_lone and (stands_apart or is_marked or is_prose)) or (
            is_printed and is_marked
        )
        if is_first and (is_printed or len(texts_of(tail[end - 1])) > 1):
            start = end
    return start


def _filled(batch: Batch) -> Flags:
    is_filled = np.zeros(len(batch.numbers), dtype=bool)
    for column in batch.columns:
        if is_filled.all():
            break
        if isinstance(column, np.ndarray):
            is_filled |= [not is_blank(cell) for cell in column]
        else:
            import pyarrow.compute as pc

            is_filled |= to_numpy(pc.binary_length(pc.utf8_ltrim_whitespace(column)), np.int32) > 0
    return is_filled
