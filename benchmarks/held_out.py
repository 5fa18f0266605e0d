"""Held-out Brier and log loss of the best input, the pools, the aggregate and minimax.

    python benchmarks/held_out.py [FILE ...]

Two data sets come with statsmodels; their experts are decision trees. Each FILE is a table of
forecasts or scores with a column `outcome`. Every split fits on one random half, with default
options and `bins="auto"`, and scores on the other half.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeClassifier
from statsmodels import datasets

import expertagg as ea

TREES, LEAVES = 5, 16
CLIP = 0.001  # or one confident miss would make a mean log loss infinite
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
            table[f"tree {number}"] = tree.apply(half[seen])
    return tables[0], tables[1]


def bundled() -> dict[str, Split]:
    """The events are a visit to a doctor, and an affair."""
    splits: dict[str, Split] = {}
    for name, source in (("RAND trees", datasets.randhie), ("Fair trees", datasets.fair)):
        data = source.load_pandas()
        splits[name] = partial(split_trees, data.exog.assign(outcome=data.endog > 0))
    return splits


def score_split(fitting: pd.DataFrame, held_out: pd.DataFrame, loss: str) -> dict[str, float]:
    problem = ea.Problem.from_table(fitting, outcome="outcome", bins="auto")
    best = min(problem.names, key=lambda name: problem.expected_loss(name, loss))
    aggregates = {
        "aggregate": ea.optimize(problem, loss, best, eps=1e-5),
        "minimax": ea.minimax(problem, loss),
        "no shrinkage": ea.minimax(problem, loss, shrinkage=0),
    }
    fitted, new = (
        {
            s.name: getattr(s, loss)
            for s in ea.compare_forecasts(problem, half, aggregates=ours, clip=CLIP)
        }
        for half, ours in ((fitting, {}), (held_out, aggregates))
    )
    scores = {"best input": new[best]}
    scores |= {name: new[name] for name in ("mean pool", "geometric pool", *aggregates)}
    if "mean pool (as given)" in new:
        raw_best = min((f"{name} (as given)" for name in problem.names), key=fitted.__getitem__)
        scores |= {"raw best": new[raw_best], "raw mean": new["mean pool (as given)"]}
    return scores


def run(split: Split, loss: str, splits: int) -> pd.DataFrame:
    return pd.DataFrame(
        score_split(*split(np.random.default_rng(seed)), loss) for seed in range(splits)
    )


def margin(scores: pd.DataFrame, rival: str) -> str:
    """Minimax minus the rival, with the standard error over splits. Bold is a loss beyond it."""
    if rival not in scores:
        return ""
    differences = scores["minimax"] - scores[rival]
    text = f"{differences.mean():+.4f} ± {differences.sem():.4f}"
    return f"**{text}**" if differences.mean() > differences.sem() else text


def print_table(title: str, header: list[str], rows: dict[str, list[str]]) -> None:
    print(f"\n| {' | '.join([title, *header])} |\n{'|---' * (len(header) + 1)}|")
    for name, cells in rows.items():
        print(f"| {' | '.join([name, *cells])} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--splits", type=int, default=20)
    options = parser.parse_args()
    sets = {
        path.stem: partial(split_table, pd.read_csv(path)) for path in options.files
    } | bundled()
    methods = ["best input", "mean pool", "geometric pool", "aggregate", "minimax", "no shrinkage"]
    methods += ["raw best", "raw mean"]
    rivals = ["best input", "mean pool", "raw best", "raw mean"]
    margins: dict[str, list[str]] = {}
    for loss, title in (("brier", "Brier"), ("log", "Log")):
        results = {name: run(split, loss, options.splits) for name, split in sets.items()}
        means = {
            name: [f"{scores[m].mean():.4f}" if m in scores else "" for m in methods]
            for name, scores in results.items()
        }
        print_table(f"{title} loss", methods, means)
        for name, scores in results.items():
            margins[f"{name}, {title}"] = [margin(scores, rival) for rival in rivals]
    print_table("Minimax minus", rivals, margins)


if __name__ == "__main__":
    main()
