"""The scikit-learn estimator."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from samples import THREE, THREE_ANSWER, cases
from sklearn.base import clone
from sklearn.datasets import make_classification
from sklearn.ensemble import StackingClassifier
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

import expertagg as ea
from expertagg.estimator import ExpertAggregator

METHODS = ["minimax", "optimize", "search"]


@pytest.fixture(scope="module")
def data():
    frame = pd.DataFrame(cases(900))
    return frame[["sharp", "blunt"]], frame["ill"]


@parametrize_with_checks([ExpertAggregator()])
def test_scikit_learn_s_own_checks(estimator, check):
    if sklearn.__version__.startswith("1.6.") and "weight_equivalence" in repr(check):
        pytest.skip("this release gives a binary classifier two different targets to compare")
    check(estimator)


@pytest.mark.parametrize("method", METHODS)
def test_it_cross_validates_in_a_pipeline(data, method):
    pipeline = make_pipeline(SimpleImputer(), ExpertAggregator(method=method, bins=5))
    scores = cross_val_score(clone(pipeline), *data, cv=3, scoring="neg_brier_score")
    assert (-scores < 0.19).all()  # the base rate scores 0.25


def test_it_stacks_trees_whose_leaves_move_when_they_are_refitted():
    X, y = make_classification(1500, 8, n_informative=5, random_state=0, flip_y=0.1)
    trees = [
        (str(size), DecisionTreeClassifier(max_leaf_nodes=size, random_state=0)) for size in (3, 4)
    ]
    stack = StackingClassifier(trees, ExpertAggregator()).fit(X[:1000], y[:1000])
    models = [stack, *stack.estimators_]
    own, *others = (np.mean((m.predict_proba(X[1000:])[:, 1] - y[1000:]) ** 2) for m in models)
    assert own < min(others) + 0.01


def test_a_grid_search_rejects_a_single_bin(data):
    search = GridSearchCV(ExpertAggregator(), {"bins": [1, 6]}, scoring="neg_log_loss", cv=2)
    assert search.fit(*data).best_params_ == {"bins": 6}


@pytest.mark.parametrize("method", METHODS)
def test_calibrated_forecasts_need_no_outcomes(method):
    frame = pd.DataFrame(THREE)
    model = ExpertAggregator(method=method, shrinkage=0).fit(frame)
    assert model.predict_proba(frame)[:, 1] == pytest.approx(THREE_ANSWER)
    assert model.problem_.names == ("clinic", "insurer")


def test_the_second_class_is_the_event(data):
    X, y = data
    model = ExpertAggregator().fit(X, y.map({0: "well", 1: "ill"}))
    assert model.classes_.tolist() == ["ill", "well"]
    assert model.predict_proba(X)[:, 0] == pytest.approx(
        ExpertAggregator().fit(X, y).predict_proba(X)[:, 1]
    )
    assert (model.predict(X)[X["sharp"] > 2] == "ill").all()


def test_weights_equal_repeated_rows_in_any_order(data):
    X, y = data
    times = np.random.default_rng(0).integers(4, size=len(y))
    rows = np.random.default_rng(1).permutation(np.repeat(X.index, times))
    weighted, repeated = (
        ExpertAggregator().fit(X, y, times),
        ExpertAggregator().fit(X.loc[rows], y[rows]),
    )
    assert (weighted.predict_proba(X) == repeated.predict_proba(X)).all()


def test_a_fold_with_one_class_keeps_both_columns(data):
    X, y = data
    assert ExpertAggregator(method="search").fit(X, y * 0).predict_proba(X[:1]).tolist() == [[1, 0]]


def test_draws_are_the_aggregate_s_own_forecasts(data):
    X, y = data
    model = ExpertAggregator(method="search", target="all", bins=4, draw=True).fit(X, y)
    assert np.isin(model.predict_proba(X)[:, 1], model.result_.expert.float_predictions).all()


def test_a_gap_is_named_where_no_outcome_can_calibrate_it(data):
    X = data[0].rank(pct=True)
    with pytest.raises(ea.InputError, match="column 'blunt' in row 7 is missing"):
        ExpertAggregator().fit(X.assign(blunt=X["blunt"].mask(X.index == 7)))
