"""Small tables with known answers, and the ways to hold one."""

from fractions import Fraction as F
from pathlib import Path

import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.tree import DecisionTreeClassifier

ROOT = Path(__file__).parents[2]
DIABETES = ROOT / "examples" / "diabetes.csv"
# The three-state example, a row for each state.
THREE = {"clinic": [0.3, 0.3, 0.7], "insurer": [0.1, 0.6, 0.6]}
THREE_ANSWER = [0.1, 0.5, 0.7]
# Groups of people in three experts' cells, whose best aggregate draws lots in the last group.
LOTTERY = {
    "a": [0, 0, 1, 1, 1, 0, 1],
    "b": [1, 1, 0, 1, 0, 0, 0],
    "c": [1, 0, 0, 2, 1, 2, 2],
    "people": [40, 60, 30, 90, 40, 10, 40],
    "cases": [26, 12, 15, 86, 20, 4, 20],
}


def _duckdb(columns):
    return duckdb.from_arrow(pa.table(columns))


EAGER = {"dict": dict, "pandas": pd.DataFrame, "polars": pl.DataFrame, "arrow": pa.table}
LAZY = {
    "lazy polars": pl.LazyFrame,
    "duckdb": _duckdb,
    "dask": lambda columns: dd.from_pandas(pd.DataFrame(columns), npartitions=2),
}
HOLDERS = EAGER | LAZY
every_holder = pytest.mark.parametrize("hold", HOLDERS.values(), ids=HOLDERS)


def fingerprint(problem):
    """All that defines a problem, for comparing two of them exactly."""
    return problem.names, problem.prior, [expert.forecasts for expert in problem.experts]


def cases(rows=600, seed=0):
    """Two noisy scores of one risk, and the outcomes."""
    rng = np.random.default_rng(seed)
    risk = rng.normal(size=rows)
    return {
        "sharp": risk + 0.3 * rng.normal(size=rows),
        "blunt": risk + rng.normal(size=rows),
        "ill": (rng.random(rows) < 1 / (1 + np.exp(-2 * risk))).astype(int),
    }


def rates_by(cells, outcomes, weights=None):
    """Each row's event rate within its cell, counted directly."""
    weights = [1] * len(cells) if weights is None else weights
    totals, events = {}, {}
    for cell, outcome, weight in zip(cells, outcomes, weights, strict=True):
        totals[cell] = totals.get(cell, 0) + F(weight)
        events[cell] = events.get(cell, 0) + F(weight) * int(outcome)
    return [events[cell] / totals[cell] for cell in cells]


def public_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the public forecasts are not part of the repository")
    return path


def people(rows, seed=0, gaps=0.0):
    """Four features, each row's chance of the event, and its outcome."""
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(rows, 4))
    chances = 1 / (1 + np.exp(0.5 - features @ [0.9, -0.7, 0.6, 0.5]))
    features[rng.random(features.shape) < gaps] = np.nan
    return pd.DataFrame(features, columns=list("abcd")), chances, rng.random(rows) < chances


def site_trees(seed=0, gaps=0.0, leaves=6):
    """Three trees, each fitted on rows of its own and on two of the features."""
    trees = {}
    for number, (name, own) in enumerate({"north": "ab", "south": "bc", "west": "ad"}.items()):
        rows, _, events = people(2000, 100 + 3 * seed + number, gaps)
        tree = DecisionTreeClassifier(max_leaf_nodes=leaves, min_samples_leaf=20, random_state=0)
        trees[name] = tree.fit(rows[list(own)], events)
    return trees
