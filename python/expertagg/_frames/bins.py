"""Cut continuous scores into bins of equal weight, the same in every engine.

A bin holds the scores above one cut, up to and including the next.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from decimal import Context, Decimal, localcontext
from itertools import product
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._input.errors import InputError
from .._input.limits import MAX_BINS
from .._input.numbers import DOUBLE_NOISE, to_fraction, to_integer
from .._input.text import value_text
from .values import Kind, numeric_kind

Bins: TypeAlias = int | Literal["auto"] | list[float]
Precision: TypeAlias = type[np.floating[Any]]
Split: TypeAlias = Callable[["Spans", NDArray[np.intp]], "Spans"]

_MOST_AUTO_BINS = 20
_MOST_CASES = 1e18
_NOISE = 1e-13  # keeps 0.30000000000000004 in the bin that ends at 0.3
_PRINTED_NOISE = 1e-9  # of a number printed to ten digits
_SHORT_DIGITS = 6  # which a float32 keeps
_TIE = 1e-11  # shares this close differ only by the order of addition
# A special code is a whole number that recurs, far from the scores by both of these measures.
_CODE_GAP_OF_RANGE = 1 / 4
_CODE_GAP_OF_STEP = 8
_MOST_CODES = 5  # at each end
_FEWEST_SCORES = 4


class Spans(NamedTuple):
    """Disjoint ranges of scores, increasing. A range with low == high is a single score."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]
    weight: NDArray[np.float64]
    rows: NDArray[np.float64]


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


def choose_cuts(
    bins: Bins,
    calibrates: bool,
    case_weight: float | None,
    precision: Precision,
    spans: Spans,
    split: Split,
) -> Cuts | None:
    """None where the scores are few enough to stay as they are.

    `split` replaces the given spans by narrower ones, and is asked only for those that matter.
    """
    kind = numeric_kind(np.concatenate([spans.low, spans.high]))
    extent = [float(spans.low[0]), float(spans.high[-1])]
    apart, codes = [], []
    if calibrates and kind == "score" and any(end.is_integer() for end in extent):
        spans = _resolve(spans, split, _outermost)
        below, above = _special_codes(spans, case_weight)
        places = [*range(below), *range(len(spans.low) - above, len(spans.low))]
        codes = spans.low[places].tolist()
        apart = _gaps(spans, [place - (place >= below) for place in places])
        spans = Spans(*(part[below : len(part) - above] for part in spans))
    if isinstance(bins, list):
        points = bins
    elif (gaps := _equal_shares(bins, calibrates, case_weight, spans, split)) is None:
        return None
    else:
        points = [_between(*gap, precision) for gap in gaps]
    added = [
        _between(*gap, precision) for gap in apart if not any(gap[0] <= x < gap[1] for x in points)
    ]
    return Cuts(sorted({*points, *added}), kind, extent, codes if added else [])


def _equal_shares(
    bins: int | Literal["auto"],
    calibrates: bool,
    case_weight: float | None,
    spans: Spans,
    split: Split,
) -> list[tuple[float, float]] | None:
    """The gaps between neighbouring scores that come nearest to parting equal weights."""
    if bins == "auto":
        # The cube root balances a bin's noise against its width. Tables with a few cells more
        # than that were made so on purpose.
        cases = round(min(float(_cases(spans, case_weight).sum()), _MOST_CASES))
        count = min(max(_cube_root(cases), 2), _MOST_AUTO_BINS)
        most_kept = _cube_root(8 * cases)
    else:
        count = most_kept = bins
    shares = np.arange(1, count) / count

    def around_shares(spans: Spans) -> NDArray[np.intp]:
        ends, below = _boundaries(spans)
        if len(ends) < most_kept:
            return np.arange(len(spans.low))
        after, edges = np.searchsorted(below, shares), np.r_[-1, ends, len(spans.low) - 1]
        return np.unique([i for a in after for i in range(edges[a] + 1, edges[a + 1] + 1)])

    spans = _resolve(spans, split, around_shares)
    ends, below = _boundaries(spans)
    if len(ends) < most_kept:
        return None if bins == "auto" or not calibrates else _gaps(spans, ends)

    def nearest(share: float) -> int:
        """Ties go towards the median and then towards zero, which a change of sign keeps."""
        after = int(np.searchsorted(below, share))
        left, right = max(after - 1, 0), min(after, len(ends) - 1)
        for point in (share, 0.5):
            lead = abs(below[left] - point) - abs(below[right] - point)
            if abs(lead) > _TIE:
                return left if lead < 0 else right
        return left if spans.low[ends[right]] >= 0 else right

    return _gaps(spans, sorted({ends[nearest(share)] for share in shares}))


