"""The rows and the assumptions that prove the bounds of estimates."""

from __future__ import annotations

from fractions import Fraction

from .._base.text import amount_text, counted, number_text, table_lines, wrapped
from .._base.types import unwrap
from .._model.arguments import Sparse
from .._rates.estimates import EstimatesFields, group_text
from .._rates.inquiry import Inquiry
from .._rates.published import Published
from .._rates.publishing import PublishedRow
from .._rates.source import rate_source
from .estimates import assumed, assumption_lines, scale_of, unit_text

_MOST_TERMS = 12
_MOST_EXPLAINED = 50
_PRINCIPLE = (
    "A row's weight times its rate is its number of events. Sums and differences of rows limit "
    "the events in a group, and those events over its weight are the bound."
)
_GENERAL_PRINCIPLE = (
    "Each row limits the events among its people. The rows and assumptions under a bound are those "
    "that its proof combines, the weightiest first."
)


def estimates_explanation(estimates: EstimatesFields, chosen: int | None) -> str:
    count = len(estimates.rows)
    indices = range(min(count, _MOST_EXPLAINED)) if chosen is None else [chosen]
    principle = _PRINCIPLE if _is_sum_of_events(estimates) else _GENERAL_PRINCIPLE
    parts = ["\n".join(wrapped(principle)), *(_explain(estimates, index) for index in indices)]
    if chosen is None and count > _MOST_EXPLAINED:
        rest = counted(count - _MOST_EXPLAINED, "more group")
        parts.append(f"And {rest}: pick some out with where=, or give explain() a position.")
    return "\n\n".join(parts)


def _is_sum_of_events(estimates: EstimatesFields) -> bool:
    inquiry = (estimates.inquiry or Inquiry())._replace(confidence=None)
    return inquiry == Inquiry() and not rate_source(estimates.problem).published.margins


def _explain(estimates: EstimatesFields, index: int) -> str:
    published, row = rate_source(estimates.problem).published, estimates.rows[index]
    slack, scale = unwrap(estimates.problem).bounds_tolerance, scale_of(estimates)
    proof, is_sum = estimates.certificate["bounds"][index], _is_sum_of_events(estimates)
    low, high = scale.ends(row.low, row.high)
    name = group_text(estimates.question, index)
    lines = [f"{name} (weight {amount_text(row.weight)}): {low} to {high}{scale.unit}"]
    in_events = row.weight if estimates.inquiry else 1  # an inquiry's proofs are about rates
    if proof["formula"] and is_sum:
        terms = [
            f"{_sign(factor)} {_times(factor * in_events)}[{published.rows[r]}]"
            for r, factor in _largest_first(published, proof["formula"])[:_MOST_TERMS]
        ]
        terms += ["..."] * (len(proof["formula"]) > _MOST_TERMS)
        lines.append(f"  It is determined: the group is {' '.join(terms).removeprefix('+ ')}.")
    if row.low == row.high and not any(proof[end]["multipliers"] for end in ("low", "high")):
        return f"{lines[0]}\n  It is compared with itself."
    for end, sign, word, text in (("low", 1, "least", low), ("high", -1, "most", high)):
        multipliers = [(r, factor * in_events) for r, factor in proof[end]["multipliers"]]
        if not proof[end]["multipliers"]:
            lines.append(f"  At {word} {text}: no row rules that out.")
        elif is_sum:
            events = getattr(row, end) * row.weight
            lines.append(f"  At {word} {text}, or {amount_text(events)} events:")
            table = table_lines(_terms(published, slack, multipliers, sign, events))
            lines += (f"  {line}" for line in table)
        else:
            lines.append(f"  At {word} {text}, from:")
            lines += (f"    {line}" for line in _premises(estimates, index, end, slack))
    return "\n".join(lines)


def _premises(estimates: EstimatesFields, index: int, end: str, slack: Fraction) -> list[str]:
    published, certificate = rate_source(estimates.problem).published, estimates.certificate
    multipliers, shifts = (
        certificate["bounds"][index][end]["multipliers"],
        dict(certificate["shifts"]),
    )
    lines = [
        f"the assumption {assumption_lines(estimates)[x]}" for x in assumed(estimates, index, end)
    ]
    rows = _largest_first(published, [x for x in multipliers if x[0] < len(published.rows)])
    for r, factor in rows[:_MOST_TERMS]:
        rate = _end_of(published.rows[r], slack, is_low=factor > 0) + shifts.get(r, 0)
        moved = ", once moved to meet the assumptions" * (r in shifts)
        lines.append(_limit_text(published, r, rate, is_low=factor > 0) + moved)
    lines += [counted(len(rows) - _MOST_TERMS, "more row")] * (len(rows) > _MOST_TERMS)
    first_margin = len(published.rows) + sum(certificate["assumption_rows"])
    return lines + ["the counts of the margins"] * (multipliers[-1][0] >= first_margin)


def _end_of(row: PublishedRow, slack: Fraction, *, is_low: bool) -> Fraction:
    return max(row.low - slack, Fraction(0)) if is_low else min(row.high + slack, Fraction(1))


def _limit_text(published: Published, index: int, rate: Fraction, *, is_low: bool) -> str:
    row, per = published.rows[index], published.per
    limit = f"at {'least' if is_low else 'most'} {amount_text(rate * per, 8)}"
    reconciled = ", and once reconciled" * bool(row.shift)
    return (
        f"[{row}] prints {row.printed}{reconciled}: {limit}{'%' if per == 100 else unit_text(per)}"
    )


def _terms(
    published: Published, slack: Fraction, multipliers: Sparse, sign: int, events: Fraction
) -> list[tuple[str, str, str]]:
    """Amounts that add up to the bound's events."""
    terms, amounts = [], []
    for r, factor in _largest_first(published, [(r, sign * c) for r, c in multipliers]):
        weight, is_low = published.row_weights[r], sign * factor > 0
        rate = _end_of(published.rows[r], slack, is_low=is_low)
        amounts.append(factor * weight * rate)
        limit = _limit_text(published, r, rate, is_low=is_low)
        text = f"{_times(factor)}{limit} of {amount_text(weight)}"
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
