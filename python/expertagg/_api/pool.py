"""One forecast from columns of continuous forecasts, with or without outcomes."""

from __future__ import annotations

import warnings
from typing import Literal, overload

from .._base.types import ColumnKey, Floats, Handle, Outcome, TableLike, wrap
from .._forecasts.pool import PoolData, fit_table, pool_prediction, pooled_columns
from .._forecasts.prediction import Prediction, Unseen, check_unseen, deliver
from .._forecasts.roles import read_roles
from .._pickling import pickled
from .._read.numbers import to_flag
from .._read.open import open_table
from .._show.pool import cautions, conflicting, pool_summary, weight_of
from .problem import Columns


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
    def conflicts(self) -> tuple[str, ...]:
        """The experts likeliest to be at fault, if a fit without outcomes met a contradiction."""
        return tuple(conflicting(self._data))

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
            table: Rows with the experts' columns.
            unseen: What happens when rows are flagged: "warn", "allow" or "error".
            details: Whether to return a `Prediction`, which flags such rows and does not warn.

        Returns:
            One forecast per row, strictly between 0 and 1, or a `Prediction`.

        Raises:
            InputError: A column is missing, or a value cannot be used.

        Example:
            >>> ea.pool(table).predict({"clinic": [0.8], "insurer": [0.6]}).round(1)
            array([0.7])
        """
        check_unseen(unseen)
        source = open_table(table, keep_rows=True)
        (columns,) = source.found_columns(pooled_columns(self._data, source))
        prediction = pool_prediction(self._data, columns, source.backend)
        return deliver(prediction, unseen, to_flag(details, "details"))

    def __repr__(self) -> str:
        return pool_summary(self._data)


def pool(
    table: TableLike,
    forecasts: Columns | None = None,
    *,
    outcome: ColumnKey | None = None,
    event: Outcome | None = None,
    weights: ColumnKey | None = None,
) -> Pool:
    """Combine columns of forecasts as logistic stacking does, with outcomes or without.

    Without outcomes, the weights follow from each expert's claim to be calibrated. Nothing is
    binned, and forecasts may be missing. The pool is not guaranteed to be calibrated.

    Args:
        table: A dataframe, eager or lazy, a dict of columns, a 2-D array, or a file's path.
        forecasts: The experts' columns, by name or position. By default, all that have no other
            role. They hold probabilities or, with `outcome`, also scores or labels.
        outcome: The column of outcomes: 0 and 1, labels, or a group's event rate.
        event: The outcome that is the event, such as "yes".
        weights: The column that says how many cases each row stands for, on any scale.

    Returns:
        The fitted pool. A UserWarning says if the experts contradict each other, or if the event
        rate is not monotone in some column.

    Raises:
        InputError: A column or a value cannot be used. The message names its row.

    Example:
        >>> list(ea.pool(table).weights)
        ['clinic', 'insurer']
    """
    source = open_table(table)
    roles = read_roles(source, forecasts=forecasts, weights=weights, outcome=outcome, event=event)
    data = fit_table(source, roles)
    for caution in cautions(data):
        warnings.warn(caution, stacklevel=2)
    return wrap(Pool, data)
