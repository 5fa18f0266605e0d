"""The subset-sum reduction, and the planted problems."""

import random
from fractions import Fraction as F

import pytest

import expertagg as ea
from cases import event_rate, exact_problem


def subset_sums(items):
    sums = {0}
    for item in items:
        sums |= {total + item for total in sums}
    return sums


def test_the_construction_is_the_papers():
    built = ea.instances.subset_sum([3, 5, 7, 9], 12)
    reference = exact_problem("subset-sum-yes-3-5-7-9-goal-12")
    assert (built.experts, built.prior) == (reference.experts, reference.prior)


@pytest.mark.parametrize("is_yes", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_the_answer_agrees_with_a_direct_solver(seed, is_yes):
    rng = random.Random(seed)
    items = [rng.randint(2, 400) for _ in range(3 + seed)]
    sums = subset_sums(items)
    goal = rng.choice([goal for goal in range(1, sum(items)) if (goal in sums) == is_yes])
    problem = ea.instances.subset_sum(items, goal)
    best = ea.optimize(problem, target=0, eps=0, deterministic=True)
    assert best.loss <= F(2, 9) if is_yes else best.loss == F(1, 4)
    for result in (best, ea.search(problem, 0, deterministic=True)):
        subset = ea.instances.read_subset(result)
        assert result.improved == (subset is not None) == is_yes
        assert subset is None or sum(items[index] for index in subset) == goal
        assert not ea.verify(problem, result).unchecked


def test_the_rank_is_exact_where_doubles_fail():
    items = [10**9 + 7 * index**3 for index in range(40)]
    assert ea.instances.subset_sum(items, sum(items[::3])).rank == 41


@pytest.mark.parametrize(
    ("items", "goal", "cause"),
    [([3, 0], 1, r"items\[1\]"), ([3, 1.5], 1, r"items\[1\]"), ([3, 5], 8, "goal .* 1 to 7")],
)
def test_bad_instances(items, goal, cause):
    with pytest.raises(ea.InputError, match=cause):
        ea.instances.subset_sum(items, goal)


def test_a_subset_cannot_be_read_off_a_lottery():
    with pytest.raises(ea.InputError, match="deterministic=True"):
        ea.instances.read_subset(ea.search(ea.instances.subset_sum([3, 5, 7, 9], 11), 0))


def test_random_problems_are_seeded_and_calibrated_under_their_truth():
    problem, truth = ea.instances.random_problem(states=12, randomized=1, seed=5)
    assert [expert.is_deterministic for expert in problem.experts] == [True, True, False]
    for expert in problem.experts:
        rates = tuple(event_rate(row, problem.prior, truth) for row in expert.probabilities)
        assert rates == expert.predictions
    again, other = (ea.instances.random_problem(states=12, randomized=1, seed=s) for s in (5, 6))
    assert again.problem.experts == problem.experts != other.problem.experts
