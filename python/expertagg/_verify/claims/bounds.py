"""The range of the event rate in each state, and behind each forecast."""

from __future__ import annotations

from fractions import Fraction

from ..basics import Record, exact, require
from ..findings import Findings
from ..problems.problem import Problem
from ..proofs.space import Report


def check_state_bounds(problem: Problem, bounds: Record, findings: Findings) -> None:
    ranges = problem.ranges()
    require(len(bounds["ends"]) == problem.space.states, "there is not one range for each state")
    groups = (ranges.group({state: 1}) for state in range(problem.space.states))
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
