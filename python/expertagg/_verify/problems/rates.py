"""The rows of rate tables as sets of states with a range each."""

from __future__ import annotations

from collections import defaultdict

from ..basics import Record, Scaled, add, exact, require
from ..findings import Findings
from ..proofs.ranges import Ranges
from ..proofs.space import Report, Space
from .problem import Problem, numbered

READING = "the reading of the tables: the people whom each label picks out, and each range"


class RateTables:
    def __init__(self, record: Record, findings: Findings) -> None:
        self._weights = record["weights"]
        self._codes = {column["name"]: column["codes"] for column in record["columns"]}
        self._states_of: dict[tuple[str, int], list[int]] = defaultdict(list)
        for name, codes in self._codes.items():
            for state, code in enumerate(codes):
                self._states_of[name, code].append(state)
        rows, tolerance = record["rows"], exact(record["tolerance"] or 0)
        for row in rows:
            is_within = row["low"] - tolerance <= exact(row["adjusted"]) <= row["high"] + tolerance
            require(is_within and row["low"] <= row["rate"] <= row["high"], "a rate left its range")
        slack = tolerance * (1 + record["is_least_tolerance"])
        self.members = [dict.fromkeys(self.states_with(row["keys"]), 1) for row in rows]
        ends = [(exact(row["low"]) - slack, exact(row["high"]) + slack) for row in rows]
        self.ranges = Ranges(self._weights, self.members, ends)
        findings.unchecked.append(READING)
        if record["is_least_tolerance"]:
            findings.unchecked.append(
                "that no smaller tolerance works, as `is_least_tolerance` says"
            )

    def states_with(self, keys: list[Record]) -> list[int]:
        """Increasing."""
        if not keys:
            return list(range(len(self._weights)))
        found = [
            [self._states_of[key["column"], code] for code in set(key["codes"])] for key in keys
        ]
        states = [state for own in min(found, key=lambda own: sum(map(len, own))) for state in own]
        for key in keys:
            wanted, codes = set(key["codes"]), self._codes[key["column"]]
            states = [state for state in states if codes[state] in wanted]
        return sorted(states)


def read_rate_problem(record: Record, findings: Findings) -> Problem:
    """Each report is a row at a rate in its range, or the rest of a table, whose rate follows."""
    tables, weights = RateTables(record, findings), record["weights"]
    ranges, rates = tables.ranges, [row["adjusted"] for row in record["rows"]]
    coverage = ranges.factors(record["coverage"])
    everyone = dict.fromkeys(ranges.class_weights, 1)
    require(ranges.combine(coverage) == everyone, "the rows do not give the overall rate")
    all_events = add(factor * rates[r] * ranges.masses[r] for r, factor in coverage.items())
    experts = []
    for layer in record["layers"]:
        own = [Report(rates[r], Scaled(dict(tables.members[r]), 1)) for r in layer["rows"]]
        rest = set(range(len(weights))).difference(*(row.tops for _, row in own))
        require(len(rest) + sum(len(row.tops) for _, row in own) == len(weights), "rows overlap")
        if weight := add(weights[state] for state in rest):
            events = all_events - add(rates[r] * ranges.masses[r] for r in layer["rows"])
            own.append(Report(events / weight, Scaled(dict.fromkeys(rest, 1), 1)))
        else:
            own[0].row.tops.update(dict.fromkeys(rest, 1))
        experts.append(own)
    findings.checked.append("the reports are the tables' rows, each at a rate within its range")
    if move := max(abs(row["adjusted"] - row["rate"]) for row in record["rows"]):
        findings.unchecked.append(
            f"that the `adjusted` rates had to move from those printed, by up to {float(move):.3g}"
        )
    space = Space(weights, [report for own in experts for report in own])
    has_ranges = bool(record["tolerance"]) or any(
        row["low"] < row["high"] for row in record["rows"]
    )
    return Problem(space, numbered(list(map(len, experts))), has_ranges, lambda: ranges)
