"""Randomized experts whose kernels have no zeros: each sees the true risk through its own blur."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np


class DenseWorkload(NamedTuple):
    counts: list[int]
    experts: list[tuple[list[Fraction], list[list[Fraction]]]]  # (predictions, probabilities)


def dense_workload(
    seed: int, states: int = 200, experts: int = 4, reports: int = 8
) -> DenseWorkload:
    """Probabilities are whole thousandths, and every forecast is exactly calibrated."""
    rng = np.random.RandomState(seed)
    counts = rng.randint(20, 200, size=states)
    events = rng.binomial(counts, rng.beta(2, 2, size=states))
    drawn = []
    for _ in range(experts):
        seen = events / counts + 0.15 * rng.normal(size=states)
        closeness = np.exp(-((seen[:, None] - np.linspace(0, 1, reports)) ** 2) / 0.08)
        shares = closeness / closeness.sum(axis=1, keepdims=True)
        tickets = 1 + np.array([rng.multinomial(1000 - reports, share) for share in shares]).T
        predictions = [Fraction(int(row @ events), int(row @ counts)) for row in tickets]
        drawn.append((predictions, [[Fraction(int(t), 1000) for t in row] for row in tickets]))
    return DenseWorkload(counts.tolist(), drawn)
