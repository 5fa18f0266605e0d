"""A published table, with how to read it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from .._base.types import ColumnKey, Number, TableLike
from .._pickling import pickled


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
