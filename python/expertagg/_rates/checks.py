"""Checks a reading against what its table repeats, and against what the reading left unused."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import product

from .._base.errors import InputError
from .._base.text import amount_text, counted, listed
from .._read.words import adds_up, codes_for, label_key, total_in
from .bands import read_bands
from .features import Feature
from .figures import half_unit
from .matching import Matcher
from .names import (
    is_adjusted_name,
    is_age_name,
    is_events_name,
    is_measure_name,
    is_place_name,
    is_population_name,
    is_race_name,
    is_sex_name,
    is_time_name,
)
from .printed import PrintedColumn, PrintedTable
from .ranges import RateReader
from .stubs import features_with
from .units import Statement

_UNITS = [10**power for power in range(8)]
_COUNT_ROUNDING = 0.02  # by this share, a rate may miss its count over its denominator
_OTHER_SOURCE = 0.05  # by this share, two sources' counts of the same people may differ
_STATED_YEAR = re.compile(r"(?i)(?:time ?frame|years?|(?:time )?period): ?(.+?)[, ]*")
_YEAR = re.compile(r"(?:1[89]|2[01])\d\d(?!\d)")


def check_unused_labels(
    printed: PrintedTable, unused: list[int], free: list[Feature], keyed: Collection[str]
) -> None:
    """A column of labels that nothing used may still say whom each row is about."""
    has_years = any(map(is_time_name, keyed))
    for column in (printed.columns[index] for index in unused):
        labels = [x for x in dict.fromkeys(column.labels) if x and not total_in(x, column.name)]
        for feature in free:
            if labels and _are_labels_of(feature, column, labels):
                raise InputError(
                    f"its column {column.name!r} holds labels of the population's "
                    f"{feature.name!r}; say so with rename={{{column.name!r}: {feature.name!r}}}, "
                    "or give None to ignore it"
                )
        are_several = len(labels) > 1 and all(map(_YEAR.search, labels))
        if are_several and is_time_name(column.name) and not has_years:
            raise InputError(
                f"it has several years in {column.name!r}, {listed(labels, 4)}, and no column of "
                f"the population is matched to them; choose one with where={{{column.name!r}: "
                f"{labels[-1]!r}}}"
            )


def _are_labels_of(feature: Feature, column: PrintedColumn, labels: list[str]) -> bool:
    names = feature.name, column.name
    if any(all(map(test, names)) for test in (is_time_name, is_sex_name, is_race_name)):
        return True
    if all(
        features_with(x, [feature]) or (feature.has_bands and feature.spelled(x)) for x in labels
    ):
        return True
    if column.holds_figures or len(read_bands(labels, column.name, feature.mark)) < len(labels):
        return False
    if all(map(is_age_name, names)):
        return True
    with suppress(InputError):
        return feature.has_bands and all(map(Matcher(feature, labels).knows, labels))
    return False


def check_one_place(printed: PrintedTable, unused: list[int], free: list[Feature]) -> None:
    """A place that where= chose may be all of the population's places, or only one of them."""
    for index in unused if printed.unselected else ():
        column, before = printed.columns[index], printed.unselected[index : index + 1]
        labels = set(column.labels)
        is_chosen = any(len(set(x.labels)) > len(labels) == 1 for x in before)
        if is_chosen and is_place_name(column.name) and not total_in(label := min(labels)):
            for feature in [x for x in free if is_place_name(x.name)][:1]:
                printed.reading.caution(
                    f"its rates for {label!r} were taken to be those of every {feature.name} "
                    f"together. Match them with rename={{{column.name!r}: {feature.name!r}}}, and "
                    "with labels= to one of its labels or to 'Total'."
                )


def check_heading(
    printed: PrintedTable, column: int, unused: list[int], free: list[Feature]
) -> None:
    """A column of rates that no label heads may still be about only some of the people."""
    own = printed.columns[column]
    words = " ".join(["", *re.findall(r"[^\W_]+", own.name.casefold()), ""])
    is_everyone = any(total_in(x) or is_measure_name(x) for x in own.headings)
    for feature in free:
        labels = [x for x in feature.values if isinstance(x, str) and features_with(x, [feature])]
        spellings = {label_key(x) for x in labels if len(x) > 2 and not feature.has_bands}
        if is_sex_name(feature.name):
            spellings |= codes_for("sex")
        beside = (x for index in unused for x in printed.columns[index].headings)
        if any(f" {x} " in words for x in spellings) or (
            not is_everyone and any(features_with(x, [feature]) for x in beside)
        ):
            printed.reading.caution(
                f"{own.name!r} was read as the rate whatever the {feature.name}, but may be that "
                f"of some people only. Say whose it is with where={{{feature.name!r}: label}}, or "
                "give 'Total' there."
            )


