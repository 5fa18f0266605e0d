"""Where the estimate starts, for several outcomes or when it learns from how areas differ."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._read.table import distinct_rows
from .names import is_measure_name
from .outcomes import OUTCOME
from .published import Published

_LEAST_SEPARATION = 0.004  # a standard deviation of about 3 points in a share of one half


def starting_rates(
    published: Published, ranges: _core.RangeProblem, learn: str | None, control: _core.Control
) -> tuple[list[float], list[str]]:
    """By state, or none for plain raking, and any reasons to doubt them."""
    if learn is None:
        return ranges.shares(published.copies, [], [], control)[
            0
        ] if published.has_outcomes else [], []
    population, names = published.population, group_columns(published, learn)
    if published.margins:
        raise InputError("learn= needs each area's make-up, which the margins leave open")
    areas = np.unique(population.features[learn].codes[:: published.copies], return_inverse=True)[1]
    first, groups = distinct_rows(
        [population.features[x].codes[:: published.copies] for x in names]
    )
    rates, used, separation = ranges.shares(
        published.copies, areas.tolist(), groups.tolist(), control
    )
    if used < 2:
        raise InputError(f"learn= needs a table with a rate for each {learn}")
    cautions = []
    if separation < _LEAST_SEPARATION or used <= len(first):
        cause = (
            f"there are only {used} areas for {len(first)} groups"
            if used <= len(first)
            else "the areas' make-up varies too little"
        )
        cautions.append(
            f"The estimate has little to learn from, since {cause}. Rely on the bounds."
        )
    return rates, cautions


def group_columns(published: Published, learn: str) -> list[str]:
    """The columns by which the people of one area differ."""
    population = published.population
    if published.has_outcomes and learn == OUTCOME:
        raise InputError("learn= takes the column of areas, and not the outcomes")
    columns = list(population.features)[: -1 if published.has_outcomes else None]
    names = [
        x for x in columns if not is_measure_name(x) and not population.is_determined(x, [learn])
    ]
    if not names:
        raise InputError(
            f"learn= needs each area's make-up, but {learn!r} settles every other column"
        )
    return names
