"""The forecast with the least worst-case loss."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, overload

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.text import printable, value_text
from .._base.types import Backend, Floats, Frame, Number, TableLike, unwrap
from .._forecasts.prediction import (
    Prediction,
    Unseen,
    check_unseen,
    deliver,
    minimax_prediction,
    open_new_rows,
)
from .._forecasts.sql import minimax_sql
from .._model.answers import MinimaxFields, MinimaxLoss
from .._model.control import controlled
from .._model.loss import Loss
from .._model.rows import new_rows
from .._pickling import pickled
from .._read.numbers import to_flag, to_fraction
from .._read.writing import make_frame
from .._show.frames import minimax_columns
from .._show.summary import NOT_CONVERGED, minimax_summary
from .problem import Problem, read_problem

_MOST_SHRINKAGE = 10**6
_HUGE = Fraction(10**300)


@pickled
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Minimax(MinimaxFields):
    """One forecast for each state. They are not guaranteed to be calibrated.

    Attributes:
        forecasts: By state. Each is the sum of the coefficients of the state's reports, clipped to
            [0, 1] for the Brier loss, and taken as log odds for the log loss.
        worst_case_loss: Under any event probabilities that explain the reports, the mean loss of
            `forecasts` is at most this.
        coefficients: One for each of the inputs' reports, in the order of `problem.reports`.
        converged: Whether the fit reached its optimum. If not, `worst_case_loss` still holds. It is
            None for a fit that version 0.1 saved.
        problem, loss_name, shrinkage: What was asked.
    """

    problem: Problem

    @overload
    def predict(
        self, table: TableLike, *, unseen: Unseen = "warn", details: Literal[False] = False
    ) -> Floats: ...
    @overload
    def predict(
        self, table: TableLike, *, unseen: Unseen = "warn", details: Literal[True]
    ) -> Prediction: ...
    def predict(
        self, table: TableLike, *, unseen: Unseen = "warn", details: bool = False
    ) -> Floats | Prediction:
        """Forecast the rows of a table.

        Known reports are scored in any combination. A new forecast is interpolated, and a new score
        takes the nearest one's place. Where a forecast is missing or is a new label, the other
        experts score the row. All such rows are flagged.

        Args:
            table: Rows with the columns that the problem was built from: the experts' forecasts
                or, for rate tables and fitted models, the features. One record counts as a row.
            unseen: What happens when rows get a stand-in forecast: "warn", "allow" or "error".
            details: Whether to return a `Prediction`, which flags such rows and does not warn.

        Returns:
            One forecast per row, or a `Prediction`.

        Raises:
            InputError: A column is missing, or a value cannot be used.

        Example:
            >>> ea.minimax(problem).predict(table).round(3)
            array([0.1, 0.5, 0.7])
        """
        check_unseen(unseen)
        source = open_new_rows(table)
        prediction = minimax_prediction(
            self, new_rows(unwrap(self.problem), source), source.backend
        )
        stand_in = "a forecast from the nearest or the average reports"
        return deliver(prediction, unseen, to_flag(details, "details"), stand_in)

    def to_sql(self) -> str:
        """`predict` as one SQL expression over the features, for DuckDB and SQLite.

        Rows get their stand-ins without a warning.

        Returns:
            The link of a sum, with a CASE for each expert. Names and labels in it are quoted.

        Raises:
            InputError: The problem's experts are neither fitted models nor rate tables.
                Or two columns differ only in case.

        Example:
            >>> import sqlite3
            >>> fit = ea.minimax(polls, "log")
            >>> query = f"SELECT {fit.to_sql()} FROM (SELECT 35 AS age)"
            >>> round(sqlite3.connect(":memory:").execute(query).fetchone()[0], 1)
            0.4
        """
        return minimax_sql(self)

    def to_frame(self, *, backend: Backend | None = None) -> Frame:
        """The forecasts as a dataframe.

        Args:
            backend: The dataframe library. By default the table's own, or else one installed.

        Returns:
            A row for each state: what the experts say, its prior and its forecast.

        Raises:
            ImportError: The library is not installed.

        Example:
            >>> list(ea.minimax(problem).to_frame(backend="dict"))
            ['state', 'clinic', 'insurer', 'prior', 'forecast']
        """
        return make_frame(minimax_columns(self), backend, unwrap(self.problem).schema["backend"])

    def __repr__(self) -> str:
        return minimax_summary(self)


def minimax(
    problem: Problem,
    loss: MinimaxLoss | Loss = "brier",
    *,
    shrinkage: Number | None = None,
    time_limit: float | None = None,
) -> Minimax:
    """The forecasts whose loss is least under the worst event probabilities that fit the reports.

    They often gain where no calibrated aggregate does, but are not guaranteed to be calibrated.

    Args:
        problem: The experts.
        loss: "brier" or "log".
        shrinkage: Pulls the forecasts toward a weighted pool of the inputs, which guards against
            reports estimated from few cases. Give 1 / n for a sample of n. That is the default
            where the problem came from a table of cases or counts; otherwise the default is 0.
        time_limit: Seconds, after which TimeLimitError is raised.

    Returns:
        The forecasts, with a proved bound on their loss. A RuntimeWarning says if the fit did not
        converge.

    Raises:
        InputError: An argument cannot be used, or the problem has too many reports.
        TimeLimitError: Time ran out.

    Example:
        >>> ea.minimax(problem, "log").forecasts.round(3)
        array([0.1, 0.5, 0.7])
    """
    data, name = read_problem(problem), _read_loss(loss)
    if shrinkage is None:
        sample_size = data.schema["sample_size"]
        shrinkage = 1 / sample_size if sample_size else 0.0
    strength = _read_shrinkage(shrinkage)
    with controlled(time_limit) as control:
        fit = _core.minimax(data.core, name, strength, len(data.names), control)
    if not fit[3]:
        warnings.warn(NOT_CONVERGED, RuntimeWarning, stacklevel=2)
    return _wrap(problem, name, strength, fit, fit[3])


def restore_minimax(
    problem: Problem,
    loss: object,
    shrinkage: object,
    coefficients: list[Fraction],
    converged: bool | None,
) -> Minimax:
    """The forecasts and their bound are worked out again, so a file cannot misstate them."""
    name, strength = _read_loss(loss), _read_shrinkage(shrinkage)
    with controlled() as control:
        fit = _core.evaluate_coefficients(unwrap(problem).core, name, coefficients, control)
    return _wrap(problem, name, strength, fit, converged)


def _wrap(
    problem: Problem,
    loss: MinimaxLoss,
    shrinkage: float,
    fit: tuple[list[Fraction], list[float], Fraction, bool],
    converged: bool | None,
) -> Minimax:
    forecasts, bound = np.array(fit[1]), float(fit[2]) if fit[2] < _HUGE else math.inf
    forecasts.flags.writeable = False
    return Minimax(
        problem=problem,
        loss_name=loss,
        shrinkage=shrinkage,
        coefficients=tuple(map(printable, fit[0])),
        forecasts=forecasts,
        worst_case_loss=bound if bound >= fit[2] else math.nextafter(bound, math.inf),
        converged=converged,
    )


def _read_loss(loss: object) -> MinimaxLoss:
    name = unwrap(loss).kind if isinstance(loss, Loss) else loss
    kind = name.lower() if isinstance(name, str) else None
    if kind not in ("brier", "log"):
        raise InputError(f"minimax takes loss 'brier' or 'log', not {value_text(kind or loss)}")
    return "log" if kind == "log" else "brier"


def _read_shrinkage(shrinkage: object) -> float:
    value = to_fraction(shrinkage, "shrinkage")
    if isinstance(shrinkage, bool) or not 0 <= value <= _MOST_SHRINKAGE:
        raise InputError(f"shrinkage must be a number from 0 to 1e6, not {value_text(shrinkage)}")
    return float(value)
