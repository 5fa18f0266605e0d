"""A problem whose reports are experts' forecasts, given one by one or as the columns of a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.text import counted, distinct_names, listed, number_text, printable
from .._base.types import Codes, Floats, unwrap
from .._model.arguments import Sparse
from .._model.expert import Adjustment, Expert, ExpertData, expert_of, expert_record
from .._model.inputs import Inputs, given_reports, reconcile
from .._model.problem import PINNING_NAME, ProblemData, Source
from .._model.rows import UNKNOWN, Doubt
from .._model.schema import (
    ExpertSchema,
    Schema,
    expert_columns,
    forecasts_schema,
    kind_of,
    label_text,
)
from .._read.bins import bin_text
from .._read.sequences import Column
from .._read.table import Table
from .._read.values import read_stated, read_values
from .matching import Match, match_cells
from .names import find_own_columns


class ForecastSource(Source):
    def __init__(self, given: Inputs, pinning_proof: Sparse | None, table: Schema | None) -> None:
        self.given, self.pinning_proof, self._table = given, pinning_proof, table
        self.notes, self.merges_rows = table["notes"] if table else (), table is not None

    @cached_property
    def schema(self) -> Schema:  # type: ignore[override]
        predictions = (unwrap(expert).core.predictions for expert in self.given.experts)
        return self._table or forecasts_schema(self.given.names, predictions)

    def inputs(self, problem: ProblemData) -> Inputs:
        return self.given

    def ranges(self, problem: ProblemData, control: _core.Control) -> _core.RangeProblem:
        given, tolerance = (
            [rate for *_, rate in given_reports(self.given)],
            problem.bounds_tolerance,
        )
        return _core.report_ranges(problem.core, problem.weights, given, tolerance, control)

    def moves(self, problem: ProblemData) -> Iterator[Adjustment]:
        adjusted = [rate for expert in problem.core.experts for rate in expert.predictions]
        for report, (name, group, given) in enumerate(given_reports(self.given)):
            yield Adjustment(name, group, given, printable(adjusted[report]), report)

    def needed_columns(self, table: Table, others: Sequence[str]) -> dict[str, str]:
        return find_own_columns(self.schema["columns"], expert_columns(self.schema), table, others)

    def look_up(
        self, problem: ProblemData, columns: dict[str, Column]
    ) -> tuple[list[Codes], list[Floats | None], list[Doubt]]:
        reports, stated, doubts = [], [], []
        for index, expert in enumerate(self.schema["experts"]):
            match, said = _match(problem, index, expert, columns)
            reports.append(match.reports)
            stated.append(said)
            doubts += [Doubt(cause, expert["column"], rows) for cause, rows in match.doubts.items()]
        return reports, stated, doubts

    def state_columns(self, problem: ProblemData, states: list[int]) -> list[tuple[str, list[Any]]]:
        described: dict[str, list[Any]] = {}
        for layout, expert in zip(self.schema["experts"], problem.expert_cores, strict=True):
            if not expert.is_deterministic:
                continue
            reports = expert.report_of_state()[states].tolist()
            values, *groups = map(list, zip(*layout["cells"], strict=True))
            if (cuts := layout["cuts"]) is not None:
                values = [bin_text(cuts, number) for number in values]
            for name, cells in zip(
                [*layout["groups"], layout["column"]], [*groups, values], strict=True
            ):
                shown = _plain(cells)
                described.setdefault(name, [shown[report] for report in reports])
        return [(distinct_names([*described, "state"])[-1], states), *described.items()]

    def summary(self, problem: ProblemData) -> str:
        moved = f", {counted(len(problem.adjustments), 'report')} moved" * bool(problem.adjustments)
        return (
            f"{counted(len(problem.names), 'expert')} ({listed(problem.names)}) over "
            f"{counted(problem.states, 'state')}, rank {problem.core.rank}, "
            f"base rate {number_text(problem.core.base_rate)}{moved}"
        )

    def record(self, problem: ProblemData) -> dict[str, Any]:
        """The inputs as given and as adjusted, so that loading never reconciles them again."""
        inputs, pinning = self.given, None
        for expert in problem.sources[len(inputs.experts) :]:
            pinning = {"expert": expert_record(expert), "proof": self.pinning_proof}
        pairs = zip(map(unwrap, inputs.experts), map(unwrap, problem.experts), strict=True)
        return vars(inputs) | {
            "experts": list(map(expert_record, inputs.experts)),
            "weights": list(map(cache(Fraction), inputs.weights)),
            "adjusted": [
                {"predictions": used.core.predictions, "rows": _moved_rows(given, used)}
                for given, used in pairs
            ],
            "pinning": pinning,
            "table": self._table,
        }

    def pickled_state(self, problem: ProblemData) -> dict[str, Any]:
        parts = {"sources": problem.sources, "pinning_proof": self.pinning_proof}
        return {"inputs": vars(self.given), **parts, "schema": self._table}


def build_problem(
    inputs: Inputs, schema: Schema | None, *, auto_tolerance: bool, time_limit: float | None
) -> ProblemData:
    """Moves the reports, if need be, until they agree."""
    inputs, core = reconcile(inputs, auto_tolerance=auto_tolerance, time_limit=time_limit)
    return _problem(ForecastSource(inputs, core.pinning_proof, schema), core)


def restore_problem(
    inputs: Inputs,
    sources: Sequence[Expert],
    pinning_proof: Sparse | None,
    schema: Schema | None,
    time_limit: float | None = None,
) -> ProblemData:
    """A problem with exactly these adjusted reports, however this release would reconcile."""
    names = distinct_names([*inputs.names, PINNING_NAME])[: len(sources)]
    exact = tuple(expert_of(unwrap(source).core) for source in sources)
    _, core = reconcile(
        Inputs(exact, names, inputs.weights, None, 0.0, use_bounds=False), time_limit=time_limit
    )
    return _problem(ForecastSource(inputs, pinning_proof, schema), core)


def _problem(source: ForecastSource, core: _core.Problem) -> ProblemData:
    own = source.given
    return ProblemData(source, own.names, own.weights, own.tolerance, own.is_least_tolerance, core)


def _match(
    problem: ProblemData, index: int, expert: ExpertSchema, columns: dict[str, Column]
) -> tuple[Match, Floats | None]:
    """One expert's reports, and what its column states if that holds forecasts."""
    column, groups = columns[expert["column"]], [columns[name] for name in expert["groups"]]
    noise, core = unwrap(problem.inputs.experts[index]).noise, problem.expert_cores[index]
    if problem.schema["event_rates"] is not None:
        values = read_values(column, kind_of(problem.schema, expert))
        return match_cells(expert, values, groups, noise, problem.core.report_masses(core)), None
    values = read_stated(column, allow_missing=True)
    match = match_cells(expert, values, groups, noise, None)
    if not problem.source.merges_rows and problem.adjustments and (match.reports == UNKNOWN).any():
        # The user may hold the forecasts as they were adjusted.
        last = {forecast: report for report, forecast in enumerate(core.predictions)}
        moved = expert.copy()
        moved["cells"] = [[forecast] for forecast in last]
        again = np.array([*last.values(), UNKNOWN])[
            match_cells(moved, values, [], noise, None).reports
        ]
        match = match._replace(reports=np.where(match.reports == UNKNOWN, again, match.reports))
    return match, _as_meant(values.floats).clip(0, 1)[column.codes]


def _as_meant(scores: NDArray[np.floating[Any]]) -> Floats:
    """A float32 0.3 as the float64 0.3."""
    return (scores if scores.dtype == np.float64 else scores.astype(str)).astype(np.float64)


def _plain(labels: list[Any]) -> list[Any]:
    """Of one type, as a dataframe's column must be."""
    if any(label is None or isinstance(label, str) or abs(label) > 2**53 for label in labels):
        return [label_text(label, 40) for label in labels]
    return list(map(int if all(label.denominator == 1 for label in labels) else float, labels))


def _moved_rows(given: ExpertData, used: ExpertData) -> list[Sparse] | None:
    if given.core.is_deterministic and used.core.is_deterministic:
        is_same = np.array_equal(given.core.report_of_state(), used.core.report_of_state())
    else:
        is_same = used.rows == given.rows
    return None if is_same else used.rows
