"""Find the table in a grid of cells: its header, and the rows that belong to it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS
from .arrow import take, to_numpy
from .cells import TOTAL_WORDS, clean_text, is_margin_word, is_number

Row: TypeAlias = tuple[int, Sequence[Any]]  # the row's number in the file, and its cells

HEADER_SEARCH_ROWS = 200
_FOOTER_ROWS = 20


class Batch(NamedTuple):
    """Some rows. Columns are Arrow arrays of text, or NumPy arrays of a workbook's values."""

    numbers: NDArray[np.int64]
    columns: list[Any]
    is_last: bool

    def take(self, is_kept: NDArray[np.bool_]) -> Batch:
        if is_kept.all():
            return self
        rows = np.flatnonzero(is_kept)
        return Batch(self.numbers[rows], [take(own, rows) for own in self.columns], self.is_last)


class Grid(NamedTuple):
    header: Row
    has_title: bool
    batches: Callable[[], Iterator[Batch]]  # all that is below the header
    row_word: str
    usual_mark: str | None  # the format's decimal mark, where the numbers themselves do not tell
    notes: tuple[str, ...] = ()


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if not all(map(is_blank, row[1])))


def find_header(head: list[Row]) -> Row:
    """Among the first rows that hold anything."""
    if not head:
        raise InputError("the file holds no table")
    return head[_header_place(head)]


def _header_place(head: list[Row]) -> int:
    """The first row that is about as full as the rows below it. Titles are emptier."""
    filled = [[place for place, cell in enumerate(row) if not is_blank(cell)] for _, row in head]
    tally = Counter(map(len, filled))
    width = max(tally, key=lambda size: (tally[size], size))
    first_column = min(places[0] for places in filled if len(places) == width)
    for row, places in enumerate(filled[:-1]):
        # An index column has no name, so such a header is one short but still spans the table.
        spans = places[-1] >= first_column + width - 1
        if len(places) < width and not (len(places) == width - 1 and spans):
            continue
        (number, _), (next_number, next_cells) = head[row], head[row + 1]
        stands_apart = next_number > number + 1 and row + 2 < len(head)
        is_title = stands_apart and not any(map(is_number, next_cells))
        if not (is_title and any(map(is_number, head[row + 2][1]))):
            return row
    return 0


def header_names(grid: Grid) -> list[str]:
    (number, cells), row_word = grid.header, grid.row_word
    if len(cells) > MAX_TABLE_COLUMNS:
        raise InputError(f"the table is over the limit of {MAX_TABLE_COLUMNS:,} columns")
    names = ["" if cell is None else clean_text(str(cell)) for cell in cells]
    given = [name for name in names if name]
    # Numbered columns, years and a lone 538 are names. Other numbers mean that this row is data.
    numerals = [name for name in given if is_number(name)]
    numbered = numerals in ([str(n + first) for n in range(len(numerals))] for first in (0, 1))
    are_names = all(name.isdigit() for name in numerals) and (
        numbered or 2 * len(numerals) <= len(given) or {len(name) for name in numerals} == {4}
    )
    if not are_names:
        raise InputError(
            f"{row_word} {number} should name each column, but holds the number {numerals[0][:40]}"
        )
    for name, times in Counter(given).items():
        if times > 1:
            raise InputError(f"{row_word} {number} names {times} columns {name!r}")
    return names


def fit_row(row: Row, width: int, row_word: str, empty: str | None) -> list[Any]:
    number, cells = row
    if not all(map(is_blank, cells[width:])):
        raise InputError(
            f"{row_word} {number} has {len(cells)} fields but the header has {width}; "
            "a value that holds the delimiter needs quotes"
        )
    return [*cells[:width], *[empty] * (width - len(cells))]


def body_of(grid: Grid, keep_rows: bool, notes: list[str]) -> Iterator[Batch]:
    """Without closing remarks. Unless `keep_rows`, also without empty rows and a last total."""
    cells = 0
    if keep_rows and grid.has_title:
        notes.append(f"The title above {grid.row_word} {grid.header[0]} was left out.")
    for batch in grid.batches():
        cells += len(batch.numbers) * len(batch.columns)
        if cells > MAX_TABLE_CELLS:
            raise InputError(f"the table is over the limit of {MAX_TABLE_CELLS:,} cells")
        is_filled = _filled(batch)
        is_kept = is_filled | keep_rows
        if batch.is_last and is_filled.any():
            rows = np.flatnonzero(is_filled)[-_FOOTER_ROWS:]
            last = zip(*(take(own, rows).tolist() for own in batch.columns), strict=True)
            texts = [[str(cell) for cell in row if not is_blank(cell)] for row in last]
            numbers = batch.numbers[rows].tolist()
            if (end := _remarks_start(numbers, texts)) < len(rows):
                notes.append(f"The remarks from {grid.row_word} {numbers[end]} on were left out.")
                is_kept[rows[end - 1] + 1 :] = False
            if not keep_rows and is_margin_word(clean_text(texts[end - 1][0]), TOTAL_WORDS):
                notes.append(f"The total on {grid.row_word} {numbers[end - 1]} was left out.")
                is_kept[rows[end - 1]] = False
        if batch.is_last and len(batch.columns) == 1:
            is_kept &= np.logical_or.accumulate(is_filled[::-1])[::-1]  # empty lines end a file
        yield batch.take(is_kept)


def _filled(batch: Batch) -> NDArray[np.bool_]:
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


def _remarks_start(numbers: list[int], texts: list[list[str]]) -> int:
    """Remarks are lone cells of text that stand apart from the rows above them."""
    for end in range(1, len(texts)):
        stands_apart = numbers[end] > numbers[end - 1] + 1 or texts[end][0].startswith("#")
        is_prose = all(len(row) == 1 and not is_number(row[0]) for row in texts[end:])
        if stands_apart and is_prose and len(texts[end - 1]) > 1:
            return end
    return len(texts)
