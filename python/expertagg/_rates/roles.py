"""Which columns of a rate table are its keys, and which hold its rates."""

from __future__ import annotations

from collections.abc import Sequence

from .._base.errors import InputError
from .._base.text import listed
from .._read.words import nearest
from .features import Feature, plain_value
from .figures import has_digits
from .layout import PrintedTable, feature_named
from .matching import Matcher
from .population import Key, Population

Across = dict[int, tuple[Key, ...]]  # by column of rates: the keys that its headings add


class ColumnRoles:
    def __init__(
        self, printed: PrintedTable, rate: object, taken: list[int], features: Sequence[str]
    ) -> None:
        """`taken` are the columns of margins and denominators."""
        self._printed = printed
        self._chosen = [] if rate is None else printed.named(rate, "rate=")
        self.keys: dict[str, int] = {}
        self.unused: list[int] = []
        for place in range(len(printed.columns)):
            feature = self._feature_of(place, features)
            if place in taken or place in self._chosen:
                continue
            if feature is None or feature in self.keys:
                self.unused.append(place)
            else:
                self.keys[feature] = place
        if not self.keys and len(printed.places) > 1:
            first = printed.columns[0].name
            raise InputError(
                f"none of its columns ({printed.names_text()}) is in the population, which has "
                f"{listed(list(map(repr, features)), 12)}; rename {first!r}, perhaps to "
                f"{nearest(first, features)!r}, or name a file's header lines with header="
            )

    def _feature_of(self, place: int, features: Sequence[str]) -> str | None:
        """By its last heading, or by a first that spans nothing else, as "Age" over "years"."""
        columns = self._printed.columns
        own = columns[place].headings
        is_alone = sum(column.headings[:1] == own[:1] for column in columns) == 1
        named = (feature_named(heading, features) for heading in own[-1:] + own[:is_alone])
        return next(filter(None, named), None)

    def rate_columns(self, population: Population) -> Across:
        printed = self._printed
        figured = [c for c in self.unused if any(map(has_digits, printed.columns[c].cells))]
        columns = self._chosen or figured or self.unused
        if not columns:
            raise InputError(
                f"it has no column of rates, since the population has {printed.names_text()} too; "
                "name that column with rate="
            )
        across = self._across(columns, population)
        if len(self._chosen) == 1 and figured:
            # One column of a cross table holds only the people under its own headings.
            across = self._across([*columns, *figured], population)
        if len({tuple(key[:2] for key in across[column]) for column in columns}) < len(columns):
            raise InputError(
                f"any of {printed.names_text(columns)} could hold the rates; name one with rate=, "
                "others with margin= or per=, or a file's header lines with header=. If they are "
                "for different people, head them with the population's labels"
            )
        self.unused = [c for c in self.unused if c not in columns and not across.get(c)]
        labels = [
            c for c in self.unused if c not in figured and _is_filled(printed.columns[c].cells)
        ]
        if labels:
            printed.notes.append(
                f"not in the population, so not used: {printed.names_text(labels)}."
            )
        return {column: across[column] for column in columns}

    def _across(self, columns: list[int], population: Population) -> Across:
        """Each level of headings may hold a feature's labels, as "Men" and "Women" are of sex."""
        headings = [self._printed.columns[column].headings or ["?"] for column in columns]
        across: Across = dict.fromkeys(columns, ())
        free = [feature for name, feature in population.features.items() if name not in self.keys]
        for depth in range(max(map(len, headings)), 0, -1):
            labels = [own[-min(depth, len(own))] for own in headings]
            fits = [(feature, keys) for feature in free if (keys := _keys_of(feature, labels))]
            if len(fits) == 1:
                free.remove(fits[0][0])
                for column, key in zip(columns, fits[0][1], strict=True):
                    across[column] += (key,) if key else ()
        return across


def _keys_of(feature: Feature, labels: list[str]) -> list[Key | None]:
    """Empty unless these are several labels of the feature."""
    try:
        keys = list(map(Matcher(feature, labels, "the header").key, labels))
    except InputError:
        return []
    is_sound = len(set(labels)) > 1 and any(keys) and all(k is None or len(k.codes) for k in keys)
    return keys if is_sound else []


def _is_filled(cells: Sequence[object]) -> bool:
    return any(plain_value(cell) is not None for cell in cells)
