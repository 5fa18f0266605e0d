"""One column out of any container, with its nulls, its precision and its categories intact."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.limits import MAX_STATES, check_limit
from .arrow import to_numpy
from .sequences import Column, read_column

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


def _categories(
    items: list[Any], codes: NDArray[np.int64], place: Place, is_ordered: bool
) -> Column:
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
