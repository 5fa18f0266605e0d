"""The types in public signatures, and the handle that a public class holds on its plain data."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Generic, Literal, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Number: TypeAlias = int | float | Fraction | Decimal | str | np.integer[Any] | np.floating[Any]
Numbers: TypeAlias = Iterable[Number]
Floats: TypeAlias = NDArray[np.float64]
Codes: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
FilePath: TypeAlias = str | os.PathLike[str]
ColumnKey: TypeAlias = str | int
Outcome: TypeAlias = Hashable
Backend: TypeAlias = Literal["pandas", "polars", "pyarrow", "dict"]
Seed: TypeAlias = int | np.random.Generator | None
Data = TypeVar("Data")


class DataFrame(Protocol):
    """A pandas, Polars or Arrow table, or a lazy Polars, DuckDB or Dask frame."""

    @property
    def columns(self) -> object: ...


class Frame(Protocol):
    """A table that is handed back: a dataframe of the library asked for, or a dict of columns."""

    def __getitem__(self, key: Any, /) -> Any: ...
    def __getattr__(self, name: str, /) -> Any: ...
    def __len__(self) -> int: ...


_Rows: TypeAlias = NDArray[Any] | Sequence[Iterable[object]]
TableLike: TypeAlias = DataFrame | FilePath | Mapping[Any, Iterable[object]] | _Rows


Public = TypeVar("Public", bound="Handle[Any]")


class Handle(Generic[Data]):
    _data: Data


def unwrap(handle: Handle[Data]) -> Data:
    """The data behind a public object."""
    return handle._data  # noqa: SLF001 - the one way in


def wrap(kind: type[Public], data: object) -> Public:
    """A public object around data that is already checked."""
    handle = kind.__new__(kind)
    vars(handle)["_data"] = data
    return handle
