"""Held-out Brier and log loss of the pools, logistic stacking, the aggregate and minimax.

    python benchmarks/held_out.py [FILE ...]

Six data sets are simulated. Two come with statsmodels, and their experts are decision trees. Each
FILE is a table of forecasts or scores with a column `outcome`. Every split fits on one random half,
with default options and `bins="auto"`, and scores on the other half.
"""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression, LogisticRegressionCV
from sklearn.tree import DecisionTreeClassifier
from statsmodels import datasets

import expertagg as ea
from forecasters import SIMULATORS, Floats, Simulator, panel, redundant
from output import duration, heading, row

TREES, LEAVES = 5, 16
SIMULATED_ROWS = 4_000
CLIP = 1e-3  # of the rarer outcome's rate; without it, one confident miss makes a log loss infinite
Split = Callable[[np.random.Generator], tuple[pd.DataFrame, pd.DataFrame]]


def split_table(table: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    order = rng.permutation(len(table))
    return table.iloc[order[: len(table) // 2]], table.iloc[order[len(table) // 2 :]]


def split_trees(data: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each tree sees half of the features of the fitting half, and reports its leaf."""
    halves = split_table(data, rng)
    features = data.columns.drop("outcome")
    tables = [half[["outcome"]].copy() for half in halves]
    for number in range(TREES):
        seen = rng.choice(features, len(features) // 2, replace=False)
        tree = DecisionTreeClassifier(max_leaf_nodes=LEAVES, min_samples_leaf=20, random_state=0)
        tree.fit(halves[0][seen], halves[0]["outcome"])
        for table, half in zip(tables, halves, strict=True):
            table[f"tree {number}"] = pd.Categorical(tree.apply(half[seen]))
    return tables[0], tables[1]


def split_simulated(
    simulate: Simulator, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    return split_table(simulate(rng, SIMULATED_ROWS), rng)


def bundled() -> dict[str, Split]:
    """The events are a visit to a doctor, and an affair."""
    splits: dict[str, Split] = {}
    for name, source in (("RAND trees", datasets.randhie), ("Fair trees", datasets.fair)):
        data = source.load_pandas()
        splits[name] = partial(split_trees, data.exog.assign(outcome=data.endog > 0))
    return splits | {name: partial(split_simulated, make) for name, make in SIMULATORS.items()}


def stacked(fitting: pd.DataFrame, new: pd.DataFrame, outcomes: pd.Series, clip: float) -> Floats:
    """Cross-validated logistic regression on log odds, standardized scores or one-hot leaves."""
    both = pd.concat([fitting, new])
    if isinstance(fitting.dtypes.iloc[0], pd.CategoricalDtype):
        features = pd.get_dummies(both.astype(str)).to_numpy(float)
    else:
        features = both.to_numpy(float)
        if features.max() <= 1:
            features = logit(features.clip(clip, 1 - clip))
        seen = features[: len(fitting)]
        features = (features - seen.mean(axis=0)) / seen.std(axis=0)
    model = LogisticRegressionCV(scoring="neg_log_loss", max_iter=1000)
    model.fit(features[: len(fitting)], outcomes)
    return np.asarray(model.predict_proba(features[len(fitting) :])[:, 1])


def losses(forecasts: Floats, outcomes: Floats, clip: float = 0) -> tuple[float, float]:
    chances = np.where(outcomes, forecasts, 1 - forecasts)
    return float(np.mean((1 - chances) ** 2)), float(-np.log(chances.clip(clip, 1)).mean())


def score_split(fitting: pd.DataFrame, held_out: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """Each method's Brier and log loss. Those of `pool` are never clipped."""
    known, new = (half.drop(columns="outcome") for half in (fitting, held_out))
    truth, rate = held_out["outcome"].to_numpy(), fitting["outcome"].mean()
    clip = CLIP * min(rate, 1 - rate)
    pooled = ea.pool(fitting, outcome="outcome").predict(new, unseen="allow")
    scores = {
        "stacking": losses(stacked(known, new, fitting["outcome"], clip), truth, clip),
        "pool": losses(pooled, truth),
    }
    if (known.dtypes == np.float64).any():
        said = new.to_numpy(float)
        best = known.sub(fitting["outcome"], axis=0).pow(2).mean().idxmin()
        geometric = expit(logit(said.clip(clip, 1 - clip)).mean(axis=1))
        scores |= {
            "best input": losses(new[best].to_numpy(), truth, clip),
            "mean pool": losses(said.mean(axis=1), truth, clip),
            "geometric pool": losses(geometric, truth),
            "pool, no outcomes": losses(ea.pool(known).predict(new), truth),
        }
    problem = ea.Problem.from_table(fitting, outcome="outcome", bins="auto")
    best = min(problem.names, key=problem.expected_loss)
    answers = {
        "aggregate": ea.optimize(problem, target=best),
        "minimax": ea.minimax(problem),
        "log": ea.minimax(problem, "log"),
    }
    binned = ea.compare_forecasts(problem, held_out, aggregates=answers, clip=clip)
    for label, name in (("best binned", best), ("aggregate", "aggregate"), ("minimax", "minimax")):
        brier, log = binned[name].brier, binned["log" if name == "minimax" else name].log
        assert brier is not None
        assert log is not None
        scores[label] = brier, log
    return scores


def print_losses(sets: dict[str, Split], splits: int) -> None:
    means = {}
    for name, split in sets.items():
        runs = [score_split(*split(np.random.default_rng(seed))) for seed in range(splits)]
        means[name] = {method: np.mean([run[method] for run in runs], axis=0) for method in runs[0]}
    methods = ["pool", "pool, no outcomes", "mean pool", "geometric pool", "best input"]
    methods += ["minimax", "aggregate", "best binned"]
    for loss, title in enumerate(("Brier", "Log")):
        heading(f"{title} loss", ["Data", "stacking", *methods])
        for name, own in means.items():
            unit = own["stacking"][loss]
            ratios = [f"{own[x][loss] / unit:.3f}" if x in own else "" for x in methods]
            row([name, f"{unit:#.4g}", *ratios])


def print_panels(seeds: int) -> None:
    """Each pool is fitted on 200 questions of 20 rows, and scored on 4,000 new questions."""
    heading("Brier loss on a panel", ["Days skipped", "mean pool", "pool", "pool, no outcomes"])
    for skipped in (0, 0.2):
        runs = []
        for rng in map(np.random.default_rng, range(seeds)):
            known, new = panel(rng, 200, skipped=skipped), panel(rng, 4_000, 1, skipped=skipped)
            truth = new.pop("outcome").to_numpy()
            fits = ea.pool(known, outcome="outcome"), ea.pool(known.drop(columns="outcome"))
            forecasts = [new.mean(axis=1), *(fit.predict(new, unseen="allow") for fit in fits)]
            runs.append([losses(np.asarray(own), truth)[0] for own in forecasts])
        mean, *pools = np.mean(runs, axis=0)
        row([f"{skipped:.0%}", f"{mean:#.4g}", *(f"{own / mean:.3f}" for own in pools)])


def print_speed(rows: int = 1_000_000, experts: int = 10) -> None:
    """The regression is given the log odds, and `pool` the table."""
    table = redundant(np.random.default_rng(0), rows, experts)
    forecasts = table.drop(columns="outcome")
    odds = logit(forecasts.to_numpy())
    fits: dict[str, Callable[[], object]] = {
        "LogisticRegression": lambda: LogisticRegression().fit(odds, table["outcome"]),
        "pool": lambda: ea.pool(table, outcome="outcome"),
        "pool, no outcomes": lambda: ea.pool(forecasts),
    }
    heading(f"{rows:,} rows of {experts} experts", ["Fit", "Time", "Processor time"])
    for name, fit in fits.items():
        times = []
        for _ in range(5):
            start = np.array([time.perf_counter(), time.process_time()])
            fit()
            times.append(np.array([time.perf_counter(), time.process_time()]) - start)
        row([name, *map(duration, np.median(times, axis=0))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--splits", type=int, default=20, help="0 for the speed alone")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "The (experts' )?forecasts ")
    warnings.filterwarnings("ignore", category=FutureWarning, module="sklearn")
    sets: dict[str, Split] = {
        path.stem: partial(split_table, pd.read_csv(path)) for path in options.files
    }
    if options.splits:
        print_losses(sets | bundled(), options.splits)
        print_panels(options.splits)
    print_speed()


if __name__ == "__main__":
    main()
