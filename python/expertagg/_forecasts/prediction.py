"""Forecasts for new rows from an aggregate or a minimax fit, with how each came about."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from .. import _core
from .._base.errors import MAX_ENTRIES, InputError, check_limit
from .._base.text import counted, listed, value_text
from .._base.types import Backend, Codes, Flags, Floats, Frame, Seed, unwrap
from .._model.answers import MinimaxFields, ResultFields
from .._model.control import core_errors
from .._model.rows import UNKNOWN, Cause, Doubt, Rows
from .._pickling import pickled
from .._read.open import open_table
from .._read.table import Table
from .._read.writing import make_frame

_CALLER_OF_PREDICT = 3
_USUAL_STAND_IN = "a forecast from the nearest values or the other experts"

Unseen: TypeAlias = Literal["warn", "allow", "error"]
Lottery: TypeAlias = list[tuple[float, float]]  # (forecast, probability), increasing


@pickled
class UnseenRowsWarning(UserWarning):
    """Some rows could not be scored by the aggregate, and got a stand-in forecast."""


@pickled
@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """What `predict(table, details=True)` returns. Each array has an entry for each row.

    Attributes:
        forecasts: What `predict` returns without `details`.
        mean: The mean of the row's lottery.
        unseen: Whether the row's combination of reports is not a state of the problem.
        fallback: Whether it got a stand-in: the aggregate does not extend to it, or it holds a
            value that the fit had no cell for.
        causes: Why rows fell back, in words.
    """

    forecasts: Floats
    mean: Floats
    unseen: Flags
    fallback: Flags
    _lotteries: list[Lottery]  # by combination; empty where the forecast is certain
    _combination: Codes
    _backend: str | None
    causes: tuple[str, ...] = ()
    _kinds: tuple[str, ...] = ()  # the `Cause` of each of those, as text so that it pickles

    @property
    def fallback_count(self) -> int:
        """The number of rows that got a stand-in forecast."""
        return int(self.fallback.sum())

    def distribution(self, row: int) -> Lottery:
        """The lottery of one row.

        Args:
            row: Its position in the table.

        Returns:
            Pairs (forecast, probability), by increasing forecast.

        Raises:
            IndexError: The table has no such row.

        Example:
            >>> result.predict(table, details=True).distribution(1)
            [(0.5, 1.0)]
        """
        return list(self._lotteries[self._combination[row]]) or [(float(self.mean[row]), 1.0)]

    @cached_property
    def predictions(self) -> Floats:
        """Every forecast that some row can get, increasing."""
        drawn = [forecast for lottery in self._lotteries for forecast, _ in lottery]
        return np.unique(np.concatenate([drawn, self.mean[self._is_certain]]))

    @cached_property
    def probabilities(self) -> Floats:
        """probabilities[i, h] is the chance of predictions[h] in row i."""
        entries = len(self.mean) * len(self.predictions)
        check_limit(entries, MAX_ENTRIES, "probabilities", "entries", "; use distribution()")
        by_combination = np.zeros((len(self._lotteries), len(self.predictions)))
        for chances, lottery in zip(by_combination, self._lotteries, strict=True):
            for forecast, probability in lottery:
                chances[np.searchsorted(self.predictions, forecast)] += probability
        result = by_combination[self._combination]
        result[self._is_certain, np.searchsorted(self.predictions, self.mean[self._is_certain])] = 1
        return result

    def to_frame(self, *, backend: Backend | None = None) -> Frame:
        """The rows' forecasts as a dataframe.

        Args:
            backend: The dataframe library. By default the table's own, or else one installed.

        Returns:
            The columns forecast, mean, unseen and fallback.

        Raises:
            ImportError: The library is not installed.

        Example:
            >>> result.predict(table, details=True).to_frame(backend="dict")["forecast"]
            [0.1, 0.5, 0.7]
        """
        columns = {"forecast": self.forecasts, "mean": self.mean}
        flags = {"unseen": self.unseen, "fallback": self.fallback}
        return make_frame({**columns, **flags}, backend, self._backend)

    @property
    def _is_certain(self) -> Flags:
        return np.array([not lottery for lottery in self._lotteries], dtype=bool)[self._combination]

    def __len__(self) -> int:
        return len(self.forecasts)

    def __repr__(self) -> str:
        return (
            f"<Prediction for {counted(len(self), 'row')}: {int(self.unseen.sum()):,} unseen, "
            f"{self.fallback_count:,} of them with a stand-in forecast>"
        )


def prediction_of(
    rows: Rows,
    forecasts: Floats,
    mean: Floats,
    unscored: Flags,
    lotteries: list[Lottery],
    backend: str | None,
    describe: Callable[[Doubt], str] = str,
) -> Prediction:
    """Flags the `unscored` rows, and those whose values are in doubt."""
    doubted, doubts = rows.doubted, list(rows.doubts)
    if (unscored & ~doubted).any():
        doubts.append(Doubt(Cause.NEW_COMBINATION, None, unscored))
    flags = (rows.states == UNKNOWN)[rows.combination] | doubted, unscored | doubted
    causes = tuple(map(describe, doubts)), tuple(doubt.cause.value for doubt in doubts)
    return Prediction(forecasts, mean, *flags, lotteries, rows.combination, backend, *causes)


def causes_other_than(prediction: Prediction, *kinds: Cause) -> list[str]:
    pairs = zip(prediction.causes, vars(prediction)["_kinds"], strict=True)
    return [text for text, kind in pairs if kind not in kinds]


def open_new_rows(table: Any) -> Table:
    """One record, as a dict of scalars or a pandas row, is a table of one row."""
    if hasattr(table, "iloc") and getattr(table, "ndim", 0) == 1:
        table = dict(zip(table.index, table.array, strict=True))
    if isinstance(table, Mapping) and table and all(map(_is_scalar, table.values())):
        table = {name: [value] for name, value in table.items()}
    return open_table(table, keep_rows=True)


def _is_scalar(value: object) -> bool:
    return (
        isinstance(value, str)
        or not (isinstance(value, Iterable) or hasattr(value, "__array__"))
        or isinstance(value, np.generic)
    )


def check_unseen(unseen: object) -> None:
    if not isinstance(unseen, str) or unseen not in get_args(Unseen):
        raise InputError(f"unseen must be 'warn', 'allow' or 'error', not {value_text(unseen)}")


def deliver(
    prediction: Prediction, unseen: Unseen, details: bool, stand_in: str = _USUAL_STAND_IN
) -> Floats | Prediction:
    """Flags reach the caller one way or another: as details, a warning or an error."""
    if prediction.fallback_count:
        rows = (
            f"{prediction.fallback_count:,} of {counted(len(prediction), 'row')}, first row "
            f"{int(prediction.fallback.argmax())}, had {listed(prediction.causes)}"
        )
        if causes_other_than(prediction, Cause.NEW_COMBINATION):
            stand_in = _USUAL_STAND_IN
        if unseen == "error":
            raise InputError(f"{rows}; unseen='allow' gives such rows {stand_in}")
        if unseen == "warn" and not details:
            message = f"{rows} and got {stand_in}; details=True flags them"
            warnings.warn(message, UnseenRowsWarning, stacklevel=_CALLER_OF_PREDICT)
    return prediction if details else prediction.forecasts


class Lotteries(NamedTuple):
    by_combination: list[Lottery]  # empty where the aggregate does not extend to it
    fallback: Flags  # by row, as is the mean
    mean: Floats


def row_lotteries(result: ResultFields, rows: Rows) -> Lotteries:
    lotteries = _lotteries(result, rows)
    fallback = np.array([not lottery for lottery in lotteries], dtype=bool)[rows.combination]
    means = np.array([math.fsum(x * chance for x, chance in lottery) for lottery in lotteries])
    means = means.clip(0, 1)[rows.combination]
    if fallback.any():
        means = np.where(fallback, _stand_ins(result, rows), means)
    return Lotteries(lotteries, fallback, means)


def _stand_ins(result: ResultFields, rows: Rows) -> Floats:
    """The target's forecast. Where it has none, that of the best input that has one."""
    problem, (inputs, has_target) = unwrap(result.problem), stand_in_order(result)
    forecasts = rows.forecasts_of(problem, *inputs)
    if has_target:
        return forecasts
    return np.where(rows.doubted | rows.has_unknown, forecasts, float(problem.core.base_rate))


