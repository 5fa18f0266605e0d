"""`Result.predict`."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._numbers import to_flag
from .._text import value_text
from ._frames import state_lotteries
from ._lookup import UNKNOWN, Rows, look_up
from ._open import open_table
from ._prediction import Lottery, Prediction, Unseen, check_unseen, deliver

if TYPE_CHECKING:
    from .._result import Result


def predict(
    result: Result,
    table: Any,
    *,
    mean: bool = False,
    seed: int | np.random.Generator | None = 0,
    unseen: Unseen = "warn",
    details: bool = False,
) -> Any:
    mean, details, generator = to_flag(mean, "mean"), to_flag(details, "details"), _generator(seed)
    check_unseen(unseen)
    source = open_table(table)
    rows = look_up(result.problem, source)
    prediction = predict_rows(result, rows, None if mean else generator, source.backend)
    target = _stand_in(result)
    name = None if target is None else result.problem.names[target]
    stand_in = "the base rate" if name is None else f"the forecast of {name!r}"
    return deliver(prediction, unseen, details, stand_in, stacklevel=3)


def predict_rows(
    result: Result, rows: Rows, generator: np.random.Generator | None, backend: str | None
) -> Prediction:
    """Without a generator, each forecast is the row's mean."""
    lotteries = _lotteries(result, rows)
    fallback = np.array([not lottery for lottery in lotteries], dtype=bool)[rows.combination]
    problem, target = result.problem, _stand_in(result)
    stand_ins = float(problem.base_rate) if target is None else rows.forecasts_of(problem, target)
    means = np.array([math.fsum(x * chance for x, chance in lottery) for lottery in lotteries])
    means = np.where(fallback, stand_ins, means.clip(0, 1)[rows.combination])
    draws = means if generator is None else _draw(lotteries, rows.combination, generator)
    forecasts, unseen = np.where(fallback, means, draws), (rows.states == UNKNOWN)[rows.combination]
    return Prediction(forecasts, means, unseen, fallback, lotteries, rows.combination, backend)


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a whole number from 0, a Generator or None, not {value_text(seed)}"
        ) from None


def _lotteries(result: Result, rows: Rows) -> list[Lottery]:
    """For each combination. Empty where the expert does not extend to it."""
    forecasts = result.expert.float_predictions.tolist()
    known = state_lotteries(result.expert)
    extension = _Extension(result) if (rows.states == UNKNOWN).any() else None
    chances = (
        extension.at(reports) if extension and state == UNKNOWN else known[state]
        for state, reports in zip(rows.states.tolist(), rows.reports.T.tolist(), strict=True)
    )
    return [[(forecasts[atom], float(chance)) for atom, chance in pairs] for pairs in chances]


class _Extension:
    """Each atom is a combination of reports, which has a value on any row that makes reports."""

    def __init__(self, result: Result) -> None:
        sizes = [len(expert._core.predictions) for expert in result.problem.experts]
        self._first_report = np.cumsum([0, *sizes[:-1]]).tolist()
        atoms = result.certificate["atoms"]
        self._scale = math.lcm(*(value.denominator for atom in atoms for _, value in atom))
        self._terms: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for atom, combination in enumerate(atoms):
            for report, value in combination:
                self._terms[report].append((atom, int(value * self._scale)))

    def at(self, reports: list[int]) -> list[tuple[int, Fraction]]:
        """(atom, chance) pairs, or none unless the values are chances."""
        values: dict[int, int] = defaultdict(int)
        for first, report in zip(self._first_report, reports, strict=True):
            for atom, value in self._terms[first + report] if report != UNKNOWN else ():
                values[atom] += value
        if sum(values.values()) != self._scale or min(values.values()) < 0:
            return []
        return [(atom, Fraction(x, self._scale)) for atom, x in sorted(values.items()) if x]


def _stand_in(result: Result) -> int | None:
    """The input target, or the one of least Brier loss among several."""
    inputs = [index for index in result.target_indices if index is not None]
    return min(inputs, key=result.problem.expected_loss, default=None)


def _draw(
    lotteries: list[Lottery], combination: NDArray[np.int64], generator: np.random.Generator
) -> NDArray[np.float64]:
    """One uniform number for each row, so that a row's draw does not depend on the other rows."""
    sizes = np.array([max(len(lottery), 1) for lottery in lotteries], dtype=np.int64)
    pairs = [pair for lottery in lotteries for pair in lottery or [(0.0, 1.0)]]
    forecasts, chances = np.array(pairs).reshape(-1, 2).T
    place, last = (np.cumsum(sizes) - sizes)[combination], (np.cumsum(sizes) - 1)[combination]
    left = generator.random(len(combination))
    moving = np.arange(len(combination))
    while moving.size:
        left[moving] -= chances[place[moving]]
        moving = moving[(left[moving] >= 0) & (place[moving] < last[moving])]
        place[moving] += 1
    drawn: NDArray[np.float64] = forecasts[place]
    return drawn
