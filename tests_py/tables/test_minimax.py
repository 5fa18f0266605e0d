"""The minimax forecast, checked against linear programs and scikit-learn."""

import pickle

import numpy as np
import pytest
from samples import cases
from scipy.optimize import linprog
from sklearn.linear_model import LogisticRegression

import expertagg as ea
from cases import EXACT, PINNED, THREE_STATES, exact_problem, workload_problem

from_table = ea.Problem.from_table
both_losses = pytest.mark.parametrize("loss", ["brier", "log"])


def losses(forecasts, loss):
    """Without the event, and with it."""
    if loss == "brier":
        return forecasts**2, (1 - forecasts) ** 2
    return -np.log1p(-forecasts), -np.log(forecasts)


def worst_case(problem, forecasts, loss):
    """The greatest mean loss over all state probabilities that explain the reports."""
    prior = np.array(problem.prior, dtype=float)
    # Extreme rays, unlike nearly parallel reports, do not magnify the solver's tolerance.
    is_small = problem.states < 20
    vectors = (
        problem.extreme_rays()
        if is_small
        else [r for e in problem.experts for r in e.probabilities]
    )
    rows = np.array(vectors, dtype=float) * prior
    events = [float(problem.event_mass(vector)) for vector in vectors]
    without, with_event = losses(forecasts, loss)
    cost = prior * (without - with_event)
    return prior @ without - linprog(cost, A_eq=rows, b_eq=events, bounds=(0, 1)).fun


@both_losses
@pytest.mark.parametrize("name", EXACT)
def test_the_bound_is_tight_and_no_constructible_expert_beats_it(name, loss):
    problem = exact_problem(name)
    fit = ea.minimax(problem, loss)
    assert fit.shrinkage == 0
    assert fit.worst_case_loss == pytest.approx(worst_case(problem, fit.forecasts, loss), abs=1e-7)
    assert fit.worst_case_loss <= ea.optimize(problem, loss).loss + 1e-9
    # If q itself explains the reports, no forecast can do better than q's own Bayes risk.
    prior, q = np.array(problem.prior, dtype=float), fit.forecasts
    for expert in problem.experts:
        rows = expert.float_probabilities * prior
        assert rows @ q == pytest.approx(rows.sum(1) * expert.float_predictions, abs=1e-9)
    without, with_event = losses(q, loss)
    assert fit.worst_case_loss == pytest.approx(
        prior @ (without + q * (with_event - without)), abs=1e-8
    )


@both_losses
@pytest.mark.parametrize("shrinkage", [1e-4, 0.05, 1e6])
@pytest.mark.parametrize("name", list(EXACT)[::5])
def test_the_bound_holds_for_shrunk_forecasts(name, shrinkage, loss):
    fit = ea.minimax(exact_problem(name), loss, shrinkage=shrinkage)
    assert fit.worst_case_loss >= worst_case(fit.problem, fit.forecasts, loss) - 1e-9


@both_losses
@pytest.mark.parametrize(
    ("experts", "truth"),
    [(THREE_STATES, [0.1, 0.5, 0.7]), (PINNED, [0, 0, 0.2, 0.8]), ([[0, 0]], [0, 0]), ([[1]], [1])],
)
@pytest.mark.parametrize("use_bounds", [False, True])
def test_states_that_the_reports_fix_get_their_probability(experts, truth, loss, use_bounds):
    fit = ea.minimax(ea.Problem(experts, use_bounds=use_bounds), loss)
    assert fit.forecasts == pytest.approx(truth, abs=1e-8)
    assert fit.predict(list(zip(*experts, strict=True))).tolist() == fit.forecasts.tolist()


@both_losses
def test_nearly_parallel_reports_lose_nothing(loss):
    problem = ea.instances.subset_sum(list(range(3, 23)), 101)
    assert ea.minimax(problem, loss).worst_case_loss <= ea.optimize(problem, loss).loss + 1e-9


@both_losses
def test_a_workload_converges(loss):
    problem = workload_problem("tables-medium")
    fit = ea.minimax(problem, loss)
    assert fit.worst_case_loss == pytest.approx(worst_case(problem, fit.forecasts, loss), abs=1e-7)


