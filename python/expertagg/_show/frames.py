"""Answers as columns."""

from __future__ import annotations

from typing import Any

from .._base.text import distinct_names
from .._base.types import unwrap
from .._model.answers import MinimaxFields, ResultFields
from .._model.problem import ProblemData
from .summary import people_of


def minimax_columns(fit: MinimaxFields) -> dict[str, list[Any]]:
    """A row for each state."""
    problem = unwrap(fit.problem)
    return state_columns(problem, list(range(problem.states)), forecast=fit.forecasts.tolist())


def result_columns(result: ResultFields) -> dict[str, list[Any]]:
    """A row for each state and each forecast that it can get."""
    forecasts = result.expert.float_predictions.tolist()
    lotteries = unwrap(result.expert).lotteries()
    pairs = [pair for lottery in lotteries for pair in lottery]
    return state_columns(
        unwrap(result.problem),
        [state for state, lottery in enumerate(lotteries) for _ in lottery],
        forecast=[forecasts[atom] for atom, _ in pairs],
        probability=[float(chance) for _, chance in pairs],
    )


def state_columns(
    problem: ProblemData, states: list[int], **added: list[Any]
) -> dict[str, list[Any]]:
    """What these states are, their prior, and then the added columns."""
    prior = [float(problem.prior[state]) for state in states]
    names, columns = zip(
        *problem.source.state_columns(problem, states),
        ("prior", prior),
        *added.items(),
        strict=True,
    )
    return dict(zip(distinct_names(list(names)), columns, strict=True))


def distribution_columns(result: ResultFields) -> dict[str, list[Any]]:
    atoms = list(result.distribution)
    columns: dict[str, list[Any]] = {
        "forecast": [float(x) for x, _ in atoms],
        "mass": [float(m) for _, m in atoms],
    }
    if (people := people_of(result)) is not None:
        columns = {"people": [people(forecast) for forecast, _ in atoms]} | columns
    if result.intervals is not None:
        interval_of = dict(zip(result.expert.predictions, result.intervals, strict=True))
        columns["low"] = [float(interval_of[forecast][0]) for forecast, _ in atoms]
        columns["high"] = [float(interval_of[forecast][1]) for forecast, _ in atoms]
    return columns
