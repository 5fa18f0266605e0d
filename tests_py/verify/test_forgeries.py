"""Forgeries made with care, so that a single check stands in the way of each."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from forging import refuse, with_certificate

import expertagg as ea
from cases import FULL_GRID, THREE_STATES
from expertagg._base.types import unwrap


def unchecked_expert(predictions, probabilities):
    expert = ea.Expert([0.5])
    expert.predictions, expert.probabilities = predictions, probabilities
    return expert


@pytest.mark.parametrize(
    ("predictions", "rows", "atoms", "cause"),
    [
        # A difference of overlapping reports is observable, but is no lottery.
        (
            (F(1, 10), F(1, 2)),
            ((1, 2, -1, 0), (0, -1, 2, 1)),
            [[(0, 2), (2, -1)], [(0, -1), (1, 1), (2, 1)]],
            "negative",
        ),
        ((F(1, 5),), ((1, 1, 0, 0),), [[(0, 1)]], "do not sum to 1"),
        ((F(4, 5), F(1, 5)), ((0, 0, 1, 1), (1, 1, 0, 0)), [[(1, 1)], [(0, 1)]], "increase"),
    ],
)
def test_observable_rows_must_also_form_an_expert(predictions, rows, atoms, cause):
    problem = ea.Problem(FULL_GRID)
    result = replace(ea.search(problem), expert=unchecked_expert(predictions, rows))
    refuse(problem, with_certificate(result, result.certificate | {"atoms": atoms}), cause)


@pytest.mark.parametrize(
    ("coupling", "cause"),
    [
        ([(0, 0, F(1, 3)), (0, 2, F(1, 3)), (1, 1, F(1, 3))], "not a martingale"),
        ([(0, 0, F(4, 9)), (0, 2, F(2, 9)), (1, 2, F(1, 3))], "does not end at the expert"),
    ],
)
def test_a_coupling_needs_both_its_margins_and_its_means(coupling, cause):
    problem = ea.Problem(THREE_STATES)
    result = ea.search(problem, 0)
    refuse(problem, with_certificate(result, result.certificate | {"couplings": [coupling]}), cause)


def test_an_expert_is_not_better_than_itself():
    problem = ea.Problem(THREE_STATES)
    verdict = ea.is_undominated(problem, 0)
    proof = verdict.certificate | {"couplings": [[(h, h, F(1, 3)) for h in range(3)]]}
    refuse(problem, replace(verdict, expert=verdict.better, certificate=proof), "only as good")


def test_a_loss_that_ignores_gains_cannot_prove_a_search():
    problem = ea.Problem(THREE_STATES)
    indifferent = ea.optimize(problem, ea.Loss.from_utilities([(0, 0)]), 0, eps=0)
    refuse(problem, replace(indifferent, task="search"), "Brier")
    refuse(problem, replace(indifferent, task="guess"), "task")


def test_an_infeasibility_needs_a_target_and_a_known_reason():
    problem = ea.Problem(THREE_STATES)
    proof, targets = {"reason": "trust", "bound": None}, (problem.distribution(0),)
    refuse(problem, ea.InfeasibleTargetError("", certificate=proof), "no target")
    refuse(problem, ea.InfeasibleTargetError("", certificate=proof, targets=targets), "unknown")


def test_a_problem_cannot_swap_the_states_of_its_inputs():
    problem, other = ea.Problem(THREE_STATES), ea.Problem([row[::-1] for row in THREE_STATES])
    unwrap(problem).built_core = unwrap(other).core
    refuse(problem, ea.search(other), "differ from those given")


def test_large_moves_cannot_pass_as_rounding_noise():
    problem = ea.Problem([[0.3], [0.5]], tolerance=0.1)
    unwrap(problem).source.given = replace(unwrap(problem).inputs, tolerance=None, noise=0.1)
    refuse(problem, ea.search(problem), "more than any float has")
