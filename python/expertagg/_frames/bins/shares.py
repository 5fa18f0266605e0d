"""The cuts that come nearest to parting equal shares of some measure."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .spans import Spans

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
