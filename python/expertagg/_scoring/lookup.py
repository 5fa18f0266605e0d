"""Which report each expert makes on each row of a new table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._frames.bins import bin_of
from .._frames.table import Table, distinct_rows
from .._frames.values import Labels, probability_scores, read_labels, read_ratings, read_scores
from .._input.columns import Column
from .._input.errors import InputError
from .._input.text import listed, value_text
from .._model.handle import unwrap
from .._model.problem import ProblemData
from .._tables.schema import ExpertSchema, expert_columns

UNKNOWN = _core.UNKNOWN_REPORT
_TIED = -2


class Rows(NamedTuple):
    """Row i of the table is combination[i], and combinations are numbered from 0."""

    combination: NDArray[np.int64]
    reports: NDArray[np.int64]  # by expert and combination: the expert's own number, or UNKNOWN
    states: NDArray[np.int64]  # by combination: a state of positive weight, or UNKNOWN
    stated: list[NDArray[np.float64] | None]  # by expert and row, where columns hold forecasts

    def forecasts_of(self, problem: ProblemData, expert: int) -> NDArray[np.float64]:
        """An input's forecast for each row: its report, else its own word, else the base rate."""
        known = np.array(problem.expert_cores[expert].predictions, dtype=np.float64)
        reports, stated = self.reports[expert][self.combination], self.stated[expert]
        otherwise = float(problem.core.base_rate) if stated is None else stated
        return np.where(reports == UNKNOWN, otherwise, known[reports])


def look_up(problem: ProblemData, table: Table) -> Rows:
    return rows_of(problem, read_columns(problem, table)[0])


def read_columns(
    problem: ProblemData, table: Table, others: Sequence[str] = ()
) -> tuple[dict[str, Column], list[Column]]:
    """The experts' columns under the problem's names for them, and the others, in one pass."""
    found = _find_columns(problem, table, expert_columns(problem.schema), others)
    read = table.columns(list(dict.fromkeys([*found.values(), *others])))
    return {name: read[own] for name, own in found.items()}, [read[name] for name in others]


def rows_of(problem: ProblemData, columns: dict[str, Column]) -> Rows:
    schema = problem.schema
    if not len(next(iter(columns.values())).codes):
        empty = np.zeros(0, dtype=np.int64)
        return Rows(empty, empty.reshape(len(problem.names), 0), empty, [None] * len(problem.names))
    calibrated = schema["event_rates"] is not None
    reports, stated = [], []
    for index, expert in enumerate(schema["experts"]):
        column = columns[expert["column"]]
        scores = None if calibrated else probability_scores(column)
        stated.append(None if scores is None else _as_meant(scores).clip(0, 1)[column.codes])
        reports.append(_reports(problem, index, expert, columns, scores))
    first, combination = distinct_rows(reports)
    distinct = np.array([column[first] for column in reports])
    return Rows(combination, distinct, _states(problem, distinct), stated)


def _find_columns(
    problem: ProblemData, table: Table, needed: list[str], others: Sequence[str]
) -> dict[str, str]:
    """By name, or by position where one of the two sides has no names of its own."""
    originals = problem.schema["columns"]
    has_default_names = all(name == f"expert {place}" for place, name in enumerate(needed))
    is_nameless = _is_numbered(originals) or has_default_names
    if not (_is_numbered(table.names) or (is_nameless and not all(map(table.matches, needed)))):
        return {name: table.find(name, "the expert or group") for name in needed}
    spare = [name for name in table.names if name not in others]
    for order, names in ((originals, table.names), (needed, spare)):
        if len(order) == len(names):
            return {name: names[order.index(name)] for name in needed}
    raise InputError(
        f"table has {len(spare)} columns to be matched by position, but {len(needed)} are "
        f"needed: {listed(list(map(value_text, needed)), 20)}"
    )


def _is_numbered(names: list[str]) -> bool:
    return names == [str(place) for place in range(len(names))]


