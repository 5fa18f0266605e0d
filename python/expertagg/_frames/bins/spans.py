"""A column's scores as ranges, which an engine need split only where that matters."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._input.numbers import DOUBLE_NOISE

Split: TypeAlias = Callable[["Spans", NDArray[np.intp]], "Spans"]

MOST_CASES = 1e18


class Spans(NamedTuple):
    """Disjoint ranges of scores, increasing. A range with low == high is a single score."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]
    weight: NDArray[np.float64]
    rows: NDArray[np.float64]
    events: NDArray[np.float64]  # the weight with the event, where bins follow the outcomes
    others: NDArray[np.float64]  # and without it

    def cases(self, case_weight: float | None) -> NDArray[np.float64]:
        return self.rows if case_weight is None else self.weight / case_weight

    def ends(self) -> NDArray[np.intp]:
        """The spans that a cut may follow."""
        high = self.high[:-1]
        with np.errstate(over="ignore"):
            is_apart = self.low[1:] - high > np.abs(high) * (DOUBLE_NOISE / 4)
        is_apart |= (high == np.floor(high)) & (self.low[1:] - 1 >= high)
        return np.flatnonzero(is_apart)

    def gaps(self, ends: Iterable[int]) -> list[tuple[float, float]]:
        return [(float(self.high[end]), float(self.low[end + 1])) for end in ends]


def spans_of(
    scores: NDArray[Any], weights: NDArray[Any], rows: NDArray[Any], events: NDArray[Any] | None
) -> Spans:
    """A span for each distinct score of positive weight."""
    sums = [weights, rows] if events is None else [weights, rows, events, weights - events]
    if not (is_used := (weights > 0) & ~np.isnan(scores)).all():
        scores, sums = scores[is_used], [part[is_used] for part in sums]
    if all((part == 1).all() for part in sums[:2]) and not any((x % 1).any() for x in sums[2:3]):
        # Sorting is several times as fast as finding the order. Ties are added up below.
        with_event = np.sort(scores[sums[2] == 1]) if events is not None else None
        scores = np.sort(scores)
        if with_event is not None:
            sums[2] = np.bincount(np.searchsorted(scores, with_event), minlength=len(scores)) * 1.0
            sums[3] = 1 - sums[2]
    else:
        order = np.argsort(scores)
        scores, sums = scores[order], [part[order] for part in sums]
    starts = np.flatnonzero(np.r_[len(scores) > 0, scores[1:] != scores[:-1]])
    if len(starts) < len(scores):
        scores, sums = scores[starts], [np.add.reduceat(part, starts) for part in sums]
    scores = scores.astype(np.float64, copy=False)
    return Spans(scores, scores, *sums, *[np.zeros(len(scores))] * (4 - len(sums)))


def resolve(spans: Spans, split: Split, needed: Callable[[Spans], NDArray[np.intp]]) -> Spans:
    """Split until each span that is needed is a single score."""
    while (is_wide := spans.low < spans.high).any():
        chosen = needed(spans).astype(np.intp)
        if not is_wide[chosen].any():
            break
        spans = split(spans, chosen[is_wide[chosen]])
    return spans
