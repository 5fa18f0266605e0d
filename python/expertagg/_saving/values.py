"""Exact values to and from JSON values."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .._input.errors import InputError
from .._input.limits import MAX_BITS, MAX_NESTING, check_limit
from .._input.numbers import to_fraction
from .._input.text import bit_length, printable, value_text

SPARSE = [(int, Fraction)]  # the shape of a sparse vector

_FRACTION = re.compile(r"-?\d++(/\d++)?", re.ASCII)
_KIND = {int: "an index", float: "a float", str: "a string", bool: "true or false"}
_SAFE_INTEGER = 2**53


@dataclass(frozen=True)
class Nullable:
    """A shape, or null."""

    shape: Any


def fraction_text(value: Fraction) -> str:
    """As in "3/10". Serves as the `default` of `json.dumps`."""
    check_limit(bit_length(value), MAX_BITS, "a number to be saved", "bits", "; use pickle")
    return str(printable(value))


def decode(value: Any, shape: Any, where: str) -> Any:
    """Check a JSON value against a shape, and read its fractions.

    A shape is a type, `object` for anything, [shape] for a list, a tuple or a dict of shapes, a set
    of allowed strings, or `Nullable`. An int is an index or a count.
    """
    if isinstance(shape, Nullable):
        return None if value is None else decode(value, shape.shape, where)
    if isinstance(shape, dict):
        expect(isinstance(value, dict), where, "an object")
        for key in shape:
            expect(key in value, f"{where}.{key}", "present")
        return {key: decode(value[key], part, f"{where}.{key}") for key, part in shape.items()}
    if isinstance(shape, list):
        expect(isinstance(value, list), where, "a list")
        return [decode(item, shape[0], f"{where}[{index}]") for index, item in enumerate(value)]
    if isinstance(shape, tuple):
        expect(isinstance(value, list) and len(value) == len(shape), where, f"{len(shape)} values")
        return tuple(decode(item, part, where) for item, part in zip(value, shape, strict=True))
    if shape is Fraction:
        expect(
            isinstance(value, str) and _FRACTION.fullmatch(value), where, 'a fraction like "1/3"'
        )
        return printable(to_fraction(value, where))
    if isinstance(shape, set):
        expect(isinstance(value, str) and value in shape, where, f"one of {sorted(shape)}")
    elif shape is not object:
        if shape is float and type(value) is int and abs(value) < _SAFE_INTEGER:
            value = float(value)  # some JSON tools rewrite 0.0 as 0
        expect(type(value) is shape, where, _KIND[shape])
        expect(shape is not int or 0 <= value < 2**31, where, _KIND[shape])
        expect(shape is not float or math.isfinite(value), where, "finite")
    return value


def expect(condition: object, where: str, what: str) -> None:
    """Refuse a file in which `where` is not `what`."""
    if not condition:
        raise InputError(f"{where} must be {what}")


def tag(value: Any, depth: int = 0) -> Any:
    """Plain data of no fixed shape, with what JSON cannot hold wrapped as {"$kind": ...}."""
    check_limit(depth, MAX_NESTING, "the data", "levels of nesting")
    if isinstance(value, dict):
        items = {key: tag(item, depth + 1) for key, item in value.items()}
        return {"$dict": items} if any(key.startswith("$") for key in items) else items
    if isinstance(value, list | tuple):
        return [tag(item, depth + 1) for item in value]
    if isinstance(value, Fraction):
        return {"$fraction": value}
    if isinstance(value, int) and abs(value) >= _SAFE_INTEGER:
        return {"$integer": Fraction(value)}
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(float(value))}
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"cannot save {value_text(value)}")


def untag(value: Any, where: str, depth: int = 0) -> Any:
    """The inverse of `tag`."""
    check_limit(depth, MAX_NESTING, where, "levels of nesting")
    if isinstance(value, list):
        return [untag(item, where, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    if "$fraction" in value:
        return decode(value["$fraction"], Fraction, where)
    if "$integer" in value:
        return int(decode(value["$integer"], Fraction, where))
    if "$float" in value:
        return float(decode(value["$float"], {"inf", "-inf", "nan"}, where))
    items = value.get("$dict", value)
    expect(isinstance(items, dict), where, "an object")
    return {key: untag(item, where, depth + 1) for key, item in items.items()}
