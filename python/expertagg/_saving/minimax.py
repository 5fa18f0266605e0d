"""The record of a minimax forecast."""

from __future__ import annotations

import math
from typing import Any

from .._api.minimax import Minimax, restore_minimax
from .._api.problem import Problem
from .._input.text import counted
from .._model.handle import unwrap
from .._verify.decoding import expect


def minimax_record(fit: Minimax) -> dict[str, Any]:
    return {
        "loss": fit.loss_name,
        "shrinkage": fit.shrinkage,
        "coefficients": list(fit.coefficients),
        "converged": fit.converged,
        "forecasts": fit.forecasts.tolist(),
        "worst_case_loss": fit.worst_case_loss if math.isfinite(fit.worst_case_loss) else None,
        "certificate": fit.certificate,
    }


def read_minimax(problem: Problem, record: dict[str, Any]) -> Minimax:
    """The inverse of `minimax_record`."""
    given, certificate = record["coefficients"], record.get("certificate")
    reports = sum(len(expert.predictions) for expert in unwrap(problem).expert_cores)
    expect(len(given) == reports, "minimax.coefficients", counted(reports, "fraction"))
    fit = restore_minimax(
        problem, record["loss"], record["shrinkage"], given, record.get("converged")
    )
    if certificate is not None:
        expect(0 <= certificate["lower_bound"] <= 1, "minimax.certificate.lower_bound", "in [0, 1]")
        vars(fit)["certificate"] = certificate
    return fit
