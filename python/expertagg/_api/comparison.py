"""One table of the inputs, the aggregates and the usual pools."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .._frames.output import make_frame
from .._input.errors import InputError
from .._input.numbers import to_fraction
from .._input.text import counted, distinct_names, table_lines, telling_digits, value_text
from .._input.types import Backend, ColumnKey, Floats, Frame, Outcome, TableLike
from .._model.handle import unwrap
from .._model.loss import Loss
from .._model.problem import ProblemData
from .._pickling import pickled
from .._scoring.cases import Cases, cases_of_states, cases_of_table
from .._scoring.lotteries import row_lotteries
from .._scoring.minimax import minimax_forecasts
from .minimax import Minimax, minimax
from .problem import Problem, read_problem
from .result import Result
from .solve import optimize

Aggregates: TypeAlias = Mapping[str, Result | Minimax]

# Odds of 0 and infinity have no geometric mean. Rare events get a margin in proportion.
_ODDS_MARGIN = 1e-6
_RARE = 0.01


@pickled
class Score(NamedTuple):
    """Mean losses. A loss is None where neither outcomes nor calibration determine it."""

    name: str
    kind: Literal["input", "pool", "aggregate", "minimax"]
    brier: float | None
    log: float | None


@pickled
@dataclass(frozen=True, repr=False)
class Comparison:
    """Iterates as `Score` rows, which can also be looked up by name."""

    scores: tuple[Score, ...]
    basis: str  # what the losses were measured on, in words
    _backend: str | None

    def __iter__(self) -> Iterator[Score]:
        return iter(self.scores)

    def __getitem__(self, name: str) -> Score:
        return {score.name: score for score in self.scores}[name]

    def to_frame(self, *, backend: Backend | None = None) -> Frame:
        """The scores as a dataframe.

        Args:
            backend: The dataframe library. By default the table's own, or else one installed.

        Returns:
            The columns name, kind, brier and log.

        Raises:
            ImportError: The library is not installed.

        Example:
            >>> ea.compare_forecasts(problem).to_frame(backend="dict")["kind"][:3]
            ['input', 'input', 'pool']
        """
        columns = dict(zip(Score._fields, map(list, zip(*self.scores, strict=True)), strict=True))
        return make_frame(columns, backend, self._backend)

    def __repr__(self) -> str:
        names, kinds, *losses = zip(*self.scores, strict=True)
        rows = list(zip(names, kinds, *map(_loss_texts, losses), strict=True))
        return "\n".join([self.basis, *table_lines([["forecast", "kind", "Brier", "log"], *rows])])


def _loss_texts(losses: Sequence[float | None]) -> list[str]:
    """Six decimals, or as many more as tell small losses apart."""
    known = [loss for loss in losses if loss is not None and 0 < loss < math.inf]
    zeros = max(-math.floor(math.log10(max(known, default=1))) - 1, 0)
    places = telling_digits(known) + (zeros if zeros > 1 else 0)
    return ["-" if loss is None else f"{loss:.{places}f}" for loss in losses]


def compare_forecasts(
    problem: Problem,
    table: TableLike | None = None,
    *,
    aggregates: Aggregates | None = None,
    outcome: ColumnKey | None = None,
    event: Outcome | None = None,
    weights: ColumnKey | None = None,
    event_counts: ColumnKey | None = None,
    clip: float = 0,
) -> Comparison:
    """The Brier and log loss of every input, the mean and geometric pools, and the aggregates.

    Args:
        problem: The experts.
        table: Rows with outcomes to score on. Without one, the problem's own outcomes serve, or
            else the losses are those that calibration implies.
        aggregates: Results and minimax forecasts of this problem, by name. By default, the best
            expert that dominates the best input, and the two minimax forecasts.
        outcome: The table's column of outcomes. This and the next three default to those that the
            problem was built with.
        event: The outcome that is the event.
        weights: The column that says how many cases each row stands for.
        event_counts: The column that counts the events among them.
        clip: On outcomes, the log loss holds forecasts this far from 0 and 1.

    Returns:
        A table that prints, iterates as scores, and gives them by name.

    Raises:
        InputError: A column or a value cannot be used, or an aggregate is of another problem.

    Example:
        >>> ea.compare_forecasts(problem)["clinic"].brier
        0.21
    """
    data = read_problem(problem)
    if not 0 <= (margin := to_fraction(clip, "clip")) < 0.5:
        raise InputError(f"clip must be from 0 to under 0.5, not {value_text(clip)}")
    roles = {"outcome": outcome, "event": event, "weights": weights, "event_counts": event_counts}
    given = [name for name, value in roles.items() if value is not None]
    if table is None and given:
        raise InputError(f"{given[0]}= describes the table to score on, but no table was given")
    cases = cases_of_states(data) if table is None else cases_of_table(data, table, **roles)
    aggregates = _read_aggregates(problem, aggregates)
    if cases is None:
        basis = "Losses that calibration implies; for minimax, the worst case that it allows."
        scores = list(_implied_scores(data, aggregates))
    else:
        basis = f"Mean losses on the outcomes of {counted(len(cases.rows.combination), 'row')}."
        if table is None:
            basis = "Mean losses on the outcomes that were fitted; new rows would score worse."
        scores = list(_observed_scores(data, aggregates, cases, float(margin)))
    names = distinct_names([score.name for score in scores])
    named = tuple(score._replace(name=name) for name, score in zip(names, scores, strict=True))
    return Comparison(named, basis, data.schema["backend"])


def _read_aggregates(problem: Problem, given: Aggregates | None) -> Aggregates:
    if given is None:
        best = unwrap(problem).best_input()
        fits = {"minimax (Brier)": minimax(problem), "minimax (log)": minimax(problem, "log")}
        return {"calibrated aggregate": optimize(problem, target=best), **fits}
    if not isinstance(given, Mapping):
        raise InputError(f"aggregates must be a dict of results by name, not {value_text(given)}")
    for name, aggregate in given.items():
        if not isinstance(aggregate, Result | Minimax) or aggregate.problem is not problem:
            raise InputError(f"aggregates[{name!r}] must be a Result or Minimax of this problem")
    return {str(name): aggregate for name, aggregate in given.items()}


def _observed_scores(
    problem: ProblemData, aggregates: Aggregates, cases: Cases, clip: float
) -> Iterator[Score]:
    fitted = [cases.rows.forecasts_of(problem, index) for index in range(len(problem.names))]
    versions: dict[str, Any] = {"": fitted}
    if any(
        stated is not None and not np.allclose(stated, own, rtol=1e-6, atol=1e-12)
        for stated, own in zip(cases.stated, fitted, strict=True)
    ):
        versions[" (as given)"] = cases.stated
    for suffix, inputs in versions.items():
        for name, forecasts in zip(problem.names, inputs, strict=True):
            if forecasts is not None:
                yield Score(name + suffix, "input", *cases.losses(forecasts, clip))
        if all(forecasts is not None for forecasts in inputs):
            geometric = np.exp(-np.logaddexp(0, -_log_odds(np.array(inputs)).mean(axis=0)))
            yield Score(f"mean pool{suffix}", "pool", *cases.losses(np.mean(inputs, axis=0), clip))
            yield Score(f"geometric pool{suffix}", "pool", *cases.losses(geometric, clip))
    for name, aggregate in aggregates.items():
        if isinstance(aggregate, Minimax):
            forecasts = minimax_forecasts(aggregate, cases.rows)
            yield Score(name, "minimax", *cases.losses(forecasts, clip))
        else:
            lotteries = row_lotteries(aggregate, cases.rows)
            yield Score(name, "aggregate", *cases.drawn_losses(lotteries, clip))


def _implied_scores(problem: ProblemData, aggregates: Aggregates) -> Iterator[Score]:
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
