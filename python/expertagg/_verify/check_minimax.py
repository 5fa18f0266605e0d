"""A minimax forecast's worst case, and how far that is from the least."""

from __future__ import annotations

import math
from fractions import Fraction

from .basics import Findings, Record, add, exact, require
from .problems import Problem
from .risk import BITS, FLOAT_ERROR, entropy, minus_log
from .space import sum_of

_LINK_ERROR = 1e-12  # between two computations of a forecast in floats
_ROUNDED_UP = 1.06  # so that two digits of a gap never understate it
_ROUNDING = Fraction(1, 2**100)  # more than rounding each state's loss upwards adds


def check_minimax(problem: Problem, fit: Record, findings: Findings) -> None:
    space, is_log, coefficients = problem.space, fit["loss"] == "log", fit["coefficients"]
    require(fit.get("certificate"), "this minimax forecast has no proof: load it and save it again")
    require(len(coefficients) == problem.inputs[-1].stop, "there is not one coefficient per report")
    terms = list(zip(map(exact, coefficients), space.reports, space.event_masses, strict=False))
    scores = sum_of((factor, report.row) for factor, report, _ in terms)
    require(len(fit["forecasts"]) == space.states, "there is not one forecast per state")
    for state, forecast in enumerate(fit["forecasts"]):
        miss = abs(forecast - _link(scores.tops.get(state, 0), scores.bottom, is_log))
        require(miss <= _LINK_ERROR, "the coefficients do not give the forecasts")
    findings.checked.append("each state's forecast follows from the coefficients")

    # With z the scores, v = -z or 1 - 2z is observable, and is nearly the extra loss of an event.
    known = add(factor * events for factor, _, events in terms)
    known = -known if is_log else problem.base_rate - 2 * known
    total = 0
    for state, weight in space.prior.tops.items():
        top, bottom = fit["forecasts"][state].as_integer_ratio()
        require(is_log <= top <= bottom - is_log, "a forecast is out of range")
        total += weight * _most_loss(top, bottom, scores.tops.get(state, 0), scores.bottom, is_log)
    worst = known + Fraction(total, space.prior.bottom << BITS)
    stated, error = Fraction(fit["worst_case_loss"]), FLOAT_ERROR * max(worst, Fraction(1))
    is_stated = worst - _ROUNDING <= stated <= worst + error
    require(is_stated, "the worst-case loss is not the one that is proved")
    findings.checked.append(
        "under any truth that explains the reports, the loss is at most as stated"
    )

    truth, lower_bound = fit["certificate"]["truth"], exact(fit["certificate"]["lower_bound"])
    space.check_truth(truth)
    total = 0
    for state, weight in space.prior.tops.items():
        a, b = truth[state].numerator, truth[state].denominator
        total += weight * (entropy(a, b)[0] if is_log else (a * (b - a) << BITS) // (b * b))
    least = Fraction(total, space.prior.bottom << BITS)
    is_stated = least - error <= lower_bound <= least + _ROUNDING
    require(is_stated, "the lower bound is not the loss of its truth")
    gap = float(max(stated - least, Fraction(0))) * _ROUNDED_UP
    findings.checked.append(f"no forecast's worst case is lower by more than {gap:.1e}")
    findings.unchecked += [
        "how the fit was made: `shrinkage` and `converged`",
        "the forecasts that the `coefficients` give to rows never seen",
    ]


def _most_loss(top: int, bottom: int, score: int, scale: int, is_log: bool) -> int:
    """The loss of top / bottom with the event less v, or without it, in units of 2^-BITS."""
    z = -((-score << BITS) // scale)
    if is_log:
        return max(minus_log(bottom - top, bottom)[1], minus_log(top, bottom)[1] + z)
    return -((-top * top << BITS) // bottom**2) + 2 * max(z - (top << BITS) // bottom, 0)


def _link(top: int, bottom: int, is_log: bool) -> float:
    most = 700 * bottom  # beyond it, exp would overflow
    score = max(-most, min(top, most)) / bottom
    return 1 / (1 + math.exp(-score)) if is_log else min(max(score, 0.0), 1.0)
