"""Makes the rows of rate tables agree, or says which of them cannot."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from .. import _core
from .._base.text import counted, listed, number_text, printable
from .._model.inputs import InconsistentExpertsError, shares_of
from .margins import core_margins, with_weights
from .population import keys_text
from .published import Published


def agreeing_ranges(
    published: Published, tolerance: Fraction, control: _core.Control, *, is_auto: bool
) -> tuple[Published, _core.RangeProblem]:
    """The same tables, with any guessed weights fitted to them and any samples reconciled."""
    if published.margins:
        people = published.population
        margins, reports = core_margins(people, published.margins), _reports(published)
        weights = _core.fit_population(people.states, margins, reports, tolerance, control)
        published = replace(published, population=with_weights(people, weights))
    remark = ""
    if any(row.error for row in published.rows):
        ranges, is_explained, statistic, degrees = _core.reconcile_samples(
            published.population.weights, _reports(published), tolerance, control
        )
        test = f"chi-square {statistic:.3g} on {counted(degrees, 'degree')} of freedom"
        rows = [
            row._replace(low=low, rate=rate, high=high, shift=rate - row.rate)
            for row, (low, rate, high) in zip(published.rows, ranges, strict=True)
        ]
        notes = [f"The sampled rates were reconciled by least squares ({test})."]
        notes = published.notes + notes * any(row.shift for row in rows)
        published = replace(published, rows=rows, notes=notes)
        remark = f" They differ by more than sampling explains ({test})." * (
            degrees > 0 and not is_explained
        )
    return published, range_problem(published, tolerance, control, is_auto=is_auto, remark=remark)


def range_problem(
    published: Published,
    tolerance: Fraction,
    control: _core.Control,
    *,
    is_auto: bool,
    remark: str = "",
) -> _core.RangeProblem:
    weights = published.population.weights
    try:
        return _core.RangeProblem(weights, _reports(published), tolerance, is_auto, control)
    except _core.InconsistentExpertsError as error:
        if error.args[1]["combination"][-1][0] >= published.printed_rows:
            remark += (
                " Everyone has one outcome, so if some have none, as with turnout, add one such as "
                "'did not vote' for them."
            )
        raise _conflict(published, tolerance, error.args[1], remark) from None


def _reports(published: Published) -> list[Any]:
    return [
        (members, row.low, row.rate, row.high, row.rounding, row.error)
        for members, row in zip(published.members, published.rows, strict=True)
    ]


def rows_text(published: Published, indices: Iterable[int]) -> str:
    """Names rows by table, with totals first."""
    by_table: dict[str, list[str]] = {}
    for index in sorted(indices, key=lambda r: bool(published.rows[r].keys)):
        row = published.rows[index]
        place = "".join(f" on {x}" for x in published.places[index : index + 1] if x)
        by_table.setdefault(row.table, []).append(f"{keys_text(row.keys)} ({row.printed}){place}")
    return "; ".join(f"in {table!r}, {listed(own, 8)}" for table, own in by_table.items())


def _conflict(
    published: Published, tolerance: Fraction, proof: dict[str, Any], remark: str
) -> InconsistentExpertsError:
    rows = rows_text(published, dict(proof["combination"]))
    allowance = f" and tolerance={number_text(tolerance)}" if tolerance else ""
    message = (
        f"these rows cannot all be right for this population, even within their rounding and "
        f"margins{allowance}: {rows}.{remark} The least that works is "
        f"tolerance={number_text(proof['tolerance'], 3, round_up=True)} (rounded up), which lets "
        "each rate move that much further, as a probability"
    )
    involved = [
        {"states": published.members[index].tolist(), "low": row.low, "high": row.high}
        for index, _ in proof["combination"]
        for row in [published.rows[index]]
    ]
    combination = [(place, factor) for place, (_, factor) in enumerate(proof["combination"])]
    return InconsistentExpertsError(
        message,
        tolerance=printable(proof["tolerance"]),
        certificate=proof | {"combination": combination, "rows": involved},
        prior=shares_of(published.population.weights),
    )
