"""Bounds on signed sums of totals, and on their ratios, under constraints on other such sums."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from .basics import add, require, sparse
from .ranges import Ranges

Sum: TypeAlias = Mapping[int, Fraction]  # a factor for the total of each set
Total: TypeAlias = Callable[[Sum], Fraction]  # its value under one witness


class Constraint(NamedTuple):
    """least * per <= terms <= most * per. An empty `per` stands for 1, and None for no limit."""

    terms: Sum
    per: Sum
    least: Fraction | None
    most: Fraction | None


def combined(*parts: tuple[Fraction | int, Sum]) -> dict[int, Fraction]:
    """The sum of these multiples."""
    result: dict[int, Fraction] = defaultdict(Fraction)
    for factor, terms in parts:
        for index, own in terms.items():
            result[index] += factor * own
    return {index: factor for index, factor in result.items() if factor}


class Counts:
    """Each unknown is from 0 to its cap, and a set's total is the sum of its unknowns."""

    def __init__(
        self, caps: Sequence[Fraction], sets: Sequence[Sequence[int]], constraints: list[Constraint]
    ) -> None:
        members = [dict.fromkeys(own, 1) for own in sets]
        self.sets = Ranges(caps, members, [(Fraction(0), Fraction(1))] * len(sets))
        self._constraints = constraints
        self._attained: dict[int, list[Callable[[Total], bool]]] = defaultdict(list)

    def least_of(self, terms: Sum, multipliers: Any) -> Fraction:
        """The sum is at least this wherever the constraints hold."""
        value, parts = Fraction(0), [(Fraction(1), terms)]
        for index, factor in sparse(multipliers, range(len(self._constraints)), "a proof").items():
            own = self._constraints[index]
            limit = own.least if factor > 0 else own.most
            require(limit is not None, "a proof rests on a limit that nothing states")
            assert limit is not None
            parts += [(-factor, own.terms), (factor * limit, own.per)]
            value += 0 if own.per else factor * limit
        rest = self.sets.combine(combined(*parts))
        return value + add(self.sets.class_weights[k] * x for k, x in rest.items() if x < 0)

    def expect(self, witness: int, is_attained: Callable[[Total], bool]) -> None:
        self._attained[witness].append(is_attained)

    def check_witnesses(self, witnesses: Any) -> None:
        """Each keeps to every constraint, and attains what is expected of it."""
        require(set(self._attained) <= set(range(len(witnesses))), "a bound has no witness")
        require(witnesses, "nothing shows that the assumptions can hold")
        uses = defaultdict(list)
        for index, own in enumerate(self._constraints):
            for term in (*own.terms, *own.per):
                uses[term].append(index)
        for number, (totals, changed) in enumerate(self.sets.totals_under(witnesses)):

            def total(terms: Sum, totals: list[Fraction] = totals) -> Fraction:
                return add(factor * totals[index] for index, factor in terms.items())

            touched = {index for own in changed for index in uses[own]}
            for index in touched if number else range(len(self._constraints)):
                terms, per, least, most = self._constraints[index]
                value, size = total(terms), total(per) if per else 1
                is_met = (least is None or least * size <= value) and (
                    most is None or value <= most * size
                )
                require(is_met, f"witness {number} breaks a row, an assumption or a margin")
            for is_attained in self._attained[number]:
                require(is_attained(total), f"witness {number} does not attain its bound")
