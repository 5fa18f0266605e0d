"""The records of results, minimax forecasts and pools."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._api.minimax import Minimax, restore_minimax
from .._api.pool import Pool
from .._api.problem import Problem
from .._api.result import Result
from .._base.handle import unwrap, wrap
from .._base.text import counted
from .._forecasts.pool import core_kind
from .._model.answers import proved_ranges
from .._model.control import core_errors
from .._model.distribution import Distribution
from .._model.loss import Loss, restore_loss
from .._verify.decoding import expect
from .problems import expert_record, read_expert

_AS_THEY_ARE = (
    *("task", "eps", "deterministic", "improved", "status"),
    *("loss", "lower_bound", "price_of_determinism"),
)
# Each interval takes two linear programs, with about this many entries in all: a second's work.
_MOST_INTERVAL_WORK = 300_000


def result_record(result: Result) -> dict[str, Any]:
    """Everything but the problem, and the code of a loss given as a function."""
    loss = unwrap(result.loss_function)
    return {name: getattr(result, name) for name in _AS_THEY_ARE} | {
        "loss_function": {"kind": loss.kind, "name": loss.name, "actions": loss.actions},
        "targets": [
            {"input": index, "distribution": list(target)}
            for index, target in zip(result.target_indices, result.targets, strict=True)
        ],
        "target": list(result.target),
        "distribution": list(result.distribution),
        "expert": expert_record(result.expert),
        "certificate": result.certificate,
        "intervals": _intervals(result),
    }


def _intervals(result: Result) -> dict[str, Any] | None:
    """With their proof, where that is quick or the user has read them."""
    problem, expert = unwrap(result.problem), unwrap(result.expert).merged
    work = len(result.distribution) * problem.states * len(problem.names)
    if not problem.has_ranges or (work > _MOST_INTERVAL_WORK and "intervals" not in vars(result)):
        return None
    proved = proved_ranges(problem, expert.rows())
    return proved | {"ends": vars(result).get("intervals", proved["ends"])}


def read_result(problem: Problem, parts: dict[str, Any]) -> Result:
    """The inverse of `result_record`. The parts must fit together; `verify` checks their truth."""
    result = Result(
        problem=problem,
        loss_function=_read_loss(**parts["loss_function"]),
        targets=tuple(Distribution(target["distribution"]) for target in parts["targets"]),
        target_indices=tuple(target["input"] for target in parts["targets"]),
        target=Distribution(parts["target"]),
        expert=read_expert(parts["expert"], "result.expert"),
        distribution=Distribution(parts["distribution"]),
        _make_certificate=partial(dict, parts["certificate"]),
        **{name: parts[name] for name in _AS_THEY_ARE},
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
    if (intervals := parts.get("intervals")) is not None:
        is_sound = unwrap(problem).has_ranges and len(intervals["ends"]) == len(atoms)
        expect(is_sound, "result.intervals", "one per prediction, of reports that have ranges")
        vars(result)["intervals"] = tuple(intervals["ends"])
    return result


def _read_loss(kind: str, name: str, actions: list[tuple[Fraction, Fraction]]) -> Loss:
    if kind == "decision":
        checked = Loss.from_utilities([(-a, -b) for a, b in actions])
        actions = list(unwrap(checked).actions)
    return restore_loss(kind, name, tuple(actions))


def minimax_record(fit: Minimax) -> dict[str, Any]:
    return {
        "loss": fit.loss_name,
        "shrinkage": fit.shrinkage,
        "coefficients": list(fit.coefficients),
        "converged": fit.converged,
        "forecasts": fit.forecasts.tolist(),
        "worst_case_loss": fit.worst_case_loss if math.isfinite(fit.worst_case_loss) else None,
        "certificate": fit.certificate,
    }


def read_minimax(problem: Problem, record: dict[str, Any]) -> Minimax:
    """The inverse of `minimax_record`."""
    given, certificate = record["coefficients"], record.get("certificate")
    reports = sum(len(expert.predictions) for expert in unwrap(problem).expert_cores)
    expect(len(given) == reports, "minimax.coefficients", counted(reports, "fraction"))
    fit = restore_minimax(
        problem, record["loss"], record["shrinkage"], given, record.get("converged")
    )
    if certificate is not None:
        expect(0 <= certificate["lower_bound"] <= 1, "minimax.certificate.lower_bound", "in [0, 1]")
        vars(fit)["certificate"] = certificate
    return fit


def read_pool(record: Any) -> Pool:
    experts = record["experts"]
    names = {expert["column"] for expert in experts}
    is_distinct = 0 < len(names) == len(experts)
    expect(is_distinct and names <= set(record["columns"]), "pool.experts", "distinct columns")
    expect(isinstance(record["event"], Fraction | str | None), "pool.event", "an outcome")
    for index, expert in enumerate(experts):
        where, labels, term = f"pool.experts[{index}]", expert["labels"], expert["term"]
        are_labels = all(isinstance(label, Fraction | str | None) for label in labels)
        expect(are_labels and len(set(labels)) == len(labels), f"{where}.labels", "distinct labels")
        is_of_kind = (
            bool(term["knots"]) == (core_kind(expert) != "probability")
            and (expert["kind"] != "label" or term["knots"] == list(range(len(labels))))
            and (expert["kind"] == "score" or not expert["is_negated"])
            and min(term["lower_margin"], term["upper_margin"]) >= 0
        )
        expect(is_of_kind, f"{where}.term", "of the column's kind")
        expert["extent"] = expert["extent"] and list(expert["extent"])
    with core_errors():  # the core checks each term
        terms = [expert["term"] for expert in experts]
        _core.pool_forecasts(record["intercept"], terms, [np.full(1, np.nan)] * len(terms))
    return wrap(Pool, record)
