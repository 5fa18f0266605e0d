"""The C++ library. Every number that goes in is an int or a Fraction unless typed otherwise.

Reports are numbered across `Problem.experts`, expert by expert, in each expert's own order.
States are always the caller's states, zero-weight ones included.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Exact: TypeAlias = Fraction | int
_Sparse: TypeAlias = list[tuple[int, Fraction]]  # (index, non-zero value), by increasing index
_Atoms: TypeAlias = list[tuple[Fraction, Fraction]]  # (prediction, positive mass), increasing
_Target: TypeAlias = int | _Atoms
_Method: TypeAlias = Literal["auto", "paper", "rays"]

__version__: str
MAX_RANK: int
UNKNOWN_REPORT: int  # -1

class InputError(Exception):
    """args: (message,)"""

class ContradictionError(InputError):
    """args: (message, multipliers). See questions.hpp, as for the next."""

class UnknownSizeError(InputError):
    """args: (message, group)."""

class RankLimitError(InputError):
    """args: (message,). The experts have more than `limit` independent reports."""

    limit: int
    is_dense: bool  # the reports overlap widely, so the lower of the two limits applied

class InconsistentExpertsError(Exception):
    """args: (message, proof), with proof = {"combination": _Sparse, "tolerance": Fraction}.

    `tolerance` is the least that works. With c the combination of the reports as given, v its
    vector over states and m each report's mass, the proof is
    sum_r c_r p_r m_r - sum_i prior_i max(0, v_i) == tolerance * sum_r |c_r| m_r > 0.
    """

class InfeasibleTargetError(Exception):
    """args: (message, proof), with proof = {"reason": ..., "bound": ...}.

    reason "mean": a target's mean is not the base rate; bound is None.
    reason "spread": bound, as in `Solution.certificate`, is positive for the loss 0.
    reason "deterministic": the search tree holds no partition; bound is None.
    """

    targets: list[_Atoms]  # those that the proof is about: on the base rate, but not eased

class TimeLimitError(Exception):
    """args: (message,). Time ran out before any expert that dominates the target was found."""

class SolverError(Exception):
    """args: (message,). GLPK failed, or an exact check of our own did."""

def distinct_objects(items: Sequence[object]) -> tuple[list[object], NDArray[np.int64]]:
    """The items that differ by identity, and each item's place among them."""

def simplest_between(low: _Exact, high: _Exact) -> Fraction:
    """The fraction of least denominator in the closed interval."""

def integrated_cdf(atoms: _Atoms, points: Sequence[_Exact]) -> list[Fraction]: ...
def compare(
    first: _Atoms, second: _Atoms
) -> tuple[Literal["better", "worse", "equal", "incomparable"], Fraction | None, Fraction | None]:
    """The order, and points where the first's and the second's integrated CDF is the higher."""

def join(distributions: Sequence[_Atoms]) -> _Atoms: ...
def martingale_coupling(source: _Atoms, spread: _Atoms) -> list[tuple[int, int, Fraction]]:
    """(atom of source, atom of spread, mass)."""

class Expert:
    """Reports keep the order given, and two of them may carry the same prediction."""

    @staticmethod
    def deterministic(
        predictions: Sequence[_Exact], report_of_state: NDArray[np.int64]
    ) -> Expert: ...
    @staticmethod
    def randomized(states: int, predictions: Sequence[_Exact], rows: Sequence[_Sparse]) -> Expert:
        """rows[h] is report h's probability by state; each state's must sum to exactly 1."""
    @property
    def states(self) -> int: ...
    @property
    def predictions(self) -> list[Fraction]: ...
    @property
    def is_deterministic(self) -> bool: ...
    def rows(self) -> list[_Sparse]: ...
    def report_of_state(self) -> NDArray[np.int64]:
        """For a deterministic expert only."""
    def float_kernel(self) -> NDArray[np.float64]:
        """Reports by states."""