def _reports(
    problem: ProblemData,
    index: int,
    expert: ExpertSchema,
    columns: dict[str, Column],
    scores: NDArray[np.floating[Any]] | None,
) -> NDArray[np.int64]:
    column, cells = columns[expert["column"]], expert["cells"]
    noise = unwrap(problem.inputs.experts[index]).noise
    parts = [list(part) for part in zip(*cells, strict=True)]
    if expert["cuts"] is not None:
        bins = bin_of(read_scores(column) if scores is None else scores, expert["cuts"])
        known = np.array(parts[0], dtype=np.int64)
        codes = [(bins[column.codes], known)]
    else:
        labels = read_ratings(column) if scores is None else read_labels(column)
        codes = [_match(labels, parts[0], noise)]
    for name, part in zip(expert["groups"], parts[1:], strict=True):
        codes.append(_match(read_labels(columns[name]), part, 0.0))
    # Number the known cells and the rows together, so that equal keys get equal numbers.
    _, key = distinct_rows([np.concatenate([known, new]) for new, known in codes])
    report_of_key = np.full(int(key.max()) + 1, UNKNOWN)
    report_of_key[key[: len(cells)]] = np.arange(len(cells))
    report_of_key[np.flatnonzero(np.bincount(key[: len(cells)]) > 1)] = _TIED
    reports = report_of_key[key[len(cells) :]]
    if (reports == _TIED).any():
        raise InputError(
            f"{column.place(int((reports == _TIED).argmax()))} is a forecast that several of the "
            "expert's groups share; build the problem with Problem.from_table(groups=...)"
        )
    if problem.table_schema is None and problem.adjustments:
        # The user may hold the forecasts as they were adjusted.
        adjusted = problem.expert_cores[index].predictions
        new, known = _match(read_labels(column), list(adjusted), noise)
        report_of_code = np.full(len(adjusted) + 1, UNKNOWN)
        report_of_code[known] = np.arange(len(adjusted))
        reports = np.where(reports == UNKNOWN, report_of_code[new], reports)
    return reports


def _match(
    labels: Labels, known: list[Any], noise: float
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Codes for the rows and for the known values, equal where they agree up to rounding."""
    code_of: dict[Any, int] = defaultdict(lambda: len(code_of))
    known_codes = np.array([code_of[value] for value in known], dtype=np.int64)
    numbers = sorted(x for x in code_of if not isinstance(x, str) and abs(x) < 10**300)
    points = np.array(numbers, dtype=np.float64)
    noise = max(noise, labels.noise) if numbers else 0.0
    codes = []
    for value in labels.values:
        if noise and value not in code_of and isinstance(value, Fraction) and abs(value) < 10**300:
            point = float(value)
            start = max(int(np.searchsorted(points, point)) - 1, 0)
            nearest = start + int(np.abs(points[start : start + 2] - point).argmin())
            if abs(points[nearest] - point) <= noise * abs(point):
                value = numbers[nearest]
        codes.append(code_of.get(value, UNKNOWN))
    return np.array(codes, dtype=np.int64)[labels.codes], known_codes


def _states(problem: ProblemData, reports: NDArray[np.int64]) -> NDArray[np.int64]:
    experts = [unwrap(expert).core for expert in problem.inputs.experts]
    if not all(expert.is_deterministic for expert in experts):
        return np.full(reports.shape[1], UNKNOWN)  # drawn reports do not tell the state
    states = np.flatnonzero([weight > 0 for weight in problem.inputs.weights])
    pairs = zip(experts, reports, strict=True)
    _, key = distinct_rows([np.concatenate([e.report_of_state()[states], new]) for e, new in pairs])
    state_of_key = np.full(int(key.max()) + 1, UNKNOWN)
    state_of_key[key[: len(states)]] = states
    return state_of_key[key[len(states) :]]


def _as_meant(scores: NDArray[np.floating[Any]]) -> NDArray[np.float64]:
    """A float32 0.3 as the float64 0.3."""
    return (scores if scores.dtype == np.float64 else scores.astype(str)).astype(np.float64)
