"""One calibration statement of one input expert."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from . import _core
from ._expert import Expert
from ._reconcile import report_text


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
        return dict(self._source._rows[self._row])

    def __str__(self) -> str:
        return report_text(self.expert, self.group, self.prediction)

    def __repr__(self) -> str:
        return f"<Report {self}>"


def pinned_groups(expert: _core.Expert) -> tuple[str, ...]:
    """Labels for the reports of the expert that `use_bounds` adds, since their forecasts tie."""
    return tuple(
        f"state {row[0][0]}{' etc.' if len(row) > 1 else ''}" if row else "no state"
        for row in expert.rows()
    )
