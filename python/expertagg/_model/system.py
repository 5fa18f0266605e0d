"""The equations A y = b that calibration gives."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import MAX_ENTRIES, check_limit
from .._base.text import printable
from .._base.types import unwrap
from .arguments import dense_row
from .problem import ProblemData


def linear_system(problem: ProblemData, is_exact: bool) -> tuple[Any, Any]:
    rows = [row for expert in problem.sources for row in unwrap(expert).rows]
    masses = tuple(printable(report.mass * report.prediction) for report in problem.reports)
    if is_exact:
        advice = "; use exact=False, or each report's probabilities"
        check_limit(len(rows) * problem.states, MAX_ENTRIES, "the matrix", "entries", advice)
        return tuple(dense_row(row, problem.states) for row in rows), masses
    try:
        from scipy.sparse import csr_array
    except ImportError:
        raise ImportError("a sparse matrix needs SciPy: pip install scipy") from None
    chances = np.array([float(chance) for row in rows for _, chance in row])
    states = [state for row in rows for state, _ in row]
    starts = np.cumsum([0, *map(len, rows)])
    matrix = csr_array((chances, states, starts), shape=(len(rows), problem.states))
    return matrix, np.array(masses, dtype=np.float64)
