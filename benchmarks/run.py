"""Runs the speed benchmarks, checks every answer, and prints the tables of docs/performance.md."""

from __future__ import annotations

import argparse

import deterministic
import estimates
import rays
import speed
from growth import growth

PARTS = ("speed", "paper", "estimate", "exact", "growth", "rays", "deterministic")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", nargs="+", type=int, default=range(5))
    parser.add_argument("--workloads", nargs="+", choices=speed.CASES, default=list(speed.CASES))
    parser.add_argument("--cap", type=float, default=300, help="seconds for one run of `speed`")
    options = parser.parse_args()
    seeds = options.seeds
    parts = {
        "speed": lambda: speed.against_one_lp(options.workloads, seeds, options.cap),
        "paper": lambda: speed.against_paper(seeds[0]),
        "estimate": lambda: estimates.against_warm_lps(options.workloads, seeds[0]),
        "exact": lambda: speed.exact_optima(seeds),
        "growth": growth,
        "rays": lambda: rays.against_rivals(seeds),
        "deterministic": lambda: deterministic.against_milp(seeds),
    }
    for part in options.only:
        parts[part]()


if __name__ == "__main__":
    main()
