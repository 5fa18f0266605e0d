"""One calibration statement of one input expert."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from .. import _core
from .._input.text import number_text
from .._pickling import pickled
from .expert import Expert
from .handle import unwrap


@pickled
@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """With chance `mass`, the expert named `expert` gives `prediction`, and is right on average."""

    expert: str
    group: str | None
    prediction: Fraction
    mass: Fraction
    _source: Expert = field(kw_only=True)
    _row: int = field(kw_only=True)

    @property
    def probabilities(self) -> dict[int, Fraction]:
        """The chance of this report in each state where it can be made."""
        return dict(unwrap(self._source).rows[self._row])

    def __str__(self) -> str:
        return report_text(self.expert, self.group, self.prediction)

    def __repr__(self) -> str:
        return f"<Report {self}>"


@pickled
class Adjustment(NamedTuple):
    """A report that was moved so that the experts agree. `report` indexes `Problem.reports`."""

    expert: str
    group: str | None
    given: Fraction
    adjusted: Fraction
    report: int


def pinned_groups(expert: _core.Expert) -> tuple[str, ...]:
    """Labels for the reports of the expert that `use_bounds` adds, since their forecasts tie."""
    return tuple(
        f"state {row[0][0]}{' etc.' if len(row) > 1 else ''}" if row else "no state"
        for row in expert.rows()
    )


def report_text(name: str, group: str | None, prediction: Fraction) -> str:
    """As in "clinic=0.3" and "clinic[over 60]=0.3"."""
    return f"{name}{'' if group is None else f'[{group}]'}={number_text(prediction)}"
