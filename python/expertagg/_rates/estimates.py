"""Each group's estimate, with its exact bounds and their proofs."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.handle import Handle, unwrap
from .._base.text import printable
from .._base.types import Codes
from .._model.answers import end_proof
from .._model.problem import ProblemData
from .._pickling import pickled
from .._read.table import as_floats
from .features import Value
from .groups import Question
from .population import keys_text
from .source import RateProblemData

_ESTIMATE_DIGITS = 10  # those beyond are the noise of the fit


@pickled
class Estimate(NamedTuple):
    """One group's rate, as a probability. The true rate is from `low` to `high`."""

    group: dict[str, Value]  # its value under each of the `by` columns
    weight: Fraction  # in the population's own unit
    estimate: Fraction
    low: Fraction
    high: Fraction
    determined: bool  # whether the tables fix the rate, up to their own ranges


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EstimatesFields:
    problem: Handle[ProblemData]
    rows: tuple[Estimate, ...]
    certificate: dict[str, Any]
    question: Question


def rate_data(problem: Handle[ProblemData]) -> RateProblemData:
    data = unwrap(problem)
    if not isinstance(data, RateProblemData):
        raise InputError(
            "estimates need a population, so build the problem with Problem.from_rate_tables; for "
            "this one, problem.state_bounds() gives the range of each state's rate"
        )
    return data


def group_members(problem: RateProblemData, question: Question, index: int) -> Codes:
    return problem.published.population.members([*question.groups[index].keys, *question.where])


def group_text(question: Question, index: int) -> str:
    return keys_text(question.groups[index].keys or question.where)


def estimate_groups(
    problem: RateProblemData, question: Question, control: _core.Control
) -> tuple[tuple[Estimate, ...], dict[str, Any]]:
    """The rows, and their certificate."""
    population = problem.published.population
    members = [group_members(problem, question, index) for index in range(len(question.groups))]
    proofs, witnesses = problem.ranges(control).prove_bounds(members, control)
    forecasts = np.array(problem.ranges(control).estimate(control))
    weights = as_floats(np.array(population.weights, dtype=object))
    rows, bounds = [], []
    for group, states, (low, high, formula) in zip(question.groups, members, proofs, strict=True):
        shares = weights[states] if weights[states].any() else None
        mean = Fraction(f"{np.average(forecasts[states], weights=shares):.{_ESTIMATE_DIGITS}g}")
        rows.append(
            Estimate(
                dict(zip(question.by, group.values, strict=True)),
                weight=population.weight_of(states),
                estimate=printable(min(max(mean, low[0]), high[0])),
                low=printable(low[0]),
                high=printable(high[0]),
                determined=formula is not None or low[0] == high[0],
            )
        )
        bounds.append(
            {"low": end_proof(*low[1:]), "high": end_proof(*high[1:]), "formula": formula}
        )
    return tuple(rows), {"bounds": bounds, "witnesses": witnesses}
