"""The forecasts that a minimax fit gives to new rows."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._input.types import Floats
from .._model.answers import MinimaxFields
from .._model.control import core_errors
from .._model.handle import unwrap
from .lookup import UNKNOWN, Rows
from .prediction import Lottery, Prediction, prediction_of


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
