"""A pool's record is its own data, which only needs checking."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from .. import _core
from .._api.pool import Pool
from .._model.control import core_errors
from .._model.handle import wrap
from .._pooling.columns import core_kind
from .._verify.decoding import expect


def read_pool(record: Any) -> Pool:
    experts = record["experts"]
    names = {expert["column"] for expert in experts}
    is_distinct = 0 < len(names) == len(experts)
    expect(is_distinct and names <= set(record["columns"]), "pool.experts", "distinct columns")
    expect(isinstance(record["event"], Fraction | str | None), "pool.event", "an outcome")
    for index, expert in enumerate(experts):
        where, labels, term = f"pool.experts[{index}]", expert["labels"], expert["term"]
        are_labels = all(isinstance(label, Fraction | str | None) for label in labels)
        expect(are_labels and len(set(labels)) == len(labels), f"{where}.labels", "distinct labels")
        is_of_kind = (
            bool(term["knots"]) == (core_kind(expert) != "probability")
            and (expert["kind"] != "label" or term["knots"] == list(range(len(labels))))
            and (expert["kind"] == "score" or not expert["is_negated"])
            and min(term["lower_margin"], term["upper_margin"]) >= 0
        )
        expect(is_of_kind, f"{where}.term", "of the column's kind")
        expert["extent"] = expert["extent"] and list(expert["extent"])
    with core_errors():  # the core checks each term
        terms = [expert["term"] for expert in experts]
        _core.pool_forecasts(record["intercept"], terms, [np.full(1, np.nan)] * len(terms))
    return wrap(Pool, record)
