"""Outcomes as they come: in a column or apart, and with questions that are open or void."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.text import counted, distinct_names, listed, value_text
from .._base.types import Codes, Flags
from .._read.cells import Label, is_gap, is_missing_text, read_label
from .._read.sequences import Column, column_of
from .._read.table import MemoryTable, Roles, Table, Tally
from .._read.values import read_outcomes
from .._read.words import plain_name

# How forecasting platforms and bookmakers mark a question that has no outcome.
_UNRESOLVED = {
    *("void", "voided", "annulled", "ambiguous", "invalid", "cancel", "canceled", "cancelled"),
    *("open", "pending", "unresolved", "not resolved", "unknown", "tbd", "withdrawn"),
}


class KnownOutcomes(NamedTuple):
    shares: NDArray[np.object_]  # the event's, by item of the listed column; 0 where unknown
    is_known: Flags  # by row
    notes: list[str]
    cautions: list[str]


def _unresolved_items(column: Column, event: Label | None, allow_missing: bool) -> Flags:
    """By item. A word such as "open" is an outcome if it is the event, or its only alternative."""
    labels = column.read_items(lambda item: None if is_gap(item) else _class_of(item))
    wanted = _class_of(event)
    others = set(labels) - {None, wanted}
    words = {x for x in others if x in _UNRESOLVED or (allow_missing and is_missing_text(x))}
    if words == others and wanted not in (None, "yes", 1):
        words = set()
    return np.array([(x is None and allow_missing) or x in words for x in labels], dtype=bool)


def _class_of(item: object) -> object:
    label = read_label(item) if isinstance(item, str) else item
    return plain_name(label) if isinstance(label, str) else label


def read_known_outcomes(
    column: Column,
    name: str,
    event: Label | None,
    rows: Codes | None = None,
    *,
    allow_missing: bool = True,
) -> KnownOutcomes:
    """`rows` says how many of the table's rows each entry of the column stands for.

    Without `allow_missing`, an empty outcome is an error, and only a word leaves its row out.
    """
    column = column.listed()
    is_unresolved = _unresolved_items(column, event, allow_missing)
    if is_unresolved.all():
        raise InputError(f"no row has an outcome in column {name!r}")
    is_known = ~is_unresolved[column.codes]
    shares = np.zeros(len(column.items), dtype=object)
    known = column.take(np.flatnonzero(is_known)) if is_unresolved.any() else column
    shares[~is_unresolved] = read_outcomes(known, name, event)
    counts = np.bincount(column.codes, rows).astype(np.int64)
    return KnownOutcomes(shares, is_known, *_remarks(column, is_unresolved, counts, event))


def _remarks(
    column: Column, is_unresolved: Flags, rows: Codes, event: Label | None
) -> tuple[list[str], list[str]]:
    counts: dict[str, int] = {}
    others = {}
    for item, is_left_out, count in zip(column.items, is_unresolved, rows.tolist(), strict=True):
        if is_left_out:
            text = "empty" if is_gap(item) else value_text(item)
            counts[text] = counts.get(text, 0) + count
        elif event is not None and _class_of(item) != _class_of(event):
            others[_class_of(item)] = value_text(item)
    notes = []
    if counts:
        kinds = listed([f"{count:,} {text}" for text, count in counts.items()])
        notes.append(
            f"Left out for want of an outcome: {counted(sum(counts.values()), 'row')} ({kinds})."
        )
    # A third label beside yes and no, or a negative code beside 0 and 1, may be one more such mark.
    has_code = 0 in others and any(isinstance(x, Real) and x < 0 for x in others)
    if len(others) < 2 or not ("no" in others or has_code):
        return notes, []
    each = listed(sorted(others.values()))
    return notes, [f"The outcomes {each} all count as no event. Empty any that mean void."]


class _WithOutcomes(Table):
    """A table and one more column, which was given apart."""

    def __init__(self, table: Table, name: str, column: Column) -> None:
        self._table, self._name, self._column = table, name, column
        self.names = [*table.names, name]
        self.notes, self.index, self.backend = table.notes, table.index, table.backend

    def columns(self, names: Sequence[str], *, merge: bool = True) -> dict[str, Column]:
        columns = self._table.columns(self._own(names), merge=merge)
        given, rows = len(self._column.codes), len(next(iter(columns.values())).codes)
        if given != rows:
            raise InputError(
                f"outcome= has {counted(given, 'value')}, but the table has {counted(rows, 'row')}"
            )
        return {name: columns.get(name, self._column) for name in names}

    def head(self, names: Sequence[str], rows: int) -> dict[str, Column]:
        columns = self._table.head(self._own(names), rows)
        size = len(next(iter(columns.values())).codes)
        if size != min(rows, len(self._column.codes)):
            self.columns(names)  # which raises the error
        return {name: columns.get(name) or self._column.take(np.arange(size)) for name in names}

    def tally(self, roles: Roles) -> Tally:
        return MemoryTable(self.columns(roles.columns)).tally(roles)

    def _own(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if name != self._name] or self._table.names[:1]


def with_outcomes(table: Table, outcome: Any) -> tuple[Table, Any]:
    """A table that holds the outcomes, and their column, where `outcome` is an array of them."""
    if isinstance(outcome, str) or not isinstance(outcome, Iterable):
        return table, outcome
    name = distinct_names([*table.names, "outcome"])[-1]
    column = column_of(outcome, name, lambda row: f"outcome[{row}]")
    return _WithOutcomes(table, name, column), name
