"""Exact weighted quantiles of a column that stays in its engine.

Engines disagree on quantiles, and some have none. All of them can count rows by range, so this
takes a histogram, and then looks inside only the ranges that hold a cut.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .bins import Bins, Cuts, Spans, choose_cuts
from .numbers import noise_of
from .series import column_of
from .table import Roles
from .values import looks_like_marker, read_outcomes

_HISTOGRAM_BARS = 2**14
_LISTED_ROWS = 20_000  # a range with no more rows than this is listed score by score


def collect(frame: Any, most_rows: int | None = None) -> Any:
    if not isinstance(frame, nw.LazyFrame):
        return frame
    if most_rows is not None and nw.dependencies.is_dask_dataframe(frame.to_native()):
        # Dask's own head warns whenever the frame is shorter.
        native = frame.to_native()
        shape = native._meta  # noqa: SLF001 - Dask documents this name
        first = native.partitions[0].map_partitions(_head, most_rows, meta=shape).compute()
        if len(first) == most_rows:
            return nw.from_native(first)
        each = native.map_partitions(_head, most_rows, meta=shape).repartition(npartitions=1)
        return nw.from_native(each.map_partitions(_head, most_rows, meta=shape)).collect()
    return (frame if most_rows is None else frame.head(most_rows)).collect()


def _head(partition: Any, rows: int) -> Any:
    return partition.head(rows)


def combine(join: Callable[[nw.Expr, nw.Expr], nw.Expr], terms: list[nw.Expr]) -> nw.Expr:
    """As a shallow tree. Narwhals' own sum_horizontal mixes up the rows of some Dask frames."""
    half = len(terms) // 2
    return join(combine(join, terms[:half]), combine(join, terms[half:])) if half else terms[0]


def floats(series: Any) -> NDArray[np.float64]:
    """With NaN for null."""
    if series.null_count():
        pairs = zip(series.to_list(), series.is_null().to_list(), strict=True)
        return np.array([math.nan if is_null else x for x, is_null in pairs], np.float64)
    return np.asarray(series.to_numpy()).astype(np.float64)


def precision_of(kind: Any) -> type[np.floating[Any]]:
    return np.float32 if kind == nw.Float32 else np.float64


def engine_cuts(
    frame: Any,
    columns: dict[str, nw.Expr],
    weight: nw.Expr | None,
    kind: Any,
    bins: Bins,
    roles: Roles,
) -> Cuts | Literal["bad score", "bad weight"] | None:
    """As `choose_cuts`. This also checks the scores, which binning would hide.

    `columns` has the score, and may have the outcome or the number of events for bins to follow.
    """
    frame = frame.select(**columns, weight=nw.lit(1.0, nw.Float64) if weight is None else weight)
    x, w = nw.col("score"), nw.col("weight")
    is_score = x.is_finite().fill_null(False)
    summary = collect(
        frame.select(
            rows=nw.len(),
            scores=is_score.cast(nw.Int64).sum(),
            weights=(w.is_finite() & (w >= 0)).fill_null(False).cast(nw.Int64).sum(),
            low=x.min(),
            high=x.max(),
            heaviest=w.max(),
        )
    )
    rows, scores, weights, low, high, heaviest = (
        floats(column) for column in summary.iter_columns()
    )
    slack = noise_of(precision_of(kind)(0.5))
    if not rows[0]:
        return None
    has_gaps = bool(scores < rows)
    if has_gaps and roles.calibrates:
        # Some engines take NaN for the greatest number, so the range is taken again without it.
        frame = frame.filter(~(x.is_null() | x.is_nan().fill_null(True)))
        extent = collect(frame.select(low=x.min(), high=x.max()))
        low, high = floats(extent["low"]), floats(extent["high"])
    if np.isinf([low, high]).any():
        return "bad score"
    if not roles.calibrates and (has_gaps or not -slack <= low <= high <= 1 + slack):
        return "bad score"
    if weights < rows:
        return "bad weight"
    if not scores[0] or not 1e-90 < heaviest < 1e90:
        return (
            None  # empty, or too extreme to add as floats, so this column is binned after the tally
        )
    frame = frame if weight is None else frame.filter(w > 0)
    split = partial(
        _split, frame, partial(_count, followed=columns.keys() - {"score"}, roles=roles)
    )
    spans = split(Spans(low, high, rows, rows, rows, rows), np.array([0]))
    if not len(spans.low):
        return None
    if looks_like_marker(np.unique([spans.low, spans.high])):
        return "bad score"
    cuts = choose_cuts(bins, roles.calibrates, roles.case_weight, precision_of(kind), spans, split)
    return cuts and cuts._replace(has_gaps=has_gaps)


def _split(
    frame: Any,
    count: Callable[[Any, nw.Expr], NDArray[np.float64]],
    spans: Spans,
    chosen: NDArray[np.intp],
) -> Spans:
    x = nw.col("score")
    inside = {i: x.is_between(float(spans.low[i]), float(spans.high[i])) for i in chosen}
    large = [i for i in chosen if spans.rows[i] > _LISTED_ROWS and spans.low[i] < spans.high[i]]
    listed = [inside[i] for i in chosen if i not in large]
    parts = [np.delete(np.array(spans), chosen, axis=1)]
    if listed:
        parts.append(count(frame.filter(combine(operator.or_, listed)), x))
    for i in large:
        low, high = float(spans.low[i]), float(spans.high[i])
        scale = 1.0 if high - low < math.inf else 0.25
        position = (x * scale - low * scale) / (high * scale - low * scale)
        bar = (position * _HISTOGRAM_BARS).round(0).cast(nw.Int32)
        parts.append(count(frame.filter(inside[i]), bar))
    merged = np.concatenate(parts, axis=1)
    return Spans(*merged[:, np.argsort(merged[0])])


def _count(frame: Any, key: nw.Expr, followed: set[str], roles: Roles) -> NDArray[np.float64]:
    """The fields of a span for each key."""
    x, summed = nw.col("score"), ["weight", *followed - {"outcome"}]
    grouped = frame.with_columns(key=key).group_by("key", *followed & {"outcome"})
    totals = {name: nw.col(name).sum() for name in summed}
    counted = collect(grouped.agg(low=x.min(), high=x.max(), rows=nw.len(), **totals))
    low, high, weight, rows = (floats(counted[name]) for name in Spans._fields[:4])
    events = np.zeros(len(rows))
    if "events" in followed:
        events = np.nan_to_num(floats(counted["events"])).clip(0, weight)
    elif followed and len(rows):
        events = weight * _event_shares(counted["outcome"], roles)
    keys = floats(counted["key"])
    order = np.argsort(keys)
    starts = np.unique(keys[order], return_index=True)[1]
    joins = (np.minimum, np.maximum, np.add, np.add, np.add, np.add)
    fields = zip(joins, (low, high, weight, rows, events, weight - events), strict=True)
    return np.array([join.reduceat(field[order], starts) for join, field in fields])


def _event_shares(outcomes: Any, roles: Roles) -> NDArray[np.float64]:
    column = column_of(outcomes.to_native(), "outcome").listed()
    try:
        return read_outcomes(column, "outcome", roles.event).astype(np.float64)[column.codes]
    except InputError:
        # These rows lack the event, or else the tally will name the row at fault.
        return np.zeros(len(column.codes))
