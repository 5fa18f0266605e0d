"""From the labels of a table, or of a question, to the population's values."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .._base.errors import InputError
from .._base.text import listed
from .._read.words import is_unstated, nearest, total_in, without_footnote
from .bands import Band, Neighbours, PrintedBand, check_units, read_bands, settle
from .features import Feature, value_label
from .population import Key, Population, keys_text

_SEARCHED_LABELS = 20_000  # for the nearest one


class UnknownLabelError(InputError):
    """A label picks out none of the population's values."""


class Matcher:
    """Reads the labels of one column together, since a band's neighbours tell where it ends."""

    def __init__(
        self,
        feature: Feature,
        labels: Iterable[str],
        where: str,
        context: Iterable[str] = (),
        mark: str | None = None,
    ) -> None:
        """`context` holds other bands of this feature, for what the labels leave open."""
        self._feature, self._labels = feature, list(dict.fromkeys(labels))
        self._bands = read_bands(self._labels, feature.name, mark or feature.mark)
        self._greatest = float(np.nanmax([-math.inf, *feature.extents[1]]))
        if self._holds_numbers() and self._greatest <= 1:
            self._bands = {label: _as_share(band) for label, band in self._bands.items()}
        own = list(self._bands.values())
        if not all(map(feature.spelled, self._bands)):
            check_units([*own, *feature.bands.values()], f"{where}, with the population's,")
        self._own = Neighbours(own)
        others = [
            *feature.bands.values(),
            *read_bands(context, feature.name, feature.mark).values(),
        ]
        self._others = Neighbours(others)
        self._keys: dict[str, Key | None] = {}

    def key(self, label: str) -> Key | None:
        """None for a label that means everyone. A band that holds nobody has no codes."""
        if label not in self._keys:
            self._keys[label] = self._match(label)
        return self._keys[label]

    def _match(self, label: str) -> Key | None:
        feature, printed = self._feature, self._bands.get(label)
        spelled = feature.spelled(label)
        if not spelled and (not label or total_in(label, feature.name)):
            return None
        band = None
        # Codes such as "1.1" and "1.10" are labels, although they spell the same number.
        if printed is not None and not (
            spelled and printed.end == "only" and not feature.has_bands
        ):
            band = settle(printed, self._own, self._others, self._greatest)
        text = value_label(feature.values[spelled[0]]) if spelled else without_footnote(label)
        key = key_on(feature, text, band)
        if band is not None and band.low < band.high and not spelled:
            self._check_all_are_bands(label)
        is_empty_band = band is not None and band.low < band.high and self._holds_numbers()
        if not (len(key.codes) or is_empty_band or (band and feature.within(band)[1].any())):
            raise UnknownLabelError(self._unknown(label))
        return key

    def _check_all_are_bands(self, label: str) -> None:
        """A band would pass over, in silence, a label such as "Infant" that belongs in it."""
        feature = self._feature
        named = {code for other in self._labels for code in feature.spelled(other)}
        for code in np.flatnonzero(np.isnan(feature.extents[0])).tolist():
            value = feature.values[code]
            if code not in named and value is not None and not is_unstated(str(value)):
                raise InputError(
                    f"the population's {feature.name} {value!r} is not understood as a band, so "
                    f"nobody can tell whether {label!r} holds it; write it as a band such as "
                    "'18-24', or as 'unknown'"
                )

    def _holds_numbers(self) -> bool:
        return math.isfinite(self._greatest) and not self._feature.has_bands

    def _unknown(self, label: str) -> str:
        feature = self._feature
        if label not in self._bands and not np.isnan(feature.extents[0]).any():
            return (
                f"{label!r} is not understood as a band of the population's column "
                f"{feature.name!r}; write it as '18-24', 'under 30' or '65+', or as 'Total'"
            )
        labels = list(map(value_label, feature.values[:_SEARCHED_LABELS]))
        taken = {code for other in self._labels for code in feature.spelled(other)}
        spare = [text for code, text in enumerate(labels) if code not in taken]
        message = f"{label!r} is not in the population's column {feature.name!r}"
        message += f"; the nearest label there is {nearest(label, spare or labels)!r}"
        if taken and spare:
            message += f", and only the population has {listed(list(map(repr, spare)))}"
        elif not spare:
            message += ". If it stands for everyone, write 'Total'"
        return message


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
