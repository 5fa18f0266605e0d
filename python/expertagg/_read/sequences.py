"""One column out of any container, as its distinct items, with its nulls and precision intact."""

from __future__ import annotations

import array
import math
import sys
from collections.abc import Callable, Iterable, Mapping, Set, Sized
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.errors import MAX_STATES, InputError, check_limit
from .._base.text import value_text
from .._base.types import Codes
from .arrow import to_numpy
from .numbers import NotANumberError, needed_marks, noise_of, read_number, readings

# Floats whose simplest fractions need a longer common denominator have no structure to recover.
_SIMPLE_DENOMINATOR_BITS = 512
_FEW_ITEMS = 256  # converting so few costs less than finding the equal ones
_COUNTED_RANGE = 4  # codes in a range up to this many times their number need no sorting

Read = TypeVar("Read")


class Column(NamedTuple):
    """Row i holds items[codes[i]]; every item is used. `place(i)` names row i in a message."""

    items: list[Any] | NDArray[Any]  # an array only for a great many floats
    codes: Codes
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

    def take(self, rows: Codes) -> Column:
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


def renumber(codes: Codes, size: int) -> tuple[Codes, Codes]:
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


def _distinct_values(items: list[Any]) -> tuple[list[Any], Codes]:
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


def _unique(values: NDArray[Any]) -> tuple[list[Any], Codes]:
    native = values.astype(values.dtype.newbyteorder("="), copy=False)
    distinct, codes = np.unique(native, return_inverse=True)
    keeps_precision = distinct.dtype.kind != "f" or distinct.dtype == np.float64
    return distinct.tolist() if keeps_precision else list(distinct), codes.astype(np.int64)


def read_numbers(column: Column, *, binary: bool = False) -> list[Fraction]:
    """The number that each item means."""
    return with_decimal_points(column).read_items(lambda item: read_number(item, binary=binary))


def with_decimal_points(column: Column) -> Column:
    """With its numerals rewritten, if they need a comma as their decimal mark."""
    texts = (
        [x.strip() for x in column.items if type(x) is str] if type(column.items) is list else []
    )
    if needed_marks(texts) != {","}:
        return column
    numerals = [readings(x.strip()).get(",") if type(x) is str else None for x in column.items]
    pairs = zip(column.items, numerals, strict=True)
    return column._replace(
        items=[own.plain + "%" * own.is_percent if own else x for x, own in pairs]
    )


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


def merge_near(values: list[Fraction], noises: list[float]) -> tuple[list[Fraction], Codes]:
    """Runs of near-equal values become their exact member, or else their simplest."""
    predictions: list[Fraction] = []
    report_of_item = np.empty(len(values), dtype=np.int64)
    floats = [value.numerator / value.denominator for value in values]
    start, run_noise, run_is_exact = 0.0, 0.0, False
    for index in sorted(range(len(values)), key=lambda i: (floats[i], values[i])):
        value, noise = values[index], noises[index]
        # Measured from the start of the run, so that a fine grid does not chain into one report.
        near = floats[index] - start < floats[index] * max(noise, run_noise) / 4
        if predictions and (value == predictions[-1] or (near and (noise or not run_is_exact))):
            if not noise or (not run_is_exact and value.denominator < predictions[-1].denominator):
                predictions[-1] = value
            run_is_exact = run_is_exact or not noise
        else:
            predictions.append(value)
            start, run_noise, run_is_exact = floats[index], noise, not noise
        report_of_item[index] = len(predictions) - 1
    return predictions, report_of_item


Place = Callable[[int], str]

_PROBED_ROWS = 20_000
_MOST_LISTED = 2_000  # distinct floats among them


class Category(int):
    """A whole number that names a category, and so has no order."""


