"""`expertagg predict`."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from typing import Any

from .._api.minimax import Minimax
from .._api.result import Result
from .._files import delimited_text, table_encoder, write_table
from .._input.text import distinct_names
from .._scoring.prediction import Prediction
from .files import check_destinations, load_result, table_of


def predict(options: Namespace) -> None:
    check_destinations([options.result, options.file], [options.output])
    if options.output:
        table_encoder(options.output)
    result, table = load_result(options.result), table_of(options)
    prediction = predict_table(result, table, options, options.unseen)
    if options.output:
        write_table(with_forecasts(table, prediction), options.output)
    if options.json:
        record = {
            "forecasts": prediction.forecasts.tolist(),
            "mean": prediction.mean.tolist(),
            "unseen_rows": prediction.unseen.nonzero()[0].tolist(),
            "fallback_rows": prediction.fallback.nonzero()[0].tolist(),
        }
        print(json.dumps(record))
    elif not options.output:
        sys.stdout.write(delimited_text(with_forecasts(table, prediction), ","))
    if prediction.fallback_count and options.unseen == "warn":
        print(
            f"expertagg: warning: {prediction.fallback_count:,} of {len(prediction):,} rows had "
            "reports never seen together, and are flagged as fallback",
            file=sys.stderr,
        )


def predict_table(
    result: Result | Minimax, table: Any, options: Namespace, unseen: Any = "allow"
) -> Prediction:
    if isinstance(result, Minimax):
        return result.predict(table, unseen=unseen, details=True)
    return result.predict(table, mean=options.mean, seed=options.seed, unseen=unseen, details=True)


def with_forecasts(table: Any, prediction: Prediction) -> dict[str, list[Any]]:
    """The table's own columns, and two more."""
    if isinstance(table, dict):
        columns = {name: column.tolist() for name, column in table.items()}
    else:
        columns = table.to_pydict()
    forecast, fallback = distinct_names([*columns, "forecast", "fallback"])[-2:]
    return {
        **columns,
        forecast: prediction.forecasts.tolist(),
        fallback: prediction.fallback.tolist(),
    }
