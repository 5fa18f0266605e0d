"""The losses of inputs, pools and aggregates: on outcomes, or as calibration implies them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .._input.types import Floats
from .._model.handle import unwrap
from .._model.loss import Loss
from .._model.problem import ProblemData
from .._pickling import pickled
from .._pooling.fit import pool_of_forecasts
from .._scoring.cases import Outcomes
from .._scoring.lookup import Rows
from .._scoring.lotteries import row_lotteries
from .._scoring.minimax import minimax_forecasts
from .minimax import Minimax
from .result import Result

Kind: TypeAlias = Literal["input", "pool", "aggregate", "minimax"]
Answers: TypeAlias = Mapping[str, Result | Minimax]
Inputs: TypeAlias = Mapping[str, Floats | None]  # None where an expert gives no probabilities

# Odds of 0 and infinity have no geometric mean. Rare events get a margin in proportion.
_ODDS_MARGIN = 1e-6
_RARE = 0.01


@pickled
class Score(NamedTuple):
    """Mean losses. A loss is None where neither outcomes nor calibration determine it."""

    name: str
    kind: Kind
    brier: float | None
    log: float | None


class Scorer(NamedTuple):
    outcomes: Outcomes
    clip: float
    cases: int | None  # how many the rows stand for, or None to fit no pool on them

    def score(self, name: str, kind: Kind, forecasts: Floats) -> Score:
        return Score(name, kind, *self.outcomes.losses(forecasts, self.clip))

    def inputs_and_pools(self, inputs: Inputs, suffix: str = "") -> Iterator[Score]:
        columns = {name: own for name, own in inputs.items() if own is not None}
        if not columns:
            return
        given = np.array(list(columns.values()))
        said, has_gaps = _filled(given), np.isnan(given).any(axis=1)
        for name, forecasts, is_filled in zip(columns, said, has_gaps, strict=True):
            yield self.score(name + suffix + " (gaps filled)" * bool(is_filled), "input", forecasts)
        if len(columns) < len(inputs):
            return
        geometric = np.exp(-np.logaddexp(0, -_log_odds(said).mean(axis=0)))
        yield self.score(f"mean pool{suffix}", "pool", said.mean(axis=0))
        yield self.score(f"geometric pool{suffix}", "pool", geometric)
        if self.cases is not None:
            # It sees no outcome, so it may be fitted on the very rows that score it.
            shares = self.outcomes.events + self.outcomes.others
            pooled = pool_of_forecasts(list(given), shares, self.cases)
            yield self.score(f"fitted pool{suffix}", "pool", pooled)

    def problem_inputs(
        self, problem: ProblemData, rows: Rows, stated: Sequence[Floats | None]
    ) -> Iterator[Score]:
        """As the problem has them, and also as they were given where that differs."""
        fitted = [rows.forecasts_of(problem, index) for index in range(len(problem.names))]
        yield from self.inputs_and_pools(dict(zip(problem.names, fitted, strict=True)))
        if any(
            given is not None and not np.allclose(given, own, rtol=1e-6, atol=1e-12)
            for given, own in zip(stated, fitted, strict=False)
        ):
            as_given = dict(zip(problem.names, stated, strict=True))
            yield from self.inputs_and_pools(as_given, " (as given)")

    def answer(self, name: str, answer: Result | Minimax, rows: Rows) -> Score:
        if isinstance(answer, Minimax):
            return self.score(name, "minimax", minimax_forecasts(answer, rows))
        losses = self.outcomes.drawn_losses(rows, row_lotteries(answer, rows), self.clip)
        return Score(name, "aggregate", *losses)


def _filled(forecasts: Floats) -> Floats:
    """A gap gets the mean of the row's other forecasts, or else of all forecasts."""
    is_gap = np.isnan(forecasts)
    if not is_gap.any():
        return forecasts
    return np.where(
        is_gap,
        np.ma.masked_invalid(forecasts).mean(axis=0).filled(np.nanmean(forecasts)),
        forecasts,
    )


def implied_scores(problem: ProblemData, aggregates: Answers) -> Iterator[Score]:
    for name in problem.names:
        losses = (float(problem.expected_loss(name, loss)) for loss in ("brier", "log"))
        yield Score(name, "input", *losses)
    mean_brier, geometric_log = _implied_pool_losses(problem)
    yield Score("mean pool", "pool", mean_brier, None)
    yield Score("geometric pool", "pool", None, geometric_log)
    for name, aggregate in aggregates.items():
        if isinstance(aggregate, Minimax):
            bound = {aggregate.loss_name: aggregate.worst_case_loss}
            yield Score(name, "minimax", bound.get("brier"), bound.get("log"))
        else:
            losses = (float(Loss(x).expected(aggregate.distribution)) for x in ("brier", "log"))
            yield Score(name, "aggregate", *losses)


def _implied_pool_losses(problem: ProblemData) -> tuple[float | None, float | None]:
    """Each pool is linear in the reports on its own loss's scale, so calibration fixes its loss."""
    if not all(expert.is_deterministic for expert in problem.experts):
        return None, None  # they depend on how the experts' draws are correlated
    merged = [unwrap(expert).merged for expert in problem.experts]
    prior = np.array(problem.prior, dtype=np.float64)
    said = np.array([np.array(e.predictions, np.float64)[e.report_of_state()] for e in merged])
    odds = _log_odds(said)
    brier = said.mean(axis=0) ** 2 - 2 * (said**2).mean(axis=0) + float(problem.core.base_rate)
    log = np.logaddexp(0, odds.mean(axis=0)) - (odds * said).mean(axis=0)
    return max(float(prior @ brier), 0.0), float(prior @ log)


def _log_odds(forecasts: Floats) -> Floats:
    low = _ODDS_MARGIN * min(1, float(forecasts.max()) / _RARE) or _ODDS_MARGIN
    inside = forecasts.clip(low, 1 - _ODDS_MARGIN)
    odds: Floats = np.log(inside / (1 - inside))
    return odds
