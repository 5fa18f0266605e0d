"""Proper losses: the named ones, decision problems, and the user's own."""

from __future__ import annotations

import inspect
import pickle
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from . import _core
from ._callable_loss import CallableLoss
from ._columns import to_sequence
from ._control import core_errors
from ._distribution import Distribution
from ._errors import InputError
from ._limits import MAX_REPORTS, MIN_EPS
from ._numbers import to_fraction
from ._text import number_text, printable, value_text

NAMED_LOSSES = ("brier", "log", "spherical")
_LARGEST = 10**100  # of a cost or utility, so that the solver's floats cannot overflow
_Actions: TypeAlias = tuple[tuple[Fraction, Fraction], ...]


class Loss:
    """A proper loss: "brier", "log" (in nats), "spherical", or a function loss(p, y).

    The function takes a forecast and an outcome, 0 or 1. It is refused where sampling shows it
    to be improper. If it returns Fractions when given them, it can be optimized exactly.
    """

    _name: str
    _kind: str  # one of NAMED_LOSSES, "decision" or "callable"
    _actions: _Actions = ()  # each action's loss without the event and with it
    _callable: CallableLoss | None = None  # None also where a saved result left its code behind

    def __init__(self, loss: LossOption) -> None:
        if isinstance(loss, Loss):
            vars(self).update(vars(loss))
        elif isinstance(loss, str) and loss.lower() in NAMED_LOSSES:
            self._name = self._kind = loss.lower()
        elif callable(loss):
            _check_signature(loss)
            self._name = str(getattr(loss, "__name__", "custom")).replace("<lambda>", "custom")
            self._kind, self._callable = "callable", CallableLoss(loss)
        else:
            raise InputError(
                "loss must be 'brier', 'log', 'spherical', a function loss(p, y), or a Loss such "
                f"as Loss.cost_weighted(...) or Loss.from_utilities(...), not {value_text(loss)}"
            )

    @classmethod
    def cost_weighted(cls, *, false_positive: Any, false_negative: Any) -> Loss:
        """The cost of acting without the event, or of not acting when it comes."""
        costs = []
        for what, given in (("false_positive", false_positive), ("false_negative", false_negative)):
            costs.append(_read_payoff(given, what))
            if costs[-1] < 0:
                raise InputError(f"{what} must be 0 or more, not {value_text(costs[-1])}")
        actions = ((Fraction(0), costs[1]), (costs[0], Fraction(0)))
        return restore_loss("decision", "cost-weighted", actions)

    @classmethod
    def from_utilities(cls, utilities: Iterable[Any]) -> Loss:
        """Minus the utility of the best action. Each row is (without the event, with it)."""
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
        return self._name

    @property
    def is_rational(self) -> bool:
        """Whether the loss is exact on fractions, so that `eps=0` is allowed."""
        return self._core.is_rational

    def expected(self, distribution: Distribution) -> Fraction | float:
        """The mean loss of calibrated forecasts: a Fraction if the loss is rational."""
        if not isinstance(distribution, Distribution):
            raise InputError(f"distribution must be a Distribution, not {value_text(distribution)}")
        with core_errors():
            return self._value(*self._core.expected(distribution._atoms))

    @cached_property
    def _core(self) -> _core.Loss:
        if self._kind in NAMED_LOSSES:
            named: _core.Loss = getattr(_core.Loss, self._kind)()
            return named
        if self._kind == "decision":
            with core_errors():
                return _core.Loss.decision(self._actions)
        if self._callable is None:
            raise InputError(f"the function behind the loss {self._name!r} was not saved with it")
        return self._callable.core()

    @property
    def _is_available(self) -> bool:
        return self._kind != "callable" or self._callable is not None

    def _value(self, low: Fraction, high: Fraction) -> Fraction | float:
        return printable(high) if self.is_rational else float((low + high) / 2)

    def _read_eps(self, given: object) -> Fraction:
        eps = to_fraction(given, "eps")
        if not 0 <= eps <= _LARGEST:
            raise InputError(f"eps must be from 0 to 1e100, not {value_text(eps)}")
        least = max(MIN_EPS, 16 * self._callable.slack if self._callable else 0)
        if eps < least and not self.is_rational:
            reason = (
                "does not return Fractions for Fractions" if self._callable else "is irrational"
            )
            raise InputError(
                f"eps={number_text(eps)} needs a loss that is rational on rationals, and the "
                f"{self._name} loss {reason}; its least eps is "
                f"{number_text(Fraction(least), 2, round_up=True)}"
            )
        return eps

    def __reduce__(self) -> tuple[Any, ...]:
        function = self._callable
        try:
            pickle.dumps(function)
        except (pickle.PicklingError, AttributeError, TypeError):
            function = None  # a lambda must not stop the result that it led to from pickling
        return restore_loss, (self._kind, self._name, self._actions, function)

    def __deepcopy__(self, memo: object) -> Loss:
        return self

    def __repr__(self) -> str:
        return f"<Loss: {self._name}>"


LossOption: TypeAlias = str | Loss | Callable[[Any, int], Any]


def restore_loss(
    kind: str, name: str, actions: _Actions = (), function: CallableLoss | None = None
) -> Loss:
    """A loss from its parts, already checked."""
    loss = Loss.__new__(Loss)
    loss._kind, loss._name, loss._actions, loss._callable = kind, name, actions, function
    return loss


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
