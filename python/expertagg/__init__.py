"""Combine calibrated experts into one that is provably calibrated and at least as informative."""

from . import instances, paper
from ._comparison import Comparison, compare_forecasts
from ._control import Progress
from ._distribution import Distribution, Ordering
from ._errors import (
    InconsistentExpertsError,
    InfeasibleTargetError,
    InputError,
    SolverError,
    TimeLimitError,
    VerificationError,
)
from ._expert import Expert
from ._files import read_table
from ._loss import Loss
from ._minimax import Minimax, minimax
from ._plots import (
    plot_coupling,
    plot_data,
    plot_integrated_cdfs,
    plot_kernel,
    plot_murphy,
    plot_state_bounds,
)
from ._problem import Problem
from ._reconcile import Adjustment
from ._report import Report
from ._result import Result
from ._saving import load, save
from ._solve import optimize, search
from ._tables import Prediction, UnseenRowsWarning
from ._undominated import Verdict, is_undominated
from ._verify import Findings, verify

__version__ = "0.1.0"

__all__ = [
    "Adjustment",
    "Comparison",
    "Distribution",
    "Expert",
    "Findings",
    "InconsistentExpertsError",
    "InfeasibleTargetError",
    "InputError",
    "Loss",
    "Minimax",
    "Ordering",
    "Prediction",
    "Problem",
    "Progress",
    "Report",
    "Result",
    "SolverError",
    "TimeLimitError",
    "UnseenRowsWarning",
    "Verdict",
    "VerificationError",
    "compare_forecasts",
    "instances",
    "is_undominated",
    "load",
    "minimax",
    "optimize",
    "paper",
    "plot_coupling",
    "plot_data",
    "plot_integrated_cdfs",
    "plot_kernel",
    "plot_murphy",
    "plot_state_bounds",
    "read_table",
    "save",
    "search",
    "verify",
]
