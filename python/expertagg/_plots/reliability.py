"""The reliability diagram: how often the event came, against how likely it was said to be."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._api.comparison import forecasts_and_outcomes
from .._api.minimax import Minimax
from .._api.pool import OutcomeOption, Pool
from .._api.result import Result
from .._base.errors import MAX_BINS, InputError
from .._base.text import value_text
from .._base.types import ColumnKey, Outcome, TableLike
from .._read.numbers import to_integer
from .canvas import AGGREGATE, TARGET, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_reliability(
    fit: Result | Minimax | Pool,
    table: TableLike,
    outcome: OutcomeOption = None,
    *,
    event: Outcome | None = None,
    weights: ColumnKey | None = None,
    bins: int = 10,
    ax: Axes | None = None,
) -> Axes:
    """Draw the event rate against the mean forecast, in bins of about equal weight.

    A calibrated fit lies on the diagonal. A randomized aggregate is averaged over its draws.

    Args:
        fit: What makes the forecasts.
        table: Rows that it can predict, best not those that it was fitted on.
        outcome: The column of outcomes, or an array of them. This and the next two default to
            those of the fit.
        event: The outcome that is the event.
        weights: The column that says how many cases each row stands for.
        bins: The most bins. Equal forecasts always share one.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        ImportError: matplotlib is not installed.
        InputError: `fit` is of another kind, or a column or a value cannot be used.

    Example:
        >>> ax = ea.plot_reliability(result, table, outcome=[0, 1, 1])
    """
    if not isinstance(fit, Result | Minimax | Pool):
        raise InputError(f"fit must be a Result, a Minimax or a Pool, not {value_text(fit)}")
    bins = to_integer(bins, "bins", 1, MAX_BINS)
    roles = {"outcome": outcome, "event": event, "weights": weights, "event_counts": None}
    forecasts, outcomes = forecasts_and_outcomes(fit, table, roles)
    shares = outcomes.events + outcomes.others
    _, rank = np.unique(forecasts, return_inverse=True)
    masses = np.bincount(rank, shares)
    place = (bins * (masses.cumsum() - masses / 2)).astype(np.int64).clip(max=bins - 1)[rank]
    sums = np.array([np.bincount(place, x) for x in (shares, shares * forecasts, outcomes.events)])
    mass, said, came = sums[:, sums[0] > 0]
    top = min(1.0, 1.1 * (np.maximum(said, came) / mass).max()) or 1.0

    ax = axes_or_new(ax)
    ax.plot([0, top], [0, top], color=TARGET, linewidth=0.9, ls="--", label="calibrated")
    ax.plot(said / mass, came / mass, color=AGGREGATE, marker="o", clip_on=False, label="observed")
    ax.set(xlabel="mean forecast", ylabel="event rate", xlim=(0, top), ylim=(0, top))
    ax.legend(loc="best", fontsize="small", frameon=False)
    return ax
