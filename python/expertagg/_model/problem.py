"""All that a problem knows."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from .. import _core
from .._base.errors import InputError
from .._base.handle import unwrap
from .._base.text import POOL_ADVICE, distinct_names, listed, number_text, printable, value_text
from .._base.types import Numbers
from .._forecasts.schema import Schema, forecasts_schema
from .._read.numbers import to_fraction
from .arguments import Sparse
from .control import controlled, core_errors
from .distribution import Distribution, distribution_of
from .errors import InconsistentExpertsError
from .expert import Adjustment, Expert, Report, expert_of, pinned_groups, report_text
from .inputs import Inputs
from .loss import Loss, LossOption

ExpertOption: TypeAlias = Expert | int | str | Numbers

_PINNING_NAME = "bounds"  # of the expert that `use_bounds` adds
# Many unrelated denominators make every bound very long, so such ranges are rounded outwards.
_LONG_BITS, _STEP = 256, Fraction(1, 2**80)


@dataclass(eq=False)
class ProblemData:
    inputs: Inputs
    core: _core.Problem
    pinning_proof: Sparse | None
    table_schema: Schema | None = None  # where the problem came from a table
    is_from_file: bool = False
    built_ranges: _core.RangeProblem | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return self.inputs.names

    @property
    def states(self) -> int:
        return len(self.inputs.weights)

    @property
    def tolerance(self) -> Fraction | None:
        return self.inputs.tolerance

    @property
    def is_least_tolerance(self) -> bool:
        return self.inputs.is_least_tolerance

    @property
    def bounds_tolerance(self) -> Fraction:
        """The least tolerance leaves one face, on which bounds collapse, so it counts twice."""
        return (self.tolerance or Fraction(0)) * (2 if self.is_least_tolerance else 1)

    @property
    def has_ranges(self) -> bool:
        """Whether the true rates may differ from the reports."""
        return bool(self.tolerance)

    @cached_property
    def prior(self) -> tuple[Fraction, ...]:
        return tuple(self.core.prior)

    @cached_property
    def sources(self) -> tuple[Expert, ...]:
        """The adjusted inputs, and then the expert that `use_bounds` adds, if any."""
        cores = self.core.experts
        groups = [unwrap(expert).groups for expert in self.inputs.experts]
        groups += map(pinned_groups, cores[len(groups) :])
        return tuple(map(expert_of, cores, distinct_names([*self.names, _PINNING_NAME]), groups))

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
        return list_adjustments(self.inputs, self.core)

    def build_core(self, time_limit: float | None) -> bool:
        """Builds `core` within the limit where that was put off. Returns whether it was."""
        return False

    def ranges(self, control: _core.Control) -> _core.RangeProblem:
        """Built by the first call, under its time limit."""
        if self.built_ranges is None:
            self.built_ranges = self._build_ranges(control)
        return self.built_ranges

    def _build_ranges(self, control: _core.Control) -> _core.RangeProblem:
        """Each input report, anywhere within the tolerance of the rate that was given."""
        given = [p for expert in self.inputs.experts for p in unwrap(expert).core.predictions]
        used = [p for expert in self.expert_cores for p in expert.predictions]
        ends = [(p, p) for p in used]
        if self.has_ranges:
            moves = (abs(move.adjusted - move.given) for move in self.adjustments)
            radius = max([self.bounds_tolerance, *moves])
            ends = [(max(p - radius, Fraction(0)), min(p + radius, Fraction(1))) for p in given]
            events = (p * report.mass for p, report in zip(given, self.reports, strict=False))
            if math.lcm(*(x.denominator for x in events)).bit_length() > _LONG_BITS:
                ends = [(low // _STEP * _STEP, -(-high // _STEP) * _STEP) for low, high in ends]
        rows = (row for expert in self.experts for row in unwrap(expert).rows)
        reports = [
            (row, low, p, high) for row, p, (low, high) in zip(rows, used, ends, strict=True)
        ]
        return _core.RangeProblem(self.inputs.weights, reports, 0, False, control)

    def state_bounds(self, control: _core.Control) -> tuple[list[tuple[Fraction, Fraction]], bool]:
        if not self.has_ranges:
            return self.core.state_bounds(control)
        states = [[(state, 1)] for state in range(self.states)]
        return self.ranges(control).bounds_in_time(states, control)

    def intervals(
        self, expert: _core.Expert, reports: Sequence[int], control: _core.Control
    ) -> list[tuple[Fraction, Fraction]]:
        """The event rates that these reports of an aggregate may have."""
        rows = expert.rows()
        return self.ranges(control).bounds([rows[report] for report in reports], control)

    @property
    def schema(self) -> Schema:
        """How the rows of a table map to reports."""
        given = (unwrap(expert).core.predictions for expert in self.inputs.experts)
        return self.table_schema or forecasts_schema(self.names, given)

    @property
    def notes(self) -> list[str]:
        """What the reading of the inputs has to tell the user."""
        return [*(self.table_schema["notes"] if self.table_schema else ()), *self.tolerance_notes]

    @property
    def tolerance_notes(self) -> list[str]:
        if not (self.is_least_tolerance and self.tolerance):
            return []
        least = number_text(self.tolerance, 3, round_up=True)
        return [
            f"The least tolerance that works is {least}. It would make rates look certain, so "
            "bounds and intervals allow twice as much."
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
        if isinstance(given, str) or not isinstance(given, Expert | Iterable):
            return self.experts[self.index(given, "expert")]
        expert = given if isinstance(given, Expert) else Expert(given)
        self.check_states(expert.states, "expert")
        index = self.find(expert)
        return expert if index is None else self.experts[index]

    def check_states(self, count: int, what: str) -> None:
        if count != self.states:
            raise InputError(f"{what} has {count:,} states but the problem has {self.states:,}")


def build_problem(inputs: Inputs, *, auto_tolerance: bool, time_limit: float | None) -> ProblemData:
    """Moves the reports, if need be, until they agree."""
    inputs, core = reconcile(inputs, auto_tolerance=auto_tolerance, time_limit=time_limit)
    return ProblemData(inputs, core, core.pinning_proof)


def restore_problem(
    inputs: Inputs, sources: Sequence[Expert], pinning_proof: Sparse | None, schema: Schema | None
) -> ProblemData:
    """A problem with exactly these adjusted reports, however this release would reconcile."""
    names = distinct_names([*inputs.names, _PINNING_NAME])[: len(sources)]
    exact = tuple(expert_of(unwrap(source).core) for source in sources)
    _, core = reconcile(Inputs(exact, names, inputs.weights, None, 0.0, use_bounds=False))
    return ProblemData(inputs, core, pinning_proof, schema)


def reconcile(
    inputs: Inputs, *, auto_tolerance: bool = False, time_limit: float | None = None
) -> tuple[Inputs, _core.Problem]:
    """The inputs with the tolerance in force, and the problem whose reports agree exactly."""
    noise = to_fraction(inputs.allowance, "noise")
    tolerance = inputs.tolerance or Fraction(0)
    experts = list(map(unwrap, inputs.experts))
    try:
        with controlled(time_limit, progress=False) as control:
            core = _core.Problem(
                [expert.core for expert in experts],
                inputs.weights,
                inputs.names,
                tolerance,
                [expert.kernel_noise for expert in experts],
                inputs.use_bounds,
                noise=noise,
                auto_tolerance=auto_tolerance,
                control=control,
            )
    except _core.InconsistentExpertsError as error:
        raise _conflict(inputs, error.args[1]) from None
    if auto_tolerance and core.tolerance > noise:
        inputs = replace(inputs, tolerance=printable(core.tolerance), is_least_tolerance=True)
    return inputs, core


def list_adjustments(inputs: Inputs, core: _core.Problem) -> tuple[Adjustment, ...]:
    """Every report whose prediction is no longer the one given."""
    adjusted = [prediction for expert in core.experts for prediction in expert.predictions]
    return tuple(
        Adjustment(name, group, given, printable(adjusted[report]), report)
        for report, (name, group, given) in enumerate(_given_reports(inputs))
        if given != adjusted[report]
    )


def _given_reports(inputs: Inputs) -> list[tuple[str, str | None, Fraction]]:
    return [
        (name, expert.groups[report] if expert.groups else None, printable(prediction))
        for name, expert in zip(inputs.names, map(unwrap, inputs.experts), strict=True)
        for report, prediction in enumerate(expert.core.predictions)
    ]


def _conflict(inputs: Inputs, proof: dict[str, Any]) -> InconsistentExpertsError:
    given = _given_reports(inputs)
    involved = [given[report] for report, _ in proof["combination"]]
    names = list(dict.fromkeys(value_text(name) for name, _, _ in involved))
    too_small = (
        "" if inputs.tolerance is None else f", even within {number_text(inputs.tolerance)} of each"
    )
    message = (
        f"the experts {listed(names, 20)} are in conflict: no event probabilities in [0, 1] "
        f"explain the reports {listed([report_text(*report) for report in involved], 8)}"
        f"{too_small}. The least that works is "
        f"tolerance={number_text(proof['tolerance'], 3, round_up=True)} (rounded up), "
        f"which lets each report move that far. For separate forecasters, {POOL_ADVICE}"
    )
    total = sum(inputs.weights)
    share = {weight: Fraction(weight, total) for weight in set(inputs.weights)}
    return InconsistentExpertsError(
        message,
        tolerance=printable(proof["tolerance"]),
        certificate=proof,
        experts=inputs.experts,
        prior=tuple(map(share.__getitem__, inputs.weights)),
    )
