"""Combine calibrated experts into one that is provably calibrated and at least as informative.

The examples in this package's docstrings start from these names:

    >>> import expertagg as ea
    >>> table = {"clinic": [0.3, 0.3, 0.7], "insurer": [0.1, 0.6, 0.6]}
    >>> problem = ea.Problem(table)
    >>> result = ea.search(problem, target="clinic")
    >>> one = {"age": ["18-29", "30+"], "rate": ["60%", "35%"]}
    >>> two = {"age": ["18-44", "45+"], "rate": ["50%", "30%"]}
    >>> ages = {"age": ["18-29", "30-44", "45+"], "people": [100, 100, 100]}
    >>> polls = ea.Problem.from_rate_tables({"one": one, "two": two}, ages, weights="people")
"""

from . import _old_names, assume, instances, paper
from ._api.comparison import Comparison, compare_forecasts
from ._api.estimates import Estimates
from ._api.minimax import Minimax, minimax
from ._api.pool import Pool, pool
from ._api.problem import Problem
from ._api.reading import Reading
from ._api.result import Result
from ._api.solve import Verdict, is_undominated, optimize, search
from ._base.errors import InputError, SolverError, TimeLimitError, VerificationError
from ._core import __version__ as __version__
from ._forecasts.prediction import Prediction, UnseenRowsWarning
from ._model.control import Progress
from ._model.distribution import Distribution, InfeasibleTargetError, Ordering
from ._model.expert import Adjustment, Expert, Report
from ._model.inputs import InconsistentExpertsError
from ._model.loss import Loss
from ._plots.areas import plot_areas, plot_crosstab
from ._plots.coupling import plot_coupling
from ._plots.curves import plot_integrated_cdfs, plot_murphy
from ._plots.data import plot_data
from ._plots.estimates import plot_estimates
from ._plots.reliability import plot_reliability
from ._plots.states import plot_kernel, plot_state_bounds
from ._rates.margins import Margins
from ._rates.rate_table import RateTable
from ._read.files import read_table
from ._saving.files import load, save
from ._saving.verifying import verify
from ._verify.basics import Findings

_old_names.serve()

__all__ = [
    "Adjustment",
    "Comparison",
    "Distribution",
    "Estimates",
    "Expert",
    "Findings",
    "InconsistentExpertsError",
    "InfeasibleTargetError",
    "InputError",
    "Loss",
    "Margins",
    "Minimax",
    "Ordering",
    "Pool",
    "Prediction",
    "Problem",
    "Progress",
    "RateTable",
    "Reading",
    "Report",
    "Result",
    "SolverError",
    "TimeLimitError",
    "UnseenRowsWarning",
    "Verdict",
    "VerificationError",
    "assume",
    "compare_forecasts",
    "instances",
    "is_undominated",
    "load",
    "minimax",
    "optimize",
    "paper",
    "plot_areas",
    "plot_coupling",
    "plot_crosstab",
    "plot_data",
    "plot_estimates",
    "plot_integrated_cdfs",
    "plot_kernel",
    "plot_murphy",
    "plot_reliability",
    "plot_state_bounds",
    "pool",
    "read_table",
    "save",
    "search",
    "verify",
]
