"""Which of an expert's cells each new value belongs to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.types import Codes, Flags, Floats
from .._model.rows import UNKNOWN, Cause
from .._model.schema import ExpertSchema
from .._read.bins import bin_of
from .._read.cells import Labels, is_missing_text, read_label, read_labels
from .._read.numbers import NotANumberError
from .._read.sequences import Column
from .._read.table import distinct_rows
from .._read.values import Values

_TIED = -2
_STORED_NOISE = 2.0**-23  # a trip through float32 or a file of ten digits moves a number less
_LARGEST = 10**308
_PERCENT_TOPS = (10, 100)  # the greatest of a column of percentages is between these
_TELLING_BATCH = 20  # distinct values
_UNLIKELY = 1e-3


class Match(NamedTuple):
    reports: Codes  # by row; UNKNOWN where there is neither a cell nor a nearest one
    doubts: dict[Cause, Flags]  # by row


def match_cells(
    expert: ExpertSchema,
    values: Values,
    groups: list[Column],
    noise: float,
    masses: Sequence[Fraction] | None,
) -> Match:
    """With the cells' `masses`, a number that has no cell takes the nearest one in its group."""
    cells, column = expert["cells"], values.column
    own, *known_groups = map(list, zip(*cells, strict=True))
    grouped = [
        _match_labels(read_labels(group, set(known)), known, 0.0, are_codes=False)
        for group, known in zip(groups, known_groups, strict=True)
    ]
    reports = _find_keys([_match_values(values, own, expert["cuts"], noise), *grouped])
    if (reports == _TIED).any():
        raise InputError(
            f"{column.place(int((reports == _TIED).argmax()))} is a forecast that several of the "
            "expert's groups share; build the problem with Problem.from_table(groups=...)"
        )
    doubts: dict[Cause, Flags] = {}
    is_new = reports == UNKNOWN
    if is_new.any():
        numbers = np.full(len(reports), np.nan)
        if values.kind != "label":
            numbers = values.floats.astype(np.float64)[column.codes]
        is_label = is_new & np.isnan(numbers)
        if masses is not None and (rows := np.flatnonzero(is_new & ~is_label)).size:
            reports[rows] = _nearest_cells(expert, masses, grouped, rows, numbers[rows])
            doubts[Cause.NEW_NUMBER] = is_new & (reports != UNKNOWN)
            is_label = reports == UNKNOWN
        for new, _ in grouped:
            is_label |= new == UNKNOWN
        doubts[Cause.MISSING] = is_new & values.missing[column.codes]
        doubts[Cause.NEW_LABEL] = is_label & ~doubts[Cause.MISSING]
    if masses is not None and values.kind != "label":
        share = _most_fractions(expert, masses)
        doubts[Cause.FAR_NUMBER] = is_far(values, expert.get("extent"), (), share)[column.codes]
    return Match(reports, {cause: rows for cause, rows in doubts.items() if rows.any()})


def _most_fractions(expert: ExpertSchema, masses: Sequence[Fraction]) -> float:
    """The mass of the cells that can hold a number strictly between 0 and 1."""
    low, high = _cell_ends(expert)
    return float(sum(masses[cell] for cell in np.flatnonzero((high > 0) & (low < 1)).tolist()))


def _cell_ends(expert: ExpertSchema) -> tuple[Floats, Floats]:
    """The least and the greatest number of each cell, or NaN where it holds none."""
    points = _points([key[0] for key in expert["cells"]])
    if expert["cuts"] is None:
        return points, points
    edges, bins = np.r_[-np.inf, expert["cuts"], np.inf], np.nan_to_num(points).astype(np.int64)
    low, high = (np.where(np.isnan(points), np.nan, edges[bins + side]) for side in (0, 1))
    return low, high


def _find_keys(parts: list[tuple[Codes, Codes]]) -> Codes:
    """The cell of each row, from the rows' and the cells' codes for each part of a key."""
    count = len(parts[0][1])
    # Number the known cells and the rows together, so that equal keys get equal numbers.
    _, key = distinct_rows([np.concatenate([known, new]) for new, known in parts])
    report_of_key = np.full(int(key.max()) + 1, UNKNOWN)
    report_of_key[key[:count]] = np.arange(count)
    report_of_key[np.flatnonzero(np.bincount(key[:count]) > 1)] = _TIED
    return report_of_key[key[count:]]


def _match_values(
    values: Values, known: list[Any], cuts: list[float] | None, noise: float
) -> tuple[Codes, Codes]:
    """Codes for the rows and for the known values, equal where they agree up to rounding."""
    codes = values.column.codes
    if cuts is not None:
        values.without_totals().refuse_text()
        bins = [len(cuts) + 1 if number is None else number for number in known]
        return bin_of(values.floats, cuts)[codes], np.array(bins, dtype=np.int64)
    distinct = list(dict.fromkeys(known))
    points = _points(distinct)
    floats_tell_apart = len(np.unique(points[~np.isnan(points)])) == (~np.isnan(points)).sum()
    if values.kind == "label":
        return _match_labels(read_labels(values.column, set(known)), known, noise, are_codes=True)
    if values.is_text.any() or values.floats.dtype == np.float16 or not floats_tell_apart:
        return _match_labels(values.labels(), known, noise, are_codes=False)
    code_of = {value: code for code, value in enumerate(distinct)}
    new = _match_numbers(values.floats.astype(np.float64), points, max(noise, values.noise))
    new[values.missing] = code_of.get(None, UNKNOWN)
    return new[codes], np.array([code_of[value] for value in known], dtype=np.int64)


