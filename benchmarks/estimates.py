"""`estimate` by region and group against the same LPs, warm-started, in HiGHS."""

from __future__ import annotations

import time
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import expertagg as ea
from output import duration, heading, row
from workloads import SIZES, areas_population

Columns = dict[str, NDArray[np.int64]]
# The rate by region and group is what the tables leave open, so it is not one of them.
TABLES = (["area"], ["group"], ["early"], ["late"])
# HiGHS solves the LPs of this many groups, spread evenly, and its time is scaled up.
SAMPLED_GROUPS = 3


def _cells(people: Columns, keys: list[str]) -> tuple[NDArray[np.int64], sparse.csr_array]:
    """The distinct values of some columns, and the rows that have each."""
    values, cells = np.unique([people[key] for key in keys], axis=1, return_inverse=True)
    cells = cells.ravel()
    return values, sparse.csr_array((np.ones(len(cells), int), (cells, np.arange(len(cells)))))


def _ours(people: Columns, events: NDArray[np.int64]) -> tuple[float, NDArray[np.float64]]:
    tables = []
    for keys in TABLES:
        values, cells = _cells(people, keys)
        rates = map(Fraction, (cells @ events).tolist(), (cells @ people["count"]).tolist())
        tables.append({**dict(zip(keys, values.tolist(), strict=True)), "rate": list(rates)})
    start = time.process_time()
    problem = ea.Problem.from_rate_tables(tables, people, weights="count")
    estimates = problem.estimate(["region", "group"], progress=False)
    seconds = time.process_time() - start
    ea.verify(problem, estimates)
    return seconds, np.array([(float(group.low), float(group.high)) for group in estimates])


def _model(people: Columns, events: NDArray[np.int64]) -> Any:
    matrix = sparse.vstack([_cells(people, keys)[1] for keys in TABLES], format="csr")
    model: Any = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    model.addVars(len(events), np.zeros(len(events)), people["count"].astype(float))
    known = (matrix @ events).astype(float)
    entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data.astype(float))
    model.addRows(len(known), known, known, *entries)
    return model


def _highs(people: Columns, events: NDArray[np.int64], bounds: NDArray[np.float64]) -> float:
    model = _model(people, events)
    groups = _cells(people, ["region", "group"])[1]
    start = time.process_time()
    model.run()
    first = time.process_time()
    for group in np.linspace(0, len(bounds) - 1, SAMPLED_GROUPS).astype(int):
        members = groups[[group]].toarray()[0].astype(float)
        for sign, bound in zip((1, -1), bounds[group], strict=True):
            model.changeColsCost(len(events), np.arange(len(events)), sign * members)
            model.run()
            rate = sign * model.getObjectiveValue() / (members @ people["count"])
            if abs(rate - bound) > 1e-6:
                raise AssertionError(f"group {group}: HiGHS gave {rate}, and estimate {bound}")
    return first - start + (time.process_time() - first) * len(bounds) / SAMPLED_GROUPS


def against_warm_lps(names: Sequence[str], seed: int) -> None:
    heading("Subgroup estimates", ["Workload", "Groups", "estimate", "HiGHS", "Ratio"])
    for name in (name for name in names if name.startswith("areas")):
        people, events = areas_population(SIZES[name], seed)
        ours, bounds = _ours(people, events)
        theirs = _highs(people, events, bounds)
        row([name, len(bounds), duration(ours), duration(theirs), f"{theirs / ours:.1f}"])
