"""Refusal, and strict reading of the numbers in a certificate."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

Record: TypeAlias = Mapping[str, Any]


class Refusal(Exception):
    """A record is damaged, or does not prove what it claims."""


def require(condition: object, fault: str) -> None:
    """Refuse the proof unless the condition holds."""
    if not condition:
        raise Refusal(fault)


def exact(value: object) -> Fraction:
    """A float here would make the arithmetic inexact, and so the proof void."""
    if isinstance(value, Fraction):
        return value
    if type(value) is not int:
        raise Refusal("a number that must be exact is not an int or a Fraction")
    return Fraction(value)


def add(values: Iterable[Fraction]) -> Fraction:
    """The sum."""
    return sum(values, Fraction(0))


def sparse(entries: Any, allowed: Container[int], what: str) -> dict[int, Fraction]:
    """Pairs (index, value) with distinct indices, all allowed."""
    vector = {index: exact(value) for index, value in entries}
    require(
        len(vector) == len(entries) and all(type(i) is int and i in allowed for i in vector),
        f"{what} has a repeated or invalid index",
    )
    return vector


class Scaled(NamedTuple):
    """A sparse vector over one denominator, since integers add far faster than fractions."""

    tops: dict[int, int]
    bottom: int

    @staticmethod
    def of(vector: Mapping[int, Fraction]) -> Scaled:
        """The same vector, scaled."""
        ratios = [value.as_integer_ratio() for value in vector.values()]
        bottom = math.lcm(*(bottoms := {own for _, own in ratios}))
        factors = {own: bottom // own for own in bottoms}
        return Scaled(dict(zip(vector, [a * factors[b] for a, b in ratios], strict=True)), bottom)

    def at(self, index: int) -> Fraction:
        return Fraction(self.tops.get(index, 0), self.bottom)

    def equals(self, other: Scaled) -> bool:
        """Neither may hold a 0."""
        shared = math.gcd(self.bottom, other.bottom)
        a, b = other.bottom // shared, self.bottom // shared
        return self.tops.keys() == other.tops.keys() and all(
            top * a == other.tops[i] * b for i, top in self.tops.items()
        )


@dataclass(repr=False)
class Findings:
    """Always true, since a failed check raises. `unchecked` lists what rests on the solver.

    `assumed` lists what was read from a file and taken at its word. Both print under "Not checked".
    """

    checked: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    assumed: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        lines = ["Verified:", *(f"  - {claim}" for claim in self.checked)]
        if rest := [*self.unchecked, *self.assumed]:
            lines += ["Not checked:", *(f"  - {claim}" for claim in rest)]
        return "\n".join(lines)
