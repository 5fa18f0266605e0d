"""The arguments of `from_table` and `pool`, checked against a table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from .._frames.bins import read_bins
from .._frames.outcomes import read_event
from .._frames.roles import Roles
from .._frames.table import SAMPLE_ROWS, Table, plain_name
from .._input.errors import InputError
from .._input.limits import MAX_EXPERTS, check_limit
from .._input.text import listed
from .shapes import find_ids, is_row_number_name, refuse_long_table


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
        experts = _find_all(table, forecasts, "forecasts=")
    else:
        by_expert = groups.values() if isinstance(groups, Mapping) else [groups]
        taken.update(name for given in by_expert for name in _find_all(table, given, "groups="))
        experts = _default_experts(table, taken, outcome, notes)
    if not experts:
        raise InputError("table has no column left for an expert; name them with forecasts=")
    for name in {weights, outcome, event_counts}.intersection(experts):
        raise InputError(f"column {name!r} cannot be both an expert and the weights or outcomes")
    check_limit(len(experts), MAX_EXPERTS, "table", "experts", "; choose some with forecasts=")
    return Roles(
        experts,
        {
            expert: _find_all(table, given, "groups=")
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


def _find_all(table: Table, given: Any, what: str) -> list[str]:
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
