"""Sequences of numbers, read by converting each distinct item once."""

from __future__ import annotations

import array
import math
from collections.abc import Callable, Iterable, Mapping, Set, Sized
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.errors import InputError
from .._base.limits import MAX_STATES, check_limit
from .._base.text import value_text
from .numbers import NotANumberError, noise_of, read_number

# Floats whose simplest fractions need a longer common denominator have no structure to recover.
_SIMPLE_DENOMINATOR_BITS = 512
_FEW_ITEMS = 256  # converting so few costs less than finding the equal ones
_COUNTED_RANGE = 4  # codes in a range up to this many times their number need no sorting

Read = TypeVar("Read")


class Column(NamedTuple):
    """Row i holds items[codes[i]]; every item is used. `place(i)` names row i in a message."""

    items: list[Any] | NDArray[Any]  # an array only for a great many floats
    codes: NDArray[np.int64]
    place: Callable[[int], str]

    def error(self, faulty: Iterable[int], fault: Callable[[int], str]) -> InputError:
        """An error about the first row that holds one of the `faulty` items."""
        row = int(np.isin(self.codes, list(faulty)).argmax())
        return InputError(f"{self.place(row)} {fault(int(self.codes[row]))}")

    def expand(self, values: list[Any] | NDArray[Any]) -> list[Any]:
        """One value per row, from one per item."""
        return list(map(values.__getitem__, self.codes.tolist()))

    def read_items(self, reader: Callable[[Any], Read]) -> list[Read]:
        """Each item as `reader` reads it. Its complaint is raised for the first row at fault."""
        values, faults = [], {}
        for index, item in enumerate(self.items):
            try:
                values.append(reader(item))
            except NotANumberError as error:
                faults[index] = str(error)
        if faults:
            raise self.error(faults, faults.__getitem__)
        return values

    def take(self, rows: NDArray[np.int64]) -> Column:
        """These rows alone, which messages still call by their old places."""
        part = Column(self.items, self.codes[rows], lambda row: self.place(rows[row]))
        return part.pruned().listed()

    def listed(self) -> Column:
        """With a list of the distinct items, in place of any array of floats."""
        if isinstance(self.items, list):
            return self
        items, codes = _unique(self.items)
        return Column(items, codes[self.codes], self.place)

    def pruned(self) -> Column:
        """Without the items that no row holds."""
        used, codes = renumber(self.codes, len(self.items))
        if len(used) == len(self.items):
            return self
        if isinstance(self.items, np.ndarray):
            return Column(self.items[used], codes, self.place)
        return Column([self.items[index] for index in used.tolist()], codes, self.place)


def renumber(codes: NDArray[np.int64], size: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The distinct codes, all below `size`, in order, and each one's place among them."""
    if size > _COUNTED_RANGE * len(codes):
        return np.unique(codes, return_inverse=True)
    is_used = np.zeros(size, dtype=bool)
    is_used[codes] = True
    return np.flatnonzero(is_used), codes if is_used.all() else (np.cumsum(is_used) - 1)[codes]


def to_sequence(data: Any, what: str, limit: int, unit: str) -> list[Any] | NDArray[Any]:
    """A non-empty list or array, in the order of position whatever index `data` carries."""
    if isinstance(data, str | bytes | bytearray | Mapping | Set) or not (
        isinstance(data, Iterable) and getattr(data, "ndim", 1) != 0
    ):
        raise InputError(f"{what} must be a sequence, not {value_text(data)}")
    if isinstance(data, range):
        data = data[: limit + 1]  # its length may not fit a machine word
    if isinstance(data, Sized):
        check_limit(len(data), limit, what, unit)
    items: list[Any] | NDArray[Any]
    if type(data) is list:
        items = data
    elif isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
        items = data.tolist()
    elif hasattr(data, "dictionary_encode") and "dictionary" in str(getattr(data, "type", "")):
        items = data.to_pylist()  # NumPy would fill Arrow's nulls
    elif hasattr(data, "__array__") or isinstance(data, array.array):
        items = np.asarray(data)
    else:
        items = list(islice(data, limit + 1))
        check_limit(len(items), limit, what, unit)
    if len(items) == 0:
        raise InputError(f"{what} must not be empty")
    return items


def read_column(data: object, what: str, place: Callable[[int], str] | None = None) -> Column:
    """The distinct items of a flat sequence. Equal items may be listed more than once."""
    place = place or (lambda row: f"{what}[{row}]")
    items = to_sequence(data, what, MAX_STATES, "rows")
    if isinstance(items, np.ndarray):
        if items.ndim != 1:
            raise InputError(f"{what} must have one dimension, not the shape {items.shape}")
        if items.dtype.kind in "biufU":
            return Column(*_unique(items), place)
        items = list(items)
    distinct, codes = _core.distinct_objects(items)
    if len(distinct) > _FEW_ITEMS:
        distinct, merged = _distinct_values(distinct)
        codes = merged[codes]
    return Column(distinct, codes, place)


def _distinct_values(items: list[Any]) -> tuple[list[Any], NDArray[np.int64]]:
    """Separate objects that are equal and of one type become one item."""
    kinds = set(map(type, items))
    if len(kinds) == 1 and isinstance(items[0], int | float | np.number):
        packed = np.array(items)
        # NumPy stores integers that straddle 2^63 as floats, which would round them.
        if packed.dtype.kind in ("iu" if kinds == {int} else "iuf"):
            return _unique(packed)
    first: dict[object, object] = {}
    return _core.distinct_objects([first.setdefault(_value_key(item), item) for item in items])


def _value_key(item: object) -> object:
    if type(item) is Fraction:
        return item.as_integer_ratio()  # far quicker to hash
    return (type(item), item) if type(item) in (bool, int, float, str) else id(item)


def _unique(values: NDArray[Any]) -> tuple[list[Any], NDArray[np.int64]]:
    native = values.astype(values.dtype.newbyteorder("="), copy=False)
    distinct, codes = np.unique(native, return_inverse=True)
    keeps_precision = distinct.dtype.kind != "f" or distinct.dtype == np.float64
    return distinct.tolist() if keeps_precision else list(distinct), codes.astype(np.int64)


def read_numbers(column: Column, *, binary: bool = False) -> list[Fraction]:
    """The number that each item means."""
    return column.read_items(lambda item: read_number(item, binary=binary))


def read_amounts(column: Column) -> tuple[list[Fraction], float]:
    """Non-negative numbers that will be added together, and their rounding noise."""
    values = read_numbers(column, binary=True)
    negative = [index for index, value in enumerate(values) if value.numerator < 0]
    if negative:
        raise column.error(negative, lambda index: f"is negative: {value_text(values[index])}")
    noise = max(
        (noise_of(item) for item in column.items if type(item) not in (int, Fraction)), default=0.0
    )
    if not noise:
        return values, noise
    simplest, denominator = [], 1
    for item in column.items:
        simplest.append(read_number(item))
        denominator = math.lcm(denominator, simplest[-1].denominator)
        if denominator.bit_length() > _SIMPLE_DENOMINATOR_BITS:
            return values, noise
    return simplest, noise


def sum_slack(noise: float) -> float:
    """How far from 1 probabilities with this much noise may sum."""
    return max(10 * noise, 1e-9) if noise else 0.0
