"""Checks contrasts, standardized rates, and bounds under assumptions or margins."""

from __future__ import annotations

import math
from fractions import Fraction

from .basics import Findings, Record, add, exact, require, sparse
from .counts import Counts, Sum, combined
from .inquiries import Inquiry
from .problems import RateTables


def check_inquiry(
    problem: Record, tables: RateTables, estimates: Record, findings: Findings
) -> None:
    inquiry, certificate = Inquiry(problem, tables, estimates), estimates["certificate"]
    rows = list(map(len, inquiry.assumptions))
    require(certificate["assumption_rows"] == rows and all(rows), "the assumptions are miscounted")
    sampled = {index for index, row in enumerate(problem["rows"]) if row.get("error")}
    shifts = sparse(certificate["shifts"], sampled, "the list of shifts")
    counts = inquiry.counts(shifts)
    answers = zip(
        estimates["groups"],
        inquiry.questions,
        estimates["rows"],
        certificate["bounds"],
        strict=True,
    )
    for index, (group, question, row, proof) in enumerate(answers):
        states = tables.states_with([*group["keys"], *estimates["where"]])
        weight = add(tables.ranges.weights[state] for state in states)
        require(exact(row["weight"]) == weight, f"the weight of group {index} is not its own")
        top, bottom = inquiry.quotient(*question)
        low, high = exact(row["low"]), None if row["high"] is None else exact(row["high"])
        estimate = math.inf if row["estimate"] is None else exact(row["estimate"])
        is_within = low <= estimate <= (math.inf if high is None else high)
        require(is_within, f"estimate {index} is outside its bounds")
        if bottom and proof["low"]["witness"] is None:
            is_empty = counts.least_of(combined((-1, bottom)), proof["low"]["multipliers"]) >= 0
            is_trivial = low == 0 and (high is None if question[1] else high == 1)
            require(is_empty and is_trivial, f"group {index} has a bound with no witness")
        else:
            for end, sign, rate in (("low", 1, low), ("high", -1, high)):
                is_proved = _check_end(counts, top, bottom, sign, rate, proof[end])
                require(is_proved, f"the {end} bound of group {index} is not proved")
        is_formula = proof["formula"] is not None
        for terms, formula in (
            ((top, proof["formula"]), (bottom, proof["bottom_formula"])) if is_formula else ()
        ):
            factors = sparse(formula or [], range(len(problem["rows"])), "a formula")
            is_same = counts.sets.combine(factors) == counts.sets.combine(terms)
            require(
                is_same and all(map(inquiry.is_sized, factors)),
                f"group {index} is not the stated combination of rows",
            )
        require(
            row["determined"] is (is_formula or low == high), f"group {index} is wrongly marked"
        )
        if sampled:
            ci_high = math.inf if row["ci_high"] is None else row["ci_high"]
            is_wider = row["ci_low"] <= float(low) + 1e-12 and ci_high >= (
                math.inf if high is None else float(high) - 1e-12
            )
            require(is_wider, f"the confidence interval of group {index} is inside its bounds")
    counts.check_witnesses(certificate["witnesses"])
    premises = "the tables' rates are in their ranges" + " and the assumptions hold" * bool(rows)
    among = ", in every population with these margins" * bool(problem.get("margins"))
    findings.checked += [
        f"each answer is within its bounds wherever {premises}{among}",
        "each bound is attained, so none could be tighter",
        "each estimate is within its bounds, and each answer that is marked as determined is so",
    ]
    findings.checked += ["each bound needs no assumption but those that it names"] * bool(rows)
    findings.unchecked += ["that the `assumptions` are true"] * bool(rows)
    findings.unchecked += ["each `weight` that the margins do not give"] * bool(among)
    findings.unchecked += ["`ci_low` and `ci_high`, which are approximate"] * bool(sampled)
    if shifts:
        most = float(max(map(abs, shifts.values())))
        findings.unchecked.append(
            f"that sampled rates had to move by up to {most:.3g} to meet the assumptions"
        )


def _check_end(
    counts: Counts, top: Sum, bottom: Sum, sign: int, rate: Fraction | None, proof: Record
) -> bool:
    """Whether the bound is proved. Its witness is checked later."""
    if rate is None:
        counts.expect(proof["witness"], lambda total: total(bottom) == 0 < total(top))
        return bool(bottom)
    if not bottom:
        counts.expect(proof["witness"], lambda total: total(top) == rate)
        return counts.least_of(combined((sign, top)), proof["multipliers"]) >= sign * rate
    counts.expect(
        proof["witness"], lambda total: total(bottom) > 0 and total(top) == rate * total(bottom)
    )
    return counts.least_of(combined((sign, top), (-sign * rate, bottom)), proof["multipliers"]) >= 0
