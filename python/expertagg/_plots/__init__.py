"""Plots of problems and results. Only drawing needs matplotlib."""

from ._coupling import plot_coupling
from ._curves import plot_integrated_cdfs, plot_murphy, save_plot
from ._data import plot_data
from ._states import plot_kernel, plot_state_bounds

__all__ = [
    "plot_coupling",
    "plot_data",
    "plot_integrated_cdfs",
    "plot_kernel",
    "plot_murphy",
    "plot_state_bounds",
    "save_plot",
]
