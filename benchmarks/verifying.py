"""The checker's processor time as a share of the solve's, on the same run.

python benchmarks/verifying.py [WORKLOAD...]
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import expertagg as ea
from workloads import workload

SOLVES: dict[str, Callable[[ea.Problem], Any]] = {
    "optimize": partial(ea.optimize, target=0, progress=False),
    "exact": partial(ea.optimize, target=0, eps=0, progress=False),
    "search": partial(ea.search, target=0, progress=False),
    "minimax": partial(ea.minimax, loss="log"),
}
DEFAULT = ("tables-medium", "tables-large", "scores-large", "scores-huge")


def main(names: list[str]) -> None:
    print("| Workload | Solve | Seconds | Verify / solve |\n|---|---|---|---|")
    for name in names or DEFAULT:
        counts, forecasts = workload(name)
        for label, solve in SOLVES.items():
            start = time.process_time()
            problem = ea.Problem(forecasts, weights=counts)
            answer = solve(problem)
            solved = time.process_time()
            ea.verify(problem, answer)
            ratio = (time.process_time() - solved) / (solved - start)
            print(f"| {name} | {label} | {solved - start:.2f} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
