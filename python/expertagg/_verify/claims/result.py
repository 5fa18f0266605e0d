"""Every claim of a result of `search` or `optimize`."""

from __future__ import annotations

from fractions import Fraction

from ..basics import Record, require
from ..findings import Findings
from ..problems.problem import Problem
from ..proofs.order import Atoms, atoms_of, check_coupling, join
from ..proofs.space import Report, reports_of
from .bounds import check_intervals
from .expert import check_constructible, check_extension, check_unchanged, input_atoms, merged
from .loss import check_loss


def check_result(problem: Problem, result: Record, findings: Findings) -> None:
    require(result["status"] in ("optimal", "time_limit"), "the status is unknown")
    require(result["task"] in ("search", "optimize"), "the task is unknown")
    space, recipes = problem.space, result["certificate"]["atoms"]
    expert, unchanged = reports_of(result["expert"], space.states), _unchanged(problem, result)
    if unchanged is not None:
        # Tied reports stay apart only as the input had them, since each counts as calibrated.
        is_own = expert == [space.reports[report] for report in unchanged]
        require(is_own or len(merged(expert)) == len(expert), "a forecast is split into groups")
        expert = merged(expert)
    atoms = check_constructible(space, expert, recipes)
    require(list(result["distribution"]) == atoms, "the distribution is not that of the expert")
    require(result["expert"]["noise"] == result["expert"]["kernel_noise"] == 0, "it is not exact")
    findings.checked.append("the expert is constructible from the inputs, and so calibrated")
    if result["deterministic"] and _is_deterministic(expert):
        findings.checked.append("it gives one forecast per state")
    elif result["deterministic"]:
        # A search hands back even a randomized input if no deterministic expert improves it.
        require(unchanged is not None, "the expert is not deterministic")
    target = _check_targets(problem, result, atoms)
    require(result["improved"] is (atoms != target), "improved says the opposite of what holds")
    findings.checked.append(
        "it strictly dominates the target" if result["improved"] else "it equals the target"
    )
    check_loss(space, result, atoms, target, findings)
    if unchanged is None:
        require(result["expert"]["groups"] is None, "an aggregate has no groups")
        check_extension(problem, expert, result, findings)
    else:
        check_unchanged(space, unchanged, expert, recipes)
    check_intervals(problem, expert, result.get("intervals"), findings)


def _is_deterministic(expert: list[Report]) -> bool:
    return all(top == row.bottom for _, row in expert for top in row.tops.values())


def _unchanged(problem: Problem, result: Record) -> range | None:
    """The reports of the input that has to come back: the first target that is as good as all."""
    for target in result["targets"] if not result["improved"] else ():
        if target["input"] is not None and target["distribution"] == result["target"]:
            reports = problem.inputs[target["input"]]
            is_allowed = result["task"] == "search" or not result["deterministic"]
            own = [problem.space.reports[report] for report in reports]
            return reports if is_allowed or _is_deterministic(own) else None
    return None


def _check_targets(problem: Problem, result: Record, atoms: Atoms) -> Atoms:
    targets = [atoms_of(target["distribution"]) for target in result["targets"]]
    couplings = result["certificate"]["couplings"]
    require(len(couplings) == len(targets), "the certificate does not have one coupling per target")
    for target, record, coupling in zip(targets, result["targets"], couplings, strict=True):
        require(target == list(record["distribution"]), "a target is not a distribution")
        if (index := record["input"]) is not None:
            own = input_atoms(problem.space, problem.inputs[index])
            require(target == own, f"a target is not the distribution of input {index}")
        check_coupling(target, atoms, coupling)
    joined = join(targets or [[(problem.base_rate, Fraction(1))]])
    require(list(result["target"]) == joined, "the target is not the join of the targets")
    return joined