class Control:
    """Ctrl-C is always honoured. progress(stage, step, gap) runs on the calling thread."""

    def __init__(
        self,
        time_limit: float | None = None,
        threads: int | None = None,
        progress: Callable[[str, int, float | None], object] | None = None,
    ) -> None: ...

def _count_polls_as_time(seconds_per_poll: float | None) -> None:
    """For tests: time limits of calls from this thread count work, until None is given."""

class Problem:
    def __init__(
        self,
        experts: Sequence[Expert],
        weights: Sequence[_Exact],
        names: Sequence[str],
        tolerance: _Exact = 0,
        kernel_noise: Sequence[float] = (),
        use_bounds: bool = False,
        noise: _Exact = 0,
        auto_tolerance: bool = False,
        control: Control = ...,
    ) -> None:
        """Weights are normalised here. Reports may move by up to `tolerance` plus `noise`, and
        with `auto_tolerance` by as much as it takes.

        Where kernel_noise[j] > 0, a report of expert j within that distance of the span of
        other reports is moved into the span, so that rounding adds no rank.
        """
    @property
    def experts(self) -> list[Expert]:
        """The inputs after any adjustment, with the same reports in the same order.

        Where `use_bounds` pins states, one more expert follows. It has a report for each class
        of pinned states, predicting 0 or 1, and then one for all other states, if there are any.
        """
    @property
    def pinning_proof(self) -> _Sparse | None:
        """A combination c of the inputs' reports, with vector v over states, for which
        sum_r c_r p_r m_r == sum_i prior_i max(0, v_i): so v_i > 0 pins to 1, v_i < 0 to 0.
        None where there is no extra expert.
        """
    def truth(self) -> list[Fraction]:
        """An event probability for each state, under which `experts` are calibrated."""
    @property
    def prior(self) -> list[Fraction]: ...
    @property
    def rank(self) -> int: ...
    @property
    def distinct_states(self) -> int: ...
    @property
    def base_rate(self) -> Fraction: ...
    @property
    def tolerance(self) -> Fraction:
        """The one in force: max(tolerance, noise), or the least that works if that is greater.

        So `auto_tolerance` found one exactly where this exceeds max(tolerance, noise).
        """
    def report_masses(self, expert: Expert) -> list[Fraction]: ...
    def distribution(self, expert: Expert) -> _Atoms: ...
    def event_mass(self, vector: Sequence[_Exact]) -> Fraction | None:
        """None where the vector is not observable."""
    def is_constructible(self, expert: Expert) -> bool: ...
    def extreme_rays(self, max_rays: int, control: Control) -> list[list[Fraction]]: ...
    def ray_forecasts(self, max_rays: int, control: Control) -> list[Fraction]: ...
    def decompose(self, expert: Expert, control: Control) -> list[list[tuple[Fraction, _Sparse]]]:
        """For each report, (forecast, multiple of an extreme ray) pairs that sum to its row."""
    def state_bounds(self, control: Control) -> tuple[list[tuple[Fraction, Fraction]], bool]:
        """The bounds, and whether time allowed them all to be tight."""

_Group: TypeAlias = NDArray[np.int64] | _Sparse  # whole states, or (state, share) pairs
_TableRow: TypeAlias = tuple[int, list[int], NDArray[np.int64]]  # its table, key columns and states
_Gaps: TypeAlias = list[tuple[float, float]]