def check_same_year(printed: PrintedTable, columns: Iterable[int], features: list[Feature]) -> None:
    """Weights may be borrowed from another year, but the answers would carry that year's label."""
    own = [printed.columns[index] for index in columns]
    labels = [label for x in own if is_time_name(x.name) for label in set(x.labels)]
    labels += (heading for x in own for heading in x.headings)
    labels += (x[1] for _, text in printed.prose("title") if (x := _STATED_YEAR.fullmatch(text)))
    years = {year for label in labels if _YEAR.match(label) for year in _YEAR.findall(label)}
    for feature in (x for x in features if is_time_name(x.name) and len(x.values) == 1):
        theirs = str(feature.values[0])
        if years and _YEAR.match(theirs) and not min(years) <= theirs[:4] <= max(years):
            printed.reading.caution(
                f"its rates are for {listed(sorted(years))}, but the population's "
                f"{feature.name!r} is {theirs}. The answers weight those rates by that population."
            )


def check_prose(
    printed: PrintedTable, free: list[Feature], feature_headed: Callable[[str], str | None]
) -> None:
    """A title or a remark such as "Sex: Female" narrows the whole table."""
    for place, text in printed.prose("title") + printed.prose("remark"):
        heading, label = [*re.split(r"\s*[:,]+\s*", text, maxsplit=1), ""][:2]
        label = re.sub(r" \(\w+\)$", "", label.lstrip(", "))
        for feature in free if label else ():
            if feature.name in (
                feature_headed(heading),
                feature_headed(heading.removesuffix("s")),
            ) and feature.spelled(label):
                raise InputError(
                    f"{place} says {text[:60]!r}; if the table is about those people alone, say so "
                    f"with where={{{feature.name!r}: {label!r}}}, and otherwise give 'Total' there"
                )


def years_without_column(free: list[Feature]) -> Feature | None:
    """The population's column of several years, where the table has none."""
    for feature in (x for x in free if is_time_name(x.name)):
        labels = [str(value) for value in feature.values if value is not None]
        if all(map(_YEAR.match, labels)) and len({label[:4] for label in labels}) > 1:
            return feature
    return None


def check_empty_key(printed: PrintedTable, key: int, row: int, unused: list[int]) -> None:
    """An empty key means everyone, unless the row has a name of its own in another column."""
    keys = printed.columns[key].labels
    for column in (printed.columns[index] for index in unused):
        names = column.labels
        keyed = {name for name, label in zip(names, keys, strict=True) if label}
        is_named = names[row] and names[row] not in keyed and not total_in(names[row], column.name)
        if is_named and keyed - {""} and not column.holds_figures:
            raise InputError(
                f"on {printed.place(row)}, {names[row]!r} has no {printed.columns[key].name!r}; "
                f"leave it out with labels={{{printed.columns[key].name!r}: {{'': None}}}}, or "
                "give 'Total' there if it is everyone"
            )


def check_crude(printed: PrintedTable, column: int, unused: list[int]) -> None:
    """Adjusted rates are those of a standard population, so sums of them mean nothing."""
    name = printed.columns[column].name
    said = [name] if is_adjusted_name(name) else []
    if not said and not re.search(r"(?i)crude|unadjusted", name):
        constants = (set(printed.columns[index].labels) for index in unused)
        texts = [min(own) for own in constants if len(own) == 1]
        is_alone = not any(is_adjusted_name(x.name) for x in printed.columns)
        texts += [text for _, text in printed.prose("title") if is_alone]
        said = [text for text in texts if is_adjusted_name(text) and "crude" not in text.casefold()]
    for text in said[:1]:
        printed.reading.caution(
            f"{text[:80]!r} sounds age-adjusted, but {name!r} was read as crude rates. Adjusted "
            "rates are those of a standard population, so what follows from them does not hold for "
            "this one; use crude rates or counts."
        )


