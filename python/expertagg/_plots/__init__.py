"""Plots of problems and answers. Only drawing needs matplotlib."""

from .._api.estimates import Estimates
from .._api.result import Result
from .._base.types import FilePath
from .canvas import axes_or_new
from .curves import plot_integrated_cdfs
from .estimates import estimates_height, plot_estimates


def save_plot(answer: Result | Estimates, path: FilePath) -> None:
    """With no display, and no change to pyplot's state."""
    if isinstance(answer, Result):
        ax = plot_integrated_cdfs(answer, ax=axes_or_new(None, use_pyplot=False))
    else:
        blank = axes_or_new(None, height=estimates_height(len(answer)), use_pyplot=False)
        ax = plot_estimates(answer, ax=blank)
    ax.figure.figure.savefig(path, dpi=150)
