"""Baselines in SciPy's HiGHS: one LP over the cone, and the paper's tangent LP for Brier loss."""

from __future__ import annotations

import math
import time

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse

from dense_workload import DenseWorkload
from workloads import Workload

METHODS = ("highs-ipm", "highs-ds")


def report_matrix(
    workload: Workload | DenseWorkload,
) -> tuple[sparse.csr_array, NDArray[np.float64]]:
    """A row for each report, expert by expert, and the reports' forecasts."""
    blocks, forecasts = [], []
    if isinstance(workload, DenseWorkload):
        for predictions, rows in workload.experts:
            blocks.append(sparse.csr_array(np.array(rows, dtype=float)))
            forecasts.append(np.array(predictions, dtype=float))
    else:
        for column in workload.forecasts:
            own, cells = np.unique(np.array(column, dtype=float), return_inverse=True)
            blocks.append(sparse.csr_array((np.ones(len(cells)), (cells, np.arange(len(cells))))))
            forecasts.append(own)
    return sparse.csr_array(sparse.vstack(blocks)), np.concatenate(forecasts)


def reports_of(workload: Workload) -> tuple[NDArray[np.float64], NDArray[np.float64], int]:
    """The same in a dense matrix, and how many rows belong to the target, expert 0."""
    matrix, forecasts = report_matrix(workload)
    return matrix.toarray(), forecasts, len(set(workload.forecasts[0]))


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


def _fastest(program: dict[str, object], limit: float) -> tuple[float, float] | None:
    """The processor time and the optimum of the faster method, if one ends within the limit."""
    best = None
    for method in METHODS:
        start = time.process_time()
        answer = optimize.linprog(**program, method=method, options={"time_limit": limit})
        seconds = time.process_time() - start
        if answer.status == 0 and (best is None or seconds < best[0]):
            best = (seconds, float(answer.fun))
            limit = min(limit, 1.5 * seconds)
    return best


def paper_lp(workload: Workload, eps: float, limit: float) -> tuple[float, float] | None:
    """Its time, without the building, and its value."""
    return _fastest(_program(workload, eps), limit)


def one_lp(workload: Workload | DenseWorkload) -> float:
    """H: the time for the least forecast, max t such that A u + t A w = b and u >= 0."""
    matrix, forecasts = report_matrix(workload)
    masses = matrix @ (np.array(workload.counts) / np.mean(workload.counts))
    program: dict[str, object] = {
        "c": np.append(np.zeros(matrix.shape[1]), -1),
        "A_eq": sparse.hstack([matrix, masses[:, None]], format="csr"),
        "b_eq": masses * forecasts,
    }
    # Either method can be a hundred times slower than the other, so neither gets long at first.
    for limit in (1, 5, 15, 60, 600):
        if found := _fastest(program, limit):
            return found[0]
    raise RuntimeError("HiGHS did not find the least forecast")
