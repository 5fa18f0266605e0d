"""Each solver against baselines in HiGHS on the same workload."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from statistics import median

from baseline import one_lp, paper_lp
from dense_workload import dense_workload
from output import duration, heading, row
from timing import Inputs, Job, Timing, measure
from workloads import workload

REFERENCE = json.loads((Path(__file__).parents[1] / "tests_py/data/workloads.json").read_text())

OPTIMIZE, SEARCH, BOUNDS = Job("optimize", 1e-5), Job("search"), Job("state_bounds")
CASES = {
    "tables-medium": [OPTIMIZE, SEARCH, BOUNDS],
    "tables-large": [OPTIMIZE, SEARCH, BOUNDS],
    "tables-huge": [OPTIMIZE, SEARCH, BOUNDS],
    "scores-large": [OPTIMIZE, SEARCH, BOUNDS],
    "scores-huge": [OPTIMIZE],
    "dense": [OPTIMIZE, SEARCH, BOUNDS],
    "panel-large": [OPTIMIZE, SEARCH, BOUNDS],
    "areas-large": [OPTIMIZE, SEARCH, BOUNDS],
    "areas-huge": [OPTIMIZE, SEARCH, BOUNDS],
    "forest-large": [OPTIMIZE, SEARCH, BOUNDS],
}
PAPER_EPS = 1e-4
PAPER_CAP = 90.0


@cache
def _inputs(name: str, seed: int) -> Inputs:
    return dense_workload(seed) if name == "dense" else workload(name, seed)


def _checked(name: str, seed: int, job: Job, cap: float | None = None) -> Timing:
    timing = measure(_inputs(name, seed), job, cap)
    if (
        seed == 0
        and timing.status == "optimal"
        and name in REFERENCE
        and job.call != "state_bounds"
    ):
        known = REFERENCE[name]
        least = known.get("brier_lower", known["brier"] - 1e-8)
        too_high = job.call == "optimize" and timing.lower_bound > known["brier"] + 1e-9
        if timing.rank != known["rank"] or timing.loss < least or too_high:
            raise AssertionError(f"{name} gave {timing}, but the reference is {known}")
    return timing


def against_one_lp(names: Sequence[str], seeds: Sequence[int], cap: float) -> None:
    """A run that takes over `cap` seconds is stopped, and counts as infinitely slow."""
    heading(
        "Against one LP",
        ["Workload", "H", "Call", "Median", "Median / H", "Worst / H", "Stopped", "Peak memory"],
    )
    for name in names:
        units = [one_lp(_inputs(name, seed)) for seed in seeds]
        for job in CASES[name]:
            timings = [_checked(name, seed, job, cap) for seed in seeds]
            seconds = [math.inf if t.status == "time_limit" else t.seconds for t in timings]
            ratios = [time / unit for time, unit in zip(seconds, units, strict=True)]
            figures = [duration(median(seconds)), f"{median(ratios):.1f}", f"{max(ratios):.1f}"]
            row(
                [
                    name,
                    duration(median(units)),
                    job.call,
                    *("" if figure.startswith("inf") else figure for figure in figures),
                    seconds.count(math.inf) or "",
                    f"{max(timing.peak_megabytes for timing in timings):,.0f} MB",
                ]
            )


def against_paper(seed: int) -> None:
    heading("Against the paper's LP", ["Workload", "Paper's LP", "optimize", "Ratio"])
    for name in ("tables-small", "scores-small", "tables-medium"):
        ours = _checked(name, seed, Job("optimize", PAPER_EPS))
        found = paper_lp(workload(name, seed), PAPER_EPS, PAPER_CAP)
        if found is None:
            row([name, "stopped", duration(ours.seconds), ""])
            continue
        seconds, value = found
        if not ours.lower_bound - 1e-7 <= value <= ours.loss + PAPER_EPS:
            raise AssertionError(f"{name}: the paper's LP gave {value}, and optimize {ours}")
        row([name, duration(seconds), duration(ours.seconds), f"{seconds / ours.seconds:,.0f}"])


def exact_optima(seeds: Sequence[int]) -> None:
    heading(
        "The exact optimum",
        ["Workload", "eps=1e-6, median", "eps=0, median", "Ratio, median", "Ratio, worst"],
    )
    for name in ("tables-medium", "scores-medium", "tables-large", "scores-large", "dense"):
        rough, exact = (
            [_checked(name, seed, Job("optimize", eps)).seconds for seed in seeds]
            for eps in (1e-6, 0)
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
