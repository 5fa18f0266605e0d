"""Simulated sites, each with rows of its own from one population, and a tree fitted to them."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.tree import DecisionTreeClassifier

from forecasters import Floats

FEATURES = [f"x{number}" for number in range(6)]


def people(rng: np.random.Generator, rows: int) -> tuple[pd.DataFrame, Floats]:
    """Correlated features, and each row's true chance, which has an interaction and a kink."""
    x = 0.5 * rng.normal(size=(rows, 1)) + np.sqrt(0.75) * rng.normal(size=(rows, len(FEATURES)))
    risk = x[:, :5] @ [0.7, -0.6, 0.5, 0.4, -0.3] + 0.4 * x[:, 0] * x[:, 1] + 0.5 * abs(x[:, 5])
    return pd.DataFrame(x, columns=FEATURES), expit(risk - 1.1)


def site_trees(
    rng: np.random.Generator, trees: int, leaves: int, rows: int, seen: int
) -> dict[str, DecisionTreeClassifier]:
    """Each site sees `seen` of the features."""
    fitted = {}
    for number in range(trees):
        table, chances = people(rng, rows)
        tree = DecisionTreeClassifier(max_leaf_nodes=leaves, min_samples_leaf=20, random_state=0)
        own = sorted(rng.choice(FEATURES, seen, replace=False).tolist())
        fitted[f"site {number}"] = tree.fit(table[own], rng.random(rows) < chances)
    return fitted
