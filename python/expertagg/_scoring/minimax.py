"""The forecasts that a minimax fit gives to new rows."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from .._input.types import Floats
from .._model.answers import MinimaxFields
from .._model.handle import unwrap
from .lookup import UNKNOWN, Rows

_HUGE = Fraction(10**300)
_LOG_MARGIN = float(np.finfo(np.float64).eps)  # as in the core


def minimax_forecasts(fit: MinimaxFields, rows: Rows) -> Floats:
    problem = unwrap(fit.problem)
    scores, first = np.zeros(len(rows.combination)), 0
    for expert, known, stated in zip(problem.expert_cores, rows.reports, rows.stated, strict=True):
        predictions = np.array(expert.predictions, dtype=np.float64)
        own = np.array(list(map(_to_float, fit.coefficients[first : first + len(predictions)])))
        first += len(predictions)
        reports = known[rows.combination]
        terms, is_new = own[reports], reports == UNKNOWN
        if is_new.any() and stated is None:
            masses = np.array(problem.core.report_masses(expert), dtype=np.float64)
            terms[is_new] = masses @ own
        elif stated is not None:
            order = np.argsort(predictions, kind="stable")
            terms[is_new] = np.interp(stated[is_new], predictions[order], own[order])
        scores += terms
    if fit.loss_name == "log":
        scores = np.exp(-np.logaddexp(0, -scores)).clip(_LOG_MARGIN, 1 - _LOG_MARGIN)
    states = rows.states[rows.combination]
    return np.where(states == UNKNOWN, scores.clip(0, 1), fit.forecasts[states])


def _to_float(value: Fraction) -> float:
    return float(max(min(value, _HUGE), -_HUGE))
