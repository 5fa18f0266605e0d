"""The cells of a grid as columns of numbers and text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence, Sized
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.types import Codes, Flags, Floats
from .._pickling import pickled
from .arrow import string, take, to_numpy
from .cells import MISSING_TEXT, Spelled, decimal_marks, is_blank, parse_cell
from .layout import Layout
from .numbers import settled_mark
from .sequences import Column
from .words import Total, adds_up, total_in

_PROBED_CELLS = 200
_MOST_LISTED = 2_000  # distinct cells in the first block
_CODE = r"^0[0-9]|^[0-9]+[eE][0-9]"
_FEW_TEXTS = 1_000  # Python reads so many sooner than Arrow picks out those that need it
_WHOLE = r"^-?(?:0|[1-9][0-9]{0,14})$"
_DECIMAL = r"^-?[0-9]+(?:MARK[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?$"
# Text that reading leaves as it is: it has no padding, and cannot be a number.
_INERT = (
    r"^(?:0[0-9]+|(?:[A-Za-z]|[0-9]+(?:[-/:A-DF-Za-df-z]|[eE][0-9]*[A-Za-z]))(?:[ -~]*[!-~])?)$"
)


@pickled
class FileTable(dict[str, NDArray[Any]]):
    """Columns by name, which remember where in the file each row was."""

    row_word = "line"
    row_numbers: Codes = np.zeros(0, dtype=np.int64)
    notes: tuple[str, ...] = ()
    other_lines: Sequence[tuple[int, str, str]] = ()  # as in `Layout`
    options: dict[str, Any] | None = None  # those that would repeat what was detected
    ends_in_total = False  # whether such a row was kept
    # For columns of numbers, the distinct cells and each row's place among them.
    spellings: dict[str, tuple[list[Any], NDArray[Any]]] | None = None

    def place(self, name: str) -> Any:
        """Names a row in a message, unless the column has since been replaced by another size."""
        if (
            name not in self
            or not isinstance(self[name], Sized)
            or len(self[name]) != len(self.row_numbers)
        ):
            return None
        word, numbers = self.row_word, self.row_numbers
        return lambda row: f"column {name!r} on {word} {numbers[row]}"

    def without_sum(self, name: str) -> Floats | None:
        """The column with its last row missing, if that is a total which adds up the others."""
        column = self.get(name)
        if not self.ends_in_total or getattr(column, "dtype", object) not in (np.int64, np.float64):
            return None
        numbers = np.array(column, dtype=np.float64)
        with np.errstate(over="ignore"):
            is_sum = adds_up(numbers[-1], np.nansum(numbers[:-1]))
        return np.append(numbers[:-1], np.nan) if is_sum and numbers[-1] > 1 else None

    def as_spelled(self, name: str, rows: int | None) -> Column | None:
        """The column with 1.10 still apart from 1.1, unless it has been changed since."""
        if name not in (self.spellings or ()) or not isinstance(self.get(name), np.ndarray):
            return None
        items, codes = (self.spellings or {})[name]
        if not np.array_equal(_typed(items)[codes[:rows]], self[name][:rows]):
            return None
        return Column(items, codes[:rows].astype(np.int64), self.place(name)).pruned()


def file_table(layout: Layout, decimal: str | None, keep_rows: bool) -> FileTable:
    """A long column of ids stays an Arrow array, since it is seldom used."""
    grid, names, numbers = layout.grid, layout.names(), []
    if keep_rows and layout.title:
        layout.notes.append(f"The title above {grid.row_word} {layout.header[0][0]} was left out.")
    readers = [_Reader(decimal) for _ in names]
    for batch in layout.body(keep_empty=keep_rows, keep_total=keep_rows or layout.is_printed):
        numbers.append(batch.numbers)
        for reader, cells in zip(readers, batch.columns, strict=True):
            reader.add(cells, batch.is_last)
    if not any(map(len, numbers)):
        raise InputError("the table has a header but no rows")
    for reader in readers:
        reader.finish()
    if all(name in reader.texts for name, reader in zip(names, readers, strict=True) if name):
        raise InputError(
            f"{grid.row_word} {layout.header[0][0]} should name each column, "
            "but its values recur below it"
        )

    table, spellings = FileTable(), {}
    file_marks = set().union(*(reader.marks for reader in readers))
    for place, name in enumerate(names):
        reader = readers.pop(0)  # and free its memory
        if reader.ids is not None:
            table[name or f"Unnamed: {place}"] = reader.ids
            continue
        if not name and not reader.floats and all(map(is_blank, reader.texts)):
            continue
        name, evidence = name or f"Unnamed: {place}", reader.marks or file_marks
        mark = settled_mark(evidence, grid.usual_mark)
        if len(file_marks) > 1 and not reader.marks:
            mark = None  # the other columns disagree
        items = reader.items(decimal or mark)
        table[name] = reader.column(items)
        if not reader.floats and table[name].dtype != object:
            spellings[name] = items, reader.codes.astype(np.min_scalar_type(len(items)))
    table.row_word, table.row_numbers = grid.row_word, np.concatenate(numbers)
    if keep_rows and len(batch.numbers):
        last = (take(cells, np.array([len(cells) - 1])).tolist()[0] for cells in batch.columns)
        table.ends_in_total = max(map(total_in, last)) >= Total.LIKELY
    table.notes, table.spellings, table.other_lines = (
        tuple(layout.notes),
        spellings,
        layout.other_lines,
    )
    table.options = grid.options | {"decimal": decimal or settled_mark(file_marks, grid.usual_mark)}
    return table


class _Reader:
    """Gathers one column. Each distinct cell is read once, in Python.

    A continuous score has too many for that, so Arrow converts those that are spelled plainly.
    """

    def __init__(self, decimal: str | None) -> None:
        self._decimal = decimal
        self._parts: list[Any] = []  # of the cells that are not converted
        self._mark: str | None = None  # where Arrow converts: the decimal mark, or "" for integers
        self._percent = self._may_be_ids = False
        self.ids: Any = None
        self._doubtful: Any = slice(None)
        self.floats: list[Floats] = []  # NaN for the cells in `_parts`
        self.texts: list[Any] = []
        self.codes = np.zeros(0, dtype=np.int32)
        self.marks: set[str] = set()

    def add(self, cells: Any, is_last: bool) -> None:
        if not (self._parts or self.floats or is_last):
            self._probe(cells)
        if self._mark is not None:
            self.floats.append(_convert(cells, self._mark, self._percent))
            if not (is_odd := np.isnan(self.floats[-1])).any():
                return
            cells = take(cells, np.flatnonzero(is_odd))
        is_kept = self._may_be_ids or isinstance(cells, np.ndarray)
        self._parts.append(cells if is_kept else cells.dictionary_encode())

    def _probe(self, cells: Any) -> None:
        distinct = cells.unique()
        if len(distinct) <= min(len(cells) / 2, _MOST_LISTED):
            return
        self._may_be_ids = len(distinct) == len(cells) and bool(_matches(distinct, _INERT).all())
        if self._may_be_ids or _matches(distinct, _CODE).any():
            return
        probed = distinct[:_PROBED_CELLS].to_pylist()
        marks = {self._decimal} if self._decimal else decimal_marks(probed)
        has_mark = any("." in cell or "," in cell for cell in probed)
        if len(marks) == 1 or not has_mark:
            mark = marks.pop() if has_mark else ""
            percent = sum(cell.endswith("%") for cell in probed) > len(probed) / 2
            # Among codes such as V58.6, 250.10 must keep its zero.
            if np.isnan(_convert(distinct, mark, percent)).sum() < len(MISSING_TEXT):
                self._mark, self._percent = mark, percent

    def finish(self) -> None:
        import pyarrow as pa

        if self._may_be_ids and all(_matches(part, _INERT).all() for part in self._parts):
            self.ids = pa.chunked_array(self._parts)
        elif self._parts and isinstance(self._parts[0], np.ndarray):
            places: dict[Any, int] = defaultdict(count().__next__)
            self.codes = np.fromiter(map(places.__getitem__, self._parts[0]), np.int32)
            self.texts = list(places)
        elif self._parts:
            whole = pa.chunked_array(self._parts)
            whole = whole.dictionary_encode() if self._may_be_ids else whole
            whole = whole.unify_dictionaries().combine_chunks()
            self.codes, self.texts = to_numpy(whole.indices, np.int32), whole.dictionary.to_pylist()
            if len(self.texts) > _FEW_TEXTS:
                self._doubtful = np.flatnonzero(~_matches(whole.dictionary, _INERT))
        self._parts = []
        self.marks = decimal_marks(_objects(self.texts)[self._doubtful])
        self.marks |= {self._mark} if self._mark else set()

    def items(self, mark: str | None) -> list[Any]:
        items, is_given = _objects(self.texts), self._decimal is not None
        parsed = [parse_cell(cell, mark, trusted=is_given) for cell in items[self._doubtful]]
        items[self._doubtful] = _objects(parsed)
        return list(items)

    def column(self, items: list[Any]) -> NDArray[Any]:
        if not self.floats:
            return _typed(items)[self.codes]
        is_gap = (x is None or (isinstance(x, str) and x.casefold() in MISSING_TEXT) for x in items)
        rest = _typed([np.nan if gap else x for x, gap in zip(items, is_gap, strict=True)])
        floats = np.concatenate(self.floats)
        is_odd = np.isnan(floats)
        if not self._mark and not self._percent:
            floats = np.nan_to_num(floats).astype(np.int64)
        column = floats.astype(np.result_type(floats, rest), copy=False)
        column[is_odd] = rest[self.codes]
        return column


def _matches(cells: Any, pattern: str) -> Flags:
    import pyarrow.compute as pc

    return to_numpy(pc.match_substring_regex(cells, pattern), np.bool_)


def _convert(cells: Any, mark: str, percent: bool) -> Floats:
    """With NaN for each cell that is not a plain number."""
    import pyarrow as pa
    import pyarrow.compute as pc

    pattern = _DECIMAL.replace("MARK", f"[{mark}]") if mark else _WHOLE
    if mark == "." and not percent:
        with suppress(pa.ArrowInvalid):
            return _finite(cells.cast(pa.float64()))
    cells = pc.ascii_trim_whitespace(cells)
    is_plain = pc.match_substring_regex(cells, pattern.replace("$", "%$" if percent else "$"))
    if percent:
        is_plain = pc.and_not(is_plain, pc.match_substring(cells, "e", ignore_case=True))
        cells = pc.replace_substring(cells, "%", "e-2")
    if mark == ",":
        cells = pc.replace_substring(cells, ",", ".")
    return _finite(pc.if_else(is_plain, cells, string("nan")).cast(pa.float64()))


def _finite(numbers: Any) -> Floats:
    floats = to_numpy(numbers, np.float64)
    return np.where(np.isinf(floats), np.nan, floats)


def _typed(values: list[Any]) -> NDArray[Any]:
    kinds = set(map(type, values))
    if kinds <= {int, float, Spelled} and not any(abs(x) >= 2**53 for x in values):
        return np.array(values, dtype=np.int64 if kinds <= {int} else np.float64)
    return _objects(values)


def _objects(values: list[Any]) -> NDArray[np.object_]:
    return np.fromiter(values, dtype=object, count=len(values))
