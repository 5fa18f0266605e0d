"""The sequences that a caller gives for an expert or a prior, as exact numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.errors import (
    BITS_PER_DIGIT,
    MAX_DIGITS,
    MAX_ENTRIES,
    MAX_PRIOR_DIGITS,
    MAX_REPORTS,
    InputError,
    check_limit,
)
from .._base.text import POOL_ADVICE, number_text, printable, value_text
from .._base.types import Codes
from .._read.numbers import noise_of
from .._read.sequences import (
    Column,
    merge_near,
    read_amounts,
    read_column,
    read_numbers,
    sum_slack,
    to_sequence,
)

_FLOATS = (float, np.floating)
_BINNING = f"; {POOL_ADVICE}, and Problem.from_table(bins=...) puts them into bins"


class Reports(NamedTuple):
    """Row i makes report codes[i]. Predictions increase, strictly unless there are `groups`."""

    predictions: list[Fraction]
    codes: Codes
    noise: float
    groups: tuple[str, ...] | None = None


def read_forecasts(data: object, owner: str, what: str = "forecasts") -> Reports:
    """Forecasts in [0, 1]. Floats that differ only by rounding noise are one report."""
    column = read_column(
        data, f"{what} of {owner}", lambda row: f"the forecast of {owner} in row {row}"
    )
    if len(column.items) > MAX_REPORTS:
        # Spare the conversion of a continuous score that is bound to be refused.
        rough = {f"{x:.5e}" for x in column.items[: 20 * MAX_REPORTS] if isinstance(x, _FLOATS)}
        check_limit(len(rough), MAX_REPORTS, owner, "distinct forecasts", _BINNING)
    values = read_numbers(column)
    noises = [0.0 if type(item) is Fraction else noise_of(item) for item in column.items]
    values = _within_unit_interval(column, values, noises)
    predictions, report_of_item = merge_near(values, noises)
    check_limit(len(predictions), MAX_REPORTS, owner, "distinct forecasts", _BINNING)
    return Reports(predictions, report_of_item[column.codes], max(noises))


def _within_unit_interval(
    column: Column, values: list[Fraction], noises: list[float]
) -> list[Fraction]:
    outside = [i for i, value in enumerate(values) if not 0 <= value.numerator <= value.denominator]
    faulty = [i for i in outside if max(-values[i], values[i] - 1) > noises[i]]
    if faulty:
        rows_above_one = np.isin(column.codes, faulty).sum()
        positive_rows = np.isin(column.codes, [i for i, x in enumerate(values) if x > 0]).sum()
        advice = ""
        if min(values) < 0:
            advice = "; if a negative number marks a missing forecast, drop or fill those rows"
        elif 2 <= max(values) <= 100 and 4 * rows_above_one >= positive_rows:
            advice = "; these forecasts look like percentages, so divide them by 100"
        raise column.error(faulty, lambda i: f"is {value_text(values[i])}, outside [0, 1]{advice}")
    for index in outside:
        values[index] = Fraction(values[index] > 1)
    return values


def split_by_group(reports: Reports, groups: object, owner: str) -> Reports:
    """One report per group, ordered by prediction and then by first row."""
    column = read_column(groups, f"groups of {owner}", lambda r: f"the group of {owner} in row {r}")
    if len(column.codes) != len(reports.codes):
        raise InputError(
            f"{owner} has {len(reports.codes):,} forecasts but {len(column.codes):,} rows of groups"
        )
    unusable = [index for index, label in enumerate(column.items) if not _is_label(label)]
    if unusable:
        raise column.error(unusable, lambda _: "is missing, or is not a hashable label")
    numbers: dict[Any, int] = {}
    group_of_item = [numbers.setdefault(label, len(numbers)) for label in column.items]
    check_limit(len(numbers), MAX_REPORTS, owner, "groups")
    labels = [str(printable(Fraction(x)) if type(x) is int else x) for x in numbers]
    group_of_row = np.array(group_of_item)[column.codes]
    first_rows = np.unique(group_of_row, return_index=True)[1]
    report_of_group = reports.codes[first_rows]
    for row in np.flatnonzero(report_of_group[group_of_row] != reports.codes)[:1]:
        group = group_of_row[row]
        first, second = (reports.predictions[reports.codes[r]] for r in (first_rows[group], row))
        raise InputError(
            f"{owner} has two forecasts for the group {value_text(labels[group])}: "
            f"{value_text(first)} in row {first_rows[group]} and {value_text(second)} in row {row}"
        )
    order = np.lexsort((first_rows, report_of_group))
    return Reports(
        [reports.predictions[report] for report in report_of_group[order]],
        np.argsort(order).astype(np.int64)[group_of_row],
        reports.noise,
        tuple(labels[group] for group in order),
    )


def _is_label(label: object) -> bool:
    try:
        hash(label)
        return label is not None and bool(label == label)
    except (TypeError, ValueError):
        return False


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


def read_weights(prior: object, weights: object, states: int) -> tuple[list[int], float]:
    """Each state's weight, and the rounding noise of the numbers given."""
    if prior is not None and weights is not None:
        raise InputError("give prior or weights, not both")
    if prior is None and weights is None:
        return [1] * states, 0.0
    what = "weights" if prior is None else "prior"
    column = read_column(weights if prior is None else prior, what)
    if len(column.codes) != states:
        raise InputError(
            f"{what} has {len(column.codes):,} entries but the experts have {states:,} states"
        )
    values, noise = read_amounts(column)
    scale = 1
    for denominator in {value.denominator for value in values}:
        scale = math.lcm(scale, denominator)
        _check_digits(scale, states, what)
    scaled = [value.numerator * (scale // value.denominator) for value in values]
    _check_digits(max(scaled), states, what)
    whole: list[int] = column.expand(scaled)
    total = Fraction(sum(whole), scale)
    if prior is not None and abs(total - 1) > sum_slack(noise):
        shown = number_text(total, 12)
        if shown == "1":
            shown = f"1 {'+' if total > 1 else '-'} {number_text(abs(total - 1), 3)}"
        raise InputError(
            f"prior sums to {shown}, not to 1; pass counts or relative sizes as weights= instead"
        )
    if total == 0:
        raise InputError("weights are all zero; at least one state needs a positive weight")
    return whole, noise


def _check_digits(number: int, states: int, what: str) -> None:
    digits = int(number.bit_length() / BITS_PER_DIGIT)
    what = f"{what} over a common denominator"
    check_limit(digits, MAX_DIGITS, what, "digits in one number")
    check_limit(digits * states, MAX_PRIOR_DIGITS, what, "digits in all")
