"""Pools of continuous forecasts."""

import csv
import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from samples import THREE, cases, every_holder, public_data
from scipy.special import expit, logit

import expertagg as ea
from expertagg._cli import main

NAMES = ["a", "b", "c"]


def independent(rows=4000, seed=0, rate=0.4):
    """Calibrated experts whose evidence adds up, with the right forecast from all three."""
    rng = np.random.default_rng(seed)
    event = rng.random(rows) < rate
    evidence = event - 0.5 + rng.normal(size=(3, rows))
    table = pd.DataFrame(dict(zip(NAMES, expit(logit(rate) + evidence), strict=True)))
    return table.assign(y=event.astype(int)), expit(logit(rate) + evidence.sum(axis=0))


@pytest.fixture(scope="module")
def table():
    return independent()[0]


@pytest.fixture(scope="module")
def fit(table):
    return ea.pool(table, outcome="y")


@pytest.fixture(scope="module")
def mixed():
    """A score with a code, labels with gaps, and outcomes in words."""
    frame = pd.DataFrame(cases(1500))
    grade = np.where(frame["blunt"] > 0, "high", "low").astype(object)
    grade[::9] = None
    points = (600 - 80 * frame["sharp"]).round().mask(frame.index % 20 == 0, 9999)
    ill = (frame["ill"] == 1) | (frame.index % 20 == 0)
    return pd.DataFrame({"points": points, "grade": grade, "ill": np.where(ill, "yes", "no")})


@pytest.mark.parametrize("outcome", ["y", None])
@pytest.mark.parametrize("rate", [0.4, 0.01])
def test_it_finds_the_planted_posterior(outcome, rate):
    table, posterior = independent(60_000, rate=rate)
    fit = ea.pool(table, NAMES, outcome=outcome)
    assert np.abs(logit(fit.predict(table)) - logit(posterior)).mean() < 0.15
    assert list(fit.weights.values()) == pytest.approx([1, 1, 1], abs=0.15)
    assert fit.conflicts == ()


def test_copies_of_an_expert_share_its_weight(table):
    fit = ea.pool({"a": table["a"], "again": table["a"]})
    assert fit.weights == pytest.approx({"a": 0.5, "again": 0.5}, abs=0.01)


def test_it_prints_each_weight_and_its_caveat(fit):
    text = " ".join(repr(fit).split())
    assert "It is not guaranteed to be calibrated." in text
    assert all(f"{name} {weight:.3f} probabilities" in text for name, weight in fit.weights.items())


@every_holder
def test_every_kind_of_table_gives_the_same_pool(hold, table, fit):
    held = hold(table.to_dict("list"))
    assert ea.pool(held, outcome="y").predict(held).tolist() == fit.predict(table).tolist()


def test_unnamed_columns_are_matched_by_position(table, fit):
    array = table.to_numpy()
    assert ea.pool(array, outcome=3).predict(array[:, :3]).tolist() == fit.predict(table).tolist()


@pytest.mark.parametrize("outcome", ["y", None])
def test_weights_count_as_repeats_on_any_scale(table, outcome):
    rng = np.random.default_rng(1)
    table = table.assign(c=np.exp(9 * table["c"])) if outcome else table
    times, survey = rng.integers(4, size=len(table)), rng.integers(1000, 3000, len(table))

    def forecasts(rows, **options):
        return ea.pool(rows, NAMES, outcome=outcome, **options).predict(table)

    repeated = forecasts(table.loc[np.repeat(table.index, times)])
    assert forecasts(table.assign(w=times), weights="w") == pytest.approx(repeated, abs=1e-9)
    whole, scaled = (forecasts(table.assign(w=w), weights="w") for w in (survey, survey / 1234.5))
    assert whole == pytest.approx(scaled, abs=1e-9)


def test_groups_with_rates_pool_as_their_cases_do():
    rows = independent(20_000)[0].round(1)
    groups = rows.groupby(NAMES)["y"].agg(["mean", "size"]).reset_index()
    by_group = ea.pool(groups, NAMES, outcome="mean", weights="size").predict(rows)
    assert by_group == pytest.approx(ea.pool(rows, outcome="y").predict(rows), abs=0.005)


