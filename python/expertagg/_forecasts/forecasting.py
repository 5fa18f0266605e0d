"""The forecasts that a calibrated aggregate or a minimax fit gives to new rows."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.errors import InputError
from .._base.handle import unwrap
from .._base.text import value_text
from .._base.types import Codes, Floats, Seed
from .._model.answers import MinimaxFields, ResultFields
from .._model.control import core_errors
from .lookup import Rows
from .matching import UNKNOWN
from .prediction import Lottery, Prediction, prediction_of


class Lotteries(NamedTuple):
    by_combination: list[Lottery]  # empty where the aggregate does not extend to it
    fallback: NDArray[np.bool_]  # by row, as is the mean
    mean: Floats


def row_lotteries(result: ResultFields, rows: Rows) -> Lotteries:
    lotteries = _lotteries(result, rows)
    fallback = np.array([not lottery for lottery in lotteries], dtype=bool)[rows.combination]
    means = np.array([math.fsum(x * chance for x, chance in lottery) for lottery in lotteries])
    means = means.clip(0, 1)[rows.combination]
    if fallback.any():
        means = np.where(fallback, _stand_ins(result, rows), means)
    return Lotteries(lotteries, fallback, means)


def _stand_ins(result: ResultFields, rows: Rows) -> Floats:
    """The target's forecast. Where it has none, that of the best input that has one."""
    problem, target = unwrap(result.problem), _stand_in(result)
    inputs = sorted(
        range(len(problem.names)), key=lambda i: (i != target, problem.expected_loss(i))
    )
    forecasts = rows.forecasts_of(problem, *inputs)
    if target is not None:
        return forecasts
    return np.where(rows.doubted | rows.has_unknown, forecasts, float(problem.core.base_rate))


def predict_rows(
    result: ResultFields, rows: Rows, generator: np.random.Generator | None, backend: str | None
) -> Prediction:
    """Without a generator, each forecast is the row's mean."""
    lotteries, fallback, means = row_lotteries(result, rows)
    draws = means if generator is None else _draw(lotteries, rows.combination, generator)
    forecasts = np.where(fallback, means, draws)
    return prediction_of(rows, forecasts, means, fallback, lotteries, backend)


def stand_in_text(result: ResultFields) -> str:
    """What a row gets where the aggregate does not extend to it."""
    target, names = _stand_in(result), unwrap(result.problem).names
    return "the base rate" if target is None else f"the forecast of {names[target]!r}"


def read_seed(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a whole number from 0, a Generator or None, not {value_text(seed)}"
        ) from None


def _lotteries(result: ResultFields, rows: Rows) -> list[Lottery]:
    """For each combination. Empty where the expert does not extend to it."""
    forecasts = result.expert.float_predictions.tolist()
    known = unwrap(result.expert).lotteries()
    chances = [[] if state == UNKNOWN else known[state] for state in rows.states.tolist()]
    if (unseen := np.flatnonzero(rows.states == UNKNOWN)).size:
        core, atoms = unwrap(result.problem).core, result.certificate["atoms"]
        with core_errors():
            extended = _core.lotteries(core, atoms, rows.reports.take(unseen, axis=1))
        for combination, pairs in zip(unseen.tolist(), extended, strict=True):
            chances[combination] = pairs
    return [[(forecasts[report], float(chance)) for report, chance in pairs] for pairs in chances]


def _stand_in(result: ResultFields) -> int | None:
    """The input target, or the one of least Brier loss among several."""
    inputs = [index for index in result.target_indices if index is not None]
    return min(inputs, key=unwrap(result.problem).expected_loss, default=None)


def _draw(lotteries: list[Lottery], combination: Codes, generator: np.random.Generator) -> Floats:
    """One uniform number for each row, so that a row's draw does not depend on the other rows."""
    sizes = np.array([max(len(lottery), 1) for lottery in lotteries], dtype=np.int64)
    pairs = [pair for lottery in lotteries for pair in lottery or [(0.0, 1.0)]]
    forecasts, chances = np.array(pairs).reshape(-1, 2).T
    place, last = (np.cumsum(sizes) - sizes)[combination], (np.cumsum(sizes) - 1)[combination]
    left = generator.random(len(combination))
    moving = np.arange(len(combination))
    while moving.size:
        left[moving] -= chances[place[moving]]
        moving = moving[(left[moving] >= 0) & (place[moving] < last[moving])]
        place[moving] += 1
    drawn: Floats = forecasts[place]
    return drawn


def minimax_forecasts(fit: MinimaxFields, rows: Rows) -> Floats:
    # Only a forecast that is interpolated makes rows of one combination differ.
    by_row = any(stated is not None for stated in rows.stated) and (rows.reports == UNKNOWN).any()
    reports = rows.reports.take(rows.combination, axis=1) if by_row else rows.reports
    core, stated = unwrap(fit.problem).core, rows.stated if by_row else []
    with core_errors():
        scored = _core.minimax_forecasts(core, fit.loss_name, fit.coefficients, reports, stated)
    states = rows.states[rows.combination]
    scored = scored if by_row else scored[rows.combination]
    return np.where(states == UNKNOWN, scored, fit.forecasts[states])


def minimax_prediction(fit: MinimaxFields, rows: Rows, backend: str | None) -> Prediction:
    forecasts = minimax_forecasts(fit, rows)
    certain: list[Lottery] = [[] for _ in rows.states]
    return prediction_of(rows, forecasts, forecasts, rows.has_unknown, certain, backend)
