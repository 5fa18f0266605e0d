"""One table of the inputs, the aggregates and the usual pools."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from .._frames.output import make_frame
from .._input.errors import InputError
from .._input.numbers import to_fraction
from .._input.text import counted, distinct_names, table_lines, telling_digits, value_text
from .._input.types import Backend, ColumnKey, Frame, Outcome, TableLike
from .._model.handle import unwrap
from .._pickling import pickled
from .._pooling.predict import pool_prediction, pooled_columns
from .._scoring.cases import Finder, cases_of_states, cases_of_table, stated_probabilities
from .._scoring.people import needed_columns, rows_from
from .minimax import Minimax, minimax
from .pool import Pool
from .problem import Problem, read_problem
from .result import Result
from .scores import Answers, Score, Scorer, implied_scores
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
    outcome: ColumnKey | None = None,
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
    if not 0 <= (margin := to_fraction(clip, "clip")) < 0.5:
        raise InputError(f"clip must be from 0 to under 0.5, not {value_text(clip)}")
    roles = {"outcome": outcome, "event": event, "weights": weights, "event_counts": event_counts}
    given = [name for name, value in roles.items() if value is not None]
    if table is None and given:
        raise InputError(f"{given[0]}= describes the table to score on, but no table was given")
    data = None if isinstance(problem, Pool) else read_problem(problem)
    named = _read_aggregates(problem, aggregates)
    if table is not None:
        rows, scores = _table_scores(problem, table, roles, named, float(margin))
        basis = f"Mean losses on the outcomes of {counted(rows, 'row')}."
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
) -> tuple[int, list[Score]]:
    """The number of rows, and the scores on them."""
    pools = [each for each in (problem, *(named or {}).values()) if isinstance(each, Pool)]
    finders: list[Finder] = [partial(pooled_columns, unwrap(each)) for each in pools]
    fitted: Mapping[str, Any]
    if isinstance(problem, Pool):
        fitted = unwrap(problem)
    else:
        fitted = unwrap(problem).schema
        finders.append(partial(needed_columns, unwrap(problem)))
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
    return size, scores
