"""`expertagg aggregate`."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from typing import Any

from .._api.comparison import compare_forecasts
from .._api.minimax import Minimax, minimax
from .._api.pool import Pool
from .._api.problem import Problem
from .._api.result import Result
from .._api.solve import optimize, search
from .._base.errors import InputError
from .._base.text import number_text, table_lines
from .._base.types import unwrap, wrap
from .._forecasts.pool import fit_table
from .._forecasts.roles import read_roles
from .._model.expert import Expert
from .._plots import save_plot
from .._read.files import TableFile
from .._read.open import open_table
from .._read.words import plain_name
from .._read.writing import write_table
from .._saving.files import load, save
from .._show.frames import minimax_columns, result_columns, state_columns
from .._show.pool import cautions
from .arguments import RATE_OPTIONS, UsageError
from .estimate import rate_problem, show_reading
from .files import check_outputs, file_of, forecast_columns, is_saved_file
from .predict import write_forecasts
from .record import comparison_record, result_record
from .wording import in_command_terms

_FORECAST_OPTIONS = "forecasts outcome event event_counts groups bins use_bounds"
_TABLE_OPTIONS = f"{_FORECAST_OPTIONS} weights tolerance tables"
_EXPERT_OPTIONS = "target eps deterministic method threads explain plot"
_PROBLEM_OPTIONS = (
    "event_counts groups bins use_bounds tolerance tables loss time_limit state_bounds reading"
)


def aggregate(options: Namespace) -> None:
    _check(options)
    file = None if is_saved_file(options.file) else file_of(options)
    if options.pool:
        if file is None:
            raise UsageError("--pool takes a table of forecasts, not a saved file")
        pool_file(file, options)
        return
    problem = _saved_problem(options) if file is None else _table_problem(file, options)
    show_reading(problem, options)
    result = _solve(problem, options)
    if options.save:
        save(result, options.save)
    if options.output and file is not None:
        write_forecasts(result, file, options)
    elif options.output:
        columns = minimax_columns(result) if isinstance(result, Minimax) else result_columns(result)
        write_table(columns, options.output)
    if options.plot and isinstance(result, Result):
        save_plot(result, options.plot)
    _report(result, options)


def _check(options: Namespace) -> None:
    if options.pool:
        _refuse(options, f"{_EXPERT_OPTIONS} {_PROBLEM_OPTIONS}", "--pool")
        if options.compare and not options.outcome:
            raise UsageError("--compare needs --outcome, to score a pool on")
    if options.minimax:
        _refuse(options, _EXPERT_OPTIONS, "--minimax")
    else:
        _refuse(options, "shrinkage", "a solve without --minimax")
    if options.search:
        _refuse(options, "loss eps", "--search")
    if options.tables:
        _refuse(options, _FORECAST_OPTIONS, "--tables")
    else:
        _refuse(options, " ".join([*RATE_OPTIONS, "margins"]), "a problem without --tables")
    check_outputs(options, [options.file, *(options.tables or ()), *(options.margins or ())])


def _refuse(options: Namespace, names: str, context: str) -> None:
    for name in names.split():
        if getattr(options, name) is not None and getattr(options, name) is not False:
            raise UsageError(f"--{name.replace('_', '-')} does not apply to {context}")


def _saved_problem(options: Namespace) -> Problem:
    _refuse(options, _TABLE_OPTIONS, "a saved file, whose problem is already built")
    saved = load(options.file)
    if isinstance(saved, Expert | Pool):
        held = "a pool" if isinstance(saved, Pool) else "one expert"
        raise InputError(f"{options.file} holds {held}, not a problem or a result")
    problem: Problem = saved if isinstance(saved, Problem) else saved.problem
    return problem


def _table_problem(file: TableFile, options: Namespace) -> Problem:
    if options.tables:
        return rate_problem(options, file)
    table: Any = open_table(file)
    names = table.names
    return Problem.from_table(
        table,
        forecast_columns(options, names),
        weights=options.weights,
        groups=_groups(options.groups or [], names),
        outcome=options.outcome,
        bins=_bins(options),
        tolerance=options.tolerance,
        event=options.event,
        event_counts=options.event_counts,
        use_bounds=options.use_bounds,
    )


def _groups(given: list[str], names: list[str]) -> Any:
    pairs = [text.split("=", 1) for text in given if "=" in text and text not in names]
    if not pairs:
        return given
    if len(pairs) < len(given):
        raise UsageError("--groups takes either COLUMN for all experts or EXPERT=COLUMN, not both")
    return {expert: [column for own, column in pairs if own == expert] for expert, _ in pairs}


def _bins(options: Namespace) -> Any:
    text = options.bins
    if text is None:
        return "auto" if options.outcome or options.event_counts else None
    if text in ("auto", "none"):
        return None if text == "none" else text
    return int(text) if text.isdecimal() and len(text) < 10 else text.rstrip(",").split(",")


def _solve(problem: Problem, options: Namespace) -> Result | Minimax:
    loss: Any = options.loss or "brier"
    if options.minimax:
        return minimax(problem, loss, shrinkage=options.shrinkage, time_limit=options.time_limit)
    if options.target is None:
        targets: Any = unwrap(problem).best_input(loss)
    else:
        targets = [_target(problem, text) for text in options.target]
        targets = [target for target in targets if target is not None]
    shared: dict[str, Any] = {
        "method": options.method or "auto",
        "deterministic": options.deterministic,
        "time_limit": options.time_limit,
        "threads": options.threads,
    }
    if options.search:
        return search(problem, targets, **shared)
    return optimize(problem, loss, targets, options.eps, **shared)


def _target(problem: Problem, text: str) -> int | str | None:
    if text in problem.names:
        return problem.names.index(text)
    alike = [i for i, name in enumerate(problem.names) if plain_name(name) == plain_name(text)]
    if len(alike) == 1:
        return alike[0]
    return None if text == "none" else int(text) if text.isdecimal() and len(text) < 10 else text


def _report(result: Result | Minimax, options: Namespace) -> None:
    problem = result.problem
    sections, record = [in_command_terms(repr(result))], result_record(result)
    if options.explain and isinstance(result, Result):
        record["explanation"] = in_command_terms(result.explain())
        sections.append(record["explanation"])
    if options.compare:
        comparison = compare_forecasts(problem, aggregates=_compared(result))
        record["comparison"] = comparison_record(comparison)
        sections.append(repr(comparison))
    if options.state_bounds:
        bounds = problem.state_bounds(time_limit=options.time_limit, threads=options.threads)
        low, high = (list(map(float, ends)) for ends in zip(*bounds, strict=True))
        columns = state_columns(unwrap(problem), list(range(problem.states)), low=low, high=high)
        rows = list(zip(*columns.values(), strict=True))
        record["state_bounds"] = [dict(zip(columns, row, strict=True)) for row in rows]
        record["state_bounds_status"] = bounds.status
        texts = [[number_text(x) if isinstance(x, float) else str(x) for x in row] for row in rows]
        heading = "The range of each state's event probability:"
        if unwrap(problem).source.merges_rows:
            heading = f"{heading[:-1]}, for its rows together and not for each one:"
        if bounds.status != "optimal":
            heading = f"Time ran out, so some of these ranges may be too wide.\n{heading}"
        sections.append("\n".join([heading, *table_lines([list(columns), *texts])]))
    print(json.dumps(record, indent=2, allow_nan=False) if options.json else "\n\n".join(sections))


def _compared(result: Result | Minimax) -> dict[str, Result | Minimax]:
    if isinstance(result, Minimax):
        return {"minimax": result}
    fits = {
        "minimax (Brier)": minimax(result.problem),
        "minimax (log)": minimax(result.problem, "log"),
    }
    return {"calibrated aggregate": result, **fits}


def pool_file(file: TableFile, options: Namespace) -> None:
    table = open_table(file.read())
    roles = {"outcome": options.outcome, "event": options.event, "weights": options.weights}
    data = fit_table(
        table, read_roles(table, forecasts=forecast_columns(options, table.names), **roles)
    )
    fit = wrap(Pool, data)
    if options.save:
        save(fit, options.save)
    if options.output:
        write_forecasts(fit, file, options)
    sections = [in_command_terms(repr(fit))]
    warnings = list(map(in_command_terms, cautions(data)))
    record: dict[str, Any] = {
        "task": "pool",
        "experts": list(fit.weights),
        "weights": fit.weights,
        "conflicts": list(fit.conflicts),
        "notes": [*warnings, *map(in_command_terms, data["notes"])],
    }
    if options.compare:
        comparison = compare_forecasts(fit, table)
        record["comparison"] = comparison_record(comparison)
        sections.append(
            f"{comparison!r}\nThe pool was fitted on these rows; new ones would score worse."
        )
    print(json.dumps(record, indent=2, allow_nan=False) if options.json else "\n\n".join(sections))
    for warning in warnings:
        print(f"expertagg: warning: {warning}", file=sys.stderr)
