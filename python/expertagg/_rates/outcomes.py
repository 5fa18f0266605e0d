"""Several outcomes, as one more column: each state has a copy for each, with its whole weight."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import MAX_STATES, InputError, check_limit
from .._base.text import amount_text
from .._read.sequences import Column
from .._read.words import Total, adds_up, label_key, total_in
from .features import Value, label_of, read_feature
from .figures import Figure, half_unit
from .names import is_time_name
from .population import Population, each_value, keys_text
from .printed import PrintedColumn, PrintedTable, feature_named
from .publishing import PublishedRow, RateCell
from .ranges import RateReader
from .rate_table import RateTable, as_list, mapping_option
from .selection import Relabelling

OUTCOME = "outcome"
SUMS = "outcomes"  # the table of the rows which say that everyone has one outcome
_FIGURES, _TOTAL = "figure for the outcome", "sum over the outcomes"
_OTHER_TOTAL = 0.005  # by this share, two counts of an area may differ without a warning


def in_long_form(printed: PrintedTable, source: RateTable, features: Sequence[str]) -> RateTable:
    """Gives the table a row for each outcome. Returns the options that then read it."""
    keys = as_list(source.outcomes)
    if isinstance(source.outcomes, str | int):
        index = printed.named(source.outcomes, "outcomes=")[0]
        own = printed.columns[index]
        printed.columns[index] = own._replace(name=OUTCOME, headings=[OUTCOME], old_name=own.name)
    elif source.rate is not None or len(keys) < 2:
        raise InputError("outcomes= takes one column of names, or several of figures and no rate=")
    else:
        _unpivot(printed, [printed.named(key, "outcomes=")[0] for key in keys])
        source = replace(source, rate=_FIGURES)
    labels = printed.columns[printed.find(OUTCOME)[0]].labels
    if not all(labels):
        raise InputError(f"{printed.place(labels.index(''))} names no outcome")
    relabelling, index = Relabelling(source, printed, features), printed.find(OUTCOME)[0]
    is_part = [total_in(x, OUTCOME) != Total.SURE for x in labels]
    if source.per is None:
        _check_printed_totals(printed, _figures(printed, source, features), is_part, relabelling)
    printed.keep(is_part, "total")
    printed.keep([not relabelling.drops(index, x) for x in printed.columns[index].labels])
    merged = [x for own in relabelling.aliases(OUTCOME).values() for x in own]
    if len(set(merged)) < len(merged) or len(merged) > len(relabelling.aliases(OUTCOME)):
        raise InputError("labels= can rename an outcome or leave it out, but cannot merge outcomes")
    aliases, own = relabelling.aliases(OUTCOME), printed.columns[index]
    printed.columns[index] = own._replace(
        cells=[aliases.get(label_key(label_of(x)), [x])[0] for x in own.cells]
        if aliases
        else own.cells
    )
    others = {
        x: y
        for x, y in mapping_option(source.labels, "labels=").items()
        if printed.find(x) != [index]
    }
    source = replace(source, labels=others or None)
    return source if source.per is not None else _divided_by_sums(printed, source, features)


def _unpivot(printed: PrintedTable, columns: list[int]) -> None:
    if len(set(columns)) < len(columns):
        raise InputError("outcomes= names a column twice")
    wide, count = [printed.columns[index] for index in columns], len(columns)
    printed.columns = [
        *(
            own._replace(cells=[cell for cell in own.cells for _ in wide])
            for index, own in enumerate(printed.columns)
            if index not in columns
        ),
        PrintedColumn(OUTCOME, [OUTCOME], [own.name for own in wide] * len(printed.numbers)),
        PrintedColumn(
            _FIGURES,
            [_FIGURES],
            [x for row in zip(*(own.cells for own in wide), strict=True) for x in row],
        ),
    ]
    printed.numbers, printed.unselected = np.repeat(printed.numbers, count).tolist(), ()


class _Figures(NamedTuple):
    column: int
    figures: list[Figure | None]  # by row, as are the next two
    groups: list[tuple[str, ...]]
    outcomes: list[str]


def _figures(printed: PrintedTable, source: RateTable, features: Sequence[str]) -> _Figures:
    reader, index = RateReader(source, printed), printed.find(OUTCOME)[0]
    keys = [i for i, x in enumerate(printed.columns) if feature_named(x.name, features)]
    chosen = [
        i
        for i, x in enumerate(printed.columns)
        if i not in (*keys, *reader.roles) and x.holds_figures and not is_time_name(x.name)
    ]
    if len(chosen := chosen if source.rate is None else printed.named(source.rate, "rate=")) != 1:
        raise InputError(
            f"name the column of counts or shares with rate=; it has {printed.names_text()}"
        )
    labels = [printed.columns[i].labels for i in keys if i not in (index, *chosen)]
    groups = list(zip(*labels, strict=True)) or [()] * len(printed.numbers)
    return _Figures(chosen[0], reader.figures(chosen[0]), groups, printed.columns[index].labels)


def _check_printed_totals(
    printed: PrintedTable, own: _Figures, is_part: list[bool], relabelling: Relabelling
) -> None:
    """Dividing by the sum is wrong if that misses a printed total, or counts something twice."""
    sums, rows = defaultdict[Any, Fraction](Fraction), defaultdict[str, dict[Any, int]](dict)
    values = [figure.value if figure else Fraction(0) for figure in own.figures]
    index = printed.find(OUTCOME)[0]
    for row, (group, outcome) in enumerate(zip(own.groups, own.outcomes, strict=True)):
        if relabelling.drops(index, outcome):
            sums[group, "left out"] += values[row] * is_part[row]
        elif (first := rows[outcome].setdefault(group, row)) != row:
            raise InputError(
                f"{printed.place(first)} and {printed.place(row)} both give {outcome!r} for the "
                "same people; add them up, or choose rows with where="
            )
        elif is_part[row]:
            sums[group] += values[row]
    for outcome, places in rows.items():
        if is_part[next(iter(places.values()))]:
            are_halves = (0 < 2 * values[row] == sums[group] for group, row in places.items())
            if len(rows) > 2 and len(places) > 1 and all(are_halves):
                raise InputError(
                    f"{outcome!r} is the sum of the other outcomes; leave it out of outcomes=, or "
                    f"with labels={{{OUTCOME!r}: {{{outcome!r}: None}}}}"
                )
            continue
        for group, row in places.items():
            parts = sums[group] + sums[group, "left out"]
            if own.figures[row] and not adds_up(values[row], parts):
                raise InputError(
                    f"on {printed.place(row)} the total is {amount_text(values[row])}, but the "
                    f"outcomes add up to {amount_text(parts)}; add an outcome for the rest, or "
                    f"leave the total out with labels={{{OUTCOME!r}: {{{outcome!r}: None}}}}"
                )


def _divided_by_sums(
    printed: PrintedTable, source: RateTable, features: Sequence[str]
) -> RateTable:
    """Shares that sum to 1 or 100 but for their rounding keep that unit, and so their ranges."""
    column, figures, groups, _ = _figures(printed, source, features)
    if source.suppressed is not None:
        raise InputError(
            "withheld counts leave the outcomes' sum unknown; name the totals with per="
        )
    for row, figure in enumerate(figures):
        if figure is None or figure.sign or (figure.low is not None and not figure.has_margin):
            raise InputError(
                f"{printed.place(row)} has no plain figure, so its outcomes have no sum; write 0 "
                "for none, or give the unit or a column of totals with per="
            )
    shown, sums = list(filter(None, figures)), defaultdict[Any, Fraction](Fraction)
    for group, figure in zip(groups, shown, strict=True):
        sums[group] += figure.value
    rounding, are_whole = half_unit(shown), all(x.value.denominator == 1 for x in shown)
    source = replace(source, rate=printed.columns[column].name)
    for unit in (1, 100):
        slack = {x: rounding * size + Fraction(unit, 10**6) for x, size in Counter(groups).items()}
        fits = all(abs(sums[x] - unit) <= slack[x] for x in sums)
        are_counts = are_whole and (unit == 1 or set(sums.values()) == {unit})
        if (fits and not are_counts) or (unit == 100 and any(x.is_percent for x in shown)):
            return replace(source, per=unit)
    printed.columns.append(PrintedColumn(_TOTAL, [_TOTAL], [sums[group] for group in groups]))
    return replace(source, per=_TOTAL)


def check_totals(printed: PrintedTable, cells: list[RateCell]) -> None:
    """Counts are divided by their sum, which assumes that those who have no outcome are alike."""
    for index in printed.find(_TOTAL):
        sums = printed.columns[index].cells
        if 0 < (largest := max(sums)) <= 1:
            printed.reading.caution(
                f"the shares add up to as little as {amount_text(min(sums), 3)}, and each row's "
                "were scaled to 1. If the rest have another outcome, add one such as 'Other'."
            )
        off = [x for x in cells if x.weight and sums[x.row] != x.weight and largest > 1]
        off = [x for x in off if not (x.range and x.range.error)]  # a sample counts fewer
        for cell in sorted(off, key=lambda x: -abs(sums[x.row] / x.weight - 1))[:1]:
            who = keys_text(key for key in cell.keys if key.column != OUTCOME)
            is_near = adds_up(cell.weight, sums[cell.row], _OTHER_TOTAL)
            (printed.reading.notes.append if is_near else printed.reading.caution)(
                f"the outcomes for {who} add up to {amount_text(sums[cell.row])}, but the "
                f"population has {amount_text(cell.weight)}, and each was scaled to that. If some "
                "people have no outcome, as with turnout, add one such as 'did not vote' for them."
            )


def with_outcomes(population: Population, labels: list[Value]) -> Population:
    if feature_named(OUTCOME, list(population.features)):
        raise InputError(
            f"the population has a column {OUTCOME!r}, which outcomes= needs; rename it"
        )
    feature = read_feature(OUTCOME, Column(labels, np.arange(len(labels)), str))
    if (count := len(feature.values)) < 2:
        raise InputError("outcomes= needs at least two outcomes")
    check_limit(count * population.states, MAX_STATES, "the population", "groups times outcomes")
    features = {
        x: replace(y, codes=np.repeat(y.codes, count)) for x, y in population.features.items()
    }
    features[OUTCOME] = replace(feature, codes=np.tile(np.arange(count), population.states))
    weights = [weight for weight in population.weights for _ in range(count)]
    return Population(features, weights, population.dropped)


def sum_rows(population: Population, table: str) -> list[PublishedRow]:
    """The rows of `outcome_sums` in outcomes.hpp, with keys so that they can be saved and shown."""
    *features, outcomes = population.features.values()
    keys, mean = [each_value(feature) for feature in features], Fraction(1, len(outcomes.values))
    states = zip(*(x.codes[:: len(outcomes.values)].tolist() for x in features), strict=True)
    return [
        PublishedRow(
            table,
            tuple(own[x] for own, x in zip(keys, codes, strict=True)),
            "one outcome each",
            mean,
            mean,
            mean,
        )
        for codes in states
    ]
