"""An expert's cells: the sets of rows on which it is calibrated."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._frames.bins import Spans, bin_of, choose_cuts
from .._frames.roles import Roles
from .._frames.table import Binned, Table, Tally, add_by, distinct_rows
from .._frames.values import (
    item_labels,
    probability_scores,
    read_labels,
    read_probabilities,
    read_ratings,
    read_scores,
)
from .._input.columns import Column
from .._input.limits import MAX_REPORTS, check_limit
from .._input.numbers import noise_of


@dataclass(frozen=True)
class Cells:
    """Entry i lies in cell codes[i]. A cell's key is its value or its bin, then its groups."""

    keys: list[list[Any]]
    codes: NDArray[np.int64]
    cuts: list[float] | None
    score_means: NDArray[np.float64] | None  # by cell, for bins that no outcome calibrates
    noise: float

    def select(self, entries: NDArray[np.int64]) -> Cells:
        """These entries alone, without the cells that they leave empty."""
        used, codes = np.unique(self.codes[entries], return_inverse=True)
        means = None if self.score_means is None else self.score_means[used]
        return replace(self, keys=[self.keys[c] for c in used], codes=codes, score_means=means)


def read_cells(table: Table, tally: Tally, roles: Roles, name: str, weights: NDArray[Any]) -> Cells:
    binned = tally.binned.get(name) or _bin(table, tally, roles, name, weights)
    values: list[Any]
    if binned is None:
        column = tally.columns[name]
        _check_size(column, name)
        reader = read_ratings if roles.calibrates else read_probabilities
        values, codes, noise = table.read(name, column, reader)
    else:
        values, codes, noise = list(range(len(binned.cuts) + 1)), binned.bins, binned.noise
    groups = [table.read(group, tally.columns[group], read_labels) for group in roles.groups[name]]
    first, cell_of = distinct_rows([codes, *(group.codes for group in groups)])
    check_limit(len(first), MAX_REPORTS, f"column {name!r}", "cells", "; use fewer with bins=")
    keys = [[values[codes[i]], *(group.values[group.codes[i]] for group in groups)] for i in first]
    means = None
    if binned is not None and binned.score_sums is not None:
        totals = add_by(cell_of, weights.astype(np.float64))
        means = add_by(cell_of, binned.score_sums) / np.where(totals > 0, totals, 1)
    return Cells(keys, cell_of, None if binned is None else binned.cuts, means, noise)


def _check_size(column: Column, name: str) -> None:
    """Spare the exact reading of a continuous score that is bound to be refused."""
    if len(column.items) > MAX_REPORTS and all(isinstance(x, float) for x in column.items):
        count = len({f"{item:.11g}" for item in column.items[: 50 * MAX_REPORTS]})
        check_limit(count, MAX_REPORTS, f"column {name!r}", "values", "; use fewer with bins=")


def _bin(
    table: Table, tally: Tally, roles: Roles, name: str, weights: NDArray[Any]
) -> Binned | None:
    """Bins for a column that came out of the tally as it was."""
    bins, column = roles.bins.get(name), tally.columns[name]
    if bins is None or (roles.calibrates and _holds_grades(table, name, column)):
        return None
    scores = table.read(name, column, read_scores if roles.calibrates else probability_scores)
    distinct, place = np.unique(scores.astype(np.float64), return_inverse=True)
    place, weights = place[column.codes], weights.astype(np.float64)
    totals, rows = add_by(place, weights), add_by(place, tally.rows * (weights > 0))
    spans = Spans(*np.array([distinct, distinct, totals, rows])[:, totals > 0])
    cuts = choose_cuts(bins, roles.calibrates, scores.dtype.type, spans, lambda same, _: same)
    if cuts is None:
        return None
    sums = None if roles.calibrates else distinct[place] * weights
    return Binned(cuts, bin_of(scores, cuts)[column.codes], sums, noise_of(scores.dtype.type(0.5)))


def _holds_grades(table: Table, name: str, column: Column) -> bool:
    """Whether the column is mostly text, such as "low" and "high", which bins leave alone."""
    if all(issubclass(kind, Number) for kind in set(map(type, column.items))):
        return False
    labels = set(table.read(name, column, item_labels))
    return 4 * sum(isinstance(label, str) for label in labels) >= min(len(labels), 80)
