"""Problems of high rank or many experts, and what a time limit leaves of their answers."""

import pickle
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

import expertagg as ea
from cases import calibrated, counties, workload


def nested_tables(seed):
    counts, forecasts = workload("tables", seed, (20_000, 6, 24))
    problem = ea.Problem(forecasts, weights=counts)
    assert problem.rank >= 100
    return problem


@pytest.fixture(scope="module")
def panel():
    rng = np.random.RandomState(1)
    risk = rng.normal(size=1500)
    scores = risk + 0.3 * rng.normal(size=(18, 1500))
    events = rng.uniform(size=1500) < 1 / (1 + np.exp(-1.5 * risk))
    return calibrated(scores.argsort().argsort() // 150, np.ones(1500, int), events)


def test_sparse_reports_may_have_a_high_rank():
    problem = counties(6_000)
    assert problem.rank > 5_990
    fit = ea.minimax(problem)
    assert fit.converged
    assert all(0.15 < forecast < 0.8 for forecast in fit.forecasts)


def test_the_greatest_rank_is_accepted_and_a_time_limit_leaves_a_bound():
    problem = counties(19_999)
    assert problem.rank == 20_000
    result = ea.search(problem, 0, time_limit=0.5)
    assert 0.2 < result.lower_bound < result.loss


def test_search_proves_that_counties_gain_nothing_from_a_weak_table():
    problem = counties(170)
    result = ea.search(problem, 0)
    assert not result.improved
    assert result.lower_bound == result.loss
    ea.verify(problem, result)


@pytest.mark.parametrize(("target", "group_effect"), [(0, 0.05), (1, 0.25), (None, 0.25)])
def test_optimize_on_many_counties_is_proved_and_the_same_on_any_threads(target, group_effect):
    problem = counties(520, group_effect)
    one, two = (ea.optimize(problem, "brier", target, 1e-3, threads=count) for count in (1, 2))
    assert one.status == "optimal"
    assert (one.loss, one.lower_bound) == (two.loss, two.lower_bound)
    ea.verify(problem, one)


@pytest.mark.parametrize("solve", [ea.optimize, ea.search])
def test_a_time_limit_leaves_a_proved_bound_above_zero(panel, solve):
    result = solve(panel, target=0, time_limit=0.05)
    assert result.status == "time_limit"
    assert 0.05 < result.lower_bound < result.loss
    ea.verify(panel, result)


@pytest.mark.parametrize("deterministic", [False, True])
def test_a_time_limit_leaves_a_close_bound_on_rounded_forecasts(deterministic):
    counts, forecasts = workload("panel", 1, (700, 8, 6))
    rounded = [[round(float(x), 3) for x in expert] for expert in forecasts]
    problem = ea.Problem(rounded, weights=counts, tolerance=5e-4)
    result = ea.optimize(problem, target=0, deterministic=deterministic, time_limit=0)
    assert 0.14 < result.lower_bound < result.loss
    ea.verify(problem, result)


@pytest.mark.parametrize("loss", ["brier", "log", "spherical"])
def test_a_time_limit_leaves_no_negative_bound_where_the_reports_settle_every_outcome(loss):
    rng = np.random.RandomState(0)
    risk = rng.normal(size=200)
    scores = risk + 0.3 * rng.normal(size=(12, 200))
    problem = calibrated(scores.argsort().argsort() // 20, np.ones(200, int), risk > 0)
    for limit in (0, 0.01, 0.05):
        result = ea.optimize(problem, loss, 0, time_limit=limit)
        assert result.lower_bound >= 0
        ea.verify(problem, result)


def test_a_time_limit_with_no_answer_says_what_would_give_one(panel):
    with pytest.raises(ea.TimeLimitError, match="take one input as the target"):
        ea.optimize(panel, target="all", time_limit=0)


def test_a_time_limit_leaves_wider_state_bounds_that_say_so():
    problem = counties(300, 0.25)
    tight = problem.state_bounds()
    assert tight.status == "optimal"
    wide = pickle.loads(pickle.dumps(problem.state_bounds(time_limit=0)))
    assert wide.status == "time_limit"
    assert "too wide" in repr(wide)
    assert all(a <= c <= d <= b for (a, b), (c, d) in zip(wide, tight, strict=True))


def test_a_time_limit_covers_building_the_experts_of_rate_tables():
    people = {"age": [1, 1, 2, 2], "sex": ["f", "m", "f", "m"], "count": [10, 20, 30, 40]}
    tables = [{"age": [1, 2], "rate": [F(1, 3), F(1, 2)]}]
    problem = ea.Problem.from_rate_tables(tables, people, weights="count")
    with pytest.raises(ea.TimeLimitError):
        ea.optimize(problem, target=0, time_limit=0)
    assert ea.search(problem, 0, time_limit=10**8).status == "optimal"
    assert ea.optimize(problem, target=0, time_limit=0).status == "time_limit"


@pytest.mark.parametrize("seed", range(40, 43))
def test_optimize_on_many_nested_tables_is_proved_and_the_same_on_any_threads(seed):
    problem = nested_tables(seed)
    one, two = (ea.optimize(problem, "brier", 0, 0, threads=count) for count in (1, 2))
    assert one.loss == one.lower_bound
    assert one.distribution == two.distribution
    ea.verify(problem, one)


@pytest.mark.parametrize("seed", range(60, 63))
def test_search_on_many_nested_tables_is_proved_and_the_same_on_any_threads(seed):
    problem = nested_tables(seed)
    one, two = (ea.search(problem, 0, threads=count) for count in (1, 2))
    assert one.improved
    assert one.distribution == two.distribution
    ea.verify(problem, one)


@pytest.mark.parametrize("seed", range(70, 73))
def test_state_bounds_of_a_wide_panel_are_attained_and_proved(seed):
    counts, forecasts = workload("scores", seed, (4_000, 5, 4))
    problem = ea.Problem(forecasts, weights=counts)
    bounds = problem.state_bounds()
    assert 0 < bounds.count((0, 1)) < len(bounds)
    assert ea.verify(problem, bounds)


@pytest.mark.parametrize("seed", range(50, 52))
def test_a_wide_panel_goes_straight_to_the_interior_point_method(seed):
    counts, forecasts = workload("panel", seed, (700, 16, 8))
    problem, reports = ea.Problem(forecasts, weights=counts), []
    one = ea.optimize(problem, "brier", 0, 1e-3, threads=1, progress=reports.append)
    two = ea.optimize(problem, "brier", 0, 1e-3, threads=2)
    assert {report.stage for report in reports} - {"start"} == {"interior"}
    assert (one.loss, one.lower_bound) == (two.loss, two.lower_bound)
    ea.verify(problem, one)


def only_interior(report):
    assert report.stage in {"start", "interior"}


@pytest.mark.parametrize("seed", [5, 9])
def test_the_interior_point_method_frees_itself_where_a_binding_target_jams_it(seed):
    counts, forecasts = workload("panel-large", seed)
    problem = ea.Problem(forecasts, weights=counts)
    result = ea.optimize(problem, "brier", 0, 1e-5, progress=only_interior)
    assert result.status == "optimal"
    assert result.loss - result.lower_bound <= 1e-5


@pytest.mark.parametrize("seed", [4, 15, 24, 26])
def test_the_interior_point_method_gains_where_a_target_binds_or_has_no_slack(seed):
    counts, forecasts = workload("panel-large", seed)
    problem = ea.Problem(forecasts, weights=counts)
    result = ea.optimize(problem, "brier", 0, 1e-5, progress=only_interior)
    assert result.status == "optimal"
    assert result.improved
    ea.verify(problem, result)


@pytest.mark.parametrize(
    ("seed", "loss", "eps"), [(1, "log", None), (0, "brier", 1e-7), (1, "brier", 1e-7)]
)
def test_the_interior_point_method_reaches_a_fine_eps(seed, loss, eps):
    counts, forecasts = workload("panel", seed, (700, 16, 8))
    problem = ea.Problem(forecasts, weights=counts)
    result = ea.optimize(problem, loss, 0, eps, progress=only_interior)
    assert result.status == "optimal"
    assert result.loss - result.lower_bound <= (eps or 1e-6)
    ea.verify(problem, result)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_small_panel_that_stalls_turns_to_the_interior_point_method(seed):
    counts, forecasts = workload("panel", seed, (400, 12, 8))
    problem, reports = ea.Problem(forecasts, weights=counts), []
    assert problem.rank < 100
    result = ea.optimize(problem, "brier", 0, 1e-5, progress=reports.append)
    assert (result.status, reports[-1].stage) == ("optimal", "interior")
    ea.verify(problem, result)


def test_a_panel_with_no_slack_at_a_break_is_the_same_on_any_threads_and_under_a_time_limit():
    counts, forecasts = workload("panel", 1, (800, 16, 8))
    problem = ea.Problem(forecasts, weights=counts)
    one = ea.optimize(problem, "log", 0, 1e-4, threads=1, progress=only_interior)
    two = ea.optimize(problem, "log", 0, 1e-4, threads=2, time_limit=600)
    assert one.improved
    assert (one.loss, one.lower_bound) == (two.loss, two.lower_bound)
    ea.verify(problem, one)


def test_the_direct_proof_of_no_gain_is_not_put_off_by_a_point_that_only_seems_to_gain():
    rng = np.random.default_rng(0)
    area, age, sex, school = np.indices((1500, 4, 2, 2)).reshape(4, -1)
    sizes = rng.lognormal(5.2, 1, 1500)[area] * rng.lognormal(0, 0.6, len(area))
    people = np.maximum(1, sizes).astype(int)
    odds = np.log(3 / 7) + rng.normal(0, 0.4, 1500)[area] + np.array([-0.8, -0.2, 0.3, 0.8])[age]
    events = rng.binomial(people, 1 / (1 + np.exp(-odds - 0.3 * (sex == 0) + 0.4 * school)))
    cases = pd.DataFrame({"area": area, "age": age, "sex": sex, "school": school})
    cases = cases.assign(people=people, events=events)[rng.random(len(area)) < 0.9]
    tables = []
    for keys in (["area"], ["age", "sex"], ["age", "school"]):
        sums = cases.groupby(keys)[["events", "people"]].sum()
        tables.append((sums.events / sums.people).map("{:.1%}".format).reset_index(name="rate"))
    problem = ea.Problem.from_rate_tables(tables, cases.drop(columns="events"), weights="people")
    result = ea.search(problem, 0, progress=only_interior)
    assert (result.status, result.improved) == ("optimal", False)


def test_the_direct_proof_of_no_gain_tries_closer_duals_before_the_levels():
    rng = np.random.RandomState(2)
    county, group = np.divmod(np.arange(8 * 500), 8)
    age, sex = np.divmod(group, 2)
    people = (rng.lognormal(8, 1.2, 500)[county] * rng.uniform(0.3, 1, 8 * 500)).astype(int) + 1
    rates = np.array([1e-4, 3e-4, 1e-3, 4e-3])[age] * (1 + 0.4 * sex)
    events = rng.binomial(people, rates * rng.lognormal(0, 0.3, 500)[county])
    problem = calibrated([county, age, sex], people, events)
    result = ea.search(problem, 0, progress=only_interior)
    assert (result.status, result.improved) == ("optimal", False)
    ea.verify(problem, result)


@pytest.mark.parametrize("solve", [ea.optimize, ea.search])
def test_counties_with_a_rate_of_zero_cannot_use_a_far_better_table(solve):
    rng = np.random.RandomState(0)
    county, age = np.divmod(np.arange(4 * 700), 4)
    people = (rng.lognormal(7.5, 1, 700)[county] * rng.uniform(0.5, 1, 4 * 700)).astype(int) + 1
    events = rng.binomial(people, np.array([1e-4, 3e-4, 1e-3, 4e-3])[age])
    problem = calibrated([county, age], people, events)
    assert problem.distribution(0).predictions[0] == 0
    result = solve(problem, target=0, progress=only_interior)
    assert (result.status, result.improved) == ("optimal", False)
    assert result.lower_bound == result.loss
    ea.verify(problem, result)
