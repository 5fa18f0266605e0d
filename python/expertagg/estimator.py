"""A scikit-learn classifier whose features are experts. It needs the `sklearn` extra."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._inputs import distinct_names
from ._minimax import Minimax, minimax
from ._problem import Problem
from ._result import Result
from ._solve import optimize, search
from ._text import value_text

try:
    from sklearn.base import BaseEstimator, ClassifierMixin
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


class ExpertAggregator(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Aggregates the columns of X, each holding one expert's forecasts or scores.

    With y, each expert is first calibrated on it. Without y, the columns must be probabilities
    that agree within `tolerance`, and the classes are 0 and 1.

    `method` is "minimax", "optimize" or "search". `target` may also be "best", the input of least
    loss. A randomized aggregate predicts its mean, which is not guaranteed to be calibrated, unless
    `draw` is set. The other parameters are those of the functions of the same names and of
    `Problem.from_table`; `bins="auto"` applies only with y.

    Fitting sets `problem_` and `result_`.
    """

    problem_: Problem
    result_: Result | Minimax

    def __init__(
        self,
        *,
        method: str = "minimax",
        loss: Any = "brier",
        bins: Any = "auto",
        tolerance: Any = None,
        shrinkage: float | None = None,
        target: Any = "best",
        eps: Any = 1e-6,
        deterministic: bool = False,
        use_bounds: bool = False,
        time_limit: float | None = None,
        draw: bool = False,
        random_state: Any = 0,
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

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> ExpertAggregator:
        if self.method not in ("minimax", "optimize", "search"):
            raise InputError(
                f"method must be 'minimax', 'optimize' or 'search', not {value_text(self.method)}"
            )
        table = self._columns(X, reset=True)
        experts = list(table)
        outcome, weights = distinct_names([*experts, "y", "sample_weight"])[-2:]
        check_consistent_length(table[experts[0]], y, sample_weight)
        self.classes_ = np.array([0, 1])
        if y is not None:
            self.classes_, table[outcome] = _read_classes(y)
        if sample_weight is not None:
            table[weights] = np.asarray(sample_weight)
        is_auto = isinstance(self.bins, str) and self.bins == "auto"
        self.problem_ = Problem.from_table(
            table,
            experts,
            weights=None if sample_weight is None else weights,
            outcome=None if y is None else outcome,
            bins=None if y is None and is_auto else self.bins,
            tolerance=self.tolerance,
            use_bounds=self.use_bounds,
        )
        self.result_ = self._solve(self.problem_)
        return self

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """The probability of each of `classes_`, for each row."""
        check_is_fitted(self, "result_")
        table = self._columns(X, reset=False)
        if isinstance(self.result_, Minimax):
            forecasts = self.result_.predict(table, unseen="allow")
        else:
            mean, seed = not self.draw, self.random_state
            forecasts = self.result_.predict(table, mean=mean, seed=seed, unseen="allow")
        return np.column_stack([1 - forecasts, forecasts])[:, : len(self.classes_)]

    def predict(self, X: Any) -> NDArray[Any]:
        """The likelier class, for each row."""
        likelier = self.predict_proba(X).argmax(axis=1)
        classes: NDArray[Any] = self.classes_[likelier]
        return classes

    def _columns(self, X: Any, *, reset: bool) -> dict[str, Any]:
        # Our own readers name the column and the row of a missing value.
        array = validate_data(self, X, reset=reset, dtype=None, ensure_all_finite=False)
        names = list(map(str, getattr(self, "feature_names_in_", range(array.shape[1]))))
        # A frame's columns keep their own precision, which one array of them all would lose.
        if hasattr(X, "iloc"):
            return {name: X.iloc[:, place] for place, name in enumerate(names)}
        return dict(zip(names, array.T, strict=True))

    def _solve(self, problem: Problem) -> Result | Minimax:
        if self.method == "minimax":
            return minimax(problem, self.loss, shrinkage=self.shrinkage, time_limit=self.time_limit)
        target = self.target
        if isinstance(target, str) and target == "best" and target not in problem.names:
            target = min(problem.names, key=lambda name: problem.expected_loss(name, self.loss))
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
        return tags


def _read_classes(y: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The sorted classes, and whether each row has the second, which is the event."""
    y = column_or_1d(y, warn=True)
    if y.dtype.kind == "f" and not np.isfinite(y).all():
        raise InputError(f"y is missing or infinite in row {np.isfinite(y).argmin()}")
    kind = type_of_target(y, input_name="y", raise_unknown=True)
    if kind != "binary":
        raise InputError(f"Only binary classification is supported, but y is {kind}")
    classes = np.unique(y)
    if len(classes) == 1 and y.dtype.kind in "biuf" and classes[0] in (0, 1):
        classes = np.array([0, 1], dtype=y.dtype)  # a fold may hold one class only
    return classes, np.searchsorted(classes, y)
