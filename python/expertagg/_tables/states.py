"""From a tally to states: the distinct combinations of the experts' cells, with their weights."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._frames.labels import Label
from .._frames.outcomes import read_outcomes
from .._frames.roles import Roles
from .._frames.table import Table, Tally, add_by, distinct_rows
from .._frames.values import read_counts
from .._input.columns import Column
from .._input.errors import InputError
from .._input.text import number_text
from .cells import Cells, read_cells

SUM_NOISE = 1e-11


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
    weights, noise = _amounts(table, tally, roles.weights)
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
        counts, _ = _amounts(table, tally, roles.event_counts)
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
    counts = np.minimum(_amounts(table, tally, roles.event_counts)[0], weights)
    return np.asarray(counts / np.where(weights > 0, weights, 1), dtype=np.float64)


def count_rows(
    table: Table, names: list[str], weights: str | None
) -> tuple[dict[str, Column], NDArray[Any], float]:
    """These columns with equal rows merged where the engine can, each entry's weight, and the
    rounding noise of the weights."""
    tally = table.tally(Roles(names, {}, {}, weights, None, None, None, []))
    if not len(tally.rows):
        raise InputError("table has no rows")
    return {name: tally.columns[name] for name in names}, *_amounts(table, tally, weights)


def exact_sums(sums: NDArray[Any]) -> NDArray[np.object_]:
    """Float sums lose their last digits, which depend on the order of addition."""
    if sums.dtype.kind != "f":
        return sums.astype(object)
    exact = [int(x) if x.is_integer() else Fraction(f"{x:.12g}") for x in sums.tolist()]
    return np.array(exact, dtype=object)


def _amounts(table: Table, tally: Tally, name: str | None) -> tuple[NDArray[Any], float]:
    """Each entry's total of a column, or its number of rows, and the rounding noise."""
    if name is None:
        return tally.rows, 0.0
    if name in tally.sums:
        sums = tally.sums[name]
        return sums, SUM_NOISE if (sums % 1).any() else 0.0
    column = tally.columns[name]
    values, noise = table.read(name, column, read_counts)
    return values[column.codes] * tally.rows.astype(object), noise


def as_floats(weights: NDArray[np.object_]) -> NDArray[np.float64]:
    """In proportion, even where they are beyond the range of floats."""
    largest = weights.max()
    scale = 1 if not largest or Fraction(1, 10**100) < largest < 10**100 else Fraction(largest)
    return (weights if scale == 1 else weights / scale).astype(np.float64)


def check_event_counts(counts: Column, sizes: Column) -> NDArray[np.object_]:
    """Each row's number of events, which its number of cases must cover."""
    events, cases = (read_counts(column)[0][column.codes] for column in (counts, sizes))
    for row in np.flatnonzero(events > cases)[:1]:
        raise InputError(
            f"{counts.place(row)} is {number_text(Fraction(events[row]))}, more than the "
            f"row's weight of {number_text(Fraction(cases[row]))}"
        )
    return events
