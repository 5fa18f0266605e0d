"""The least and greatest rate of a group, where each report's rate is known to within a range."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from .basics import Record, add, exact, require, sparse

Shares: TypeAlias = Mapping[int, Fraction | int]  # of each state that belongs
Group: TypeAlias = dict[int, dict[Fraction | int, Fraction]]  # by class, the weight at each share

_KEPT_COMBINATIONS = 256  # many bounds rest on the same few large rows


class Ranges:
    """States that no row tells apart form a class, which is named by its first state."""

    def __init__(
        self,
        weights: Sequence[Fraction],
        members: Sequence[Shares],
        ends: Sequence[tuple[Fraction, Fraction]],
        slack: Fraction = Fraction(0),  # by which a witness may miss a range
    ) -> None:
        self.weights, self._slack = list(map(exact, weights)), slack
        require(min(self.weights) >= 0, "a weight is negative")
        self.ends = [(max(low, Fraction(0)), min(high, Fraction(1))) for low, high in ends]
        columns: list[list[tuple[int, Fraction | int]]] = [[] for _ in weights]
        for row, shares in enumerate(members):
            for state, share in shares.items():
                columns[state].append((row, 1 if share == 1 else share))
        first: dict[tuple[tuple[int, Fraction | int], ...], int] = {}
        self._class_of = [first.setdefault(tuple(own), state) for state, own in enumerate(columns)]
        self._columns = {name: own for own, name in first.items()}
        everyone = self.group(dict.fromkeys(range(len(weights)), 1))
        self.class_weights = {name: parts[1] for name, parts in everyone.items()}
        self._rows: list[dict[int, Fraction | int]] = [{} for _ in members]
        for name in self.class_weights:
            for row, share in self._columns[name]:
                self._rows[row][name] = share
        self.masses = [add(self.class_weights[k] * x for k, x in own.items()) for own in self._rows]

    def group(self, shares: Shares) -> Group:
        parts: Group = {}
        for state, share in shares.items():
            if weight := self.weights[state]:
                own = parts.setdefault(self._class_of[state], {})
                own[share] = own[share] + weight if share in own else weight
        return parts

    def factors(self, entries: Any) -> dict[int, Fraction]:
        return sparse(entries, range(len(self._rows)), "a combination of rows")

    def combine(self, factors: Mapping[int, Fraction]) -> dict[int, Fraction]:
        """How often a combination of rows counts each class, where that is not 0."""
        counts: dict[int, Any] = defaultdict(int)
        for row, factor in factors.items():
            plain = factor.numerator if factor.denominator == 1 else factor  # ints add far faster
            for name, share in self._rows[row].items():
                counts[name] += plain * share
        return {name: count for name, count in counts.items() if count}

    def check_bounds(
        self, groups: Iterable[Group], ends: Iterable[Sequence[Fraction]], certificate: Record
    ) -> None:
        """Each group's rate is from its low end to its high end, and reaches both."""
        charge = lru_cache(_KEPT_COMBINATIONS)(self._charge)
        attained: dict[int, list[tuple[Group, int, Fraction]]] = defaultdict(list)
        rows = zip(groups, ends, certificate["bounds"], strict=True)
        for index, (group, (low, high), proof) in enumerate(rows):
            weight = weight_of(group)
            require(
                weight or low == 0 == 1 - high, f"group {index} has no weight, and so no bounds"
            )
            for end, sign, rate in (("low", 1, low), ("high", -1, high)) if weight else ():
                claimed = sign * exact(rate) * weight
                base, counts = charge(tuple(self.factors(proof[end]["multipliers"]).items()))
                proved = base + add(
                    part
                    * (min(sign * share - counts.get(name, 0), 0) + max(counts.get(name, 0), 0))
                    for name, parts in group.items()
                    for share, part in parts.items()
                )
                require(proved >= claimed, f"the {end} bound of group {index} is not proved")
                attained[proof[end]["witness"]].append((group, sign, claimed))
        self._check_witnesses(certificate["witnesses"], attained)

    def _charge(
        self, entries: tuple[tuple[int, Fraction], ...]
    ) -> tuple[Fraction, dict[int, Fraction]]:
        """What a combination proves for the empty group, and how often it counts each class."""
        counts = self.combine(dict(entries))
        events = add(c * self.masses[r] * self.ends[r][c < 0] for r, c in entries)
        return events - add(self.class_weights[k] * n for k, n in counts.items() if n > 0), counts

    def totals_under(self, witnesses: Any) -> Iterator[tuple[list[Fraction], set[int]]]:
        """Each row's events under each witness in turn, and the rows in which they may differ.

        A witness gives the events of the classes in which it differs from the one before.
        """
        self._events: dict[int, Fraction] = defaultdict(Fraction)
        totals, changed = [Fraction(0)] * len(self.masses), set(range(len(self.masses)))
        for witness in witnesses:
            for name, amount in sparse(witness, self.class_weights, "a witness").items():
                require(0 <= amount <= self.class_weights[name], "a witness has an impossible rate")
                change, self._events[name] = amount - self._events[name], amount
                for row, share in self._columns[name]:
                    totals[row] += change if share == 1 else change * share
                    changed.add(row)
            yield totals, changed
            changed = set()

    def _check_witnesses(
        self, witnesses: Any, attained: dict[int, list[tuple[Group, int, Fraction]]]
    ) -> None:
        require(set(attained) <= set(range(len(witnesses))), "a bound has no witness")
        limits = [
            ((low - self._slack) * mass, (high + self._slack) * mass)
            for (low, high), mass in zip(self.ends, self.masses, strict=True)
        ]
        for number, (totals, changed) in enumerate(self.totals_under(witnesses)):
            for row in changed:
                least, most = limits[row]
                require(
                    least <= totals[row] <= most, f"witness {number} does not explain row {row}"
                )
            events = self._events
            for group, sign, claimed in attained[number]:
                own = add(self._events_in(name, group[name], events[name], sign) for name in group)
                require(sign * own == claimed, f"witness {number} does not attain its bound")

    def _events_in(
        self, name: int, parts: dict[Fraction | int, Fraction], left: Fraction, sign: int
    ) -> Fraction:
        """A class's events go first to where they count least, or for a high bound most."""
        if sign > 0:
            left = max(left - self.class_weights[name] + add(parts.values()), Fraction(0))
        own = Fraction(0)
        for share, part in sorted(parts.items(), reverse=sign < 0) if left else ():
            taken = min(left, part)
            own, left = own + share * taken, left - taken
        return own


def weight_of(group: Group) -> Fraction:
    return add(share * part for parts in group.values() for share, part in parts.items())
