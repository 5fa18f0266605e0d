"""Problems from fitted models."""

import json
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from samples import every_holder, people, site_trees
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_breast_cancer
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.tree import DecisionTreeClassifier

import expertagg as ea
from expertagg._cli import main


@pytest.fixture(scope="module")
def trees():
    return site_trees()


@pytest.fixture(scope="module")
def rows():
    return people(3000, seed=10)[0]


@pytest.fixture(scope="module")
def problem(trees, rows):
    return ea.Problem.from_models(trees, rows)


def said(model, rows):
    return model.predict_proba(rows[list(model.feature_names_in_)])[:, 1]


def small_tree(**options):
    return DecisionTreeClassifier(
        **{"max_leaf_nodes": 6, "min_samples_leaf": 20, "random_state": 0} | options
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_log_minimax_beats_every_tree_and_their_mean(seed):
    trees, (new, chances, _) = site_trees(seed), people(20_000, seed=99)
    fit = ea.minimax(ea.Problem.from_models(trees, people(5000, seed=98)[0]), "log")
    inputs = [said(tree, new) for tree in trees.values()]
    errors = [np.mean((x - chances) ** 2) for x in (fit.predict(new), np.mean(inputs, 0), *inputs)]
    assert np.argmin(errors) == 0


def test_an_aggregate_against_one_site_verifies(problem, tmp_path):
    for answer in (ea.optimize(problem, target="north"), ea.minimax(problem, "log")):
        ea.save(answer, tmp_path / "fit.json")
        loaded = ea.load(tmp_path / "fit.json")
        for own in (answer, loaded):
            assert any("`models`" in text for text in ea.verify(own.problem, own).unchecked)
    assert ea.optimize(problem, target="north").loss <= problem.expected_loss("north")


def test_trees_of_these_very_rows_are_not_moved():
    rows, _, events = people(1000)
    trees = [small_tree().fit(rows[own], events) for own in (["a", "b"], ["b", "c"])]
    problem = ea.Problem.from_models(trees, rows)
    assert (problem.adjustments, problem.tolerance) == ((), None)
    assert problem.base_rate == Fraction(int(events.sum()), 1000)


def test_the_smaller_sample_moves_further(rows):
    samples = {"small": people(300, seed=1), "large": people(30_000, seed=2)}
    trees = {name: small_tree().fit(own[["a"]], y) for name, (own, _, y) in samples.items()}
    moves = pd.DataFrame(ea.Problem.from_models(trees, rows).adjustments)
    size = (moves["adjusted"] - moves["given"]).abs().astype(float).groupby(moves["expert"]).mean()
    assert size["small"] > 4 * size["large"]


@pytest.mark.parametrize("gaps", [0, 0.2])
def test_rows_reach_the_trees_own_leaves(gaps):
    """Also one float to either side of each threshold, and where a value is missing."""
    rows, _, events = people(2000, gaps=gaps)
    rows.loc[events & (rows.index % 2 == 0) & (gaps > 0), "d"] = np.nan
    tree = small_tree(max_leaf_nodes=40).fit(rows, events)
    fit = ea.search(ea.Problem.from_models(tree, rows), target=0)
    cuts = tree.tree_.threshold[np.isfinite(tree.tree_.threshold)]
    narrow = cuts.astype(np.float32)
    halfway = [(narrow + np.nextafter(narrow, np.float32(x)).astype(float)) / 2 for x in (-9, 9)]
    points = np.concatenate([cuts, *halfway])
    points = np.r_[points, np.nextafter(points, 9), np.nextafter(points, -9), [np.nan] * 30]
    new = pd.DataFrame(np.random.default_rng(0).choice(points, (50_000, 4)), columns=rows.columns)
    assert fit.predict(new) == pytest.approx(said(tree, new), abs=1e-12)


def test_leaves_never_seen_together_or_at_all_get_sound_forecasts(trees, problem):
    new, chances, _ = people(20_000, seed=5)
    few = ea.Problem.from_models(trees, people(40, seed=6)[0])
    assert min(report.mass for report in few.reports) == 0
    prediction = ea.minimax(few, "log").predict(new, details=True)
    assert (prediction.unseen.mean() > 0.2, prediction.fallback_count) == (True, 0)
    own, mean = prediction.forecasts, np.mean([said(x, new) for x in trees.values()], axis=0)
    assert np.mean((own - chances) ** 2) < 1.2 * np.mean((mean - chances) ** 2)
    result = ea.optimize(few, target="north")
    ea.verify(few, result)
    drawn = result.predict(new, unseen="allow")
    assert ((drawn >= 0) & (drawn <= 1)).all()


def test_a_saved_fit_predicts_without_scikit_learn(problem, rows, tmp_path):
    fit = ea.minimax(problem, "log")
    ea.save(fit, tmp_path / "fit.json")
    (tmp_path / "fit.pickle").write_bytes(pickle.dumps(fit))
    program = (
        "import json, pickle, sys; sys.modules['sklearn'] = None; import expertagg as ea\n"
        "fits = ea.load('fit.json'), pickle.load(open('fit.pickle', 'rb'))\n"
        f"print(json.dumps([fit.predict({rows[:5].to_dict('list')}).tolist() for fit in fits]))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
    assert json.loads(printed) == [fit.predict(rows[:5]).tolist()] * 2


def test_the_command_line_predicts_and_verifies(problem, rows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fit = ea.minimax(problem)
    ea.save(fit, "fit.json")
    rows[:20].to_csv("new.csv", index=False)
    assert main(["predict", "fit.json", "new.csv", "-o", "out.csv"]) == 0
    assert pd.read_csv("out.csv")["forecast"].tolist() == pytest.approx(fit.predict(rows[:20]))
    assert main(["verify", "fit.json"]) == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda models: models["trees"].pop(),
        lambda models: models["trees"][0].pop(),
        lambda models: models["trees"][0][0].__setitem__(0, 99),
        lambda models: models["trees"][0][0].__setitem__(1, "1"),
        lambda models: models["trees"][0][1].__setitem__(3, 0),
        lambda models: models.update(sample_size=0),
        lambda models: models.update(scored=["other"]),
        lambda models: models.pop("notes"),
    ],
)
def test_a_damaged_file_is_refused(problem, tmp_path, damage):
    path = tmp_path / "problem.json"
    ea.save(problem, path)
    document = json.loads(path.read_text())
    damage(document["problem"]["models"])
    path.write_text(json.dumps(document))
    with pytest.raises(ea.InputError, match="the models does not fit"):
        ea.load(path)


@every_holder
def test_every_kind_of_table_gives_the_same_fit(hold, trees, rows, problem):
    held = hold(rows.to_dict("list"))
    forecasts = ea.minimax(ea.Problem.from_models(trees, held)).predict(held)
    assert forecasts.tolist() == ea.minimax(problem).predict(rows).tolist()


def test_weights_count_as_repeats(trees, rows):
    times = np.arange(len(rows)) % 3
    weighted = ea.Problem.from_models(trees, rows.assign(n=times), weights="n")
    repeated = ea.Problem.from_models(trees, rows.loc[np.repeat(rows.index, times)])
    expected = ea.minimax(repeated, "log").predict(rows)
    assert ea.minimax(weighted, "log").predict(rows) == pytest.approx(expected, abs=1e-6)


def test_features_without_names_are_taken_in_order():
    rows, _, events = people(1000)
    tree = small_tree().fit(rows.to_numpy(), events)
    for given in (rows, rows.to_numpy()):
        fit = ea.search(ea.Problem.from_models([tree], given), target=0)
        assert fit.predict(rows.to_numpy()) == pytest.approx(
            tree.predict_proba(rows.to_numpy())[:, 1]
        )
    with pytest.raises(ea.InputError, match="4 features without names"):
        ea.Problem.from_models([tree], rows.assign(e=1))


def test_a_tree_without_a_split_is_a_constant(rows):
    stump = DecisionTreeClassifier().fit(pd.DataFrame({"a": [1, 1, 1, 1]}), [0, 0, 0, 1])
    assert ea.search(ea.Problem.from_models([stump], rows)).predict(rows[:2]).tolist() == [0.25] * 2


def test_a_forest_counts_as_its_trees(trees, rows):
    own, _, events = people(2000, seed=3)
    forest = RandomForestClassifier(3, max_leaf_nodes=6, random_state=0).fit(own, events)
    problem = ea.Problem.from_models({"north": trees["north"], "wood": forest}, rows)
    assert problem.names == ("north", "wood 0", "wood 1", "wood 2")
    assert "needs" not in repr(problem)


def test_a_forest_of_too_many_leaves_is_taken_by_its_scores(rows):
    own, _, events = people(2000, seed=3)
    forest = RandomForestClassifier(10, random_state=0).fit(own, events)
    with pytest.warns(UserWarning, match="The forest 'wood' has .* taken by its scores"):
        assert ea.Problem.from_models({"wood": forest}, rows).names == ("wood",)


def boosters(name, own, events):
    library = pytest.importorskip(name)
    kind = library.LGBMClassifier if name == "lightgbm" else library.XGBClassifier
    options = {"verbose": -1} if name == "lightgbm" else {"enable_categorical": True}
    model = kind(n_estimators=30, max_depth=3, learning_rate=0.1, n_jobs=1, **options).fit(
        own, events
    )
    return model, model.booster_ if name == "lightgbm" else model.get_booster()


@pytest.mark.parametrize("name", ["lightgbm", "xgboost"])
def test_boosted_models_are_taken_by_their_scores(name, rows):
    def with_kind(table):
        return table.assign(d=pd.Categorical(np.where(table["d"] > 0, "high", "low")))

    own, _, events = people(3000, seed=4)
    model, booster = boosters(name, with_kind(own)[["d", "c", "b"]], events)
    new = with_kind(rows)
    fits = [ea.minimax(ea.Problem.from_models({"boost": x}, new), "log") for x in (model, booster)]
    assert fits[0].predict(new) == pytest.approx(fits[1].predict(new))
    assert np.abs(fits[0].predict(new) - said(model, new)).mean() < 0.01


@pytest.mark.parametrize(
    "model", [LogisticRegression(), GradientBoostingClassifier(n_estimators=30)]
)
def test_the_fit_needs_any_other_classifier(model, trees, rows, tmp_path):
    own, _, events = people(3000, seed=4)
    model.fit(own[["c", "d"]], events)
    fit = ea.minimax(ea.Problem.from_models({"north": trees["north"], "other": model}, rows), "log")
    assert "The fit needs 'other' to predict" in repr(fit)
    expected = fit.predict(rows).tolist()
    assert pickle.loads(pickle.dumps(fit)).predict(rows).tolist() == expected
    ea.save(fit, tmp_path / "fit.json")
    loaded = ea.load(tmp_path / "fit.json")
    with pytest.raises(ea.InputError, match="does not hold the model 'other'"):
        loaded.predict(rows)
    assert loaded.predict(rows.assign(other=said(model, rows))).tolist() == expected


def test_a_pipeline_gets_its_labels():
    rows, _, events = people(1000)
    rows = pd.DataFrame({"kind": np.where(rows["a"] > 0, "high", "low")})
    encoder = make_column_transformer((OneHotEncoder(), ["kind"]))
    model = make_pipeline(encoder, LogisticRegression()).fit(rows, events)
    fit = ea.search(ea.Problem.from_models([model], rows), target=0)
    assert fit.predict(rows) == pytest.approx(said(model, rows), abs=1e-8)


def test_an_aggregate_feeds_a_later_one(trees, rows):
    first = ea.Problem.from_models({x: trees[x] for x in ("north", "south")}, rows)
    new, chances, _ = people(5000, seed=7)
    for earlier in (ea.minimax(first, "log"), ea.optimize(first, target="north")):
        later = ea.Problem.from_models({"earlier": earlier, "west": trees["west"]}, rows)
        pair = ea.minimax(later, "log").predict(new), earlier.predict(new, unseen="allow")
        assert np.mean((pair[0] - chances) ** 2) < np.mean((pair[1] - chances) ** 2)


@pytest.mark.parametrize("weights", ["balanced", {True: 3}])
def test_class_weights_are_named(rows, weights):
    own, _, events = people(2000)
    with pytest.warns(UserWarning, match="class weights: 'heavy'"):
        ea.Problem.from_models({"heavy": small_tree(class_weight=weights).fit(own, events)}, rows)


def test_sample_weights_get_a_note(rows, problem):
    own, _, events = people(2000)
    tree = small_tree().fit(own, events, sample_weight=1 + events)
    assert "sample weights: 'heavy'" in repr(ea.Problem.from_models({"heavy": tree}, rows))
    assert "sample weights" not in repr(problem)


def test_a_site_of_the_opposite_event_is_named(trees, rows):
    own, _, events = people(2000)
    with pytest.warns(UserWarning, match="'odd' moved further than sampling error"):
        ea.Problem.from_models(trees | {"odd": small_tree().fit(own, ~events)}, rows)


def test_classes_that_differ_are_named(trees, rows):
    own, _, events = people(2000)
    worded = small_tree().fit(own, np.where(events, "yes", "no"))
    assert "The event is 'yes'" in repr(ea.Problem.from_models([worded], rows))
    with pytest.warns(UserWarning, match="True for 'north'.*'yes' for 'worded'"):
        ea.Problem.from_models(trees | {"worded": worded}, rows)


def test_bad_input_is_named(trees, rows):
    three = small_tree().fit(rows, np.arange(len(rows)) % 3)
    for models, table, message in (
        ({"x": small_tree()}, rows, "'x' is not fitted"),
        ({"x": "tree"}, rows, "'x' must be a fitted classifier"),
        ({"x": three}, rows, "two classes"),
        ({}, rows, "must not be empty"),
        (trees, rows.drop(columns="a"), "'north' needs a feature, but 'a' is not a column"),
        (trees, rows[:0], "no rows"),
        (trees, rows.assign(a="tall"), "column 'a' in row 0 .* encode this column"),
        (trees, rows.assign(a=np.inf), "column 'a' in row 0 is infinite"),
    ):
        with pytest.raises(ea.InputError, match=message):
            ea.Problem.from_models(models, table)


def test_it_is_shown_and_scored(problem):
    new, _, events = people(2000, seed=8)
    fit = ea.minimax(problem, "log")
    assert "<=" in fit.to_frame(backend="dict")["north"][0]
    assert "a feature" in str(problem.reading())
    scores = ea.compare_forecasts(problem, new, outcome=events, aggregates={"fit": fit})
    assert scores["fit"].brier == pytest.approx(np.mean((fit.predict(new) - events) ** 2))


def test_a_saved_fit_takes_no_feature_for_a_models_scores(tmp_path):
    rows, _, events = people(600)
    rows = rows[["a", "b"]].rank(pct=True)
    model = LogisticRegression().fit(rows, events)
    fit = ea.minimax(ea.Problem.from_models({"A": model}, rows), "log")
    ea.save(fit, tmp_path / "fit.json")
    loaded = ea.load(tmp_path / "fit.json")
    with pytest.raises(ea.InputError, match="probability of the event in a column 'A'"):
        loaded.predict(rows)
    assert loaded.predict(rows.assign(A=said(model, rows))).tolist() == fit.predict(rows).tolist()


def test_columns_with_like_names_never_stand_for_one_another():
    rows, _, events = people(600)
    rows = rows[["a", "b"]].rank(pct=True).set_axis(["Age", "age"], axis=1)
    tree = small_tree().fit(rows, events)
    with pytest.raises(ea.InputError, match="needs a column 'Age'"):
        ea.Problem.from_models([tree], rows[["age"]])
    by_table = ea.Problem.from_table(rows.assign(y=events), outcome="y", bins=3)
    for problem in (ea.Problem.from_models([tree], rows), by_table):
        for name in ("age", "Age", "AGE"):
            with pytest.raises(ea.InputError, match="needs a column"):
                ea.minimax(problem).predict({name: [0.5]})
    pool = ea.pool(rows)
    alone = pool.predict({"age": [0.9]}, details=True)
    assert alone.causes == ("no column of forecasts in 'Age'",)
    assert alone.forecasts == pool.predict({"age": [0.9], "Age": [None]}, unseen="allow")


@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        ([0, 1, 2], "has 0, 1 and 2; fit it again on whether the event came, such as y == 2"),
        (["well"] * 3, "has only 'well'; fit it again on rows with and without the event"),
        ([[0, 1], [1, 0], [1, 1]], "predicts 2 outcomes; fit it again on one"),
    ],
)
def test_a_model_without_two_classes_is_told_its_classes(outcomes, message):
    rows = np.eye(3)
    with pytest.raises(ea.InputError, match=message):
        ea.Problem.from_models([small_tree().fit(rows, outcomes)], rows)


def test_a_scored_model_named_as_an_unused_column_gets_a_warning():
    rows, _, events = people(600)
    with pytest.warns(UserWarning, match="'c' is named as a column of the rows is"):
        ea.Problem.from_models({"c": LogisticRegression().fit(rows[["a"]], events)}, rows)


def test_strong_trees_from_small_sites_keep_their_confidence():
    features, events = load_breast_cancer(return_X_y=True)
    *sites, known, new = np.array_split(np.random.default_rng(0).permutation(len(events)), 5)
    trees = [small_tree(min_samples_leaf=1).fit(features[own], events[own]) for own in sites]
    fit = ea.minimax(ea.Problem.from_models(trees, features[known]), "log")
    forecasts = fit.predict(features[new])
    votes = np.sum([tree.predict(features[new]) for tree in trees], axis=0)
    assert np.median(forecasts[votes == 0]) < 0.1
    assert np.median(forecasts[votes == 3]) > 0.93
