"""A problem whose reports are the rows of rate tables, each with its range."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.errors import InputError
from .._base.text import listed, number_text, printable
from .._base.types import Codes
from .._forecasts.schema import Schema, forecasts_schema
from .._model.arguments import Sparse, read_weights
from .._model.control import controlled
from .._model.errors import InconsistentExpertsError
from .._model.expert import Adjustment, Expert, restore_expert
from .._model.inputs import Inputs, is_auto, read_inputs, read_tolerance
from .._model.problem import ProblemData, reconcile
from .._read.sequences import Column
from .._read.table import distinct_rows
from .bands import Band
from .features import Feature, read_feature, value_label
from .layers import Layer, report_of_state, split_into_layers
from .matching import check_undivided, key_on
from .population import Population, keys_text
from .published import Published

REST = "everyone else"  # the report for those whom a table's rows omit
_RANK_REFUSAL = "independent reports"  # in the core's message, whose remedy is for scores


class Agreement(NamedTuple):
    """How the rows become experts. It is saved, so that a loaded problem has the same reports."""

    tolerance: Fraction | None
    is_least_tolerance: bool
    rates: list[Fraction]  # by row: within its range, and consistent with all the others
    layers: list[Layer]
    coverage: Sparse | None  # a combination of rows that counts everyone once, if there is one


class RateProblemData(ProblemData):
    """The experts are built only when an aggregate is asked for, since bounds do not need them."""

    def __init__(self, published: Published, agreement: Agreement) -> None:
        self.published, self.agreement = published, agreement
        self.pinning_proof = self.table_schema = None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(layer.name for layer in self.agreement.layers)

    @property
    def states(self) -> int:
        return self.published.population.states

    @property
    def tolerance(self) -> Fraction | None:
        return self.agreement.tolerance

    @property
    def is_least_tolerance(self) -> bool:
        return self.agreement.is_least_tolerance

    @property
    def has_ranges(self) -> bool:
        return bool(self.tolerance) or any(row.low < row.high for row in self.published.rows)

    @cached_property
    def prior(self) -> tuple[Fraction, ...]:
        weights, _ = read_weights(None, self.published.population.weights, self.states)
        total = sum(weights)
        return tuple(Fraction(weight, total) for weight in weights)

    @property
    def schema(self) -> Schema:
        return forecasts_schema([], []) | {"backend": self.published.backend}

    @property
    def notes(self) -> list[str]:
        return [*self.published.notes, *self.tolerance_notes]

    def _build_ranges(self, control: _core.Control) -> _core.RangeProblem:
        return _range_problem(self.published, self.bounds_tolerance, control, auto_tolerance=False)

    @cached_property
    def row_weights(self) -> list[Fraction]:
        return list(map(self.published.population.weight_of, self.published.members))

    @cached_property
    def inputs(self) -> Inputs:  # type: ignore[override]
        if self.agreement.coverage is None:
            raise InputError(self._uncovered_text())
        rates, weights = self.agreement.rates, self.row_weights
        events = sum(factor * rates[row] * weights[row] for row, factor in self.agreement.coverage)
        experts = {
            layer.name: self._expert(layer, Fraction(events)) for layer in self.agreement.layers
        }
        return read_inputs(experts, None, self.published.population.weights, None, False)

    @cached_property
    def core(self) -> _core.Problem:  # type: ignore[override]
        return self._core_within(None)

    def build_core(self, time_limit: float | None) -> bool:
        if "core" in vars(self):
            return False
        self.core = self._core_within(time_limit)
        return True

    def _core_within(self, time_limit: float | None) -> _core.Problem:
        try:
            return reconcile(self.inputs, time_limit=time_limit)[1]
        except InputError as error:
            if _RANK_REFUSAL not in str(error):
                raise
            cause = str(error).partition(";")[0]
            raise InputError(
                f"no aggregate can be built, since {cause}. problem.estimate() has no such limit"
            ) from None

    @cached_property
    def adjustments(self) -> tuple[Adjustment, ...]:
        moves, first = [], 0
        for layer in self.agreement.layers:
            for report, index in enumerate(layer.rows, start=first):
                row, rate = self.published.rows[index], printable(self.agreement.rates[index])
                if rate != row.rate:
                    moves.append(
                        Adjustment(layer.name, keys_text(row.keys), row.rate, rate, report)
                    )
            first += len(layer.rows) + bool(len(self.published.uncovered(layer.rows)))
        return tuple(moves)

    def state_bounds(self, control: _core.Control) -> tuple[list[tuple[Fraction, Fraction]], bool]:
        states = list(np.arange(self.states).reshape(-1, 1))
        return self.ranges(control).bounds_in_time(states, control)

    def _expert(self, layer: Layer, all_events: Fraction) -> Expert:
        population = self.published.population
        predictions = [self.agreement.rates[row] for row in layer.rows]
        labels = [keys_text(self.published.rows[row].keys) for row in layer.rows]
        if len(omitted := self.published.uncovered(layer.rows)):
            events = sum(self.agreement.rates[row] * self.row_weights[row] for row in layer.rows)
            predictions.append((all_events - events) / population.weight_of(omitted))
            labels.append(REST)
        reports = report_of_state(self.published, layer)
        return restore_expert(self.states, predictions, reports, layer.name, tuple(labels))

    def _uncovered_text(self) -> str:
        left = self.published.uncovered(range(len(self.published.rows)))
        cause = "the rows overlap, and none of their sums counts everyone once"
        remedy = "add a table whose rows split the population"
        if len(left):
            cause, remedy = f"no rate covers {self.published.describe(left)}", "add their rates"
        return (
            f"no aggregate exists, since the tables leave the overall rate open: {cause}. Add the "
            f"overall rate as a row 'Total', or {remedy}. problem.estimate() needs neither"
        )


def build_rate_problem(
    published: Published, tolerance: object, time_limit: float | None
) -> RateProblemData:
    allowed = read_tolerance(tolerance)
    with controlled(time_limit) as control:
        ranges = _range_problem(
            published, allowed or Fraction(0), control, auto_tolerance=is_auto(tolerance)
        )
        coverage = ranges.formula(np.arange(published.population.states), control)
    is_least = is_auto(tolerance) and ranges.tolerance > 0
    allowed = printable(ranges.tolerance) if is_least else allowed
    layers = split_into_layers(published)
    problem = RateProblemData(
        published, Agreement(allowed, is_least, ranges.rates, layers, coverage)
    )
    problem.built_ranges = ranges
    return problem


def _range_problem(
    published: Published, tolerance: Fraction, control: _core.Control, *, auto_tolerance: bool
) -> _core.RangeProblem:
    weights = published.population.weights
    reports = [
        (members, row.low, row.rate, row.high)
        for members, row in zip(published.members, published.rows, strict=True)
    ]
    try:
        return _core.RangeProblem(weights, reports, tolerance, auto_tolerance, control)
    except _core.InconsistentExpertsError as error:
        raise _conflict(published, tolerance, error.args[1]) from None


def _conflict(
    published: Published, tolerance: Fraction, proof: dict[str, Any]
) -> InconsistentExpertsError:
    by_table: dict[str, list[str]] = {}
    for index, _ in proof["combination"]:
        row = published.rows[index]
        by_table.setdefault(row.table, []).append(f"{keys_text(row.keys)} ({row.printed})")
    rows = "; ".join(f"in {table!r}, {listed(own, 8)}" for table, own in by_table.items())
    allowance = f" and tolerance={number_text(tolerance)}" if tolerance else ""
    message = (
        f"these rows cannot all be right for this population, even within their rounding and "
        f"margins{allowance}: {rows}. The least that works is "
        f"tolerance={number_text(proof['tolerance'], 3, round_up=True)} (rounded up), which lets "
        "each rate move that much further, as a probability"
    )
    involved = [
        {"states": published.members[index].tolist(), "low": row.low, "high": row.high}
        for index, _ in proof["combination"]
        for row in [published.rows[index]]
    ]
    combination = [(place, factor) for place, (_, factor) in enumerate(proof["combination"])]
    total = Fraction(sum(published.population.weights))
    return InconsistentExpertsError(
        message,
        tolerance=printable(proof["tolerance"]),
        certificate=proof | {"combination": combination, "rows": involved},
        prior=tuple(weight / total for weight in published.population.weights),
    )


def key_columns(problem: RateProblemData) -> list[str]:
    """The columns that a new person needs."""
    rows = (problem.published.rows[row] for layer in problem.agreement.layers for row in layer.rows)
    return list(dict.fromkeys(key.column for row in rows for key in row.keys))


def reports_of_people(
    problem: RateProblemData, columns: Mapping[str, Column], count: int
) -> list[Codes]:
    """By expert and person: the expert's report, or UNKNOWN_REPORT."""
    features = [read_feature(name, columns[name]) for name in key_columns(problem)]
    first, person_of = distinct_rows([f.codes for f in features] or [np.zeros(count, np.int64)])
    distinct = {f.name: Feature(f.name, f.values, f.codes[first]) for f in features}
    people = Population(distinct, [1] * len(first))
    return [_reports(problem, layer, people)[person_of] for layer in problem.agreement.layers]


