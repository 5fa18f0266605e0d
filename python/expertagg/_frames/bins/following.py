"""Bins that follow the outcomes: narrow where the rarer one is, and large enough to estimate."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .shares import around_shares, equal_shares
from .spans import Spans, Split, resolve

_RARER_CASES_PER_BIN = 4
# What a cut must gain in log likelihood. The first is Akaike's price of a parameter. A cut that
# leaves a bin with one outcome must gain more, and also a part of what all the cuts gain.
_PRICE = 1
_PRICE_OF_CERTAINTY = 6
_SHARE_FOR_CERTAINTY = 0.02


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
