"""Special codes among scores, such as -9 or 9999."""

from __future__ import annotations

import re
from itertools import product

import numpy as np
from numpy.typing import NDArray

from .spans import MOST_CASES, Spans, spans_of

NINES = re.compile(r"-?9+[789]").fullmatch  # the usual special codes: 99, 9998, -999

# A special code is a whole number that recurs, far from the scores by both of these measures.
_CODE_GAP_OF_RANGE = 1 / 4
_CODE_GAP_OF_STEP = 8
_FEWEST_CASES = 5  # for a code that is neither nines nor 0 or less, which a long tail could give
_MOST_CODES = 5  # at each end
_FEWEST_SCORES = 4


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
