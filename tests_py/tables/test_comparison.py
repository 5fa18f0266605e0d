"""The comparison table, against losses computed directly."""

import math

import numpy as np
import pytest
from samples import LOTTERY, THREE, THREE_ANSWER, cases
from sklearn.metrics import brier_score_loss, log_loss

import expertagg as ea

from_table = ea.Problem.from_table


def test_scores_on_a_table_s_outcomes():
    table = {"clinic": [0.3, 0.3, 0.7, 0.7], "insurer": [0.1, 0.6, 0.6, 0.6]}
    table |= {"ill": ["no", "yes", "yes", "no"], "n": [4, 1, 2, 1]}
    scores = ea.compare_forecasts(from_table(THREE), table, outcome="ill", event="yes", weights="n")
    inputs = np.array([table["clinic"], table["insurer"]])
    odds = np.sqrt((inputs / (1 - inputs)).prod(axis=0))
    expected = {"clinic": inputs[0], "insurer": inputs[1]}
    expected |= {"mean pool": inputs.mean(axis=0), "geometric pool": odds / (1 + odds)}
    expected |= {"calibrated aggregate": [0.1, 0.5, 0.7, 0.7]}
    for name, forecasts in expected.items():
        truth, weights = [0, 1, 1, 0], {"sample_weight": table["n"]}
        assert scores[name].brier == pytest.approx(brier_score_loss(truth, forecasts, **weights))
        assert scores[name].log == pytest.approx(log_loss(truth, forecasts, **weights))
    assert [score.kind for score in scores][-2:] == ["minimax", "minimax"]


def test_without_outcomes_the_losses_are_those_under_the_truth():
    problem = ea.Problem(THREE)
    observed = ea.compare_forecasts(problem, THREE | {"rate": THREE_ANSWER}, outcome="rate")
    implied = ea.compare_forecasts(problem)
    known = [(s.name, loss) for s in implied for loss in ("brier", "log") if getattr(s, loss)]
    assert len(known) == 10
    for name, loss in known:
        assert getattr(implied[name], loss) == pytest.approx(getattr(observed[name], loss))
    assert "mean pool" in repr(implied)
    assert implied.to_frame()["name"].tolist() == [score.name for score in implied]


def test_a_randomized_aggregate_is_scored_over_its_draws():
    problem = from_table(LOTTERY, weights="people", event_counts="cases")
    result = ea.search(problem, "a")
    assert not result.expert.is_deterministic
    for table in (None, LOTTERY):
        scores = ea.compare_forecasts(problem, table, aggregates={"ours": result})
        assert scores["ours"].brier == pytest.approx(float(result.loss), abs=1e-12)


def test_probabilities_are_also_scored_as_given():
    table = cases()
    table["sharp"] = 1 / (1 + np.exp(-table["sharp"]))
    scores = ea.compare_forecasts(from_table(table, outcome="ill", bins=4), table)
    assert scores["sharp (as given)"].brier == pytest.approx(
        brier_score_loss(table["ill"], table["sharp"])
    )
    assert "blunt (as given)" not in repr(scores)


def test_log_loss_is_finite_or_infinite_but_never_nan():
    problem = from_table({"f": [0, 1], "g": [0.5, 0.5]})
    right, wrong = ({"f": [0, 1], "g": [0.5, 0.5], "y": y} for y in ([0, 1], [1, 1]))
    assert ea.compare_forecasts(problem, right, outcome="y")["f"].log == 0
    assert ea.compare_forecasts(problem, wrong, outcome="y")["f"].log == math.inf
    clipped = ea.compare_forecasts(problem, wrong, outcome="y", clip=0.01)
    assert clipped["f"].log == pytest.approx(-math.log(0.01 * 0.99) / 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"table": THREE}, "outcome="),
        ({"outcome": "y"}, "no table was given"),
        ({"aggregates": {"x": 1}}, "Result or Minimax of this problem"),
        ({"clip": 0.7}, "clip must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ea.InputError, match=message):
        ea.compare_forecasts(ea.Problem(THREE), **options)


@pytest.mark.parametrize("score", [ea.compare_forecasts, ea.plot_reliability])
def test_rows_without_outcomes_ask_for_them(score):
    rows, events = {"a": [0.2, 0.4, 0.7, 0.9], "y": [0, 1, 1, 1]}, [0, 1, 0, 1]
    for fit in (ea.pool(rows, outcome=events), ea.pool(rows | {"Y": events}, outcome="Y")):
        with pytest.raises(ea.InputError, match=r"^name the table's column of outcomes.*'a' and"):
            score(fit, rows)


def test_the_fits_own_event_is_not_blamed_on_the_caller():
    rows = {"a": [0.2, 0.4, 0.7, 0.9]}
    fit = ea.pool(rows, outcome=["well", "ill", "well", "ill"], event="ill")
    with pytest.raises(ea.InputError, match=r"^the fit's event 'ill' is not in .*with event=$"):
        ea.compare_forecasts(fit, rows, outcome=[0, 1, 0, 1])