@pytest.mark.parametrize("outcome", ["y", None])
def test_a_missing_forecast_leaves_the_others_to_speak(table, outcome):
    gapped = table.mask(np.random.default_rng(2).random(table.shape) < [0.3, 0.3, 0.3, 0])
    new = {"a": [0.8, None], "b": [None, None], "c": [None, None]}
    prediction = ea.pool(gapped, NAMES, outcome=outcome).predict(new, details=True)
    assert prediction.forecasts == pytest.approx([0.8, 0.4], abs=0.08)
    assert prediction.fallback.tolist() == [False, True]


def test_a_gap_that_the_fit_never_saw_is_flagged(fit):
    new = {"a": [0.2, np.nan], "b": [0.3, 0.9], "c": [0.3, 0.9]}
    with pytest.warns(ea.UnseenRowsWarning, match="first row 1, had a missing forecast in 'a'"):
        assert fit.predict(new)[1] > 0.9
    with pytest.raises(ea.InputError, match="unseen='allow'"):
        fit.predict(new, unseen="error")


def test_an_empty_column_is_left_out(table, fit):
    without = ea.pool(table.assign(d=np.nan), outcome="y")
    assert "Left out as empty: 'd'." in repr(without)
    assert without.weights == fit.weights


def test_a_row_is_scored_alike_alone_and_in_a_batch(fit, table):
    assert fit.predict(table[7:8]).tolist() == [fit.predict(table)[7]]
    assert fit.predict(table[:0]).size == 0


def test_certain_experts_give_no_certain_forecast(table):
    sure = table.round()
    for fit in (ea.pool(sure, outcome="y"), ea.pool(sure.assign(y=sure["a"]), outcome="y")):
        assert (abs(logit(fit.predict(sure))) < 15).all()
    assert 0 < ea.pool(table.assign(y=0), outcome="y").predict(table).max() < 0.01


def test_scores_labels_and_codes_are_pooled_with_outcomes(mixed):
    fit = ea.pool(mixed, outcome="ill", event="yes")
    assert "a score, lower for the event; 9999 read as missing" in repr(fit)
    points = np.arange(200, 1000)
    forecasts = fit.predict({"points": points, "grade": ["low"] * len(points)})
    assert (np.diff(forecasts) <= 0).all()
    assert (forecasts[0] > 0.9, forecasts[-1] < 0.02) == (True, True)
    new = {"points": [9999, 600, 600, 99999], "grade": ["high", None, "HIGH?", "low"]}
    prediction = fit.predict(new, details=True)
    assert prediction.forecasts[0] > 0.85
    assert prediction.fallback.tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    "change", [np.negative, lambda x: x.astype(np.float32), lambda x: x.astype(str)]
)
def test_sign_and_type_change_no_forecast(table, change):
    for rows in (table[NAMES], np.exp(5 * table[NAMES])):
        plain, changed = (own.assign(y=table["y"]) for own in (rows, change(rows)))
        expected = ea.pool(plain, outcome="y").predict(plain)
        assert ea.pool(changed, outcome="y").predict(changed) == pytest.approx(expected, abs=1e-5)


def test_a_contradiction_names_the_expert_at_fault(table):
    with pytest.warns(UserWarning, match="contradict each other.*at fault: 'b'\\."):
        fit = ea.pool(table[NAMES].assign(b=expit(logit(table["b"]) + 1)))
    assert fit.conflicts == ("b",)
    assert "contradict" in repr(fit)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rows", [50, 500])
def test_calibrated_experts_raise_no_alarm(rows, seed):
    table = independent(rows, seed)[0]
    weights = np.random.default_rng(seed).lognormal(size=rows)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ea.pool(table, NAMES)
        ea.pool(table.assign(w=weights), outcome="y", weights="w")
    assert not caught


