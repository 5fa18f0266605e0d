"""The fields of the solvers' answers. The public classes add the methods and the documentation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

from .._input.types import Floats
from .control import controlled
from .distribution import Distribution
from .expert import Expert
from .handle import Handle, unwrap
from .loss import Loss
from .problem import ProblemData

MinimaxLoss: TypeAlias = Literal["brier", "log"]
Intervals: TypeAlias = tuple[tuple[Fraction, Fraction], ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResultFields:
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
    problem, expert = unwrap(result.problem), unwrap(result.expert).merged
    with controlled() as control:
        return tuple(problem.intervals(expert, reports, control))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MinimaxFields:
    problem: Handle[ProblemData]
    loss_name: MinimaxLoss
    shrinkage: float
    coefficients: tuple[Fraction, ...]
    forecasts: Floats
    worst_case_loss: float
