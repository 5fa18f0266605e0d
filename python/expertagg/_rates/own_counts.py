"""The counts of people that rate tables print themselves, as margins of their population."""

from __future__ import annotations

import re
from typing import Any

from .._base.errors import InputError, naming
from .._read.words import label_key, name_key
from .features import label_of
from .names import (
    is_id_name,
    is_measure_name,
    is_note_name,
    is_population_name,
    is_scale_name,
    is_time_name,
)
from .printed import PrintedColumn, read_printed
from .ranges import RateReader
from .rate_table import RateTable
from .selection import Relabelling, select_rows

COUNT_COLUMN = "people counted"
_SMALL_COUNT = re.compile(r"\d{1,3}\+?|\D*")


def own_counts(sources: dict[str, RateTable]) -> dict[str, dict[str, list[Any]]]:
    """By table: its columns of labels, and its denominators."""
    tables = {}
    for name, source in sources.items():
        with naming(f"table {name!r}"):
            tables[name] = _counts(name, source)
    # A column with one label, such as a year, tells nobody apart.
    varied = {name_key(x) for own in tables.values() for x, y in own.items() if len(set(y)) > 1}
    varied.add(COUNT_COLUMN)
    tables = {
        n: {x: y for x, y in own.items() if name_key(x) in varied} for n, own in tables.items()
    }
    if not (tables := {name: own for name, own in tables.items() if len(own) > 1}):
        raise InputError(
            "without a population, some table needs a column of labels and a column of "
            "denominators, named with per="
        )
    return tables


def _counts(name: str, source: RateTable) -> dict[str, list[Any]]:
    if source.outcomes is not None:
        raise InputError("outcomes= needs a population")
    printed = read_printed(name, source, [])
    rates = RateReader(source, printed)
    taken = {*rates.roles, *([] if source.rate is None else printed.named(source.rate, "rate="))}
    keys = [i for i, x in enumerate(printed.columns) if i not in taken and _holds_labels(x)]
    select_rows(printed, source, [printed.columns[index].name for index in keys])
    # Numbers such as a birth's order are labels too, if the rows cannot be told apart without them.
    for index, column in enumerate(printed.columns if source.rate is not None else ()):
        rows = set(zip(*(printed.columns[key].labels for key in keys), strict=True))
        is_spare = index not in (*taken, *keys) and not is_measure_name(column.name)
        if (
            is_spare
            and len(rows) < len(printed.numbers)
            and all(map(_SMALL_COUNT.fullmatch, column.labels))
        ):
            keys.append(index)
    names = [printed.columns[index].name for index in keys]
    sizes = rates.per_columns or [
        i for i, x in enumerate(printed.columns) if is_population_name(x.name) and i not in taken
    ]
    if len(sizes) > 1:
        raise InputError(
            f"any of {printed.names_text(sizes)} could count its people; give a population"
        )
    if not sizes:
        return {}
    relabelling = Relabelling(source, printed, names)
    table: dict[str, list[Any]] = {name: [] for name in [*names, COUNT_COLUMN]}
    for row, size in enumerate(RateReader(source, printed).figures(sizes[0])):
        labels = [label_of(printed.columns[index].cells[row]) for index in keys]
        if size is None or any(map(relabelling.drops, keys, labels)):
            continue
        for key, label in zip(names, labels, strict=True):
            meant = relabelling.aliases(key).get(label_key(label), [label or "Total"])
            if len(meant) > 1:
                raise InputError("labels= can give a list only where there is a population")
            table[key] += meant
        table[COUNT_COLUMN].append(size.value)
    return table


def _holds_labels(column: PrintedColumn) -> bool:
    """Of the columns of numbers, only ids, years and scales are labels."""
    tests = is_id_name, is_time_name, is_scale_name
    is_label = not column.holds_figures or any(test(column.name) for test in tests)
    return (
        is_label
        and any(column.labels)
        and not (is_note_name(column.name) or is_measure_name(column.name))
    )
