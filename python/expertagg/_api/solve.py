"""`search`, `optimize` and `is_undominated`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

from .. import _core
from .._base.errors import MAX_EXPERTS, InputError, TimeLimitError
from .._base.text import printable, value_text
from .._base.types import Number, unwrap
from .._model.answers import float_below
from .._model.arguments import Sparse, add_rows
from .._model.control import ProgressOption, controlled
from .._model.distribution import Distribution, InfeasibleTargetError, distribution_of
from .._model.expert import Expert, expert_of
from .._model.loss import COARSEST_EPS, Loss, LossOption
from .._model.problem import ExpertOption, ProblemData
from .._pickling import pickled
from .._read.numbers import scaled_noise, to_flag, to_fraction
from .._read.sequences import to_sequence
from .problem import Problem, read_problem
from .result import Result

Method: TypeAlias = Literal["auto", "paper", "rays"]
_Targets: TypeAlias = Sequence[int | Distribution]


def search(
    problem: Problem,
    target: TargetOption = None,
    *,
    method: Method = "auto",
    deterministic: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Result:
    """An undominated expert that dominates the target: the exact lexicographic optimum.

    With `deterministic`, the expert is undominated among deterministic experts.

    Args:
        problem: The experts.
        target: What the expert must be at least as useful as: an input's name or index, an
            `Expert`, a `Result`, a `Distribution`, a list of those, or "all". None is the base
            rate.
        method: "auto", or the paper's own programs, "paper" and "rays", which are far slower.
        deterministic: Whether each state must get one forecast, and never a lottery.
        time_limit: Seconds, after which the best valid expert so far is returned, with the status
            "time_limit".
        threads: The most threads to use. The answer does not depend on it.
        progress: True or False to show or hide a status line, or a function that receives each
            `Progress`. By default long work shows one on a terminal or in a notebook.

    Returns:
        The expert with its proof. An input target that is not improved comes back unchanged.

    Raises:
        InfeasibleTargetError: No allowed expert dominates the target.
        InputError: An argument cannot be used.
        TimeLimitError: Time ran out before any expert that dominates the target was found.

    Example:
        >>> ea.search(problem, target="clinic").expert
        <Expert 'aggregate', deterministic over 3 states: 0.1, 0.5 and 0.7>
    """
    time_limit = _time_left(problem, time_limit)
    targets, deterministic = _read_request(problem, target, method, deterministic)
    with controlled(time_limit, threads, progress) as control:
        solution = _solve(
            _core.search,
            problem,
            targets,
            method=method,
            deterministic=deterministic,
            control=control,
        )
    return build_result(problem, solution, targets, deterministic=deterministic)


def optimize(
    problem: Problem,
    loss: LossOption = "brier",
    target: TargetOption = None,
    eps: Number | None = None,
    *,
    method: Method = "auto",
    deterministic: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Result:
    """An expert whose loss is within `eps` of the least among those that dominate the target.

    Args:
        problem: The experts.
        loss: "brier", "log", "spherical", a function loss(p, y), or a `Loss`.
        target: What the expert must be at least as useful as: an input's name or index, an
            `Expert`, a `Result`, a `Distribution`, a list of those, or "all". None is the base
            rate.
        eps: The largest gap allowed between the loss and its lower bound. 0 gives the exact
            optimum of a rational loss. The default is 1e-6, or less where the losses differ
            little, as with rare events: at most 1e-4 of what the best input gains.
        method: "auto", or the paper's own programs, "paper" and "rays", which are far slower.
        deterministic: Whether each state must get one forecast, and never a lottery.
        time_limit: Seconds, after which the best valid expert so far is returned, with the status
            "time_limit".
        threads: The most threads to use. The answer does not depend on it.
        progress: True or False to show or hide a status line, or a function that receives each
            `Progress`. By default long work shows one on a terminal or in a notebook.

    Returns:
        The expert with its proof. An input target that is not improved comes back unchanged.

    Raises:
        InfeasibleTargetError: No allowed expert dominates the target.
        InputError: An argument cannot be used.
        TimeLimitError: Time ran out before any expert that dominates the target was found.

    Example:
        >>> ea.optimize(problem, "brier", target="all", eps=0).loss
        Fraction(11, 60)
    """
    time_limit = _time_left(problem, time_limit)
    targets, deterministic = _read_request(problem, target, method, deterministic)
    loss = Loss(loss)
    eps = unwrap(loss).read_eps(_default_eps(problem, loss, method) if eps is None else eps)
    with controlled(time_limit, threads, progress) as control:
        solver = partial(_core.optimize, loss=unwrap(loss).core, eps=eps)
        solution = _solve(
            solver, problem, targets, method=method, deterministic=deterministic, control=control
        )
    return build_result(problem, solution, targets, loss=loss, eps=eps, deterministic=deterministic)


def build_result(
    problem: Problem,
    solution: _core.Solution,
    targets: _Targets,
    *,
    loss: Loss | None = None,
    eps: Fraction = Fraction(0),
    deterministic: bool = False,
) -> Result:
    """The public view of a solution. Without a loss it is that of a search."""
    loss_function = loss or Loss("brier")
    low, high = solution.loss
    price = None
    if deterministic and solution.randomized_loss is not None:
        # The randomized loss is itself up to eps too high.
        excess = max(high - solution.randomized_loss, Fraction(0))
        price = unwrap(loss_function).value(excess, excess)
    if solution.unchanged is None:
        expert = expert_of(solution.expert, "aggregate")
    else:
        expert = problem.experts[solution.unchanged]
    bound = solution.lower_bound
    return Result(
        problem=problem,
        task="search" if loss is None else "optimize",
        loss_function=loss_function,
        eps=eps,
        deterministic=deterministic,
        targets=tuple(map(distribution_of, solution.targets)),
        target_indices=tuple(target if isinstance(target, int) else None for target in targets),
        target=distribution_of(solution.target),
        expert=expert,
        distribution=distribution_of(solution.distribution),
        improved=solution.improved,
        status=solution.status,
        loss=unwrap(loss_function).value(low, high),
        lower_bound=printable(bound) if loss_function.is_rational else float_below(bound),
        price_of_determinism=price,
        methods=tuple(solution.methods),
        _make_certificate=partial(_certificate, solution),
    )


def _time_left(problem: Problem, time_limit: float | None) -> float | None:
    """The first solve on rate tables builds their experts, which counts against its limit."""
    data, start = read_problem(problem), time.monotonic()
    if time_limit is None or time_limit == math.inf or data.built_core is not None:
        return time_limit
    data.core_within(time_limit)
    return max(to_fraction(time_limit, "time_limit") - (time.monotonic() - start), 0.0)


def _default_eps(problem: Problem, loss: Loss, method: Method) -> Fraction:
    if method == "paper":
        return COARSEST_EPS  # its tangents cover all of [0, 1], so a finer one needs too many
    inputs = map(problem.distribution, range(len(problem.names)))
    return unwrap(loss).default_eps(problem.base_rate, inputs)


def _read_request(
    problem: Problem, target: TargetOption, method: object, deterministic: object
) -> tuple[_Targets, bool]:
    data = read_problem(problem)
    if not isinstance(method, str) or method not in get_args(Method):
        raise InputError(f"method must be 'auto', 'paper' or 'rays', not {value_text(method)}")
    return read_targets(data, target), to_flag(deterministic, "deterministic")


def _solve(
    solver: Callable[..., _core.Solution], problem: Problem, targets: _Targets, **options: object
) -> _core.Solution:
    data = unwrap(problem)
    noises = [0 if isinstance(target, int) else _noise_of(target, problem) for target in targets]
    try:
        return solver(
            problem=data.core,
            targets=[target if isinstance(target, int) else list(target) for target in targets],
            target_noise=[to_fraction(noise, "noise") for noise in noises],
            base_rate_noise=to_fraction(data.inputs.allowance, "noise"),
            **options,
        )
    except _core.InfeasibleTargetError as error:
        message, proof = error.args
        missed = tuple(map(distribution_of, error.targets))
    if len(targets) > 1 and all(isinstance(target, int) for target in targets):
        message += (
            ". Each input alone can be dominated, so try the best one, with "
            f"target={data.names[data.best_input()]!r}; or expertagg.minimax(problem), "
            "which needs no target"
        )
    raise InfeasibleTargetError(message, certificate=proof, targets=missed)


def _noise_of(target: Distribution, problem: Problem) -> float:
    """None at all where the target's mean is further from the base rate than rounding explains."""
    noise, mean = unwrap(target).noise, sum(forecast * mass for forecast, mass in target)
    is_near = abs(mean - problem.base_rate) <= scaled_noise(noise, max(target.predictions))
    return noise if is_near else 0.0