def _reports(problem: RateProblemData, layer: Layer, people: Population) -> Codes:
    published = problem.published
    reports = np.full(people.states, _core.UNKNOWN_REPORT, dtype=np.int64)
    rows = [published.rows[row] for row in layer.rows]
    if len(published.uncovered(layer.rows)):
        # Only those who could be in the population count as omitted, and not a misspelt label.
        is_familiar = np.ones(people.states, dtype=bool)
        for name in {key.column for row in rows for key in row.keys}:
            is_familiar &= _is_familiar(people.features[name], published.population.features[name])
        reports[is_familiar] = len(rows)
    for report, row in enumerate(rows):
        keys = [key_on(people.features[key.column], key.text, key.band) for key in row.keys]
        check_undivided(people, keys, "the new rows'")
        reports[people.members(keys)] = report
    return reports


def _is_familiar(new: Feature, known: Feature) -> NDArray[np.bool_]:
    labels = (value_label(value) for value in new.values)
    is_known = np.array([bool(known.spelled(label)) for label in labels])
    if np.isfinite(known.extents[0]).any():
        span = Band(float(np.nanmin(known.extents[0])), float(np.nanmax(known.extents[1])))
        is_known |= new.within(span)[0]
    familiar: NDArray[np.bool_] = is_known[new.codes]
    return familiar
