"""State bounds, intervals, minimax forecasts and deterministic optima."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction as F

import pytest
from forging import refuse, with_certificate
from saved_answers import answer, garbled, polls, with_empty_states

import expertagg as ea
from cases import PINNED, ROUNDED, event_rate, exact_problem, workload_problem
from expertagg import _core
from expertagg._verify.basics import Scaled
from expertagg._verify.space import dependent_rows

NUDGE = F(1, 10**15)
WITH_RANGES = {
    "least tolerance": lambda: ea.Problem(**ROUNDED, tolerance="auto"),
    "randomized": lambda: with_tolerance(exact_problem("randomized-010")),
    "long fractions": lambda: with_tolerance(long_fractions()),
    "rate tables": polls,
}
EXACT = {
    "planted": lambda: ea.instances.random_problem(states=9, randomized=1).problem,
    "pinned": lambda: ea.Problem(PINNED, use_bounds=True),
    "garbled": garbled,
    "empty states": with_empty_states,
}


def with_tolerance(problem):
    return ea.Problem(problem.experts, prior=problem.prior, tolerance="1/50")


def long_fractions():
    x, y = F(1, 3) + F(1, 7**100), F(1, 5) + F(1, 11**100)
    return ea.Problem([[(x + y) / 2, (x + y) / 2, x], [y, x, x]])


def nudged(pairs):
    for index, end, step in itertools.product(range(len(pairs)), (0, 1), (NUDGE, -NUDGE)):
        changed = list(map(list, pairs))
        changed[index][end] += step
        yield changed


@pytest.mark.parametrize("name", WITH_RANGES | EXACT)
def test_state_bounds_can_be_neither_narrowed_nor_widened(name):
    problem = (WITH_RANGES | EXACT)[name]()
    bounds = problem.state_bounds()
    assert "attains both" in ea.verify(problem, bounds).checked[-1]
    for changed in [*nudged(bounds), bounds[1:], [(float(a), float(b)) for a, b in bounds]]:
        refuse(problem, changed)


@pytest.mark.parametrize("name", WITH_RANGES)
def test_intervals_can_be_neither_narrowed_nor_widened(name):
    result = ea.search((problem := WITH_RANGES[name]()), 0)
    assert "interval holds" in ea.verify(problem, result).checked[-1]
    for changed in list(nudged(result.intervals)):
        vars(result)["intervals"] = changed
        refuse(problem, result, "bound")


def test_costly_intervals_are_proved_only_once_they_have_been_read(monkeypatch):
    monkeypatch.setattr("expertagg._saving.records._MOST_INTERVAL_WORK", 0)
    result = ea.search(problem := polls(), 0)
    assert "`intervals`" in ea.verify(problem, result).unchecked[-1]
    assert result.intervals
    assert "interval holds" in ea.verify(problem, result).checked[-1]


def test_a_loaded_result_prints_without_reconciling_or_solving(monkeypatch, tmp_path):
    ea.save(answer("tolerance"), tmp_path / "result.json")
    loaded, printed = ea.load(tmp_path / "result.json"), str(answer("tolerance"))
    monkeypatch.delattr(_core, "Problem")
    monkeypatch.delattr(_core, "RangeProblem")
    assert str(loaded) == printed


@pytest.mark.parametrize("loss", ["brier", "log"])
@pytest.mark.parametrize("name", EXACT)
def test_a_minimax_forecast_is_proved_close_to_the_least(name, loss):
    fit = ea.minimax(problem := EXACT[name](), loss)
    assert fit.converged
    assert 0 <= fit.worst_case_loss - fit.lower_bound < 1e-8
    assert "lower by more than" in ea.verify(problem, fit).checked[-1]
    refuse(problem, replace(fit, worst_case_loss=fit.worst_case_loss - 1e-13), "worst-case")
    refuse(problem, replace(fit, forecasts=fit.forecasts + 1e-9), "do not give the forecasts")
    higher = fit.certificate | {"lower_bound": fit.certificate["lower_bound"] + NUDGE}
    refuse(problem, with_certificate(fit, higher), "lower bound")
    even = fit.certificate | {"truth": [F(1, 2)] * problem.states}
    refuse(problem, with_certificate(fit, even), "does not explain")


def test_shrinkage_shows_as_a_distance_from_the_least():
    problem = ea.instances.three_states()
    fit = ea.minimax(problem, shrinkage=0.1)
    assert fit.lower_bound == pytest.approx(11 / 60, abs=1e-15)
    stated = float(ea.verify(problem, fit).checked[-1].split()[-1])
    assert 1e-3 < fit.worst_case_loss - 11 / 60 <= stated < 1.2 * (fit.worst_case_loss - 11 / 60)


@pytest.mark.parametrize("loss", ["brier", "log"])
def test_minimax_says_when_a_light_state_is_out_of_its_reach(loss, tmp_path):
    weights, truth = [10**18, 1, 10**18], [F(1, 10), F(9, 10), F(7, 10)]
    left, right = (event_rate(row, weights, truth) for row in ([1, 1, 0], [0, 1, 1]))
    problem = ea.Problem([[left, left, truth[2]], [truth[0], right, right]], weights=weights)
    with pytest.warns(RuntimeWarning, match="has not converged"):
        fit = ea.minimax(problem, loss)
    assert abs(fit.forecasts[1] - 0.9) > 0.1
    assert ea.verify(problem, fit)
    ea.save(fit, tmp_path / "fit.json")
    assert "has not converged" in str(ea.load(tmp_path / "fit.json"))


@pytest.mark.parametrize("seed", range(12))
def test_only_the_best_partition_passes_as_optimal(seed):
    problem = ea.instances.random_problem(states=14, experts=3, reports=4, seed=seed).problem
    best = ea.optimize(problem, target=0, eps=0, deterministic=True)
    assert not ea.verify(problem, best).unchecked
    poor = ea.optimize(problem, target=0, eps=0, deterministic=True, time_limit=0)
    claim = replace(
        poor,
        status="optimal",
        lower_bound=poor.loss,
        price_of_determinism=poor.loss - best.loss + best.price_of_determinism,
    )
    claim = with_certificate(
        claim, best.certificate | poor.certificate | {"bound": best.certificate["bound"]}
    )
    if poor.loss > best.loss:
        refuse(problem, claim, "a deterministic expert loses less")
    else:
        assert ea.verify(problem, claim)


@pytest.mark.parametrize("seed", range(6))
def test_that_no_partition_exists_is_proved_only_where_none_does(seed):
    rng = random.Random(seed)
    items = [2 * rng.randint(1, 30) for _ in range(6)]
    yes, no = (ea.instances.subset_sum(items, sum(items[:3]) + odd) for odd in (0, 1))
    assert ea.verify(no, ea.search(no, 0, deterministic=True)).checked[-1].startswith("no determ")
    targets = (ea.search(yes, 0, deterministic=True).distribution,)
    proof = {"reason": "deterministic", "bound": None}
    error = ea.InfeasibleTargetError("", certificate=proof, targets=targets)
    refuse(yes, error, "a deterministic expert dominates")


def test_a_tree_that_is_too_large_is_named():
    problem = workload_problem("tables-large")
    poor = ea.optimize(problem, target=0, deterministic=True, time_limit=0)
    findings = ea.verify(problem, replace(poor, lower_bound=poor.loss))
    assert "search tree" in findings.unchecked[0]
    assert "the lower bound holds" not in str(findings.checked)


@pytest.mark.parametrize("top", [1, 10**30])
def test_planted_dependent_rows_are_found(top):
    rows = [{0: top, 1: 1}, {2: 1}, {0: top, 1: 1, 2: 1}, {}, {1: 1, 2: 1}, {0: 1}, {3: 1}]
    assert dependent_rows([Scaled(row, 1) for row in rows]) == {2, 3, 5}


def test_state_bounds_from_a_time_limit_hold_if_they_hold_the_tight_ones():
    problem = ea.instances.random_problem(states=30, experts=3, reports=4).problem
    tight, wide = problem.state_bounds(), problem.state_bounds(time_limit=0)
    assert (wide.status, list(wide) != list(tight)) == ("time_limit", True)
    assert "since time ran out" in ea.verify(problem, wide).unchecked[-1]
    wide[0] = (tight[0][1], tight[0][0])
    refuse(problem, wide, "too narrow")
