"""`Problem.from_table`."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from .._expert import Expert, restore_expert
from .._problem import Problem
from .._text import counted, listed
from ._cells import Cells
from ._open import open_table
from ._roles import Roles, read_roles
from ._schema import ExpertSchema, Schema, cell_text
from ._states import SUM_NOISE, States, exact_sums, reduce_to_states
from ._table import add_by

_FEW_CASES_PER_CELL = 5


def problem_from_table(
    table: Any,
    forecasts: Any = None,
    weights: str | int | None = None,
    groups: Any = None,
    outcome: str | int | None = None,
    bins: Any = None,
    tolerance: Any = None,
    *,
    event: Any = None,
    event_counts: str | int | None = None,
    use_bounds: bool = False,
) -> Problem:
    source = open_table(table)
    roles = read_roles(
        source,
        forecasts=forecasts,
        weights=weights,
        groups=groups,
        outcome=outcome,
        bins=bins,
        event=event,
        event_counts=event_counts,
    )
    states = reduce_to_states(source, roles)
    built = [_expert(name, roles.groups[name], states) for name in roles.experts]
    problem = Problem(
        [expert for expert, _ in built],
        weights=states.weights.tolist(),
        tolerance=tolerance,
        use_bounds=use_bounds,
    )
    schema: Schema = {
        "experts": [layout for _, layout in built],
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
    problem._schema = dict(schema)
    return problem


def _expert(name: str, groups: list[str], states: States) -> tuple[Expert, ExpertSchema]:
    """One report for each cell, ordered by forecast."""
    cells = states.cells[name]
    predictions, noise = _predictions(cells, states)
    order = sorted(range(len(predictions)), key=predictions.__getitem__)
    keys = [cells.keys[cell] for cell in order]
    layout: ExpertSchema = {"column": name, "groups": groups, "cuts": cells.cuts, "cells": keys}
    labels = None
    if groups or cells.cuts is not None or states.events is not None:
        shows_value = cells.cuts is not None or states.events is not None
        labels = tuple(", ".join(cell_text(layout, key)[0 if shows_value else 1 :]) for key in keys)
    report_of_state = np.argsort(order).astype(np.int64)[cells.codes]
    ordered = [predictions[cell] for cell in order]
    expert = restore_expert(len(cells.codes), ordered, report_of_state, name, labels, noise)
    return expert, layout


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


def _notes(roles: Roles, states: States) -> list[str]:
    notes = []
    binned = []
    for name, cells in states.cells.items():
        asked, count = roles.bins.get(name), len({key[0] for key in cells.keys})
        if isinstance(asked, int) and count < asked:
            binned.append(f"{name!r} {count} (of {asked} asked for: its values tie)")
        elif cells.cuts is not None:
            binned.append(f"{name!r} {count}")
    if binned:
        notes.append(f"Bins: {listed(binned, 20)}.")
    if states.events is not None and states.sample_size is not None:
        most = max(states.sample_size // _FEW_CASES_PER_CELL, 20)
        thin = [repr(name) for name, cells in states.cells.items() if len(cells.keys) > most]
        if thin:
            notes.append(
                f"With only {counted(states.sample_size, 'case')}, the many cells of "
                f"{listed(thin)} mostly repeat the outcomes; use bins= to merge them."
            )
    return notes
