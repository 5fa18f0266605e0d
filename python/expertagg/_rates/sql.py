"""The row of each rate table that a person falls under, as SQL over the population's columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .._model import sql
from .features import Feature, Value
from .population import Key
from .published import Published


def rate_lookup(published: Published, layers: Sequence[Sequence[int]]) -> sql.SqlLookup:
    features = published.population.features
    keys = [[published.rows[row].keys for row in layer] for layer in layers]
    tests = [
        [sql.all_of([_has_key(features[key.column], key) for key in row]) for row in layer]
        for layer in keys
    ]
    columns = [dict.fromkeys(key.column for row in layer for key in row) for layer in keys]
    for own, layer, names in zip(tests, layers, columns, strict=True):
        if len(published.uncovered(layer)):
            own.append(sql.all_of([_is_familiar(features[name]) for name in names]))
    # A query cannot read a band that is new to it, as `predict` does, so it must not guess.
    banded = {key.column for layer in keys for row in layer for key in row if key.band}
    read = [name for names in columns for name in names]
    readable = sql.column_tests(read, [*features, *published.population.dropped])
    readable += [
        sql.any_of(
            [
                f"LOWER(COALESCE({sql.as_text(name)}, '')) IN ('', 'nan')",
                f"{sql.as_numeral(name)} IS NOT NULL",
                *_is_among(name, [x for x in features[name].values if isinstance(x, str)]),
            ]
        )
        for name in sorted(banded)
    ]

    def choose(expert: int, values: Sequence[str], unknown: str) -> str:
        return sql.case(zip(tests[expert], values, strict=True), unknown)

    return sql.SqlLookup(choose, False, readable)


def _has_key(feature: Feature, key: Key) -> str:
    values = [feature.values[code] for code in key.codes.tolist()]
    if key.band is None:
        return sql.any_of(_is_among(feature.name, [*values, key.text]))
    labels = _is_among(feature.name, [x for x in values if isinstance(x, str)])
    return sql.any_of([_is_within(feature.name, key.band.low, key.band.high), *labels])


def _is_familiar(feature: Feature) -> str:
    low, high = feature.extents
    if not np.isfinite(low).any():
        return sql.any_of(_is_among(feature.name, feature.values))
    labels = _is_among(feature.name, [x for x in feature.values if isinstance(x, str)])
    return sql.any_of([_is_within(feature.name, np.nanmin(low), np.nanmax(high)), *labels])


def _is_within(name: str, low: float, high: float) -> str:
    """An open end is one float short of a round number. SQLite might round it when it reads it."""
    value, tests = sql.as_numeral(name), []
    for end, sign, outward in ((float(low), ">", -math.inf), (float(high), "<", math.inf)):
        beyond = math.nextafter(end, outward)
        if math.isfinite(end):
            is_open = len(repr(beyond)) < len(repr(end))
            tests.append(
                f"{value} {sign}{'=' * (not is_open)} {sql.number(beyond if is_open else end)}"
            )
    return sql.all_of(tests or [f"{value} IS NOT NULL"])


def _is_among(name: str, values: Iterable[Value]) -> list[str]:
    """Tests of which one holds for each of these values, in any case and with any padding."""
    texts: dict[str, None] = {}
    for value in values:
        if isinstance(value, bool):
            texts[str(int(value))] = None  # as SQLite stores it
        elif isinstance(value, int):
            texts[f"{value}.0"] = None
        if value is not None:
            texts[str(value)] = None
    labels = ", ".join(f"LOWER({sql.literal(text)})" for text in texts)
    return [f"LOWER({sql.as_text(name)}) IN ({labels})"] if texts else []
