"""A population that is known only by the counts of some of its groups."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, pairwise, product
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._base.errors import InputError, check_limit
from .._base.text import amount_text, listed
from .._base.types import Codes, ColumnKey, Flags, TableLike
from .._pickling import pickled
from .._read.sequences import Column
from .._read.words import adds_up, label_key
from .features import Feature, Value, read_feature, value_label
from .names import is_measure_name
from .population import Key, Population, keys_text
from .printed import feature_named

_MOST_STATES = 200_000
_SHARES = (1, 100)  # the totals of a margin that gives no counts

Margin: TypeAlias = tuple[tuple[Key, ...], Fraction]  # a group, and its number of people


@pickled
@dataclass(frozen=True, eq=False, init=False)
class Margins:
    """Separate counts of one population, for `Problem.from_rate_tables`.

    The bounds then hold however the features combine. The estimate takes them to be independent.

    Args:
        tables: Each counts everyone once, by its own columns or in its own bands.
        weights: The column with the counts, in every table.

    Raises:
        InputError: When a problem is built from it, if the tables count different people.

    Example:
        >>> by_sex = {"sex": ["men", "women"], "people": [150, 150]}
        >>> margins = ea.Margins(ages, by_sex, weights="people")
        >>> men = ea.Problem.from_rate_tables([one], margins).estimate(where={"sex": "men"})[0]
        >>> float(men.low), round(float(men.high), 2)
        (0.0, 0.88)
    """

    tables: tuple[TableLike, ...]
    weights: ColumnKey | None

    def __init__(self, *tables: TableLike, weights: ColumnKey | None = None) -> None:
        vars(self).update(tables=tables, weights=weights)


class Crossing(NamedTuple):
    """Every combination of labels that the margins allow, with weights that meet them."""

    population: Population
    margins: list[Margin]  # empty if they determine the weights


def cross_margins(
    parts: dict[str, Population], notes: list[str], control: _core.Control
) -> Crossing:
    if len(parts) == 1:
        return Crossing(next(iter(parts.values())), [])
    columns: dict[str, list[Feature]] = defaultdict(list)
    for feature in (x for part in parts.values() for x in _labels_of(part)):
        columns[feature_named(feature.name, list(columns)) or feature.name].append(feature)
    # By id of a margin's feature: its column in the crossing, and the codes there of each value.
    features: dict[str, Feature] = {}
    places: dict[int, tuple[str, list[list[int]]]] = {}
    for name, own in columns.items():
        features[name], codes = _common_values(name, own)
        places |= {id(x): (name, y) for x, y in zip(own, codes, strict=True)}
    states: list[dict[str, int]] = [{}]
    margins: list[Margin] = []
    owners: list[str] = []
    for (name, part), scale in zip(parts.items(), _scales(parts, notes), strict=True):
        counts: dict[tuple[int, ...], Fraction] = defaultdict(Fraction)
        for state, weight in enumerate(part.weights):
            counts[tuple(int(x.codes[state]) for x in _labels_of(part))] += weight * scale
        rows = [
            tuple(
                Key(column, value_label(x.values[code]), np.array(codes[code], np.int64))
                for x, code in zip(_labels_of(part), row, strict=True)
                for column, codes in [places[id(x)]]
            )
            for row in counts
        ]
        states = _joined(states, rows)
        margins += zip(rows, counts.values(), strict=True)
        owners += [name] * len(rows)
    for name, feature in features.items():
        features[name] = replace(feature, codes=np.array([x[name] for x in states], np.int64))
    population = Population(features, [1] * len(states))
    for name, (keys, count) in zip(owners, margins, strict=True):
        if count and not len(population.members(keys)):
            raise InputError(
                f"{name} counts people with {keys_text(keys)}, but another margin has no such label"
            )
    try:
        weights = _core.fit_population(
            len(states), core_margins(population, margins), [], 0, control
        )
    except _core.ContradictionError as error:
        rows_text = [f"{owners[m]}: {keys_text(margins[m][0])}" for m, _ in error.args[1]]
        raise InputError(f"no population has all these counts: {listed(rows_text, 8)}") from None
    crossing = Crossing(with_weights(population, weights), margins)
    if all(are_counted(crossing, np.arange(len(states))[:, None], control)):
        return Crossing(crossing.population, [])
    return crossing


def core_margins(population: Population, margins: list[Margin]) -> list[tuple[Codes, Fraction]]:
    return [(population.members(keys), count) for keys, count in margins]


def with_weights(population: Population, weights: Iterable[Fraction]) -> Population:
    return Population(population.features, [x if x.denominator > 1 else int(x) for x in weights])


def may_have_people(population: Population, margins: list[Margin]) -> Flags:
    """By state."""
    is_possible = np.ones(population.states, dtype=bool) if margins else population.is_positive
    for keys, count in margins:
        if not count:
            is_possible[population.members(keys)] = False
    return is_possible


def are_counted(
    crossing: Crossing, groups: Iterable[Codes], control: _core.Control
) -> Iterator[bool]:
    """Whether the margins give the number of people in each group."""
    is_possible = may_have_people(*crossing)
    rows = [(members, 0, 0, 1, None, None) for members, _ in core_margins(*crossing)]
    sums = _core.RangeProblem(is_possible.astype(int).tolist(), rows, 0, False, control)
    return (not is_possible[x].any() or sums.formula(x, control) is not None for x in groups)


def _labels_of(part: Population) -> list[Feature]:
    return [x for x in part.features.values() if not is_measure_name(x.name)]


def _scales(parts: dict[str, Population], notes: list[str]) -> list[Fraction]:
    """Each margin is brought to one total, if it misses by rounding alone or holds shares."""
    totals = {name: Fraction(sum(part.weights)) for name, part in parts.items()}
    shares = {x for x, total in totals.items() if any(adds_up(y, total) for y in _SHARES)}
    first = next((x for x in totals if x not in shares), next(iter(totals)))
    for name, total in totals.items():
        if total != totals[first]:
            text = (
                f"{name} counts {amount_text(total)} people and {first} "
                f"{amount_text(totals[first])}"
            )
            are_shares = name in shares and (
                total < 2 or totals[first] > 10 * total or total == 100
            )
            if not (are_shares or adds_up(totals[first], total)):
                raise InputError(f"{text}, but each must count everyone once")
            notes.append(f"{text[0].upper()}{text[1:]}, so the first was scaled to the second.")
    return [totals[first] / total for total in totals.values()]


def _common_values(name: str, features: list[Feature]) -> tuple[Feature, list[list[list[int]]]]:
    """One column's values across the margins, and for each margin's values their codes there.

    Where the margins have different bands, each is cut at every start of another.
    """
    spellings = [{label_key(value_label(x)) for x in own.values} for own in features]
    is_cut = any(x.has_bands for x in features) and any(x != spellings[0] for x in spellings)
    if is_cut and len({x.unit for x in features} - {""}) > 1:
        raise InputError(f"the margins give {name!r} in different units")
    spans = [list(zip(_starts(x), x.extents[1].tolist(), strict=True)) for x in features]
    pieces = _pieces([x for own in spans for x in own if not math.isnan(x[0])]) if is_cut else {}
    parts: list[list[list[Value]]] = [
        [
            [*(label for start, label in pieces.items() if low <= start <= high)] or [value]
            for value, (low, high) in zip(feature.values, own, strict=True)
        ]
        for feature, own in zip(features, spans, strict=True)
    ]
    labels = [label for own in parts for part in own for label in part]
    mark = "." if is_cut else features[0].mark
    common = read_feature(name, Column(labels, np.arange(len(labels)), str), mark)
    codes = iter(common.codes.tolist())
    return common, [[sorted(islice(codes, len(part))) for part in own] for own in parts]


def _starts(feature: Feature) -> list[float]:
    """Those of whole numbers, so that "over 64" starts where "65+" does."""
    low = feature.extents[0]
    starts: list[float] = np.where(
        np.nextafter(np.floor(low), math.inf) == low, np.ceil(low), low
    ).tolist()
    return starts


def _pieces(spans: list[tuple[float, float]]) -> dict[float, str]:
    """By its start, the label of each band that lies within one band of every margin."""
    labels = {}
    for start, following in pairwise([*sorted({low for low, _ in spans}), math.inf]):
        end = min(high for low, high in spans if low <= start <= max(low, high))
        if math.isinf(start):
            labels[start] = f"under {following:.12g}"
        elif math.isinf(end) and math.isinf(following):
            labels[start] = f"{start:.12g}+"
        elif end >= following or end != float(f"{end:.12g}"):
            labels[start] = f"{start:.12g} to under {min(end, following):.12g}"
        else:
            labels[start] = f"{start:.12g}" + f"-{end:.12g}" * (end > start)
    return labels


def _joined(states: list[dict[str, int]], rows: list[tuple[Key, ...]]) -> list[dict[str, int]]:
    """Each state so far, with the labels of each row that agrees with it."""
    names = [key.column for key in rows[0]]
    shared = [name for name in names if states and name in states[0]]
    matches = defaultdict(list)
    for row in rows:
        for codes in product(*(key.codes.tolist() for key in row)):
            cell = dict(zip(names, codes, strict=True))
            matches[tuple(cell[name] for name in shared)].append(cell)
    found = [matches[tuple(state[name] for name in shared)] for state in states]
    check_limit(sum(map(len, found)), _MOST_STATES, "the margins", "combinations of labels")
    return [state | cell for state, cells in zip(states, found, strict=True) for cell in cells]
