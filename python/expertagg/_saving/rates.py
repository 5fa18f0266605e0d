"""The records of problems from rate tables, and of their estimates."""

from __future__ import annotations

from typing import Any

from .._api.estimates import Estimates
from .._api.problem import Problem
from .._base.handle import wrap
from .._base.limits import MAX_GROUPS, MAX_REPORTS, MAX_STATES, check_limit
from .._rates.estimates import Estimate, rate_data
from .._rates.features import plain_value
from .._rates.records import question_record, restore_question, restore_rate_problem
from .._verify.decoding import expect

_FIGURES = ("weight", "estimate", "low", "high", "determined")


def read_rate_problem(record: dict[str, Any]) -> Problem:
    """The parts must fit together; `verify` checks that the adjusted rates keep to their ranges."""
    where = "problem.rate_tables"
    weights, rows, layers = record["weights"], record["rows"], record["layers"]
    check_limit(len(weights), MAX_STATES, where, "states")
    check_limit(len(rows), MAX_REPORTS, where, "rows")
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
    used = [row for layer in layers for row in layer["rows"]]
    used += [row for row, _ in record["coverage"] or ()]
    is_sound = len({layer["name"] for layer in layers}) == len(layers) > 0
    is_sound = is_sound and all(layer["rows"] for layer in layers) and max(used) < len(rows)
    expect(is_sound, f"{where}.layers", "distinct, and made of its rows")
    expect(0 <= (record["tolerance"] or 0) <= 1, f"{where}.tolerance", "from 0 to 1")
    expect(record["per"] > 0, f"{where}.per", "above 0")
    return wrap(Problem, restore_rate_problem(record))


def estimates_record(estimates: Estimates) -> dict[str, Any]:
    rows = [{name: getattr(row, name) for name in _FIGURES} for row in estimates]
    return question_record(estimates.question) | {
        "rows": rows,
        "certificate": estimates.certificate,
    }


def read_estimates(problem: Problem, record: dict[str, Any]) -> Estimates:
    """The inverse of `estimates_record`."""
    published = rate_data(problem).published
    groups, bounds = record["groups"], record["certificate"]["bounds"]
    check_limit(len(groups), MAX_GROUPS, "estimates", "groups")
    expect(len(groups) == len(record["rows"]) == len(bounds) > 0, "estimates", "one row per group")
    expect(len(set(record["by"])) == len(record["by"]), "estimates.by", "distinct")
    sizes = {name: len(feature.values) for name, feature in published.population.features.items()}
    _check_keys(record["where"], sizes, "estimates.where")
    for group in groups:
        _check_keys(group["keys"], sizes, "estimates.groups")
        is_sound = len(group["values"]) == len(record["by"]) and _are_values(group["values"])
        expect(is_sound, "estimates.groups", "a value per column")
    expect(all("formula" in bound for bound in bounds), "estimates.certificate", "complete")
    terms = (
        [*b["low"]["multipliers"], *b["high"]["multipliers"], *(b["formula"] or ())] for b in bounds
    )
    is_sound = all(row < len(published.rows) for own in terms for row, _ in own)
    expect(is_sound, "estimates.certificate", "made of the problem's rows")
    rows = tuple(
        Estimate(dict(zip(record["by"], group["values"], strict=True)), **figures)
        for group, figures in zip(groups, record["rows"], strict=True)
    )
    question = restore_question(record)
    return Estimates(
        problem=problem, rows=rows, certificate=record["certificate"], question=question
    )


def _are_values(values: list[object]) -> bool:
    return all(x is None or isinstance(x, str) or plain_value(x) == x for x in values)


def _check_keys(keys: list[dict[str, Any]], sizes: dict[str, int], where: str) -> None:
    for key in keys:
        codes = key["codes"]
        is_sound = key["column"] in sizes and codes == sorted(set(codes))
        expect(
            is_sound and max(codes, default=0) < sizes[key["column"]], where, "keyed by its columns"
        )
