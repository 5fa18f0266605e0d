"""Experts over one population, and what their reports reveal together."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from ._columns import read_column, read_numbers
from ._control import ProgressOption, controlled, core_errors
from ._core import Problem as CoreProblem
from ._distribution import Distribution
from ._errors import InputError
from ._expert import Expert
from ._inputs import Inputs, distinct_names, read_inputs
from ._kernel import Sparse
from ._limits import DEFAULT_MAX_RAYS
from ._loss import Loss, LossOption
from ._numbers import to_integer
from ._reconcile import Adjustment, list_adjustments, reconcile
from ._report import Report, pinned_groups
from ._text import counted, listed, number_text, printable, value_text

ExpertOption: TypeAlias = Expert | int | str | Iterable[Any]


class Problem:
    """Calibrated experts over the same states: a list, or a dict by name.

    A plain sequence of forecasts stands for an `Expert`. States are equally likely unless `prior`
    (summing to 1) or `weights` (of any scale) says otherwise. Reports that disagree may each move
    by up to `tolerance`, where "auto" is the least that works; rounding noise needs none. With
    `use_bounds`, states whose event probability is forced to 0 or 1 become observable too.
    """

    _inputs: Inputs
    _core: CoreProblem
    _pinning_proof: Sparse | None
    _schema: dict[str, Any] | None = None  # how the rows of a table map to states

    def __init__(
        self,
        experts: Iterable[Any] | Mapping[Any, Any],
        prior: Iterable[Any] | None = None,
        weights: Iterable[Any] | None = None,
        tolerance: Any = None,
        use_bounds: bool = False,
    ) -> None:
        is_auto = isinstance(tolerance, str) and tolerance == "auto"
        inputs = read_inputs(experts, prior, weights, None if is_auto else tolerance, use_bounds)
        self._inputs, self._core = reconcile(inputs, any_tolerance=is_auto)
        self._core_as_given = self._core
        self._pinning_proof = self._core.pinning_proof

    @staticmethod
    def from_table(
        table: Any,
        forecasts: Sequence[str | int] | str | None = None,
        weights: str | int | None = None,
        groups: Any = None,
        outcome: str | int | None = None,
        bins: Any = None,
        tolerance: Any = None,
        *,
        event: Any = None,
        event_counts: str | int | None = None,
        use_bounds: bool = False,
    ) -> Problem:
        """A problem from a table with one row per case or group and one column per expert.

        `forecasts`, `weights`, `groups` and `outcome` name columns. See docs/tables.md.
        """
        from ._tables import problem_from_table

        columns = (forecasts, weights, groups, outcome, bins, tolerance)
        return problem_from_table(
            table, *columns, event=event, event_counts=event_counts, use_bounds=use_bounds
        )

    @property
    def experts(self) -> tuple[Expert, ...]:
        """The input experts, after any `adjustments`."""
        return self._sources[: len(self.names)]

    @property
    def names(self) -> tuple[str, ...]:
        """The experts' names, all different."""
        return self._inputs.names

    @property
    def states(self) -> int:
        """The number of states, those of zero weight included."""
        return len(self._inputs.weights)

    @cached_property
    def prior(self) -> tuple[Fraction, ...]:
        """The probability of each state."""
        return tuple(self._core.prior)

    @property
    def rank(self) -> int:
        """The dimension of the observable space."""
        return self._core.rank

    @property
    def base_rate(self) -> Fraction:
        """The probability of the event."""
        return printable(self._core.base_rate)

    @property
    def tolerance(self) -> Fraction | None:
        """The tolerance given, or the one that "auto" found to be needed."""
        return self._inputs.tolerance

    @cached_property
    def adjustments(self) -> tuple[Adjustment, ...]:
        """The reports that were moved, by rounding noise or within `tolerance`."""
        return list_adjustments(self._inputs, self._core)

    @cached_property
    def reports(self) -> tuple[Report, ...]:
        """Every report, as certificates number them. Those from `use_bounds` come last."""
        reports = []
        for expert in self._sources:
            masses = self._core.report_masses(expert._core)
            for row, prediction in enumerate(expert._core.predictions):
                group = expert._groups[row] if expert._groups else None
                values = printable(prediction), printable(masses[row])
                reports.append(Report(str(expert.name), group, *values, _source=expert, _row=row))
        return tuple(reports)

    def distribution(self, expert: ExpertOption) -> Distribution:
        """The distribution of an expert's forecasts. An input may be given by index or name."""
        with core_errors():
            return Distribution._wrap(self._core.distribution(self._expert(expert)._core))

    def expected_loss(self, expert: ExpertOption, loss: LossOption = "brier") -> Fraction | float:
        """The mean loss of an expert, taking it to be calibrated."""
        return Loss(loss).expected(self.distribution(expert))

    def event_mass(self, vector: Iterable[Any]) -> Fraction | None:
        """The sum of vector[i] * P(state i and the event), or None if the reports leave it open."""
        column = read_column(vector, "vector")
        self._check_states(len(column.codes), "vector")
        with core_errors():
            return self._core.event_mass(column.expand(read_numbers(column)))

    def is_constructible(self, expert: ExpertOption) -> bool:
        """Whether the inputs alone prove that the expert is calibrated."""
        with core_errors():
            return self._core.is_constructible(self._expert(expert)._merged)

    def extreme_rays(
        self,
        *,
        max_rays: int = DEFAULT_MAX_RAYS,
        time_limit: float | None = None,
        threads: int | None = None,
        progress: ProgressOption = None,
    ) -> list[tuple[Fraction, ...]]:
        """The extreme rays of the observable cone: vectors over the states, each summing to 1."""
        max_rays = to_integer(max_rays, "max_rays", 1, 2**31 - 1)
        with controlled(time_limit, threads, progress) as control:
            return [tuple(ray) for ray in self._core.extreme_rays(max_rays, control)]

    def state_bounds(
        self,
        *,
        time_limit: float | None = None,
        threads: int | None = None,
        progress: ProgressOption = None,
    ) -> list[tuple[Fraction, Fraction]]:
        """The least and greatest event probability of each state that the reports allow."""
        with controlled(time_limit, threads, progress) as control:
            return self._core.state_bounds(control)

    @cached_property
    def _sources(self) -> tuple[Expert, ...]:
        """The adjusted inputs, and then the expert that `use_bounds` adds, if any."""
        names = distinct_names([*self.names, "bounds"])
        cores = self._core.experts
        groups = [expert._groups for expert in self._inputs.experts]
        groups += map(pinned_groups, cores[len(groups) :])
        return tuple(map(Expert._wrap, cores, names, groups))

    @cached_property
    def _core_as_given(self) -> CoreProblem:
        """Knows the reports before adjustment, which the `_core` of a loaded problem does not."""
        return reconcile(self._inputs)[1]

    @property
    def _notes(self) -> list[str]:
        """What the reading of a table has to tell the user."""
        notes = (self._schema or {}).get("notes")
        return list(map(str, notes)) if isinstance(notes, list) else []

    def _index(self, key: object, what: str) -> int:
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

    def _find(self, expert: Expert) -> int | None:
        """The input that this expert is, before or after adjustment."""
        known = [*self._inputs.experts, *self.experts]
        same = [index for index, other in enumerate(known) if other is expert]
        same = same or [index for index, other in enumerate(known) if other == expert]
        return same[0] % len(self.names) if same else None

    def _expert(self, given: ExpertOption) -> Expert:
        if isinstance(given, str) or not isinstance(given, Expert | Iterable):
            return self.experts[self._index(given, "expert")]
        expert = given if isinstance(given, Expert) else Expert(given)
        self._check_states(expert.states, "expert")
        index = self._find(expert)
        return expert if index is None else self.experts[index]

    def _check_states(self, count: int, what: str) -> None:
        if count != self.states:
            raise InputError(f"{what} has {count:,} states but the problem has {self.states:,}")

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_problem, (self._inputs, self._sources, self._pinning_proof, self._schema)

    def __repr__(self) -> str:
        moved = f", {counted(len(self.adjustments), 'report')} moved" if self.adjustments else ""
        return (
            f"<Problem: {counted(len(self.names), 'expert')} ({listed(self.names)}) over "
            f"{counted(self.states, 'state')}, rank {self.rank}, "
            f"base rate {number_text(self.base_rate)}{moved}>"
        ) + "".join(f"\n{note}" for note in self._notes)


def check_problem(problem: object) -> None:
    """Refuse anything else passed as `problem`."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {value_text(problem)}")


def restore_problem(
    inputs: Inputs,
    sources: Sequence[Expert],
    pinning_proof: Sparse | None,
    schema: dict[str, Any] | None,
) -> Problem:
    """A problem with exactly these adjusted reports, however this release would reconcile."""
    names = distinct_names([*inputs.names, "bounds"])[: len(sources)]
    exact = tuple(Expert._wrap(source._core) for source in sources)
    problem = Problem.__new__(Problem)
    problem._inputs, problem._pinning_proof, problem._schema = inputs, pinning_proof, schema
    _, problem._core = reconcile(Inputs(exact, names, inputs.weights, None, 0.0, use_bounds=False))
    return problem
