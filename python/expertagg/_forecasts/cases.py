"""Rows with known outcomes, on which forecasts can be scored."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.errors import InputError
from .._base.text import listed
from .._base.types import Floats
from .._model.problem import ProblemData
from .._model.rows import Rows
from .._read.open import open_table
from .._read.sequences import Column
from .._read.table import Table, as_floats
from .._read.values import read_counts, read_event, read_stated
from .names import has_column
from .outcomes import read_known_outcomes, with_outcomes
from .panel import has_long_form, widen
from .prediction import Lotteries
from .roles import read_single_roles
from .sample import sample_of, without_totals
from .states import check_event_counts

Finder: TypeAlias = Callable[[Table, Sequence[str]], dict[str, str]]


class Outcomes(NamedTuple):
    events: Floats  # each row's share of all cases, with the event
    others: Floats  # and without it
    unresolved: int = 0  # the number of rows that have no share, for want of an outcome

    def losses(self, forecasts: Floats, clip: float) -> tuple[float, float]:
        """The mean Brier and log loss."""
        return _losses(forecasts, self.events, self.others, clip)

    def drawn(self, rows: Rows, lotteries: Lotteries) -> tuple[Floats, Outcomes]:
        """Each forecast that some row can draw, with its expected share of the outcomes."""
        stand_in, scored = lotteries.fallback, ~lotteries.fallback
        parts = [np.array([lotteries.mean, self.events, self.others])[:, stand_in]]
        events, others = (
            np.bincount(rows.combination, share * scored) for share in (self.events, self.others)
        )
        draws = [
            (forecast, chance * events[combination], chance * others[combination])
            for combination, lottery in enumerate(lotteries.by_combination)
            for forecast, chance in lottery
        ]
        forecasts, events, others = np.hstack([*parts, np.array(draws).reshape(-1, 3).T])
        return forecasts, Outcomes(events, others)


def _losses(forecasts: Floats, events: Floats, others: Floats, clip: float) -> tuple[float, float]:
    brier = events @ (1 - forecasts) ** 2 + others @ forecasts**2
    shares = np.concatenate([events, others])
    chances = np.concatenate([forecasts, 1 - forecasts]).clip(clip, 1 - clip)
    with np.errstate(divide="ignore"):
        log = shares[shares > 0] @ -np.log(chances[shares > 0])
    return float(brier), float(log) + 0.0


def cases_of_states(problem: ProblemData) -> tuple[Rows, Outcomes] | None:
    """The outcomes that the problem was built with, if any."""
    rates = problem.schema["event_rates"]
    if rates is None:
        return None
    states = np.arange(problem.states)
    reports = np.array([expert.report_of_state() for expert in problem.expert_cores])
    prior, share = np.array(problem.prior, dtype=np.float64), np.array(rates, dtype=np.float64)
    rows = Rows(states, reports, states, [None] * len(problem.names))
    return rows, Outcomes(prior * share, prior * (1 - share))


def cases_of_table(
    table: Any,
    fitted: Mapping[str, Any],
    finders: Sequence[Finder],
    *,
    outcome: Any,
    event: Any,
    weights: Any,
    event_counts: Any,
) -> tuple[list[dict[str, Column]], Outcomes]:
    """The columns that each finder asks for, and the outcomes. Roles default to those `fitted`."""
    source, outcome = with_outcomes(open_table(table), outcome)
    if outcome is None and event_counts is None:
        outcome, event_counts = fitted["outcome"], fitted.get("event_counts")
        name = event_counts if outcome is None else outcome
        if name is None or not has_column(source, name, fitted["columns"]):
            raise InputError(
                "name the table's column of outcomes with outcome=, or give them there as an "
                f"array; the table has {listed(list(map(repr, source.names)), 20)}"
            )
    is_fitted_event = event is None and outcome is not None and fitted["event"] is not None
    if is_fitted_event:
        event = fitted["event"]
    if weights is None and fitted["weights"] is not None:
        is_there = has_column(source, fitted["weights"], fitted["columns"])
        weights = fitted["weights"] if is_there else None
    weights, outcome, event_counts = read_single_roles(
        source, weights, outcome, event, event_counts
    )
    others = [name for name in (outcome, event_counts, weights) if name is not None]
    sample = sample_of(source, others)
    if len(sample) == len(source.names):
        source, _ = without_totals(source, sample, weights)
    if form := fitted.get("long_form"):
        source = widen(source, form, others).table if has_long_form(source, form) else source
    wanted = [find(source, others) for find in finders]
    *columns, scoring = source.found_columns(*wanted, {name: name for name in others})
    observed, *weighing = scoring.values()
    if not len(observed.codes):
        raise InputError("table has no rows")
    sizes = np.ones(len(observed.codes), dtype=object)
    if weighing:
        sizes = read_counts(weighing[0])[0][weighing[0].codes]
        if not sizes.any():
            raise InputError(f"the weights in column {weights!r} are all zero")
    unresolved = 0
    if outcome is None:
        events = check_event_counts(observed, weighing[0])
    else:
        observed = observed.listed()
        try:
            known = read_known_outcomes(observed, outcome, read_event(event))
        except InputError as error:
            if not (is_fitted_event and str(error).startswith("event=")):
                raise
            fault = str(error).removeprefix("event=")
            raise InputError(f"the fit's event {fault}; name the event with event=") from None
        sizes, unresolved = np.where(known.is_known, sizes, 0), int((~known.is_known).sum())
        if not sizes.any():
            raise InputError(f"no row of positive weight has an outcome in {outcome!r}")
        events = sizes * known.shares[observed.codes]
    shares = as_floats(np.array([events, sizes - events]))
    shares /= shares.sum()
    return columns, Outcomes(shares[0], shares[1], unresolved)


def stated_probabilities(column: Column) -> Floats | None:
    """The column as it stands, if it holds probabilities. A missing one is NaN."""
    try:
        numbers = read_stated(column, allow_missing=True).numbers().clip(0, 1)
    except InputError:
        return None  # scores or grades, which only calibration makes into forecasts
    return None if np.isnan(numbers).all() else numbers
