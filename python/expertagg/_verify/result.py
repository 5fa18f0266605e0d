"""Every claim of a result."""

from __future__ import annotations

from fractions import Fraction

from .._api.problem import Problem
from .._api.result import Result
from .._model.handle import unwrap
from .basics import exact, require
from .bound import proved_bound
from .findings import Findings
from .inputs import base_rate, reports_of
from .order import Atoms, atoms_of, check_coupling, join
from .risk import Risk, expected, risk_of
from .space import Space

_FLOAT_ERROR = Fraction(1, 10**14)  # allowed in an irrational loss that is shown as a float


def check_result(problem: Problem, space: Space, result: Result, findings: Findings) -> None:
    """Checks what the user sees, against `problem` and never against `result.problem`."""
    require(result.status in ("optimal", "time_limit"), "the status is unknown")
    require(result.task in ("search", "optimize"), "the task is unknown")
    atoms = space.check_constructible(result.expert, result.certificate["atoms"])
    require(list(result.distribution) == atoms, "the distribution is not that of the expert")
    findings.checked.append("the expert is constructible from the inputs, and so calibrated")
    if result.deterministic:
        if all(value == 1 for row in result.expert.probabilities for value in row if value):
            findings.checked.append("it gives one forecast per state")
        else:
            # A search hands back even a randomized input if no deterministic expert improves it.
            inputs = [problem.experts[i] for i in result.target_indices if i is not None]
            is_unchanged = result.task == "search" and not result.improved
            require(is_unchanged and result.expert in inputs, "the expert is not deterministic")
    target = _check_targets(problem, space, result, atoms)
    require(result.improved is (atoms != target), "improved says the opposite of what holds")
    findings.checked.append(
        "it strictly dominates the target" if result.improved else "it equals the target"
    )
    risk = risk_of(result.loss_function)
    if risk is None:
        findings.unchecked.append("the loss and its bound: the loss function was not saved")
    else:
        _check_loss(space, result, atoms, target, risk, findings)
    if unwrap(result.loss_function).function:
        findings.unchecked.append("that the loss function is proper between samples, and accurate")
    if unwrap(problem).has_ranges:
        findings.unchecked.append("the intervals around the forecasts")


def _check_targets(problem: Problem, space: Space, result: Result, atoms: Atoms) -> Atoms:
    targets = [atoms_of(target) for target in result.targets]
    couplings = result.certificate["couplings"]
    require(len(couplings) == len(targets), "the certificate does not have one coupling per target")
    for target, index, coupling in zip(targets, result.target_indices, couplings, strict=True):
        if index is not None:
            own = space.distribution(reports_of(problem, index))
            require(target == own, f"a target is not the distribution of input {index}")
        check_coupling(target, atoms, coupling)
    joined = join(targets or [[(base_rate(problem, space), Fraction(1))]])
    require(list(result.target) == joined, "the target is not the join of the targets")
    return joined


def _check_loss(
    space: Space, result: Result, atoms: Atoms, target: Atoms, risk: Risk, findings: Findings
) -> None:
    low, high = expected(risk, atoms)
    rational = result.loss_function.is_rational
    error = Fraction(0) if rational else _FLOAT_ERROR * max(Fraction(1), abs(high))
    read = exact if rational else Fraction
    require(low - error <= read(result.loss) <= high + error, "the loss is not the expert's")
    claimed = read(result.lower_bound)
    require(claimed <= high, "the lower bound is above the loss")
    is_search, is_optimal = result.task == "search", result.status == "optimal"
    is_brier = unwrap(result.loss_function).kind == "brier"
    require(not is_search or is_brier, "a search uses the Brier loss")
    eps = Fraction(0) if is_search else exact(result.eps)
    if is_optimal and not (is_search and result.deterministic):
        require(high - claimed <= eps, "the status is optimal, but the gap is more than eps")

    bound = result.certificate["bound"]
    if bound is None:
        require(not is_optimal, "the status is optimal, but the certificate has no bound")
        proved = min(risk(Fraction(0))[0], risk(Fraction(1))[0])
    else:
        # No lower Brier loss among those that dominate an expert means that none does so strictly.
        rivals_dominate = atoms if is_search and not result.deterministic else target
        proved = proved_bound(space, bound, rivals_dominate, risk)
    require(claimed <= proved or result.deterministic, "the lower bound is more than is proved")
    findings.checked.append("the loss is as stated")

    price = result.price_of_determinism
    require((price is not None) <= result.deterministic, "only a deterministic solve has a price")
    require(price is not None or not (result.deterministic and is_optimal), "the price is missing")
    if price is not None:
        least = max(low - proved - eps - error, Fraction(0)) if is_optimal else 0
        require(least <= read(price) <= high - proved + error, "the price of determinism is wrong")

    if claimed > proved or (is_search and is_optimal and proved < high):
        findings.checked.append("the lower bound for randomized experts")
        findings.unchecked.append("the search tree that rules out better deterministic experts")
    elif is_search and is_optimal:
        findings.checked.append("no constructible expert strictly dominates it")
    else:
        findings.checked.append("the lower bound holds")
        findings.checked += ["the loss is within eps of the least possible"] * is_optimal
    if is_search and is_optimal and not result.deterministic and result.improved:
        findings.unchecked.append("that it is lexicographically first among undominated experts")
