"""Rate tables and their population once they are read, and what they leave uncovered."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from .._base.text import listed
from .._base.types import Codes
from .._model.reading import InputReading
from .describing import Describer
from .margins import Margin
from .outcomes import OUTCOME
from .population import Population, keys_text
from .publishing import PublishedRow


@dataclass(frozen=True, eq=False)
class Published:
    population: Population
    rows: list[PublishedRow]
    per: int  # the unit that the tables share, such as 100; else 1
    notes: list[str]
    backend: str | None  # the population's dataframe library
    margins: list[Margin]  # if any, they are all that is known, and the weights are a guess
    has_outcomes: bool  # if so, they are the last column, and the last rows are their sums
    # These two are not saved, since they describe the files and not the problem.
    places: Sequence[str] = ()  # of each row in its table
    readings: Sequence[InputReading] = ()

    @property
    def copies(self) -> int:
        """Of each row of the population: one for each outcome, or one for an event."""
        return len(self.population.features[OUTCOME].values) if self.has_outcomes else 1

    @property
    def printed_rows(self) -> int:
        return len(self.rows) - self.has_outcomes * self.population.states // self.copies

    @cached_property
    def members(self) -> list[Codes]:
        """Each row's states."""
        printed = [self.population.members(row.keys) for row in self.rows[: self.printed_rows]]
        sums = np.arange((len(self.rows) - len(printed)) * self.copies).reshape(-1, self.copies)
        return [*printed, *sums]

    @cached_property
    def row_weights(self) -> list[Fraction]:
        return list(map(self.population.weight_of, self.members))

    @cached_property
    def _describer(self) -> Describer:
        return Describer(
            self.population, [key for row in self.rows[: self.printed_rows] for key in row.keys]
        )

    def uncovered(self, rows: Iterable[int]) -> Codes:
        """The states of positive weight that are in none of these rows."""
        is_left = self.population.is_positive.copy()
        for row in rows:
            is_left[self.members[row]] = False
        return np.flatnonzero(is_left)

    def describe(self, states: Codes) -> str:
        """A set of states that the rows pick out, in the population's own words."""
        return self._describer.describe(states)


def cautions_of(published: Published) -> Iterator[str]:
    """The notes that must not be missed."""
    for reading in published.readings:
        for caution in dict.fromkeys(reading.cautions):
            yield f"Table {reading.name!r}: {caution}" if reading.holds_rates else caution


def coverage_notes(published: Published) -> Iterator[str]:
    """People whom a table leaves out, and bands that hold people whom the population lacks."""
    by_table: dict[str, list[int]] = {}
    for index, row in enumerate(published.rows[: published.printed_rows]):
        by_table.setdefault(row.table, []).append(index)
    for name, own in by_table.items():
        rows = [published.rows[index] for index in own]
        detailed = [index for index in own if published.rows[index].keys] or own
        left = published.uncovered(detailed)
        # A long table need not list an outcome that nobody has.
        people = left // published.copies
        if len(left := left[np.bincount(people)[people] == published.copies]):
            total = "; its total is taken to include them" * (len(detailed) < len(own))
            yield f"Table {name!r}: no rate of their own for {published.describe(left)}{total}."
        beyond = []
        for key in (key for row in rows for key in row.keys if key.band):
            feature = published.population.features[key.column]
            if feature.has_bands and key.band is not None:
                low, high = np.nanmin(feature.extents[0]), np.nanmax(feature.extents[1])
                if (
                    -math.inf < key.band.low < math.floor(low)
                    or high + 1 < key.band.high < math.inf
                ):
                    beyond.append(keys_text([key]))
        if beyond:
            yield (
                f"Table {name!r}: {listed(list(dict.fromkeys(beyond)))} reaches beyond the "
                "population's bands; the bounds take its rate to hold for those within them."
            )
