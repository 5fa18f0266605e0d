"""Rate tables and questions as lists, dicts and numbers: what is pickled, saved and verified."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from .bands import Band
from .features import Feature
from .groups import Group, Question
from .layers import Layer
from .population import Key, Population
from .published import Published
from .rows import PublishedRow
from .source import Agreement, RateProblemData

Record = dict[str, Any]


def rate_problem_record(problem: RateProblemData) -> Record:
    published, agreement = problem.published, problem.agreement
    return {
        "columns": [
            {"name": feature.name, "values": feature.values, "codes": feature.codes.tolist()}
            for feature in published.population.features.values()
        ],
        "weights": list(map(Fraction, published.population.weights)),
        "rows": [
            row._asdict() | {"keys": _key_records(row.keys), "adjusted": rate}
            for row, rate in zip(published.rows, agreement.rates, strict=True)
        ],
        "tolerance": agreement.tolerance,
        "is_least_tolerance": agreement.is_least_tolerance,
        "layers": [layer._asdict() for layer in agreement.layers],
        "coverage": agreement.coverage,
        "per": published.per,
        "notes": published.notes,
        "backend": published.backend,
    }


def restore_rate_problem(record: Record) -> RateProblemData:
    features = {
        column["name"]: Feature(
            column["name"], column["values"], np.array(column["codes"], np.int64)
        )
        for column in record["columns"]
    }
    weights = [weight if weight.denominator > 1 else int(weight) for weight in record["weights"]]
    rows = [
        PublishedRow(row["table"], _keys(row["keys"]), *map(row.get, PublishedRow._fields[2:]))
        for row in record["rows"]
    ]
    population = Population(features, weights)
    published = Published(population, rows, record["per"], record["notes"], record["backend"])
    agreement = Agreement(
        record["tolerance"],
        record["is_least_tolerance"],
        rates=[row["adjusted"] for row in record["rows"]],
        layers=[Layer(**layer) for layer in record["layers"]],
        coverage=record["coverage"],
    )
    return RateProblemData(published, agreement)


def question_record(question: Question) -> Record:
    groups = [{"values": list(g.values), "keys": _key_records(g.keys)} for g in question.groups]
    where = _key_records(question.where)
    return {"by": list(question.by), "where": where, "groups": groups, "notes": question.notes}


def restore_question(record: Record) -> Question:
    groups = [Group(tuple(group["values"]), _keys(group["keys"])) for group in record["groups"]]
    return Question(tuple(record["by"]), _keys(record["where"]), groups, record["notes"])


def _key_records(keys: tuple[Key, ...]) -> list[Record]:
    """An open end of a band is None."""
    return [
        {
            "column": key.column,
            "text": key.text,
            "codes": key.codes.tolist(),
            "band": key.band
            and [
                *(None if math.isinf(end) else end for end in key.band[:2]),
                key.band.counts_whole,
            ],
        }
        for key in keys
    ]


def _keys(records: list[Record]) -> tuple[Key, ...]:
    return tuple(
        Key(key["column"], key["text"], np.array(key["codes"], np.int64), _band(key["band"]))
        for key in records
    )


def _band(record: Any) -> Band | None:
    if record is None:
        return None
    low, high, counts_whole = record
    return Band(-math.inf if low is None else low, math.inf if high is None else high, counts_whole)
