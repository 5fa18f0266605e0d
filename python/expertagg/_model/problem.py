"""All that a problem knows."""

from __future__ import annotations

import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from .. import _core
from .._base.errors import InputError, RankLimitError
from .._base.text import distinct_names, listed, number_text, printable, value_text
from .._base.types import Codes, Floats, Numbers, unwrap
from .._read.sequences import Column
from .._read.table import Table
from .control import core_errors
from .distribution import Distribution, distribution_of
from .expert import Adjustment, Aggregate, Expert, Report, expert_of, pinned_groups
from .inputs import Inputs, reconcile, shares_of
from .loss import Loss, LossOption
from .reading import InputReading
from .schema import Schema
from .sql import SqlLookup

ExpertOption: TypeAlias = Expert | Aggregate | int | str | Numbers

PINNING_NAME = "bounds"  # of the expert that `use_bounds` adds


class Source(ABC):
    """What a problem was read from, which also says how its states and new rows are described.

    Forecasts give the experts, and the core derives their ranges. Rate tables give the ranges, and
    the core derives their experts. Either is derived only when it is first needed.
    """

    schema: Schema  # how the rows of a table map to reports
    notes: Sequence[str]  # what the reading has to tell the user
    readings: Sequence[InputReading] = ()  # of each table that was read
    is_exact = True  # whether each report is a range of width 0
    merges_rows = False  # whether a state stands for several of the user's rows
    # Names the people in a set of states, where there is a population to name them with.
    describe: Callable[[Codes], str] | None = None

    @abstractmethod
    def inputs(self, problem: ProblemData) -> Inputs: ...

    @abstractmethod
    def ranges(self, problem: ProblemData, control: _core.Control) -> _core.RangeProblem: ...

    @abstractmethod
    def moves(self, problem: ProblemData) -> Iterable[Adjustment]:
        """Each report, with its rate as given and as adjusted."""

    @abstractmethod
    def needed_columns(self, table: Table, others: Sequence[str]) -> dict[str, str]:
        """The table's name for each column that `look_up` reads. `others` have other roles."""

    @abstractmethod
    def look_up(
        self, problem: ProblemData, columns: dict[str, Column]
    ) -> tuple[list[Codes], list[Floats | None], list[Any]]:
        """Each expert's report on each new row, and the `stated` and `doubts` of their `Rows`."""

    @abstractmethod
    def state_columns(self, problem: ProblemData, states: list[int]) -> list[tuple[str, list[Any]]]:
        """Named columns that say what these states are."""

    @abstractmethod
    def summary(self, problem: ProblemData) -> str: ...

    @abstractmethod
    def record(self, problem: ProblemData) -> dict[str, Any]:
        """The problem as the plain data that is saved and verified."""

    def pickled_state(self, problem: ProblemData) -> dict[str, Any]:
        return self.record(problem)

    def sql_lookup(self, problem: ProblemData) -> SqlLookup:
        raise InputError(
            "to_sql() needs a problem from Problem.from_models or Problem.from_rate_tables, whose "
            "experts are conditions on features; for columns of forecasts, use expertagg.pool"
        )

    def with_population(self) -> Any:
        """This source, if estimates can be asked of it."""
        raise InputError(
            "estimates need a population, so build the problem with Problem.from_rate_tables; for "
            "this one, problem.state_bounds() gives the range of each state's rate"
        )


