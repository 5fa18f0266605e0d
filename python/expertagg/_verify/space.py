"""The input reports as vectors over the states of positive weight."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from .._model.expert import Expert
from .basics import Scaled, add, exact, require, sparse
from .order import Atoms, atoms_of


class Space:
    """Each report is a prediction and its chance in each state."""

    def __init__(
        self, prior: Sequence[Fraction], reports: Iterable[tuple[Fraction, Mapping[int, Fraction]]]
    ) -> None:
        self.states = len(prior)
        self.prior = Scaled.of({state: exact(p) for state, p in enumerate(prior) if p})
        weights = self.prior.tops
        require(
            min(weights.values()) > 0 and sum(weights.values()) == self.prior.bottom,
            "the prior is not a probability distribution",
        )
        self.predictions: list[Fraction] = []
        self.rows: list[Scaled] = []
        self.columns: dict[int, list[tuple[int, int]]] = {state: [] for state in weights}
        for report, (prediction, row) in enumerate(reports):
            self.predictions.append(prediction)
            self.rows.append(Scaled.of({i: value for i, value in row.items() if i in weights}))
            for state, top in self.rows[-1].tops.items():
                self.columns[state].append((report, top))
        self.masses = [self.mass(row) for row in self.rows]
        self.event_masses = [p * m for p, m in zip(self.predictions, self.masses, strict=True)]

    def mass(self, vector: Scaled) -> Fraction:
        """The sum of prior times vector."""
        total = sum(self.prior.tops[state] * top for state, top in vector.tops.items())
        return Fraction(total, self.prior.bottom * vector.bottom)

    def combine(self, entries: Any) -> tuple[Scaled, Fraction]:
        """The vector and the event mass of a signed combination of reports."""
        factors = sparse(entries, range(len(self.rows)), "a combination of reports")
        scaled = Scaled.of({r: factor / self.rows[r].bottom for r, factor in factors.items()})
        vector: dict[int, int] = defaultdict(int)
        for report, factor in scaled.tops.items():
            for state, top in self.rows[report].tops.items():
                vector[state] += factor * top
        event_mass = add(factor * self.event_masses[report] for report, factor in factors.items())
        return Scaled({i: top for i, top in vector.items() if top}, scaled.bottom), event_mass

    def products(self, vector: Scaled) -> list[Fraction]:
        """Each report's row times the vector."""
        totals = [0] * len(self.rows)
        for state, value in vector.tops.items():
            for report, top in self.columns[state]:
                totals[report] += top * value
        return [
            Fraction(total, row.bottom * vector.bottom)
            for total, row in zip(totals, self.rows, strict=True)
        ]

    def distribution(self, reports: Iterable[int]) -> Atoms:
        """The distribution of forecasts that these reports make."""
        return atoms_of((self.predictions[report], self.masses[report]) for report in reports)

    def rows_of(self, expert: Expert) -> list[Scaled]:
        """Checks that the expert is one: increasing forecasts, and a lottery in each state."""
        predictions = list(map(exact, expert.predictions))
        require(
            predictions == sorted(set(predictions)) and 0 <= predictions[0] <= predictions[-1] <= 1,
            "the expert's predictions do not increase within [0, 1]",
        )
        totals = [Fraction(0)] * self.states
        rows = []
        for dense in expert.probabilities:
            require(len(dense) == self.states, "the expert is not over this problem's states")
            row = {state: exact(value) for state, value in enumerate(dense) if value}
            require(all(v.numerator > 0 for v in row.values()), "a probability is negative")
            for state, value in row.items():
                totals[state] += value
            rows.append(Scaled.of({i: value for i, value in row.items() if i in self.prior.tops}))
        require(all(total == 1 for total in totals), "the probabilities in a state do not sum to 1")
        return rows

    def check_constructible(self, expert: Expert, recipes: Any) -> Atoms:
        """Each row is its recipe's vector, with its recipe's event rate. Gives the distribution."""
        rows = self.rows_of(expert)
        require(len(recipes) == len(rows), "the certificate does not have one atom per forecast")
        atoms = []
        for h, (prediction, row) in enumerate(zip(expert.predictions, rows, strict=True)):
            vector, event_mass = self.combine(recipes[h])
            require(
                vector.tops.keys() == row.tops.keys()
                and all(
                    t * vector.bottom == vector.tops[i] * row.bottom for i, t in row.tops.items()
                ),
                f"atom {h} is not the stated combination of input reports",
            )
            atoms.append((prediction, self.mass(row)))
            require(event_mass == prediction * atoms[-1][1], f"forecast {h} is not calibrated")
        return atoms_of(atoms)
