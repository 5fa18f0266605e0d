"""Estimates as a table, and the rows that prove their bounds."""

from __future__ import annotations

import decimal
import math
from bisect import bisect
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate
from string import ascii_lowercase
from typing import Any, NamedTuple

from .._base.text import amount_text, counted, distinct_names, listed, table_lines, wrapped
from .._base.types import unwrap
from .._model.control import controlled
from .._rates.estimates import EstimateRow, EstimatesFields, SampledEstimate
from .._rates.features import uniform, value_label
from .._rates.groups import Question
from .._rates.inquiry import Inquiry
from .._rates.learning import group_columns
from .._rates.margins import Crossing, are_counted
from .._rates.population import keys_text
from .._rates.published import Published
from .._rates.source import rate_source

_MOST_PRINTED_ROWS = 60
_DIGITS = 4
_PERCENT = 100


class Scale(NamedTuple):
    """How the answers are printed."""

    per: int
    sign: str  # after each figure
    unit: str  # after the title

    def text(
        self,
        value: Fraction | float,
        rounding: str = decimal.ROUND_HALF_EVEN,
        digits: int = _DIGITS,
    ) -> str:
        if isinstance(value, float) and value == math.inf:
            return "inf"
        exact = Fraction(f"{value:.12g}") if isinstance(value, float) else value
        return amount_text(exact * self.per, digits, rounding) + self.sign

    def ends(
        self, low: Fraction | float, high: Fraction | float, digits: int = _DIGITS
    ) -> tuple[str, str]:
        """A bound is rounded outwards, so that it still holds as printed."""
        return self.text(low, decimal.ROUND_FLOOR, digits), self.text(
            high, decimal.ROUND_CEILING, digits
        )


def scale_of(estimates: EstimatesFields) -> Scale:
    per, inquiry = rate_source(estimates.problem).published.per, estimates.inquiry or Inquiry()
    if inquiry.ratio:
        return Scale(1, "", "")
    if inquiry.versus and per == _PERCENT:
        return Scale(per, "", " in percentage points")
    return Scale(per, "%" * (per == _PERCENT), unit_text(per))


def estimates_title(estimates: EstimatesFields) -> str:
    question, inquiry = estimates.question, estimates.inquiry or Inquiry()
    what = "Rate ratios" if inquiry.ratio else "Rate differences" if inquiry.versus else "Rates"
    title = what + scale_of(estimates).unit + (f" by {listed(question.by)}" if question.by else "")
    title += f" for {keys_text(question.where)}" if question.where or not question.by else ""
    title += f", versus {keys_text(inquiry.versus)}" if inquiry.versus else ""
    return title + (f", standardized by {inquiry.standard.column}" if inquiry.standard else "")


def assumed(estimates: EstimatesFields, index: int, end: str) -> list[int]:
    """The assumptions on which the proof of a bound rests."""
    counts = estimates.certificate.get("assumption_rows") or []
    starts = list(accumulate([len(rate_source(estimates.problem).published.rows), *counts]))
    multipliers = estimates.certificate["bounds"][index][end]["multipliers"] if counts else ()
    if multipliers and dict(estimates.certificate["shifts"]).keys() & dict(multipliers).keys():
        return list(range(len(counts)))  # it uses a sampled rate that was moved to meet them
    return sorted({bisect(starts, r) - 1 for r, _ in multipliers} - {-1, len(counts)})


def assumption_mark(indices: Iterable[int]) -> str:
    """As in "(a, c)"; empty if there are none."""
    names = [ascii_lowercase[x] if x < len(ascii_lowercase) else str(x + 1) for x in indices]
    return f"({', '.join(names)})" if names else ""


def assumption_lines(estimates: EstimatesFields) -> list[str]:
    assumptions = estimates.inquiry.assumptions if estimates.inquiry else ()
    return [f"{assumption_mark([index])} {own}" for index, own in enumerate(assumptions)]


def estimates_rows(estimates: EstimatesFields) -> list[list[str]]:
    """A header, and a row for each group."""
    scale, rows = scale_of(estimates), []
    for index, row in enumerate(estimates.rows):
        ends = zip(scale.ends(row.low, row.high), ("low", "high"), strict=True)
        figures = [
            f"{x} {assumption_mark(assumed(estimates, index, end))}".strip() for x, end in ends
        ]
        figures += scale.ends(row.ci_low, row.ci_high) if isinstance(row, SampledEstimate) else ()
        labels = *map(value_label, row.group.values()), amount_text(row.weight)
        rows.append([*labels, scale.text(row.estimate), *figures, row_mark(estimates, row)])
    return [[*estimates.question.by, *_figure_names(estimates), ""], *rows]


def _figure_names(estimates: EstimatesFields) -> list[str]:
    return [x for x in estimates.rows[0]._fields if x not in ("group", "determined")]


