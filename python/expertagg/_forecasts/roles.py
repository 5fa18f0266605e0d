"""Which columns of a table are experts, weights and outcomes, and which only name a row."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import permutations
from typing import Any

import numpy as np

from .._base.errors import MAX_EXPERTS, InputError, check_limit
from .._base.text import listed
from .._read.bins import read_bins
from .._read.sequences import Column
from .._read.table import SAMPLE_ROWS, Roles, Table, distinct_rows, is_row_number_name
from .._read.values import read_event, read_values
from .._read.words import plain_name

_ID_NAME = re.compile(r"(?i:(?:.*[ _.-])?(?:id|uuid))|.*[a-z](?:Id|ID)")
_EXPERT_NAME = re.compile(r"(?:expert|model|forecaster|rater|judge|source|variable)(?: id| name)?")
_FEWEST_ROWS = 20  # among fewer, distinct values prove nothing
_DISTINCT_SHARE = 0.9  # of an id's rows
_ROWS_PER_CASE = 1.5  # at least, in a long table
_MOST_KEYS = 12  # candidates for a long table's case and expert


def read_roles(
    table: Table,
    *,
    forecasts: Any,
    weights: Any,
    outcome: Any,
    event: Any,
    groups: Any = None,
    bins: Any = None,
    event_counts: Any = None,
) -> Roles:
    weights, outcome, event_counts = read_single_roles(table, weights, outcome, event, event_counts)
    taken = {weights, outcome, event_counts}
    notes = list(table.notes)
    if forecasts is not None:
        experts = find_all(table, forecasts, "forecasts=")
    else:
        by_expert = groups.values() if isinstance(groups, Mapping) else [groups]
        taken.update(name for given in by_expert for name in find_all(table, given, "groups="))
        experts = _default_experts(table, taken, outcome, notes)
    if not experts:
        raise InputError("table has no column left for an expert; name them with forecasts=")
    for name in {weights, outcome, event_counts}.intersection(experts):
        raise InputError(f"column {name!r} cannot be both an expert and the weights or outcomes")
    check_limit(len(experts), MAX_EXPERTS, "table", "experts", "; choose some with forecasts=")
    return Roles(
        experts,
        {
            expert: find_all(table, given, "groups=")
            for expert, given in _by_expert(table, experts, groups, "groups=").items()
        },
        {
            expert: read_bins(given)
            for expert, given in _by_expert(table, experts, bins, "bins=").items()
            if given is not None
        },
        weights,
        outcome,
        read_event(event),
        event_counts,
        notes,
    )


def read_single_roles(
    table: Table, weights: Any, outcome: Any, event: Any, event_counts: Any
) -> tuple[str | None, str | None, str | None]:
    """The columns of weights, outcomes and event counts."""
    if event is not None and outcome is None:
        raise InputError("event= names a value of the outcome column, so it needs outcome=")
    if event_counts is not None and (outcome is not None or weights is None):
        raise InputError(
            "event_counts= goes with weights=, the size of each group, and no outcome="
        )
    given = {"weights=": weights, "outcome=": outcome, "event_counts=": event_counts}
    found = [None if key is None else table.find(key, what) for what, key in given.items()]
    if found[0] is not None and found[0] in found[1:]:
        raise InputError(f"column {found[0]!r} cannot hold both the weights and the outcomes")
    return found[0], found[1], found[2]


def find_all(table: Table, given: Any, what: str) -> list[str]:
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [table.find(key, what) for key in (given if several else [given])]


def _by_expert(table: Table, experts: list[str], given: Any, what: str) -> dict[str, Any]:
    """One setting for all experts, or a dict with a setting for some."""
    if not isinstance(given, Mapping):
        return dict.fromkeys(experts, given)
    settings = {table.find(key, f"the key of {what}"): value for key, value in given.items()}
    for name in settings.keys() - set(experts):
        raise InputError(f"{what} has a setting for {name!r}, which is not an expert's column")
    return {expert: settings.get(expert) for expert in experts}


def _default_experts(
    table: Table, taken: set[str | None], outcome: str | None, notes: list[str]
) -> list[str]:
    """All other columns, but for those that nobody means as an expert."""
    free = [name for name in table.names if name not in taken]
    numbering = [name for name in free if is_row_number_name(name) or name in table.index]
    outcomes = [name for name in free if plain_name(name) == "outcome"]
    if numbering:
        notes.append(f"Left out as row numbers: {listed(list(map(repr, numbering)))}.")
    if outcomes:
        notes.append(f"Column {outcomes[0]!r} was left out; use outcome= to calibrate on it.")
    free = [name for name in free if name not in numbering + outcomes]
    if not 0 < len(free) <= MAX_EXPERTS:
        return free
    sample = table.head(free if outcome is None else [*free, outcome], SAMPLE_ROWS)
    observed = sample.pop(outcome) if outcome else None
    refuse_long_table(sample, observed)
    ids, doubtful = find_ids(sample, observed)
    if ids:
        notes.append(f"Left out as ids: {listed(list(map(repr, ids)))}; forecasts= overrides this.")
    notes.extend(
        f"{name!r} looks like an id, but is an expert; see forecasts=." for name in doubtful
    )
    return [name for name in free if name not in ids]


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
                f"expertagg.pool also takes it as it is, with case={case!r} and expert={expert!r}; "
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
