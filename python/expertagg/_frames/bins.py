"""Cut continuous scores into bins of equal weight, the same in every engine.

A bin holds the scores above one cut, up to and including the next.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._input.errors import InputError
from .._input.limits import MAX_BINS
from .._input.numbers import to_fraction, to_integer
from .._input.text import value_text

Bins: TypeAlias = int | Literal["auto"] | list[float]

_MOST_AUTO_BINS = 20
_NOISE = 1e-13  # keeps 0.30000000000000004 in the bin that ends at 0.3


class Spans(NamedTuple):
    """Disjoint ranges of scores, increasing. A range with low == high is a single score."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]
    weight: NDArray[np.float64]
    rows: NDArray[np.float64]


def read_bins(given: Any) -> Bins:
    if isinstance(given, str):
        if given != "auto":
            raise InputError(f"bins= takes a number, 'auto' or cut points, not {value_text(given)}")
        return "auto"
    if not isinstance(given, Iterable):
        return to_integer(given, "bins=", 1, MAX_BINS)
    cuts: list[float] = []
    for point in given:
        if isinstance(point, float) and math.isinf(point):
            continue  # the outer bins are open anyway
        cut = to_fraction(point, "a cut point of bins=")
        if abs(cut) > 10**300 or (cuts and cut <= cuts[-1]) or len(cuts) >= MAX_BINS:
            raise InputError(f"bins= takes up to {MAX_BINS:,} cut points, in increasing order")
        cuts.append(float(cut))
    return cuts


def choose_cuts(
    bins: Bins,
    calibrates: bool,
    precision: type[np.floating[Any]],
    spans: Spans,
    split: Callable[[Spans, NDArray[np.intp]], Spans],
) -> list[float] | None:
    """The cut points, or None where the scores are few enough to stay as they are.

    `split` replaces the given spans by narrower ones, and is asked only for those that matter.
    """
    if isinstance(bins, list):
        return bins
    if bins == "auto":
        # The cube root balances a bin's noise against its width. Tables with a few cells more
        # than that were made so on purpose.
        cases = spans.weight.sum() if (spans.weight % 1 == 0).all() else spans.rows.sum()
        root = float(np.cbrt(cases))
        count, most_kept = min(max(math.ceil(root), 2), _MOST_AUTO_BINS), 2 * root
    else:
        count, most_kept = bins, bins
    while True:
        last = len(spans.low) - 1
        is_few = last < most_kept
        cumulative = np.cumsum(spans.weight)
        shares = np.arange(1, count) / count * (1 - 1e-12)  # a tie must not turn on rounding
        ends = np.arange(last) if is_few else np.searchsorted(cumulative, shares * cumulative[-1])
        needed = np.unique([*ends, last])
        wide = needed[spans.low[needed] < spans.high[needed]]
        if not wide.size:
            break
        spans = split(spans, wide)
    if is_few and (bins == "auto" or not calibrates):
        return None
    # A cut at the greatest score would leave nothing above it, so cut just below that score.
    ends = np.unique(np.minimum(ends, last - 1))
    return [float(str(precision(spans.high[end]))) for end in ends]


def thresholds(cuts: list[float], precision: type[np.floating[Any]]) -> NDArray[np.float64]:
    """What scores of this precision are compared with: a float32 0.3 is above the float64 0.3."""
    points = np.array(cuts, dtype=np.float64)
    with np.errstate(over="ignore"):
        widened = points + np.where(points % 1 == 0, 0, np.abs(points) * _NOISE)
        return widened.astype(precision).astype(np.float64)


def bin_of(scores: NDArray[np.floating[Any]], cuts: list[float]) -> NDArray[np.int64]:
    limits = thresholds(cuts, scores.dtype.type)
    return np.searchsorted(limits, scores.astype(np.float64), side="left").astype(np.int64)


def bin_text(cuts: list[float], number: int) -> str:
    """As in "(0.25, 0.5]"."""
    ends = [-math.inf, *cuts, math.inf]
    low, high = (f"{end:.12g}" for end in ends[number : number + 2])
    return f"({low}, {high}{')' if number == len(cuts) else ']'}"
