"""Times the command line on a large CSV file against `pandas.read_csv`.

    python benchmarks/table_files.py [--rows N] [--repeats N]

Each is a process of its own, so its time and memory include its imports. The answers are checked:
the base rate against the file's, and the forecasts and the ids against the Python API's.
"""

from __future__ import annotations

import argparse
import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from output import duration, heading, row

# The number of experts, and the decimals of their forecasts.
FILES = {"4 experts in full": (4, None), "8 experts at 4 decimals": (8, 4)}
READ_CSV = (
    "import pandas, time; start = time.perf_counter(); pandas.read_csv('cases.csv'); "
    "print(time.perf_counter() - start)"
)
FIT = "--outcome ill --bins 3 --minimax"
COMMANDS = {
    "`pandas.read_csv`": ["-c", READ_CSV],
    "`aggregate`": shlex.split(f"-m expertagg aggregate cases.csv {FIT} --save fit.json --json"),
    "`predict`": shlex.split("-m expertagg predict fit.json cases.csv -o out.csv"),
}


class Run(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float
    output: str


def write_cases(folder: Path, rows: int, experts: int, decimals: int | None) -> None:
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(0)
    risk = rng.normal(size=rows)
    columns = {"id": [f"case{number}" for number in range(rows)]}
    for expert in range(experts):
        columns[f"model{expert}"] = 1 / (1 + np.exp(-risk - rng.normal(size=rows)))
    columns["ill"] = (rng.random(rows) < 1 / (1 + np.exp(-risk))).astype(int)
    pl.DataFrame(columns).write_csv(folder / "cases.csv", float_precision=decimals)


def is_right(folder: Path, record: str) -> bool:
    import polars as pl

    import expertagg as ea

    cases, scored = (pl.read_csv(folder / name) for name in ("cases.csv", "out.csv"))
    return (
        abs(json.loads(record)["base_rate"] - cases["ill"].mean()) < 1e-12
        and scored.select(cases.columns).equals(cases)
        and (scored["forecast"].to_numpy() == ea.load(folder / "fit.json").predict(cases)).all()
    )


def run(arguments: list[str], folder: Path) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, stdout=subprocess.PIPE
    ) as child:
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    seconds = time.perf_counter() - start
    return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    heading("CSV files", ["File", "Command", "Time", "Processor time", "Memory"])
    # A child's peak memory starts from its parent's, so the tables are handled in another process.
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1) as helper:
        folder = Path(name)
        for title, shape in FILES.items():
            helper.submit(write_cases, folder, options.rows, *shape).result()
            rounds = [[run(x, folder) for x in COMMANDS.values()] for _ in range(options.repeats)]
            if not helper.submit(is_right, folder, rounds[-1][1].output).result():
                raise SystemExit(f"{title}: the answers are wrong")
            medians = [
                [statistics.median(own[figure] for own in runs) for figure in range(3)]
                for runs in zip(*rounds, strict=True)
            ]
            size = f"{title}, {(folder / 'cases.csv').stat().st_size / 1e6:.0f} MB"
            for command, figures in zip(COMMANDS, medians, strict=True):
                texts = [*map(duration, figures[:2]), f"{figures[2]:.0f} MB"]
                pairs = zip(texts, figures, medians[0], strict=True)
                row([size, command, *(f"{text} ({x / base:.1f}×)" for text, x, base in pairs)])
            call = statistics.median(float(runs[0].output) for runs in rounds)
            row([size, "that call alone, after its import", duration(call), "", ""])


if __name__ == "__main__":
    main()
