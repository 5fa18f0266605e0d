"""A set of states in the population's own words, as in "age 40-44, sex female"."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from .._base.types import Codes
from .._read.table import distinct_rows
from .features import Feature, value_label
from .population import Key, Population

_MOST_PARTS = 3
_MOST_LABELS = 4

_Cells = set[tuple[int, ...]]


class Describer:
    """For sets of states that these keys are enough to pick out."""

    def __init__(self, population: Population, keys: Sequence[Key]) -> None:
        used = {key.column for key in keys}
        self._features = [f for f in population.features.values() if f.name in used]
        self._starts = [_stretches(feature, keys) for feature in self._features]
        self._is_positive = population.is_positive
        columns = [
            np.searchsorted(starts, feature.codes, side="right") - 1
            for feature, starts in zip(self._features, self._starts, strict=True)
        ]
        first, self._cell_of = distinct_rows(columns or [np.zeros(population.states, np.int64)])
        self._cells = [tuple(int(column[state]) for column in columns) for state in first]
        self._everyone = self._cells_of(np.arange(population.states))

    def describe(self, states: Codes) -> str:
        chosen = self._cells_of(states)
        parts = list(islice(self._parts(0, chosen, self._everyone - chosen), _MOST_PARTS + 1))
        texts = [", ".join(part) or "everyone" for part in parts[:_MOST_PARTS]]
        return "; ".join(texts + ["and others"] * (len(parts) > _MOST_PARTS)) or "nobody"

    def _cells_of(self, states: Codes) -> _Cells:
        cells = np.unique(self._cell_of[states[self._is_positive[states]]])
        return {self._cells[cell] for cell in cells}

    def _parts(self, depth: int, chosen: _Cells, others: _Cells) -> Iterator[list[str]]:
        """Values of one feature share a part where the later features settle who is chosen."""
        if not chosen or not others:
            yield from [[]] if chosen else []
            return
        tails: dict[int, tuple[_Cells, _Cells]] = defaultdict(lambda: (set(), set()))
        for side, cells in enumerate((chosen, others)):
            for cell in cells:
                tails[cell[0]][side].add(cell[1:])
        left = sorted(value for value, (inside, _) in tails.items() if inside)
        while left:
            block: list[int] = []
            inside, outside = tails[left[0]]
            for value in left:
                if inside.isdisjoint(tails[value][1]) and outside.isdisjoint(tails[value][0]):
                    block.append(value)
                    inside, outside = inside | tails[value][0], outside | tails[value][1]
            is_needed = any(inside & tails[value][1] for value in tails.keys() - block)
            text = [self._text(depth, block)] if is_needed or len(block) < len(left) else []
            for part in self._parts(depth + 1, inside, outside) if text else ():
                yield text + part
            if not text:
                excluded = {cell[1:] for cell in others}
                yield from self._parts(depth + 1, inside, excluded)
            left = sorted(set(left).difference(block))

    def _text(self, depth: int, block: list[int]) -> str:
        feature, starts = self._features[depth], self._starts[depth]
        ends = [*starts[1:], len(feature.values)]
        texts = []
        for run in np.split(np.array(block), np.flatnonzero(np.diff(block) > 1) + 1):
            texts += _run_texts(feature, range(starts[run[0]], ends[run[-1]]))
        if len(texts) > _MOST_LABELS:
            texts[_MOST_LABELS - 1 :] = [f"{len(texts) - _MOST_LABELS + 1:,} more"]
        return f"{feature.name} {' or '.join(texts)}"


def _run_texts(feature: Feature, codes: range) -> list[str]:
    """Neighbouring numbers, or neighbouring bands, are named as one band."""
    first, last = feature.values[codes[0]], feature.values[codes[-1]]
    if len(codes) > 1 and _holds_numbers(feature):
        is_plain = all(type(end) is int and end >= 0 for end in (first, last))
        return [f"{first}{'-' if is_plain else ' to '}{last}"]
    low, high = feature.extents
    is_banded = feature.has_bands and all(code in feature.bands for code in codes)
    if len(codes) == 1 or not is_banded or (low[1:] <= high[:-1]).any():
        return [value_label(feature.values[code]) for code in codes]
    start, end = feature.bands[codes[0]], feature.bands[codes[-1]]
    is_open, top = high[codes[-1]] < float(end.high), f"{end.high:,f}"
    if start.low.is_infinite():
        return [f"{'under' if is_open else 'up to'} {top}" if end.high.is_finite() else "any"]
    bottom = f"{'' if start.holds_low else 'over '}{start.low:,f}"
    if end.high.is_infinite():
        return [f"{bottom} and over" if start.holds_low else bottom]
    return [f"{bottom} to under {top}" if is_open else f"{bottom} to {top}"]


def _holds_numbers(feature: Feature) -> bool:
    return all(type(value) in (int, float) for value in feature.values)


def _stretches(feature: Feature, keys: Sequence[Key]) -> Codes:
    """The first code of each run of values that no key tells apart. Labels stand alone."""
    if not _holds_numbers(feature):
        return np.arange(len(feature.values))
    own = (key.codes for key in keys if key.column == feature.name and len(key.codes))
    edges = {0, *(edge for codes in own for edge in (codes[0], codes[-1] + 1))}
    return np.array(sorted(edges - {len(feature.values)}), dtype=np.int64)
