"""What all plots share: colours, axes to draw on, and labels that stay text."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
AGGREGATE = "#D55E00"
GAIN = "#E69F00"
INPUTS = ("#0072B2", "#009E73", "#CC79A7", "#56B4E9")
TARGET = "#222222"

_WIDTH, HEIGHT = 7.2, 4.8  # inches
_LONGEST_LABEL = 32


def axes_or_new(ax: Axes | None, *, height: float = HEIGHT, use_pyplot: bool = True) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is not None:
        return ax
    if find_spec("matplotlib") is None:
        raise ImportError("plots need matplotlib: install it, or expertagg's `plot` extra")
    if use_pyplot:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(_WIDTH, height), layout="constrained").add_subplot()
    from matplotlib.figure import Figure

    return Figure(figsize=(_WIDTH, height), layout="constrained").add_subplot()


def literal(name: object, longest: int = _LONGEST_LABEL) -> str:
    """A label that matplotlib prints as it is: on one line, with no formula, never hidden."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    if len(text) > longest:
        half = longest // 2
        text = f"{text[: half - 1]}…{text[-half:]}"
    text = text.replace("$", r"\$")
    # A legend leaves out labels that start with an underscore.
    return f" {text}" if text.startswith("_") else text