def stand_in_order(result: ResultFields) -> tuple[list[int], bool]:
    """The inputs from the first choice to the last, and whether the first is a target."""
    problem, target = unwrap(result.problem), _stand_in(result)
    inputs = range(len(problem.names))
    return sorted(inputs, key=lambda i: (i != target, problem.expected_loss(i))), target is not None


def predict_rows(
    result: ResultFields, rows: Rows, generator: np.random.Generator | None, backend: str | None
) -> Prediction:
    """Without a generator, each forecast is the row's mean."""
    lotteries, fallback, means = row_lotteries(result, rows)
    draws = means if generator is None else _draw(lotteries, rows.combination, generator)
    forecasts = np.where(fallback, means, draws)
    return prediction_of(rows, forecasts, means, fallback, lotteries, backend)


def stand_in_text(result: ResultFields) -> str:
    """What a row gets where the aggregate does not extend to it."""
    target, names = _stand_in(result), unwrap(result.problem).names
    return "the base rate" if target is None else f"the forecast of {names[target]!r}"


def read_seed(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a whole number from 0, a Generator or None, not {value_text(seed)}"
        ) from None


def _lotteries(result: ResultFields, rows: Rows) -> list[Lottery]:
    """For each combination. Empty where the expert does not extend to it."""
    forecasts = result.expert.float_predictions.tolist()
    known = unwrap(result.expert).lotteries()
    chances = [[] if state == UNKNOWN else known[state] for state in rows.states.tolist()]
    if (unseen := np.flatnonzero(rows.states == UNKNOWN)).size:
        core, atoms = unwrap(result.problem).core, result.certificate["atoms"]
        with core_errors():
            extended = _core.lotteries(core, atoms, rows.reports.take(unseen, axis=1))
        for combination, pairs in zip(unseen.tolist(), extended, strict=True):
            chances[combination] = pairs
    return [[(forecasts[report], float(chance)) for report, chance in pairs] for pairs in chances]


