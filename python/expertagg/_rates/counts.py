"""Reads a population, and checks that it counts everyone once."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.text import counted, listed
from .._base.types import Codes, Flags, Floats
from .._model.reading import InputReading, Line, row_numbers
from .._read.table import (
    Table,
    add_by,
    as_floats,
    count_rows,
    distinct_rows,
    exact_sums,
    is_row_number_name,
)
from .._read.values import read_counts
from .._read.words import ROUNDED_TOTAL, Total, adds_up, label_key, pattern_for, total_in
from .features import Feature, read_feature
from .names import is_id_name, is_measure_name, is_people_name, is_population_name, is_time_name
from .population import Population

# A population with more rows is counted in its own engine, and loses the columns that no table uses
# and that have more values than this: ids or measurements, which would make each row a state.
_FETCHED_ROWS = 100_000
_MOST_SPARE_VALUES = 5_000
_EXACT_TOTAL = 1e-3  # an unlabelled total must be the sum of the others this nearly
_LEAST_TOTAL = 100
_TELLING_DIGITS = 4  # a count with so many is not the sum of three others by chance
_TOTAL_CODE = re.compile(pattern_for("total_code"))


def read_population(
    table: Table, weights: str | None, used: set[str], reading: InputReading
) -> Population:
    """`used` names the columns that some table has. States keep the order of a small table."""
    names = [n for n in table.names if n != weights and not is_row_number_name(n)]
    if not names:
        raise InputError("it has no column but its weights")
    columns = table.head([*names, *filter(None, [weights])], _FETCHED_ROWS + 1)
    rows = len(columns[names[0]].codes)
    if not rows:
        raise InputError("it has no rows")
    amounts: NDArray[Any] = np.ones(rows, dtype=np.int64)
    is_large, spare = rows > _FETCHED_ROWS, []
    if is_large:
        many = [n for n in names if len(np.unique(columns[n].codes)) > _MOST_SPARE_VALUES]
        if spare := [name for name in many if name not in used]:
            dropped = listed(list(map(repr, spare)), len(spare))
            reading.notes.append(f"Left out of the population for their many values: {dropped}.")
        names = [name for name in names if name not in spare] or names[:1]
        columns, amounts, rows = count_rows(table, names, weights)
    elif weights is not None:
        amounts = read_counts(columns[weights])[0][columns[weights].codes]

    features = [read_feature(x, columns[x], reading.options.get("decimal") or ".") for x in names]
    is_kept = np.ones(len(amounts), dtype=bool)
    if weights is None:
        _check_not_counts(features, used, reading)
    else:
        sizes = as_floats(amounts) if amounts.dtype == object else amounts.astype(np.float64)
        features, is_kept = _without_totals(features, sizes, reading)
    kept = np.flatnonzero(is_kept)
    features = [_select(feature, kept) for feature in features]
    # An empty column, such as the notes of some exports, is no feature.
    features = [x for x in features if x.values != [None] or x.name not in used] or features[:1]
    for feature in (x for x in features if x.name in used and x.values[-1] is None):
        if not is_measure_name(feature.name):
            place = columns[feature.name].place(int(kept[feature.codes.argmax()]))
            raise InputError(
                f"{f'column {feature.name!r}' if is_large else place} has no value, so the tables "
                "cannot place those people; drop or fill such rows"
            )
    first, state_of = distinct_rows([feature.codes for feature in features])
    order = np.arange(len(first)) if is_large else np.argsort(first)
    totals = exact_sums(add_by(state_of, amounts[kept]))[order]
    if not totals.any():
        raise InputError(f"the weights in column {weights!r} are all zero")
    population = Population(
        {f.name: _select(f, first[order]) for f in features}, totals.tolist(), spare
    )
    if weights is not None:
        _check_bands_apart(population, reading)

    numbers = row_numbers(table, rows)

    def people() -> Iterator[Line]:
        states = np.argsort(order)[state_of].tolist()
        for number, state, amount in zip(
            numbers[kept].tolist(), states, amounts[kept], strict=True
        ):
            yield Line(number, "people", population.state_text(state), amount)

    reading.runs.append(
        ("people", numbers, None) if is_large else ("people", numbers[kept], people)
    )
    if not is_large:
        reading.lines += (
            Line(int(numbers[i]), "total", None, amounts[i]) for i in np.flatnonzero(~is_kept)
        )
    reading.columns = {
        name: "feature" if name in population.features else "not used" for name in table.names
    }
    reading.columns |= {weights: "weights"} if weights else {}
    return population


def _select(feature: Feature, rows: Codes) -> Feature:
    codes = feature.codes[rows]
    is_used = np.bincount(codes, minlength=len(feature.values)) > 0
    values = list(compress(feature.values, is_used.tolist()))
    return replace(feature, values=values, codes=(np.cumsum(is_used) - 1)[codes])


def _without_totals(
    features: list[Feature], sizes: Floats, reading: InputReading
) -> tuple[list[Feature], Flags]:
    """The features, which now know their totals' labels, and the rows that are no totals."""
    marks = {}
    for feature in features:
        is_total = np.array(
            [_is_labelled_total(feature, code) for code in range(len(feature.values))]
        )
        if is_total.any() and not is_total.all():
            marks[feature.name] = is_total[feature.codes]
    is_labelled = np.any([np.zeros(len(sizes), dtype=bool), *marks.values()], axis=0)
    if is_labelled.all():
        raise InputError(
            "every row is a total over some column; it needs a count for each combination of the "
            "columns"
        )
    is_kept, summed = ~is_labelled, []
    for feature in features:
        code = (
            None
            if is_measure_name(feature.name)
            else _summed_label(feature, sizes * is_kept, reading)
        )
        if code is not None:
            is_kept = is_kept & (feature.codes != code)
            summed.append(f"{feature.name} {feature.values[code]!r}")
        own = [] if code is None else [label_key(str(feature.values[code]))]
        features = [
            replace(x, totals=frozenset(own)) if x is feature and own else x for x in features
        ]
    if count := int((~is_kept).sum()):
        among = f", among them {listed(summed)}, which is the sum of the others" * bool(summed)
        reading.notes.append(
            f"Left out of the population as totals: {counted(count, 'row')}{among}."
        )
    _check_totals(features, sizes, is_labelled, is_kept, reading)
    return features, is_kept


