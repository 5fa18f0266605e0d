"""Plots of problems and results. Only drawing needs matplotlib."""

from .coupling import plot_coupling
from .curves import plot_integrated_cdfs, plot_murphy, save_plot
from .data import plot_data
from .states import plot_kernel, plot_state_bounds

__all__ = [
    "plot_coupling",
    "plot_data",
    "plot_integrated_cdfs",
    "plot_kernel",
    "plot_murphy",
    "plot_state_bounds",
    "save_plot",
]
