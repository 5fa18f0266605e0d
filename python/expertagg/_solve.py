"""`search` and `optimize`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

from . import _core
from ._control import ProgressOption, controlled
from ._distribution import Distribution
from ._errors import InfeasibleTargetError, InputError
from ._expert import Expert
from ._kernel import Sparse, add_rows
from ._loss import Loss, LossOption
from ._numbers import to_flag
from ._problem import Problem, check_problem
from ._result import Result
from ._targets import TargetOption, ease, read_targets
from ._text import printable, value_text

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

    `target` is None, an input's index or name, a Distribution, a list of those, or "all". An input
    that nothing strictly improves comes back unchanged. With `deterministic`, the expert gives one
    forecast per state and is undominated among such experts. After `time_limit` seconds the best
    valid expert so far is returned, with the status "time_limit".
    """
    targets, deterministic = _read_request(problem, target, method, deterministic)
    with controlled(time_limit, threads, progress) as control:
        options = (method, deterministic, control)
        solution, targets = _solve(
            problem, targets, lambda t: _core.search(problem._core, _to_core(t), *options)
        )
    return build_result(problem, solution, targets, deterministic=deterministic)


def optimize(
    problem: Problem,
    loss: LossOption = "brier",
    target: TargetOption = None,
    eps: Any = 1e-6,
    *,
    method: Method = "auto",
    deterministic: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> Result:
    """An expert whose loss is within `eps` of the least among those that dominate the target.

    `loss` is anything that `Loss` takes. `eps=0` gives the exact optimum of a rational loss. The
    other options are those of `search`.
    """
    targets, deterministic = _read_request(problem, target, method, deterministic)
    loss = Loss(loss)
    eps = loss._read_eps(eps)
    with controlled(time_limit, threads, progress) as control:
        core_loss, options = loss._core, (method, deterministic, control)
        solution, targets = _solve(
            problem,
            targets,
            lambda t: _core.optimize(problem._core, core_loss, _to_core(t), eps, *options),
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
        price = loss_function._value(excess, excess)
    if solution.unchanged is None:
        expert = Expert._wrap(solution.expert, "aggregate")
    else:
        expert = problem.experts[solution.unchanged]
    bound = solution.lower_bound
    return Result(
        problem=problem,
        task="search" if loss is None else "optimize",
        loss_function=loss_function,
        eps=eps,
        deterministic=deterministic,
        targets=_distributions(problem, targets),
        target_indices=tuple(target if isinstance(target, int) else None for target in targets),
        target=Distribution._wrap(solution.target),
        expert=expert,
        distribution=Distribution._wrap(solution.distribution),
        improved=solution.improved,
        status=solution.status,
        loss=loss_function._value(low, high),
        lower_bound=printable(bound) if loss_function.is_rational else _float_below(bound),
        price_of_determinism=price,
        _make_certificate=partial(_certificate, solution),
    )


def _read_request(
    problem: Problem, target: TargetOption, method: object, deterministic: object
) -> tuple[_Targets, bool]:
    check_problem(problem)
    if not isinstance(method, str) or method not in get_args(Method):
        raise InputError(f"method must be 'auto', 'paper' or 'rays', not {value_text(method)}")
    return read_targets(problem, target), to_flag(deterministic, "deterministic")


def _to_core(targets: _Targets) -> list[int | list[tuple[Fraction, Fraction]]]:
    return [target if isinstance(target, int) else target._atoms for target in targets]


def _distributions(problem: Problem, targets: _Targets) -> tuple[Distribution, ...]:
    return tuple(problem.distribution(t) if isinstance(t, int) else t for t in targets)


def _solve(
    problem: Problem, targets: _Targets, run: Callable[[_Targets], _core.Solution]
) -> tuple[_core.Solution, _Targets]:
    """The solution, and the targets it meets: those given, or the same without rounding noise."""
    try:
        return run(targets), targets
    except _core.InfeasibleTargetError as error:
        message, proof = error.args
    eased = [ease(problem, target) for target in targets]
    if proof["reason"] != "mean" and eased != targets:
        with suppress(_core.InfeasibleTargetError):
            return run(eased), eased
    raise InfeasibleTargetError(
        message, certificate=proof, targets=_distributions(problem, targets)
    )


def _certificate(solution: _core.Solution) -> dict[str, Any]:
    """The core's certificate, with one atom per distinct forecast as in the public expert."""
    certificate = solution.certificate()
    if solution.unchanged is not None:
        atoms_of: dict[Fraction, list[Sparse]] = {}
        for prediction, atom in zip(solution.expert.predictions, certificate["atoms"], strict=True):
            atoms_of.setdefault(prediction, []).append(atom)
        certificate["atoms"] = [add_rows(atoms_of[prediction]) for prediction in sorted(atoms_of)]
    return certificate


def _float_below(value: Fraction) -> float:
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)