def test_log_loss_is_logistic_regression_on_the_cells():
    table = {name: column.round().clip(-1, 1) for name, column in cases(2000).items()}
    cells = np.hstack([table[name][:, None] == [-1, 0, 1] for name in ("sharp", "blunt")])
    regression = LogisticRegression(C=1e12, tol=1e-10).fit(cells, table["ill"])
    fit = ea.minimax(from_table(table, outcome="ill"), "log", shrinkage=0)
    assert fit.predict(table) == pytest.approx(regression.predict_proba(cells)[:, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("weights", "outcomes", "cases_known"),
    [
        ([5, 15], [0, 1], 2),
        ([5, 15], [0.2, 0.6], 20),
        ([0.25, 0.75], [0, 1], 2),
        ([0.25, 0.75], [0.2, 0.6], None),
    ],
)
def test_default_shrinkage_follows_the_sample_size(weights, outcomes, cases_known):
    problem = from_table({"f": [1, 2], "n": weights, "y": outcomes}, weights="n", outcome="y")
    assert ea.minimax(problem).shrinkage == (1 / cases_known if cases_known else 0)


@both_losses
def test_shrinkage_helps_a_small_sample(loss):
    held_out, gains = cases(5000, seed=99), []
    for seed in range(8):
        problem = from_table(cases(80, seed), outcome="ill", bins=8)
        fits = {
            "plain": ea.minimax(problem, loss, shrinkage=0),
            "shrunk": ea.minimax(problem, loss),
        }
        scores = ea.compare_forecasts(problem, held_out, aggregates=fits)
        gains.append(scores["plain"].brier - scores["shrunk"].brier)
    assert np.mean(gains) > 0.01


def test_known_reports_are_scored_in_any_combination():
    fit = ea.minimax(ea.Problem(THREE_STATES))
    details = fit.predict([[0.7, 0.1], [0.5, 0.6]], details=True)
    # 0.7 - 0.5 + 0.1, and then halfway between the rows for 0.3 and 0.7.
    assert details.forecasts == pytest.approx([0.3, 0.6])
    assert (details.unseen.tolist(), details.fallback.tolist()) == ([True, True], [False, True])
    with pytest.warns(ea.UnseenRowsWarning, match="1 of 1 row") as caught:
        fit.predict([[0.5, 0.6]])
    assert caught[0].filename == __file__


def test_an_unknown_grade_counts_as_the_average_one():
    table = {"f": ["a", "a", "a", "b"], "y": [0, 0, 1, 1]}
    fit = ea.minimax(from_table(table, outcome="y"), shrinkage=0)
    assert fit.predict({"f": ["c", "a"]}, unseen="allow") == pytest.approx([1 / 2, 1 / 3])


def test_states_of_zero_weight_stay_aligned():
    experts = [[0.9, *THREE_STATES[0]], [0.6, *THREE_STATES[1]]]
    fit = ea.minimax(ea.Problem(experts, weights=[0, 1, 1, 1]))
    assert fit.forecasts[1:] == pytest.approx([0.1, 0.5, 0.7])
    assert fit.to_frame()["prior"].tolist() == [0, 1 / 3, 1 / 3, 1 / 3]


@both_losses
def test_it_saves_and_pickles(loss, tmp_path):
    fit = ea.minimax(from_table(cases(), outcome="ill", bins=4), loss)
    ea.save(fit, tmp_path / "fit.json")
    for copy in (ea.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert repr(copy) == repr(fit)
        assert copy.worst_case_loss == fit.worst_case_loss
        assert (copy.predict(cases(seed=1)) == fit.predict(cases(seed=1))).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": "spherical"}, "'brier' or 'log', not 'spherical'"),
        ({"shrinkage": -1}, "shrinkage must be"),
        ({"shrinkage": float("nan")}, "shrinkage is missing"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ea.InputError, match=message):
        ea.minimax(ea.Problem(THREE_STATES), **options)
