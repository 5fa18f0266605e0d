"""What `search` and `optimize` return."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Literal, overload

from .._base.errors import InputError
from .._base.text import value_text
from .._base.types import Backend, Floats, Frame, Seed, TableLike, unwrap
from .._forecasts.prediction import (
    Prediction,
    Unseen,
    check_unseen,
    deliver,
    open_new_rows,
    predict_rows,
    read_seed,
    stand_in_text,
)
from .._forecasts.sql import result_sql
from .._model.answers import ResultFields
from .._model.rows import new_rows
from .._pickling import pickled
from .._read.numbers import to_flag
from .._read.writing import make_frame
from .._show.explain import explanation
from .._show.frames import distribution_columns, result_columns
from .._show.html import result_html
from .._show.summary import result_summary
from .problem import Problem


@pickled
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ResultFields):
    """A constructible, calibrated expert that dominates every target, with its proof.

    Attributes:
        expert: The output. An input target that is not improved comes back as it was.
        distribution: How often it gives each forecast.
        improved: Whether `distribution` strictly dominates `target`.
        status: "optimal" if `loss` is within `eps` of the least or, for `search`, if the expert is
            undominated. Under "time_limit" the expert and the bound are still valid.
        loss: The expert's mean loss: a Fraction for a rational loss, and otherwise a float.
        lower_bound: No allowed expert loses less.
        price_of_determinism: With `deterministic`, `loss` minus the randomized optimum.
        methods: The methods that ran, in order, such as "column generation". A file does not keep
            them, since they are no part of the answer.
        target: The join of `targets`; with none, the base rate.
        targets: Each target's distribution.
        target_indices: The input behind each target, or None.
        problem, task, loss_function, eps, deterministic: What was asked. A search uses the Brier
            loss.
    """

    problem: Problem

    @property
    def target_names(self) -> tuple[str, ...]:
        """A label for each of `targets`."""
        names = self.problem.names
        return tuple("external" if index is None else names[index] for index in self.target_indices)

    def explain(self) -> str:
        """Where each forecast comes from, or why nothing can be gained.

        Returns:
            Text with each forecast as a sum and difference of the inputs' reports.

        Example:
            >>> print(result.explain().splitlines()[-1])
            For example, 0.5 = (0.666667*0.3 - 0.333333*0.1) / (0.666667 - 0.333333).
        """
        return explanation(self)

    @overload
    def predict(
        self,
        table: TableLike,
        *,
        mean: bool = False,
        seed: Seed = 0,
        unseen: Unseen = "warn",
        details: Literal[False] = False,
    ) -> Floats: ...
    @overload
    def predict(
        self,
        table: TableLike,
        *,
        mean: bool = False,
        seed: Seed = 0,
        unseen: Unseen = "warn",
        details: Literal[True],
    ) -> Prediction: ...
    def predict(
        self,
        table: TableLike,
        *,
        mean: bool = False,
        seed: Seed = 0,
        unseen: Unseen = "warn",
        details: bool = False,
    ) -> Floats | Prediction:
        """Forecast the rows of a table.

        A row whose reports were never seen together is scored if the aggregate extends to it, and
        otherwise gets the target's forecast as a stand-in. A new score takes the nearest one's
        place. Where the target's forecast is missing, or is a new label, the best other input
        stands in. All such rows are flagged.

        Args:
            table: Rows with the columns that the problem was built from: the experts' forecasts
                or, for rate tables and fitted models, the features. One record counts as a row.
            mean: Whether to give the mean of each row's lottery in place of a draw. The mean is
                not itself guaranteed to be calibrated.
            seed: For the draws of a randomized expert. To score rows one call at a time, pass one
                Generator to all the calls.
            unseen: What happens when rows get a stand-in forecast: "warn", "allow" or "error".
            details: Whether to return a `Prediction`, which flags such rows and does not warn.

        Returns:
            One forecast per row, or a `Prediction`.

        Raises:
            InputError: A column is missing, or a value cannot be used.

        Example:
            >>> result.predict({"clinic": [0.3, 0.7], "insurer": [0.6, 0.6]})
            array([0.5, 0.7])
        """
        mean, details = to_flag(mean, "mean"), to_flag(details, "details")
        generator = read_seed(seed)
        check_unseen(unseen)
        source = open_new_rows(table)
        rows = new_rows(unwrap(self.problem), source)
        prediction = predict_rows(self, rows, None if mean else generator, source.backend)
        return deliver(prediction, unseen, details, stand_in_text(self))

    def to_sql(self) -> str:
        """`predict(mean=True)` as one SQL expression over the features, for DuckDB and SQLite.

        An expression cannot draw, so a randomized expert gives the mean of each row's lottery,
        which is not itself guaranteed to be calibrated. Rows get their stand-ins without a warning.

        Returns:
            The expression. Names and labels in it are quoted.

        Raises:
            InputError: The problem came from neither `from_models` nor `from_rate_tables`.
                Or two columns differ only in case.

        Example:
            >>> import sqlite3
            >>> query = f"SELECT {ea.search(polls).to_sql()} FROM (SELECT 35 AS age)"
            >>> round(sqlite3.connect(":memory:").execute(query).fetchone()[0], 1)
            0.4
        """
        return result_sql(self)

    def to_frame(
        self, *, by: Literal["state", "forecast"] = "state", backend: Backend | None = None
    ) -> Frame:
        """The result as a dataframe.

        Args:
            by: "state" gives a row for each state and each forecast that it can get. "forecast"
                gives a row for each forecast, with its mass and any interval.
            backend: The dataframe library. By default the table's own, or else one installed.

        Returns:
            The frame, or with `backend="dict"` a dict of lists.

        Raises:
            ImportError: The library is not installed.

        Example:
            >>> result.to_frame(by="forecast", backend="dict")["forecast"]
            [0.1, 0.5, 0.7]
        """
        if by not in ("state", "forecast"):
            raise InputError(f"by must be 'state' or 'forecast', not {value_text(by)}")
        columns = result_columns(self) if by == "state" else distribution_columns(self)
        return make_frame(columns, backend, unwrap(self.problem).schema["backend"])

    def _repr_html_(self) -> str:
        return result_html(self)

    def __getstate__(self) -> dict[str, Any]:
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        return state | {"_make_certificate": partial(dict, self.certificate)}

    def __repr__(self) -> str:
        return result_summary(self)
