"""Proper losses: the named ones, decision problems, and the user's own."""

from __future__ import annotations

import inspect
import numbers
import pickle
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, SupportsFloat, TypeAlias

import numpy as np

from .. import _core
from .._base.errors import MAX_REPORTS, MIN_EPS, InputError
from .._base.text import number_text, printable, value_text
from .._base.types import Handle, Number, Numbers, unwrap, wrap
from .._pickling import pickled
from .._read.numbers import to_fraction
from .._read.sequences import to_sequence
from .control import core_errors
from .distribution import Distribution

_ENDS = [Fraction(1, 10**power) for power in (3, 4, 6)]
_SAMPLES = sorted(
    {Fraction(step, 200) for step in range(1, 200)} | {*_ENDS, *(1 - end for end in _ENDS)}
)
_LEAST, _GREATEST = 1e-100, 1 - 2**-53  # the floats that stand in for 0 and 1
_LARGEST_VALUE = 1e150
_ROUNDING = Fraction(1, 2**46)  # what we allow for the function's own rounding, relative
NAMED_LOSSES = ("brier", "log", "spherical")
COARSEST_EPS = Fraction(1, 10**6)  # by default
_FINEST_EPS = Fraction(1, 10**100)
_EPS_OF_GAIN = Fraction(1, 10**4)
_LARGEST = 10**100  # of a cost or utility, so that the solver's floats cannot overflow
_SLACKS_IN_EPS = 16  # a function's own rounding must use up only a small part of the gap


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
        is_usable = not isinstance(value, str) and abs(float(value)) < _LARGEST_VALUE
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


_Actions: TypeAlias = tuple[tuple[Fraction, Fraction], ...]


@dataclass(frozen=True, eq=False)
class LossData:
    kind: str  # one of NAMED_LOSSES, "decision" or "callable"
    name: str
    actions: _Actions = ()  # each action's loss without the event and with it
    function: CallableLoss | None = None  # None also where a saved result left its code behind

    @cached_property
    def core(self) -> _core.Loss:
        if self.kind in NAMED_LOSSES:
            named: _core.Loss = getattr(_core.Loss, self.kind)()
            return named
        if self.kind == "decision":
            with core_errors():
                return _core.Loss.decision(self.actions)
        if self.function is None:
            raise InputError(f"the function behind the loss {self.name!r} was not saved with it")
        return self.function.core()

    @property
    def is_available(self) -> bool:
        return self.kind != "callable" or self.function is not None

    def value(self, low: Fraction, high: Fraction) -> Fraction | float:
        """What the user sees of a loss that lies in this range."""
        return printable(high) if self.core.is_rational else float((low + high) / 2)

    @property
    def _least_eps(self) -> Fraction:
        slack = _SLACKS_IN_EPS * self.function.slack if self.function else 0
        return Fraction(0 if self.core.is_rational else max(MIN_EPS, slack))

    def default_eps(self, base_rate: Fraction, inputs: Iterable[Distribution]) -> Fraction:
        """A power of ten that is small beside what the best input gains over the base rate.

        That gain follows the rates, the spread of the forecasts and the loss's own unit.
        """
        reach = min(base_rate, 1 - base_rate)
        half = Fraction(1, 2)
        # Where no input gains anything, the widest even spread stands in.
        widest = [(base_rate - reach, half), (base_rate + reach, half)]
        with core_errors():
            uninformed = self.core.expected([(base_rate, Fraction(1))])[0]
            gain = uninformed - min(self.core.expected(list(own))[1] for own in inputs)
            if gain <= 0 < reach:
                gain = uninformed - self.core.expected(widest)[1]
        eps = COARSEST_EPS
        while eps > _EPS_OF_GAIN * gain > 0 and eps > _FINEST_EPS:
            eps /= 10
        return max(eps, self._least_eps)

    def read_eps(self, given: object) -> Fraction:
        eps = to_fraction(given, "eps")
        if not 0 <= eps <= _LARGEST:
            raise InputError(f"eps must be from 0 to 1e100, not {value_text(eps)}")
        if eps < (least := self._least_eps):
            reason = "does not return Fractions for Fractions" if self.function else "is irrational"
            raise InputError(
                f"eps={number_text(eps)} needs a loss that is rational on rationals, and the "
                f"{self.name} loss {reason}; its least eps is "
                f"{number_text(least, 2, round_up=True)}"
            )
        return eps


