"""A problem whose reports are the rows of rate tables, each with its range."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.text import amount_text, counted, distinct_names, listed, printable
from .._base.types import Codes, Flags, Floats, Handle, unwrap
from .._model.arguments import Sparse
from .._model.control import controlled, core_errors
from .._model.expert import Adjustment, expert_of
from .._model.inputs import Inputs, is_auto, read_inputs, read_tolerance
from .._model.problem import ProblemData, Source
from .._model.reading import InputReading, Line
from .._model.rows import UNKNOWN
from .._model.schema import forecasts_schema
from .._model.sql import SqlLookup
from .._read.sequences import Column
from .._read.table import Table, distinct_rows
from .agreement import agreeing_ranges, range_problem
from .bands import Band
from .features import Feature, read_feature, uniform, value_label
from .matching import check_undivided, key_for_new_people
from .outcomes import OUTCOME
from .population import Population, key_records, keys_text, restore_keys
from .published import Published
from .publishing import PublishedRow
from .ranges import SamplingError
from .sql import rate_lookup

_REST = "everyone else"  # the report for those whom a layer's rows omit


class Layer(NamedTuple):
    """Disjoint rows of one table, which make one expert."""

    name: str
    rows: list[int]


@dataclass(eq=False)
class RateSource(Source):
    """All its fields but the last are saved, so that a loaded problem has the same reports."""

    published: Published
    rates: list[Fraction]  # by row: within its range, and consistent with all the others
    layers: list[Layer]
    coverage: Sparse | None  # a combination of rows that counts everyone once, if there is one
    built_ranges: _core.RangeProblem | None = None

    def __post_init__(self) -> None:
        self.schema = forecasts_schema([], []) | {"backend": self.published.backend}
        self.notes, self.describe = self.published.notes, self.published.describe
        self.is_exact = all(row.low == row.high for row in self.published.rows)

    @property
    def readings(self) -> Sequence[InputReading]:  # type: ignore[override]
        if self.published.readings:
            return self.published.readings
        loaded = {row.table: InputReading(row.table) for row in self.published.rows}
        for row, weight in zip(self.published.rows, self.published.row_weights, strict=True):
            line = Line(
                None,
                "suppressed" if row.is_suppressed else "rate",
                keys_text(row.keys),
                weight,
                row.low,
                row.high,
                row.printed,
            )
            loaded[row.table].lines.append(line)
        return list(loaded.values())

    def problem(self, tolerance: Fraction | None, is_least: bool) -> ProblemData:
        names, weights = (
            tuple(layer.name for layer in self.layers),
            self.published.population.weights,
        )
        return ProblemData(self, names, weights, tolerance, is_least)

    def with_population(self) -> RateSource:
        return self

    def inputs(self, problem: ProblemData) -> Inputs:
        self._require_population()
        if self.coverage is None:
            raise InputError(self._open_total_text())
        rows, layers = _table_rows(self.published), [layer.rows for layer in self.layers]
        with core_errors():
            cores = _core.table_experts(problem.weights, rows, layers, self.rates, self.coverage)
        experts = {}
        for (name, own), core in zip(self.layers, cores, strict=True):
            labels = [*(keys_text(self.published.rows[row].keys) for row in own), _REST]
            experts[name] = expert_of(core, name, tuple(labels[: len(core.predictions)]))
        return read_inputs(experts, None, problem.weights, None, False)

    def ranges(self, problem: ProblemData, control: _core.Control) -> _core.RangeProblem:
        self._require_population()
        return self.ranges_to_ask(problem, control)

    def ranges_to_ask(self, problem: ProblemData, control: _core.Control) -> _core.RangeProblem:
        """With margins its weights are a guess, so it must be given them with each question."""
        if self.built_ranges is None:
            tolerance = problem.bounds_tolerance
            self.built_ranges = range_problem(self.published, tolerance, control, is_auto=False)
        return self.built_ranges

    def _require_population(self) -> None:
        if self.published.has_outcomes:
            first = value_label(self.published.population.features[OUTCOME].values[0])
            raise InputError(
                "this needs one yes/no event, and the tables have several outcomes. Choose one in "
                f"place of outcomes=, as in RateTable(where={{column: {first!r}}}, per=...) or "
                f"RateTable(rate={first!r}, per=...); problem.estimate() takes them all"
            )
        if self.published.margins:
            raise InputError(
                "this needs the number of people with each combination of labels, which the "
                "margins leave open; problem.estimate() does not"
            )

    def moves(self, problem: ProblemData) -> Iterator[Adjustment]:
        first = 0
        for name, own in self.layers:
            for report, index in enumerate(own, start=first):
                row, rate = self.published.rows[index], printable(self.rates[index])
                yield Adjustment(name, keys_text(row.keys), row.rate - row.shift, rate, report)
            first += len(own) + bool(len(self.published.uncovered(own)))

    def needed_columns(self, table: Table, others: Sequence[str]) -> dict[str, str]:
        rows = (self.published.rows[row] for layer in self.layers for row in layer.rows)
        names = dict.fromkeys(key.column for row in rows for key in row.keys)
        found = {name: table.find(name, "the tables' key") for name in names}
        return found or {"": table.names[0]}  # any column gives the number of rows

    def look_up(
        self, problem: ProblemData, columns: dict[str, Column]
    ) -> tuple[list[Codes], list[Floats | None], list[Any]]:
        features = [read_feature(name, column) for name, column in columns.items()]
        first, person_of = distinct_rows([feature.codes for feature in features])
        people = Population(
            {f.name: replace(f, codes=f.codes[first]) for f in features}, [1] * len(first)
        )
        reports = [self._reports(layer, people)[person_of] for layer in self.layers]
        return reports, [None] * len(reports), []

    def _reports(self, layer: Layer, people: Population) -> Codes:
        reports, known = np.full(people.states, UNKNOWN), self.published.population.features
        rows = [self.published.rows[row] for row in layer.rows]
        if len(self.published.uncovered(layer.rows)):
            # Only those who could be in the population count as omitted, and not a misspelt label.
            is_familiar = np.ones(people.states, dtype=bool)
            for name in {key.column for row in rows for key in row.keys}:
                is_familiar &= _is_familiar(people.features[name], known[name])
            reports[is_familiar] = len(rows)
        for report, row in enumerate(rows):
            keys = [
                key_for_new_people(key, known[key.column], people.features[key.column])
                for key in row.keys
            ]
            check_undivided(people, keys, "the new rows'")
            reports[people.members(keys)] = report
        return reports

    def sql_lookup(self, problem: ProblemData) -> SqlLookup:
        return rate_lookup(self.published, [layer.rows for layer in self.layers])

    def state_columns(self, problem: ProblemData, states: list[int]) -> list[tuple[str, list[Any]]]:
        features = self.published.population.features.values()
        return [(f.name, uniform([f.values[code] for code in f.codes[states]])) for f in features]

    def summary(self, problem: ProblemData) -> str:
        published, copies = self.published, self.published.copies
        rows, columns = (
            published.rows[: published.printed_rows],
            list(published.population.features),
        )
        tables, size = (
            list(dict.fromkeys(row.table for row in rows)),
            Fraction(sum(problem.weights), copies),
        )
        withheld = sum(row.is_suppressed for row in rows)
        rates = counted(len(rows) - withheld, "rate") + f" and {withheld:,} suppressed" * (
            withheld > 0
        )
        return (
            f"{rates} from {counted(len(tables), 'table')} "
            f"({listed(tables)}), for a population of {amount_text(size)} in "
            f"{counted(problem.states // copies, 'group')} by "
            + (f"{listed(columns[:-1])}, with {copies} outcomes" if copies > 1 else listed(columns))
        )

    def record(self, problem: ProblemData) -> dict[str, Any]:
        published = self.published
        tables = {
            "columns": [
                {"name": feature.name, "values": feature.values, "codes": feature.codes.tolist()}
                | ({} if feature.mark == "." else {"decimal": feature.mark})
                for feature in published.population.features.values()
            ],
            "weights": list(map(Fraction, problem.weights)),
            "rows": list(map(_row_record, published.rows, self.rates)),
            "margins": [{"keys": key_records(x), "count": count} for x, count in published.margins],
            "has_outcomes": published.has_outcomes,
            "tolerance": problem.tolerance,
            "is_least_tolerance": problem.is_least_tolerance,
            "layers": [layer._asdict() for layer in self.layers],
            "coverage": self.coverage,
            **{name: getattr(published, name) for name in ("per", "notes", "backend")},
        }
        return {"rate_tables": tables}

    def _open_total_text(self) -> str:
        left = self.published.uncovered(range(len(self.published.rows)))
        cause = "the rows overlap, and none of their sums counts everyone once"
        remedy = "add a table whose rows split the population"
        if len(left):
            cause, remedy = f"no rate covers {self.published.describe(left)}", "add their rates"
        return (
            f"no aggregate exists, since the tables leave the overall rate open: {cause}. Add the "
            f"overall rate as a row 'Total', or {remedy}. problem.estimate() needs neither"
        )


def rate_source(problem: Handle[ProblemData]) -> RateSource:
    """Raises InputError for a problem that has no population."""
    source: RateSource = unwrap(problem).source.with_population()
    return source


def build_rate_problem(
    published: Published, tolerance: object, time_limit: float | None
) -> ProblemData:
    allowed = read_tolerance(tolerance)
    with controlled(time_limit) as control:
        published, ranges = agreeing_ranges(
            published, allowed or Fraction(0), control, is_auto=is_auto(tolerance)
        )
        weights = published.population.weights
        if published.has_outcomes:  # which make no experts
            coverage, layers = None, [list(range(published.printed_rows))]
        else:
            coverage = ranges.formula(np.arange(len(weights)), control)
            layers = _core.split_into_layers(weights, _table_rows(published))
    finest = len({row.table for row in published.rows})  # these layers keep their table's name
    names = [
        row.table
        if index < finest
        else f"{row.table} by {listed([key.column for key in row.keys])}"
        for index, row in enumerate(published.rows[layer[0]] for layer in layers)
    ]
    source = RateSource(
        published, ranges.rates, list(map(Layer, distinct_names(names), layers)), coverage, ranges
    )
    is_least = is_auto(tolerance) and ranges.tolerance > 0
    return source.problem(printable(ranges.tolerance) if is_least else allowed, is_least)


def restore_rate_problem(record: dict[str, Any]) -> ProblemData:
    features = {
        own["name"]: Feature(
            own["name"], own["values"], np.array(own["codes"], np.int64), own.get("decimal") or "."
        )
        for own in record["columns"]
    }
    weights = [weight if weight.denominator > 1 else int(weight) for weight in record["weights"]]
    rows = list(map(_restore_row, record["rows"]))
    margins = [(restore_keys(x["keys"]), x["count"]) for x in record.get("margins") or ()]
    details = record["per"], record["notes"], record["backend"]
    has_outcomes = bool(record.get("has_outcomes"))
    published = Published(Population(features, weights), rows, *details, margins, has_outcomes)
    rates, layers = (
        [row["adjusted"] for row in record["rows"]],
        [Layer(**own) for own in record["layers"]],
    )
    source = RateSource(published, rates, layers, record["coverage"])
    return source.problem(record["tolerance"], record["is_least_tolerance"])


def _row_record(row: PublishedRow, adjusted: Fraction) -> dict[str, Any]:
    """What most rows lack is left out."""
    record = {x: y for x, y in row._asdict().items() if y or x not in row._field_defaults}
    record |= {"rounding": row.rounding} if row.rounding is not None else {}
    record |= {"error": row.error._asdict()} if row.error else {}
    return record | {"keys": key_records(row.keys), "adjusted": adjusted}


def _restore_row(record: dict[str, Any]) -> PublishedRow:
    fields = {x: record[x] for x in PublishedRow._fields if record.get(x) is not None}
    fields |= {"error": SamplingError(**fields["error"])} if "error" in fields else {}
    fields["keys"] = restore_keys(record["keys"])
    return PublishedRow(**fields)


def _table_rows(published: Published) -> list[tuple[int, list[int], Codes]]:
    """Each row's table and key columns as numbers, and its states."""
    number: dict[str, int] = defaultdict(count().__next__)
    pairs = zip(published.rows, published.members, strict=True)
    return [
        (number[row.table], [number[key.column] for key in row.keys], own) for row, own in pairs
    ]


def _is_familiar(new: Feature, known: Feature) -> Flags:
    labels = (value_label(value) for value in new.values)
    is_known = np.array([bool(known.spelled(label)) for label in labels])
    if np.isfinite(known.extents[0]).any():
        span = Band(float(np.nanmin(known.extents[0])), float(np.nanmax(known.extents[1])))
        is_known |= new.within(span)[0]
    familiar: Flags = is_known[new.codes]
    return familiar
