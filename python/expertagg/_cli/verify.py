"""`expertagg verify`: a saved proof, and whether its problem is that of the user's own data."""

from __future__ import annotations

import json
from argparse import Namespace
from collections import defaultdict
from fractions import Fraction
from operator import itemgetter
from typing import Any

import numpy as np

from .._api.estimates import Estimates
from .._api.pool import Pool
from .._api.problem import Problem
from .._base.errors import InputError, VerificationError
from .._base.text import listed, number_text, value_text
from .._base.types import unwrap
from .._model.expert import Expert
from .._model.problem import ProblemData
from .._model.rows import UNKNOWN, new_rows
from .._read.open import open_table
from .._saving.files import document_of, read_saved
from .._saving.verifying import check_question
from .._verify import check, taken_as_given
from .._verify.basics import Findings, Refusal
from .._verify.problems import LOOKUP, READING
from .arguments import RATE_OPTIONS, UsageError
from .estimate import rate_problem
from .files import file_of

_ROUNDING = Fraction(1, 10**6)  # relative: the data may have been float32 before they were a file


def verify(options: Namespace) -> None:
    for name in ("weights", "tables", *RATE_OPTIONS):
        needed = "tables" if name in RATE_OPTIONS else "file"
        if getattr(options, name) and not getattr(options, needed):
            flag = name.replace("_", "-")
            raise UsageError(f"--{flag} needs {'--table' if needed == 'file' else '--tables'}")
    document, answer = read_saved(options.result)
    if isinstance(answer, Pool):
        raise InputError(f"{options.result} holds a pool, which is a fit and has no proof to check")
    if isinstance(answer, Expert | Problem):
        raise InputError(
            f"{options.result} holds {'an expert' if isinstance(answer, Expert) else 'a problem'}, "
            "not a result; make one with aggregate --save"
        )
    if document["version"] == 1:
        document = document_of(answer.problem, answer)  # which adds the proofs that it lacks
    try:
        findings, given = check(document), taken_as_given(document)
    except Refusal as refusal:
        raise VerificationError(str(refusal)) from None
    if isinstance(answer, Estimates):
        check_question(answer, findings)
    if options.file:
        _check_data(unwrap(answer.problem), "rate_tables" in document["problem"], options, findings)
        findings.unchecked = [line for line in findings.unchecked if line not in (LOOKUP, READING)]
        del given["data"]
    findings.unchecked += given.values()
    record = {"verified": True, "checked": findings.checked, "unchecked": findings.unchecked}
    print(json.dumps(record, indent=2) if options.json else findings)


def _check_data(
    saved: ProblemData, has_tables: bool, options: Namespace, findings: Findings
) -> None:
    if has_tables and not options.tables:
        raise UsageError("this problem has rate tables: give --table POPULATION --tables TABLE...")
    if options.tables and not has_tables:
        raise UsageError("--tables does not apply to a problem made from forecasts")
    if has_tables:
        check_rate_tables(saved, unwrap(rate_problem(options)), findings)
    else:
        check_table(saved, file_of(options).read(), options.weights, findings)


def check_table(saved: ProblemData, table: Any, weights: str | None, findings: Findings) -> None:
    """Builds the problem again, with the roles and the cuts that the file states."""
    if not all(unwrap(expert).core.is_deterministic for expert in saved.inputs.experts):
        raise InputError("--table cannot check a problem with randomized experts")
    schema, layouts = saved.schema, saved.schema["experts"]
    _require([layout["column"] for layout in layouts] == list(saved.names), "the experts' names")
    roles: dict[str, Any] = {"weights": weights or schema["weights"], "outcome": schema["outcome"]}
    roles |= {"event": schema["event"], "event_counts": schema["event_counts"]}
    own = Problem.from_table(
        table,
        saved.names,
        groups={layout["column"]: layout["groups"] for layout in layouts},
        bins={layout["column"]: layout["cuts"] for layout in layouts},
        tolerance="auto",
        **roles,
    )
    ours, theirs = _figures(unwrap(own), _reports_of(unwrap(own), saved, table)), _figures(saved)
    _require(ours.keys() == theirs.keys(), "the combinations of reports")
    miss = Fraction(0)
    for key, figure in ours.items():
        if figure != theirs[key]:
            miss = max(miss, abs(figure - theirs[key]) / max(figure, theirs[key]))
            _require(miss <= _ROUNDING, f"the {key[0]}")
    read = [f"{role} {value_text(name)}" for role, name in roles.items() if name is not None]
    findings.checked += [
        f"the problem is that of the table, with {listed([*map(repr, saved.names), *read], 24)}"
        + (f", up to a relative rounding of {number_text(miss, 2, round_up=True)}" if miss else ""),
        "each of the table's rows is looked up as its own reports",
    ]
    if any(layout["cuts"] is not None for layout in layouts):
        findings.unchecked.append("where each of the `cuts` lies between two of the table's values")
    if saved.source.merges_rows:
        _name_differences(_details(unwrap(own)), _details(saved), findings)


