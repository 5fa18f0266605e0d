"""Estimates as a table, and the rows that prove their bounds."""

from __future__ import annotations

import decimal
from fractions import Fraction
from typing import Any

from .._base.text import (
    amount_text,
    counted,
    distinct_names,
    listed,
    number_text,
    table_lines,
    wrapped,
)
from .._base.types import unwrap
from .._model.arguments import Sparse
from .._rates.estimates import Estimate, EstimatesFields, group_text
from .._rates.features import uniform, value_label
from .._rates.population import keys_text
from .._rates.published import Published
from .._rates.source import rate_source

_MOST_PRINTED_ROWS = 60
_MOST_TERMS = 12
_MOST_EXPLAINED = 50
_PRINCIPLE = (
    "A row's weight times its rate is its number of events. Sums and differences of rows limit "
    "the events in a group, and those events over its weight are the bound."
)
_DIGITS = 4
_PERCENT = 100


def estimates_title(estimates: EstimatesFields) -> str:
    question, per = estimates.question, rate_source(estimates.problem).published.per
    by = f" by {listed(question.by)}" if question.by else ""
    among = f" for {keys_text(question.where)}" if question.where or not by else ""
    return f"Rates{unit_text(per)}{by}{among}"


def estimates_rows(estimates: EstimatesFields) -> list[list[str]]:
    """A header, and a row for each group."""
    per = rate_source(estimates.problem).published.per
    rows = [[*estimates.question.by, "weight", "estimate", "low", "high", ""]]
    for row in estimates.rows:
        figures = rate_text(row.estimate, per), *range_texts(row.low, row.high, per)
        labels = map(value_label, row.group.values())
        rows.append([*labels, amount_text(row.weight), *figures, _mark(row)])
    return rows


def _mark(row: Estimate) -> str:
    return "unknown" if row.high - row.low == 1 else "determined" if row.determined else ""


def estimates_notes(estimates: EstimatesFields) -> list[str]:
    marks = {_mark(row) for row in estimates.rows}
    legend = "If the tables and the population are right, each rate is from low to high."
    if marks - {"determined"}:
        legend += " Within that, the estimate assumes that the tables' effects add up in log odds."
    published, question = rate_source(estimates.problem).published, estimates.question
    split = {key.column for row in published.rows for key in row.keys}
    asked = [*question.by, *(key.column for key in question.where)]
    if (unsplit := [name for name in asked if name not in split]) and marks - {"determined"}:
        legend += f" No table splits by {listed(unsplit)}, so it gives that no effect of its own."
    if "determined" in marks:
        legend += " A determined rate is a sum and difference of printed rows."
    if "unknown" in marks:
        legend += (
            " An unknown rate could be anything, so its estimate rests on that assumption alone."
        )
    return [legend, *question.notes, *unwrap(estimates.problem).notes]


def estimates_summary(estimates: EstimatesFields, most: int | None = _MOST_PRINTED_ROWS) -> str:
    rows = estimates_rows(estimates)
    lines = [estimates_title(estimates), *table_lines(rows, most)]
    if most is not None and len(rows) > most + 1:
        lines.append(f"  {counted(len(rows) - 1, 'group')} in all; to_frame() has every one")
    return "\n".join(
        [*lines, "", *(x for note in estimates_notes(estimates) for x in wrapped(note))]
    )


def estimates_columns(estimates: EstimatesFields) -> dict[str, list[Any]]:
    by, figures = estimates.question.by, ["weight", "estimate", "low", "high"]
    labels = [uniform([row.group[name] for row in estimates.rows]) for name in by]
    numbers = [[float(getattr(row, name)) for row in estimates.rows] for name in figures]
    names = distinct_names([*figures, *by])
    return dict(zip([*names[4:], *names[:4]], [*labels, *numbers], strict=True))


def estimates_explanation(estimates: EstimatesFields, chosen: int | None) -> str:
    count = len(estimates.rows)
    indices = range(min(count, _MOST_EXPLAINED)) if chosen is None else [chosen]
    parts = ["\n".join(wrapped(_PRINCIPLE)), *(_explain(estimates, index) for index in indices)]
    if chosen is None and count > _MOST_EXPLAINED:
        rest = counted(count - _MOST_EXPLAINED, "more group")
        parts.append(f"And {rest}: pick some out with where=, or give explain() a position.")
    return "\n\n".join(parts)


