"""A scikit-learn classifier whose features are experts. It needs the `sklearn` extra."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sized
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._api.minimax import Minimax, minimax
from ._api.pool import Pool
from ._api.problem import BinsOption, Problem
from ._api.result import Result
from ._api.solve import TargetOption, optimize, search
from ._base.errors import InputError
from ._base.text import distinct_names, listed, value_text
from ._base.types import Floats, Number, Numbers, Seed, TableLike, unwrap, wrap
from ._forecasts.pool import PoolData, fit_table, float_weights
from ._forecasts.prediction import UnseenRowsWarning, causes_other_than
from ._forecasts.roles import find_ids, read_roles
from ._model.loss import LossOption
from ._model.rows import Cause
from ._read.cells import is_gap
from ._read.open import open_table
from ._read.sequences import Column, column_of
from ._read.table import SAMPLE_ROWS, MemoryTable, Roles, Table, is_row_number_name
from ._read.values import read_values
from ._show.pool import cautions, disordered

try:
    from sklearn.base import BaseEstimator, ClassifierMixin
    from sklearn.exceptions import NotFittedError
    from sklearn.utils.multiclass import type_of_target
    from sklearn.utils.validation import (
        check_consistent_length,
        check_is_fitted,
        column_or_1d,
        validate_data,
    )
except ImportError as error:
    raise ImportError(
        "ExpertAggregator needs scikit-learn 1.6 or later: pip install scikit-learn, "
        "or install expertagg with its [sklearn] extra"
    ) from error

__all__ = ["ExpertAggregator"]

_ROUNDING = 1e-5  # more than a float32's, as a share of the mean forecast

# Every fold of a cross-validation has such rows, so they get no warning.
_ROUTINE = (Cause.NEW_COMBINATION, Cause.NEW_NUMBER)


class ExpertAggregator(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Aggregates the columns of X, each holding one expert's forecasts or scores.

    With every parameter at its default, `time_limit` and `random_state` aside, numeric columns are
    pooled as `pool` does. Otherwise the columns become a `Problem`: with y, each is binned and
    calibrated on it, and without y they must be probabilities that agree within `tolerance`.
    Without y the classes are 0 and 1.

    Args:
        method: "minimax", "optimize", "search", or "auto". That is "minimax" where another
            parameter is set, where every column holds labels, where the event rate both rises and
            falls along a column, or where there is no y and the columns agree exactly.
        loss: As for `minimax` or `optimize`.
        bins: As for `Problem.from_table`. "auto" applies only with y.
        tolerance: How far a report may move where there is no y, or "auto".
        shrinkage: As for `minimax`.
        target: As for `optimize`, or "best" for the input of least loss.
        eps: As for `optimize`.
        deterministic: Whether `optimize` or `search` must give each row one forecast.
        use_bounds: Whether states that must be 0 or 1 become observable.
        time_limit: Seconds for the solve of a `Problem`. A pool needs none.
        draw: Whether a randomized aggregate predicts a draw. By default it predicts its mean,
            which is not guaranteed to be calibrated.
        random_state: The seed for those draws.

    Attributes:
        pool_: The `Pool` that makes the forecasts, or None where `result_` does.
        problem_: The fitted `Problem`. Beside a pool it is built on first use, and is None if the
            columns form none.
        result_: Its `Result` or `Minimax`, or the pool where there is no problem.
        classes_: The outcomes, sorted. The second is the event.

    Example:
        >>> from expertagg.estimator import ExpertAggregator
        >>> X = [[0.3, 0.1], [0.3, 0.6], [0.7, 0.6]]
        >>> ExpertAggregator(method="search").fit(X).predict_proba(X)[:, 1]
        array([0.1, 0.5, 0.7])
    """

    pool_: Pool | None = None  # as in the pickles of releases that had none
    _floor = 0.0  # how near to 0 and 1 a forecast may come

    def __init__(
        self,
        *,
        method: str = "auto",
        loss: LossOption = "brier",
        bins: BinsOption | Mapping[Any, BinsOption] = "auto",
        tolerance: Number | None = None,
        shrinkage: float | None = None,
        target: TargetOption = "best",
        eps: Number | None = None,
        deterministic: bool = False,
        use_bounds: bool = False,
        time_limit: float | None = None,
        draw: bool = False,
        random_state: Seed = 0,
    ) -> None:
        self.method = method
        self.loss = loss
        self.bins = bins
        self.tolerance = tolerance
        self.shrinkage = shrinkage
        self.target = target
        self.eps = eps
        self.deterministic = deterministic
        self.use_bounds = use_bounds
        self.time_limit = time_limit
        self.draw = draw
        self.random_state = random_state

    def fit(
        self, X: TableLike, y: ArrayLike | None = None, sample_weight: Numbers | None = None
    ) -> ExpertAggregator:
        """Fit the pool, or build the problem and solve it.

        Args:
            X: A row for each case and a column for each expert.
            y: Each row's outcome, of two classes.
            sample_weight: How many cases each row stands for.

        Returns:
            This estimator.

        Raises:
            InputError: A parameter or a value cannot be used.

        Example:
            >>> from expertagg.estimator import ExpertAggregator
            >>> ExpertAggregator().fit([[0.2], [0.8]], ["no", "yes"]).classes_.tolist()
            ['no', 'yes']
        """
        if self.method not in ("auto", "minimax", "optimize", "search"):
            raise InputError(
                "method must be 'minimax', 'optimize' or 'search', or else 'auto', "
                f"not {value_text(self.method)}"
            )
        table: dict[str, Any] = self._columns(X, reset=True)
        experts = list(table)
        outcome, weights = distinct_names([*experts, "y", "sample_weight"])[-2:]
        check_consistent_length(table[experts[0]].codes, y, sample_weight)
        self.classes_ = np.array([0, 1])
        if y is not None:
            self.classes_, table[outcome] = _read_classes(y)
        self._warn_of_ids(table, outcome)
        if sample_weight is not None:
            is_array_like = hasattr(sample_weight, "__array__") and not isinstance(
                sample_weight, Sized
            )
            table[weights] = np.asarray(sample_weight) if is_array_like else sample_weight
        roles: dict[str, Any] = {
            "forecasts": experts,
            "weights": None if sample_weight is None else weights,
            "outcome": None if y is None else outcome,
        }
        for stale in ("problem_", "result_", "_unbuilt"):
            self.__dict__.pop(stale, None)
        self.pool_, self._floor = None, 0.0
        if self._has_defaults():
            self._fit_by_default(table, roles)
        else:
            self._fit_problem(table, roles)
        return self

    @cached_property
    def problem_(self) -> Problem | None:
        """Beside a pool it would cost many times the fit, so it waits until it is asked for."""
        check_is_fitted(self, "classes_")
        problem = None
        if unbuilt := vars(self).get("_unbuilt"):
            with suppress(InputError):  # it is beyond a problem's limits
                problem = Problem.from_table(**unbuilt, bins="auto")
            del self._unbuilt
        return problem

    @cached_property
    def result_(self) -> Result | Minimax | Pool | None:
        if self.problem_ is not None:
            with suppress(InputError):
                return minimax(self.problem_)
        return self.pool_

    def __getstate__(self) -> Any:
        """A pickle holds the problem, and not the rows that it is built from."""
        if "_unbuilt" in vars(self):
            _ = self.problem_
        return super().__getstate__()

    def predict_proba(self, X: TableLike) -> Floats:
        """Forecast new rows.

        A new label or a missing forecast gives an `UnseenRowsWarning`, and the other experts score
        the row. A new number takes the nearest one's place.

        Args:
            X: Rows with the columns that were fitted.

        Returns:
            The probability of each of `classes_`, for each row.

        Raises:
            InputError: A value cannot be used.

        Example:
            >>> from expertagg.estimator import ExpertAggregator
            >>> ExpertAggregator(shrinkage=0).fit([[0.2], [0.8]]).predict_proba([[0.8]]).round(2)
            array([[0.2, 0.8]])
        """
        check_is_fitted(self, "classes_")
        table, fit = self._columns(X, reset=False), self.pool_ or self.result_
        if fit is None:
            raise NotFittedError("the last call of fit failed")
        if isinstance(fit, Result):
            mean, seed = not self.draw, self.random_state
            prediction = fit.predict(table, mean=mean, seed=seed, details=True)
        else:
            prediction = fit.predict(table, details=True)
        if causes := causes_other_than(prediction, *_ROUTINE):
            owner = "pool_" if self.pool_ else "result_"
            message = f"rows of X had {listed(causes)}; {owner}.predict(details=True) flags them"
            warnings.warn(message, UnseenRowsWarning, stacklevel=2)
        forecasts = prediction.forecasts.clip(self._floor, 1 - self._floor)
        return np.column_stack([1 - forecasts, forecasts])[:, : len(self.classes_)]

    def predict(self, X: TableLike) -> NDArray[Any]:
        """Classify new rows.

        Args:
            X: Rows with the columns that were fitted.

        Returns:
            The likelier class, for each row.

        Raises:
            InputError: A value cannot be used.

        Example:
            >>> from expertagg.estimator import ExpertAggregator
            >>> ExpertAggregator().fit([[0.2], [0.8]]).predict([[0.8]])
            array([1])
        """
        likelier = self.predict_proba(X).argmax(axis=1)
        classes: NDArray[Any] = self.classes_[likelier]
        return classes

    def _columns(self, X: Any, *, reset: bool) -> dict[str, Column]:
        """X goes through the reader of every other table, since scikit-learn's would widen the
        columns to one type and drop masks. It is left to check their names and their number."""
        if isinstance(X, Mapping | str | os.PathLike) or "columns" in dir(X):
            source = open_table(X, keep_rows=not reset)
            names = [name for name in source.names if name not in source.index]
            outline = X
            if not hasattr(X, "iloc"):
                import pyarrow as pa

                outline = pa.table({name: [0] for name in names})
            validate_data(self, outline, reset=reset, skip_check_array=True)
        else:
            array = validate_data(self, X, reset=reset, dtype=None, ensure_all_finite=False)
            source = open_table(X if isinstance(X, np.ma.MaskedArray | list) else array)
            names = source.names
        fitted = map(str, getattr(self, "feature_names_in_", range(len(names))))
        return dict(zip(fitted, source.columns(names).values(), strict=True))

    def _warn_of_ids(self, table: dict[str, Any], outcome: str) -> None:
        """Every column of X is an expert, so one that only names the rows gets a warning."""
        sample = MemoryTable(table).head(list(table), SAMPLE_ROWS)
        outcomes = sample.pop(outcome, None)
        ids, doubtful = find_ids(sample, outcomes)
        if not hasattr(self, "feature_names_in_"):
            doubtful = []  # an array of sorted scores rises as row numbers do
        for name in filter(lambda x: x in ids + doubtful or is_row_number_name(x), sample):
            warnings.warn(f"column {name!r} of X looks like an id, not an expert", stacklevel=3)

    def _has_defaults(self) -> bool:
        """Any parameter that is set speaks of a problem, but for the seed and the time limit."""
        usual, given = ExpertAggregator().get_params(), vars(self)
        return all(
            type(given[name]) is type(value) and given[name] == value
            for name, value in usual.items()
            if name not in ("random_state", "time_limit")
        )

    def _fit_by_default(self, table: dict[str, Any], roles: dict[str, Any]) -> None:
        source = MemoryTable(table)
        read = read_roles(source, **roles, event=None)
        pooled = fit_table(source, read)
        if read.calibrates and not _suits_outcomes(pooled):
            self._fit_problem(table, roles)
            cases = self.problem_ and unwrap(self.problem_).schema["sample_size"]
            self._floor = 0.5 / (cases + 1) if cases else 0.0  # half an imagined event
            return
        if not read.calibrates and _may_agree(source, read):
            with suppress(InputError):
                self._fit_problem(table, roles)
                return
        for caution in cautions(pooled):
            warnings.warn(caution, stacklevel=3)
        self.pool_ = wrap(Pool, pooled)
        if read.calibrates:
            columns = source.columns(source.names).items()  # copied, since X may change
            own = {name: column._replace(items=column.items.copy()) for name, column in columns}
            self._unbuilt = {"table": own, **roles}

    def _fit_problem(self, table: dict[str, Any], roles: dict[str, Any]) -> None:
        is_auto = isinstance(self.bins, str) and self.bins == "auto"
        problem = Problem.from_table(
            table,
            **roles,
            bins=None if roles["outcome"] is None and is_auto else self.bins,
            tolerance=self.tolerance,
            use_bounds=self.use_bounds,
        )
        self.problem_, self.result_ = problem, self._solve(problem)

    def _solve(self, problem: Problem) -> Result | Minimax:
        if self.method in ("auto", "minimax"):
            loss: Any = self.loss  # minimax names the losses that it takes
            return minimax(problem, loss, shrinkage=self.shrinkage, time_limit=self.time_limit)
        target = self.target
        if isinstance(target, str) and target == "best" and target not in problem.names:
            target = unwrap(problem).best_input(self.loss)
        options: dict[str, Any] = {
            "deterministic": self.deterministic,
            "time_limit": self.time_limit,
        }
        if self.method == "search":
            return search(problem, target, **options)
        return optimize(problem, self.loss, target, self.eps, **options)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.target_tags.required = False
        tags.input_tags.string = True
        tags.input_tags.allow_nan = True
        return tags


