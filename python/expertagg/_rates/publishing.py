"""From the cells of one rate table to its rows: printed, withheld or left out."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from .._base.errors import MAX_REPORTS, InputError, check_limit
from .._base.text import counted, listed, number_text
from .._model.reading import Line
from .._read.words import codes_for
from .features import label_of
from .figures import has_digits
from .matching import Matcher
from .names import is_id_name, is_time_name
from .population import Key, Population, keys_text
from .printed import PrintedTable
from .ranges import RateRange, RateReader, SamplingError
from .withheld import check_weights_are_counts, omitted_rows, withheld_range


class PublishedRow(NamedTuple):
    """Among the people with these keys, the rate is from `low` to `high`."""

    table: str
    keys: tuple[Key, ...]
    printed: str
    low: Fraction
    rate: Fraction
    high: Fraction
    rounding: Fraction | None = None  # this and the next are as in `RateRange`
    error: SamplingError | None = None
    is_suppressed: bool = False  # whether suppressed= gave the range
    shift: Fraction = Fraction(0)  # by which reconciling the samples moved the printed rate

    def __str__(self) -> str:
        return f"{self.table}: {keys_text(self.keys)}"


class RateCell(NamedTuple):
    """One rate of the table, or the place of one that is withheld."""

    row: int
    column: int
    keys: tuple[Key, ...]
    weight: Fraction
    range: RateRange | None


Placed = tuple[PublishedRow, str]  # a row, with its place in the table


@dataclass
class Publisher:
    """Also records in the table's reading what became of each cell."""

    printed: PrintedTable
    rates: RateReader
    population: Population
    unused: list[int]  # the columns that were given no role
    suppressed: tuple[Fraction, Fraction] | None
    scale: Fraction | None  # the table's people for each unit of the population's weight

    def printed_rows(self, cells: list[RateCell]) -> list[Placed]:
        printed, first_of = self.printed, dict[frozenset[tuple[str, str]], RateCell]()
        rows, nobody, unknown = [], [], 0
        kinds = {frozenset(key.column for key in cell.keys) for cell in cells}
        if self.suppressed and self.scale is None:
            check_weights_are_counts(self.population)
        for cell in cells:
            is_withheld = cell.range is None
            if not cell.weight:
                nobody += [keys_text(cell.keys)] * (not is_withheld)
                printed.record(cell.row, "left out", keys_text(cell.keys))
                continue
            first = first_of.setdefault(frozenset(key[:2] for key in cell.keys), cell)
            if first is not cell:
                self._check_twins(first, cell)
            columns = {key.column for key in cell.keys}
            is_total = not columns or any(columns < kind for kind in kinds)
            own = cell.range or self._withheld(cell, is_total=is_total)
            unknown += own is None
            role = "suppressed" if is_withheld else "total" if is_total else "rate"
            ends = (own.low, own.high) if own else (None, None)
            printed.record(cell.row, role, keys_text(cell.keys), cell.weight, ends)
            if own is not None and (first is cell or first.range is None):
                row = PublishedRow(printed.reading.name, cell.keys, *own, is_withheld)
                rows.append((row, printed.place(cell.row)))
        notes = printed.reading.notes
        if unknown:
            notes.append(f"{counted(unknown, 'suppressed rate')}, which can be anything.")
        if nobody:
            notes.append(f"left out, since nobody in the population has them: {listed(nobody)}.")
        return rows

    def _withheld(self, cell: RateCell, *, is_total: bool) -> RateRange | None:
        """The range that suppressed= gives, unless the cell says that its count is not small."""
        mark = label_of(self.printed.columns[cell.column].cells[cell.row])
        may_be_large = has_digits(mark) or mark.casefold() in codes_for("not_small")
        if not self.suppressed or may_be_large or (is_total and not mark):
            return None
        denominators = self.rates.denominators(cell.column)
        people = denominators[cell.row] if denominators else None
        return self._events_among(self.suppressed, people or cell.weight * (self.scale or 1))

    def _events_among(self, events: tuple[Fraction, Fraction], people: Fraction) -> RateRange:
        return withheld_range(events, people)._replace(error=self.rates.withheld_error(people))

    def omitted_rows(
        self, cells: list[RateCell], dropped: list[dict[str, str]], scope: list[Key]
    ) -> list[Placed]:
        """The rows that the table leaves out, but for those that labels= has `dropped`."""
        if not self.suppressed:
            return []
        population, reading = self.population, self.printed.reading
        listed_rows = [cell.keys for cell in cells]
        for labels in dropped:
            with suppress(InputError):
                found = (Matcher(population.features[x], [y]).key(y) for x, y in labels.items())
                listed_rows.append(tuple(filter(None, found)))
        rows = []
        for keys, is_one_row in omitted_rows(population, listed_rows, scope):
            weight = population.weight_of(population.members(keys))
            events = self.suppressed if is_one_row else (Fraction(0), self.suppressed[1])
            own = self._events_among(events, weight * (self.scale or 1))
            reading.lines.append(
                Line(None, "suppressed", keys_text(keys), weight, own.low, own.high)
            )
            rows.append((PublishedRow(reading.name, keys, *own, is_suppressed=True), ""))
            check_limit(len(rows), MAX_REPORTS, "the table", "rows that it leaves out")
        if rows:
            least, most = map(number_text, self.suppressed)
            reading.notes.append(
                f"it has no row for {counted(len(rows), 'group')}, such as "
                f"{keys_text(rows[0][0].keys)}; each was taken to have {least} to {most} events."
            )
        return rows

    def _check_twins(self, first: RateCell, second: RateCell) -> None:
        """Two rows for the same people must agree, and one that is withheld cannot be seen to."""
        printed, differ = self.printed, []
        for index in self.unused:
            column = printed.columns[index]
            is_label = is_time_name(column.name) or is_id_name(column.name)
            if label_of(column.cells[first.row]) != label_of(column.cells[second.row]) and (
                is_label or not column.holds_figures
            ):
                differ.append(index)
        if first.range and second.range:
            if (first.range.low, first.range.high) == (second.range.low, second.range.high):
                return
        elif not differ or not (first.range or second.range):
            return
        message = (
            f"{printed.place(first.row)} and {printed.place(second.row)} give different rates for "
            f"{keys_text(first.keys)}"
        )
        if differ := differ or self.unused:
            message += (
                f"; if they differ in {printed.names_text(differ)}, choose rows with where=, or "
                "give the population such a column too"
            )
        raise InputError(message)
