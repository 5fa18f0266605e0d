"""A table reduced to states, the distinct combinations of the experts' cells, with weights."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import MAX_REPORTS, InputError, check_limit
from .._base.text import POOL_ADVICE, counted, listed, number_text, value_text
from .._base.types import Codes, Floats
from .._model.arguments import Reports
from .._model.reading import InputReading, row_numbers
from .._model.schema import ExpertSchema, Schema, cell_text
from .._read.bins import Cuts, bin_of, choose_cuts, spans_of
from .._read.cells import Label, Labels, code_of, is_gap, read_labels
from .._read.sequences import Column
from .._read.table import (
    SUM_NOISE,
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
    read_stated,
    read_values,
    refuse_marker,
    stated_labels,
)
from .._read.words import plain_name
from .outcomes import KnownOutcomes, read_known_outcomes
from .sample import counted_rows, weight_of_a_case

_FEW_CASES_PER_CELL = 5
_AMOUNT = re.compile(r"-?[^\w\s.,+-] ?-?\d[\d., ]*|-?\d[\d., ]*[^\d\s.,]{1,4}").fullmatch
_MANY_AMOUNTS = 20
_FEWER = f"; use fewer with bins=, or else {POOL_ADVICE}"


@dataclass(frozen=True)
class Cells:
    """Entry i lies in cell codes[i]. A cell's key is its value or its bin, then its groups.

    The value or the bin is None for the cell of missing forecasts.
    """

    keys: list[list[Any]]
    codes: Codes
    kind: Kind
    extent: list[float] | None  # the least and the greatest number
    cuts: Cuts | None
    score_means: Floats | None  # by cell, for bins that no outcome calibrates
    noise: float

    def select(self, entries: Codes) -> Cells:
        """These entries alone, without the cells that they leave empty."""
        used, codes = np.unique(self.codes[entries], return_inverse=True)
        means = None if self.score_means is None else self.score_means[used]
        return replace(self, keys=[self.keys[c] for c in used], codes=codes, score_means=means)


class States(NamedTuple):
    """Sorted by cell, so that neither the engine nor the order of rows matters."""

    cells: dict[str, Cells]  # by expert, with a code for each state
    weights: NDArray[np.object_]  # positive
    events: NDArray[np.object_] | None  # the weight of the event
    noise: float
    sample_size: int | None
    rows: int
    notes: list[str]


class Reduced(NamedTuple):
    experts: dict[str, Reports]
    weights: list[int | Fraction]  # by state
    schema: Schema
    reading: InputReading


def reduce_table(source: Table, roles: Roles) -> Reduced:
    table, sample, notes = counted_rows(source, roles)
    case_weight, weighing = weight_of_a_case(sample, roles)
    roles = replace(roles, case_weight=case_weight, notes=roles.notes + notes + weighing)
    states = reduce_to_states(table, roles)
    built = {name: _expert(name, roles.groups[name], states) for name in roles.experts}
    schema: Schema = {
        "experts": [layout for _, layout in built.values()],
        "columns": source.names,
        "weights": roles.weights,
        "outcome": roles.outcome,
        "event": roles.event,
        "event_counts": roles.event_counts,
        "event_rates": None if states.events is None else _ratios(states.events, states.weights),
        "sample_size": states.sample_size,
        "backend": source.backend,
        "notes": roles.notes + _notes(roles, states),
    }
    experts = {name: reports for name, (reports, _) in built.items()}
    return Reduced(experts, states.weights.tolist(), schema, _reading(source, table, roles, states))


def _reading(source: Table, table: Table, roles: Roles, states: States) -> InputReading:
    """`table` is the source without its totals."""
    reading, totals = InputReading.of_table("table", source), list(table.left_out)
    numbers = row_numbers(source, states.rows + len(totals))
    reading.runs += [("cases", np.delete(numbers, totals), None), ("total", numbers[totals], None)]
    named = {
        roles.weights: "weights",
        roles.outcome: "outcomes",
        roles.event_counts: "event counts",
    }
    named |= {name: f"an expert's {cells.kind} values" for name, cells in states.cells.items()}
    reading.columns = {
        x: named.get(x, "groups" if x in roles.labels else "not used") for x in source.names
    }
    reading.notes = roles.notes + _notes(roles, states)
    return reading


def _expert(name: str, groups: list[str], states: States) -> tuple[Reports, ExpertSchema]:
    """One report for each cell, ordered by forecast."""
    cells = states.cells[name]
    predictions, noise = _predictions(cells, states)
    order = sorted(range(len(predictions)), key=predictions.__getitem__)
    keys = [cells.keys[cell] for cell in order]
    layout: ExpertSchema = {
        "column": name,
        "groups": groups,
        "cuts": None if cells.cuts is None else cells.cuts.points,
        "cells": keys,
        "kind": cells.kind,
        "extent": cells.extent,
    }
    labels = None
    if groups or cells.cuts is not None or states.events is not None:
        shows_value = cells.cuts is not None or states.events is not None
        labels = tuple(", ".join(cell_text(layout, key)[0 if shows_value else 1 :]) for key in keys)
    report_of_state = np.argsort(order).astype(np.int64)[cells.codes]
    ordered = [predictions[cell] for cell in order]
    return Reports(ordered, report_of_state, noise, labels), layout


def _predictions(cells: Cells, states: States) -> tuple[list[Fraction], float]:
    """Each cell's forecast, and how far rounding may have put it from the others."""
    if states.events is not None:
        return _ratios(add_by(cells.codes, states.events), add_by(cells.codes, states.weights)), 0.0
    if cells.score_means is not None:
        means = exact_sums(cells.score_means.clip(0, 1))
        return list(map(Fraction, means)), max(cells.noise, states.noise, SUM_NOISE)
    return [key[0] for key in cells.keys], max(cells.noise, states.noise)


