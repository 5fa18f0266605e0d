"""Answers as columns."""

from __future__ import annotations

from typing import Any

from .._base.handle import unwrap
from .._base.text import distinct_names
from .._forecasts.schema import label_text
from .._model.answers import MinimaxFields, ResultFields
from .._model.problem import ProblemData
from .._rates.source import RateProblemData
from .._read.bins import bin_text
from .estimates import uniform
from .summary import people_of


def minimax_columns(fit: MinimaxFields) -> dict[str, list[Any]]:
    """A row for each state."""
    problem = unwrap(fit.problem)
    return state_columns(problem, list(range(problem.states)), forecast=fit.forecasts.tolist())


def result_columns(result: ResultFields) -> dict[str, list[Any]]:
    """A row for each state and each forecast that it can get."""
    forecasts = result.expert.float_predictions.tolist()
    lotteries = unwrap(result.expert).lotteries()
    pairs = [pair for lottery in lotteries for pair in lottery]
    return state_columns(
        unwrap(result.problem),
        [state for state, lottery in enumerate(lotteries) for _ in lottery],
        forecast=[forecasts[atom] for atom, _ in pairs],
        probability=[float(chance) for _, chance in pairs],
    )


def state_columns(
    problem: ProblemData, states: list[int], **added: list[Any]
) -> dict[str, list[Any]]:
    """What the experts say in these states, their prior, and then the added columns."""
    prior = [float(problem.prior[state]) for state in states]
    if isinstance(problem, RateProblemData):
        features = problem.published.population.features
        labels = [uniform([f.values[code] for code in f.codes[states]]) for f in features.values()]
        names = distinct_names([*features, "prior", *added])
        return dict(zip(names, [*labels, prior, *added.values()], strict=True))
    described: dict[str, list[Any]] = {}
    for layout, expert in zip(problem.schema["experts"], problem.expert_cores, strict=True):
        if not expert.is_deterministic:
            continue
        reports = expert.report_of_state()[states].tolist()
        values, *groups = map(list, zip(*layout["cells"], strict=True))
        if (cuts := layout["cuts"]) is not None:
            values = [bin_text(cuts, number) for number in values]
        for name, cells in [
            *zip(layout["groups"], groups, strict=True),
            (layout["column"], values),
        ]:
            shown = _plain(cells)
            described.setdefault(name, [shown[report] for report in reports])
    names = distinct_names([*described, "state", "prior", *added])
    columns = list(zip(names, [*described.values(), states, prior, *added.values()], strict=True))
    return dict([columns.pop(len(described)), *columns])


def _plain(labels: list[Any]) -> list[Any]:
    """Of one type, as a dataframe's column must be."""
    if any(label is None or isinstance(label, str) or abs(label) > 2**53 for label in labels):
        return [label_text(label, 40) for label in labels]
    return list(map(int if all(label.denominator == 1 for label in labels) else float, labels))


def distribution_columns(result: ResultFields) -> dict[str, list[Any]]:
    atoms = list(result.distribution)
    columns: dict[str, list[Any]] = {
        "forecast": [float(x) for x, _ in atoms],
        "mass": [float(m) for _, m in atoms],
    }
    if (people := people_of(result)) is not None:
        columns = {"people": [people(forecast) for forecast, _ in atoms]} | columns
    if result.intervals is not None:
        interval_of = dict(zip(result.expert.predictions, result.intervals, strict=True))
        columns["low"] = [float(interval_of[forecast][0]) for forecast, _ in atoms]
        columns["high"] = [float(interval_of[forecast][1]) for forecast, _ in atoms]
    return columns
