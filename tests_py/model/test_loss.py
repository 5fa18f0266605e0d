"""Named losses, decision problems and functions."""

import math
from fractions import Fraction as F

import numpy as np
import pytest

import expertagg as ea
from cases import PINNED, THREE_STATES, exact_problem


def squared(p, y):
    return (p - y) ** 2


def cubic(p, y):
    """Proper, with Bayes risk p - p^3."""
    return 2 * p**3 + y * (1 - 3 * p**2)


def spherical(p, y):
    return 1 - (p if y else 1 - p) / math.hypot(p, 1 - p)


@pytest.fixture(params=["mixed-006", "randomized-010", "deterministic-011"])
def problem(request):
    return exact_problem(request.param)


def test_expected_losses_of_an_input():
    problem = ea.Problem(THREE_STATES)
    assert problem.expected_loss(0) == problem.expected_loss(0, squared) == F(21, 100)
    entropy = -0.3 * math.log(0.3) - 0.7 * math.log(0.7)
    assert problem.expected_loss(0, "log") == pytest.approx(entropy, abs=1e-15)
    assert problem.expected_loss(0, "spherical") == pytest.approx(1 - math.sqrt(0.58), abs=1e-15)
    costs = ea.Loss.cost_weighted(false_positive=1, false_negative=4)
    assert problem.expected_loss([0.1, 0.5, 0.7], costs) == F(4 + 5 + 3, 30)
    umbrella = ea.Loss.from_utilities({"leave": (10, 0), "take": (6, 6)})
    assert problem.expected_loss("expert 0", umbrella) == -F(7 + 7 + 6, 3)


def test_a_rational_function_is_optimized_exactly(problem):
    assert ea.optimize(problem, squared, 0, eps=0).loss == ea.optimize(problem, "brier", 0, 0).loss
    result = ea.optimize(problem, cubic, 0, eps=0)
    assert result.loss == result.lower_bound == sum(m * (p - p**3) for p, m in result.distribution)
    assert result.loss == ea.optimize(problem, cubic, 0, eps=0, method="rays").loss
    assert "proper" in ea.verify(problem, result).unchecked[0]


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("log", lambda p, y: -math.log(p if y else 1 - p)),
        ("log", lambda p, y: -(y * math.log(p) + (1 - y) * math.log(1 - p))),
        ("log", lambda p, y: -(y * np.log(p) + (1 - y) * np.log(1 - p))),
        ("spherical", spherical),
        ("brier", lambda p, y: 1.0 * (p - y) ** 2),
    ],
)
def test_a_float_function_agrees_with_the_named_loss(problem, name, function):
    for each in (problem, ea.Problem(PINNED)):
        named, own = (ea.optimize(each, loss, 0, eps=1e-8) for loss in (name, function))
        assert isinstance(own.loss, float)
        assert own.loss == pytest.approx(float(named.loss), abs=1.1e-8)
        assert ea.verify(each, own)
        assert ea.verify(each, named)


@pytest.mark.parametrize("deterministic", [False, True])
def test_decision_losses_are_optimized_exactly(problem, deterministic):
    costs = ea.Loss.cost_weighted(false_positive=2, false_negative=3)
    table = ea.Loss.from_utilities([(5, 2), (3, 5), (0, 0)])  # 5 minus the costs
    results = [
        ea.optimize(problem, loss, eps=0, deterministic=deterministic)
        for loss in (costs, table, lambda p, y: 2 * (1 - y) if p > F(2, 5) else 3 * y)
    ]
    assert results[0].loss == results[1].loss + 5 == results[2].loss
    assert results[0].loss == sum(m * min(3 * p, 2 - 2 * p) for p, m in results[0].distribution)
    for result in results:
        assert result.lower_bound == result.loss
        assert ea.verify(problem, result)


@pytest.mark.parametrize(
    ("loss", "cause"),
    [
        ("log", "is irrational"),
        ("spherical", "is irrational"),
        (spherical, "does not return Fractions"),
    ],
)
@pytest.mark.parametrize("eps", [0, 1e-13])
def test_other_losses_refuse_an_exact_optimum(loss, cause, eps):
    with pytest.raises(ea.InputError, match=f"eps=.*{cause}.*least eps is 1e-12"):
        ea.optimize(ea.Problem(THREE_STATES), loss, eps=eps)


@pytest.mark.parametrize(
    ("loss", "cause"),
    [
        (lambda p, y: abs(p - y), "not proper"),
        (lambda p, y: (p - y) ** 4, "not proper"),
        (lambda p, y: -((p - y) ** 2), "not proper"),
        (lambda p, y: (1 + y) * (p - y) ** 2, "not proper"),
        (lambda p, y: (p - y) ** 2 + 0.02 * p, "not proper"),
        (lambda p, y: math.nan, "finite number"),
        (lambda p, y: None, "finite number"),
        (lambda p, y: 10**400, "finite number"),
        (lambda p, y: np.float32((p - y) ** 2), "double precision"),
        (lambda p: p, "two arguments"),
        ("hinge", "loss must be 'brier'"),
        ([(1, 0), (0, 1)], "from_utilities"),
    ],
)
def test_bad_losses(loss, cause):
    with pytest.raises(ea.InputError, match=cause):
        ea.Loss(loss)


def test_bad_decision_problems():
    with pytest.raises(ea.InputError, match="false_negative must be 0 or more"):
        ea.Loss.cost_weighted(false_positive=1, false_negative=-1)
    with pytest.raises(ea.InputError, match=r"utilities\[0\] must be a pair"):
        ea.Loss.from_utilities([(1, 2, 3), (3, 2, 1)])


def test_a_function_that_computes_in_floats_is_never_called_at_0_or_1():
    def brier(p, y):
        seen.add(p)
        return (float(p) - y) ** 2

    seen, problem = set(), ea.Problem([[0, 0.5, 1]])
    assert ea.verify(problem, ea.optimize(problem, brier))
    assert 0 < min(seen) < max(seen) < 1
