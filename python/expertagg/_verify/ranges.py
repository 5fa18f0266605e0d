"""The rows of rate tables as sets of states with a range each, from their plain record."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from .basics import add, exact, require, sparse
from .findings import Findings

Record = Mapping[str, Any]

READING = "the reading of the tables: the people whom each label picks out, and each range"


class Ranges:
    """States that are in the same rows form a class, which is named by its first state."""

    def __init__(self, record: Record) -> None:
        self.weights = list(map(exact, record["weights"]))
        require(min(self.weights) >= 0, "a weight is negative")
        self._codes = {column["name"]: column["codes"] for column in record["columns"]}
        self._states_of: dict[tuple[str, int], list[int]] = defaultdict(list)
        for name, codes in self._codes.items():
            for state, code in enumerate(codes):
                self._states_of[name, code].append(state)
        slack = exact(record["tolerance"] or 0) * (2 if record["is_least_tolerance"] else 1)
        self.lows = [max(exact(row["low"]) - slack, Fraction(0)) for row in record["rows"]]
        self.highs = [min(exact(row["high"]) + slack, Fraction(1)) for row in record["rows"]]
        self.members = [self.states_with(row["keys"]) for row in record["rows"]]

        rows_of: list[list[int]] = [[] for _ in self.weights]
        for row, states in enumerate(self.members):
            for state in states:
                rows_of[state].append(row)
        first: dict[tuple[int, ...], int] = {}
        self.class_of = [first.setdefault(tuple(own), state) for state, own in enumerate(rows_of)]
        self.rows_of = {name: own for own, name in first.items()}
        self.class_weights = self.by_class(range(len(self.weights)))
        self.classes = [self.by_class(states) for states in self.members]
        self.masses = [add(own.values()) for own in self.classes]

    def states_with(self, keys: list[Record]) -> list[int]:
        """Increasing."""
        if not keys:
            return list(range(len(self.weights)))
        found = [
            [self._states_of[key["column"], code] for code in set(key["codes"])] for key in keys
        ]
        states = [state for own in min(found, key=lambda own: sum(map(len, own))) for state in own]
        for key in keys:
            wanted, codes = set(key["codes"]), self._codes[key["column"]]
            states = [state for state in states if codes[state] in wanted]
        return sorted(states)

    def by_class(self, states: Iterable[int]) -> dict[int, Fraction]:
        """The weight that these states have in each class, where it is positive."""
        weights: dict[int, Fraction] = defaultdict(Fraction)
        for state in states:
            if self.weights[state]:
                weights[self.class_of[state]] += self.weights[state]
        return dict(weights)

    def factors(self, entries: Any) -> dict[int, Fraction]:
        return sparse(entries, range(len(self.members)), "a combination of rows")

    def combine(self, factors: Mapping[int, Fraction]) -> dict[int, Fraction]:
        """How often a combination of rows counts each class, where that is not 0."""
        counts: dict[int, Fraction] = defaultdict(Fraction)
        for row, factor in factors.items():
            for name in self.classes[row]:
                counts[name] += factor
        return {name: count for name, count in counts.items() if count}


def check_rate_reports(
    record: Record, reports: list[tuple[Fraction, Mapping[int, Fraction]]], findings: Findings
) -> None:
    """Each report is a row at a rate in its range, or the rest of a table, whose rate follows."""
    ranges, rates = Ranges(record), [exact(row["adjusted"]) for row in record["rows"]]
    slack = exact(record["tolerance"] or 0)
    for row, rate in zip(record["rows"], rates, strict=True):
        require(row["low"] - slack <= rate <= row["high"] + slack, "a rate left its range")
    coverage = ranges.factors(record["coverage"])
    everyone = dict.fromkeys(ranges.class_weights, 1)
    require(ranges.combine(coverage) == everyone, "the rows do not give the overall rate")
    all_events = add(factor * rates[r] * ranges.masses[r] for r, factor in coverage.items())
    people = {state for state, weight in enumerate(ranges.weights) if weight}
    expected = []
    for layer in record["layers"]:
        parts = [(rates[r], people.intersection(ranges.members[r])) for r in layer["rows"]]
        rest = people.difference(*(states for _, states in parts))
        require(len(rest) + sum(len(states) for _, states in parts) == len(people), "rows overlap")
        if rest:
            events = all_events - add(rates[r] * ranges.masses[r] for r in layer["rows"])
            parts.append((events / add(ranges.weights[state] for state in rest), rest))
        expected += [(rate, dict.fromkeys(states, Fraction(1))) for rate, states in parts]
    used = [(rate, {i: p for i, p in row.items() if i in people}) for rate, row in reports]
    require(used == expected, "the reports are not the rows of the tables")
    findings.checked.append("the reports are the tables' rows, each at a rate within its range")
    findings.unchecked.append(READING)


def check_range_conflict(
    prior: Iterable[Fraction], proof: Record, tolerance: Fraction, findings: Findings
) -> None:
    """Some combination of rows claims more events than its states can hold."""
    weights, rows = list(map(exact, prior)), proof["rows"]
    counts: dict[int, Fraction] = defaultdict(Fraction)
    excess = leverage = Fraction(0)
    for index, factor in sparse(proof["combination"], range(len(rows)), "the combination").items():
        mass = add(weights[state] for state in rows[index]["states"])
        excess += factor * mass * exact(rows[index]["low" if factor > 0 else "high"])
        leverage += abs(factor) * mass
        for state in rows[index]["states"]:
            counts[state] += factor
    excess -= add(weights[state] * count for state, count in counts.items() if count > 0)
    require(min(weights) >= 0 and excess > 0, "the combination of rows shows no conflict")
    is_stated = exact(tolerance) == exact(proof["tolerance"]) == excess / leverage
    require(is_stated, "the combination of rows does not give the stated tolerance")
    findings.checked += [
        "no probabilities in [0, 1] explain the rows",
        "no smaller tolerance works",
    ]
    findings.unchecked.append("that the tolerance is enough: a Problem built with it shows that")
