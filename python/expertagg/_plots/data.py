"""The numbers behind each plot, as NumPy arrays."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from .. import _core
from .._api.estimates import Estimates
from .._api.problem import Problem
from .._api.result import Result
from .._base.errors import InputError
from .._base.text import value_text
from .._base.types import Floats
from .._model.distribution import Distribution
from .._model.expert import Expert
from .._rates.estimates import group_text
from .._show.estimates import row_mark

PlotData = dict[str, Any]
Kind = Literal[
    "integrated_cdfs", "relative_cdfs", "murphy", "coupling", "kernel", "state_bounds", "estimates"
]


def plot_data(
    source: Result | Problem | Expert | Estimates, kind: Kind = "integrated_cdfs"
) -> PlotData:
    """The numbers that `plot_<kind>(source)` draws. This needs no matplotlib.

    Args:
        source: What that plot takes.
        kind: The plot's name.

    Returns:
        A dict of arrays, whose keys depend on `kind`:

        - "integrated_cdfs", "relative_cdfs" (the same with `relative=True`) and "murphy":
          `thresholds`, and at each of them `inputs` (by name), `target`, `aggregate` and `gain`.
          The last three are there only for a Result.
        - "coupling": `target` and `aggregate`, with rows (forecast, mass), and `flows`, with rows
          (target's forecast, aggregate's forecast, mass).
        - "kernel": `forecasts`, `probabilities` (forecasts by states) and `mean` (by state).
        - "state_bounds": `low` and `high` by state and, for a Result, `mean`.
        - "estimates": `labels`, `estimate`, `low`, `high` and `determined`, by group, and for a
          sample `ci_low` and `ci_high`.

    Raises:
        InputError: `kind` is unknown, or does not suit `source`.

    Example:
        >>> ea.plot_data(problem, "state_bounds")["low"]
        array([0.1, 0.5, 0.7])
    """
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(map(repr, _KINDS))}, not {kind!r}")
    compute, accepted = _KINDS[kind]
    if not isinstance(source, accepted):
        names = " or ".join(option.__name__ for option in accepted)
        raise InputError(f"source must be a {names} for this plot, not {value_text(source)}")
    return compute(source)


def _floats(values: Iterable[object]) -> Floats:
    return np.array(list(values), dtype=np.float64)


def _problem_of(source: Result | Problem) -> Problem:
    return source.problem if isinstance(source, Result) else source


def _curves(
    source: Result | Problem,
    height: Callable[[Fraction, Fraction], Fraction],
    *own_corners: Fraction,
) -> PlotData:
    """Each curve at every corner of any of them; height(t, integrated CDF) is what is drawn."""
    problem = _problem_of(source)
    inputs = {name: problem.distribution(index) for index, name in enumerate(problem.names)}
    outputs = [source.target, source.distribution] if isinstance(source, Result) else []
    corners = {forecast for each in [*inputs.values(), *outputs] for forecast, _ in each}
    thresholds = sorted({Fraction(0), Fraction(1), *corners, *own_corners})

    def integrate(distribution: Distribution) -> list[Fraction]:
        return _core.integrated_cdf(list(distribution), thresholds)

    def drawn(integrals: list[Fraction]) -> Floats:
        return _floats(map(height, thresholds, integrals))

    data: PlotData = {
        "thresholds": _floats(thresholds),
        "inputs": {name: drawn(integrate(each)) for name, each in inputs.items()},
    }
    if outputs:
        target, aggregate = map(integrate, outputs)
        # Subtracting before rounding keeps a gain far below the curves' own rounding error.
        gain = _floats(new - old for new, old in zip(aggregate, target, strict=True))
        data.update(target=drawn(target), aggregate=drawn(aggregate), gain=gain)
    return data


def _integrated_cdfs(source: Result | Problem) -> PlotData:
    return _curves(source, lambda _, integral: integral)


def _relative_cdfs(source: Result | Problem) -> PlotData:
    base_rate = _problem_of(source).base_rate
    return _curves(source, lambda t, integral: integral - (t - min(t, base_rate)), base_rate)


def _murphy(source: Result | Problem) -> PlotData:
    # A false alarm costs t and a miss 1 - t. For a calibrated expert the mean cost is this.
    no_event = 1 - _problem_of(source).base_rate
    return _curves(source, lambda threshold, integral: threshold * no_event - integral)


def _coupling(result: Result) -> PlotData:
    target, aggregate = list(result.target), list(result.distribution)
    flows = _core.martingale_coupling(target, aggregate)
    return {
        "target": _floats(target),
        "aggregate": _floats(aggregate),
        "flows": _floats((target[old][0], aggregate[new][0], mass) for old, new, mass in flows),
    }


def _kernel(source: Result | Expert) -> PlotData:
    expert = source.expert if isinstance(source, Result) else source
    forecasts, probabilities = expert.float_predictions, expert.float_probabilities
    mean = forecasts @ probabilities
    return {"forecasts": forecasts, "probabilities": probabilities, "mean": mean}


def _state_bounds(source: Result | Problem) -> PlotData:
    low, high = _floats(_problem_of(source).state_bounds()).T
    data = {"low": low, "high": high}
    if isinstance(source, Result):
        data["mean"] = _kernel(source)["mean"]
    return data


def _estimates(estimates: Estimates) -> PlotData:
    names = [x for x in estimates[0]._fields if x not in ("group", "weight", "determined")]
    return {
        "labels": [group_text(estimates.question, index) for index in range(len(estimates))],
        **{name: _floats(getattr(row, name) for row in estimates) for name in names},
        "determined": np.array([row_mark(estimates, row) == "determined" for row in estimates]),
    }


_KINDS: dict[str, tuple[Callable[[Any], PlotData], tuple[type, ...]]] = {
    "integrated_cdfs": (_integrated_cdfs, (Result, Problem)),
    "relative_cdfs": (_relative_cdfs, (Result, Problem)),
    "murphy": (_murphy, (Result, Problem)),
    "coupling": (_coupling, (Result,)),
    "kernel": (_kernel, (Result, Expert)),
    "state_bounds": (_state_bounds, (Result, Problem)),
    "estimates": (_estimates, (Estimates,)),
}
