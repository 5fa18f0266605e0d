"""The range of probabilities that each cell of a column of rates allows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from statistics import NormalDist
from typing import NamedTuple

from .._base.errors import InputError
from .._base.text import number_text, value_text
from .._model.inputs import is_auto
from .._read.numbers import NotANumberError, read_number, settled_mark, to_fraction
from .._read.words import codes_for
from .features import label_of, plain_value
from .figures import Figure, half_unit, marks_in, read_figures
from .names import is_rate_name
from .printed import PrintedTable
from .rate_table import RateTable, read_confidence
from .units import (
    Statement,
    are_counts_rounded,
    settle_unit,
    stated_unit,
    unit_beside_counts,
    units_in,
)

_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LARGEST_SAMPLE = 10**15


class SamplingError(NamedTuple):
    """Either the number sampled, or the standard errors below and above the rate."""

    size: float = 0.0
    below: float = 0.0
    above: float = 0.0


class RateRange(NamedTuple):
    printed: str
    low: Fraction
    rate: Fraction
    high: Fraction
    rounding: Fraction | None = None  # where a margin makes the range wider than that
    error: SamplingError | None = None


def rate_range(printed: str, ends: Iterable[Fraction | int], unit: Fraction) -> RateRange:
    """From the low end, the best guess and the high end, in the table's unit."""
    low, rate, high = (min(max(end / unit, Fraction(0)), Fraction(1)) for end in ends)
    return RateRange(printed, low, rate, high)


