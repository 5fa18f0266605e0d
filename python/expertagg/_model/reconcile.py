"""Builds the core's problem, moving reports within the tolerance or explaining why it cannot."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from .. import _core
from .._input.numbers import to_fraction
from .._input.text import POOL_ADVICE, listed, number_text, printable, value_text
from .control import controlled
from .errors import InconsistentExpertsError
from .handle import unwrap
from .inputs import Inputs
from .report import Adjustment, report_text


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
