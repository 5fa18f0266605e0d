"""From the labels of a table, or of a question, to the population's values.

A label that the population spells alike is that label. Only the others are tried as totals, numbers
or bands.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from .._base.errors import InputError
from .._base.text import listed
from .._read.words import is_unstated, label_key, nearest, total_in, without_footnote
from .bands import (
    DAYS_IN,
    PERIOD,
    Band,
    Neighbours,
    PrintedBand,
    check_units,
    in_unit,
    read_bands,
    settle,
)
from .features import Feature, value_label
from .names import is_age_name
from .population import Key, Population, keys_text

Aliases: TypeAlias = Mapping[str, Sequence[str]]  # from a `label_key` to the population's labels

_SEARCHED_LABELS = 20_000  # for the nearest one


class UnknownLabelError(InputError):
    """A label picks out none of the population's values."""


class Matcher:
    """Reads the labels of one column together, since a band's neighbours tell where it ends."""

    def __init__(
        self,
        feature: Feature,
        labels: Iterable[str],
        *,
        context: Iterable[str] | None = None,
        mark: str | None = None,
        aliases: Aliases | None = None,
    ) -> None:
        """A question has a `context`: the tables' bands, for what its own labels leave open."""
        self._feature, self._aliases, self._keys = feature, aliases or {}, dict[str, Key | None]()
        self._labels = list(dict.fromkeys(x for label in labels for x in self._meanings(label)))
        self._taken = {code for label in self._labels for code in feature.spelled(label)}
        self._greatest = float(np.nanmax([-math.inf, *feature.extents[1]]))
        self._is_question = context is not None
        bands = read_bands(self._labels, feature.name, mark or feature.mark)
        self._bands = {x: band for x, band in bands.items() if self._may_be_band(x, band)}
        self.unit = self._unit()  # in which the population's numbers were taken to be
        self._bands = in_unit(self._bands, self.unit)
        if self._holds_numbers() and self._greatest <= 1:
            self._bands = {label: _as_share(band) for label, band in self._bands.items()}
        own = list(self._bands.values())
        if not all(map(feature.spelled, self._bands)):
            check_units(
                [*own, *feature.bands.values()], f"column {feature.name!r}, with the population's,"
            )
        self._own = Neighbours(own)
        others = in_unit(read_bands(context or (), feature.name, feature.mark), self.unit)
        self._others = Neighbours([*feature.bands.values(), *others.values()])

    def key(self, label: str) -> Key | None:
        """None for a label that means everyone. A band that holds nobody has no codes."""
        if label not in self._keys:
            keys = list(map(self._match, self._meanings(label)))
            self._keys[label] = keys[0] if len(keys) == 1 else self._union(label, keys)
        return self._keys[label]

    def knows(self, label: str) -> bool:
        try:
            self.key(label)
        except UnknownLabelError:
            return False
        return True

    def _meanings(self, label: str) -> Sequence[str]:
        return self._aliases.get(label_key(label), [label]) if self._aliases else [label]

    def _union(self, label: str, keys: list[Key | None]) -> Key | None:
        parts = [key for key in keys if key is not None]
        if len(parts) < len(keys):
            return None
        for key in parts:
            if key.band and self._feature.within(key.band)[1].any():
                raise InputError(
                    f"labels= gives {key.text!r}, which divides a band of the population"
                )
        return Key(
            self._feature.name, label, np.unique(np.concatenate([key.codes for key in parts]))
        )

    def _may_be_band(self, label: str, band: PrintedBand) -> bool:
        """Among ids, "1-2" is one more. A question may still ask for a range of numbered ones."""
        if not self._feature.holds_ids or band.end == "only":
            return True
        return not self._feature.spelled(label) and (self._is_question or not band.is_bare)

    def _unit(self) -> str:
        """Ages that are plain numbers could be in years or in the unit of the bands."""
        feature = self._feature
        units = {band.unit for band in self._bands.values()}
        own = next(iter(units & DAYS_IN.keys()), "")
        if feature.unit or not own or own == "year" or not is_age_name(feature.name):
            return feature.unit or own
        ends = [end for band in self._bands.values() for end in (band.low, band.high + band.step)]
        top = float(max((end for end in ends if end.is_finite()), default=0))
        finite = [x for ends in feature.extents for x in ends[np.isfinite(ends)]]
        greatest = max(finite, default=0) + 1
        if all(map(feature.spelled, self._bands)):
            return own
        if "" in units or greatest * float(DAYS_IN["year"] / DAYS_IN[own]) <= top:
            return "year"
        if greatest <= top + 1:
            return own
        raise InputError(
            f"its bands of {feature.name!r} are in {own}s, but the population's numbers go up to "
            f"{greatest - 1:g} and may be years; call its column 'age_years' or 'age_{own}s', and "
            "match the table to it with rename="
        )

    def _match(self, label: str) -> Key | None:
        feature, printed = self._feature, self._bands.get(label)
        spelled = feature.spelled(label)
        if not spelled and (
            not label or total_in(label, feature.name) or label_key(label) in feature.totals
        ):
            return None
        band = None
        # A plain number stands for a band only among bands, as "0" does before "1-4".
        is_plain = printed is not None and printed.end == "only" and not feature.has_bands
        if printed is not None and not (
            is_plain
            and spelled
            and (feature.holds_ids or isinstance(feature.values[spelled[0]], str))
        ):
            band = settle(printed, self._own, self._others, self._greatest)
        text = value_label(feature.values[spelled[0]]) if spelled else without_footnote(label)
        key = key_on(feature, text, band)
        is_wide = band is not None and band.low < band.high
        if (
            is_plain
            and not spelled
            and not is_wide
            and not self._taken.isdisjoint(key.codes.tolist())
        ):
            raise UnknownLabelError(self._unknown(label))  # as 7 is, beside the population's 007
        if band is not None and printed is not None and is_wide and not spelled:
            self._check_all_are_bands(label)
            self._check_whole_units(label, printed, key)
        divides = band is not None and feature.within(band)[1].any()
        if not (len(key.codes) or (is_wide and self._holds_numbers()) or divides):
            raise UnknownLabelError(self._unknown(label))
        return key

    def _check_all_are_bands(self, label: str) -> None:
        """A band would pass over, in silence, a label such as "Infant" that belongs in it."""
        feature = self._feature
        for code in np.flatnonzero(np.isnan(feature.extents[0])).tolist():
            value = feature.values[code]
            if code not in self._taken and value is not None and not is_unstated(str(value)):
                raise InputError(
                    f"the population's {feature.name} {value!r} is not understood as a band, so "
                    f"nobody can tell whether {label!r} holds it; write it as a band such as "
                    "'18-24', or as 'unknown'"
                )

    def _check_whole_units(self, label: str, printed: PrintedBand, key: Key) -> None:
        """The population must have every year of a period, and a band cannot take half an age."""
        feature, (low, high) = self._feature, self._feature.extents
        if printed.unit == PERIOD and len(key.codes) and not self._is_question:
            for year in range(int(printed.low), int(printed.high)):
                if not ((low <= year) & (year <= high)).any():
                    raise InputError(
                        f"the period {label!r} includes {year}, which the population's "
                        f"{feature.name!r} lacks; add that year, or choose rows with where="
                    )
        whole = [value for value in feature.values if type(value) is int]
        if self.unit and not any(type(value) is float for value in feature.values):
            for end in (x for x in (printed.low, printed.high) if x.is_finite() and x % 1):
                if int(end) in whole:
                    raise InputError(
                        f"{label!r} holds only some of those whose {feature.name} is {int(end)} in "
                        f"whole {self.unit}s; give the population in finer units, or leave the "
                        "row out with labels="
                    )

    def _holds_numbers(self) -> bool:
        return math.isfinite(self._greatest) and not self._feature.has_bands

    def _unknown(self, label: str) -> str:
        feature = self._feature
        remedy = (
            ""
            if self._is_question
            else "; labels= can match it or leave it out, and where= chooses rows"
        )
        is_scale = not (feature.holds_ids or np.isnan(feature.extents[0]).any())
        if label not in self._bands and is_scale:
            return (
                f"{label!r} is not understood as a band of the population's column "
                f"{feature.name!r}; write it as '18-24', 'under 30' or '65+', or as 'Total'{remedy}"
            )
        labels = list(map(value_label, feature.values[:_SEARCHED_LABELS]))
        spare = [text for code, text in enumerate(labels) if code not in self._taken]
        message = f"{label!r} is not in the population's column {feature.name!r}"
        message += f"; the nearest label there is {nearest(label, spare or labels)!r}"
        if self._taken and spare:
            message += f", and only the population has {listed(list(map(repr, spare)))}"
        elif not spare:
            message += ". If it stands for everyone, write 'Total'"
        return message + remedy


