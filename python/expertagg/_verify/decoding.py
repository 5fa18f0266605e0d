"""JSON values checked against a shape, with their fractions read."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from .basics import require

MOST_DIGITS = 100_001  # as many as the longest number that can be saved
MOST_NESTING = 64
SAFE_INTEGER = 2**53

_FRACTION = re.compile(r"(-?\d++)(?:/(0*+[1-9]\d*+))?", re.ASCII)
_KIND = {int: "an index", float: "a float", str: "a string", bool: "true or false"}
_SHORT_DIGITS = 600  # int() may refuse more


class Nullable(NamedTuple):
    """A shape, or null."""

    shape: Any


class Omissible(Nullable):
    """The same, for a key that may be left out."""


class Decoder:
    """A shape is a type, `object` for anything, [shape] for a list, a tuple or a dict of shapes, a
    set of allowed strings, or `Nullable`. An int is an index or a count.
    """

    def __init__(self, convert: Callable[[Fraction], Fraction] = lambda number: number) -> None:
        self._convert = convert
        self._known: dict[str, Fraction] = {}

    def decode(self, value: Any, shape: Any, where: str) -> Any:
        if shape is Fraction:
            return self._fraction(value, where)
        if shape is int:
            expect(type(value) is int and 0 <= value < 2**31, where, _KIND[int])
        elif isinstance(shape, Nullable):
            return None if value is None else self.decode(value, shape.shape, where)
        elif isinstance(shape, tuple):
            expect(type(value) is list and len(value) == len(shape), where, f"{len(shape)} values")
            return tuple(map(self.decode, value, shape, [where] * len(shape)))
        elif isinstance(shape, list):
            expect(isinstance(value, list), where, "a list")
            return [self.decode(item, shape[0], f"{where}[{k}]") for k, item in enumerate(value)]
        elif isinstance(shape, dict):
            expect(isinstance(value, dict), where, "an object")
            for key, part in shape.items():
                expect(key in value or isinstance(part, Omissible), f"{where}.{key}", "present")
            parts = ((key, part) for key, part in shape.items() if key in value)
            return {key: self.decode(value[key], part, f"{where}.{key}") for key, part in parts}
        elif isinstance(shape, set):
            expect(isinstance(value, str) and value in shape, where, f"one of {sorted(shape)}")
        elif shape is not object:
            if shape is float and type(value) is int and abs(value) < SAFE_INTEGER:
                value = float(value)  # some JSON tools rewrite 0.0 as 0
            expect(type(value) is shape, where, _KIND[shape])
            expect(shape is not float or math.isfinite(value), where, "finite")
        return value

    def untag(self, value: Any, where: str, depth: int = 0) -> Any:
        """Data of no fixed shape, in which what JSON cannot hold is wrapped as {"$kind": ...}."""
        require(depth <= MOST_NESTING, f"{where} has more than {MOST_NESTING} levels of nesting")
        if isinstance(value, list):
            return [self.untag(item, where, depth + 1) for item in value]
        if not isinstance(value, dict):
            return value
        if "$fraction" in value:
            return self._fraction(value["$fraction"], where)
        if "$integer" in value:
            return int(self._fraction(value["$integer"], where))
        if "$float" in value:
            return float(self.decode(value["$float"], {"inf", "-inf", "nan"}, where))
        items = value.get("$dict", value)
        expect(isinstance(items, dict), where, "an object")
        return {key: self.untag(item, where, depth + 1) for key, item in items.items()}

    def _fraction(self, text: Any, where: str) -> Fraction:
        if type(text) is not str or text not in self._known:
            found = _FRACTION.fullmatch(text) if type(text) is str else None
            expect(found, where, 'a fraction like "1/3"')
            assert found
            terms = [_integer(term, where) for term in found.groups("1")]
            self._known[text] = self._convert(Fraction(*terms))
        return self._known[text]


def expect(condition: object, where: str, what: str) -> None:
    """Refuse a file in which `where` is not `what`."""
    if not condition:
        require(False, f"{where} must be {what}")


def _integer(text: str, where: str) -> int:
    if len(text) <= _SHORT_DIGITS:
        return int(text)
    is_short = len(text.lstrip("-")) <= MOST_DIGITS
    require(is_short, f"{where} has more than {MOST_DIGITS - 1:,} digits, which is the limit")
    return int(Decimal(text))
