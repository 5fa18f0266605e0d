"""A column of forecasts, reduced to the distinct reports that it makes."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .columns import Column, read_column, read_numbers
from .errors import InputError
from .limits import MAX_REPORTS, check_limit
from .numbers import noise_of
from .text import POOL_ADVICE, printable, value_text

_FLOATS = (float, np.floating)
_BINNING = f"; {POOL_ADVICE}, and Problem.from_table(bins=...) puts them into bins"


class Reports(NamedTuple):
    """Row i makes report codes[i]. Predictions increase, strictly unless there are `groups`."""

    predictions: list[Fraction]
    codes: NDArray[np.int64]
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


def merge_near(
    values: list[Fraction], noises: list[float]
) -> tuple[list[Fraction], NDArray[np.int64]]:
    """Runs of near-equal values become their exact member, or else their simplest."""
    predictions: list[Fraction] = []
    report_of_item = np.empty(len(values), dtype=np.int64)
    floats = [value.numerator / value.denominator for value in values]
    start, run_noise, run_is_exact = 0.0, 0.0, False
    for index in sorted(range(len(values)), key=lambda i: (floats[i], values[i])):
        value, noise = values[index], noises[index]
        # Measured from the start of the run, so that a fine grid does not chain into one report.
        near = floats[index] - start < floats[index] * max(noise, run_noise) / 4
        if predictions and (value == predictions[-1] or (near and (noise or not run_is_exact))):
            if not noise or (not run_is_exact and value.denominator < predictions[-1].denominator):
                predictions[-1] = value
            run_is_exact = run_is_exact or not noise
        else:
            predictions.append(value)
            start, run_noise, run_is_exact = floats[index], noise, not noise
        report_of_item[index] = len(predictions) - 1
    return predictions, report_of_item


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
