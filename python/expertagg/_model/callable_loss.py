"""A user's own loss(p, y): whether it is rational, whether it is proper, and its Bayes risk."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.text import number_text, value_text
from .._pickling import pickled

_ENDS = [Fraction(1, 10**power) for power in (3, 4, 6)]
_SAMPLES = sorted(
    {Fraction(step, 200) for step in range(1, 200)} | {*_ENDS, *(1 - end for end in _ENDS)}
)
_LEAST, _GREATEST = 1e-100, 1 - 2**-53  # the floats that stand in for 0 and 1
_LARGEST = 1e150
_ROUNDING = Fraction(1, 2**46)  # what we allow for the function's own rounding, relative


@pickled
class CallableLoss:
    """Wraps loss(p, y). Values of a function that computes in floats are trusted to `slack`."""

    def __init__(self, function: Callable[[Any, int], Any]) -> None:
        self.function = function
        self.is_rational = self._stays_rational()
        losses = np.array([[float(self.value(p, y)) for y in (0, 1)] for p in _SAMPLES])
        risks = _check_proper(losses)
        scale = max(np.abs(risks).max(), np.abs(losses[len(losses) // 2]).max())
        self.slack = Fraction(0) if self.is_rational else _ROUNDING * Fraction(float(scale))

    def value(self, forecast: Fraction, outcome: int) -> Fraction:
        """The loss of a forecast that does not rule out the outcome."""
        if self.is_rational:
            return self._exact_value(forecast, outcome)
        return Fraction(self._float_value(float(forecast), outcome))

    def core(self) -> _core.Loss:
        """The loss as the solver takes it."""
        return _core.Loss.custom(self._estimate, self.risk, self._tangent, self.is_rational)

    def _stays_rational(self) -> bool:
        try:
            values = [self.function(p, y) for p in _SAMPLES for y in (0, 1)]
            if _are_rational(values):  # a function that computes in floats never sees 0 or 1
                values = [self.function(Fraction(y), y) for y in (0, 1)]
        except (TypeError, AttributeError, ArithmeticError, ValueError):
            return False  # such as np.log of a Fraction; a real fault shows again on floats
        return _are_rational(values)

    def _exact_value(self, forecast: Fraction, outcome: int) -> Fraction:
        value = self.function(forecast, outcome)
        if not isinstance(value, numbers.Rational):
            raise InputError(
                f"loss({number_text(forecast)}, {outcome}) returned {value_text(value)}, "
                "though it returns exact fractions elsewhere"
            )
        _check_value(value, forecast, outcome)
        return Fraction(int(value.numerator), int(value.denominator))

    def _float_value(self, forecast: float, outcome: int) -> float:
        # Formulas such as y log p + (1 - y) log(1 - p) fail at the ends, but have limits there.
        forecast = min(max(forecast, _LEAST), _GREATEST)
        with np.errstate(all="ignore"):
            value = self.function(forecast, outcome)
        _check_value(value, forecast, outcome)
        return float(value)

    def _estimate(self, forecast: float) -> float:
        return float(self.risk(Fraction(min(max(forecast, 0.0), 1.0)))[1])

    def risk(self, forecast: Fraction) -> tuple[Fraction, Fraction]:
        """The Bayes risk, from below and from above."""
        chances = ((0, 1 - forecast), (1, forecast))
        risk = sum((c * self.value(forecast, y) for y, c in chances if c), Fraction(0))
        return risk - self.slack, risk + self.slack

    def _tangent(self, forecast: Fraction) -> tuple[Fraction, Fraction]:
        return self.value(forecast, 0) + self.slack, self.value(forecast, 1) + self.slack


def _are_rational(values: list[Any]) -> bool:
    return all(isinstance(value, numbers.Rational) for value in values)


def _check_value(value: Any, forecast: Fraction | float, outcome: int) -> None:
    if isinstance(value, np.float32 | np.float16):
        raise InputError(f"loss returns {value.dtype}; its bounds need double precision")
    try:
        is_usable = not isinstance(value, str) and abs(float(value)) < _LARGEST
    except (TypeError, OverflowError):
        is_usable = False
    if not is_usable:
        raise InputError(
            f"loss({number_text(forecast)}, {outcome}) must be a finite number under 1e150 in "
            f"size, not {value_text(value)}"
        )


def _check_proper(losses: Any) -> Any:
    """The Bayes risk at each sample, once no sample is seen to gain by misreporting."""
    truths = np.array(_SAMPLES, dtype=np.float64)
    chances = np.stack([1 - truths, truths], axis=1)
    expected = chances @ losses.T  # truths by forecasts
    gain = expected.diagonal()[:, None] - expected - 1e-10 * (chances @ np.abs(losses).T)
    truth, forecast = np.unravel_index(gain.argmax(), gain.shape)
    if gain[truth, forecast] > 0:
        raise InputError(
            f"loss is not proper: when the event has probability {truths[truth]:g}, forecasting "
            f"{truths[forecast]:g} loses {expected[truth, forecast]:.6g} on average, less than the "
            f"{expected[truth, truth]:.6g} of the true forecast; loss(p, y) takes the forecast "
            "first and the outcome second, and lower is better"
        )
    return expected.diagonal()