def _is_labelled_total(feature: Feature, code: int) -> bool:
    if code in feature.bands:
        return feature.bands[code].is_total
    return total_in(feature.values[code], feature.name) >= Total.LIKELY


def _summed_label(feature: Feature, sizes: Floats, reading: InputReading) -> int | None:
    """The value that is a total under another name, such as 999 or "United States".

    One group may also have as many people as all the others by chance, so it takes more evidence.
    """
    sums = np.bincount(feature.codes, sizes, len(feature.values))
    code, rest, parts = int(sums.argmax()), sums.sum() - sums.max(), np.count_nonzero(sums) - 1
    value = feature.values[code]
    is_word, is_code = bool(total_in(value, feature.name)), bool(_TOTAL_CODE.fullmatch(str(value)))
    if parts < 2 or not adds_up(sums[code], rest, ROUNDED_TOTAL if is_word else _EXACT_TOTAL):
        return None
    is_exact = abs(sums[code] - rest) <= min(parts / 2, _EXACT_TOTAL * rest)
    is_telling = is_exact and parts > 2 and len(f"{sums[code]:.0f}".strip("0")) >= _TELLING_DIGITS
    if is_word or is_telling or (is_code and (value != 0 or is_id_name(feature.name))):
        return code
    note = (
        f"The population's {feature.name} {value!r} has as many people as all the others; if it "
        "is their total, call it 'Total'."
    )
    if is_code or value is None:
        reading.caution(note)
    elif isinstance(value, str) and rest > _LEAST_TOTAL:
        reading.notes.append(note)
    return None


