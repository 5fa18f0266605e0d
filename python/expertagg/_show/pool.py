"""A pool in a few lines of text, and what its user must be warned of."""

from __future__ import annotations

import math
from typing import Any

from .._base.text import counted, listed, table_lines, value_text, wrapped
from .._forecasts.pool import PoolData, PooledColumn, core_kind
from .._forecasts.states import amounts_note

_CONFLICT = 0.2  # in log odds; calibrated experts stay well under it
_CHANCE_CONFLICT = 2  # over the square root of the rows: what a few of them can give by chance
_SUSPECT_SHARE = 0.6  # of the worst conflict
_DISORDER = 0.1  # of what a column tells
_MOST_ROWS = 40


def weight_of(expert: PooledColumn) -> float:
    """How far the pool's log odds move with the expert's own, at its mean forecast."""
    term = expert["term"]
    weight = term["weight"] + term.get("mean_weight", 0)
    return float(weight / (1 + term["lower_margin"] + term["upper_margin"]))


def intercept_of(pool: PoolData) -> float:
    """That of the plain log odds, under the weights of `weight_of`. The core centres them."""
    intercept = pool["intercept"]
    for expert in pool["experts"]:
        if core_kind(expert) == "probability":
            term = expert["term"]
            usual = math.log(term["lower_margin"] / term["upper_margin"])  # at its mean forecast
            intercept += term["weight"] * (usual - term["centre"])
            intercept += (term.get("mean_weight", 0) - weight_of(expert)) * usual
    return intercept


def _with_fault(pool: PoolData, fault: str) -> list[str]:
    """Outcomes give such an expert its due weight, so then only its reading says so."""
    experts = pool["experts"] if pool["event_rate"] is None else []
    return [own["column"] for own in experts if own["term"].get("fault") == fault]


def at_fault(pool: PoolData) -> list[str]:
    named = [*_with_fault(pool, "opposed"), *_with_fault(pool, "guessing"), *_conflicting(pool)]
    return list(dict.fromkeys(named))


def _conflicting(pool: PoolData) -> list[str]:
    """The experts whose claims fit the others' worst, where some claims must be false."""
    conflicts = {expert["column"]: expert["term"]["conflict"] for expert in pool["experts"]}
    worst = max(conflicts.values())
    names = sorted(conflicts, key=conflicts.__getitem__, reverse=True)
    is_clear = worst > max(_CONFLICT, _CHANCE_CONFLICT / max(pool["rows"], 1) ** 0.5)
    return [
        x
        for x in names
        if is_clear
        and x not in _with_fault(pool, "opposed")
        and conflicts[x] >= _SUSPECT_SHARE * worst
    ]


def disordered(pool: PoolData) -> list[str]:
    return [own["column"] for own in pool["experts"] if own["term"]["disorder"] > _DISORDER]


def cautions(pool: PoolData) -> list[str]:
    """Reasons to doubt the pool's forecasts."""
    found = list(pool.get("cautions") or ())
    if names := _with_fault(pool, "opposed"):
        whom, remedy = "the others", "They get no weight"
        if len(names) == len(pool["experts"]):
            whom, remedy = "each other", "The pool is their mean"
        found.append(
            f"The forecasts of {listed(list(map(repr, names)))} contradict {whom}: they fall as "
            f"the others rise, as chances of the opposite event do. {remedy}. "
            "Subtract such a column from 1, or give outcome=."
        )
    if names := _with_fault(pool, "guessing"):
        found.append(
            f"The forecasts of {listed(list(map(repr, names)))} are confident but unrelated to the "
            "others, as guesses are, so they get little weight. Only outcome= can show that they "
            "hold separate knowledge."
        )
    if names := _conflicting(pool):
        found.append(
            "The experts' forecasts contradict each other, so they cannot all be calibrated. The "
            f"likeliest at fault: {listed(list(map(repr, names)))}. The pool trusts such claims "
            "less; with outcome= it need not trust any."
        )
    if names := disordered(pool):
        found.append(
            f"The event rate both rises and falls along {listed(list(map(repr, names)))}, but the "
            "pool is monotone in each number. Give categories as text or as a categorical column, "
            "and cut other numbers into bands."
        )
    for expert in pool["experts"]:
        found += amounts_note(expert["column"], expert["labels"])
    found.extend(
        f"In {expert['column']!r}, {_codes_text(expert)} and any gaps all count as one kind of "
        "missing value. If they differ in meaning, add a column of labels that tells them apart."
        for expert in pool["experts"]
        if len(expert["codes"]) + expert["has_gaps"] > 1
    )
    return found


def pool_summary(pool: PoolData) -> str:
    basis = "without outcomes"
    if pool["event_rate"] is not None:
        event = value_text(1 if pool["event"] is None else pool["event"])
        basis = f"in which {pool['outcome']!r} is {event} at a rate of {pool['event_rate']:.3g}"
    title = (
        f"A pool of {counted(len(pool['experts']), 'expert')}, fitted on "
        f"{counted(pool['rows'], 'row')} {basis}. It is not guaranteed to be calibrated."
    )
    rows = [[own["column"], f"{weight_of(own): .3f}", _reading(own)] for own in pool["experts"]]
    rows.append(["(intercept)", f"{round(intercept_of(pool), 3) + 0.0: .3f}", ""])
    notes = list(pool["notes"])
    if share := round(sum(own["term"].get("mean_weight", 0) for own in pool["experts"]), 2):
        notes.append(f"The evidence for weights is weak, so the mean has a share of {share:.0%}.")
    lines = [*wrapped(title), *table_lines([["expert", "weight", "read as"], *rows], _MOST_ROWS)]
    if paragraphs := cautions(pool) + notes:
        lines += ["", *(line for text in paragraphs for line in wrapped(text))]
    return "\n".join(lines)


def pool_columns(pool: PoolData) -> dict[str, list[Any]]:
    experts = pool["experts"]
    return {
        "expert": [own["column"] for own in experts],
        "weight": list(map(weight_of, experts)),
        "read_as": list(map(_reading, experts)),
    }


def _reading(expert: PooledColumn) -> str:
    levels = expert["term"]["levels"]
    if expert["kind"] == "label":
        text = counted(len(expert["labels"]), "label")
    elif core_kind(expert) == "probability":
        text = "probabilities, with the sign changed" if expert["is_negated"] else "probabilities"
        text += ", lower for the event" * (expert["term"].get("fault") == "opposed")
    elif levels[0] == levels[-1]:
        text = "a constant"
    else:
        text = f"a score, {'higher' if levels[-1] > levels[0] else 'lower'} for the event"
    text += f"; {_codes_text(expert)} read as missing" * bool(expert["codes"])
    return text + "; some missing" * expert["has_gaps"]


def _codes_text(expert: PooledColumn) -> str:
    return ", ".join(f"{code:.12g}" for code in expert["codes"])
