"""Which row of each table holds each new person."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._frames.table import distinct_rows
from .._input.columns import Column
from .._input.types import Codes
from .._population.bands import Band
from .._population.features import Feature, read_feature, value_label
from .._population.matching import check_undivided, key_on
from .._population.population import Population
from .._rates.layers import Layer
from .problem import RateProblemData


def key_columns(problem: RateProblemData) -> list[str]:
    """The columns that a new person needs."""
    rows = (problem.published.rows[row] for layer in problem.agreement.layers for row in layer.rows)
    return list(dict.fromkeys(key.column for row in rows for key in row.keys))


def reports_of_people(
    problem: RateProblemData, columns: Mapping[str, Column], count: int
) -> list[Codes]:
    """By expert and person: the expert's report, or UNKNOWN_REPORT."""
    features = [read_feature(name, columns[name]) for name in key_columns(problem)]
    first, person_of = distinct_rows([f.codes for f in features] or [np.zeros(count, np.int64)])
    distinct = {f.name: Feature(f.name, f.values, f.codes[first]) for f in features}
    people = Population(distinct, [1] * len(first))
    return [_reports(problem, layer, people)[person_of] for layer in problem.agreement.layers]


def _reports(problem: RateProblemData, layer: Layer, people: Population) -> Codes:
    published = problem.published
    reports = np.full(people.states, _core.UNKNOWN_REPORT, dtype=np.int64)
    rows = [published.rows[row] for row in layer.rows]
    if len(published.uncovered(layer.rows)):
        # Only those who could be in the population count as omitted, and not a misspelt label.
        is_familiar = np.ones(people.states, dtype=bool)
        for name in {key.column for row in rows for key in row.keys}:
            is_familiar &= _is_familiar(people.features[name], published.population.features[name])
        reports[is_familiar] = len(rows)
    for report, row in enumerate(rows):
        keys = [key_on(people.features[key.column], key.text, key.band) for key in row.keys]
        check_undivided(people, keys, "the new rows'")
        reports[people.members(keys)] = report
    return reports


def _is_familiar(new: Feature, known: Feature) -> NDArray[np.bool_]:
    labels = (value_label(value) for value in new.values)
    is_known = np.array([bool(known.spelled(label)) for label in labels])
    if np.isfinite(known.extents[0]).any():
        span = Band(float(np.nanmin(known.extents[0])), float(np.nanmax(known.extents[1])))
        is_known |= new.within(span)[0]
    familiar: NDArray[np.bool_] = is_known[new.codes]
    return familiar
