"""What a fitted model is: trees that can be copied, or else something that scores rows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._base.errors import MAX_EXPERTS, InputError, check_limit
from .._base.text import counted, distinct_names, listed, value_text
from .._base.types import Floats, unwrap
from .._model.answers import MinimaxFields, ResultFields
from .._pickling import pickled
from .._read.sequences import Column, to_sequence
from .._read.table import MemoryTable, Table
from .._read.values import read_values

_FORESTS = {"RandomForestClassifier", "ExtraTreesClassifier"}
_NAMELESS = re.compile(r"Column_\d+")  # what LightGBM calls the columns of an array


@pickled
@dataclass(frozen=True)
class Model:
    fitted: Any
    columns: list[str]  # the table's name for each of its features, in the model's order
    names: list[str] | None  # the model's own names for them
    categories: dict[str, Any]  # the pandas type of each categorical column

    @property
    def trees(self) -> list[Any]:
        """Each scikit-learn `tree_`. Other ensembles have leaves that are no event rates."""
        kinds = {kind.__name__ for kind in type(self.fitted).__mro__}
        if "DecisionTreeClassifier" in kinds:
            return [self.fitted.tree_]
        return [tree.tree_ for tree in self.fitted.estimators_] if kinds & _FORESTS else []

    @property
    def has_class_weights(self) -> bool:
        steps = getattr(self.fitted, "steps", None)  # of a pipeline
        last = steps[-1][1] if steps else getattr(self.fitted, "best_estimator_", self.fitted)
        options = last.get_params() if hasattr(last, "get_params") else getattr(last, "params", {})
        weights = options.get("class_weight")
        if isinstance(weights, Mapping):
            weights = len({weights.get(label, 1) for label in last.classes_}) > 1
        is_scaled = options.get("scale_pos_weight") not in (None, 1)
        return bool(weights or is_scaled or options.get("is_unbalance"))

    @property
    def has_sample_weights(self) -> bool:
        """Only a lone tree shows them, since a forest weights its rows to resample them."""
        tree = getattr(self.fitted, "tree_", None)
        if tree is None or self.has_class_weights:
            return False
        return bool((tree.weighted_n_node_samples != tree.n_node_samples).any())

    def scores(self, name: str, columns: Mapping[str, Column]) -> Floats:
        """Its probability of the event on each row."""
        fitted, own = self.fitted, {column: columns[column] for column in self.columns}
        if isinstance(fitted, ResultFields | MinimaxFields):
            options = {"mean": True} if isinstance(fitted, ResultFields) else {}
            return np.asarray(self.fitted.predict(MemoryTable(own), unseen="allow", **options))
        try:
            scores = np.asarray(_scorer(fitted)(self._features(own)), dtype=np.float64)
        except (ValueError, TypeError) as error:
            raise InputError(f"model {name!r} could not score the rows: {error}") from error
        scores = scores[:, 1] if scores.shape[1:] == (2,) else scores
        if scores.ndim != 1 or not ((scores >= 0) & (scores <= 1)).all():
            raise InputError(f"model {name!r} does not give the probability of one of two classes")
        return scores

    def _features(self, columns: dict[str, Column]) -> Any:
        values = [_plain_values(column) for column in columns.values()]
        if self.names is None or find_spec("pandas") is None:
            return np.column_stack(values)
        import pandas as pd

        frame = pd.DataFrame(dict(zip(columns, values, strict=True)))
        return frame.astype(self.categories).set_axis(self.names, axis=1)


def _plain_values(column: Column) -> Any:
    if isinstance(column.items, list) and any(isinstance(item, str) for item in column.items):
        items = [np.nan if item is None else item for item in column.items]
        return np.array(items, dtype=object)[column.codes]
    return read_values(column, "score").numbers()


def _scorer(fitted: Any) -> Any:
    """The boosters of LightGBM and XGBoost have names of their own for `predict_proba`."""
    library = type(fitted).__module__.partition(".")[0]
    method = {"lightgbm": "predict", "xgboost": "inplace_predict"}.get(library, "predict_proba")
    return getattr(fitted, method if type(fitted).__name__ == "Booster" else "predict_proba", None)


def read_models(models: Any, rows: Any, table: Table, spare: list[str]) -> dict[str, Model]:
    """A model that has no names for its features takes the `spare` columns, in order."""
    is_named = isinstance(models, Mapping)
    listing = list(models.values()) if is_named else [models] if _scorer(models) else models
    given = to_sequence(listing, "models", MAX_EXPERTS, "entries")
    names = distinct_names(
        [str(x) for x in models] if is_named else [f"model {k}" for k in range(len(given))]
    )
    check_limit(len(names), MAX_EXPERTS, "models", "entries")
    types = {str(name): kind for name, kind in rows.dtypes.items()} if hasattr(rows, "iloc") else {}
    read = {}
    for name, fitted in zip(names, given, strict=True):
        columns, own_names = _features_of(name, fitted, table, spare)
        categories = {x: types[x] for x in columns if str(types.get(x)) == "category"}
        read[name] = Model(fitted, columns, own_names, categories)
    return read


def _check_classes(name: str, classes: Any) -> None:
    if np.ndim(classes[0]):
        raise InputError(
            f"model {name!r} predicts {counted(len(classes), 'outcome')}; fit it again on one "
            "outcome of two classes"
        )
    shown = listed(list(map(value_text, np.asarray(classes).tolist())))
    if len(classes) == 1:
        raise InputError(
            f"model {name!r} must have two classes, but has only {shown}; fit it again on rows "
            "with and without the event, or leave it out"
        )
    if len(classes) > 2:
        raise InputError(
            f"model {name!r} must have two classes, but has {shown}; fit it again on whether the "
            f"event came, such as y == {value_text(np.asarray(classes).tolist()[-1])}"
        )


def _features_of(
    name: str, fitted: Any, table: Table, spare: list[str]
) -> tuple[list[str], list[str] | None]:
    if isinstance(fitted, ResultFields | MinimaxFields):
        return list(unwrap(fitted.problem).source.needed_columns(table, ()).values()), None
    if _scorer(fitted) is None:
        raise InputError(
            f"model {name!r} must be a fitted classifier with predict_proba, "
            f"not {value_text(fitted)}"
        )
    if hasattr(fitted, "fit") and not hasattr(fitted, "classes_"):
        raise InputError(f"model {name!r} is not fitted")
    _check_classes(name, getattr(fitted, "classes_", (0, 1)))
    names = getattr(fitted, "feature_names_in_", getattr(fitted, "feature_names", None))
    names = fitted.feature_name() if callable(getattr(fitted, "feature_name", None)) else names
    if names is not None and not all(_NAMELESS.fullmatch(str(x)) for x in names):
        names = list(map(str, names))
        found = [table.find(x, f"model {name!r} needs a feature, but") for x in names]
        for own, column in zip(names, found, strict=True):
            if own != column and found.count(column) > 1:
                raise InputError(
                    f"model {name!r} needs a column {own!r}, since {column!r} stands for another "
                    "of its features"
                )
        return found, names
    count = getattr(fitted, "n_features_in_", len(spare if names is None else names))
    if count != len(spare):
        raise InputError(
            f"model {name!r} has {counted(count, 'feature')} without names, but the rows have "
            f"{listed(list(map(repr, spare)), 20)}; fit it on a dataframe, or set its "
            "feature_names_in_"
        )
    return spare, None
