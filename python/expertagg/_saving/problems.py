"""The records of experts and problems."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from .._api.problem import Problem
from .._base.handle import unwrap, wrap
from .._base.limits import MAX_REPORTS, MAX_STATES, check_limit
from .._forecasts.schema import check_schema
from .._model.arguments import Sparse
from .._model.expert import Expert, ExpertData, restore_expert
from .._model.inputs import read_inputs
from .._model.problem import ProblemData, restore_problem
from .._rates.records import rate_problem_record
from .._rates.source import RateProblemData
from .._verify.decoding import expect
from .rates import read_rate_problem

_MOST_NOISE = 1 / 500  # that of a half-precision float


def expert_record(expert: Expert, *, merged: bool = False) -> dict[str, Any]:
    """Reports stay apart and in order, since certificates refer to them by number."""
    data = unwrap(expert)
    core = data.merged if merged else data.core
    return {
        "name": expert.name,
        "states": expert.states,
        "predictions": core.predictions,
        "report_of_state": core.report_of_state().tolist() if core.is_deterministic else None,
        "rows": None if core.is_deterministic else core.rows(),
        "groups": data.groups,
        "noise": data.noise,
        "kernel_noise": data.kernel_noise,
    }


def problem_record(problem: ProblemData) -> dict[str, Any]:
    """The inputs as given and as adjusted, so that loading never reconciles them again."""
    if isinstance(problem, RateProblemData):
        return {"rate_tables": rate_problem_record(problem)}
    inputs = problem.inputs
    pinning = None
    for expert in problem.sources[len(inputs.experts) :]:
        pinning = {"expert": expert_record(expert), "proof": problem.pinning_proof}
    return {
        "names": inputs.names,
        "experts": [expert_record(expert) for expert in inputs.experts],
        "weights": list(map(cache(Fraction), inputs.weights)),
        "tolerance": inputs.tolerance,
        "is_least_tolerance": inputs.is_least_tolerance,
        "noise": inputs.noise,
        "use_bounds": inputs.use_bounds,
        "adjusted": [
            {"predictions": used.core.predictions, "rows": _moved_rows(given, used)}
            for given, used in zip(
                map(unwrap, inputs.experts), map(unwrap, problem.experts), strict=True
            )
        ],
        "pinning": pinning,
        "table": problem.table_schema,
    }


def _moved_rows(given: ExpertData, used: ExpertData) -> list[Sparse] | None:
    if given.core.is_deterministic and used.core.is_deterministic:
        is_same = np.array_equal(given.core.report_of_state(), used.core.report_of_state())
    else:
        is_same = used.rows == given.rows
    return None if is_same else used.rows


def restore_saved_problem(record: dict[str, Any]) -> Problem:
    """The inverse of `problem_record`."""
    if "rate_tables" in record:
        return read_rate_problem(record["rate_tables"])
    count = len(record["experts"])
    expect(len(set(record["names"])) == len(record["names"]) == count, "problem.names", "distinct")
    expect(len(record["adjusted"]) == count, "problem.adjusted", "one entry per expert")
    expect(0 <= record["noise"] <= _MOST_NOISE, "problem.noise", "a float's rounding noise")
    given, sources = {}, []
    for index, (name, moved) in enumerate(zip(record["names"], record["adjusted"], strict=True)):
        where = f"problem.experts[{index}]"
        expert = dict(record["experts"][index])
        given[name] = read_expert(expert, where)
        where = f"problem.adjusted[{index}]"
        expect(len(moved["predictions"]) == len(expert["predictions"]), where, "of the same length")
        expert["predictions"] = moved["predictions"]
        if moved["rows"] is not None:
            expert |= {"rows": moved["rows"], "report_of_state": None}
        sources.append(read_expert(expert, where))
    inputs = read_inputs(
        given, None, record["weights"], record["tolerance"], record["use_bounds"], record["noise"]
    )
    inputs = replace(inputs, is_least_tolerance=record["is_least_tolerance"])
    pinning = record["pinning"]
    if pinning is not None:
        sources.append(read_expert(pinning["expert"], "problem.pinning.expert"))
        expect(sources[-1].states == sources[0].states, "problem.pinning", "over the same states")
    schema = record["table"]
    expect(schema is None or isinstance(schema, dict), "problem.table", "an object")
    if schema is not None:
        check_schema(schema, [unwrap(expert).core for expert in inputs.experts])
    return wrap(Problem, restore_problem(inputs, sources, pinning and pinning["proof"], schema))


def read_expert(record: dict[str, Any], where: str) -> Expert:
    """The inverse of `expert_record`."""
    states, predictions, groups = record["states"], record["predictions"], record["groups"]
    codes, rows = record["report_of_state"], record["rows"]
    check_limit(states, MAX_STATES, where, "states")
    check_limit(len(predictions), MAX_REPORTS, where, "reports")
    expect(states > 0 and (codes is None) != (rows is None), where, "given by states or by rows")
    expect(all(0 <= p <= 1 for p in predictions), f"{where}.predictions", "in [0, 1]")
    expect(groups is None or len(groups) == len(predictions), f"{where}.groups", "one per report")
    expect(0 <= record["kernel_noise"] <= record["noise"] <= _MOST_NOISE, f"{where}.noise", "small")
    if rows is None:
        is_valid = len(codes) == states and max(codes) < len(predictions)
        expect(is_valid, f"{where}.report_of_state", "one report per state")
    else:
        covered = {state for row in rows for state, _ in row}
        is_valid = len(rows) == len(predictions) and len(covered) == states > max(covered)
        expect(is_valid, f"{where}.rows", "one row per report, covering the states")
    kernel = np.array(codes, dtype=np.int64) if rows is None else rows
    details = (record["name"], groups and tuple(groups), record["noise"], record["kernel_noise"])
    return restore_expert(states, predictions, kernel, *details)
