"""Each group's estimate, with its exact bounds and their proofs."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from .. import _core
from .._base.text import printable
from .._base.types import Handle, unwrap
from .._model.problem import ProblemData
from .._pickling import pickled
from .features import Value
from .groups import Question
from .population import keys_text
from .source import rate_source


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


def group_text(question: Question, index: int) -> str:
    return keys_text(question.groups[index].keys or question.where)


def estimate_groups(
    problem: Handle[ProblemData], question: Question, control: _core.Control
) -> tuple[tuple[Estimate, ...], dict[str, Any]]:
    """The rows, and their certificate."""
    population = rate_source(problem).published.population
    members = [population.members([*group.keys, *question.where]) for group in question.groups]
    found = unwrap(problem).ranges(control).estimate_groups(members, control)
    rows = []
    for group, ends, (weight, estimate, determined) in zip(
        question.groups, found["ends"], found["rows"], strict=True
    ):
        labels = dict(zip(question.by, group.values, strict=True))
        estimate, low, high = map(printable, (estimate, *ends))
        rows.append(Estimate(labels, weight, estimate, low, high, determined))
    return tuple(rows), found["certificate"]
