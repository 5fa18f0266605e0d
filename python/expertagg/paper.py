"""The building blocks of Tang and Zhang's "Algorithmic Expert Aggregation".

Its algorithms are `search` and `optimize` with `method="paper"` or `method="rays"`.
"""

from fractions import Fraction

from ._api.problem import Problem, read_problem
from ._base.errors import DEFAULT_MAX_RAYS, MAX_RAYS
from ._base.types import Number, unwrap
from ._model.arguments import dense_row
from ._model.control import ProgressOption, controlled
from ._model.loss import Loss, LossOption
from ._model.problem import ExpertOption
from ._read.numbers import to_integer

__all__ = ["decompose", "ray_forecasts", "upper_envelope"]


def ray_forecasts(
    problem: Problem,
    *,
    max_rays: int = DEFAULT_MAX_RAYS,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> list[Fraction]:
    """The forecasts of the extreme rays. Undominated experts make no others.

    Args:
        problem: The experts.
        max_rays: The most rays that the enumeration may hold at once.
        time_limit: Seconds, after which TimeLimitError is raised.
        threads: The most threads to use. The answer does not depend on it.
        progress: True or False to show or hide a status line, or a function that receives
            each `Progress`. By default long work shows one on a terminal or in a notebook.

    Returns:
        The distinct forecasts, increasing.

    Raises:
        InputError: There are more than `max_rays`.
        TimeLimitError: Time ran out.

    Example:
        >>> ea.paper.ray_forecasts(problem)
        [Fraction(1, 10), Fraction(1, 2), Fraction(7, 10)]
    """
    data = read_problem(problem)
    max_rays = to_integer(max_rays, "max_rays", 1, MAX_RAYS)
    with controlled(time_limit, threads, progress) as control:
        return data.core.ray_forecasts(max_rays, control)


def decompose(
    problem: Problem,
    expert: ExpertOption,
    *,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> list[list[tuple[Fraction, tuple[Fraction, ...]]]]:
    """Split a constructible expert into extreme rays.

    Args:
        problem: The experts.
        expert: An input's name or index, an `Expert`, or one forecast per state.
        time_limit: Seconds, after which TimeLimitError is raised.
        progress: True or False to show or hide a status line, or a function that receives each
            `Progress`.

    Returns:
        For each of its predictions, pairs (forecast, vector). Each vector is a multiple of an
        extreme ray, and together they sum to the prediction's row of `probabilities`.

    Raises:
        InputError: The expert is not constructible.
        TimeLimitError: Time ran out.

    Example:
        >>> sorted(float(forecast) for forecast, _ in ea.paper.decompose(problem, "clinic")[0])
        [0.1, 0.5]
    """
    data = read_problem(problem)
    with controlled(time_limit, None, progress) as control:
        reports = data.core.decompose(unwrap(data.expert(expert)).merged, control)
    return [[(p, dense_row(ray, problem.states)) for p, ray in parts] for parts in reports]


def upper_envelope(
    loss: LossOption, eps: Number, *, time_limit: float | None = None
) -> list[tuple[Fraction, Fraction]]:
    """A piecewise linear stand-in for a loss's Bayes risk.

    Args:
        loss: Anything that `Loss` takes.
        eps: How far above the Bayes risk it may lie.
        time_limit: Seconds, after which TimeLimitError is raised.

    Returns:
        Lines (intercept, slope) whose minimum is at most `eps` above the Bayes risk.

    Raises:
        InputError: The loss cannot be used, or `eps` is too small for it.
        TimeLimitError: Time ran out.

    Example:
        >>> lines = ea.paper.upper_envelope("brier", 0.01)
        >>> 0.25 <= min(intercept + slope / 2 for intercept, slope in lines) <= 0.26
        True
    """
    data = unwrap(Loss(loss))
    with controlled(time_limit) as control:
        return data.core.upper_envelope(data.read_eps(eps), control)
