"""Whether anything constructible is strictly better than a given expert."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .. import _core
from .._input.errors import InputError, TimeLimitError
from .._model.control import ProgressOption, controlled
from .._model.expert import Expert
from .._model.handle import unwrap
from .._model.problem import ExpertOption
from .._pickling import pickled
from .problem import Problem, read_problem
from .solve import build_result


@pickled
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
    """Prove that no constructible expert strictly dominates this one, or find one that does.

    Args:
        problem: The experts.
        expert: An input's name or index, an `Expert`, or one forecast per state.
        time_limit: Seconds, after which TimeLimitError is raised.
        threads: The most threads to use. The answer does not depend on it.
        progress: True or False to show or hide a status line, or a function that receives
            each `Progress`. By default long work shows one on a terminal or in a notebook.

    Returns:
        A verdict that is true if the expert is undominated, and otherwise holds a `better` one.

    Raises:
        InputError: The expert is not constructible.
        TimeLimitError: Time ran out.

    Example:
        >>> ea.is_undominated(problem, "clinic").better
        <Expert 'aggregate', deterministic over 3 states: 0.1, 0.5 and 0.7>
    """
    data = read_problem(problem)
    expert = data.expert(expert)
    if not problem.is_constructible(expert):
        raise InputError("expert is not constructible: the inputs do not prove it calibrated")
    with controlled(time_limit, threads, progress) as control:
        solution = _core.improve(data.core, unwrap(expert).merged, control)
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
