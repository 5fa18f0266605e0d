"""Works out, from the words of an inquiry, the sums that it asks about and assumes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from .basics import Record, add, exact, require, sparse
from .counts import Constraint, Counts, Sum, combined
from .problems import RateTables

_ZERO, _ONE = Fraction(0), Fraction(1)


class Inquiry:
    """Its sets are the rows, and then the groups. A rate is a sum with the factor 1 for its set."""

    def __init__(self, problem: Record, tables: RateTables, estimates: Record) -> None:
        self._tables, self._record = tables, estimates["inquiry"]
        self._margins = [
            (tables.states_with(x["keys"]), exact(x["count"])) for x in problem.get("margins") or ()
        ]
        self._caps = list(tables.ranges.weights)
        if self._margins:
            counts = defaultdict(list)
            for states, count in self._margins:
                for state in states:
                    counts[state].append(count)
            self._caps = [min(counts[state]) for state in range(len(self._caps))]
        self._sets = [list(own) for own in tables.members]
        self._indices: dict[object, int] = {}
        self._rates: dict[object, Sum] = {}
        self._check_standard()
        self.questions = [
            self._question([*x["keys"], *estimates["where"]]) for x in estimates["groups"]
        ]
        self.assumptions = [list(self._rows(x)) for x in self._record["assumptions"]]
        self._sizes = list(self._read_sizes(estimates["certificate"]["sizes"]))

    def _index(self, keys: list[Record], states: list[int]) -> int:
        name = tuple(states) or frozenset((key["column"], key["text"]) for key in keys)
        if name not in self._indices:
            self._indices[name] = len(self._sets)
            self._sets.append(states)
        return self._indices[name]

    def _check_standard(self) -> None:
        if (standard := self._record["standard"]) is None:
            return
        sizes = [
            self._weight(self._tables.states_with([x])) for x in self._disjoint(standard["strata"])
        ]
        weights = list(map(exact, standard["weights"]))
        require(len(weights) == len(sizes) and min(weights) > 0, "a stratum has no weight")
        is_own = weights == sizes and add(sizes) == add(self._tables.ranges.weights)
        require(is_own or not standard["is_own"], "the standard is not the population")

    def _weight(self, states: Sequence[int]) -> Fraction:
        return add(self._tables.ranges.weights[state] for state in states)

    @staticmethod
    def _disjoint(keys: list[Record]) -> list[Record]:
        codes = [code for key in keys for code in key["codes"]]
        is_one_column = len({key["column"] for key in keys}) <= 1
        require(is_one_column and len(set(codes)) == len(codes), "the labels of a column overlap")
        return keys

    def _question(self, keys: list[Record]) -> tuple[Sum, Sum]:
        top, versus = self._rate(keys), self._record["versus"]
        require(versus or not self._record["ratio"], "a ratio has nothing to divide by")
        if not versus:
            return top, {}
        replaced = {key["column"] for key in versus}
        bottom = self._rate([*(key for key in keys if key["column"] not in replaced), *versus])
        return (top, bottom) if self._record["ratio"] else (combined((1, top), (-1, bottom)), {})

    def _rate(self, keys: list[Record]) -> Sum:
        name = tuple((key["column"], key["text"], *key["codes"]) for key in keys)
        if name not in self._rates:
            standard = self._record["standard"] or {"strata": [], "weights": []}
            parts = [
                (weight, {self._index([*keys, x], self._tables.states_with([*keys, x])): _ONE})
                for x, weight in zip(standard["strata"], standard["weights"], strict=True)
                if all(
                    set(x["codes"]) <= set(y["codes"]) for y in keys if y["column"] == x["column"]
                )
            ] or [(_ONE, {self._index(keys, self._tables.states_with(keys)): _ONE})]
            self._rates[name] = combined((1 / add(weight for weight, _ in parts), combined(*parts)))
        return self._rates[name]

    def _rows(self, assumption: Record) -> Iterator[tuple[Sum, Fraction | None, Fraction | None]]:
        kind, difference, ratio = (assumption[key] for key in ("kind", "difference", "ratio"))
        given = {
            key for key in ("difference", "ratio", "low", "high") if assumption[key] is not None
        }
        allowed = {"between": {"low", "high"}, "similar": {"difference", "ratio"}}.get(kind, set())
        require(given <= allowed and bool(given) == bool(allowed), "an assumption is of two kinds")
        order = self._disjoint(assumption["order"])
        require(all(x["column"] == assumption["column"] for x in order), "an order is mislabelled")
        if assumption["is_own_order"]:
            is_rising = all(max(x["codes"]) < min(y["codes"]) for x, y in pairwise(order))
            require(is_rising, "an order is not the column's own")
        place_of = {code: place for place, key in enumerate(order) for code in key["codes"]}
        blocks = defaultdict(list)
        for state in self._tables.states_with(assumption["outcome"]):
            blocks[tuple(self._tables.codes[x][state] for x in assumption["within"])].append(state)
        for states in (
            blocks[codes] for codes in sorted(blocks) if self._has_people(blocks[codes])
        ):
            if kind == "between":
                yield (
                    {self._index([], states): _ONE},
                    exact(assumption["low"]),
                    exact(assumption["high"]),
                )
                continue
            labelled = defaultdict(list)
            for state in states:
                labelled[place_of.get(self._tables.codes[assumption["column"]][state], -1)].append(
                    state
                )
            present = [
                labelled[x] for x in sorted(labelled) if x >= 0 and self._has_people(labelled[x])
            ]
            parts = [self._index([], own) for own in present] if len(present) > 1 else []
            for first, second in pairwise(parts) if kind != "similar" else ():
                step = {second: _ONE, first: -_ONE}
                yield (step, _ZERO, None) if kind == "rises" else (step, None, _ZERO)
            whole = self._index([], states) if parts and kind == "similar" else -1
            for part in parts if difference is not None else ():
                yield {part: _ONE, whole: -_ONE}, -exact(difference), difference
            for part in parts if ratio is not None else ():
                yield {part: _ONE, whole: -1 / exact(ratio)}, _ZERO, None
                yield {part: _ONE, whole: -ratio}, None, _ZERO

    def _has_people(self, states: Sequence[int]) -> bool:
        return any(self._caps[state] for state in states)

    def _read_sizes(self, formulas: Any) -> Iterator[Fraction | None]:
        """With margins, a set's size is known only as a combination of them that counts it once."""
        if not self._margins:
            yield from map(self._weight, self._sets)
            return
        for states, formula in zip(self._sets, formulas, strict=True):
            if formula is None:
                yield None
                continue
            factors = sparse(formula, range(len(self._margins)), "a size")
            counts = combined(
                *((x, dict.fromkeys(self._margins[m][0], _ONE)) for m, x in factors.items())
            )
            is_own = {x: y for x, y in counts.items() if self._caps[x]} == {
                x: 1 for x in states if self._caps[x]
            }
            require(is_own, "a group is not the stated combination of margins")
            yield add(factor * self._margins[m][1] for m, factor in factors.items())

    def counts(self, shifts: dict[int, Fraction]) -> Counts:
        """The unknowns are the states' events, any other people, and the rates of empty groups."""
        states, rows = len(self._caps), len(self._tables.members)
        caps, sets = self._caps * (2 if self._margins else 1), list(self._sets)
        if self._margins:
            people = [*self._sets, *(own for own, _ in self._margins)]
            sets += ([*own, *(states + state for state in own)] for own in people)
        for index in range(rows, len(self._sets)):
            if self._sizes[index] == 0 or not self._has_people(sets[index]):
                sets[index], self._sizes[index] = [len(caps)], _ONE
                caps.append(_ONE)
        constraints = []
        for row, (low, high) in enumerate(self._tables.ranges.ends):
            size, shift = (
                _ONE if self._sizes[row] is None else self._sizes[row] or 0,
                shifts.get(row, 0),
            )
            per = {len(self._sets) + row: _ONE} if self._sizes[row] is None else {}
            constraints.append(
                Constraint({row: _ONE}, per, (low + shift) * size, (high + shift) * size)
            )
        for rates, least, most in (row for own in self.assumptions for row in own):
            constraints.append(Constraint(*self.quotient(rates, {}), least, most))
        for index, (_, count) in enumerate(self._margins, start=2 * len(self._sets)):
            constraints.append(Constraint({index: _ONE}, {}, count, count))
        return Counts(caps, sets, constraints)

    def quotient(self, top: Sum, bottom: Sum) -> tuple[Sum, Sum]:
        """From sums of rates to sums of totals."""
        for index in top if not bottom and list(top.values()) == [1] else ():
            if self._sizes[index] is None:
                return top, {len(self._sets) + index: _ONE}
        require(all(self._sizes[x] for x in (*top, *bottom)), "a group of unknown size is compared")
        first, second = (
            {x: y / (self._sizes[x] or 1) for x, y in own.items()} for own in (top, bottom)
        )
        return first, second

    def is_sized(self, row: int) -> bool:
        return row < len(self._tables.members) and self._sizes[row] is not None
