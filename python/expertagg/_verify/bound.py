"""The lower bound on the loss of every expert that dominates a target.

docs/certificates.md gives the argument.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from .basics import Scaled, add, exact, require, sparse
from .order import Atoms, Line, upper_envelope
from .risk import Risk
from .space import Space


class Bound(NamedTuple):
    """An expert loses at least `value` plus the sum of its atoms' excesses, none of which is < 0.

    The excess of an atom v with forecast x is mass(v) * margin(x) - prices . v.
    """

    value: Fraction
    prices: dict[int, Fraction]
    margin: Callable[[Fraction], Fraction]


def trivial_bound(risk: Risk) -> Bound:
    """A concave risk is least at an end."""
    least = min(risk(Fraction(0))[0], risk(Fraction(1))[0])
    return Bound(least, {}, lambda x: risk(x)[0] - least)


def proved_bound(space: Space, bound: Any, target: Atoms, risk: Risk) -> Bound:
    """What the certificate proves, whatever the result claims."""
    prices = sparse(bound["prices"], space.prior.tops, "the bound's prices")
    charged, free = _Equations(space, Scaled.of(prices)), _Equations(space, Scaled({}, 1))
    lowest, lowest_slope = free.checked(bound["lowest"]).floor(space.prior)
    highest, highest_slope = free.checked(bound["highest"]).floor(space.prior)
    require(-lowest_slope == highest_slope == 1, "the range of forecasts has the wrong slopes")
    start, end = max(lowest, Fraction(0)), min(-highest, Fraction(1))
    lines: Iterable[_Support] = map(charged.checked, bound["lines"])
    if blends := bound.get("blends"):
        lines = _with_blends(list(lines), blends)
    floor, corners = _maximum(line.floor(space.prior) for line in lines)
    label, _ = _maximum((exact(intercept), exact(slope)) for intercept, slope in bound["labels"])
    # risk - label is concave and floor is linear between corners, so these points hold the least.
    points = [start, end, *(corner for corner in corners if start < corner < end)]
    least = min(risk(x)[0] - label(x) + floor(x) for x in points)
    value = add(prices.values()) + add(mass * label(p) for p, mass in target) + least
    return Bound(value, prices, lambda x: risk(x)[0] - label(x) - least)


class _Support(NamedTuple):
    """A line whose equations hold. Weights that are known not to be negative may be left out."""

    slope: Fraction
    intercept: Fraction
    weights: Scaled

    def floor(self, prior: Scaled) -> Line:
        """A line in x that is at most minus the price of any atom of mass 1 and forecast x."""
        top, bottom = 0, 1  # the least weight / prior, or 0
        for state, weight in self.weights.tops.items():
            if weight < 0 and weight * bottom < top * prior.tops[state]:
                top, bottom = weight, prior.tops[state]
        least = Fraction(top * prior.bottom, bottom * self.weights.bottom)
        return self.intercept + least, -self.slope


def _with_blends(lines: list[_Support], blends: Any) -> Iterator[_Support]:
    """The equations hold for any mixture, whose weights are negative only where some line's is."""
    yield from lines
    negative = [[state for state, top in line.weights.tops.items() if top < 0] for line in lines]
    for blend in blends:
        shares = sparse(blend, range(len(lines)), "a blend of lines")
        is_mixture = add(shares.values()) == 1 and min(shares.values()) >= 0
        require(is_mixture, "the shares of a blend of lines are negative or do not sum to 1")
        factors = Scaled.of({k: share / lines[k].weights.bottom for k, share in shares.items()})
        tops = {
            state: sum(a * lines[k].weights.tops.get(state, 0) for k, a in factors.tops.items())
            for k in shares
            for state in negative[k]
        }
        yield _Support(
            add(share * lines[k].slope for k, share in shares.items()),
            add(share * lines[k].intercept for k, share in shares.items()),
            Scaled(tops, factors.bottom),
        )


class _Equations:
    """row . (weights + prices) = slope * event mass - intercept * mass, for every report."""

    def __init__(self, space: Space, prices: Scaled) -> None:
        self._space, self._prices = space, prices
        self._charges = space.products(prices)
        # Each report's two masses times its row's denominator, as integers over one of their own.
        self._masses = [
            Scaled.of({0: events * row.bottom, 1: mass * row.bottom})
            for events, mass, row in zip(space.event_masses, space.masses, space.rows, strict=True)
        ]

    def checked(self, line: Any) -> _Support:
        prior = self._space.prior
        slope, intercept = exact(line["slope"]), exact(line["intercept"])
        weights = Scaled.of(sparse(line["weights"], prior.tops, "a line's weights"))
        # Over one denominator, the equation's four factors are integers.
        factors = Fraction(1, weights.bottom), Fraction(1, self._prices.bottom), slope, intercept
        a, b, c, d = Scaled.of(dict(enumerate(factors))).tops.values()
        for report, product in enumerate(self._space.products(weights)):
            masses, bottom = self._masses[report]
            if (a * product + b * self._charges[report]) * bottom != c * masses[0] - d * masses[1]:
                require(False, f"a line of the lower bound does not hold for report {report}")
        return _Support(slope, intercept, weights)


def _maximum(lines: Iterable[Line]) -> tuple[Callable[[Fraction], Fraction], list[Fraction]]:
    kept, corners = upper_envelope(lines)
    require(kept, "the lower bound lacks its lines or its labels")

    def height(x: Fraction) -> Fraction:
        intercept, slope = kept[bisect_left(corners, x)]
        return intercept + slope * x

    return height, corners
