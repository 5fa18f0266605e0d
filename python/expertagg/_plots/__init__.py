"""Plots of problems and results. Only drawing needs matplotlib."""

from .coupling import plot_coupling
from .curves import plot_integrated_cdfs, plot_murphy
from .data import plot_data
from .estimates import plot_estimates
from .files import save_plot
from .states import plot_kernel, plot_state_bounds

__all__ = [
    "plot_coupling",
    "plot_data",
    "plot_estimates",
    "plot_integrated_cdfs",
    "plot_kernel",
    "plot_murphy",
    "plot_state_bounds",
    "save_plot",
]
