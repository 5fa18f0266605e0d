"""The one name that pickles hold, so that modules can move and old pickles still open."""

from __future__ import annotations

import copyreg
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)

KINDS: dict[str, Any] = {}


def pickled(kind: _Class) -> _Class:
    """Pickle a class under its bare name. That name and the keys of its state must never change."""
    KINDS[kind.__name__] = kind
    copyreg.pickle(kind, _reduce)
    return kind


def restore(name: str, *arguments: object) -> object:
    """A new instance, whose state pickle then sets."""
    return KINDS[name].__new__(KINDS[name], *arguments)


def _reduce(value: Any) -> Any:
    make, arguments, *state = value.__reduce_ex__(2)
    if make is not type(value):
        arguments = arguments[1:]  # the first is the class
    return (restore, (type(value).__name__, *arguments), *state)
