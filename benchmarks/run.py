"""Runs the speed benchmarks, checks every answer, and prints the tables of docs/performance.md."""

from __future__ import annotations

import argparse
from pathlib import Path
from statistics import median

from matplotlib.figure import Figure

import deterministic
import rays
import speed
from baseline import paper_lp
from growth import Curve, growth
from output import duration
from workloads import workload

PARTS = ("speed", "exact", "growth", "rays", "deterministic")


def _baseline() -> float:
    baseline = paper_lp(workload("tables-medium"))
    excess = baseline.value - speed.REFERENCE["tables-medium"]["brier"]
    if not -1e-7 <= excess <= 1e-4:
        raise AssertionError(f"the paper's LP is {excess} above the optimum")
    print(f"B = {duration(baseline.seconds)} ({baseline.method})")
    return baseline.seconds


def _draw(speedups: dict[str, list[float]], curves: dict[str, Curve], path: Path) -> None:
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=[3, 2])
    ax = top.subplots()
    goals = [goal for _, _, goal in speed.CASES]
    for place, (values, goal) in enumerate(zip(speedups.values(), goals, strict=True)):
        ax.barh(place, median(values), color="#9ecae1", label="median")
        ax.plot(values, [place] * len(values), ".", color="#08519c", label="a seed")
        if goal:
            ax.plot(goal, place, "|", color="#cb181d", markersize=16, mew=2, label="goal")
        if place == 0:
            ax.legend(loc="lower right")
    ax.set_yticks(range(len(speedups)), list(speedups))
    ax.set(xscale="log", xlim=(1, None), xlabel="Times faster than the paper's LP on tables-medium")
    ax.invert_yaxis()
    for ax, (varying, curve) in zip(
        bottom.subplots(1, 3, sharey=True), curves.items(), strict=True
    ):
        ax.loglog(*zip(*curve, strict=True), "o-", color="#08519c")
        ax.set(xlabel=varying, ylabel="Seconds to optimize")
        ax.set_xticks([], minor=True)
        if varying == "rank":
            ax.set_xticks([size for size, _ in curve], [str(size) for size, _ in curve])
        ax.label_outer()
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", nargs="+", type=int, default=range(5))
    parser.add_argument("--plot", type=Path, help="where to draw the speed and growth parts")
    options = parser.parse_args()
    parts = set(options.only)
    if options.plot and not {"speed", "growth"} <= parts:
        parser.error("--plot needs the parts speed and growth")

    baseline = _baseline() if parts & {"speed", "deterministic"} else 0
    speedups = speed.against_baseline(baseline, options.seeds) if "speed" in parts else {}
    if "exact" in parts:
        speed.exact_optima(options.seeds)
    curves = growth() if "growth" in parts else {}
    if options.plot:
        _draw(speedups, curves, options.plot)
    if "rays" in parts:
        rays.against_rivals(options.seeds)
    if "deterministic" in parts:
        deterministic.against_milp(baseline, options.seeds)


if __name__ == "__main__":
    main()
