"""A dataframe, reduced in its own engine so that its rows stay where they are.

Engines disagree on quantiles, and some have none. All of them can count rows by range, so bins are
found from a histogram, by looking inside only the ranges that hold a cut.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, NoReturn

import narwhals.stable.v2 as nw
import numpy as np

from .._base.errors import MAX_STATES, InputError, check_limit
from .._base.text import POOL_ADVICE, value_text
from .._base.types import Floats
from .bins import Bins, Cuts, Spans, choose_cuts, thresholds
from .files import index_columns
from .numbers import noise_of
from .sequences import Column, column_of
from .table import (
    CLEAR_DIGITS,
    EXACT_SUM_ROWS,
    Binned,
    MemoryTable,
    Read,
    Roles,
    Table,
    Tally,
    column_names,
)
from .values import (
    looks_like_marker,
    read_counts,
    read_outcomes,
    read_stated,
    read_values,
    refuse_marker,
)

_SEARCHED_ROWS = 1_000_000  # of one column of a lazy frame, to find the row of a bad value
_SUMMABLE = (nw.Int8, nw.Int16, nw.Int32, nw.Int64, nw.UInt8, nw.UInt16, nw.UInt32)
_PLAIN = (nw.Boolean, nw.String, nw.Categorical, nw.Enum)
_HISTOGRAM_BARS = 2**14
_LISTED_ROWS = 20_000  # a range with no more rows than this is listed score by score


def open_frame(native: Any) -> FrameTable:
    names = None
    if nw.dependencies.is_duckdb_relation(native):
        # DuckDB would take a dot or a star in a name for SQL.
        names = column_names(native.columns)
        # Arrow has no general way to take in its enums.
        casts = ["::VARCHAR" * str(kind).startswith("ENUM") for kind in native.types]
        native = native.project(", ".join(f"#{i + 1}{x} AS c{i}" for i, x in enumerate(casts)))
    elif nw.dependencies.is_pyarrow_table(native):
        column_names(native.column_names)
    elif nw.dependencies.is_pandas_dataframe(native):
        as_text = column_names(native.columns)
        native = native if as_text == list(native.columns) else native.set_axis(as_text, axis=1)
    try:
        return FrameTable(nw.from_native(native), names)
    except TypeError:
        raise InputError(
            "table must be a dataframe, a dict of columns, a 2-D array or a path, "
            f"not {value_text(native)}"
        ) from None


class FrameTable(Table):
    def __init__(self, frame: Any, names: list[str] | None) -> None:
        schema = frame.collect_schema()
        self._frame, self._is_lazy = frame, isinstance(frame, nw.LazyFrame)
        self.names = names or column_names(schema)
        self._types = dict(zip(self.names, schema.values(), strict=True))
        library = str(frame.implementation)
        self.backend = library if library in ("pandas", "polars", "pyarrow") else None
        if self.backend == "pyarrow":
            self.index = index_columns(frame.to_native())

    def columns(self, names: Sequence[str], *, merge: bool = True) -> dict[str, Column]:
        return self._fetch(names, None, merge=merge)

    def head(self, names: Sequence[str], rows: int) -> dict[str, Column]:
        return self._fetch(names, rows)

    def _fetch(
        self, names: Sequence[str], rows: int | None, *, merge: bool = True
    ) -> dict[str, Column]:
        if self._is_lazy:
            frame = self._frame.select(**{f"c{i}": self._at(n) for i, n in enumerate(names)})
            frame = collect(frame, rows)[:rows]
            series = {name: frame[f"c{i}"] for i, name in enumerate(names)}
        else:
            frame = self._frame if rows is None else self._frame.head(rows)
            series = {name: frame.get_column(name) for name in names}
        return {name: column_of(own.to_native(), name, merge=merge) for name, own in series.items()}

    def row_names(self, rows: int) -> list[Column]:
        if self.backend != "pandas" or self._is_lazy:
            return []
        index = self._frame.to_native().index[:rows]
        return [column_of(index.get_level_values(i), "index") for i in range(index.nlevels)]

    def exceeds(self, name: str, limit: str) -> bool:
        if not all(
            self._types[own].is_numeric() and self._suits_engine(own) for own in (name, limit)
        ):
            return super().exceeds(name, limit)
        amount, most = (self._at(own).cast(nw.Float64) for own in (name, limit))
        over = self._frame.select(over=amount - most * (1 + 10.0**-CLEAR_DIGITS))
        return bool(floats(collect(over.select(nw.col("over").max()))["over"])[0] > 0)

    def read(self, name: str, column: Column, reader: Callable[[Column], Read]) -> Read:
        try:
            return reader(column)
        except InputError as error:
            unplaced = str(error)
        self._refuse(name, reader, unplaced)

    def tally(self, roles: Roles) -> Tally:
        if not all(map(self._suits_engine, roles.columns)):
            return MemoryTable(self.columns(roles.columns)).tally(roles)
        cuts = self._cuts(roles)
        summed = [
            name
            for name in roles.summed
            if self._types[name] in _SUMMABLE or self._types[name].is_float()
        ]
        tally, unsafe = self._group(roles, cuts, summed)
        if unsafe:
            tally, _ = self._group(roles, cuts, [name for name in summed if name not in unsafe])
        return tally

    def _suits_engine(self, name: str) -> bool:
        """Engines group objects and half floats badly, and Arrow will not round huge integers."""
        if self._is_lazy:
            return True
        kind = self._types[name]
        if self.backend == "pandas" and "pyarrow" in str(self._frame[name].to_native().dtype):
            return False  # older releases cannot compute with these
        if kind in (nw.Categorical, nw.Enum) and self.backend != "polars":
            return False  # their nulls get lost, and their codes are quick to read
        if self.backend == "pyarrow" and kind in (nw.Int64, nw.UInt64):
            column = self._frame[name]
            return bool(max(column.max() or 0, -(column.min() or 0)) < 2**53)
        return bool(kind.is_numeric() or kind in _PLAIN) and str(kind) != "Float16"

    def _at(self, name: str) -> nw.Expr:
        """By position, because engines read some names as patterns."""
        return nw.nth(self.names.index(name))

    def _weight(self, roles: Roles) -> nw.Expr | None:
        return None if roles.weights is None else self._at(roles.weights).cast(nw.Float64)

    def _followed(self, roles: Roles) -> dict[str, nw.Expr]:
        """The column that automatic bins follow, if there is one."""
        if roles.event_counts is not None:
            return {"events": self._at(roles.event_counts).cast(nw.Float64)}
        return {} if roles.outcome is None else {"outcome": self._at(roles.outcome)}

    def _cuts(self, roles: Roles) -> dict[str, Cuts]:
        """For the columns that the engine can bin. Numbers held as text are binned later."""
        if not all(self._types[name].is_numeric() for name in roles.summed):
            return {}
        cuts = {}
        for name, bins in roles.bins.items():
            if not self._types[name].is_numeric():
                continue
            score, kind = self._at(name).cast(nw.Float64), self._types[name]
            columns = {"score": score, **(self._followed(roles) if bins == "auto" else {})}
            found = engine_cuts(self._frame, columns, self._weight(roles), kind, bins, roles)
            if found == "bad score":
                reader = _check_scores if roles.calibrates else read_stated
                self._refuse(name, reader, f"column {name!r} has a missing or impossible value")
            if found == "bad weight":
                self._refuse_amounts(str(roles.weights))
            if isinstance(found, Cuts):
                cuts[name] = found
        return cuts

    def _group(
        self, roles: Roles, cuts: dict[str, Cuts], summed: list[str]
    ) -> tuple[Tally, list[str]]:
        """The tally, and the columns whose sums should be taken exactly instead."""
        kept = [name for name in roles.experts if name not in cuts] + roles.labels
        kept = list(dict.fromkeys(kept + [name for name in roles.summed if name not in summed]))
        keys = {f"key{i}": self._at(name) for i, name in enumerate(kept)}
        values, totals = {}, {"rows": nw.len()}
        weight = self._weight(roles)
        for i, name in enumerate(cuts):
            score = self._at(name).cast(nw.Float64)
            limits = thresholds(cuts[name].points, precision_of(self._types[name])).tolist()
            steps = [(score > limit).cast(nw.Int16) for limit in limits or [np.inf]]
            keys[f"bin{i}"] = combine(operator.add, steps)
            if cuts[name].has_gaps:
                has_score = score.is_finite().fill_null(False)
                keys[f"bin{i}"] = (
                    nw.when(has_score).then(keys[f"bin{i}"]).otherwise(len(limits) + 1)
                )
            if not roles.calibrates:
                values[f"score{i}"] = score if weight is None else score * weight
                totals[f"score{i}"] = nw.col(f"score{i}").sum()
        for i, name in enumerate(summed):
            wide = nw.Float64 if self._types[name].is_float() else nw.Int64
            values[f"amount{i}"], amount = self._at(name).cast(wide), nw.col(f"amount{i}")
            totals |= {f"sum{i}": amount.sum(), f"count{i}": amount.count()}
            totals |= {f"min{i}": amount.min(), f"max{i}": amount.max()}
        grouped = self._frame.select(**keys, **values).group_by(*keys).agg(**totals)
        frame = collect(grouped, MAX_STATES + 1)
        advice = f"; put continuous scores into bins=, or else {POOL_ADVICE}"
        check_limit(len(frame), MAX_STATES, "table", "distinct rows", advice)

        rows = floats(frame["rows"]).astype(np.int64)
        tally = Tally(
            rows, {n: _keyed_column(frame[f"key{i}"], n, _far(n)) for i, n in enumerate(kept)}
        )
        for i, name in enumerate(cuts):
            sums = None if roles.calibrates else floats(frame[f"score{i}"])
            noise = noise_of(precision_of(self._types[name])(0.5))
            bins = floats(frame[f"bin{i}"]).astype(np.int64)
            tally.binned[name] = Binned(cuts[name], bins, sums, noise)
        unsafe = []
        for i, name in enumerate(summed if len(rows) else ()):
            total, count, low, high = (floats(frame[f"{x}{i}"]) for x in _AGGREGATES)
            if (count < rows).any() or not np.isfinite(high).all() or (low < 0).any():
                self._refuse_amounts(name)
            is_float = self._types[name].is_float()
            is_small = rows.sum() <= EXACT_SUM_ROWS or not np.isfinite(total).all()
            if is_small if is_float else (high * rows).max() >= 2**53:
                unsafe.append(name)
            else:
                tally.sums[name] = total if is_float else total.astype(np.int64)
        return tally, unsafe

    def _refuse_amounts(self, name: str) -> NoReturn:
        self._refuse(
            name, read_counts, f"column {name!r} has a missing, infinite or negative value"
        )

    def _refuse(self, name: str, reader: Callable[[Column], object], unplaced: str) -> NoReturn:
        """A group-by forgets where rows were, so read the column again to name the bad one."""
        reader(self._fetch([name], _SEARCHED_ROWS if self._is_lazy else None)[name])
        raise InputError(unplaced)


_AGGREGATES = ("sum", "count", "min", "max")


def _check_scores(column: Column) -> None:
    refuse_marker(read_values(column))


def _far(name: str) -> Callable[[int], str]:
    return lambda _: f"column {name!r}, somewhere after row {_SEARCHED_ROWS:,},"


def _keyed_column(series: Any, name: str, place: Callable[[int], str]) -> Column:
    return column_of(series.to_native(), name, place)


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


def floats(series: Any) -> Floats:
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
    spans = split(Spans(low, high, rows, rows, rows, rows), [0])
    if not len(spans.low):
        return None
    if looks_like_marker(np.unique([spans.low, spans.high])):
        return "bad score"
    cuts = choose_cuts(bins, roles.calibrates, roles.case_weight, precision_of(kind), spans, split)
    return cuts and cuts._replace(has_gaps=has_gaps)


def _split(
    frame: Any, count: Callable[[Any, nw.Expr], Floats], spans: Spans, chosen: list[int]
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
        # The width and its reciprocal must both be finite.
        scale = 0.25 if high - low == math.inf else 2.0**600 if high - low < 1e-200 else 1.0
        position = (x * scale - low * scale) / (high * scale - low * scale)
        bar = (position * _HISTOGRAM_BARS).round(0).cast(nw.Int32)
        parts.append(count(frame.filter(inside[i]), bar))
    merged = np.concatenate(parts, axis=1)
    return Spans(*merged[:, np.argsort(merged[0])])


def _count(frame: Any, key: nw.Expr, followed: set[str], roles: Roles) -> Floats:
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


def _event_shares(outcomes: Any, roles: Roles) -> Floats:
    column = column_of(outcomes.to_native(), "outcome").listed()
    try:
        return read_outcomes(column, "outcome", roles.event).astype(np.float64)[column.codes]
    except InputError:
        # These rows lack the event, or else the tally will name the row at fault.
        return np.zeros(len(column.codes))