@pickled
class Loss(Handle[LossData]):
    """A proper loss.

    Args:
        loss: "brier", "log" (in nats), "spherical", or a function loss(p, y) of a forecast and an
            outcome, 0 or 1. If the function returns Fractions when given them, it can be optimized
            exactly.

    Raises:
        InputError: The name is unknown, or sampling shows the function to be improper.

    Example:
        >>> ea.Loss(lambda p, y: (p - y) ** 2).is_rational
        True
    """

    def __init__(self, loss: LossOption) -> None:
        if isinstance(loss, Loss):
            self._data = unwrap(loss)
        elif isinstance(loss, str) and loss.lower() in NAMED_LOSSES:
            self._data = LossData(kind=loss.lower(), name=loss.lower())
        elif callable(loss):
            _check_signature(loss)
            name = str(getattr(loss, "__name__", "custom")).replace("<lambda>", "custom")
            self._data = LossData("callable", name, function=CallableLoss(loss))
        else:
            raise InputError(
                "loss must be 'brier', 'log', 'spherical', a function loss(p, y), or a Loss such "
                f"as Loss.cost_weighted(...) or Loss.from_utilities(...), not {value_text(loss)}"
            )

    @classmethod
    def cost_weighted(cls, *, false_positive: Number, false_negative: Number) -> Loss:
        """The loss of deciding whether to act, when each kind of mistake has a cost.

        Args:
            false_positive: The cost of acting without the event.
            false_negative: The cost of not acting when it comes.

        Returns:
            A rational loss.

        Raises:
            InputError: A cost is negative, or not a number.

        Example:
            >>> costs = ea.Loss.cost_weighted(false_positive=2, false_negative=3)
            >>> problem.expected_loss("clinic", costs)
            Fraction(4, 5)
        """
        costs = []
        for what, given in (("false_positive", false_positive), ("false_negative", false_negative)):
            costs.append(_read_payoff(given, what))
            if costs[-1] < 0:
                raise InputError(f"{what} must be 0 or more, not {value_text(costs[-1])}")
        actions = ((Fraction(0), costs[1]), (costs[0], Fraction(0)))
        return restore_loss("decision", "cost-weighted", actions)

    @classmethod
    def from_utilities(cls, utilities: Iterable[Numbers] | Mapping[Any, Numbers]) -> Loss:
        """The loss of any decision: minus the utility of the best action.

        Args:
            utilities: For each action, a pair: its utility without the event and with it.

        Returns:
            A rational loss.

        Raises:
            InputError: A row is not a pair of numbers.

        Example:
            >>> bet = ea.Loss.from_utilities({"pass": (0, 0), "bet": (-1, 1)})
            >>> problem.expected_loss("clinic", bet)
            Fraction(-2, 15)
        """
        rows = list(utilities.values()) if isinstance(utilities, Mapping) else utilities
        actions = []
        for index, row in enumerate(to_sequence(rows, "utilities", MAX_REPORTS, "actions")):
            what = f"utilities[{index}]"
            pair = to_sequence(row, what, MAX_REPORTS, "entries")
            if len(pair) != 2:
                raise InputError(
                    f"{what} must be a pair: the utility without the event and with it"
                )
            actions.append((-_read_payoff(pair[0], what), -_read_payoff(pair[1], what)))
        return restore_loss("decision", "decision", tuple(actions))

    @property
    def name(self) -> str:
        """A short name, for summaries."""
        return self._data.name

    @property
    def is_rational(self) -> bool:
        """Whether the loss is exact on fractions, so that `eps=0` is allowed."""
        return self._data.core.is_rational

    def expected(self, distribution: Distribution) -> Fraction | float:
        """The mean loss of calibrated forecasts.

        Args:
            distribution: How often each forecast is given.

        Returns:
            A Fraction if the loss is rational, and otherwise a float.

        Raises:
            InputError: `distribution` is not a Distribution.

        Example:
            >>> ea.Loss("brier").expected(ea.Distribution({0.5: 1}))
            Fraction(1, 4)
        """
        if not isinstance(distribution, Distribution):
            raise InputError(f"distribution must be a Distribution, not {value_text(distribution)}")
        with core_errors():
            return self._data.value(*self._data.core.expected(list(distribution)))

    def __getstate__(self) -> dict[str, Any]:
        data, function = self._data, self._data.function
        try:
            pickle.dumps(function)
        except (pickle.PicklingError, AttributeError, TypeError):
            function = None  # a lambda must not stop the result that it led to from pickling
        return {"kind": data.kind, "name": data.name, "actions": data.actions, "function": function}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._data = LossData(**state)

    def __deepcopy__(self, memo: object) -> Loss:
        return self

    def __repr__(self) -> str:
        return f"<Loss: {self._data.name}>"


LossOption: TypeAlias = str | Loss | Callable[[Any, int], SupportsFloat]


def restore_loss(
    kind: str, name: str, actions: _Actions = (), function: CallableLoss | None = None
) -> Loss:
    """A loss from its parts, already checked."""
    return wrap(Loss, LossData(kind, name, actions, function))


def _read_payoff(value: object, what: str) -> Fraction:
    payoff = to_fraction(value, what)
    if abs(payoff) > _LARGEST:
        raise InputError(f"{what} is beyond 1e100 in size, which is the limit")
    return payoff


def _check_signature(function: Callable[..., Any]) -> None:
    try:
        inspect.signature(function).bind(0.5, 1)
    except TypeError:
        raise InputError("loss must take two arguments: a forecast p and an outcome y") from None
    except ValueError:
        pass  # some compiled functions publish no signature
