"""Reads several rate tables together with their population."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import MAX_EXPERTS, MAX_REPORTS, InputError, check_limit, naming
from .._base.text import distinct_names, listed, value_text
from .._model.control import controlled
from .._model.reading import InputReading
from .._read.table import Table
from .counts import read_population
from .features import Value, label_of, value_label
from .margins import Crossing, Margins, are_counted, cross_margins
from .outcomes import SUMS, sum_rows, with_outcomes
from .own_counts import COUNT_COLUMN, own_counts
from .population import keys_text
from .printed import open_keyed
from .published import Published, coverage_notes
from .publishing import Placed, PublishedRow
from .rate_table import RateTable
from .rows import TableReader

_HEAD_ROWS = 1_000


def read_published(
    tables: Any, population: Any, weights: object, time_limit: float | None
) -> Published:
    sources = _named_tables(tables)
    counts = _open_counts(sources, population, weights)
    features = list(dict.fromkeys(name for own in counts for name in own.features))
    readers = {}
    for name, source in sources.items():
        with naming(f"table {name!r}"):
            readers[name] = TableReader(name, source, features)
    for name in (x for x, own in sources.items() if population is None and own.suppressed):
        readers[name].reading.caution(
            "without a population, the people of any row that it leaves out are not counted, which "
            "raises its rates if those rows were suppressed. Give a population to bound them."
        )
    used, parts = {x for own in readers.values() for x in own.shared}, {}
    for own in counts:
        with naming(own.title):
            parts[own.title] = read_population(own.table, own.weights, used, own.reading)
    notes = [note for own in counts for note in own.reading.notes]
    with controlled(time_limit) as control:
        people, margins = crossing = cross_margins(parts, notes, control)
    if outcomes := _outcomes(readers, has_margins=bool(margins)):
        people = with_outcomes(people, outcomes)
    placed: list[Placed] = []
    for name, reader in readers.items():
        with naming(f"table {name!r}"):
            placed += reader.rows(people)
        check_limit(len(placed), MAX_REPORTS, "the tables", "rows in all")
    rows = [row for row, _ in placed]
    _check_times(readers, {key.column for row in rows for key in row.keys})
    if margins:
        _check_suppressed_are_counted(crossing, rows)
    notes += ["The population is the people whom the tables count."] * (population is None)
    for reading in (reader.reading for reader in readers.values()):
        notes += [f"Table {reading.name!r}: {note}" for note in dict.fromkeys(reading.notes)]
    if not rows:
        raise InputError("no table gives a rate for anyone in the population. " + " ".join(notes))
    units = {reader.rates.unit for reader in readers.values()} - {None}
    unit = units.pop() if len(units) == 1 else None
    per = int(unit) if unit and unit.denominator == 1 else 1
    readings = [own.reading for own in counts if population is not None]
    readings += (reader.reading for reader in readers.values())
    places, backend = [place for _, place in placed], counts[0].table.backend
    published = Published(
        people, rows, per, notes, backend, margins, bool(outcomes), places, readings
    )
    if outcomes:
        rows += sum_rows(people, distinct_names([*sources, SUMS])[-1])
    notes += coverage_notes(published)
    return published


def _outcomes(readers: dict[str, TableReader], *, has_margins: bool) -> list[Value]:
    labels = [label for reader in readers.values() for label in reader.outcomes]
    for name in (x for x, reader in readers.items() if labels and not reader.outcomes):
        raise InputError(f"table {name!r} needs outcomes= too, since another table has several")
    if labels and has_margins:
        raise InputError("outcomes= needs the number of people with each combination of labels")
    return labels


def _check_suppressed_are_counted(crossing: Crossing, rows: list[PublishedRow]) -> None:
    """A number of events is a rate only if the number of people is known."""
    withheld = [row for row in rows if row.is_suppressed]
    members = (crossing.population.members(row.keys) for row in withheld)
    with controlled() as control:
        for row, is_counted in zip(withheld, are_counted(crossing, members, control), strict=True):
            if not is_counted:
                raise InputError(
                    f"table {row.table!r}: suppressed= needs the number of people with "
                    f"{keys_text(row.keys)}, which the margins do not give"
                )


def _check_times(readers: dict[str, TableReader], split: set[str]) -> None:
    """The tables must read a column in one unit, and say which of several years they are for."""
    units: dict[str, tuple[str, str]] = {}
    for name, reader in readers.items():
        for column, unit in reader.units_of_time.items():
            other, other_unit = units.setdefault(column, (name, unit))
            if other_unit != unit:
                raise InputError(
                    f"table {other!r} takes the population's {column!r} in {other_unit}s, but "
                    f"table {name!r} in {unit}s; put the unit in that column's name, and use "
                    "rename="
                )
        if years := reader.unsplit_years:
            labels = list(map(value_label, years.values))
            fault = (
                f"the population has several years in {years.name!r}, {listed(labels, 4)}, and the "
                f"table has none; say which it is for with where={{{years.name!r}: "
                f"{labels[-1]!r}}}, or give 'Total' there if it is for all of them together"
            )
            if years.name not in split:
                raise InputError(f"table {name!r}: {fault}")
            reader.reading.caution(f"{fault}.")


def _named_tables(tables: Any) -> dict[str, RateTable]:
    if isinstance(tables, Mapping) and not all(map(_is_column, tables.values())):
        names, given = list(map(str, tables)), list(tables.values())
    else:
        given = list(tables) if isinstance(tables, list | tuple | Iterator) else [tables]
        paths = [table.table if isinstance(table, RateTable) else table for table in given]
        names = [
            Path(path).stem if isinstance(path, str | os.PathLike) else f"table {index}"
            for index, path in enumerate(paths)
        ]
    if not given or tables is None or (isinstance(tables, Mapping) and not tables):
        raise InputError(
            f"tables must be a list or a dict of rate tables, not {value_text(tables)}"
        )
    check_limit(len(given), MAX_EXPERTS, "tables", "entries")
    sources = [table if isinstance(table, RateTable) else RateTable(table) for table in given]
    return dict(zip(distinct_names(names), sources, strict=True))


def _is_column(value: object) -> bool:
    """So a dict of columns is one table, and not a dict of tables."""
    if isinstance(value, list | tuple):
        return not any(isinstance(item, list | tuple | Mapping) for item in value)
    return isinstance(value, np.ndarray) and value.ndim == 1 and not value.dtype.names


class _Counts(NamedTuple):
    """The population, or one of its margins, before it is counted."""

    title: str
    table: Table
    weights: str | None
    features: list[str]
    reading: InputReading


def _open_counts(sources: dict[str, RateTable], population: Any, weights: object) -> list[_Counts]:
    tables = {"the population": population}
    if population is None:
        if weights is not None:
            raise InputError("weights= names a column of the population, but none is given")
        tables = {f"table {name!r}": own for name, own in own_counts(sources).items()}
        weights = COUNT_COLUMN
    elif isinstance(population, Margins):
        tables = {f"margin {index + 1}": own for index, own in enumerate(population.tables)}
        weights = weights if population.weights is None else population.weights
        if not tables:
            raise InputError("Margins needs at least one table of counts")
    counts = []
    for title, given in tables.items():
        with naming(title):
            table = open_keyed(given, [weights] if isinstance(weights, str) else [])
        with naming(title) if len(tables) > 1 else nullcontext():
            column = None if weights is None else table.find(weights, "weights=")
        with naming(title):
            head = table.head([x for x in table.names if x != column] or table.names, _HEAD_ROWS)
        # An empty column, such as the notes of some exports, is no feature.
        features = [
            name
            for name, own in head.items()
            if not len(own.codes) or any(map(label_of, own.listed().items))
        ]
        name = distinct_names([*sources, title.removeprefix("the ")])[-1]
        counts.append(_Counts(title, table, column, features, InputReading.of_table(name, table)))
    return counts
