"""Each bound of an estimate holds, and is attained. docs/certificates.md gives the argument."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from typing import Any

from .basics import add, exact, require, sparse
from .findings import Findings
from .ranges import READING, Ranges, Record

_Group = dict[int, Fraction]  # its weight in each class
_KEPT_COMBINATIONS = 256  # many bounds rest on the same few large rows


def check_estimates(problem: Record, estimates: Record, findings: Findings) -> None:
    ranges, certificate = Ranges(problem), estimates["certificate"]
    values = {column["name"]: column["values"] for column in problem["columns"]}
    charge = lru_cache(_KEPT_COMBINATIONS)(lambda entries: _charge(ranges, entries))
    attained: dict[int, list[tuple[_Group, int, Fraction]]] = defaultdict(list)
    rows = zip(estimates["groups"], estimates["rows"], certificate["bounds"], strict=True)
    for index, (asked, row, proof) in enumerate(rows):
        _check_labels(estimates["by"], asked, values)
        group = ranges.by_class(ranges.states_with([*asked["keys"], *estimates["where"]]))
        weight, low, high = add(group.values()), exact(row["low"]), exact(row["high"])
        require(exact(row["weight"]) == weight, f"the weight of group {index} is not its own")
        require(low <= exact(row["estimate"]) <= high, f"estimate {index} is outside its bounds")
        require(weight or low == 0 == 1 - high, f"group {index} has no weight, and so no bounds")
        for end, sign in (("low", 1), ("high", -1)) if weight else ():
            claimed = sign * row[end] * weight
            base, counts = charge(tuple(ranges.factors(proof[end]["multipliers"]).items()))
            proved = base + add(
                part * (min(sign - counts.get(name, 0), 0) + max(counts.get(name, 0), 0))
                for name, part in group.items()
            )
            require(proved >= claimed, f"the {end} bound of group {index} is not proved")
            attained[proof[end]["witness"]].append((group, sign, claimed))
        if proof["formula"] is not None:
            is_whole = all(part == ranges.class_weights[name] for name, part in group.items())
            counts = ranges.combine(ranges.factors(proof["formula"]))
            is_formula = is_whole and counts == dict.fromkeys(group, 1)
            require(is_formula, f"group {index} is not the stated combination of rows")
        is_determined = proof["formula"] is not None or low == high
        require(row["determined"] is is_determined, f"group {index} is wrongly marked")
    _check_witnesses(ranges, certificate["witnesses"], attained)
    findings.checked += [
        "each group's rate is within its bounds, wherever the tables' rates are in their ranges",
        "each bound is attained, so none could be tighter",
        "each weight is the group's, and each estimate is within its bounds",
        "each group that is marked as determined is so",
    ]
    findings.unchecked += [READING, "where each estimate lies within its bounds"]


def _check_labels(by: list[str], group: Record, values: dict[str, list[Any]]) -> None:
    """A group that is named after one value of a column must hold that value."""
    require([key["column"] for key in group["keys"]] == by, "a group has other columns")
    for value, key in zip(group["values"], group["keys"], strict=True):
        own = values[key["column"]]
        is_plain = len(key["codes"]) == 1 and own[key["codes"][0]] == value
        is_named = key["text"] == ("(missing)" if value is None else str(value))
        require(
            is_named and (is_plain or value not in own or key["band"]), "a group is mislabelled"
        )


def _charge(
    ranges: Ranges, entries: tuple[tuple[int, Fraction], ...]
) -> tuple[Fraction, dict[int, Fraction]]:
    """What a combination of rows proves for the empty group, and how often it counts each class."""
    counts = ranges.combine(dict(entries))
    events = add(
        c * ranges.masses[r] * (ranges.lows if c > 0 else ranges.highs)[r] for r, c in entries
    )
    return events - add(ranges.class_weights[k] * n for k, n in counts.items() if n > 0), counts


def _check_witnesses(
    ranges: Ranges, witnesses: Any, attained: dict[int, list[tuple[_Group, int, Fraction]]]
) -> None:
    """Each witness gives the events of the classes in which it differs from the one before."""
    require(set(attained) <= set(range(len(witnesses))), "a bound has no witness")
    events: dict[int, Fraction] = defaultdict(Fraction)
    totals = [Fraction(0)] * len(ranges.masses)
    changed = set(range(len(totals)))
    for number, witness in enumerate(witnesses):
        for name, amount in sparse(witness, ranges.class_weights, "a witness").items():
            require(0 <= amount <= ranges.class_weights[name], "a witness has an impossible rate")
            change, events[name] = amount - events[name], amount
            changed.update(ranges.rows_of[name])
            for row in ranges.rows_of[name]:
                totals[row] += change
        for row in changed:
            least, most = (ends[row] * ranges.masses[row] for ends in (ranges.lows, ranges.highs))
            require(least <= totals[row] <= most, f"witness {number} does not explain row {row}")
        changed.clear()
        for group, sign, claimed in attained[number]:
            # Within a class, the events go last to the group for a low bound, and else first.
            own = add(
                max(events[name] - (ranges.class_weights[name] - part), Fraction(0))
                if sign > 0
                else min(events[name], part)
                for name, part in group.items()
            )
            require(sign * own == claimed, f"witness {number} does not attain its bound")
