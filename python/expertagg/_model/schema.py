"""How the rows of a table map to a problem's reports. It is plain data, saved with the problem."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NotRequired, TypedDict, get_args

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.text import number_text
from .._read.bins import bin_text
from .._read.cells import is_missing_text
from .._read.values import Kind, numeric_kind


class ExpertSchema(TypedDict):
    column: str
    groups: list[str]
    cuts: list[float] | None
    # For each report: its value, the number of its bin or None for missing, then its groups.
    cells: list[list[Any]]
    # Format 1 had neither of these, so the kind is read through `kind_of`.
    kind: NotRequired[Kind]
    extent: NotRequired[list[float] | None]  # the least and the greatest number seen


class Schema(TypedDict):
    experts: list[ExpertSchema]
    columns: list[str]  # all that the table had, in order
    weights: str | None
    outcome: str | None
    event: Fraction | str | None
    event_counts: str | None
    event_rates: list[Fraction] | None  # observed in each state, where the table had outcomes
    sample_size: int | None
    backend: str | None
    notes: list[str]


def forecasts_schema(names: Sequence[str], predictions: Iterable[list[Fraction]]) -> Schema:
    """A problem that came from no table has a column for each expert, holding its forecasts."""
    return {
        "experts": [
            {
                "column": name,
                "groups": [],
                "cuts": None,
                "cells": [[prediction] for prediction in own],
            }
            for name, own in zip(names, predictions, strict=True)
        ],
        "columns": list(names),
        "weights": None,
        "outcome": None,
        "event": None,
        "event_counts": None,
        "event_rates": None,
        "sample_size": None,
        "backend": None,
        "notes": [],
    }


def kind_of(schema: Schema, expert: ExpertSchema) -> Kind:
    """As the fit settled it. Format 1 did not save it, so there the cells must tell."""
    if "kind" in expert:
        return expert["kind"]
    if schema["event_rates"] is None:
        return "probability"
    numbers = [key[0] for key in expert["cells"] if isinstance(key[0], int | Fraction)]
    texts = [key[0] for key in expert["cells"] if isinstance(key[0], str)]
    # Among numbers, a score would take NA for missing, which such a fit had as a label.
    if not numbers or any(map(is_missing_text, texts)):
        return "label"
    if expert["cuts"] is not None or texts:
        return "score"
    return numeric_kind(np.array([float(min(max(number, -1), 2)) for number in numbers]))


def check_schema(schema: Any, experts: Sequence[_core.Expert]) -> None:
    """Refuse a loaded schema that does not fit its problem."""
    try:
        pairs = zip(schema["experts"], experts, strict=True)
        rates, size = schema["event_rates"], schema["sample_size"]
        names = [schema[key] for key in ("weights", "outcome", "event_counts", "backend")]
        is_sound = (
            all(_fits(layout, expert) for layout, expert in pairs)
            and all(_is_list(schema[key], str) for key in ("columns", "notes"))
            and all(name in schema["columns"] for name in expert_columns(schema))
            and _is_list(names, str | None)
            and isinstance(schema["event"], Fraction | str | None)
            and (size is None or (isinstance(size, int) and size > 0))
            and (rates is None or (_is_list(rates, Fraction) and len(rates) == experts[0].states))
            and all(0 <= rate <= 1 for rate in rates or ())
        )
    except (KeyError, TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise InputError("the description of the table does not fit the problem")


def _fits(layout: Any, expert: _core.Expert) -> bool:
    cuts, cells, extent = layout["cuts"], layout["cells"], layout.get("extent")
    bins = [key[0] for key in cells if key and key[0] is not None]
    return (
        expert.is_deterministic
        and isinstance(layout["column"], str)
        and _is_list(layout["groups"], str)
        and len(cells) == len(expert.predictions)
        and all(_is_list(key, int | Fraction | str | None) for key in cells)
        and layout.get("kind", "score") in get_args(Kind)
        and (cuts is None or layout.get("kind") != "label")
        and (extent is None or (_is_list(extent, int | float) and len(extent) == 2))
        and all(len(key) == 1 + len(layout["groups"]) for key in cells)
        and (cuts is None or (_is_list(cuts, int | float) and cuts == sorted(cuts)))
        and all(abs(cut) <= sys.float_info.max for cut in [*(cuts or ()), *(extent or ())])
        and (cuts is None or all(type(x) is int and 0 <= x <= len(cuts) for x in bins))
    )


def _is_list(value: object, kind: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def expert_columns(schema: Schema) -> list[str]:
    """The columns that a new row needs."""
    names = (name for e in schema["experts"] for name in (e["column"], *e["groups"]))
    return list(dict.fromkeys(names))


def label_text(label: int | Fraction | str | None, digits: int) -> str:
    if label is None:
        return "missing"
    return label if isinstance(label, str) else number_text(Fraction(label), digits)


def cell_text(expert: ExpertSchema, key: list[Any]) -> list[str]:
    texts = [label_text(part, 12) for part in key]
    return texts if expert["cuts"] is None else [bin_text(expert["cuts"], key[0]), *texts[1:]]
