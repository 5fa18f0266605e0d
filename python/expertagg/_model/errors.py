"""The errors that carry a proof."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from .._base.errors import InputError
from .._pickling import pickled
from .distribution import Distribution
from .expert import Expert


@pickled
class InconsistentExpertsError(InputError):
    """No event probabilities in [0, 1] explain all the experts' reports.

    `tolerance` is the least that reconciles them. `certificate` proves this for `experts` under
    `prior`, and `verify(error)` checks it.
    """

    def __init__(
        self,
        message: str,
        *,
        tolerance: Fraction = Fraction(0),
        certificate: dict[str, Any] | None = None,
        experts: tuple[Expert, ...] = (),
        prior: tuple[Fraction, ...] = (),
    ) -> None:
        super().__init__(message)
        self.tolerance = tolerance
        self.certificate = certificate or {}
        self.experts = experts
        self.prior = prior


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
