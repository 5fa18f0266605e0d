"""One table of the inputs, the aggregates and the usual pools."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .._base.errors import InputError
from .._base.text import counted, distinct_names, table_lines, telling_digits, value_text
from .._base.types import Backend, ColumnKey, Floats, Frame, Outcome, TableLike, unwrap
from .._forecasts.cases import (
    Finder,
    Outcomes,
    cases_of_states,
    cases_of_table,
    stated_probabilities,
)
from .._forecasts.pool import pool_of_forecasts, pool_prediction, pooled_columns
from .._forecasts.prediction import minimax_forecasts, row_lotteries
from .._model.loss import Loss
from .._model.problem import ProblemData
from .._model.rows import Rows, rows_from
from .._pickling import pickled
from .._read.numbers import to_fraction
from .._read.writing import make_frame
from .minimax import Minimax, minimax
from .pool import OutcomeOption, Pool
from .problem import Problem, read_problem
from .result import Result
from .solve import optimize

Aggregates: TypeAlias = Mapping[str, Result | Minimax | Pool]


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
    problem: Problem | Pool,
    table: TableLike | None = None,
    *,
    aggregates: Aggregates | None = None,
    outcome: OutcomeOption = None,
    event: Outcome | None = None,
    weights: ColumnKey | None = None,
    event_counts: ColumnKey | None = None,
    clip: float = 0,
) -> Comparison:
    """The Brier and log loss of every input, the usual pools, and the aggregates.

    Args:
        problem: The experts, or a `Pool` to set beside its own inputs on `table`.
        table: Rows with outcomes to score on. Without one, the problem's own outcomes serve, or
            else the losses are those that calibration implies.
        aggregates: Results and minimax forecasts of this problem, and any pools, by name. By
            default, the best expert that dominates the best input, the two minimax forecasts, and
            the pool that `pool` fits to the inputs without seeing an outcome.
        outcome: The table's column of outcomes, or an array. This and the next three default to
            those that the problem was built with.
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
    if not 0 <= (margin := to_fraction(clip, "clip")) < 0.5:
        raise InputError(f"clip must be from 0 to under 0.5, not {value_text(clip)}")
    roles = {"outcome": outcome, "event": event, "weights": weights, "event_counts": event_counts}
    given = [name for name, value in roles.items() if value is not None]
    if table is None and given:
        raise InputError(f"{given[0]}= describes the table to score on, but no table was given")
    data = None if isinstance(problem, Pool) else read_problem(problem)
    named = _read_aggregates(problem, aggregates)
    if table is not None:
        outcomes, scores = _table_scores(problem, table, roles, named, float(margin))
        rows = counted(len(outcomes.events) - outcomes.unresolved, "row")
        left_out = f"; {outcomes.unresolved:,} more had none" * bool(outcomes.unresolved)
        basis = f"Mean losses on the outcomes of {rows}{left_out}."
    elif data is None or any(isinstance(each, Pool) for each in (named or {}).values()):
        raise InputError("a pool keeps none of its rows, so give a table to score it on")
    else:
        basis, scores = _own_scores(problem, named, float(margin))
    names = distinct_names([score.name for score in scores])
    distinct = tuple(score._replace(name=name) for name, score in zip(names, scores, strict=True))
    return Comparison(distinct, basis, None if data is None else data.schema["backend"])


def _read_aggregates(problem: Problem | Pool, given: Aggregates | None) -> dict[str, Any] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError(f"aggregates must be a dict of results by name, not {value_text(given)}")
    for name, each in given.items():
        is_answer = isinstance(each, Result | Minimax) and each.problem is problem
        if not (is_answer or isinstance(each, Pool)):
            raise InputError(
                f"aggregates[{name!r}] must be a Result or Minimax of this problem, or a Pool"
            )
    return {str(name): each for name, each in given.items()}


def _usual_answers(problem: Any) -> dict[str, Any]:
    if isinstance(problem, Pool):
        return {"pool": problem}
    best = unwrap(problem).best_input()
    fits = {"minimax (Brier)": minimax(problem), "minimax (log)": minimax(problem, "log")}
    return {"calibrated aggregate": optimize(problem, target=best), **fits}


def _own_scores(problem: Any, named: Answers | None, clip: float) -> tuple[str, list[Score]]:
    data = unwrap(problem)
    answers = _usual_answers(problem) if named is None else named
    if (cases := cases_of_states(data)) is None:
        basis = "Losses that calibration implies; for minimax, the worst case that it allows."
        return basis, list(implied_scores(data, answers))
    rows, outcomes = cases
    size = data.schema["sample_size"] or data.states
    scorer = Scorer(outcomes, clip, size if named is None else None)
    scores = list(scorer.problem_inputs(data, rows, []))
    scores += [scorer.answer(name, answer, rows) for name, answer in answers.items()]
    return "Mean losses on the outcomes that were fitted; new rows would score worse.", scores


def _table_scores(
    problem: Problem | Pool,
    table: TableLike,
    roles: dict[str, Any],
    named: dict[str, Any] | None,
    clip: float,
) -> tuple[Outcomes, list[Score]]:
    pools = [each for each in (problem, *(named or {}).values()) if isinstance(each, Pool)]
    finders: list[Finder] = [partial(pooled_columns, unwrap(each)) for each in pools]
    fitted: Mapping[str, Any]
    if isinstance(problem, Pool):
        fitted = unwrap(problem)
    else:
        fitted = unwrap(problem).schema
        finders.append(unwrap(problem).source.needed_columns)
    columns, outcomes = cases_of_table(table, fitted, finders, **roles)
    size = len(outcomes.events)
    scorer = Scorer(outcomes, clip, size if named is None and not pools else None)
    if isinstance(problem, Pool):
        stated = {name: stated_probabilities(column) for name, column in columns[0].items()}
        scores = list(scorer.inputs_and_pools(stated))
    else:
        rows = rows_from(unwrap(problem), columns[-1])
        given = [stated_probabilities(columns[-1][own["column"]]) for own in fitted["experts"]]
        scores = list(scorer.problem_inputs(unwrap(problem), rows, given))
    for name, each in (_usual_answers(problem) if named is None else named).items():
        if isinstance(each, Pool):
            prediction = pool_prediction(unwrap(each), columns[pools.index(each)], None)
            scores.append(scorer.score(name, "pool", prediction.forecasts))
        else:
            scores.append(scorer.answer(name, each, rows))
    return outcomes, scores


def forecasts_and_outcomes(
    fit: Result | Minimax | Pool, table: TableLike, roles: dict[str, Any]
) -> tuple[Floats, Outcomes]:
    """By row, or for an aggregate by each forecast that it can draw."""
    if isinstance(fit, Pool):
        finder = partial(pooled_columns, unwrap(fit))
        (columns,), outcomes = cases_of_table(table, unwrap(fit), [finder], **roles)
        return pool_prediction(unwrap(fit), columns, None).forecasts, outcomes
    data = unwrap(fit.problem)
    (columns,), outcomes = cases_of_table(table, data.schema, [data.source.needed_columns], **roles)
    rows = rows_from(data, columns)
    if isinstance(fit, Minimax):
        return minimax_forecasts(fit, rows), outcomes
    return outcomes.drawn(rows, row_lotteries(fit, rows))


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
        forecasts, outcomes = self.outcomes.drawn(rows, row_lotteries(answer, rows))
        return Score(name, "aggregate", *outcomes.losses(forecasts, self.clip))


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
