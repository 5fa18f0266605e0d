"""The scikit-learn estimator."""

import pickle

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


@parametrize_with_checks([ExpertAggregator(), ExpertAggregator(method="minimax")])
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
        ExpertAggregator(method="minimax").fit(X, y, times),
        ExpertAggregator(method="minimax").fit(X.loc[rows], y[rows]),
    )
    assert (weighted.predict_proba(X) == repeated.predict_proba(X)).all()
    weighted, repeated = (
        ExpertAggregator().fit(X, y, times),
        ExpertAggregator().fit(X.loc[rows], y[rows]),
    )
    assert weighted.predict_proba(X) == pytest.approx(repeated.predict_proba(X), abs=1e-12)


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
        ExpertAggregator(method="minimax").fit(X.assign(blunt=X["blunt"].mask(X.index == 7)))


def test_the_defaults_pool_numbers_and_keep_the_problem_at_hand(data):
    X, y = data
    own = X.to_numpy(copy=True)
    model, binned = ExpertAggregator().fit(own, y), ExpertAggregator(method="minimax").fit(own, y)
    forecasts = model.predict_proba(own)[:, 1]
    assert forecasts.tolist() == ea.pool(X.assign(y=y), outcome="y").predict(X).tolist()
    own[:] = 0
    for fitted in (pickle.loads(pickle.dumps(model)), model):
        assert fitted.problem_.prior == binned.problem_.prior
        assert fitted.result_.forecasts.tolist() == binned.result_.forecasts.tolist()
        assert fitted.predict_proba(X.to_numpy())[:, 1].tolist() == forecasts.tolist()
    assert model.fit(X[["sharp"]], y).problem_.names == ("sharp",)


@pytest.mark.parametrize("given", [{"bins": 4}, {"loss": "log"}, {"shrinkage": 0}, {"bins": [0.0]}])
def test_an_argument_that_is_given_keeps_its_meaning(data, given):
    model, named = ExpertAggregator(**given), ExpertAggregator(method="minimax", **given)
    assert model.fit(*data).pool_ is None
    assert (model.predict_proba(data[0]) == named.fit(*data).predict_proba(data[0])).all()


def test_without_outcomes_only_experts_that_disagree_are_pooled(data):
    assert ExpertAggregator().fit(pd.DataFrame(THREE)).pool_ is None
    X = 1 / (1 + np.exp(-data[0] * [1.7, 0.8]))
    model = ExpertAggregator().fit(X)
    assert (model.problem_, model.result_) == (None, model.pool_)
    assert model.predict_proba(X)[:, 1].tolist() == ea.pool(X).predict(X).tolist()


def test_numbered_categories_keep_their_cells_and_never_get_0():
    leaf = np.arange(600) % 6
    rates = np.array([0.7, 0, 0.9, 0.1, 0.8, 0])
    y = np.random.default_rng(0).random(600) < rates[leaf]
    forecasts = ExpertAggregator().fit(leaf[:, None], y).predict_proba(leaf[:6, None])[:, 1]
    assert forecasts == pytest.approx(rates, abs=0.1)
    assert forecasts.min() > 0


@pytest.mark.parametrize("method", ["auto", "minimax", "optimize"])
def test_a_rare_tail_keeps_its_skill(method):
    rng = np.random.default_rng(3)
    u, v = rng.normal(size=(2, 130_000))
    chance = 1 / (1 + np.exp(7.5 - 2.2 * u - 0.5 * v))
    X = 1 / (1 + np.exp(np.column_stack([7.4 - 2.2 * u, 5.3 - 0.5 * v])))
    model = ExpertAggregator(method=method, loss="log" if method == "minimax" else "brier")
    model.fit(X[:50_000], rng.random(50_000) < chance[:50_000])
    forecasts, chance = model.predict_proba(X[50_000:])[:, 1], chance[50_000:]
    skill, given = (chance.var() - np.mean((x - chance) ** 2) for x in (forecasts, X[50_000:, 0]))
    assert skill > 0.8 * given
    assert forecasts.min() > 0
