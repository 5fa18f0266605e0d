"""How the inputs were read, as text and as columns."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from .._base.text import amount_text, table_lines, wrapped
from .._model.reading import InputReading, Line

_MOST_RUNS = 40
_LONGEST_TEXT = 60


def reading_columns(readings: Sequence[InputReading]) -> dict[str, list[Any]]:
    rows = [(reading.name, *line) for reading in readings for line in reading.all_lines()]
    names = ["table", "line", "role", "group", "weight", "low", "high"]
    columns = {name: [row[index] for row in rows] for index, name in enumerate(names)}
    return columns | {x: [None if v is None else float(v) for v in columns[x]] for x in names[4:]}


def reading_summary(readings: Sequence[InputReading]) -> str:
    return "\n\n".join("\n".join(_input_lines(own)) for own in readings) or "No table was read."


def _input_lines(reading: InputReading) -> list[str]:
    """Neighbouring lines of one role are shown together, by the first of them."""
    per = given if type(given := reading.options.get("per")) is int else 1
    rows = [[f"{reading.row_word}s", "role", "first of them"]]
    for (role, has_number), run in groupby(
        reading.all_lines(), lambda x: (x.role, x.number is not None)
    ):
        lines = list(run)
        first, last = lines[0].number, lines[-1].number
        span = f"{first}" if first == last else f"{first}-{last}"
        rows.append(
            [span if has_number else f"({len(lines):,} rows)", role, _meaning(lines[0], per)]
        )
    options = ", ".join(
        f"{name}={value!r}" for name, value in reading.options.items() if value is not None
    )
    columns = "; ".join(f"{name!r}: {role}" for name, role in reading.columns.items())
    paragraphs = [
        f"Columns: {columns}." * bool(columns),
        f"To repeat this reading: {options}" * bool(options),
    ]
    paragraphs += (note[:1].upper() + note[1:] for note in dict.fromkeys(reading.notes))
    return [
        reading.name,
        *table_lines(rows, _MOST_RUNS),
        *(f"  {x}" for own in paragraphs for x in wrapped(own)),
    ]


def _meaning(line: Line, per: int) -> str:
    parts = [line.group or textwrap.shorten(line.text, _LONGEST_TEXT, placeholder="...")]
    if line.weight is not None:
        parts.append(f"weight {amount_text(Fraction(line.weight))}")
    if line.low is not None and line.high is not None:
        ends = dict.fromkeys(amount_text(end * per, 6) for end in (line.low, line.high))
        parts.append(" to ".join(ends) + f" per {per:,}" * (per > 1))
    return ": ".join(filter(None, [parts[0], ", ".join(parts[1:])]))
