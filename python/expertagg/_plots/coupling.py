"""The two forecast distributions, and how the target's mass spreads into the aggregate's."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._api.result import Result
from .._base.types import Floats
from .canvas import AGGREGATE, INPUTS, TARGET, axes_or_new
from .data import plot_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEM_HEIGHT = 0.55  # of the heaviest forecast; the two baselines are 1 apart
_WIDEST_FLOW = 7.0  # points
_THINNEST_FLOW = 0.4
_FEW_FORECASTS = 15
_LABEL_WIDTH = 0.07  # as a part of the range of forecasts


def plot_coupling(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the target's forecasts above the aggregate's, joined by the martingale coupling.

    Stems show each forecast's mass, and a line's width the mass that moves along it. The lines
    from each target forecast end, on average, straight below it.

    Args:
        result: From `search` or `optimize`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        ImportError: matplotlib is not installed.
        InputError: `result` is of another kind.

    Example:
        >>> ax = ea.plot_coupling(result)
    """
    data = plot_data(result, "coupling")
    ax = axes_or_new(ax)
    heaviest = max(data["target"][:, 1].max(), data["aggregate"][:, 1].max())
    _draw_flows(ax, data["flows"])
    scale, label_width = _STEM_HEIGHT / heaviest, _LABEL_WIDTH * np.ptp(data["aggregate"][:, 0])
    _draw_stems(ax, data["target"], 1.0, scale, label_width, TARGET)
    _draw_stems(ax, data["aggregate"], 0.0, -scale, label_width, AGGREGATE)
    ax.set_yticks([0, 1], ["aggregate", "target"])
    ax.set(xlabel="forecast", ylim=(-_STEM_HEIGHT - 0.2, 1.2 + _STEM_HEIGHT))
    return ax


def _draw_flows(ax: Axes, flows: Floats) -> None:
    from matplotlib.collections import LineCollection

    step = np.linspace(0, 1, 25)
    eased = step * step * (3 - 2 * step)
    lines = [np.column_stack([old + (new - old) * eased, 1 - step]) for old, new, _ in flows]
    widths = np.maximum(_WIDEST_FLOW * flows[:, 2] / (flows[:, 2].max() or 1), _THINNEST_FLOW)
    # Neighbouring sources differ in colour, so that crossing lines can be followed.
    source = np.unique(flows[:, 0], return_inverse=True)[1]
    colours = [INPUTS[index % len(INPUTS)] for index in source]
    ax.add_collection(LineCollection(lines, linewidths=widths, colors=colours, alpha=0.6))


def _draw_stems(
    ax: Axes, atoms: Floats, baseline: float, scale: float, label_width: float, colour: str
) -> None:
    forecasts, masses = atoms.T
    tips = baseline + scale * masses
    is_few = len(atoms) <= _FEW_FORECASTS
    ax.axhline(baseline, color=colour, linewidth=0.8)
    ax.vlines(forecasts, baseline, tips, color=colour, linewidth=1.8 if is_few else 0.8)
    ax.plot(forecasts, tips, "o", color=colour, markersize=4 if is_few else 2)
    # Only the tallest of neighbouring stems has room for a label.
    labelled: list[int] = []
    for index in np.argsort(-masses, kind="stable"):
        is_near = np.abs(forecasts - forecasts[index]) <= label_width
        if is_near[labelled].any() or masses[is_near].max() > masses[index]:
            continue
        labelled.append(index)
        ax.annotate(
            f"{100 * masses[index]:.3g}%",
            (forecasts[index], tips[index]),
            xytext=(0, 8 * np.sign(scale)),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize="x-small",
            color=colour,
        )
