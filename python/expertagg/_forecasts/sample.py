"""The first rows of a table, and what they say of its weights."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.text import counted
from .._base.types import Flags, Floats
from .._read.sequences import Column
from .._read.table import SAMPLE_ROWS, MemoryTable, Roles, Table, distinct_rows
from .._read.values import read_counts, read_outcomes, read_values
from .._read.words import Total, adds_up, total_in

_MOST_COLUMNS = 100  # of a table that is sampled whole
_MOST_REPEATS = 10  # on average, for weights to stand for repeated rows
_FEWEST_ROWS = 3  # one weight that divides one other is a coincidence
_WHOLE = 1e-6  # a ratio of float32 weights may miss a whole number by this share
_PAIRED_SHARE = 1 / 4  # of a table of counts' combinations, at least, have both outcomes
_FEWEST_PARTS = 2
_FEWEST_UNLABELLED_PARTS = 4
_EXACT = 1e-4


def sample_of(table: Table, needed: list[str]) -> dict[str, Column]:
    """Every column if they can all be read, and otherwise those that are needed."""
    if len(table.names) <= _MOST_COLUMNS:
        with suppress(Exception):  # a column that has no role may hold anything at all
            return table.head(table.names, SAMPLE_ROWS)
    return table.head(needed, SAMPLE_ROWS)


def counted_rows(source: Table, roles: Roles) -> tuple[Table, dict[str, Column], list[str]]:
    """The table without its rows of totals, a sample of it, and a note on any that it had."""
    sample = sample_of(source, roles.columns)
    table, notes = without_totals(source, sample, roles.weights)
    return table, sample if table is source else sample_of(table, roles.columns), notes


def weight_of_a_case(
    sample: dict[str, Column], roles: Roles, *, are_cases: bool = False
) -> tuple[float | None, list[str]]:
    """How much weight one case has, or None where each row is one case; and a note.

    Survey weights say nothing of the sample's size, and any multiple of them gets the same answer.
    Rows without outcomes are taken for groups, unless they `are_cases`.
    """
    if roles.weights is None or not len(sample[roles.weights].codes):
        return None, []
    column = sample[roles.weights]
    amounts = read_counts(column)[0]
    are_whole = all(amount.denominator == 1 for amount in amounts)
    has_cases = roles.outcome is not None and _is_per_case(sample[roles.outcome], roles)
    if not (are_cases or has_cases):
        return (1.0 if are_whole else None), []
    weights = amounts[column.codes]
    used = np.flatnonzero(weights > 0)
    if not used.size:
        return None, []
    if has_cases and are_whole and _is_table_of_counts(sample, roles, used):
        return 1.0, []
    least = Fraction(weights[used].min())
    # The least weight is that of one case if all the others are small multiples of it.
    is_telling = 1e-90 < least < 1e90 and len(used) >= _FEWEST_ROWS
    if is_telling and weights.sum() <= _MOST_REPEATS * len(used) * least:
        repeats = (amounts / least).astype(np.float64)
        if np.allclose(repeats, repeats.round(), rtol=_WHOLE, atol=0):
            return float(least), [] if least == 1 or not are_whole else [_note(roles, least)]
    return None, [_note(roles, None)] if are_whole else []


def _note(roles: Roles, least: Fraction | None) -> str:
    case = "Each row" if least is None else f"A weight of {least}"
    return (
        f"{case} counts as one case in the sample size; if {roles.weights!r} holds true counts, "
        "give the events with event_counts=."
    )


def _is_per_case(outcomes: Column, roles: Roles) -> bool:
    try:
        shares = read_outcomes(outcomes, str(roles.outcome), roles.event)
    except InputError:
        return True  # the event may first occur later, and any true fault is raised for the whole
    return all(share in (0, 1) for share in shares)


def _is_table_of_counts(sample: dict[str, Column], roles: Roles, rows: NDArray[np.intp]) -> bool:
    """Whether it has a row for each combination and outcome, as a group-by leaves it."""
    names = [name for name in sample if name not in (roles.weights, roles.outcome)]
    outcomes = sample[str(roles.outcome)].codes[rows]
    # The table may have been grouped by the experts alone, or by other columns too.
    for keys in ([name for name in names if name in roles.columns], names):
        first, combination = distinct_rows([sample[name].codes[rows] for name in keys])
        is_merged = len(distinct_rows([combination, outcomes])[0]) == len(rows)
        if is_merged and len(rows) >= (1 + _PAIRED_SHARE) * len(first):
            return True
    return False


def without_totals(
    table: Table, sample: dict[str, Column], weights: str | None
) -> tuple[Table, list[str]]:
    """The table itself if it has none. Only a table that its sample holds whole is searched."""
    size = len(next(iter(sample.values())).codes)
    if not _FEWEST_PARTS < size < SAMPLE_ROWS:
        return table, []
    marks = [_marks(column) for column in (*sample.values(), *table.row_names(size))]
    marks = [mark for mark in marks if mark.any() and not mark.all()]
    weighing = None if weights is None else sample[weights]
    if not marks or not (is_total_row := _confirmed_totals(marks, weighing)).any():
        return table, [] if weighing is None else _sum_note(weighing)
    first = int(is_total_row.argmax())
    named = [column for column in sample.values() if _marks(column)[first]]
    place = named[0].place(first) if named else f"row {first}"
    rows = np.flatnonzero(~is_total_row)
    rest = MemoryTable({name: column.take(rows) for name, column in sample.items()})
    rest.left_out = np.flatnonzero(is_total_row).tolist()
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
        if adds_up(sizes[row], sizes.sum() - sizes[row], _EXACT)
    ]


def _marks(column: Column) -> Flags:
    if not any(issubclass(kind, str) for kind in set(map(type, column.items))):
        return np.zeros(len(column.codes), dtype=bool)
    marks: Flags = np.array([total_in(x) >= Total.LIKELY for x in column.items])[column.codes]
    return marks


def _confirmed_totals(marks: list[Flags], weights: Column | None) -> Flags:
    """All may also be a true label, so such rows must weigh as much as the plain ones.

    Without weights, only a last row that alone has the label is taken for a total.
    """
    is_marked: Flags = np.any(marks, axis=0)
    if weights is None:
        return is_marked if is_marked[-1] and is_marked.sum() == 1 else np.zeros_like(is_marked)
    sizes = _sizes(weights)
    whole = sizes[~is_marked].sum()
    _, pattern = distinct_rows([mark.astype(np.int64) for mark in marks])
    totals, rows = np.bincount(pattern, sizes), np.bincount(pattern)
    is_total = adds_up(totals, whole) & (_FEWEST_PARTS * rows <= (~is_marked).sum())
    is_total_row: Flags = is_marked & is_total[pattern]
    return is_total_row
