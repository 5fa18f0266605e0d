"""Checks the bounds of states, of forecasts and of groups of people."""

from __future__ import annotations

from fractions import Fraction
from itertools import chain
from typing import Any

from .basics import Findings, Record, exact, require
from .check_inquiry import check_inquiry
from .problems import Problem, RateTables, known_tables, read_problem
from .ranges import weight_of
from .space import Report


def check_state_bounds(problem: Record, bounds: Record, findings: Findings) -> None:
    """Rate tables need not make experts, since they may leave the overall rate open."""
    if "rate_tables" in problem:
        ranges = known_tables(problem["rate_tables"], findings).ranges
    else:
        ranges = read_problem(problem, findings).ranges()
    require(len(bounds["ends"]) == len(ranges.weights), "there is not one range for each state")
    groups = (ranges.group({state: 1}) for state in range(len(ranges.weights)))
    ranges.check_bounds(groups, bounds["ends"], bounds["certificate"])
    claim = "each state's event probability is within its bounds"
    if "wider" in bounds:
        for (low, high), (least, most) in zip(bounds["wider"], bounds["ends"], strict=True):
            require(exact(low) <= least and most <= exact(high), "a state's bounds are too narrow")
        findings.unchecked.append("that no bound could be tighter, since time ran out")
    findings.checked.append(claim if "wider" in bounds else f"{claim}, and attains both")


def check_intervals(
    problem: Problem, expert: list[Report], intervals: Record | None, findings: Findings
) -> None:
    if intervals is not None:
        require(problem.has_ranges, "exact reports leave no intervals")
        ranges = problem.ranges()
        shares = ({i: Fraction(x, row.bottom) for i, x in row.tops.items()} for _, row in expert)
        ranges.check_bounds(map(ranges.group, shares), intervals["ends"], intervals["certificate"])
        findings.checked.append("each forecast's interval holds, and none could be tighter")
    elif problem.has_ranges:
        findings.unchecked.append("the `intervals` around the forecasts, which come with no proof")


def check_estimates(problem: Record, estimates: Record, findings: Findings) -> None:
    inquiry, values = estimates.get("inquiry"), {x["name"]: x["values"] for x in problem["columns"]}
    lists = [estimates["where"], *(group["keys"] for group in estimates["groups"])]
    if inquiry:
        lists += [
            inquiry["versus"],
            *(own["order"] + own["outcome"] for own in inquiry["assumptions"]),
        ]
        lists += [inquiry["standard"]["strata"]] if inquiry["standard"] else []
    labelled = _codes_by_label(values)
    for key in chain(*lists):
        codes = labelled.get((key["column"], key["text"]))
        require(not codes or codes & set(key["codes"]), "a label omits the people who have it")
    for asked in estimates["groups"]:
        _check_labels(estimates["by"], asked, values)
    if inquiry:
        check_inquiry(problem, RateTables(problem, findings), estimates, findings)
    else:
        _check_rates(known_tables(problem, findings), estimates, findings)
    findings.unchecked.append("where each `estimate` lies within its bounds")


def _check_rates(tables: RateTables, estimates: Record, findings: Findings) -> None:
    ranges, certificate, groups = tables.ranges, estimates["certificate"], []
    rows = zip(estimates["groups"], estimates["rows"], certificate["bounds"], strict=True)
    for index, (asked, row, proof) in enumerate(rows):
        states = tables.states_with([*asked["keys"], *estimates["where"]])
        groups.append(group := ranges.group(dict.fromkeys(states, 1)))
        low, high = exact(row["low"]), exact(row["high"])
        is_own = exact(row["weight"]) == weight_of(group)
        require(is_own, f"the weight of group {index} is not its own")
        require(low <= exact(row["estimate"]) <= high, f"estimate {index} is outside its bounds")
        if (formula := proof.get("formula")) is not None:
            is_whole = all(parts[1] == ranges.class_weights[name] for name, parts in group.items())
            counts = ranges.combine(ranges.factors(formula))
            is_formula = is_whole and counts == dict.fromkeys(group, 1)
            require(is_formula, f"group {index} is not the stated combination of rows")
        is_determined = formula is not None or low == high
        require(row["determined"] is is_determined, f"group {index} is wrongly marked")
    ranges.check_bounds(groups, [(x["low"], x["high"]) for x in estimates["rows"]], certificate)
    findings.checked += [
        "each group's rate is within its bounds, wherever the tables' rates are in their ranges",
        "each bound is attained, so none could be tighter",
        "each weight is the group's, and each estimate is within its bounds",
        "each group that is marked as determined is so",
    ]


def _label(value: Any) -> str:
    return "(missing)" if value is None else str(value)


def _codes_by_label(values: dict[str, list[Any]]) -> dict[tuple[str, str], set[int]]:
    codes: dict[tuple[str, str], set[int]] = {}
    for name, own in values.items():
        for code, value in enumerate(own):
            codes.setdefault((name, _label(value)), set()).add(code)
    return codes


def _check_labels(by: list[str], group: Record, values: dict[str, list[Any]]) -> None:
    """A group that is named after one value of a column must hold that value."""
    require([key["column"] for key in group["keys"]] == by, "a group has other columns")
    for value, key in zip(group["values"], group["keys"], strict=True):
        own = values[key["column"]]
        is_plain = len(key["codes"]) == 1 and own[key["codes"][0]] == value
        is_named = key["text"] == _label(value)
        require(
            is_named and (is_plain or value not in own or key["band"]), "a group is mislabelled"
        )
