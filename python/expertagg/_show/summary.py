"""A problem or an answer in a few lines of text."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from .._base.text import (
    POOL_ADVICE,
    counted,
    listed,
    number_text,
    table_lines,
    telling_digits,
    wrapped,
)
from .._base.types import unwrap
from .._model.answers import MinimaxFields, ResultFields, intervals_of
from .._model.expert import report_text
from .._model.problem import ProblemData

NOT_CONVERGED = (
    "The minimax fit has not converged, as happens where the states' weights span many powers of "
    "ten. Its worst-case loss holds, but the forecasts of light states may be far off."
)
_MOST_ROWS = 20
# A smaller move, as a share of the rate or else by itself, shows in no printed figure.
_UNSEEN_SHARE, _UNSEEN_MOVE = 1e-5, 2e-12


def minimax_summary(fit: MinimaxFields) -> str:
    problem, loss = unwrap(fit.problem), fit.loss_name
    best = problem.names[problem.best_input(loss)]
    low, high = (number_text(float(x)) for x in (fit.forecasts.min(), fit.forecasts.max()))
    shrinkage = "none"
    if fit.shrinkage:
        shrinkage = f"{fit.shrinkage:.3g}, as for a sample of {1 / fit.shrinkage:,.6g}"
    best_loss = problem.expected_loss(best, loss)
    digits = telling_digits([fit.worst_case_loss, best_loss])
    rows = [
        ("forecasts", f"{low} to {high} over {counted(problem.states, 'state')}"),
        ("worst-case loss", f"at most {number_text(fit.worst_case_loss, digits)}"),
        ("best input", f"{number_text(best_loss, digits)} ({best!r})"),
        ("shrinkage", shrinkage),
    ]
    title = f"The minimax forecast for the {'Brier' if loss == 'brier' else loss} loss."
    caveat = "It is not guaranteed to be calibrated."
    warning = ["", *wrapped(NOT_CONVERGED)] if fit.converged is False else []
    return "\n".join([f"{title} {caveat}", *table_lines(rows), *warning, *note_lines(problem)])


def result_summary(result: ResultFields) -> str:
    """The outcome, the facts behind it, the forecasts and any reports that were moved."""
    lines = [headline(result), *table_lines(facts(result)), ""]
    lines += table_lines(forecast_rows(result, _MOST_ROWS), _MOST_ROWS)
    lines += adjustment_lines(unwrap(result.problem), _MOST_ROWS // 2)
    lines += note_lines(unwrap(result.problem))
    if not result.improved:
        lines += ["", *wrapped(no_gain_reason(result)), *wrapped(next_steps(result))]
    return "\n".join(lines)


def next_steps(result: ResultFields) -> str:
    """What to try where the aggregate gains nothing."""
    minimax = "expertagg.minimax(problem) gives the forecast with the least worst-case loss."
    if unwrap(result.problem).source.describe:
        steps = f"problem.estimate() gives any group's rate with its bounds, and {minimax}"
    else:
        steps = (
            "problem.state_bounds() gives the range of each state's event probability, "
            f"use_bounds=True also uses states that must be 0 or 1, and {minimax} "
            f"For separate forecasters, {POOL_ADVICE}."
        )
    return f"The same inputs can still give more: {steps}"


def headline(result: ResultFields) -> str:
    """One sentence on what was gained."""
    if result.improved:
        return f"The aggregate strictly improves on {target_text(result)}."
    # An unimproved target whose loss meets the bound is itself the optimum.
    is_settled = result.task == "search" and result.status == "optimal"
    if is_settled or result.loss == result.lower_bound or unwrap(result.problem).core.rank == 1:
        return f"No gain over {target_text(result)}."
    if result.status == "time_limit":
        return f"Gain over {target_text(result)}: none found in time."
    return f"Gain over {target_text(result)}: none above eps ({number_text(result.eps)})."


def target_text(result: ResultFields) -> str:
    """The target, as the object of a sentence."""
    names = [
        "the given distribution" if index is None else repr(unwrap(result.problem).names[index])
        for index in result.target_indices
    ]
    if len(names) > 1:
        return f"the join of {listed(names)}"
    return names[0] if names else "the base rate"


def facts(result: ResultFields) -> list[tuple[str, str]]:
    """Labelled facts about the problem, the expert and its loss."""
    problem, loss = unwrap(result.problem), result.loss_function
    size = f"{counted(len(problem.names), 'expert')}, {counted(problem.states, 'state')}"
    kind = "deterministic" if result.expert.is_deterministic else "randomized"
    losses = [result.loss, *([loss.expected(result.target)] if unwrap(loss).is_available else [])]
    digits = telling_digits(losses)
    loss_text = number_text(result.loss, digits)
    loss_text += "".join(f" (target {number_text(other, digits)})" for other in losses[1:])
    rows = [
        (
            "problem",
            f"{size}, rank {problem.core.rank}, base rate {number_text(problem.core.base_rate)}",
        ),
        ("expert", f"{kind}, {counted(len(result.distribution), 'forecast')}"),
        ("status", f"{result.status}: {_status_text(result)}"),
        (f"{'Brier' if loss.name == 'brier' else loss.name} loss", loss_text),
    ]
    if result.task == "optimize":
        gap = number_text(result.loss - result.lower_bound, 2)
        rows.append(("lower bound", f"{number_text(result.lower_bound, digits)} (gap {gap})"))
    if result.price_of_determinism is not None:
        rows.append(("price of determinism", number_text(result.price_of_determinism)))
    return rows


def no_gain_reason(result: ResultFields) -> str:
    """Why the target was not improved, claiming no more than the result proves."""
    problem = unwrap(result.problem)
    if problem.core.rank == 1:
        return "Every expert treats all states alike, so the base rate is all that is known."
    if result.status == "time_limit":
        return "Time ran out before a better expert was found or ruled out."
    if result.deterministic and result.price_of_determinism:
        return (
            "Giving each state one forecast costs the whole gain: a randomized expert lowers the "
            f"loss by {number_text(result.price_of_determinism)}. Try deterministic=False."
        )
    is_brier = unwrap(result.loss_function).kind == "brier"
    is_brier_optimum = is_brier and result.loss == result.lower_bound
    if result.task == "optimize" and not is_brier_optimum:
        gap = result.loss - result.lower_bound
        return (
            f"No {_rival(result)} that dominates the target lowers this loss"
            f"{f' by more than {number_text(gap, 2, round_up=True)}' if gap else ''}. "
            "expertagg.search decides whether any improves on it for some other loss."
        )
    cause = (
        "Every combination of the experts' reports occurs, so only mixtures of the inputs are "
        "provably calibrated."
        if _is_full_grid(problem)
        else "Gains come from combinations of reports that cannot occur, and here those do not "
        "split any of the target's forecasts."
    )
    return f"No {_rival(result)} strictly dominates the target. {cause}"


def adjustment_lines(problem: ProblemData, most: int | None = None) -> list[str]:
    """The reports that moved by more than rounding noise, the largest moves first."""
    if not problem.source.is_exact:
        moved = "Rates moved within their ranges to agree; the guarantees hold for the moved rates."
        return ["", moved] if problem.adjustments else []
    moves = [(abs(move.adjusted - move.given), move) for move in problem.adjustments]
    noise = problem.inputs.allowance
    moves = [
        (size, move)
        for size, move in moves
        if size > min(2 * noise, max(_UNSEEN_SHARE * move.given, _UNSEEN_MOVE))
    ]
    if not moves:
        return []
    moves.sort(key=lambda entry: -entry[0])
    rows = [
        (report_text(move.expert, move.group, move.given), "->", number_text(move.adjusted, 8))
        for _, move in moves[:most]
    ]
    rest = len(moves) - len(rows)
    return [
        "",
        f"{counted(len(moves), 'report')} moved by up to {number_text(moves[0][0], 3)} to agree; "
        "the guarantees hold for the moved reports.",
        *table_lines(rows),
        *([f"  and {rest:,} more in problem.adjustments"] if rest else []),
    ]


def note_lines(problem: ProblemData) -> list[str]:
    """What the reading of a table has to tell the user."""
    return ["", *problem.notes] if problem.notes else []


def forecast_rows(result: ResultFields, most: int) -> list[list[str]]:
    """A header, and a row for each forecast.

    Each interval takes two LPs, so only the first and the last `most // 2` rows of a longer table
    get theirs: the rest are never shown.
    """
    rows = [["forecast", "mass"], *(list(map(number_text, atom)) for atom in result.distribution)]
    problem, forecasts = unwrap(result.problem), result.distribution.predictions
    shown = (
        forecasts if len(forecasts) <= most else forecasts[: most // 2] + forecasts[-(most // 2) :]
    )
    added: dict[str, list[str]] = {}
    if problem.has_ranges:
        reports = [result.expert.predictions.index(forecast) for forecast in shown]
        within = "twice the tolerance" if problem.is_least_tolerance else "the tolerance"
        within = within if problem.source.is_exact else "the tables' ranges"
        intervals = intervals_of(result, reports)
        added[f"event rate within {within}"] = [" to ".join(map(number_text, x)) for x in intervals]
    if (people := people_of(result)) is not None:
        added["given to"] = list(map(people, shown))
    for heading, texts in added.items():
        text_of = dict(zip(shown, texts, strict=True))
        for row, text in zip(
            rows, [heading, *(text_of.get(x, "") for x in forecasts)], strict=True
        ):
            row.append(text)
    return rows


def people_of(result: ResultFields) -> Callable[[Fraction], str] | None:
    """Who gets a forecast, where the problem has a population to say it with."""
    problem, expert = unwrap(result.problem), unwrap(result.expert).merged
    if (describe := problem.source.describe) is None:
        return None
    row_of = dict(zip(expert.predictions, expert.rows(), strict=True))

    def people(forecast: Fraction) -> str:
        row = row_of[forecast]
        by_lot = any(chance < 1 and problem.weights[state] for state, chance in row)
        return "some of " * by_lot + describe(np.array([state for state, _ in row], np.int64))

    return people


def _status_text(result: ResultFields) -> str:
    if result.status == "time_limit":
        return "valid, but a better expert may exist"
    among = " among deterministic experts" if result.deterministic else ""
    if result.task == "search":
        return f"undominated{among}"
    if result.loss == result.lower_bound:
        return f"the least loss{among}"
    return f"within {number_text(result.eps)} of the least loss{among}"


def _rival(result: ResultFields) -> str:
    return "deterministic expert" if result.deterministic else "constructible expert"


def _is_full_grid(problem: ProblemData) -> bool:
    sources = [unwrap(expert).core for expert in problem.sources]
    return (
        len(sources) > 1
        and all(source.is_deterministic for source in sources)
        and problem.core.distinct_states == math.prod(len(s.predictions) for s in sources)
    )
