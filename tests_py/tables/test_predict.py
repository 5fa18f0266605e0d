"""Forecasts for new rows, and results as dataframes."""

import pickle
from fractions import Fraction as F

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import LOTTERY, THREE, THREE_ANSWER, cases, every_holder

import expertagg as ea
from cases import EXACT, ROUNDED, THREE_STATES, exact_problem

from_table = ea.Problem.from_table


@pytest.fixture(scope="module")
def three():
    return ea.search(from_table(THREE), "clinic")


@pytest.fixture(scope="module")
def lottery():
    """A randomized aggregate, and the table that it came from."""
    table = {name: np.array(column) for name, column in LOTTERY.items()}
    result = ea.search(from_table(table, weights="people", event_counts="cases"), "a")
    assert not result.expert.is_deterministic
    return result, table


@every_holder
def test_each_row_gets_its_state_s_forecast(three, hold):
    rows = {
        "note": ["x"] * 4,
        "INSURER": [0.6, 0.1, 0.6, 0.6],
        "clinic": [0.7, 0.3, 0.1 + 0.2, 0.7],
    }
    assert three.predict(hold(rows)).tolist() == [0.7, 0.1, 0.5, 0.7]


@pytest.mark.parametrize(
    "rows",
    [
        np.array(THREE_STATES).T,
        np.array(THREE_STATES, np.float32).T,
        [("3/10", 0.1), (0.3, "60%"), (0.7, 0.6)],
    ],
)
def test_unnamed_columns_are_taken_in_order(three, rows):
    assert three.predict(rows).tolist() == THREE_ANSWER


@pytest.mark.parametrize("experts", [THREE, THREE_STATES])
def test_a_problem_need_not_come_from_a_table(experts):
    result = ea.search(ea.Problem(experts))
    for rows in (pd.DataFrame(THREE), np.array(THREE_STATES).T):
        assert result.predict(rows).tolist() == THREE_ANSWER


def test_rows_may_hold_the_given_or_the_adjusted_forecasts():
    problem = ea.Problem(**ROUNDED, tolerance=0.001)
    result = ea.search(problem)
    adjusted = {expert.name: expert.forecasts for expert in problem.experts}
    for rows in (ROUNDED["experts"], adjusted):
        assert result.predict(rows).tolist() == list(map(float, result.expert.forecasts))


def test_a_forecast_shared_by_groups_is_refused():
    expert = ea.Expert([0.5, 0.5, 0.5], groups=["a", "a", "b"])
    result = ea.search(ea.Problem([expert, [0.2, 0.65, 0.65]]))
    with pytest.raises(ea.InputError, match=r"row 0 .* groups share"):
        result.predict([[0.5, 0.2]])


def test_the_distribution_is_the_expert_s_and_is_calibrated(lottery):
    result, table = lottery
    details = result.predict(table, details=True)
    assert details.predictions.tolist() == result.expert.float_predictions.tolist()
    people, events = table["people"] @ details.probabilities, table["cases"] @ details.probabilities
    assert events / people == pytest.approx(details.predictions, abs=1e-12)
    assert result.predict(table, mean=True) == pytest.approx(
        details.probabilities @ details.predictions
    )
    assert not details.unseen.any()


def test_draws_follow_the_distribution_and_the_seed(lottery):
    result, table = lottery
    details = result.predict(table, details=True)
    row = int((details.probabilities**2).sum(axis=1).argmin())
    copies = {name: np.repeat(column[row : row + 1], 20_000) for name, column in table.items()}
    draws = result.predict(copies, seed=5)
    for forecast, chance in details.distribution(row):
        assert (draws == forecast).mean() == pytest.approx(chance, abs=0.015)
    assert (draws == result.predict(copies, seed=np.random.default_rng(5))).all()
    assert (draws != result.predict(copies, seed=6)).any()


def test_an_unseen_row_with_a_negative_atom_gets_the_target_s_forecast(three):
    # The middle atom is "clinic says 0.3" minus "insurer says 0.1", which is -1 on row 1.
    rows = {"clinic": [0.3, 0.7, 0.45], "insurer": [0.1, 0.1, 0.1]}
    details = three.predict(rows, details=True)
    assert details.forecasts.tolist() == [0.1, 0.7, 0.45]
    assert (details.fallback.tolist(), details.fallback_count) == ([False, True, True], 2)
    assert details.distribution(2) == [(0.45, 1)]
    assert details.probabilities.tolist() == np.eye(3)[[0, 2, 1]].tolist()
    with pytest.warns(ea.UnseenRowsWarning, match="2 of 3 rows.*'clinic'") as caught:
        three.predict(rows)
    assert caught[0].filename == __file__
    with pytest.raises(ea.InputError, match="first row 1"):
        three.predict(rows, unseen="error")


def test_without_an_input_target_the_base_rate_stands_in():
    result = ea.search(from_table(THREE))
    assert result.predict([[0.7, 0.1]], unseen="allow").tolist() == [13 / 30]


