"""The building blocks of Tang and Zhang's "Algorithmic Expert Aggregation".

Its algorithms are `search` and `optimize` with `method="paper"` or `method="rays"`.
"""

from fractions import Fraction
from typing import Any

from ._control import ProgressOption, controlled
from ._kernel import dense_row
from ._limits import DEFAULT_MAX_RAYS
from ._loss import Loss, LossOption
from ._numbers import to_integer
from ._problem import ExpertOption, Problem, check_problem

__all__ = ["decompose", "ray_forecasts", "upper_envelope"]


def ray_forecasts(
    problem: Problem,
    *,
    max_rays: int = DEFAULT_MAX_RAYS,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> list[Fraction]:
    """The forecasts of the extreme rays, increasing. Undominated experts make no others."""
    check_problem(problem)
    max_rays = to_integer(max_rays, "max_rays", 1, 2**31 - 1)
    with controlled(time_limit, threads, progress) as control:
        return problem._core.ray_forecasts(max_rays, control)


def decompose(
    problem: Problem,
    expert: ExpertOption,
    *,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> list[list[tuple[Fraction, tuple[Fraction, ...]]]]:
    """Split a constructible expert into extreme rays.

    For each of its predictions there are pairs (forecast, vector). Each vector is a multiple of an
    extreme ray, and together they sum to the prediction's row of `probabilities`.
    """
    check_problem(problem)
    with controlled(time_limit, None, progress) as control:
        reports = problem._core.decompose(problem._expert(expert)._merged, control)
    return [[(p, dense_row(ray, problem.states)) for p, ray in parts] for parts in reports]


def upper_envelope(
    loss: LossOption, eps: Any, *, time_limit: float | None = None
) -> list[tuple[Fraction, Fraction]]:
    """Lines (intercept, slope) whose minimum is at most `eps` above the loss's Bayes risk."""
    loss = Loss(loss)
    with controlled(time_limit) as control:
        return loss._core.upper_envelope(loss._read_eps(eps), control)
