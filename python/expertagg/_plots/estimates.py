"""Labelled estimates with their bounds."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from .._api.estimates import Estimates
from .._base.types import Floats
from .._rates.inquiry import Inquiry
from .._show.estimates import assumed, assumption_lines, assumption_mark, estimates_title, scale_of
from .canvas import AGGREGATE, INPUTS, axes_or_new, literal
from .data import plot_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 250
_FEW_GROUPS = 30
_ROW_INCHES, _CROWDED_ROW_INCHES, _FRAME_INCHES = 0.26, 0.135, 1.4
_LEAST_LABEL_POINTS = 8  # the height that a label needs
_LONGEST_LABEL, _LONGEST_TITLE, _LONGEST_NOTE = 48, 70, 90
_LINE_INCHES = 0.18
_OPEN_END = 1.15  # times the greatest finite figure


def plot_estimates(estimates: Estimates, *, ax: Axes | None = None) -> Axes:
    """Draw each group's estimate as a point, on a line from its lowest to its highest rate.

    A filled point marks a rate that the tables determine. Rates are in the tables' own unit,
    differences stand around 0, and ratios around 1. A thin line is a confidence interval, and a
    letter names an assumption on which a bound rests.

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
    scale, count, inquiry = scale_of(estimates), len(estimates), estimates.inquiry or Inquiry()
    is_few, places = count <= _FEW_GROUPS, np.arange(count)
    ax = axes_or_new(ax, height=estimates_height(count) + _LINE_INCHES * len(inquiry.assumptions))
    figures = {x: scale.per * data[x] for x in data.keys() - {"labels", "determined"}}
    # An infinite end runs off the edge, as an arrow.
    edge = _OPEN_END * max(1, *(own[np.isfinite(own)].max(initial=0) for own in figures.values()))
    ends = {name: np.minimum(own, edge) for name, own in figures.items()}
    estimate = ends["estimate"]
    width, bounds = 4 if is_few else 2.5, "lowest to highest possible"
    if inquiry.confidence:
        interval = f"{100 * inquiry.confidence:g}% interval (approximate)"
        ax.hlines(places, ends["ci_low"], ends["ci_high"], color="0.2", linewidth=1, label=interval)
        width, bounds = 1.5 * width, "proved bounds"
    ax.hlines(places, ends["low"], ends["high"], color=INPUTS[3], linewidth=width, label=bounds)
    if (is_open := np.isinf(figures.get("ci_high", figures["high"]))).any():
        ax.plot(np.full(is_open.sum(), edge), places[is_open], ">", color="0.2", ms=5)
    if inquiry.versus:
        ax.axvline(int(inquiry.ratio), color="0.35", linewidth=0.8, linestyle="--", zorder=1)
    if inquiry.assumptions:
        _mark_assumptions(ax, estimates, ends)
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
    noun = "rate ratio" if inquiry.ratio else "rate difference" if inquiry.versus else "rate"
    assumptions = (
        literal(f"assuming {line}", _LONGEST_NOTE) for line in assumption_lines(estimates)
    )
    xlabel = "\n".join([noun + (", %" if scale.sign else scale.unit), *assumptions])
    ax.set(ylim=(count - 0.4, -0.6), xlabel=xlabel)
    ax.tick_params(axis="x", top=not is_few, labeltop=not is_few)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    title = "\n".join(
        literal(x, _LONGEST_TITLE)
        for x in textwrap.wrap(estimates_title(estimates), _LONGEST_TITLE, max_lines=2)
    )
    pad = 0.5 if is_few else 2.5  # in font sizes, to clear the scale on top
    ax.legend(
        title=title,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        borderaxespad=pad,
        ncols=2 if inquiry.confidence else 3,
        fontsize="small",
        frameon=False,
        columnspacing=1,
    )
    return ax


def _mark_assumptions(ax: Axes, estimates: Estimates, ends: dict[str, Floats]) -> None:
    ax.margins(x=0.12)
    for index in range(len(estimates)):
        for end, side, shift in (("low", "right", -5), ("high", "left", 5)):
            if mark := assumption_mark(assumed(estimates, index, end)):
                place = ends.get(f"ci_{end}", ends[end])[index], index
                ax.annotate(
                    mark,
                    place,
                    (shift, 0),
                    textcoords="offset points",
                    ha=side,
                    va="center",
                    size="x-small",
                )


def estimates_height(count: int) -> float:
    """In inches."""
    row = _ROW_INCHES if count <= _FEW_GROUPS else _CROWDED_ROW_INCHES
    return _FRAME_INCHES + row * min(max(count, 4), _MOST_LABELS)
