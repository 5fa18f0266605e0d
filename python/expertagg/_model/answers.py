"""The fields of the solvers' answers. The public classes add the methods and the documentation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

from .. import _core
from .._base.types import Floats, Handle, unwrap
from .arguments import Sparse
from .control import controlled
from .distribution import Distribution
from .expert import Aggregate, Expert
from .loss import Loss
from .problem import ProblemData

MinimaxLoss: TypeAlias = Literal["brier", "log"]
Intervals: TypeAlias = tuple[tuple[Fraction, Fraction], ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResultFields(Aggregate):
    problem: Handle[ProblemData]
    task: Literal["search", "optimize"]
    loss_function: Loss
    eps: Fraction
    deterministic: bool
    targets: tuple[Distribution, ...]
    target_indices: tuple[int | None, ...]
    target: Distribution
    expert: Expert
    distribution: Distribution
    improved: bool
    status: Literal["optimal", "time_limit"]
    loss: Fraction | float
    lower_bound: Fraction | float
    price_of_determinism: Fraction | float | None
    _make_certificate: Callable[[], dict[str, Any]]
    methods: tuple[str, ...] = ()

    @cached_property
    def certificate(self) -> dict[str, Any]:
        """The proof as plain data, which `verify` checks. docs/certificates.md describes it."""
        return self._make_certificate()

    @cached_property
    def intervals(self) -> Intervals | None:
        """The range of event rates behind each of `expert.predictions`, if every input report may
        be anywhere in its range. None where there is no tolerance and no rate table.
        """
        if not unwrap(self.problem).has_ranges:
            return None
        return intervals_of(self, range(len(self.expert.predictions)))


def intervals_of(result: ResultFields, reports: Sequence[int]) -> Intervals:
    """Some of a result's `intervals`."""
    if known := vars(result).get("intervals"):
        return tuple(known[report] for report in reports)
    problem, rows = unwrap(result.problem), unwrap(result.expert).merged.rows()
    with controlled() as control:
        return tuple(problem.ranges(control).bounds([rows[report] for report in reports], control))


def proved_ranges(problem: ProblemData, groups: list[Sparse]) -> dict[str, Any]:
    """The least and the greatest event rate of each group, and their certificate."""
    with controlled() as control:
        return problem.ranges(control).prove_bounds(groups, control)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MinimaxFields:
    problem: Handle[ProblemData]
    loss_name: MinimaxLoss
    shrinkage: float
    coefficients: tuple[Fraction, ...]
    forecasts: Floats
    worst_case_loss: float
    converged: bool | None = None

    @cached_property
    def certificate(self) -> dict[str, Any]:
        """A `truth` that explains the reports, and the `lower_bound` on any loss under it."""
        problem = unwrap(self.problem)
        with controlled() as control:
            proof = _core.minimax_bound(problem.core, self.loss_name, len(problem.names), control)
        return {"truth": proof[0], "lower_bound": proof[1]}

    @property
    def lower_bound(self) -> float:
        """No forecasts have a lower worst-case loss. The first use takes a fit of its own."""
        return float_below(self.certificate["lower_bound"])


def float_below(value: Fraction) -> float:
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)
