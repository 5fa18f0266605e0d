"""Deterministic optima against an assignment MILP in HiGHS, each within the same time."""

from __future__ import annotations

import random
import time
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

import expertagg as ea
from baseline import independent, reports_of
from output import duration, heading, row
from timing import Job, build, measure
from workloads import workload

Floats = NDArray[np.float64]
ITEMS = 24
CAP = 25.0


def _assignment(
    basis: Floats, masses: Floats, events: Floats, bins: int, limit: float
) -> tuple[float, bool, NDArray[np.intp] | None]:
    """Put each state in a bin, whose indicator must be a combination of the basis.

    Each bin pays a tangent of the Brier loss. The target is left out, which only helps the MILP.
    Returns the seconds, whether HiGHS claims an optimum, and the bins.
    """
    rank, states = basis.shape
    points = (np.arange(bins) + 0.5) / bins
    costs = (np.outer(points**2, masses) + np.outer(1 - 2 * points, events)).ravel()
    binary = np.arange(bins * (states + rank)) < bins * states
    matrix = sparse.block_array(
        [
            [sparse.eye(bins * states), sparse.kron(sparse.eye(bins), -sparse.csr_array(basis.T))],
            [sparse.kron(np.ones((1, bins)), sparse.eye(states)), None],
        ]
    )
    rhs = np.concatenate([np.zeros(bins * states), np.ones(states)])
    start = time.perf_counter()
    answer = optimize.milp(
        np.concatenate([np.zeros(bins * states), costs]),
        integrality=binary,
        bounds=optimize.Bounds(np.where(binary, 0, -np.inf), np.where(binary, 1, np.inf)),
        constraints=optimize.LinearConstraint(matrix, rhs, rhs),
        options={"time_limit": limit},
    )
    chosen = None if answer.x is None else answer.x[binary].reshape(bins, states).argmax(axis=0)
    return time.perf_counter() - start, answer.status == 0, chosen


def _verdict(
    problem: ea.Problem, seconds: float, claimed: bool, chosen: NDArray[np.intp] | None
) -> str:
    """What the MILP's partition is worth in exact arithmetic."""
    timing = duration(seconds) if claimed else "capped"
    if chosen is None:
        return f"{timing}, no partition"
    prior = np.array(problem.prior)
    loss = Fraction(0)
    for cell in (chosen == index for index in np.unique(chosen)):
        event = problem.event_mass(cell.astype(int))
        if event is None:
            return f"{timing}, a cell is not observable"
        loss += event * (1 - event / prior[cell].sum())
    return f"{timing}, loss {float(loss):.6f}"


def _has_subset(items: Sequence[int], goal: int) -> bool:
    halves = []
    for half in (items[::2], items[1::2]):
        sums = {0}
        for item in half:
            sums |= {total + item for total in sums}
        halves.append(sums)
    return any(goal - total in halves[1] for total in halves[0])


def _subset_sum(seed: int, wanted: bool) -> None:
    rng = random.Random(seed)
    items = [rng.randint(900_000_000, 1_100_000_000) for _ in range(ITEMS)]
    goal = sum(rng.sample(items, ITEMS // 2))
    while _has_subset(items, goal) != wanted:
        goal += 1
    start = time.perf_counter()
    problem = ea.instances.subset_sum(items, goal)
    result = ea.optimize(problem, "brier", 0, 0, deterministic=True, progress=False)
    seconds = time.perf_counter() - start
    ea.verify(problem, result)
    if not (result.loss <= Fraction(2, 9) if wanted else result.loss == Fraction(1, 4)):
        raise AssertionError(f"subset sum, seed {seed}: the loss is {result.loss}")

    # The MILP gets a well-scaled basis, since doubles lose the rank of the reports themselves.
    plus = np.outer(np.array(items) / goal, np.ones(ITEMS))
    basis = np.vstack([np.hstack([np.eye(ITEMS), plus, 0 * plus]), np.ones(3 * ITEMS)])
    truth = np.repeat([0.5, 0.75, 0.25], ITEMS)
    rival = _assignment(basis, basis.mean(axis=1), basis @ truth / (3 * ITEMS), 2, CAP)
    label = f"subset sum, {'yes' if wanted else 'no'}"
    row([label, seed, duration(seconds), f"{float(result.loss):.6f}", 0, _verdict(problem, *rival)])


def _tables(name: str, seed: int) -> None:
    inputs = workload(name, seed)
    timing = measure(inputs, Job("optimize", 0, deterministic=True, time_limit=CAP))
    rival = ""
    if name == "tables-medium" and seed == 0:
        rows, forecasts, _ = reports_of(inputs)
        kept = independent(rows)
        masses = rows[kept] @ (np.array(inputs.counts) / sum(inputs.counts))
        rival = _verdict(
            build(inputs), *_assignment(rows[kept], masses, masses * forecasts[kept], 50, CAP)
        )
    seconds = duration(timing.seconds) if timing.status == "optimal" else "capped"
    row(
        [
            name,
            seed,
            seconds,
            f"{timing.loss:.6f}",
            f"{timing.loss - timing.lower_bound:.2g}",
            rival,
        ]
    )


def against_milp(seeds: Sequence[int]) -> None:
    heading(
        "Deterministic experts", ["Problem", "Seed", "expertagg", "Loss", "Gap", "Assignment MILP"]
    )
    for wanted in (True, False):
        _subset_sum(seeds[0], wanted)
    for name in ("tables-medium", "tables-large"):
        for seed in seeds:
            _tables(name, seed)
