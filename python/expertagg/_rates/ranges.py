"""The range of probabilities that each cell of a column of rates allows."""

from __future__ import annotations

import re
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from .._base.errors import InputError
from .._base.text import number_text, value_text
from .._read.numbers import NotANumberError, read_number, to_fraction
from .figures import Figure, half_unit, read_figures
from .layout import PrintedTable
from .rate_table import RateTable

_PERCENT_HEADING = re.compile(r"(?i)%|\bper ?cent(?:age)?\b|\bpct\b")
_PER_HEADING = re.compile(r"(?i)\bper ?(10*k|1[0,. ]*0)(?!\d)")


class RateRange(NamedTuple):
    printed: str
    low: Fraction
    rate: Fraction
    high: Fraction


class RateReader:
    """Applies a table's `per`, `margin` and `rounding` to its columns of rates."""

    def __init__(self, source: RateTable, printed: PrintedTable) -> None:
        self._source, self._printed = source, printed
        self.per_columns = self._columns_named(source.per, "per=")
        self.margin_columns = self._columns_named(source.margin, "margin=")
        self.unit: Fraction | None = None  # such as 100 for percentages, once they are read

    def ranges(self, column: int) -> list[RateRange | None]:
        """None where the rate is suppressed."""
        figures = self._figures(column)
        shown = [figure for figure in figures if figure is not None]
        units, margins = self._units(column, shown), self._margins(column, figures)
        rounding = self._rounding(shown)
        ranges: list[RateRange | None] = []
        for row, (figure, unit) in enumerate(zip(figures, units, strict=True)):
            if figure is None or not unit:
                ranges.append(None)
                continue
            if not 0 <= figure.value <= unit * (1 + Fraction(figure.noise)):
                raise InputError(self._impossible(column, row, figure, unit, shown))
            margin, is_percent = margins[row]
            radius = rounding + figure.value * to_fraction(figure.noise, "noise")
            radius += margin * unit / 100 if is_percent else margin
            low = 0 if figure.sign == "<" else figure.value if figure.low is None else figure.low
            high = unit if figure.sign == ">" else figure.high or figure.value
            rate = (low + high) / Fraction(2) if figure.sign else figure.value
            ends = (
                min(max(end / unit, Fraction(0)), Fraction(1))
                for end in (low - radius, rate, high + radius)
            )
            text = figure.text if not self.per_columns else f"{figure.text}/{number_text(unit, 12)}"
            ranges.append(RateRange(text, *ends))
        return ranges

    def _columns_named(self, option: object, what: str) -> list[int]:
        """None where the option is a number."""
        if not isinstance(option, str):
            return []
        with suppress(NotANumberError):
            read_number(option.replace("_", ""))
            return self._printed.find(option)
        return self._printed.named(option, what)

    def _place(self, column: int, row: int) -> str:
        return f"{self._printed.columns[column].name!r} on {self._printed.places[row]}"

    def _figures(self, column: int) -> list[Figure | None]:
        cells, marks = self._printed.columns[column].cells, self._source.decimal
        return read_figures(
            cells, lambda r: self._place(column, r), marks, self._printed.usual_mark
        )

    def _units(self, column: int, shown: list[Figure]) -> list[Fraction | None]:
        """What a rate of 1 would be printed as, in each row."""
        rows, name = len(self._printed.places), self._printed.columns[column].name
        stated = _stated_unit(name)
        if self.per_columns:
            if stated or any(figure.is_percent for figure in shown):
                raise InputError(
                    f"{name!r} holds rates and not counts, but per= names denominators"
                )
            if any(figure.value.denominator > 1 for figure in shown):
                self._printed.notes.append(f"{name!r} was read as counts, although not whole ones.")
            denominators = self._figures(self._printed.beside(column, self.per_columns))
            return [figure and figure.value for figure in denominators]
        per = None if self._source.per is None else _amount(self._source.per, "per=")
        if per == 0:
            raise InputError("per= must be above 0")
        bare = [figure for figure in shown if not figure.is_percent]
        if len(bare) < len(shown):
            # Print often gives the sign on the first row only.
            if (
                any(f.value for f in bare)
                and per != 100
                and (per or max(f.value for f in bare) <= 1)
            ):
                raise InputError(
                    f"{name!r} has a percent sign on some rates only; if all are percentages, say "
                    "so with per=100"
                )
            per = Fraction(100)
        stated = stated or _stated_unit(self._printed.title)
        if per is None and stated and any(figure.place is not None for figure in shown):
            raise InputError(
                f"{name!r} sounds like rates per {stated:,}; say so with per={stated}, or give "
                "per=1 if they are proportions"
            )
        if per and per > 1 and bare and max(figure.value for figure in shown) <= 1 and not stated:
            self._printed.notes.append(
                f"every rate is at most 1 per {int(per):,}; if they are proportions, drop per=."
            )
        elif per and per > 1 and stated and stated != per:
            self._printed.notes.append(f"{name!r} was read as rates per {int(per):,}.")
        self.unit = per or Fraction(1)
        return [self.unit] * rows

    def _margins(self, column: int, figures: list[Figure | None]) -> list[tuple[Fraction, bool]]:
        """Each row's margin, and whether that is in percentage points whatever the unit."""
        given = self._source.margin
        if not self.margin_columns:
            is_percent = isinstance(given, str) and given.strip().endswith("%")
            margin = _amount(given or 0, "margin=") * (100 if is_percent else 1)
            return [(margin, is_percent)] * len(figures)
        beside = self._printed.beside(column, self.margin_columns)
        margins = self._figures(beside)
        for row, (figure, own) in enumerate(zip(figures, margins, strict=True)):
            if figure is not None and (own is None or own.value < 0):
                raise InputError(
                    f"{self._place(beside, row)} gives no margin for its rate; write 0 "
                    "if the rate is exact"
                )
        return [(own.value, own.is_percent) if own else (Fraction(0), False) for own in margins]

    def _rounding(self, shown: list[Figure]) -> Fraction:
        given = self._source.rounding
        if not (isinstance(given, str) and given == "auto"):
            is_percent = isinstance(given, str) and given.strip().endswith("%")
            return _amount(given or 0, "rounding=") * ((self.unit or 1) if is_percent else 1)
        are_counts = bool(self.per_columns) and all(f.value.denominator == 1 for f in shown)
        return Fraction(0) if are_counts else half_unit(shown)

    def _impossible(
        self, column: int, row: int, figure: Figure, unit: Fraction, shown: list[Figure]
    ) -> str:
        start = f"{self._place(column, row)} is {figure.text}"
        if figure.value < 0:
            return f"{start}; if a negative number marks a missing rate, leave the cell empty"
        if self.per_columns:
            return f"{start}, more than its denominator of {number_text(unit, 12)}"
        if self.unit != 1 or self._source.per is not None:
            return f"{start}, which is impossible per {number_text(unit, 12)}; check per="
        units = "per=100 for percentages, or " if max(f.value for f in shown) <= 100 else ""
        return (
            f"{start}, which is no probability; give the rates' unit, such as {units}per=100000, "
            "or name a column of denominators with per="
        )


def _amount(value: object, what: str) -> Fraction:
    amount = to_fraction(value.replace("_", "") if isinstance(value, str) else value, what)
    if amount < 0 or isinstance(value, bool):
        raise InputError(f"{what} must be a number from 0, not {value_text(value)}")
    return amount


def _stated_unit(heading: str) -> int | None:
    heading = heading.replace("_", " ").replace("‰", " per 1000").replace("per mille", "per 1000")
    if match := _PER_HEADING.search(heading):
        return int(re.sub(r"\D", "", match[1].lower().replace("k", "000")))
    return 100 if _PERCENT_HEADING.search(heading) else None
