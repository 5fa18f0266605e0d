"""Where a cut stands between two scores, and which side of it a score falls on."""

from __future__ import annotations

import math
from decimal import Context, Decimal, localcontext
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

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