def _certificate(solution: _core.Solution) -> dict[str, Any]:
    """The core's certificate, with one atom per distinct forecast as in the public expert."""
    certificate = solution.certificate()
    if solution.unchanged is not None:
        atoms_of: dict[Fraction, list[Sparse]] = {}
        for prediction, atom in zip(solution.expert.predictions, certificate["atoms"], strict=True):
            atoms_of.setdefault(prediction, []).append(atom)
        certificate["atoms"] = [add_rows(atoms_of[prediction]) for prediction in sorted(atoms_of)]
    return certificate


_Target: TypeAlias = int | str | Distribution | Expert | Result
TargetOption: TypeAlias = _Target | Iterable[_Target] | None


def read_targets(problem: ProblemData, target: TargetOption) -> list[int | Distribution]:
    """Each target, as the index of an input or as a distribution."""
    if target is None or (isinstance(target, list | tuple) and not target):
        return []
    if isinstance(target, str | Distribution) or not isinstance(target, Iterable):
        given = [target]
    else:
        given = list(to_sequence(target, "target", MAX_EXPERTS, "entries"))
    targets: list[int | Distribution] = []
    for item in given:
        if isinstance(item, str) and item == "all":
            targets += range(len(problem.names))
        else:
            targets.append(_read_target(problem, item))
    return list(dict.fromkeys(targets))


