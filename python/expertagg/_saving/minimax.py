"""The record of a minimax forecast."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from .._api.minimax import Minimax, restore_minimax
from .._api.problem import Problem
from .._input.text import counted
from .._model.handle import unwrap
from .values import expect, tag, untag


def minimax_record(fit: Minimax) -> Any:
    coefficients = list(fit.coefficients)
    return tag({"loss": fit.loss_name, "shrinkage": fit.shrinkage, "coefficients": coefficients})


def read_minimax(problem: Problem, value: object) -> Minimax:
    """The inverse of `minimax_record`."""
    record = untag(value, "minimax")
    given: Any = record.get("coefficients") if isinstance(record, dict) else None
    reports = sum(len(expert.predictions) for expert in unwrap(problem).expert_cores)
    is_list = isinstance(given, list) and all(isinstance(x, Fraction) for x in given)
    expect(is_list and len(given) == reports, "minimax.coefficients", counted(reports, "fraction"))
    return restore_minimax(problem, record.get("loss"), record.get("shrinkage"), given)
