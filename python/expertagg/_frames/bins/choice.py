"""The `bins=` option, and the cuts that it leads to."""

from __future__ import annotations

import math
from collections.abc import Iterable
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._input.errors import InputError
from ..._input.limits import MAX_BINS
from ..._input.numbers import to_fraction, to_integer
from ..._input.text import value_text
from ..values import Kind, numeric_kind
from .codes import count_codes, outermost
from .following import following_outcomes
from .points import Precision, between
from .shares import around_shares, equal_shares
from .spans import MOST_CASES, Spans, Split, resolve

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
