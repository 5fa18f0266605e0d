"""Integrated CDFs and the Murphy diagram: two views of the same gain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._api.problem import Problem
from .._api.result import Result
from .._base.errors import InputError
from .._base.text import value_text
from .._read.numbers import to_flag
from .canvas import AGGREGATE, GAIN, INPUTS, TARGET, axes_or_new, literal
from .data import Kind, PlotData, plot_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INSET = (0.11, 0.63, 0.42, 0.28)  # left, bottom, width, height, as parts of the axes
_DASHES = ("-", "--", ":", "-.")  # so that results which coincide all show
_VISIBLE_GAIN = 0.1  # a gain under this part of the curves' height gets the inset


def plot_integrated_cdfs(
    source: Result | Problem | Sequence[Result] | Mapping[str, Result],
    *,
    ax: Axes | None = None,
    inset: bool | None = None,
    relative: bool = False,
) -> Axes:
    """Draw the integrated CDF of every expert, and shade a result's gain over its target.

    A higher curve is a more informative expert.

    Args:
        source: A result, or a problem for its inputs alone. Several results, in a list or a dict
            by name, are drawn over the inputs of the first, with no shading or inset.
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
    kind: Kind = "relative_cdfs" if is_relative else "integrated_cdfs"
    several = {} if isinstance(source, Result | Problem) else _named_results(source)
    first = source if isinstance(source, Result | Problem) else next(iter(several.values())).problem
    data = plot_data(first, kind)
    ax = axes_or_new(ax)
    height = "integrated CDF above the base rate's" if is_relative else "integrated CDF at $t$"
    ax.set(xlabel="forecast $t$", ylabel=f"{height} (higher is better)")
    if several:
        _draw_several(ax, data, several, kind)
        return ax
    inset = False if is_relative and inset is None else inset
    _draw(ax, first, data, inset, inset_headroom=1.85 if is_relative else 1.15)
    return ax


def _named_results(source: object) -> dict[str, Result]:
    named = dict(source) if isinstance(source, Mapping) else {}
    if isinstance(source, list | tuple):
        named = {f"result {number}": each for number, each in enumerate(source)}
    if not named or not all(isinstance(each, Result) for each in named.values()):
        raise InputError(
            "source must be a Result or Problem for this plot, or a list or dict of results, not "
            f"{value_text(source)}"
        )
    return named


def _draw_several(ax: Axes, inputs: PlotData, results: dict[str, Result], kind: Kind) -> None:
    lefts, rights = zip(*map(_span, results.values()), strict=True)
    left, right = min(lefts), max(rights)
    curves = [(inputs["thresholds"], curve) for curve in inputs["inputs"].values()]
    for index, curve in enumerate(curves):
        ax.plot(*curve, color="0.65", linewidth=0.9, label="_input" if index else "inputs")
    for index, (name, result) in enumerate(results.items()):
        data = plot_data(result, kind)
        curves.append((data["thresholds"], data["aggregate"]))
        dashes = _DASHES[index % len(_DASHES)]
        ax.plot(
            *curves[-1], color=f"C{index}", ls=dashes, linewidth=1.5, label=literal(name), zorder=3
        )
    height = max(np.interp(np.clip(x, left, right), x, y).max() for x, y in curves) or 1.0
    ax.set(xlim=(left, right), ylim=(-0.02 * height, 1.08 * height))
    ax.legend(loc="best", fontsize="small", frameon=False)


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
