"""The ranges that `suppressed=` gives to rows whose rate is withheld, or which are left out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.text import number_text
from .._read.numbers import to_fraction
from .features import Feature, value_label
from .names import is_time_name
from .population import Key, Population, keys_text
from .ranges import RateRange, rate_range
from .rate_table import as_list


def read_suppressed(given: Any) -> tuple[Fraction, Fraction] | None:
    if given is None:
        return None
    ends = [to_fraction(end, "suppressed=") for end in as_list(given)]
    if len(ends) != 2 or not 0 <= ends[0] <= ends[1]:
        raise InputError("suppressed= takes the least and the most events, such as (0, 9)")
    return ends[0], ends[1]


def withheld_range(events: tuple[Fraction, Fraction], people: Fraction) -> RateRange:
    text = f"{number_text(events[0])} to {number_text(events[1])} events (suppressed)"
    return rate_range(
        text, (events[0], (events[0] + min(events[1], people)) / 2, events[1]), people
    )


def check_weights_are_counts(population: Population) -> None:
    if not all(isinstance(x, int) for x in population.weights) and sum(population.weights) <= 101:
        raise InputError(
            "suppressed= counts events, so it needs a population of counts, or denominators in per="
        )


def omitted_rows(
    population: Population, listed_rows: list[tuple[Key, ...]], scope: Sequence[Key]
) -> Iterator[tuple[tuple[Key, ...], bool]]:
    """The combinations of labels that a table leaves out, and whether each is surely one row.

    Numbers and bands that no row mentions may have been one wider row. Years that no row mentions
    were not asked for, which is not the same as being withheld.
    """
    kinds = {frozenset(key.column for key in keys) for keys in listed_rows}
    for kind in sorted(
        (x for x in kinds if x and not any(x < other for other in kinds)), key=sorted
    ):
        own = [keys for keys in listed_rows if {key.column for key in keys} == kind]
        is_left = np.zeros(population.states, dtype=bool)
        is_left[population.members(scope)] = True
        for keys in own:
            is_left[population.members(keys)] = False
        choices = [_finest_keys(population.features[key.column], own) for key in own[0]]
        seen = set()
        for state in np.flatnonzero(is_left & population.is_positive).tolist():
            found = [by_code[feature.codes[state]] for feature, by_code in choices]
            keys = tuple(key for key, _ in found)
            is_asked = all(is_listed or not is_time_name(key.column) for key, is_listed in found)
            if is_asked and (name := keys_text(keys)) not in seen:
                seen.add(name)
                is_whole = all(
                    is_listed or np.isnan(feature.extents[0][key.codes[0]]) or feature.holds_ids
                    for (key, is_listed), (feature, _) in zip(found, choices, strict=True)
                )
                members = population.members([*keys, *scope])
                if (is_left | ~population.is_positive)[members].all():
                    yield keys, is_whole


def _finest_keys(
    feature: Feature, rows: list[tuple[Key, ...]]
) -> tuple[Feature, list[tuple[Key, bool]]]:
    """For each value, the narrowest of the table's labels that holds it, or else itself."""
    found = [
        (Key(feature.name, value_label(x), np.array([code])), False)
        for code, x in enumerate(feature.values)
    ]
    keys = {key.text: key for own in rows for key in own if key.column == feature.name}
    for key in sorted(keys.values(), key=lambda key: -len(key.codes)):
        for code in key.codes:
            found[code] = key, True
    return feature, found
