"""The input reports as vectors over the states."""

from __future__ import annotations

import math
import secrets
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from operator import mul
from typing import Any, NamedTuple

from .basics import Record, Scaled, add, exact, require, sparse

_MOST_SEARCHED_REPORTS = 700
MOST_ROWS = 1_000  # the work grows with their cube
_PRIME_BITS = 60


class Report(NamedTuple):
    prediction: Fraction
    row: Scaled  # its chance in each state, those of no weight included


def reports_of(expert: Record, states: int) -> list[Report]:
    """Checks that the record is an expert: forecasts in [0, 1], and a lottery in each state."""
    predictions, codes = list(map(exact, expert["predictions"])), expert["report_of_state"]
    require(all(0 <= p <= 1 for p in predictions), "an expert's prediction is outside [0, 1]")
    require(expert["states"] == states, "the expert is not over this problem's states")
    require((codes is None) != (expert["rows"] is None), "an expert must be given in one way")
    if codes is None:
        rows = [Scaled.of(sparse(row, range(states), "a row")) for row in expert["rows"]]
        check_lotteries(rows, range(states))
    else:
        require(len(codes) == states, "the expert is not over this problem's states")
        rows = [Scaled({}, 1) for _ in predictions]
        for state, report in enumerate(codes):
            rows[report].tops[state] = 1
    return [Report(*report) for report in zip(predictions, rows, strict=True)]


def check_lotteries(rows: Sequence[Scaled], states: Iterable[int]) -> None:
    require(all(top > 0 for row in rows for top in row.tops.values()), "a probability is negative")
    total = sum_of((Fraction(1), row) for row in rows)
    is_lottery = total.tops == dict.fromkeys(states, total.bottom)
    require(is_lottery, "the probabilities in a state do not sum to 1")


