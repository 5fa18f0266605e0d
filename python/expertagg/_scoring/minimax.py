"""The forecasts that a minimax fit gives to new rows."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._input.types import Floats
from .._model.answers import MinimaxFields
from .._model.control import core_errors
from .._model.handle import unwrap
from .lookup import UNKNOWN, Rows


def minimax_forecasts(fit: MinimaxFields, rows: Rows) -> Floats:
    core, reports = unwrap(fit.problem).core, rows.reports.take(rows.combination, axis=1)
    with core_errors():
        scored = _core.minimax_forecasts(
            core, fit.loss_name, fit.coefficients, reports, rows.stated
        )
    states = rows.states[rows.combination]
    return np.where(states == UNKNOWN, scored, fit.forecasts[states])
