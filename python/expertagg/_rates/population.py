"""The people whom the tables are about: each distinct row is a state, with its weight."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Codes, Flags
from .._read.table import distinct_rows
from .bands import Band
from .features import Feature, value_label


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
    dropped: Sequence[str] = ()  # the columns that were left out for their many values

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

    def is_determined(self, name: str, others: Iterable[str]) -> bool:
        """Whether people who are alike in the other columns are alike in this one too."""
        codes = [self.features[other].codes for other in others] or [
            np.zeros(self.states, np.int64)
        ]
        return len(distinct_rows(codes)[0]) == len(
            distinct_rows([*codes, self.features[name].codes])[0]
        )

    def state_text(self, state: int) -> str:
        values = ((f.name, f.values[f.codes[state]]) for f in self.features.values())
        return ", ".join(f"{name} {value_label(value)}" for name, value in values) or "everyone"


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


def each_value(feature: Feature) -> list[Key]:
    return [
        Key(feature.name, value_label(x), np.array([code])) for code, x in enumerate(feature.values)
    ]
