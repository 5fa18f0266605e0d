"""What you are willing to assume about the rates, for `Problem.estimate(assume=[...])`.

An assumption narrows the bounds, and may be false. The output says which bounds rest on which.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

from ._base.errors import InputError
from ._base.text import value_text
from ._base.types import Number
from ._rates.inquiry import Assumption
from ._rates.rate_table import as_list
from ._read.numbers import to_fraction

__all__ = ["between", "falls", "rises", "similar"]


def rises(
    column: str,
    order: Iterable[Hashable] | None = None,
    within: str | Iterable[str] | None = None,
    *,
    outcome: Hashable | None = None,
) -> Assumption:
    """The rate does not fall from one label of a column to the next.

    Args:
        column: A column of the population.
        order: Its labels or bands, in order. Numbers and bands have their own order.
        within: The assumption holds in each group of these columns. By default they are all the
            population's other columns, and [] compares whole labels only.
        outcome: Where there are several outcomes, the one that it is about.

    Returns:
        An assumption for `estimate`.

    Raises:
        InputError: In `estimate`, if the labels have no order or the tables contradict it.

    Example:
        >>> rising = ea.assume.rises("age", order=["45+", "30-44", "18-29"])
        >>> print(rising)
        the rate rises with age, in the order 45+, 30-44 and 18-29
    """
    return Assumption("rises", column, _kept(order), _kept(within), outcome=_one(outcome))


def falls(
    column: str,
    order: Iterable[Hashable] | None = None,
    within: str | Iterable[str] | None = None,
    *,
    outcome: Hashable | None = None,
) -> Assumption:
    """The rate does not rise from one label of a column to the next.

    Args:
        column: A column of the population.
        order: As for `rises`.
        within: As for `rises`.
        outcome: As for `rises`.

    Returns:
        An assumption for `estimate`.

    Raises:
        InputError: In `estimate`, if the labels have no order or the tables contradict it.

    Example:
        >>> coarse = ea.Problem.from_rate_tables([one], ages, weights="people")
        >>> float(coarse.estimate("age", assume=[ea.assume.falls("age")])[1].low)
        0.345
    """
    return Assumption("falls", column, _kept(order), _kept(within), outcome=_one(outcome))


def similar(
    column: str,
    *,
    difference: Number | None = None,
    ratio: Number | None = None,
    within: str | Iterable[str] | None = None,
    outcome: Hashable | None = None,
) -> Assumption:
    """Each label's rate is near the rate of all the column's labels together.

    Args:
        column: A column of the population.
        difference: The greatest difference either way, as a probability or as in "5%".
        ratio: The greatest factor either way.
        within: As for `rises`.
        outcome: Where there are several outcomes, the one that it is about. By default, each.

    Returns:
        An assumption for `estimate`.

    Raises:
        InputError: Neither limit is given, or one is out of range.

    Example:
        >>> print(ea.assume.similar("borough", ratio=2, within="age"))
        each borough is within a factor of 2 of all together, for each age
    """
    if difference is None and ratio is None:
        raise InputError("similar needs difference= or ratio=")
    factor = None if ratio is None else to_fraction(ratio, "ratio=")
    if factor is not None and factor < 1:
        raise InputError(f"ratio= is a factor of at least 1, not {value_text(ratio)}")
    most = None if difference is None else _probability(difference, "difference=")
    return Assumption(
        "similar", column, None, _kept(within), difference=most, ratio=factor, outcome=_one(outcome)
    )


def between(
    low: Number,
    high: Number,
    by: str | Iterable[str] | None = None,
    *,
    outcome: Hashable | None = None,
) -> Assumption:
    """Each group's rate is in a range.

    Args:
        low: The least rate, as a probability or as in "5%".
        high: The greatest.
        by: The columns that make the groups. By default, each row of the population is one.
        outcome: As for `similar`.

    Returns:
        An assumption for `estimate`.

    Raises:
        InputError: The ends are not probabilities in order.

    Example:
        >>> print(ea.assume.between("5%", 0.9, by="age"))
        the rate is from 0.05 to 0.9, for each age
    """
    least, most = _probability(low, "low"), _probability(high, "high")
    if least > most:
        raise InputError(f"between needs low <= high, not {value_text(low)} and {value_text(high)}")
    return Assumption("between", within=_kept(by), low=least, high=most, outcome=_one(outcome))


def _one(given: object) -> tuple[Any, ...]:
    return () if given is None else (given,)


def _kept(given: object) -> tuple[Any, ...] | None:
    return None if given is None else tuple(as_list(given))


def _probability(given: object, what: str) -> Fraction:
    if not 0 <= (value := to_fraction(given, what)) <= 1:
        raise InputError(
            f"{what} is a probability whatever the tables' unit, such as 0.05 or '5%', not "
            f"{value_text(given)}"
        )
    return value
