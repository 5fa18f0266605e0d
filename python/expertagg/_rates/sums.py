"""An inquiry as the core takes it: groups of states, and signed sums of their rates.

docs/certificates.md gives the order of the groups and of the assumptions' rows, which the checker
works out again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from .. import _core
from .._base.errors import MAX_GROUPS, InputError, check_limit
from .._base.types import Codes
from .._model.arguments import Sparse
from .features import value_label
from .groups import Question
from .inquiry import Assumption, Inquiry
from .margins import may_have_people
from .population import Key, keys_text
from .published import Published


class RateSums:
    def __init__(self, published: Published, question: Question, inquiry: Inquiry) -> None:
        self._population, self._standard = published.population, inquiry.standard
        self.is_possible = may_have_people(published.population, published.margins)
        self.groups: list[Codes] = []
        self.keys: list[Sequence[Key]] = []  # of each group
        self._indices: dict[object, int] = {}
        self._rates: dict[object, Sparse] = {}
        self.questions: list[tuple[Sparse, Sparse]] = []
        self._stratum_of = np.full(self._population.states, -1)
        for place, stratum in enumerate(inquiry.standard.strata if inquiry.standard else ()):
            self._stratum_of[self._population.members([stratum])] = place
        replaced = {key.column for key in inquiry.versus}
        for group in question.groups:
            keys = [*group.keys, *question.where]
            top, bottom = self._rate(keys), []
            if inquiry.versus:
                bottom = self._rate(
                    [*(x for x in keys if x.column not in replaced), *inquiry.versus]
                )
            is_difference = bottom and not inquiry.ratio
            self.questions.append(
                (_core.difference(top, bottom), []) if is_difference else (top, bottom)
            )
        self.asked_groups = len(self.groups)
        self.assumptions = [list(self._rows(x)) for x in inquiry.assumptions]
        for assumption, rows in zip(inquiry.assumptions, self.assumptions, strict=True):
            if not rows:
                raise InputError(
                    f"the assumption that {assumption} compares no two groups of people; name "
                    "fewer columns with within="
                )

    def _index(self, keys: Sequence[Key], states: Codes) -> int:
        name = states.tobytes() or frozenset(key[:2] for key in keys)
        if name not in self._indices:
            check_limit(len(self.groups) + 1, MAX_GROUPS, "the question", "groups")
            self._indices[name] = len(self.groups)
            self.groups.append(states)
            self.keys.append(keys)
        return self._indices[name]

    def _rate(self, keys: list[Key]) -> Sparse:
        """Standardized, if that is asked, over the strata that the keys allow."""
        name = tuple(key[:2] for key in keys)
        if name not in self._rates:
            states, strata, weights = self._population.members(keys), [], []
            if self._standard:
                by_stratum: list[list[int]] = [[] for _ in range(len(self._standard.strata) + 1)]
                for state, place in zip(
                    states.tolist(), self._stratum_of[states].tolist(), strict=True
                ):
                    by_stratum[place].append(state)
                own = [key for key in keys if key.column == self._standard.column]
                for stratum, weight, members in zip(*self._standard[:2], by_stratum, strict=False):
                    if not own or _allows(own, stratum):
                        strata.append(self._index([*keys, stratum], np.array(members, np.int64)))
                        weights.append(weight)
            self._rates[name] = _core.standardized(
                strata or [self._index(keys, states)], weights or [Fraction(1)]
            )
        return self._rates[name]

    def _rows(self, assumption: Assumption) -> Iterator[_core.Assumption]:
        for keys, states in self._blocks(assumption.within or ()):
            if any(
                keys[(assumption.within or ()).index(x.column)].codes[0] not in x.codes
                for x in assumption.outcome
            ):
                continue
            if assumption.low is not None and assumption.high is not None:
                yield from _core.between(
                    [self._index(keys, states)], assumption.low, assumption.high
                )
                continue
            codes = self._population.features[str(assumption.column)].codes[states]
            labelled = ((key, _having(states, codes, key)) for key in assumption.order or ())
            present = [(key, own) for key, own in labelled if self.is_possible[own].any()]
            if len(present) < 2:
                continue
            parts = [self._index([*keys, key], own) for key, own in present]
            if assumption.kind != "similar":
                yield from (_core.rises if assumption.kind == "rises" else _core.falls)(parts)
            if assumption.difference is not None:
                yield from _core.similar_in_difference(
                    parts, self._index(keys, states), assumption.difference
                )
            if assumption.ratio is not None:
                yield from _core.similar_in_ratio(
                    parts, self._index(keys, states), assumption.ratio
                )

    def _blocks(self, names: Sequence[str]) -> Iterator[tuple[list[Key], Codes]]:
        """The groups of these columns that may have people, in the order of their codes."""
        features = [self._population.features[name] for name in names]
        codes = np.array(
            [np.zeros(self._population.states, np.int64), *(x.codes for x in features)]
        )
        order = np.lexsort(codes[::-1])
        starts = np.flatnonzero(np.diff(codes[:, order]).any(axis=0)) + 1
        for start, end in pairwise([0, *starts.tolist(), len(order)]):
            if self.is_possible[states := order[start:end]].any():
                own = ((x, x.codes[states[:1]]) for x in features)
                yield [Key(x.name, value_label(x.values[code[0]]), code) for x, code in own], states


def _having(states: Codes, codes: Codes, key: Key) -> Codes:
    own: Codes = states[codes == key.codes[0] if len(key.codes) == 1 else np.isin(codes, key.codes)]
    return own


def _allows(keys: list[Key], stratum: Key) -> bool:
    for key in keys:
        is_inside = np.isin(stratum.codes, key.codes)
        if not is_inside.any():
            return False
        if not is_inside.all():
            raise InputError(
                f"{keys_text([key])!r} divides the band {stratum.text!r} of standardize="
            )
    return True
