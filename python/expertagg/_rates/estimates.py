"""Each group's estimate, with its exact bounds and their proofs."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from .. import _core
from .._base.errors import InputError, check_limit
from .._base.text import listed, printable
from .._base.types import Handle, unwrap
from .._model.problem import ProblemData
from .._pickling import pickled
from .agreement import rows_text
from .features import Value
from .groups import Question
from .inquiry import Inquiry
from .learning import starting_rates
from .margins import core_margins
from .population import keys_text
from .published import Published
from .source import rate_source
from .sums import RateSums

_MOST_COMPARISONS = 100_000


@pickled
class Estimate(NamedTuple):
    """One group's rate, as a probability. The true rate is from `low` to `high`."""

    group: dict[str, Value]  # its value under each of the `by` columns
    weight: Fraction  # in the population's own unit
    estimate: Fraction
    low: Fraction
    high: Fraction  # or math.inf, for a ratio
    determined: bool  # whether the tables fix the rate, up to their own ranges


@pickled
class SampledEstimate(NamedTuple):
    """The same with a confidence interval. An Estimate must keep its six fields."""

    group: dict[str, Value]
    weight: Fraction
    estimate: Fraction
    low: Fraction
    high: Fraction
    determined: bool
    ci_low: float
    ci_high: float


EstimateRow: TypeAlias = Estimate | SampledEstimate


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EstimatesFields:
    problem: Handle[ProblemData]
    rows: tuple[EstimateRow, ...]
    certificate: dict[str, Any]
    question: Question
    inquiry: Inquiry | None = None


def group_text(question: Question, index: int) -> str:
    return keys_text(question.groups[index].keys or question.where)


def make_row(group: dict[str, Value], figures: Mapping[str, Any]) -> EstimateRow:
    """From figures as they are saved, in which None stands for infinity."""
    kind = SampledEstimate if "ci_low" in figures else Estimate
    own: list[Any] = [math.inf if figures[x] is None else figures[x] for x in kind._fields[1:]]
    return kind._make([group, *(printable(x) if isinstance(x, Fraction) else x for x in own)])


def estimate_groups(
    problem: Handle[ProblemData],
    question: Question,
    inquiry: Inquiry | None,
    control: _core.Control,
) -> tuple[tuple[EstimateRow, ...], dict[str, Any], list[str]]:
    """The rows, their certificate, and notes on them."""
    source = rate_source(problem)
    population, ranges = source.published.population, source.ranges_to_ask(unwrap(problem), control)
    members = [population.members([*group.keys, *question.where]) for group in question.groups]
    rates, cautions = starting_rates(source.published, ranges, question.learn, control)
    for caution in cautions:
        warnings.warn(caution, stacklevel=3)
    if inquiry is None:
        found, notes = ranges.estimate_groups(members, rates, control), list[str]()
        names = ("weight", "estimate", "determined")
        figures = [dict(zip(names, row, strict=True)) for row in found["rows"]]
    else:
        found, notes = _answers(source.published, ranges, question, inquiry, rates, control)
        figures = [
            {"weight": population.weight_of(states), "estimate": estimate, "determined": determined}
            | ({} if interval is None else {"ci_low": interval[0], "ci_high": interval[1]})
            for states, (estimate, determined, interval) in zip(members, found["rows"], strict=True)
        ]
    rows = tuple(
        make_row(
            dict(zip(question.by, group.values, strict=True)), own | {"low": low, "high": high}
        )
        for group, own, (low, high) in zip(question.groups, figures, found["ends"], strict=True)
    )
    return rows, found["certificate"], cautions + notes


def _answers(
    published: Published,
    ranges: _core.RangeProblem,
    question: Question,
    inquiry: Inquiry,
    rates: list[float],
    control: _core.Control,
) -> tuple[dict[str, Any], list[str]]:
    sums = RateSums(published, question, inquiry)
    rows = [row for own in sums.assumptions for row in own]
    check_limit(
        len(rows), _MOST_COMPARISONS, "assume=", "comparisons", "; name fewer columns with within="
    )
    margins = core_margins(published.population, published.margins)
    try:
        found = ranges.answer(
            sums.groups, sums.questions, rows, margins, rates, inquiry.confidence or 0.5, control
        )
    except _core.ContradictionError as error:
        raise _contradiction(published, inquiry, sums, dict(error.args[1])) from None
    except _core.UnknownSizeError as error:
        raise InputError(
            "the margins do not give the number of people with "
            f"{keys_text(sums.keys[error.args[1]])}, so that group's rate can be bounded, but not "
            "compared or averaged with others; compare groups that a margin counts, for an "
            "assumption with within=[]"
        ) from None
    found["certificate"]["assumption_rows"] = list(map(len, sums.assumptions))
    asked = zip(sums.keys[: sums.asked_groups], sums.groups, strict=False)
    empty = [keys_text(keys) for keys, states in asked if not sums.is_possible[states].any()]
    notes = [f"Nobody has {listed(empty, 3)}, so the bounds allow any rate there."] * bool(empty)
    if found["certificate"]["shifts"]:
        notes.append(
            "The sampled rates contradict the assumptions by no more than chance, so they were "
            "reconciled with them."
        )
    return found, notes


def _contradiction(
    published: Published, inquiry: Inquiry, sums: RateSums, multipliers: dict[int, Fraction]
) -> InputError:
    first, parts = len(published.rows), []
    for assumption, rows in zip(inquiry.assumptions, sums.assumptions, strict=True):
        used = (row for index, row in enumerate(rows, start=first) if index in multipliers)
        groups = dict.fromkeys(group for row in used for group, _ in row.sum)
        if names := [f"[{keys_text(sums.keys[group])}]" for group in groups]:
            parts.append(f"that {assumption} (at {listed(names, 4)})")
        first += len(rows)
    text = f"the assumption{'s' * (len(parts) > 1)} {' and '.join(parts)} cannot hold"
    rows_named = rows_text(published, (r for r in multipliers if r < len(published.rows)))
    return InputError(f"{text} beside these rows: {rows_named}" if rows_named else text)
