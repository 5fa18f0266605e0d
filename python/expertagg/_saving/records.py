"""Problems and answers from their records and back. The parts of a record must fit together."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._api.estimates import Estimates
from .._api.minimax import Minimax, restore_minimax
from .._api.pool import Pool
from .._api.problem import Problem
from .._api.result import Result
from .._base.errors import MAX_GROUPS, MAX_REPORTS, MAX_STATES, check_limit
from .._base.text import counted
from .._base.types import unwrap, wrap
from .._forecasts.model_source import check_models, with_models
from .._forecasts.pool import core_kind
from .._forecasts.source import restore_problem
from .._model.answers import proved_ranges
from .._model.control import core_errors
from .._model.distribution import Distribution
from .._model.expert import Expert, expert_record, restore_expert
from .._model.inputs import read_inputs
from .._model.loss import Loss, restore_loss
from .._model.schema import check_schema
from .._rates.estimates import make_row
from .._rates.features import plain_value
from .._rates.groups import question_record, restore_question
from .._rates.inquiry import Inquiry, inquiry_record, restore_inquiry
from .._rates.outcomes import OUTCOME
from .._rates.source import rate_source, restore_rate_problem
from .._verify.shapes import expect

_MOST_NOISE = 1 / 500  # that of a half-precision float
_AS_THEY_ARE = (
    *("task", "eps", "deterministic", "improved", "status"),
    *("loss", "lower_bound", "price_of_determinism"),
)
# Each interval takes two linear programs, with about this many entries in all: a second's work.
_MOST_INTERVAL_WORK = 300_000


def restore_saved_problem(record: dict[str, Any]) -> Problem:
    """The inverse of `Source.record`."""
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
    problem = restore_problem(inputs, sources, pinning and pinning["proof"], schema)
    if (models := record.get("models")) is not None:
        expect(schema is None and pinning is None, "problem.models", "without a table or pinning")
        check_models(models, problem.expert_cores)
        problem = with_models(problem, models, {})
    return wrap(Problem, problem)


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


def read_rate_problem(record: dict[str, Any]) -> Problem:
    """The parts must fit together; `verify` checks that the adjusted rates keep to their ranges."""
    where = "problem.rate_tables"
    weights, rows, layers = record["weights"], record["rows"], record["layers"]
    check_limit(len(weights), MAX_STATES, where, "states")
    check_limit(
        len(rows), MAX_REPORTS + len(weights) * bool(record.get("has_outcomes")), where, "rows"
    )
    expect(min(weights, default=-1) >= 0 and any(weights), f"{where}.weights", "counts")
    sizes = {column["name"]: len(column["values"]) for column in record["columns"]}
    expect(len(sizes) == len(record["columns"]) > 0, f"{where}.columns", "distinct")
    for column in record["columns"]:
        is_sound = (
            len(column["codes"]) == len(weights) and max(column["codes"]) < sizes[column["name"]]
        )
        expect(is_sound and _are_values(column["values"]), f"{where}.columns", "a value per state")
    for row in rows:
        _check_keys(row["keys"], sizes, f"{where}.rows")
        is_sound = 0 <= row["low"] <= row["rate"] <= row["high"] <= 1 and 0 <= row["adjusted"] <= 1
        expect(is_sound, f"{where}.rows", "ranges within [0, 1]")
    for margin in record.get("margins") or ():
        _check_keys(margin["keys"], sizes, f"{where}.margins")
        expect(margin["count"] >= 0, f"{where}.margins", "counts")
    used = [row for layer in layers for row in layer["rows"]]
    used += [row for row, _ in record["coverage"] or ()]
    is_sound = len({layer["name"] for layer in layers}) == len(layers) > 0
    is_sound = is_sound and all(layer["rows"] for layer in layers) and max(used) < len(rows)
    expect(is_sound, f"{where}.layers", "distinct, and made of its rows")
    expect(0 <= (record["tolerance"] or 0) <= 1, f"{where}.tolerance", "from 0 to 1")
    expect(record["per"] > 0, f"{where}.per", "above 0")
    problem = wrap(Problem, restore_rate_problem(record))
    if record.get("has_outcomes"):
        published = rate_source(problem).published
        people, last = published.population, record["columns"][-1]
        copies = np.arange(len(weights)) % len(last["values"])
        is_sound = last["name"] == OUTCOME and len(sizes) > 1 and last["codes"] == copies.tolist()
        is_sound = is_sound and copies[-1] + 1 == published.copies and published.printed_rows > 0
        sums = (
            zip(
                published.rows[published.printed_rows :],
                np.arange(len(weights)).reshape(-1, published.copies),
                strict=True,
            )
            if is_sound
            else ()
        )
        is_sound = is_sound and all(np.array_equal(people.members(x.keys), y) for x, y in sums)
        expect(
            is_sound, f"{where}.has_outcomes", "so only of a copy of each state for each outcome"
        )
    return problem


def estimates_record(estimates: Estimates) -> dict[str, Any]:
    """JSON has no infinity, so None stands for it."""
    rows = [
        {
            x: None if isinstance(y, float) and y == math.inf else y
            for x, y in row._asdict().items()
            if x != "group"
        }
        for row in estimates
    ]
    record = question_record(estimates.question) | {
        "rows": rows,
        "certificate": estimates.certificate,
    }
    return record | ({"inquiry": inquiry_record(estimates.inquiry)} if estimates.inquiry else {})


def read_estimates(problem: Problem, record: dict[str, Any]) -> Estimates:
    """The inverse of `estimates_record`."""
    published = rate_source(problem).published
    groups, bounds = record["groups"], record["certificate"]["bounds"]
    check_limit(len(groups), MAX_GROUPS, "estimates", "groups")
    expect(len(groups) == len(record["rows"]) == len(bounds) > 0, "estimates", "one row per group")
    expect(len(set(record["by"])) == len(record["by"]), "estimates.by", "distinct")
    sizes = {name: len(feature.values) for name, feature in published.population.features.items()}
    _check_keys(record["where"], sizes, "estimates.where")
    expect(record.get("learn") in (None, *sizes), "estimates.learn", "a column")
    for group in groups:
        _check_keys(group["keys"], sizes, "estimates.groups")
        is_sound = len(group["values"]) == len(record["by"]) and _are_values(group["values"])
        expect(is_sound, "estimates.groups", "a value per column")
    expect(all("formula" in bound for bound in bounds), "estimates.certificate", "complete")
    terms = (
        [*b["low"]["multipliers"], *b["high"]["multipliers"], *(b["formula"] or ())] for b in bounds
    )
    inquiry = record.get("inquiry") and _read_inquiry(record, sizes)
    count = len(published.rows)
    if inquiry:
        count += sum(record["certificate"]["assumption_rows"]) + len(published.margins)
    is_sound = all(row < count for own in terms for row, _ in own)
    is_sound &= all(row < len(published.rows) for b in bounds for row, _ in b["formula"] or ())
    expect(is_sound, "estimates.certificate", "made of the problem's rows")
    is_sampled, is_ratio = bool(inquiry and inquiry.confidence), bool(inquiry and inquiry.ratio)
    for row in record["rows"]:
        is_sound = ("ci_low" in row) == ("ci_high" in row) == is_sampled
        expect(is_sound and (is_ratio or None not in row.values()), "estimates.rows", "complete")
    rows = tuple(
        make_row(dict(zip(record["by"], group["values"], strict=True)), figures)
        for group, figures in zip(groups, record["rows"], strict=True)
    )
    return Estimates(
        problem=problem,
        rows=rows,
        certificate=record["certificate"],
        question=restore_question(record),
        inquiry=inquiry,
    )


def _read_inquiry(estimates: dict[str, Any], sizes: dict[str, int]) -> Inquiry:
    inquiry, where = restore_inquiry(record := estimates["inquiry"]), "estimates.inquiry"
    strata = record["standard"]["strata"] if inquiry.standard else []
    for keys in (
        record["versus"],
        strata,
        *(x["order"] + x["outcome"] for x in record["assumptions"]),
    ):
        _check_keys(keys, sizes, where)
    expect(bool(strata) == bool(inquiry.standard), f"{where}.standard", "of some strata")
    counts = estimates["certificate"].get("assumption_rows")
    expect(counts is not None and len(counts) == len(inquiry.assumptions), where, "proved in full")
    return inquiry


def _are_values(values: list[object]) -> bool:
    return all(x is None or isinstance(x, str) or plain_value(x) == x for x in values)


def _check_keys(keys: list[dict[str, Any]], sizes: dict[str, int], where: str) -> None:
    for key in keys:
        codes = key["codes"]
        is_sound = key["column"] in sizes and codes == sorted(set(codes))
        expect(
            is_sound and max(codes, default=0) < sizes[key["column"]], where, "keyed by its columns"
        )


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
        expect(None not in expert["term"].values(), f"pool.experts[{index}].term", "without null")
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
