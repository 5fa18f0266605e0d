"""A panel in long form, with a row for each case and expert, as a column for each expert."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from .._base.errors import MAX_ENTRIES, MAX_EXPERTS, InputError, check_limit
from .._base.text import counted, listed, value_text
from .._base.types import Codes
from .._model.schema import label_text
from .._read.cells import is_gap, read_labels
from .._read.sequences import Column
from .._read.table import MemoryTable, Table, distinct_rows
from .._read.values import read_values


class LongForm(TypedDict):
    """The columns of a long table."""

    case: list[str]
    expert: str
    forecast: str


class Wide(NamedTuple):
    table: Table
    experts: list[str]
    case_of_row: Codes
    notes: list[str]


def case_codes(columns: Sequence[Column]) -> tuple[Codes, Codes]:
    """The first row of each case, and each row's case."""
    if not len(columns[0].codes):
        raise InputError("table has no rows")
    first, codes = distinct_rows([read_labels(_without_gaps(column)).codes for column in columns])
    return first, codes


def _without_gaps(column: Column) -> Column:
    column = column.listed()
    if gaps := [index for index, item in enumerate(column.items) if is_gap(item)]:
        raise column.error(gaps, lambda _: "is missing")
    return column


def read_long_form(
    table: Table, case: list[str], expert: object, forecasts: list[str], others: list[str]
) -> LongForm:
    """Without `forecasts`, theirs is the one column that has no other role."""
    if not case:
        raise InputError("expert= is for a long table, so it needs case=, the column of questions")
    name = table.find(expert, "expert=")
    taken = [*case, name, *others]
    forecasts = forecasts or [x for x in table.names if x not in (*taken, *table.index)]
    if len(forecasts) != 1:
        found = listed(list(map(repr, forecasts))) or "none"
        raise InputError(
            f"a long table has one column of forecasts, not {found}; name it with forecasts="
        )
    if len({*taken, *forecasts}) <= len(taken):
        raise InputError(
            "case=, expert=, forecasts=, outcome= and weights= must name different columns"
        )
    return LongForm(case=case, expert=name, forecast=forecasts[0])


def has_long_form(table: Table, form: LongForm) -> bool:
    return all(map(table.matches, [*form["case"], form["expert"], form["forecast"]]))


def widen(table: Table, form: LongForm, by_case: Sequence[str] = ()) -> Wide:
    """The columns `by_case`, such as the outcome, must have one value in each case."""
    wanted = [*form["case"], form["expert"], form["forecast"], *by_case]
    (columns,) = table.found_columns({name: table.find(name, "the column") for name in wanted})
    first, case_of = case_codes([columns[name] for name in form["case"]])
    labels, expert_of, _ = read_labels(_without_gaps(columns[form["expert"]]))
    names = [label_text(label, 40) for label in labels]
    check_limit(len(names), MAX_EXPERTS, f"column {form['expert']!r}", "experts")
    check_limit(len(names) * len(first), MAX_ENTRIES, "the panel", "pairs of a case and an expert")
    for name in set(names).intersection(by_case):
        raise InputError(f"the expert {name!r} is named as a column is; rename one of them")

    forecasts, notes = _averaged(
        columns[form["forecast"]].listed(), case_of * len(names) + expert_of
    )
    rows = np.full((len(names), len(first)), -1)
    given = np.flatnonzero(~np.array(list(map(is_gap, forecasts.items)))[forecasts.codes])
    rows[expert_of[given], case_of[given]] = given
    wide = {name: _gathered(forecasts, own) for name, own in zip(names, rows, strict=True)}
    wide |= {name: _by_case(columns[name], first, case_of) for name in by_case}
    return Wide(MemoryTable(wide), names, case_of, notes)


def _averaged(forecasts: Column, pairs: Codes) -> tuple[Column, list[str]]:
    """An expert's several forecasts of one case each become their mean."""
    values = read_values(forecasts)
    is_given = ~values.missing[forecasts.codes]
    _, pair_of = distinct_rows([pairs])
    counts = np.bincount(pair_of, is_given)
    if not (repeated := np.flatnonzero(counts[pair_of] > 1)).size:
        return forecasts, []
    fault = f"{forecasts.place(int(repeated[0]))} is one of several by one expert for one case"
    remedy = "keep one of each, or add the column that tells them apart to case="
    if values.kind == "label":
        raise InputError(f"{fault}; {remedy}")
    with np.errstate(invalid="ignore"):
        means = np.bincount(pair_of, np.nan_to_num(values.numbers())) / counts
    note = (
        f"Repeated forecasts were averaged, in {counted(len(repeated), 'row')}: {fault}. "
        f"Otherwise, {remedy}."
    )
    return Column(means, pair_of, forecasts.place).listed(), [note]


def _gathered(column: Column, rows: Codes) -> Column:
    """These rows, with a gap for each -1. Messages still name the rows of the long table."""
    used, codes = np.unique(np.where(rows < 0, -1, column.codes[rows]), return_inverse=True)
    items = [None if code < 0 else column.items[code] for code in used.tolist()]
    return Column(items, codes, lambda case: column.place(int(rows[case])))


def _by_case(column: Column, first: Codes, case_of: Codes) -> Column:
    """It is enough that one of a case's rows has the value."""
    labels, codes, _ = read_labels(column)
    given = np.flatnonzero(np.array([label is not None for label in labels])[codes])
    rows = first.copy()
    rows[case_of[given[::-1]]] = given[::-1]
    for row in given[codes[given] != codes[rows[case_of[given]]]][:1].tolist():
        other = int(rows[case_of[row]])
        shown = [value_text(labels[codes[x]]) for x in (row, other)]
        raise InputError(
            f"{column.place(row)} is {shown[0]}, but {column.place(other)} is {shown[1]} in the "
            "same case; add the column that tells them apart to case="
        )
    return column.take(rows)
