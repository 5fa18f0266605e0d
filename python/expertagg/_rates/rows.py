"""The rows of one rate table, each as a set of people with a range for their rate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from .._base.errors import InputError
from .._base.text import counted, listed
from .._read.words import total_in
from .features import plain_value
from .layout import PrintedTable
from .matching import Matcher, UnknownLabelError, check_undivided
from .population import Key, Population, keys_text
from .ranges import RateRange, RateReader
from .rate_table import RateTable
from .roles import ColumnRoles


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
    def __init__(self, source: RateTable, printed: PrintedTable, features: Sequence[str]) -> None:
        self.printed, self.reader = printed, RateReader(source, printed)
        self._decimal = source.decimal
        taken = [*self.reader.per_columns, *self.reader.margin_columns]
        self.roles = ColumnRoles(printed, source.rate, taken, features)

    def labels(self) -> dict[str, list[str]]:
        """By key column. An empty label means everyone."""
        texts = {
            name: [
                "" if x is None else str(x)
                for x in map(plain_value, self.printed.columns[place].cells)
            ]
            for name, place in self.roles.keys.items()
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
            column: Matcher(
                population.features[column], own, f"column {column!r}", mark=self._decimal
            )
            for column, own in labels.items()
        }
        rows: dict[tuple[tuple[str, str], ...], tuple[str, PublishedRow]] = {}
        suppressed, empty = 0, []
        for column, heading_key in self.roles.rate_columns(population).items():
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
            if ranges[row] is None and not any(own[row] for own in labels.values()):
                continue
            try:
                keys = [matcher.key(labels[column][row]) for column, matcher in matchers.items()]
            except UnknownLabelError as error:
                if row > last >= 0:
                    self.printed.notes.append(f"the remark on {place} was left out.")
                    continue
                raise InputError(f"on {place}, {error}") from None
            yield row, tuple(key for key in keys if key is not None)

    def _repeated(self, first: str, second: str, keys: tuple[Key, ...]) -> str:
        message = f"{first} and {second} give different rates for {keys_text(keys)}"
        if self.roles.unused:
            others = self.printed.names_text(self.roles.unused)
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
    if is_stacked and all(not c[sources[0]] or total_in(c[sources[0]], "") for c in inner):
        return own
    return filled
