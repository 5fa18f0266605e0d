"""Whether anything constructible is strictly better than a given expert."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from . import _core
from ._control import ProgressOption, controlled
from ._errors import InputError, TimeLimitError
from ._expert import Expert
from ._problem import ExpertOption, Problem, check_problem
from ._solve import build_result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Verdict:
    """True if `expert` is undominated. Otherwise `better` strictly dominates it.

    `certificate` proves either answer, and `verify(problem, verdict)` checks it.
    """

    problem: Problem
    expert: Expert
    better: Expert | None
    certificate: dict[str, Any]

    def __bool__(self) -> bool:
        return self.better is None

    def __repr__(self) -> str:
        return "<Verdict: undominated>" if self else f"<Verdict: dominated by {self.better}>"


def is_undominated(
    problem: Problem,
    expert: ExpertOption,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Verdict:
    """Prove that no constructible expert strictly dominates this one, or find one that does."""
    check_problem(problem)
    expert = problem._expert(expert)
    if not problem.is_constructible(expert):
        raise InputError("expert is not constructible: the inputs do not prove it calibrated")
    with controlled(time_limit, threads, progress) as control:
        solution = _core.improve(problem._core, expert._merged, control)
    if solution.status == "time_limit" and not solution.improved:
        raise TimeLimitError("time_limit ran out before a proof or a better expert was found")
    result = build_result(problem, solution, [problem.distribution(expert)])
    proof = ("atoms", "couplings") if result.improved else ("bound",)
    return Verdict(
        problem=problem,
        expert=expert,
        better=result.expert if result.improved else None,
        certificate={part: result.certificate[part] for part in proof},
    )