def unit_by_counts(
    printed: PrintedTable, reader: RateReader, column: int, unused: list[int]
) -> Statement | None:
    """The unit in which the rates are the table's own counts over its denominators, if they are."""
    named = [(index, printed.columns[index].name) for index in unused]
    sizes = [index for index, name in named if is_population_name(name)]
    counts = [index for index, name in named if index not in sizes and is_events_name(name)]
    rates = reader.figures(column)
    rounding = float(half_unit([figure for figure in rates if figure]))
    for count, size in product(counts, sizes):
        rows = [
            (row, float(rate.value), float(events / people))
            for row, (rate, events, people) in enumerate(
                zip(rates, _plain(reader, count), _plain(reader, size), strict=True)
            )
            if rate and not rate.sign and events and people and rate.value > 10 * rounding
        ]
        for unit in _UNITS if len(rows) > 1 else ():
            off = [
                row
                for row, rate, share in rows
                if abs(rate - unit * share) > rounding + _COUNT_ROUNDING * rate
            ]
            both = printed.names_text([count, size])
            if not off:
                return Statement({unit}, f"the ratio of {both}", True)
            if 3 * len(off) <= len(rows) and not is_adjusted_name(printed.columns[column].name):
                raise InputError(
                    f"on {listed(list(map(printed.place, off)))}, {printed.columns[column].name!r} "
                    f"is not the ratio of {both}, as it is elsewhere; use those with rate= and "
                    f"per=, or ignore them with rename={{{printed.columns[count].name!r}: None}}"
                )
    return None


def _plain(reader: RateReader, column: int) -> list[Fraction | None]:
    """The figures of a column that only serves as a check, and so may hold anything."""
    try:
        return [
            x.value if x and not x.sign and x.value > 0 and "-" not in x.text else None
            for x in reader.figures(column)
        ]
    except InputError:
        return [None] * len(reader.printed.numbers)


def size_columns(
    printed: PrintedTable, reader: RateReader, column: int, unused: list[int]
) -> dict[int, list[Fraction | None]]:
    """The columns that may count each row's people, for one column of rates."""
    if reader.per_columns:
        found = [printed.beside(column, reader.per_columns)]
    else:
        own = printed.columns[column].headings[:-1]
        found = [i for i in unused if is_population_name(printed.columns[i].name)]
        found = [i for i in found if printed.columns[i].headings[:-1] in ([], own)]
    return {index: _plain(reader, index) for index in found}


def check_denominators(
    printed: PrintedTable,
    sizes: dict[int, list[Fraction | None]],
    weights: dict[int, Fraction],
    *,
    is_sample: bool,
) -> Fraction | None:
    """The table's people for each unit of the population's weight, if its denominators agree.

    Those of a sample need not, so only a column that claims to be the population gets a warning.
    """
    faults = []
    for index, own in sizes.items():
        ratios = {
            row: size / weight for row, weight in weights.items() if weight and (size := own[row])
        }
        if not ratios:
            continue
        scale = sorted(ratios.values())[len(ratios) // 2]
        whole = sum(weights[row] * ratio for row, ratio in ratios.items()) / sum(
            map(weights.__getitem__, ratios)
        )
        # Either may be in thousands, and rounded there.
        power = Fraction(1000) ** round(math.log10(whole) / 3)
        is_claimed, are_same = (
            is_population_name(printed.columns[index].name),
            adds_up(power, whole, _OTHER_SOURCE),
        )
        are_shares = (
            any(weight.denominator > 1 for weight in weights.values())
            or sum(weights.values()) <= 200
        )
        scale = power if are_same or not are_shares else scale
        slack = max(scale, Fraction(1)) * 2 * (not are_shares or are_same)
        off = [
            row
            for row, ratio in ratios.items()
            if abs(ratio - scale) * weights[row] > _OTHER_SOURCE * scale * weights[row] + slack
        ]
        if not off:
            return scale
        if not (is_claimed or (are_same and power == 1) or is_sample):
            printed.reading.notes.append(
                f"its denominators in {printed.columns[index].name!r} count other people than the "
                "population does, so its rates were taken to hold for the population."
            )
        elif not is_sample or is_claimed:
            faults.append(
                f"its denominators in {printed.columns[index].name!r} are not the population's: on "
                f"{printed.place(off[0])} it has {amount_text(own[off[0]] or Fraction(0))} people "
                f"where the population has {amount_text(weights[off[0]])}"
                + f", and {counted(len(off) - 1, 'more row')} differ"
                * (len(off) > 1)
                + ". The answers are for the population as given; if the column counts something "
                "else, ignore it with rename=."
            )
    for fault in faults[:1]:
        printed.reading.caution(fault)
    return None