class RateReader:
    """Applies a table's options on units, margins and sampling to its columns of rates."""

    def __init__(self, source: RateTable, printed: PrintedTable) -> None:
        self._source, self.printed = source, printed
        if (source.low is None) != (source.high is None) or (
            source.low is not None and source.margin is not None
        ):
            raise InputError("low= and high= go together, and in place of margin=")
        self.per_columns = self._columns_named(source.per, "per=")
        self._margin_columns = self._columns_named(source.margin, "margin=")
        self._size_columns = self._columns_named(source.size, "size=")
        level = None if source.confidence is None else read_confidence(source.confidence)
        self._z = None if level is None else NormalDist().inv_cdf((1 + level) / 2)
        self._end_columns = [
            printed.named(key, what)
            for key, what in ((source.low, "low="), (source.high, "high="))
            if key is not None
        ]
        # By column: what the options make of it.
        self.roles = dict.fromkeys(self._size_columns, "sample sizes")
        self.roles |= dict.fromkeys(self.per_columns, "denominators")
        self.roles |= dict.fromkeys(self._margin_columns, "margins")
        for role, columns in zip(("low ends", "high ends"), self._end_columns, strict=False):
            self.roles |= dict.fromkeys(columns, role)
        self.unit: Fraction | None = None  # such as 100 for percentages, once they are read
        self._figures: dict[int, list[Figure | None]] = {}

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that the table's figures need, if they agree on one."""
        columns = (own.cells for own in self.printed.columns if own.holds_figures)
        cells = {cell for own in columns for cell in own if isinstance(cell, str)}
        return self._source.decimal or settled_mark(marks_in(cells), None)

    def figures(self, column: int) -> list[Figure | None]:
        if column not in self._figures:
            cells, usual = self.printed.columns[column].cells, self.mark or self.printed.usual_mark
            self._figures[column], mark = read_figures(
                cells, partial(self._place, column), self._source.decimal, usual
            )
            if mark and any(isinstance(cell, str) for cell in cells):
                self.printed.reading.options.setdefault("decimal", mark)
        return self._figures[column]

    def denominators(self, column: int) -> list[Fraction | None] | None:
        if not self.per_columns:
            return None
        return [
            own and own.value for own in self.figures(self.printed.beside(column, self.per_columns))
        ]

    def ranges(self, column: int, counted: Statement | None) -> list[RateRange | None]:
        """None where the rate is withheld. `counted` is the unit that the table's counts show."""
        figures = self.figures(column)
        shown = [figure for figure in figures if figure is not None]
        units = self._units(column, shown, counted)
        are_counts = bool(self.per_columns) and all(
            (f.value if f.high is None else f.high).denominator == 1 or f.value.denominator == 1
            for f in shown
        )
        rounding = self._rounding(column, shown, are_counts)
        has_margins = self._source.margin is not None or self._end_columns
        if has_margins and self._source.size is not None and not self._z:
            self.printed.reading.caution(
                "without confidence=, the margin is a hard limit, and size= adds sampling error to "
                "it. If it is the survey's margin of error, give its level with confidence=."
            )
        if self._z and not (has_margins or self._source.size or any(f.has_margin for f in shown)):
            raise InputError(
                "confidence= is the level of margin=, or of low= and high=; give those"
            )
        return [
            self._range(column, row, figure, unit, rounding, are_counts)
            if figure and unit
            else None
            for row, (figure, unit) in enumerate(zip(figures, units, strict=True))
        ]

    def _range(
        self,
        column: int,
        row: int,
        figure: Figure,
        unit: Fraction,
        rounding: Fraction,
        are_counts: bool,
    ) -> RateRange | None:
        """None where the table withholds the margin or an end."""
        radius = rounding + figure.value * to_fraction(figure.noise, "noise")
        low = high = figure.value  # what the figure says of itself, before rounding
        if figure.sign:
            step = int(are_counts and not rounding and figure.sign in "<>")  # "<10" is at most 9
            low, high = (Fraction(0), high - step) if figure.sign in "<≤" else (low + step, unit)
        elif figure.low is not None and figure.high is not None and not figure.has_margin:
            low, high = figure.low, figure.high
        if (margins := self._margins(column, row, figure, unit, radius, (low, high))) is None:
            return None
        if figure.value < 0 or min(low - radius - margins[0], figure.value) > unit:
            raise InputError(self._impossible(column, row, figure, unit))
        error = self._error(column, row, unit, margins)
        below, above = (0, 0) if self._z else margins
        least, most = low - radius - below, high + radius + above
        if self._end_columns and is_auto(self._source.rounding) and not self._z:
            # The printed ends are taken as they stand.
            least, most = min(least + radius, low - radius), max(most - radius, high + radius)
        rate = (max(least, Fraction(0)) + min(most, unit)) / 2 if figure.sign else figure.value
        text = f"{figure.text}/{number_text(unit, 12)}" if self.per_columns else figure.text
        own = ((high - low) / 2 + radius) / unit if below or above else None
        return rate_range(text, (least, rate, most), unit)._replace(rounding=own, error=error)

    def _margins(
        self,
        column: int,
        row: int,
        figure: Figure,
        unit: Fraction,
        radius: Fraction,
        own: tuple[Fraction, Fraction],
    ) -> tuple[Fraction, Fraction] | None:
        """How far the rate may be below and above the figure's `own` range, in the table's unit."""
        below = above = Fraction(0)
        if figure.has_margin and figure.low is not None and figure.high is not None:
            below, above = figure.value - figure.low, figure.high - figure.value
        if not self._end_columns:
            margin = self._margin(column, row, unit)
            return None if margin is None else (below + margin, above + margin)
        columns = [self.printed.beside(column, ends, reach=2) for ends in self._end_columns]
        first, last = (self._beside(beside, row, "end") for beside in columns)
        if first is None or last is None:
            return None
        if not first - radius <= figure.value <= last + radius:
            raise InputError(
                f"{self._place(column, row)} is {figure.text}, which is not between its "
                f"{self.printed.names_text(columns)}"
            )
        return max(below, own[0] - first), max(above, last - own[1])

    def _error(
        self, column: int, row: int, unit: Fraction, margins: tuple[Fraction, Fraction]
    ) -> SamplingError | None:
        """A published margin allows for the survey's design, so it is preferred to a size."""
        if self._z and (any(margins) or self._source.size is None):
            below, above = (float(margin / unit) / self._z for margin in margins)
            return SamplingError(below=below, above=above)
        if self._source.size is None:
            return None
        if not self._size_columns:
            size, place = _amount(self._source.size, "size="), "size="
        else:
            beside = self.printed.beside(column, self._size_columns, reach=2)
            size, place = self._beside(beside, row, "size") or Fraction(0), self._place(beside, row)
        if not 0 < size < _LARGEST_SAMPLE:
            raise InputError(f"{place} must be the number sampled, which is above 0")
        return SamplingError(size=float(size))

    def withheld_error(self, people: Fraction) -> SamplingError | None:
        """A count that is withheld is as much a sample as one that is printed."""
        return None if self._source.size is None else SamplingError(size=float(people))

    def _margin(self, column: int, row: int, unit: Fraction) -> Fraction | None:
        if not self._margin_columns:
            return _amount(self._source.margin or 0, "margin=", unit)
        beside = self.printed.beside(column, self._margin_columns)
        label = label_of(self.printed.columns[beside].cells[row])
        if label.lstrip("±").removesuffix(".0") in codes_for("no_sampling_error"):
            return Fraction(0)
        margin, figure = self._beside(beside, row, "margin"), self.figures(beside)[row]
        if margin is not None and margin < 0:
            raise InputError(
                f"{self._place(beside, row)} gives no margin for its rate, since it is negative"
            )
        return margin * unit / 100 if margin and figure and figure.is_percent else margin

    def _beside(self, column: int, row: int, what: str) -> Fraction | None:
        if not label_of(self.printed.columns[column].cells[row]):
            raise InputError(
                f"{self._place(column, row)} gives no {what} for its rate; fill it in, or leave "
                "the row out with labels="
            )
        return (figure := self.figures(column)[row]) and figure.value

    def _columns_named(self, option: object, what: str) -> list[int]:
        """None where the option is a number."""
        if not isinstance(option, str):
            return []
        with suppress(NotANumberError):
            read_number(option.replace("_", ""))
            return self.printed.find(option)
        return self.printed.named(option, what)

    def _place(self, column: int, row: int) -> str:
        return f"{self.printed.columns[column].name!r} on {self.printed.place(row)}"

    def _units(
        self, column: int, shown: list[Figure], counted: Statement | None
    ) -> list[Fraction | None]:
        """What a rate of 1 would be printed as, in each row."""
        printed, name = self.printed, self.printed.columns[column].name
        if (denominators := self.denominators(column)) is not None:
            if units_in(name) or any(figure.is_percent for figure in shown):
                raise InputError(
                    f"{name!r} holds rates and not counts, but per= names denominators"
                )
            self._check_not_thousands(printed.beside(column, self.per_columns))
            if any(f.value.denominator > 1 and f.low is None for f in shown):
                tell = (
                    printed.reading.caution if is_rate_name(name) else printed.reading.notes.append
                )
                tell(f"{name!r} was read as counts, although not whole ones.")
            printed.reading.options["per"] = self._source.per
            self.unit = unit_beside_counts(printed)
            return denominators
        per = None if self._source.per is None else _amount(self._source.per, "per=")
        if per == 0:
            raise InputError("per= must be above 0")
        self.unit = settle_unit(
            printed, column, per, shown, counted or stated_unit(printed, column)
        )
        printed.reading.options["per"] = plain_value(self.unit)
        return [self.unit] * len(printed.numbers)

    def _check_not_thousands(self, column: int) -> None:
        """A file may mix decimal points with points between thousands, and people are whole."""
        sizes = [own for own in self.figures(column) if own and own.value.denominator > 1]
        if sizes and not self._source.decimal and all(_GROUPED.fullmatch(x.text) for x in sizes):
            raise InputError(
                f"the denominator {sizes[0].text} may be a decimal or a number of thousands; give "
                "the decimal mark with decimal="
            )

    def _rounding(self, column: int, shown: list[Figure], are_counts: bool) -> Fraction:
        if not is_auto(self._source.rounding):
            return _amount(self._source.rounding or 0, "rounding=", self.unit or 1)
        # Both a count in thousands and its denominator may be off by half a unit.
        rounding = (
            Fraction(are_counts_rounded(self.printed, column)) if are_counts else half_unit(shown)
        )
        if (
            self.printed.reading.options.setdefault("rounding", plain_value(rounding))
            != plain_value(rounding)
            or self._end_columns
        ):
            self.printed.reading.options["rounding"] = "auto"
        return rounding

    def _impossible(self, column: int, row: int, figure: Figure, unit: Fraction) -> str:
        start = f"{self._place(column, row)} is {figure.text}"
        if figure.value < 0:
            return f"{start}; if a negative number marks a missing rate, leave the cell empty"
        if self.per_columns:
            return f"{start}, more than its denominator of {number_text(unit, 12)}"
        if self.unit != 1 or self._source.per is not None:
            return f"{start}, which is impossible per {number_text(unit, 12)}; check per="
        largest = max(own.value for own in self.figures(column) if own)
        units = "per=100 for percentages, or " if largest <= 100 else ""
        return (
            f"{start}, which is no probability; give the rates' unit, such as {units}per=100000, "
            "or name a column of denominators with per="
        )


def _amount(value: object, what: str, whole: Fraction | int = 1) -> Fraction:
    """A percentage is that share of the `whole`."""
    amount = to_fraction(value.replace("_", "") if isinstance(value, str) else value, what)
    if amount < 0 or isinstance(value, bool):
        raise InputError(f"{what} must be a number from 0, not {value_text(value)}")
    return amount * whole if isinstance(value, str) and value.strip().endswith("%") else amount
