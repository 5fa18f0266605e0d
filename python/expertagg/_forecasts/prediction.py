"""Forecasts for the rows of a table, with how each came about."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.limits import MAX_ENTRIES, check_limit
from .._base.text import counted, listed, value_text
from .._base.types import Backend, Floats, Frame
from .._pickling import pickled
from .._read.writing import make_frame
from .lookup import Rows
from .matching import UNKNOWN

NEW_COMBINATION = "reports never seen together"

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
    unseen: NDArray[np.bool_]
    fallback: NDArray[np.bool_]
    _lotteries: list[Lottery]  # by combination; empty where the forecast is certain
    _combination: NDArray[np.int64]
    _backend: str | None
    causes: tuple[str, ...] = ()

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
    def _is_certain(self) -> NDArray[np.bool_]:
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
    unscored: NDArray[np.bool_],
    lotteries: list[Lottery],
    backend: str | None,
) -> Prediction:
    """Flags the `unscored` rows, and those whose values are in doubt."""
    doubted = rows.doubted
    causes = [f"{doubt.cause} in {doubt.column!r}" for doubt in rows.doubts]
    if (unscored & ~doubted).any():
        causes.append(NEW_COMBINATION)
    unseen = (rows.states == UNKNOWN)[rows.combination] | doubted
    flags = unseen, unscored | doubted
    return Prediction(forecasts, mean, *flags, lotteries, rows.combination, backend, tuple(causes))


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
        if prediction.causes != (NEW_COMBINATION,):
            stand_in = _USUAL_STAND_IN
        if unseen == "error":
            raise InputError(f"{rows}; unseen='allow' gives such rows {stand_in}")
        if unseen == "warn" and not details:
            message = f"{rows} and got {stand_in}; details=True flags them"
            warnings.warn(message, UnseenRowsWarning, stacklevel=_CALLER_OF_PREDICT)
    return prediction if details else prediction.forecasts
