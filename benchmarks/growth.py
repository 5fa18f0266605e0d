"""How the time and memory of `optimize` grow with the states, the rank and 1 / eps."""

from __future__ import annotations

from output import duration, heading, row
from timing import Job, measure
from workloads import workload


def growth() -> None:
    """Print the table, for seed 0."""
    heading("Growth", ["Varying", "States", "Rank", "eps", "Time", "Added memory"])
    cases = [("states", "scores", (records, 5, 20), 1e-4) for records in (2_000, 25_000, 1_000_000)]
    cases += [("areas", "areas", (500 * areas, 4, areas), 1e-4) for areas in (300, 3_000)]
    cases += [("rank", "tables", (200_000, 6, cells), 1e-4) for cells in (6, 12, 24, 48)]
    cases += [("1 / eps", "tables-large", None, eps) for eps in (1e-2, 1e-4, 1e-6, 1e-8, 1e-10)]
    for varying, name, size, eps in cases:
        timing = measure(workload(name, 0, size), Job("optimize", eps))
        row(
            [
                varying,
                f"{timing.states:,}",
                timing.rank,
                f"{eps:g}",
                duration(timing.seconds),
                f"{timing.megabytes:.0f} MB",
            ]
        )
