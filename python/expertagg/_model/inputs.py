"""The experts of a problem as the caller gave them: named, and over the same states."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .._base.errors import InputError
from .._base.handle import unwrap
from .._base.limits import MAX_ENTRIES, MAX_EXPERTS, MAX_REPORTS, check_limit
from .._base.text import distinct_names, value_text
from .._read.numbers import noise_of, scaled_noise, to_flag, to_fraction
from .._read.sequences import to_sequence
from .arguments import read_weights
from .expert import Expert


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything that defines a problem, before any report is moved."""

    experts: tuple[Expert, ...]
    names: tuple[str, ...]
    weights: list[int]
    tolerance: Fraction | None
    noise: float  # the rounding noise of the least precise number given
    use_bounds: bool
    is_least_tolerance: bool = False  # whether "auto" found it

    @property
    def allowance(self) -> float:
        """How far a report may move on account of that noise."""
        largest = max(max(unwrap(expert).core.predictions) for expert in self.experts)
        return scaled_noise(self.noise, max(largest, self.tolerance or largest))


def read_inputs(
    experts: object,
    prior: object,
    weights: object,
    tolerance: object,
    use_bounds: object,
    known_noise: float = 0.0,
) -> Inputs:
    """Check the arguments of `Problem`."""
    names, read = _read_experts(experts)
    whole_weights, noise = read_weights(prior, weights, read[0].states)
    noise = max(noise, known_noise, *(unwrap(expert).noise for expert in read))
    allowed = read_tolerance(tolerance)
    if allowed is not None:
        noise = max(noise, noise_of(tolerance) * float(allowed))
    return Inputs(read, names, whole_weights, allowed, noise, to_flag(use_bounds, "use_bounds"))


def is_auto(option: object) -> bool:
    return isinstance(option, str) and option == "auto"


def read_tolerance(tolerance: object) -> Fraction | None:
    """None where there is none, or it is still to be found."""
    if tolerance is None or is_auto(tolerance):
        return None
    allowed = to_fraction(tolerance, "tolerance")
    if isinstance(tolerance, bool) or not 0 <= allowed <= 1:
        raise InputError(f"tolerance must be a number from 0 to 1, not {value_text(tolerance)}")
    return allowed


def _read_experts(experts: Any) -> tuple[tuple[str, ...], tuple[Expert, ...]]:
    if hasattr(type(experts), "columns"):
        raise InputError("experts is a table; Problem.from_table reads one expert per column")
    if isinstance(experts, Mapping):
        check_limit(len(experts), MAX_EXPERTS, "experts", "entries")
        keys = [str(key) for key in experts]
        given = to_sequence(list(experts.values()), "experts", MAX_EXPERTS, "entries")
    else:
        listing = [experts] if isinstance(experts, Expert) else experts
        given = to_sequence(listing, "experts", MAX_EXPERTS, "entries")
        keys = [
            expert.name if isinstance(expert, Expert) and expert.name else f"expert {index}"
            for index, expert in enumerate(given)
        ]
    names = distinct_names(keys)
    read: list[Expert] = []
    reports = 0
    for name, expert in zip(names, given, strict=True):
        read.append(expert if isinstance(expert, Expert) else Expert(expert, name=name))
        reports += len(unwrap(read[-1]).core.predictions)
        check_limit(reports, MAX_REPORTS, "experts", "reports in all")
        check_limit(len(names) * read[0].states, MAX_ENTRIES, "experts", "forecasts in all")
        if read[-1].states != read[0].states:
            raise InputError(
                f"the experts must cover the same states, but {value_text(names[0])} has "
                f"{read[0].states:,} and {value_text(name)} has {read[-1].states:,}"
            )
    return names, tuple(read)
