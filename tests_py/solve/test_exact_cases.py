"""Every answer in data/exact.json, which brute force in rational arithmetic produced."""

from fractions import Fraction as F
from functools import partial

import pytest

import expertagg as ea
from cases import EXACT, exact_problem, fraction_rows, target_of

pytestmark = pytest.mark.parametrize("name", EXACT)
METHODS = ("auto", "paper", "rays")


def queries(name, feasible=True):
    answers = [answer for answer in EXACT[name]["answers"] if answer["feasible"] == feasible]
    return [(exact_problem(name), target_of(answer), answer) for answer in answers]


def test_rank_rays_and_state_bounds(name):
    problem, case = exact_problem(name), EXACT[name]
    assert problem.rank == case["rank"]
    assert sorted(problem.extreme_rays()) == sorted(fraction_rows(case["rays"]))
    assert problem.state_bounds() == fraction_rows(case["state_bounds"])


@pytest.mark.parametrize("method", METHODS)
def test_search(name, method):
    for problem, target, answer in queries(name):
        result = ea.search(problem, target, method=method)
        assert list(result.distribution) == fraction_rows(answer["search"])
        assert result.status == "optimal"
        assert ea.verify(problem, result)


@pytest.mark.parametrize("method", ["auto", "rays"])
def test_exact_brier(name, method):
    for problem, target, answer in queries(name):
        result = ea.optimize(problem, "brier", target, eps=0, method=method)
        assert result.loss == result.lower_bound == F(answer["brier"])
        assert not ea.verify(problem, result).unchecked


@pytest.mark.parametrize("loss", ["brier", "log"])
@pytest.mark.parametrize(("method", "eps"), [("auto", 1e-9), ("paper", 3e-3), ("rays", 1e-9)])
def test_approximate_optimum(name, loss, method, eps):
    for problem, target, answer in queries(name):
        result = ea.optimize(problem, loss, target, eps, method=method)
        optimum, rounding = F(answer[loss]), 1e-12 if loss == "log" else 0
        assert result.lower_bound - rounding <= optimum <= result.loss + rounding
        assert result.status == "optimal"
        assert ea.verify(problem, result)


def test_deterministic(name):
    for problem, target, answer in queries(name):
        if answer["deterministic_brier"] is None:
            with pytest.raises(ea.InfeasibleTargetError) as caught:
                ea.optimize(problem, "brier", target, eps=0, deterministic=True)
            assert not ea.verify(problem, caught.value).unchecked
            continue
        result = ea.optimize(problem, "brier", target, eps=0, deterministic=True)
        assert result.loss == result.lower_bound == F(answer["deterministic_brier"])
        assert result.price_of_determinism == result.loss - F(answer["brier"])
        assert not ea.verify(problem, result).unchecked
        found = ea.search(problem, target, deterministic=True)
        assert found.improved == result.improved
        assert not ea.verify(problem, found).unchecked
        assert not ea.optimize(problem, "brier", found.distribution, 0, deterministic=True).improved


def test_infeasible_targets(name):
    for problem, target, _ in queries(name, feasible=False):
        for solve in (ea.search, partial(ea.optimize, eps=1e-2)):
            for options in [*({"method": m} for m in METHODS), {"deterministic": True}]:
                with pytest.raises(ea.InfeasibleTargetError) as caught:
                    solve(problem, target=target, **options)
                assert not ea.verify(problem, caught.value).unchecked
