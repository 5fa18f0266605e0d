"""`expertagg estimate`, and the rate tables of `expertagg aggregate --tables`."""

from __future__ import annotations

import json
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

from .._api.problem import Problem
from .._base.text import distinct_names, listed
from .._plots import save_plot
from .._rates.rate_table import RateTable
from .._read.writing import write_table
from .._saving.files import save
from .._show.estimates import estimates_columns, estimates_summary
from .arguments import RATE_OPTIONS, UsageError
from .files import check_outputs, file_of
from .record import estimates_json
from .wording import in_command_terms

_BAND_SEPARATOR = re.compile(r",(?!\d{3}(?!\d))(?![^\[(]*[\])])")  # not in 25,000 or [18, 25)


def estimate(options: Namespace) -> None:
    check_outputs(options, [options.file, *options.tables])
    by = None if options.by is None else list(map(_by_column, options.by))
    where = _conditions(options.where)
    problem = rate_problem(file_of(options), options)
    estimates = problem.estimate(by, where, time_limit=options.time_limit)
    if options.save:
        save(estimates, options.save)
    if options.output:
        write_table(estimates_columns(estimates), options.output)
    if options.plot:
        save_plot(estimates, options.plot)
    explanation = estimates.explain() if options.explain else None
    if options.json:
        print(json.dumps(estimates_json(estimates, explanation), indent=2, allow_nan=False))
    else:
        # Nothing else would show the rows that a shortened table leaves out.
        table = repr(estimates) if options.output else estimates_summary(estimates, most=None)
        print(in_command_terms("\n\n".join(filter(None, [table, explanation]))))


def rate_problem(population: Any, options: Namespace) -> Problem:
    """Each table is named after its file."""
    names = distinct_names([Path(path).stem for path in options.tables])
    reading = {name: getattr(options, name) for name in ("decimal", "encoding")}
    settings: dict[str, dict[str, Any]] = {name: dict(reading) for name in names}
    for option in RATE_OPTIONS:
        # A setting for all the tables comes first, so that one for a single table overrides it.
        for text in sorted(getattr(options, option) or (), key=lambda text: "=" in text):
            table, _, value = text.rpartition("=")
            if table and Path(table).stem not in names:
                raise UsageError(f"{text!r} names no table; they are {listed(names)}")
            for name in [Path(table).stem] if table else names:
                settings[name][option.removeprefix("table_")] = (
                    _lines(value) if option == "header" else value
                )
    paths = zip(names, options.tables, strict=True)
    tables = {name: RateTable(path, **settings[name]) for name, path in paths}
    return Problem.from_rate_tables(tables, population, options.weights, options.tolerance)


def _lines(text: str) -> list[int]:
    if not re.fullmatch(r"\d{1,9}(,\d{1,9})*", text):
        raise UsageError(f"--header takes line numbers such as 3 or 3,4, not {text!r}")
    return list(map(int, text.split(",")))


def _by_column(text: str) -> str | dict[str, list[str]]:
    name, _, bands = text.partition("=")
    return {name: _BAND_SEPARATOR.split(bands)} if bands else text


def _conditions(given: list[str] | None) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in given or ():
        name, _, value = text.partition("=")
        if not value:
            raise UsageError(f"--where takes COLUMN=VALUE, not {text!r}")
        conditions.setdefault(name, []).append(value)
    return conditions