class RangeProblem:
    """Reports with a range each. cpp/include/expertagg/ranges.hpp states the programs."""

    def __init__(
        self,
        weights: Sequence[_Exact],
        reports: list[Any],  # tuples (members: _Group, low, rate, high, rounding, sampling error)
        tolerance: _Exact,
        auto_tolerance: bool,
        control: Control,
        /,
    ) -> None: ...
    @property
    def tolerance(self) -> Fraction: ...
    @property
    def rates(self) -> list[Fraction]: ...
    def bounds(self, groups: list[Any], control: Control) -> list[tuple[Fraction, Fraction]]: ...
    def bounds_in_time(
        self, groups: list[Any], control: Control
    ) -> tuple[list[tuple[Fraction, Fraction]], bool]: ...
    def prove_bounds(self, groups: list[Any], control: Control) -> dict[str, Any]:
        """{"ends": [(low, high)], "certificate": {"bounds": [...], "witnesses": [...]}}."""
    def estimate_groups(
        self, groups: list[Any], rates: list[float], control: Control
    ) -> dict[str, Any]:
        """The same with formulas, and "rows": [(weight, estimate, determined)]."""
    def formula(self, group: _Group, control: Control) -> _Sparse | None: ...
    def shares(
        self, outcomes: int, areas: list[int], groups: list[int], control: Control
    ) -> tuple[list[float], int, float]:
        """The fields of `Shares` in outcomes.hpp."""
    def answer(
        self,
        groups: list[Any],
        questions: list[tuple[_Sparse, _Sparse]],
        assumptions: list[Assumption],
        margins: list[Any],  # tuples (members: _Group, count)
        rates: list[float],
        confidence: float,
        control: Control,
    ) -> dict[str, Any]:
        """As `prove_bounds`, with "rows": [(estimate, determined, interval)]. Infinity is None."""

class Assumption:
    """This and the functions below are those of cpp/include/expertagg/questions.hpp."""

    sum: _Sparse

def standardized(strata: list[int], weights: list[Fraction]) -> _Sparse: ...
def difference(first: _Sparse, second: _Sparse) -> _Sparse: ...
def rises(groups: list[int]) -> list[Assumption]: ...
def falls(groups: list[int]) -> list[Assumption]: ...
def similar_in_difference(parts: list[int], whole: int, most: Fraction) -> list[Assumption]: ...
def similar_in_ratio(parts: list[int], whole: int, most: Fraction) -> list[Assumption]: ...
def between(groups: list[int], low: Fraction, high: Fraction) -> list[Assumption]: ...
def reconcile_samples(
    weights: Sequence[_Exact], reports: list[Any], tolerance: _Exact, control: Control
) -> tuple[list[tuple[Fraction, Fraction, Fraction]], bool, float, int]: ...
def fit_population(
    states: int, margins: list[Any], reports: list[Any], tolerance: _Exact, control: Control
) -> list[Fraction]: ...
def report_ranges(
    problem: Problem,
    weights: Sequence[_Exact],
    given: list[Fraction],
    tolerance: _Exact,
    control: Control,
) -> RangeProblem: ...
def split_into_layers(weights: Sequence[_Exact], rows: list[_TableRow]) -> list[list[int]]: ...
def table_experts(
    weights: Sequence[_Exact],
    rows: list[_TableRow],
    layers: list[list[int]],
    rates: list[Fraction],
    coverage: _Sparse,
) -> list[Expert]: ...
def is_run_of_nines(score: float) -> bool: ...
def choose_bins(
    spans: Any, split: Any, bins: int, outcomes: bool, codes: bool, case_weight: float | None, /
) -> tuple[_Gaps | None, list[float], _Gaps]:
    """The gaps to cut in, the special codes and their gaps; see cpp/src/forecast/bins.hpp."""

class Loss:
    @staticmethod
    def brier() -> Loss: ...
    @staticmethod
    def log() -> Loss: ...
    @staticmethod
    def spherical() -> Loss:
        """Bayes risk 1 - sqrt(p^2 + (1 - p)^2)."""
    @staticmethod
    def decision(actions: Sequence[tuple[_Exact, _Exact]]) -> Loss:
        """Each action's loss without the event and with it."""
    @staticmethod
    def custom(
        estimate: Callable[[float], float],
        risk: Callable[[Fraction], tuple[Fraction, Fraction]],
        tangent: Callable[[Fraction], tuple[Fraction, Fraction]],
        is_rational: bool,
    ) -> Loss:
        """The Bayes risk in floats; (low, high) around it; and upper bounds on the losses of a
        forecast strictly between 0 and 1, without the event and with it."""
    @property
    def is_rational(self) -> bool: ...
    def expected(self, atoms: _Atoms) -> tuple[Fraction, Fraction]:
        """(low, high), equal for a rational loss."""
    def upper_envelope(self, eps: _Exact, control: Control) -> list[tuple[Fraction, Fraction]]:
        """(intercept, slope) of lines whose minimum is within eps above the Bayes risk."""

