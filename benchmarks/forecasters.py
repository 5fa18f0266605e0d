"""Simulated experts: tables of their probabilities, with a column `outcome`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit

Floats = NDArray[np.float64]
Simulator = Callable[[np.random.Generator, int], pd.DataFrame]


def _table(forecasts: Floats, outcomes: NDArray[np.bool_]) -> pd.DataFrame:
    columns = {f"expert {number}": column for number, column in enumerate(forecasts)}
    return pd.DataFrame({**columns, "outcome": outcomes.astype(int)})


def _posterior(mean: Floats, deviation: Floats) -> Floats:
    """The mean of expit(x) for a normal x, by Gauss-Hermite quadrature."""
    points, weights = np.polynomial.hermite_e.hermegauss(15)
    terms = (w * expit(mean + deviation * x) for x, w in zip(points, weights, strict=True))
    return np.asarray(sum(terms) / weights.sum())


def independent(rng: np.random.Generator, rows: int, experts: int = 3) -> pd.DataFrame:
    """Each sees its own noisy sign of the outcome."""
    outcomes, strengths = rng.random(rows) < 0.4, np.linspace(0.6, 1.2, experts)[:, None]
    signs = strengths * (outcomes - 0.5) + rng.normal(size=(experts, rows))
    return _table(expit(np.log(0.4 / 0.6) + strengths * signs), outcomes)


def redundant(
    rng: np.random.Generator, rows: int, experts: int = 4, level: float = 0
) -> pd.DataFrame:
    """Each sees one risk through its own noise, and states its posterior."""
    risk, noise = 1.5 * rng.normal(size=rows), np.linspace(0.5, 1.5, experts)[:, None]
    trust = 1.5**2 / (1.5**2 + noise**2)
    views = risk + noise * rng.normal(size=(experts, rows))
    forecasts = _posterior(level + trust * views, noise * np.sqrt(trust))
    return _table(forecasts, rng.random(rows) < expit(level + risk))


def rare(rng: np.random.Generator, rows: int) -> pd.DataFrame:
    """The same, for an event in about 0.3% of ten times as many rows."""
    return redundant(rng, 10 * rows, level=-7)


def _sharpened(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return table.assign(**{x: table[x] ** 2 / (table[x] ** 2 + (1 - table[x]) ** 2) for x in names})


def one_overconfident(rng: np.random.Generator, rows: int) -> pd.DataFrame:
    """The noisiest of the redundant experts doubles its log odds."""
    return _sharpened(redundant(rng, rows, level=-1), ["expert 3"])


def all_overconfident(rng: np.random.Generator, rows: int) -> pd.DataFrame:
    table = redundant(rng, rows, level=-1)
    return _sharpened(table, list(table.columns.drop("outcome")))


SIMULATORS: dict[str, Simulator] = {
    "Independent": independent,
    "Redundant": redundant,
    "Rare event": rare,
    "One overconfident": one_overconfident,
    "All overconfident": all_overconfident,
}
