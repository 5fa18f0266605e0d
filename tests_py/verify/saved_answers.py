"""An answer of each kind that can be saved, which between them fill every field of a file."""

from functools import cache

import numpy as np

import expertagg as ea
from cases import PINNED, ROUNDED, exact_problem

CASES = {
    "grade": list("aaabbbccccdd"),
    "score": [1, 2, 3, 2, 4, 5, 4, 5, 6, 7, 8, 9],
    "site": list("xyxyxyxyxyxy"),
    "ill": [0, 0, 1, 0, 1, 0, 1, 1, 0, 1, 1, 1],
}
FORECASTS = {"a": ["1/5", "1/5", "4/5"], "b": ["1/10", "3/10", "4/5"], "n": [2, 2, 2]}
AGES = {"age": ["18-29", "30-44", "45+"], "people": [100, 150, 100]}
POLLS = {
    "one": {"age": ["18-29", "30+"], "rate": ["60%", "38%"]},
    "two": {"age": ["18-44", "45+"], "rate": ["50%", "30%"]},
}


def from_cases():
    return ea.Problem.from_table(
        CASES, ["grade", "score"], outcome="ill", bins={"score": 3}, groups={"grade": "site"}
    )


def polls():
    return ea.Problem.from_rate_tables(POLLS, AGES, weights="people", tolerance="1/1000")


def garbled():
    """The last expert is a garbling of the first, but for the rounding of its floats."""
    kernel = np.array([[0.9, 0.6, 0.3, 0.2], [0.1, 0.4, 0.7, 0.8]])
    truth, mixing = np.array([0.1, 0.3, 0.6, 0.8]), np.sqrt([[0.5, 0.1]])
    kernels = [kernel, np.vstack([mixing, 1 - mixing]) @ kernel]
    experts = [ea.Expert.randomized(rows @ truth / rows.sum(axis=1), rows) for rows in kernels]
    return ea.Problem([ea.Expert([0.2, 0.2, 0.7, 0.7]), *experts])


def with_empty_states():
    experts = {"a": ["3/10", "3/10", "7/10", "7/10"], "b": ["1/10", "3/5", "3/5", "1/10"]}
    return ea.Problem(experts, weights=[1, 1, 1, 0])


COSTS = ea.Loss.cost_weighted(false_positive=1, false_negative=2)
MAKERS = {
    "forecasts": lambda: ea.search(ea.Problem.from_table(FORECASTS, weights="n"), "a"),
    "cases": lambda: ea.optimize(from_cases(), "log", "score", 1e-4),
    "tolerance": lambda: ea.optimize(ea.Problem(**ROUNDED, tolerance="auto"), COSTS, "all", 0),
    "pinned": lambda: ea.search(ea.Problem(PINNED, use_bounds=True)),
    "garbled": lambda: ea.optimize(garbled(), target=0, eps=0),
    "empty states": lambda: ea.search(with_empty_states(), "a"),
    "unchanged": lambda: ea.search(ea.Problem(PINNED), 0),
    "deterministic": lambda: ea.optimize(
        exact_problem("randomized-010"), eps=0, deterministic=True
    ),
    "minimax": lambda: ea.minimax(from_cases()),
    "log minimax": lambda: ea.minimax(ea.Problem(PINNED), "log"),
    "rates": lambda: ea.search(polls(), "one"),
    "estimates": lambda: polls().estimate(by="age", where={"age": ["18-29", "30-44"]}),
}


@cache
def answer(kind):
    return MAKERS[kind]()
