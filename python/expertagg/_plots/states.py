"""Plots with one column per state: the kernel and the state bounds."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._api.problem import Problem
from .._api.result import Result
from .._base.errors import InputError
from .._base.types import unwrap
from .._model.expert import Expert
from .canvas import AGGREGATE, INPUTS, axes_or_new, literal
from .data import plot_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_STATES = 40
_MOST_NAMED_FORECASTS = 25
_MOST_COLUMNS = 400  # about the pixels across a plot


def plot_kernel(
    source: Result | Expert, *, ax: Axes | None = None, labels: Iterable[object] | None = None
) -> Axes:
    """Draw the chance of each forecast in each state, with states ordered by mean forecast.

    Beyond 400 states, a column is the mean of neighbouring ones.

    Args:
        source: A result or an expert.
        ax: The axes to draw on. By default, those of a new figure.
        labels: A name for each state. Rate tables supply their own.

    Returns:
        The axes.

    Raises:
        ImportError: matplotlib is not installed.
        InputError: `source` is of another kind, or `labels` has another length.

    Example:
        >>> ax = ea.plot_kernel(result, labels=["young", "middle", "old"])
    """
    data = plot_data(source, "kernel")
    forecasts, states = data["forecasts"], len(data["mean"])
    order = np.argsort(data["mean"], kind="stable")
    ax = _state_axes(ax, order, _labels(source, labels), "mean forecast")
    columns = np.array_split(order, min(states, _MOST_COLUMNS))
    kernel = np.column_stack([data["probabilities"][:, each].mean(axis=1) for each in columns])
    image = ax.imshow(
        # White is kept for "never", so that the least chance still shows.
        np.ma.masked_equal(kernel, 0),
        extent=(-0.5, states - 0.5, -0.5, len(forecasts) - 0.5),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        cmap="viridis_r",
        vmin=0,
        vmax=1,
    )
    ax.figure.colorbar(image, ax=ax, label="chance of the forecast in the state")
    rows = range(0, len(forecasts), math.ceil(len(forecasts) / _MOST_NAMED_FORECASTS))
    ax.set_yticks(rows, [f"{forecasts[row]:.4g}" for row in rows], fontsize="small")
    ax.set_ylabel("forecast (one row each)")
    return ax


def plot_state_bounds(
    source: Result | Problem, *, ax: Axes | None = None, labels: Iterable[object] | None = None
) -> Axes:
    """Draw the event probabilities that the inputs leave possible in each state.

    For a result, a dot marks the aggregate's mean forecast. A forecast pools states, so it may
    lie outside the bounds of one of them.

    Args:
        source: A result or a problem.
        ax: The axes to draw on. By default, those of a new figure.
        labels: A name for each state. Rate tables supply their own.

    Returns:
        The axes.

    Raises:
        ImportError: matplotlib is not installed.
        InputError: `source` is of another kind, or `labels` has another length.

    Example:
        >>> ax = ea.plot_state_bounds(problem)
    """
    data = plot_data(source, "state_bounds")
    key = data.get("mean", data["low"] + data["high"])
    order = np.lexsort((data["low"] + data["high"], key))
    labels = _labels(source, labels)
    ax = _state_axes(ax, order, labels, "mean forecast" if "mean" in data else "mid-point")
    places, low, high = np.arange(len(order)), data["low"][order], data["high"][order]
    is_merged = unwrap(source.problem if isinstance(source, Result) else source).source.merges_rows
    label = f"possible event probability{' of the rows together' if is_merged else ''}"
    is_few = len(order) <= _MOST_NAMED_STATES
    if is_few:
        # The caps keep a state that is known exactly in view.
        ax.errorbar(
            places, low, (0 * low, high - low), fmt="none", color=INPUTS[0], capsize=4, label=label
        )
    else:
        ax.fill_between(places, low, high, step="mid", color=INPUTS[3], lw=0.4, label=label)
    if "mean" in data:
        label, size = "aggregate's mean forecast", 4 if is_few else 1.5
        ax.plot(places, data["mean"][order], "o", color=AGGREGATE, markersize=size, label=label)
    ax.set_ylabel("event probability")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize="small", frameon=False)
    return ax


def _labels(
    source: Result | Problem | Expert, given: Iterable[object] | None
) -> Iterable[object] | None:
    """By default, the states of rate tables are named after their people."""
    problem = source.problem if isinstance(source, Result) else source
    data = unwrap(problem) if isinstance(problem, Problem) else None
    if given is None and data and data.source.describe and data.states <= _MOST_NAMED_STATES:
        return map(
            data.source.with_population().published.population.state_text, range(data.states)
        )
    return given


def _state_axes(
    ax: Axes | None, order: NDArray[np.intp], labels: Iterable[object] | None, ordered_by: str
) -> Axes:
    names = list(range(len(order)) if labels is None else labels)
    if len(names) != len(order):
        raise InputError(f"labels has {len(names)} entries, but there are {len(order)} states")
    ax = axes_or_new(ax)
    ax.set_xlim(-0.5, len(order) - 0.5)
    if len(order) > _MOST_NAMED_STATES:
        ax.set_xlabel(f"{len(order):,} states, ranked by {ordered_by}")
        return ax
    ticks = [literal(names[state]) for state in order]
    is_wide = len(ticks) * (max(map(len, ticks)) + 1) > 75
    ax.set_xticks(range(len(order)), ticks, rotation=90 if is_wide else 0, fontsize="small")
    ax.set_xlabel(f"state, ordered by {ordered_by}")
    return ax