class Solution:
    @property
    def expert(self) -> Expert:
        """With increasing, distinct predictions, unless it is the input `unchanged`."""
    @property
    def unchanged(self) -> int | None:
        """The input target that came back as it was."""
    @property
    def distribution(self) -> _Atoms: ...
    @property
    def target(self) -> _Atoms:
        """The join of the targets."""
    @property
    def targets(self) -> list[_Atoms]:
        """Each target as it was met, inputs included: moved onto the base rate, and maybe eased."""
    @property
    def improved(self) -> bool: ...
    @property
    def status(self) -> Literal["optimal", "time_limit"]: ...
    @property
    def loss(self) -> tuple[Fraction, Fraction]:
        """(low, high). For `search`, this and the two below are about the Brier loss."""
    @property
    def lower_bound(self) -> Fraction:
        """For an irrational loss this is a double, a little under what the proof gives."""
    @property
    def randomized_loss(self) -> Fraction | None:
        """With `deterministic`: the randomized optimum, within eps; None if time ran out first."""
    @property
    def methods(self) -> list[str]:
        """The methods that ran, in the order in which they started. See solve.hpp for the names."""
    def certificate(self) -> dict[str, Any]:
        """{"atoms": [_Sparse], "couplings": [[(int, int, Fraction)]], "bound": dict | None}.

        atoms[h] gives report h of `expert` as a combination of reports, on states of positive
        weight. couplings[t] leads from target t to `distribution`; with no targets it is empty.

        bound = {"prices": _Sparse, "labels": [(intercept, slope)], "lines": [line],
        "lowest": line, "highest": line}, line = {"slope", "intercept", "weights": _Sparse},
        with prices and weights over states of positive weight. For every report r, with row a,
        mass m and prediction p, each of `lines` has
            a . (weights + prices) == m * (slope * p - intercept).
        So each observable v >= 0 of mass 1 and forecast x has -prices . v >= h - slope * x,
        with h = intercept + min(0, min_i weights_i / prior_i). `lowest` (slope 1) and `highest`
        (slope -1) meet the same equation without prices, which gives h_lowest <= x <= -h_highest.
        With psi(x) the greatest intercept + slope * x over `labels`, and H(x) the greatest
        h - slope * x over `lines`, every expert that dominates the join J of the targets loses
        at least
            sum(prices) + E_J[psi] + min over that range of (risk(x) - psi(x) + H(x)).
        The minimum is at an end or at a corner of H. A large proof may also have "blends":
        [_Sparse], each a mixture of `lines` by their indices, which counts as one more of them.

        From `optimize`, this reaches `lower_bound`; with `deterministic`, the search tree may
        carry `lower_bound` further. From `search`, J is `distribution` itself and the Brier
        bound equals its Brier loss, so nothing strictly dominates it. From deterministic
        `search` it is the randomized Brier bound for the targets. It is None only at a time
        limit; `lower_bound` is then min(risk(0), risk(1)).

        Where determinism has a price, "randomized" holds the atoms of an expert that loses less.
        """

def search(
    problem: Problem,
    targets: Sequence[_Target],
    method: _Method,
    deterministic: bool,
    control: Control,
    target_noise: Sequence[_Exact] = (),
    base_rate_noise: _Exact | None = None,
) -> Solution:
    """`target_noise` is empty, or has each target's rounding noise; an input's is ignored.

    A target whose mean misses the base rate by at most its own noise or `base_rate_noise` (by
    default the problem's `noise`) is moved onto it. Where the targets are then out of reach, each
    is drawn towards its mean by the share of its own noise, for one more try.
    """