@dataclass(eq=False)
class ProblemData:
    """Weighted states, and reports that each put an event rate in a range, perhaps of width 0."""

    source: Source
    names: tuple[str, ...]
    weights: Sequence[int | Fraction]
    tolerance: Fraction | None
    is_least_tolerance: bool
    built_core: _core.Problem | None = None
    built_ranges: _core.RangeProblem | None = None
    is_from_file: bool = False

    @property
    def states(self) -> int:
        return len(self.weights)

    @property
    def bounds_tolerance(self) -> Fraction:
        """At the least tolerance, bounds would shrink to points, so they allow twice as much."""
        return (self.tolerance or Fraction(0)) * (2 if self.is_least_tolerance else 1)

    @property
    def has_ranges(self) -> bool:
        """Whether the true rates may differ from the reports."""
        return bool(self.tolerance) or not self.source.is_exact

    @cached_property
    def prior(self) -> tuple[Fraction, ...]:
        return shares_of(self.weights)

    @cached_property
    def inputs(self) -> Inputs:
        return self.source.inputs(self)

    @property
    def core(self) -> _core.Problem:
        return self.core_within(None)

    def core_within(self, time_limit: float | None) -> _core.Problem:
        """Built by the first call, under its time limit."""
        if self.built_core is None:
            try:
                self.built_core = reconcile(self.inputs, time_limit=time_limit)[1]
            except RankLimitError as error:
                raise InputError(
                    f"no aggregate can be built, since the tables have more than {error.limit:,} "
                    "independent rows. problem.estimate() has no such limit"
                ) from None
        return self.built_core

    def ranges(self, control: _core.Control) -> _core.RangeProblem:
        """Built by the first call, under its time limit."""
        if self.built_ranges is None:
            self.built_ranges = self.source.ranges(self, control)
        return self.built_ranges

    @cached_property
    def sources(self) -> tuple[Expert, ...]:
        """The adjusted inputs, and then the expert that `use_bounds` adds, if any."""
        cores = self.core.experts
        groups = [unwrap(expert).groups for expert in self.inputs.experts]
        groups += map(pinned_groups, cores[len(groups) :])
        return tuple(map(expert_of, cores, distinct_names([*self.names, PINNING_NAME]), groups))

    @property
    def experts(self) -> tuple[Expert, ...]:
        return self.sources[: len(self.names)]

    @property
    def expert_cores(self) -> list[_core.Expert]:
        """The adjusted inputs, with a report for each group."""
        return [unwrap(expert).core for expert in self.experts]

    @cached_property
    def reports(self) -> tuple[Report, ...]:
        reports = []
        for expert in self.sources:
            data = unwrap(expert)
            masses = self.core.report_masses(data.core)
            for row, prediction in enumerate(data.core.predictions):
                group = data.groups[row] if data.groups else None
                values = printable(prediction), printable(masses[row])
                reports.append(Report(str(data.name), group, *values, _source=expert, _row=row))
        return tuple(reports)

    @cached_property
    def adjustments(self) -> tuple[Adjustment, ...]:
        return tuple(move for move in self.source.moves(self) if move.given != move.adjusted)

    def state_bounds(self, control: _core.Control) -> tuple[list[tuple[Fraction, Fraction]], bool]:
        if self.built_core is not None and not self.has_ranges:
            return self.built_core.state_bounds(
                control
            )  # which has a quicker way for exact reports
        return self.ranges(control).bounds_in_time([[(i, 1)] for i in range(self.states)], control)

    @property
    def schema(self) -> Schema:
        return self.source.schema

    @property
    def notes(self) -> list[str]:
        """What the reading of the inputs has to tell the user."""
        if not (self.is_least_tolerance and self.tolerance):
            return list(self.source.notes)
        least = number_text(self.tolerance, 3, round_up=True)
        return [
            *self.source.notes,
            f"The least tolerance that works is {least}. It would make rates look certain, so "
            "bounds and intervals allow twice as much.",
        ]

    def distribution(self, expert: ExpertOption) -> Distribution:
        with core_errors():
            return distribution_of(self.core.distribution(unwrap(self.expert(expert)).core))

    def expected_loss(self, expert: ExpertOption, loss: LossOption = "brier") -> Fraction | float:
        return Loss(loss).expected(self.distribution(expert))

    def best_input(self, loss: LossOption = "brier") -> int:
        return min(range(len(self.names)), key=lambda index: self.expected_loss(index, loss))

    def index(self, key: object, what: str) -> int:
        """The input with this name or position."""
        if isinstance(key, str) and key in self.names:
            return self.names.index(key)
        if isinstance(key, numbers.Integral) and not isinstance(key, bool):
            key = int(key)
            if -len(self.names) <= key < len(self.names):
                return key % len(self.names)
        raise InputError(
            f"{what} is {value_text(key)}, which is not an expert of this problem; give an index "
            f"below {len(self.names)} or a name from {listed(list(map(repr, self.names)), 20)}"
        )

    def find(self, expert: Expert) -> int | None:
        """The input that this expert is, before or after adjustment."""
        known = [*self.inputs.experts, *self.experts]
        same = [index for index, other in enumerate(known) if other is expert]
        same = same or [index for index, other in enumerate(known) if other == expert]
        return same[0] % len(self.names) if same else None

    def expert(self, given: ExpertOption) -> Expert:
        """The expert that an argument stands for. An input comes back adjusted."""
        given = given.expert if isinstance(given, Aggregate) else given
        if isinstance(given, str) or not isinstance(given, Expert | Iterable):
            return self.experts[self.index(given, "expert")]
        expert = given if isinstance(given, Expert) else Expert(given)
        self.check_states(expert.states, "expert")
        index = self.find(expert)
        return expert if index is None else self.experts[index]

    def check_states(self, count: int, what: str) -> None:
        if count != self.states:
            raise InputError(f"{what} has {count:,} states but the problem has {self.states:,}")
