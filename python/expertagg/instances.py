"""Ready-made problems, for experiments and tests."""

import random
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from . import _core
from ._api.problem import Problem
from ._api.result import Result
from ._base.errors import (
    MAX_ENTRIES,
    MAX_EXPERTS,
    MAX_REPORTS,
    MAX_SUBSET_SUM_ITEMS,
    InputError,
    check_limit,
)
from ._model.control import core_errors
from ._model.expert import Expert, expert_of
from ._read.numbers import to_integer
from ._read.sequences import to_sequence

__all__ = ["Planted", "random_problem", "read_subset", "subset_sum", "three_states"]

_LARGEST_ITEM = 10**100


class Planted(NamedTuple):
    """A problem, and the event probability of each state under which its experts are calibrated."""

    problem: Problem
    truth: tuple[Fraction, ...]


def three_states() -> Problem:
    """The paper's opening example: two experts that together reveal 1/10, 1/2 and 7/10.

    Returns:
        The problem.

    Example:
        >>> ea.instances.three_states().rank
        3
    """
    return Problem([["3/10", "3/10", "7/10"], ["1/10", "3/5", "3/5"]])


def subset_sum(items: Iterable[int], goal: int) -> Problem:
    """The paper's hard instance.

    Args:
        items: Positive whole numbers.
        goal: A whole number strictly between 0 and their sum.

    Returns:
        A problem whose expert 0 is constant. A deterministic expert strictly improves on it
        exactly when some of the items sum to `goal`.

    Raises:
        InputError: An item or the goal is out of range.

    Example:
        >>> ea.search(ea.instances.subset_sum([3, 5], 4), 0, deterministic=True).improved
        False
    """
    sizes = [
        to_integer(item, f"items[{index}]", 1, _LARGEST_ITEM)
        for index, item in enumerate(to_sequence(items, "items", MAX_SUBSET_SUM_ITEMS, "entries"))
    ]
    goal = to_integer(goal, "goal", 1, sum(sizes) - 1)
    with core_errors():
        constant, auxiliary = map(expert_of, _core.subset_sum_instance(sizes, goal))
    return Problem({"constant": constant, "auxiliary": auxiliary})


def read_subset(solution: Result | Expert) -> list[int] | None:
    """The items that a solution of `subset_sum` picks.

    Args:
        solution: A result found with `deterministic=True`, or its expert.

    Returns:
        The indices of items that sum to the goal. None if the expert is constant, which under the
        status "optimal" means that there are none.

    Raises:
        InputError: The solution is not of that kind.

    Example:
        >>> hard = ea.instances.subset_sum([3, 5, 7, 9], 8)
        >>> ea.instances.read_subset(ea.search(hard, 0, deterministic=True))
        [0, 1]
    """
    expert = solution.expert if isinstance(solution, Result) else solution
    if not isinstance(expert, Expert) or not expert.is_deterministic or expert.states % 3:
        raise InputError("solution must come from solving subset_sum with deterministic=True")
    forecasts, items = expert.forecasts, expert.states // 3
    if len(expert.predictions) == 1:
        return None
    return [item for item in range(items) if forecasts[item] == forecasts[items]]


def random_problem(
    *, states: int = 8, experts: int = 3, reports: int = 3, randomized: int = 0, seed: int = 0
) -> Planted:
    """A random problem with a known truth.

    Args:
        states: The number of states.
        experts: The number of experts.
        reports: The most reports of each.
        randomized: How many of the experts, from the last, draw their report by lot.
        seed: The same seed gives the same problem.

    Returns:
        The problem, and the event probabilities under which its experts are calibrated.

    Raises:
        InputError: A number is out of range.

    Example:
        >>> ea.instances.random_problem(states=5).problem.states
        5
    """
    states = to_integer(states, "states", 1, MAX_ENTRIES)
    experts = to_integer(experts, "experts", 1, MAX_EXPERTS)
    reports = to_integer(reports, "reports", 1, MAX_REPORTS)
    randomized = to_integer(randomized, "randomized", 0, experts)
    check_limit(states * experts * reports, MAX_ENTRIES // 10, "the problem", "entries")
    rng = random.Random(to_integer(seed, "seed", 0, 2**64))
    weights = [rng.randint(1, 9) for _ in range(states)]
    truth = tuple(Fraction(rng.randint(0, 20), 20) for _ in range(states))
    drawn = []
    for index in range(experts):
        tickets = 4 if index >= experts - randomized else 1
        kernel = [[Fraction(0)] * states for _ in range(reports)]
        for state in range(states):
            for _ in range(tickets):
                kernel[rng.randrange(reports)][state] += Fraction(1, tickets)
        rows = [row for row in kernel if any(row)]
        drawn.append(Expert.randomized([_event_rate(r, weights, truth) for r in rows], rows))
    return Planted(Problem(drawn, weights=weights), truth)


def _event_rate(row: list[Fraction], weights: list[int], truth: Iterable[Fraction]) -> Fraction:
    masses = [chance * weight for chance, weight in zip(row, weights, strict=True)]
    return Fraction(sum(mass * p for mass, p in zip(masses, truth, strict=True)), sum(masses))
