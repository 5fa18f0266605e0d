"""search and optimize against B, the time of the paper's LP."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from statistics import median

from dense_workload import dense_workload
from output import duration, heading, row
from timing import Inputs, Job, Timing, measure
from workloads import workload

REFERENCE = json.loads((Path(__file__).parents[1] / "tests_py/data/workloads.json").read_text())

# (workload, job, the goal as a fraction of B)
CASES = [
    ("tables-medium", Job(1e-4), 1000),
    ("tables-large", Job(1e-4), 50),
    ("scores-huge", Job(1e-4), 10),
    ("tables-huge", Job(1e-4), 4),
    ("tables-medium", Job(None), 100),
    ("tables-large", Job(None), 4),
    ("scores-large", Job(None), 4),
    ("dense", Job(1e-4), None),
    ("dense", Job(None), None),
    ("tables-large", Job(1e-4, "all"), None),
    ("tables-large", Job(None, "all"), None),
]


@cache
def _inputs(name: str, seed: int) -> Inputs:
    return dense_workload(seed) if name == "dense" else workload(name, seed)


def _checked(name: str, seed: int, job: Job) -> Timing:
    timing = measure(_inputs(name, seed), job)
    if seed == 0 and name in REFERENCE and job.target == 0:
        known = REFERENCE[name]
        least = known.get("brier_lower", known["brier"] - 1e-8)
        too_high = job.eps is not None and timing.lower_bound > known["brier"] + 1e-9
        if timing.rank != known["rank"] or timing.loss < least or too_high:
            raise AssertionError(f"{name} gave {timing}, but the reference is {known}")
    return timing


def against_baseline(baseline: float, seeds: Sequence[int]) -> dict[str, list[float]]:
    """Print the table, and return each case's speed-ups."""
    heading(
        "Against the paper's LP",
        ["Work", "Median", "Worst", "B / median", "B / worst", "Goal", "Peak memory"],
    )
    speedups = {}
    for name, job, goal in CASES:
        timings = [_checked(name, seed, job) for seed in seeds]
        seconds = [timing.seconds for timing in timings]
        label = f"{'search' if job.eps is None else 'optimize'}, {name}"
        if job.target == "all":
            label += ", all targets"
        speedups[label] = [baseline / time for time in seconds]
        if infeasible := sum(timing.status == "infeasible" for timing in timings):
            label += f" ({infeasible} proved infeasible)"
        times = [median(seconds), max(seconds)]
        memory = f"{max(timing.peak_megabytes for timing in timings):.0f} MB"
        ratios = [f"{baseline / time:,.1f}" for time in times]
        row([label, *map(duration, times), *ratios, goal or "", memory])
    return speedups


def exact_optima(seeds: Sequence[int]) -> None:
    heading(
        "The exact optimum",
        ["Workload", "eps=1e-6, median", "eps=0, median", "Ratio, median", "Ratio, worst"],
    )
    for name in ("tables-medium", "scores-medium", "tables-large", "scores-large", "dense"):
        rough, exact = (
            [_checked(name, seed, Job(eps)).seconds for seed in seeds] for eps in (1e-6, 0)
        )
        ratios = [slow / fast for fast, slow in zip(rough, exact, strict=True)]
        row(
            [
                name,
                duration(median(rough)),
                duration(median(exact)),
                f"{median(ratios):.2f}",
                f"{max(ratios):.2f}",
            ]
        )