def _read_target(problem: ProblemData, target: object) -> int | Distribution:
    if isinstance(target, Distribution):
        return target
    if isinstance(target, Result):
        # Over other states, the result's forecasts keep only their distribution.
        if target.problem.prior != problem.prior:
            return target.distribution
        target = target.expert
    if isinstance(target, Expert):
        index = problem.find(target)
        return problem.distribution(target) if index is None else index
    if isinstance(target, list | tuple):
        raise InputError(
            "target holds a list or a pair; wrap (prediction, mass) pairs in Distribution"
        )
    return problem.index(target, "target")


@pickled
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Verdict:
    """True if `expert` is undominated. Otherwise `better` strictly dominates it.

    With `deterministic`, only deterministic experts count as rivals. `certificate` proves either
    answer, and `verify(problem, verdict)` checks it.
    """

    problem: Problem
    expert: Expert
    better: Expert | None
    certificate: dict[str, Any]
    deterministic: bool = False

    def __bool__(self) -> bool:
        return self.better is None

    def __repr__(self) -> str:
        among = " among deterministic experts" * self.deterministic
        return (
            f"<Verdict: undominated{among}>" if self else f"<Verdict: dominated by {self.better}>"
        )


def is_undominated(
    problem: Problem,
    expert: ExpertOption,
    *,
    deterministic: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Verdict:
    """Prove that no constructible expert strictly dominates this one, or find one that does.

    Args:
        problem: The experts.
        expert: An input's name or index, an `Expert`, a `Result`, or one forecast per state.
        deterministic: Whether only experts that give each state one forecast count as rivals.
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
    deterministic, own = to_flag(deterministic, "deterministic"), [problem.distribution(expert)]
    verdict = partial(Verdict, problem=problem, expert=expert, deterministic=deterministic)
    with controlled(time_limit, threads, progress) as control:
        if deterministic:
            try:
                options = {"method": "auto", "deterministic": True, "control": control}
                solution = _solve(_core.search, problem, own, **options)
            except InfeasibleTargetError:  # no deterministic expert is even as good
                return verdict(better=None, certificate={"bound": None})
        else:
            solution = _core.improve(data.core, unwrap(expert).merged, control)
    if solution.status == "time_limit" and not solution.improved:
        raise TimeLimitError("time_limit ran out before a proof or a better expert was found")
    result = build_result(problem, solution, own, deterministic=deterministic)
    proof = ("atoms", "couplings") if result.improved else ("bound",)
    return verdict(
        better=result.expert if result.improved else None,
        certificate={part: result.certificate[part] for part in proof},
    )
