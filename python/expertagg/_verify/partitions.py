"""Every deterministic expert, gone through one by one where there are few enough.

Such an expert splits the states into cells: observable vectors of 0s and 1s. Splitting a cell
further never hurts, so those that hold no smaller one suffice. Sets are the bits of an integer.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TypeAlias

from .basics import add
from .bound import Bound
from .order import Atoms, atoms_of
from .space import Space

_MOST_CLASSES = 250  # keeps the recursion shallow
_MOST_STEPS = 1_500_000  # about a second; counted, so that the verdict is the same on any machine
_STEPS_PER_FRACTION = 5
_EVENTS = -1  # where a vector keeps its event mass

_Vector: TypeAlias = dict[int, Fraction]


class _TooLarge(Exception):
    pass


def try_partitions(
    space: Space, bound: Bound, limit: Fraction, visit: Callable[[Atoms], None]
) -> bool:
    """Visits each partition that `bound` lets lose less than `limit`. False if it gave up."""
    classes: dict[tuple[tuple[int, int], ...], list[int]] = defaultdict(list)
    for state in space.prior.tops:
        classes[space.column(state)].append(state)
        if len(classes) > _MOST_CLASSES:
            return False
    try:
        for atoms in _Search(space, list(classes.values())).partitions(bound, limit - bound.value):
            visit(atoms)
    except _TooLarge:
        return False
    return True


class _Search:
    def __init__(self, space: Space, classes: list[list[int]]) -> None:
        self._space, self._classes, self._steps = space, classes, 0
        self._basis = self._reduced_basis()
        # A cell is the sum of some of the basis, since each of those is alone on its pivot.
        self._terms: list[dict[int, int]] = []
        self._units: list[int] = []
        for index in range(len(classes)):
            terms = {pivot: row[index] for pivot, row in self._basis.items() if index in row}
            self._units.append(math.lcm(*(x.denominator for x in terms.values())))
            self._terms.append({pivot: int(x * self._units[-1]) for pivot, x in terms.items()})
        self._cells: list[int] = []
        self._list_cells({}, frozenset(self._basis))

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise _TooLarge

    def _reduced_basis(self) -> dict[int, _Vector]:
        """By pivot: vectors that span the reports, each 1 on its pivot and 0 on the others."""
        basis: dict[int, _Vector] = {}
        for (tops, bottom), events in zip(self._space.rows, self._space.event_masses, strict=True):
            own = ((k, states[0]) for k, states in enumerate(self._classes) if states[0] in tops)
            row = {k: Fraction(tops[state], bottom) for k, state in own} | {_EVENTS: events}
            for pivot in basis.keys() & row.keys():
                row = self._minus(row, row[pivot], basis[pivot])
            if (pivot := max(row, default=_EVENTS)) != _EVENTS:
                row = {k: x / row[pivot] for k, x in row.items()}
                for other in [other for other in basis if pivot in basis[other]]:
                    basis[other] = self._minus(basis[other], basis[other][pivot], row)
                basis[pivot] = row
        return basis

    def _minus(self, row: _Vector, factor: Fraction, other: _Vector) -> _Vector:
        self._spend(_STEPS_PER_FRACTION * len(other) * (1 + factor.denominator.bit_length() // 256))
        changed = row | {k: row.get(k, 0) - factor * x for k, x in other.items()}
        return {k: x for k, x in changed.items() if x}

    def _list_cells(self, values: dict[int, int], undecided: frozenset[int]) -> None:
        """`values` is the sum of the basis vectors taken so far, in each class's unit."""
        self._spend(len(self._cells) // 8 + 1)
        certain, pressing = 0, []
        for index, value in values.items():
            terms = [
                (abs(x), pivot, x) for pivot, x in self._terms[index].items() if pivot in undecided
            ]
            self._spend(len(terms) // 2 + 2)
            low = value + sum(x for _, _, x in terms if x < 0)
            high = value + sum(x for _, _, x in terms if x > 0)
            if not (low <= 0 <= high or low <= self._units[index] <= high):
                return
            if terms:
                pressing.append((len(terms), max(terms)[1]))
            else:
                certain |= 1 << index
        if any(cell & certain == cell for cell in self._cells):
            return
        if certain and not pressing:
            self._cells.append(certain)  # whatever else is taken, the sum holds this cell
        elif undecided:
            pivot = min(pressing)[1] if pressing else min(undecided)
            self._list_cells(values, undecided - {pivot})
            indices = self._basis[pivot].keys() - {_EVENTS}
            taken = values | {k: values.get(k, 0) + self._terms[k][pivot] for k in indices}
            self._list_cells({k: x for k, x in taken.items() if x}, undecided - {pivot})

    def partitions(self, bound: Bound, room: Fraction) -> Iterator[Atoms]:
        """Those whose cells' excesses add up to less than `room`."""
        prior, cells = self._space.prior, []
        for cell in self._cells:
            indices = [k for k in range(len(self._classes)) if cell >> k & 1]
            states = [state for k in indices for state in self._classes[k]]
            self._spend(_STEPS_PER_FRACTION * len(states))
            mass = Fraction(sum(prior.tops[state] for state in states), prior.bottom)
            forecast = add(self._basis.get(k, {}).get(_EVENTS, Fraction(0)) for k in indices) / mass
            price = add(bound.prices[state] for state in states if state in bound.prices)
            cells.append((indices, (forecast, mass), mass * bound.margin(forecast) - price))
        cells = [cell for cell in cells if cell[2] < room]
        holders = [0] * len(self._classes)
        for number, (indices, _, _) in enumerate(cells):
            for k in indices:
                holders[k] |= 1 << number

        def cover(left: set[int], usable: int, room: Fraction, atoms: Atoms) -> Iterator[Atoms]:
            self._spend(len(left) + _STEPS_PER_FRACTION * (1 if left else 20 * len(atoms)))
            if not left:
                yield atoms_of(atoms)
            options = min((holders[k] & usable for k in left), key=int.bit_count, default=0)
            while options:
                number = options.bit_length() - 1
                options ^= 1 << number
                indices, atom, excess = cells[number]
                self._spend(_STEPS_PER_FRACTION + len(indices))
                if excess < room:
                    apart = usable
                    for k in indices:
                        apart &= ~holders[k]
                    yield from cover(left.difference(indices), apart, room - excess, [*atoms, atom])

        return cover(set(range(len(self._classes))), (1 << len(cells)) - 1, room, [])
