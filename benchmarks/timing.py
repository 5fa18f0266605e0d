"""Times one piece of work in a process of its own, and checks its answer there."""

from __future__ import annotations

import multiprocessing
import re
import signal
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
from scipy import optimize

import expertagg as ea
from baseline import report_matrix
from dense_workload import DenseWorkload
from workloads import Workload

Inputs = Workload | DenseWorkload
Bounds = list[tuple[Fraction, Fraction]]
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Job:
    """A call on one thread. `eps` and `deterministic` are for `optimize`, under the Brier loss."""

    call: Literal["optimize", "search", "state_bounds"]
    eps: float = 0
    target: int | str = 0
    deterministic: bool = False
    time_limit: float | None = None


@dataclass(frozen=True)
class Timing:
    seconds: float  # of the processor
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


def _solve(problem: ea.Problem, job: Job) -> ea.Result | ea.InfeasibleTargetError | Bounds:
    control: dict[str, Any] = {"time_limit": job.time_limit, "threads": 1, "progress": False}
    try:
        if job.call == "state_bounds":
            return problem.state_bounds(**control)
        if job.call == "search":
            return ea.search(problem, job.target, **control)
        return ea.optimize(
            problem, "brier", job.target, job.eps, deterministic=job.deterministic, **control
        )
    except ea.InfeasibleTargetError as error:
        return error


def _check_bounds(inputs: Inputs, bounds: Bounds) -> None:
    """They have no certificate, so HiGHS checks the low end of the narrowest, and one point."""
    matrix, forecasts = report_matrix(inputs)
    counts = np.array(inputs.counts, dtype=float)
    low, high = np.array(bounds, dtype=float).T
    state = np.argmin(high - low)
    program = {"A_eq": matrix, "b_eq": forecasts * (matrix @ counts), "options": {"time_limit": 20}}
    costs = (np.arange(len(counts)) == state).astype(float)
    answer = optimize.linprog(costs, bounds=np.column_stack([0 * counts, counts]), **program)
    if answer.status == 1:
        return
    rates = answer.x / counts
    if (np.abs(rates - rates.clip(low, high)) > 1e-6).any() or rates[state] > low[state] + 1e-6:
        raise AssertionError("the state bounds disagree with HiGHS")


def _megabytes(field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) / 1024 if found else float("nan")


def _solve_within(problem: ea.Problem, job: Job, cap: float | None) -> Any:
    """None once the cap is passed. A `time_limit` would add the work of saving partial answers."""

    def stop(_number: int, _frame: object) -> None:
        raise KeyboardInterrupt

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, cap or 0)
    try:
        return _solve(problem, job)
    except KeyboardInterrupt:
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _measure(inputs: Inputs, job: Job, cap: float | None) -> Timing:
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak from unpickling
    before = _megabytes("VmRSS")
    times: list[float] = []
    while len(times) < 5 and sum(times) < 1:
        start = time.process_time()
        problem = build(inputs)
        answer = _solve_within(problem, job, cap)
        times.append(time.process_time() - start)
        if len(times) == 1:
            peak = _megabytes("VmHWM")
    facts = (statistics.median(times), peak - before, peak, problem.states, problem.rank)
    if answer is None:
        return Timing(*facts, "time_limit")
    if isinstance(answer, list):
        _check_bounds(inputs, answer)
        return Timing(*facts, "optimal")
    ea.verify(problem, answer)
    if isinstance(answer, ea.InfeasibleTargetError):
        return Timing(*facts, "infeasible")
    gap = Fraction(answer.loss) - Fraction(answer.lower_bound)
    if answer.status == "optimal" and gap > job.eps * (1 + 1e-12):
        raise AssertionError(f"{job} left a gap of {float(gap)}")
    return Timing(*facts, answer.status, float(answer.loss), float(answer.lower_bound))


def in_fresh_process(work: Callable[[], Answer]) -> Answer:
    """Earlier work leaves a large, fragmented heap, which would slow whatever came next."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result()


def measure(inputs: Inputs, job: Job, cap: float | None = None) -> Timing:
    """From the lists of Fractions to the exact result: the median of up to five runs."""
    return in_fresh_process(partial(_measure, inputs, job, cap))
