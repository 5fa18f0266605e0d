"""The paper's building blocks."""

import math
from fractions import Fraction as F

import pytest

import expertagg as ea
from cases import EXACT, FULL_GRID, exact_problem, fraction_rows

NAMES = list(EXACT)[::4]
RISKS = {
    "brier": lambda p: p * (1 - p),
    "log": lambda p: -sum(q * math.log(q) for q in (p, 1 - p) if q),
    "spherical": lambda p: 1 - math.hypot(p, 1 - p),
}


def forecast(problem, vector):
    return problem.event_mass(vector) / sum(
        v * p for v, p in zip(vector, problem.prior, strict=True)
    )


@pytest.mark.parametrize("name", NAMES)
def test_ray_forecasts(name):
    problem = exact_problem(name)
    forecasts = {forecast(problem, ray) for ray in fraction_rows(EXACT[name]["rays"])}
    assert ea.paper.ray_forecasts(problem) == sorted(forecasts)


@pytest.mark.parametrize("name", NAMES)
def test_an_expert_decomposes_into_extreme_rays(name):
    problem, rays = exact_problem(name), fraction_rows(EXACT[name]["rays"])
    for expert in problem.experts:
        reports = ea.paper.decompose(problem, expert)
        for row, parts in zip(expert.probabilities, reports, strict=True):
            assert tuple(map(sum, zip(*(vector for _, vector in parts), strict=True))) == row
            for prediction, vector in parts:
                assert tuple(value / sum(vector) for value in vector) in rays
                assert prediction == forecast(problem, vector)


def test_only_a_constructible_expert_decomposes():
    with pytest.raises(ea.InputError, match="constructible"):
        ea.paper.decompose(ea.Problem(FULL_GRID), [0.1, 0.3, 0.7, 0.9])


@pytest.mark.parametrize("eps", [1e-2, 1e-4])
@pytest.mark.parametrize("loss", RISKS)
def test_the_upper_envelope_is_within_eps_above_the_risk(loss, eps):
    lines = [(float(a), float(b)) for a, b in ea.paper.upper_envelope(loss, eps)]
    ends = [10.0**-power for power in range(3, 12)]
    for p in [*(step / 997 for step in range(998)), *ends, *(1 - end for end in ends)]:
        assert -1e-14 <= min(a + b * p for a, b in lines) - RISKS[loss](p) <= eps + 1e-14
    assert len(lines) < 4 / math.sqrt(eps)


def test_the_envelope_of_a_decision_problem_is_its_actions():
    costs = ea.Loss.cost_weighted(false_positive=1, false_negative=3)
    assert sorted(ea.paper.upper_envelope(costs, 1e-9)) == [(F(0), F(3)), (F(1), F(-1))]
