"""The lower bound on the loss of every expert that dominates a target.

docs/certificates.md gives the argument.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from .basics import Scaled, add, exact, require, sparse
from .order import Atoms, Line, upper_envelope
from .risk import Risk
from .space import Space


def proved_bound(space: Space, bound: Any, target: Atoms, risk: Risk) -> Fraction:
    """What the certificate proves, whatever the result claims."""
    prices = sparse(bound["prices"], space.prior.tops, "the bound's prices")
    charges = space.products(Scaled.of(prices))
    free = [Fraction(0)] * len(charges)
    lowest, lowest_slope = _checked_line(space, bound["lowest"], free)
    highest, highest_slope = _checked_line(space, bound["highest"], free)
    require(-lowest_slope == highest_slope == 1, "the range of forecasts has the wrong slopes")
    start, end = max(lowest, Fraction(0)), min(-highest, Fraction(1))
    floor, corners = _maximum(_checked_line(space, line, charges) for line in bound["lines"])
    label, _ = _maximum((exact(intercept), exact(slope)) for intercept, slope in bound["labels"])
    # risk - label is concave and floor is linear between corners, so these points hold the least.
    points = [start, end, *(corner for corner in corners if start < corner < end)]
    least = min(risk(x)[0] - label(x) + floor(x) for x in points)
    return add(prices.values()) + add(mass * label(p) for p, mass in target) + least


def _checked_line(space: Space, line: Any, charges: list[Fraction]) -> Line:
    """A line in x that is at most minus the price of any atom of mass 1 and forecast x."""
    slope, intercept = exact(line["slope"]), exact(line["intercept"])
    weights = Scaled.of(sparse(line["weights"], space.prior.tops, "a line's weights"))
    for report, product in enumerate(space.products(weights)):
        require(
            product + charges[report]
            == slope * space.event_masses[report] - intercept * space.masses[report],
            f"a line of the lower bound does not hold for report {report}",
        )
    top, bottom = 0, 1  # the least weight / prior, or 0
    for state, weight in weights.tops.items():
        if weight * bottom < top * space.prior.tops[state]:
            top, bottom = weight, space.prior.tops[state]
    return intercept + Fraction(top * space.prior.bottom, bottom * weights.bottom), -slope


def _maximum(lines: Iterable[Line]) -> tuple[Callable[[Fraction], Fraction], list[Fraction]]:
    kept, corners = upper_envelope(lines)
    require(kept, "the lower bound lacks its lines or its labels")

    def height(x: Fraction) -> Fraction:
        intercept, slope = kept[bisect_left(corners, x)]
        return intercept + slope * x

    return height, corners
