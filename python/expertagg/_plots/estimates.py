"""Labelled estimates with their bounds."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._api.estimates import Estimates
from .._rates.source import rate_source
from .._show.estimates import estimates_title, unit_text
from .canvas import AGGREGATE, INPUTS, axes_or_new, literal
from .data import plot_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 250
_FEW_GROUPS = 30
_ROW_INCHES, _CROWDED_ROW_INCHES, _FRAME_INCHES = 0.26, 0.135, 1.4
_LEAST_LABEL_POINTS = 8  # the height that a label needs
_LONGEST_LABEL, _LONGEST_TITLE = 48, 70


def plot_estimates(estimates: Estimates, *, ax: Axes | None = None) -> Axes:
    """Draw each group's estimate as a point, on a line from its lowest to its highest rate.

    A filled point marks a rate that the tables determine. Rates are in the tables' own unit.

    Args:
        estimates: From `Problem.estimate`.
        ax: The axes to draw on. By default, those of a new figure that is tall enough to label up
            to 250 groups.

    Returns:
        The axes.

    Raises:
        ImportError: matplotlib is not installed.
        InputError: `estimates` is of another kind.

    Example:
        >>> ax = ea.plot_estimates(polls.estimate(by="age"))
    """
    data = plot_data(estimates, "estimates")
    per, count = rate_source(estimates.problem).published.per, len(estimates)
    is_few, places = count <= _FEW_GROUPS, np.arange(count)
    ax = axes_or_new(ax, height=estimates_height(count))
    low, high, estimate = (per * data[name] for name in ("low", "high", "estimate"))
    bounds = "lowest to highest possible"
    ax.hlines(places, low, high, color=INPUTS[3], linewidth=4 if is_few else 2.5, label=bounds)
    for chosen, fill, label in (
        (data["determined"], AGGREGATE, "determined by the tables"),
        (~data["determined"], "white", "estimate"),
    ):
        if chosen.any():
            size = 6 if is_few else 4
            ax.plot(
                estimate[chosen], places[chosen], "o", ms=size, mec=AGGREGATE, mfc=fill, label=label
            )
    points = 72 * ax.get_position().height * ax.figure.figure.get_figheight()
    step = math.ceil(count / max(points / _LEAST_LABEL_POINTS * 1.2, 1))
    labels = [literal(label, _LONGEST_LABEL) for label in data["labels"][::step]]
    ax.set_yticks(places[::step], labels, fontsize="medium" if is_few else "x-small")
    ax.set(ylim=(count - 0.4, -0.6), xlabel=f"rate{', %' if per == 100 else unit_text(per)}")
    ax.tick_params(axis="x", top=not is_few, labeltop=not is_few)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    title = literal(estimates_title(estimates), _LONGEST_TITLE)
    pad = 0.5 if is_few else 2.5  # in font sizes, to clear the scale on top
    ax.legend(
        title=title,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        borderaxespad=pad,
        ncols=3,
        fontsize="small",
        frameon=False,
        columnspacing=1,
    )
    return ax


def estimates_height(count: int) -> float:
    """In inches."""
    row = _ROW_INCHES if count <= _FEW_GROUPS else _CROWDED_ROW_INCHES
    return _FRAME_INCHES + row * min(max(count, 4), _MOST_LABELS)
