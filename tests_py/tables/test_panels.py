"""Panels of forecasters as they come: long, sparse, unresolved, and with experts at fault."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from samples import THREE, every_holder
from scipy.special import expit, logit

import expertagg as ea
from expertagg.estimator import ExpertAggregator


def views(rows=2000, seed=0, experts=4, sharpness=0.76):
    """Forecasts of one risk, calibrated at the usual sharpness, with the chances and outcomes."""
    rng = np.random.default_rng(seed)
    risk = 1.5 * rng.normal(size=rows)
    said = expit(sharpness * (risk[:, None] + 0.7 * rng.normal(size=(rows, experts))))
    return pd.DataFrame(said).add_prefix("f"), expit(risk), rng.random(rows) < expit(risk)


def panel(questions, days, seed, skipped=0.0):
    """Each question has its own forecasters, and a row for each day."""
    table, chances, events = views(questions, seed, experts=25)
    rng = np.random.default_rng(seed + 1)
    table = table.mask(rng.random(table.shape) < 0.5).loc[np.repeat(table.index, days)]
    table = table.mask(rng.random(table.shape) < skipped).reset_index(drop=True)
    return table, np.repeat(chances, days), np.repeat(events, days)


def over_the_mean(fit, table, chances):
    pair = fit.predict(table, unseen="allow"), table.mean(axis=1)
    own, mean = (np.mean((x - chances) ** 2 + chances * (1 - chances)) for x in pair)
    return own / mean


def long_form(table, events):
    wide = table.assign(question=table.index, resolved=events)
    long = wide.melt(["question", "resolved"], var_name="who", value_name="p").dropna(subset="p")
    return long.sample(frac=1, random_state=0).reset_index(drop=True)


LONG = {"case": "question", "expert": "who"}


@every_holder
def test_a_long_table_pools_as_its_pivot_does(hold):
    table, _, events = views(400)
    table = table.mask(np.random.default_rng(0).random(table.shape) < [0.3, 0.3, 0.3, 0])
    long, wide = long_form(table, events), ea.pool(table, outcome=events)
    held = hold(long.to_dict("list"))
    fit = ea.pool(held, outcome="resolved", **LONG)
    assert fit.weights == pytest.approx(wide.weights)
    assert fit.predict(table) == pytest.approx(wide.predict(table))
    assert fit.predict(held) == pytest.approx(wide.predict(table)[long["question"]])


def test_a_long_pool_is_saved_compared_and_meets_new_experts(tmp_path):
    table, _, events = views(400)
    long = long_form(table, events)
    ea.save(
        ea.pool(long[["question", "who", "p"]], outcome=long["resolved"], **LONG),
        tmp_path / "pool.json",
    )
    fit = ea.load(tmp_path / "pool.json")
    brier = np.mean((fit.predict(table) - events) ** 2)
    assert ea.compare_forecasts(fit, long, outcome="resolved")["pool"].brier == pytest.approx(brier)
    new = {"question": ["x", "x", "y"], "who": ["f0", "newcomer", "f1"], "p": [0.9, 0.1, 0.2]}
    prediction = fit.predict(new, details=True)
    assert prediction.forecasts[0] == prediction.forecasts[1] > 0.8
    assert "a forecast from the unknown expert 'newcomer'" in prediction.causes
    assert "a missing forecast from the expert 'f0'" in prediction.causes


def test_repeated_forecasts_are_averaged_with_a_warning():
    long = {"question": [1, 1, 2, 2], "who": ["a"] * 4, "p": [0.2, 0.4, 0.8, None]}
    with pytest.warns(UserWarning, match="averaged, in 2 rows: column 'p' in row 0"):
        fit = ea.pool(long, **LONG)
    assert fit.predict(long) == pytest.approx(fit.predict({"a": [0.3, 0.3, 0.8, 0.8]}))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"case": None}, "needs case="),
        ({"day": [1, 2, 3]}, {}, "one column of forecasts, not 'p' and 'day'"),
        ({"who": ["a", None, "a"]}, {}, "column 'who' in row 1 is missing"),
        ({"question": [1, None, 2]}, {}, "column 'question' in row 1 is missing"),
        ({"p": [0.2, 0.3, 7]}, {}, "column 'p' in row 2 is 7"),
        ({"y": [0, 1, 1]}, {"outcome": "y"}, "'y' in row 1 is 1, but column 'y' in row 0 is 0"),
        ({}, {"outcome": [0, 1]}, "outcome= has 2 values, but the table has 3 rows"),
        ({}, {"forecasts": "who"}, "must name different columns"),
    ],
)
def test_a_bad_long_table_is_named(change, options, message):
    long = {"question": [1, 1, 2], "who": ["a", "b", "a"], "p": [0.2, 0.3, 0.4]} | change
    with pytest.raises(ea.InputError, match=message):
        ea.pool(long, **LONG | options)


@pytest.mark.parametrize("convert", [list, np.array, pd.Series])
def test_outcomes_may_be_an_array(convert):
    table, _, events = views(300)
    expected = ea.pool(table.assign(y=events), outcome="y").predict(table).tolist()
    for given in (table, table.to_numpy()):
        assert ea.pool(given, outcome=convert(events)).predict(given).tolist() == expected


@pytest.mark.parametrize("mark", [None, "", "N/A", "VOID", "Annulled", "open"])
@pytest.mark.parametrize(("words", "event"), [(["no", "yes"], "yes"), ([0, 1], None)])
def test_rows_without_an_outcome_are_left_out_and_counted(mark, words, event):
    table, _, events = views(600)
    outcomes = [mark] * 200 + [words[int(x)] for x in events[200:]]
    fit, expected = (
        ea.pool(table, outcome=outcomes, event=event),
        ea.pool(table[200:], outcome=events[200:]),
    )
    assert fit.predict(table) == pytest.approx(expected.predict(table))
    assert "want of an outcome: 200 rows" in repr(fit)
    scores = ea.compare_forecasts(fit, table, outcome=outcomes)
    assert scores.basis.endswith("400 rows; 200 more had none.")
    assert scores["f0"].brier == pytest.approx(np.mean((table["f0"] - events)[200:] ** 2))


@every_holder
def test_a_problem_leaves_void_rows_out_too(hold):
    table = hold({"grade": ["a"] * 5, "y": ["YES", "NO", "VOID", "VOID", "VOID"]})
    problem = ea.Problem.from_table(table, outcome="y", event="YES")
    assert (problem.base_rate, "3 rows (3 'VOID')" in repr(problem)) == (0.5, True)


def test_a_word_is_an_outcome_where_nothing_else_is():
    table = {"a": [0.2, 0.3, 0.7, 0.8]}
    assert "on 4 rows" in repr(
        ea.pool(table, outcome=["open", "open", "shut", "shut"], event="shut")
    )
    with pytest.warns(UserWarning, match="'MKT' and 'no' all count as no event"):
        ea.pool(table, outcome=["no", "MKT", "yes", "yes"], event="yes")


@pytest.mark.parametrize("skipped", [0, 0.2])
@pytest.mark.parametrize("seed", range(3))
def test_gaps_do_not_stand_in_for_the_question(seed, skipped):
    table, _, events = panel(150, 15, seed, skipped)
    fit = ea.pool(table, outcome=events)
    assert "rows count as one case" in repr(fit)
    assert over_the_mean(fit, *panel(3000, 1, 99, skipped)[:2]) < 1.03


def test_rows_of_a_named_case_count_once():
    table, _, events = views(100)
    rows = np.repeat(table.index, 30)
    fit = ea.pool(table.loc[rows].assign(question=rows), outcome=events[rows], case="question")
    assert fit.predict(table) == pytest.approx(ea.pool(table, outcome=events).predict(table))


def test_gaps_that_tell_of_the_outcome_still_count():
    table, _, events = views(4000)
    is_gap = np.random.default_rng(1).random(table.shape) < np.where(events, 0.4, 0.1)[:, None]
    fit = ea.pool(table.mask(is_gap), outcome=events)
    assert "count as one case" not in repr(fit)
    assert fit.predict({"f0": [0.5], "f1": [None], "f2": [None], "f3": [None]})[0] > 0.9


@pytest.mark.parametrize("has_outcomes", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_a_forecaster_with_few_rows_is_shrunk_to_the_others(seed, has_outcomes):
    table, _, events = views(1000, seed)
    thin = table.assign(f3=table["f3"].where(table.index < 4))
    fit = ea.pool(thin, outcome=events if has_outcomes else None)
    assert 0.05 < fit.weights["f3"] < 0.5
    assert over_the_mean(fit, *views(4000, 99)[:2]) < 1.015


def test_an_absent_column_is_a_gap():
    table, _, events = views(500)
    fit = ea.pool(table, outcome=events)
    with pytest.warns(ea.UnseenRowsWarning, match="no column of forecasts in 'f1'"):
        forecasts = fit.predict(table.drop(columns="f1"))
    assert forecasts.tolist() == fit.predict(table.assign(f1=None), unseen="allow").tolist()
    with pytest.raises(ea.InputError, match="'f0' is not a column"):
        fit.predict({"other": [0.5]})


FAULTS = {
    "opposite event": lambda column, rng: 1 - column,
    "as guesses are": lambda column, rng: expit(2.5 * rng.normal(size=len(column))),
    "confident but unrelated": lambda column, rng: rng.random(len(column)),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("experts", [3, 6])
@pytest.mark.parametrize("seed", range(3))
def test_an_expert_at_fault_is_named_and_gets_least_weight(fault, experts, seed):
    table, chances, _ = views(1000, seed, experts)
    table["f1"] = FAULTS[fault](table["f1"], np.random.default_rng(seed + 50))
    with pytest.warns(UserWarning, match=f"of 'f1' .*{fault}"):
        fit = ea.pool(table)
    assert (fit.conflicts, min(fit.weights, key=fit.weights.get)) == (("f1",), "f1")
    assert over_the_mean(fit, table, chances) < 1


def test_two_who_oppose_each_other_get_their_mean():
    table, _, events = views(experts=2)
    table["f1"] = 1 - table["f1"]
    with pytest.warns(UserWarning, match="'f0' and 'f1' contradict each other"):
        assert ea.pool(table).predict(table) == pytest.approx(table.mean(axis=1), abs=0.002)
    fit = ea.pool(table, outcome=events)
    assert fit.weights["f1"] < 0 < fit.weights["f0"]
    assert fit.to_frame(backend="dict")["read_as"][1] == "probabilities, lower for the event"


@pytest.mark.parametrize("sharpness", [2.5, 5])
def test_judges_who_are_all_too_sure_fall_back_to_their_mean(sharpness):
    table, chances, _ = views(experts=5, sharpness=sharpness)
    table = expit(logit(table.clip(1e-9, 1 - 1e-9)) + sharpness * np.linspace(-0.5, 0.5, 5))
    with warnings.catch_warnings(action="ignore"):
        assert over_the_mean(ea.pool(table), table, chances) < 1.01


def test_a_few_outcomes_do_not_undo_the_mean():
    fits = [ea.pool(table, outcome=y) for table, _, y in (views(30, seed) for seed in range(20))]
    assert np.mean([over_the_mean(fit, *views(2000, 99)[:2]) for fit in fits]) < 1.03


@pytest.mark.parametrize("rows", [1, 5])
def test_a_few_fractions_are_flagged_where_the_fit_saw_percentages(rows):
    table, _, events = views()
    percentages = (100 * table).round()
    percentages.iloc[0] = 0
    fit = ea.pool(percentages, outcome=events)
    assert fit.predict(table[1 : 1 + rows], details=True).fallback.all()
    assert not fit.predict(percentages[:rows], details=True).fallback.any()


@pytest.mark.parametrize("bins", [None, 10])
def test_a_problem_flags_a_few_fractions_too(bins):
    table, _, events = views(experts=2)
    percentages = (10 * table).round() * 10
    fit = ea.minimax(ea.Problem.from_table(percentages.assign(y=events), outcome="y", bins=bins))
    assert "a number far from those fitted in 'f0'" in fit.predict(table[:5], details=True).causes
    assert not fit.predict(percentages[:5], details=True).fallback.any()


def test_one_record_gets_its_forecast():
    problem, record = ea.Problem(THREE), {"insurer": 0.6, "clinic": np.float64(0.3)}
    frame = pd.DataFrame([record])
    for fit in (ea.pool(THREE), ea.search(problem, 0), ea.minimax(problem)):
        for given in (record, frame.iloc[0]):
            assert fit.predict(given).tolist() == fit.predict(frame).tolist()


@pytest.mark.parametrize("has_outcomes", [True, False])
def test_the_intercept_and_the_weights_give_the_forecast(has_outcomes):
    table, _, events = views()
    table = expit(logit(table) - 1)
    fit = ea.pool(table, outcome=events if has_outcomes else None)
    frame, usual = fit.to_frame(backend="pandas"), table.mean()
    assert dict(zip(frame["expert"], frame["weight"], strict=True)) == fit.weights
    log_odds = fit.intercept + frame["weight"].to_numpy() @ logit(usual.to_numpy())
    assert fit.predict(usual) == pytest.approx([expit(log_odds)], abs=1e-4)
    assert f"(intercept) {fit.intercept:.3f}" in " ".join(repr(fit).split())


def test_a_time_limit_does_not_change_the_estimator():
    table, _, events = views(300)
    usual, limited = (ExpertAggregator(time_limit=x).fit(table, events) for x in (None, 600))
    assert limited.predict_proba(table).tolist() == usual.predict_proba(table).tolist()


def test_the_reliability_plot_shows_each_bins_rate():
    plt.switch_backend("agg")
    table = {name: np.repeat(own, 10).tolist() for name, own in THREE.items()}
    outcomes = np.r_[np.arange(10) < 2, np.arange(10) < 5, np.arange(10) < 6]
    problem = ea.Problem(THREE)
    for fit in (ea.search(problem, 0), ea.minimax(problem), ea.pool(table)):
        points = ea.plot_reliability(fit, table, outcomes).lines[-1].get_xydata()
        assert points[:, 0] == pytest.approx(fit.predict(THREE))
        assert points[:, 1] == pytest.approx([0.2, 0.5, 0.6])
    plt.close("all")
    with pytest.raises(ea.InputError, match="fit must be"):
        ea.plot_reliability(problem, table, outcomes)
