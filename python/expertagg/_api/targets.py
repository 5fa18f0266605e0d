"""The `target=` argument."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from .._input.columns import to_sequence
from .._input.errors import InputError
from .._input.limits import MAX_EXPERTS
from .._input.numbers import to_fraction
from .._model.distribution import Distribution
from .._model.expert import Expert
from .._model.handle import unwrap, wrap
from .._model.problem import ProblemData

TargetOption: TypeAlias = (
    int | str | Distribution | Expert | Iterable[int | str | Distribution | Expert] | None
)


def read_targets(problem: ProblemData, target: TargetOption) -> list[int | Distribution]:
    """Each target, as the index of an input or as a distribution."""
    if target is None or (isinstance(target, list | tuple) and not target):
        return []
    if isinstance(target, str | Distribution) or not isinstance(target, Iterable):
        given = [target]
    else:
        given = list(to_sequence(target, "target", MAX_EXPERTS, "entries"))
    targets: list[int | Distribution] = []
    for item in given:
        if isinstance(item, str) and item == "all":
            targets += range(len(problem.names))
        else:
            targets.append(_read_target(problem, item))
    return list(dict.fromkeys(targets))


def ease(target: int | Distribution) -> int | Distribution:
    """A float target drawn towards its mean by its noise, which may have put it out of reach."""
    if isinstance(target, int) or not unwrap(target).noise:
        return target
    mean, factor = target.mean, 1 - to_fraction(unwrap(target).noise, "noise")
    return Distribution(
        [(mean + (prediction - mean) * factor, mass) for prediction, mass in target]
    )


def _read_target(problem: ProblemData, target: object) -> int | Distribution:
    if isinstance(target, Distribution):
        return _onto_base_rate(problem, target)
    if isinstance(target, Expert):
        index = problem.find(target)
        return problem.distribution(target) if index is None else index
    if isinstance(target, list | tuple):
        raise InputError(
            "target holds a list or a pair; wrap (prediction, mass) pairs in Distribution"
        )
    return problem.index(target, "target")


def _onto_base_rate(problem: ProblemData, target: Distribution) -> Distribution:
    """Remove a difference between the target's mean and the base rate that is only noise."""
    mean, base_rate = target.mean, problem.core.base_rate
    if not 0 < abs(mean - base_rate) <= max(unwrap(target).noise, problem.inputs.noise):
        return target
    end = Fraction(mean < base_rate)  # shrinking towards it keeps forecasts in [0, 1]
    factor = (base_rate - end) / (mean - end)
    moved = Distribution([(end + (prediction - end) * factor, mass) for prediction, mass in target])
    return wrap(Distribution, unwrap(moved)._replace(noise=unwrap(target).noise))
