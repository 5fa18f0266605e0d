"""A problem as the checks of an answer see it."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ..basics import add
from ..proofs.ranges import Ranges
from ..proofs.space import Space


class Problem(NamedTuple):
    space: Space
    inputs: list[range]  # each one's reports; any further reports come from use_bounds
    has_ranges: bool  # whether the true rates may differ from the reports
    ranges: Callable[[], Ranges]

    @property
    def base_rate(self) -> Fraction:
        return add(self.space.event_masses[report] for report in self.inputs[0])


def numbered(sizes: list[int]) -> list[range]:
    """The numbers of each expert's reports, which run on from one expert to the next."""
    return [range(sum(sizes[:k]), sum(sizes[: k + 1])) for k in range(len(sizes))]