def _check_totals(
    features: list[Feature], sizes: Floats, is_total: Flags, is_kept: Flags, reading: InputReading
) -> None:
    """Each total against the rows that share its other labels."""
    labels = [x for x in features if not is_measure_name(x.name)]
    rows = np.flatnonzero(is_total)
    if not labels or not len(rows):
        return
    is_shared = np.array([np.isin(x.codes[rows], x.codes[is_kept]) for x in labels])
    is_plain = np.ones(len(rows), dtype=bool)  # a total that states a band may hold other people
    for feature in labels:
        is_plain &= ~np.isin(
            feature.codes[rows], [c for c, x in feature.bands.items() if x.is_total]
        )
    for pattern in np.unique(is_shared[:, is_plain], axis=1).T:
        own = rows[is_plain & (is_shared == pattern[:, None]).all(axis=0)]
        keys = [x.codes for x, shared in zip(labels, pattern, strict=True) if shared]
        block = distinct_rows(keys or [np.zeros(len(sizes), np.int64)])[1]
        parts = np.bincount(block, sizes * is_kept)[block[own]]
        # Counts that were rounded, as small ones are for privacy, miss by more than a share.
        slack = np.bincount(block, is_kept)[block[own]] * (0 if (sizes % 1).any() else 2.5)
        is_off = ~adds_up(sizes[own], parts) & (abs(sizes[own] - parts) > slack)
        for row, summed in zip(own[is_off][:1], parts[is_off][:1], strict=True):
            named = ", ".join(
                f"{x.name} {x.values[x.codes[row]]!r}"
                for x in labels
                if x.values[x.codes[row]] is not None
            )
            fault = (
                f"total for {named} is {sizes[row]:,.10g}, but its parts add up to {summed:,.10g}"
            )
            if summed < sizes[row]:
                reading.caution(
                    f"The population's {fault}. The others are in no group, so a table's total may "
                    "hold people whom the population lacks."
                )
                return
            is_part = is_kept & (block == block[row])
            suspects = [
                f"{x.name} {x.values[code]!r}"
                for x, shared in zip(labels, pattern, strict=True)
                for code, size in enumerate(np.bincount(x.codes, sizes * is_part))
                if not shared and size and adds_up(size, summed - sizes[row])
            ]
            such_as = f", such as {listed(suspects[::-1], 3).replace(' and ', ' or ')}" * bool(
                suspects
            )
            raise InputError(
                f"its {fault}, so some rows overlap{such_as}; keep only rows that count each "
                "person once"
            )


def _check_bands_apart(population: Population, reading: InputReading) -> None:
    """Published counts nest their rows, as "85+" is in "65+"."""
    features, states = list(population.features.values()), np.flatnonzero(population.is_positive)
    for feature in (x for x in features if x.has_overlap):
        if feature.holds_ids:
            if not (is_id_name(feature.name) or is_time_name(feature.name)):
                reading.caution(
                    f"The population's labels of {feature.name!r} were read as ids, since as bands "
                    "they would overlap. If they are bands, some people count twice."
                )
            continue
        # A column that follows from the bands, such as their codes, must not hide an overlap.
        others = [
            x.codes[states]
            for x in features
            if x is not feature
            and not is_measure_name(x.name)
            and not (
                population.is_determined(x.name, [feature.name])
                and population.is_determined(feature.name, [x.name])
            )
        ]
        block = distinct_rows(others)[1] if others else np.zeros(len(states), dtype=np.int64)
        codes = feature.codes[states]
        low, high = (ends[codes] for ends in feature.extents)
        order = np.lexsort((low, block))
        first, second = order[:-1], order[1:]
        overlaps = (
            (block[first] == block[second])
            & (low[second] <= high[first])
            & (codes[first] != codes[second])
        )
        for at in np.flatnonzero(overlaps)[:1]:
            one, other = (feature.values[codes[x[at]]] for x in (first, second))
            raise InputError(
                f"its {feature.name} bands {one!r} and {other!r} overlap, so some people would "
                "count twice; keep only bands that do not"
            )


def _check_not_counts(features: list[Feature], used: set[str], reading: InputReading) -> None:
    """Taking a table of counts for a list of people would give every group the same weight."""
    spare = [
        f
        for f in features
        if (f.name not in used or is_population_name(f.name)) and (f.extents[0] >= 0).all()
    ]
    spare = [feature for feature in spare if not feature.has_bands]
    named = [feature for feature in spare if is_people_name(feature.name)]
    labels = [feature.codes for feature in features if feature not in spare]
    rows = len(features[0].codes)
    is_one_per_group = not labels or len(distinct_rows(labels)[0]) == rows
    has_measure = any(
        float in map(type, f.values)
        for f in features
        if f.name in used and not is_measure_name(f.name)
    )
    for feature in (named or spare)[:1]:
        advice = (
            f"if column {feature.name!r} says how many people each row stands for, name it with"
        )
        if is_one_per_group and rows > 1 and not has_measure and (named or len(spare) == 1):
            raise InputError(f"it has one row for each group: {advice} weights=; if not, drop it")
        if named or is_one_per_group:
            reading.notes.append(f"Each row of the population counts once; {advice} weights=.")
