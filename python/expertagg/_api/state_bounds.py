"""The answer of `Problem.state_bounds`."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Literal

from .._pickling import pickled


@pickled
class StateBounds(list[tuple[Fraction, Fraction]]):
    """A list of (low, high). With the `status` "time_limit", they hold but may be too wide."""

    def __init__(self, bounds: Iterable[tuple[Fraction, Fraction]], are_tight: bool) -> None:
        super().__init__(bounds)
        self.status: Literal["optimal", "time_limit"] = "optimal" if are_tight else "time_limit"

    def __repr__(self) -> str:
        note = "" if self.status == "optimal" else " (time_limit: some may be too wide)"
        return super().__repr__() + note
