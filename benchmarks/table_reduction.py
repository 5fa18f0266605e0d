"""Times `Problem.from_table` on a large lazy table against the engine's bare group-by.

    python benchmarks/table_reduction.py [--rows N]

The table is a Parquet file of cases: the cells of four rate tables, a weight, a continuous score
and an outcome. Each engine scans it lazily. The answer is checked against the bare group-by.
"""

from __future__ import annotations

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import duckdb
import numpy as np
import polars as pl

import expertagg as ea

EXPERTS = ["a", "b", "c", "d"]
# Each table bands two features in its own way: 12 cells.
BANDS = [
    ([5, 11, 17], [8, 16]),
    ([7, 13, 19], [6, 14]),
    ([9, 15], [4, 12, 18]),
    ([3, 11], [8, 14, 20]),
]


def write_cases(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    age, mass = rng.integers(24, size=(2, rows))
    risk = 0.16 * (age - 11.5) + 0.1 * (mass - 11.5)
    columns = {
        name: 10 * np.digitize(age, ages) + np.digitize(mass, masses)
        for name, (ages, masses) in zip(EXPERTS, BANDS, strict=True)
    }
    columns["score"] = risk + rng.normal(size=rows)
    columns["weight"] = rng.integers(1, 10, size=rows)
    columns["outcome"] = (rng.random(rows) < 1 / (1 + np.exp(-risk))).astype(np.int8)
    pl.DataFrame(columns).write_parquet(path, row_group_size=1_000_000)


def bare_polars(frame: Any) -> Any:
    return frame.group_by(*EXPERTS, "outcome").agg(pl.col("weight").sum()).collect()


def bare_duckdb(frame: Any) -> Any:
    return frame.aggregate(f"{', '.join(EXPERTS)}, outcome, sum(weight) AS weight").df()


def bare_dask(frame: Any) -> Any:
    return frame.groupby([*EXPERTS, "outcome"])["weight"].sum().compute().reset_index()


ENGINES: dict[str, tuple[Callable[[str], Any], Callable[[Any], Any]]] = {
    "Polars": (pl.scan_parquet, bare_polars),
    "DuckDB": (duckdb.read_parquet, bare_duckdb),
    "Dask": (partial(dd.read_parquet, split_row_groups=True), bare_dask),
}


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    answer = work()
    return time.process_time() - start, answer


def measure(engine: str, path: Path, repeats: int) -> list[float]:
    """Median processor seconds of the bare group-by, the call, and that with a score to bin."""
    scan, bare = ENGINES[engine]
    build = partial(ea.Problem.from_table, weights="weight", outcome="outcome")
    works = [
        lambda: bare(scan(str(path))),
        lambda: build(scan(str(path)), EXPERTS),
        lambda: build(scan(str(path)), [*EXPERTS, "score"], bins={"score": 10}),
    ]
    runs = [[timed(work) for work in works] for _ in range(repeats + 1)][1:]  # the first warms up
    (_, groups), *problems = runs[0]
    weights, outcomes = (np.asarray(groups[name], dtype=np.int64) for name in ("weight", "outcome"))
    rate = Fraction(int(weights @ outcomes), int(weights.sum()))
    states = len({tuple(row) for row in np.array([groups[name] for name in EXPERTS]).T})
    if problems[0][1].states != states or any(p.base_rate != rate for _, p in problems):
        raise SystemExit(f"{engine}: the problem does not match the bare group-by")
    return [statistics.median(run[work][0] for run in runs) for work in range(len(works))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    print(
        "| Engine | Bare group-by | `from_table` | Ratio | With a fifth, continuous score to bin |"
    )
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.parquet"
        write_cases(path, options.rows)
        for engine in ENGINES:
            bare, whole, binned = measure(engine, path, options.repeats)
            print(
                f"| {engine} | {bare:.2f} s | {whole:.2f} s | {whole / bare:.2f} | {binned:.2f} s |"
            )


if __name__ == "__main__":
    main()