def _boundaries(spans: Spans) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The spans that a cut may follow, and the share of the weight up to each."""
    high = spans.high[:-1]
    with np.errstate(over="ignore"):
        is_apart = spans.low[1:] - high > np.abs(high) * (DOUBLE_NOISE / 4)
    is_apart |= (high == np.floor(high)) & (spans.low[1:] - 1 >= high)
    ends, cumulative = np.flatnonzero(is_apart), np.cumsum(spans.weight)
    return ends, cumulative[ends] / cumulative[-1]


def _gaps(spans: Spans, ends: Iterable[int]) -> list[tuple[float, float]]:
    return [(float(spans.high[end]), float(spans.low[end + 1])) for end in ends]


def _resolve(spans: Spans, split: Split, needed: Callable[[Spans], NDArray[np.intp]]) -> Spans:
    """Split until each span that is needed is a single score."""
    while (is_wide := spans.low < spans.high).any():
        chosen = needed(spans).astype(np.intp)
        if not is_wide[chosen].any():
            break
        spans = split(spans, chosen[is_wide[chosen]])
    return spans


def _cases(spans: Spans, case_weight: float | None) -> NDArray[np.float64]:
    return spans.rows if case_weight is None else spans.weight / case_weight


def _cube_root(number: int) -> int:
    """Rounded up, and exact on cubes, as floats are not on every processor."""
    root = round(math.cbrt(number))
    return root + (root**3 < number)


def _outermost(spans: Spans) -> NDArray[np.intp]:
    places, depth = np.arange(len(spans.low)), _MOST_CODES + 2
    return np.union1d(places[:depth], places[-depth:])


def _special_codes(spans: Spans, case_weight: float | None) -> tuple[int, int]:
    """How many of the lowest and of the highest scores are codes, such as -9 or 9999."""
    size, places = len(spans.low), _outermost(spans)
    scores, cases = spans.low[places].tolist(), _cases(spans, case_weight)[places].tolist()

    def stand_apart(step: int, count: int, width: float) -> bool:
        outer = scores[::step]
        gap, inner_gap = (abs(outer[i] - outer[i + 1]) for i in (count - 1, count))
        return count == 0 or (
            all(score.is_integer() for score in outer[:count])
            and round(min(max(cases[::step][:count]), _MOST_CASES)) > 1
            and gap >= max(_CODE_GAP_OF_RANGE * width, _CODE_GAP_OF_STEP * inner_gap)
        )

    for below, above in sorted(product(range(_MOST_CODES + 1), repeat=2), key=sum, reverse=True):
        if size - below - above >= _FEWEST_SCORES:
            width = scores[-1 - above] - scores[below]
            if stand_apart(1, below, width) and stand_apart(-1, above, width):
                return below, above
    return 0, 0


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


def thresholds(cuts: list[float], precision: Precision) -> NDArray[np.float64]:
    """What scores are compared with. A float32 0.3, widened or not, is not above the cut 0.3."""
    points = np.array(cuts, dtype=np.float64)
    with np.errstate(over="ignore"):
        narrow, is_whole = points.astype(np.float32), points % 1 == 0
        is_short = (narrow.astype(str).astype(np.float64) == points) & ~is_whole
        points = np.where(is_short, np.maximum(points, narrow), points)
        noise = np.where(is_short, _PRINTED_NOISE, np.where(is_whole, 0, _NOISE))
        widened: NDArray[np.float64] = points + np.abs(points) * noise
        return widened.astype(precision).astype(np.float64)


def bin_of(scores: NDArray[np.floating[Any]], cuts: list[float]) -> NDArray[np.int64]:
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
