"""The people whom the tables are about: each distinct row is a state, with its weight."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.text import counted, listed
from .._base.types import Codes, Flags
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
from .._read.words import adds_up, plain_name, total_in
from .bands import Band
from .features import Feature, read_feature, value_label

# A population with more rows is counted in its own engine, and loses the columns that no table uses
# and that have more values than this: ids or measurements, which would make each row a state.
_FETCHED_ROWS = 100_000
_MOST_SPARE_VALUES = 5_000
MANY_VALUES = "Left out of the population for their many values:"
# A label is taken for a possible total if the others add up to it this nearly, and to this many.
_TOTAL_ROUNDING, _LEAST_TOTAL = 1e-3, 100
_COUNT_NAME = re.compile(
    r"n|wt|wgt|pop|size|(?:.* )?(?:count|people|persons?|population|weight|share|total|freq"
    r"|frequency|number|adults|citizens|residents)s?(?: .*)?"
)


class Key(NamedTuple):
    """A label of one column, with the values that it picks out."""

    column: str
    text: str
    codes: Codes
    band: Band | None = None


def keys_text(keys: Iterable[Key]) -> str:
    """As in "age 40-44, sex female"."""
    return ", ".join(f"{key.column} {key.text}" for key in keys) or "everyone"


@dataclass(frozen=True, eq=False)
class Population:
    features: dict[str, Feature]  # with a code for each state
    weights: list[int | Fraction]

    @property
    def states(self) -> int:
        return len(self.weights)

    @cached_property
    def is_positive(self) -> Flags:
        return np.array([weight > 0 for weight in self.weights], dtype=bool)

    def members(self, keys: Sequence[Key]) -> Codes:
        """The states that have all these keys, increasing."""
        if not keys:
            return np.arange(self.states)
        first, *others = sorted(keys, key=lambda key: self.features[key.column].count(key.codes))
        states = self.features[first.column].rows(first.codes)
        for key in others:
            codes = self.features[key.column].codes[states]
            states = states[
                codes == key.codes[0] if len(key.codes) == 1 else np.isin(codes, key.codes)
            ]
        return states

    def weight_of(self, states: Codes) -> Fraction:
        return Fraction(sum(map(self.weights.__getitem__, states.tolist())))

    def state_text(self, state: int) -> str:
        values = ((f.name, f.values[f.codes[state]]) for f in self.features.values())
        return ", ".join(f"{name} {value_label(value)}" for name, value in values) or "everyone"


def read_population(
    table: Table, weights: str | None, used: set[str], notes: list[str]
) -> Population:
    """`used` names the columns that some table has. States keep the order of a small table."""
    names = [n for n in table.names if n != weights and not is_row_number_name(n)]
    if not names:
        raise InputError("it has no column but its weights")
    notes += table.notes
    columns = table.head([*names, *filter(None, [weights])], _FETCHED_ROWS + 1)
    rows = len(columns[names[0]].codes)
    if not rows:
        raise InputError("it has no rows")
    amounts: NDArray[Any] = np.ones(rows, dtype=np.int64)
    if rows > _FETCHED_ROWS:
        many = [n for n in names if len(np.unique(columns[n].codes)) > _MOST_SPARE_VALUES]
        if spare := [name for name in many if name not in used]:
            notes.append(f"{MANY_VALUES} {listed(list(map(repr, spare)), len(spare))}.")
        names = [name for name in names if name not in spare] or names[:1]
        columns, amounts, _ = count_rows(table, names, weights)
    elif weights is not None:
        amounts = read_counts(columns[weights])[0][columns[weights].codes]

    features = [read_feature(name, columns[name]) for name in names]
    for feature in features:
        if feature.name in used and feature.values[-1] is None:
            place = columns[feature.name].place(int(feature.codes.argmax()))
            raise InputError(
                f"{place if rows <= _FETCHED_ROWS else f'column {feature.name!r}'}"
                " has no value, so the tables cannot place those people; drop or fill such rows"
            )
    if weights is None:
        _check_not_counts(features, used, notes)
    else:
        kept = _without_totals(features, notes)
        features, amounts = [_select(feature, kept) for feature in features], amounts[kept]
    first, state_of = distinct_rows([feature.codes for feature in features])
    order = np.argsort(first) if rows <= _FETCHED_ROWS else np.arange(len(first))
    totals = exact_sums(add_by(state_of, amounts))[order]
    if not totals.any():
        raise InputError(f"the weights in column {weights!r} are all zero")
    population = Population({f.name: _select(f, first[order]) for f in features}, totals.tolist())
    if weights is not None:
        _check_counted_once(population, notes)
    return population


def _select(feature: Feature, rows: Codes) -> Feature:
    used, codes = np.unique(feature.codes[rows], return_inverse=True)
    return replace(feature, values=[feature.values[code] for code in used], codes=codes)


def _without_totals(features: list[Feature], notes: list[str]) -> Codes:
    """A row of totals would count its people twice."""
    is_total_row = np.zeros(len(features[0].codes), dtype=bool)
    for feature in features:
        totals = [bool(total_in(x, feature.name)) for x in feature.values]
        if not all(totals):
            is_total_row |= np.array(totals)[feature.codes]
    if is_total_row.all():
        raise InputError(
            "every row is a total over some column; it needs a count for each "
            "combination of the columns"
        )
    if count := int(is_total_row.sum()):
        notes.append(f"Left out of the population as totals: {counted(count, 'row')}.")
    return np.flatnonzero(~is_total_row)


def _check_counted_once(population: Population, notes: list[str]) -> None:
    """Published counts nest their rows, as "85+" is in "65+", and name totals in many ways."""
    features = list(population.features.values())
    states = np.flatnonzero(population.is_positive)
    weights = as_floats(np.array(population.weights, dtype=object))
    for feature in features:
        sums = np.bincount(feature.codes, weights)
        code, rest = int(sums.argmax()), sums.sum() - sums.max()
        is_label = isinstance(feature.values[code], str) and np.count_nonzero(sums) > 2
        if is_label and rest > _LEAST_TOTAL and adds_up(sums[code], rest, _TOTAL_ROUNDING):
            notes.append(
                f"The population's {feature.name} {feature.values[code]!r} has as many people as "
                "all the others; if it is their total, call it 'Total'."
            )
        if not feature.has_bands:
            continue
        others = [other.codes[states] for other in features if other is not feature]
        block = distinct_rows(others)[1] if others else np.zeros(len(states), dtype=np.int64)
        low, high = (ends[feature.codes[states]] for ends in feature.extents)
        order = np.lexsort((low, block))
        first, second = order[:-1], order[1:]
        for place in np.flatnonzero((block[first] == block[second]) & (low[second] <= high[first]))[
            :1
        ]:
            one, other = (feature.values[feature.codes[states[x[place]]]] for x in (first, second))
            raise InputError(
                f"its {feature.name} bands {one!r} and {other!r} overlap, so some people would "
                "count twice; keep only bands that do not"
            )


def _check_not_counts(features: list[Feature], used: set[str], notes: list[str]) -> None:
    """Taking a table of counts for a list of people would give every group the same weight."""
    spare = [f for f in features if f.name not in used and (f.extents[0] >= 0).all()]
    spare = [feature for feature in spare if not feature.has_bands]
    named = [feature for feature in spare if _COUNT_NAME.fullmatch(plain_name(feature.name))]
    labels = [feature.codes for feature in features if feature not in spare]
    rows = len(features[0].codes)
    is_one_per_group = not labels or len(distinct_rows(labels)[0]) == rows
    has_measure = any(float in map(type, f.values) for f in features if f.name in used)
    for feature in named or spare:
        advice = (
            f"if column {feature.name!r} says how many people each row stands for, name it with"
        )
        if is_one_per_group and rows > 1 and not has_measure and (named or len(spare) == 1):
            raise InputError(f"it has one row for each group: {advice} weights=; if not, drop it")
        if named or is_one_per_group:
            notes.append(f"Each row of the population counts once; {advice} weights=.")
        return


def key_records(keys: tuple[Key, ...]) -> list[dict[str, Any]]:
    """An open end of a band is None."""
    return [
        {
            "column": key.column,
            "text": key.text,
            "codes": key.codes.tolist(),
            "band": key.band
            and [
                *(None if math.isinf(end) else end for end in key.band[:2]),
                key.band.counts_whole,
            ],
        }
        for key in keys
    ]


def restore_keys(records: list[dict[str, Any]]) -> tuple[Key, ...]:
    return tuple(
        Key(key["column"], key["text"], np.array(key["codes"], np.int64), _band(key["band"]))
        for key in records
    )


def _band(record: Any) -> Band | None:
    if record is None:
        return None
    low, high, counts_whole = record
    return Band(-math.inf if low is None else low, math.inf if high is None else high, counts_whole)
