"""The report probabilities of a randomized expert, made to sum to exactly 1 in each state."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from .columns import Column, read_amounts, read_column, sum_slack, to_sequence
from .errors import InputError
from .limits import MAX_ENTRIES, MAX_REPORTS, check_limit
from .text import value_text

Sparse: TypeAlias = list[tuple[int, Fraction]]  # (index, non-zero value), by increasing index


def read_kernel(data: object, reports: int, owner: str) -> tuple[int, list[Sparse], float]:
    """The number of states, each report's row, and the rounding noise of the entries."""
    column = _flatten(data, reports, owner)
    values, noise = read_amounts(column)
    too_large = [i for i, value in enumerate(values) if value.numerator > 2 * value.denominator]
    if too_large:
        raise column.error(too_large, lambda i: f"is {value_text(values[i])}, outside [0, 1]")
    codes = column.codes.reshape(reports, -1)
    floats = np.array([value.numerator / value.denominator for value in values])[codes]
    # A smaller error in exact entries is caught by the core.
    for state in np.flatnonzero(abs(floats.sum(axis=0) - 1) > max(sum_slack(noise), 1e-9))[:1]:
        raise InputError(
            f"the probabilities of {owner} sum to {floats[:, state].sum():.12g} in state {state}, "
            "not to 1; probabilities[h][i] is the chance of report h in state i"
        )
    if noise:
        # The largest entry of each state takes up the rounding, so zeros stay zero.
        scale = math.lcm(*{value.denominator for value in values})
        scaled = np.array([x.numerator * (scale // x.denominator) for x in values], dtype=object)
        excess = scaled[codes].sum(axis=0) - scale
        largest = floats.argmax(axis=0)
        for state in np.flatnonzero(excess):
            values.append(Fraction(scaled[codes[largest[state], state]] - excess[state], scale))
            codes[largest[state], state] = len(values) - 1
    is_used = np.array([value.numerator != 0 for value in values])
    rows = []
    for row in codes:
        states = np.flatnonzero(is_used[row])
        entries = map(values.__getitem__, row[states].tolist())
        rows.append(list(zip(states.tolist(), entries, strict=True)))
    return codes.shape[1], rows, noise


def add_rows(rows: Iterable[Sparse]) -> Sparse:
    """The sum of sparse vectors."""
    total: dict[int, Fraction] = {}
    for row in rows:
        for index, value in row:
            total[index] = total[index] + value if index in total else value
    return [entry for entry in sorted(total.items()) if entry[1]]


def dense_row(row: Sparse, length: int) -> tuple[Fraction, ...]:
    """A sparse vector with its zeros filled in."""
    dense = [Fraction(0)] * length
    for index, value in row:
        dense[index] = value
    return tuple(dense)


def _flatten(data: object, reports: int, owner: str) -> Column:
    what = f"probabilities of {owner}"
    rows = to_sequence(data, what, MAX_REPORTS, "rows")
    if len(rows) != reports:
        raise InputError(
            f"{owner} has {reports:,} predictions but probabilities has {len(rows):,} rows; "
            "it needs one row per prediction and one column per state"
        )
    items: list[object] = []
    codes = []
    for report, row in enumerate(rows):
        column = read_column(row, f"probabilities[{report}] of {owner}")
        check_limit(reports * len(column.codes), MAX_ENTRIES, what, "entries")
        codes.append(column.codes + len(items))
        items += column.items
        if len(codes[-1]) != len(codes[0]):
            raise InputError(
                f"probabilities[{report}] of {owner} has {len(codes[-1]):,} states, "
                f"but probabilities[0] has {len(codes[0]):,}"
            )
    states = len(codes[0])
    return Column(
        items,
        np.concatenate(codes),
        lambda entry: f"probabilities[{entry // states}][{entry % states}] of {owner}",
    )
