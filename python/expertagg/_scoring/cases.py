"""Rows with known outcomes, on which forecasts can be scored."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._frames.open import open_table
from .._frames.values import read_counts, read_stated
from .._input.columns import Column
from .._input.errors import InputError
from .._input.types import Floats
from .._model.problem import ProblemData
from .._tables.arguments import read_single_roles
from .._tables.margins import without_margins
from .._tables.outcomes import read_event, read_outcomes
from .._tables.sample import sample_of
from .._tables.states import as_floats, check_event_counts
from .lookup import Rows, read_columns, rows_of
from .lotteries import Lotteries


class Cases(NamedTuple):
    rows: Rows
    events: Floats  # each row's share of all cases, with the event
    others: Floats  # and without it
    stated: list[Floats | None]  # by expert: its column as it stands, if that holds probabilities

    def losses(self, forecasts: Floats, clip: float) -> tuple[float, float]:
        """The mean Brier and log loss."""
        return _losses(forecasts, self.events, self.others, clip)

    def drawn_losses(self, lotteries: Lotteries, clip: float) -> tuple[float, float]:
        """The same, averaged over the draws."""
        stand_in, scored = lotteries.fallback, ~lotteries.fallback
        parts = [np.array([lotteries.mean, self.events, self.others])[:, stand_in]]
        events, others = (
            np.bincount(self.rows.combination, share * scored)
            for share in (self.events, self.others)
        )
        draws = [
            (forecast, chance * events[combination], chance * others[combination])
            for combination, lottery in enumerate(lotteries.by_combination)
            for forecast, chance in lottery
        ]
        forecasts, events, others = np.hstack([*parts, np.array(draws).reshape(-1, 3).T])
        return _losses(forecasts, events, others, clip)


def _losses(forecasts: Floats, events: Floats, others: Floats, clip: float) -> tuple[float, float]:
    brier = events @ (1 - forecasts) ** 2 + others @ forecasts**2
    shares = np.concatenate([events, others])
    chances = np.concatenate([forecasts, 1 - forecasts]).clip(clip, 1 - clip)
    with np.errstate(divide="ignore"):
        log = shares[shares > 0] @ -np.log(chances[shares > 0])
    return float(brier), float(log) + 0.0


def cases_of_states(problem: ProblemData) -> Cases | None:
    """The outcomes that the problem was built with, if any."""
    rates = problem.schema["event_rates"]
    if rates is None:
        return None
    states, unstated = np.arange(problem.states), [None] * len(problem.names)
    reports = np.array([expert.report_of_state() for expert in problem.expert_cores])
    prior, share = np.array(problem.prior, dtype=np.float64), np.array(rates, dtype=np.float64)
    rows = Rows(states, reports, states, list(unstated))
    return Cases(rows, prior * share, prior * (1 - share), list(unstated))


def cases_of_table(
    problem: ProblemData, table: Any, *, outcome: Any, event: Any, weights: Any, event_counts: Any
) -> Cases:
    schema, source = problem.schema, open_table(table)
    if outcome is None and event_counts is None:
        outcome, event_counts = schema["outcome"], schema["event_counts"]
        if outcome is None and event_counts is None:
            raise InputError("name the table's column of outcomes with outcome=")
    if event is None and outcome is not None:
        event = schema["event"]
    if weights is None and schema["weights"] is not None and source.matches(schema["weights"]):
        weights = schema["weights"]
    weights, outcome, event_counts = read_single_roles(
        source, weights, outcome, event, event_counts
    )
    others = [name for name in (outcome, event_counts, weights) if name is not None]
    sample = sample_of(source, others)
    if len(sample) == len(source.names):
        source, _ = without_margins(source, sample, weights)
    columns, (observed, *weighing) = read_columns(problem, source, others)
    if not len(observed.codes):
        raise InputError("table has no rows")
    sizes = np.ones(len(observed.codes), dtype=object)
    if weighing:
        sizes = read_counts(weighing[0])[0][weighing[0].codes]
        if not sizes.any():
            raise InputError(f"the weights in column {weights!r} are all zero")
    if outcome is None:
        events = check_event_counts(observed, weighing[0])
    else:
        events = sizes * read_outcomes(observed, outcome, read_event(event))[observed.codes]
    shares = as_floats(np.array([events, sizes - events]))
    shares /= shares.sum()
    stated = [_probabilities(columns[expert["column"]]) for expert in schema["experts"]]
    return Cases(rows_of(problem, columns), shares[0], shares[1], stated)


def _probabilities(column: Column) -> Floats | None:
    try:
        return read_stated(column).numbers().clip(0, 1)
    except InputError:
        return None  # scores or grades, which only calibration makes into forecasts
