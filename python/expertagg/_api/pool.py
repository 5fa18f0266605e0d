"""One forecast from columns of continuous forecasts, with or without outcomes."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias, overload

from .._base.types import Backend, ColumnKey, Floats, Frame, Handle, Outcome, TableLike, wrap
from .._forecasts.outcomes import with_outcomes
from .._forecasts.panel import has_long_form, read_long_form, widen
from .._forecasts.pool import PoolData, fit_table, long_prediction, pool_prediction, pooled_columns
from .._forecasts.prediction import Prediction, Unseen, check_unseen, deliver, open_new_rows
from .._forecasts.roles import find_all, read_roles, read_single_roles
from .._forecasts.sql import pool_sql
from .._pickling import pickled
from .._read.numbers import to_flag
from .._read.open import open_table
from .._read.writing import make_frame
from .._show.pool import at_fault, cautions, intercept_of, pool_columns, pool_summary, weight_of
from .problem import Columns

OutcomeOption: TypeAlias = ColumnKey | Iterable[object] | None


@pickled
class Pool(Handle[PoolData]):
    """A weighted sum of the experts' log odds. It is not guaranteed to be calibrated.

    Example:
        >>> ea.pool(table).conflicts
        ()
    """

    def __init__(self) -> None:
        raise TypeError("a Pool comes from expertagg.pool(table)")

    @property
    def weights(self) -> dict[str, float]:
        """By expert: how far the pool's log odds move with its own.

        They sum to about 1 for experts who know the same; independent ones get about 1 each.
        """
        return {expert["column"]: weight_of(expert) for expert in self._data["experts"]}

    @property
    def intercept(self) -> float:
        """Near the usual forecasts, the pool's log odds are this plus each weight times its
        expert's log odds. Those of a score or a label count from their mean.
        """
        return intercept_of(self._data)

    @property
    def conflicts(self) -> tuple[str, ...]:
        """The experts likeliest to be at fault, if a fit without outcomes met a contradiction."""
        return tuple(at_fault(self._data))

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

        Where a forecast is missing or is a new label, the other experts score the row. It is
        flagged, unless the fit saw gaps in that column too. A score beyond those fitted counts as
        the nearest one.

        Args:
            table: Rows with the experts' columns, or one record. An absent column is a gap. A
                pool of a long table also takes one, and gives each row the forecast of its case.
            unseen: What happens when rows are flagged: "warn", "allow" or "error".
            details: Whether to return a `Prediction`, which flags such rows and does not warn.

        Returns:
            One forecast per row, strictly between 0 and 1, or a `Prediction`.

        Raises:
            InputError: No expert has a column, or a value cannot be used.

        Example:
            >>> ea.pool(table).predict({"clinic": [0.8], "insurer": [0.6]}).round(1)
            array([0.7])
        """
        check_unseen(unseen)
        source, form = open_new_rows(table), self._data.get("long_form")
        if form and has_long_form(source, form):
            prediction = long_prediction(self._data, source)
        else:
            (columns,) = source.found_columns(pooled_columns(self._data, source))
            prediction = pool_prediction(self._data, columns, source.backend)
        return deliver(prediction, unseen, to_flag(details, "details"))

    def to_sql(self) -> str:
        """`predict` as one SQL expression over the columns, for DuckDB and SQLite.

        A probability that `predict` refuses gives NULL. Rows that it flags get no warning.

        Returns:
            The expression. Names and labels in it are quoted.

        Raises:
            InputError: A name or a label holds a null character.
                Or two columns differ only in case.

        Example:
            >>> import sqlite3
            >>> row = "SELECT 0.8 AS clinic, 0.6 AS insurer"
            >>> query = f"SELECT {ea.pool(table).to_sql()} FROM ({row})"
            >>> round(sqlite3.connect(":memory:").execute(query).fetchone()[0], 1)
            0.7
        """
        return pool_sql(self._data)

    def to_frame(self, *, backend: Backend | None = None) -> Frame:
        """The weights as a dataframe.

        Args:
            backend: The dataframe library. By default, one that is installed.

        Returns:
            A row for each expert, with the columns expert, weight and read_as.

        Raises:
            ImportError: The library is not installed.

        Example:
            >>> ea.pool(table).to_frame(backend="dict")["expert"]
            ['clinic', 'insurer']
        """
        return make_frame(pool_columns(self._data), backend, None)

    def __repr__(self) -> str:
        return pool_summary(self._data)


def pool(
    table: TableLike,
    forecasts: Columns | None = None,
    *,
    outcome: OutcomeOption = None,
    event: Outcome | None = None,
    weights: ColumnKey | None = None,
    case: Columns | None = None,
    expert: ColumnKey | None = None,
) -> Pool:
    """Combine columns of forecasts as logistic stacking does, with outcomes or without.

    Without outcomes, the weights follow from each expert's claim to be calibrated. Nothing is
    binned, and forecasts may be missing. The pool is not guaranteed to be calibrated.

    Args:
        table: A dataframe, eager or lazy, a dict of columns, a 2-D array, or a file's path.
        forecasts: The experts' columns, by name or position. By default, all that have no other
            role. They hold probabilities or, with `outcome`, also scores or labels.
        outcome: The column of outcomes, or an array of them: 0 and 1, labels, or a group's event
            rate. Rows whose outcome is empty, open or void are left out, and counted.
        event: The outcome that is the event, such as "yes".
        weights: The column that says how many cases each row stands for, on any scale.
        case: The column, or columns, that name each row's question. Rows of one question then do
            not count as independent.
        expert: For a long table, with a row for each `case` and expert: the column that names the
            expert. `forecasts` is then one column.

    Returns:
        The fitted pool. A UserWarning says if the experts contradict each other, or if the event
        rate is not monotone in some column.

    Raises:
        InputError: A column or a value cannot be used. The message names its row.

    Example:
        >>> list(ea.pool(table).weights)
        ['clinic', 'insurer']
    """
    given = open_table(table)
    source, outcome = with_outcomes(given, outcome)
    weights, outcome, _ = read_single_roles(source, weights, outcome, event, None)
    roles: dict[str, Any] = {"weights": weights, "outcome": outcome, "event": event}
    cases = find_all(source, case, "case=")
    if expert is None:
        data = fit_table(source, read_roles(source, forecasts=forecasts, groups=cases, **roles))
        data["columns"] = given.names
    else:
        by_case = [name for name in (outcome, weights) if name is not None]
        form = read_long_form(
            source, cases, expert, find_all(source, forecasts, "forecasts="), by_case
        )
        wide = widen(source, form, by_case)
        data = fit_table(wide.table, read_roles(wide.table, forecasts=wide.experts, **roles))
        data["long_form"], data["columns"] = form, wide.experts
        data["cautions"] += wide.notes
    for caution in cautions(data):
        warnings.warn(caution, stacklevel=2)
    return wrap(Pool, data)
