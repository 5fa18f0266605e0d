"""The `target=` argument."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from ._columns import to_sequence
from ._distribution import Distribution
from ._errors import InputError
from ._expert import Expert
from ._limits import MAX_EXPERTS
from ._numbers import to_fraction
from ._problem import Problem

TargetOption: TypeAlias = int | str | Distribution | Expert | Iterable[Any] | None


def read_targets(problem: Problem, target: TargetOption) -> list[int | Distribution]:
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


def ease(problem: Problem, target: int | Distribution) -> int | Distribution:
    """A float target drawn towards its mean by its noise, which may have put it out of reach."""
    if isinstance(target, int) or not target._noise:
        return target
    mean, factor = target.mean, 1 - to_fraction(target._noise, "noise")
    return Distribution(
        [(mean + (prediction - mean) * factor, mass) for prediction, mass in target]
    )


def _read_target(problem: Problem, target: object) -> int | Distribution:
    if isinstance(target, Distribution):
        return _onto_base_rate(problem, target)
    if isinstance(target, Expert):
        index = problem._find(target)
        return problem.distribution(target) if index is None else index
    if isinstance(target, list | tuple):
        raise InputError(
            "target holds a list or a pair; wrap (prediction, mass) pairs in Distribution"
        )
    return problem._index(target, "target")


def _onto_base_rate(problem: Problem, target: Distribution) -> Distribution:
    """Remove a difference between the target's mean and the base rate that is only noise."""
    mean, base_rate = target.mean, problem.base_rate
    if not 0 < abs(mean - base_rate) <= max(target._noise, problem._inputs.noise):
        return target
    end = Fraction(mean < base_rate)  # shrinking towards it keeps forecasts in [0, 1]
    factor = (base_rate - end) / (mean - end)
    moved = Distribution([(end + (prediction - end) * factor, mass) for prediction, mass in target])
    moved._noise = target._noise
    return moved