def _explain(estimates: EstimatesFields, index: int) -> str:
    published, row = rate_source(estimates.problem).published, estimates.rows[index]
    slack = unwrap(estimates.problem).bounds_tolerance
    proof, per = estimates.certificate["bounds"][index], published.per
    low, high = range_texts(row.low, row.high, per)
    name = group_text(estimates.question, index)
    lines = [f"{name} (weight {amount_text(row.weight)}): {low} to {high}{unit_text(per)}"]
    if proof["formula"]:
        terms = [
            f"{_sign(factor)} {_times(factor)}[{published.rows[r]}]"
            for r, factor in _largest_first(published, proof["formula"])[:_MOST_TERMS]
        ]
        terms += ["..."] * (len(proof["formula"]) > _MOST_TERMS)
        lines.append(f"  It is determined: the group is {' '.join(terms).removeprefix('+ ')}.")
    for end, sign, word, text in (("low", 1, "least", low), ("high", -1, "most", high)):
        events, multipliers = getattr(row, end) * row.weight, proof[end]["multipliers"]
        if not multipliers:
            lines.append(f"  At {word} {text}: no row rules that out.")
            continue
        lines.append(f"  At {word} {text}, or {amount_text(events)} events:")
        lines += (
            f"  {line}" for line in table_lines(_terms(published, slack, multipliers, sign, events))
        )
    return "\n".join(lines)


def _terms(
    published: Published, slack: Fraction, multipliers: Sparse, sign: int, events: Fraction
) -> list[tuple[str, str, str]]:
    """Amounts that add up to the bound's events."""
    per, terms, amounts = published.per, [], []
    for r, factor in _largest_first(published, [(r, sign * c) for r, c in multipliers]):
        row, weight, is_low = published.rows[r], published.row_weights[r], sign * factor > 0
        rate = max(row.low - slack, Fraction(0)) if is_low else min(row.high + slack, Fraction(1))
        limit = f"at {'least' if is_low else 'most'} {amount_text(rate * per, 8)}"
        limit += "%" if per == 100 else unit_text(per)
        amounts.append(factor * weight * rate)
        text = f"{_times(factor)}[{row}] prints {row.printed}: {limit} of {amount_text(weight)}"
        terms.append((_sign(factor), amount_text(abs(amounts[-1])), text))
    if len(terms) > _MOST_TERMS:
        rest, others = sum(amounts[_MOST_TERMS:], Fraction(0)), len(terms) - _MOST_TERMS
        terms[_MOST_TERMS:] = [(_sign(rest), amount_text(abs(rest)), counted(others, "more row"))]
    if gap := events - sum(amounts):
        who = "counted here beyond the group" if sign > 0 else "in the group but not counted here"
        terms.append((_sign(gap), amount_text(abs(gap)), f"those {who}, if all have the event"))
    return terms


def _largest_first(published: Published, terms: Sparse) -> Sparse:
    return sorted(terms, key=lambda term: (-published.row_weights[term[0]] * abs(term[1]), term[0]))


def _sign(value: Fraction) -> str:
    return "-" if value < 0 else "+"


def _times(factor: Fraction) -> str:
    return "" if abs(factor) == 1 else f"{number_text(abs(factor), 4)} "


def rate_text(rate: Fraction, per: int, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """A bound is rounded outwards, so that it still holds as printed."""
    return amount_text(rate * per, _DIGITS, rounding) + "%" * (per == _PERCENT)


def range_texts(low: Fraction, high: Fraction, per: int) -> tuple[str, str]:
    return rate_text(low, per, decimal.ROUND_FLOOR), rate_text(high, per, decimal.ROUND_CEILING)


def unit_text(per: int) -> str:
    """As in " per 100,000"; empty where the figures speak for themselves."""
    return "" if per in (1, _PERCENT) else f" per {per:,}"
