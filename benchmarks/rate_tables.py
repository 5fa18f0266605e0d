"""The error of `estimate` against raking's, on published tables whose finer rates are public too.

    python benchmarks/rate_tables.py CASES.json FOLDER

CASES.json gives each case's `weights` column, `tolerance`, and `RateTable` options by table. FOLDER
has a folder for each case, with population.csv, the tables and, to be scored, truth.csv.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit

import expertagg as ea
from output import heading, row

MOST_ERROR = 1.02  # times raking's
SWEEPS = 200
FARTHEST_SHIFT = 40.0


def raked(folder: Path, case: dict[str, Any], population: pd.DataFrame) -> NDArray[np.float64]:
    """Shifts each row's people in log odds to meet its printed rate, in turn, until all settle."""
    weights, rows = population[case["weights"]].to_numpy(float), []
    for name, options in case["tables"].items():
        table = pd.read_csv(folder / f"{name}.csv", dtype=str)
        labels = population[table.columns[0].lower()].astype(str).str.lower()
        for label, text in table.itertuples(index=False):
            members = ((labels == label.lower()) | (label == "Total")).to_numpy()
            rate = pd.to_numeric(text, errors="coerce") / options.get("per", 1)
            if not np.isnan(rate):
                rows.append((members, np.clip(rate, 1e-12, 1 - 1e-12)))
    log_odds = np.zeros(len(weights))
    for _ in range(SWEEPS):
        for members, rate in rows:

            def excess(shift: float, members: Any = members, rate: float = rate) -> float:
                return np.average(expit(log_odds[members] + shift), weights=weights[members]) - rate

            if abs(excess(0)) > 1e-13:
                log_odds[members] += brentq(excess, -FARTHEST_SHIFT, FARTHEST_SHIFT)
    return expit(log_odds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    columns = ["Case", "Finer rates", "Within bounds", "Estimate", "Raking", "Ratio"]
    heading("Weighted root mean squared error", columns)
    for name, case in json.loads(options.cases.read_text()).items():
        folder = options.folder / name
        if not (folder / "truth.csv").exists():
            continue
        tables = [ea.RateTable(folder / f"{t}.csv", **own) for t, own in case["tables"].items()]
        population = pd.read_csv(folder / "population.csv")
        problem = ea.Problem.from_rate_tables(
            tables, population, case["weights"], case["tolerance"]
        )
        estimates = problem.estimate()
        ea.verify(problem, estimates)
        frame = estimates.to_frame().assign(raking=raked(folder, case, population))
        frame = frame.merge(pd.read_csv(folder / "truth.csv"))
        ours, theirs = (
            np.sqrt(np.average((frame[column] - frame["rate"]) ** 2, weights=frame["weight"]))
            for column in ("estimate", "raking")
        )
        inside = frame["rate"].between(frame["low"], frame["high"]).sum()
        row([name, len(frame), inside, f"{ours:.4g}", f"{theirs:.4g}", f"{ours / theirs:.4f}"])
        if inside < len(frame) or ours > MOST_ERROR * theirs:
            raise AssertionError(f"{name}: a rate is out of bounds, or raking is clearly better")


if __name__ == "__main__":
    main()
