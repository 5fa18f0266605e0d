"""Times one piece of work in a process of its own, and checks its answer there."""

from __future__ import annotations

import multiprocessing
import re
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TypeVar

import expertagg as ea
from dense_workload import DenseWorkload
from workloads import Workload

Inputs = Workload | DenseWorkload
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Job:
    """`search` if there is no eps, otherwise `optimize` for the Brier loss."""

    eps: float | None
    target: int | str = 0
    deterministic: bool = False
    time_limit: float | None = None


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float  # the process's peak, less what it held before the work
    peak_megabytes: float
    states: int
    rank: int
    status: str
    loss: float = float("nan")
    lower_bound: float = float("nan")


def build(inputs: Inputs) -> ea.Problem:
    if isinstance(inputs, Workload):
        return ea.Problem(inputs.forecasts, weights=inputs.counts)
    experts = [ea.Expert.randomized(*expert) for expert in inputs.experts]
    return ea.Problem(experts, weights=inputs.counts)


def _solve(problem: ea.Problem, job: Job) -> ea.Result | ea.InfeasibleTargetError:
    try:
        if job.eps is None:
            return ea.search(problem, job.target, progress=False)
        return ea.optimize(
            problem,
            "brier",
            job.target,
            job.eps,
            deterministic=job.deterministic,
            time_limit=job.time_limit,
            progress=False,
        )
    except ea.InfeasibleTargetError as error:
        return error


def _megabytes(field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) / 1024 if found else float("nan")


def _measure(inputs: Inputs, job: Job) -> Timing:
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak from unpickling
    before = _megabytes("VmRSS")
    times: list[float] = []
    while len(times) < 5 and sum(times) < 1:
        start = time.perf_counter()
        problem = build(inputs)
        answer = _solve(problem, job)
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            peak = _megabytes("VmHWM")
    ea.verify(problem, answer)
    facts = (statistics.median(times), peak - before, peak, problem.states, problem.rank)
    if isinstance(answer, ea.InfeasibleTargetError):
        return Timing(*facts, "infeasible")
    gap = Fraction(answer.loss) - Fraction(answer.lower_bound)
    if job.time_limit is None and gap > (job.eps or 0) * (1 + 1e-12):
        raise AssertionError(f"{job} left a gap of {float(gap)}")
    return Timing(*facts, answer.status, float(answer.loss), float(answer.lower_bound))


def in_fresh_process(work: Callable[[], Answer]) -> Answer:
    """Earlier work leaves a large, fragmented heap, which would slow whatever came next."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result()


def measure(inputs: Inputs, job: Job) -> Timing:
    """From the lists of Fractions to the exact result: the median of up to five runs."""
    return in_fresh_process(partial(_measure, inputs, job))
