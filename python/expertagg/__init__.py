"""Combine calibrated experts into one that is provably calibrated and at least as informative."""

from . import instances, paper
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
from ._loss import Loss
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
from ._solve import optimize, search
from ._undominated import Verdict, is_undominated
from ._verify import Findings, verify

__version__ = "0.1.0"

__all__ = [
    "Adjustment",
    "Distribution",
    "Expert",
    "Findings",
    "InconsistentExpertsError",
    "InfeasibleTargetError",
    "InputError",
    "Loss",
    "Ordering",
    "Problem",
    "Progress",
    "Report",
    "Result",
    "SolverError",
    "TimeLimitError",
    "Verdict",
    "VerificationError",
    "instances",
    "is_undominated",
    "optimize",
    "paper",
    "plot_coupling",
    "plot_data",
    "plot_integrated_cdfs",
    "plot_kernel",
    "plot_murphy",
    "plot_state_bounds",
    "search",
    "verify",
]
