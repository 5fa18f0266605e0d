"""How one input was read: the role of each of its lines, and the options that would repeat that."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Codes
from .._read.table import Table


class Line(NamedTuple):
    """A line that holds several rates is listed once for each."""

    number: int | None  # None for a row that the table leaves out and suppressed= supplies
    role: str
    group: str | None = None
    weight: Fraction | int | float | None = None
    low: Fraction | None = None
    high: Fraction | None = None
    text: str = ""


@dataclass(eq=False)
class InputReading:
    name: str
    row_word: str = "row"  # the rows of a frame count from 0, and a file's lines from 1
    lines: list[Line] = field(default_factory=list)
    # Many lines of one role, with a function that describes them only when it is asked to.
    runs: list[tuple[str, Codes, Callable[[], Iterable[Line]] | None]] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # what each was taken for
    options: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # those notes that are warnings too
    holds_rates: bool = False  # and not people or forecasts

    @staticmethod
    def of_table(name: str, table: Table) -> InputReading:
        """With the lines that are no rows of the table."""
        file = table.file
        lines = [Line(number, role, text=text) for number, role, text in file.other_lines]
        word = file.row_word if len(file.row_numbers) else "row"
        return InputReading(
            name, word, lines, options=dict(file.options or {}), notes=list(table.notes)
        )

    def caution(self, text: str) -> None:
        self.notes.append(text)
        self.cautions.append(text)

    def all_lines(self) -> list[Line]:
        """In order, with the empty ones."""
        lines = list(self.lines)
        for role, numbers, describe in self.runs:
            lines += describe() if describe else (Line(number, role) for number in numbers.tolist())
        is_seen = np.zeros(max((x.number or 0 for x in lines), default=0) + 1, dtype=bool)
        for line in (x for x in lines if x.number is not None):
            # A quoted cell may run over several lines of a text file.
            span = line.text.count("\n") if self.row_word == "line" else 0
            is_seen[line.number : (line.number or 0) + span + 1] = True
        empty = np.flatnonzero(~is_seen[1:]) + 1 if self.row_word != "row" else np.zeros(0, int)
        lines += (Line(number, "empty") for number in empty.tolist())
        return sorted(lines, key=lambda line: (line.number is None, line.number or 0))


def row_numbers(table: Table, count: int) -> Codes:
    """The line of each of the table's rows, or else its position."""
    return table.file.row_numbers if len(table.file.row_numbers) == count else np.arange(count)
