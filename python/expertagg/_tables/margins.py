"""Rows labelled All or Total, which would count every case twice."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._files.cells import is_margin_word
from .._frames.memory import MemoryTable
from .._frames.table import SAMPLE_ROWS, Table, distinct_rows
from .._frames.values import read_values
from .._input.columns import Column
from .._input.errors import InputError
from .._input.text import counted
from .._input.types import Floats

_ROUNDING = 0.02  # by this share, a published total may miss the sum of its parts
_FEWEST_PARTS = 2
_FEWEST_UNLABELLED_PARTS = 4
_EXACT = 1e-4


def without_margins(
    table: Table, sample: dict[str, Column], weights: str | None
) -> tuple[Table, list[str]]:
    """The table itself if it has none. Only a table that its sample holds whole is searched."""
    size = len(next(iter(sample.values())).codes)
    if not _FEWEST_PARTS < size < SAMPLE_ROWS:
        return table, []
    marks = [_marks(column) for column in (*sample.values(), *table.row_names(size))]
    marks = [mark for mark in marks if mark.any() and not mark.all()]
    weighing = None if weights is None else sample[weights]
    if not marks or not (is_margin := _margins(marks, weighing)).any():
        return table, [] if weighing is None else _sum_note(weighing)
    first = int(is_margin.argmax())
    named = [column for column in sample.values() if _marks(column)[first]]
    place = named[0].place(first) if named else f"row {first}"
    rows = np.flatnonzero(~is_margin)
    rest = MemoryTable({name: column.take(rows) for name, column in sample.items()})
    return rest, [f"Left out as totals: {counted(size - len(rows), 'row')}, first {place}."]


def _sizes(weights: Column) -> Floats:
    sizes = np.nan_to_num(read_values(weights, "score").floats[weights.codes])
    scaled: Floats = sizes.astype(np.float64) / (abs(sizes).max() or 1)  # so that no sum overflows
    return scaled


def _sum_note(weights: Column) -> list[str]:
    """A total without a label, or with one in another language, may also be a true group."""
    try:
        sizes = _sizes(weights)
    except InputError:
        return []  # the exact reading takes them, or names the fault
    ends = [0, len(sizes) - 1] if np.count_nonzero(sizes) > _FEWEST_UNLABELLED_PARTS else []
    return [
        f"The weight, {weights.place(row)}, is the sum of all the others. It counts as data; if "
        "the row is a total, remove it."
        for row in ends
        if abs(sizes.sum() - 2 * sizes[row]) <= _EXACT * sizes[row]
    ]


def _marks(column: Column) -> NDArray[np.bool_]:
    marks: NDArray[np.bool_] = np.array(list(map(is_margin_word, column.items)))[column.codes]
    return marks


def _margins(marks: list[NDArray[np.bool_]], weights: Column | None) -> NDArray[np.bool_]:
    """All may also be a true label, so such rows must weigh as much as the plain ones.

    Without weights, only a last row that alone has the label is taken for a total.
    """
    is_marked: NDArray[np.bool_] = np.any(marks, axis=0)
    if weights is None:
        return is_marked if is_marked[-1] and is_marked.sum() == 1 else np.zeros_like(is_marked)
    sizes = _sizes(weights)
    whole = sizes[~is_marked].sum()
    _, pattern = distinct_rows([mark.astype(np.int64) for mark in marks])
    totals, rows = np.bincount(pattern, sizes), np.bincount(pattern)
    is_total = (abs(totals - whole) <= _ROUNDING * whole) & (
        _FEWEST_PARTS * rows <= (~is_marked).sum()
    )
    is_margin: NDArray[np.bool_] = is_marked & is_total[pattern]
    return is_margin
