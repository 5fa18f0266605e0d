"""Which column of a table plays which part."""

from __future__ import annotations

from dataclasses import dataclass

from .bins import Bins
from .labels import Label


@dataclass(frozen=True)
class Roles:
    experts: list[str]
    groups: dict[str, list[str]]  # by expert, as are the bins
    bins: dict[str, Bins]
    weights: str | None
    outcome: str | None
    event: Label | None
    event_counts: str | None
    notes: list[str]
    case_weight: float | None = None  # the weight of one case; None where each row is one

    @property
    def calibrates(self) -> bool:
        """Whether the table's own outcomes set the forecasts."""
        return self.outcome is not None or self.event_counts is not None

    @property
    def labels(self) -> list[str]:
        """The columns, other than the experts, whose values tell rows apart."""
        groups = [name for names in self.groups.values() for name in names]
        return list(dict.fromkeys([*groups, *([] if self.outcome is None else [self.outcome])]))

    @property
    def summed(self) -> list[str]:
        return [name for name in (self.weights, self.event_counts) if name is not None]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.experts, *self.labels, *self.summed]))
