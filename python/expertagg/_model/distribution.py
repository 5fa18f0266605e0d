"""The distribution of an expert's forecasts, and the Blackwell order between two of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np

from .. import _core
from .._base.errors import MAX_REPORTS, InputError
from .._base.text import listed, number_text, printable, value_text
from .._base.types import Floats, Handle, Number, Numbers, unwrap, wrap
from .._pickling import pickled
from .._read.numbers import to_fraction
from .._read.sequences import read_amounts, read_column, sum_slack, to_sequence
from .arguments import read_forecasts
from .control import core_errors


@pickled
class Ordering(NamedTuple):
    """How one distribution stands to another.

    Its integrated CDF is above the other's at `higher_at` and below it at `lower_at`. Each is
    None where there is no such point.
    """

    relation: Literal["better", "worse", "equal", "incomparable"]
    higher_at: Fraction | None
    lower_at: Fraction | None


class DistributionData(NamedTuple):
    atoms: list[tuple[Fraction, Fraction]]  # (prediction, positive mass), increasing
    noise: float = 0.0


@pickled
class Distribution(Handle[DistributionData]):
    """How often each forecast is given. Iterates as (prediction, mass), by increasing prediction.

    Args:
        atoms: Pairs (prediction, mass), or a dict of masses by prediction.

    Raises:
        InputError: A prediction is outside [0, 1], or the masses do not sum to 1.

    Example:
        >>> ea.Distribution({0.2: 0.75, 0.6: 0.25})
        <Distribution: 0.2 (mass 0.75) and 0.6 (mass 0.25)>
    """

    def __init__(self, atoms: Iterable[Numbers] | Mapping[Any, Number]) -> None:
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
        kept = [
            (printable(prediction), printable(mass / total))
            for prediction, mass in zip(reports.predictions, masses, strict=True)
            if mass
        ]
        self._data = DistributionData(kept, max(noise, reports.noise))

    @classmethod
    def join(cls, *distributions: Distribution | Iterable[Distribution]) -> Distribution:
        """The least distribution that dominates all of these.

        Args:
            distributions: Distributions with one mean, given one by one or as a list.

        Returns:
            The distribution whose integrated CDF is the greatest of theirs at each point.

        Raises:
            InputError: There are none, or their means differ.

        Example:
            >>> ea.Distribution.join(problem.distribution(0), problem.distribution(1))
            <Distribution: 0.1 (mass 0.333333), 0.5 (mass 0.333333) and 0.7 (mass 0.333333)>
        """
        parts = [
            _atoms_of(part, "each of distributions")
            for given in distributions
            for part in (given if isinstance(given, list | tuple | Iterator) else [given])
        ]
        if not parts:
            raise InputError("join needs at least one distribution")
        with core_errors():
            return wrap(cls, unwrap(distribution_of(_core.join(parts))))

    @property
    def predictions(self) -> tuple[Fraction, ...]:
        """The forecasts that have positive mass, increasing."""
        return tuple(prediction for prediction, _ in self._data.atoms)

    @property
    def masses(self) -> tuple[Fraction, ...]:
        """The chance of each of `predictions`."""
        return tuple(mass for _, mass in self._data.atoms)

    @property
    def float_predictions(self) -> Floats:
        """`predictions` as a new array."""
        return np.array(self.predictions, dtype=np.float64)

    @property
    def float_masses(self) -> Floats:
        """`masses` as a new array."""
        return np.array(self.masses, dtype=np.float64)

    @property
    def mean(self) -> Fraction:
        """The mean forecast, which for a calibrated expert is the base rate."""
        return printable(
            sum((prediction * mass for prediction, mass in self._data.atoms), Fraction(0))
        )

    def integrated_cdf(self, t: Number) -> Fraction:
        """The integral of the CDF, which is higher for a more informative expert.

        Args:
            t: The upper end of the integral.

        Returns:
            The mean of max(0, t - forecast).

        Raises:
            InputError: `t` is not a number.

        Example:
            >>> problem.distribution("clinic").integrated_cdf(0.6)
            Fraction(1, 5)
        """
        with core_errors():
            return printable(_core.integrated_cdf(self._data.atoms, [to_fraction(t, "t")])[0])

    def compare(self, other: Distribution) -> Ordering:
        """This distribution's place in the Blackwell order.

        Args:
            other: The distribution to compare with. One with another mean is incomparable.

        Returns:
            The relation, with the points that show it.

        Raises:
            InputError: `other` is not a Distribution.

        Example:
            >>> problem.distribution("clinic").compare(problem.distribution("insurer")).relation
            'incomparable'
        """
        with core_errors():
            return Ordering(*_core.compare(self._data.atoms, _atoms_of(other, "other")))

    def dominates(self, other: Distribution) -> bool:
        """Whether this is at least as good as another for every decision problem.

        Args:
            other: The distribution to compare with.

        Returns:
            True if the relation is "better" or "equal".

        Raises:
            InputError: `other` is not a Distribution.

        Example:
            >>> result.distribution.dominates(problem.distribution("clinic"))
            True
        """
        return self.compare(other).relation in ("better", "equal")

    def __iter__(self) -> Iterator[tuple[Fraction, Fraction]]:
        return iter(self._data.atoms)

    def __len__(self) -> int:
        return len(self._data.atoms)

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, Distribution) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self._data.atoms))

    def __getstate__(self) -> dict[str, Any]:
        return {"_atoms": self._data.atoms, "_noise": self._data.noise}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._data = DistributionData(state["_atoms"], state["_noise"])

    def __repr__(self) -> str:
        atoms = [f"{number_text(p)} (mass {number_text(mass)})" for p, mass in self._data.atoms]
        return f"<Distribution: {listed(atoms)}>"


def distribution_of(atoms: Iterable[tuple[Fraction, Fraction]]) -> Distribution:
    """The public view of exact atoms."""
    return wrap(Distribution, DistributionData([(printable(p), printable(m)) for p, m in atoms]))


def _pair(atom: object) -> list[object]:
    is_sequence = isinstance(atom, list | tuple) or (isinstance(atom, np.ndarray) and atom.ndim)
    pair = list(islice(atom, 3)) if is_sequence and isinstance(atom, Iterable) else []
    if len(pair) != 2:
        raise InputError(f"each of atoms must be a pair (prediction, mass), not {value_text(atom)}")
    return pair


def _atoms_of(distribution: object, what: str) -> list[tuple[Fraction, Fraction]]:
    if not isinstance(distribution, Distribution):
        raise InputError(f"{what} must be a Distribution, not {value_text(distribution)}")
    return unwrap(distribution).atoms


@pickled
class InfeasibleTargetError(InputError):
    """No constructible expert dominates all of `targets`.

    `certificate` proves it, and `verify(problem, error)` checks it.
    """

    def __init__(
        self,
        message: str,
        *,
        certificate: dict[str, Any] | None = None,
        targets: tuple[Distribution, ...] = (),
    ) -> None:
        super().__init__(message)
        self.certificate = certificate or {}
        self.targets = targets
