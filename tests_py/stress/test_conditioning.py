"""Problems that doubles cannot represent still get exact answers."""

import itertools
import operator
import random
from fractions import Fraction

import pytest

import expertagg as ea

TINY = Fraction(1, 10**30)
NEAR = Fraction(1, 10**25)
METHODS = ["auto", "rays"]


def event_rate(chances, weights, truth):
    masses = list(map(operator.mul, chances, weights))
    return Fraction(sum(map(operator.mul, masses, truth)), sum(masses))


def calibrated(partitions, weights, truth):
    """A problem with one expert for each way to label the states."""
    experts = []
    for cells in partitions:
        rate = {cell: event_rate([c == cell for c in cells], weights, truth) for cell in set(cells)}
        experts.append(ea.Expert([rate[cell] for cell in cells], groups=cells))
    return ea.Problem(experts, weights=weights)


def draw(trouble, rng, states):
    """Weights and true event probabilities."""
    weights = [Fraction(rng.randint(1, 9)) for _ in range(states)]
    truth = [Fraction(rng.randint(1, 19), 20) for _ in range(states)]
    if "rare states" in trouble:
        weights = [weight * rng.choice([1, 1, TINY]) for weight in weights]
    if "every scale" in trouble:
        weights = [weight / 10 ** rng.randint(0, 30) for weight in weights]
    if "beyond doubles" in trouble:
        weights = [weight / rng.choice([1, 10**400]) for weight in weights]
    if "close forecasts" in trouble:
        truth = [Fraction(1, 3) + rng.randint(0, 9) * NEAR for _ in truth]
    if "nearly certain" in trouble:
        truth = [abs(rng.randint(0, 1) - rng.randint(0, 3) * NEAR) for _ in truth]
    return weights, truth


TROUBLES = [
    "rare states",
    "every scale",
    "beyond doubles",
    "close forecasts",
    "nearly certain",
    "rare states and close forecasts",
]


def check(result, weights, truth):
    assert result.status == "optimal"
    assert ea.verify(result.problem, result)
    rates = tuple(event_rate(row, weights, truth) for row in result.expert.probabilities)
    assert rates == result.expert.predictions


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("method", [*METHODS, "paper"])
def test_overlapping_pairs_reveal_the_truth(trouble, method):
    states = 3 if method == "paper" else 9
    weights, truth = draw(trouble, random.Random(trouble), states)
    pairs = [[(state + shift) // 2 for state in range(states)] for shift in (0, 1)]
    problem = calibrated(pairs, weights, truth)
    assert ea.search(problem, target=0, method=method).expert.forecasts == tuple(truth)
    assert problem.state_bounds() == [(p, p) for p in truth]


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("seed", range(3))
def test_random_partitions(trouble, seed):
    rng, states = random.Random(seed), 12
    weights, truth = draw(trouble, rng, states)
    partitions = [[rng.randrange(4) for _ in range(states)] for _ in range(3)]
    problem = calibrated(partitions, weights, truth)
    searches = [ea.search(problem, target=0, method=method) for method in METHODS]
    optima = [ea.optimize(problem, target=0, eps=0, method=method) for method in METHODS]
    log = ea.optimize(problem, "log", target=0, eps=1e-9)
    partition = ea.optimize(problem, target=0, eps=0, deterministic=True)
    for result in [*searches, *optima, log, partition]:
        check(result, weights, truth)
    assert searches[0].distribution == searches[1].distribution
    assert optima[0].loss == optima[1].loss == optima[0].lower_bound
    assert log.loss - log.lower_bound <= 1e-9


@pytest.mark.parametrize("method", METHODS)
def test_degenerate_cone_of_a_cube_with_ties(method):
    # Each expert sees two of five fair bits, and the truth depends only on how many are set.
    corners = list(itertools.product([0, 1], repeat=5))
    weights, truth = [1] * len(corners), [Fraction(sum(corner), 5) for corner in corners]
    views = [[2 * corner[i] + corner[i - 1] for corner in corners] for i in range(5)]
    problem = calibrated(views, weights, truth)
    assert problem.rank == 11
    check(ea.search(problem, target=0, method=method), weights, truth)
    optimum = ea.optimize(problem, target=0, eps=0, method=method)
    check(optimum, weights, truth)
    assert optimum.loss == optimum.lower_bound