def _ratios(events: Any, weights: Any) -> list[Fraction]:
    return list(map(Fraction, events.tolist(), weights.tolist()))


def _is_numeral(label: object) -> bool:
    return isinstance(label, Fraction) or code_of(label) is not None


def _notes(roles: Roles, states: States) -> list[str]:
    notes = list(states.notes)
    binned, gapped = [], []
    for name, cells in states.cells.items():
        values = {key[0] for key in cells.keys}
        asked, count = roles.bins.get(name), len(values - {None})
        if None in values:
            gapped.append(repr(name))
        notes += amounts_note(name, values)
        notes += lookalikes_note(name, (part for key in cells.keys for part in key))
        if cells.cuts is not None and cells.cuts.codes:
            codes = listed([f"{code:.12g}" for code in cells.cuts.codes])
            notes.append(f"In {name!r}, far-off values have bins of their own: {codes}.")
        if cells.kind == "label" and count and all(map(_is_numeral, values - {None})):
            notes.append(f"{name!r} holds categories or codes, so its numbers are labels.")
        elif isinstance(asked, int) and count < asked:
            binned.append(f"{name!r} {count} (of {asked} asked for: its values tie)")
        elif cells.cuts is not None:
            binned.append(f"{name!r} {count}")
    if binned:
        notes.append(f"Bins: {listed(binned, 20)}.")
    if gapped:
        notes.append(f"Missing forecasts have a cell of their own in {listed(gapped, 20)}.")
    if states.events is not None and states.sample_size is not None:
        most = max(states.sample_size // _FEW_CASES_PER_CELL, 20)
        thin = [repr(name) for name, cells in states.cells.items() if len(cells.keys) > most]
        if thin:
            notes.append(
                f"With only {counted(states.sample_size, 'case')}, the many cells of "
                f"{listed(thin)} mostly repeat the outcomes; use bins= to merge them."
            )
    return notes


def lookalikes_note(name: str, labels: Iterable[object]) -> list[str]:
    """On the first texts that differ only in case, spacing or a full stop, as typing slips do."""
    spellings = defaultdict(list)
    for label in sorted({label for label in labels if isinstance(label, str)}):
        spellings[plain_name(label).rstrip(".")].append(repr(label))
    alike = [texts for texts in spellings.values() if len(texts) > 1]
    return [f"For {name!r}, {listed(texts)} count as different labels." for texts in alike[:1]]


def amounts_note(name: str, labels: Iterable[object]) -> list[str]:
    """Says so if a column of labels holds amounts such as $1,290 or 72 kg."""
    amounts = sorted({x for x in labels if isinstance(x, str) and _AMOUNT(x)})
    if len(amounts) < _MANY_AMOUNTS:
        return []
    return [
        f"In {name!r}, {len(amounts):,} values such as {amounts[0]!r} count as unrelated labels. "
        "If they are amounts, remove the unit."
    ]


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
    cuts = choose_cuts(*options, spans)
    if cuts is None:
        return None
    sums = None if roles.calibrates else values.numbers() * weights
    return Binned(cuts, bin_of(scores, cuts.points)[codes], sums, values.noise)


def reduce_to_states(table: Table, roles: Roles) -> States:
    tally = table.tally(roles)
    if not len(tally.rows):
        raise InputError("table has no rows")
    weights, noise = tallied_amounts(table, tally, roles.weights)
    if not weights.any():
        raise InputError(f"the weights in column {roles.weights!r} are all zero")
    known = None
    if roles.outcome is not None:
        known = _known_outcomes(table, tally, roles.outcome, roles.event)
        weights = np.where(known.is_known, weights, 0)
        if not weights.any():
            raise InputError(f"no row of positive weight has an outcome in {roles.outcome!r}")
    float_weights = weights if weights.dtype != object else as_floats(weights)
    followed = None
    if roles.calibrates and any(roles.bins[x] == "auto" for x in roles.bins.keys() - tally.binned):
        followed = float_weights * _event_shares(table, tally, roles, weights, known)
    cells = {
        name: read_cells(table, tally, roles, name, float_weights, followed)
        for name in roles.experts
    }
    first, state_of = distinct_rows([expert.codes for expert in cells.values()])

    events, is_per_case = None, False
    if known is not None:
        column, shares = tally.columns[str(roles.outcome)], known.shares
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
        int(tally.rows.sum()),
        [] if known is None else known.notes + known.cautions,
    )


def _known_outcomes(table: Table, tally: Tally, name: str, event: Label | None) -> KnownOutcomes:
    def read(column: Column) -> KnownOutcomes:
        # After an error, the table reads its own rows again to name the one at fault.
        is_tallied = column is tally.columns[name]
        return read_known_outcomes(
            column, name, event, tally.rows if is_tallied else None, allow_missing=False
        )

    return table.read(name, tally.columns[name], read)


def _event_shares(
    table: Table, tally: Tally, roles: Roles, weights: NDArray[Any], known: KnownOutcomes | None
) -> NDArray[Any]:
    """By entry, in floats."""
    if known is not None:
        return known.shares.astype(np.float64)[tally.columns[str(roles.outcome)].codes]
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
