"""How a problem that was built from fitted models looks up new rows, and is saved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypedDict

from .. import _core
from .._base.errors import InputError
from .._base.text import distinct_names
from .._base.types import Codes, Floats, unwrap
from .._model import sql
from .._model.inputs import Inputs
from .._model.problem import ProblemData
from .._model.rows import Doubt
from .._model.schema import forecasts_schema
from .._read.sequences import Column
from .._read.table import Table
from .._read.values import read_stated, read_values
from .._read.words import plain_name
from .fitted import Model
from .names import find_own_columns
from .source import ForecastSource
from .trees import Split, Tree, is_tree, tree_sql


class ModelRecord(TypedDict):
    """Plain data, which is saved as it stands."""

    columns: list[str]  # those of the rows, in order, by which unnamed ones are matched
    features: list[str]  # as the splits number them; the last are those `scored`
    scored: list[str]  # the models whose own probability is a feature
    trees: list[Tree]  # by expert; a leaf's number is that of its report
    sample_size: int
    weights: str | None
    event: str | None
    backend: str | None
    notes: list[str]


class ModelSource(ForecastSource):
    def __init__(self, given: Inputs, saved: ModelRecord, scorers: dict[str, Model]) -> None:
        """`scorers` has the models that are `scored`, unless the problem came from a file."""
        super().__init__(given, None, None)
        self._saved, self._scorers = saved, scorers
        self._trees = [[Split(*split) for split in tree] for tree in saved["trees"]]
        self.notes, self.merges_rows = saved["notes"], True
        self.schema = forecasts_schema([], []) | {
            "sample_size": saved["sample_size"],
            "weights": saved["weights"],
            "event": saved["event"],
            "backend": saved["backend"],
        }

    def needed_columns(self, table: Table, others: Sequence[str]) -> dict[str, str]:
        columns, scored = self._saved["columns"], self._saved["scored"]
        needed = {
            *self._saved["features"],
            *(x for own in self._scorers.values() for x in own.columns),
        }
        known = [*columns, *scored, self._saved["weights"]]
        found = {x: _score_column(table, x, known) for x in scored if x not in self._scorers}
        features = [name for name in columns if name in needed and name not in scored]
        if features:
            found |= find_own_columns(columns, features, table, [*others, *found.values()])
        return found or {"": table.names[0]}  # any column gives the number of rows

    def look_up(
        self, problem: ProblemData, columns: dict[str, Column]
    ) -> tuple[list[Codes], list[Floats | None], list[Doubt]]:
        def values_of(name: str) -> Floats:
            if name in self._scorers:
                return self._scorers[name].scores(name, columns)
            is_score = name in self._saved["scored"]
            return (
                read_stated(columns[name]).numbers() if is_score else feature_values(columns[name])
            )

        values = list(map(values_of, self._saved["features"]))
        rows = len(next(iter(columns.values())).codes)
        leaves = [_core.find_leaves(tree, values, rows) for tree in self._trees]
        return leaves, [None] * len(leaves), []

    def sql_lookup(self, problem: ProblemData) -> sql.SqlLookup:
        def choose(expert: int, values: Sequence[str], _unknown: str) -> str:
            return tree_sql(self._trees[expert], self._saved["features"], values)

        saved = self._saved
        readable = sql.column_tests(saved["features"], [*saved["columns"], saved["weights"]])
        readable += map(sql.holds_no_word, dict.fromkeys([*saved["features"], *saved["scored"]]))
        readable += [f"{sql.as_double(name)} BETWEEN 0 AND 1" for name in saved["scored"]]
        return sql.SqlLookup(choose, True, readable)

    def state_columns(self, problem: ProblemData, states: list[int]) -> list[tuple[str, list[Any]]]:
        columns: list[tuple[str, list[Any]]] = [
            (distinct_names([*problem.names, "state"])[-1], states)
        ]
        for name, expert in zip(problem.names, map(unwrap, self.given.experts), strict=True):
            texts = expert.groups or range(len(expert.core.predictions))
            columns.append(
                (name, [texts[x] for x in expert.core.report_of_state()[states].tolist()])
            )
        return columns

    def record(self, problem: ProblemData) -> dict[str, Any]:
        return super().record(problem) | {"models": self._plain()}

    def pickled_state(self, problem: ProblemData) -> dict[str, Any]:
        return super().pickled_state(problem) | {"models": (self._plain(), self._scorers)}

    def _plain(self) -> dict[str, Any]:
        return {**self._saved, "trees": [list(map(list, tree)) for tree in self._trees]}


def _score_column(table: Table, name: str, known: list[str | None]) -> str:
    """Where the fit knows a like name, as "a" beside the model "A", only the exact one will do."""
    has_twin = any(x and x != name and plain_name(x) == plain_name(name) for x in known)
    if name not in table.names and (has_twin or not table.matches(name)):
        raise InputError(
            f"a saved fit does not hold the model {name!r}; give its probability of the event in a "
            f"column {name!r}, or keep the fit with pickle"
        )
    return table.find(name, "the model")


def feature_values(column: Column) -> Floats:
    """With NaN where a value is missing."""
    values = read_values(column, "score")
    values.refuse_text("; a tree splits on numbers, so encode this column as its site did")
    return values.numbers()


def with_models(problem: ProblemData, saved: ModelRecord, scorers: dict[str, Model]) -> ProblemData:
    return replace(problem, source=ModelSource(problem.inputs, saved, scorers))


def check_models(saved: Any, experts: Sequence[_core.Expert]) -> None:
    """Refuse a loaded record that does not fit its problem."""
    try:
        lists = [saved[key] for key in ("columns", "features", "scored", "notes")]
        features = saved["features"]
        is_sound = (
            all(type(own) is list and all(type(x) is str for x in own) for own in lists)
            and all(isinstance(saved[key], str | None) for key in ("weights", "event", "backend"))
            and type(saved["sample_size"]) is int
            and saved["sample_size"] > 0
            and set(saved["scored"]) <= set(features) <= {*saved["columns"], *saved["scored"]}
            and all(
                expert.is_deterministic and is_tree(tree, len(features), len(expert.predictions))
                for tree, expert in zip(saved["trees"], experts, strict=True)
            )
        )
    except (KeyError, TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise InputError("the description of the models does not fit the problem")