def _as_share(band: PrintedBand) -> PrintedBand:
    """A population's 15% is read as 0.15."""
    if not band.unit.startswith("%"):
        return band
    return band._replace(low=band.low / 100, high=band.high / 100, step=band.step / 100)


def key_on(feature: Feature, text: str, band: Band | None) -> Key:
    """The values that are this label, or lie in its band."""
    codes = np.array(feature.spelled(text), dtype=np.int64)
    if band is not None:
        codes = np.union1d(codes, np.flatnonzero(feature.within(band)[0]))
    return Key(feature.name, text, codes, band)


def check_undivided(population: Population, keys: Sequence[Key], whose: str) -> None:
    """Refuse keys that take only some of the people in a band, since nobody knows which."""
    for key in keys:
        feature = population.features[key.column]
        if key.band is None or not feature.has_bands:
            continue
        codes = np.setdiff1d(np.flatnonzero(feature.within(key.band)[1]), key.codes)
        others = [other for other in keys if other is not key]
        states = population.members([key._replace(codes=codes), *others]) if len(codes) else codes
        for state in states[population.is_positive[states]][:1]:
            raise InputError(
                f"{keys_text([key])!r} divides {whose} band "
                f"{feature.values[feature.codes[state]]!r}; give finer bands or exact numbers for "
                f"{key.column!r}"
            )


def key_for_new_people(key: Key, known: Feature, new: Feature) -> Key:
    """A row's key on other people's values, which need not be those of the population."""
    own = key_on(new, key.text, key.band)
    if key.band is not None or len(key.codes) < 2:
        return own
    codes = [code for old in key.codes for code in new.spelled(value_label(known.values[old]))]
    return own._replace(codes=np.union1d(own.codes, np.array(codes, np.int64)))