def _read_classes(y: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The sorted classes, and whether each row has the second, which is the event."""
    is_flat = np.asarray(y).ndim == 1 and isinstance(y, Sized)
    given, y = y, column_or_1d(y, warn=True)
    column = column_of(given if is_flat else y, "y")  # the conversion may have hidden its gaps
    if gaps := [i for i, x in enumerate(column.items) if is_gap(x) or x in (np.inf, -np.inf)]:
        raise InputError(f"y is missing or infinite in row {np.isin(column.codes, gaps).argmax()}")
    if len({isinstance(item, str) for item in column.items}) > 1:
        raise InputError("y mixes text with other values")
    kind = type_of_target(y, input_name="y", raise_unknown=True)
    if kind != "binary":
        raise InputError(f"Only binary classification is supported, but y is {kind}")
    classes = np.unique(y)
    if len(classes) == 1 and y.dtype.kind in "biuf" and classes[0] in (0, 1):
        classes = np.array([0, 1], dtype=y.dtype)  # a fold may hold one class only
    return classes, np.searchsorted(classes, y)


def _suits_outcomes(pool: PoolData) -> bool:
    """Cells do as well for labels, and better where the event rate rises and falls."""
    return any(expert["kind"] != "label" for expert in pool["experts"]) and not disordered(pool)


def _may_agree(table: Table, roles: Roles) -> bool:
    """Whether the forecasts have one mean, as those of a problem must."""
    columns = table.columns(roles.columns)
    weights = None if roles.weights is None else float_weights(columns[roles.weights])
    forecasts = (read_values(columns[name], "probability").numbers() for name in roles.experts)
    means = np.array([np.average(own, weights=weights) for own in forecasts])
    return bool(np.ptp(means) <= _ROUNDING * means.max())