@pytest.mark.parametrize("rate", [lambda x: np.where(x % 2, 0.8, 0.2), lambda x: (x / 20 - 1) ** 2])
def test_numbers_that_are_no_scores_get_a_warning(rate):
    rng = np.random.default_rng(0)
    leaf = rng.integers(40, size=2000)
    with pytest.warns(UserWarning, match="both rises and falls along 'leaf'"):
        ea.pool({"leaf": leaf, "y": rng.random(2000) < rate(leaf)}, outcome="y")


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"a": [20, 70, 90]}, {}, "look like percentages"),
        ({"a": ["low", "high"]}, {}, "column 'a' in row 0"),
        ({"a": [0.2, np.inf]}, {}, "column 'a' in row 1 is infinite"),
        ({"a": [None, None]}, {}, "there is no forecast in 'a'"),
        ({"a": []}, {}, "table has no rows"),
        ({"a": [0.2, 0.3], "w": [1, -1]}, {"weights": "w"}, "column 'w' in row 1 is negative"),
        ({"a": [0.2, 0.3], "w": [0, 0]}, {"weights": "w"}, "all zero"),
        ({"a": [0.2, 0.3], "y": [None, None]}, {"outcome": "y"}, "no row has an outcome in"),
        ({"a": [0.2, 0.3], "y": ["no", "yes"]}, {"outcome": "y"}, "which value is the event"),
        ({"a": [0.2, 0.3, 0.4, -1], "y": [0, 1, 1, 0]}, {"outcome": "y"}, "leave it empty"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(ea.InputError, match=message):
        ea.pool(table, **options)


def test_percentages_are_refused_where_the_fit_saw_probabilities(fit):
    with pytest.raises(ea.InputError, match="divide them by 100"):
        fit.predict({"a": [20], "b": [30], "c": [40]})


def test_it_saves_and_pickles(mixed, tmp_path):
    fit = ea.pool(mixed.assign(leaf=pd.Categorical(mixed.index % 3)), outcome="ill", event="yes")
    ea.save(fit, tmp_path / "pool.json")
    new = mixed.assign(leaf=mixed.index % 3)
    for again in (ea.load(tmp_path / "pool.json"), pickle.loads(pickle.dumps(fit))):
        assert (repr(again), again.predict(new).tolist()) == (repr(fit), fit.predict(new).tolist())


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("kind", "probability"),
        ("labels", ["high"]),
        ("labels", [1, 2]),
        ("column", "other"),
        ("term", {}),
    ],
)
def test_a_damaged_file_is_refused(mixed, tmp_path, field, value):
    path = tmp_path / "pool.json"
    ea.save(ea.pool(mixed, outcome="ill", event="yes"), path)
    document = json.loads(path.read_text())
    document["pool"]["experts"][1][field] = value
    path.write_text(json.dumps(document))
    with pytest.raises(ea.InputError, match=r"cannot load .*pool\.experts"):
        ea.load(path)


def test_it_is_compared_with_inputs_and_aggregates(table, fit):
    new, _ = independent(seed=1)
    brier = np.mean((fit.predict(new) - new["y"]) ** 2)
    alone = ea.compare_forecasts(fit, new)
    assert [score.name for score in alone] == [*NAMES, "mean pool", "geometric pool", "pool"]
    assert alone["pool"].brier == pytest.approx(brier)
    problem = ea.Problem.from_table(table, outcome="y", bins=3)
    assert (
        ea.compare_forecasts(problem, new, aggregates={"ours": fit})["ours"].brier
        == alone["pool"].brier
    )
    blind = np.mean((ea.pool(new, NAMES).predict(new) - new["y"]) ** 2)
    assert ea.compare_forecasts(problem, new)["fitted pool (as given)"].brier == pytest.approx(
        blind
    )
    with pytest.raises(ea.InputError, match="give a table"):
        ea.compare_forecasts(fit)


