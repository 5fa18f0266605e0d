"""From a tally to states: the distinct combinations of the experts' cells, with their weights."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.limits import MAX_REPORTS, check_limit
from .._base.text import POOL_ADVICE, number_text, value_text
from .._read.bins import Cuts, bin_of, choose_cuts, spans_of
from .._read.labels import Label, Labels, is_gap, read_labels
from .._read.sequences import Column
from .._read.table import (
    Binned,
    Roles,
    Table,
    Tally,
    add_by,
    as_floats,
    distinct_rows,
    exact_sums,
    tallied_amounts,
)
from .._read.values import (
    Kind,
    Values,
    numeric_kind,
    read_counts,
    read_outcomes,
    read_stated,
    read_values,
    refuse_marker,
    stated_labels,
)

_FEWER = f"; use fewer with bins=, or else {POOL_ADVICE}"


@dataclass(frozen=True)
class Cells:
    """Entry i lies in cell codes[i]. A cell's key is its value or its bin, then its groups.

    The value or the bin is None for the cell of missing forecasts.
    """

    keys: list[list[Any]]
    codes: NDArray[np.int64]
    kind: Kind
    extent: list[float] | None  # the least and the greatest number
    cuts: Cuts | None
    score_means: NDArray[np.float64] | None  # by cell, for bins that no outcome calibrates
    noise: float

    def select(self, entries: NDArray[np.int64]) -> Cells:
        """These entries alone, without the cells that they leave empty."""
        used, codes = np.unique(self.codes[entries], return_inverse=True)
        means = None if self.score_means is None else self.score_means[used]
        return replace(self, keys=[self.keys[c] for c in used], codes=codes, score_means=means)


def read_cells(
    table: Table,
    tally: Tally,
    roles: Roles,
    name: str,
    weights: NDArray[Any],
    events: NDArray[Any] | None,
) -> Cells:
    """`events` is the part of each entry's weight that has the event, if bins are to follow it."""
    binned = tally.binned.get(name)
    if binned is None:
        column = tally.columns[name]
        values = table.read(name, column, _read_ratings if roles.calibrates else read_stated)
        if name in roles.bins and values.kind != "label":
            if values.is_text.any():
                table.read(name, column, lambda own: read_values(own, "score").refuse_text())
            binned = _bin(values, tally, roles, name, weights, events)
    labels: list[Any]
    if binned is None:
        _check_size(values, name)
        reader = Values.labels if roles.calibrates else stated_labels
        labels, codes, noise = reader(values)
        kind, extent = _describe(values, weights)
    else:
        labels = [*range(len(binned.cuts.points) + 1), None]
        codes, noise = binned.bins, binned.noise
        kind, extent = binned.cuts.kind, binned.cuts.extent
    groups = [table.read(group, tally.columns[group], _read_groups) for group in roles.groups[name]]
    first, cell_of = distinct_rows([codes, *(group.codes for group in groups)])
    check_limit(len(first), MAX_REPORTS, f"column {name!r}", "cells", _FEWER)
    keys = [[labels[codes[i]], *(group.values[group.codes[i]] for group in groups)] for i in first]
    means = None
    if binned is not None and binned.score_sums is not None:
        totals = add_by(cell_of, weights.astype(np.float64))
        means = add_by(cell_of, binned.score_sums) / np.where(totals > 0, totals, 1)
    kind = kind if roles.calibrates else "probability"
    return Cells(keys, cell_of, kind, extent, binned.cuts if binned else None, means, noise)


def _read_ratings(column: Column) -> Values:
    """An expert's scores or grades, which an outcome will turn into probabilities."""
    values = read_values(column)
    if values.kind != "label":
        refuse_marker(values)
    return values


def _read_groups(column: Column) -> Labels:
    if gaps := [index for index, item in enumerate(column.items) if is_gap(item)]:
        raise column.error(gaps, lambda index: f"is missing ({value_text(column.items[index])})")
    return read_labels(column)


def _describe(values: Values, weights: NDArray[Any]) -> tuple[Kind, list[float] | None]:
    """The kind and the extent of the values, where rows of zero weight count for nothing."""
    numbers = values.floats[np.bincount(values.column.codes, weights > 0) > 0]
    numbers = numbers[~np.isnan(numbers)]
    if values.kind == "label" or not len(numbers):
        return "label", None
    return numeric_kind(numbers), [float(numbers.min()), float(numbers.max())]


def _check_size(values: Values, name: str) -> None:
    """Spare the exact reading of a continuous score that is bound to be refused."""
    if len(values.floats) > MAX_REPORTS and values.kind != "label":
        count = len({f"{x:.11g}" for x in np.unique(values.floats)[: 50 * MAX_REPORTS].tolist()})
        check_limit(count, MAX_REPORTS, f"column {name!r}", "values", _FEWER)


