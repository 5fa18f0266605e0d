"""Cut continuous scores into bins, the same in every engine.

A bin holds the scores above one cut, up to and including the next.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from decimal import Context, Decimal, localcontext
from itertools import product
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.limits import MAX_BINS
from .._base.text import value_text
from .numbers import DOUBLE_NOISE, to_fraction, to_integer
from .values import Kind, numeric_kind

Split: TypeAlias = Callable[["Spans", NDArray[np.intp]], "Spans"]

MOST_CASES = 1e18
_RARER_CASES_PER_BIN = 4
# What a cut must gain in log likelihood. The first is Akaike's price of a parameter. A cut that
# leaves a bin with one outcome must gain more, and also a part of what all the cuts gain.
_PRICE = 1
_PRICE_OF_CERTAINTY = 6
_SHARE_FOR_CERTAINTY = 0.02
NINES = re.compile(r"-?9+[789]").fullmatch  # the usual special codes: 99, 9998, -999

# A special code is a whole number that recurs, far from the scores by both of these measures.
_CODE_GAP_OF_RANGE = 1 / 4
_CODE_GAP_OF_STEP = 8
_FEWEST_CASES = 5  # for a code that is neither nines nor 0 or less, which a long tail could give
_MOST_CODES = 5  # at each end
_FEWEST_SCORES = 4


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


Bins: TypeAlias = int | Literal["auto"] | list[float]

_MOST_AUTO_BINS = 20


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
        spans = resolve(spans, split, outermost)
        below, above = count_codes(spans, case_weight)
        places = [*range(below), *range(len(spans.low) - above, len(spans.low))]
        codes = spans.low[places].tolist()
        apart = spans.gaps([place - (place >= below) for place in places])
        spans = Spans(*(part[below : len(part) - above] for part in spans))
    if isinstance(bins, list):
        points = bins
    elif (gaps := _chosen_gaps(bins, calibrates, case_weight, spans, split)) is None:
        return None
    else:
        points = [between(*gap, precision) for gap in gaps]
    added = [
        between(*gap, precision) for gap in apart if not any(gap[0] <= x < gap[1] for x in points)
    ]
    return Cuts(sorted({*points, *added}), kind, extent, codes if added else [])


def _chosen_gaps(
    bins: int | Literal["auto"],
    calibrates: bool,
    case_weight: float | None,
    spans: Spans,
    split: Split,
) -> list[tuple[float, float]] | None:
    """The gaps between neighbouring scores in which to cut."""
    cases = round(min(float(spans.cases(case_weight).sum()), MOST_CASES)) or 1
    if bins == "auto":
        # The cube root balances a bin's noise against its width. Tables with a few cells more
        # than that were made so on purpose.
        count = min(max(_cube_root(cases), 2), _MOST_AUTO_BINS)
        most_kept = _cube_root(8 * cases)
    else:
        count = most_kept = bins

    def all_if_few(spans: Spans) -> NDArray[np.intp]:
        return np.arange(len(spans.low) * (len(spans.ends()) < most_kept))

    spans = resolve(spans, split, all_if_few)
    if len(ends := spans.ends()) < most_kept:
        return None if bins == "auto" or not calibrates else spans.gaps(ends)
    if bins == "auto" and spans.events.any() and spans.others.any():
        return following_outcomes(spans, split, count, cases)
    weight = attrgetter("weight")
    spans = resolve(spans, split, lambda own: around_shares(own, count, weight))
    return spans.gaps(equal_shares(spans, count, weight))


def _cube_root(number: int) -> int:
    """Rounded up, and exact on cubes, as floats are not on every processor."""
    root = round(math.cbrt(number))
    return root + (root**3 < number)


Measure: TypeAlias = Callable[[Spans], NDArray[np.float64]]

_TIE = 1e-11  # shares this close differ only by the order of addition


def _shares_up_to(spans: Spans, ends: NDArray[np.intp], measure: Measure) -> NDArray[np.float64]:
    cumulative = np.cumsum(measure(spans))
    below: NDArray[np.float64] = cumulative[ends] / cumulative[-1]
    return below


def around_shares(spans: Spans, count: int, measure: Measure) -> NDArray[np.intp]:
    """The spans that must be single scores before `equal_shares` can choose."""
    ends = spans.ends()
    after = np.searchsorted(_shares_up_to(spans, ends, measure), np.arange(1, count) / count)
    edges = np.r_[-1, ends, len(spans.low) - 1]
    return np.unique([i for a in after for i in range(edges[a] + 1, edges[a + 1] + 1)])


def equal_shares(spans: Spans, count: int, measure: Measure) -> list[int]:
    """The spans after which to cut, for up to `count` bins."""
    ends = spans.ends()
    below = _shares_up_to(spans, ends, measure)

    def nearest(share: float) -> int:
        """Ties go towards the median and then towards zero, which a change of sign keeps."""
        after = int(np.searchsorted(below, share))
        left, right = max(after - 1, 0), min(after, len(ends) - 1)
        for point in (share, 0.5):
            lead = abs(below[left] - point) - abs(below[right] - point)
            if abs(lead) > _TIE:
                return left if lead < 0 else right
        return left if spans.low[ends[right]] >= 0 else right

    return sorted({int(ends[nearest(share / count)]) for share in range(1, count)})


def following_outcomes(
    spans: Spans, split: Split, most: int, cases: float
) -> list[tuple[float, float]]:
    """The gaps to cut in, for up to `most` bins. Both outcomes must occur."""
    case_weight = spans.weight.sum() / cases
    rarer = min(spans.events.sum(), spans.others.sum()) / case_weight
    count = min(most, max(2, round(rarer) // _RARER_CASES_PER_BIN))
    spans = resolve(
        spans, split, lambda own: np.union1d(around_shares(own, count, _balanced), _outermost(own))
    )
    ends = np.unique(_with_mixed_ends(spans, equal_shares(spans, count, _balanced)))
    counts = np.add.reduceat([spans.events, spans.others], np.r_[0, ends + 1], axis=1)
    return spans.gaps(_worth_cutting(ends.tolist(), counts / case_weight))


def _balanced(spans: Spans) -> NDArray[np.float64]:
    """A measure in which each outcome has half, so that a rare tail gets its share of the bins."""
    measure: NDArray[np.float64] = (
        spans.events / spans.events.sum() + spans.others / spans.others.sum()
    )
    return measure


def _outermost(spans: Spans) -> NDArray[np.intp]:
    """The first and the last span with an event, and those without."""
    return np.array([np.flatnonzero(part > 0)[[0, -1]] for part in (spans.events, spans.others)])


def _with_mixed_ends(spans: Spans, chosen: list[int]) -> NDArray[np.intp]:
    """Cuts move inward until the outer bins hold both outcomes, and so do not forecast 0 or 1."""
    ends, (first, last) = spans.ends(), _outermost(spans).T
    allowed = ends[(ends >= first.max()) & (ends < last.min())]
    if not allowed.size:  # the scores part the outcomes
        return np.array(chosen)
    moved: NDArray[np.intp] = np.clip(chosen, allowed[0], allowed[-1])
    return moved


def _likelihoods(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    logs = np.log(np.where(counts > 0, counts, 1)) - np.log(counts.sum(axis=0))
    likelihoods: NDArray[np.float64] = (counts * logs).sum(axis=0)
    return likelihoods


def _worth_cutting(ends: list[int], counts: NDArray[np.float64]) -> list[int]:
    """Merges neighbours, the least loss first, until each cut that is left pays its price."""
    whole_gain = _likelihoods(counts).sum() - _likelihoods(counts.sum(axis=1, keepdims=True))[0]
    price_of_certainty = max(_PRICE_OF_CERTAINTY, _SHARE_FOR_CERTAINTY * whole_gain)
    while len(ends) > 1:
        own, merged = _likelihoods(counts), counts[:, :-1] + counts[:, 1:]
        gains, is_certain = own[:-1] + own[1:] - _likelihoods(merged), counts.min(axis=0) <= 0
        prices = np.where(is_certain[:-1] | is_certain[1:], price_of_certainty, _PRICE)
        if (gains >= prices).all():
            break
        cut = int(np.where(gains < prices, gains, np.inf).argmin())
        counts = np.hstack([counts[:, :cut], merged[:, [cut]], counts[:, cut + 2 :]])
        del ends[cut]
    return ends


def outermost(spans: Spans) -> NDArray[np.intp]:
    places, depth = np.arange(len(spans.low)), _MOST_CODES + 2
    return np.union1d(places[:depth], places[-depth:])


def special_codes(scores: NDArray[np.float64], cases: NDArray[np.float64] | None) -> list[float]:
    """Those among the scores of rows that stand for so many cases each."""
    if not (np.nanmin(scores).is_integer() or np.nanmax(scores).is_integer()):
        return []
    ones = np.ones(len(scores))
    spans = spans_of(scores, ones if cases is None else cases, ones, None)
    below, above = count_codes(spans, 1.0)
    return [*spans.low[:below].tolist(), *spans.low[len(spans.low) - above :].tolist()]


def count_codes(spans: Spans, case_weight: float | None) -> tuple[int, int]:
    """How many of the lowest and of the highest scores are codes."""
    size, places = len(spans.low), outermost(spans)
    scores, cases = spans.low[places].tolist(), spans.cases(case_weight)[places].tolist()

    def stand_apart(step: int, count: int, width: float) -> bool:
        outer = scores[::step]
        gap, inner_gap = (abs(outer[i] - outer[i + 1]) for i in (count - 1, count))
        return count == 0 or (
            all(map(_may_be_code, outer[:count], cases[::step]))
            and round(min(max(cases[::step][:count]), MOST_CASES)) > 1
            and gap >= max(_CODE_GAP_OF_RANGE * width, _CODE_GAP_OF_STEP * inner_gap)
        )

    for below, above in sorted(product(range(_MOST_CODES + 1), repeat=2), key=sum, reverse=True):
        if size - below - above >= _FEWEST_SCORES:
            width = scores[-1 - above] - scores[below]
            if stand_apart(1, below, width) and stand_apart(-1, above, width):
                return below, above
    return 0, 0


def _may_be_code(score: float, cases: float) -> bool:
    is_usual = score <= 0 or bool(NINES(f"{score:.15g}"))
    return score.is_integer() and (is_usual or round(min(cases, MOST_CASES)) >= _FEWEST_CASES)


Precision: TypeAlias = type[np.floating[Any]]

_NOISE = 1e-13  # keeps 0.30000000000000004 in the bin that ends at 0.3
_PRINTED_NOISE = 1e-9  # of a number printed to ten digits
_SHORT_DIGITS = 6  # which a float32 keeps


def between(low: float, high: float, precision: Precision) -> float:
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
