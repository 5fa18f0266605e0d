"""A table reduced to states, with each expert's reports on them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._base.text import counted, listed
from .._model.arguments import Reports
from .._read.labels import code_of
from .._read.table import SUM_NOISE, Roles, Table, add_by, exact_sums, plain_name
from .sample import counted_rows, weight_of_a_case
from .schema import ExpertSchema, Schema, cell_text
from .states import Cells, States, reduce_to_states

_FEW_CASES_PER_CELL = 5
_AMOUNT = re.compile(r"-?[^\w\s.,+-] ?-?\d[\d., ]*|-?\d[\d., ]*[^\d\s.,]{1,4}").fullmatch
_MANY_AMOUNTS = 20


class Reduced(NamedTuple):
    experts: dict[str, Reports]
    weights: list[int | Fraction]  # by state
    schema: Schema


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
    return Reduced(experts, states.weights.tolist(), schema)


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
    notes = []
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
