"""A public class is a thin handle on plain data, which the rest of the package works with."""

from __future__ import annotations

from typing import Any, Generic, TypeVar

Data = TypeVar("Data")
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
