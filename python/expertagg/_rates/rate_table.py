"""A published table, with how to read it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .._base.errors import InputError
from .._base.text import value_text
from .._base.types import ColumnKey, Number, TableLike
from .._pickling import pickled
from .._read.numbers import to_fraction


@pickled
@dataclass(frozen=True, eq=False)
class RateTable:
    """A table of rates for `Problem.from_rate_tables`, where a bare table does not say enough.

    Its key columns are those that the population has too. A row's range is its rate, give or take
    the rounding, the margin and the problem's tolerance.

    Args:
        table: A dataframe, a dict of columns, or a file's path.
        rate: The rates' column. By default, the only one that is no key.
        per: The rates' unit, such as 100 or 100_000, or the name of a column of denominators. A
            rate written as "55%" needs none.
        margin: A margin of error in the rates' unit: a number, or the name of a column.
        rounding: How far rounding may have moved a rate, in its unit. "auto" is half a unit in the
            column's last printed place, and none for fractions and counts.
        header: In a file, the line or the lines that name the columns, counted from 1.
        sheet: The worksheet. This and the next three are as for `read_table`.
        decimal: The decimal mark.
        delimiter: The character between fields.
        encoding: The text's encoding.
        where: Keeps the rows with a label, or with one of a list, as in {"Year": 2022}. A column
            that is left with one label need not be in the population. One that only the population
            has says whom the whole table is about.
        rename: From a heading of the table to a column of the population, or to None for a column
            to ignore.
        labels: By column, from a label of the table to one of the population, to a list of them, or
            to None, which leaves the row out.
        low: The column with the lower end of each rate's range, in place of `margin`.
        high: The column with the upper end.
        suppressed: The least and the most events, such as (0, 9), in a row whose rate is withheld
            or which the table leaves out.
        confidence: The level of `margin`, or of `low` and `high`, such as 0.9. They then give a
            sampling error, and not a limit.
        size: The number sampled in each row, or its column. It too makes the table a sample.
        outcomes: For several outcomes, the column that names them, or a list of columns with one
            each. A row's figures are divided by their sum, unless `per` is given.

    Raises:
        InputError: When a problem is built from it, if an option or a cell cannot be used.

    Example:
        >>> poll = ea.RateTable({"age": ["<40", "40+"], "voted": [55, 70]}, per=100, margin=3)
        >>> people = {"age": [25, 31, 48, 70]}
        >>> young = ea.Problem.from_rate_tables([poll], people).estimate(where={"age": "<40"})[0]
        >>> float(young.low), float(young.high)
        (0.515, 0.585)
    """

    table: TableLike
    rate: ColumnKey | None = None
    per: Number | None = None
    margin: Number | None = None
    rounding: Number | None = "auto"
    _: KW_ONLY
    header: int | Sequence[int] | None = None
    sheet: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    where: Mapping[Any, Hashable | Iterable[Hashable]] | None = None
    rename: Mapping[Any, str | None] | None = None
    labels: Mapping[Any, Mapping[Any, Hashable | Iterable[Hashable] | None]] | None = None
    low: ColumnKey | None = None
    high: ColumnKey | None = None
    suppressed: tuple[Number, Number] | None = None
    confidence: Number | None = None
    size: Number | None = None
    outcomes: ColumnKey | Sequence[ColumnKey] | None = None


def mapping_option(given: object, what: str) -> Mapping[Any, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{what} takes a dict, not {value_text(given)}")
    return given or {}


def as_list(given: Any) -> list[Any]:
    """An option that takes one value or several."""
    is_several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if is_several else [given]


def read_confidence(given: object) -> float:
    level = to_fraction(given, "confidence=")
    if not 0 < float(level) < 1 - 1e-12:
        raise InputError(f"confidence= takes a level such as 0.95, not {value_text(given)}")
    return float(level)
