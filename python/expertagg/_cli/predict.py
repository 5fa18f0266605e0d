"""`expertagg predict`."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .._api.pool import Pool
from .._api.result import Result
from .._base.errors import InputError
from .._base.text import distinct_names, listed
from .._base.types import unwrap
from .._forecasts.prediction import Prediction
from .._model.schema import kind_of
from .._read.files import TableFile
from .._read.open import open_table
from .._read.writing import Part, delimited_bytes, table_encoder, write_atomically
from .files import Forecaster, check_destinations, file_of, load_result

_TYPED_SUFFIXES = (".xlsx", ".parquet")


def predict(options: Namespace) -> None:
    check_destinations([options.result, options.file], [options.output])
    if options.output:
        table_encoder(options.output)
    result, file = load_result(options.result), file_of(options)
    table = file.read(keep_rows=True)
    prediction = _predict(result, table, options, options.unseen)
    if options.output:
        _write(result, file, table, prediction, options.output)
    if options.json:
        record = {
            "forecasts": prediction.forecasts.tolist(),
            "mean": prediction.mean.tolist(),
            "unseen_rows": prediction.unseen.nonzero()[0].tolist(),
            "fallback_rows": prediction.fallback.nonzero()[0].tolist(),
        }
        print(json.dumps(record))
    elif not options.output:
        _print(delimited_bytes(_with_forecasts(file.written(), prediction), ","))
    for note in open_table(table).notes:
        print(f"expertagg: note: {note}", file=sys.stderr)
    if prediction.fallback_count and options.unseen == "warn":
        print(
            f"expertagg: warning: {prediction.fallback_count:,} of {len(prediction):,} rows had "
            f"{listed(prediction.causes)}, and are flagged as fallback",
            file=sys.stderr,
        )


def write_forecasts(result: Forecaster, file: TableFile, options: Namespace) -> None:
    """Every row of the file with its forecast, to --output."""
    table = file.read(keep_rows=True)
    _write(result, file, table, _predict(result, table, options, "allow"), options.output)


def _predict(result: Forecaster, table: Any, options: Namespace, unseen: Any) -> Prediction:
    if not isinstance(result, Result):
        return result.predict(table, unseen=unseen, details=True)
    return result.predict(table, mean=options.mean, seed=options.seed, unseen=unseen, details=True)


def _write(
    result: Forecaster, file: TableFile, table: Any, prediction: Prediction, path: str
) -> None:
    parts = file.written()
    if Path(path).suffix.lower() in _TYPED_SUFFIXES:
        source, scores = open_table(table), _numeric_columns(result)
        parts = file.typed(table, [name for score in scores for name in source.matches(score)])
    write_atomically(path, table_encoder(path)(_with_forecasts(parts, prediction)))


def _numeric_columns(result: Forecaster) -> list[str]:
    if isinstance(result, Pool):
        return [own["column"] for own in unwrap(result)["experts"] if own["kind"] != "label"]
    schema = unwrap(result.problem).schema
    return [own["column"] for own in schema["experts"] if kind_of(schema, own) != "label"]


def _with_forecasts(parts: Iterable[Part], prediction: Prediction) -> Iterator[Part]:
    """The table's own columns, and two more."""
    start = 0
    for part in parts:
        rows = slice(start, start := start + len(part.columns[0]))
        if start > len(prediction):
            break
        names = distinct_names([*part.names, "forecast", "fallback"])[-2:]
        added = prediction.forecasts[rows], prediction.fallback[rows]
        yield part._replace(names=[*part.names, *names], columns=[*part.columns, *added])
    if start != len(prediction):
        raise InputError("the file changed while it was being read")


def _print(lines: Iterable[bytes]) -> None:
    """As UTF-8 whatever the locale, so that no cell is changed."""
    sys.stdout.flush()
    for part in lines:
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.buffer.write(part)
        else:
            sys.stdout.write(part.decode())
