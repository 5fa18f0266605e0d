"""The `target=` argument."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from .._input.columns import to_sequence
from .._input.errors import InputError
from .._input.limits import MAX_EXPERTS
from .._model.distribution import Distribution
from .._model.expert import Expert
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


def _read_target(problem: ProblemData, target: object) -> int | Distribution:
    if isinstance(target, Distribution):
        return target
    if isinstance(target, Expert):
        index = problem.find(target)
        return problem.distribution(target) if index is None else index
    if isinstance(target, list | tuple):
        raise InputError(
            "target holds a list or a pair; wrap (prediction, mass) pairs in Distribution"
        )
    return problem.index(target, "target")
