"""`expertagg aggregate --pool`."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from typing import Any

from .._api.comparison import compare_forecasts
from .._api.pool import Pool
from .._files import TableFile
from .._frames.open import open_table
from .._model.handle import wrap
from .._pooling.fit import fit_table
from .._pooling.summary import cautions
from .._saving import save
from .._tables.arguments import read_roles
from .files import forecast_columns
from .predict import write_forecasts
from .record import comparison_record
from .wording import in_command_terms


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