def _stand_in(result: ResultFields) -> int | None:
    """The input target, or the one of least Brier loss among several."""
    inputs = [index for index in result.target_indices if index is not None]
    return min(inputs, key=unwrap(result.problem).expected_loss, default=None)


def _draw(lotteries: list[Lottery], combination: Codes, generator: np.random.Generator) -> Floats:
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
    drawn: Floats = forecasts[place]
    return drawn


def minimax_forecasts(fit: MinimaxFields, rows: Rows) -> Floats:
    # Only a forecast that is interpolated makes rows of one combination differ.
    by_row = any(stated is not None for stated in rows.stated) and (rows.reports == UNKNOWN).any()
    reports = rows.reports.take(rows.combination, axis=1) if by_row else rows.reports
    core, stated = unwrap(fit.problem).core, rows.stated if by_row else []
    with core_errors():
        scored = _core.minimax_forecasts(core, fit.loss_name, fit.coefficients, reports, stated)
    states = rows.states[rows.combination]
    scored = scored if by_row else scored[rows.combination]
    return np.where(states == UNKNOWN, scored, fit.forecasts[states])


def minimax_prediction(fit: MinimaxFields, rows: Rows, backend: str | None) -> Prediction:
    forecasts = minimax_forecasts(fit, rows)
    certain: list[Lottery] = [[] for _ in rows.states]
    return prediction_of(rows, forecasts, forecasts, rows.has_unknown, certain, backend)