def _match_labels(
    labels: Labels, known: list[Any], noise: float, *, are_codes: bool
) -> tuple[Codes, Codes]:
    """A label that is not known as it stands may still be the one known label of its meaning."""
    code_of = {label: code for code, label in enumerate(dict.fromkeys(known))}
    new = np.array([code_of.get(label, UNKNOWN) for label in labels.values], dtype=np.int64)
    if (strangers := np.flatnonzero(new == UNKNOWN)).size:
        meanings = [_meaning(label, are_codes) for label in code_of]
        times = Counter(meanings)
        sole = {meaning: code for code, meaning in enumerate(meanings) if times[meaning] == 1}
        wanted = [_meaning(labels.values[index], are_codes) for index in strangers]
        near = _match_numbers(_points(wanted), _points(list(sole)), max(noise, labels.noise))
        codes = [*sole.values(), UNKNOWN]
        new[strangers] = [sole.get(x, codes[place]) for x, place in zip(wanted, near, strict=True)]
    return new[labels.codes], np.array([code_of[label] for label in known], dtype=np.int64)


def _meaning(label: Any, are_codes: bool) -> Any:
    """What is left of a label once another program has read it: 7 for 007, and None for NA."""
    if not isinstance(label, str):
        return label
    try:
        meaning = None if is_missing_text(label) else read_label(normalize("NFC", label))
    except NotANumberError:
        return label
    is_other_code = are_codes and isinstance(meaning, Fraction) and not label.isdigit()
    return label if is_other_code else meaning


def _points(labels: list[Any]) -> Floats:
    """With NaN for all that is no number."""
    numbers = (
        x if isinstance(x, int | Fraction) and -_LARGEST < x < _LARGEST else None for x in labels
    )
    return np.array(list(numbers), dtype=np.float64)


def _match_numbers(numbers: Floats, points: Floats, noise: float) -> Codes:
    """The place of the point that each number equals up to rounding, or UNKNOWN."""
    order = np.argsort(points)[: (~np.isnan(points)).sum()]
    if not order.size:
        return np.full(len(numbers), UNKNOWN)
    ranked = points[order]
    above = np.searchsorted(ranked, numbers).clip(max=len(order) - 1)
    below = (above - 1).clip(min=0)
    with np.errstate(over="ignore"):
        nearest = np.where(numbers - ranked[below] < ranked[above] - numbers, below, above)
        distance = abs(ranked[nearest] - numbers)
    # Whole numbers are stored exactly, so 100000001 is not 100000000.
    is_near = (distance <= max(noise, _STORED_NOISE) * abs(numbers)) & (distance < 1)
    return np.where(is_near, order[nearest], UNKNOWN)


def _nearest_cells(
    expert: ExpertSchema,
    masses: Sequence[Fraction],
    grouped: list[tuple[Codes, Codes]],
    rows: Codes,
    numbers: Floats,
) -> Codes:
    """Halfway between two, the heavier cell is taken, and then the one of lower forecast."""
    low, high = _cell_ends(expert)
    cells = np.flatnonzero(~np.isnan(low))
    cells = cells[np.argsort(low[cells])]
    rank = np.argsort(sorted(range(len(masses)), key=lambda cell: -masses[cell]))
    keys = [np.concatenate([known[cells], new[rows]]) for new, known in grouped]
    _, group = distinct_rows(keys or [np.zeros(len(cells) + len(rows), dtype=np.int64)])
    of_cells, of_rows = group[: len(cells)], group[len(cells) :]
    reports = np.full(len(rows), UNKNOWN)
    for shared in np.intersect1d(of_cells, of_rows):
        own, chosen = cells[of_cells == shared], of_rows == shared
        x = numbers[chosen]
        after = np.searchsorted(low[own], x)
        below, above = own[(after - 1).clip(min=0)], own[after.clip(max=len(own) - 1)]
        with np.errstate(over="ignore", invalid="ignore"):
            lead = (x - high[below]) - (low[above] - x)
        is_tie = abs(lead) <= 4 * _STORED_NOISE * abs(x)
        reports[chosen] = np.where(
            np.where(is_tie, rank[below] < rank[above], lead < 0), below, above
        )
    return reports


def is_far(
    values: Values,
    extent: list[float] | None,
    codes: Sequence[float] = (),
    fraction_share: float | None = None,
) -> Flags:
    """By item: a probability a little outside [0, 1], a special code that the fit never saw, or a
    fraction where it saw percentages. At most `fraction_share` of those lay between 0 and 1."""
    numbers, column = values.floats.astype(np.float64, copy=False), values.column
    if codes:
        numbers = np.where(np.isin(numbers, codes), np.nan, numbers)
    if values.kind == "probability":
        if (faulty := np.flatnonzero((numbers <= -1) | (numbers >= 2))).size:
            raise column.error(faulty, lambda index: _no_probability(numbers[index]))
        return (numbers < -values.noise) | (numbers > 1 + values.noise)
    low, high = extent or (-np.inf, np.inf)
    far: Flags = (numbers < 2 * low - high) | (numbers > 2 * high - low)
    far[far] = list(map(_core.is_run_of_nines, numbers[far].tolist()))
    if low >= 0 and _PERCENT_TOPS[0] <= high <= _PERCENT_TOPS[1]:
        is_fraction = (numbers > 0) & (numbers < 1)
        count = int(is_fraction.sum())
        is_unlikely = fraction_share is not None and fraction_share**count < _UNLIKELY
        are_all = (is_unlikely or count >= _TELLING_BATCH) and not (numbers > 1).any()
        far |= is_fraction & (are_all | (numbers < low))
    return far


def _no_probability(number: float) -> str:
    advice = "if it marks a missing forecast, leave it empty"
    if 0 < number <= 100:
        advice = "if these are percentages, divide them by 100"
    return f"is {number:.12g}, but the fit saw probabilities there; {advice}"
