"""Results as columns, and columns as a dataframe."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._errors import InputError
from .._inputs import distinct_names
from .._text import number_text, value_text
from ._bins import bin_text
from ._schema import schema_of

if TYPE_CHECKING:
    from .._expert import Expert
    from .._problem import Problem
    from .._result import Result

_CONSTRUCTORS = {"pandas": "DataFrame", "polars": "DataFrame", "pyarrow": "table"}


def result_frame(
    result: Result, *, by: Literal["state", "forecast"] = "state", backend: str | None = None
) -> Any:
    if by not in ("state", "forecast"):
        raise InputError(f"by must be 'state' or 'forecast', not {value_text(by)}")
    columns = result_columns(result) if by == "state" else distribution_columns(result)
    return make_frame(columns, backend, schema_of(result.problem)["backend"])


def make_frame(columns: Mapping[str, Any], backend: str | None, preferred: str | None) -> Any:
    """Without a `backend`: the library that the table came in, else the first one installed."""
    if backend == "dict":
        return {name: np.asarray(column).tolist() for name, column in columns.items()}
    if backend is None:
        libraries = [name for name in (preferred, *_CONSTRUCTORS) if name in _CONSTRUCTORS]
        backend = next(filter(importlib.util.find_spec, libraries), None)
        if backend is None:
            raise ImportError("a dataframe needs pandas, Polars or pyarrow; or use backend='dict'")
    if not isinstance(backend, str) or backend not in _CONSTRUCTORS:
        raise InputError(
            f"backend must be 'pandas', 'polars', 'pyarrow' or 'dict', not {value_text(backend)}"
        )
    return getattr(importlib.import_module(backend), _CONSTRUCTORS[backend])(dict(columns))


def state_lotteries(expert: Expert) -> list[list[tuple[int, Fraction]]]:
    """For each state, the (place in `predictions`, chance) pairs."""
    core = expert._merged
    if core.is_deterministic:
        certain = [[(atom, Fraction(1))] for atom in range(len(core.predictions))]
        return [certain[atom] for atom in core.report_of_state().tolist()]
    lotteries: list[list[tuple[int, Fraction]]] = [[] for _ in range(core.states)]
    for atom, row in enumerate(core.rows()):
        for state, chance in row:
            lotteries[state].append((atom, chance))
    return lotteries


def result_columns(result: Result) -> dict[str, list[Any]]:
    """A row for each state and each forecast that it can get."""
    forecasts, lotteries = result.expert.float_predictions.tolist(), state_lotteries(result.expert)
    pairs = [pair for lottery in lotteries for pair in lottery]
    return state_columns(
        result.problem,
        [state for state, lottery in enumerate(lotteries) for _ in lottery],
        forecast=[forecasts[atom] for atom, _ in pairs],
        probability=[float(chance) for _, chance in pairs],
    )


def state_columns(problem: Problem, states: list[int], **added: list[Any]) -> dict[str, list[Any]]:
    """What the experts say in these states, their prior, and then the added columns."""
    described: dict[str, list[Any]] = {}
    for layout, expert in zip(schema_of(problem)["experts"], problem.experts, strict=True):
        if not expert._core.is_deterministic:
            continue
        reports = expert._core.report_of_state()[states].tolist()
        values, *groups = map(list, zip(*layout["cells"], strict=True))
        if (cuts := layout["cuts"]) is not None:
            values = [bin_text(cuts, number) for number in values]
        for name, cells in [
            *zip(layout["groups"], groups, strict=True),
            (layout["column"], values),
        ]:
            shown = _plain(cells)
            described.setdefault(name, [shown[report] for report in reports])
    prior = [float(problem.prior[state]) for state in states]
    names = distinct_names([*described, "state", "prior", *added])
    columns = list(zip(names, [*described.values(), states, prior, *added.values()], strict=True))
    return dict([columns.pop(len(described)), *columns])


def _plain(labels: list[Any]) -> list[Any]:
    """Of one type, as a dataframe's column must be."""
    if any(isinstance(label, str) or abs(label) > 2**53 for label in labels):
        return [x if isinstance(x, str) else number_text(Fraction(x), 40) for x in labels]
    return list(map(int if all(label.denominator == 1 for label in labels) else float, labels))


def distribution_columns(result: Result) -> dict[str, list[float]]:
    atoms = list(result.distribution)
    columns = {"forecast": [float(x) for x, _ in atoms], "mass": [float(m) for _, m in atoms]}
    if result.intervals is not None:
        interval_of = dict(zip(result.expert.predictions, result.intervals, strict=True))
        columns["low"] = [float(interval_of[forecast][0]) for forecast, _ in atoms]
        columns["high"] = [float(interval_of[forecast][1]) for forecast, _ in atoms]
    return columns