def column_of(data: Any, name: str, place: Place | None = None, *, merge: bool = True) -> Column:
    """A long continuous score stays an array, with an item for each row.

    Without `merge`, so does a long column of floats that recur.
    """
    place = place or row_place(name)
    if isinstance(data, Column):
        return data
    if isinstance(data, Sized) and getattr(data, "shape", None) != ():
        if not len(data):
            return Column([], np.zeros(0, dtype=np.int64), place)
        check_limit(len(data), MAX_STATES, f"column {name!r}", "rows")
    library = type(data).__module__.partition(".")[0]
    if library == "pandas" and getattr(data, "ndim", 0) == 1:
        data = _from_pandas(getattr(data, "array", data), place)
    elif library == "polars" and hasattr(data, "dtype"):
        data = data.to_list() if str(data.dtype) in ("Object", "Int128") else data.to_arrow()
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(data, arrow.Array | arrow.ChunkedArray):
        data = _from_arrow(data, place)
    if isinstance(data, np.ndarray) and data.ndim == 1:
        data = _from_numpy(data, place, merge)
    if isinstance(data, Column):
        return data
    column = read_column(data, f"column {name!r}", place)
    return column if isinstance(data, np.ndarray) and data.dtype != object else _merged(column)


def _merged(column: Column) -> Column:
    """With equal items listed once, so that their number says how varied the column is."""
    places: dict[object, int] = {}
    try:
        keys = [(type(item), item, getattr(item, "text", None)) for item in column.items]
        codes = np.array([places.setdefault(key, index) for index, key in enumerate(keys)])
    except (TypeError, ValueError):
        return column  # such an item is no value, as its reader will say
    return column._replace(codes=codes[column.codes]).pruned()


def row_place(name: str) -> Place:
    return lambda row: f"column {name!r} in row {row}"


def _from_pandas(array: Any, place: Place) -> Any:
    if array.dtype.name == "category":
        codes = np.where(array.codes < 0, len(array.categories), array.codes).astype(np.int64)
        categories = column_of(array.categories, "categories")
        items = [*categories.expand(categories.items), None]
        return _categories(items, codes, place, array.ordered)
    # Arrow would store intervals and periods in a form of its own.
    if hasattr(array, "__arrow_array__") and not array.dtype.name.startswith(
        ("interval", "period")
    ):
        return array.__arrow_array__()
    return np.asarray(array)


def _from_arrow(array: Any, place: Place) -> Any:
    import pyarrow as pa

    is_ordered = True
    if pa.types.is_dictionary(array.type):
        # A null may be among the indices or in the dictionary. Decoding treats both alike.
        is_ordered = array.type.ordered or not pa.types.is_integer(array.type.value_type)
        array = array.cast(array.type.value_type)
    is_whole = pa.types.is_integer(array.type) and not array.null_count and is_ordered
    if is_whole or pa.types.is_floating(array.type):
        return np.asarray(array)
    try:
        encoded = pa.chunked_array(getattr(array, "chunks", [array])).dictionary_encode("encode")
    except pa.ArrowNotImplementedError:
        return array.to_pylist()
    encoded = encoded.combine_chunks()
    codes = to_numpy(encoded.indices, np.int64)
    return _categories(encoded.dictionary.to_pylist(), codes, place, is_ordered)


def _categories(items: list[Any], codes: Codes, place: Place, is_ordered: bool) -> Column:
    if not is_ordered:
        items = [Category(item) if type(item) is int else item for item in items]
    return Column(items, codes, place).pruned()


def _from_numpy(array: NDArray[Any], place: Place, merge: bool) -> Any:
    if array.dtype.kind == "M":
        return array.astype("datetime64[us]").astype(object)
    if array.dtype.kind != "f":
        return array
    floats = np.asarray(np.ma.filled(array, np.nan) if hasattr(array, "mask") else array)
    floats = floats.astype(floats.dtype.newbyteorder("="), copy=False)
    is_long = len(floats) > _PROBED_ROWS
    if is_long and (not merge or len(np.unique(floats[:_PROBED_ROWS])) > _MOST_LISTED):
        return Column(np.ascontiguousarray(floats), np.arange(len(floats)), place)
    return floats
