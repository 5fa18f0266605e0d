"""Exact values as JSON values. `_verify.decoding` reads them back."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from .._input.errors import InputError
from .._input.limits import MAX_BITS, MAX_NESTING, check_limit
from .._input.text import bit_length, printable, value_text
from .._verify.decoding import SAFE_INTEGER


def checked_fraction(value: Fraction) -> Fraction:
    """A number from a file."""
    check_limit(bit_length(value), MAX_BITS, "a number", "bits")
    return printable(value)


def fraction_text(value: Fraction) -> str:
    """As in "3/10". Serves as the `default` of `json.dumps`."""
    check_limit(bit_length(value), MAX_BITS, "a number to be saved", "bits", "; use pickle")
    return str(printable(value))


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
    if isinstance(value, int) and abs(value) >= SAFE_INTEGER:
        return {"$integer": Fraction(value)}
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(float(value))}
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"cannot save {value_text(value)}")