def sum_of(terms: Iterable[tuple[Fraction, Scaled]]) -> Scaled:
    """A signed combination of vectors."""
    parts = [(factor.numerator, factor.denominator * row.bottom, row) for factor, row in terms]
    bottom = math.lcm(*{own for _, own, _ in parts})
    total: dict[int, int] = defaultdict(int)
    for numerator, own, row in parts:
        factor = numerator * (bottom // own)
        for state, top in row.tops.items():
            total[state] += factor * top
    return Scaled({state: top for state, top in total.items() if top}, bottom)


class Space:
    """The prior and the reports, on the states of positive weight."""

    def __init__(self, weights: Sequence[Fraction], reports: Sequence[Report]) -> None:
        scaled = Scaled.of(dict(enumerate(map(exact, weights))))
        tops = {state: top for state, top in scaled.tops.items() if top}
        require(tops and min(tops.values()) > 0, "the weights are not those of a prior")
        self.states, self.prior = len(weights), Scaled(tops, sum(tops.values()))
        self.reports, self.rows = reports, [self.weighed(row) for _, row in reports]
        # Proofs often touch few of the states, but looking for one takes a pass over the reports.
        is_tall = len(reports) > _MOST_SEARCHED_REPORTS
        self.column = (
            _columns(self.rows, self.states).__getitem__ if is_tall else cache(self._column)
        )
        self.masses = [self.mass(row) for row in self.rows]
        self.event_masses = [p * m for (p, _), m in zip(reports, self.masses, strict=True)]

    def _column(self, state: int) -> tuple[tuple[int, int], ...]:
        return tuple((r, tops[state]) for r, (tops, _) in enumerate(self.rows) if state in tops)

    def weighed(self, vector: Scaled) -> Scaled:
        """Without its states of no weight."""
        if len(self.prior.tops) == self.states:
            return vector
        return Scaled({i: x for i, x in vector.tops.items() if i in self.prior.tops}, vector.bottom)

    def mass(self, vector: Scaled) -> Fraction:
        """The sum of prior times vector."""
        return _dot(self.prior, vector)

    def most_events(self, vector: Scaled) -> Fraction:
        """The event mass if the event is certain where the vector is positive, and else never."""
        return self.mass(Scaled({i: x for i, x in vector.tops.items() if x > 0}, vector.bottom))

    def combine(self, entries: Any) -> tuple[Scaled, Fraction]:
        """The vector and the event mass of a signed combination of reports."""
        factors = sparse(entries, range(len(self.rows)), "a combination of reports").items()
        vector = sum_of((factor, self.rows[report]) for report, factor in factors)
        return vector, add(factor * self.event_masses[report] for report, factor in factors)

    def products(self, vector: Scaled) -> list[int]:
        """Each report's row times the vector, over the product of their denominators."""
        totals = [0] * len(self.rows)
        for state, value in vector.tops.items():
            for report, top in self.column(state):
                totals[report] += top * value
        return totals

    def check_truth(self, truth: Sequence[Fraction]) -> None:
        """Under these event probabilities, every report is calibrated."""
        rates, weights = [exact(rate).as_integer_ratio() for rate in truth], self.prior.tops
        is_truth = len(rates) == self.states and all(0 <= a <= b for a, b in rates)
        require(is_truth, "the truth is not a probability for each state")
        scale = math.lcm(*{rates[i][1] // math.gcd(rates[i][1], w) for i, w in weights.items()})
        events = {i: w * scale * rates[i][0] // rates[i][1] for i, w in weights.items()}
        for row, own in zip(self.rows, self.event_masses, strict=True):
            is_own = _dot(Scaled(events, scale * self.prior.bottom), row) == own
            require(is_own, "the truth does not explain the reports")


def _columns(rows: Sequence[Scaled], states: int) -> list[tuple[tuple[int, int], ...]]:
    columns: list[list[tuple[int, int]]] = [[] for _ in range(states)]
    for report, row in enumerate(rows):
        for state, top in row.tops.items():
            columns[state].append((report, top))
    return list(map(tuple, columns))


def _dot(full: Scaled, vector: Scaled) -> Fraction:
    total = sum(map(mul, map(full.tops.__getitem__, vector.tops), vector.tops.values()))
    return Fraction(total, full.bottom * vector.bottom)


def dependent_rows(rows: Sequence[Scaled]) -> set[int]:
    """The rows whose pivot is 0 when their Gram matrix is factorized as L D L'.

    It works modulo a prime, which errs only if it divides a pivot. No file can aim for that, since
    the prime is drawn here.
    """
    prime, states = _random_prime(), 1 + max(max(row.tops, default=0) for row in rows)
    is_binary = all(top == 1 for row in rows for top in row.tops.values())
    dense = [[row.tops.get(i, 0) % prime for i in range(states)] for row in rows if not is_binary]
    masks = [_mask(row, states) for row in rows if is_binary]

    def product(a: int, b: int) -> int:
        return (masks[a] & masks[b]).bit_count() if is_binary else sum(map(mul, dense[a], dense[b]))

    basis: list[tuple[int, list[int], int]] = []  # a row, its row of L, and its pivot's inverse
    dependent = set()
    for index in range(len(rows)):
        parts: list[int] = []
        for other, factors, _ in basis:
            parts.append((product(index, other) - sum(map(mul, parts, factors))) % prime)
        factors = [part * entry[2] % prime for part, entry in zip(parts, basis, strict=True)]
        if pivot := (product(index, index) - sum(map(mul, parts, factors))) % prime:
            basis.append((index, factors, pow(pivot, -1, prime)))
        else:
            dependent.add(index)
    return dependent


def _mask(row: Scaled, states: int) -> int:
    digits = bytearray(b"0" * states)
    for state in row.tops:
        digits[state] = ord("1")
    return int(digits, 2)


def _random_prime() -> int:
    """Fermat's test, which a random number of this size all but never fools."""
    small, number = math.factorial(40), secrets.randbits(_PRIME_BITS - 1) | 1 << _PRIME_BITS - 1
    while math.gcd(number, small) > 1 or any(pow(b, number - 1, number) != 1 for b in (2, 3, 5)):
        number += 1
    return number
