"""Refusal, and strict reading of the numbers in a certificate."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from .._input.errors import VerificationError


def require(condition: object, fault: str) -> None:
    """Refuse the proof unless the condition holds."""
    if not condition:
        raise VerificationError(fault)


def exact(value: object) -> Fraction:
    """A float here would make the arithmetic inexact, and so the proof void."""
    if isinstance(value, Fraction):
        return value
    if type(value) is not int:
        raise VerificationError("a number that must be exact is not an int or a Fraction")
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
        bottom = math.lcm(*{value.denominator for value in vector.values()})
        return Scaled(
            {i: v.numerator * (bottom // v.denominator) for i, v in vector.items()}, bottom
        )
