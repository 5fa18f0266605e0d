"""`expertagg estimate`, and the rate tables of `expertagg aggregate --tables`."""

from __future__ import annotations

import json
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._api.problem import Problem
from .._base.text import distinct_names, listed
from .._plots import save_plot
from .._rates.margins import Margins
from .._rates.rate_table import RateTable
from .._read.writing import write_table
from .._saving.files import save
from .._show.estimates import estimates_summary
from .arguments import RATE_OPTIONS, UsageError
from .assumptions import read_assumption
from .files import check_outputs, file_of
from .record import estimates_json
from .wording import in_command_terms

_BAND_SEPARATOR = re.compile(r",(?!\d{3}(?!\d))(?![^\[(]*[\])])")  # not in 25,000 or [18, 25)
_WEIGHTED_LABEL = re.compile(r"([^:]+:[^,]+),?")
_EQUALS = re.compile(r"(?<![<>])=")  # not in a band such as >=65
_PARTS = {"table_where": 2, "rename": 2, "label": 3}


def estimate(options: Namespace) -> None:
    check_outputs(options, [options.file, *options.tables, *(options.margins or ())])
    by = None if options.by is None else list(map(_by_column, options.by))
    where, versus = _conditions(options.where, "--where"), _conditions(options.versus, "--versus")
    assumptions = list(map(read_assumption, options.assume or ()))
    problem = rate_problem(options)
    show_reading(problem, options)
    estimates = problem.estimate(
        by,
        where,
        versus=versus,
        ratio=options.ratio,
        standardize=options.standardize and _standard(options.standardize),
        assume=assumptions,
        confidence=options.confidence,
        learn=options.learn,
        time_limit=options.time_limit,
    )
    if options.save:
        save(estimates, options.save)
    if options.output:
        columns: Any = estimates.to_frame(backend="dict", per=options.output_per, full=options.full)
        write_table(columns, options.output)
    if options.plot:
        save_plot(estimates, options.plot)
    explanation = estimates.explain() if options.explain else None
    if options.json:
        print(json.dumps(estimates_json(estimates, explanation), indent=2, allow_nan=False))
    else:
        # Nothing else would show the rows that a shortened table leaves out.
        table = repr(estimates) if options.output else estimates_summary(estimates, most=None)
        print(in_command_terms("\n\n".join(filter(None, [table, explanation]))))


def rate_problem(options: Namespace, population: Any = None) -> Problem:
    """Each table is named after its file. The population's file may be open already."""
    if population is None and (options.file != "none" or Path(options.file).exists()):
        population = file_of(options)
    if options.margins:
        population = Margins(*filter(None, [population]), *options.margins)
    names = distinct_names([Path(path).stem for path in options.tables])
    reading = {name: getattr(options, name) for name in ("decimal", "encoding")}
    settings: dict[str, dict[str, Any]] = {name: dict(reading) for name in names}
    for option in RATE_OPTIONS:
        given = [_for_tables(option, text, names) for text in getattr(options, option) or ()]
        # A setting for all the tables comes first, so that one for a single table overrides it.
        for chosen, parts in sorted(given, key=lambda pair: -len(pair[0])):
            for name in chosen:
                _apply(settings[name], option, parts)
    paths = zip(names, options.tables, strict=True)
    tables = {name: RateTable(path, **settings[name]) for name, path in paths}
    return Problem.from_rate_tables(tables, population, options.weights, options.tolerance)


def _for_tables(option: str, text: str, names: Sequence[str]) -> tuple[Sequence[str], list[str]]:
    """The tables that a setting is for, and its parts. Only a label may hold an equals sign."""
    count, (table, _, rest) = _PARTS.get(option, 1), text.partition("=")
    parts = _EQUALS.split(text)
    if len(parts) > count and Path(table).stem in names:
        return [Path(table).stem], _EQUALS.split(rest, count - 1) if count > 1 else [rest]
    if len(parts) > count:
        raise UsageError(f"{text!r} names no table; they are {listed(names)}")
    if len(parts) < count:
        raise UsageError(
            f"--{option.replace('_', '-')} takes {count} parts with = between them, not {text!r}"
        )
    return names, parts


def _apply(settings: dict[str, Any], option: str, parts: list[str]) -> None:
    *keys, value = parts
    if option == "table_where":
        settings.setdefault("where", {}).setdefault(keys[0], []).append(value)
    elif option == "rename":
        settings.setdefault("rename", {})[keys[0]] = None if value == "none" else value
    elif option == "label":
        labels = settings.setdefault("labels", {}).setdefault(keys[0], {})
        labels[keys[1]] = None if value == "none" else [*(labels.get(keys[1]) or ()), value]
    elif option == "outcomes":
        settings[option] = value.split(",") if "," in value else value
    else:
        read: Any = {"header": _lines, "suppressed": lambda text: text.split(",")}.get(option, str)
        settings[option.removeprefix("table_")] = read(value)


def _lines(text: str) -> list[int]:
    if not re.fullmatch(r"\d{1,9}(,\d{1,9})*", text):
        raise UsageError(f"--header takes line numbers such as 3 or 3,4, not {text!r}")
    return list(map(int, text.split(",")))


def _by_column(text: str) -> str | dict[str, list[str]]:
    name, _, bands = text.partition("=")
    return {name: _BAND_SEPARATOR.split(bands)} if bands else text


def _standard(text: str) -> Any:
    name, _, weights = text.partition("=")
    pairs = [part.rpartition(":") for part in _WEIGHTED_LABEL.findall(weights)]
    if ",".join(map("".join, pairs)) != weights:
        raise UsageError(f"--standardize takes COLUMN or COLUMN=LABEL:WEIGHT,..., not {text!r}")
    return {name: {label.strip(): weight for label, _, weight in pairs}} if weights else name


def _conditions(given: list[str] | None, flag: str) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in given or ():
        name, _, value = text.partition("=")
        if not value:
            raise UsageError(f"{flag} takes COLUMN=VALUE, not {text!r}")
        conditions.setdefault(name, []).append(value)
    return conditions


def show_reading(problem: Problem, options: Namespace) -> None:
    """Before any solve, which may fail because of it. Standard output stays valid JSON."""
    if options.reading:
        print(problem.reading(), end="\n\n", file=sys.stderr if options.json else sys.stdout)