def row_mark(estimates: EstimatesFields, row: EstimateRow) -> str:
    inquiry = estimates.inquiry or Inquiry()
    widest: tuple[Any, Any] = (
        (0, math.inf) if inquiry.ratio else (-1, 1) if inquiry.versus else (0, 1)
    )
    return "unknown" if (row.low, row.high) == widest else "determined" if row.determined else ""


def estimates_notes(estimates: EstimatesFields) -> list[str]:
    marks, inquiry = (
        {row_mark(estimates, x) for x in estimates.rows},
        estimates.inquiry or Inquiry(),
    )
    noun = "ratio" if inquiry.ratio else "difference" if inquiry.versus else "rate"
    legend = f"If the tables and the population are right, each {noun} is from low to high."
    if inquiry.confidence:
        legend = (
            f"At the sampled rates, each {noun} is proved to be from low to high: no larger sample "
            f"would narrow that. ci_low to ci_high adds sampling error. It is an approximate "
            f"{100 * inquiry.confidence:g}% confidence interval, and has no proof."
        )
    published, question = rate_source(estimates.problem).published, estimates.question
    if marks - {"determined"}:
        legend += " Within the bounds, the" if inquiry.confidence else " Within that, the"
        legend += _estimate_assumption(published, question)
    if "determined" in marks:
        legend += (
            f" A determined {noun} follows from the printed rows alone."
            if estimates.inquiry and not inquiry.assumptions
            else f" A determined {noun} follows from the printed rows and any assumption marked."
            if estimates.inquiry
            else " A determined rate is a sum and difference of printed rows."
        )
    if "unknown" in marks:
        legend += (
            f" An unknown {noun} could be anything, so its estimate rests on that assumption alone."
        )
    notes = [legend]
    if published.margins:
        notes.append(
            "The bounds hold for every population with these margins. The estimate, and any weight "
            "that no margin gives, take the features to be as independent as the tables allow."
        )
    if inquiry.assumptions:
        notes.append(
            "The estimate obeys these assumptions, and a bound with a letter rests on that one:"
        )
    return [*notes, *assumption_lines(estimates), *question.notes, *unwrap(estimates.problem).notes]


def _estimate_assumption(published: Published, question: Question) -> str:
    if question.learn is not None:
        groups = listed(group_columns(published, question.learn))
        return (
            f" estimate assumes that each group by {groups} behaves alike in every "
            f"{question.learn}. If it does not, the estimate can be far off."
        )
    text = " estimate assumes that the tables' effects add up in log odds."
    split = {key.column for row in published.rows[: published.printed_rows] for key in row.keys}
    asked = [*question.by, *(key.column for key in question.where)]
    if unsplit := [name for name in asked if name not in split]:
        text += f" No table splits by {listed(unsplit)}, so it gives that no effect of its own."
    return text


def estimates_summary(estimates: EstimatesFields, most: int | None = _MOST_PRINTED_ROWS) -> str:
    rows = estimates_rows(estimates)
    lines = [estimates_title(estimates), *table_lines(rows, most)]
    if most is not None and len(rows) > most + 1:
        lines.append(f"  {counted(len(rows) - 1, 'group')} in all; to_frame() has every one")
    return "\n".join(
        [*lines, "", *(x for note in estimates_notes(estimates) for x in wrapped(note))]
    )


def estimates_columns(
    estimates: EstimatesFields, per: Fraction | int = 1, *, full: bool = False
) -> dict[str, list[Any]]:
    rows, inquiry = estimates.rows, estimates.inquiry or Inquiry()
    figures: dict[str, list[Any]] = {}
    for name in _figure_names(estimates):
        unit = 1 if name == "weight" or inquiry.ratio else per
        figures[name] = [float(getattr(row, name) * unit) for row in rows]
    if full:
        figures["determined"] = [row_mark(estimates, row) == "determined" for row in rows]
        has_counts = not (inquiry.ratio or inquiry.standard)
        for name, rate in (("count", "estimate"), ("count_low", "low"), ("count_high", "high")):
            figures[name] = [
                float(getattr(x, rate) * x.weight) if has_counts else math.nan for x in rows
            ]
        # A rate's bound times a guessed weight bounds nothing.
        for index in _guessed_weights(estimates):
            figures["count_low"][index] = figures["count_high"][index] = math.nan
    by = estimates.question.by
    labels = [uniform([row.group[name] for row in rows]) for name in by]
    return dict(zip(distinct_names([*figures, *by])[len(figures) :], labels, strict=True)) | figures


def _guessed_weights(estimates: EstimatesFields) -> list[int]:
    published, question = rate_source(estimates.problem).published, estimates.question
    if not published.margins:
        return []
    groups = (published.population.members([*x.keys, *question.where]) for x in question.groups)
    with controlled() as control:
        found = are_counted(Crossing(published.population, published.margins), groups, control)
        return [index for index, is_counted in enumerate(found) if not is_counted]


def unit_text(per: int) -> str:
    """As in " per 100,000"; empty where the figures speak for themselves."""
    return "" if per in (1, _PERCENT) else f" per {per:,}"
