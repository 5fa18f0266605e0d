"""Problems with known answers, shared by the tests."""

import json
import runpy
from fractions import Fraction as F
from functools import cache
from pathlib import Path

import numpy as np

import expertagg as ea

DATA = Path(__file__).parent / "data"
EXACT = {case["name"]: case for case in json.loads((DATA / "exact.json").read_text())}
WORKLOADS = json.loads((DATA / "workloads.json").read_text())
THREE_STATES = [[0.3, 0.3, 0.7], [0.1, 0.6, 0.6]]
# The first expert forces two states to 0, which only use_bounds exploits.
PINNED = [[0, 0, "1/2", "1/2"], ["1/10", "2/5", "1/10", "2/5"]]
# Every combination of reports occurs, and the first expert cannot be improved.
FULL_GRID = [["1/5", "1/5", "4/5", "4/5"], ["2/5", "3/5", "2/5", "3/5"]]
# The rates of the truth (1/7, 3/7, 5/7) under these weights, rounded to three decimals.
ROUNDED = {
    "experts": {"clinic": [0.333, 0.333, 0.714], "insurer": [0.143, 0.619, 0.619]},
    "weights": [1, 2, 4],
}


@cache
def exact_problem(name):
    case = EXACT[name]
    experts = [
        ea.Expert.randomized([r["prediction"] for r in rows], [r["probabilities"] for r in rows])
        for rows in case["experts"]
    ]
    return ea.Problem(experts, prior=case["prior"])


def target_of(answer):
    if answer["target"] == "external":
        return ea.Distribution(answer["target_distribution"])
    return answer["target"]


def fraction_rows(rows):
    return [tuple(map(F, row)) for row in rows]


def workload(name, seed=0, size=None):
    generator = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "workloads.py"))
    return generator["workload"](name, seed, size)


@cache
def workload_problem(name):
    counts, forecasts = workload(name)
    return ea.Problem(forecasts, weights=counts)


def event_rate(row, prior, truth):
    """P(event | a report made with these chances), computed directly from the truth."""
    masses = [chance * weight for chance, weight in zip(row, prior, strict=True)]
    return sum(mass * p for mass, p in zip(masses, truth, strict=True)) / sum(masses)


def threaded_problem(seed, task="optimize"):
    """Of a rank at which the task starts threads: see kThreadedPricingRank, kThreadedSearchRank."""
    least_rank, states, reports = {"optimize": (20, 40, 8), "search": (64, 72, 24)}[task]
    planted = ea.instances.random_problem(states=states, experts=4, reports=reports, seed=seed)
    assert planted.problem.rank >= least_rank
    return planted.problem


def calibrated(cuts, counts, events):
    experts = []
    for cut in cuts:
        sizes, hits = np.bincount(cut, counts).astype(int), np.bincount(cut, events).astype(int)
        rates = [F(int(hit), int(size)) for hit, size in zip(hits, sizes, strict=True)]
        experts.append([rates[cell] for cell in cut])
    return ea.Problem(experts, weights=counts.tolist())


def counties(count, group_effect=0.05):
    rng = np.random.RandomState(0)
    county, group = np.divmod(np.arange(2 * count), 2)
    people = rng.randint(10_000, 90_000, size=2 * count)
    events = rng.binomial(people, rng.uniform(0.2, 0.7, count)[county] + group_effect * group)
    return calibrated([county, group], people, events)
