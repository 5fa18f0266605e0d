"""Cut continuous scores into bins, the same in every engine.

A bin holds the scores above one cut, up to and including the next. The core chooses the two scores
between which each cut stands, and this module writes the cut as a short decimal.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from decimal import Context, Decimal, localcontext
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.errors import MAX_BINS, InputError
from .._base.text import value_text
from .._base.types import Codes, Floats
from .numbers import to_fraction, to_integer
from .values import Kind, numeric_kind

Bins: TypeAlias = int | Literal["auto"] | list[float]
Precision: TypeAlias = type[np.floating[Any]]

_NOISE = 1e-13  # keeps 0.30000000000000004 in the bin that ends at 0.3
_PRINTED_NOISE = 1e-9  # of a number printed to ten digits
_SHORT_DIGITS = 6  # which a float32 keeps
_AUTOMATIC, _CUTS_ARE_GIVEN = 0, -1  # as the core takes them


class Spans(NamedTuple):
    """Disjoint ranges of scores, increasing. A range with low == high is a single score."""

    low: Floats
    high: Floats
    weight: Floats
    rows: Floats
    events: Floats  # the weight with the event, where bins follow the outcomes
    others: Floats  # and without it


class Cuts(NamedTuple):
    """Where a column is cut, with what the bins would hide of it."""

    points: list[float]
    kind: Kind
    extent: list[float]  # the least and the greatest score
    codes: list[float]  # far-off values that got bins of their own
    has_gaps: bool = False  # whether an engine must look out for missing scores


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


def choose_cuts(
    bins: Bins,
    calibrates: bool,
    case_weight: float | None,
    precision: Precision,
    spans: Spans,
    split: Callable[[Spans, list[int]], Spans] | None = None,
) -> Cuts | None:
    """None where the scores are few enough to stay as they are.

    `split` replaces the given spans by narrower ones, and is asked only for those that matter.
    """
    kind = numeric_kind(np.concatenate([spans.low, spans.high]))
    count = _CUTS_ARE_GIVEN if isinstance(bins, list) else _AUTOMATIC if bins == "auto" else bins
    narrow = split and (lambda parts, chosen: split(Spans(*parts), chosen))
    may_have_codes = calibrates and kind == "score"
    gaps, codes, apart = _core.choose_bins(
        spans, narrow, count, calibrates, may_have_codes, case_weight
    )
    if gaps is None and not isinstance(bins, list):
        return None
    points = bins if isinstance(bins, list) else [_between(*gap, precision) for gap in gaps or ()]
    added = [_between(a, b, precision) for a, b in apart if not any(a <= x < b for x in points)]
    extent = [float(spans.low[0]), float(spans.high[-1])]
    return Cuts(sorted({*points, *added}), kind, extent, codes if added else [])


def special_codes(scores: Floats, cases: Floats | None) -> list[float]:
    """Far-off values such as -9 and 9999, among rows that stand for so many cases each."""
    if not (np.nanmin(scores).is_integer() or np.nanmax(scores).is_integer()):
        return []
    ones = np.ones(len(scores))
    spans = spans_of(scores, ones if cases is None else cases, ones, None)
    return _core.choose_bins(spans, None, _CUTS_ARE_GIVEN, True, True, 1.0)[1]


def _between(low: float, high: float, precision: Precision) -> float:
    """A short decimal near the middle, with a digit more than these scores have.

    So rounding moves neither score across it, and no new score is likely to land on it.
    """
    with localcontext(Context()):
        ends = [Decimal(f"{end:.{_SHORT_DIGITS}g}").normalize() for end in (low, high)]
        gap, middle = Decimal(high) - Decimal(low), (Decimal(high) + Decimal(low)) / 2
        places = [int(end.as_tuple().exponent) for end in ends]
        first = min(0, (gap * Decimal("1.1")).adjusted(), *places)
        steps = [Decimal(1).scaleb(place) for place in (first, first - 1)]
        # The small addition keeps a middle that lies on the grid from turning on its rounding.
        short = [(int(abs(middle) / s + Decimal("0.26")) + Decimal("0.5")) * s for s in steps]
        points = [x.copy_sign(middle) for x in short if abs(x - abs(middle)) < gap * Decimal("0.3")]
    for point in map(float, [*points, middle]):
        if all(low <= thresholds([point], own)[0] < high for own in (precision, np.float64)):
            return point
    return low  # they are neighbours in their own precision


def thresholds(cuts: list[float], precision: Precision) -> Floats:
    """What scores are compared with. A float32 0.3, widened or not, is not above the cut 0.3."""
    points = np.array(cuts, dtype=np.float64)
    with np.errstate(over="ignore"):
        narrow, is_whole = points.astype(np.float32), points % 1 == 0
        is_short = (narrow.astype(str).astype(np.float64) == points) & ~is_whole
        points = np.where(is_short, np.maximum(points, narrow), points)
        noise = np.where(is_short, _PRINTED_NOISE, np.where(is_whole, 0, _NOISE))
        widened: Floats = points + np.abs(points) * noise
        return widened.astype(precision).astype(np.float64)


def bin_of(scores: NDArray[np.floating[Any]], cuts: list[float]) -> Codes:
    """A missing score gets the number after that of the last bin."""
    limits = np.append(thresholds(cuts, scores.dtype.type), np.inf)
    return np.searchsorted(limits, scores.astype(np.float64, copy=False), side="left")


def bin_text(cuts: list[float], number: int | None) -> str:
    """As in "(0.25, 0.5]"."""
    if number is None:
        return "missing"
    ends = [-math.inf, *cuts, math.inf]
    low, high = (f"{end:.12g}" for end in ends[number : number + 2])
    return f"({low}, {high}{')' if number == len(cuts) else ']'}"
