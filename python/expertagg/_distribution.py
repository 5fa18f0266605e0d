"""The distribution of an expert's forecasts, and the Blackwell order between two of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._columns import read_amounts, read_column, sum_slack, to_sequence
from ._control import core_errors
from ._errors import InputError
from ._forecasts import read_forecasts
from ._limits import MAX_REPORTS
from ._numbers import to_fraction
from ._text import listed, number_text, printable, value_text


class Ordering(NamedTuple):
    """How one distribution stands to another.

    Its integrated CDF is above the other's at `higher_at` and below it at `lower_at`. Each is
    None where there is no such point.
    """

    relation: Literal["better", "worse", "equal", "incomparable"]
    higher_at: Fraction | None
    lower_at: Fraction | None


class Distribution:
    """Pairs (prediction, mass) whose masses sum to 1. Iterates by increasing prediction."""

    _atoms: list[tuple[Fraction, Fraction]]
    _noise: float

    def __init__(self, atoms: Iterable[Any]) -> None:
        atoms = list(atoms.items()) if isinstance(atoms, Mapping) else atoms
        pairs = [_pair(atom) for atom in to_sequence(atoms, "atoms", MAX_REPORTS, "pairs")]
        reports = read_forecasts([pair[0] for pair in pairs], "the distribution")
        column = read_column(
            [pair[1] for pair in pairs], "masses", lambda row: f"the mass in row {row}"
        )
        amounts, noise = read_amounts(column)
        masses = [Fraction(0)] * len(reports.predictions)
        for report, mass in zip(reports.codes, column.expand(amounts), strict=True):
            masses[report] += mass
        total = sum(masses, Fraction(0))
        if abs(total - 1) > sum_slack(noise):
            raise InputError(f"the masses sum to {number_text(total, 17)}, not to 1")
        self._atoms = [
            (printable(prediction), printable(mass / total))
            for prediction, mass in zip(reports.predictions, masses, strict=True)
            if mass
        ]
        self._noise = max(noise, reports.noise)

    @classmethod
    def _wrap(cls, atoms: Iterable[tuple[Fraction, Fraction]]) -> Distribution:
        distribution = cls.__new__(cls)
        distribution._atoms = [(printable(p), printable(mass)) for p, mass in atoms]
        distribution._noise = 0.0
        return distribution

    @classmethod
    def join(cls, *distributions: Distribution | Iterable[Distribution]) -> Distribution:
        """The least distribution that dominates all these, given one by one or as a list."""
        parts = [
            _atoms_of(part, "each of distributions")
            for given in distributions
            for part in (given if isinstance(given, list | tuple | Iterator) else [given])
        ]
        if not parts:
            raise InputError("join needs at least one distribution")
        with core_errors():
            return cls._wrap(_core.join(parts))

    @property
    def predictions(self) -> tuple[Fraction, ...]:
        """The forecasts that have positive mass, increasing."""
        return tuple(prediction for prediction, _ in self._atoms)

    @property
    def masses(self) -> tuple[Fraction, ...]:
        """The chance of each of `predictions`."""
        return tuple(mass for _, mass in self._atoms)

    @property
    def float_predictions(self) -> NDArray[np.float64]:
        """`predictions` as a new array."""
        return np.array(self.predictions, dtype=np.float64)

    @property
    def float_masses(self) -> NDArray[np.float64]:
        """`masses` as a new array."""
        return np.array(self.masses, dtype=np.float64)

    @property
    def mean(self) -> Fraction:
        """The mean forecast, which for a calibrated expert is the base rate."""
        return printable(sum((prediction * mass for prediction, mass in self._atoms), Fraction(0)))

    def integrated_cdf(self, t: Any) -> Fraction:
        """The integral of the CDF from 0 to t, which is the mean of max(0, t - forecast)."""
        with core_errors():
            return printable(_core.integrated_cdf(self._atoms, [to_fraction(t, "t")])[0])

    def compare(self, other: Distribution) -> Ordering:
        """This distribution's place in the Blackwell order against `other`, with witnesses."""
        with core_errors():
            return Ordering(*_core.compare(self._atoms, _atoms_of(other, "other")))

    def dominates(self, other: Distribution) -> bool:
        """Whether this is at least as good as `other` for every decision problem."""
        return self.compare(other).relation in ("better", "equal")

    def __iter__(self) -> Iterator[tuple[Fraction, Fraction]]:
        return iter(self._atoms)

    def __len__(self) -> int:
        return len(self._atoms)

    def __eq__(self, other: object) -> bool:
        return self._atoms == other._atoms if isinstance(other, Distribution) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self._atoms))

    def __repr__(self) -> str:
        atoms = [f"{number_text(p)} (mass {number_text(mass)})" for p, mass in self._atoms]
        return f"<Distribution: {listed(atoms)}>"


def _pair(atom: object) -> list[object]:
    is_sequence = isinstance(atom, list | tuple) or (isinstance(atom, np.ndarray) and atom.ndim)
    pair = list(islice(atom, 3)) if is_sequence and isinstance(atom, Iterable) else []
    if len(pair) != 2:
        raise InputError(f"each of atoms must be a pair (prediction, mass), not {value_text(atom)}")
    return pair


def _atoms_of(distribution: object, what: str) -> list[tuple[Fraction, Fraction]]:
    if not isinstance(distribution, Distribution):
        raise InputError(f"{what} must be a Distribution, not {value_text(distribution)}")
    return distribution._atoms