def _bin(
    values: Values,
    tally: Tally,
    roles: Roles,
    name: str,
    weights: NDArray[Any],
    events: NDArray[Any] | None,
) -> Binned | None:
    """Bins for a column that came out of the tally as it was."""
    scores, codes = values.floats, values.column.codes
    spans = spans_of(
        scores,
        np.bincount(codes, weights),
        np.bincount(codes, tally.rows * (weights > 0)),
        None if events is None else np.bincount(codes, events),
    )
    if not len(spans.low):
        return None
    options = (roles.bins[name], roles.calibrates, roles.case_weight, scores.dtype.type)
    cuts = choose_cuts(*options, spans, lambda same, _: same)
    if cuts is None:
        return None
    sums = None if roles.calibrates else values.numbers() * weights
    return Binned(cuts, bin_of(scores, cuts.points)[codes], sums, values.noise)


class States(NamedTuple):
    """Sorted by cell, so that neither the engine nor the order of rows matters."""

    cells: dict[str, Cells]  # by expert, with a code for each state
    weights: NDArray[np.object_]  # positive
    events: NDArray[np.object_] | None  # the weight of the event
    noise: float
    sample_size: int | None


def reduce_to_states(table: Table, roles: Roles) -> States:
    tally = table.tally(roles)
    if not len(tally.rows):
        raise InputError("table has no rows")
    weights, noise = tallied_amounts(table, tally, roles.weights)
    if not weights.any():
        raise InputError(f"the weights in column {roles.weights!r} are all zero")
    float_weights = weights if weights.dtype != object else as_floats(weights)
    followed = None
    if roles.calibrates and any(roles.bins[x] == "auto" for x in roles.bins.keys() - tally.binned):
        followed = float_weights * _event_shares(table, tally, roles, weights)
    cells = {
        name: read_cells(table, tally, roles, name, float_weights, followed)
        for name in roles.experts
    }
    first, state_of = distinct_rows([expert.codes for expert in cells.values()])

    events, is_per_case = None, False
    if roles.outcome is not None:
        column = tally.columns[roles.outcome]
        shares = _outcome_shares(table, tally, roles.outcome, roles.event)
        # Float sums are rounded apart for each outcome, so that events never outweigh a state.
        entry, part_of = distinct_rows([state_of, column.codes])
        parts = exact_sums(add_by(part_of, weights))
        totals = add_by(state_of[entry], parts)
        events = add_by(state_of[entry], parts * shares[column.codes[entry]])
        is_per_case = all(share in (0, 1) for share in shares)
    else:
        totals = exact_sums(add_by(state_of, weights))
    if roles.event_counts is not None:
        counts, _ = tallied_amounts(table, tally, roles.event_counts)
        events = exact_sums(add_by(state_of, counts))
        if (events > totals).any() or table.exceeds(roles.event_counts, str(roles.weights)):
            check_event_counts(*table.columns([roles.event_counts, str(roles.weights)]).values())
            events = np.minimum(events, totals)  # every row is sound, so only rounding is at fault

    sample_size = None
    if is_per_case and roles.case_weight is None:
        sample_size = int(tally.rows[float_weights > 0].sum())
    elif is_per_case:
        sample_size = round(totals.sum() / Fraction(roles.case_weight or 1)) or 1
    elif all(total.denominator == 1 for total in totals):
        sample_size = int(totals.sum())
    kept = totals > 0
    return States(
        {name: expert.select(first[kept]) for name, expert in cells.items()},
        totals[kept],
        None if events is None else events[kept],
        noise,
        sample_size,
    )


def _outcome_shares(table: Table, tally: Tally, name: str, event: Label | None) -> NDArray[Any]:
    return table.read(name, tally.columns[name], partial(read_outcomes, name=name, event=event))


def _event_shares(table: Table, tally: Tally, roles: Roles, weights: NDArray[Any]) -> NDArray[Any]:
    """By entry, in floats."""
    if roles.outcome is not None:
        shares = _outcome_shares(table, tally, roles.outcome, roles.event)
        return shares.astype(np.float64)[tally.columns[roles.outcome].codes]
    counts = np.minimum(tallied_amounts(table, tally, roles.event_counts)[0], weights)
    return np.asarray(counts / np.where(weights > 0, weights, 1), dtype=np.float64)


def check_event_counts(counts: Column, sizes: Column) -> NDArray[np.object_]:
    """Each row's number of events, which its number of cases must cover."""
    events, cases = (read_counts(column)[0][column.codes] for column in (counts, sizes))
    for row in np.flatnonzero(events > cases)[:1]:
        raise InputError(
            f"{counts.place(row)} is {number_text(Fraction(events[row]))}, more than the "
            f"row's weight of {number_text(Fraction(cases[row]))}"
        )
    return events
