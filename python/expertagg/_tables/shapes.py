"""Columns that name a case or an expert, and so must not pass for experts."""

from __future__ import annotations

import re
from itertools import permutations

import numpy as np

from .._frames.table import SAMPLE_ROWS, distinct_rows, plain_name
from .._frames.values import read_values
from .._input.columns import Column
from .._input.errors import InputError

_ROW_NUMBER_NAME = re.compile(r"|index|unnamed: \d+|index level \d+")
_ID_NAME = re.compile(r"(?i:(?:.*[ _.-])?(?:id|uuid))|.*[a-z](?:Id|ID)")
_EXPERT_NAME = re.compile(r"(?:expert|model|forecaster|rater|judge|source|variable)(?: id| name)?")
_FEWEST_ROWS = 20  # among fewer, distinct values prove nothing
_DISTINCT_SHARE = 0.9  # of an id's rows
_ROWS_PER_CASE = 1.5  # at least, in a long table
_MOST_KEYS = 12  # candidates for a long table's case and expert


def is_row_number_name(name: str) -> bool:
    return bool(_ROW_NUMBER_NAME.fullmatch(plain_name(name)))


def find_ids(sample: dict[str, Column], outcomes: Column | None) -> tuple[list[str], list[str]]:
    """The columns that are surely ids, and those that may be."""
    ids, doubtful = [], []
    is_per_case = outcomes is not None and len(outcomes.items) <= 2
    for name, column in sample.items():
        rows, is_named = len(column.codes), bool(_ID_NAME.fullmatch(name.strip()))
        is_distinct = rows > 1 and len(column.items) >= _DISTINCT_SHARE * rows
        is_telling = is_per_case and is_distinct and rows >= _FEWEST_ROWS
        if not (is_named or is_telling) or (form := _form(column)) == "fractional":
            continue
        if is_distinct and (is_named or form == "text"):
            ids.append(name)
        elif is_named or _counts_rows(column):
            doubtful.append(name)
    return ids, doubtful


def refuse_long_table(sample: dict[str, Column], outcomes: Column | None) -> None:
    """A long table has a row for each case and expert, and one column of forecasts."""
    if len(sample) < 3:
        return
    forms = {name: _form(column) for name, column in sample.items()}
    keys = [name for name, form in forms.items() if form != "fractional"][:_MOST_KEYS]
    for case, expert in permutations(keys, 2):
        numeric = [n for n, form in forms.items() if form != "text" and n not in (case, expert)]
        is_named = bool(_EXPERT_NAME.fullmatch(plain_name(expert)))
        if not numeric or not (forms[expert] == "text" or (is_named and outcomes)):
            continue
        if _is_long(sample[case], sample[expert], outcomes, is_named):
            forecast = next((n for n in numeric if forms[n] == "fractional"), numeric[-1])
            raise InputError(
                f"the table looks long, with a row for each {case!r} and {expert!r}, but each "
                f"expert needs a column. Pivot it, as with pandas' pivot(index={case!r}, "
                f"columns={expert!r}, values={forecast!r}), keeping any outcome in the index; "
                "or if it is not long, list the experts with forecasts="
            )


def _is_long(cases: Column, experts: Column, outcomes: Column | None, is_named: bool) -> bool:
    rows, count = len(cases.codes), len(cases.items)
    if count < 2 or len(distinct_rows([cases.codes, experts.codes])[0]) < rows:
        return False
    if rows == SAMPLE_ROWS and rows < _ROWS_PER_CASE * count:
        # The experts of a large table may follow one another, with only the first in the sample.
        return is_named and len(experts.items) <= 2 and (np.diff(experts.codes) != 0).sum() <= 1
    if rows < _ROWS_PER_CASE * count or not (is_named or count > len(experts.items)):
        return False
    if outcomes is None:
        return is_named or rows >= _FEWEST_ROWS
    is_by_case = len(distinct_rows([cases.codes, outcomes.codes])[0]) == count
    return is_by_case and (is_named or (rows >= _FEWEST_ROWS and len(outcomes.items) > 1))


def _form(column: Column) -> str:
    """Whether the column holds text, whole numbers or fractional ones."""
    values = read_values(column)
    if values.kind == "label":
        return "text"
    return "fractional" if (values.floats % 1 > 0).any() else "whole"


def _counts_rows(column: Column) -> bool:
    """Whether whole numbers rise from row to row, or are the rows' numbers in some order."""
    numbers = read_values(column).floats[column.codes]
    return bool((np.diff(numbers) > 0).all() or (np.diff(np.sort(numbers)) == 1).all())
