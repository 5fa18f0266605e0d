"""Trees from separate sites: their aggregate's Brier loss on new rows, and its time to build.

    python benchmarks/models.py [--seeds 5] [--first-seed 0]

The exit status is 1 if a goal is missed.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import logit
from sklearn.linear_model import LogisticRegression
from sklearn.tree import DecisionTreeClassifier

import expertagg as ea
from forecasters import Floats
from output import duration, heading, row
from sites import people, site_trees

# Trees, leaves, rows at each site, and features that each sees.
SET_UPS = [(3, 8, 2_000, 3), (4, 16, 5_000, 3), (4, 16, 5_000, 6), (8, 16, 1_000, 3)]
ROWS = 20_000
MOST_OVER_STACKING, MOST_OVER_MEAN, MOST_OVER_APPLY = 1.02, 1.005, 3


def forecasts_of(trees: dict[str, DecisionTreeClassifier], rows: pd.DataFrame) -> Floats:
    return np.column_stack(
        [x.predict_proba(rows[x.feature_names_in_])[:, 1] for x in trees.values()]
    )


def brier_losses(set_up: tuple[int, int, int, int], seed: int) -> list[float]:
    """Of the trees' mean, of stacking, which alone sees outcomes, and of the log minimax."""
    rng = np.random.default_rng(seed)
    trees = site_trees(rng, *set_up)
    (rows, chances), (new, truth) = people(rng, ROWS), people(rng, ROWS)
    known, said = (logit(forecasts_of(trees, own).clip(0.01, 0.99)) for own in (rows, new))
    stacking = LogisticRegression().fit(known, rng.random(ROWS) < chances)
    forecasts = (
        forecasts_of(trees, new).mean(axis=1),
        stacking.predict_proba(said)[:, 1],
        ea.minimax(ea.Problem.from_models(trees, rows), "log").predict(new),
    )
    return [float(np.mean((own - truth) ** 2 + truth * (1 - truth))) for own in forecasts]


def print_losses(seeds: range) -> bool:
    columns = ["Their mean", "Stacking", "Log minimax", "Over the mean", "Over stacking"]
    heading("Brier loss, with the worst seed's ratio", ["Trees × leaves; rows; features", *columns])
    is_met = True
    for set_up in SET_UPS:
        runs = np.array([brier_losses(set_up, seed) for seed in seeds])
        means = runs.mean(axis=0)
        ratios, worst = means[2] / means[:2], (runs[:, 2:] / runs[:, :2]).max(axis=0)
        cells = [f"{x:.3f} ({most:.3f})" for x, most in zip(ratios, worst, strict=True)]
        row(["{} × {}; {:,}; {} of 6".format(*set_up), *(f"{x:.4f}" for x in means), *cells])
        is_met &= bool((ratios <= [MOST_OVER_MEAN, MOST_OVER_STACKING]).all())
    return is_met


def processor_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def print_speed() -> bool:
    heading(
        "8 trees of 16 leaves, and a million rows", ["Features", "apply", "from_models", "Ratio"]
    )
    is_met = True
    for seen in (3, 6):
        rng = np.random.default_rng(0)
        trees, (rows, _) = site_trees(rng, 8, 16, 5_000, seen), people(rng, 1_000_000)
        applying = processor_time(
            lambda t=trees, r=rows: [x.apply(r[x.feature_names_in_]) for x in t.values()]
        )
        building = processor_time(lambda t=trees, r=rows: ea.Problem.from_models(t, r))
        row([f"{seen} of 6", duration(applying), duration(building), f"{building / applying:.2f}"])
        is_met &= building <= MOST_OVER_APPLY * applying
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    return int(not all([print_losses(seeds), print_speed()]))


if __name__ == "__main__":
    sys.exit(main())
