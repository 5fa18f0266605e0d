"""Rare events keep their gain, and a summary claims only what is proved."""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

import expertagg as ea
from cases import workload


def three_states(unit, convert=F):
    rates = {"clinic": [3, 3, 7], "insurer": [1, 6, 6]}
    return ea.Problem({name: [convert(x * unit) for x in own] for name, own in rates.items()})


@pytest.mark.parametrize("loss", ["brier", "log"])
@pytest.mark.parametrize("unit", [F(1, 10), F(1, 10**4), F(1, 10**7)])
@pytest.mark.parametrize("convert", [F, lambda rate: 1 - rate], ids=["rare", "near certain"])
def test_the_default_eps_keeps_the_gain(unit, loss, convert):
    result = ea.optimize(three_states(unit, convert), loss, "clinic")
    assert list(result.expert.forecasts) == [convert(x * unit) for x in (1, 5, 7)]
    assert ea.verify(result.problem, result)


def test_the_default_eps_follows_the_unit_of_the_loss():
    costs = ea.Loss.cost_weighted(false_positive=F(2, 10**9), false_negative=F(3, 10**9))
    assert ea.optimize(three_states(F(1, 10)), costs, "clinic").improved
    assert ea.optimize(three_states(F(1, 10))).eps == F(1, 10**6)


def test_no_gain_is_said_only_where_it_is_proved():
    coarse = ea.optimize(three_states(F(1, 10**4)), target="clinic", eps=1e-6)
    assert repr(coarse).startswith("Gain over 'clinic': none above eps")
    assert "none found in time" in repr(replace(coarse, status="time_limit")).splitlines()[0]
    assert repr(ea.optimize(ea.Problem([[0.2, 0.8]]), target=0, eps=0)).startswith("No gain")


def test_rare_float32_rates_get_an_allowance_of_their_own_size():
    problem = three_states(1e-7, np.float32)
    assert ea.optimize(problem, target="clinic").improved
    with pytest.raises(ea.InconsistentExpertsError):
        ea.Problem([np.float32([3e-7, 3e-7, 7e-7]), np.float32([1e-7, 9e-7, 9e-7])])
    with pytest.raises(ea.InfeasibleTargetError, match="differs from the base rate"):
        ea.search(problem, ea.Distribution([(np.float32(9e-7), 1)]))


def test_an_infeasible_join_says_what_to_try():
    problem = ea.Problem(
        {"a": [0.3, 0.3, 0.7, 0.7], "b": [0.1, 0.6, 0.1, 0.6]}, weights=[1, 4, 1, 4]
    )
    with pytest.raises(ea.InfeasibleTargetError, match=r"target='.'.*minimax"):
        ea.optimize(problem, target="all")


def test_printed_losses_keep_the_digits_that_differ():
    problem = three_states(F(1, 10**5))
    lines = repr(ea.compare_forecasts(problem)).splitlines()
    assert [line.split()[2] for line in lines[2:4]] == ["0.000043331100", "0.000043330900"]
    assert "4.3330833e-5 (target 4.33311e-5)" in repr(ea.optimize(problem, target="clinic"))


def scaled_tables(seed, change, size=(5_000, 4, 8)):
    counts, forecasts = workload("tables", seed, size)
    return ea.Problem([list(map(change, column)) for column in forecasts], weights=counts)


@pytest.mark.parametrize("seed", range(20, 26))
@pytest.mark.parametrize("target", [None, 0])
@pytest.mark.parametrize("shift", [0, F(1, 3), F(9_999, 10_000)])
def test_shrinking_the_rates_shrinks_the_exact_gain_by_its_square(seed, target, shift):
    gains = []
    for change in (F, lambda rate: shift + rate / 10_000):
        problem = scaled_tables(seed, change)
        result = ea.optimize(problem, "brier", target, eps=0)
        ea.verify(problem, result)
        gains.append(problem.base_rate * (1 - problem.base_rate) - result.loss)
    assert gains[0] == gains[1] * 10_000**2


@pytest.mark.parametrize("seed", range(30, 33))
@pytest.mark.parametrize("loss", ["brier", "log", "spherical"])
@pytest.mark.parametrize("time_limit", [None, 0.01])
def test_rare_events_are_proved_under_any_loss(seed, loss, time_limit):
    problem = scaled_tables(seed, lambda rate: rate / 1_000)
    ea.verify(problem, ea.optimize(problem, loss, 0, time_limit=time_limit))


def test_the_floats_solve_rare_events_with_few_exact_rounds():
    stages = []
    problem = scaled_tables(26, lambda rate: rate / 10_000, (50_000, 5, 16))
    ea.optimize(problem, target=0, progress=stages.append)
    assert len({report.step for report in stages if report.stage == "exact"}) <= 1
