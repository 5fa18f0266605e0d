"""A table as experts: layers of rows that do not overlap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.limits import MAX_EXPERTS, check_limit
from .._base.text import distinct_names, listed
from .._base.types import Codes
from .published import Published


class Layer(NamedTuple):
    """An expert with a report for each of these rows, and then one for anyone whom they omit."""

    name: str
    rows: list[int]


def split_into_layers(published: Published) -> list[Layer]:
    """A table's finest rows keep its name. Totals of those add nothing, and get no layer."""
    rows, is_positive = published.rows, published.population.is_positive
    members = [states[is_positive[states]] for states in published.members]
    by_table: dict[str, list[int]] = {}
    for row in sorted(range(len(rows)), key=lambda r: (not rows[r].keys, -len(rows[r].keys))):
        by_table.setdefault(rows[row].table, []).append(row)
    finest, further = [], []
    for name in dict.fromkeys(row.table for row in rows):
        kinds = list(dict.fromkeys(_columns(published, row) for row in by_table[name]))
        left = sorted(
            by_table[name], key=lambda r: (kinds.index(_columns(published, r)), len(members[r]))
        )
        taken = _disjoint(left, members, len(is_positive))
        finest.append(Layer(name, taken))
        cell_of = report_of_state(published, finest[-1])
        sizes = np.bincount(cell_of[is_positive])
        left = [r for r in left if sizes[np.unique(cell_of[members[r]])].sum() > len(members[r])]
        while left:
            taken = _disjoint(left, members, len(is_positive))
            further.append(Layer(f"{name} by {listed(_columns(published, taken[0]))}", taken))
            check_limit(len(further), MAX_EXPERTS, "the tables", "layers of overlapping rows")
            left = sorted(set(left).difference(taken), key=left.index)
    layers = finest + further
    names = distinct_names([layer.name for layer in layers])
    return [Layer(name, layer.rows) for name, layer in zip(names, layers, strict=True)]


def _columns(published: Published, row: int) -> tuple[str, ...]:
    return tuple(key.column for key in published.rows[row].keys)


def _disjoint(rows: list[int], members: list[Codes], states: int) -> list[int]:
    is_taken, chosen = np.zeros(states, dtype=bool), []
    for row in rows:
        if not is_taken[members[row]].any():
            is_taken[members[row]] = True
            chosen.append(row)
    return sorted(chosen)


def report_of_state(published: Published, layer: Layer) -> Codes:
    """Omitted states get the report after the rows'. If none has weight, they join the first."""
    rest = len(layer.rows) if len(published.uncovered(layer.rows)) else 0
    reports = np.full(published.population.states, rest, dtype=np.int64)
    for report, row in enumerate(layer.rows):
        reports[published.members[row]] = report
    return reports
