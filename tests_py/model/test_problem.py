"""Priors, names, the observable space and degenerate problems."""

import math
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

import expertagg as ea
from cases import FULL_GRID, PINNED, THREE_STATES, event_rate


def test_names_come_from_keys_experts_or_positions():
    clinic = ea.Expert(THREE_STATES[0], name="clinic")
    assert ea.Problem([clinic, THREE_STATES[1], clinic]).names == (
        "clinic",
        "expert 1",
        "clinic (2)",
    )
    problem = ea.Problem({"a": clinic, 2020: THREE_STATES[1]})
    assert problem.names == tuple(expert.name for expert in problem.experts) == ("a", "2020")
    assert repr(problem) == (
        "<Problem: 2 experts (a and 2020) over 3 states, rank 3, base rate 0.433333>"
    )
    assert ea.Problem(np.array(THREE_STATES)).experts == problem.experts


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"experts": []}, "experts must not be empty"),
        ({"experts": [0.3, 0.7]}, "forecasts of expert 0 must be a sequence"),
        ({"experts": [[0.5], [0.5, 0.5]]}, "'expert 0' has 1 and 'expert 1' has 2"),
        ({"experts": pd.DataFrame({"a": [0.5]})}, "from_table"),
        ({"prior": [0.2, 0.3]}, "prior sums to 0.5.*weights="),
        ({"prior": [F(1, 2), F(1, 2) + F(1, 10**20)]}, r"prior sums to 1 \+ 1e-20"),
        ({"prior": [1]}, "prior has 1 entries but the experts have 2 states"),
        ({"prior": [0.5, 0.5], "weights": [1, 1]}, "not both"),
        ({"weights": [0, 0]}, "all zero"),
        ({"weights": [1, -1]}, r"weights\[1\] is negative"),
        ({"weights": [1, math.nan]}, r"weights\[1\] is missing"),
        ({"tolerance": -0.1}, "tolerance must be"),
        ({"tolerance": True}, "tolerance must be"),
        ({"use_bounds": "no"}, "use_bounds must be"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ea.InputError, match=cause):
        ea.Problem(**{"experts": [[0.3, 0.7]]} | arguments)


def test_a_float32_prior_just_under_one_is_normalised():
    prior = np.array([0.33333331, 0.33333331, 0.33333331], dtype=np.float32)
    assert prior.sum() == np.float32(0.99999994)
    assert ea.Problem(THREE_STATES, prior=prior).prior == (F(1, 3),) * 3


def test_a_float_prior_keeps_simple_structure_and_otherwise_stays_short():
    counts = np.random.default_rng(0).integers(1, 1000, 400)
    problem = ea.Problem([[0.5] * 400], prior=counts / counts.sum())
    assert problem.prior == tuple(F(int(count), int(counts.sum())) for count in counts)
    noise = np.random.default_rng(0).random(400)
    problem = ea.Problem([[0.5] * 400], weights=noise)
    assert problem.prior[0] / problem.prior[1] == F(noise[0]) / F(noise[1])


@pytest.mark.parametrize("container", [list, lambda counts: np.array(counts, dtype=np.uint64)])
def test_counts_near_two_to_the_63_are_exact(container):
    counts = [2**63 - 150 + state for state in range(300)]
    problem = ea.Problem(
        [[F(np.int64(2**62 - 1), np.int64(2**62))] * 300], weights=container(counts)
    )
    assert problem.prior == tuple(F(count, sum(counts)) for count in counts)
    assert ea.optimize(problem, eps=0).loss == F(2**62 - 1, 2**124)


def test_event_mass_and_constructibility():
    problem = ea.Problem(FULL_GRID)
    assert problem.event_mass([1, 1, 0, 0]) == F(1, 10)
    assert problem.event_mass([0, 1, -1, 0]) == F(1, 10) - F(1, 5)
    assert problem.event_mass([1, 0, 0, 0]) is None
    assert problem.is_constructible([0.5] * 4)
    assert not problem.is_constructible([0.25, 0.25, 0.75, 0.75])
    assert not problem.is_constructible([0.1, 0.3, 0.7, 0.9])
    with pytest.raises(ea.InputError, match="vector has 1 states"):
        problem.event_mass([1])
    with pytest.raises(ea.InputError, match="max_rays"):
        problem.extreme_rays(max_rays=2)