def optimize(
    problem: Problem,
    loss: Loss,
    targets: Sequence[_Target],
    eps: _Exact,
    method: _Method,
    deterministic: bool,
    control: Control,
    target_noise: Sequence[_Exact] = (),
    base_rate_noise: _Exact | None = None,
) -> Solution:
    """An irrational loss needs eps >= 1e-12. Noise is as in `search`."""

def improve(problem: Problem, expert: Expert, control: Control) -> Solution:
    """`search`, with a constructible expert as its target.

    Where `improved` is false, its bound proves the expert undominated.
    """

def subset_sum_instance(items: Sequence[int], goal: int) -> list[Expert]:
    """The paper's two experts over 3m equally likely states: items, plus block, minus block."""

def minimax(
    problem: Problem,
    loss: Literal["brier", "log"],
    shrinkage: float,
    experts: int,
    control: Control,
) -> tuple[list[Fraction], list[float], Fraction, bool]:
    """Coefficients for the reports of the first `experts` inputs, forecasts by state, a bound on
    their worst-case loss, and whether the fit converged."""

def minimax_bound(
    problem: Problem, loss: Literal["brier", "log"], experts: int, control: Control
) -> tuple[list[Fraction], Fraction]:
    """Event probabilities that explain the reports, and the least loss under them."""

def evaluate_coefficients(
    problem: Problem,
    loss: Literal["brier", "log"],
    coefficients: Sequence[_Exact],
    control: Control,
) -> tuple[list[Fraction], list[float], Fraction, bool]:
    """The same for given coefficients, which never count as converged."""

def lotteries(
    problem: Problem, atoms: Sequence[_Sparse], reports: NDArray[np.int64]
) -> list[_Sparse]:
    """For each row, (atom, chance) pairs; none unless the atoms' values there are chances.

    `atoms` are a certificate's. reports[j, row] is the report of expert j in its own numbering,
    or UNKNOWN_REPORT. The expert that `use_bounds` adds may be left out.
    """

def minimax_forecasts(
    problem: Problem,
    loss: Literal["brier", "log"],
    coefficients: Sequence[_Exact],
    reports: NDArray[np.int64],
    stated: Sequence[NDArray[np.float64] | None],
) -> NDArray[np.float64]:
    """For each row, the link of the sum of its reports' coefficients.

    `reports` is as in `lotteries`. An unknown report is interpolated at stated[j][row], or counts
    as the expert's average report where stated[j] is None. Arrays that are C-contiguous, as from
    `reports.take(rows, axis=1)`, are read in place.
    """

def fit_pool(
    kinds: Sequence[str],
    columns: list[NDArray[np.float64]],
    outcomes: NDArray[np.float64] | None,
    weights: NDArray[np.float64] | None,
    sample_size: float,
    questions: NDArray[np.int64] | None,
    control: Control,
) -> tuple[float, list[dict[str, Any]], float]:
    """The intercept, each PoolTerm as a dict, and the design effect; see expertagg/pool.hpp.

    A kind is "probability", "score" or "label", and NaN is a missing value.
    """

def pool_forecasts(
    intercept: float, terms: list[dict[str, Any]], columns: list[NDArray[np.float64]]
) -> NDArray[np.float64]: ...

MAX_SAMPLED_REPORTS: int

def find_leaves(
    splits: Sequence[tuple[int, float, bool, int, int]],
    features: list[NDArray[np.float64]],
    rows: int,
) -> NDArray[np.int64]:
    """Each row's leaf. A split holds the fields of Split; see expertagg/trees.hpp."""

def reconcile_leaves(
    experts: Sequence[Expert],
    weights: Sequence[int | Fraction],
    samples: Sequence[tuple[list[float], float, float]],
    control: Control,
) -> list[Expert]:
    """Experts that agree exactly. A sample holds the fields of Sample."""
