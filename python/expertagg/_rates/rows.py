"""The rows of one rate table, each as a set of people with a range for their rate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from .._input.errors import InputError
from .._input.text import counted, listed
from .._population.features import plain_value
from .._population.labels import is_total, nearest
from .._population.matching import Matcher, UnknownLabelError, check_undivided
from .._population.population import Key, Population, keys_text
from .figures import has_digits
from .layout import PrintedTable, feature_named
from .ranges import RateRange, RateReader
from .rate_table import RateTable


class PublishedRow(NamedTuple):
    """Among the people with these keys, the rate is from `low` to `high`."""

    table: str
    keys: tuple[Key, ...]
    printed: str
    low: Fraction
    rate: Fraction
    high: Fraction

    def __str__(self) -> str:
        return f"{self.table}: {keys_text(self.keys)}"


class TableReading:
    """Settles which column is which, and then gives the rows."""

    def __init__(self, source: RateTable, printed: PrintedTable, features: Sequence[str]) -> None:
        self.printed, self.reader = printed, RateReader(source, printed)
        self._rate = None if source.rate is None else printed.column(source.rate, "rate=")
        taken = {self._rate, self.reader.per_column, self.reader.margin_column}
        self.key_columns: dict[str, int] = {}
        self._others: list[int] = []
        for place, column in enumerate(printed.columns):
            feature = feature_named(column.headings[-1], features) if column.headings else None
            feature = feature or next(
                (h for h in column.headings[:1] if self._is_only(h, features)), None
            )
            if place in taken:
                continue
            if feature is None or feature in self.key_columns:
                self._others.append(place)
            else:
                self.key_columns[feature_named(feature, features) or feature] = place
        if not self.key_columns and len(printed.places) > 1:
            raise InputError(self._no_keys(features))

    def _is_only(self, heading: str, features: Sequence[str]) -> bool:
        """Whether a top heading names a feature over one column, as in "Age" over "years"."""
        columns = [column for column in self.printed.columns if column.headings[:1] == [heading]]
        return len(columns) == 1 and feature_named(heading, features) is not None

    def _no_keys(self, features: Sequence[str]) -> str:
        first = self.printed.columns[0].name
        return (
            f"none of its columns ({self.printed.names_text()}) is in the population, which has "
            f"{listed(list(map(repr, features)), 12)}; rename {first!r}, perhaps to "
            f"{nearest(first, features)!r}, or name a file's header lines with header="
        )

    def labels(self) -> dict[str, list[str]]:
        """By key column. An empty label means everyone."""
        texts = {
            name: [
                "" if x is None else str(x)
                for x in map(plain_value, self.printed.columns[place].cells)
            ]
            for name, place in self.key_columns.items()
        }
        names = list(texts)
        for depth, name in enumerate(names[:-1]):
            filled = _filled_down([texts[other] for other in names], depth)
            if filled != texts[name]:
                self.printed.notes.append(f"an empty {name!r} was read as the label above it.")
                texts[name] = filled
        return texts

    def rows(self, name: str, population: Population) -> list[PublishedRow]:
        labels, notes = self.labels(), self.printed.notes
        matchers = {
            column: Matcher(population.features[column], own, f"column {column!r}")
            for column, own in labels.items()
        }
        rows: dict[tuple[tuple[str, str], ...], tuple[str, PublishedRow]] = {}
        suppressed, empty = 0, []
        for column, heading_key in self._rate_columns(population):
            ranges = self.reader.ranges(column)
            for row, keys in self._keys(labels, matchers, ranges):
                keys += heading_key
                place, own = self.printed.places[row], ranges[row]
                if own is None:
                    suppressed += 1
                    continue
                try:
                    check_undivided(population, keys, "the population's")
                except InputError as error:
                    raise InputError(f"on {place}, {error}") from None
                if not population.is_positive[population.members(keys)].any():
                    empty.append(keys_text(keys))
                    continue
                new = PublishedRow(name, keys, *own)
                first = rows.setdefault(tuple(key[:2] for key in keys), (place, new))
                if (first[1].low, first[1].high) != (new.low, new.high):
                    raise InputError(self._repeated(first[0], place, keys))
        if suppressed:
            notes.append(f"{counted(suppressed, 'suppressed rate')}, which can be anything.")
        if empty:
            notes.append(f"left out, since nobody in the population has them: {listed(empty)}.")
        return [row for _, row in rows.values()]

    def _keys(
        self,
        labels: dict[str, list[str]],
        matchers: dict[str, Matcher],
        ranges: list[RateRange | None],
    ) -> Iterator[tuple[int, tuple[Key, ...]]]:
        last = max((row for row, own in enumerate(ranges) if own is not None), default=-1)
        for row, place in enumerate(self.printed.places):
            if all(plain_value(column.cells[row]) is None for column in self.printed.columns):
                continue
            try:
                keys = [matcher.key(labels[column][row]) for column, matcher in matchers.items()]
            except UnknownLabelError as error:
                if row > last >= 0:
                    self.printed.notes.append(f"the remark on {place} was left out.")
                    continue
                raise InputError(f"on {place}, {error}") from None
            yield row, tuple(key for key in keys if key is not None)

    def _rate_columns(self, population: Population) -> list[tuple[int, tuple[Key, ...]]]:
        """Each column of rates, with the key that its heading adds in a cross table."""
        printed, chosen = self.printed, self._rate
        candidates = sorted({*self._others, *([] if chosen is None else [chosen])})
        figured = [c for c in candidates if any(map(has_digits, printed.columns[c].cells))]
        across = self._keys_across(figured, population) if len(figured) > 1 else {}
        if across and (chosen in across or (chosen is None and self._has_plain_options())):
            columns = list(across) if chosen is None else [chosen]
        elif chosen is not None or len(candidates) == 1 or len(figured) == 1:
            columns, across = [(figured or candidates)[0] if chosen is None else chosen], {}
        elif not candidates:
            raise InputError(
                f"it has no column of rates, since the population has "
                f"{printed.names_text()} too; name that column with rate="
            )
        else:
            raise InputError(
                f"any of {printed.names_text(figured or candidates)} could hold the rates; name "
                "one with rate=, others with margin= or per=, or a file's header lines with header="
            )
        self._others = [c for c in candidates if c not in columns and c not in across]
        if unused := [c for c in self._others if c not in figured or chosen is None]:
            printed.notes.append(
                f"not in the population, so not used: {printed.names_text(unused)}."
            )
        return [(column, across.get(column, ())) for column in columns]

    def _has_plain_options(self) -> bool:
        return self.reader.per_column is None and self.reader.margin_column is None

    def _keys_across(
        self, columns: list[int], population: Population
    ) -> dict[int, tuple[Key, ...]]:
        """Where the headings are labels of one more feature, as "Men" and "Women" are of sex."""
        headings = [self.printed.columns[column].headings for column in columns]
        found: list[dict[int, tuple[Key, ...]]] = []
        for name, feature in population.features.items():
            for depth in range(1, max(map(len, headings)) + 1):
                labels = [own[-min(depth, len(own))] if own else "?" for own in headings]
                if name in self.key_columns or len(set(labels)) < 2:
                    continue
                try:
                    keys = list(map(Matcher(feature, labels, "the header").key, labels))
                except InputError:
                    continue
                is_split = len(set(labels)) == len(labels) or self._rate is not None
                if is_split and all(key is None or len(key.codes) for key in keys) and any(keys):
                    found.append({c: (k,) if k else () for c, k in zip(columns, keys, strict=True)})
                    break
        return found[0] if len(found) == 1 else {}

    def _repeated(self, first: str, second: str, keys: tuple[Key, ...]) -> str:
        message = f"{first} and {second} give different rates for {keys_text(keys)}"
        if self._others:
            others = self.printed.names_text(self._others)
            message += f"; if they differ in {others}, the population needs such a column too"
        return message


def _filled_down(columns: list[list[str]], depth: int) -> list[str]:
    """An outer key that is printed once for its block of rows. Other empty keys mean everyone."""
    own, outer, inner = columns[depth], columns[:depth], columns[depth + 1 :]
    filled, sources = list(own), []
    for row in range(1, len(own)):
        same_block = all(column[row] == column[row - 1] for column in outer)
        if not own[row] and same_block and filled[row - 1] and any(c[row] for c in inner):
            filled[row] = filled[row - 1]
            sources += [row - 1] * bool(own[row - 1])

    def repeats(*parts: list[str], among: list[str] | None = None) -> bool:
        keys = [
            key for key, kept in zip(zip(*parts, strict=True), among or filled, strict=True) if kept
        ]
        return max(Counter(keys).values(), default=0) > 1

    if not sources or repeats(*outer, own, among=own) or repeats(*outer, filled, *inner):
        return own
    # One block of rows under a row that has no inner key is a second table, stacked on the first.
    is_stacked = len(sources) == 1 and sum(map(bool, own)) > 1 and not any(own[sources[0] + 1 :])
    if is_stacked and all(not c[sources[0]] or is_total(c[sources[0]], "") for c in inner):
        return own
    return filled