def test_the_command_line_pools_saves_and_predicts(table, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table.to_csv("in.csv", index=False)
    fit = ea.pool(table, NAMES)
    command = ["aggregate", "in.csv", "--pool", "--forecasts", "a,b,c"]
    assert main([*command, "--save", "pool.json", "-o", "out.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["weights"] == pytest.approx(fit.weights)
    assert main(["predict", "pool.json", "in.csv"]) == 0
    printed = [
        float(row["forecast"]) for row in csv.DictReader(capsys.readouterr().out.splitlines())
    ]
    assert printed == pytest.approx(fit.predict(table))
    assert pd.read_csv("out.csv")["forecast"].tolist() == pytest.approx(printed)
    assert main([*command, "--outcome", "y", "--compare"]) == 0
    assert "geometric pool" in capsys.readouterr().out
    assert (main([*command, "--bins", "3"]), main(["verify", "pool.json"])) == (2, 1)
    assert "has no proof to check" in capsys.readouterr().err
    assert main([x for x in command if x != "--pool"] + ["--bins", "3"]) == 1
    assert "--pool combines continuous forecasts" in capsys.readouterr().err


def test_refusals_and_fruitless_solves_point_here():
    many = np.random.default_rng(0).random(30_000)
    for build in (lambda: ea.Problem([many]), lambda: ea.Problem.from_table({"a": many})):
        with pytest.raises(ea.InputError, match=r"expertagg\.pool"):
            build()
    grid = ea.Problem({"a": [0.3, 0.3, 0.5, 0.5], "b": [0.2, 0.6, 0.2, 0.6]})
    assert "expertagg.pool" in repr(ea.search(grid, "b"))
    assert "expertagg.pool" not in repr(ea.search(ea.Problem(THREE), "clinic"))


def test_solar_flare_forecasters_contradict_each_other():
    table = pd.read_csv(public_data("solar_flares_c1.csv"))
    truth = table.pop("outcome")
    with pytest.warns(UserWarning, match="contradict"):
        fit = ea.pool(table)
    assert np.mean((fit.predict(table) - truth) ** 2) < np.mean((table.mean(axis=1) - truth) ** 2)


@pytest.mark.parametrize("overlap", [0, 0.1, 0.5])
def test_specialists_on_different_cases_keep_their_levels(overlap):
    rng = np.random.default_rng(0)
    chance = expit(rng.normal(-1, 1, 5000))
    is_shared = rng.random(5000) < overlap
    covers = {"high": is_shared | (chance > 0.3), "low": is_shared | (chance <= 0.3)}
    table = {name: np.where(rows, chance, np.nan) for name, rows in covers.items()}
    assert np.abs(ea.pool(table).predict(table) - chance).mean() < 0.015


def test_fractions_are_flagged_where_the_fit_saw_percentages(table):
    percentages = (100 * table).assign(y=table["y"])
    binned = ea.minimax(ea.Problem.from_table(percentages, outcome="y", bins=3))
    for fit in (ea.pool(percentages, outcome="y"), binned):
        assert fit.predict(table, details=True).fallback.all()
        assert not fit.predict(percentages, details=True).fallback.any()


def test_a_long_tail_holds_no_codes():
    amounts = np.r_[np.arange(100, 3000, 10), 3800, 3900, 4000, 4000, 4500]
    table = {"amount": amounts, "y": np.random.default_rng(0).random(len(amounts)) < amounts / 4500}
    assert (np.diff(ea.pool(table, outcome="y").predict(table)) >= 0).all()
    assert "far-off" not in repr(ea.Problem.from_table(table, outcome="y", bins=3))


def test_amounts_with_a_unit_do_not_pass_for_labels_in_silence():
    table = {"income": [f"${50 * (x % 40):,}" for x in range(200)], "y": [0, 1, 1, 0, 1] * 40}
    with pytest.warns(UserWarning, match="40 values such as '\\$0' count as unrelated labels"):
        ea.pool(table, outcome="y")
    assert "unrelated labels" in repr(ea.Problem.from_table(table, outcome="y"))


def test_labels_that_differ_by_a_slip_get_a_note():
    fit = ea.pool({"region": ["North", "north", "South"], "y": [0, 1, 1]}, outcome="y")
    assert "'North' and 'north' count as different labels" in repr(fit)


def test_a_gap_takes_no_input_out_of_the_comparison(table, fit):
    scores = ea.compare_forecasts(fit, table.assign(a=table["a"].mask(table.index == 3)))
    assert [score.name for score in scores][:4] == ["a (gaps filled)", "b", "c", "mean pool"]
    assert scores["mean pool"].brier == pytest.approx(
        ea.compare_forecasts(fit, table)["mean pool"].brier, abs=1e-4
    )


def test_a_total_without_a_label_gets_a_note():
    table = {"a": [0.1, 0.2, 0.3, 0.4, 0.3], "n": [10, 20, 30, 40, 100]}
    for made in (ea.pool(table, weights="n"), ea.Problem.from_table(table, weights="n")):
        assert "column 'n' in row 4, is the sum of all" in " ".join(repr(made).split())
