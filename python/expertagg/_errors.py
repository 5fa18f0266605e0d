"""The exceptions that expertagg raises."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._distribution import Distribution
    from ._expert import Expert


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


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


class VerificationError(Exception):
    """A certificate does not prove what its result claims."""


class TimeLimitError(RuntimeError):
    """Time ran out before there was any valid answer to return."""


class SolverError(RuntimeError):
    """The solver failed on valid input. No answer is returned, and later solves are unaffected."""
