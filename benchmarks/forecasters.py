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


def judges(rng: np.random.Generator, rows: int, experts: int = 5) -> pd.DataFrame:
    """All read one weak sign of the outcome, each with its own bias, and are far too sure."""
    outcomes = rng.random(rows) < 0.5
    signs = outcomes - 0.5 + rng.normal(size=rows) + 0.7 * rng.normal(size=(experts, rows))
    sharpness, bias = rng.uniform(2, 4, (experts, 1)), 0.4 * rng.normal(size=(experts, 1))
    return _table(expit(sharpness * (signs + bias)), outcomes)


def panel(
    rng: np.random.Generator, questions: int, days: int = 20, experts: int = 40, skipped: float = 0
) -> pd.DataFrame:
    """A row for each question and day. Each question has its own forecasters, and some are rare."""
    risk = 1.5 * rng.normal(size=(questions, 1, 1))
    views = risk + 0.8 * rng.normal(size=(questions, 1, experts))
    views = views + 0.3 * rng.normal(size=(questions, days, experts))
    takes_part = rng.random((questions, 1, experts)) < np.geomspace(0.02, 0.7, experts)
    is_given = takes_part & (rng.random(views.shape) >= skipped)
    is_given[..., -1] |= ~is_given.any(axis=2)
    forecasts = np.where(is_given, expit(0.85 * views), np.nan).reshape(-1, experts)
    return _table(forecasts.T, np.repeat(rng.random(questions) < expit(risk.ravel()), days))


SIMULATORS: dict[str, Simulator] = {
    "Independent": independent,
    "Redundant": redundant,
    "Rare event": rare,
    "One overconfident": one_overconfident,
    "All overconfident": all_overconfident,
    "Judges": judges,
}
