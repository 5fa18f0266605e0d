"""The paper's tangent LP for the Brier loss, built for SciPy's HiGHS."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse

from workloads import Workload

METHODS = ("highs-ipm", "highs-ds")


class Baseline(NamedTuple):
    method: str
    seconds: float
    value: float


def reports_of(workload: Workload) -> tuple[NDArray[np.float64], NDArray[np.float64], int]:
    """Every report's row and forecast, and how many belong to the target, expert 0."""
    rows, forecasts = [], []
    for column in workload.forecasts:
        for forecast in sorted(set(column)):
            rows.append([float(value == forecast) for value in column])
            forecasts.append(float(forecast))
    return np.array(rows), np.array(forecasts), len(set(workload.forecasts[0]))


def independent(rows: NDArray[np.float64]) -> NDArray[np.intp]:
    """The indices of a basis among the rows."""
    order: NDArray[np.intp] = linalg.qr(rows.T, mode="r", pivoting=True)[1]
    return np.sort(order[: np.linalg.matrix_rank(rows)])


def _program(workload: Workload, eps: float) -> dict[str, object]:
    """One block of coefficients, on independent reports, for each target atom and tangent."""
    rows, forecasts, labels = reports_of(workload)
    masses = rows @ (np.array(workload.counts) / sum(workload.counts))
    events = masses * forecasts
    basis = independent(rows)
    ones = np.linalg.lstsq(rows[basis].T, np.ones(rows.shape[1]))[0].round(9)

    # A tangent at p is (x - p)^2 above the Bayes risk at x.
    count = math.ceil(0.5 / math.sqrt(eps))
    points = (np.arange(count) + 0.5) / count
    costs = np.outer(points**2, masses[basis]) + np.outer(1 - 2 * points, events[basis])
    blocks = labels * count
    label_rows = np.tile([masses[basis], events[basis]], count)
    return {
        "c": np.tile(costs.ravel(), labels),
        "A_ub": sparse.kron(sparse.eye(blocks), -sparse.csr_array(rows[basis].T), format="csr"),
        "b_ub": np.zeros(blocks * rows.shape[1]),
        "A_eq": sparse.vstack(
            [
                sparse.kron(np.ones((1, blocks)), sparse.eye(len(basis)), format="csr"),
                sparse.kron(sparse.eye(labels), label_rows, format="csr"),
            ]
        ),
        "b_eq": np.concatenate([ones, np.column_stack([masses, events])[:labels].ravel()]),
        "bounds": (None, None),
    }


def paper_lp(workload: Workload, eps: float = 1e-4) -> Baseline:
    """Time both of HiGHS's methods, without the building, and return the faster."""
    program = _program(workload, eps)
    best: Baseline | None = None
    for method in METHODS:
        options = {"time_limit": best.seconds} if best else {}
        start = time.perf_counter()
        answer = optimize.linprog(**program, method=method, options=options)
        seconds = time.perf_counter() - start
        if answer.status == 0 and (best is None or seconds < best.seconds):
            best = Baseline(method, seconds, answer.fun)
    if best is None:
        raise RuntimeError("HiGHS did not solve the paper's LP")
    return best
