"""Identities that hold on any problem, tried on seeded ones whose truth is planted."""

import random
from fractions import Fraction as F

import pytest

import expertagg as ea
from cases import event_rate, threaded_problem


@pytest.fixture(params=range(24))
def planted(request):
    seed = request.param
    return ea.instances.random_problem(
        states=5 + seed % 7, experts=2 + seed % 2, randomized=seed % 3, seed=seed
    )


def answers(problem):
    return ea.search(problem, 0).distribution, ea.optimize(problem, target=0, eps=0).loss


def on_states(problem, states, prior):
    experts = [
        ea.Expert.randomized(e.predictions, [[row[i] for i in states] for row in e.probabilities])
        for e in problem.experts
    ]
    return ea.Problem(experts, prior=prior)


def test_outputs_are_calibrated_under_the_truth_and_dominate(planted):
    problem, truth = planted
    for result in (ea.search(problem, 0), ea.optimize(problem, "log", 0), ea.optimize(problem)):
        rates = [event_rate(row, problem.prior, truth) for row in result.expert.probabilities]
        assert tuple(rates) == result.expert.predictions
        relation = result.distribution.compare(result.target).relation
        assert relation == ("better" if result.improved else "equal")
        assert ea.verify(problem, result)
    assert all(lo <= p <= hi for p, (lo, hi) in zip(truth, problem.state_bounds(), strict=True))


def test_search_is_within_the_papers_support_bound(planted):
    problem = planted.problem
    bound = problem.states + 2 * (len(problem.experts[0].predictions) + 1)
    predictions = ea.search(problem, 0).expert.predictions
    assert len(predictions) <= bound
    assert set(predictions) <= set(ea.paper.ray_forecasts(problem))


def test_permuting_states_changes_nothing(planted):
    problem = planted.problem
    order = random.Random(0).sample(range(problem.states), problem.states)
    assert answers(on_states(problem, order, [problem.prior[i] for i in order])) == answers(problem)


def test_splitting_states_changes_nothing(planted):
    problem = planted.problem
    prior = [p * share for share in (F(1, 3), F(2, 3)) for p in problem.prior]
    assert answers(on_states(problem, [*range(problem.states)] * 2, prior)) == answers(problem)


def test_repeating_an_expert_changes_nothing(planted):
    problem = planted.problem
    repeated = ea.Problem([*problem.experts, problem.experts[-1]], prior=problem.prior)
    assert answers(repeated) == answers(problem)


def test_adding_an_expert_never_raises_the_optimal_loss(planted):
    problem = planted.problem
    fewer = ea.Problem(problem.experts[:-1], prior=problem.prior)
    assert answers(problem)[1] <= answers(fewer)[1]


def test_an_output_is_accepted_as_an_input_and_adds_nothing(planted):
    problem = planted.problem
    output = ea.search(problem, 0).expert
    again = ea.Problem([*problem.experts, output], prior=problem.prior)
    assert (again.rank, again.adjustments) == (problem.rank, ())
    assert answers(again) == answers(problem)
    assert not ea.search(again, -1).improved


def test_is_undominated_agrees_with_search(planted):
    problem = planted.problem
    result = ea.search(problem, 0)
    before, after = ea.is_undominated(problem, 0), ea.is_undominated(problem, result.expert)
    assert (bool(before), bool(after)) == (not result.improved, True)
    if not before:
        assert problem.distribution(before.better).compare(result.target).relation == "better"
    assert ea.verify(problem, before)
    assert ea.verify(problem, after)


@pytest.mark.parametrize("seed", range(4))
def test_the_same_input_gives_the_same_expert_on_any_number_of_threads(seed):
    problem = threaded_problem(seed)
    first, second = (ea.optimize(problem, "log", 0, threads=count) for count in (1, 2))
    assert first.expert == second.expert
    assert first.certificate == second.certificate
