"""Integrated CDFs and the Murphy diagram: two views of the same gain."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._api.problem import Problem
from .._api.result import Result
from .._read.numbers import to_flag
from .canvas import AGGREGATE, GAIN, INPUTS, TARGET, axes_or_new, literal
from .data import PlotData, plot_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INSET = (0.11, 0.63, 0.42, 0.28)  # left, bottom, width, height, as parts of the axes
_VISIBLE_GAIN = 0.1  # a gain under this part of the curves' height gets the inset


def plot_integrated_cdfs(
    source: Result | Problem,
    *,
    ax: Axes | None = None,
    inset: bool | None = None,
    relative: bool = False,
) -> Axes:
    """Draw the integrated CDF of every expert, and shade a result's gain over its target.

    A higher curve is a more informative expert.

    Args:
        source: A result, or a problem for its inputs alone.
        ax: The axes to draw on. By default, those of a new figure.
        inset: Whether to show the gain on a scale of its own. By default, where the curves nearly
            coincide.
        relative: Whether to draw each curve's height above that of the base rate alone. The order
            of the curves is the same, and their differences are far easier to see.

    Returns:
        The axes.

    Raises:
        ImportError: matplotlib is not installed.
        InputError: `source` is of another kind.

    Example:
        >>> ax = ea.plot_integrated_cdfs(result)
    """
    is_relative = to_flag(relative, "relative")
    data = plot_data(source, "relative_cdfs" if is_relative else "integrated_cdfs")
    ax = axes_or_new(ax)
    height = "integrated CDF above the base rate's" if is_relative else "integrated CDF at $t$"
    ax.set(xlabel="forecast $t$", ylabel=f"{height} (higher is better)")
    inset = False if is_relative and inset is None else inset
    _draw(ax, source, data, inset, inset_headroom=1.85 if is_relative else 1.15)
    return ax


def plot_murphy(
    source: Result | Problem, *, ax: Axes | None = None, inset: bool | None = None
) -> Axes:
    """Draw the expected cost of acting on forecasts above t, for every t and every expert.

    A false alarm costs t and a miss 1 - t. The area under a curve is half its Brier loss.

    Args:
        source: A result, or a problem for its inputs alone.
        ax: The axes to draw on. By default, those of a new figure.
        inset: Whether to show the gain on a scale of its own. By default, where the curves nearly
            coincide.

    Returns:
        The axes.

    Raises:
        ImportError: matplotlib is not installed.
        InputError: `source` is of another kind.

    Example:
        >>> ax = ea.plot_murphy(result)
    """
    data = plot_data(source, "murphy")
    ax = axes_or_new(ax)
    ax.set(xlabel="decision threshold $t$", ylabel="expected cost (lower is better)")
    _draw(ax, source, data, inset, inset_headroom=1.85)
    return ax


def _draw(
    ax: Axes, source: Result | Problem, data: PlotData, inset: bool | None, inset_headroom: float
) -> None:
    thresholds = data["thresholds"]
    left, right = _span(source)
    ax.set_xlim(left, right)
    _draw_inputs(ax, data)
    inside = np.clip(thresholds, left, right)
    curves = [*data["inputs"].values(), *(data[k] for k in ("target", "aggregate") if k in data)]
    height = max(np.interp(inside, thresholds, curve).max() for curve in curves) or 1.0
    headroom = 1.08
    if isinstance(source, Result):
        _draw_result(ax, data, source.improved)
        if inset or (inset is None and 0 < data["gain"].max() < _VISIBLE_GAIN * height):
            _draw_inset(ax, data)
            headroom = inset_headroom
    ax.set_ylim(-0.02 * height, headroom * height)
    ax.legend(loc="best", fontsize="small", frameon=False)


def _span(source: Result | Problem) -> tuple[float, float]:
    """The forecasts made, with a margin. Outside them all curves are the same straight line."""
    problem = source.problem if isinstance(source, Result) else source
    experts = [*problem.experts, *([source.expert] if isinstance(source, Result) else [])]
    low = min(float(expert.float_predictions[0]) for expert in experts)
    high = max(float(expert.float_predictions[-1]) for expert in experts)
    margin = max(0.15 * (high - low), 1e-9) if high > low else 1.0
    return max(low - margin, 0.0), min(high + margin, 1.0)


def _draw_inputs(ax: Axes, data: PlotData) -> None:
    inputs = data["inputs"]
    # Beside a result, many inputs are only background. On their own they are the subject.
    is_crowd = len(inputs) > len(INPUTS)
    for index, (name, curve) in enumerate(inputs.items()):
        label, colour = literal(name), f"C{index}" if is_crowd else INPUTS[index]
        if is_crowd and ("gain" in data or len(inputs) > 10):
            label, colour = f"{len(inputs)} inputs" if index == 0 else "_input", "0.65"
        ax.plot(data["thresholds"], curve, color=colour, linewidth=0.9, label=label)


def _draw_result(ax: Axes, data: PlotData, improved: bool) -> None:
    thresholds, target, aggregate = data["thresholds"], data["target"], data["aggregate"]
    ax.plot(thresholds, target, color=TARGET, linewidth=1.2, ls="--", label="target", zorder=4)
    label = "aggregate" if improved else "aggregate (no gain)"
    ax.plot(thresholds, aggregate, color=AGGREGATE, linewidth=1.7, label=label, zorder=3)
    if improved:
        ax.fill_between(thresholds, target, aggregate, color=GAIN, alpha=0.45, lw=0, label="gain")


def _draw_inset(ax: Axes, data: PlotData) -> None:
    from matplotlib.patches import Rectangle

    inset = ax.inset_axes(_INSET, xlim=ax.get_xlim())
    inset.fill_between(data["thresholds"], data["gain"], color=GAIN, alpha=0.45, linewidth=0)
    inset.plot(data["thresholds"], data["gain"], color=AGGREGATE, linewidth=1.2)
    inset.set_ylim(bottom=0)
    inset.set_title("gain over the target", fontsize="small", pad=3)
    inset.tick_params(labelsize="x-small")
    inset.locator_params(nbins=4)
    inset.yaxis.set_major_formatter("{x:.3g}")
    # A legend looking for the best place avoids patches, but not insets.
    left, bottom, width, _ = _INSET
    corner = Rectangle((0, bottom - 0.06), left + width, 1, transform=ax.transAxes, visible=False)
    ax.add_artist(corner)
