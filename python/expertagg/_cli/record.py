"""What `--json` prints: plain numbers for other programs. `--save` keeps exact ones."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from .._api.comparison import Comparison
from .._api.estimates import Estimates
from .._api.minimax import Minimax
from .._api.problem import Problem
from .._api.result import Result
from .._base.types import unwrap
from .._rates.inquiry import Inquiry
from .._show.estimates import assumed
from .._show.frames import distribution_columns
from .wording import in_command_terms


def result_record(result: Result | Minimax) -> dict[str, Any]:
    if isinstance(result, Minimax):
        return {
            "task": "minimax",
            **_problem_record(result.problem),
            "loss_name": result.loss_name,
            "worst_case_loss": result.worst_case_loss,
            "shrinkage": result.shrinkage,
            "forecasts": result.forecasts.tolist(),
        }
    columns, price = distribution_columns(result), result.price_of_determinism
    atoms = zip(*columns.values(), strict=True)
    return {
        "task": result.task,
        **_problem_record(result.problem),
        "targets": list(result.target_names),
        "improved": result.improved,
        "status": result.status,
        "methods": list(result.methods),
        "deterministic": result.expert.is_deterministic,
        "loss_name": result.loss_function.name,
        "loss": float(result.loss),
        "lower_bound": float(result.lower_bound),
        "target_loss": float(result.loss_function.expected(result.target)),
        "price_of_determinism": None if price is None else float(price),
        "distribution": [dict(zip(columns, atom, strict=True)) for atom in atoms],
    }


def estimates_json(estimates: Estimates, explanation: str | None) -> dict[str, Any]:
    problem, inquiry = unwrap(estimates.problem), estimates.inquiry or Inquiry()
    assumptions = list(map(str, inquiry.assumptions))
    asked = {
        "versus": {key.column: key.text for key in inquiry.versus},
        "ratio": inquiry.ratio,
        "standardize": inquiry.standard and inquiry.standard.column,
        "assumptions": assumptions,
        "confidence": inquiry.confidence,
        "learn": estimates.question.learn,
    }
    rows = [
        {name: _plain(x) for name, x in row._asdict().items()}
        | (
            {"assumes": {x: assumed(estimates, index, x) for x in ("low", "high")}}
            if assumptions
            else {}
        )
        for index, row in enumerate(estimates)
    ]
    return {
        "task": "estimate",
        "by": list(estimates.question.by),
        "where": {key.column: key.text for key in estimates.question.where},
        **{name: value for name, value in asked.items() if value},
        "tolerance": float(problem.bounds_tolerance),
        "estimates": rows,
        "notes": list(map(in_command_terms, [*estimates.question.notes, *problem.notes])),
        **({} if explanation is None else {"explanation": explanation}),
    }


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    scores = [{key: _plain(x) for key, x in score._asdict().items()} for score in comparison]
    return {"basis": comparison.basis, "scores": scores}


def _plain(value: object) -> object:
    """JSON has no infinity, so that is the text "inf"."""
    return float(value) if isinstance(value, Fraction) else "inf" if value == math.inf else value


def _problem_record(problem: Problem) -> dict[str, Any]:
    return {
        "experts": list(problem.names),
        "states": problem.states,
        "rank": problem.rank,
        "base_rate": float(problem.base_rate),
        "adjustments": [
            {
                "expert": move.expert,
                "group": move.group,
                "given": float(move.given),
                "adjusted": float(move.adjusted),
            }
            for move in problem.adjustments
        ],
        "notes": list(map(in_command_terms, unwrap(problem).notes)),
    }
