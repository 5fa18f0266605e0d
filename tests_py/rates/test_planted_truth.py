"""Random bandings, rounding and suppression of a known truth."""

import numpy as np
import pytest
from scipy.optimize import linprog
from surveys import Survey

import expertagg as ea

SEEDS = range(25)
QUESTIONS = [None, "age", "sex", ["region", "sex"], []]


def survey_and_tables(seed):
    survey = Survey(seed)
    tables = [survey.table(), survey.table()]
    while not survey.rows:
        tables.append(survey.table())
    return survey, tables


@pytest.mark.parametrize("seed", SEEDS)
def test_the_truth_and_the_estimate_are_within_bounds_that_only_narrow(seed):
    survey, tables = survey_and_tables(seed)
    fewer, more = survey.problem(tables), survey.problem([*tables, survey.table()])
    for by in QUESTIONS:
        before, after = fewer.estimate(by), more.estimate(by)
        assert ea.verify(more, after)
        for wide, narrow in zip(before, after, strict=True):
            truth = survey.rate(survey.cells_of(narrow.group))
            assert wide.low <= narrow.low <= narrow.estimate <= narrow.high <= wide.high
            assert truth is None or narrow.low <= truth <= narrow.high


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_bounds_agree_with_highs_on_the_rows_as_planted(seed):
    survey, tables = survey_and_tables(seed)
    people = np.array(survey.people, dtype=float)
    shares = np.array([np.isin(range(len(people)), cells) * people for cells, *_ in survey.rows])
    shares /= shares.sum(axis=1, keepdims=True)
    low, high = np.array([ends for _, *ends in survey.rows], dtype=float).T
    for row in survey.problem(tables).estimate(["region", "sex"]):
        cost = np.isin(range(len(people)), survey.cells_of(row.group)) * people / float(row.weight)
        for sign, bound in ((1, row.low), (-1, row.high)):
            found = linprog(sign * cost, [*shares, *-shares], [*high, *-low], bounds=(0, 1))
            assert sign * found.fun == pytest.approx(float(bound), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("exact", [False, True])
def test_the_estimates_together_explain_every_row(seed, exact):
    """Each one is cut to its own bounds, which would hide a fit that had gone astray."""
    survey, tables = survey_and_tables(seed)
    tables += [survey.table(exact=True) for _ in range(2 * exact)]
    rates = np.array([float(row.estimate) for row in survey.problem(tables).estimate()])
    for cells, low, high in survey.rows:
        rate = np.average(rates[cells], weights=np.array(survey.people)[cells])
        assert low - 1e-7 <= rate <= high + 1e-7


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_exact_tables_give_the_aggregate_and_the_minimax_forecast_of_from_table(seed):
    survey = Survey(seed)
    tables = {name: survey.table(exact=True) for name in "abc"}
    problem = survey.problem(tables)
    assert not problem.adjustments
    joined = {"people": survey.people}
    for name, expert in zip(problem.names, problem.experts, strict=True):
        own = [report for report in problem.reports if report.expert == name]
        cells = {state: report for report in own for state in report.probabilities}
        joined[name] = [survey.rate(cells[i].probabilities) for i in range(expert.states)]
        joined[f"cell {name}"] = [cells[i].group for i in range(expert.states)]
    groups = {name: f"cell {name}" for name in tables}
    plain = ea.Problem.from_table(joined, list(tables), "people", groups)
    result = ea.search(problem, "a")
    assert result.distribution == ea.search(plain, "a").distribution
    assert ea.optimize(problem, eps=0).loss == ea.optimize(plain, eps=0).loss
    assert ea.verify(problem, result)
    minimax = ea.minimax(plain, "log", shrinkage=0).predict(joined, unseen="allow")
    for row, forecast in zip(problem.estimate(), minimax, strict=True):
        assert not row.weight or float(row.estimate) == pytest.approx(forecast, abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_aggregates_intervals_hold_the_true_rate_of_each_forecast(seed):
    survey, tables = survey_and_tables(seed)
    problem = survey.problem([*tables, {"rate": [f"{float(survey.rate(range(42))):.3f}"]}])
    result = ea.optimize(problem, target=0)
    assert ea.verify(problem, result)
    for chances, (low, high) in zip(result.expert.probabilities, result.intervals, strict=True):
        events, people = (np.dot(chances, counts) for counts in (survey.events, survey.people))
        assert low * people <= events <= high * people
