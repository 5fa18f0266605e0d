"""What `search` and `optimize` return."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, Literal

from ._control import controlled
from ._distribution import Distribution
from ._expert import Expert
from ._explain import explanation
from ._loss import Loss
from ._problem import Problem
from ._summary import summary


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A constructible, calibrated expert that dominates every target, with its proof.

    Under either status the expert is valid and `lower_bound` holds. "optimal" adds that `loss` is
    within `eps` of the best possible, or for `search` that the expert is undominated. `loss` and
    `lower_bound` are Fractions for a rational loss, and floats otherwise.
    """

    problem: Problem
    task: Literal["search", "optimize"]
    loss_function: Loss  # the Brier loss, for `search`
    eps: Fraction
    deterministic: bool  # whether only deterministic experts were allowed
    targets: tuple[Distribution, ...]
    target_indices: tuple[int | None, ...]  # the input behind each target, if there is one
    target: Distribution  # the join of the targets; with none, the base rate
    expert: Expert
    distribution: Distribution
    improved: bool  # whether `distribution` strictly dominates `target`
    status: Literal["optimal", "time_limit"]
    loss: Fraction | float
    lower_bound: Fraction | float
    price_of_determinism: Fraction | float | None  # `loss` minus the randomized optimum
    _make_certificate: Callable[[], dict[str, Any]]

    @cached_property
    def certificate(self) -> dict[str, Any]:
        """The proof as plain data, which `verify` checks. See docs/certificates.md."""
        return self._make_certificate()

    @property
    def target_names(self) -> tuple[str, ...]:
        """A label for each of `targets`."""
        names = self.problem.names
        return tuple("external" if index is None else names[index] for index in self.target_indices)

    @cached_property
    def intervals(self) -> tuple[tuple[Fraction, Fraction], ...] | None:
        """The range of event rates behind each of `expert.predictions`, if every input report is
        off by up to the problem's tolerance. None where no tolerance was given.
        """
        if not self.problem.tolerance:
            return None
        return self._intervals_of(range(len(self.expert.predictions)))

    def _intervals_of(self, reports: Sequence[int]) -> tuple[tuple[Fraction, Fraction], ...]:
        core = self.problem._core_as_given
        with controlled() as control:
            return tuple(core.forecast_intervals(self.expert._merged, reports, control))

    def explain(self) -> str:
        """Where each forecast comes from, or why nothing can be gained."""
        return explanation(self)

    def predict(
        self,
        table: Any,
        *,
        mean: bool = False,
        seed: Any = 0,
        unseen: Literal["warn", "allow", "error"] = "warn",
        details: bool = False,
    ) -> Any:
        """One forecast per row of `table`, as an array; with `details`, a `Prediction`.

        A randomized expert's forecast is drawn with `seed`. The `mean` of its lottery is not itself
        guaranteed calibrated. See docs/tables.md.
        """
        from ._tables import predict

        return predict(self, table, mean=mean, seed=seed, unseen=unseen, details=details)

    def to_frame(
        self, *, by: Literal["state", "forecast"] = "state", backend: str | None = None
    ) -> Any:
        """The result as a dataframe. See docs/tables.md."""
        from ._tables import result_frame

        return result_frame(self, by=by, backend=backend)

    def _repr_html_(self) -> str:
        from ._html import result_html

        return result_html(self)

    def __getstate__(self) -> dict[str, Any]:
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        return state | {"_make_certificate": partial(dict, self.certificate)}

    def __repr__(self) -> str:
        return summary(self)
