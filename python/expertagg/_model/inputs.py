"""The experts of a problem as the caller gave them, made to agree or else proved to conflict."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from .. import _core
from .._base.errors import MAX_ENTRIES, MAX_EXPERTS, MAX_REPORTS, InputError, check_limit
from .._base.text import POOL_ADVICE, distinct_names, listed, number_text, printable, value_text
from .._base.types import unwrap
from .._pickling import pickled
from .._read.numbers import noise_of, scaled_noise, to_flag, to_fraction
from .._read.sequences import to_sequence
from .arguments import read_weights
from .control import controlled
from .expert import Aggregate, Expert, report_text


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything that defines a problem, before any report is moved."""

    experts: tuple[Expert, ...]
    names: tuple[str, ...]
    weights: list[int]
    tolerance: Fraction | None
    noise: float  # the rounding noise of the least precise number given
    use_bounds: bool
    is_least_tolerance: bool = False  # whether "auto" found it

    @property
    def allowance(self) -> float:
        """How far a report may move on account of that noise."""
        largest = max(max(unwrap(expert).core.predictions) for expert in self.experts)
        return scaled_noise(self.noise, max(largest, self.tolerance or largest))


def read_inputs(
    experts: object,
    prior: object,
    weights: object,
    tolerance: object,
    use_bounds: object,
    known_noise: float = 0.0,
) -> Inputs:
    """Check the arguments of `Problem`."""
    names, read, own_prior = _read_experts(experts)
    prior = own_prior if prior is None and weights is None else prior
    whole_weights, noise = read_weights(prior, weights, read[0].states)
    noise = max(noise, known_noise, *(unwrap(expert).noise for expert in read))
    allowed = read_tolerance(tolerance)
    if allowed is not None:
        noise = max(noise, noise_of(tolerance) * float(allowed))
    return Inputs(read, names, whole_weights, allowed, noise, to_flag(use_bounds, "use_bounds"))


def is_auto(option: object) -> bool:
    return isinstance(option, str) and option == "auto"


def read_tolerance(tolerance: object) -> Fraction | None:
    """None where there is none, or it is still to be found."""
    if tolerance is None or is_auto(tolerance):
        return None
    allowed = to_fraction(tolerance, "tolerance")
    if isinstance(tolerance, bool) or not 0 <= allowed <= 1:
        raise InputError(f"tolerance must be a number from 0 to 1, not {value_text(tolerance)}")
    return allowed


def _read_experts(experts: Any) -> tuple[tuple[str, ...], tuple[Expert, ...], object]:
    """The last is the prior of the first aggregate among them, under which it is calibrated."""
    if hasattr(type(experts), "columns"):
        raise InputError("experts is a table; Problem.from_table reads one expert per column")
    if isinstance(experts, Mapping):
        check_limit(len(experts), MAX_EXPERTS, "experts", "entries")
        keys = [str(key) for key in experts]
        given = to_sequence(list(experts.values()), "experts", MAX_EXPERTS, "entries")
    else:
        listing = [experts] if isinstance(experts, Expert | Aggregate) else experts
        given = to_sequence(listing, "experts", MAX_EXPERTS, "entries")
        keys = [
            expert.name if isinstance(expert, Expert) and expert.name else f"expert {index}"
            for index, expert in enumerate(map(_expert_in, given))
        ]
    names = distinct_names(keys)
    read: list[Expert] = []
    reports = 0
    for name, expert in zip(names, map(_expert_in, given), strict=True):
        read.append(expert if isinstance(expert, Expert) else Expert(expert, name=name))
        reports += len(unwrap(read[-1]).core.predictions)
        check_limit(reports, MAX_REPORTS, "experts", "reports in all")
        check_limit(len(names) * read[0].states, MAX_ENTRIES, "experts", "forecasts in all")
        if read[-1].states != read[0].states:
            raise InputError(
                f"the experts must cover the same states, but {value_text(names[0])} has "
                f"{read[0].states:,} and {value_text(name)} has {read[-1].states:,}"
            )
    priors = (each.problem.prior for each in given if isinstance(each, Aggregate))
    return names, tuple(read), next(priors, None)


def _expert_in(given: Any) -> Any:
    return given.expert if isinstance(given, Aggregate) else given


@pickled
class InconsistentExpertsError(InputError):
    """No event probabilities in [0, 1] explain all the experts' reports.

    `tolerance` is the least that reconciles them. `certificate` proves this for `experts` under
    `prior`, and `verify(error)` checks it.
    """

    def __init__(
        self,
        message: str,
        *,
        tolerance: Fraction = Fraction(0),
        certificate: dict[str, Any] | None = None,
        experts: tuple[Expert, ...] = (),
        prior: tuple[Fraction, ...] = (),
    ) -> None:
        super().__init__(message)
        self.tolerance = tolerance
        self.certificate = certificate or {}
        self.experts = experts
        self.prior = prior


def reconcile(
    inputs: Inputs,
    *,
    auto_tolerance: bool = False,
    time_limit: float | None = None,
    rank_advice: str = "",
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


def given_reports(inputs: Inputs) -> list[tuple[str, str | None, Fraction]]:
    return [
        (name, expert.groups[report] if expert.groups else None, printable(prediction))
        for name, expert in zip(inputs.names, map(unwrap, inputs.experts), strict=True)
        for report, prediction in enumerate(expert.core.predictions)
    ]


def _conflict(inputs: Inputs, proof: dict[str, Any]) -> InconsistentExpertsError:
    given = given_reports(inputs)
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
    return InconsistentExpertsError(
        message,
        tolerance=printable(proof["tolerance"]),
        certificate=proof,
        experts=inputs.experts,
        prior=shares_of(inputs.weights),
    )


def shares_of(weights: Sequence[int | Fraction]) -> tuple[Fraction, ...]:
    total = sum(weights)
    share = {weight: Fraction(weight, total) for weight in set(weights)}
    return tuple(map(share.__getitem__, weights))