def test_use_bounds_reveals_every_state():
    assert ea.optimize(ea.Problem(PINNED), eps=0).loss == F(1, 8)
    problem = ea.Problem(PINNED, use_bounds=True)
    result = ea.optimize(problem, target="all", eps=0)
    assert result.expert.forecasts == (0, 0, F(1, 5), F(4, 5))
    assert result.loss == F(2, 25)
    assert len(problem.experts) == len(result.targets) == 2
    assert "use_bounds" in str(ea.verify(problem, result))


def test_states_of_zero_weight_are_left_out_but_stay_aligned():
    problem = ea.Problem(
        [[0.9, 0.3, 0.3, 0.3, 0.7], [0, 0.1, 0.6, 1, 0.6]], weights=[0, 1, 1, 0, 1]
    )
    result = ea.search(problem, 0)
    assert result.distribution == ea.search(ea.Problem(THREE_STATES), 0).distribution
    assert [result.expert.probabilities[h][i] for h, i in enumerate((1, 2, 4))] == [1, 1, 1]
    assert problem.state_bounds()[1] == (F(1, 10), F(1, 10))
    assert ea.verify(problem, result)


@pytest.mark.parametrize("solve", [ea.search, ea.optimize])
@pytest.mark.parametrize("deterministic", [False, True])
@pytest.mark.parametrize(
    "arguments",
    [
        {"experts": [[0.3]]},
        {"experts": [[0.2, 0.2, 0.9]]},
        {"experts": [[0.2, 0.9], [0.2, 0.9]]},
        {"experts": [[0.9, 0.2, 0.5]], "weights": [1, 1, 0]},
        {"experts": [ea.Expert([0.9, 0.2, 0.2], groups=["x", "y", "z"])]},
        {"experts": [[0, 0], [False, False]]},
        {"experts": [[1, 1], np.ones(2, dtype=bool)]},
        {"experts": [[0, 1], [0.5, 0.5]]},
    ],
)
def test_a_target_with_nothing_to_gain_comes_back_unchanged(arguments, deterministic, solve):
    problem = ea.Problem(**arguments)
    result = solve(problem, target=0, deterministic=deterministic)
    assert result.expert is problem.experts[0]
    assert not result.improved
    assert ea.verify(problem, result)


@pytest.mark.parametrize(
    ("experts", "loss"),
    [([[0, 0]], 0), ([[1, 1]], 0), ([[0, True], [0.5, 0.5]], 0), (PINNED, math.log(2) / 2)],
)
def test_log_loss_is_finite_at_certainty(experts, loss):
    problem = ea.Problem(experts)
    result = ea.optimize(problem, "log", eps=1e-10)
    assert result.loss == pytest.approx(loss, abs=1e-9)
    assert result.lower_bound == pytest.approx(loss, abs=1e-9)
    assert ea.verify(problem, result)


@pytest.mark.parametrize("seed", range(6))
def test_a_garbling_computed_in_floats_adds_no_rank(seed):
    exact, truth = ea.instances.random_problem(states=9, experts=2, randomized=1, seed=seed)
    source = np.array(exact.experts[seed % 2].probabilities)
    draws = np.random.default_rng(seed).integers(1, 10**15, (4, len(source))).astype(object)
    mixing = draws * F(1) / draws.sum(axis=0)
    problems = []
    for kind in (object, float):
        kernel = mixing.astype(kind) @ source.astype(kind)
        prior, rates = np.array(exact.prior, dtype=kind), np.array(truth, dtype=kind)
        garbled = ea.Expert.randomized([event_rate(row, prior, rates) for row in kernel], kernel)
        problems.append(ea.Problem([garbled, *exact.experts], prior=exact.prior))
    in_fractions, in_floats = (ea.optimize(problem, target=0, eps=0) for problem in problems)
    assert in_floats.problem.rank == in_fractions.problem.rank == exact.rank
    assert abs(in_floats.loss - in_fractions.loss) < 1e-9
    assert ea.verify(in_floats.problem, in_floats)