def test_an_unseen_row_is_scored_where_the_atoms_are_chances():
    table = {"f": [0.3, 0.3, 0.7, 0.9], "g": [0.1, 0.6, 0.6, 0.9], "h": [0.55] * 4}
    result = ea.search(from_table(table), "f")
    details = result.predict({"f": [0.3], "g": [0.6], "h": [0.123]}, details=True, unseen="error")
    assert (details.forecasts.tolist(), details.unseen.tolist()) == ([0.5], [True])


@pytest.mark.parametrize("name", list(EXACT)[::4])
def test_every_combination_of_reports_agrees_with_the_certificate(name):
    problem = exact_problem(name)
    result = ea.search(problem, 0)
    reports = [
        [r for r in range(len(problem.reports)) if problem.reports[r].expert == n]
        for n in problem.names
    ]
    combinations = np.array(np.meshgrid(*reports)).reshape(len(reports), -1).T
    rows = [[problem.reports[r].prediction for r in combination] for combination in combinations]
    details = result.predict(rows, details=True)
    for row, combination in enumerate(combinations):
        values = [
            sum(c for r, c in atom if r in combination) for atom in result.certificate["atoms"]
        ]
        pairs = zip(result.expert.predictions, values, strict=True)
        expected = [(float(forecast), float(value)) for forecast, value in pairs if value]
        if min(values) < 0 or sum(values) != 1:
            expected = [(float(rows[row][0]), 1)]
        assert details.distribution(row) == expected


def test_new_scores_fall_into_the_fitted_bins():
    result = ea.search(from_table(cases(), "sharp", outcome="ill", bins=3), 0)
    forecasts = result.predict({"sharp": [-1e9, 0, 1e9]})
    assert forecasts.tolist() == result.expert.float_predictions.tolist()


def test_no_rows_give_no_forecasts(three):
    assert three.predict(pd.DataFrame(THREE).iloc[:0]).shape == (0,)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ({"clinic": [0.3]}, {}, "'insurer' is not a column"),
        ([[0.3, 0.1, 0.5]], {}, "3 columns .* 2 are needed"),
        (
            {"clinic": [0.3, None], "insurer": [0.1, 0.1]},
            {"unseen": "error"},
            "row 1, had a missing forecast in 'clinic'",
        ),
        ({"clinic": [30], "insurer": [10]}, {}, "percentages"),
        (THREE, {"seed": -1}, "seed must be"),
        (THREE, {"unseen": "ignore"}, "unseen must be"),
    ],
)
def test_refusals(three, rows, options, message):
    with pytest.raises(ea.InputError, match=message):
        three.predict(rows, **options)


def test_saved_and_pickled_results_predict_alike(tmp_path):
    table = cases() | {"town": ["a", "b", 3] * 200}
    problem = from_table(table, outcome="ill", bins=4, groups={"blunt": "town"})
    result = ea.optimize(problem, target="sharp")
    ea.save(result, tmp_path / "result.json")
    for copy in (ea.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        assert (copy.predict(table) == result.predict(table)).all()


def test_a_saved_table_description_must_fit(three, tmp_path):
    path = tmp_path / "result.json"
    ea.save(three, path)
    text = path.read_text()
    for old, new in [
        ('"cuts":null', '"cuts":[0.5]'),
        ('"cells":[[', '"cells":[[1],['),
        ('"notes"', '"n"'),
    ]:
        path.write_text(text.replace(old, new))
        with pytest.raises(ea.InputError, match="description of the table"):
            ea.load(path)


def test_a_frame_has_a_row_for_each_state_and_forecast(three, lottery):
    assert three.to_frame(backend="dict") == {
        "state": [0, 1, 2],
        **THREE,
        "prior": [1 / 3] * 3,
        "forecast": THREE_ANSWER,
        "probability": [1, 1, 1],
    }
    frame = lottery[0].to_frame()
    masses = (frame["prior"] * frame["probability"]).groupby(frame["forecast"]).sum()
    assert masses.tolist() == pytest.approx(lottery[0].to_frame(by="forecast")["mass"].tolist())


def test_a_frame_comes_in_the_table_s_library_and_keeps_clashing_names():
    table = pl.DataFrame({"forecast": [1.0, 2.0, 3.0, 4.0], "y": [0, 0, 1, 0]})
    frame = ea.search(from_table(table, outcome="y", bins=2)).to_frame()
    assert isinstance(frame, pl.DataFrame)
    assert frame["forecast"].to_list() == ["(-inf, 2.5]", "(2.5, inf)"]
    assert frame["forecast (2)"].to_list() == [0, 0.5]


def test_a_frame_of_forecasts_shows_the_intervals_of_a_tolerance():
    result = ea.search(ea.Problem(**ROUNDED, tolerance=F(1, 1000)))
    frame = result.to_frame(by="forecast", backend="pyarrow")
    assert frame["low"].to_pylist() == [float(low) for low, _ in result.intervals]
