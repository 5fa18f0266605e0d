"""Find the table in a grid of cells: its header, its rows and the numbers in them."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._input.errors import InputError
from .._input.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS
from .._pickling import pickled
from .cells import clean_text, decimal_marks, is_number, parse_cell

Row: TypeAlias = tuple[int, Sequence[Any]]  # the row's number in the file, and its cells

HEADER_SEARCH_ROWS = 200
_FOOTER_ROWS = 20
_CHUNK_ROWS = 20_000
_TOTAL_LABELS = {"total", "totals", "grand total", "sum"}


@pickled
class FileTable(dict[str, NDArray[Any]]):
    """Columns by name, which remember where in the file each row was."""

    row_word = "line"
    row_numbers: NDArray[np.int64] = np.zeros(0, dtype=np.int64)
    notes: tuple[str, ...] = ()


def table_from_rows(
    rows: Iterable[Row], row_word: str, decimal: str | None, usual_mark: str | None
) -> FileTable:
    """`usual_mark` is the format's decimal mark where the numbers themselves do not tell."""
    filled = (row for row in rows if not all(map(_is_blank, row[1])))
    head = list(islice(filled, HEADER_SEARCH_ROWS))
    if not head:
        raise InputError("the file holds no table")
    start = _header_place(head)
    header = _column_names(head[start], row_word)
    notes: list[str] = []
    body = _without_footer(chain(head[start + 1 :], filled), notes, row_word)
    numbers, distinct, codes = _encode(body, len(header), row_word)
    if all(name in cells for name, cells in zip(header, distinct, strict=True) if name):
        raise InputError(
            f"{row_word} {head[start][0]} should name each column, but its values recur below it"
        )

    table = FileTable()
    table.row_word, table.row_numbers, table.notes = row_word, numbers, tuple(notes)
    marks = [decimal_marks(cells) for cells in distinct]
    file_marks = set().union(*marks)
    for place, name in enumerate(header):
        if not name and all(map(_is_blank, distinct[place])):
            continue
        evidence = marks[place] or file_marks
        mark = decimal or (next(iter(evidence)) if len(evidence) == 1 else usual_mark)
        values = [parse_cell(cell, mark, trusted=decimal is not None) for cell in distinct[place]]
        table[name or f"Unnamed: {place}"] = _typed(values)[codes[place]]
    return table


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _header_place(head: list[Row]) -> int:
    """The first row that is about as full as the rows below it. Titles are emptier."""
    filled = [[place for place, cell in enumerate(row) if not _is_blank(cell)] for _, row in head]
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


def _column_names(header: Row, row_word: str) -> list[str]:
    number, cells = header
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


def _encode(
    body: Iterator[Row], width: int, row_word: str
) -> tuple[NDArray[np.int64], list[list[Any]], list[NDArray[np.int32]]]:
    """The rows' numbers, each column's distinct cells, and each row's place among those."""
    numbers: list[int] = []
    places: list[dict[Any, int]] = [defaultdict(count().__next__) for _ in range(width)]
    chunks: list[list[NDArray[np.int32]]] = [[] for _ in range(width)]
    while chunk := list(islice(body, _CHUNK_ROWS)):
        numbers.extend(number for number, _ in chunk)
        if len(numbers) * width > MAX_TABLE_CELLS:
            raise InputError(f"the table is over the limit of {MAX_TABLE_CELLS:,} cells")
        even = (row[1] if len(row[1]) == width else _fit(row, width, row_word) for row in chunk)
        for place, parts, cells in zip(places, chunks, zip(*even, strict=True), strict=True):
            parts.append(np.fromiter(map(place.__getitem__, cells), np.int32, len(cells)))
    if not numbers:
        raise InputError("the table has a header but no rows")
    return np.array(numbers), [list(place) for place in places], list(map(np.concatenate, chunks))


def _fit(row: Row, width: int, row_word: str) -> list[Any]:
    number, cells = row
    if not all(map(_is_blank, cells[width:])):
        raise InputError(
            f"{row_word} {number} has {len(cells)} fields but the header has {width}; "
            "a value that holds the delimiter needs quotes"
        )
    return [*cells[:width], *[None] * (width - len(cells))]


def _typed(values: list[Any]) -> NDArray[Any]:
    kinds = set(map(type, values))
    if kinds <= {int, float} and all(abs(value) < 2**53 for value in values):
        return np.array(values, dtype=np.float64 if float in kinds else np.int64)
    return np.fromiter(values, dtype=object, count=len(values))


def _without_footer(rows: Iterator[Row], notes: list[str], row_word: str) -> Iterator[Row]:
    """Leave out closing remarks, and a last row of totals, which would count every case twice."""
    last = deque(islice(rows, _FOOTER_ROWS))
    for row in rows:
        yield last.popleft()
        last.append(row)
    kept = list(last)
    texts = [[str(cell) for cell in cells if not _is_blank(cell)] for _, cells in kept]
    for end in range(1, len(kept)):
        stands_apart = kept[end][0] > kept[end - 1][0] + 1 or texts[end][0].startswith("#")
        is_prose = all(len(row) == 1 and not is_number(row[0]) for row in texts[end:])
        if stands_apart and is_prose and len(texts[end - 1]) > 1:
            notes.append(f"The remarks from {row_word} {kept[end][0]} on were left out.")
            del kept[end:]
            break
    if kept and clean_text(texts[len(kept) - 1][0]).casefold().rstrip(":") in _TOTAL_LABELS:
        notes.append(f"The total on {row_word} {kept.pop()[0]} was left out.")
    yield from kept
