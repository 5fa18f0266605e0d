"""The record of a result."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from typing import Any

from .._api.problem import Problem
from .._api.result import Result
from .._model.distribution import Distribution
from .._model.handle import unwrap
from .._model.loss import NAMED_LOSSES, Loss, restore_loss
from .problems import expert_record, read_expert
from .values import SPARSE, Nullable, decode, expect

_PAIRS = [(Fraction, Fraction)]
_LINE = {"slope": Fraction, "intercept": Fraction, "weights": SPARSE}
_BOUND = {"prices": SPARSE, "labels": _PAIRS, "lines": [_LINE], "lowest": _LINE, "highest": _LINE}
_CERTIFICATE = {"atoms": [SPARSE], "couplings": [[(int, int, Fraction)]], "bound": Nullable(_BOUND)}
_AS_THEY_ARE = {
    "task": {"search", "optimize"},
    "eps": Fraction,
    "deterministic": bool,
    "improved": bool,
    "status": {"optimal", "time_limit"},
}
_PARTS = {
    "loss_function": {
        "kind": {*NAMED_LOSSES, "decision", "callable"},
        "name": str,
        "actions": _PAIRS,
    },
    "targets": [{"input": Nullable(int), "distribution": _PAIRS}],
    "target": _PAIRS,
    "expert": object,
    "distribution": _PAIRS,
    "loss": object,
    "certificate": _CERTIFICATE,
}


def result_record(result: Result) -> dict[str, Any]:
    """Everything but the problem, and the code of a loss given as a function."""
    loss = unwrap(result.loss_function)
    plain = [*_AS_THEY_ARE, "loss", "lower_bound", "price_of_determinism"]
    return {name: getattr(result, name) for name in plain} | {
        "loss_function": {"kind": loss.kind, "name": loss.name, "actions": loss.actions},
        "targets": [
            {"input": index, "distribution": list(target)}
            for index, target in zip(result.target_indices, result.targets, strict=True)
        ],
        "target": list(result.target),
        "distribution": list(result.distribution),
        "expert": expert_record(result.expert),
        "certificate": result.certificate,
    }


def read_result(problem: Problem, value: object) -> Result:
    """The inverse of `result_record`. The parts must fit together; `verify` checks their truth."""
    parts = decode(value, _PARTS, "result")
    assert isinstance(value, dict)
    if "randomized" in value["certificate"]:
        parts["certificate"] |= decode(value["certificate"], {"randomized": [SPARSE]}, "result")
    number = Fraction if isinstance(parts["loss"], str) else float
    numbers = {"loss": number, "lower_bound": number, "price_of_determinism": Nullable(number)}
    result = Result(
        problem=problem,
        loss_function=_read_loss(**parts["loss_function"]),
        targets=tuple(Distribution(target["distribution"]) for target in parts["targets"]),
        target_indices=tuple(target["input"] for target in parts["targets"]),
        target=Distribution(parts["target"]),
        expert=read_expert(parts["expert"], "result.expert"),
        distribution=Distribution(parts["distribution"]),
        _make_certificate=partial(dict, parts["certificate"]),
        **decode(value, _AS_THEY_ARE | numbers, "result"),
    )
    expert, atoms = result.expert, result.certificate["atoms"]
    expect(expert.states == problem.states, "result.expert", "over the problem's states")
    expect(
        set(result.distribution.predictions) <= set(expert.predictions),
        "result.distribution",
        "over the expert's predictions",
    )
    expect(
        all(index is None or index < len(problem.names) for index in result.target_indices),
        "result.targets",
        "inputs of the problem",
    )
    expect(
        len(atoms) == len(expert.predictions)
        and all(report < len(problem.reports) for atom in atoms for report, _ in atom),
        "result.certificate.atoms",
        "one combination of the problem's reports per prediction",
    )
    return result


def _read_loss(kind: str, name: str, actions: list[tuple[Fraction, Fraction]]) -> Loss:
    if kind == "decision":
        checked = Loss.from_utilities([(-a, -b) for a, b in actions])
        actions = list(unwrap(checked).actions)
    return restore_loss(kind, name, tuple(actions))