def check_rate_tables(saved: ProblemData, own: ProblemData, findings: Findings) -> None:
    ours, theirs = map(_in_any_order, (own, saved))
    _require(ours["values"] == theirs["values"], "the population's groups")
    _require(ours["margins"] == theirs["margins"], "the margins")
    _require(ours["margins"] or ours["weights"] == theirs["weights"], "the weights")
    _require(ours["rows"] == theirs["rows"], "the rows or their ranges")
    findings.checked.append("the population, the rows and their ranges are those of the tables")
    _name_differences(ours, theirs, findings)


def _in_any_order(problem: ProblemData) -> dict[str, Any]:
    """Its record, without the order of the tables and of the population's rows and columns."""
    record = problem.source.record(problem)["rate_tables"]
    columns = sorted(record["columns"], key=itemgetter("name"))
    states = zip(*(column["codes"] for column in columns), strict=True)
    rows = list(map(_as_printed, record["rows"]))
    return {
        "values": {column["name"]: column["values"] for column in columns},
        "weights": sorted(zip(states, record["weights"], strict=True)),
        "rows": sorted(rows),
        "margins": sorted(map(repr, record["margins"])),
        "layers": {own["name"]: sorted(rows[r] for r in own["rows"]) for own in record["layers"]},
        "notes": sorted(record["notes"]),
        **{key: record[key] for key in ("per", "backend")},
        **{
            key: sorted(zip(rows, map(itemgetter(key), record["rows"]), strict=True))
            for key in ("table", "adjusted")
        },
    }


def _as_printed(row: dict[str, Any]) -> str:
    """A sample's range is given by its centre as printed and its half width."""
    own = {x: y for x, y in row.items() if x not in ("table", "adjusted", "rounding", "shift")}
    if "error" in row:
        radius = max(row["high"] - row["rate"], row["rate"] - row["low"])
        own |= {"low": radius, "rate": row["rate"] - row.get("shift", 0), "high": radius}
    return repr(own)


def _require(is_same: object, what: str) -> None:
    if not is_same:
        raise VerificationError(f"the file's problem is not that of the table: {what} differ")


def _reports_of(own: ProblemData, saved: ProblemData, table: Any) -> list[dict[int, int]]:
    """By expert: the saved report that the rows of each of our own are looked up as."""
    ours, theirs = (new_rows(problem, open_table(table)) for problem in (own, saved))
    rows = (ours.states != UNKNOWN)[ours.combination] & ~ours.doubted
    _require(not theirs.doubted[rows].any(), "the values that it can look up")
    found = []
    for name, a, b in zip(saved.names, ours.reports, theirs.reports, strict=True):
        pairs = np.unique([a[ours.combination[rows]], b[theirs.combination[rows]]], axis=1)
        found.append(dict(pairs.T.tolist()))
        is_one_to_one = pairs.shape[1] == len(found[-1]) == len(set(found[-1].values()))
        _require(is_one_to_one, f"the cells of {name!r}")
    return found


def _figures(
    problem: ProblemData, renumbered: list[dict[int, int]] | None = None
) -> dict[tuple[Any, ...], Fraction]:
    """The prior, the outcomes' rate and the forecasts of each combination of reports."""
    experts = [unwrap(expert).core for expert in problem.inputs.experts]
    predictions, rates = [expert.predictions for expert in experts], problem.schema["event_rates"]
    figures: dict[tuple[Any, ...], Fraction] = defaultdict(Fraction)
    states = zip(*(expert.report_of_state().tolist() for expert in experts), strict=True)
    for state, (prior, reports) in enumerate(zip(problem.prior, states, strict=True)):
        if not prior:
            continue
        key = reports
        if renumbered is not None:
            key = tuple(own.get(r, UNKNOWN) for own, r in zip(renumbered, reports, strict=True))
        figures["weights", key] += prior
        figures["outcomes", key] += prior * rates[state] if rates else 0
        for index, report in enumerate(reports):
            figures["forecasts", index, key[index]] = predictions[index][report]
    return figures


def _details(problem: ProblemData) -> dict[str, Any]:
    """What shows in summaries and warnings, or decides how a value never seen is read."""
    schema: Any = problem.schema
    details = {key: schema[key] for key in ("columns", "sample_size", "backend", "notes")}
    details |= {key: [own.get(key) for own in schema["experts"]] for key in ("kind", "extent")}
    experts = list(map(unwrap, problem.inputs.experts))
    return details | {key: [getattr(own, key) for own in experts] for key in ("groups", "noise")}


def _name_differences(ours: dict[str, Any], theirs: dict[str, Any], findings: Findings) -> None:
    if names := [f"`{key}`" for key in ours if ours[key] != theirs[key]]:
        findings.unchecked.append(
            f"{listed(names, 20)}, which the table gives otherwise; options that the file does not "
            "keep can cause that"
        )
